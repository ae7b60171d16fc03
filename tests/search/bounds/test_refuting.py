"""Refuting costs from below."""

import random
from dataclasses import replace

import numpy as np
import pytest

import hosts
from corpus import EXAMPLES, relaxation_of
from softcum_plugin import ByMode, Precedence, Ramp, Resource, Snapshot, Task, Tiers
from softcum_plugin._search.bounds.destructive_bound import DestructiveBound
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.workers import Workers
from softcum_plugin.testing import solutions

N, HORIZON = 6, 13


def strung_out(seed):
    """Windows that follow each other in time, with some of every part of a model."""
    rng, tasks, heights, domains = random.Random(seed), [], [], {"cost": range(200)}
    fees, links = seed % 3 == 0, seed % 4 == 1

    def variable(name, values):
        domains[name] = values
        return name

    for i in range(N):
        first = max(0, 3 * i // 2 - rng.randint(0, 2))
        start = variable(f"s{i}", [first, *sorted(rng.sample(range(first + 1, first + 4), 2))])
        duration, height, more, kind = rng.randint(0, 3), rng.randint(1, 3), {}, rng.randrange(14)
        if kind == 0:
            duration, height = ByMode([3, 1]), ByMode([1, 3])
            more = {"mode": variable(f"m{i}", range(2)), "fee": ByMode([0, 2 * fees])}
        elif kind == 1:
            more = {"present": variable(f"p{i}", range(2)), "absent_fee": 3 * fees}
        elif kind == 2:
            duration = variable(f"d{i}", range(1, 3))
            more = {"end": variable(f"e{i}", range(first + 3, first + 6))}
        elif kind < 7 and fees:
            more = {rng.choice(["start_cost", "end_cost"]): Ramp(first + 2, before=1, after=2)}
        tasks.append(Task(start, duration, **more))
        heights.append(height)
    resource = Resource(
        heights,
        [rng.randint(0, 2) for _ in range(HORIZON)],
        rng.choice([None, 4]),
        weights=[rng.randint(0, 3) for _ in range(HORIZON)],
        penalty=rng.choice(["linear", "quadratic", Tiers([(0, 1), (1, 3)])]),
        min_load=[int(seed % 5 == 0 and t in (3, 8)) for t in range(HORIZON)],
    )
    pairs = [sorted(rng.sample(range(N), 2)) for _ in range(2 * links)]
    arcs = [Precedence(i, j, j - i, max_lag=2 * (j - i), kind="start-start") for i, j in pairs]
    second = [Resource([rng.randint(0, 2) for _ in tasks], 1)] * (seed % 2)
    return Snapshot(domains, tasks, [resource, *second], "cost", precedences=arcs)


@pytest.fixture(scope="module")
def cases():
    return [(x, solutions(x)) for x in map(strung_out, range(EXAMPLES))]


def test_the_bound_climbs_to_the_optimum_and_never_past_it(cases):
    for problem, expected in cases:
        relaxation, run, best = relaxation_of(problem)[1], Run(), [200]
        climb = DestructiveBound(
            BranchAndBound([relaxation.new_space(run, seeded(0))], Workers(run))
        )
        optimum, least = min((one["cost"] for one in expected), default=200), 0

        def found(leaf, best=best, subject=relaxation.subject):
            best[0] = leaf[subject]

        while least < best[0]:
            least = climb.spend(20_000, least, lambda best=best: best[0] - 1, found)
            assert least <= optimum
        assert best[0] == optimum


def test_a_floor_and_gaps_in_cost_mislead_no_bound(cases):
    for k, (problem, expected) in enumerate(cases):
        costs = np.unique([one["cost"] for one in expected]).tolist()
        allowed = [x for x in range(200) if x not in costs[: k % 3]]
        problem = replace(problem, domains=problem.domains | {"cost": allowed})
        solve = (hosts.choco_optimum, hosts.python_optimum)[k % 2]
        with hosts.searching(first_turn=200):
            assert solve(problem) == min(costs[k % 3 :], default=None)
