"""Move each task to the earliest start at which nothing gets worse."""

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.insertion import evaluate_starts, set_lifted
from softcum_plugin._search.local.annealing.neighbourhood import MOST_STARTS, Mover
from softcum_plugin._search.local.annealing.pushing import allowed_time, first_point, free_range
from softcum_plugin._search.local.evaluator.settling import keep, settle, take_back
from softcum_plugin._search.local.evaluator.state import State, objective
from softcum_plugin._search.local.evaluator.values import set_value
from softcum_plugin._search.local.model.points import task_of
from softcum_plugin._search.run import Run

BATCH_WORK, TOLERANCE = 2_000_000, 1e-6


class LeftShift(Struct):
    """One pass over the tasks, in the order of their starts."""

    mover: Mover
    done: int = 0
    moves: int = 0


@kernel
def try_start(state: State, v: int, value: int) -> bool:
    """Give a decision this value, unless that raises the objective or a violation."""
    cost = objective(state)
    set_value(state, v, value)
    settle(state)
    if objective(state) > cost or state.violation > state.old_violation + TOLERANCE:
        take_back(state)
        return False
    keep(state)
    return True


@kernel
def estimate(mover: Mover, v: int, first: int, count: int) -> None:
    """Estimate the cost of some values of a decision, and leave the state as it was."""
    set_lifted(mover.state, v, True)
    evaluate_starts(mover, v, first, count)
    set_lifted(mover.state, v, False)
    take_back(mover.state)


@kernel
def shift_task(mover: Mover, v: int) -> bool:
    """Try the earlier starts of a decision at which its loads and its fees cost no more."""
    state, point, now = mover.state, first_point(mover.state, v), mover.state.value[v]
    if not state.is_on[task_of(point)] or state.model.tasks.is_elastic[task_of(point)]:
        return False
    estimate(mover, v, now, 1)
    most = mover.start_costs[0] + TOLERANCE
    for first in range(free_range(state, v)[0], now, MOST_STARTS):
        count = min(MOST_STARTS, now - first)
        estimate(mover, v, first, count)
        for value in range(first, first + count):
            is_cheap = mover.start_costs[value - first] <= most
            if (
                is_cheap
                and allowed_time(state, v, value, 1) == value
                and try_start(state, v, value)
            ):
                return True
    return False


@Entry
def shift_tasks(shift: LeftShift) -> int:
    """Go on with the pass for a while. Returns how many tasks are left."""
    mover, stop = shift.mover, shift.mover.state.work + BATCH_WORK
    while shift.done < mover.lists.time_count and mover.state.work < stop:
        shift.moves += shift_task(mover, mover.by_time[shift.done])
        shift.done += 1
    return mover.lists.time_count - shift.done


def shift_left(annealer: Annealer, decisions: Ints, run: Run, until: float) -> Ints:
    """Shift a solution's tasks until none moves, or `until` so many seconds into the run."""
    mover, state, moves = annealer.mover, annealer.state, 1
    annealer.assign(decisions)
    state.price[:] = 0  # A peak is left to the evaluator, since it only must not rise.
    while moves and run.seconds < until:
        mover.by_time[:] = mover.by_time[np.argsort(state.value[mover.by_time], kind="stable")]
        shift = LeftShift(mover=mover)
        while shift_tasks(shift) and run.seconds < until:
            run.check()
        moves = shift.moves
    return annealer.layout.read(state.value)
