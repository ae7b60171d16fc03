"""Each generated family of the benchmarks builds, and our schedule for it passes its checker."""

import importlib
import logging
from pathlib import Path

import pytest

import hosts
from benchmarks import worker
from benchmarks.families import FAMILIES
from benchmarks.instance import checked_cost
from benchmarks.solvers.both_hosts import ChocoBuilder
from benchmarks.spellings import SPELLINGS, least_cost

GENERATED = [name for name, family in FAMILIES.items() if family.is_generated and name != "scale"]


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_family_passes_its_checker(name):
    instance = FAMILIES[name].make(Path(), 0)[0]
    module, settings = worker.SOLVERS[FAMILIES[name].ours[0]]
    with hosts.searching(work=2 * 10**8):
        answer = importlib.import_module(f"benchmarks.solvers.{module}").solve(
            instance, 60, **settings
        )
    cost = checked_cost(instance, answer.plan, answer.decided)
    assert cost == answer.cost or (instance.covers and cost < answer.cost)


def test_the_checker_refuses_a_start_outside_its_window():
    instance = FAMILIES["windows"].make(Path(), 0)[0]
    with pytest.raises(ValueError, match="breaks a constraint"):
        checked_cost(instance, [(0, 0)] * len(instance.jobs))


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_hand_written_model_is_read_in_full(name, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"), hosts.searching(work=2 * 10**8):
        least_cost(ChocoBuilder(), name, 0, 60)
    assert "presolve" in caplog.text and "not read" not in caplog.text
    assert "the host refused" not in caplog.text
