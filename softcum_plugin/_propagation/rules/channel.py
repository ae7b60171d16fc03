"""Between the host's variables and the rules' own, for optional tasks and for breaks.

The rules see a task as if it were present, and with the breaks cut out of time. With a break
(5, 7), a task of duration 6 that starts at 0 ends at 6 for them, and at 8 for the host. What they
find holds for the host once the task is surely present.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.profile.working_time import (
    clock_ends,
    clock_starts,
    early,
    late,
    work_before,
)
from softcum_plugin._propagation.slots_memory import Bounds
from softcum_plugin._propagation.state import Rule, State


@kernel
def within(state: State, var: Bounds, i: int, lo: int, hi: int) -> None:
    """Keep task i's variable in lo..hi."""
    at_least(state, var, i, lo)
    at_most(state, var, i, hi)


@kernel
def read_host_bounds(state: State) -> None:
    """Copy the host's bounds to the rules' own slots, in working time."""
    for slot in range(state.offset):
        state.lo[state.offset + slot] = state.lo[slot]
        state.hi[state.offset + slot] = state.hi[slot]
    if state.clock.count:
        for i in range(state.tasks):
            for var in (state.start, state.end):
                var.lo[i] = work_before(state.clock, var.lo[i])
                var.hi[i] = work_before(state.clock, var.hi[i])


@kernel
def avoid_breaks(state: State, i: int) -> None:
    """Keep a task from starting or ending inside a break.

    Only a task that lasts 0 may start where a break begins, or end where it ends.
    """
    clock, host, start, end = state.clock, state.host, state.start, state.end
    state.rule = Rule.TASK.value
    if late(clock, start.lo[i]) > host.start.hi[i] or early(clock, end.hi[i]) < host.end.lo[i]:
        at_most(state, state.duration, i, 0)
    if state.duration.lo[i] > 0:
        at_most(state, start, i, start.hi[i] - (late(clock, start.hi[i]) > host.start.hi[i]))
        at_least(state, end, i, end.lo[i] + (early(clock, end.lo[i]) < host.end.lo[i]))
    first, last = clock_starts(state, i)
    if first > last:
        at_most(state, start, i, start.lo[i] - 1)


@kernel
def write_host_bounds(state: State) -> None:
    """Narrow the host's bounds of each surely present task to what the rules have found."""
    host = state.host
    state.rule = Rule.TASK.value
    for i in range(state.tasks):
        if state.present.lo[i] == 0:
            continue
        first, last = clock_starts(state, i)
        within(state, host.start, i, first, last)
        first, last = clock_ends(state, i)
        within(state, host.end, i, first, last)
        within(state, host.duration, i, state.duration.lo[i], state.duration.hi[i])
        within(state, host.mode, i, state.mode.lo[i], state.mode.hi[i])
        for r in range(state.resources):
            profile = state.profiles[r]
            within(state, profile.host_height, i, profile.height.lo[i], profile.height.hi[i])


@kernel
def empty_task(state: State, i: int) -> None:
    """Give an absent task no size and the start 0, so that every rule passes over it."""
    for var in (state.start, state.duration, state.end):
        var.lo[i] = var.hi[i] = 0
    for r in range(state.resources):
        state.profiles[r].height.lo[i] = state.profiles[r].height.hi[i] = 0
