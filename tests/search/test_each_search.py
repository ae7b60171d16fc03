"""Each search earns its place: beside dives alone, it does much of what the portfolio does."""

import logging
import random
import re

import pytest
from pychoco import Model

import hosts
from rewrites import machines_in_other_units, windows
from softcum_plugin import Ramp, Resource, Task
from softcum_pychoco import minimize, soft_resources

WORK = 6 * 10**8


def in_windows(n=30, unread=False, **options):
    model = Model()
    (tasks, crew), cost = windows(model, random.Random(1), n, 60), model.intvar(0, 10**5)
    soft_resources(model, tasks, [Resource(crew.heights, crew.ideal_capa, **options)], cost).post()
    if unread:  # The objective hides behind a constraint that is not read.
        cost, own = model.intvar(0, 10**5), cost
        model.argmax(model.intvar(0), 0, [cost, own]).post()
    return model, cost


def hidden():
    return in_windows(8, unread=True)


def project(**limits):
    rng, model = random.Random(2), Model()
    tasks = [Task(model.intvar(0, 120), rng.randint(1, 9)) for _ in range(30)]
    arcs = [(rng.randrange(j), j) for j in range(4, 30)] + [(i, 30) for i in range(30)]
    tasks.append(Task(model.intvar(0, 120), 0, end_cost=Ramp(0, after=limits.pop("late", 0))))
    resources = [Resource({i: rng.randint(0, 8) for i in range(30)}, **limits) for _ in range(2)]
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, resources, cost, precedences=arcs).post()
    return model, cost


def with_shifts():
    model = Model()
    (tasks, crew), over = windows(model, random.Random(1), 30, 60), model.intvars(60, 0, 99)
    soft_resources(model, tasks, [Resource(crew.heights, 0, cost_vars=over)]).post()
    shifts, cost = model.intvars(16, 0, 99), model.intvar(0, 10**4)
    for t, load in enumerate(over):
        model.arithm(shifts[t // 4], "+", shifts[t // 4 + 1], ">=", load).post()
    model.scalar(shifts, [3 + k % 2 for k in range(16)], "=", cost).post()
    return model, cost


def too_long_for_a_plan():
    model, horizon = Model(), 10**9
    tasks = [Task(model.intvar(k, horizon - 9), 2 + k) for k in range(3)]
    cost = model.intvar(0, 99)
    soft_resources(model, tasks, [Resource([1, 2, 1], 1)], cost).post()
    return model, cost


# Each search has a model, the figure that it improves, and the searches that run beside it.
CASES = {
    "annealing": (in_windows, "cost", ["dives"]),
    "annealing parts": (lambda: in_windows(80), "cost", ["dives"]),
    "multipliers": (lambda: machines_in_other_units(0, False)[:2], "cost", ["dives"]),
    "orders": (lambda: project(max_capa=14, late=1), "cost", ["dives"]),
    "list scheduling": (lambda: project(ideal_capa=0, weights=0, peak_weight=1), "cost", ["dives"]),
    "overtime": (lambda: project(ideal_capa=10, max_capa=16, late=9), "cost", ["dives"]),
    "neighbourhoods": (in_windows, "cost", ["dives"]),
    "amounts": (with_shifts, "cost", ["dives"]),
    "neighbourhoods in the host": (hidden, "cost", ["dives"]),
    "root ascent": (in_windows, "lower_bound", ["dives"]),
    "linear program": (with_shifts, "lower_bound", ["dives"]),
    "learning": (lambda: project(max_capa=12, late=1), "lower_bound", ["dives"]),
    "refuting": (lambda: in_windows(15), "lower_bound", ["dives"]),
    "branch and bound": (lambda: in_windows(15), "lower_bound", ["dives"]),
    "branch and bound in the host": (hidden, "lower_bound", ["dives"]),
}
FIRST_SCHEDULES = {"dives": in_windows, "earliest starts": too_long_for_a_plan}


def solved(build, only=None):
    with hosts.searching(WORK, only):
        return minimize(*build())


@pytest.mark.parametrize("name", CASES)
def test_it_closes_a_third_of_the_gap_to_the_whole_portfolio(name):
    build, figure, beside = CASES[name]
    runs = (solved(build, only) for only in (beside, [*beside, name], None))
    without, alone, whole = (getattr(result, figure) for result in runs)
    assert whole != without and (alone - without) / (whole - without) >= 1 / 3


@pytest.mark.parametrize("name", FIRST_SCHEDULES)
def test_it_finds_a_first_schedule(name):
    assert solved(FIRST_SCHEDULES[name], [name]).cost is not None


def test_every_search_has_a_case():
    assert {kind.name for kind in hosts.every_search()} == {*CASES, *FIRST_SCHEDULES}


def test_the_log_names_presolve_each_finder_and_why_a_search_was_off(caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        result = solved(hidden)
    assert (
        "presolve:" in caplog.text and "not read, which slows the search: 1 argmax" in caplog.text
    )
    assert re.search(rf"s: cost {result.cost}, by \w+", caplog.text)
    table = caplog.records[-1].getMessage().splitlines()
    assert {row[:29].strip() for row in table[1:]} == {*CASES, *FIRST_SCHEDULES}
    assert any("off: no task pays for a delay" in row for row in table)
