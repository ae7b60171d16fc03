"""`cost_parts`, against enumeration: in the rules, in both hosts, and in what a result shows."""

import functools
import pickle
import random
from dataclasses import replace

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, within
from softcum_plugin import Ramp, Resource, Snapshot, Task, propagate
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate_whole import ADDED, BY_NAME, WholeGenerator
from softcum_pychoco import minimize, soft_resources


@functools.cache
def cases():
    made = []
    for seed in range(2 * EXAMPLES):
        rng = random.Random(seed)
        features = ["cost_parts", "fees", "time_costs", "peaks", *rng.sample(ADDED + BY_NAME, 4)]
        generator = WholeGenerator(rng.randint, (), features)
        problem = generator.problem(max_tasks=3, max_horizon=5)
        if problem.cost_parts:
            if seed % 4 == 0:
                domains = {x: values for x, values in problem.domains.items() if x != "cost"}
                problem = replace(problem, domains=domains, cost=None)
            found = solutions(problem)
            made.append(within(generator.narrowed(problem, found), found))
    return made


def as_set(found):
    return {tuple(sorted(one.items())) for one in found}


def test_the_rules_keep_every_solution_and_narrow_the_parts():
    narrowed = 0
    for problem, expected in cases():
        report = propagate(problem)
        assert not (expected and report.failure), problem
        assert all(one[x] in report.domains[x] for one in expected for x in one), problem
        narrowed += any(x.variable in problem.cost_parts.values() for x in report.deltas)
    assert narrowed > len(cases()) / 2


@pytest.mark.parametrize("enumerate_all", [hosts.choco_solutions, hosts.python_solutions])
def test_a_hosts_own_search_finds_exactly_the_solutions(enumerate_all):
    for problem, expected in cases():
        if len(expected) < 50:
            assert as_set(enumerate_all(problem)) == as_set(expected), problem


def test_each_part_can_be_minimised_and_is_that_of_the_schedule():
    for problem, expected in cases():
        (model, var, rule), name = (
            hosts.choco_model(problem),
            min(problem.cost_parts.values()),
        )
        rule.post()
        result = minimize(model, var[name])
        assert hosts.proved_cost(result) == min((x[name] for x in expected), default=None), problem
        if not expected:
            assert result.reason
            continue
        schedule = pickle.loads(pickle.dumps(result)).schedule
        parts = {key: result.value(var[x]) for key, x in problem.cost_parts.items()}
        assert parts == {key: schedule.breakdown.get(key, 0) for key in parts}, problem
        assert (len(schedule.starts), len(schedule.resources)) == (
            len(problem.tasks),
            len(problem.resources),
        )
        assert problem.cost is None or schedule.cost == result.value(var["cost"]) + sum(
            parts.values()
        )
        assert all(result.why(i) for i in range(len(problem.tasks)))


def workshop(model, late):
    tasks = [Task(model.intvar(0, 2), 2, end_cost=Ramp(2, after=3), name=x) for x in "ab"]
    bill = model.intvar(0, 99, "bill")
    rule = soft_resources(model, tasks, [Resource([1, 1], 1)], bill, cost_parts={"lateness": late})
    return rule, bill


def test_a_reified_constraint_holds_only_if_every_part_is_right():
    model = Model()
    rule, bill = workshop(model, late := model.intvar(0, 12))
    holds, solver, found = rule.reify(), model.get_solver(), set()
    while solver.solve():
        if holds.get_value():
            found.add((bill.get_value(), late.get_value()))
    assert found == {(2, 0), (1, 3), (0, 6), (2, 6), (1, 9), (2, 12)}


def test_why_and_reason_name_the_part():
    model = Model()
    rule, _ = workshop(model, late := model.intvar(20, 30))
    rule.post()
    assert "cost_parts['lateness']" in minimize(model, late).reason
    model = Model()
    rule, bill = workshop(model, late := model.intvar(0, 99, "late"))
    rule.post()
    result = minimize(model, [bill, late])
    later = result.schedule.starts.index(2)
    assert "would cost 1 more in bill" in result.why(later) and result.schedule.cost == 6


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"late": "x"},
            "key of cost_parts must be 'overload' or 'load' or .*'changeovers', not 'late'",
        ),
        (["x"], "cost_parts must be a mapping"),
        ({"fees": "y"}, r"cost_parts\['fees'\] names 'y'"),
        ({"fees": None}, r"cost_parts\['fees'\] must name a variable"),
    ],
)
def test_bad_parts_are_named(parts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Snapshot({"s": 0, "x": 0}, [Task("s", 1)], [], cost_parts=parts)
