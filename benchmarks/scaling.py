"""Grow each dimension of a model tenfold: `python -m benchmarks.scaling [DIMENSION ...]`.

Each size runs in a new process. The table gives the seconds of `minimize` until its first schedule.
It then sets up every search, and goes on for a few seconds. That gives the memory that building and
solving added, and the longest time between two looks at the clock. With `--limits`, it measures the
models at the documented limits instead.
"""

import argparse
import math
import multiprocessing
import random
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from pychoco import Model

from benchmarks.summary import markdown
from softcum_plugin import ByMode, Changeovers, Ramp, Resource, SplitTask, Task, precompile
from softcum_plugin._search import portfolio
from softcum_plugin._search.run import Run
from softcum_pychoco import minimize, soft_resources

SECONDS, MORE_SECONDS = 60, 5


def plant(
    model: Model,
    tasks: int = 200,
    resources: int = 2,
    modes: int = 1,
    precedences: int = 0,
    horizon: int = 400,
) -> tuple[list[Task], Any]:
    """Post tasks with due dates on resources with a hard limit. Returns them, and their cost."""
    rng, cost = random.Random(0), model.intvar(0, 2 * 10**9)

    def amount(least: int) -> Any:
        values = rng.choices(range(least, 10), k=modes)
        return ByMode(values) if modes > 1 else values[0]

    made = [
        Task(
            model.intvar(0, horizon - 9),
            amount(1),
            model.intvar(0, horizon),
            mode=model.intvar(0, modes - 1) if modes > 1 else None,
            end_cost=Ramp(rng.randrange(horizon), after=1),
        )
        for _ in range(tasks)
    ]
    layers = [range(k, tasks, 10) for k in range(10)]
    pairs = ((rng.choice(layers[k % 9]), rng.choice(layers[k % 9 + 1])) for k in range(precedences))
    ideal = 9 + 25 * tasks // horizon
    crews = [Resource([amount(0) for _ in made], ideal, 4 * ideal) for _ in range(resources)]
    soft_resources(model, made, crews, cost, horizon=horizon, precedences=list(pairs)).post()
    return made, cost


def side_rules(model: Model, count: int) -> Any:
    """Each rule is a paid maximum of two ends."""
    tasks, cost = plant(model, 3000)
    latest, total = model.intvars(count, 0, 400), model.intvar(0, 2 * 10**9)
    for k, x in enumerate(latest):
        model.max(x, [tasks[k].end, tasks[-1 - k].end]).post()
    model.sum([*latest, cost], "=", total).post()
    return total


def constraints(model: Model, count: int) -> Any:
    costs, total = [plant(model, 5, 1, horizon=20)[1] for _ in range(count)], model.intvar(0, 10**9)
    for cost in costs:
        model.arithm(cost, "<=", 10**4).post()
    model.sum(costs, "=", total).post()
    return total


def long_calendars(model: Model, horizon: int) -> Any:
    tasks, cost = [Task(model.intvar(0, horizon - 2), 2) for _ in range(2)], model.intvar(0, 99)
    ideal, weights = np.arange(horizon) % 3, 1 + np.arange(horizon) % 2
    soft_resources(model, tasks, [Resource([2, 2], ideal, weights=weights)], cost).post()
    return cost


def changeovers(model: Model, count: int) -> Any:
    rng, horizon, cost = random.Random(0), 12 * count, model.intvar(0, 10**9)
    table = [[(a != b) * rng.randint(1, 6) for b in range(20)] for a in range(20)]
    dues = [Ramp(rng.randrange(horizon), after=1) for _ in range(count)]
    tasks = [Task(model.intvar(0, horizon), rng.randint(2, 9), end_cost=due) for due in dues]
    changes = Changeovers(rng.choices(range(20), k=count), times=table, costs=table)
    machine = Resource([1] * count, max_capa=1, changeovers=changes)
    soft_resources(model, tasks, [machine], cost, horizon=horizon).post()
    return cost


