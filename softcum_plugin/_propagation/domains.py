"""The only ways in which a rule changes a domain or fails.

A change that would empty a domain is not made: it sets `state.failed`. So a rule can run to its
end on consistent bounds, with no check after each step.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.state import Bounds, Holes, State


@kernel
def at_least(state: State, var: Bounds, i: int, value: int) -> None:
    if value > var.lo[i]:
        narrow(state, var.first + i, value, var.hi[i])


@kernel
def at_most(state: State, var: Bounds, i: int, value: int) -> None:
    if value < var.hi[i]:
        narrow(state, var.first + i, var.lo[i], value)


@kernel
def narrow(state: State, slot: int, lo: int, hi: int) -> None:
    """Move one of the slot's two bounds."""
    if state.failed:
        return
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
    journal = state.journal
    if journal.size < journal.capacity:
        row = 4 * journal.size
        journal.removed[row], journal.removed[row + 1] = state.rule, slot
        journal.removed[row + 2], journal.removed[row + 3] = first, last
        journal.size += 1


@kernel
def overfull(state: State, resource: int, a: int, b: int, needed: int, available: int) -> None:
    """Fail because rectangles a..b-1 cannot hold what they must."""
    if not state.failed:
        journal = state.journal
        state.failed, journal.rule, journal.slot = 1, state.rule, -1
        journal.resource, journal.needed, journal.available = resource, needed, available
        journal.begin, journal.end = state.time.edge[a], state.time.edge[b]


@kernel
def remove_starts(state: State, i: int, first: int, last: int) -> None:
    start, holes = state.start, state.holes
    if last < start.lo[i] or first > start.hi[i]:
        return
    if first <= start.lo[i]:
        at_least(state, start, i, last + 1)
    elif last >= start.hi[i]:
        at_most(state, start, i, first - 1)
    elif holes.mapped[i]:
        size = holes.size
        for s in range(first, last + 1):
            if not holes.gone[holes.origin[i] + s]:
                holes.gone[holes.origin[i] + s] = True
                holes.trail_task[holes.size], holes.trail_start[holes.size] = i, s
                holes.size += 1
        if holes.size > size:
            note(state, i, first, last)


@kernel
def is_hole(holes: Holes, i: int, s: int) -> bool:
    return holes.mapped[i] != 0 and holes.gone[holes.origin[i] + s] != 0


@kernel
def refill_holes(holes: Holes, size: int) -> None:
    """Undo all but the first `size` holes."""
    while holes.size > size:
        holes.size -= 1
        i, s = holes.trail_task[holes.size], holes.trail_start[holes.size]
        holes.gone[holes.origin[i] + s] = False
