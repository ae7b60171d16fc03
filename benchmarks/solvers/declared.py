"""An instance in this library's own terms, for either host."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from benchmarks.instance import FIRST_STOCK, MOST_STOCK, Instance, Job, Plan
from benchmarks.solvers import Answer
from softcum_plugin import Budget, ByMode, Changeovers, Precedence, Ramp, Resource, Result, Task


def worst_cost(instance: Instance) -> int:
    worst = 0
    for job in instance.jobs:
        worst += instance.horizon * bool(instance.covers)
        worst += (job.absent_fee or 0) + max(map(job.time_cost, (job.release, job.deadline)))
    if instance.changes and instance.changes.costs:
        worst += len(instance.jobs) * max(map(max, instance.changes.costs))
    for r, pool in enumerate(instance.pools):
        rate = pool.weights if isinstance(pool.weights, int) else max(pool.weights)
        rate += max(map(abs, pool.load_weights or [0]))
        for job in instance.jobs:
            worst += max(x.heights[r] * (x.duration * rate + pool.peak_weight) for x in job.modes)
    return worst


def least_cost(instance: Instance) -> int:
    return -worst_cost(instance) if any(pool.load_weights for pool in instance.pools) else 0


def breaks_of(job: Job, horizon: int) -> list[tuple[int, int]]:
    firsts = (t for t in sorted(job.off) if t - 1 not in job.off and t < horizon)
    return [(t, next(x for x in itertools.count(t) if x not in job.off)) for t in firsts]


def declare(instance: Instance, variable: Callable[[int, int], Any]) -> tuple[list, list, dict]:
    """The tasks, the resources and the keywords. `variable` makes one with those bounds."""

    def each(read: Callable[[Any], int]) -> list:
        rows = [[read(mode) for mode in job.modes] for job in instance.jobs]
        return [row[0] if len(row) == 1 else ByMode(row) for row in rows]

    tasks, weeks = [], {}
    for job, duration in zip(instance.jobs, each(lambda mode: mode.duration), strict=True):
        start = variable(job.release, job.deadline - min(mode.duration for mode in job.modes))
        more: dict[str, Any] = {}
        if len(job.modes) > 1:
            more |= {"mode": variable(0, len(job.modes) - 1), "end": variable(0, job.deadline)}
        if instance.stock and instance.stock[len(tasks)] < 0:
            more["end"] = variable(0, job.deadline)
        if job.absent_fee is not None:
            more |= {"present": variable(0, 1), "absent_fee": job.absent_fee}
        if job.wish:
            more["start_cost"] = Ramp(job.wish[0], before=job.wish[1], after=job.wish[2])
        if job.due:
            more["end_cost"] = Ramp(job.due[0], after=job.due[1])
        if job.off:
            if job.off not in weeks:
                weeks[job.off] = breaks_of(job, instance.horizon)
            more |= {"breaks": weeks[job.off], "end": variable(0, job.deadline)}
        if job.curve:
            more["start_cost"] = job.curve
        tasks.append(Task(start, duration, **more))
    resources = [
        Resource(
            each(lambda mode, r=r: mode.heights[r]),
            pool.ideal,
            pool.hard,
            weights=pool.weights,
            min_load=pool.floor or 0,
            peak_weight=pool.peak_weight,
            load_weights=pool.load_weights or 0,
        )
        for r, pool in enumerate(instance.pools)
    ]
    if given := instance.changes:
        own = Changeovers(given.kinds, times=given.times, costs=given.costs, first=given.first)
        for r in given.pools:
            resources[r] = replace(resources[r], changeovers=own)
    lags = [Precedence(i, j, a, max_lag=b, kind="start-start") for i, j, a, b in instance.lags]
    budgets = [
        Budget(each(lambda x, b=b: x.amounts[b]), limit) for b, limit in enumerate(instance.budgets)
    ]
    links = instance.precedences + lags
    if any(job.modes[0].profile for job in instance.jobs):
        resources = _split_by_profile(instance, tasks, resources, links, variable)
    if instance.covers:
        resources = _add_covers(instance, tasks, resources, links, variable)
    if instance.stock:
        resources = _add_stock(instance, tasks, resources, variable)
    return tasks, resources, {"horizon": instance.horizon, "precedences": links, "budgets": budgets}


def _split_by_profile(
    instance: Instance, tasks: list, resources: list, links: list, variable
) -> list:
    """Cut each job into parts of one point, which follow each other and share its mode."""
    steps = [(i, 0) for i in range(len(tasks))]
    for i, job in enumerate(instance.jobs):
        tasks[i], last = Task(tasks[i].start, 1, mode=tasks[i].mode), i
        for step in range(1, job.modes[0].duration):
            links.append(Precedence(last, len(tasks), max_lag=0))
            last = len(tasks)
            tasks.append(Task(variable(0, job.deadline - 1), 1, mode=tasks[i].mode))
            steps.append((i, step))
    return [
        replace(
            x, heights=[ByMode([m.height(r, k) for m in instance.jobs[i].modes]) for i, k in steps]
        )
        for r, x in enumerate(resources)
    ]


def _with_more_tasks(resources: list[Resource], count: int) -> list[Resource]:
    return [replace(one, heights=[*one.heights, *[0] * count]) for one in resources]


def _add_covers(instance: Instance, tasks: list, resources: list, links: list, variable) -> list:
    """A task of open duration covers each person's jobs."""
    paid = Resource([0] * len(tasks) + [1] * len(instance.covers), 0)
    for jobs in instance.covers:
        links += [Precedence(len(tasks), i, kind="start-start") for i in jobs]
        links += [Precedence(i, len(tasks), kind="end-end") for i in jobs]
        tasks.append(Task(*(variable(0, instance.horizon) for _ in range(3))))
    return [*_with_more_tasks(resources, len(instance.covers)), paid]


def _add_stock(instance: Instance, tasks: list, resources: list, variable) -> list:
    """The load is what has been taken, plus what is still to arrive."""
    n, m = len(tasks), instance.horizon
    zero, horizon = variable(0, 0), variable(m, m)
    for task, taken in list(zip(tasks, instance.stock, strict=True)):
        ends = (task.start, horizon) if taken > 0 else (zero, task.end)
        tasks.append(Task(ends[0], variable(0, m), ends[1]))
    most = FIRST_STOCK - sum(x for x in instance.stock if x < 0)
    heights = [0] * n + [abs(x) for x in instance.stock]
    return [
        *_with_more_tasks(resources, n),
        Resource(heights, most, most, min_load=most - MOST_STOCK),
    ]


def answer(result: Result, tasks: list[Task]) -> Answer:
    plan: Plan | None = None
    if result.cost is not None:
        plan = [
            (0 if task.mode is None else result.value(task.mode), result.value(task.start))
            if task.present is None or result.value(task.present)
            else None
            for task in tasks
        ]
    return Answer(plan, result.status in ("optimal", "infeasible"), result.cost, result.lower_bound)
