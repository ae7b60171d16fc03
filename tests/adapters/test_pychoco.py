"""The pychoco adapter against enumeration."""

import itertools

import pytest
from hypothesis import given
from pychoco import Model, backend

import hosts
import softcum_pychoco as soft
from corpus import EXAMPLES, four_forms_case, one_resource, whole_corpus
from softcum_plugin.testing import check, snapshots, solutions
from softcum_plugin.testing._check import JUDGES


@pytest.mark.parametrize("search", hosts.SEARCHES)
def test_exactly_the_solutions(search):
    seed = hosts.SEARCHES.index(search)
    check(lambda problem: hosts.choco_solutions(problem, search), examples=EXAMPLES, seed=seed)


@pytest.mark.parametrize("search", hosts.SEARCHES)
def test_exactly_the_solutions_of_whole_models(search):
    for problem, expected in whole_corpus()[hosts.SEARCHES.index(search) :: 12]:
        found = hosts.choco_solutions(problem, search)
        assert JUDGES["solutions"](problem, expected, found) is None, problem


def test_exactly_the_solutions_on_every_path(path):
    check(hosts.choco_solutions, examples=EXAMPLES // 2, seed=10)
    check(lambda problem: hosts.choco_solutions(problem, "overload"), examples=EXAMPLES // 8)


def test_exactly_the_solutions_on_every_timeline(timeline):
    check(hosts.choco_solutions, examples=EXAMPLES // 2, seed=11)


SMALL = one_resource([range(4), [0, 2]], [2, range(-1, 2)], [2, 1], 1, 2, cost=range(4), horizon=3)
GROUPED = one_resource(
    [range(3)] * 2, [2, 1], [2, 2], 2, cost=[0, 2], overloads=[range(3)] * 2, mult=2
)


@pytest.mark.parametrize("problem", [SMALL, GROUPED])
def test_reification_sorts_every_assignment(problem, path):
    model, var, constraint = hosts.choco_model(problem)
    found = hosts.enumerate_choco(model.get_solver(), var | {"holds": constraint.reify()})
    true = [{x: one[x] for x in var} for one in found if one["holds"]]
    assert JUDGES["solutions"](problem, solutions(problem), true) is None
    every = sorted(itertools.product(*problem.domains.values()))
    assert sorted({tuple(one[x] for x in var) for one in found}) == every


@given(snapshots() | snapshots(max_tasks=3, features="all"))
def test_a_reified_constraint_that_turns_true_in_search(problem):
    model, var, constraint = hosts.choco_model(problem)
    holds, switch = constraint.reify(), model.boolvar()
    model.arithm(holds, "+", switch, ">=", 1).post()
    model.arithm(holds, ">=", switch).post()
    solver = model.get_solver()
    solver.set_input_order_lb_search(switch, *var.values())
    found = hosts.enumerate_choco(solver, var | {"switch": switch})
    for side in (False, True):
        half = [one for one in found if one["switch"] == side]
        assert JUDGES["solutions"](problem, solutions(problem), half) is None


@pytest.mark.parametrize(
    ("form", "mult", "summed"),
    [
        (soft.soft_cumulative, 1, False),
        (soft.soft_cumulative_sum, 1, True),
        (soft.rel_soft_cumulative, 2, False),
        (soft.rel_soft_cumulative_sum, 2, True),
    ],
)
def test_the_reports_four_forms(form, mult, summed):
    (problem, options), model = four_forms_case(mult, summed), Model()
    var = {name: model.intvar(list(domain)) for name, domain in problem.domains.items()}
    tasks = [model.task(var[task.start], task.duration) for task in problem.tasks]
    overloads = [var[name] for name in problem.resources[0].cost_vars]
    if summed:
        form(model, tasks, [2, 2, 1], var["cost"], cost_vars=overloads, **options).post()
    else:
        form(model, tasks, [2, 2, 1], overloads, **options).post()
    found = hosts.enumerate_choco(model.get_solver(), var)
    assert found and JUDGES["solutions"](problem, solutions(problem), found) is None


def test_it_prunes_inner_values_before_any_decision(path):
    model, var, constraint = hosts.choco_model(one_resource([2, range(7)], [2, 2], [2, 2], 3, 3))
    constraint.post()
    solver = model.get_solver()
    assert backend.propagate(solver._handle)
    assert var["s1"].get_domain_values() == [0, 4, 5, 6]
    assert model._softcum_session.links[0][1].calls == 1  # its own changes do not count


def test_views_as_starts_heights_and_cost():
    model = Model()
    x, on, half = model.intvar(0, 2), model.boolvar(), model.intvar(0, 9)
    tasks = [model.task(x * 2, 2), model.task(-x + 3, 2)]
    soft.soft_cumulative_sum(model, tasks, [on * 3, 3], half * 3, ideal_capa=3).post()
    found = hosts.enumerate_choco(model.get_solver(), {"x": x, "on": on, "half": half})
    expected = [(k, on, 2 * (k == 1 and on)) for k in range(3) for on in (False, True)]
    assert sorted(tuple(one.values()) for one in found) == expected


def test_several_constraints_and_a_side_rule():
    first = one_resource([range(4)] * 3, [2, 2, 1], [2, 1, 2], 2, overloads=[range(4)] * 5)
    model, var, constraint = hosts.choco_model(first)
    constraint.post()
    tasks = [model.task(var[f"s{i}"], 1) for i in range(3)]
    soft.soft_cumulative_sum(model, tasks, [1, 1, 1], 0, ideal_capa=1).post()
    model.arithm(var["o1"], ">", var["o2"]).post()
    wanted = [
        s for s in solutions(first) if s["o1"] > s["o2"] and len({s["s0"], s["s1"], s["s2"]}) == 3
    ]
    found = hosts.enumerate_choco(model.get_solver(), var)
    assert wanted and JUDGES["solutions"](first, wanted, found) is None


def test_our_search_finishes_the_other_variables_and_optimises(path):
    problem = one_resource([range(4)] * 3, [2, 2, 3], [2, 2, 1], 2, horizon=5)
    model, var, constraint = hosts.choco_model(problem, bounded=True)
    constraint.post()
    var |= {"a": model.intvar(0, 1), "b": model.intvar(0, 1)}
    model.arithm(var["a"], "!=", var["b"]).post()
    soft.set_overload_search(model)
    assert len(hosts.enumerate_choco(model.get_solver(), var)) == 2 * len(solutions(problem))

    model, var, constraint = hosts.choco_model(problem)
    constraint.post()
    soft.set_overload_search(model)
    best = model.get_solver().find_optimal_solution(var["cost"], maximize=False)
    assert best.get_int_val(var["cost"]) == min(one["cost"] for one in solutions(problem))
