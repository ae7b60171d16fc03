"""The price rule at given prices against its formula, and its search for good prices."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from corpus import EXAMPLES, corpus, one_resource
from reference import cheaply_settled
from softcum_plugin import Resource, Snapshot, Task, propagate
from softcum_plugin._propagation.fixpoint import filter_domains
from softcum_plugin._propagation.lagrangian.bound import price_rule
from softcum_plugin._propagation.lagrangian.charges import store_prices
from softcum_plugin._propagation.lagrangian.forest import bound_by_forest
from softcum_plugin._propagation.state import ALL_RULES
from softcum_plugin.testing import solutions


def set_prices(state, b, rng):
    """Random prices, in the state and by time point in the reference."""
    stretch = state.time.stretch_edge.searchsorted(np.arange(b.m), side="right") - 1
    for profile, r in zip(state.profiles, b.resources, strict=True):
        prices = profile.prices
        for z in range(state.time.stretches):
            prices.kept_soft[z] = rng.choice([0, 0.5, 1, rng.uniform(0, 5)])
            prices.kept_hard[z] = rng.choice([0, 0, 0, rng.uniform(0, 2)]) * profile.limited
        for j, g in enumerate(r.groups):
            priced = r.given.cost_vars and len(g.times) > 1
            g.surcharge = prices.group[j] = rng.uniform(-g.cheapest, 1) if priced else 0
        r.soft, r.hard = prices.kept_soft[stretch], prices.kept_hard[stretch]


def market(r, t):
    """A height's charge at time t, and the rebate, straight from their definitions."""
    g = r.groups[t // r.mult]
    paid = g.var.lo if len(g.times) == 1 else r.over[t]
    price = min(r.soft[t], r.weight[t] + g.surcharge) if r.power == 1 else r.soft[t]

    if r.power == 2 and paid == r.load[t] - r.ideal[t]:
        price = max(price, r.weight[t] * (2 * paid + 1) + g.surcharge)

    def extra(x):
        over = max(paid, r.load[t] + x - r.ideal[t])
        return r.weight[t] * (over**r.power - paid**r.power) + g.surcharge * (over - paid)

    free = min(paid + r.ideal[t] - r.load[t], r.room[t])
    knee = max(range(free, r.room[t] + 1), key=lambda x: round(price * x - extra(x), 9))
    rebate = price * knee - extra(knee)

    def charge(h):
        return r.hard[t] * h + (price * h if h <= knee else extra(h) + rebate)

    for heights in itertools.combinations_with_replacement(range(min(4, r.room[t] + 1)), 2):
        if sum(heights) <= r.room[t]:
            owed = sum(map(charge, heights)) - rebate - r.hard[t] * r.room[t]
            assert owed <= extra(sum(heights)) + 1e-9
    return charge, rebate + r.hard[t] * r.room[t]


def priced(b):
    """The bound, and what each allowed start of each task would add to it."""
    bound, prices = 0, [dict.fromkeys(a.starts, 0) for a in b.tasks]
    b.terms = 0  # their sizes, which the margin for rounding must cover
    for r in b.resources:
        for g in r.groups:
            bound += g.least if len(g.times) == 1 else g.base
            rebate = g.surcharge * ((g.var.hi if g.surcharge > 0 else g.var.lo) - g.forced)
            bound, b.terms = bound - rebate, b.terms + abs(rebate) + g.base
        for t in range(b.m):
            charge, rebate = market(r, t)
            bound, b.terms = bound - rebate, b.terms + rebate
            for a, h, price in zip(b.tasks, r.h, prices, strict=True):
                for s in price:
                    if s <= t < s + a.d.lo and not a.s.hi <= t < a.e.lo:
                        price[s] += charge(h.lo)
    b.terms += sum(max(price.values()) for price in prices)
    regrets = [{s: x - min(price.values()) for s, x in price.items()} for price in prices]
    return bound + sum(min(price.values()) for price in prices), regrets


def left(state, i):
    starts = range(state.start.lo[i], state.start.hi[i] + 1)
    return [s for s in starts if not state.holes.gone[state.holes.origin[i] + s]]


def price_once(problem, seed):
    settled = cheaply_settled(replace(problem, filtering="full"))
    if settled is None:
        return None
    state, b = settled
    ends = [(a.e.lo, a.e.hi) for a in b.tasks]
    movable = any(a.s.lo < a.s.hi and a.d.lo for a in b.tasks)
    if not movable or ends != list(zip(state.end.lo, state.end.hi, strict=True)):
        return None
    set_prices(state, b, random.Random(seed))
    state.pricing.steps = 1
    price_rule(state)
    return state, b, *priced(b)


def spread_out(seed, **options):
    """Wider windows than the corpus has, with a cost that leaves little to spare."""
    rng = random.Random(seed)
    durations, m = [rng.randint(1, 4) for _ in range(3)], rng.randint(9, 16)
    starts = [range(rng.randint(0, 2), m - d + 1 - rng.randint(0, 2)) for d in durations]
    if seed % 4 == 1:  # holes
        starts = [
            [s for s in some if s in (some[0], some[-1]) or rng.random() < 0.7] for some in starts
        ]
    if seed % 4 == 2:  # a fixed task
        starts[seed % 3] = [rng.choice(starts[seed % 3])]
    weights = np.repeat([rng.randint(1, 3) for _ in range(4)], 4)[:m]
    heights, cost = [rng.randint(1, 3) for _ in range(3)], range(rng.randint(4, 30))
    return one_resource(starts, durations, heights, 1, weights=weights, cost=cost, **options)


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_bound_and_removals_follow_the_formula(timeline):
    cases = [problem for problem, _ in corpus() if not problem.precedences]
    cases += [spread_out(seed) for seed in range(2 * EXAMPLES)]
    removed = 0
    for seed, problem in enumerate(cases):
        if (found := price_once(problem, seed)) is None:
            continue
        state, b, bound, regrets = found
        holes = any(len(a.starts) <= a.s.hi - a.s.lo for a in b.tasks)
        if timeline == "stretches" and holes:  # stretches price the holes too, which is weaker
            assert state.pricing.bound <= bound
            continue
        assert bound - 1e-6 < state.pricing.bound < bound
        assert state.pricing.scale >= b.terms - 1e-6
        assert state.failed == (bound > b.cost.hi + 1e-6)
        for i, regret in enumerate([] if state.failed else regrets):
            assert state.cost.lo[0] == max(b.cost.lo, math.ceil(bound - 1e-6))
            assert left(state, i) == [s for s, x in regret.items() if bound + x <= b.cost.hi + 1e-6]
            removed += len(regret) - len(left(state, i))
    assert removed > EXAMPLES // 10


@pytest.mark.parametrize("last", [5, 90])
@pytest.mark.parametrize("timeline", ["stretches"], indirect=True)
def test_each_stretch_keeps_the_mean_of_its_prices(last, timeline):
    state, _ = cheaply_settled(one_resource([range(1, last)] * 2, [1, 2], [2, 2], 2, 3))
    prices, time = state.profiles[0].prices, state.time
    widths = state.pricing.width[: time.count] = np.diff(time.edge[: time.count + 1])
    prices.soft[:], prices.hard[:] = np.random.default_rng(0).random((2, len(prices.soft)))
    store_prices(state, state.profiles[0])
    for now, kept in ((prices.soft, prices.kept_soft), (prices.hard, prices.kept_hard)):
        sums = np.bincount(time.stretch[: time.count], now[: time.count] * widths)
        assert kept[: time.stretches] == pytest.approx(sums / np.diff(time.stretch_edge))


def test_starts_go_from_a_slope_up_to_the_exact_value():
    weights = np.repeat([3, 1, 3], 3000)  # far longer than a stretch
    for most in (500, 777, 1100):
        problem = one_resource([range(8500)], [500], [2], 1, weights=weights, cost=range(most + 1))
        reach = (most - 500) // 2
        assert propagate(problem).domains["s0"] == range(3000 - reach, 5501 + reach)


@pytest.mark.parametrize(
    ("order", "roots"),
    [
        ([(0, 1), (1, 2)], [0, 2]),
        ([(2, 1), (1, 0)], [0, 2]),
        ([(2, 1), (2, 0)], [2]),
        ([(0, 2), (1, 2)], [2]),
        ([(1, 0)], [0, 1, 2]),
    ],
)
def test_a_tree_of_precedences_is_priced_exactly(order, roots):
    gains = 0
    for seed in range(2 * EXAMPLES):
        if (found := price_once(spread_out(seed, precedences=order), seed)) is None:
            continue
        state, b, bound, regrets = found
        totals = {
            starts: bound + sum(regret[s] for regret, s in zip(regrets, starts, strict=True))
            for starts in itertools.product(*regrets)
            if all(starts[i] + b.tasks[i].d.lo <= starts[j] for i, j in order)
        }
        within = [starts for starts, total in totals.items() if total <= b.cost.hi + 1e-6]
        assert state.failed == (not within)
        if within:
            assert state.cost.lo[0] == max(b.cost.lo, math.ceil(min(totals.values()) - 1e-6))
            assert all(s in left(state, i) for starts in within for i, s in enumerate(starts))
            for root in roots:
                assert set(left(state, root)) == {starts[root] for starts in within}
            gains += min(totals.values()) > bound + 0.5
    assert gains > 0


@pytest.mark.parametrize("forward", [True, False])
def test_a_chain_of_precedences_is_one_tree_past_a_fixed_task(forward):
    chain = [(0, 1), (1, 2), (2, 3)]
    problem = one_resource([0, *[range(12)] * 3], [1] * 4, [1] * 4, 0, precedences=chain)
    state = price_once(problem, 0)[0]
    state.pricing.tree_regret[:] = [0, -1, -2, -3]
    bound_by_forest(state, state.pricing.bound, forward)
    assert (state.pricing.pushed_by >= 0).sum() == 2
    assert state.pricing.tree_regret[1:].tolist() == [0, 0, 0]


def test_precedences_lose_no_schedule_at_the_least_cost(timeline):
    for seed in range(EXAMPLES // 2):
        order = random.Random(seed).sample([(0, 1), (1, 2), (0, 2)], 2)
        problem = spread_out(seed, precedences=order)
        found = solutions(replace(problem, domains=problem.domains | {"cost": range(999)}))
        least = min((one["cost"] for one in found), default=0)
        result = propagate(replace(problem, domains=problem.domains | {"cost": range(least + 2)}))
        for one in found:
            assert one["cost"] > least + 1 or all(one[x] in result.domains[x] for x in one)


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_the_direction_of_a_step_follows_the_cheapest_starts(timeline):
    checked = 0
    for seed, (problem, _) in enumerate(corpus()):
        found = None if problem.precedences else price_once(problem, seed)
        if found is None or found[0].failed:
            continue
        state, b = found[:2]
        time, movable = state.time, state.pricing.movable[: state.pricing.count]
        for profile, r in zip(state.profiles, b.resources, strict=True):
            prices = profile.prices
            if r.power == 2 and r.given.mult > 1:
                continue  # moving a surcharge resets the knees
            for k, times in enumerate(map(range, time.edge[: time.count], time.edge[1:])):
                heights = [
                    r.h[i].lo
                    for i, t in itertools.product(movable, times)
                    if 0 <= t - state.pricing.cheapest[i] < b.tasks[i].d.lo
                    and not b.tasks[i].s.hi <= t < b.tasks[i].e.lo
                ]
                below = sum(min(h, prices.knee[k]) for h in heights) / len(times)
                assert prices.usage[k] == pytest.approx(sum(heights) / len(times))
                assert prices.usage_below[k] == pytest.approx(below)
                slope, price = below - prices.knee[k], r.soft[times[0]]
                if r.power == 1:
                    top = r.weight[times[0]] + r.groups[times[0] // r.mult].surcharge
                    stuck = (slope < 0 and min(price, top) <= 0) or (slope > 0 and price >= top)
                    assert prices.soft_move[k] == pytest.approx(0 if stuck else slope)
                slope = (sum(heights) / len(times) - r.room[times[0]]) * profile.limited
                stuck = slope < 0 and r.hard[times[0]] == 0
                assert prices.hard_move[k] == pytest.approx(0 if stuck else slope)
                assert 0 <= prices.soft[k] <= prices.ceiling[k] and prices.hard[k] >= 0
                checked += bool(heights)
            assert all(prices.group >= -profile.groups.min_weight)
    assert checked > EXAMPLES


def crowds(ideal=2, hard=None, **options):
    """Two crowded places with a quiet one between: LB2 sees only one of them."""
    starts = [range(2)] * 3 + [range(8, 10)] * 3 + [range(2, 8)]
    return one_resource(starts, [1] * 7, [2] * 7, ideal, hard, **options)


def in_groups(first, second):
    options = {"overloads": [first, second], "mult": 2, "weights": [1, 2, 5, 6]}
    return one_resource([range(4)] * 2 + [[1, 3]] * 2, [1] * 4, [1] * 4, 0, **options)


def two_resources():
    """Each resource alone has a free place for the task, but not the same one."""
    resources = [Resource([2], [2, 0]), Resource([2], [0, 2])]
    return Snapshot({"s": range(2), "cost": range(9)}, [Task("s", 1)], resources, "cost")


DEAR_ODD = [1, 5] * 5
REACHED = {
    "linear": crowds(),
    "weights": crowds(weights=[7, 9, 1, 1, 1, 1, 1, 1, 30, 20], cost=range(999)),
    "quadratic": one_resource([range(3)] * 6, [1] * 6, [1] * 6, 0, penalty="quadratic"),
    "hard limits": crowds(0, 4, weights=DEAR_ODD),
    "upper bounds of groups": in_groups(range(2), range(9)),
    "lower bounds of groups": in_groups(range(9), range(3, 9)),
    "two resources": two_resources(),
}


@pytest.mark.parametrize("name", REACHED)
def test_prices_find_the_optimum_where_the_report_does_not(name):
    problem = REACHED[name]
    least = min(solution["cost"] for solution in solutions(problem))
    assert propagate(replace(problem, filtering="report")).lower_bound < least
    assert propagate(problem).lower_bound == least


def test_prices_work_on_stretches_of_a_long_horizon():
    unit = 10**5
    starts = [range(t * unit, (t + 1) * unit + 1) for t in (0, 4, 8) for _ in range(3)]
    starts, durations = [*starts, range(10 * unit)], [unit] * 9 + [1]
    result = propagate(one_resource(starts, durations, [2] * 10, 2, cost=range(10**8)))
    assert result.lb2 == 2 * unit
    assert 5.8 * unit < result.lower_bound <= 6 * unit


def test_prices_outlive_a_call():
    state, _ = cheaply_settled(REACHED["weights"])
    lo, hi, state.strength = state.lo.copy(), state.hi.copy(), ALL_RULES
    filter_domains(state)
    state.lo[:], state.hi[:], state.pricing.steps = lo, hi, 1
    filter_domains(state)
    assert state.cost.lo[0] > state.lb2


def test_an_idle_rule_rests_by_counts():
    state, _ = cheaply_settled(one_resource([range(9)] * 2, [1, 1], [1, 1], 1))
    state.strength = ALL_RULES
    for _ in range(200):
        filter_domains(state)
    assert state.energy_backoff.idle < 25
    assert 32 < state.price_backoff.idle < 150
