"""Trades that keep their own weeks, and a factory with solar panels and prices of either sign."""

import math
import random

from benchmarks.instance import Instance, Job, Mode, Pool

TRADE_WEEKS = 4, 5, 6, 5, 7  # working days
QUARTERS = 96  # of an hour, in a day


def trades(n: int, seed: int, count: int = 3) -> Instance:
    """Each job belongs to a trade of 5 people, which may hire up to 3 more."""
    rng, horizon, jobs = random.Random(f"trades {n} {seed}"), 30 + 4 * n // count, []
    weeks = [frozenset(t for t in range(2 * horizon) if t % 7 >= days) for days in TRADE_WEEKS]
    for i in range(n):
        trade, near = rng.randrange(count), i * (horizon - 50) // n
        heights = [rng.randint(1, 4) * (r == trade) for r in range(count)]
        window = max(0, near - 10), min(horizon, near + 70)
        due = near + rng.randint(8, 24), rng.randint(1, 4)
        jobs.append(Job([Mode(rng.randint(1, 8), heights)], *window, due=due, off=weeks[trade]))
    arcs = [(i, rng.randint(i + 3, min(n - 1, i + 15))) for i in range(n - 3) if rng.random() < 0.6]
    pools = [Pool(5, 8, 3)] * count
    return Instance("trades", f"trades_{n}_{seed}", horizon, jobs, pools, arcs)


def solar(n: int, seed: int) -> Instance:
    """The export price is the load weight. The weight is what importing costs beyond that."""
    rng, horizon, jobs = random.Random(f"solar {n} {seed}"), 2 * QUARTERS, []
    for _ in range(n):
        duration, width = rng.randint(2, 12), rng.randint(16, 64)
        release = rng.randint(0, horizon - width)
        jobs.append(Job([Mode(duration, [rng.randint(2, 12)])], release, release + width))
    mean = sum(job.modes[0].duration * job.modes[0].heights[0] for job in jobs) // horizon
    sun = [max(0, math.sin((t % QUARTERS - 24) * math.pi / 48)) for t in range(horizon)]
    export = [round(8 - 24 * x * x) + rng.randint(0, 2) for x in sun]
    output = [round(1.5 * mean * x) for x in sun]
    markup = [6 + 6 * (68 <= t % QUARTERS < 84) for t in range(horizon)]
    meter = Pool(output, 2 * mean + 10, markup, peak_weight=100, load_weights=export)
    return Instance("solar", f"solar_{n}_{seed}", horizon, jobs, [meter])
