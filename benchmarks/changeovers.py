"""Two families with change-overs between neighbours: one machine, and a plant."""

import random
from pathlib import Path

from benchmarks.due_dates_and_tariffs import json_files
from benchmarks.instance import Changes, Instance, Job, Mode, Pool

MACHINES, KINDS = 8, 5


def setups(folder: Path) -> list[Instance]:
    """One machine, for the least weighted tardiness. Each job is a kind of its own."""
    instances = []
    for name, row, data in json_files(folder / "setups"):
        n, times = len(data["durations"]), [[*x, 0] for x in [*data["times"], data["first"]]]
        m = sum(data["durations"]) + n * max(map(max, times))
        rows = zip(data["durations"], data["due"], data["weights"], strict=True)
        jobs = [Job([Mode(d, [1])], 0, m, due=(due, weight)) for d, due, weight in rows]
        instance = Instance("setups", name, m, jobs, [Pool(1, 1, 0)])
        instance.changes = Changes([0], list(range(n)), times, None, first=n)
        instance.published = int(row["best_known"])
        instances.append(instance)
    return instances


def plant(n: int, seed: int) -> Instance:
    """Jobs of three steps on eight machines, which two crews serve. Time is in hours."""
    rng, m = random.Random(f"plant {n} {seed}"), 192 * n // 80
    times, costs = (
        [[rng.randint(*span) * (a != b) for b in range(KINDS)] for a in range(KINDS)]
        for span in ((1, 2), (10, 60))
    )
    jobs, kinds, arcs = [], [], []
    for _ in range(n):
        for machine in rng.sample(range(MACHINES), 3):
            crews = [int(machine // 4 == crew) for crew in range(2)]
            heights = [int(machine == k) for k in range(MACHINES)] + crews
            jobs.append(Job([Mode(rng.randint(1, 4), heights)], 0, m))
        jobs[-1].due = rng.randint(16, 124 * n // 80), rng.choice([10, 20, 30])
        kinds += [rng.randrange(KINDS)] * 3
        arcs += [(len(jobs) - 3, len(jobs) - 2), (len(jobs) - 2, len(jobs) - 1)]
    crew = Pool([3 if t % 24 < 16 else 1 for t in range(m)], weights=30)
    pools = [Pool(1, 1, 0)] * MACHINES + [crew] * 2
    changes = Changes(list(range(MACHINES)), kinds, times, costs)
    return Instance("plant", f"plant_{n}_{seed}", m, jobs, pools, arcs, changes=changes)
