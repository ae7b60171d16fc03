"""One propagation in a store: read the domains, run the rules, write back what they removed."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._engine.store import Store, get_mark, lower, restrict, set_mark, upper
from softcum_plugin._model.spec import MODE
from softcum_plugin._propagation.domains import refill_holes
from softcum_plugin._propagation.fixpoint import CONSISTENT, FAILED, filter_domains
from softcum_plugin._propagation.profile.working_time import late
from softcum_plugin._propagation.state import CHEAP_RULES, NO_RULES, State

NO_HANDLE = -1
# After this many wakes and this much work at one node, a propagator only checks. That ends a
# ping-pong with another constraint, and leaves the rest to branching, which hears the clock.
MANY_WAKES, MUCH_WORK = 10, 30_000_000
WAKE_WORK = 2000  # A host spends about this much between two wakes.


class Link(Struct):
    """Ties a propagator's slots to a store's variables."""

    store: Store
    state: State
    filter: Callable[[State], int]
    slots: int
    handle: Ints  # by slot, as are the bounds at the last reading or writing
    seen_lo: Ints
    seen_hi: Ints
    live: Ints  # the slots with a variable. All but the last `fixed_mark` of them may be unfixed
    lives: int
    fixed_mark: int
    hole_mark: int  # how many of the state's holes exist at this node
    stale: int = 1  # the rules have not settled on the bounds seen

    node: int = -1  # the store's `pushes` at the last wake
    wakes: int = 0  # the number of runs of the rules at that node
    work_before: int = 0  # the state's work as that node began
    calls: int = 0  # of the rules, for measurements


def make_link(store: Store, state: State, handle: Ints, marks: Sequence[int]) -> Link:
    """Tie a state to a store.

    `handle` gives each slot's variable there. `marks` are two integers of the store that are 0, and
    that it restores on backtracking.
    """
    lo, hi = state.lo[: len(handle)].copy(), state.hi[: len(handle)].copy()
    live = np.flatnonzero((handle != NO_HANDLE) & (lo < hi))
    return Link(
        store=store,
        state=state,
        filter=filter_domains,
        slots=len(handle),
        handle=handle,
        seen_lo=lo,
        seen_hi=hi,
        live=live,
        lives=len(live),
        fixed_mark=marks[0],
        hole_mark=marks[1],
    )


@contextlib.contextmanager
def filtering_at(strength: int, links: Sequence[Link]) -> Iterator[None]:
    """Run these propagators at a lower strength for a while."""
    strengths = [link.state.strength for link in links]
    for link in links:
        link.state.strength = strength
    try:
        yield
    finally:
        for link, before in zip(links, strengths, strict=True):
            link.state.strength, link.stale = before, 1


def ask_for_price_steps(links: Sequence[Link], steps: int, at_once: bool = False) -> None:
    """Set the length of the next ascent. With `at_once`, it runs even if no bound has moved."""
    for link in links:
        link.state.pricing.steps = steps
        if at_once:
            link.stale, link.state.price_backoff.wait = 1, 0


@kernel
def read_domains(link: Link) -> int:
    """Read the bounds of the unfixed variables. Returns how many are still unfixed."""
    store, live = link.store, link.live
    count = before = link.lives - get_mark(store, link.fixed_mark)
    for q in range(before - 1, -1, -1):
        slot = live[q]
        lo, hi = lower(store, link.handle[slot]), upper(store, link.handle[slot])
        if lo != link.seen_lo[slot] or hi != link.seen_hi[slot]:
            link.seen_lo[slot], link.seen_hi[slot], link.stale = lo, hi, 1
        if lo == hi:
            count -= 1
            live[q], live[count] = live[count], slot
    if count < before:
        set_mark(store, link.fixed_mark, link.lives - count)
    link.state.work += (3 if store.own else 30) * before
    refill_holes(link.state.holes, get_mark(store, link.hole_mark))
    if link.stale:
        for slot in range(link.slots):
            link.state.lo[slot], link.state.hi[slot] = link.seen_lo[slot], link.seen_hi[slot]
    return count


@kernel
def write_bounds(link: Link, count: int) -> bool:
    state = link.state
    for q in range(count):
        slot = link.live[q]
        lo, hi = state.lo[slot], state.hi[slot]
        moved = lo > link.seen_lo[slot] or hi < link.seen_hi[slot]
        if moved and not restrict(link.store, link.handle[slot], lo, hi):
            return False
        if moved and not link.store.own:
            # A view may ignore an update and still wake us, which must not count as news.
            lo = min(lo, lower(link.store, link.handle[slot]))
            hi = max(hi, upper(link.store, link.handle[slot]))
        link.seen_lo[slot], link.seen_hi[slot] = lo, hi
    return True


@kernel
def write_holes(link: Link, known: int) -> bool:
    state, holes, n = link.state, link.state.holes, link.state.tasks
    if not link.store.own:
        for q in range(known, holes.size):
            row, value = holes.trail_row[q], holes.trail_value[q]
            slot = row if row < n else MODE * n + row - n
            value = late(state.clock, value) if row < n else value
            inner = link.handle[slot] != NO_HANDLE and state.present.lo[row % n]
            inner = inner and state.lo[slot] < value < state.hi[slot]
            if inner and link.store.remove(link.handle[slot], value) < 0:
                return False
    if holes.size > known:
        set_mark(link.store, link.hole_mark, holes.size)
    return True


@kernel
def has_run_too_long(link: Link) -> bool:
    """Count a wake, and tell whether this node has had its share of them."""
    if link.node != link.store.pushes:
        link.node, link.wakes, link.work_before = link.store.pushes, 0, link.state.work
    link.wakes += 1
    work = link.state.work - link.work_before + WAKE_WORK * link.wakes
    return link.store.interruptible != 0 and link.wakes > MANY_WAKES and work > MUCH_WORK


@Entry
def wake(link: Link) -> int:
    """Run the rules if a bound has moved. Returns a negative number on failure."""
    if link.state.strength == NO_RULES:
        return 0
    count = read_domains(link)
    if not link.stale:  # woken by its own changes
        return 0
    link.calls += 1
    known = link.state.holes.size
    only_checks = has_run_too_long(link)
    link.state.is_hurried = link.store.interruptible
    status = link.filter(link.state)
    if only_checks and status != FAILED:
        return 0
    if status == FAILED or not write_bounds(link, count) or not write_holes(link, known):
        return -1
    link.stale = status != CONSISTENT
    return 0


@Entry
def entailment(link: Link) -> int:
    """Return 1 if the constraint is surely true, -1 if it is surely false, or else 0."""
    link.stale = 1
    count = read_domains(link)
    strength, link.state.strength = link.state.strength, CHEAP_RULES
    status = link.filter(link.state)
    link.state.strength = strength
    return -1 if status == FAILED else 1 if count == 0 else 0
