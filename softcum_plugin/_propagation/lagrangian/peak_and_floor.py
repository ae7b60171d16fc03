"""Prices for the peak and for the least load. Each stretch of time has one of each.

Prices over time that sum to at most `peak_weight` charge no more for the overloads than the peak
costs. A reward for load, less the same reward on the least load, is never a loss.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.charges import MAX_PRICE
from softcum_plugin._propagation.lagrangian.subgradient import MEMORY, projected
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.timeline import Timeline
from softcum_plugin._propagation.state import State


@kernel
def points_in(time: Timeline, stretch: int) -> int:
    return time.stretch_edge[stretch + 1] - time.stretch_edge[stretch]


@kernel
def measure_missing(state: State, profile: Profile) -> None:
    """Work out the load that the priced tasks must bring to reach the least load.

    A task of open size is priced at its least, so all that it could bring is taken off here.
    """
    time, missing, height = state.time, profile.prices.missing, profile.height
    for k in range(time.count):
        missing[k] = profile.at.floor[k] - profile.load[k]
    for i in range(state.tasks):
        row = state.modes.first[i]
        open_duration = (
            state.duration.lo[i] < state.duration.hi[i] and state.modes.duration[row] < 0
        )
        if open_duration or (height.lo[i] < height.hi[i] and profile.by_mode[row] < 0):
            for k in range(time.est[i], time.lct[i]):
                missing[k] -= height.hi[i]
            state.work += time.lct[i] - time.est[i]


@kernel
def headroom(profile: Profile, k: int) -> float:
    """Return the load that rectangle k can take without raising the least peak."""
    return float(profile.at.ideal[k] + profile.peak.lo[0] - profile.load[k])


@kernel
def charge_peak_and_floor(state: State, profile: Profile) -> float:
    """Add these prices to the charges. Returns what they and the least peak add to the bound."""
    prices, pricing, peak = profile.prices, state.pricing, profile.peak
    if profile.has_floor:
        measure_missing(state, profile)
    bound, spent = float(profile.peak_weight) * peak.lo[0], 0.0
    pricing.scale += bound
    for k in range(state.time.count):
        price, reward = prices.peak[state.time.stretch[k]], prices.floor[state.time.stretch[k]]
        if prices.missing[k] <= 0:
            reward = 0.0
        prices.below[k] += price - reward
        prices.above[k] += price - reward
        rebate, owed = price * headroom(profile, k), reward * prices.missing[k]
        bound += (owed - rebate) * pricing.width[k]
        pricing.scale += 2 * (abs(rebate) + owed + reward * profile.supply[k]) * pricing.width[k]
        spent += price * pricing.width[k]
    if profile.peak_weight:  # rounding may leave the prices a little above their limit
        pricing.scale += spent * peak.hi[0]
        bound -= max(0.0, spent - profile.peak_weight) * (peak.hi[0] - peak.lo[0])
    return bound


@kernel
def set_peak_and_floor_direction(state: State, profile: Profile) -> float:
    """Set the subgradient of the peak and the least load. Returns its squared length."""
    time, prices = state.time, profile.prices
    for z in range(time.stretches):
        prices.peak_move[z] *= MEMORY
        prices.floor_move[z] *= MEMORY
    for k in range(time.count):
        z = time.stretch[k]
        share = state.pricing.width[k] / points_in(time, z)
        if profile.peak_weight:
            prices.peak_move[z] += share * (prices.usage[k] - headroom(profile, k))
        if prices.missing[k] > 0:
            prices.floor_move[z] += share * (prices.missing[k] - prices.usage[k])
    drift, norm = peak_drift(time, profile), 0.0
    for z in range(time.stretches):
        peak = projected(prices.peak_move[z] - drift, prices.peak[z], 0.0, MAX_PRICE)
        floor = projected(prices.floor_move[z], prices.floor[z], 0.0, MAX_PRICE)
        prices.peak_move[z], prices.floor_move[z] = peak, floor
        norm += (peak * peak + floor * floor) * points_in(time, z)
    return norm


@kernel
def peak_drift(time: Timeline, profile: Profile) -> float:
    """Return what to take off the subgradient, so that the peak's prices keep their sum."""
    prices = profile.prices
    spent = rise = points = 0.0
    for z in range(time.stretches):
        if prices.peak[z] > 0:
            spent += prices.peak[z] * points_in(time, z)
            rise += prices.peak_move[z] * points_in(time, z)
            points += points_in(time, z)
    return max(0.0, rise / points) if spent > 0.999 * profile.peak_weight else 0.0


@kernel
def move_peak_and_floor(state: State, profile: Profile, step: float) -> None:
    """Move these prices by a step, and keep the peak's sum within its weight."""
    time, prices = state.time, profile.prices
    for z in range(time.stretches):
        prices.peak[z] = max(0.0, min(prices.peak[z] + step * prices.peak_move[z], MAX_PRICE))
        prices.floor[z] = max(0.0, min(prices.floor[z] + step * prices.floor_move[z], MAX_PRICE))
    # Project the peak's prices on their simplex (Michelot).
    if profile.peak_weight:
        for _ in range(30):
            spent = points = 0.0
            for z in range(time.stretches):
                spent += prices.peak[z] * points_in(time, z)
                points += points_in(time, z) if prices.peak[z] > 0 else 0
            if spent <= profile.peak_weight * (1 + 1e-9):
                return
            for z in range(time.stretches):
                prices.peak[z] = max(0.0, prices.peak[z] - (spent - profile.peak_weight) / points)
