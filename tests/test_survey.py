"""The survey's models have the solutions that they hide, and its report names what is wrong."""

import math
from dataclasses import replace

import pytest

import hosts
from benchmarks.survey.__main__ import excess, report_relations, report_tail
from benchmarks.survey.models import drawn, respelled
from benchmarks.survey.trials import ALONE, AS_DRAWN, RESPELLED, RESTRICTED, Outcome
from corpus import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::softcum_plugin.ModelWarning")


@pytest.mark.parametrize("seed", range(EXAMPLES // 8))
def test_the_hidden_schedule_is_a_solution_in_each_spelling(seed):
    draft = drawn(seed)
    draft = replace(respelled(draft) if seed % 2 else draft, assumed=draft.hidden)
    assert draft.solve(None, gap=10**9).cost is not None


@pytest.mark.parametrize("seed", range(EXAMPLES // 8))
def test_local_search_finds_a_schedule_that_the_host_accepts(seed):
    with hosts.searching(3 * 10**9, only=hosts.LOCAL):
        draft = drawn(seed)
        assert draft.solve(None, gap=10**9).cost is not None or "unread" in draft.features


def test_the_report_counts_the_tail_and_names_the_broken_relations(capsys):
    def ways(cost, other):
        others = dict.fromkeys([RESPELLED, RESTRICTED, *ALONE], Outcome(other, 0, 0, 1, ""))
        return others | {AS_DRAWN: Outcome(cost, 0, 0, 1, "")}

    outcomes = {0: ways(None, 500), 1: ways(1100, 1000), 2: ways(1000, 1000)}
    references = {0: 500, 1: 1000, 2: 1000}
    report_tail(outcomes, references, shows_logs=True)
    report_relations(outcomes, references, seconds=1)
    lines = capsys.readouterr().out.splitlines()
    assert {"no schedule: 1", "over by 3%: 1", "over by 15%: 0"} <= {*lines}
    assert {"a restriction costs less: [0, 1]", "the time limit is passed: never"} <= {*lines}
    assert excess(None, 5) == math.inf
