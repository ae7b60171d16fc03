"""Solving the two sides of a cut apart, and the bound that climbs, against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest

import hosts
from corpus import EXAMPLES, crowded, relaxation_of
from softcum_plugin import Budget, ByMode, Precedence, Ramp, Resource, Snapshot, Task, Tiers
from softcum_plugin._search import portfolio as minimize
from softcum_plugin._search.bounds import decomposition as splitting
from softcum_plugin._search.bounds.decomposition import Decomposition
from softcum_plugin._search.bounds.destructive_bound import DestructiveBound
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.workers import Workers
from softcum_plugin.testing import solutions

N, HORIZON = 6, 13


def strung_out(seed):
    """Windows that follow each other in time, with any of the parts that a cut allows."""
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


def decisions(solution):
    return {name: value for name, value in solution.items() if name[0] != "e"}


@pytest.mark.parametrize("plain_work", [0, 10**6])
def test_the_sides_add_up_to_the_optimum(cases, plain_work, monkeypatch):
    monkeypatch.setattr(splitting, "PLAIN_WORK", plain_work)
    uncut = 0
    for problem, expected in cases:
        spec, relaxation = relaxation_of(problem)
        proof, costs = Decomposition.of(relaxation, Run(), seeded(0)), [200]
        if proof is None:
            uncut += 1
            continue
        while proof.lower_bound < 0:
            leaf = proof.spend(10**5, 199)
            if leaf is not None:
                found = decisions(dict(zip(spec.variables, leaf.tolist(), strict=True)))
                assert found in map(decisions, expected), problem
                costs.append(found["cost"])
        least = min((one["cost"] for one in expected), default=200)
        assert proof.lower_bound == costs[-1] == least, problem
    assert uncut <= len(cases) // 10


@pytest.mark.parametrize("tie", ["budget", "peak", "cost_vars", "shared", "breaks"])
def test_what_ties_the_sides_forbids_a_cut(tie):
    problem = strung_out(2)
    (resource,) = problem.resources
    groups = replace(resource, cost_vars=["x"], mult=HORIZON)
    changes = {
        "budget": {"budgets": [Budget([1] * N, 5)]},
        "peak": {"resources": [replace(resource, peak_weight=1)]},
        "cost_vars": {"resources": [groups], "domains": problem.domains | {"x": range(9)}},
        "shared": {"resources": [replace(resource, heights=["s0", *resource.heights[1:]])]},
        "breaks": {"breaks": [(4, 5)]},
    }[tie]
    assert Decomposition.of(relaxation_of(problem)[1], Run(), seeded(0))
    assert not Decomposition.of(relaxation_of(replace(problem, **changes))[1], Run(), seeded(0))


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


def test_a_floor_and_gaps_in_cost_mislead_neither(cases, monkeypatch):
    monkeypatch.setattr(minimize, "SPLIT_TURN", 0)
    monkeypatch.setattr(minimize, "REFUTE_TURN", 0)
    monkeypatch.setattr(minimize, "FIRST_TURN", 200)
    for k, (problem, expected) in enumerate(cases):
        costs = np.unique([one["cost"] for one in expected]).tolist()
        allowed = [x for x in range(200) if x not in costs[: k % 3]]
        problem = replace(problem, domains=problem.domains | {"cost": allowed})
        solve = (hosts.choco_optimum, hosts.python_optimum)[k % 2]
        assert solve(problem) == min(costs[k % 3 :], default=None)


def test_stretches_that_nothing_spans_are_proved_in_the_sum_of_their_efforts():
    one = crowded(14, seed=3)
    (resource,), copies = one.resources, range(5)
    domains = {
        f"{name}_{k}": [t + 60 * k for t in values]
        for name, values in one.domains.items()
        for k in copies
        if name != "cost"
    }
    tasks = [Task(f"{x.start}_{k}", x.duration) for k in copies for x in one.tasks]
    wide = replace(resource, heights=list(resource.heights) * 5)
    whole = Snapshot(domains | {"cost": range(10**4)}, tasks, [wide], "cost")
    alone, together = (hosts.in_choco(x).solve(time_limit=60) for x in (one, whole))
    assert hosts.proved_cost(together) == 5 * hosts.proved_cost(alone)
    assert together.nodes < 500 * alone.nodes  # Without cuts, the efforts would multiply.
