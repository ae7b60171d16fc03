"""The price of a task in one mode, at each of its starts.

On a short horizon every start has its own entry in a table. On a long one the price is linear
between *corners*: the starts at which the task's begin or end meets an edge, or a ramp bends.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import remove_starts
from softcum_plugin._propagation.lagrangian.charges import charge
from softcum_plugin._propagation.lagrangian.starts import NEVER, add_up_charges
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.working_time import (
    clock_ends,
    clock_starts,
    early,
    finish,
    late,
    may_pause,
    may_start,
    next_run,
)
from softcum_plugin._propagation.rules.fees import curve_at, curve_range
from softcum_plugin._propagation.rules.fees_memory import Curves
from softcum_plugin._propagation.state import State


@kernel
def duration_in(state: State, i: int, row: int) -> int:
    """Return a task's duration in one mode. A variable counts at its least."""
    return max(state.modes.duration[row], state.duration.lo[i])


@kernel
def height_in(profile: Profile, i: int, row: int) -> int:
    return max(profile.by_mode[row], profile.height.lo[i])


@kernel
def is_exact(state: State, i: int, row: int) -> bool:
    """Tell whether task i has only one possible duration in this mode."""
    return state.modes.duration[row] >= 0 or state.duration.lo[i] == state.duration.hi[i]


@kernel
def charge_height(state: State, profile: Profile, first: int, last: int, height: int) -> None:
    """Add what a height costs in some rectangles, and mark those that have no room for it."""
    charges, blocked = state.pricing.charge, state.pricing.options.blocked
    if height > 0:
        for k in range(first, last):
            charges[k] += charge(profile.prices, k, float(height))
            blocked[k + 1] |= height > profile.room[k]
    if height > 0 and state.has_load_weights:
        for k in range(first, last):
            load_cost = float(height) * profile.at.load_weight[k]
            charges[k] += load_cost
            state.pricing.scale += 2 * abs(load_cost) * state.pricing.width[k]
    state.work += 2 * max(0, last - first)


@kernel
def charge_run(state: State, i: int, row: int, run: tuple[int, int], in_profile: bool) -> None:
    """Charge a mode's heights in a run of rectangles, less what the profile has of them."""
    for r in range(state.resources):
        profile = state.profiles[r]
        height = height_in(profile, i, row) - (profile.height.lo[i] if in_profile else 0)
        charge_height(state, profile, run[0], run[1], height)


@kernel
def charge_working_points(state: State, i: int, row: int) -> None:
    """Charge a task with breaks, one run of working points at a time. Time must go by points."""
    time, clock = state.time, state.own.clocks[state.own.by_row[row]]
    t = time.est[i]
    while t < time.lct[i]:
        t, stop = next_run(clock, t)
        t, stop = min(t, time.lct[i]), min(stop, time.lct[i])
        pause, resume = min(max(t, time.lst[i]), stop), min(max(t, time.ect[i]), stop)
        charge_run(state, i, row, (t, pause), False)
        for point in range(max(t, pause), resume):
            charge_run(state, i, row, (point, point + 1), not may_pause(state, i, point))
        charge_run(state, i, row, (max(t, pause, resume), stop), False)
        t = stop


@kernel
def charge_mode(state: State, i: int, row: int) -> None:
    """Work out the charges for what a mode adds to the profile, over all resources."""
    time, blocked = state.time, state.pricing.options.blocked
    first, last = time.est[i], time.lct[i]
    pause, resume = time.lst[i], max(time.lst[i], time.ect[i])  # the compulsory part
    blocked[first] = 0
    for k in range(first, last):
        state.pricing.charge[k], blocked[k + 1] = 0.0, 0
    if state.own.joined[i]:
        charge_working_points(state, i, row)
    else:
        for r in range(state.resources):
            profile = state.profiles[r]
            height = height_in(profile, i, row)
            charge_height(state, profile, first, pause, height)
            charge_height(state, profile, pause, resume, height - profile.height.lo[i])
            charge_height(state, profile, resume, last, height)
    for k in range(first, last):
        blocked[k + 1] += blocked[k]
    add_up_charges(state, i)


@kernel
def is_priced_by_start(state: State, curves: Curves, i: int) -> bool:
    """Tell whether a cost of time is priced at each start. If not, it counts at its least."""
    straight = curves.origin[i] < 0 and state.clock.count == 0
    charged = curves.origin[i] >= 0 or curves.before[i] > 0 or curves.after[i] > 0
    return charged and (state.time.by_point != 0 or straight)


@kernel
def fixed_price(state: State, i: int, row: int) -> float:
    """Return the part of a mode's price that is the same at each start."""
    fees, budgets, options = state.fees, state.budgets, state.pricing.options
    price = float(state.modes.fee[row])
    for b in range(budgets.count):
        price += options.budget[b] * budgets.amount[b * budgets.rows + row]
    if fees.charged and not is_priced_by_start(state, fees.start, i):
        price += curve_range(state, fees.start, i, clock_starts(state, i))[0]
    if fees.charged and not (is_priced_by_start(state, fees.end, i) and is_exact(state, i, row)):
        price += curve_range(state, fees.end, i, clock_ends(state, i))[0]
    state.pricing.scale += price + abs(fees.if_present[i])
    if not is_exact(state, i, row):
        price += min(0.0, options.end_slope[i]) * (
            state.duration.hi[i] - state.duration.lo[i] + state.own.slack[i]
        )
    return price


