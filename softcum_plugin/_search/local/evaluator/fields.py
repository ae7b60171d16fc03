"""Read a task's fields from the variables, and go between its start and the times of its points."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START
from softcum_plugin._propagation.profile.working_time import early, finish, late, work_before
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import NONE, Curves, Tasks


@kernel
def field(state: State, i: int, which: int) -> int:
    tasks, slot = state.model.tasks, FIELDS * i + which
    return state.value[tasks.variable[slot]] + tasks.offset[slot]


@kernel
def is_present(state: State, i: int) -> bool:
    return field(state, i, PRESENT) > 0


@kernel
def row_of(state: State, i: int) -> int:
    tasks = state.model.tasks
    if tasks.modes[i] == 0:
        return tasks.first_row[i]
    return tasks.first_row[i] + min(max(field(state, i, MODE), 0), tasks.modes[i] - 1)


@kernel
def duration_of(state: State, i: int, row: int) -> int:
    """Return a task's duration in a row of its modes. It may be negative."""
    tasks = state.model.tasks
    if tasks.is_elastic[i]:
        start, end = field(state, i, START), field(state, i, END)
        return working(tasks, tasks.rota[row], end) - working(tasks, tasks.rota[row], start)
    return tasks.duration[row] if tasks.duration[row] >= 0 else field(state, i, DURATION)


@kernel
def height_of(state: State, u: int, row: int) -> int:
    uses = state.model.uses
    if uses.origin[u] != NONE and uses.by_row[uses.origin[u] + row] >= 0:
        return uses.by_row[uses.origin[u] + row]
    return state.value[uses.variable[u]] + uses.offset[u]


@kernel
def working(tasks: Tasks, clock: int, t: int) -> int:
    """Count the working points of a clock before time t."""
    return work_before(tasks.clocks[clock], t) if clock else t


@kernel
def end_of(tasks: Tasks, row: int, start: int, duration: int) -> int:
    """Return the clock time at which a task ends."""
    rota = tasks.rota[row]
    return finish(tasks.clocks[rota], start, duration) if rota else start + duration


@kernel
def point_cost(curves: Curves, point: int, t: int) -> int:
    if curves.origin[point] != NONE:
        return curves.table[curves.origin[point] + min(max(t, 0), curves.last[point])]
    lateness = t - curves.at[point]
    return lateness * curves.after[point] if lateness > 0 else -lateness * curves.before[point]


@kernel
def fee_of(tasks: Tasks, i: int, row: int, start: int, end: int) -> int:
    """Return what a present task costs, apart from its loads."""
    if not tasks.has_curves[i]:
        return tasks.fee[row]
    at_start = point_cost(tasks.curves, 2 * i, start)
    return tasks.fee[row] + at_start + point_cost(tasks.curves, 2 * i + 1, end)


@kernel
def time_at(tasks: Tasks, point: int, row: int, duration: int, value: int) -> int:
    """Return the working time of a point, if the variable that moves it has this value."""
    i = task_of(point)
    if is_end(point) and tasks.is_elastic[i]:
        return working(tasks, tasks.shared[i], value + tasks.offset[FIELDS * i + END])
    start = value + tasks.offset[FIELDS * i + START]
    t = end_of(tasks, row, start, duration) if is_end(point) else start
    return working(tasks, tasks.shared[i], t)


@kernel
def value_for(tasks: Tasks, point: int, row: int, duration: int, t: int, direction: int) -> int:
    """Return the nearest value that puts a point at working time t, or on that side of it."""
    i, own = task_of(point), tasks.clocks[tasks.own[row]]
    is_elastic_end = is_end(point) and tasks.is_elastic[i]
    if is_end(point) and not is_elastic_end:
        if tasks.own[row] and duration:
            done = work_before(own, t - 1) + 1 if direction > 0 else work_before(own, t)
            t = late(own, done - duration)
        else:
            t -= duration
    if tasks.shared[i]:
        clock, may_be_early = tasks.clocks[tasks.shared[i]], duration == 0 and direction > 0
        t = early(clock, t) if is_elastic_end or may_be_early else late(clock, t)
    return t - tasks.offset[FIELDS * i + (END if is_elastic_end else START)]
