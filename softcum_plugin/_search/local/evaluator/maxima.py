"""Keep a maximum of many entries up to date, together with a smooth form of it.

Lowering one of several equal peaks does not change their maximum, so the search would see no gain.
It is therefore steered by `centre + width * log(sum(exp((entry - centre) / width)))`. What that
exceeds the maximum by, times the maximum's `price`, is the state's `smoothing`.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.state import State, store
from softcum_plugin._search.local.model.graph import TALLIES
from softcum_plugin._search.local.model.ordering import PEAK

# A maximum tallies its top, the entries at the top, the sum of the exponentials, and the excess.
TOP, TIES, SUM, EXCESS = range(TALLIES)
ONE = 2.0**20  # The last two are integers in units of one over this, so that no error builds up.
REACH = 14.0  # Exponents are cut off at this size.


@kernel
def tallies(state: State, m: int) -> int:
    """Return where the state's values have the counters of maximum m."""
    return state.model.graph.first_tally + TALLIES * m


@kernel
def exponential(state: State, m: int, entry: int) -> int:
    """Return an entry's term in the smooth form of maximum m, in fixed point."""
    exponent = (entry - state.centre[m]) / state.width[m]
    if exponent < -REACH:
        return 0
    state.work += 10
    return int(ONE * math.exp(min(exponent, REACH)))


@kernel
def change_entries(state: State, m: int, old: int, new: int, count: int) -> None:
    """Update the counters of maximum m for so many entries that have changed alike."""
    at, value = tallies(state, m), state.value
    if new > value[at + TOP]:
        store(state, at + TOP, new)
        store(state, at + TIES, count)
    elif value[at + TOP] in (old, new):
        store(state, at + TIES, value[at + TIES] + (count if new > old else -count))
    change = exponential(state, m, new) - exponential(state, m, old)
    if change:
        store(state, at + SUM, value[at + SUM] + count * change)
    state.work += 6


@kernel
def entries(state: State, m: int) -> tuple[int, int]:
    """Return the range of a maximum's cells or rows."""
    graph, node = state.model.graph, state.model.graph.node_of_maximum[m]
    if graph.kind[node] == PEAK:
        r = graph.subject[node]
        return state.model.resources.first_cell[r], state.model.resources.first_cell[r + 1]
    return graph.first_row[node], graph.first_row[node + 1]


@kernel
def is_peak(state: State, m: int) -> bool:
    return state.model.graph.kind[state.model.graph.node_of_maximum[m]] == PEAK


@kernel
def entry_at(state: State, k: int, is_cell: bool) -> int:
    if is_cell:
        return int(max(0.0, state.load[k] - state.model.resources.ideal[k]))
    return state.row_value[k]


@kernel
def find_top(state: State, m: int) -> None:
    """Scan all entries of maximum m for the highest, and count those that tie with it."""
    (first, stop), is_cell = entries(state, m), is_peak(state, m)
    top, ties = entry_at(state, first, is_cell) if first < stop else 0, 0
    for k in range(first, stop):
        top = max(top, entry_at(state, k, is_cell))
    for k in range(first, stop):
        ties += entry_at(state, k, is_cell) == top
    store(state, tallies(state, m) + TOP, top)
    store(state, tallies(state, m) + TIES, ties)
    state.work += stop - first


@kernel
def maximum(state: State, m: int) -> int:
    """Return a maximum whose entries have changed, and update its smoothing."""
    at, value = tallies(state, m), state.value
    if value[at + TIES] <= 0:
        find_top(state, m)
    smooth = state.centre[m] + state.width[m] * math.log(max(1, value[at + SUM]) / ONE)
    excess = int(ONE * min(max(0.0, smooth - value[at + TOP]) / state.width[m], REACH))
    state.smoothing += state.price[m] * state.width[m] * (excess - value[at + EXCESS]) / ONE
    store(state, at + EXCESS, excess)
    state.work += 20
    return value[at + TOP]


@kernel
def recentre(state: State, m: int) -> None:
    """Recompute the smooth form of maximum m, relative to its highest entry."""
    find_top(state, m)
    at, (first, stop), is_cell = tallies(state, m), entries(state, m), is_peak(state, m)
    state.centre[m], total = state.value[at + TOP], 0
    last, term = state.value[at + TOP], int(ONE)
    for k in range(first, stop):
        entry = entry_at(state, k, is_cell)
        term = term if entry == last else exponential(state, m, entry)
        total, last = total + term, entry
    state.work += stop - first
    store(state, at + SUM, total)
    maximum(state, m)
