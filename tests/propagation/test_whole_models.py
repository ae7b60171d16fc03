"""Modes, optional tasks, fees, lags, tiers, peaks, least loads, budgets and breaks."""

import random
from dataclasses import replace

import pytest

import hosts
from corpus import case, whole_corpus
from softcum_plugin import (
    Budget,
    ByMode,
    Precedence,
    Ramp,
    Resource,
    Task,
    Tiers,
    propagate,
)
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES

R = range


def test_no_solution_is_lost_on_the_whole_corpus(timeline):
    for problem, expected in whole_corpus():
        assert JUDGES["domains"](problem, expected, hosts.core_domains(problem)) is None, problem


def test_fixed_values_pass_exactly_if_they_are_a_solution():
    refused = 0
    for seed, (problem, expected) in enumerate(whole_corpus()):
        rng = random.Random(seed)
        one = dict(rng.choice(expected or [{x: rng.choice(d) for x, d in problem.domains.items()}]))
        for name in rng.sample(sorted(one), min(len(one), seed % 3)):
            near = [x for x in problem.domains[name] if abs(x - one[name]) <= 2]
            one[name] = rng.choice(near)
        failed = propagate(replace(problem, domains=one)).failure is not None
        assert failed == (one not in expected), (problem, one)
        refused += failed
    assert refused > len(whole_corpus()) // 5


TWO = [Task("a", 2), Task("b", 2)]
REQUESTS = {
    "a weekend": (
        case(
            [Task("a", 6, "e", end_cost=Ramp(0, after=1))],
            horizon=14,
            breaks=[(5, 7), (12, 14)],
            e=R(15),
        ),
        {"a": 0, "e": 8, "cost": 8},
    ),
    "an absent task binds nothing": (
        case(
            [Task("a", 5, present="p", absent_fee=1), Task("b", 1)],
            precedences=[(0, 1)],
            b=0,
            p=R(2),
        ),
        {"p": 0, "cost": 1},
    ),
    "the least peak": (
        case([*TWO, Task("c", 2)], [Resource([3, 2, 1], 0, weights=0, peak_weight=1)], horizon=4),
        {"cost": 3},
    ),
    "tiers": (
        case([Task("a", 1)], [Resource([5], 1, penalty=Tiers([(0, 3), (2, 6)]))]),
        {"cost": 18},
    ),
    "a greatest lag": (
        case(
            TWO,
            [Resource([1, 1], 1)],
            precedences=[Precedence(0, 1, max_lag=1, kind="start-start")],
        ),
        {"cost": 1},
    ),
    "a makespan does not pay for the weekend": (
        case(
            [Task("a", 5), Task("z", 0, start_cost=Ramp(0, after=1))],
            precedences=[(0, 1)],
            breaks=[(5, 7)],
        ),
        {"z": 5, "cost": 5},
    ),
}


@pytest.mark.parametrize("filtering", ["full", "report"])
@pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])
@pytest.mark.parametrize("name", REQUESTS)
def test_what_people_ask_for(name, build, filtering):
    problem, expected = REQUESTS[name]
    host = build(replace(problem, filtering=filtering))
    result = host.solve()
    assert {x: result.value(host.var[x]) for x in expected} == expected
    assert result.status == "optimal" and result.schedule.cost == result.cost


def test_a_least_load_leaves_two_schedules():
    problem = case(TWO, [Resource([2, 2], 2, min_load=2)], horizon=4)
    for found in (solutions, hosts.choco_solutions, hosts.python_solutions):
        assert sorted((one["a"], one["b"]) for one in found(problem)) == [(0, 2), (2, 0)]


