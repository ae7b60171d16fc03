"""A start plus its duration becomes the task's end, and the least cost is that of enumeration."""

import itertools
import logging
import random
from collections import Counter

import pytest

import hosts
from benchmarks.survey.draft import Draft, Ours
from corpus import EXAMPLES
from softcum_plugin import ByMode, Resource, Task

HORIZON, IDEAL = 7, 2
HOLDS = {"<=": int.__le__, ">=": int.__ge__, "=": int.__eq__}


def drawn(rng, host):
    """Return a draft, and for each task its start, its mode, its length and its durations."""
    draft, jobs, tasks = Draft({host}, costs=range(-99, 200)), [], []
    for _ in range(3):
        start, mode, length = (draft.variable(range(size)) for size in (6, 2, 5))
        first, step = rng.randint(1, 2), rng.randint(1, 2)
        draft.rows.append(({length: 1, mode: -step}, "=", first))
        is_by_mode, is_other = rng.random() < 0.5, rng.random() < 0.15
        durations = [first, first + step + (is_other and is_by_mode)]
        tasks.append(Task(start, ByMode(durations) if is_by_mode else length, mode=mode))
        jobs.append((start, mode, length, durations))
        draft.objective |= {mode: rng.choice([-3, -1]), start: rng.choice([-1, 1])}
    for _ in range(rng.randint(1, 3)):
        (start, _, length, _), (other, _, its_length, _) = rng.sample(jobs, 2)
        factor = rng.choice([1, 1, 2])
        terms = {start: factor, length: factor}
        terms |= rng.choice([{other: -1}, {other: -1, its_length: -1}, {}])
        limit = rng.randint(-1, 1) if other in terms else rng.randint(3, 7)
        draft.rows.append((terms, rng.choice(["<=", "<=", ">=", "="]), limit))
    crew = Resource([ByMode([2, 1])] * 3, IDEAL)
    draft.ours.append(Ours(tasks, [crew], cost := draft.variable(range(60)), {"horizon": HORIZON}))
    draft.objective[cost] = 2
    return draft, jobs


def least_cost(draft, jobs):
    def value_of(terms):
        return sum(a * values[x] for x, a in terms.items())

    costs = []
    for chosen in itertools.product(itertools.product(range(6), range(2)), repeat=3):
        values, load = {}, Counter()
        for (start, mode, length, durations), (t, k), row in zip(
            jobs, chosen, draft.rows, strict=False
        ):
            values |= {start: t, mode: k, length: row[2] - row[0][mode] * k}
            load.update(dict.fromkeys(range(t, t + durations[k]), 2 - k))
        values[draft.ours[0].cost] = sum(max(0, x - IDEAL) for x in load.values())
        keeps_rows = all(HOLDS[how](value_of(terms), limit) for terms, how, limit in draft.rows)
        if keeps_rows and max(load) < HORIZON:
            costs.append(value_of(draft.objective))
    return min(costs, default=None)


@pytest.mark.parametrize("host", ["pychoco", "python-constraint"])
def test_the_least_cost_stays_and_the_host_refuses_nothing(host, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        for seed in range(EXAMPLES):
            draft, jobs = drawn(random.Random(seed), host)
            assert hosts.proved_cost(draft.solve(None)) == least_cost(draft, jobs), seed
    assert caplog.text.count("rules written on ends") > EXAMPLES // 4
    assert "the host refused" not in caplog.text
