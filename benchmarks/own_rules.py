"""The families with a rule of the user's own. Hard rules are set so that a planted plan keeps
them.
"""

import itertools
import random

from benchmarks.instance import Instance, Job, Mode, Pool
from benchmarks.time_windows import random_starts, windows


def with_own_rule(rule: str, n: int, seed: int) -> Instance:
    instance, rng = windows(n, seed, rule, most_slack=30), random.Random(f"planted {n} {seed}")
    starts, load = random_starts(instance, rng), [0] * instance.horizon
    ends = [start + job.modes[0].duration for start, job in zip(starts, instance.jobs, strict=True)]
    for job, start, end in zip(instance.jobs, starts, ends, strict=True):
        for t in range(start, end):
            load[t] += job.modes[0].heights[0]
    over = [max(0, x - instance.pools[0].ideal) for x in load]
    hot = [sum(over[t] > 0 for t in day) for day in instance.days()]
    instance.rule = rule
    if rule == "hot":
        instance.limits = [max(2, count) for count in hot]
    elif rule == "smooth":
        instance.limits = [max(2, *(abs(a - b) for a, b in itertools.pairwise(over)))]
    elif rule == "rest":
        instance.limits = [2 if a and b else 1 for a, b in itertools.pairwise(hot)]
    elif rule == "hire":
        instance.pools[0].weights = 0
    elif rule == "apart":
        pairs = itertools.permutations(range(n), 2)
        near = [(i, j, 0) for i, j in pairs if ends[i] <= starts[j] <= starts[i] + 20]
        instance.apart = rng.sample(near, n)
    return instance


def changeovers(n: int, seed: int) -> Instance:
    """One machine, with 4 points between jobs of different families, and the least makespan."""
    rng = random.Random(f"changeovers {n} {seed}")
    durations, kinds = ([rng.randint(1, top) for _ in range(n)] for top in (4, 5))
    jobs = [Job([Mode(d, [1])], 0, 7 * n) for d in durations]
    apart = [(i, j, 4) for i, j in itertools.combinations(range(n), 2) if kinds[i] != kinds[j]]
    by_family = sum(durations) + 4 * (len(set(kinds)) - 1)
    options = {"apart": apart, "rule": "changeovers", "handmade": by_family}
    return Instance(
        "changeovers", f"changeovers_{n}_{seed}", 7 * n, jobs, [Pool(1, 1, 0)], **options
    )
