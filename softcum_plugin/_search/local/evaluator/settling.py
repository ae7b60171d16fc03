"""A move sets some decisions. The state is then settled, and the move is kept or taken back."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.maxima import maximum
from softcum_plugin._search.local.evaluator.runs import rows_before_work, run_faults
from softcum_plugin._search.local.evaluator.state import State, next_due, set_excess
from softcum_plugin._search.local.evaluator.tasks import place, update_task
from softcum_plugin._search.local.evaluator.values import restore_value, set_value
from softcum_plugin._search.local.model.ordering import PEAK, TASK
from softcum_plugin._side.flat import CLAUSE, FIRST, PRODUCT, RUN_FAULTS
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH


@kernel
def rule_value(state: State, node: int) -> int:
    """Compute a rule from its rows. For a clause that is its least row."""
    graph, rows = state.model.graph, state.row_value
    kind, first, stop = graph.kind[node], graph.first_row[node], graph.first_row[node + 1]
    if first == stop:  # A clause without rows cannot hold.
        return 1
    value = rows[first]
    if kind == ELEMENT:
        return rows[first + 1 + min(max(value, 0), stop - first - 2)]
    if kind == QUOTIENT:
        return value // rows[first + 1]
    if kind == PRODUCT:
        return value * rows[first + 1]
    state.work += stop - first
    if kind == FIRST:
        return rows_before_work(rows, first, stop)
    if kind == RUN_FAULTS:
        return run_faults(rows, first, stop)
    for r in range(first + 1, stop):
        value = max(value, rows[r]) if kind == MAX else min(value, rows[r])
    return int(value <= 0) if kind == TRUTH else value


@kernel
def settle(state: State) -> None:
    """Recompute the tasks and the rules whose inputs have changed, in topological order."""
    graph = state.model.graph
    while state.dues:
        node = next_due(state)
        kind, subject, result = graph.kind[node], graph.subject[node], graph.result[node]
        if kind == TASK:
            update_task(state, subject)
        elif kind == CLAUSE:
            set_excess(state, result, rule_value(state, node))
        elif kind == PEAK:
            set_value(state, result, maximum(state, state.model.resources.peak[subject]))
        else:
            value = maximum(state, subject) if subject >= 0 else rule_value(state, node)
            set_value(state, result, value)
        state.work += 12


@kernel
def keep(state: State) -> None:
    """Commit the current move, so that it can no longer be taken back."""
    for q in range(state.changes):
        state.is_changed[state.changed[q]] = False
    for q in range(state.moves):
        state.is_moved[state.moved[q]] = False
    state.changes = state.moves = 0
    state.old_violation, state.old_penalty = state.violation, state.penalty
    state.old_smoothing, state.last_broken = state.smoothing, -1


@kernel
def take_back(state: State) -> None:
    """Undo the move, whether it has been settled or not."""
    for q in range(state.dues):
        state.is_due[state.due[q]] = False
    for q in range(state.changes):
        restore_value(state, state.changed[q])
    for q in range(state.moves):
        state.is_moved[state.moved[q]] = False
        place(state, state.moved[q], False)
    state.dues = state.changes = state.moves = 0
    state.violation, state.penalty = state.old_violation, state.old_penalty
    state.smoothing, state.last_broken = state.old_smoothing, -1
