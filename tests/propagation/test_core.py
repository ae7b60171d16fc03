"""The core against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import hosts
from corpus import EXAMPLES, corpus, one_resource
from softcum_plugin import Resource, evaluate, propagate
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin.testing import check, problems, snapshots, solutions
from softcum_plugin.testing._check import JUDGES
from softcum_plugin.testing._generate import without_negatives
from softcum_plugin.testing._generate_whole import ADDED, WholeGenerator


def test_no_solution_is_lost_on_the_corpus(timeline):
    for problem, expected in corpus():
        assert JUDGES["domains"](problem, expected, hosts.core_domains(problem)) is None, problem


def test_no_solution_is_lost(timeline):
    check(hosts.core_domains, returns="domains", examples=2 * EXAMPLES)


@given(snapshots())
def test_full_prunes_at_least_what_report_does(problem):
    report, full = (propagate(replace(problem, filtering=f)) for f in ("report", "full"))
    assert full.failure or not report.failure
    if not full.failure:
        assert all(set(full.domains[x]) <= set(report.domains[x]) for x in problem.domains)
        assert full.lower_bound >= report.lower_bound >= report.lb2 >= report.lb1


@given(snapshots())
def test_deltas_account_for_every_removed_value(problem):
    result = propagate(problem)
    left = {name: set(domain) for name, domain in problem.domains.items()}
    for delta in result.deltas:
        assert {delta.first, delta.last} <= left[delta.variable]
        left[delta.variable] -= set(range(delta.first, delta.last + 1))
    assert left == {name: set(domain) for name, domain in result.domains.items()}


@pytest.mark.parametrize("penalty", ["linear", "quadratic"])
def test_the_bound_holds_at_the_largest_costs(penalty, timeline):
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        unit = rng.choice([1, 1000, 5000] if penalty == "quadratic" else [1, 1000, 10**7])
        durations = [rng.randint(1, 3) for _ in range(3)]
        heights = [unit * rng.randint(1, 3) + rng.randint(0, 1) for _ in durations]
        weights = np.array([rng.randint(1, 3) for _ in range(4)])

        def made(weights, most=MAX_VALUE, d=durations, h=heights, ideal=unit):
            options = {"weights": weights, "penalty": penalty, "cost": range(most + 1)}
            return one_resource([range(4)] * 3, d, h, ideal, **options)

        costs = [solution["cost"] for solution in solutions(made(weights))]
        if not costs or min(costs) == 0:
            continue
        factor = min(MAX_VALUE // min(costs), MAX_VALUE // 3)
        least = min(costs) * factor
        assert propagate(made(weights * factor)).lower_bound <= least
        tight = made(weights * factor, most=least)
        assert JUDGES["domains"](tight, solutions(tight), hosts.core_domains(tight)) is None


def test_a_cost_past_32_bits_is_infeasible_and_does_not_wrap():
    for height in (2**16, MAX_VALUE):
        options = {"penalty": "quadratic", "weights": MAX_VALUE, "cost": range(MAX_VALUE)}
        problem = one_resource([range(3)] * 2, [10**6] * 2, [height] * 2, 0, **options)
        assert propagate(problem).failure.rule == "lb1"


@given(problems(without=["no_cost"]))
def test_evaluate_agrees_with_the_oracle(problem):
    for solution in solutions(problem)[:5]:

        def value(term, solution=solution):
            return solution.get(term, term)

        fixed = [replace(r, heights=map(value, r.heights)) for r in problem.resources]
        starts, durations = (
            [value(getattr(t, f)) for t in problem.tasks] for f in ("start", "duration")
        )
        found = evaluate(starts, durations, fixed, horizon=problem.horizon)
        assert (found.cost, found.feasible) == (solution["cost"], True)
        for resource, usage in zip(problem.resources, found.resources, strict=True):
            for j, name in enumerate(resource.cost_vars or ()):
                group = usage.overloads[j * resource.mult : (j + 1) * resource.mult]
                assert group.sum() == solution[name]


def test_an_evaluation_says_where_the_overloads_are():
    resources = [Resource([2, 2, 3], 3, 4, name="crew"), Resource([1, 0, 0], 1)]
    found = evaluate([0, 1, 2], [2, 2, 2], resources)
    assert str(found).splitlines() == [
        "crew: cost 3",
        "  [1, 2): load 4, 1 over 3, tasks 0 and 1",
        "  [2, 3): load 5, above max_capa 4, tasks 1 and 2",
        "resource 1: no overload",
    ]
    assert not found.feasible
    assert found.resources[0].loads.tolist() == [2, 4, 5, 3]


def test_negative_starts_and_heights_are_cut_off_and_lose_no_solution():
    for seed in range(4 * EXAMPLES):
        generator = WholeGenerator(random.Random(seed).randint, (), ADDED)
        generator.keeps_negatives = True
        problem = generator.problem(max_tasks=3, max_horizon=5)
        if without_negatives(problem).domains != problem.domains:
            found = hosts.core_domains(problem)
            assert JUDGES["domains"](problem, solutions(problem), found) is None, seed
