"""The price bound: a Lagrangian relaxation of the capacities.

Put a price on load at each time. Every task then picks its cheapest start alone, and

    bound = cost of the profile - rebates + sum of the tasks' cheapest prices.

Two tasks of height 2 and duration 3 inside [0, 4), with an ideal capacity of 2, pay 6 each at a
price of 1, and the rebates are 8: the cost is at least 4. A start goes when taking it would lift
the bound past `cost`. Any prices are valid, so they outlive a backtrack.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import UNBOUNDED
from softcum_plugin._propagation.lagrangian.charges import load_prices, set_charges, store_prices
from softcum_plugin._propagation.lagrangian.conditions import check_prices
from softcum_plugin._propagation.lagrangian.forest import price_forest
from softcum_plugin._propagation.lagrangian.row_prices import (
    charge_rows,
    move_row_prices,
    set_row_direction,
)
from softcum_plugin._propagation.lagrangian.starts import (
    add_up_charges,
    charge_task,
    price_points,
    prune_points,
    raise_cost,
)
from softcum_plugin._propagation.lagrangian.subgradient import (
    clear_usage,
    measure_usage,
    move_prices,
    set_price_direction,
    set_surcharge_direction,
)
from softcum_plugin._propagation.lagrangian.task_subproblem import (
    move_other_prices,
    price_options,
    prune_options,
    set_other_directions,
)
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.state import Rule, State

MAX_WORK = 2 * 10**7  # of one call
LONGEST_STEP = 10**8  # A longer step would keep the clock unread, so it switches the rule off.
ROUNDING = 2.0**-50  # four times a float's relative error
SMOOTHING = 0.3  # The newest cheapest start has this weight, so the mean spans a few steps.
LEAST_PATIENCE, STEPS_A_STALL = 4, 40  # A longer ascent bears more stalls before its steps halve.
GROWTH = 1.05  # In a long ascent, steps that were cut too short grow back as the bound rises.
STILL = 1e-18  # A direction this short is rounding, even for heights of 2**31.
REACH = 0.2  # A step aims at most this share above the bound, as a far goal would overshoot.


@kernel
def list_movable(state: State) -> None:
    """List the tasks whose start, mode, duration or presence is still open."""
    pricing, start, duration = state.pricing, state.start, state.duration
    pricing.count = 0
    for i in range(state.tasks):
        movable = start.lo[i] < start.hi[i] and duration.lo[i] > 0
        if state.has_options and state.present.hi[i]:
            movable = start.lo[i] < start.hi[i] or duration.lo[i] < duration.hi[i]
            movable |= state.mode.lo[i] < state.mode.hi[i] or state.present.lo[i] == 0
        if movable:
            pricing.movable[pricing.count] = i
            pricing.count += 1


@kernel
def rounding_margin(state: State) -> float:
    """Bound all rounding errors in the price bound, and in the price of an option."""
    terms = state.tasks + state.resources + state.budgets.count + state.pricing.options.arcs
    if state.pricing.has_rows:
        terms += state.pricing.rows.rows.count + state.pricing.rows.columns
    additions = 4 * (state.time.count + terms) + 32
    return ROUNDING * additions * (state.pricing.scale + abs(state.pricing.most)) + 1e-9


@kernel
def bound_at_prices(state: State, sunk: float) -> float:
    """Evaluate the Lagrangian bound at the current prices. `sunk` is the profile's own cost."""
    pricing = state.pricing
    bound = pricing.scale = sunk
    if pricing.has_rows:
        bound += charge_rows(state)
    for r in range(state.resources):
        bound -= set_charges(state, state.profiles[r])
    check_prices(state)
    if pricing.by_option:
        bound += price_options(state)
    for q in range(pricing.count):
        i = pricing.movable[q]
        if not pricing.by_option and state.work <= pricing.last_work:
            charge_task(state, i)
            add_up_charges(state, i)
            price_points(state, i)
        bound += pricing.least[i]
        pricing.spread[i] += SMOOTHING * (
            abs(pricing.cheapest[i] - pricing.mean[i]) - pricing.spread[i]
        )
        pricing.mean[i] += SMOOTHING * (pricing.cheapest[i] - pricing.mean[i])
    state.work += 10 * state.resources * state.time.count
    return bound - rounding_margin(state)


