"""The price bound: a Lagrangian relaxation of the capacities.

Put a price on load at each time. Every task then picks its cheapest start alone, and

    bound = cost of the profile - rebates + sum of the tasks' cheapest prices.

Two tasks of height 2 and duration 3 inside [0, 4), with an ideal capacity of 2, pay 6 each at a
price of 1, and the rebates are 8: the cost is at least 4. A start goes when taking it would lift
the bound past `cost`. Any prices are valid, so they outlive a backtrack.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.charges import load_prices, set_charges, store_prices
from softcum_plugin._propagation.lagrangian.forest import price_forest
from softcum_plugin._propagation.lagrangian.starts import (
    add_up_charges,
    price_corners,
    price_points,
    prune_corners,
    prune_points,
    raise_cost,
)
from softcum_plugin._propagation.lagrangian.subgradient import update_prices
from softcum_plugin._propagation.profile import width
from softcum_plugin._propagation.state import Rule, State

MAX_WORK = 2 * 10**7  # of one call
ROUNDING = 2.0**-50  # four times a float's relative error


@kernel
def list_movable(state: State) -> None:
    pricing = state.pricing
    pricing.count = 0
    for i in range(state.tasks):
        if state.start.lo[i] < state.start.hi[i] and state.duration.lo[i] > 0:
            pricing.movable[pricing.count] = i
            pricing.count += 1


@kernel
def bound_at_prices(state: State, sunk: float) -> float:
    """The bound, less a margin for every rounding error that it or a start's price can hold."""
    pricing = state.pricing
    bound = pricing.scale = sunk
    for r in range(state.resources):
        bound -= set_charges(state, state.profiles[r])
    for q in range(pricing.count):
        i = pricing.movable[q]
        add_up_charges(state, i)
        if state.time.by_point:
            price_points(state, i)
        else:
            price_corners(state, i)
        bound += pricing.least[i]
        pricing.spread[i] += 0.3 * (abs(pricing.cheapest[i] - pricing.mean[i]) - pricing.spread[i])
        pricing.mean[i] += 0.3 * (pricing.cheapest[i] - pricing.mean[i])
    state.work += 10 * state.resources * state.time.count
    additions = 4 * state.time.count + state.tasks + 4 * state.resources + 32
    return bound - ROUNDING * additions * (pricing.scale + state.cost.hi[0]) - 1e-9


@kernel
def apply_bound(state: State, bound: float) -> None:
    pricing = state.pricing
    raise_cost(state, bound)
    slack = state.cost.hi[0] - bound
    for q in range(0 if state.failed else pricing.count):
        i = pricing.movable[q]
        if state.time.by_point:
            prune_points(state, i, pricing.table, pricing.least[i] + slack)
        else:
            prune_corners(state, i, pricing.least[i] + slack)


@kernel
def raise_bound(state: State, sunk: float, steps: int) -> None:
    pricing = state.pricing
    stop, step_scale, stalls = state.work + MAX_WORK, 1.0, 0
    for step in range(steps):
        bound = bound_at_prices(state, sunk)
        if bound > pricing.bound:
            pricing.bound, stalls = bound, 0
            apply_bound(state, bound)
        stalls += 1
        if stalls > 4 + steps // 40:
            step_scale, stalls = step_scale / 2, 0
        # Aim just past `cost`, which would end this node, unless that is far out of reach.
        reach = 2 + 0.2 * max(abs(pricing.bound), float(state.cost.lo[0]))
        goal = pricing.bound + step_scale * min(state.cost.hi[0] + 1 - pricing.bound, reach)
        if state.failed:
            return
        if not update_prices(state, goal - bound) or state.work > stop or step == steps - 1:
            price_forest(state, bound)
            return


@kernel
def price_rule(state: State) -> None:
    pricing = state.pricing
    state.rule = Rule.PRICE.value
    steps, pricing.steps, pricing.bound = pricing.steps, pricing.usual_steps, -math.inf
    list_movable(state)
    if pricing.count == 0:
        return
    for k in range(state.time.count):
        pricing.width[k] = width(state.time, k)
    sunk = 0.0
    for r in range(state.resources):
        sunk += load_prices(state, state.profiles[r])
    raise_bound(state, sunk, steps)
    for r in range(state.resources):
        store_prices(state, state.profiles[r])
