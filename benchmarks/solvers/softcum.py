"""This library in pychoco, with all that it can be told."""

import time

from pychoco import Model

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare, worst_cost
from softcum_pychoco import minimize, soft_resources
from softcum_pychoco._bridge import direct


def solve(instance: Instance, seconds: float, workers: int = 1, path: str = "native") -> Answer:
    deadline = time.perf_counter() + seconds
    if path != "native":  # as on macOS and Windows
        direct.can_register = lambda: False
    if path == "portable":
        direct.functions = lambda: None
    model = Model()
    tasks, resources, options = declare(instance, model.intvar)
    cost = model.intvar(0, worst_cost(instance))
    soft_resources(model, tasks, resources, cost, **options).post()
    for i, j in instance.stations:
        terms = [tasks[i].start, tasks[i].mode, tasks[j].start, tasks[j].mode]
        factors = [1, instance.horizon, -1, -instance.horizon]
        model.scalar(terms, factors, "<=", -instance.jobs[i].modes[0].duration).post()
    left = max(0.0, deadline - time.perf_counter())
    result = minimize(model, cost, time_limit=left, progress=False, workers=workers)
    return answer(result, tasks[: len(instance.jobs)])