@kernel
def apply_bound(state: State, bound: float) -> None:
    """Raise `cost` to a bound, and remove the options whose reduced cost would pass its maximum."""
    pricing = state.pricing
    raise_cost(state, bound)
    slack = pricing.most - bound
    if state.failed:
        return
    if pricing.by_option:
        prune_options(state, slack)
        return
    for q in range(pricing.count):
        i = pricing.movable[q]
        prune_points(state, i, pricing.table, pricing.least[i] + slack)


@kernel
def update_prices(state: State, rise: float) -> bool:
    """Take a subgradient step of Polyak's length, which aims to lift the bound by `rise`.

    Returns False if the subgradient is 0.
    """
    clear_usage(state)
    norm = 0.0
    if state.pricing.by_option:
        norm = set_other_directions(state)
    else:
        measure_usage(state)
    for r in range(state.resources):
        profile = state.profiles[r]
        norm += profile.step_weight * set_price_direction(state, profile)
        if profile.groups.wide:
            norm += profile.step_weight * set_surcharge_direction(state, profile)
    if state.pricing.has_rows:
        norm += set_row_direction(state)
    if norm < STILL:
        return False
    if state.pricing.has_rows:
        move_row_prices(state, rise / norm)
    for r in range(state.resources):
        move_prices(state, state.profiles[r], state.profiles[r].step_weight * rise / norm)
    if state.pricing.by_option:
        move_other_prices(state, rise / norm)
    return True


@kernel
def step_goal(state: State) -> float:
    """Return the bound that a step aims at: just past the maximum of `cost`, if that is near."""
    pricing = state.pricing
    gap = pricing.most - pricing.bound
    size = max(abs(pricing.bound + state.most_earned), float(state.cost.lo[0]))
    if pricing.patience > 0:  # A long ascent has time to recover, and must get away from 0.
        size = max(size, gap)
    return pricing.bound + pricing.step_scale * min(gap + 1, 2 + REACH * size)


@kernel
def raise_bound(state: State, sunk: float, steps: int) -> None:
    """Take subgradient steps, and prune by each new best bound."""
    pricing = state.pricing
    stop, patience = state.work + MAX_WORK, pricing.patience
    if patience == 0:
        patience, pricing.bound, pricing.step_scale = (
            LEAST_PATIENCE + steps // STEPS_A_STALL,
            -math.inf,
            1.0,
        )
    for step in range(steps):
        pricing.last_work = state.work + LONGEST_STEP if state.is_hurried else UNBOUNDED
        bound = bound_at_prices(state, sunk)
        if state.work > pricing.last_work:
            pricing.enabled, pricing.bound = 0, -math.inf
            return
        if bound > pricing.bound:
            pricing.bound, pricing.stalls = bound, 0
            apply_bound(state, bound)
            if pricing.patience > 0:
                pricing.step_scale = min(GROWTH * pricing.step_scale, 1.0)
        pricing.stalls += 1
        if pricing.stalls > patience:
            pricing.step_scale, pricing.stalls = pricing.step_scale / 2, 0
        if state.failed:
            return
        is_moving = update_prices(state, step_goal(state) - bound)
        if not is_moving or state.work > stop or step == steps - 1:
            price_forest(state, bound)
            return


@kernel
def price_rule(state: State) -> None:
    """Raise `cost` to the price bound, and remove the options that would pass `cost`."""
    pricing = state.pricing
    state.rule = Rule.PRICE.value
    steps, pricing.steps = pricing.steps, pricing.usual_steps
    pricing.most = state.cost.hi[0]
    if pricing.has_rows:
        pricing.most = pricing.rows.hi[pricing.rows.objective] / pricing.rows.factor
    list_movable(state)
    if pricing.count == 0:
        pricing.bound = -math.inf
        return
    for k in range(state.time.count):
        pricing.width[k] = width(state.time, k)
    sunk = 0.0
    for r in range(state.resources):
        sunk += load_prices(state, state.profiles[r])
    raise_bound(state, sunk, steps)
    for r in range(state.resources):
        store_prices(state, state.profiles[r])
