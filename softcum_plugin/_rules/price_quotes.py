"""What the prices mean for each rectangle: the charge for a height, and the rebate.

For any heights that fit in a rectangle, their charges less the rebate are at most what they
really add to the cost. docs/rules.md gives the reason.
"""

import math

from softcum_plugin._jit import kernel
from softcum_plugin._rules.profile import width
from softcum_plugin._state import Prices, Profile, State


@kernel
def charge(prices: Prices, k: int, height: float) -> float:
    """Load past the knee pays its full cost, whatever the price: this is the tightening."""
    excess = max(0.0, height - prices.knee[k])
    rate = prices.above[k] + prices.curve[k] * excess
    return prices.below[k] * (height - excess) + rate * excess


@kernel
def open_market(state: State, profile: Profile) -> float:
    """Note what is free and what is paid for in each rectangle. Returns the cost so far."""
    at, groups, prices = profile.at, profile.groups, profile.prices
    for k in range(state.time.count):
        j, excess = at.group[k], profile.load[k] - at.ideal[k]
        paid = groups.overload.lo[j] if groups.points[j] == 1 else max(0, excess)
        prices.paid[k], prices.free[k] = paid, paid - excess
    cost = 0
    for j in range(groups.count):
        cost += groups.least[j] if groups.points[j] == 1 else groups.base[j]
    return float(cost)


@kernel
def has_surcharges(profile: Profile) -> bool:
    """A cost variable over several time points needs a price to bring in its bounds."""
    return profile.groups.named == 1 and profile.groups.points[0] > 1


@kernel
def group_slack(profile: Profile, j: int, upper: bool) -> float:
    """How far a bound of cost variable j is above the profile's overload."""
    overload = profile.groups.overload
    return float((overload.hi[j] if upper else overload.lo[j]) - profile.groups.forced[j])


@kernel
def quote_linear(state: State, profile: Profile, k: int, surcharge: float) -> float:
    prices, stretch = profile.prices, state.time.stretch[k]
    rate = profile.at.weight[k] + surcharge
    price = min(prices.soft[stretch], rate)
    prices.knee[k] = min(prices.free[k], float(profile.room[k]))
    prices.below[k], prices.above[k] = price, rate
    return price * prices.knee[k]


@kernel
def quote_quadratic(state: State, profile: Profile, k: int, surcharge: float) -> float:
    prices, weight, room = profile.prices, float(profile.at.weight[k]), float(profile.room[k])
    price, paid = prices.soft[state.time.stretch[k]], prices.paid[k]
    # The y-th unit of overload costs weight * (2y - 1) + surcharge: buy those below the price.
    bought = room if price > surcharge else 0.0
    if weight > 0:
        bought = math.floor(min((price - surcharge + weight) / (2 * weight), paid + room)) - paid
    prices.knee[k] = min(prices.free[k] + max(0.0, bought), room)
    bought = max(0.0, prices.knee[k] - prices.free[k])
    prices.below[k], prices.above[k] = price, 2 * weight * (paid + bought) + surcharge
    prices.curve[k] = weight
    return price * prices.knee[k] - bought * (weight * (2 * paid + bought) + surcharge)


@kernel
def quote(state: State, profile: Profile) -> float:
    """Set every rectangle's charges. Returns the rebates."""
    time, prices = state.time, profile.prices
    rebates = scale = 0.0
    for k in range(time.count):
        surcharge, toll = prices.group[profile.at.group[k]], prices.hard[time.stretch[k]]
        if profile.quadratic:
            rebate = quote_quadratic(state, profile, k, surcharge)
        else:
            rebate = quote_linear(state, profile, k, surcharge)
        prices.below[k] += toll
        prices.above[k] += toll
        rebates += (rebate + toll * profile.room[k]) * width(time, k)
        scale += prices.below[k] * profile.room[k] * width(time, k)
    if profile.groups.count > 0 and has_surcharges(profile):
        for j in range(profile.groups.count):
            rebate = prices.group[j] * group_slack(profile, j, prices.group[j] > 0)
            rebates, scale = rebates + rebate, scale + abs(rebate)
    state.pricing.scale += scale
    return rebates


@kernel
def charge_task(state: State, i: int) -> None:
    """Task i's charge in each rectangle of its window, over all resources."""
    time, charges = state.time, state.pricing.charge
    first, last = time.est[i], time.lct[i]
    for k in range(first, last):
        charges[k] = 0.0
    for r in range(state.resources):
        prices, height = state.profiles[r].prices, float(state.profiles[r].height.lo[i])
        if height > 0:
            for k in range(first, last):
                charges[k] += charge(prices, k, height)
            state.work += last - first
    for k in range(time.lst[i], time.ect[i]):
        charges[k] = 0.0  # its compulsory part is in the profile already
