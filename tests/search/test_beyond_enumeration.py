"""Optima of 8 to 15 tasks: against CP-SAT, and against changes that must not move them."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from ortools.sat.python import cp_model

import hosts
from corpus import one_resource
from softcum_plugin import Task
from softcum_pychoco import minimize


def instance(seed):
    """Bit k of the seed turns option k on, so 32 seeds cover every combination."""
    rng = random.Random(seed)
    n = 8 + seed * 5 % 8
    m, durations = n + 8, [rng.randint(1, 4) for _ in range(n)]
    starts = [
        range(first := rng.randint(0, m - d - 4), first + rng.randint(2, 5)) for d in durations
    ]
    options = {"horizon": m, "cost": range(10**5), "penalty": "quadratic" if seed & 1 else "linear"}
    options["weights"] = [rng.randint(0, 4) for _ in range(m)] if seed & 2 else 1
    ideal, hard = 4, 13
    if seed & 4:
        ideal, hard = ([rng.randint(x - 2, x + 1) for _ in range(m)] for x in (ideal, hard))
    options["mult"] = 3 if seed & 8 else 1
    options["overloads"] = [range(30)] * -(-m // options["mult"])
    options["precedences"] = [
        (i, i + 1) for i in range(n - 1) if 1 < starts[i + 1][0] - starts[i][0] < 5
    ]
    return one_resource(
        starts, durations, [rng.randint(1, 4) for _ in range(n)], ideal, hard, **options
    )


def side_rule(problem, seed):
    """Pairs of cost variables, with the most that each pair may add up to."""
    names = problem.resources[0].cost_vars
    most = 5 * problem.resources[0].mult
    return [(a, b, most) for a, b in itertools.pairwise(names)] if seed & 16 else []


def cpsat_optimum(problem, side):
    model, (resource,), m = cp_model.CpModel(), problem.resources, problem.horizon
    ideal, hard, weights = (
        np.broadcast_to(x, m).tolist()
        for x in (resource.ideal_capa, resource.max_capa, resource.weights)
    )
    loads, starts = [0] * m, []
    for task, height in zip(problem.tasks, resource.heights, strict=True):
        at = {s: model.new_bool_var("") for s in problem.domains[task.start]}
        model.add_exactly_one(at.values())
        starts.append(sum(s * chosen for s, chosen in at.items()))
        for s, chosen in at.items():
            for t in range(s, s + task.duration):
                loads[t] += height * chosen
    for i, j in problem.precedences:
        model.add(starts[i] + problem.tasks[i].duration <= starts[j])
    over, penalties = ([model.new_int_var(0, 400, "") for _ in range(m)] for _ in range(2))
    for t in range(m):
        model.add(over[t] >= loads[t] - ideal[t])
        model.add(loads[t] <= hard[t])
        for y in range(20) if resource.penalty == "quadratic" else [0]:
            model.add(penalties[t] >= (2 * y + 1) * over[t] - y * (y + 1))
    group = {
        x: sum(over[j * resource.mult : (j + 1) * resource.mult])
        for j, x in enumerate(resource.cost_vars)
    }
    for a, b, most in side:
        model.add(group[a] + group[b] <= most)
    model.minimize(sum(w * penalty for w, penalty in zip(weights, penalties, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


@pytest.mark.parametrize("seed", range(64))
def test_optima_agree_with_cpsat(seed):
    problem = instance(seed)
    side = side_rule(problem, seed)
    model, var, rule = hosts.choco_model(problem)
    rule.post()
    python = hosts.python_problem(problem)
    for a, b, most in side:
        model.arithm(var[a], "+", var[b], "<=", most).post()
        python.addConstraint(hosts.constraint.MaxSumConstraint(most), [a, b])
    expected = cpsat_optimum(problem, side)
    assert hosts.proved_cost(minimize(model, var["cost"])) == expected
    assert hosts.proved_cost(hosts.softcum_constraint.minimize(python, "cost")) == expected


def with_calendars(problem, change, starts, **options):
    (resource,) = problem.resources
    names = ("ideal_capa", "max_capa", "weights")
    calendars = {x: change(np.broadcast_to(getattr(resource, x), problem.horizon)) for x in names}
    domains = {
        t.start: [starts(s, t.duration) for s in problem.domains[t.start]] for t in problem.tasks
    }
    resources = [replace(resource, cost_vars=None, **calendars)]
    return replace(
        problem, domains=domains | {"cost": range(10**5)}, resources=resources, **options
    )


def reordered(problem):
    last, (resource,) = len(problem.tasks) - 1, problem.resources
    pairs = [(last - i, last - j) for i, j in problem.precedences]
    resources = [replace(resource, heights=resource.heights[::-1])]
    return replace(problem, tasks=problem.tasks[::-1], resources=resources, precedences=pairs), 1


def shifted(problem):
    by = 5000  # far enough to turn points into stretches
    return with_calendars(
        problem, lambda c: np.pad(c, (by, 0)), lambda s, d: s + by, horizon=None
    ), 1


def mirrored(problem):
    pairs, m = [(j, i) for i, j in problem.precedences], problem.horizon
    return with_calendars(problem, np.flip, lambda s, d: m - s - d, precedences=pairs), 1


def taller(problem):
    (r,) = problem.resources
    scaled = {x: 7 * np.array(getattr(r, x)) for x in ("heights", "ideal_capa", "max_capa")}
    problem = with_calendars(
        replace(problem, resources=[replace(r, **scaled)]), np.copy, lambda s, d: s
    )
    return problem, 49 if r.penalty == "quadratic" else 7


def slower(problem):
    stretched = with_calendars(problem, lambda c: np.repeat(c, 3), lambda s, d: 3 * s, horizon=None)
    return replace(stretched, tasks=[Task(t.start, 3 * t.duration) for t in problem.tasks]), 3


@pytest.mark.parametrize("change", [reordered, shifted, mirrored, taller, slower])
def test_changes_that_keep_the_optimum(change):
    optima = [hosts.choco_optimum(instance(seed)) for seed in range(16)]
    assert sum(cost is not None for cost in optima) > 10
    for seed, cost in enumerate(optima):
        changed, factor = change(instance(seed))
        assert hosts.choco_optimum(changed) == (cost and cost * factor)
