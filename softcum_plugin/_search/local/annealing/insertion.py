"""Take tasks out, and put each back at a cheap start and mode, with the others where they are.

The cost of a start is estimated from loads and fees alone. The evaluator then judges the move.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import MODE, PRESENT, START
from softcum_plugin._propagation.profile.working_time import is_working
from softcum_plugin._search.local.annealing.neighbourhood import MOST_STARTS, Mover
from softcum_plugin._search.local.annealing.pushing import allowed_time, first_point, free_range
from softcum_plugin._search.local.evaluator.fields import (
    duration_of,
    end_of,
    fee_of,
    height_of,
    is_present,
    row_of,
    working,
)
from softcum_plugin._search.local.evaluator.loads import cost_change, violation_change
from softcum_plugin._search.local.evaluator.state import State, make_due, worth_of
from softcum_plugin._search.local.evaluator.tasks import update_task
from softcum_plugin._search.local.evaluator.values import nearest_listed, nearest_value, set_value
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import AT_MOST, LINEAR, NONE
from softcum_plugin._search.rng import randint, uniform

MOST_MODES = 8  # Of more modes, a few neighbouring ones are tried.


@kernel
def set_lifted(state: State, v: int, is_lifted: bool) -> None:
    """Take the loads of the tasks that a decision moves out of the schedule, or put them back."""
    points = state.model.decisions.points
    for q in range(points.first[v], points.first[v + 1]):
        i = task_of(points.item[q])
        if not is_end(points.item[q]) and not state.model.tasks.is_elastic[i]:
            state.is_lifted[i] = is_lifted
            update_task(state, i)
            make_due(state, state.model.graph.node_of_task[i])


@kernel
def charge_use(mover: Mover, r: int, span: tuple[int, int], height: float, worth: float) -> None:
    """Add to each time of a span what more load on resource r would cost there, with penalties."""
    state, resources, charges = mover.state, mover.state.model.resources, mover.charges
    cell, load, knot, rate = resources.first_cell[r], state.load, resources.knot, state.rate
    first, stop = span[0], min(span[1], resources.first_cell[r + 1] - cell)
    for q in range(resources.first_hinge[r], resources.first_hinge[r + 1]):
        kind, at = resources.kind[q], resources.origin[q]
        sign, scale, factor = 1.0 if kind == AT_MOST else -1.0, resources.scale[r], state.factor
        if kind < AT_MOST:
            for t in range(first, stop):
                change = cost_change(load[cell + t] - knot[at + t], height, kind)
                charges[t + 1] += worth * rate[at + t] * change
        else:
            for t in range(first, stop):
                excess = sign * (load[cell + t] - knot[at + t])
                change = violation_change(excess, sign * height, scale)
                charges[t + 1] += factor * rate[at + t] * change
        state.work += 6 + max(0, stop - first)
    if resources.peak[r] >= 0:
        m = resources.peak[r]
        level = state.centre[m] - state.width[m]
        for t in range(first, stop):
            excess = load[cell + t] - resources.ideal[cell + t] - level
            charges[t + 1] += state.price[m] * cost_change(excess, height, LINEAR)


@kernel
def add_start_costs(mover: Mover, i: int, first: int, count: int) -> None:
    """Add task i's fees and load costs to the estimates for `count` starts from `first` on."""
    state, tasks, charges = mover.state, mover.state.model.tasks, mover.charges
    row = row_of(mover.state, i)
    start, length = first + tasks.offset[FIELDS * i + START], duration_of(state, i, row)
    shared = tasks.shared[i]
    last_end = working(tasks, shared, end_of(tasks, row, start + count - 1, length))
    low = min(max(0, working(tasks, shared, start)), mover.points)
    high, worth = min(max(low, last_end), mover.points), worth_of(state, i)
    for t in range(low, high + 1):
        charges[t] = 0.0
    for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
        height = height_of(state, u, row)
        if height > 0 and state.model.uses.resource[u] >= 0:
            charge_use(mover, state.model.uses.resource[u], (low, high), height, worth)
    for t in range(low, high):  # The charges become their running sums.
        is_paused = tasks.own[row] and not is_working(tasks.clocks[tasks.own[row]], t)
        charges[t + 1] = charges[t] + (0.0 if is_paused else charges[t + 1])
    for k in range(count):
        end = end_of(tasks, row, start + k, length)
        begin, stop = working(tasks, shared, start + k), working(tasks, shared, end)
        loads = charges[min(max(stop, low), high)] - charges[min(max(begin, low), high)]
        mover.start_costs[k] += loads + worth * fee_of(tasks, i, row, start + k, end)
    state.work += 30 + (2 * (high - low) + 3 * count) * (8 if tasks.rota[row] else 1)


