"""Ordered objectives, assumptions and the front, against enumeration."""

import itertools
import random

import constraint
import pytest
from pychoco import Model

import hosts
import side_rules
import softcum_constraint
import softcum_pychoco
from benchmarks.questions import plant_model
from corpus import EXAMPLES, case, crowded, one_resource, whole_corpus
from softcum_plugin import Ramp, Resource, Task
from softcum_plugin.plot import plot_pareto
from softcum_plugin.testing import solutions

BUILDS = {hosts.in_choco: softcum_pychoco, hosts.in_python: softcum_constraint}
in_both = pytest.mark.parametrize("build", BUILDS)
SMALL = one_resource([range(5)] * 3, [2, 3, 1], [2, 2, 1], 2)


def cases():
    rich = [x for x in whole_corpus() if len(x[1]) > 3 and len(x[0].domains) > 2 and x[0].cost]
    return [(random.Random(k), *x) for k, x in enumerate(rich[:EXAMPLES])]


def solution_of(result, host):
    return {name: result.value(x) for name, x in host.var.items()}


def assumption(rng, values):
    some = rng.sample(list(values), rng.randint(1, min(len(values), 6)))
    return rng.choice([some[0], some, set(some), range(min(some), max(some) + 2)])


def allows(value, assumed):
    return value == assumed if isinstance(assumed, int) else value in assumed


@in_both
def test_objectives_in_order_and_under_assumptions_leave_the_model_as_it_was(build):
    for rng, problem, found in cases():
        host, names = build(problem), list(problem.domains)
        for count in (2, 1, 0):
            order = rng.choices(names, k=rng.randint(1, 3))
            assumed = {x: assumption(rng, problem.domains[x]) for x in rng.sample(names, count)}
            left = [x for x in found if all(allows(x[k], v) for k, v in assumed.items())]
            pairs, heard = [(host.var[k], v) for k, v in assumed.items()], []
            result = BUILDS[build].minimize(
                host.model, [host.var[x] for x in order], assume=pairs, on_solution=heard.append
            )
            assert result.costs == min((tuple(x[k] for k in order) for x in left), default=None)
            assert result.status == ("optimal" if left else "infeasible")
            if left:
                assert solution_of(result, host) in left and heard[-1].costs == result.costs
                assert result.cost == result.lower_bound == result.costs[0]
                assert all(x.status == "feasible" for x in heard if x.costs != result.costs)
            else:
                assert "assumption" in result.reason


def test_assumptions_on_the_variables_of_the_users_own_rules():
    for rng, problem, found in cases():
        model, var, rule = hosts.choco_model(problem, bounded=rng.random() < 0.5)
        rule.post()
        names = list(problem.domains)
        (f, make_f), (g, make_g) = (side_rules.expression(rng, names, 1) for _ in range(2))
        first, second = make_f(model, var), make_g(model, var)
        assumed = assumption(rng, sorted({g(x) for x in found}))
        result = softcum_pychoco.minimize(model, [first, second], assume=[(second, assumed)])
        assert result.costs == min((f(x), g(x)) for x in found if allows(g(x), assumed))
        assert result.status == "optimal"
        assert softcum_pychoco.minimize(model, second).cost == min(map(g, found))


@in_both
def test_the_front_is_the_whole_one_or_has_both_its_ends(build):
    for rng, problem, found in cases():
        host, names = build(problem), rng.sample(list(problem.domains), 2)
        pairs = sorted({(x[names[0]], x[names[1]]) for x in found})
        front = [p for k, p in enumerate(pairs) if all(q[1] > p[1] for q in pairs[:k])]
        for points in (99, 3):
            results = BUILDS[build].pareto(host.model, [host.var[x] for x in names], points=points)
            costs = [x.costs for x in results]
            assert costs == sorted(set(costs) & set(front)) and {front[0], front[-1]} <= {*costs}
            assert len(costs) == min(points, len(front))
            assert all(x.status == "optimal" and solution_of(x, host) in found for x in results)


def test_chocos_own_search_finds_all_solutions_afterwards():
    host = hosts.in_choco(SMALL)
    objectives = [host.var["cost"], host.var["s0"]]
    softcum_pychoco.pareto(host.model, objectives, assume=[(host.var["s1"], [0, 2])], early=True)
    assert len(hosts.enumerate_choco(host.model.get_solver(), host.var)) == len(solutions(SMALL))


@in_both
def test_a_front_that_is_cut_short_has_no_dominated_point(build, capsys):
    host = build(crowded(40))
    with hosts.searching(2 * 10**7):
        objectives = [host.var["cost"], host.var["s3"]]
        results = BUILDS[build].pareto(host.model, objectives, points=3, progress=True)
    assert capsys.readouterr().err.count("\n") == 1
    costs = [x.costs for x in results]
    assert costs and all(a < c and b > d for (a, b), (c, d) in itertools.pairwise(costs))
    assert len(plot_pareto(results, labels=["cost", "start"]).lines) == len(results) + 1
    assert BUILDS[build].pareto(host.model, objectives, assume=[(objectives[0], -1)]) == []


@in_both
def test_stop_and_stall_give_the_best_so_far(build):
    host, heard = build(crowded(80)), []
    stopped = host.solve(on_solution=heard.append, stop=lambda: len(heard) > 0, workers=2)
    stalled = host.solve(stall=0.01, early=True)
    assert stopped.cost == heard[-1].cost and host.solve(stop=lambda: True).status == "unknown"
    assert {(x.status, x.interrupted) for x in (stopped, stalled)} == {("feasible", False)}
    with pytest.raises(ZeroDivisionError):
        host.solve(stop=lambda: len(heard) / 0, assume=[(host.var["cost"], range(9000))])
    assert host.solve(stall=0).cost is not None


