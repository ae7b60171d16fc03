"""Four families of work that can be split. `n` is the number of jobs.

Each job has a first point, a number of points, a greatest amount, a total, a height, a fee for each
run, a rate for each point until it ends, and perhaps a job that it waits for.
"""

import math
import random
from typing import NamedTuple

from benchmarks.instance import Instance, Pool


class Work(NamedTuple):
    first: int
    points: int
    most: int
    total: int
    height: int = 1
    fee: int = 0
    rate: int = 0
    after: int | None = None


def _instance(family: str, seed: int, m: int, works: list[Work], pool: Pool, **more) -> Instance:
    given = {"works": works, "pool": pool, "week": None} | more
    name = f"{family.replace(', ', ' ')}_{len(works)}_{seed}"
    return Instance(family, name, m, [], [Pool(0, weights=0)], rule="split", given=given)


def pausing(n: int, seed: int, fee: int = 0) -> Instance:
    """Loads that may pause, in a week of quarters. Money is in thousandths."""
    rng, m, works = random.Random(seed), 672, []
    prices = [round(20 + 8 * math.sin(t * math.pi / 48) + rng.randint(-3, 3)) for t in range(m)]
    for _ in range(n):
        need = rng.randint(8, 80)
        points = 3 * need + rng.randint(0, 100)
        works.append(Work(rng.randint(0, m - points), points, 1, need, rng.randint(3, 45), fee))
    family = "pausing, with fees" if fee else "pausing"
    return _instance(family, seed, m, works, Pool(0, 150 * n // 40, prices))


def pausing_with_fees(n: int, seed: int) -> Instance:
    return pausing(n, seed, fee=500)


def restarts(n: int, seed: int) -> Instance:
    """Household loads under solar panels for a day, with a fee for each start."""
    rng, m, homes = random.Random(seed), 96, n // 4
    prices = [round(25 + 9 * math.sin(t * math.pi / 24 + 1) + rng.randint(-4, 4)) for t in range(m)]
    sun = [
        max(0, round(homes * 40 * math.sin((t - 26) * math.pi / 50))) * (t > 26) for t in range(m)
    ]
    sizes = [(rng.randint(7, 30), rng.randint(12, 32)) for _ in range(n)]
    works = [Work(0, m, 1, need, power, 300) for power, need in sizes]
    return _instance("restarts", seed, m, works, Pool(sun, 55 * homes, prices))


def effort(n: int, seed: int) -> Instance:
    """Hours of work over 45 days, under a cap for each day and one for each five days."""
    rng, teams, works = random.Random(seed), n // 12, list[Work]()
    ends: list[int] = []  # This is the earliest end of each job, which keeps chains short enough.
    for i in range(n):
        most, hours = rng.choice([4, 8, 16]), rng.randint(8, 60)
        after = rng.randrange(i) if i and rng.random() < 0.5 else None
        days = -(-hours // most)
        after = after if after is not None and ends[after] + days <= 30 else None
        ends.append(days + (0 if after is None else ends[after]))
        works.append(Work(0, 45, most, hours, rate=rng.randint(10, 40), after=after))
    return _instance("effort", seed, 45, works, Pool(16 * teams, 20 * teams, 6), week=84 * teams)
