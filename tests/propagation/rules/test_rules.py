"""Each rule on a small case that shows it pruning, the report's errata, and known answers."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import hosts
from corpus import one_resource
from reference import cheaply_settled
from softcum_plugin import Resource, Snapshot, Task, propagate
from softcum_plugin._propagation.domains import is_hole, refill_holes, remove_starts
from softcum_plugin._propagation.rules.tasks import link_task
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES

REPORT = {"filtering": "report"}
NO_COST = {"cost": None, "mult": 3}
R = range

PRUNING = {
    "horizon": (one_resource([R(-2, 9)], [3], [1], 1, horizon=6), "task", "s0", [0, 1, 2, 3]),
    "negative height": (one_resource([0], [1], [R(-2, 2)], 1), "task", "h0", [0, 1]),
    "negative duration": (one_resource([0], [R(-2, 2)], [1], 1), "task", "d0", [0, 1]),
    "chain": (
        one_resource([R(9), R(9)], [3, 4], [1, 1], 2, horizon=9, precedences=[(0, 1)]),
        *("precedence", "s0", [0, 1, 2]),
    ),
    "cycle": (
        one_resource([R(9), R(9)], [R(3), 0], [1, 1], 2, precedences=[(0, 1), (1, 0)]),
        *("precedence", "d0", [0]),
    ),
    "cost variable from below": (
        one_resource([0, 0], [1, 1], [2, R(2, 4)], 3, overloads=[R(9)]),
        *("profile", "o0", [1, 2]),
    ),
    "cost variable from above": (
        one_resource([R(2), R(2)], [1, 1], [2, 2], 3, overloads=[R(9)] * 2),
        *("reach", "o1", [0, 1]),
    ),
    "grouped, with a short last group": (
        one_resource([0], [5], [3], 1, overloads=[R(9)] * 2, mult=3, horizon=5),
        *("profile", "o1", [4]),
    ),
    "LB1": (one_resource([0], [2], [R(3, 5)], 1, weights=[1, 2]), "lb1", "cost", R(6, 10)),
    "cost to a cost variable": (
        one_resource([0, 1], [1, 1], [3, R(9)], 1, overloads=[R(9)] * 2, cost=R(4)),
        *("sum", "o1", [0, 1]),
    ),
    "cost raises a cost variable": (
        one_resource([0, 1], [1, 1], [3, R(6)], 1, overloads=[R(9)] * 2, cost=R(5, 9)),
        *("sum", "o1", [3, 4]),
    ),
    "max_capa": (
        one_resource([2, R(7)], [2, 2], [2, 2], 3, 3, **REPORT),
        *("sweep", "s1", [0, 4, 5, 6]),
    ),
    "a cost variable's bound": (
        one_resource([1, R(3)], [1, 1], [2, 2], 2, overloads=[R(9), R(2), R(9)], **REPORT),
        *("sweep", "s1", [0, 2]),
    ),
    "duration": (one_resource([3, R(2)], [1, R(1, 9)], [2, 2], 3, 3), "sweep", "d1", [1, 2, 3]),
    "height": (one_resource([0, 0], [2, 1], [2, R(9)], 3, 5), "sweep", "h1", [0, 1, 2, 3]),
    "height without a compulsory part": (
        one_resource([0, R(3)], [3, 1], [2, R(9)], 3, [3, 5, 4]),
        *("sweep", "h1", [0, 1, 2, 3]),
    ),
    "height 0 where nothing fits": (
        one_resource([0, R(3)], [3, 1], [2, R(9)], 2, 2),
        *("sweep", "h1", [0]),
    ),
    "the end of a task of open duration": (
        Snapshot(
            {"s": R(6), "d": R(1, 4), "e": R(9)},
            [Task("s", "d", "e")],
            [Resource([2], 2, [2, 2, 2, 2, 2, 2, 0])],
        ),
        *("sweep", "e", R(1, 7)),
    ),
    "cost needs one unit more": (
        one_resource([0, 1], [1, 1], [3, R(4)], 1, overloads=[R(9)] * 2, cost=R(3, 9)),
        *("sum", "o1", [1, 2]),
    ),
    "too tall to last": (one_resource([R(3)], [R(2)], [9], 1, 2), "sweep", "d0", [0]),
    "LB2": (one_resource([R(3)] * 3, [2] * 3, [2] * 3, 2, **REPORT), "lb2", "cost", R(4, 17)),
    "too little energy": (
        one_resource([R(9)] * 2, [2, 2], [2, 2], 3),
        *("demand", "cost", [0, 1, 2]),
    ),
    "energy is spoken for": (
        one_resource([R(8)] * 2, [2, 2], [2, 2], 3, overloads=[R(1, 9), R(9), R(9)], mult=3),
        *("demand", "o1", [0, 1]),
    ),
    "energy is used up": (
        one_resource([R(9)] * 2, [1, 1], [3, 3], 3, overloads=[R(1, 9), R(9), R(9)], **NO_COST),
        *("demand", "o1", [0]),
    ),
    "energy caps a promised overload": (
        one_resource([R(9)] * 2, [1, 1], [3, 3], 3, overloads=[R(1, 9), R(9), R(9)], **NO_COST),
        *("demand", "o0", [1, 2, 3]),
    ),
    "the profile's energy is spent": (
        one_resource([R(9), R(9), 50], [2, 2, 900], [2, 2, 1], 3, horizon=2000),
        *("demand", "cost", [0, 1, 2]),
    ),
    "a task of duration 0 is no help": (
        one_resource([R(4), R(5)], [2, 0], [2, 9], 1, overloads=[R(2), R(2), 1, R(2), R(2)]),
        *("demand", "s0", [1, 2]),
    ),
    "a task is needed": (
        one_resource([R(4)], [2], [2], 1, overloads=[R(2), R(2), 1, R(2), R(2)]),
        *("demand", "s0", [1, 2]),
    ),
    "price of a start": (
        one_resource([R(5)], [2], [2], 1, weights=[1, 1, 2, 2, 1, 1], cost=R(3)),
        *("price", "s0", [0, 4]),
    ),
    "two crowded places": (
        one_resource([R(2)] * 3 + [R(8, 10)] * 3 + [R(2, 8)], [1] * 7, [2] * 7, 2, cost=R(9)),
        *("price", "cost", R(4, 9)),
    ),
}


@pytest.mark.parametrize("name", PRUNING)
def test_rule_prunes(name):
    problem, rule, variable, left = PRUNING[name]
    result = propagate(problem)
    assert list(result.domains[variable]) == list(left)
    assert (rule, variable) in {(delta.rule, delta.variable) for delta in result.deltas}
    assert JUDGES["domains"](problem, solutions(problem), result.domains) is None


FAILING = {
    "profile: tasks 0 and 1 need 8 units in [1, 3); 6 are available": one_resource(
        [0, 1], [3, 2], [2, 2], 1, 3, horizon=2000
    ),
    "energy: tasks 1, 2 and 3 need 12 units in [3, 8); 10 are available": one_resource(
        [R(2), *[R(3, 7)] * 3], [1, 2, 2, 2], [1, 2, 2, 2], 2, 2
    ),
    "demand: the cost variables' lower bounds need 12 units in [0, 9); 8 are available": (
        one_resource([R(8)] * 2, [2, 2], [2, 2], 3, overloads=[R(1, 9)] * 3, mult=3, cost=None)
    ),
    "energy: tasks 0, 1, 2 and 3 need 13 units in [0, 6); 12 are available": one_resource(
        [*[R(5)] * 3, R(2, 6)], [2, 2, 2, 3], [2, 2, 2, 1], 2, 2
    ),
    "lb2: cost would have to be at least 4 and at most 3": one_resource(
        [R(3)] * 3, [2] * 3, [2] * 3, 2, cost=R(4)
    ),
    "task: s0 has no value": one_resource([[]], [1], [1], 1),
}


@pytest.mark.parametrize("message", FAILING)
def test_failure_is_explained(message):
    result = propagate(FAILING[message])
    assert str(result).endswith(f"no solution. {message}")
    assert solutions(FAILING[message]) == []
    if "[" in message:
        assert "[{}, {})".format(*result.failure.interval) in message


def test_profile_is_rectangles(timeline):
    result = propagate(one_resource([R(1, 5), R(1, 7), 5], [5, 3, 2], [2, 9, 1], 20, horizon=9))
    assert result.profiles == [[(0, 4, 0), (4, 5, 2), (5, 6, 3), (6, 7, 1), (7, 9, 0)]]


def test_grouped_lb2_does_not_subtract_the_ideal_capacity_twice():
    result = propagate(one_resource([0], [2], [3], 3, 4, overloads=[R(3)], mult=2, **REPORT))
    assert (result.lb2, list(result.domains["cost"])) == (0, [0])


def test_lb2_is_never_below_lb1():
    result = propagate(one_resource([0, R(9)], [1, 1], [5, 1], 2, **REPORT))
    assert (result.lb1, result.lb2, result.lower_bound) == (3, 3, 3)


def test_cost_variables_wait_for_durations_and_heights():
    problem = one_resource([0], [R(1, 3)], [R(1, 4)], 1, overloads=[R(9), R(2, 9)])
    assert hosts.choco_solutions(problem) == solutions(problem) != []


KNOWN = [
    ([2, 2, 1, 1], [2, 2, 2, 1], 1),
    ([1, 2, 2, 2], [2, 2, 1, 2], 2),
    ([2, 1, 1, 1], [2, 2, 1, 2], 0),
    ([2, 1, 2, 2], [2, 1, 2, 1], 1),
]


@pytest.mark.parametrize("filtering", ["report", "full"])
@pytest.mark.parametrize(("durations", "heights", "least"), KNOWN)
def test_cases_of_choco_2(durations, heights, least, filtering):
    starts = [R(6 - d) for d in durations]
    problem = one_resource(starts, durations, heights, 2, overloads=[R(6)] * 5, filtering=filtering)
    assert hosts.choco_optimum(problem) == hosts.python_optimum(problem) == least


def aliased(tasks, heights):
    return Snapshot({"x": R(3), "cost": R(9)}, tasks, [Resource(heights, 1, 3)], "cost", horizon=4)


AWKWARD = {
    "a tall task of duration 0": (one_resource([R(3)], [0], [9], 1, 2, horizon=2), 3),
    "one start, durations that may be 0": (one_resource([1] * 3, [R(3)] * 3, [2] * 3, 2, 2), 7),
    "one task": (one_resource([R(3)], [2], [2], 1), 3),
    "no task": (one_resource([], [], [], 1, overloads=[R(2)] * 2), 1),
    "no time": (one_resource([R(2)], [R(2)], [1], 1, horizon=0), 1),
    "height 0 and capacity 0": (one_resource([R(3)], [2], [0], 0, 0), 3),
    "negative values": (one_resource([R(2)], [R(-1, 2)], [R(2)], 0, horizon=2), 8),
    "optional by height": (one_resource([0, 0], [1, 1], [[0, 2], [0, 2]], 1, 3), 3),
    "one variable, two starts": (aliased([Task("x", 2), Task("x", 1)], [1, 2]), 3),
    "a start that is a height": (aliased([Task("x", 2), Task("x", 1)], ["x", 2]), 2),
}


@pytest.mark.parametrize("filtering", ["report", "full"])
@pytest.mark.parametrize("name", AWKWARD)
def test_inputs_that_other_solvers_got_wrong(name, filtering):
    problem, count = AWKWARD[name]
    problem = replace(problem, filtering=filtering)
    expected = solutions(problem)
    assert len(expected) == count
    for solver in (hosts.choco_solutions, hosts.python_solutions):
        assert JUDGES["solutions"](problem, expected, solver(problem)) is None


@pytest.mark.parametrize(
    ("first", "last", "left"), [(3, 9, (6, 8)), (1, 5, (2, 2)), (7, 8, (8, 8)), (3, 5, None)]
)
def test_bounds_skip_holes_within_one_call(first, last, left):
    state, _ = cheaply_settled(one_resource([[0, 2, 6, 8, 11]], [1], [1], 1))
    state.start.lo[0], state.start.hi[0] = first, last
    link_task(state, 0)
    assert left == (None if state.failed else (state.start.lo[0], state.start.hi[0]))


@pytest.mark.parametrize(
    ("first", "last", "left"),
    [
        (0, 1, R(2, 7)),
        (0, 2, R(3, 7)),
        (6, 9, R(2, 6)),
        (7, 9, R(2, 7)),
        (3, 5, [2, 6]),
        (2, 3, R(4, 7)),
        (5, 6, R(2, 5)),
    ],
)
def test_removing_a_range_of_starts(first, last, left):
    state, _ = cheaply_settled(one_resource([R(2, 7)], [1], [1], 1))
    remove_starts(state, 0, first, last)
    starts = R(state.start.lo[0], state.start.hi[0] + 1)
    assert [s for s in starts if not is_hole(state.holes, 0, s)] == list(left)
    assert (starts[0], starts[-1]) == (left[0], left[-1])
    refill_holes(state.holes, 0)
    assert state.holes.size == 0 and not state.holes.gone.any()


def test_a_cycle_fails_at_once_on_the_longest_horizon():
    starts, cycle = [R(10**9)] * 3, [(0, 1), (1, 2), (2, 0)]
    problem = one_resource(starts, [1, 0, 0], [1] * 3, 1, horizon=10**9, precedences=cycle)
    assert propagate(problem).failure.rule == "precedence"


def test_memory_does_not_follow_the_horizon():
    starts = [R(k * 10**7, (k + 3) * 10**7) for k in range(20)]
    problem = one_resource(starts, [10**6] * 20, [2] * 20, 3, overloads=[R(9)] * 100, mult=10**7)
    propagate(problem)
    tracemalloc.start()
    result = propagate(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.failure is None
    assert peak < 2 * 10**6


@pytest.mark.parametrize("count", [0, 1, 2, 7, 60, 61, 200])
def test_sorting(count):
    for seed in range(5):
        key, order = np.random.default_rng(seed).integers(0, 2 * count + 1, count), np.arange(count)
        sort_by(key, order, count)
        assert key[order].tolist() == sorted(key)
        assert sorted(order) == list(range(count))
