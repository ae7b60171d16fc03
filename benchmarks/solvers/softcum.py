"""This library in pychoco."""

import time

from pychoco import Model

from benchmarks.families import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.choco import make_tasks, post_precedences, post_side_rule
from softcum_plugin import Resource
from softcum_pychoco import minimize, soft_cumulative_sum, soft_resources


def build(instance: Instance, cost_vars: bool = False, filtering: str = "full") -> tuple:
    """The model, its tasks and its cost."""
    model = Model()
    tasks = make_tasks(model, instance)
    worst = [instance.worst_cost(r) for r in range(len(instance.ideal))]
    cost = model.intvar(0, sum(worst))
    rows = list(zip(instance.heights, instance.ideal, strict=True))
    common = {"horizon": instance.horizon, "filtering": filtering}
    if instance.family == "plain":
        post_precedences(model, instance, tasks)
        parts = [model.intvar(0, most) for most in worst]
        for (heights, ideal), part in zip(rows, parts, strict=True):
            soft_cumulative_sum(model, tasks, heights, part, ideal_capa=ideal, **common).post()
        model.sum(parts, "=", cost).post()
        return model, tasks, cost
    resources = []
    for heights, ideal in rows:
        overloads = None
        if cost_vars or instance.family == "side":
            overloads = model.intvars(instance.horizon, 0, sum(heights))
            post_side_rule(model, instance, overloads)
        resources.append(Resource(heights, ideal, instance.max_capa, cost_vars=overloads))
    soft_resources(model, tasks, resources, cost, precedences=instance.precedences, **common).post()
    return model, tasks, cost


def solve(instance: Instance, seconds: float, seed: int = 0) -> Answer:
    began = time.perf_counter()
    early = []

    def note(result) -> None:
        if time.perf_counter() - began <= 1:
            early.append(result.cost)

    model, tasks, cost = build(instance)
    left = max(0.0, began + seconds - time.perf_counter())
    result = minimize(model, cost, time_limit=left, seed=seed, progress=False, on_solution=note)
    starts = None if result.cost is None else [result.value(task.start) for task in tasks]
    proved = result.status in ("optimal", "infeasible")
    return Answer(starts, proved, result.cost, min(early, default=None))
