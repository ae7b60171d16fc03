"""Move each task of a candidate to the earliest start at which nothing gets worse."""

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.candidate import Candidate, exchange, forget, put, touch
from softcum_plugin._search.local.annealing.insertion import evaluate_starts, free_window
from softcum_plugin._search.local.annealing.moves import is_barred
from softcum_plugin._search.local.annealing.side_values import follow_move, undo_move

BATCH_WORK, TOLERANCE = 2_000_000, 1e-6


class LeftShift(Struct):
    """One pass over the tasks, in the order of their starts."""

    candidate: Candidate
    order: Ints
    done: int = 0
    moves: int = 0


@kernel
def try_start(candidate: Candidate, i: int, s: int) -> bool:
    """Move task i to start s, unless that raises the cost or a violation."""
    cost, side_cost = candidate.cost, candidate.side_cost
    violation, broken = candidate.violation, candidate.broken
    touch(candidate, i)
    candidate.wanted[i] = s
    exchange(candidate, True)
    if candidate.has_side:
        follow_move(candidate)
    is_free = candidate.cost + candidate.side_cost <= cost + side_cost + TOLERANCE
    is_free &= candidate.violation + candidate.broken <= violation + broken + TOLERANCE
    if not is_free:
        exchange(candidate, False)
        candidate.cost, candidate.violation = cost, violation
        if candidate.has_side:
            undo_move(candidate)
    forget(candidate)
    return is_free


@kernel
def shift_task(candidate: Candidate, i: int) -> bool:
    """Try the earlier starts of task i at which its loads and its fee cost no more."""
    plan, option, start = candidate.plan, candidate.option[i], candidate.start[i]
    first = free_window(candidate, i, option)[0]
    if plan.absent[option] or plan.has_steps[i] or first >= start:
        return False
    put(candidate, option, start, -1.0, False)
    evaluate_starts(candidate, option, first, start)
    put(candidate, option, start, 1.0, False)
    for s in range(first, start):
        is_cheap = candidate.start_costs[s] <= candidate.start_costs[start] + TOLERANCE
        if is_cheap and not is_barred(plan, i, option, s) and try_start(candidate, i, s):
            return True
    return False


@Entry
def shift_tasks(shift: LeftShift) -> int:
    """Go on with the pass for a while. Returns how many tasks are left."""
    candidate = shift.candidate
    stop = candidate.work + BATCH_WORK
    while shift.done < candidate.plan.tasks and candidate.work < stop:
        shift.moves += shift_task(candidate, shift.order[shift.done])
        shift.done += 1
    return candidate.plan.tasks - shift.done


def shift_left(annealer: Annealer, values: Ints, until: float) -> Ints:
    """Shift a solution's tasks until none moves, or `until` so many seconds into the run."""
    found, run = annealer.evaluate(values), annealer.solve
    if annealer.peaks:
        annealer.run(found.as_start, 0, -np.inf, found.peaks)
    candidate, moves = annealer.candidate, 1
    while moves and run.seconds < until:
        shift = LeftShift(candidate=candidate, order=np.argsort(candidate.start, kind="stable"))
        while shift_tasks(shift) and run.seconds < until:
            run.check()
        moves = shift.moves
    return annealer.layout.read(candidate.start, candidate.option)
