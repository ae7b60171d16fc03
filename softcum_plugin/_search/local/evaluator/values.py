"""Change a variable, and pass that on to the rows and the tasks that read it."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.maxima import change_entries
from softcum_plugin._search.local.evaluator.state import State, make_due, store
from softcum_plugin._search.local.model.structs import NONE, Decisions, Groups


@kernel
def set_value(state: State, v: int, value: int) -> None:
    """Give a variable a value, update its linear rows, and queue the rules and tasks reading it."""
    graph, rows, change = state.model.graph, state.model.graph.rows, value - state.value[v]
    if change == 0:
        return
    store(state, v, value)
    for u in range(rows.first_use[v], rows.first_use[v + 1]):
        r = rows.use_row[u]
        old = state.row_value[r]
        new = state.row_value[r] = old + change * rows.use_coefficient[u]
        if graph.maximum_of[r] >= 0:
            change_entries(state, graph.maximum_of[r], old, new, 1)
        if r != graph.objective and not (graph.is_test[r] and max(old, new) <= 0):
            make_due(state, graph.node_of[r])
    for q in range(graph.readers.first[v], graph.readers.first[v + 1]):
        make_due(state, graph.node_of_task[graph.readers.item[q]])
    state.work += 8 + 5 * (rows.first_use[v + 1] - rows.first_use[v])


@kernel
def add_value(state: State, v: int, change: int) -> None:
    set_value(state, v, state.value[v] + change)


@kernel
def restore_value(state: State, v: int) -> None:
    """Give a variable and its rows the values from before the move."""
    rows, change = state.model.graph.rows, state.old_value[v] - state.value[v]
    state.value[v], state.is_changed[v] = state.old_value[v], False
    if v < state.model.graph.first_tally:
        for u in range(rows.first_use[v], rows.first_use[v + 1]):
            state.row_value[rows.use_row[u]] += change * rows.use_coefficient[u]
    state.work += 5


@kernel
def nearest_listed(lists: Groups, v: int, value: int, direction: int) -> int:
    """Return the first item of sorted list v from this value on in that direction, or its last.

    An empty list stands for all values.
    """
    low, high = lists.first[v], lists.first[v + 1] - 1
    if low > high:
        return value
    while low < high:
        middle = (low + high + (direction < 0)) // 2
        if direction > 0 and lists.item[middle] < value:
            low = middle + 1
        elif direction > 0 or lists.item[middle] > value:
            high = middle - (direction < 0)
        else:
            low = middle
    return lists.item[low]


@kernel
def nearest_value(decisions: Decisions, v: int, value: int, direction: int) -> int:
    """Return the first value of v's domain from this one on in that direction, or else NONE."""
    value = max(value, decisions.lo[v]) if direction > 0 else min(value, decisions.hi[v])
    if not decisions.lo[v] <= value <= decisions.hi[v]:
        return NONE
    return nearest_listed(decisions.values, v, value, direction)