@kernel
def time_price(state: State, i: int, s: int, duration: int, start: bool, end: bool) -> float:
    """Return the part of a task's price that depends on the time of its start and its end."""
    fees, clock, options = state.fees, state.clock, state.pricing.options
    price = options.start_slope[i] * s + options.end_slope[i] * (s + duration)
    if start:
        first = late(clock, s) if duration > 0 else early(clock, s)
        price += min(curve_at(fees.start, i, first), curve_at(fees.start, i, late(clock, s)))
    if end:
        first = early(clock, s + duration)
        last = first if duration > 0 else late(clock, s)
        price += min(curve_at(fees.end, i, first), curve_at(fees.end, i, last))
    return price


@kernel
def starts_in(state: State, i: int, row: int) -> tuple[int, int]:
    """Return the first and the last start that task i can have in one mode."""
    duration = duration_in(state, i, row)
    longest = duration if is_exact(state, i, row) else state.duration.hi[i]
    first = max(state.start.lo[i], state.end.lo[i] - longest - state.own.slack[i])
    return first, min(state.start.hi[i], state.end.hi[i] - duration)


@kernel
def span_from(state: State, i: int, row: int, s: int) -> int:
    """Return the least time from start s to the task's end, or -1 if its breaks rule s out."""
    duration = duration_in(state, i, row)
    if state.own.joined[i] == 0:
        return duration
    clock = state.own.clocks[state.own.by_row[row]]
    end = finish(clock, s, duration)
    fits = end <= state.end.hi[i] and (end >= state.end.lo[i] or not is_exact(state, i, row))
    state.work += 20
    return end - s if fits and may_start(clock, s, duration) else -1


@kernel
def price_mode_points(state: State, i: int, row: int) -> tuple[float, int]:
    """Price each start of one mode, and keep the least over the modes in the task's table.

    Returns this mode's least price, and its start.
    """
    pricing, blocked, origin = state.pricing, state.pricing.options.blocked, state.holes.origin[i]
    duration, base = duration_in(state, i, row), fixed_price(state, i, row)
    start = is_priced_by_start(state, state.fees.start, i)
    end = is_priced_by_start(state, state.fees.end, i) and is_exact(state, i, row)
    first, last = starts_in(state, i, row)
    least, cheapest = NEVER, first
    for s in range(first, last + 1):
        span = span_from(state, i, row, s) if state.own.joined[i] else duration
        if span >= 0 and not state.holes.gone[origin + s] and blocked[s + span] == blocked[s]:
            price = base + pricing.total[s + span] - pricing.total[s]
            price += time_price(state, i, s, span, start, end)
            pricing.table[origin + s] = min(pricing.table[origin + s], price)
            if price < least:
                least, cheapest = price, s
    state.work += (last - first) * (2 + 3 * start + 3 * end)
    return least, cheapest


@kernel
def list_corners(state: State, i: int, row: int) -> int:
    """List the starts at which a mode's price changes slope. Returns their number."""
    time, pricing, fees = state.time, state.pricing, state.fees
    duration, base = duration_in(state, i, row), fixed_price(state, i, row)
    start = is_priced_by_start(state, fees.start, i)
    end = is_priced_by_start(state, fees.end, i) and is_exact(state, i, row)
    s, last = starts_in(state, i, row)
    a = b = time.est[i]  # the rectangles of the task's first and last time point
    count = 0
    while s <= last:
        price, after = base + time_price(state, i, s, duration, start, end), last
        if duration > 0:
            while time.edge[a + 1] <= s:
                a += 1
            while time.edge[b + 1] < s + duration:
                b += 1
            price += pricing.total[b] + pricing.charge[b] * (s + duration - time.edge[b])
            price -= pricing.total[a] + pricing.charge[a] * (s - time.edge[a])
            ahead = b + 1 + (time.edge[b + 1] == s + duration and s < last)
            after = min(last, time.edge[a + 1], time.edge[ahead] - duration)
        for bend in (fees.start.at[i], fees.end.at[i] - duration):
            after = bend if s < bend < after else after
        pricing.corner[count], pricing.corner_price[count] = s, price
        s, count = max(after, s + 1), count + 1
    state.work += 12 * count
    return count


@kernel
def price_mode_corners(state: State, i: int, row: int) -> tuple[float, int]:
    """Return a mode's least price and its start, which lies where the price changes slope."""
    pricing = state.pricing
    least, cheapest = NEVER, state.start.lo[i]
    for q in range(list_corners(state, i, row)):
        if pricing.corner_price[q] < least:
            least, cheapest = pricing.corner_price[q], pricing.corner[q]
    return least, cheapest


@kernel
def prune_corners(state: State, i: int, row: int, limit: float) -> None:
    """Remove the starts that cost more than `limit`. `row` must be the only mode left."""
    corner, price = state.pricing.corner, state.pricing.corner_price
    charge_mode(state, i, row)
    pieces = list_corners(state, i, row) - 1
    # There and back, as a window too wide for holes shrinks only from its two ends.
    for step in range(2 * pieces):
        q = min(step, 2 * pieces - 1 - step)
        first, last, left, right = corner[q], corner[q + 1], price[q], price[q + 1]
        if left > limit >= right:
            last = first + math.floor((last - first) * (left - limit) / (left - right))
        elif right > limit >= left:
            first = last - math.floor((last - first) * (right - limit) / (right - left))
        if max(left, right) > limit:
            remove_starts(state, i, first, last)
