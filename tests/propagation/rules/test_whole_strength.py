"""The rules for whole models remove no less than a plain reading of them, and no solution."""

import random

import pytest

import hosts
from corpus import EXAMPLES, one_resource, rich, settled_states
from reference import modes_left, rectangle_at, time_cost
from softcum_plugin import Resource, Snapshot, Task, Tiers, propagate
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin._propagation.profile.penalty import affordable, cost_of
from softcum_plugin._propagation.profile.working_time import clock_ends, clock_starts
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES


def rows_left(spec, state, i):
    return [spec.modes.first[i] + mode for mode in modes_left(state, i)]


def check_modes(spec, state, i):
    modes, rows = modes_left(state, i), rows_left(spec, state, i)
    assert not spec.modes.count[i] or (modes[0], modes[-1]) == (state.mode.lo[i], state.mode.hi[i])
    tied = [(spec.modes.duration, state.duration), *((x.by_mode, x.height) for x in state.profiles)]
    for amounts, var in tied:
        if amounts[rows[0]] >= 0:
            assert (amounts[rows].min(), amounts[rows].max()) == (var.lo[i], var.hi[i])


def check_budgets(spec, state, live):
    for budget in spec.budgets:
        left = {i: budget.amounts[rows_left(spec, state, i)] for i in live}
        least = {i: x.min() * state.present.lo[i] for i, x in left.items()}
        assert all(sum(least.values()) - least[i] + left[i].max() <= budget.limit for i in live)


def check_fees(spec, state, i):
    def costs(curve, window):
        return [time_cost(curve, t) for t in range(window[0], window[1] + 1)]

    fees = spec.modes.fee[rows_left(spec, state, i)]
    starts = costs(spec.start_costs.get(i), clock_starts(state, i))
    ends = costs(spec.end_costs.get(i), clock_ends(state, i))
    present = min(fees) + min(starts) + min(ends)
    choices = [present] + [spec.absent_fees[i]] * (1 - state.present.lo[i])
    allowed = min(choices) + state.cost.hi[0] - state.lb1
    assert state.fees.least[i] == min(choices) and max(choices) <= allowed
    assert present + max(fees) - min(fees) <= allowed
    for times in () if spec.breaks else (starts, ends):
        assert present + max(times[0], times[-1]) - min(times) <= allowed


def check_peak_and_floor(state, profile):
    k, groups, peak = slice(state.time.count), profile.groups, profile.peak
    if profile.peak_weight:
        assert peak.lo[0] >= (profile.load[k] - profile.at.ideal[k]).max()
        assert peak.hi[0] <= max(0, (profile.most[k] - profile.at.ideal[k]).max())
        assert profile.peak_weight * (peak.hi[0] - peak.lo[0]) <= state.cost.hi[0] - state.lb1
        for j in range(groups.count):
            assert groups.overload.lo[j] <= peak.lo[0] * groups.points[j]
    for t in range(state.horizon * profile.has_floor):
        floor = profile.at.floor[rectangle_at(state, t)]
        near = (state.start.lo <= t) & (t < state.end.hi) & (state.duration.hi > 0)
        supply = profile.height.hi @ near
        for i in (near & (supply - profile.height.hi < floor)).nonzero()[0]:
            assert state.present.lo[i] and state.start.hi[i] <= t < state.end.lo[i]
            assert supply - profile.height.hi[i] + profile.height.lo[i] >= floor


def test_the_rules_are_at_their_fixpoint(timeline):
    for _, spec, state in settled_states(8 * EXAMPLES, "report"):
        assert state.present.hi.max() <= 1
        live = state.present.hi.nonzero()[0]
        check_budgets(spec, state, live)
        for i in live:
            check_modes(spec, state, i)
            check_fees(spec, state, i)
            told = state.host.start.lo[i], state.host.start.hi[i]
            assert not state.present.lo[i] or told == clock_starts(state, i)
        for profile in state.profiles:
            check_peak_and_floor(state, profile)


@pytest.fixture(scope="module")
def lone_tasks():
    return [(x, solutions(x)) for x in (rich(seed, tasks=1) for seed in range(5 * EXAMPLES))]


def test_a_task_with_many_options_loses_none_that_is_in_a_solution(lone_tasks, timeline):
    for problem, expected in lone_tasks:
        assert JUDGES["domains"](problem, expected, hosts.core_domains(problem)) is None, problem


def test_a_task_among_breaks_keeps_just_the_bounds_that_it_can_have():
    for seed in range(5 * EXAMPLES):
        rng = random.Random(seed)
        start, end = (range(a := rng.randint(0, 6), a + rng.randint(1, 4)) for _ in "se")
        domains = {"s": start, "e": end, "d": range(least := rng.randint(0, 2), least + 1)}
        if seed % 3 == 0:
            domains |= {"d": range(3), rng.choice("se"): [rng.randint(2, 4)]}
        given = Snapshot(domains, [Task("s", "d", "e")], [], horizon=9, breaks=[(2, 4), (6, 7)])
        found, left = solutions(given), hosts.core_domains(given)
        assert JUDGES["domains"](given, found, left) is None, given
        lasts = domains["d"][0] > 0
        assert found or not lasts or left is None, given
        assert not found or left["d"][-1] == max(one["d"] for one in found), given
        for name in "se" if found and lasts else ():
            used = [one[name] for one in found]
            assert (left[name][0], left[name][-1]) == (min(used), max(used)), given


@pytest.mark.parametrize(
    "penalty",
    ["linear", "quadratic", Tiers([(0, 0)]), Tiers([(0, 0), (2, 1), (3, 4), (5, 6)])],
    ids=str,
)
def test_a_sum_pays_for_just_the_overload_that_costs_no_more(penalty):
    problem = one_resource([0], [1], [1], 0, penalty=penalty)
    spec = specs_of(problem)[0]
    state = NamedPropagator(spec, [problem.domains[x] for x in spec.variables]).state
    own, penalised = state.profiles[0].penalty, spec.resources[0].penalised
    for weight in (1, 2, 3):
        assert all(cost_of(x, weight, own) == weight * penalised(x) for x in range(9))
        for money in range(70):
            most = max(x for x in range(100) if weight * penalised(x) <= money)
            assert min(affordable(money, weight, own), 99) == most


def test_a_least_load_that_fails_is_told_for_its_whole_stretch(timeline):
    crew = Resource([1], 2, min_load=2)
    failure = propagate(Snapshot({"a": 0}, [Task("a", 30)], [crew], horizon=30)).failure
    begin, end = failure.interval
    assert f"needs {2 * (end - begin)} units in [{begin}, {end}); {end - begin} " in str(failure)
