"""Convert between clock time and working time, which does not count the breaks."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.state import State

ENDLESS = 2**60  # The run after the last break ends here.


@kernel
def count_up_to(rising: Ints, count: int, value: int) -> int:
    """Count the entries of a sorted array that are at most `value`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def work_before(clock: Clock, t: int) -> int:
    """Count the working points before clock time t."""
    k = count_up_to(clock.end, clock.count, t)
    return t - clock.paused[k] if k == clock.count else min(t - clock.paused[k], clock.at[k])


@kernel
def late(clock: Clock, work: int) -> int:
    """Convert a working time to the clock. Where a break lies at that time, return its end."""
    return work + clock.paused[count_up_to(clock.at, clock.count, work)]


@kernel
def early(clock: Clock, work: int) -> int:
    """Convert a working time to the clock. Where a break lies at that time, return its begin."""
    return work + clock.paused[count_up_to(clock.at, clock.count, work - 1)]


@kernel
def is_working(clock: Clock, t: int) -> bool:
    k = count_up_to(clock.end, clock.count, t)
    return k == clock.count or t < clock.at[k] + clock.paused[k]


@kernel
def next_run(clock: Clock, t: int) -> tuple[int, int]:
    """Return the begin and the end of the first stretch without a break from time t on."""
    k = count_up_to(clock.at, clock.count, work_before(clock, t))
    begin = max(t, clock.end[k - 1]) if k else t
    return begin, clock.at[k] + clock.paused[k] if k < clock.count else ENDLESS


@kernel
def may_start(clock: Clock, s: int, duration: int) -> bool:
    """Tell whether a task may start at s. One that lasts 0 may also start as a break begins."""
    return is_working(clock, s) or (duration == 0 and s == early(clock, work_before(clock, s)))


@kernel
def finish(clock: Clock, s: int, duration: int) -> int:
    """Return one past a task's last working point, or its start if it lasts 0."""
    return early(clock, work_before(clock, s) + duration) if duration > 0 else s


@kernel
def may_pause(state: State, i: int, k: int) -> bool:
    """Tell whether one of task i's modes has a break in rectangle k."""
    c = state.own.sure[i]
    return c > 0 and not is_working(state.own.clocks[c], state.time.edge[k])


@kernel
def must_pause(state: State, i: int, k: int) -> bool:
    """Tell whether all modes that task i has left have a break in rectangle k."""
    c = state.own.maybe[i]
    return c > 0 and not is_working(state.own.clocks[c], state.time.edge[k])


@kernel
def clock_starts(state: State, i: int) -> tuple[int, int]:
    """Return a task's first and last start on the clock.

    A task that lasts 0 may also start where a break begins.
    """
    clock, host = state.clock, state.host
    first, last = late(clock, state.start.lo[i]), late(clock, state.start.hi[i])
    if state.duration.lo[i] == 0 and early(clock, state.start.lo[i]) >= host.start.lo[i]:
        first = early(clock, state.start.lo[i])
    if last > host.start.hi[i]:
        last = early(clock, state.start.hi[i])
    return first, last


@kernel
def clock_ends(state: State, i: int) -> tuple[int, int]:
    """Return a task's first and last end on the clock."""
    first, last = early(state.clock, state.end.lo[i]), early(state.clock, state.end.hi[i])
    first_start, last_start = clock_starts(state, i)
    if state.duration.lo[i] == 0:  # it may end at its start, after a break
        first, last = max(first, first_start), max(last, last_start)
    return first, last
