"""The price bound on whole models: each task takes its cheapest *option*.

An option is a mode and a start, or absence, at its own fees plus the prices. A task that lasts 2
at height 2, where load costs 3, pays 12 at any start. With `absent_fee=5` it adds 5 to the bound,
and it must be absent if `cost` is less than 7 above that bound.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least
from softcum_plugin._propagation.lagrangian.couplings import (
    charge_couplings,
    move_couplings,
    set_coupling_direction,
)
from softcum_plugin._propagation.lagrangian.load_prices import price_profile_loads
from softcum_plugin._propagation.lagrangian.mode_costs import (
    charge_mode,
    height_in,
    price_mode_corners,
    price_mode_points,
    prune_corners,
    span_from,
)
from softcum_plugin._propagation.lagrangian.peak_and_floor import (
    charge_peak_and_floor,
    move_peak_and_floor,
    set_peak_and_floor_direction,
)
from softcum_plugin._propagation.lagrangian.starts import NEVER, prune_points
from softcum_plugin._propagation.lagrangian.subgradient import use
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.working_time import is_working, may_pause
from softcum_plugin._propagation.rules.modes import is_gone, remove_mode, rows_of
from softcum_plugin._propagation.state import State


@kernel
def price_task(state: State, i: int) -> None:
    """Find a task's cheapest option, and the least price of each of its modes and starts."""
    pricing, options, origin = state.pricing, state.pricing.options, state.holes.origin[i]
    pricing.least[i] = float(state.fees.absent[i]) if state.present.lo[i] == 0 else NEVER
    pricing.scale += state.fees.absent[i]
    options.row[i], best = -1, NEVER
    if state.time.by_point:
        for s in range(state.start.lo[i], state.start.hi[i] + 1):
            pricing.table[origin + s] = NEVER
    first, stop = rows_of(state, i)
    for row in range(first, stop):
        options.by_row[row] = NEVER
        if is_gone(state, i, row) or state.present.hi[i] == 0:
            continue
        charge_mode(state, i, row)
        if state.time.by_point:
            price, start = price_mode_points(state, i, row)
        else:
            price, start = price_mode_corners(state, i, row)
        options.by_row[row] = price
        if price < best:
            best, pricing.cheapest[i] = price, start
        if price < pricing.least[i]:
            pricing.least[i], options.row[i] = price, row
            options.duration[i] = span_from(state, i, row, start)


@kernel
def price_settled(state: State, i: int) -> float:
    """Return what a task with no choice adds to the bound. Its load is in the profile."""
    options, budgets = state.pricing.options, state.budgets
    start, duration, row = (
        state.start.lo[i],
        state.end.lo[i] - state.start.lo[i],
        rows_of(state, i)[0],
    )
    state.pricing.cheapest[i], options.duration[i] = start, duration
    options.row[i] = row if state.present.hi[i] else -1
    price = float(state.fees.least[i])
    if state.present.hi[i]:
        for b in range(budgets.count):
            price += options.budget[b] * budgets.amount[b * budgets.rows + row]
    state.pricing.scale += price
    return price + options.start_slope[i] * start + options.end_slope[i] * (start + duration)


@kernel
def price_options(state: State) -> float:
    """Find each task's cheapest option. Returns the bound, less the prices of the open tasks."""
    pricing, bound, q = state.pricing, charge_couplings(state), 0
    for r in range(state.resources):
        if state.profiles[r].peak_weight or state.profiles[r].has_floor:
            bound += charge_peak_and_floor(state, state.profiles[r])
        if state.has_load_weights:
            bound += price_profile_loads(state, state.profiles[r])
    for i in range(state.tasks):
        if state.work > pricing.last_work:
            break
        if q < pricing.count and pricing.movable[q] == i:
            price_task(state, i)
            q += 1
        else:
            bound += price_settled(state, i)
    state.work += 6 * state.tasks + 40 * pricing.count
    return bound


@kernel
def prune_task(state: State, i: int, limit: float) -> None:
    """Remove the absence, the modes and the starts of task i that cost more than `limit`."""
    if state.fees.absent[i] > limit:
        at_least(state, state.present, i, 1)
    first, stop = rows_of(state, i)
    for row in range(first, stop):
        if state.pricing.options.by_row[row] > limit:
            remove_mode(state, i, row)
    first, stop = rows_of(state, i)
    if state.present.hi[i] == 0 or state.failed:
        return
    if state.time.by_point:
        prune_points(state, i, state.pricing.table, limit)
    elif stop == first + 1:
        prune_corners(state, i, first, limit)


@kernel
def use_option(state: State, profile: Profile, i: int) -> None:
    """Add the load of a task's cheapest option to the usage of one resource."""
    time, pricing = state.time, state.pricing
    height = height_in(profile, i, pricing.options.row[i])
    begin, end = pricing.cheapest[i], pricing.cheapest[i] + pricing.options.duration[i]
    k = begin if time.by_point else time.est[i]
    c = state.own.by_row[pricing.options.row[i]] if state.own.joined[i] else 0
    while height > 0 and time.edge[k] < end:
        points = max(0, min(end, time.edge[k + 1]) - max(begin, time.edge[k]))
        in_profile = time.lst[i] <= k < time.ect[i] and not may_pause(state, i, k)
        added = height - (profile.height.lo[i] if in_profile else 0)
        if c == 0 or is_working(state.own.clocks[c], k):
            use(profile.prices, k, float(added), points / pricing.width[k])
        k += 1


@kernel
def set_other_directions(state: State) -> float:
    """Set the subgradient of budgets, arcs, peaks and least loads. Returns its squared length."""
    pricing, norm = state.pricing, set_coupling_direction(state)
    for r in range(state.resources):
        profile = state.profiles[r]
        for q in range(pricing.count):
            if pricing.options.row[pricing.movable[q]] >= 0:
                use_option(state, profile, pricing.movable[q])
        if profile.peak_weight or profile.has_floor:
            norm += profile.step_weight * set_peak_and_floor_direction(state, profile)
    return norm


@kernel
def prune_options(state: State, slack: float) -> None:
    """Remove each option that costs more than `slack` above its task's cheapest."""
    pricing = state.pricing
    for q in range(pricing.count):
        i = pricing.movable[q]
        prune_task(state, i, pricing.least[i] + slack)


@kernel
def move_other_prices(state: State, step: float) -> None:
    """Move the prices of budgets, arcs, peaks and least loads by a step."""
    move_couplings(state, step)
    for r in range(state.resources):
        profile = state.profiles[r]
        if profile.peak_weight or profile.has_floor:
            move_peak_and_floor(state, profile, profile.step_weight * step)
