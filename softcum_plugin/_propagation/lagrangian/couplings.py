"""Prices for what ties tasks together apart from the resources: budgets and precedences.

A budget's price is charged on each amount, and given back on the limit. An arc's price is charged
for each time point that its first task is late, and given back for its second.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.charges import MAX_PRICE
from softcum_plugin._propagation.lagrangian.subgradient import MEMORY, projected
from softcum_plugin._propagation.state import State


@kernel
def binds(state: State, a: int) -> bool:
    """Tell whether both tasks of a precedence are surely present, so that it must hold."""
    return state.present.lo[state.arcs.before[a]] + state.present.lo[state.arcs.after[a]] == 2


@kernel
def charge_couplings(state: State) -> float:
    """Turn the prices of precedences into costs for each time point that a task is later.

    Returns what the budgets' limits and the lags add to the bound.
    """
    arcs, options, bound = state.arcs, state.pricing.options, 0.0
    for b in range(state.budgets.count):
        bound -= options.budget[b] * state.budgets.limit[b]
    state.pricing.scale -= bound
    if options.arcs or state.pricing.has_rows:
        for i in range(state.tasks):
            options.start_slope[i] = options.side_start_slope[i]
            options.end_slope[i] = options.side_end_slope[i]
    for a in range(options.arcs):
        price = options.arc[a] if binds(state, a) else 0.0
        (options.end_slope if arcs.from_end[a] else options.start_slope)[arcs.before[a]] += price
        (options.end_slope if arcs.to_end[a] else options.start_slope)[arcs.after[a]] -= price
        bound += price * arcs.lag[a]
        state.pricing.scale += price * (abs(arcs.lag[a]) + 4 * state.horizon)
    state.work += 20 * options.arcs
    return bound


@kernel
def overlap(state: State, a: int) -> int:
    """Return by how much the cheapest options break arc a."""
    arcs, start, duration = state.arcs, state.pricing.cheapest, state.pricing.options.duration
    i, j = arcs.before[a], arcs.after[a]
    tail, head = start[i] + arcs.from_end[a] * duration[i], start[j] + arcs.to_end[a] * duration[j]
    return tail + arcs.lag[a] - head


@kernel
def set_coupling_direction(state: State) -> float:
    """Set the subgradient of the budgets and the precedences. Returns its squared length."""
    budgets, options, norm = state.budgets, state.pricing.options, 0.0
    for b in range(budgets.count):
        excess = -float(budgets.limit[b])
        for i in range(state.tasks):
            excess += (
                budgets.amount[b * budgets.rows + options.row[i]] if options.row[i] >= 0 else 0
            )
        move = excess + MEMORY * options.budget_move[b]
        options.budget_move[b] = move = projected(move, options.budget[b], 0.0, MAX_PRICE)
        norm += options.budget_weight[b] * move * move
    for a in range(options.arcs):
        move = overlap(state, a) + MEMORY * options.arc_move[a] if binds(state, a) else 0.0
        options.arc_move[a] = move = projected(move, options.arc[a], 0.0, MAX_PRICE)
        norm += move * move
    return norm


@kernel
def move_couplings(state: State, step: float) -> None:
    """Move the prices of the budgets and the precedences by a step."""
    options = state.pricing.options
    for b in range(state.budgets.count):
        price = options.budget[b] + step * options.budget_weight[b] * options.budget_move[b]
        options.budget[b] = max(0.0, min(price, MAX_PRICE))
    for a in range(options.arcs):
        options.arc[a] = max(0.0, min(options.arc[a] + step * options.arc_move[a], MAX_PRICE))
