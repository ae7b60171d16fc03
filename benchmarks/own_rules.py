"""The families with a rule of the user's own. Hard rules are set so that a planted plan keeps
them.
"""

import itertools
import random
from dataclasses import replace

from benchmarks.instance import Instance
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


def fair(n: int, seed: int) -> Instance:
    return replace(windows(n, seed, "fair"), rule="fair")
