"""This library in pychoco, with all that it can be told."""

import time
from dataclasses import replace

from pychoco import Model

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare, least_cost, worst_cost
from softcum_plugin import Result
from softcum_pychoco import minimize, soft_resources


def minimize_until(
    deadline: float, model: Model, objective, workers: int = 1
) -> tuple[Result, float | None]:
    """Search until the deadline. Returns the result, and the seconds until the first schedule."""
    left, found = max(0.0, deadline - time.perf_counter()), []
    options = {"progress": False, "on_solution": lambda result: found.append(result.seconds)}
    result = minimize(model, objective, time_limit=left, workers=workers, **options)
    return result, found[0] if found else None


def solve(
    instance: Instance,
    seconds: float,
    workers: int = 1,
    sees_costs: bool = True,
) -> Answer:
    deadline = time.perf_counter() + seconds
    if not sees_costs:  # The checker then adds what the change-overs cost.
        blind = replace(instance, changes=replace(instance.changes, costs=None))
        return Answer(solve(blind, seconds).plan, proved=False)
    model = Model()
    tasks, resources, options = declare(instance, model.intvar)
    cost = model.intvar(least_cost(instance), worst_cost(instance))
    soft_resources(model, tasks, resources, cost, **options).post()
    for i, j in instance.stations:
        terms = [tasks[i].start, tasks[i].mode, tasks[j].start, tasks[j].mode]
        factors = [1, instance.horizon, -1, -instance.horizon]
        model.scalar(terms, factors, "<=", -instance.jobs[i].modes[0].duration).post()
    result, first = minimize_until(deadline, model, cost, workers)
    return replace(answer(result, tasks[: len(instance.jobs)]), first=first)