@in_both
def test_a_stage_that_is_not_proved_limits_the_next(build):
    host, heard = build(crowded(80)), []
    with hosts.searching(10**8):
        objectives = [host.var["cost"], host.var["s5"]]
        result = BUILDS[build].minimize(host.model, objectives, on_solution=heard.append)
        assert result.cost <= host.solve().cost
    assert result.status == "feasible" and result.lower_bound < result.cost == result.costs[0]


def test_values_that_are_no_integers_can_be_assumed():
    problem = hosts.python_problem(SMALL)
    problem.addVariables([("crew", 1)], ["day", "night", ("day", "night")])
    problem.addConstraint(lambda crew, s: (crew == "day") == (s < 2), [("crew", 1), "s0"])
    for assumed, least in [("day", 0), (("day", "night"), 2), ({"day", "night"}, 0)]:
        result = softcum_constraint.minimize(problem, "s0", assume={("crew", 1): assumed})
        assert result.costs == (least,)
    model = Model()
    crew, size = model.setvar([], [1, 2, 3]), model.intvar(0, 3)
    model.set_sum(crew, size).post()
    assert softcum_pychoco.minimize(model, size, assume=[(crew, {1, 2})]).cost == 3


@in_both
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("cost must list", lambda api, m, x: api.minimize(m, [])),
        (r"cost\[1\]", lambda api, m, x: api.minimize(m, [x, None])),
        ("assume must", lambda api, m, x: api.minimize(m, x, assume=3)),
        (r"assume\[0\]", lambda api, m, x: api.minimize(m, x, assume=[(x, 1.5)])),
        (r"assume\[0\]", lambda api, m, x: api.minimize(m, x, assume=[(x, "1")])),
        (r"assume\[1\]", lambda api, m, x: api.minimize(m, x, assume=[(x, 1), ("y", 1)])),
        ("stall", lambda api, m, x: api.minimize(m, x, stall=-1)),
        ("stop", lambda api, m, x: api.minimize(m, x, stop=True)),
        ("early", lambda api, m, x: api.minimize(m, x, early="yes")),
        ("costs", lambda api, m, x: api.pareto(m, [x])),
        ("costs", lambda api, m, x: api.pareto(m, x)),
        ("points", lambda api, m, x: api.pareto(m, [x, x], points=1)),
        (r"results\[0\]", lambda api, m, x: plot_pareto([api.minimize(m, x)])),
    ],
)
def test_bad_input_is_named(build, name, call):
    host = build(case([Task("s", 1)], [Resource([1], 1)]))
    with pytest.raises((TypeError, ValueError), match=name):
        call(BUILDS[build], host.model, host.var["cost"])


def test_a_tuple_stays_one_name():
    problem = constraint.Problem()
    problem.addVariable(("a", "b"), [3, 4])
    assert softcum_constraint.minimize(problem, ("a", "b")).costs == (3,)


def late_workshop(jobs=25):
    rng, model = random.Random(0), Model()
    dues = [Ramp(rng.randint(5, 25), after=1) for _ in range(jobs)]
    tasks = [Task(model.intvar(0, 90), rng.randint(1, 6), end_cost=due) for due in dues]
    overtime, late = model.intvars(2, 0, 9999)
    crew = Resource([rng.randint(1, 4) for _ in tasks], 5, 12)
    parts = {"lateness": late}
    softcum_pychoco.soft_resources(model, tasks, [crew], overtime, cost_parts=parts).post()
    return model, [overtime, late]


def test_the_order_of_two_objectives_changes_only_the_sorting():
    with hosts.searching(2 * 10**7):
        model, costs = late_workshop()
        one = [x.costs for x in softcum_pychoco.pareto(model, costs, points=5)]
        model, costs = late_workshop()
        other = [x.costs for x in softcum_pychoco.pareto(model, costs[::-1], points=5)]
    assert len(one) == 5 and one == [costs[::-1] for costs in reversed(other)]


def test_a_curve_that_is_stopped_keeps_what_its_first_solve_has_met():
    model, costs = late_workshop()
    looks = itertools.count()
    curve = softcum_pychoco.pareto(model, costs, stop=lambda: next(looks) > 400)
    assert curve and all(x.schedule.cost == sum(x.costs) for x in curve)


def has_plan_under_the_lateness_that_a_shorter_search_reaches(seed):
    model, (overtime, late) = plant_model(seed)
    with hosts.searching(10**8, only=["orders"]):
        assume = [(late, range(softcum_pychoco.minimize(model, late).cost + 1))]
    with hosts.searching(5 * 10**8, only=["orders"]):
        return softcum_pychoco.minimize(model, overtime, assume=assume).cost is not None


def test_most_busy_plants_get_a_plan_under_a_tight_limit_on_lateness():
    """The shorter search may be lucky, so one plant may fail."""
    busy = 5, 9, 11, 12, 24
    assert sum(map(has_plan_under_the_lateness_that_a_shorter_search_reaches, busy)) >= 4


@pytest.mark.parametrize("side", range(2))
def test_list_scheduling_alone_keeps_a_tight_limit_on_the_other_cost(side):
    model, costs = late_workshop()
    with hosts.searching(10**8, only=["orders"]):
        limit = softcum_pychoco.minimize(model, costs[side]).cost + 3
        assume = [(costs[side], range(limit + 1))]
        assert softcum_pychoco.minimize(model, costs[1 - side], assume=assume).status == "feasible"
