"""Local search under constraints that only the host knows."""

import math
import random

import pytest
from constraint import Problem
from pychoco import Model

import hosts
import softcum_constraint
from softcum_plugin import Ramp, Resource, Task
from softcum_plugin._search.host import conflicts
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


@pytest.mark.parametrize("guesses", [False, True])
@pytest.mark.parametrize("solve", [in_choco, in_python])
def test_rules_that_are_not_read_cost_little_on_a_full_machine(solve, guesses, monkeypatch):
    if not guesses:
        monkeypatch.setattr(conflicts, "guess_distance", lambda *_: None)
    lengths, weights, pairs, order = full_machine(0)
    with hosts.searching(15 * 10**8, only=hosts.LOCAL):
        result = solve(lengths, weights, pairs)
    starts = result.schedule.starts
    assert all(starts[a] < starts[b] for a, b in pairs)
    assert result.cost <= 1.02 * cost_with_pairs_swapped(lengths, weights, pairs, order)


def guesses_under(rule, monkeypatch):
    """Two tasks are both cheapest at time 500. Return the least cost found, and the guesses."""
    guesses, guess_distance, problem = [], conflicts.guess_distance, Problem()

    def noting(*arguments):
        guesses.append(guess_distance(*arguments))
        return guesses[-1]

    monkeypatch.setattr(conflicts, "guess_distance", noting)
    problem.addVariables(["a", "b"], range(1000))
    problem.addVariable("cost", range(10**4))
    tasks = [Task(x, 1, start_cost=Ramp(500, before=w, after=w)) for x, w in (("a", 1), ("b", 2))]
    ours = softcum_constraint.SoftResources(tasks, [Resource([1, 1], max_capa=2)], "cost")
    problem.addConstraint(ours, ours.variables)
    problem.addConstraint(rule, ["a", "b"])
    with hosts.searching(10**8, only=["annealing"]):
        return softcum_constraint.minimize(problem, "cost").cost, set(guesses)


@pytest.mark.parametrize(
    ("rule", "below", "above", "cost"),
    [
        (lambda a, b: a + 50 <= b, -math.inf, 50, 50),
        (lambda a, b: b + 7 < a, -8, math.inf, 8),
        (lambda a, b: a + 50 <= b or b + 30 <= a, -30, 50, 30),
    ],
)
def test_a_rule_on_a_distance_is_guessed_from_one_refusal(rule, below, above, cost, monkeypatch):
    found, (guess,) = guesses_under(rule, monkeypatch)
    limits = (guess.below, guess.above) if guess.v < guess.w else (-guess.above, -guess.below)
    assert (found, limits) == (cost, (below, above))


@pytest.mark.parametrize("rule", [lambda a, b: a + b <= 900, lambda a, b: a // 24 != b // 24])
def test_another_rule_is_not_taken_for_one_on_a_distance(rule, monkeypatch):
    found, guesses = guesses_under(rule, monkeypatch)
    assert guesses == {None}
    assert found > 0


def test_many_precedences_as_functions_cost_about_what_our_own_do():
    rng, costs = random.Random(0), []
    lengths, dues = ([rng.randint(3, most) for _ in range(TASKS)] for most in (25, 300))
    pairs = {tuple(sorted(rng.sample(range(TASKS), 2))) for _ in range(50)}
    tasks = [Task(f"s{i}", lengths[i], end_cost=Ramp(dues[i], after=1)) for i in range(TASKS)]
    for own in (pairs, set()):
        problem, crew = Problem(), Resource([1] * TASKS, 2, weights=9)
        problem.addVariables([x.start for x in tasks], range(300))
        problem.addVariable("cost", range(10**5))
        ours = softcum_constraint.SoftResources(tasks, [crew], "cost", precedences=sorted(own))
        problem.addConstraint(ours, ours.variables)
        for i, j in sorted(pairs - own):
            problem.addConstraint(lambda a, b, x=lengths[i]: a + x <= b, [f"s{i}", f"s{j}"])
        with hosts.searching(5 * 10**8, only=hosts.LOCAL):
            costs.append(softcum_constraint.minimize(problem, "cost").cost)
    assert costs[1] <= 1.05 * costs[0]
