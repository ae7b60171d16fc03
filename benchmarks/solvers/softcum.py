"""This library in pychoco, with all that it can be told."""

import time
from dataclasses import replace

from pychoco import Model

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare, least_cost, worst_cost
from softcum_plugin import Result
from softcum_pychoco import minimize, soft_resources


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
    left = max(0.0, deadline - time.perf_counter())
    found: list[Result] = []
    result = minimize(
        model, cost, time_limit=left, progress=False, workers=workers, on_solution=found.append
    )
    return replace(
        answer(result, tasks[: len(instance.jobs)]), first=found[0].seconds if found else None
    )
