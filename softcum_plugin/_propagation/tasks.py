"""start + duration = end, inside the horizon, and the precedences.

With starts in 0..9, a task of duration 3 that precedes one of duration 4 in a horizon of 9
keeps 0..2, and the second keeps 3..5.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most, is_hole
from softcum_plugin._propagation.state import Rule, State


@kernel
def keep_in_range(state: State) -> None:
    state.rule = Rule.TASK.value
    for i in range(state.tasks):
        at_least(state, state.start, i, 0)
        at_least(state, state.duration, i, 0)
        at_most(state, state.end, i, state.horizon)
    for r in range(state.resources):
        for i in range(state.tasks):
            at_least(state, state.profiles[r].height, i, 0)
    # Bounds alone would take a step a time point to find that a cycle leaves no time.
    state.rule = Rule.PRECEDENCE.value
    for i in range(state.tasks):
        if state.arcs.cyclic[i]:
            at_most(state, state.duration, i, 0)


@kernel
def link_task(state: State, i: int) -> None:
    start, duration, end = state.start, state.duration, state.end
    state.rule = Rule.TASK.value
    changes = -1
    while changes != state.changes:
        at_least(state, start, i, end.lo[i] - duration.hi[i])
        at_most(state, start, i, end.hi[i] - duration.lo[i])
        if state.failed:
            return
        skip_holes(state, i)
        at_least(state, end, i, start.lo[i] + duration.lo[i])
        at_most(state, end, i, start.hi[i] + duration.hi[i])
        changes = state.changes
        at_least(state, duration, i, end.lo[i] - start.hi[i])
        at_most(state, duration, i, end.hi[i] - start.lo[i])


@kernel
def skip_holes(state: State, i: int) -> None:
    first, last = state.start.lo[i], state.start.hi[i]
    while first <= last and is_hole(state.holes, i, first):
        first += 1
    while first < last and is_hole(state.holes, i, last):
        last -= 1
    at_least(state, state.start, i, first)
    at_most(state, state.start, i, last)


@kernel
def order_pair(state: State, i: int, j: int) -> None:
    state.rule = Rule.PRECEDENCE.value
    at_least(state, state.start, j, state.end.lo[i])
    at_most(state, state.end, i, state.start.hi[j])
    link_task(state, i)
    link_task(state, j)


@kernel
def settle_tasks(state: State) -> None:
    for i in range(state.tasks):
        link_task(state, i)
    arcs = state.arcs
    changes = -1
    while changes != state.changes:
        changes = state.changes
        # Forwards, then backwards: one round moves a bound along a whole chain.
        for step in range(2 * arcs.count):
            a = min(step, 2 * arcs.count - 1 - step)
            i, j = arcs.before[a], arcs.after[a]
            if state.end.lo[i] > state.start.lo[j] or state.end.hi[i] > state.start.hi[j]:
                order_pair(state, i, j)
        state.work += 4 * (state.tasks + arcs.count)
