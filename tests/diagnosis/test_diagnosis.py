"""`result.reason` names the cause, and is true."""

import re
from dataclasses import replace

import pytest

import hosts
import softcum_pychoco
from corpus import corpus, whole_corpus
from softcum_plugin import Budget, ByMode, Precedence, Resource, Snapshot, Task
from softcum_plugin._diagnosis import reason as diagnosis
from softcum_plugin.testing import solutions

DURATIONS = {"pour": 2, "cure": 4, "weld": 3}


def site(resource=None, horizon=10, cost=range(99), **more):
    options = {key: more.pop(key) for key in ("precedences", "budgets", "breaks") if key in more}
    tasks = [Task(name, days, name=name) for name, days in DURATIONS.items()]
    domains = dict.fromkeys(DURATIONS, range(10)) | {"cost": cost} | more
    resources = [replace(resource, name="crew")] if resource else []
    return Snapshot(domains, tasks, resources, "cost", horizon=horizon, **options)


WEEKEND = [3, 3, 3, 0, 0, 3, 3, 3, 0, 0]
CASES = {
    "pour then cure need 6 time points, but cure must end by 5": site(
        precedences=[("pour", "cure")], cure=range(2)
    ),
    r"cure then weld need 10 working points from 1 on, but \[1, 12\) holds only 9 working": site(
        horizon=12, precedences=[(0, 1, 1), (1, 2)], breaks=[(4, 6)], pour=range(1, 9)
    ),
    "a cycle: pour then cure then pour, which would start 6 time points": site(
        precedences=[(0, 1), (1, 0)]
    ),
    "a cycle: pour then cure then weld then pour, which would start 1 time point ": site(
        precedences=[(0, 1), (1, 2), Precedence(0, 2, max_lag=5, kind="start-start")]
    ),
    "cure lasts 4 time points, but the horizon has only 3": site(horizon=3),
    "cure lasts 4 time points and cannot start before 7, but must end by 10": site(
        cure=range(7, 9)
    ),
    "weld has a height of 5 on crew, whose max_capa is never above 4": site(
        Resource([1, 1, 5], 2, 4)
    ),
    "cure needs 1 of crew for 4 time points in a row.* at most 3: .*breaks": site(
        Resource([1] * 3, 2, WEEKEND)
    ),
    r"pour and cure must run in \[0, 5\), which takes 12 units of crew, but .* only 10": site(
        Resource([2, 2, 2], 2, 2), pour=range(4), cure=range(2)
    ),
    "min_load of crew adds up to 10 units, but all tasks together bring at most 9": site(
        Resource([1] * 3, 2, min_load=1)
    ),
    "min_load of crew is 4 at time 0, but the tasks .* at most 3": site(
        Resource([1] * 3, 2, min_load=4)
    ),
    "not so as to keep min_load of crew": site(Resource([3] * 3, 2, min_load=1)),
    "budget steel has a limit of 4, but it takes at least 5 for pour and weld": site(
        budgets=[Budget([2, 0, 3], 4, name="steel")]
    ),
    "cost may be at most 5, but without that limit the least .* is 9: widen": site(
        Resource([2] * 3, 1), cost=range(6)
    ),
    r"cost_vars\[0\] of crew may be at most 3, but without that limit the least .* is 9": site(
        Resource([2] * 3, 1, cost_vars=["x"], mult=10), x=range(4)
    ),
    "no schedule gives a value of its domain, 50..60; the least is 9": site(
        Resource([2] * 3, 1), cost=range(50, 61)
    ),
    "^cure and weld cannot be scheduled together.*max_capa of crew": site(
        Resource([1, 2, 2], 3, 3), horizon=6
    ),
}


@pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])
@pytest.mark.parametrize("expected", CASES)
def test_the_cause_is_named_with_its_numbers(expected, build):
    host = build(CASES[expected])
    for result in (host.solve(), host.solve()):  # the second sees the domains as first given, too
        assert re.search(expected, result.reason) and str(result).endswith(f"\n{result.reason}")


def lone(task, resource=None, horizon=14, breaks=(), cost=range(999), **domains):
    resources = [resource] if resource else []
    return Snapshot(
        domains | {"cost": cost}, [task], resources, "cost", horizon=horizon, breaks=breaks
    )


def chain(horizon):
    domains, tasks = {"a": range(20), "b": range(20), "cost": 0}, [Task("a", 6), Task("b", 5)]
    options = {"horizon": horizon, "precedences": [(0, 1)], "breaks": [(5, 7), (12, 14)]}
    return Snapshot(domains, tasks, [], "cost", **options)


def two_limits(crew):
    problem = site(horizon=6)
    return replace(problem, resources=[Resource([1, 2, 2], 3, crew), Resource([0, 0, 1], 1, 1)])


