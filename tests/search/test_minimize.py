"""`minimize`, in both hosts."""

import itertools
import logging
from types import SimpleNamespace

import constraint
import pytest
from hypothesis import given
from pychoco import Model

import hosts
import softcum_constraint
import softcum_pychoco
from corpus import EXAMPLES, crowded, one_resource, whole_corpus
from hosts import in_choco, in_python
from softcum_plugin import Resource, Task
from softcum_plugin._search import run
from softcum_plugin.testing import check, snapshots, solutions
from softcum_pychoco import minimize, soft_cumulative_sum, soft_resources

SMALL = one_resource([range(5)] * 4, [2, 3, 2, 1], [2, 2, 1, 3], 2, horizon=6)
LEAST = min(solution["cost"] for solution in solutions(SMALL))


both = pytest.mark.parametrize("build", [in_choco, in_python])


@pytest.fixture
def ticks(monkeypatch):
    """A clock that moves a millisecond at each reading, so that limits are tested untimed."""
    readings = itertools.count()
    monkeypatch.setattr(run, "time", SimpleNamespace(perf_counter=lambda: next(readings) / 1000))


@pytest.mark.parametrize("solver", [hosts.choco_optimum, hosts.python_optimum])
def test_the_optimum_is_that_of_enumeration(solver):
    check(solver, returns="optimum", examples=2 * EXAMPLES)


@pytest.mark.parametrize("solver", [hosts.choco_optimum, hosts.python_optimum])
def test_the_optimum_of_whole_models_is_that_of_enumeration(solver, timeline):
    for problem, expected in whole_corpus()[:: 4 if timeline == "points" else 11]:
        if problem.cost:
            assert solver(problem) == min((x["cost"] for x in expected), default=None), problem


