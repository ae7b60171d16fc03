"""The price bound on whole models: valid at any prices, and strong at the best ones."""

import random
from dataclasses import replace

import numpy as np
import pytest

from corpus import whole_corpus
from softcum_plugin import (
    Budget,
    ByMode,
    Precedence,
    Ramp,
    Resource,
    Snapshot,
    Task,
    Tiers,
    propagate,
)
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin.testing import solutions


def test_any_prices_keep_every_solution_of_the_whole_corpus(timeline):
    for seed, (problem, expected) in enumerate(whole_corpus()):
        spec, rng = specs_of(replace(problem, filtering="full"))[0], np.random.default_rng(seed)
        least = min((one.get("cost", 0) for one in expected), default=0)
        cheap = [one for one in expected if one.get("cost", 0) <= least + seed % 2]
        domains = [
            [x for x in problem.domains[name] if name != "cost" or x <= least + seed % 2]
            for name in spec.variables
        ]
        if not cheap:
            continue
        propagator = NamedPropagator(spec, domains)
        state = propagator.state
        state.pricing.kept[:] = rng.choice([0, 0, 0.5, 1, 2.5], state.pricing.kept_size)
        for profile in state.profiles:
            profile.prices.peak[:] *= profile.peak_weight > 0
        state.pricing.steps = state.pricing.usual_steps = 1
        assert propagator.run(domains), problem
        for v, values in propagator.rejected(domains).items():
            assert not any(one[spec.variables[v]] in values for one in cheap), problem


def problem(tasks, resources, horizon, cost=range(200), **more):
    options = {key: more.pop(key) for key in ("precedences", "budgets", "breaks") if key in more}
    domains = {task.start: range(horizon + 1) for task in tasks} | {"cost": cost}
    for task in tasks:
        domains |= {x: range(2) for x in (task.mode, task.present) if x is not None}
    return Snapshot(domains | more, tasks, resources, "cost", horizon=horizon, **options)


def units(n, duration=1, **fields):
    def own(i):
        return {k: f"{x}{i}" if isinstance(x, str) else x for k, x in fields.items()}

    return [Task(f"s{i}", duration, **own(i)) for i in range(n)]


WISHES = [Task("a", 2, start_cost=Ramp(4, before=2)), Task("b", 2, start_cost=Ramp(3, after=3))]
REACHED = {
    "modes": problem(
        units(2, ByMode([1, 2]), mode="m", fee=ByMode([0, 3])),
        [Resource([ByMode([4, 1])] * 2, 0)],
        3,
    ),
    "optional tasks": problem(
        units(4, present="p", absent_fee=3), [Resource([2] * 4, 2, weights=2)], 2
    ),
    "lateness": problem(units(3, end_cost=Ramp(1, after=1)), [Resource([1] * 3, 1, weights=9)], 4),
    "a cost sequence": problem(units(2, start_cost=[4, 0, 2, 9]), [Resource([1] * 2, 1, 1)], 3),
    "lateness over a break": problem(
        units(2, end_cost=Ramp(1, after=1)), [Resource([1] * 2, 1, 1)], 5, breaks=[(1, 3)]
    ),
    "a peak": problem(units(4), [Resource([2] * 4, 1, weights=0, peak_weight=3)], 2),
    "tiers": problem(units(4), [Resource([2] * 4, 1, penalty=Tiers([(0, 1), (2, 4)]))], 2),
    "a least load": problem(
        units(4),
        [Resource([1] * 4, 9, min_load=[0, 0, 2]), Resource([1] * 4, 0, weights=[1, 1, 5])],
        3,
    ),
    "a budget": problem(
        units(4, mode="m", fee=ByMode([0, 5])), [], 1, budgets=[Budget([ByMode([2, 1])] * 4, 6)]
    ),
    "a least lag": problem(WISHES, [], 10, precedences=[(0, 1, 1)]),
    "a greatest lag": problem(
        WISHES, [], 10, precedences=[Precedence(1, 0, -5, max_lag=-3, kind="end-end")]
    ),
}


@pytest.mark.parametrize("name", REACHED)
def test_prices_find_the_optimum_of_each_feature(name):
    given = REACHED[name]
    least = min(solution["cost"] for solution in solutions(given))
    assert propagate(replace(given, filtering="report")).lower_bound < least
    assert propagate(given).lower_bound == least


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_the_options_of_one_task_are_priced_exactly(timeline):
    removed = 0
    for seed in range(60):
        rng, m = random.Random(seed), 9

        def ramp(rng=rng):
            return Ramp(rng.randint(0, 9), before=rng.randint(0, 2), after=rng.randint(0, 2))

        def modes(most, rng=rng):
            return ByMode([rng.randint(0, most) for _ in range(3)])

        fees = {
            "fee": modes(4),
            "absent_fee": rng.randint(5, 25),
            "start_cost": ramp(),
            "end_cost": ramp(),
        }
        task = Task("s", modes(4), mode="m", present="p", **fees)
        weights = np.repeat([rng.randint(0, 2) for _ in range(3)], 3)
        wide = problem([task], [Resource([modes(2)], 0, weights=weights)], m, m=range(3))
        least = min(one["cost"] for one in solutions(wide))
        given = replace(wide, domains=wide.domains | {"cost": range(least + rng.randint(1, 4))})
        result, found = propagate(given), solutions(given)
        assert result.lower_bound == least
        exact = timeline == "points" or len(result.domains["m"]) == 1
        for name in "pms" if exact else "pm":
            assert list(result.domains[name]) == sorted({one[name] for one in found})
        removed += len(result.domains["s"]) < m
    assert removed > 20


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_rounding_cannot_lift_the_bound_at_the_largest_weights_and_heights(timeline):
    """Two full tasks fit side by side at no cost, so charges of 2**60 and more must cancel."""
    height = MAX_VALUE // 2
    given = problem(units(2, 3), [Resource([height] * 2, height, weights=MAX_VALUE)], 6, range(1))
    spec = specs_of(given)[0]
    domains = [given.domains[name] for name in spec.variables]
    for seed in range(40):
        propagator = NamedPropagator(spec, domains)
        propagator.state.profiles[0].prices.kept_soft[:] = random.Random(seed).uniform(1, MAX_VALUE)
        assert propagator.run(domains)
        assert not {0, 3} & {x for gone in propagator.rejected(domains).values() for x in gone}
