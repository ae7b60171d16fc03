"""The calls by which a rule narrows a bound, removes a value or fails.

A change that would empty a domain is not made: it sets `state.failed`. So a rule can run to its end
on consistent bounds, with no check after each step. For a task that may be absent, such a change
makes it absent instead. Only `rules/channel.py` also writes bounds directly, to set up the rules'
own copy of them.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.slots_memory import Bounds, Holes
from softcum_plugin._propagation.state import State


@kernel
def is_muted(state: State) -> bool:
    """Tell whether the running rule is switched off, as `propagate` allows."""
    return state.muted >> state.rule & 1 == 1


@kernel
def at_least(state: State, var: Bounds, i: int, value: int) -> None:
    """Raise the lower bound of task i's variable to `value`."""
    if value > var.lo[i]:
        narrow(state, var.first + i, value, var.hi[i])


@kernel
def at_most(state: State, var: Bounds, i: int, value: int) -> None:
    """Lower the upper bound of task i's variable to `value`."""
    if value < var.hi[i]:
        narrow(state, var.first + i, var.lo[i], value)


@kernel
def narrow(state: State, slot: int, lo: int, hi: int) -> None:
    """Move one bound of a slot. An empty range fails, or makes an optional task absent."""
    guard = state.guard[slot]
    if state.failed or is_muted(state) or (guard >= 0 and state.hi[guard] == 0):
        return
    if lo > hi and guard >= 0 and state.lo[guard] == 0:
        slot, lo, hi = guard, 0, 0
    if lo > hi:
        state.failed, state.journal.rule, state.journal.slot = 1, state.rule, slot
        state.journal.needed, state.journal.available = lo, hi
        return
    if lo > state.lo[slot]:
        note(state, slot, state.lo[slot], lo - 1)
    else:
        note(state, slot, hi + 1, state.hi[slot])
    state.lo[slot], state.hi[slot] = lo, hi
    state.changes += 1


@kernel
def note(state: State, slot: int, first: int, last: int) -> None:
    """Record removed values in the journal, from which `propagate` explains its pruning."""
    journal = state.journal
    if journal.size < journal.capacity:
        row = 4 * journal.size
        journal.removed[row], journal.removed[row + 1] = state.rule, slot
        journal.removed[row + 2], journal.removed[row + 3] = first, last
        journal.size += 1


@kernel
def overfull(state: State, resource: int, a: int, b: int, needed: int, available: int) -> None:
    """Record a failure: from rectangle a to b - 1, a resource needs more than is available."""
    if not (state.failed or is_muted(state)):
        journal = state.journal
        state.failed, journal.rule, journal.slot = 1, state.rule, -1
        journal.resource, journal.needed, journal.available = resource, needed, available
        journal.begin, journal.end = state.time.edge[a], state.time.edge[b]


@kernel
def remove_values(state: State, var: Bounds, i: int, row: int, first: int, last: int) -> None:
    """Remove the values first..last from a start or a mode, whose row of holes is `row`."""
    holes = state.holes
    if last < var.lo[i] or first > var.hi[i]:
        return
    if first <= var.lo[i]:
        at_least(state, var, i, last + 1)
    elif last >= var.hi[i]:
        at_most(state, var, i, first - 1)
    elif holes.mapped[row] and not is_muted(state):
        size = holes.size
        for x in range(first, last + 1):
            if not holes.gone[holes.origin[row] + x]:
                holes.gone[holes.origin[row] + x] = True
                holes.trail_row[holes.size], holes.trail_value[holes.size] = row, x
                holes.size += 1
        if holes.size > size:
            note(state, var.first + i, first, last)


@kernel
def remove_starts(state: State, i: int, first: int, last: int) -> None:
    remove_values(state, state.start, i, i, first, last)


@kernel
def is_hole(holes: Holes, row: int, x: int) -> bool:
    return holes.mapped[row] != 0 and holes.gone[holes.origin[row] + x] != 0


@kernel
def refill_holes(holes: Holes, size: int) -> None:
    """Undo removals of inner values on backtracking, until only the first `size` are left."""
    while holes.size > size:
        holes.size -= 1
        row, x = holes.trail_row[holes.size], holes.trail_value[holes.size]
        holes.gone[holes.origin[row] + x] = False
