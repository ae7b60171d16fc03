"""The python-constraint adapter against enumeration. CI runs this with both distributions."""

import itertools
import math
import operator
import pickle
import random

import constraint
import pytest

import hosts
import softcum_constraint as soft
from corpus import EXAMPLES, four_forms_case, one_resource, whole_corpus
from softcum_constraint import Task, Var
from softcum_plugin import Ramp, Resource
from softcum_plugin.testing import check, snapshots, solutions
from softcum_plugin.testing._check import JUDGES

BACKTRACKERS = ["BacktrackingSolver", "OptimizedBacktrackingSolver", "RecursiveBacktrackingSolver"]
PROBLEM = one_resource([range(4)] * 3, [2, 2, 1], [2, 1, 2], 2, 4, cost=range(3), horizon=4)


def stock(name):
    return getattr(constraint, name, None) or pytest.skip(f"this distribution has no {name}")


@pytest.mark.parametrize("forwardcheck", [True, False])
@pytest.mark.parametrize("name", BACKTRACKERS)
def test_exactly_the_solutions(name, forwardcheck):
    solver, seed = stock(name)(forwardcheck), BACKTRACKERS.index(name)
    examples = EXAMPLES if forwardcheck else EXAMPLES // 3
    check(lambda problem: hosts.python_solutions(problem, solver), examples=examples, seed=seed)


