"""pychoco without the plugin: `cumulative`, with a filler task at each time point."""

import time

from pychoco import Model

from benchmarks.families import MOST_OVERLOADED, Instance
from benchmarks.solvers import Answer


def make_tasks(model: Model, instance: Instance) -> list:
    starts = [model.intvar(first, last) for first, last in instance.windows]
    return [model.task(s, d) for s, d in zip(starts, instance.durations, strict=True)]


def post_precedences(model: Model, instance: Instance, tasks: list) -> None:
    for i, j in instance.precedences:
        model.arithm(tasks[i].end, "<=", tasks[j].start).post()


def post_side_rule(model: Model, instance: Instance, overloads: list) -> None:
    for run in instance.runs():
        flags = [model.arithm(overloads[t], ">", 0).reify() for t in run]
        model.sum(flags, "<=", MOST_OVERLOADED).post()


def solve(instance: Instance, seconds: float, lcg: bool) -> Answer:
    deadline = time.perf_counter() + seconds
    model = Model(lcg=lcg)
    tasks = make_tasks(model, instance)
    post_precedences(model, instance, tasks)
    every = []
    for r, ideal in enumerate(instance.ideal):
        peaks = instance.peaks(r)
        top = max(peaks)
        overloads = [model.intvar(0, peak) for peak in peaks]
        heights = [model.intvar(h) for h in instance.heights[r]]
        heights += [model.int_affine_view(-1, overload, top) for overload in overloads]
        # Choco lets a task object stand in only one `cumulative`.
        own = [model.task(task.start, d) for task, d in zip(tasks, instance.durations, strict=True)]
        fillers = [model.task(model.intvar(t), 1) for t in range(instance.horizon)]
        model.cumulative(own + fillers, heights, model.intvar(ideal + top)).post()
        post_side_rule(model, instance, overloads)
        every += overloads
    cost = model.intvar(0, sum(map(instance.worst_cost, range(len(instance.ideal)))))
    model.sum(every, "=", cost).post()

    solver = model.get_solver()
    left = max(0.01, deadline - time.perf_counter())
    best = solver.find_optimal_solution(cost, maximize=False, time_limit=f"{left:.3f}s")
    starts = [best.get_int_val(task.start) for task in tasks] if best else None
    return Answer(starts, solver.get_search_state() == "TERMINATED")
