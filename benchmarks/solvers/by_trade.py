"""This library with one constraint for each trade, linked and added up in the host."""

import time
from dataclasses import replace

from pychoco import Model

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare, worst_cost
from softcum_pychoco import minimize, soft_resources


def solve(instance: Instance, seconds: float) -> Answer:
    deadline, model = time.perf_counter() + seconds, Model()
    tasks, resources, _ = declare(instance, model.intvar)
    total, *costs = model.intvars(1 + len(resources), 0, worst_cost(instance))
    for resource, cost in zip(resources, costs, strict=True):
        own = [
            (task, height) for task, height in zip(tasks, resource.heights, strict=True) if height
        ]
        trade = replace(resource, heights=[height for _, height in own])
        plain, week = [replace(task, breaks=()) for task, _ in own], own[0][0].breaks
        soft_resources(model, plain, [trade], cost, horizon=instance.horizon, breaks=week).post()
    for i, j in instance.precedences:
        model.arithm(tasks[i].end, "<=", tasks[j].start).post()
    model.sum(costs, "=", total).post()
    left = max(0.0, deadline - time.perf_counter())
    return answer(minimize(model, total, time_limit=left, progress=False), tasks)
