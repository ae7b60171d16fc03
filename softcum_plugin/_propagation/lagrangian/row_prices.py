"""Prices for linear side constraints, which make the price bound one on the user's objective.

Each row's price is charged on its terms. On a cost variable that is a surcharge, and on a start a
slope. Any other variable takes its cheapest bound. With `hired >= o1` and `hired >= o2`, where
`hired` costs 10, prices of 4 and 6 make the overloads cost that much, and `hired` nothing.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.charges import MAX_PRICE, set_ceilings
from softcum_plugin._propagation.lagrangian.rows_memory import (
    END_COLUMN,
    OTHER_COLUMN,
    OVERLOAD_COLUMN,
    START_COLUMN,
    RowPrices,
)
from softcum_plugin._propagation.lagrangian.subgradient import MEMORY, implied_overload, projected
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.cost_variables import least_rate
from softcum_plugin._propagation.state import State

SIMPLEX_ROUNDS = 30  # Michelot's projection needs a few rounds. Any prices are valid regardless.
TIE = 1e-6  # A variable whose net cost is this near 0 takes the bound that suits its rows.


@kernel
def net_cost(state: State, column: int) -> float:
    """Return a variable's cost in the objective, plus what the rows charge on it."""
    priced, rows = state.pricing.rows, state.pricing.rows.rows
    v, net = priced.variable[column], priced.cost[column]
    size = abs(net)
    for u in range(rows.first_use[v], rows.first_use[v + 1]):
        term = priced.price[rows.use_row[u]] * rows.use_coefficient[u]
        net, size = net + term, size + abs(term)
    state.pricing.scale += size * max(abs(priced.lo[v]), abs(priced.hi[v]))
    return net


@kernel
def paid_overload(profile: Profile, j: int) -> int:
    """Return the overload of cost variable j that is sure, and so is paid without any price."""
    groups = profile.groups
    return groups.overload.lo[j] if groups.points[j] == 1 else groups.forced[j]


@kernel
def charge_overload(state: State, column: int, net: float) -> float:
    """Set a cost variable's surcharge. Returns what it adds to the bound apart from the tasks.

    Overload must never be a gain, so any discount beyond that is taken at the upper bound.
    """
    priced = state.pricing.rows
    profile, j = state.profiles[priced.resource[column]], priced.place[column]
    groups, prices = profile.groups, profile.prices
    prices.side[j] = max(net, -least_rate(profile, j) - prices.group[j])
    paid = paid_overload(profile, j)
    priced.choice[column] = groups.overload.hi[j] if net < prices.side[j] else paid
    return prices.side[j] * paid + (net - prices.side[j]) * groups.overload.hi[j]


@kernel
def follow_ceilings(state: State, profile: Profile) -> None:
    """Update the upper limits of the load prices, and raise each price that its limit held down."""
    prices = profile.prices
    if not profile.penalty.quadratic:
        for k in range(state.time.count):
            if prices.soft[k] >= prices.ceiling[k] and prices.usage_below[k] > prices.knee[k]:
                prices.soft[k] = MAX_PRICE
    set_ceilings(state, profile)


@kernel
def charge_rows(state: State) -> float:
    """Set the surcharges and the slopes, and return what else the rows add to the bound."""
    priced, options = state.pricing.rows, state.pricing.options
    bound = priced.offset
    state.pricing.scale += abs(bound)
    for r in range(priced.rows.count):
        bound += priced.price[r] * priced.rows.constant[r]
        state.pricing.scale += priced.price[r] * abs(priced.rows.constant[r])
    for column in range(priced.columns):
        net, kind, v = net_cost(state, column), priced.kind[column], priced.variable[column]
        if kind == OVERLOAD_COLUMN:
            bound += charge_overload(state, column, net)
        elif kind == START_COLUMN:
            options.side_start_slope[priced.place[column]] = net
        elif kind == END_COLUMN:
            options.side_end_slope[priced.place[column]] = net
        else:
            bound += net * (priced.lo[v] if net >= 0 else priced.hi[v])
            is_high = net < -TIE or (net < TIE and priced.eases_rows[column] != 0)
            priced.choice[column] = priced.hi[v] if is_high else priced.lo[v]
    for r in range(state.resources):
        follow_ceilings(state, state.profiles[r])
    state.work += 6 * (priced.columns + priced.rows.first[priced.rows.count])
    return bound


