"""start + duration = end, inside the horizon.

With starts in 0..9, a task of duration 3 in a horizon of 9 keeps 0..6.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most, is_hole
from softcum_plugin._propagation.state import Rule, State


@kernel
def keep_in_range(state: State) -> None:
    """Keep tasks in the horizon, and durations and heights at 0 or more."""
    state.rule = Rule.TASK.value
    for i in range(state.tasks):
        at_least(state, state.start, i, 0)
        at_least(state, state.duration, i, 0)
        at_most(state, state.end, i, state.horizon)
    for r in range(state.resources):
        for i in range(state.tasks):
            at_least(state, state.profiles[r].height, i, 0)
    state.rule = Rule.PRECEDENCE.value
    for i in range(state.tasks):
        if state.arcs.cyclic[i]:
            at_most(state, state.duration, i, 0)


@kernel
def link_task(state: State, i: int) -> None:
    """Make start + duration = end hold on the bounds of task i, with slack for its breaks."""
    start, duration, end = state.start, state.duration, state.end
    state.rule = Rule.TASK.value
    changes, slack = -1, state.own.slack[i]
    while changes != state.changes:
        at_least(state, start, i, end.lo[i] - duration.hi[i] - slack)
        at_most(state, start, i, end.hi[i] - duration.lo[i])
        if state.failed or state.present.hi[i] == 0:
            return
        skip_holes(state, i)
        at_least(state, end, i, start.lo[i] + duration.lo[i])
        at_most(state, end, i, start.hi[i] + duration.hi[i] + slack)
        changes = state.changes
        at_least(state, duration, i, end.lo[i] - start.hi[i] - slack)
        at_most(state, duration, i, end.hi[i] - start.lo[i])


@kernel
def skip_holes(state: State, i: int) -> None:
    """Move both bounds of task i's start past the values that were removed."""
    first, last = state.start.lo[i], state.start.hi[i]
    while first <= last and is_hole(state.holes, i, first):
        first += 1
    while first < last and is_hole(state.holes, i, last):
        last -= 1
    if first > state.start.lo[i] or last < state.start.hi[i]:
        state.skips += 1
        at_least(state, state.start, i, first)
        at_most(state, state.start, i, last)
