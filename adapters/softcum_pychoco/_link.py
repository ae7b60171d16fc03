"""One propagation: read Choco's domains, run the rules, write back what they removed."""

from collections.abc import Callable

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._propagation.domains import refill_holes
from softcum_plugin._propagation.fixpoint import CONSISTENT, FAILED
from softcum_plugin._propagation.state import State
from softcum_plugin._search.branching import Branching
from softcum_pychoco._host import Host


class Link(Struct):
    """Ties a propagator's slots to Choco's variables."""

    host: Host
    state: State
    filter: Callable[[State], int]
    branching: Branching
    choose: Callable[[Branching], int]
    holds_gil: Callable[[], int]
    poll: Callable[[], int]  # lets Python run its signal handlers; negative once one has raised
    native: int  # Choco calls compiled code, with no Python in between
    slots: int
    handle: Ints  # by slot, as are the bounds at the last reading or writing
    seen_lo: Ints
    seen_hi: Ints
    first_width: Ints  # of the domains that were unfixed at first
    live: Ints  # the slots with a variable. The first `open_mark` of them may be unfixed
    open_mark: int
    hole_mark: int  # how many of the state's holes exist at this node
    stale: int = 1  # the rules have not settled on the bounds seen
    calls: int = 0  # of the rules, for measurements


@kernel
def read_domains(link: Link) -> int:
    """Returns how many variables are unfixed. Those fixed further up are not read again."""
    host, live = link.host, link.live
    count = before = host.get_mark(link.open_mark)
    for q in range(before - 1, -1, -1):
        slot = live[q]
        lo, hi = host.get_lb(link.handle[slot]), host.get_ub(link.handle[slot])
        if lo != link.seen_lo[slot] or hi != link.seen_hi[slot]:
            link.seen_lo[slot], link.seen_hi[slot], link.stale = lo, hi, 1
        if lo == hi:
            count -= 1
            live[q], live[count] = live[count], slot
    if count < before:
        host.set_mark(link.open_mark, count)
    link.state.work += 30 * before
    refill_holes(link.state.holes, host.get_mark(link.hole_mark))
    if link.stale:
        for slot in range(link.slots):
            link.state.lo[slot], link.state.hi[slot] = link.seen_lo[slot], link.seen_hi[slot]
    return count


@kernel
def write_bounds(link: Link, count: int) -> bool:
    host, state = link.host, link.state
    for q in range(count):
        slot = link.live[q]
        lo, hi, handle = state.lo[slot], state.hi[slot], link.handle[slot]
        if lo > link.seen_lo[slot] and host.set_lb(handle, lo) < 0:
            return False
        if hi < link.seen_hi[slot] and host.set_ub(handle, hi) < 0:
            return False
        link.seen_lo[slot], link.seen_hi[slot] = lo, hi
    return True


@kernel
def write_holes(link: Link, known: int) -> bool:
    holes, start = link.state.holes, link.state.start
    for q in range(known, holes.size):
        i, s = holes.trail_task[q], holes.trail_start[q]
        if start.lo[i] < s < start.hi[i] and link.host.remove(link.handle[i], s) < 0:
            return False
    if holes.size > known:
        link.host.set_mark(link.hole_mark, holes.size)
    return True


@Entry
def wake(thread: int, link: Link, variables: int) -> int:
    """Choco's call to propagate. Negative for a failure."""
    count = read_domains(link)
    if not link.stale:  # woken by our own changes
        return 0
    if link.native and link.holds_gil() and link.poll() < 0:
        return -1
    link.calls += 1
    known = link.state.holes.size
    status = link.filter(link.state)
    if status == FAILED or not write_bounds(link, count) or not write_holes(link, known):
        return -1
    link.stale = status != CONSISTENT
    return 0


@Entry
def ask(thread: int, link: Link) -> int:
    """Choco's question for reification: 1 if surely true, -1 if surely false, else 0."""
    link.stale = 1
    count = read_domains(link)
    if link.native and link.holds_gil() and link.poll() < 0:
        return 0
    checking, link.state.checking = link.state.checking, 1
    status = link.filter(link.state)
    link.state.checking = checking
    return -1 if status == FAILED else 1 if count == 0 else 0


@Entry
def pick(link: Link) -> int:
    """Make this constraint's branching choice at the current node. 0 if it has none."""
    read_domains(link)
    return link.choose(link.branching)
