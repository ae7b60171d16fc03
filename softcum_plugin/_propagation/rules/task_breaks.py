"""Tie the start, duration and end of a task that has breaks of its own.

With a break (5, 7), a task of duration 6 that starts in 0..6 keeps the starts 0..4, and ends in
8..12. It loads nothing at 5 and 6.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import DURATION, END, START
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.profile.working_time import (
    early,
    is_working,
    late,
    may_start,
    work_before,
)
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.rules.modes import is_gone, remove_mode, rows_of
from softcum_plugin._propagation.state import Rule, State

NO_TIME = 2**61


@kernel
def working_bounds(
    state: State, i: int, clock: Clock, shortest: int, longest: int
) -> tuple[int, int, int, int]:
    """Return the first and last start and end in a task's own working time, if it lasts at all."""
    first_end = work_before(clock, state.end.lo[i] - 1) + 1
    last_end = work_before(clock, state.end.hi[i])
    first = max(work_before(clock, state.start.lo[i]), first_end - longest)
    last = min(work_before(clock, state.start.hi[i] + 1) - 1, last_end - shortest)
    return first, last, max(first_end, first + shortest), min(last_end, last + longest)


@kernel
def empty_bounds(state: State, i: int, clock: Clock) -> tuple[int, int]:
    """Return the first and the last time of a task that lasts 0."""
    first, last = max(state.start.lo[i], state.end.lo[i]), min(state.start.hi[i], state.end.hi[i])
    if not may_start(clock, first, 0):
        first = late(clock, work_before(clock, first))
    if not may_start(clock, last, 0):
        last = early(clock, work_before(clock, last))
    return first, last


@kernel
def is_fixed_in_break(state: State, i: int, clock: Clock) -> bool:
    """Tell whether the host has fixed an empty task inside a run of its own and shared breaks."""
    t, s = state.host.start.lo[i], state.start.lo[i]
    if t < state.host.start.hi[i] or t == 0 or t == state.clock.horizon:
        return False
    at_work = t == late(state.clock, s) and is_working(clock, s)
    return not at_work and not (t == early(state.clock, s) and s > 0 and is_working(clock, s - 1))


@kernel
def widen(hull: Ints, field: int, least: int, most: int) -> None:
    """Widen one range of the hull so that it includes least..most."""
    hull[2 * field], hull[2 * field + 1] = (
        min(hull[2 * field], least),
        max(hull[2 * field + 1], most),
    )


@kernel
def add_mode(state: State, i: int, row: int) -> bool:
    """Widen a task's possible starts, durations and ends by a mode's. Returns if the mode fits."""
    clock, hull, by_mode = (
        state.own.clocks[state.own.by_row[row]],
        state.own.hull,
        state.modes.duration[row],
    )
    shortest, longest = (
        (by_mode, by_mode) if by_mode >= 0 else (state.duration.lo[i], state.duration.hi[i])
    )
    is_possible = False
    if shortest == 0:
        first, last = empty_bounds(state, i, clock)
        if first <= last and not is_fixed_in_break(state, i, clock):
            is_possible = True
            widen(hull, START, first, last)
            widen(hull, DURATION, 0, 0)
            widen(hull, END, first, last)
    shortest = max(1, shortest)
    first, last, first_end, last_end = working_bounds(state, i, clock, shortest, longest)
    if shortest <= longest and first <= last and first_end <= last_end:
        is_possible = True
        widen(hull, START, late(clock, first), late(clock, last))
        widen(hull, DURATION, max(shortest, first_end - last), min(longest, last_end - first))
        widen(hull, END, early(clock, first_end), early(clock, last_end))
    return is_possible


@kernel
def tie_task_breaks(state: State) -> None:
    """Cut the start, duration and end of each task with breaks to what its modes allow."""
    own, hull = state.own, state.own.hull
    state.rule = Rule.TASK.value
    for i in range(state.tasks):
        if own.joined[i] == 0 or state.present.hi[i] == 0 or state.failed:
            continue
        for field in range(3):
            hull[2 * field], hull[2 * field + 1] = NO_TIME, -1
        first, stop = rows_of(state, i)
        only = -1  # The clock of all modes that are left, or 0 if they differ.
        for row in range(first, stop):
            if not is_gone(state, i, row) and add_mode(state, i, row):
                only = own.by_row[row] if only < 0 or only == own.by_row[row] else 0
                own.sure[i] = own.by_row[row] if stop == first + 1 or only > 0 else own.joined[i]
            else:
                remove_mode(state, i, row)
        own.maybe[i] = max(0, only)
        within(state, state.start, i, hull[2 * START], hull[2 * START + 1])
        within(state, state.duration, i, hull[2 * DURATION], hull[2 * DURATION + 1])
        within(state, state.end, i, hull[2 * END], hull[2 * END + 1])
        state.work += 120 * (stop - first)