def test_exactly_the_solutions_on_every_timeline(timeline):
    check(hosts.python_solutions, examples=EXAMPLES // 3, seed=7)


def test_a_second_solve_after_one_that_ended_early():
    def twice(problem):
        host = hosts.python_problem(problem)
        host.getSolution()
        return host.getSolutions()

    check(twice, snapshots(without=["no_cost"]), examples=EXAMPLES // 2)


def test_min_conflicts_returns_only_solutions():
    random.seed(0)
    found = [
        hosts.python_problem(PROBLEM, constraint.MinConflictsSolver(20)).getSolution()
        for _ in range(8)
    ]
    assert any(found)
    assert all(one is None or one in solutions(PROBLEM) for one in found)


@pytest.mark.filterwarnings("ignore:.*ParallelSolver", "ignore:.*fork")
@pytest.mark.parametrize("process_mode", [False, True])
def test_parallel_solver(process_mode):
    found = hosts.python_solutions(PROBLEM, stock("ParallelSolver")(process_mode))
    assert JUDGES["solutions"](PROBLEM, solutions(PROBLEM), found) is None


def rule_and_domains():
    rule = soft.SoftCumulativeSum([Task("a", 2), Task("b", 2)], [2, 2], "cost", ideal_capa=2)
    values = {"a": range(5), "b": range(5), "cost": range(-3, 1)}
    return rule, {name: constraint.Domain(domain) for name, domain in values.items()}


def test_preprocessing_removes_for_good():
    rule, domains = rule_and_domains()
    rule.preProcess(rule.variables, domains, [], {})
    domains["cost"].resetState()
    assert domains["cost"] == [0]


@pytest.mark.parametrize("forwardcheck", [None, False, [], True])
def test_values_are_hidden_only_when_allowed_and_unassigned(forwardcheck):
    rule, domains = rule_and_domains()
    domains["b"].pushState()
    assert rule(rule.variables, domains, {"a": 2}, forwardcheck)
    assert domains["b"] == ([0, 4] if forwardcheck else [0, 1, 2, 3, 4])
    assert len(domains["a"]) == 5
    domains["b"].popState()
    assert sorted(domains["b"]) == [0, 1, 2, 3, 4]


def test_a_used_rule_can_be_pickled():
    rule, domains = rule_and_domains()
    assert rule(rule.variables, domains, {"a": 0})
    assert not pickle.loads(pickle.dumps(rule))(rule.variables, domains, {"a": 0, "b": 1})


def test_names_of_any_kind_and_no_list_of_variables():
    problem = constraint.Problem()
    problem.addVariables([1, 7, 9], range(3))
    problem.addVariable(0, range(9))
    problem.addConstraint(
        soft.SoftCumulativeSum([Task(1, Var(7))], [7], 0, ideal_capa=5, horizon=2)
    )
    found = {(one[1], one[7], one[0]) for one in problem.getSolutions()}
    assert found == {(s, d, 2 * d) for s in range(3) for d in range(3 - s)}
    rule = soft.SoftCumulative([Task(("job", 1), ("length", 1))], [1], [], ideal_capa=1)
    assert rule.variables == [("job", 1), ("length", 1)]


def test_one_rule_in_two_problems_at_once():
    rule, iterators = rule_and_domains()[0], []
    for width in (3, 9):
        problem = constraint.Problem()
        problem.addVariables("ab", range(width))
        problem.addVariable("cost", [0])
        problem.addConstraint(rule, rule.variables)
        iterators.append(problem.getSolutionIter())
    narrow = [next(iterators[0])]
    assert len(list(iterators[1])) == 56
    assert len(narrow + list(iterators[0])) == 2


@pytest.mark.parametrize(
    ("form", "mult", "summed"),
    [
        (soft.SoftCumulative, 1, False),
        (soft.SoftCumulativeSum, 1, True),
        (soft.RelSoftCumulative, 2, False),
        (soft.RelSoftCumulativeSum, 2, True),
    ],
)
def test_the_reports_four_forms(form, mult, summed):
    problem, options = four_forms_case(mult, summed)
    names, host = problem.resources[0].cost_vars, constraint.Problem()
    for name, domain in problem.domains.items():
        host.addVariable(name, list(domain))
    last = {"cost": "cost", "cost_vars": names} if summed else {"cost_vars": names}
    host.addConstraint(form(problem.tasks, problem.resources[0].heights, **last, **options))
    found = host.getSolutions()
    assert found and JUDGES["solutions"](problem, solutions(problem), found) is None


def test_exactly_the_solutions_of_whole_models():
    for problem, expected in whole_corpus()[::5]:
        if len(expected) < 50:
            found = hosts.python_solutions(problem)
            assert JUDGES["solutions"](problem, expected, found) is None, problem


def test_a_faulty_check_of_partial_assignments_loses_no_solution():
    problem = constraint.Problem()
    for name, values in {"s": [0, 1], "t": [4, 5], "cost": range(9)}.items():
        problem.addVariable(name, values)
    rule = soft.SoftResources([Task("s", 1, end_cost=Ramp(0, after=1))], [], "cost", horizon=3)
    problem.addConstraint(rule, rule.variables)
    at_least = stock("VariableMinSumConstraint")("t", ["s", "cost"], [2, 1, 1])
    problem.addConstraint(at_least, ["t", "s", "cost"])
    assert hosts.proved_cost(soft.minimize(problem, "cost")) == 2


@pytest.mark.parametrize("kind", ["Exact", "Min", "Max"])
@pytest.mark.parametrize("form", ["{}Sum", "Variable{}Sum", "{}Prod", "Variable{}Prod"])
def test_stock_arithmetic_means_what_it_says_of_complete_assignments(kind, form):
    make = stock(form.format(kind) + "Constraint")
    holds = {"Exact": operator.eq, "Min": operator.ge, "Max": operator.le}[kind]
    for rng in map(random.Random, range(EXAMPLES // 4)):
        names = [rng.choice(["s0", "s1", "s2", "cost", "x"]) for _ in range(rng.randint(1, 3))]
        factors, limit = [rng.randint(-2, 3) for _ in names], rng.randint(-2, 6)
        problem = hosts.python_problem(PROBLEM)
        problem.addVariable("x", range(-2, 3))
        problem.addVariable("limit", [limit])
        if form.startswith("Variable"):
            rule = make("limit", names, [*factors, 1]) if "Sum" in form else make("limit", names)
            problem.addConstraint(rule, ["limit", *names])
        else:
            problem.addConstraint(make(limit, factors) if "Sum" in form else make(limit), names)
        costs = []
        for one, x in itertools.product(solutions(PROBLEM), range(-2, 3)):
            values = [(one | {"x": x})[name] for name in names]
            total = sum(map(operator.mul, values, factors)) if "Sum" in form else math.prod(values)
            costs += [one["cost"]] if holds(total, limit) else []
        assert hosts.proved_cost(soft.minimize(problem, "cost")) == min(costs, default=None)


def test_the_reason_names_a_variable_that_its_own_constraints_empty():
    problem = hosts.python_problem(PROBLEM)
    problem.addConstraint(lambda start: start > 9, ["s1"])
    assert (
        "the constraints on 's1' alone leave it no value" in soft.minimize(problem, "cost").reason
    )


def test_a_rule_may_have_no_variables():
    problem = constraint.Problem()
    problem.addVariable("x", [1, 2])
    rule = soft.SoftResources([], [Resource([], 2)], horizon=5)
    problem.addConstraint(rule, rule.variables)
    assert soft.minimize(problem, "x").cost == 1
    assert len(problem.getSolutions()) == 2