LATE = Ramp(5, after=3)
MAYBE = Task("a", 2, present="p", absent_fee=5)
THREE_WAYS = Task("a", ByMode([5, 3, 2]), "e", mode="m")
PEAKED = Resource([2, 2, 2], 1, weights=0, peak_weight=5)
# Each leaves exactly the values that solutions have, for the variables that it names.
EXACT = {
    "mode by duration": (case([THREE_WAYS], a=3, e=R(8), m=R(-1, 5)), "mode", "m e"),
    "duration by mode": (case([THREE_WAYS], a=0, e=R(11), m=[0, 1]), "task", "m e"),
    "mode by height": (
        case([Task("a", 2, mode="m")], [Resource([ByMode([1, 4, 3, 5])], 3, 3)], a=0, m=R(4)),
        "mode",
        "m",
    ),
    "late ends": (case([Task("a", 2, end_cost=LATE)], a=R(4, 9), cost=R(8)), "fee", "a"),
    "early starts": (case([Task("a", 2, start_cost=Ramp(6, before=2))], cost=R(5)), "fee", "a"),
    "a cost sequence": (
        case([Task("a", 1, start_cost=[9, 4, 3, 1, 3, 4, 0])], horizon=6, cost=R(4)),
        "fee",
        "a",
    ),
    "a dear mode": (
        case([Task("a", 1, mode="m", fee=ByMode([2, 5, 4]))], m=R(3), cost=R(5)),
        "fee",
        "m",
    ),
    "dear absence": (case([MAYBE], p=R(2), cost=R(5)), "fee", "p"),
    "absence just paid for": (
        case([MAYBE, Task("b", 1, end_cost=LATE)], p=R(2), cost=R(6)),
        "fee",
        "p b",
    ),
    "dear presence": (case([replace(MAYBE, fee=7)], p=R(2), cost=R(7)), "fee", "p a"),
    "a budget": (
        case(
            [
                Task("a", 1),
                Task("b", 1, mode="m"),
                Task("c", 1, present="p"),
                Task("d", 1, present="q"),
            ],
            budgets=[Budget([6, ByMode([5, 3, 4]), 2, 1], 10)],
            horizon=1,
            **{"m": R(3), "p": R(2), "q": R(2)},
        ),
        "budget",
        "m p q",
    ),
    "a peak": (case([*TWO, Task("c", 2)], [PEAKED], a=1, b=1, cost=R(25)), "sweep", "c"),
    "a peak just paid for": (
        case([*TWO, Task("c", 2)], [PEAKED], a=4, b=4, cost=R(26)),
        "lb1",
        "c",
    ),
    "a least load": (case(TWO, [Resource([2, 2], 2, min_load=2)], horizon=4, a=0), "min_load", "b"),
    "a least load calls a task in": (
        case([MAYBE], [Resource(["h"], 9, min_load=[0, 0, 2, 0])], horizon=4, p=R(2), h=R(4)),
        "min_load",
        "a p h",
    ),
    "tiers limit the room": (
        case(
            TWO,
            [Resource([2, "h"], 1, penalty=Tiers([(0, 3), (2, 6)]))],
            a=0,
            b=1,
            h=R(6),
            cost=R(21),
        ),
        "sweep",
        "h",
    ),
    "no room, so absent": (
        case([MAYBE, Task("b", 8)], [Resource([2, 2], 3, 3)], b=1, p=R(2)),
        "sweep",
        "p a",
    ),
    "breaks": (case([Task("a", 3, "e")], breaks=[(0, 1), (4, 6)], a=R(6), e=R(5, 11)), "task", "a"),
    "a milestone by a break": (
        case([Task("a", 0)], breaks=[(2, 4), (6, 9)], a=R(3, 9)),
        "task",
        "a",
    ),
    **{
        kind: (
            case(
                [Task("a", 2), Task("b", 3)],
                precedences=[Precedence(0, 1, -1, max_lag=1, kind=kind)],
                a=R(4, 6),
                horizon=12,
            ),
            "precedence",
            "a b",
        )
        for kind in ("end-start", "start-start", "end-end", "start-end")
    },
    "a lag over a break": (case(TWO, precedences=[(0, 1, 2)], breaks=[(3, 5)]), "precedence", "b"),
    "an absent task is not pushed": (
        case([Task("b", 3), MAYBE], precedences=[(0, 1)], p=R(2)),
        "task",
        "a b p",
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_each_rule_leaves_what_enumeration_does(name, timeline):
    problem, rule, names = EXACT[name]
    result, found = propagate(problem), solutions(problem)
    assert rule in {delta.rule for delta in result.deltas}
    for x in names.split():
        used, left = sorted({one[x] for one in found}), list(result.domains[x])
        inner = x in "abcde" and (timeline == "unmapped" or problem.breaks or x == "e")
        assert (left[0], left[-1]) == (used[0], used[-1]) if inner else left == used
    assert result.lower_bound == min(one["cost"] for one in found)


def test_a_cycle_of_lags_fails_at_once_on_the_longest_horizon():
    links = [Precedence(0, 1, 5, kind="start-start"), Precedence(1, 0, -4, kind="start-start")]
    assert propagate(case(TWO, horizon=10**9, precedences=links)).failure.rule == "precedence"
    links[1] = replace(links[1], lag=-5)
    assert propagate(case(TWO, horizon=10**9, precedences=links)).domains["b"][0] == 5


def test_a_long_chain_against_the_order_of_its_cycles_is_no_cycle():
    n = 12
    links = [Precedence(i, i + 1, -3, max_lag=-1, kind="start-start") for i in range(n - 1)]
    tasks = [Task(f"s{i}", 1) for i in range(n)]
    left = propagate(case(tasks, horizon=n, precedences=links)).domains
    assert [list(left[f"s{i}"]) for i in range(n)] == [[n - 1 - i] for i in range(n)]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            case(TWO, budgets=[Budget([6, 5], 10, name="steel")]),
            "budget: the tasks need 11 of budget steel; 10 are available",
        ),
        (
            case([Task("a", 2, name="pour")], [Resource([2], 2, min_load=1)], a=0, breaks=[(2, 9)]),
            "min_load: min_load needs 1 units in [9, 10); 0 are available",
        ),
        (
            case(
                [Task("a", 2, name="pour"), TWO[1]],
                [Resource([2, 2], 3, 3)],
                a=3,
                b=3,
                horizon=5,
                breaks=[(0, 3)],
            ),
            "profile: pour and task 1 need 4 units in [3, 4); 3 are available",
        ),
    ],
)
def test_a_failure_is_told_in_clock_time_and_by_name(problem, message):
    assert str(propagate(problem).failure) == message


def test_a_profile_is_empty_in_a_break():
    problem = case([Task("a", 4)], [Resource([2], 2)], a=1, breaks=[(3, 5)])
    assert propagate(problem).profiles == [[(0, 1, 0), (1, 3, 2), (3, 5, 0), (5, 7, 2), (7, 10, 0)]]