@kernel
def evaluate_starts(mover: Mover, v: int, first: int, count: int) -> None:
    """Estimate the cost of `count` values of a decision whose tasks have been taken out."""
    state, points = mover.state, mover.state.model.decisions.points
    for k in range(count):
        mover.start_costs[k] = 0.0
    for q in range(points.first[v], points.first[v + 1]):
        i = task_of(points.item[q])
        if state.is_lifted[i] and not is_end(points.item[q]) and is_present(state, i):
            add_start_costs(mover, i, first, count)


@kernel
def draw_start(mover: Mover, v: int) -> tuple[float, int]:
    """Draw a cheap value and its cost, from the Boltzmann distribution by the Gumbel trick."""
    state, rng, (first, last) = mover.state, mover.rng, free_range(mover.state, v)
    if last - first >= MOST_STARTS:
        middle = state.value[v] if randint(rng, 2) else first + int(uniform(rng) * (last - first))
        first = max(first, min(middle - MOST_STARTS // 2, last - MOST_STARTS + 1))
    count, least, best = min(last - first + 1, MOST_STARTS), math.inf, NONE
    if count > 0:
        evaluate_starts(mover, v, first, count)
    for k in range(count):
        cost = mover.start_costs[k]
        may_win = cost < least + 4 * mover.temperature
        if may_win and allowed_time(state, v, first + k, 1) == first + k:
            cost += mover.temperature * math.log(1e-12 - math.log(uniform(rng)))
            least, best = (cost, first + k) if cost < least else (least, best)
            state.work += 30
    return least, best


@kernel
def next_mode(mover: Mover, v: int, value: int, direction: int) -> int:
    """Return the next efficient value of a mode in that direction. After the last is the first."""
    decisions, efficient = mover.state.model.decisions, mover.lists.efficient
    beyond = nearest_listed(efficient, v, value + direction, direction)
    found = nearest_value(decisions, v, beyond, direction)
    if found != NONE and direction * (found - value) > 0:
        return found
    lo, hi = decisions.lo[v], decisions.hi[v]
    first = nearest_listed(efficient, v, lo if direction > 0 else hi, direction)
    return nearest_value(decisions, v, min(max(first, lo), hi), direction)  # It may be held.


@kernel
def insert(mover: Mover, v: int) -> None:
    """Put lifted tasks back at a cheap start and mode. An absent task may become present."""
    state, tasks, decisions = mover.state, mover.state.model.tasks, mover.state.model.decisions
    slot = FIELDS * (task_of(first_point(state, v)))
    mode, present = tasks.variable[slot + MODE], tasks.variable[slot + PRESENT]
    if decisions.is_decision[present] and present not in (v, mode) and randint(mover.rng, 2):
        set_value(state, present, decisions.hi[present])
    own_mode = best_mode = state.value[mode]
    least, best = draw_start(mover, v)
    if decisions.is_decision[mode] and mode != v:
        direction = 2 * randint(mover.rng, 2) - 1
        for _ in range(MOST_MODES - 1):
            set_value(state, mode, next_mode(mover, mode, state.value[mode], direction))
            if state.value[mode] == own_mode:
                break
            cost, value = draw_start(mover, v)
            if cost < least:
                least, best, best_mode = cost, value, state.value[mode]
    set_value(state, mode, best_mode)
    set_value(state, v, state.value[v] if best == NONE else best)
    set_lifted(state, v, False)
