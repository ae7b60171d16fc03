"""Edges of the rules that random problems seldom reach, each against enumeration."""

import pytest

from corpus import case
from softcum_plugin import Budget, ByMode, Precedence, Ramp, Resource, Task, Tiers, propagate
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES

R = range
A, B, MAYBE = Task("a", 1), Task("b", 2), Task("c", 1, present="p")
TOGETHER = [Precedence(0, 1, 0, max_lag=0, kind="start-start")]
VALLEY = [5, 5, 1, 1, 5, 5]
STEEP = Tiers([(0, 1), (2, 2), (4, 5)])
# With the variables whose least value must be exact; a "+" asks that of the greatest too.
# With none, it is the least cost, where prices go by the time point.
EDGES = {
    "a start where a break begins": (case([A], a=[1, 2], breaks=[(2, 4)]), "a+"),
    "a milestone inside a break": (
        case([Task("c", 0, present="p")], c=3, p=R(2), breaks=[(2, 5)]),
        "p+",
    ),
    "a task behind an optional one": (case([MAYBE, B], p=R(2), horizon=4), "b+"),
    "a square on top of the profile": (
        case([B, A], [Resource([3, 1], 0, 4, penalty="quadratic")], horizon=2, filtering="full"),
        "cost+",
    ),
    "the energy that a wide profile has spent": (
        case([Task("b", 9), A], [Resource([2, 1], 2)], horizon=9, filtering="full"),
        "cost+",
    ),
    "a group whose first point is the easiest to overload": (
        case(
            [A],
            [Resource([1], [0, 3], cost_vars=["o"], mult=2)],
            **{"o": [1], "horizon": 2, "filtering": "full"},
        ),
        "a",
    ),
    "overload that is free": (
        case(
            [B, Task("c", 2), Task("d", 2)],
            [Resource([2] * 3, 1, weights=[0, 0, 1, 1, 1, 1])],
            horizon=6,
        ),
        "cost",
    ),
    "one dear first start": (
        case([Task("a", 1, start_cost=[9, 3, 1, 2, 9])], horizon=4, cost=R(4)),
        "a+",
    ),
    "gentle ramps": (case([Task("a", 1, start_cost=Ramp(5, before=1, after=1))], cost=R(3)), "a+"),
    "a free mode of a task that must go": (
        case([Task("c", 1, present="p", mode="m")], p=R(2), m=R(3), budgets=[Budget([2], 1)]),
        "p+ m+",
    ),
    **{
        f"a peak that {mult} points promise": (
            case(
                [B, A],
                [
                    Resource(
                        [2, 2],
                        0,
                        weights=0,
                        peak_weight=5,
                        cost_vars=list("opqr"[: 4 // mult]),
                        mult=mult,
                    )
                ],
                horizon=4,
                **dict.fromkeys("pqr"[: 4 // mult - 1], R(9)) | {"o": R(mult + 1, 9)},
            ),
            "cost",
        )
        for mult in (1, 2)
    },
    "a group that the profile has nearly filled": (
        case(
            [A, Task("b", 1)],
            [Resource([2, 2], 1, cost_vars=["o", "q"], mult=3)],
            **{"a": 0, "o": R(2), "q": R(9), "horizon": 6},
        ),
        "b+",
    ),
    **{
        f"an end behind a wall, lasting {least} or more": (
            case(
                [Task("a", "d", "e"), Task("w", 3)],
                [Resource([1, 1], 1, 1)],
                **{"a": R(6), "d": R(least, 3), "e": R(7 - (least == 0)), "w": 3},
            ),
            "e+",
        )
        for least in (0, 1, 2)
    },
    "holes that push each other along": (
        case([A, B], a=[*R(0, 40, 2), 41], b=R(1, 42, 2), horizon=43, precedences=TOGETHER),
        "a+ b+",
    ),
    "one precedence, behind an optional task": (
        case(
            [MAYBE, Task("a", 2), B],
            [Resource([0, 1, 1], 0, weights=VALLEY)],
            **{"p": R(2), "c": R(2), "horizon": 6, "precedences": [(1, 2)], "filtering": "full"},
        ),
        "",
    ),
    "tiers on top of the profile": (
        case(
            [Task("b", 2), *(Task(x, 1) for x in "cdef")],
            [Resource([1, 2, 2, 2, 2], 0, penalty=STEEP)],
            **{"horizon": 2, "filtering": "full"},
        ),
        "cost",
    ),
    "an end that is due inside a stretch": (
        case([Task("a", 3, end_cost=Ramp(17, before=2, after=2))], horizon=30, filtering="full"),
        "cost",
    ),
    "a start that waits for a break to end": (
        case(
            [Task("a", 1, start_cost=Ramp(0, after=1))],
            [Resource([1], 0, weights=[9] + [0] * 9)],
            **{"breaks": [(1, 5)], "filtering": "full"},
        ),
        "",
    ),
    "a mode that finds no room": (
        case(
            [Task("a", 2, mode="m", fee=ByMode([0, 5]))],
            [Resource([ByMode([3, 1])], 3, [3, 1, 3, 3, 1]), Resource([1], 1)],
            **{"a": [0, 1, 3], "m": R(2), "horizon": 5, "filtering": "full"},
        ),
        "",
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_edge(name, timeline):
    problem, names = EDGES[name]
    result, found = propagate(problem), solutions(problem)
    assert JUDGES["domains"](problem, found, None if result.failure else result.domains) is None
    for x in names.split() or ["cost"] * (timeline == "points"):
        left, used = result.domains[x.rstrip("+")], [one[x.rstrip("+")] for one in found]
        assert left[0] == min(used) and (left[-1] == max(used) or not x.endswith("+"))
