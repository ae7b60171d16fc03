"""Pay by the span of work, and a stock of parts. Each has the cost of a rule of thumb."""

import random
from dataclasses import replace

from benchmarks.instance import FIRST_STOCK, MOST_STOCK, Instance, Job, Mode, Pool, checked_cost


def _with_handmade(instance: Instance, starts: list[int]) -> Instance:
    return replace(instance, handmade=checked_cost(instance, [(0, start) for start in starts]))


def spans(n: int, seed: int) -> Instance:
    """People are paid from their first job to their last."""
    rng, people = random.Random(f"spans {n} {seed}"), n // 10
    owners = rng.sample([i % people for i in range(n)], n)
    jobs = [
        Job([Mode(rng.randint(1, 6), [int(k == x) for k in range(people)])], 0, 3 * n)
        for x in owners
    ]
    arcs = [(i, rng.randint(i + 1, min(n - 1, i + 8))) for i in range(n - 1) if rng.random() < 0.7]
    covers = [[i for i in range(n) if owners[i] == k] for k in range(people)]
    instance = Instance(
        "spans", f"spans_{n}_{seed}", 3 * n, jobs, [Pool(1, 1, 0)] * people, arcs, covers=covers
    )
    starts: list[int] = []
    for j in range(n):
        earlier = [i for i in range(j) if owners[i] == owners[j] or (i, j) in arcs]
        starts.append(max((starts[i] + jobs[i].modes[0].duration for i in earlier), default=0))
    return _with_handmade(instance, starts)


def stock(n: int, seed: int) -> Instance:
    """Jobs take parts from a bin as they start, and refills add to it as they end."""
    rng, jobs, taken = random.Random(f"stock {n} {seed}"), [], []
    for _ in range(n):
        due = rng.randint(0, 3 * n // 2), 0, rng.randint(1, 3)
        jobs.append(Job([Mode(rng.randint(1, 5), [rng.randint(1, 4)])], 0, 3 * n, wish=due))
        taken.append(rng.randint(4, 10))
    while sum(taken) > FIRST_STOCK - 5:
        jobs.append(Job([Mode(2, [1])], 0, 3 * n))
        taken.append(-25)
    instance = Instance("stock", f"stock_{n}_{seed}", 3 * n, jobs, [Pool(5, 7, 2)], stock=taken)
    starts: dict[int, int] = {}
    by_due = sorted(range(len(jobs)), key=lambda i: jobs[i].wish or (-1,))
    for t, i in ((t, i) for t in range(3 * n) for i in by_due if i not in starts):
        running = [k for k, start in starts.items() if t < start + jobs[k].modes[0].duration]
        people = sum(jobs[k].modes[0].heights[0] for k in [*running, i])
        level = FIRST_STOCK - sum(taken[k] for k in [*starts, i])
        on_order = sum(-taken[k] for k in running if taken[k] < 0)
        if people <= 7 and level - on_order >= 0 and level <= MOST_STOCK:
            starts[i] = t
    return _with_handmade(instance, [starts[i] for i in range(len(jobs))])