SHORT, LOW = Task("s", 3), [200] * 7 + [300] * 7
CURES = {  # Each reason has a problem, and that problem with the cure applied.
    "make it last 2 to 4, but its duration is 1 or 5: allow such a duration": [
        lone(Task("s", "d", "e"), s=0, d=values, e=range(2, 5)) for values in ([1, 5], [1, 3, 5])
    ],
    "starts in a break, at 6: let it start at a working point": [
        lone(SHORT, Resource([0], 1, 1), breaks=[(5, 7)], s=start) for start in (6, 7)
    ],
    r"need 11 working points, but \[0, 14\) holds only 10 working points: allow more time": [
        chain(14),
        chain(15),
    ],
    "a height of 220 on resource 0, but in its window max_capa is at most 200: raise": [
        lone(SHORT, Resource([220], 300, limit), s=range(4)) for limit in (LOW, [220] * 14)
    ],
    "for at most 2: raise max_capa, or shorten": [
        lone(task, Resource([2], 2, [2, 2, 1, 0, 2, 2, 1] * 2), s=range(9))
        for task in (SHORT, Task("s", 2))
    ],
    "for at most 2: if work may pause": [
        lone(SHORT, Resource([2], 2, [2, 2, 0] * 4), 12, breaks, s=range(9))
        for breaks in ([], [(2, 3)])
    ],
    "which has gaps; the least is 3: add that to the domain of cost": [
        lone(SHORT, Resource([2], 1), cost=costs, s=range(9)) for costs in ([0, 9], [0, 3, 9])
    ],
    "under the domains and max_capa of resource 0: loosen": [two_limits(3), two_limits(4)],
}


@pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])
@pytest.mark.parametrize("expected", CURES)
def test_the_cure_that_a_reason_offers_removes_its_cause(expected, build):
    broken, cured = CURES[expected]
    assert re.search(expected, build(broken).solve().reason)
    assert build(cured).solve().status == "optimal"


def test_a_cost_that_no_variable_can_hold_asks_for_a_coarser_unit():
    def solve(weight):
        crew = Resource([11_000], 0, weights=weight)
        model, var, rule = hosts.choco_model(
            lone(Task("s", 20), crew, 20, cost=range(2**31 - 1), s=0), True
        )
        rule.post()
        return softcum_pychoco.minimize(model, var["cost"])

    assert (
        "passes 2**31 - 2, the most that a variable can hold: use a coarser" in solve(21_185).reason
    )
    assert solve(2_118).cost == 11_000 * 20 * 2_118


def test_the_users_own_constraints_get_the_blame_only_if_ours_can_be_met():
    host = hosts.in_choco(site(Resource([2] * 3, 1)))
    assert host.solve().reason is None
    host.model.arithm(host.var["cost"], "<", 9).post()
    assert "alone can be met" in host.solve().reason


def test_out_of_work_it_says_so(monkeypatch):
    monkeypatch.setattr(diagnosis, "WORK", 0)
    assert "no cause" in hosts.in_python(site(Resource([1, 2, 2], 3, 3), horizon=6)).solve().reason


def without_costs(problem, keep=None, floors=True):
    """Only the tasks named in `keep` are left."""
    tasks = [t if keep is None or t.name in keep else replace(t, present=0) for t in problem.tasks]
    resources = [
        replace(r, cost_vars=None, min_load=r.min_load * floors) for r in problem.resources
    ]
    gone = {"cost", *(x for r in problem.resources for x in r.cost_vars or ())}
    domains = {x: d for x, d in problem.domains.items() if x not in gone}
    return replace(problem, domains=domains, tasks=tasks, resources=resources, cost=None)


def test_every_reason_is_true_by_enumeration():
    kinds = set()
    for problem, expected in corpus()[::3] + whole_corpus()[::2]:
        if expected or not problem.cost:
            continue
        problem = replace(
            problem, tasks=[replace(t, name=f"job{i}") for i, t in enumerate(problem.tasks)]
        )
        reason = hosts.in_python(problem).solve().reason
        named = set(re.findall(r"job\d", reason))
        if found := re.match(r"cost (may be at most|equals).* is (-?\d+):", reason):
            wide = replace(problem, domains=problem.domains | {"cost": range(-(10**6), 10**6)})
            assert int(found[2]) == min(one["cost"] for one in solutions(wide)), problem
        elif reason.startswith(("cost_vars", "the domains of cost")):
            assert solutions(without_costs(problem)), problem
        elif "min_load" in reason:
            assert not solutions(without_costs(problem)), problem
            assert "can be scheduled" not in reason or solutions(
                without_costs(problem, floors=False)
            )
        else:
            assert named and not solutions(without_costs(problem, named, floors=False)), (
                problem,
                reason,
            )
        kinds.add(re.sub(r"job\d|\d", "", reason)[:12])
    assert len(kinds) > 4


def test_work_is_counted_by_mode_and_only_the_resource_that_is_short_is_named():
    tasks = [Task(f"s{i}", ByMode([2, 4]), mode=f"m{i}") for i in range(30)]
    domains = {x.start: range(30) for x in tasks} | {x.mode: range(2) for x in tasks}
    resources = [Resource([ByMode([2, 1])] * 30, 3, 3), Resource([1] * 30, 99, 99)]
    problem = Snapshot(domains | {"cost": 0}, tasks, resources, "cost", horizon=30)
    reason = hosts.in_choco(problem).solve().reason
    assert "takes 120 units of resource 0, but max_capa allows only 90 there, 30 too few" in reason
    assert "resource 1" not in reason
