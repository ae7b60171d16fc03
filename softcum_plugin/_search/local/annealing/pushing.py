"""Move a point in time, and push along their links the tasks that are in its way."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import START
from softcum_plugin._propagation.profile.working_time import early, late, may_start, work_before
from softcum_plugin._search.local.annealing.neighbourhood import Mover
from softcum_plugin._search.local.evaluator.fields import (
    duration_of,
    is_present,
    row_of,
    time_at,
    value_for,
    working,
)
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import NONE


@kernel
def first_point(state: State, v: int) -> int:
    """Return the earliest point that a decision moves."""
    points = state.model.decisions.points
    return points.item[points.first[v]]


@kernel
def moves_points(state: State, v: int) -> bool:
    """Tell whether a decision is the time of some task."""
    points = state.model.decisions.points
    return points.first[v] < points.first[v + 1]


@kernel
def allowed_time(state: State, v: int, value: int, direction: int) -> int:
    """Return the first value in that direction that no gap or break rules out, or NONE."""
    tasks, point = state.model.tasks, first_point(state, v)
    i, value = task_of(point), nearest_value(state.model.decisions, v, value, direction)
    row, offset = row_of(state, i), tasks.offset[FIELDS * i + START]
    if tasks.rota[row] == 0 or tasks.is_elastic[i] or not is_present(state, i):
        return value
    clock, duration = tasks.clocks[tasks.rota[row]], duration_of(state, i, row)
    while value != NONE and not may_start(clock, value + offset, duration):
        done = work_before(clock, value + offset)
        start = late(clock, done) if direction > 0 else early(clock, done) - 1
        value = nearest_value(state.model.decisions, v, start - offset, direction)
        state.work += 30
    return value


@kernel
def window(state: State, v: int) -> tuple[int, int]:
    """Return the range of a decision in which its first task keeps the bounds of its end."""
    tasks, decisions, i = state.model.tasks, state.model.decisions, task_of(first_point(state, v))
    first, last = decisions.lo[v], decisions.hi[v]
    if tasks.is_elastic[i] or not is_present(state, i):
        return first, last
    row = row_of(state, i)
    duration, end = duration_of(state, i, row), working(tasks, tasks.shared[i], tasks.last_end[i])
    return first, max(first, min(last, value_for(tasks, 2 * i + 1, row, duration, end, -1)))


@kernel
def time_of(state: State, point: int) -> int:
    """Return the working time of a point, also in the middle of a move."""
    i, v = task_of(point), state.model.decisions.mover[point]
    if v < 0 and not state.is_due[state.model.graph.node_of_task[i]]:
        return state.end[i] if is_end(point) else state.begin[i]
    tasks, row = state.model.tasks, row_of(state, i)
    v = v if v >= 0 else tasks.variable[FIELDS * i + START]
    return time_at(tasks, point, row, duration_of(state, i, row), state.value[v])


@kernel
def value_at(state: State, point: int, t: int, direction: int) -> int:
    """Return the nearest value of a point's decision that puts it at time t, or on that side."""
    row = row_of(state, task_of(point))
    duration = duration_of(state, task_of(point), row)
    return value_for(state.model.tasks, point, row, duration, t, direction)


@kernel
def push_neighbours(mover: Mover, point: int, direction: int, queued: int) -> int:
    """Move the tasks that a point's precedences now rule out, and queue them to push on.

    Returns the new length of the queue, or -1 if one of them cannot move far enough.
    """
    state, links = mover.state, mover.state.model.links
    side = links.leaving if direction > 0 else links.entering
    if side.first[point] == side.first[point + 1] or not is_present(state, task_of(point)):
        return queued
    own = time_of(state, point)
    for q in range(side.first[point], side.first[point + 1]):
        a = side.item[q]
        other, t = links.head[a] if direction > 0 else links.tail[a], own + direction * links.lag[a]
        state.work += 12
        if direction * (t - time_of(state, other)) > 0 and is_present(state, task_of(other)):
            v = state.model.decisions.mover[other]
            if v < 0 or queued == mover.room:
                return -1
            value = allowed_time(state, v, value_at(state, other, t, direction), direction)
            if value == NONE:
                return -1
            set_value(state, v, value)
            mover.queue[queued], queued = v, queued + 1
    return queued


@kernel
def make_way(mover: Mover, v: int, direction: int) -> bool:
    """Push the successors or the predecessors of a moved task. Returns False if one cannot move."""
    points, done, queued = mover.state.model.decisions.points, 0, 1
    mover.queue[0] = v
    while done < queued and mover.state.model.links.count:
        v, done = mover.queue[done], done + 1
        for q in range(points.first[v], points.first[v + 1]):
            queued = push_neighbours(mover, points.item[q], direction, queued)
            if queued < 0:
                return False
    return True


@kernel
def push(mover: Mover, v: int, wanted: int) -> bool:
    """Move a task to the allowed time nearest to `wanted`, and push the tasks that are linked."""
    state, (first, last) = mover.state, window(mover.state, v)
    wanted = min(max(wanted, first), last)
    direction = 1 if wanted > state.value[v] else -1
    value = allowed_time(state, v, wanted, direction)
    if value == NONE:
        return False
    set_value(state, v, value)
    if state.model.tasks.modes[task_of(first_point(state, v))] and not make_way(
        mover, v, -direction
    ):
        return False  # The start may be the mode too, and so change the duration.
    return make_way(mover, v, direction)


@kernel
def refit(mover: Mover, v: int, wanted: int) -> bool:
    """Move a task whose duration has changed, and push its predecessors and successors."""
    return push(mover, v, wanted) and make_way(mover, v, 1) and make_way(mover, v, -1)


@kernel
def free_range(state: State, v: int) -> tuple[int, int]:
    """Return the range of a decision in which no other task would have to be pushed."""
    links, points, (first, last) = state.model.links, state.model.decisions.points, window(state, v)
    for q in range(points.first[v], points.first[v + 1]):
        point = points.item[q]
        for k in range(links.entering.first[point], links.entering.first[point + 1]):
            a = links.entering.item[k]
            if (
                state.is_on[task_of(links.tail[a])]
                and state.model.decisions.mover[links.tail[a]] != v
            ):
                t = time_of(state, links.tail[a]) + links.lag[a]
                first, state.work = max(first, value_at(state, point, t, 1)), state.work + 12
        for k in range(links.leaving.first[point], links.leaving.first[point + 1]):
            a = links.leaving.item[k]
            if (
                state.is_on[task_of(links.head[a])]
                and state.model.decisions.mover[links.head[a]] != v
            ):
                t = time_of(state, links.head[a]) - links.lag[a]
                last, state.work = min(last, value_at(state, point, t, -1)), state.work + 12
    return first, last
