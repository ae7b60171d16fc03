"""Move the prices by a projected subgradient step: up where the cheapest starts crowd."""

from softcum_plugin._jit import kernel
from softcum_plugin._rules.price_quotes import group_slack, has_surcharges
from softcum_plugin._rules.profile import width
from softcum_plugin._state import Profile, State

MEMORY = 0.5  # of the last direction, which damps zigzags
MAX_PRICE = 1e15


@kernel
def measure_usage(state: State, profile: Profile) -> None:
    """The energy that the cheapest starts put in each rectangle."""
    time, pricing, prices = state.time, state.pricing, profile.prices
    for k in range(time.count):
        prices.usage[k] = prices.usage_below[k] = 0.0
    for q in range(pricing.count):
        i = pricing.movable[q]
        height, begin = float(profile.height.lo[i]), pricing.cheapest[i]
        end = begin + state.duration.lo[i]
        if height == 0:
            continue
        k = begin if time.by_point else time.est[i]
        while time.edge[k] < end:
            points = min(end, time.edge[k + 1]) - max(begin, time.edge[k])
            if points > 0 and not time.lst[i] <= k < time.ect[i]:
                prices.usage[k] += points * height
                prices.usage_below[k] += points * min(height, prices.knee[k])
            k += 1


@kernel
def top_price(profile: Profile, stretch: int) -> float:
    if profile.quadratic:
        return MAX_PRICE
    calendar = profile.by_stretch
    return calendar.weight[stretch] + profile.prices.group[calendar.group[stretch]]


@kernel
def steer(last: float, slope: float, price: float, lowest: float, highest: float) -> float:
    move = slope + MEMORY * last
    return 0.0 if (move < 0 and price <= lowest) or (move > 0 and price >= highest) else move


@kernel
def aim_prices(state: State, profile: Profile) -> float:
    """Set the direction of each stretch's prices. Returns its squared length."""
    time, prices = state.time, profile.prices
    norm, k = 0.0, 0
    for z in range(time.stretches):
        soft = hard = 0.0
        while k < time.count and time.stretch[k] == z:
            soft += prices.usage_below[k] - prices.knee[k] * width(time, k)
            hard += prices.usage[k] - profile.room[k] * width(time, k)
            k += 1
        points = time.stretch_edge[z + 1] - time.stretch_edge[z]
        if points > 1:
            soft, hard = soft / points, hard / points
        soft = steer(prices.soft_move[z], soft, prices.soft[z], 0.0, top_price(profile, z))
        hard = steer(prices.hard_move[z], hard, prices.hard[z], 0.0, MAX_PRICE)
        prices.soft_move[z], prices.hard_move[z] = soft, hard
        norm += (soft * soft + hard * hard) * points
    return norm


@kernel
def aim_surcharges(state: State, profile: Profile) -> float:
    """Towards each cost variable's bounds, from the overload that the cheapest starts imply."""
    time, groups, prices = state.time, profile.groups, profile.prices
    norm, k = 0.0, 0
    for j in range(groups.count):
        added = 0.0
        while k < time.count and profile.at.group[k] == j:
            added += prices.usage[k] - prices.usage_below[k]
            added += max(0.0, prices.knee[k] - prices.free[k]) * width(time, k)
            if prices.soft[time.stretch[k]] >= top_price(profile, time.stretch[k]):
                added += max(0.0, prices.usage_below[k] - prices.knee[k] * width(time, k))
            k += 1
        over = added - group_slack(profile, j, True)
        under = added - group_slack(profile, j, False)
        surcharge = prices.group[j]
        slope = over if surcharge > 0 or (surcharge == 0 and over > 0) else under
        if groups.points[j] == 1 or (surcharge == 0 and over <= 0 <= under):
            slope = 0.0
        lowest = -float(groups.min_weight[j])
        move = steer(0.0, slope / groups.points[j], surcharge, lowest, MAX_PRICE)
        prices.group_move[j] = move
        norm += move * move * groups.points[j]
    return norm


@kernel
def move_prices(state: State, profile: Profile, step: float) -> None:
    prices, groups = profile.prices, profile.groups
    if has_surcharges(profile):
        for j in range(groups.count):
            moved = min(prices.group[j] + step * prices.group_move[j], MAX_PRICE)
            # Stop at 0, where the other bound takes over; never make overload a gain.
            crossed = moved * prices.group[j] < 0
            prices.group[j] = 0.0 if crossed else max(moved, -float(groups.min_weight[j]))
    for z in range(state.time.stretches):
        soft = prices.soft[z] + step * prices.soft_move[z]
        prices.soft[z] = max(0.0, min(soft, top_price(profile, z)))
        prices.hard[z] = max(0.0, min(prices.hard[z] + step * prices.hard_move[z], MAX_PRICE))


@kernel
def update_prices(state: State, rise: float) -> bool:
    """Step as far as would lift the bound by `rise`. False if no price wants to move."""
    norm = 0.0
    for r in range(state.resources):
        profile = state.profiles[r]
        measure_usage(state, profile)
        norm += aim_prices(state, profile)
        if has_surcharges(profile):
            norm += aim_surcharges(state, profile)
    if norm < 1e-9:
        return False
    for r in range(state.resources):
        move_prices(state, state.profiles[r], rise / norm)
    return True
