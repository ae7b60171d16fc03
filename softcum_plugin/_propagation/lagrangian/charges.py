"""What the prices mean for each rectangle: the charge for a height, and the rebate.

For any heights that fit in a rectangle, their charges less the rebate are at most what they
really add to the cost. docs/rules.md gives the reason.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.memory import Prices
from softcum_plugin._propagation.profile.penalty import tier_of
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.state import State

MAX_PRICE = 1e15


@kernel
def charge(prices: Prices, k: int, height: float) -> float:
    """Return what a height is charged in rectangle k.

    Load past the knee pays its full cost whatever the price, which tightens the bound.
    """
    excess = max(0.0, height - prices.knee[k])
    rate = prices.above[k] + prices.curve[k] * excess
    return prices.below[k] * (height - excess) + rate * excess


@kernel
def surcharge_of(profile: Profile, k: int) -> float:
    """Return what a unit of overload in rectangle k costs beyond its weight."""
    j = profile.at.group[k]
    return profile.prices.group[j] + profile.prices.side[j]


@kernel
def load_prices(state: State, profile: Profile) -> float:
    """Copy the stored prices to the rectangles. Returns what the compulsory parts already cost."""
    at, groups, prices = profile.at, profile.groups, profile.prices
    for k in range(state.time.count):
        j, excess = at.group[k], profile.load[k] - at.ideal[k]
        paid = groups.overload.lo[j] if groups.points[j] == 1 else max(0, excess)
        prices.paid[k], prices.free[k], prices.room[k] = paid, paid - excess, profile.room[k]
        stretch = state.time.stretch[k]
        prices.soft[k], prices.hard[k] = prices.kept_soft[stretch], prices.kept_hard[stretch]
    set_ceilings(state, profile)
    cost = 0
    for j in range(groups.count):
        cost += groups.least[j] if groups.points[j] == 1 else groups.base[j]
    return float(cost)


@kernel
def store_prices(state: State, profile: Profile) -> None:
    """Keep each stretch's mean price, since the rectangles change from call to call."""
    time, prices = state.time, profile.prices
    soft = hard = points = 0.0
    for k in range(time.count):
        points += state.pricing.width[k]
        soft += prices.soft[k] * state.pricing.width[k]
        hard += prices.hard[k] * state.pricing.width[k]
        if time.stretch[k + 1] != time.stretch[k]:
            if points > 1:
                soft, hard = soft / points, hard / points
            prices.kept_soft[time.stretch[k]], prices.kept_hard[time.stretch[k]] = soft, hard
            soft = hard = points = 0.0


@kernel
def set_ceilings(state: State, profile: Profile) -> None:
    """Keep each price between 0 and what the dearest unit of overload costs.

    Between two steps a surcharge may be out of date, and take that cost below 0.
    """
    at, prices = profile.at, profile.prices
    for k in range(state.time.count):
        rate = float(at.weight[k]) * profile.penalty.last_rate + surcharge_of(profile, k)
        prices.ceiling[k] = MAX_PRICE if profile.penalty.quadratic else max(0.0, rate)
        prices.soft[k] = max(0.0, min(prices.soft[k], prices.ceiling[k]))
        prices.knee[k] = min(prices.free[k], prices.room[k])


@kernel
def group_slack(profile: Profile, j: int, upper: bool) -> float:
    """Return how far a bound of cost variable j lies above the profile's overload."""
    overload = profile.groups.overload
    return float((overload.hi[j] if upper else overload.lo[j]) - profile.groups.forced[j])


@kernel
def quadratic_charges(state: State, profile: Profile) -> float:
    """Under a quadratic penalty, put each knee where a unit of overload costs the price.

    Returns what the units below the knees cost, which comes off the rebates.
    """
    prices, spent = profile.prices, 0.0
    for k in range(state.time.count):
        weight, surcharge = float(profile.at.weight[k]), surcharge_of(profile, k)
        paid, room = prices.paid[k], prices.room[k]
        # Below the first unit's cost the bound is flat, and would not climb.
        if prices.free[k] == 0:
            prices.soft[k] = max(prices.soft[k], weight * (2 * paid + 1) + surcharge)
        price = prices.soft[k]
        bought = room if price > surcharge else 0.0
        if weight > 0:  # the y-th unit costs weight * (2y - 1) + surcharge
            bought = (
                math.floor(min((price - surcharge + weight) / (2 * weight), paid + room)) - paid
            )
        prices.knee[k] = min(prices.free[k] + max(0.0, bought), room)
        bought = max(0.0, prices.knee[k] - prices.free[k])
        prices.above[k] = 2 * weight * (paid + bought) + surcharge + prices.hard[k]
        prices.curve[k] = weight
        spent += bought * (weight * (2 * paid + bought) + surcharge) * state.pricing.width[k]
    return spent


@kernel
def tiered_charges(state: State, profile: Profile) -> float:
    """Move each knee past the tiers that cost no more than the price.

    Past the knee, all load is charged the rate of the next unit. Returns what the tiers passed
    cost.
    """
    prices, penalty, spent = profile.prices, profile.penalty, 0.0
    for k in range(state.time.count):
        weight, surcharge = float(profile.at.weight[k]), surcharge_of(profile, k)
        q, overload = tier_of(penalty, int(prices.paid[k])), prices.paid[k]
        knee, rate = min(prices.free[k], prices.room[k]), weight * penalty.rate[q] + surcharge
        if prices.free[k] == 0:
            prices.soft[k] = max(prices.soft[k], rate)
        # A tie buys the tier: with a knee of 0 the bound is flat, and would not climb.
        while q + 1 < penalty.tiers and rate <= prices.soft[k]:
            q += 1
            bought = min(penalty.begin[q] - overload, prices.room[k] - knee)
            knee, overload = knee + bought, overload + bought
            spent += bought * rate * state.pricing.width[k]
            rate = weight * penalty.rate[q] + surcharge
        prices.knee[k], prices.above[k] = knee, rate + prices.hard[k]
    return spent


@kernel
def set_charges(state: State, profile: Profile) -> float:
    """Turn the prices into a charge for each height. Returns the rebates, the bound's constant."""
    prices, width = profile.prices, state.pricing.width
    rebates = spent = 0.0
    if profile.penalty.quadratic:
        spent = quadratic_charges(state, profile)
    elif profile.penalty.tiers:
        spent = tiered_charges(state, profile)
    else:
        for k in range(state.time.count):
            prices.above[k] = prices.ceiling[k] + prices.hard[k]
    for k in range(state.time.count):
        prices.below[k] = prices.soft[k] + prices.hard[k]
        rebates += (prices.soft[k] * prices.knee[k] + prices.hard[k] * prices.room[k]) * width[k]
    state.pricing.scale += 2 * rebates
    if profile.groups.wide:
        for j in range(profile.groups.count):
            rebate = prices.group[j] * group_slack(profile, j, prices.group[j] > 0)
            rebates += rebate
            state.pricing.scale += abs(rebate)
    return rebates - spent
