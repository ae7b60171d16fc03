"""The instance families, and the checker that every solver's schedule must pass."""

import random
from dataclasses import dataclass, field, replace
from pathlib import Path

from examples.project_file import read_project

RUN, MOST_OVERLOADED = 8, 3  # the side rule: at most 3 overloaded points in each run of 8


@dataclass
class Instance:
    family: str
    name: str
    durations: list[int]
    heights: list[list[int]]
    ideal: list[int]
    windows: list[tuple[int, int]]
    horizon: int
    precedences: list[tuple[int, int]] = field(default_factory=list)
    max_capa: int | None = None

    def runs(self) -> list[range]:
        """The stretches of time that the side rule holds on."""
        firsts = range(0, self.horizon, RUN) if self.family == "side" else ()
        return [range(t, min(t + RUN, self.horizon)) for t in firsts]

    def peaks(self, r: int) -> list[int]:
        """The most overload that resource r can have at each time."""
        load = [0] * self.horizon
        for (first, last), d, h in zip(self.windows, self.durations, self.heights[r], strict=True):
            for t in range(first, last + d):
                load[t] += h
        return [max(0, min(x, self.max_capa or x) - self.ideal[r]) for x in load]

    def worst_cost(self, r: int) -> int:
        return sum(d * h for d, h in zip(self.durations, self.heights[r], strict=True))


def checked_cost(instance: Instance, starts: list[int]) -> int:
    """The cost of a schedule, from the definition. Raises if it breaks a rule."""
    ends = [s + d for s, d in zip(starts, instance.durations, strict=True)]
    ok = all(first <= s <= last for s, (first, last) in zip(starts, instance.windows, strict=True))
    ok &= all(ends[i] <= starts[j] for i, j in instance.precedences)
    cost = 0
    for heights, ideal in zip(instance.heights, instance.ideal, strict=True):
        load = [0] * instance.horizon
        for start, end, height in zip(starts, ends, heights, strict=True):
            for t in range(start, end):
                load[t] += height
        ok &= instance.max_capa is None or max(load) <= instance.max_capa
        ok &= all(sum(load[t] > ideal for t in run) <= MOST_OVERLOADED for run in instance.runs())
        cost += sum(max(0, x - ideal) for x in load)
    if not ok:
        raise ValueError(f"{instance.name}: the schedule breaks a constraint")
    return cost


def report(n: int, seed: int) -> Instance:
    """The shape of Table 1 in Petit and Poder's report, whose own instances are not published."""
    rng = random.Random(f"report {n} {seed}")
    while True:
        durations = [rng.randint(1, 4) for _ in range(n)]
        heights = [rng.randint(1, 3) for _ in range(n)]
        if 9 * sum(d * h for d, h in zip(durations, heights, strict=True)) <= 37 * n:
            spans = [(0, n - d) for d in durations]
            name = f"report_{n}_{seed}"
            return Instance(f"report{n}", name, durations, [heights], [3], spans, n, max_capa=7)


def windows(n: int, seed: int, family: str = "windows") -> Instance:
    rng = random.Random(f"{family} {n} {seed}")
    horizon = 2 * n
    durations = [rng.randint(1, 10) for _ in range(n)]
    heights = [rng.randint(1, 8) for _ in range(n)]
    spans = []
    for d in durations:
        slack = min(rng.randint(0, 20), horizon - d)
        first = rng.randint(0, horizon - d - slack)
        spans.append((first, first + slack))
    mean = sum(d * h for d, h in zip(durations, heights, strict=True)) / horizon
    ideal = round(mean / 0.9 if family == "side" else mean)
    return Instance(family, f"{family}_{n}_{seed}", durations, [heights], [ideal], spans, horizon)


def projects(folder: Path, size: str) -> list[Instance]:
    files = sorted(folder.glob(f"{size}_*.rcp")) + sorted(folder.glob(f"{size}*.sm"))
    if not files:
        raise SystemExit(f"{folder} holds no {size} instance")
    return [Instance(size, file.stem, **vars(read_project(file))) for file in files]


def instances(family: str, folder: Path, first_seed: int = 0) -> list[Instance]:
    seeds = range(first_seed, first_seed + 3)
    match family:
        case "report9":
            return [report(9, seed) for seed in range(first_seed, first_seed + 8)]
        case "report30":
            return [report(30, seed) for seed in seeds]
        case "windows":
            return [windows(n, seed) for n in (15, 25, 50, 200) for seed in seeds]
        case "side":
            return [windows(n, seed, "side") for n in (20, 30, 50) for seed in seeds]
        case "large":
            return [windows(2000, first_seed, "large")]
        case "plain":
            return [replace(one, family="plain") for one in projects(folder, "j30")]
        case _:
            return projects(folder, family)


FAMILIES = ["report9", "report30", "j30", "j60", "j120", "windows", "side", "plain", "large"]
