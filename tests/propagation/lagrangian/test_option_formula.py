"""The price bound on whole models at given prices, against its formula, a time point at a time."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

from corpus import EXAMPLES, settled_states
from reference import modes_left, rectangle_at, time_cost
from softcum_plugin import Ramp
from softcum_plugin._propagation.lagrangian import bound as rule
from softcum_plugin._propagation.lagrangian.charges import load_prices
from softcum_plugin._propagation.lagrangian.couplings import move_couplings
from softcum_plugin._propagation.lagrangian.peak_and_floor import move_peak_and_floor
from softcum_plugin._propagation.lagrangian.task_subproblem import prune_options
from softcum_plugin._propagation.profile.working_time import clock_ends, clock_starts


def set_prices(state, rng):
    kept = state.pricing.kept
    kept[:] = [rng.choice([0, 0, 1, rng.uniform(0, 1), rng.uniform(0, 6)]) for _ in kept]
    for profile in state.profiles:
        prices, groups = profile.prices, profile.groups
        prices.kept_hard[:] *= profile.limited * rng.choice([0, 0.3])
        prices.peak[:] *= rng.choice([0.05, 0.3]) * (profile.peak_weight > 0)
        for j in range(groups.count * groups.wide):
            cheapest = groups.min_weight[j] * profile.penalty.first_rate
            prices.group[j] = rng.uniform(-cheapest, 1) * (groups.points[j] > 1)


def market(state, resource, profile, t):
    """A height's charge at time t, and the rebate."""
    k = rectangle_at(state, t)
    at, groups, prices, z = profile.at, profile.groups, profile.prices, state.time.stretch[k]
    j, excess, room = at.group[k], profile.load[k] - at.ideal[k], int(profile.room[k])
    paid = groups.overload.lo[j] if groups.points[j] == 1 else max(0, excess)
    weight, surcharge, price = at.weight[k], prices.group[j], prices.kept_soft[z]

    def extra(x):
        over = max(paid, excess + x)
        rise = resource.penalised(over) - resource.penalised(paid)
        return weight * rise + surcharge * (over - paid)

    if resource.penalty != "quadratic":
        price = min(price, extra(100) - extra(99))
    if resource.penalty != "linear" and paid == excess:
        price = max(price, extra(1))
    gains = {x: round(price * x - extra(x), 9) for x in range(min(paid - excess, room), room + 1)}
    knee = max(gains, key=lambda x: (gains[x], x))
    rebate = price * knee - extra(knee)
    missing = at.floor[k] - profile.load[k]
    for i, row in enumerate(state.modes.first[:-1]):
        open_duration = (
            state.duration.lo[i] < state.duration.hi[i] and state.modes.duration[row] < 0
        )
        open_height = profile.height.lo[i] < profile.height.hi[i] and profile.by_mode[row] < 0
        if (open_duration or open_height) and state.start.lo[i] <= t < state.end.hi[i]:
            missing -= profile.height.hi[i]
    peak = prices.peak[z] if profile.peak_weight else 0
    reward = prices.floor[z] if profile.has_floor and missing > 0 else 0

    def charge(h):
        # With tiers, all load past the knee is charged the rate of the next unit.
        straight = price * knee + (extra(knee + 1) - extra(knee)) * (h - knee)
        past = extra(h) + rebate if resource.penalty == "quadratic" else straight
        return (prices.kept_hard[z] + peak - reward) * h + (price * h if h <= knee else past)

    rebates = [price * knee, -extra(knee), prices.kept_hard[z] * room]
    rebates += [peak * (profile.peak.lo[0] - excess), -reward * missing]
    return SimpleNamespace(charge=charge, rebates=rebates, room=room, peak=peak)


def arc_terms(state):
    arcs, options = state.arcs, state.pricing.options
    slopes, constants = np.zeros((state.tasks, 2)), []
    for a in range(options.arcs):
        i, j = arcs.before[a], arcs.after[a]
        price = options.arc[a] * state.present.lo[i] * state.present.lo[j]
        slopes[i, arcs.from_end[a]] += price
        slopes[j, arcs.to_end[a]] -= price
        constants.append(price * arcs.lag[a])
    return slopes, constants


def curve_price(state, spec, curve, followed, times, window):
    straight = isinstance(curve, Ramp) and not spec.breaks
    if not (followed and (state.time.by_point or straight)):
        times = range(window[0], window[1] + 1)
    return min(time_cost(curve, t) for t in times)


def option_prices(state, spec, markets, slopes, i):
    """By mode and start, with None for absence."""
    options = {} if state.present.lo[i] else {None: spec.absent_fees[i]}
    # For a task without choices, the clock says which side of a break it lies on.
    moves = i in state.pricing.movable[: state.pricing.count]
    start, end, late, early = state.start, state.end, spec.breaks.late, spec.breaks.early
    for mode in modes_left(state, i):
        row = spec.modes.first[i] + mode
        lengths = [spec.modes.duration[row]]
        if lengths[0] < 0:
            lengths = range(state.duration.lo[i], state.duration.hi[i] + 1)
        d = lengths[0]
        fee = spec.modes.fee[row] + sum(
            price * budget.amounts[row]
            for price, budget in zip(state.pricing.options.budget, spec.budgets, strict=True)
        )
        for s in range(
            max(start.lo[i], end.lo[i] - lengths[-1]), min(start.hi[i], end.hi[i] - d) + 1
        ):
            price, fits = fee + slopes[0] * s + min(slopes[1] * (s + x) for x in lengths), True
            starts, ends = ([late(s)], [early(s + d)]) if d else [[early(s), late(s)]] * 2
            window = clock_starts(state, i)
            price += curve_price(state, spec, spec.start_costs.get(i), moves, starts, window)
            exact, window = moves and len(lengths) == 1, clock_ends(state, i)
            price += curve_price(state, spec, spec.end_costs.get(i), exact, ends, window)
            for profile, by_time in zip(state.profiles, markets, strict=True):
                for t in range(s, s + d):
                    counted = state.present.lo[i] and start.hi[i] <= t < end.lo[i]
                    least = profile.height.lo[i]
                    height = max(profile.by_mode[row], least) - least * counted
                    price, fits = (
                        price + by_time[t].charge(height),
                        fits and height <= by_time[t].room,
                    )
            gone = state.holes.gone[state.holes.origin[i] + s]
            if not state.time.by_point or (fits and not gone):
                options[mode, s] = price
    return options


