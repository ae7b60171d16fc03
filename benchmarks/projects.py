"""The families that are read from files: PSPLIB, and two of the MiniZinc Challenge."""

import csv
import math
import re
from graphlib import TopologicalSorter
from pathlib import Path

import psplib

from benchmarks.instance import Instance, Job, Mode, Pool


def references(folder: Path) -> dict[str, dict[str, str]]:
    with (folder / "reference.csv").open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def project(file: Path, family: str, stretch: float, share: float, horizon: int = 0) -> Instance:
    """The horizon is `stretch` times the critical path, and `share` of each capacity is ideal."""
    read = psplib.parse(file, "psplib")
    kinds, real = [one.renewable for one in read.resources], read.activities[1:-1]
    jobs = []
    for activity in real:
        rows = [list(zip(mode.demands, kinds, strict=True)) for mode in activity.modes]
        modes = [
            Mode(mode.duration, [x for x, kind in row if kind], [x for x, kind in row if not kind])
            for mode, row in zip(activity.modes, rows, strict=True)
        ]
        jobs.append(Job(modes, 0, 0))
    arcs = [(i, j - 1) for i, one in enumerate(real) for j in one.successors if j <= len(real)]
    pools = [Pool(int(one.capacity * share + 1e-9)) for one in read.resources if one.renewable]
    budgets = [one.capacity for one in read.resources if not one.renewable]
    instance = Instance(family, file.stem, horizon, jobs, pools, arcs, budgets=budgets)
    return with_windows(instance, stretch)


def with_windows(instance: Instance, stretch: float = 1) -> Instance:
    shortest = [min(mode.duration for mode in job.modes) for job in instance.jobs]
    heads = longest_paths(shortest, instance.precedences)
    tails = longest_paths(shortest, [(j, i) for i, j in instance.precedences])
    path = max(head + d for head, d in zip(heads, shortest, strict=True))
    instance.horizon = instance.horizon or math.ceil(stretch * path - 1e-9)
    for job, head, tail in zip(instance.jobs, heads, tails, strict=True):
        job.release, job.deadline = head, instance.horizon - tail
    return instance


def deadline(folder: Path) -> list[Instance]:
    """The deadline is 1.1 times the critical path, and 0.8 of each capacity is free."""
    files = sorted((folder / "fit").glob("j[36]0*.sm"))[2::2]
    return [project(file, "deadline", 1.1, 0.8) for file in files]


def fit(folder: Path) -> list[Instance]:
    instances = []
    for name, row in references(folder / "fit").items():
        instances.append(project(folder / "fit" / f"{name}.sm", "fit", 1, 1, int(row["makespan"])))
        instances[-1].published, instances[-1].is_optimum = 0, True
    return instances


def challenge(folder: Path, family: str) -> list[Instance]:
    instances = []
    for name, row in references(folder / "challenge").items():
        if name.startswith(family):
            instances.append(_dzn(folder / "challenge" / f"{name}.dzn", family))
            instances[-1].published = int(row["best_known"])
            instances[-1].is_optimum = row["proved"] == "yes"
    return instances


def _dzn(file: Path, family: str) -> Instance:
    text = re.sub(r"%.*|array2d\([^\[]*", "", file.read_text())
    fields = dict(re.findall(r"(\w+)\s*=([^;]*);", text))

    def numbers(source: str) -> list[int]:
        return [int(x) for x in re.findall(r"-?\d+", source)]

    durations, demands = numbers(fields.get("dur") or fields["d"]), numbers(fields["rr"])
    n, (horizon,) = len(durations), numbers(fields["t_max"])
    jobs = [Job([Mode(d, demands[i::n])], 0, 0) for i, d in enumerate(durations)]
    sets = re.findall(r"\{([^}]*)\}", fields.get("succ") or fields["suc"])
    arcs = [(i, j - 1) for i, successors in enumerate(sets) for j in numbers(successors)]
    if family == "racp":
        pools = [Pool(0, weights=0, peak_weight=cost) for cost in numbers(fields["cost"])]
        return with_windows(Instance(family, file.stem, horizon, jobs, pools, arcs))
    wishes = numbers(fields["deadline"])
    for i, job in enumerate(jobs):
        job.wish = tuple(wishes[3 * i : 3 * i + 3])
    # Starts are below t_max, and the last job lasts 0 and follows all others.
    pools = [Pool(capacity, capacity, 0) for capacity in numbers(fields["rc"])]
    return with_windows(Instance(family, file.stem, horizon - 1, jobs, pools, arcs))


def longest_paths(durations: list[int], arcs: list[tuple[int, int]]) -> list[int]:
    before: dict[int, list[int]] = {j: [] for j in range(len(durations))}
    for i, j in arcs:
        before[j].append(i)
    length = [0] * len(durations)
    for j in TopologicalSorter(before).static_order():
        length[j] = max((length[i] + durations[i] for i in before[j]), default=0)
    return length
