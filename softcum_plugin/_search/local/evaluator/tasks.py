"""When a variable of a task has changed, the task takes its load out and puts it back."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START
from softcum_plugin._propagation.profile.working_time import may_start
from softcum_plugin._search.local.evaluator.fields import (
    duration_of,
    end_of,
    fee_of,
    field,
    height_of,
    is_present,
    row_of,
    working,
)
from softcum_plugin._search.local.evaluator.loads import move_edge, put_load, put_runs
from softcum_plugin._search.local.evaluator.sequences import resequence
from softcum_plugin._search.local.evaluator.state import State, set_excess
from softcum_plugin._search.local.evaluator.values import add_value, set_value
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS

LARGEST_CHANGE = 2.0**55  # A greater change of a cost could overflow.


@kernel
def sequence_task(state: State, i: int, sign: int, evaluates: bool) -> None:
    """Put a task between its neighbours on each machine with change-overs, or take it out."""
    uses, first_use = state.model.uses, state.model.tasks.first_use
    for u in range(first_use[i], first_use[i + 1]):
        if min(uses.resource[u], uses.target[u]) >= 0 and min(state.height[u], state.length[i]) > 0:
            resequence(state, uses.resource[u], uses.target[u], sign, evaluates)


@kernel
def move_loads(
    state: State, i: int, row: int, span: tuple[int, int], is_on: bool, evaluates: bool
) -> None:
    """Move a task's loads to a span of working time. Only what differs is touched."""
    tasks, uses, old = state.model.tasks, state.model.uses, (state.begin[i], state.end[i])
    own, old_own = tasks.own[row], tasks.own[state.row[i]]
    is_unbroken = own == 0 and old_own == 0
    overlaps = is_unbroken and max(old[0], span[0]) < min(old[1], span[1])
    for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
        r, before = uses.resource[u], state.height[u]
        height = state.height[u] = max(0, height_of(state, u, row)) if is_on else 0
        if r < 0 and evaluates:
            add_value(state, uses.target[u], height - before)
        elif r >= 0 and overlaps and height == before and height > 0:
            move_edge(state, r, old[0], span[0], -height, evaluates)
            move_edge(state, r, old[1], span[1], height, evaluates)
        elif r >= 0 and is_unbroken and span == old and height != before:
            put_load(state, r, span[0], span[1], height - before, evaluates)
        elif r >= 0:
            if before > 0:
                put_runs(state, r, old_own, old, -before, evaluates)
            if height > 0:
                put_runs(state, r, own, span, height, evaluates)
        state.work += 4


@kernel
def place(state: State, i: int, evaluates: bool) -> int:
    """Move a task's loads and fee to where its variables say. Returns its end on the clock."""
    tasks, row, start = state.model.tasks, row_of(state, i), field(state, i, START)
    is_on = is_present(state, i) and not state.is_lifted[i]
    length = max(0, duration_of(state, i, row)) if is_on else 0
    end = end_of(tasks, row, start, length)
    span = working(tasks, tasks.shared[i], start), working(tasks, tasks.shared[i], end)
    if state.model.machines.count:
        sequence_task(state, i, -1, evaluates)
    move_loads(state, i, row, span, is_on, evaluates)
    state.is_on[i], state.row[i], state.length[i] = is_on, row, length
    state.begin[i], state.end[i] = span
    if state.model.machines.count:
        sequence_task(state, i, 1, evaluates)
    fee = fee_of(tasks, i, row, start, end) if is_on else tasks.absent_fee[i]
    state.change, state.fee[i] = state.change + (fee - state.fee[i]), fee
    state.work += 60 if tasks.rota[row] else 20
    return end


@kernel
def outside(value: int, least: int, most: int) -> int:
    return max(0, least - value, value - most)


@kernel
def own_excess(state: State, i: int, end: int) -> int:
    """Return how far a task breaks the rules that concern it alone."""
    tasks, row, start = state.model.tasks, state.row[i], field(state, i, START)
    excess = outside(field(state, i, PRESENT), 0, 1)
    if tasks.modes[i]:
        excess += outside(field(state, i, MODE), 0, tasks.modes[i] - 1)
    if not state.is_on[i]:
        return excess
    excess += max(0, -start) + outside(end, tasks.first_end[i], tasks.last_end[i])
    excess += max(0, -duration_of(state, i, row))
    if tasks.rota[row]:
        excess += not may_start(tasks.clocks[tasks.rota[row]], start, state.length[i])
    if tasks.has_end[i]:
        excess += abs(end - field(state, i, END))
    if tasks.is_elastic[i]:
        excess += abs(state.length[i] - field(state, i, DURATION))
    return excess


@kernel
def write_output(state: State, i: int, end: int) -> None:
    """Compute the end or the duration of a task, within its domain."""
    tasks, decisions = state.model.tasks, state.model.decisions
    slot = FIELDS * i + tasks.output[i]
    v, value = tasks.variable[slot], end if tasks.output[i] == END else state.length[i]
    value = value - tasks.offset[slot] if state.is_on[i] else state.value[tasks.idle[i]]
    set_value(state, v, min(max(value, decisions.lo[v]), decisions.hi[v]))


@kernel
def check_link(state: State, a: int) -> None:
    """Record by how much a precedence is broken."""
    links = state.model.links
    tail, head, excess = links.tail[a], links.head[a], 0
    if state.is_on[task_of(tail)] and state.is_on[task_of(head)]:
        before = state.end[task_of(tail)] if is_end(tail) else state.begin[task_of(tail)]
        after = state.end[task_of(head)] if is_end(head) else state.begin[task_of(head)]
        excess = before + links.lag[a] - after
    set_excess(state, state.model.first_link + a, excess)
    state.work += 5


@kernel
def update_task(state: State, i: int) -> None:
    """Bring a task up to date, with its cost, its own rules and its links."""
    tasks, links = state.model.tasks, state.model.links
    if not state.is_moved[i]:
        state.is_moved[i], state.moved[state.moves] = True, i
        state.moves += 1
    state.change = 0.0
    end = place(state, i, True)
    add_value(state, tasks.cost[i], int(min(max(state.change, -LARGEST_CHANGE), LARGEST_CHANGE)))
    if tasks.output[i] >= 0 and not state.is_lifted[i]:
        write_output(state, i, end)
    set_excess(state, i, own_excess(state, i, end))
    for q in range(links.leaving.first[2 * i], links.leaving.first[2 * i + 2]):
        check_link(state, links.leaving.item[q])
    for q in range(links.entering.first[2 * i], links.entering.first[2 * i + 2]):
        check_link(state, links.entering.item[q])
    state.work += 20
