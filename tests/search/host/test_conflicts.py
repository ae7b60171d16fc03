"""Local search under constraints that only the host knows."""

import random

import pytest
from constraint import Problem
from pychoco import Model

import hosts
import softcum_constraint
from softcum_plugin import Ramp, Resource, Task
from softcum_pychoco import minimize, soft_resources

TASKS = 40


def full_machine(seed):
    """Return the lengths, the weights, and pairs that must run against the cheapest order."""
    rng = random.Random(seed)
    lengths, weights = ([rng.randint(2, 20) for _ in range(TASKS)] for _ in range(2))
    order = sorted(range(TASKS), key=lambda i: lengths[i] / weights[i])
    return lengths, weights, [(order[k + 6], order[k]) for k in (3, 15, 27)], order


def cost_with_pairs_swapped(lengths, weights, pairs, order):
    swapped = dict(pairs) | {b: a for a, b in pairs}
    time = cost = 0
    for i in (swapped.get(k, k) for k in order):
        time += lengths[i]
        cost += weights[i] * time
    return cost


def in_choco(lengths, weights, pairs):
    model, horizon = Model(), sum(lengths)
    starts, cost = [model.intvar(0, horizon - x) for x in lengths], model.intvar(0, 10**6)
    tasks = [
        Task(s, x, end_cost=Ramp(0, after=w))
        for s, x, w in zip(starts, lengths, weights, strict=True)
    ]
    soft_resources(model, tasks, [Resource([1] * TASKS, max_capa=1)], cost).post()
    for a, b in pairs:
        model.argmin(model.intvar(0), 0, [starts[a], starts[b]]).post()
    return minimize(model, cost)


def in_python(lengths, weights, pairs):
    """The pairs have too many values to be listed."""
    problem, horizon = Problem(), sum(lengths)
    tasks = [Task(f"s{i}", lengths[i], end_cost=Ramp(0, after=weights[i])) for i in range(TASKS)]
    for task in tasks:
        problem.addVariable(task.start, range(horizon - task.duration + 1))
    problem.addVariable("cost", range(10**6))
    rule = softcum_constraint.SoftResources(tasks, [Resource([1] * TASKS, max_capa=1)], "cost")
    problem.addConstraint(rule, rule.variables)
    for a, b in pairs:
        problem.addConstraint(lambda first, second: first < second, [f"s{a}", f"s{b}"])
    return softcum_constraint.minimize(problem, "cost")


@pytest.mark.parametrize("solve", [in_choco, in_python])
def test_rules_that_are_not_read_cost_little_on_a_full_machine(solve):
    lengths, weights, pairs, order = full_machine(0)
    with hosts.searching(15 * 10**8, only=hosts.LOCAL):
        result = solve(lengths, weights, pairs)
    starts = result.schedule.starts
    assert all(starts[a] < starts[b] for a, b in pairs)
    assert result.cost <= 1.02 * cost_with_pairs_swapped(lengths, weights, pairs, order)
