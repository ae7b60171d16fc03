"""Booleans of which one is true become one variable, and the least cost is that of enumeration."""

import itertools
import logging
import random
from collections import Counter

import pytest

import hosts
from benchmarks.survey.draft import Draft, Ours
from corpus import EXAMPLES
from softcum_plugin import ByMode, Resource, Task

NOTE, HORIZON, IDEAL = "groups of Booleans made one variable", 8, 2


def drawn(rng, host):
    """Return a draft, the assignments of each group of its Booleans, and each task's three sums."""
    draft, groups, sums = Draft({host}, costs=range(-99, 200)), [], []

    def group():
        flags = [draft.variable(range(rng.random() < 0.05, 2)) for _ in range(rng.randint(2, 4))]
        relation = rng.choice(["=", "=", "<="])
        draft.rows.append((dict.fromkeys(flags, 1), relation, 1))
        true = [*flags, *[None] * (relation == "<=")]
        groups.append([{x: int(x == chosen) for x in flags} for chosen in true])
        draft.objective |= {x: rng.choice([-2, -1, 1, 3]) for x in flags if rng.random() < 0.7}
        return flags

    def defined(flags, values, domain):
        v, terms = draft.variable(domain), {x: a for x, a in zip(flags, values, strict=True) if a}
        draft.rows.append((terms | {v: -1}, "=", 0))
        return v, terms

    for _ in range(2):
        times = group()
        sizes = times if rng.random() < 0.3 else group()
        first, is_even = rng.randint(0, 1), rng.random() < 0.7
        starts = (
            range(first, first + len(times)) if is_even else rng.choices(range(5), k=len(times))
        )
        window = rng.choice([range(5), range(5), range(1, 4), [0, 1, 3]])
        amounts = (defined(sizes, rng.choices(range(1, 4), k=len(sizes)), range(4)) for _ in "dh")
        sums.append([defined(times, rng.sample(starts, len(times)), window), *amounts])
    flags = [x for assignments in groups for x in assignments[0]]
    draft.rows.append(({x: rng.randint(1, 3) for x in rng.sample(flags, 4)}, "<=", 4))
    tasks = [Task(start, duration) for (start, _), (duration, _), _ in sums]
    crew, cost = Resource([height for *_, (height, _) in sums], IDEAL), draft.variable(range(60))
    draft.ours.append(Ours(tasks, [crew], cost, {"horizon": HORIZON}))
    draft.objective[cost] = 1
    return draft, groups, sums


def least_cost(draft, groups, sums):
    def value_of(terms):
        return sum(a * values[x] for x, a in terms.items())

    costs = []
    for chosen in itertools.product(*groups):
        values, load = {x: value for own in chosen for x, value in own.items()}, Counter()
        values |= {v: value_of(terms) for task in sums for v, terms in task}
        for (start, _), (duration, _), (height, _) in sums:
            load.update({values[start] + k: values[height] for k in range(values[duration])})
        values[draft.ours[0].cost] = sum(max(0, x - IDEAL) for x in load.values())
        terms, _, limit = draft.rows[-1]
        if value_of(terms) <= limit and all(values[v] in x for v, x in draft.domains.items()):
            costs.append(value_of(draft.objective))
    return min(costs, default=None)


@pytest.mark.parametrize("host", ["pychoco", "python-constraint"])
def test_the_least_cost_stays_and_the_host_refuses_nothing(host, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        for seed in range(EXAMPLES):
            draft, groups, sums = drawn(random.Random(seed), host)
            assert hosts.proved_cost(draft.solve(None)) == least_cost(draft, groups, sums), seed
    assert caplog.text.count(NOTE) > EXAMPLES // 4 and "the host refused" not in caplog.text


@pytest.mark.parametrize("host", ["pychoco", "python-constraint"])
def test_a_mode_that_booleans_choose_keeps_their_fees(host, caplog):
    """Three tasks share a start, so the sum of their heights gives the overload."""
    for seed in range(EXAMPLES // 4):
        rng, draft, tasks, tables = random.Random(seed), Draft({host}, costs=range(99)), [], []
        for _ in range(3):
            flags, mode = [draft.variable(range(2)) for _ in range(3)], draft.variable(range(3))
            draft.rows.append((dict.fromkeys(flags, 1), "=", 1))
            draft.rows.append(({flags[1]: 1, flags[2]: 2, mode: -1}, "=", 0))
            heights, fees = rng.choices(range(4), k=3), rng.choices(range(1, 6), k=3)
            draft.objective |= dict(zip(flags, fees, strict=True))
            tasks.append(Task(draft.variable([0]), 1, mode=mode))
            tables.append(list(zip(heights, fees, strict=True)))
        crew = Resource([ByMode([height for height, _ in x]) for x in tables], IDEAL)
        draft.ours.append(Ours(tasks, [crew], cost := draft.variable(range(60)), {}))
        draft.objective[cost] = 2
        sums = (map(sum, zip(*chosen, strict=True)) for chosen in itertools.product(*tables))
        with caplog.at_level(logging.INFO, "softcum_plugin"):
            found = hosts.proved_cost(draft.solve(None))
        assert found == min(2 * max(0, load - IDEAL) + fee for load, fee in sums), seed
    assert NOTE in caplog.text and "the host refused" not in caplog.text