def test_the_optimum_on_every_path(path):
    check(hosts.choco_optimum, returns="optimum", examples=EXAMPLES // 3, seed=1)


def test_the_complete_search_needs_no_help(no_local_search, timeline):
    strategy = snapshots(max_tasks=6, without=["no_cost"], features="all")
    check(hosts.choco_optimum, strategy, returns="optimum", examples=EXAMPLES // 2)


@both
def test_a_result_holds_a_solution_and_prints_well(build):
    host = build(SMALL)
    result = host.solve()
    assert {name: result.value(x) for name, x in host.var.items()} in solutions(SMALL)
    assert result.schedule.cost == result.cost == LEAST
    assert str(result).startswith(f"optimal: cost {LEAST} (")
    assert host.solve().cost == LEAST


@both
def test_no_solution_is_a_status(build):
    host = build(one_resource([range(3)] * 3, [2] * 3, [2] * 3, 2, 3))
    for result in (host.solve(), host.solve()):
        assert (result.status, result.cost) == ("infeasible", None)
        with pytest.raises(ValueError, match="no solution"):
            result.value(host.var["cost"])


@both
def test_a_limit_gives_the_best_so_far_and_a_proved_bound(build, ticks):
    seen = []
    result = build(crowded(80)).solve(time_limit=0.7, on_solution=seen.append)
    costs = [one.cost for one in seen]
    assert result.status == "feasible" and 0.7 <= result.seconds < 0.71
    assert costs == sorted(set(costs), reverse=True) and costs[-1] == result.cost
    assert all(0 < one.lower_bound <= result.lower_bound < one.schedule.cost for one in seen)


@both
def test_no_time_is_unknown_and_the_model_stays_usable(build):
    host = build(SMALL)
    result = host.solve(time_limit=0)
    assert (result.status, result.cost) == ("unknown", None) and result.lower_bound <= LEAST
    assert host.solve().cost == LEAST


@both
def test_the_same_seed_gives_the_same_search_at_any_speed(build, monkeypatch):
    def trace(seed, tick):
        readings, seen = itertools.count(), []
        monkeypatch.setattr(
            run, "time", SimpleNamespace(perf_counter=lambda: next(readings) * tick)
        )
        result = build(crowded(11, 3)).solve(seed=seed, on_solution=seen.append)
        return result.nodes, [one.schedule.starts for one in seen]

    assert trace(5, 0.0001) == trace(5, 0.1) != trace(6, 0.0001)


@both
def test_an_error_in_on_solution_comes_through(build):
    host = build(SMALL)
    with pytest.raises(ZeroDivisionError):
        host.solve(on_solution=lambda result: 1 / 0)
    assert host.solve().cost == LEAST


@both
def test_progress_is_shown_only_when_wanted(build, capsys, monkeypatch):
    build(SMALL).solve()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(run, "is_watched", lambda: True)
    build(SMALL).solve(time_limit=500)
    assert f"/500 s  best {LEAST}, bound {LEAST}" in capsys.readouterr().err
    build(SMALL).solve(progress=False)
    assert capsys.readouterr() == ("", "")


def test_side_constraints_and_a_wider_objective():
    def total(one):
        return 2 * one["cost"] + abs(one["s0"] - 3) - one["s3"]

    allowed = [one for one in solutions(SMALL) if one["s1"] + one["s2"] == 5]
    host = in_choco(SMALL)
    model, var = host.model, host.var
    model.arithm(var["s1"], "+", var["s2"], "=", 5).post()
    objective = model.intvar(-99, 99)
    model.scalar([var["cost"], abs(var["s0"] - 3), var["s3"]], [2, 1, -1], "=", objective).post()
    assert hosts.proved_cost(minimize(model, objective)) == min(map(total, allowed))

    problem = hosts.python_problem(SMALL)
    problem.addVariable("total", range(-99, 99))
    problem.addVariable("colour", ["red", "green"])
    problem.addConstraint(constraint.ExactSumConstraint(5), ["s1", "s2"])
    names = ["cost", "s0", "s3"]
    problem.addConstraint(
        lambda t, *v: t == total(dict(zip(names, v, strict=True))), ["total", *names]
    )
    solver = problem.getSolver()
    result = softcum_constraint.minimize(problem, "total")
    assert hosts.proved_cost(result) == min(map(total, allowed))
    assert result.value("colour") in ("red", "green")
    assert problem.getSolver() is solver and len(problem.getSolutions()) == 2 * len(allowed)


@given(snapshots(without=["no_cost"], features="all"))
def test_a_reified_constraint_may_be_false_at_a_price(problem):
    model, var, rule = hosts.choco_model(problem)
    holds, objective = rule.reify(), model.intvar(-999, 9999)
    model.scalar([var["cost"], holds], [1, -3], "=", objective).post()
    options = [one["cost"] - 3 for one in solutions(problem)]
    model.arithm(var["cost"], "+", holds * 9999, ">=", problem.domains["cost"][-1]).post()
    # Were it true for every assignment at the top cost, that would be cheaper still.
    expected = min([*options, problem.domains["cost"][-1]])
    assert hosts.proved_cost(minimize(model, objective)) == expected


def test_negative_durations_in_a_false_constraint():
    model = Model()
    start, duration = model.intvar(0, 5), model.intvar(-9, -8)
    rule = soft_cumulative_sum(model, [softcum_pychoco.Task(start, duration)], [2], 0, ideal_capa=1)
    model.arithm(rule.reify(), "=", 0).post()
    pigeons(model, 3, start)
    assert hosts.proved_cost(minimize(model, start)) == 3


def pigeons(model, count, holes):
    """Variables that nobody keeps, whose conflict only a search can find."""
    birds = model.intvars(count, 0, 9)
    for k, bird in enumerate(birds):
        model.arithm(bird, "<", holes).post()
        for other in birds[:k]:
            model.arithm(bird, "!=", other).post()


def test_variables_that_we_cannot_see_still_count(path):
    host = in_choco(SMALL)
    pigeons(host.model, 4, host.var["s0"] + 0)  # so s0 must be 4
    expected = min(one["cost"] for one in solutions(SMALL) if one["s0"] == 4)
    result = host.solve()
    assert (hosts.proved_cost(result), result.value(host.var["s0"])) == (expected, 4)

    host = in_choco(crowded(12))
    pigeons(host.model, 7, 6)
    assert host.solve().status == "infeasible"


def test_a_model_without_our_constraints_and_with_a_set():
    model = Model()
    cost, chosen = model.intvar(0, 99), model.setvar(set(), {3, 5, 8})
    pigeons(model, 3, cost)
    model.set_sum(chosen, cost).post()
    model.arithm(cost, "!=", 3).post()
    result = minimize(model, cost)
    assert (hosts.proved_cost(result), result.value(chosen)) == (5, {5})


def test_the_model_can_be_added_to_and_enumerated_afterwards():
    host = in_choco(SMALL)
    model, var = host.model, host.var
    softcum_pychoco.set_overload_search(model)
    model.arithm(var["cost"], "=", host.solve().cost).post()
    optimal = [one for one in solutions(SMALL) if one["cost"] == LEAST]
    assert -minimize(model, -var["s3"]).cost == max(one["s3"] for one in optimal)
    tasks = [model.task(var[name], 1) for name in ("s0", "s2")]
    soft_cumulative_sum(model, tasks, [1, 1], 0, ideal_capa=1).post()
    apart = [one for one in optimal if one["s0"] != one["s2"]]
    assert minimize(model, var["s1"]).cost == min(one["s1"] for one in apart)
    assert len(hosts.enumerate_choco(model.get_solver(), var)) == len(apart)


def test_a_constraint_added_later_can_make_it_infeasible():
    host = in_choco(SMALL)
    host.model.arithm(host.var["cost"], "<", host.solve().cost).post()
    assert [host.solve().status, host.solve().status] == ["infeasible"] * 2
    assert not host.model.get_solver().solve()


@pytest.mark.parametrize("form", ["plain", "reified"])
def test_one_constraint_a_resource_agrees_with_soft_resources(form):
    durations, order = [3, 2, 4, 2, 3, 1, 2], [(0, 1), (1, 3), (2, 4), (5, 6)]
    rows = [[2, 3, 1, 2, 3, 1, 2], [1, 1, 3, 3, 0, 2, 2]]
    costs = []
    for joint in (True, False):
        model = Model()
        tasks, cost = (
            [model.task(model.intvar(0, 9 - d), d) for d in durations],
            model.intvar(0, 99),
        )
        if joint:
            resources = [Resource(row, 3) for row in rows]
            soft_resources(model, tasks, resources, cost, precedences=order).post()
        else:
            parts = model.intvars(2, 0, 99)
            for row, part in zip(rows, parts, strict=True):
                rule = soft_cumulative_sum(model, tasks, row, part, ideal_capa=3)
                (rule if form == "plain" else model.arithm(rule.reify(), "=", 1)).post()
            for i, j in order:
                model.arithm(tasks[i].end, "<=", tasks[j].start).post()
            model.sum(parts, "=", cost).post()
        result = minimize(model, cost)
        costs += [hosts.proved_cost(result), result.schedule.cost]
        assert len(result.schedule.starts) == len(tasks)
    assert len(set(costs)) == 1 and costs[0] > 0


def test_a_model_without_our_constraints_gets_all_searches():
    prices, model = [100, 50, 200, -100, 0, 200], Model()
    flows, level = model.intvars(6, -2000, 2000), model.intvar(0)
    for flow in flows:
        level, before = model.intvar(0, 4000), level
        model.arithm(before, "+", flow, "=", level).post()
    bill = model.intvar(-(10**8), 10**8)
    model.scalar(flows, prices, "=", bill).post()
    with hosts.searching(10**9):
        result = softcum_pychoco.minimize(model, bill)
    assert hosts.proved_cost(result) == 2000 * (50 - 200 - 100 - 200)


def test_a_square_of_a_wide_variable_is_read_and_minimised(caplog):
    model = Model()
    tasks = [Task(model.intvar(0, 8), 2) for _ in range(8)]
    loads, peak, square = model.intvars(10, 0, 4000), model.intvar(0, 4000), model.intvar(0, 10**8)
    meter = Resource([300 + 50 * k for k in range(8)], 0, cost_vars=loads, weights=0)
    softcum_pychoco.soft_resources(model, tasks, [meter]).post()
    model.max(peak, loads).post()
    model.square(square, peak).post()
    with hosts.searching(10**8, only=["annealing"]), caplog.at_level(logging.INFO):
        assert softcum_pychoco.minimize(model, square).cost == 850**2
    assert "not read" not in caplog.text
