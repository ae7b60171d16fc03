"""Three published sets with tight hard limits: projects with overtime, lines, and RCPSP/max."""

import itertools
import math
import re
from pathlib import Path

from benchmarks.instance import Instance, Job, Mode, Pool
from benchmarks.projects import project, references, with_windows


def overtime(folder: Path) -> list[Instance]:
    """The cost is 2D times what the profit falls short of `cmax`, with D = (tmax - tmin)²."""
    instances = []
    for name, row in references(folder / "overtime").items():
        cmax, first, last = float(row["cmax"]), int(row["tmin"]), int(row["tmax"])
        instance = project(folder / "overtime" / f"{name}.sm", "overtime", 1, 1, last)
        scale, n = (last - first) ** 2, len(instance.jobs)
        instance.pools = [Pool(x.ideal, x.ideal + x.ideal // 2, scale) for x in instance.pools]
        curve = [round(2 * cmax) * max(0, t - first) ** 2 for t in range(last + 1)]
        instance.jobs.append(Job([Mode(0, [0] * len(instance.pools))], 0, last, curve=curve))
        leaves = sorted({*range(n)} - {i for i, _ in instance.precedences})
        instance.precedences += [(i, n) for i in leaves]
        # The profits are rounded, so a cost within a ten-thousandth of a unit of profit is equal.
        instance.published = math.floor(2 * scale * (cmax - float(row["best_known_profit"]) + 1e-4))
        instances.append(with_windows(instance))
    return instances


def line(folder: Path) -> list[Instance]:
    """Each task takes a station as its mode, and the highest total power is the cost."""
    instances = []
    for name, row in references(folder / "line").items():
        text, power = (
            (folder / "line" / f"{row['graph']}.{x}").read_text() for x in ("IN2", "power")
        )
        n, *numbers = map(int, re.findall(r"-?\d+", text))
        pairs = zip(numbers[n::2], numbers[n + 1 :: 2], strict=False)
        arcs = [(i - 1, j - 1) for i, j in itertools.takewhile(lambda pair: pair[0] > 0, pairs)]
        count, cycle = int(row["stations"]), int(row["cycle_time"])
        jobs = [
            Job(
                [Mode(d, [int(watts), *(int(k == s) for k in range(count))]) for s in range(count)],
                0,
                cycle,
            )
            for d, watts in zip(numbers[:n], power.split(), strict=True)
        ]
        pools = [Pool(0, weights=0, peak_weight=1), *[Pool(1, 1, 0)] * count]
        instances.append(
            Instance(
                "line",
                name,
                cycle,
                jobs,
                pools,
                stations=arcs,
                published=int(row["best_known"]),
                is_optimum=True,
            )
        )
    return instances


def maxlags(folder: Path) -> list[Instance]:
    """Lags of either sign between starts, hard capacities, and the last start as the cost."""
    instances = []
    for name, row in references(folder / "maxlags").items():
        lines = (folder / "maxlags" / f"{name}.sch").read_text().strip().splitlines()
        head, *rows, capacities = ([int(x) for x in re.findall(r"-?\d+", text)] for text in lines)
        n, lags, horizon = head[0] + 2, [], 0
        for (i, _, count, *rest), sizes in zip(rows[:n], rows[n:], strict=True):
            lags += [(i, j, lag, None) for j, lag in zip(rest[:count], rest[count:], strict=True)]
            horizon += max([sizes[2], *rest[count:]])
        jobs = [Job([Mode(duration, heights)], 0, horizon) for _, _, duration, *heights in rows[n:]]
        jobs[0].deadline, jobs[-1].wish = 0, (0, 0, 1)
        instance = Instance(
            "maxlags", name, horizon, jobs, [Pool(x, x, 0) for x in capacities], lags=lags
        )
        instance.published = int(row["best_known"]) if row["best_known"] else None
        instance.is_optimum = row["status"] == "optimal"
        instances.append(instance)
    return instances