@kernel
def cheapest_value(state: State, column: int) -> float:
    """Return the value that a variable has in the cheapest options."""
    pricing, priced = state.pricing, state.pricing.rows
    kind, place = priced.kind[column], priced.place[column]
    if kind == OVERLOAD_COLUMN:
        profile = state.profiles[priced.resource[column]]
        is_discounted = priced.choice[column] > paid_overload(profile, place)
        return priced.choice[column] + (0.0 if is_discounted else profile.prices.implied[place])
    if kind == OTHER_COLUMN:
        return priced.choice[column]
    return float(
        pricing.cheapest[place] + (pricing.options.duration[place] if kind == END_COLUMN else 0)
    )


@kernel
def measure_rows(state: State) -> None:
    """Work out each row's value in the cheapest options."""
    priced, rows = state.pricing.rows, state.pricing.rows.rows
    for r in range(state.resources):
        profile = state.profiles[r]
        for j in range(profile.groups.count):
            profile.prices.implied[j] = 0.0
        for k in range(state.time.count):
            added = implied_overload(profile.prices, k) * state.pricing.width[k]
            profile.prices.implied[profile.at.group[k]] += added
    for r in range(rows.count):
        priced.value[r] = rows.constant[r]
    for column in range(priced.columns):
        v, value = priced.variable[column], cheapest_value(state, column)
        for u in range(rows.first_use[v], rows.first_use[v + 1]):
            priced.value[rows.use_row[u]] += value * rows.use_coefficient[u]


@kernel
def simplex_excess(priced: RowPrices, s: int) -> tuple[float, float]:
    """Return how far a simplex's prices pass its limit, and how fast a step could lower them."""
    excess, pace = -priced.simplex_limit[s], 0.0
    for q in range(priced.first_member[s], priced.first_member[s + 1]):
        r, size = priced.member[q], priced.member_size[q]
        if priced.price[r] > 0:
            excess, pace = excess + size * priced.price[r], pace + size * size * priced.weight[r]
    return excess, pace


@kernel
def keep_direction_in_simplex(priced: RowPrices, s: int) -> None:
    """Project the subgradient, so that prices whose sum is at its limit keep that sum."""
    if simplex_excess(priced, s)[0] < -1e-3 * priced.simplex_limit[s]:
        return
    drift = 0.0
    for _ in range(3):  # Each round leaves out the prices of 0 that would not rise.
        rise = pace = 0.0
        for q in range(priced.first_member[s], priced.first_member[s + 1]):
            r, size = priced.member[q], priced.member_size[q]
            if priced.price[r] > 0 or priced.move[r] > drift * size:
                rise += size * priced.move[r] * priced.weight[r]
                pace += size * size * priced.weight[r]
        drift = max(0.0, rise / pace)
    for q in range(priced.first_member[s], priced.first_member[s + 1]):
        priced.move[priced.member[q]] -= drift * priced.member_size[q]


@kernel
def set_row_direction(state: State) -> float:
    """Set the subgradient of the side constraints' prices. Returns its squared length."""
    priced = state.pricing.rows
    measure_rows(state)
    for r in range(priced.rows.count):
        priced.move[r] = priced.value[r] + MEMORY * priced.move[r]
    for s in range(priced.simplexes):
        keep_direction_in_simplex(priced, s)
    norm = 0.0
    for r in range(priced.rows.count):
        priced.move[r] = projected(priced.move[r], priced.price[r], 0.0, MAX_PRICE)
        norm += priced.move[r] * priced.move[r] * priced.weight[r]
    return norm


@kernel
def move_row_prices(state: State, step: float) -> None:
    """Move the rows' prices by a step, and project them on their simplexes."""
    priced = state.pricing.rows
    for r in range(priced.rows.count):
        moved = priced.price[r] + step * priced.move[r] * priced.weight[r]
        priced.price[r] = max(0.0, min(moved, MAX_PRICE))
    for s in range(priced.simplexes):
        for _ in range(SIMPLEX_ROUNDS):
            excess, pace = simplex_excess(priced, s)
            if excess <= 1e-12 * priced.simplex_limit[s]:
                break
            for q in range(priced.first_member[s], priced.first_member[s + 1]):
                r, fall = priced.member[q], priced.member_size[q] * excess / pace
                priced.price[r] = max(0.0, priced.price[r] - fall * priced.weight[r])
