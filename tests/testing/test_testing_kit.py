"""The kit must catch each kind of wrong answer, and report it as source that runs."""

from collections import Counter

import pytest
from hypothesis import given

import softcum_plugin
from corpus import corpus, one_resource
from softcum_plugin.testing import check, problems, solutions


def fixed_at_first(problem):
    return {name: domain[:1] for name, domain in problem.domains.items()}


WRONG = {
    "lost the solution": ("solutions", lambda p: solutions(p)[1:]),
    "repeated": ("solutions", lambda p: solutions(p) * 2),
    "wrongly accepted": ("solutions", lambda p: solutions(p) or [dict.fromkeys(p.domains, 0)]),
    "the optimum is": ("optimum", lambda p: max((s["cost"] for s in solutions(p)), default=None)),
    "the solver failed": ("domains", lambda p: None),
    "removed": ("domains", lambda p: fixed_at_first(p) if solutions(p) else None),
    "no solution": ("domains", lambda p: p.domains if solutions(p) else fixed_at_first(p)),
    "raised ZeroDivisionError": ("optimum", lambda p: 1 / 0),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_solver_is_caught_on_a_small_case(message):
    returns, solver = WRONG[message]
    with pytest.raises(AssertionError, match=message) as caught:
        check(solver, returns=returns)
    source = str(caught.value).split("\n\n")[1]
    problem = eval(source, vars(softcum_plugin))
    assert len(problem.tasks) <= 2 and repr(problem) == source


def test_the_oracle_on_a_case_worked_by_hand():
    problem = one_resource([[0, 1], 1], [2, 1], [2, 3], 2, weights=[1, 2, 1], penalty="quadratic")
    assert solutions(problem) == [{"s0": 0, "s1": 1, "cost": 18}, {"s0": 1, "s1": 1, "cost": 18}]
    with pytest.raises(ValueError, match="too large"):
        solutions(one_resource([range(1000)] * 9, [1] * 9, [1] * 9, 1))


@given(problems(without=["cost_vars", "variable_durations", "resources", "no_cost"]))
def test_features_can_be_left_out(problem):
    (resource,) = problem.resources
    assert resource.cost_vars is None and problem.cost == "cost"
    assert all(isinstance(task.duration, int) for task in problem.tasks)


@given(problems(plain=True))
def test_the_plain_problem_has_only_starts_and_overloads_to_choose(problem):
    (resource,) = problem.resources
    numbers = [*resource.heights, resource.ideal_capa, resource.max_capa or 0]
    assert all(isinstance(x, int) for x in numbers + [task.duration for task in problem.tasks])
    assert (resource.weights, resource.penalty, resource.mult) == (1, "linear", 1)
    assert problem.cost == "cost" and not problem.precedences
    assert len(problem.domains) == len(problem.tasks) + len(resource.cost_vars or ()) + 1


def test_plain_must_be_a_bool():
    with pytest.raises(TypeError, match="plain"):
        problems(plain="yes")


def test_an_unknown_feature_is_named():
    with pytest.raises(ValueError, match=r"without\[0\]"):
        problems(without=["colours"])


def test_random_problems_make_every_rule_work():
    results = [softcum_plugin.propagate(problem) for problem, _ in corpus()]
    fired = Counter(delta.rule for result in results for delta in result.deltas)
    assert {"task", "precedence", "profile", "reach", "sum", "lb1", "sweep", "price"} <= set(fired)
    assert 0.4 < sum(bool(found) for _, found in corpus()) / len(corpus()) < 0.9