def split_tasks(model: Model, count: int) -> Any:
    rng, cost = random.Random(0), model.intvar(0, 10**9)
    tasks = [
        SplitTask(model.intvars(48, 0, 1), 9, first=rng.randrange(48), min_run=2, run_fee=1)
        for _ in range(count)
    ]
    soft_resources(model, tasks, [Resource([1] * count, count // 12)], cost).post()
    return cost


def daily_peaks(model: Model, days: int) -> Any:
    tasks = [Task(model.intvar(24 * (k // 2), 24 * (k // 2) + 20), 4) for k in range(2 * days)]
    hours, peaks = model.intvars(24 * days, 0, 9), model.intvars(days, 0, 9)
    soft_resources(model, tasks, [Resource([2] * len(tasks), 1, cost_vars=hours)]).post()
    for day, peak in enumerate(peaks):
        model.max(peak, hours[24 * day : 24 * day + 24]).post()
    model.sum(peaks, "=", total := model.intvar(0, 10**6)).post()
    return total


def breaks(model: Model, days: int) -> Any:
    """Each of 200 tasks has the nights off, and a day of its own."""
    rng, horizon, cost = random.Random(0), 24 * days, model.intvar(0, 10**9)
    away = [24 * rng.randrange(days) for _ in range(200)]
    tasks = [
        Task(model.intvar(0, horizon), 9, breaks=[(t, t + 24)], end_cost=Ramp(t, after=1))
        for t in away
    ]
    nights = [(t + 16, t + 24) for t in range(0, horizon, 24)]
    crew = Resource([1] * 200, 2, weights=9)
    soft_resources(model, tasks, [crew], cost, horizon=horizon, breaks=nights).post()
    return cost


def joined(model: Model, horizon: int) -> Any:
    """A constraint with a day's calendar shares its tasks with one that has a long horizon."""
    (tasks, cost), own = plant(model, 20, horizon=horizon), model.intvar(0, 10**6)
    early = [Task(model.intvar(0, 20), 3) for _ in range(5)]
    soft_resources(model, early, [Resource([1] * 5, [1, 2] * 12)], own).post()
    soft_resources(
        model, early + [Task(x.start, x.duration) for x in tasks], [Resource([1] * 25, max_capa=9)]
    ).post()
    model.sum([cost, own], "=", total := model.intvar(0, 2 * 10**9)).post()
    return total


Build = Callable[[Model, int], Any]
DIMENSIONS: dict[str, tuple[Build, int]] = {
    "tasks": (lambda model, n: plant(model, tasks=n)[1], 2000),
    "resources": (lambda model, n: plant(model, tasks=2000, resources=n)[1], 100),
    "modes": (lambda model, n: plant(model, modes=n)[1], 20),
    "precedences": (lambda model, n: plant(model, tasks=2000, precedences=n)[1], 5000),
    "side rules": (side_rules, 150),
    "constraints": (constraints, 100),
    "horizon": (lambda model, n: plant(model, horizon=n)[1], 10**5),
    "change-overs": (changeovers, 200),
    "split tasks": (split_tasks, 50),
    "daily peaks": (daily_peaks, 40),
    "breaks": (breaks, 100),
    "joined horizon": (joined, 10**5),
    "resources in the LP": (lambda model, n: plant(model, 50, n, horizon=100)[1], 20),
}
LIMITS: dict[str, tuple[Build, int]] = {
    "calendars": (long_calendars, 10**7),
    "heights": (lambda model, n: plant(model, 10**4, n, horizon=100)[1], 1000),
    "workers": (lambda model, _: plant(model, 40)[1], 256),
}


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    longest_gap: float


def measure(name: str, size: int) -> Measure:
    precompile(progress=False)
    before, model = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, Model()
    objective, check = (DIMENSIONS | LIMITS)[name][0](model, size), Run.check
    looks, workers = [time.perf_counter()], size if name == "workers" else 1

    def noting(run: Run) -> None:
        looks.append(time.perf_counter())
        check(run)

    def on_solution(_: object) -> None:
        portfolio.FREE_SET_UP = math.inf
        found.append(time.perf_counter())

    def is_done() -> bool:
        return bool(found) and time.perf_counter() > found[0] + MORE_SECONDS

    found: list[float] = []
    options = {"time_limit": SECONDS, "workers": workers, "on_solution": on_solution}
    with mock.patch.object(Run, "check", noting):
        minimize(model, objective, stop=is_done, progress=False, **options)
    if not found:
        raise RuntimeError(f"{size} {name} have no schedule")
    gap = float(np.diff([*looks, time.perf_counter()]).max())
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return Measure(found[0] - looks[0], added / 1024, gap)


def _apart(name: str, size: int) -> Measure:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, name, size).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limits", action="store_true")
    given, rows = parser.parse_args(), []
    for name in given.names or (LIMITS if given.limits else DIMENSIONS):
        size = (DIMENSIONS | LIMITS)[name][1]
        sizes = [size] if name in LIMITS else [size, 10 * size]
        columns = sizes, *zip(*(_apart(name, x) for x in sizes), strict=True)
        layouts = "{:,}", "{:.2f}", "{:.0f}", "{:.2f}"
        rows.append(
            [name, *(" → ".join(map(x.format, y)) for x, y in zip(layouts, columns, strict=True))]
        )
    print(
        markdown(["dimension", "size", "first schedule, s", "memory, MB", "longest gap, s"], rows)
    )


if __name__ == "__main__":
    main()
