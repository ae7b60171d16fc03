"""Move the prices by a projected subgradient step: up where the cheapest starts crowd."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.charges import (
    MAX_PRICE,
    group_slack,
    set_ceilings,
)
from softcum_plugin._propagation.lagrangian.memory import Prices
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.cost_variables import least_rate
from softcum_plugin._propagation.state import State

MEMORY = 0.5  # of the last direction, which damps zigzags


@kernel
def use(prices: Prices, k: int, height: float, share: float) -> None:
    """Count a height that a cheapest option puts on this share of rectangle k."""
    prices.usage[k] += share * height
    prices.usage_below[k] += share * min(height, prices.knee[k])


@kernel
def clear_usage(state: State) -> None:
    for r in range(state.resources):
        prices = state.profiles[r].prices
        for k in range(state.time.count):
            prices.usage[k] = prices.usage_below[k] = 0.0


@kernel
def measure_usage(state: State) -> None:
    """Add up the load of the tasks at their cheapest starts, without their compulsory parts."""
    time, pricing = state.time, state.pricing
    for q in range(pricing.count):
        i = pricing.movable[q]
        begin, end = pricing.cheapest[i], pricing.cheapest[i] + state.duration.lo[i]
        for r in range(state.resources):
            prices, height = state.profiles[r].prices, float(state.profiles[r].height.lo[i])
            if height > 0:
                for t in range(begin, min(end, time.lst[i])):
                    use(prices, t, height, 1.0)
                for t in range(max(begin, time.lst[i], time.ect[i]), end):
                    use(prices, t, height, 1.0)


@kernel
def projected(move: float, price: float, lowest: float, highest: float) -> float:
    """Return a move of a price, or 0 if the price is at the limit that it would pass."""
    move = max(move, 0.0) if price <= lowest else move
    return min(move, 0.0) if price >= highest else move


@kernel
def set_price_direction(state: State, profile: Profile) -> float:
    """Set the subgradient of a resource's prices. Returns its squared length."""
    prices, width, norm = profile.prices, state.pricing.width, 0.0
    for k in range(state.time.count):
        move = prices.usage_below[k] - prices.knee[k] + MEMORY * prices.soft_move[k]
        prices.soft_move[k] = move = projected(move, prices.soft[k], 0.0, prices.ceiling[k])
        norm += move * move * width[k]
    if profile.limited:
        for k in range(state.time.count):
            move = prices.usage[k] - prices.room[k] + MEMORY * prices.hard_move[k]
            prices.hard_move[k] = move = projected(move, prices.hard[k], 0.0, MAX_PRICE)
            norm += move * move * width[k]
    return norm


@kernel
def implied_overload(prices: Prices, k: int) -> float:
    """Return the overload that the cheapest starts add in rectangle k, as priced."""
    added = prices.usage[k] - prices.usage_below[k] + max(0.0, prices.knee[k] - prices.free[k])
    if prices.soft[k] >= prices.ceiling[k]:
        added += max(0.0, prices.usage_below[k] - prices.knee[k])
    return added


@kernel
def set_surcharge_direction(state: State, profile: Profile) -> float:
    """Set the direction of each cost variable's surcharge. Returns its squared length.

    It rises where the implied overload passes the upper bound, and falls below the lower one.
    """
    groups, prices = profile.groups, profile.prices
    norm, k = 0.0, 0
    for j in range(groups.count):
        added = 0.0
        while k < state.time.count and profile.at.group[k] == j:
            added += implied_overload(prices, k) * state.pricing.width[k]
            k += 1
        over, under = added - group_slack(profile, j, True), added - group_slack(profile, j, False)
        surcharge = prices.group[j]
        slope = over if surcharge > 0 else under if surcharge < 0 else max(over, min(under, 0.0))
        slope /= max(1, groups.points[j])
        move = projected(slope, surcharge, -least_rate(profile, j), MAX_PRICE)
        prices.group_move[j] = move = move if groups.points[j] > 1 else 0.0
        norm += move * move * groups.points[j]
    return norm


@kernel
def move_prices(state: State, profile: Profile, step: float) -> None:
    """Move a resource's prices by a step along the subgradient, within their limits."""
    prices, groups = profile.prices, profile.groups
    if profile.groups.wide:
        for j in range(groups.count):
            moved = min(prices.group[j] + step * prices.group_move[j], MAX_PRICE)
            # Stop at 0, where the other bound takes over; never make overload a gain.
            crossed = moved * prices.group[j] < 0
            prices.group[j] = 0.0 if crossed else max(moved, -float(least_rate(profile, j)))
        set_ceilings(state, profile)
    for k in range(state.time.count):
        soft = prices.soft[k] + step * prices.soft_move[k]
        prices.soft[k] = max(0.0, min(soft, prices.ceiling[k]))
    if profile.limited:
        for k in range(state.time.count):
            prices.hard[k] = max(0.0, min(prices.hard[k] + step * prices.hard_move[k], MAX_PRICE))
