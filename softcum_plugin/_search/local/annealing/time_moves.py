"""Moves in time: shift a task, or let two tasks exchange their places."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import START
from softcum_plugin._search.local.annealing.neighbourhood import Mover, is_accepted
from softcum_plugin._search.local.annealing.pushing import first_point, free_range, push, value_at
from softcum_plugin._search.local.evaluator.fields import end_of, fee_of, working
from softcum_plugin._search.local.evaluator.loads import differing, evaluate_load
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.rng import Rng, randint

BETWEEN = 12  # Up to so many places in the order of time may lie between two tasks that rotate.


@kernel
def random_step(rng: Rng, most: int) -> int:
    """Draw a step of either sign and at most this size. Each order of magnitude is as likely."""
    halvings = 1
    while most >> halvings:
        halvings += 1
    step = 1 + randint(rng, min(max(1, most >> randint(rng, max(1, halvings - 1))), 2**31))
    return step if randint(rng, 2) else -step


@kernel
def place_of(mover: Mover, v: int) -> int:
    """Return about where a decision stands in the order of time, which may be a little stale."""
    low, high, value = 0, mover.lists.time_count - 1, mover.state.value
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if value[mover.by_time[middle]] < value[v] else (low, middle)
    return low


@kernel
def near_place(mover: Mover, q: int, reach: int) -> int:
    """Draw another place in the order of time, mostly a near one."""
    step = random_step(mover.rng, reach)
    step = step if 0 <= q + step < mover.lists.time_count else -step
    return min(max(q + step, 0), mover.lists.time_count - 1)


@kernel
def shift_change(state: State, i: int, start: int) -> float:
    """Return what the shift of a plain task adds to the energy, without making it."""
    tasks, uses, row = state.model.tasks, state.model.uses, state.row[i]
    if not state.is_on[i]:
        return 0.0
    begin, length = working(tasks, tasks.shared[i], start), state.length[i]
    left, reached, size = differing(state.begin[i], begin, length)
    state.change = fee_of(tasks, i, row, start, end_of(tasks, row, start, length)) - state.fee[i]
    for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
        r, first_cell = uses.resource[u], state.model.resources.first_cell
        if r >= 0 and state.height[u] > 0:
            cells = first_cell[r + 1] - first_cell[r]
            if min(left, reached) < 0 or max(left, reached) + size > cells:
                return 0.0
            evaluate_load(state, r, left, left + size, -state.height[u])
            evaluate_load(state, r, reached, reached + size, state.height[u])
    change = state.worth[i] * state.change + state.factor * (state.penalty - state.old_penalty)
    state.violation, state.penalty = state.old_violation, state.old_penalty
    return change


@kernel
def is_refused_shift(mover: Mover, v: int, value: int) -> bool:
    """Tell whether a shift changes only one task's loads and fees, and is refused for those."""
    state, i = mover.state, task_of(first_point(mover.state, v))
    if not mover.lists.is_plain[v] or mover.broken.rules:
        return False
    if state.model.links.count:
        first, last = free_range(state, v)
        if not first <= value <= last:
            return False
    start = value + state.model.tasks.offset[FIELDS * i + START]
    return not is_accepted(mover, shift_change(state, i, start))


@kernel
def shift(mover: Mover, v: int) -> bool:
    """Move a task by a random step. If its end is a decision too, that may move along."""
    state, decisions = mover.state, mover.state.model.decisions
    before, point = state.value[v], first_point(state, v)
    step = random_step(mover.rng, decisions.hi[v] - decisions.lo[v])
    wanted = min(max(before + step, decisions.lo[v]), decisions.hi[v])
    if wanted == before or is_refused_shift(mover, v, wanted) or not push(mover, v, wanted):
        return False
    other = decisions.mover[point ^ 1]
    if other not in (-1, v) and not state.is_changed[other] and randint(mover.rng, 2):
        return push(mover, other, state.value[other] + state.value[v] - before)
    return True


@kernel
def extent(state: State, v: int) -> tuple[int, int]:
    """Return when the tasks of a decision begin, and when they first pause, in working time."""
    points, point = state.model.decisions.points, first_point(state, v)
    begin = end = state.end[task_of(point)] if is_end(point) else state.begin[task_of(point)]
    for q in range(points.first[v], points.first[v + 1]):
        i = task_of(points.item[q])
        if state.begin[i] <= end and not state.model.tasks.is_elastic[i]:
            end = max(end, state.end[i])
    return begin, end


@kernel
def move_to(mover: Mover, v: int, t: int) -> bool:
    """Let the tasks of a decision begin at working time t."""
    return push(mover, v, value_at(mover.state, first_point(mover.state, v), t, 1))


@kernel
def pair(mover: Mover, v: int, w: int) -> bool:
    """Put a task just before or after another, or let the two exchange starts or ends."""
    (begin, end), (other_begin, other_end) = extent(mover.state, v), extent(mover.state, w)
    rng, longer = mover.rng, other_end - other_begin - (end - begin)
    if v == w:
        return False
    if randint(rng, 4) == 0:
        return move_to(mover, v, other_end if randint(rng, 2) else other_begin - (end - begin))
    if not move_to(mover, v, other_begin + randint(rng, 2) * longer):
        return False
    return move_to(mover, w, begin - randint(rng, 2) * longer)


@kernel
def loads(state: State, v: int, r: int) -> bool:
    """Tell whether a task of a decision loads a resource."""
    tasks, points = state.model.tasks, state.model.decisions.points
    for q in range(points.first[v], points.first[v + 1]):
        i = task_of(points.item[q])
        for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
            if state.model.uses.resource[u] == r and state.height[u] > 0:
                return True
    return False


@kernel
def loaded_resource(mover: Mover, v: int) -> int:
    """Draw a resource that a task of a decision loads, or return -1."""
    state, points, chosen, count = mover.state, mover.state.model.decisions.points, -1, 0
    q = points.first[v] + randint(mover.rng, points.first[v + 1] - points.first[v])
    i = task_of(points.item[q])
    for u in range(state.model.tasks.first_use[i], state.model.tasks.first_use[i + 1]):
        if state.height[u] > 0 and state.model.uses.resource[u] >= 0:
            count += 1
            chosen = state.model.uses.resource[u] if randint(mover.rng, count) == 0 else chosen
    return chosen


@kernel
def rotate(mover: Mover, q: int) -> bool:
    """Move a task past its neighbours on a resource, and shift those into the gap that it leaves.

    Half of the time, the last of them takes its old place instead.
    """
    state, p, v = mover.state, near_place(mover, q, BETWEEN), mover.by_time[q]
    r, w, step = loaded_resource(mover, v), mover.by_time[p], 1 if p > q else -1
    if p == q or r < 0 or not loads(state, w, r):
        return False
    (begin, end), (other_begin, other_end) = extent(state, v), extent(state, w)
    is_swap, length, other_length = randint(mover.rng, 2), end - begin, other_end - other_begin
    closing = step * (other_length - length if is_swap else -length)
    stop = p if is_swap else p + step
    for k in range(q + step, stop, step):
        between = mover.by_time[k]
        if closing and loads(state, between, r):
            t = extent(state, between)[0]
            is_between = min(begin, other_begin) <= t <= max(begin, other_begin)
            if is_between and not move_to(mover, between, t + closing):
                return False
        state.work += 15
    if is_swap and not move_to(mover, w, begin if step > 0 else end - other_length):
        return False
    return move_to(mover, v, other_end - length if step > 0 else other_begin)
