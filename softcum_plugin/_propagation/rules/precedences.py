"""Precedences with lags, by longest paths (Bellman and Ford).

With starts in 0..9, a task of duration 3 that precedes one of duration 4 in a horizon of 9
keeps 0..2, and the second keeps 3..5. Only a task that is surely present pushes another.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.rules.tasks import link_task
from softcum_plugin._propagation.state import Rule, State


@kernel
def order_pair(state: State, a: int, is_on_cycle: bool) -> None:
    """Push the second task of a precedence later, and pull the first earlier.

    With `is_on_cycle`, a cycle of positive length would push it for ever, so it fails at once.
    """
    arcs = state.arcs
    i, j, lag = arcs.before[a], arcs.after[a], arcs.lag[a]
    tail = state.end if arcs.from_end[a] else state.start
    head = state.end if arcs.to_end[a] else state.start
    if state.present.lo[i] and state.present.hi[j] and tail.lo[i] + lag > head.lo[j]:
        state.rule = Rule.PRECEDENCE.value
        at_least(state, head, j, state.horizon + 1 if is_on_cycle else tail.lo[i] + lag)
        link_task(state, j)
    if state.present.lo[j] and state.present.hi[i] and head.hi[j] - lag < tail.hi[i]:
        state.rule = Rule.PRECEDENCE.value
        at_most(state, tail, i, head.hi[j] - lag)
        link_task(state, i)


@kernel
def settle_tasks(state: State) -> None:
    """Propagate start + duration = end and all arcs, until no bound moves."""
    for i in range(state.tasks):
        link_task(state, i)
    arcs = state.arcs
    changes, rounds = -1, 0
    while changes != state.changes:
        changes, skips = state.changes, state.skips
        # Forwards, then backwards: one round moves a bound along a whole chain.
        for step in range(2 * arcs.count):
            a = min(step, 2 * arcs.count - 1 - step)
            order_pair(state, a, rounds > arcs.rounds and skips == state.skips)
        rounds = rounds + 1 if skips == state.skips else 0
        state.work += 4 * (state.tasks + arcs.count)