def formula(state, spec):
    """The terms of the bound that belong to no task, and each task's options."""
    slopes, terms = arc_terms(state)
    terms += [
        -x * one.limit for x, one in zip(state.pricing.options.budget, spec.budgets, strict=True)
    ]
    markets = []
    for resource, profile in zip(spec.resources, state.profiles, strict=True):
        groups, peak = profile.groups, profile.peak
        markets.append([market(state, resource, profile, t) for t in range(state.horizon)])
        terms += [-sum(one.rebates[:3]) for one in markets[-1]]
        terms += [-rebate for one in markets[-1] for rebate in one.rebates[3:]]
        for j in range(groups.count):
            surcharge = profile.prices.group[j]
            edge = (groups.overload.hi if surcharge > 0 else groups.overload.lo)[j]
            terms.append(groups.least[j] if groups.points[j] == 1 else groups.base[j])
            terms.append(-surcharge * (edge - groups.forced[j]))
        overspent = max(0, sum(one.peak for one in markets[-1]) - resource.peak_weight)
        terms += [resource.peak_weight * peak.lo[0], -overspent * (peak.hi[0] - peak.lo[0])]
    return terms, [option_prices(state, spec, markets, slopes[i], i) for i in range(state.tasks)]


def bound_at_prices(state):
    state.pricing.most = state.cost.hi[0]
    state.pricing.width[: state.time.count] = np.diff(state.time.edge[: state.time.count + 1])
    return rule.bound_at_prices(state, sum(load_prices(state, x) for x in state.profiles))


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_the_bound_and_what_it_leaves_follow_the_formula(timeline):
    compared = pruned = 0
    for seed, spec, state in settled_states(5 * EXAMPLES):
        set_prices(state, random.Random(seed))
        rule.list_movable(state)
        terms, tasks = formula(state, spec)
        if not all(tasks) or not state.pricing.by_option:
            continue
        least = [min(options.values()) for options in tasks]
        expected, bound = sum(terms) + sum(least), bound_at_prices(state)
        assert expected - 1e-6 < bound < expected, seed
        # What docs/rules.md promises of the margin for rounding.
        sizes = sum(map(abs, terms + least))
        assert state.pricing.scale >= sizes - 1e-6, seed
        parts = len(tasks) + len(spec.resources) + len(spec.budgets) + state.pricing.options.arcs
        size = 2**-50 * (state.pricing.scale + state.cost.hi[0])
        assert rule.rounding_margin(state) - 1e-9 >= size * (4 * (state.time.count + parts) + 31.9)
        compared += 1
        slack, gone = seed % 4, state.holes.gone.copy()
        prune_options(state, slack + 1e-7)
        for i, options in enumerate(tasks):
            kept = [x for x, price in options.items() if price <= least[i] + slack + 1e-7]
            pruned += len(options) - len(kept)
            assert (None in kept) == (state.present.lo[i] == 0), seed
            modes, starts = ({x[k] for x in kept if x} for k in (0, 1))
            assert modes_left(state, i) == sorted(modes), seed
            window = range(state.start.lo[i], state.start.hi[i] + 1)
            left = {s for s in window if not state.holes.gone[state.holes.origin[i] + s]}
            assert all(s in left or gone[state.holes.origin[i] + s] for s in starts), seed
            assert not modes or left == starts or not state.time.by_point, seed
    assert compared > EXAMPLES and pruned > EXAMPLES


def test_a_step_keeps_prices_where_they_are_valid(timeline):
    for seed, _, state in settled_states(2 * EXAMPLES):
        rng, options = np.random.default_rng(seed), state.pricing.options
        set_prices(state, random.Random(seed))
        moved = [(options.budget, options.budget_move), (options.arc, options.arc_move)]
        levelled = [x for x in state.profiles if x.peak_weight or x.has_floor]
        z = state.time.stretches
        moved += [(x.prices.floor[:z], x.prices.floor_move[:z]) for x in levelled]
        moved += [(x.prices.peak[:z], x.prices.peak_move[:z]) for x in levelled]
        for _, move in moved:
            move[:] = rng.uniform(-2, 2, len(move))
        wanted = [np.maximum(0, price + move / 2) for price, move in moved]
        wanted[0] = np.maximum(0, options.budget + options.budget_weight * options.budget_move / 2)
        move_couplings(state, 0.5)
        for k, profile in enumerate(levelled, len(moved) - len(levelled)):
            move_peak_and_floor(state, profile, 0.5)
            points, low, high = np.diff(state.time.stretch_edge[: z + 1]), 0, 99
            for _ in range(50 * (profile.peak_weight > 0)):  # the projection, by bisection
                cut = (low + high) / 2
                over = np.maximum(0, wanted[k] - cut) @ points > profile.peak_weight
                low, high = (cut, high) if over else (low, cut)
            wanted[k] = np.maximum(0, wanted[k] - low)
        for (price, _), right in zip(moved, wanted, strict=True):
            assert all(map(lambda a, b: math.isclose(a, b, abs_tol=1e-6), price, right))
