"""The families in which the user decides more than times: flows, shifts, bands and places."""

import math
import random
from dataclasses import replace

from benchmarks.instance import DAY, Instance, Mode, Pool
from benchmarks.time_windows import random_starts, windows


def _base(family: str, n: int, seed: int, share: float = 1) -> tuple[Instance, random.Random]:
    instance = replace(windows(n, seed, family, share=share, most_slack=30), rule=family)
    return instance, random.Random(f"{family} data {n} {seed}")


def battery(n: int, seed: int) -> Instance:
    """What the load and the battery's flow add up to is bought, and is dearer above a contract."""
    instance, rng = _base("battery", n, seed)
    prices = [price for day in instance.days() for price in [rng.choice((1, 2, 4))] * len(day)]
    instance.given = {"rate": 10, "size": 60, "first": 30, "prices": prices, "surcharge": 6}
    instance.given["contract"] = instance.pools[0].ideal + 4
    return replace(instance, pools=[Pool(0, weights=0)])


def shifts(n: int, seed: int) -> Instance:
    """Extra people cover the overload. Every third day is a night."""
    instance, _ = _base("shifts", n, seed, 2 / 3)
    m, instance.pools[0].weights = instance.horizon, 0
    begins = range(0, m, DAY // 2)
    instance.given = {"shifts": [(range(t, min(t + DAY, m)), 3 + (t % 24 >= 16)) for t in begins]}
    return instance


def bands(n: int, seed: int) -> Instance:
    instance, _ = _base("bands", n, seed, 1 / 2)
    m, instance.pools[0].weights = instance.horizon, 0
    instance.given = {"levels": [0, 4, 8, 14, 24], "fees": [0, 110, 190, 290, 420], "rate": 4}
    instance.given["periods"] = [range(t, min(t + 24, m)) for t in range(0, m, 24)]
    return instance


def berths(n: int, seed: int) -> Instance:
    """The quay is three quarters of what first fit needs for a random schedule."""
    instance, rng = _base("berths", n, seed)
    lengths, starts = [rng.randint(2, 6) for _ in range(n)], random_starts(instance, rng)
    moored: list[tuple[int, int, int]] = []
    for i in sorted(range(n), key=lambda i: starts[i]):
        place = 0
        for low, high, _ in sorted(x for x in moored if x[2] > starts[i]):
            if low < place + lengths[i]:
                place = max(place, high)
        moored.append((place, place + lengths[i], starts[i] + instance.jobs[i].modes[0].duration))
    for job in instance.jobs:
        job.wish = job.release, 0, 1
    instance.pools[0].weights = 3
    instance.given = {"lengths": lengths, "quay": 3 * max(high for _, high, _ in moored) // 4}
    return instance


def pattern(n: int, seed: int) -> Instance:
    return _base("pattern", n, seed, 1.2)[0]


def quotas(n: int, seed: int) -> Instance:
    """A job may also run two thirds or half as long again, at the height that keeps its work."""
    instance, _ = _base("quotas", n, seed, 1.25)
    for job in instance.jobs:
        duration, (height,) = job.modes[0].duration, job.modes[0].heights
        lengths = (
            -(-2 * duration // 3),
            duration,
            min(3 * duration // 2, job.deadline - job.release),
        )
        job.modes = [Mode(d, [-(-duration * height // d)]) for d in lengths]
    instance.given = {"quota": 2 * n // 5}
    return instance


def content(n: int, seed: int) -> Instance:
    """Any duration and height will do that cover a job's work. The modes are the lowest of them."""
    instance, _ = _base("content", n, seed)
    works = [job.modes[0].duration * job.modes[0].heights[0] for job in instance.jobs]
    for job, work in zip(instance.jobs, works, strict=True):
        lengths = range(-(-work // 8), min(12, job.deadline - job.release) + 1)
        job.modes = [Mode(d, [-(-work // d)]) for d in lengths]
    instance.given = {"works": works}
    return instance


def amps(n: int, seed: int) -> Instance:
    """The fuse is a quarter above the peak that even charging would have."""
    rng, cars, even = random.Random(f"amps {n} {seed}"), [], [0.0] * 96
    for _ in range(n // 4):
        stay = rng.randint(16, 48)
        arrival, need = rng.randint(0, 96 - stay), rng.randint(3 * stay, 9 * stay)
        cars.append((range(arrival, arrival + stay), need))
        for t in cars[-1][0]:
            even[t] += need / stay
    prices = [price for _ in range(24) for price in [rng.randint(2, 9)] * 4]
    given = {"cars": cars, "prices": prices, "fuse": math.ceil(1.25 * max(even)), "peak": 40}
    return Instance("amps", f"amps_{n}_{seed}", 96, [], [Pool(0)], rule="amps", given=given)


def heads(n: int, seed: int) -> Instance:
    rng, m = random.Random(f"heads {n} {seed}"), 2 * n
    need = [round(12 - 8 * math.cos(t * math.pi / 12)) + rng.randint(-2, 2) for t in range(m)]
    runs = [range(t, t + d) for t in range(0, m, 2) for d in (6, 8, 10) if t + d <= m]
    given = {"need": need, "most": 15, "shortfall": 25}
    given["shifts"] = [(points, 12 + 10 * len(points)) for points in runs]
    return Instance("heads", f"heads_{n}_{seed}", m, [], [Pool(0)], rule="heads", given=given)
