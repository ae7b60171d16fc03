"""The arrays of the learning engine.

Each variable v has two *signed variables*: 2v is v itself, and 2v + 1 its negative. A *literal*
says that a signed variable is at least some bound. An *atom* is a literal with its negation. Atoms
of one variable share at most `MOST_ATOMS` places, so memory does not grow with the horizon.
"""

from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._search.rng import Rng
from softcum_plugin._side.rows import ClauseTable, offsets

MOST_ATOMS = 512  # A wider domain shares its places, which costs only some extra visits.
MOST_CLAUSES, MOST_LITERALS = 2**16, 2**21  # The clause store takes about 40 MB.
FIRST_LIMIT = 3000  # The store is first thinned at this many clauses.
LONGEST_TRAIL = 2**20  # This bounds the memory. An engine that needs more gives up.
MAILBOX_SIZE = 2**17  # Short clauses beyond so many words between two barriers are not shared.

# The kinds of reason for a bound.
DECISION, BY_CLAUSE, BY_ARC, BY_ROW, PUSHED, PULLED, EXCLUDED, BY_PEAK, OVERFULL = range(9)


class Assertions(Struct):
    """The bounds of the signed variables, and the trail of *entries* that raised them."""

    bound: Ints  # by signed variable, as are the next two
    root: Ints  # the bound at level 0
    newest: Ints  # the last entry, or -1
    size: int = 0
    capacity: int
    signed: Ints  # by entry, as are the rest of the arrays
    old: Ints
    new: Ints
    previous: Ints  # the entry before it on the same signed variable, or -1
    rank: Ints  # how many such entries there are before it
    leap: Ints  # one of those, chosen so that any of them is found in logarithmic time
    level_of: Ints
    kind: Ints  # Its reason: the kind, the clause, arc, term or item, and a range of times.
    source: Ints
    first: Ints
    last: Ints
    level: int = 0
    conflict: int = -1  # a signed variable whose bound has passed its other bound
    is_full: int = 0


class Atoms(Struct):
    """The activities of the atoms, with a heap of those that may be open."""

    origin: Ints  # by variable: its first atom, and the value and the shift that count from there
    base: Ints
    shift: Ints
    variable: Ints  # by atom, as are the next three
    value: Ints  # The atom says that the variable is at least this.
    activity: Floats
    place: Ints  # in the heap, or -1
    count: int
    heap: Ints
    size: int = 0
    parked: Ints  # The atoms that left the heap, and how many had by each level.
    parked_count: int = 0
    parked_by: Ints
    is_parked: Flags
    bump: float = 1


class Clauses(Struct):
    """The learnt clauses. Each watches its first two literals."""

    count: int = 0
    first: Ints
    signed: Ints
    bound: Ints
    glue: Ints  # the number of levels among its literals when it was learnt
    used: Ints  # the number of conflicts when it was last a reason
    first_watch: Ints  # by atom and sign: a list of watches, each 2 * clause + 0 or 1
    next_watch: Ints
    blocker_signed: Ints  # by watch: a literal of the clause that may hold already
    blocker_bound: Ints
    limit: int = FIRST_LIMIT


class Mailbox(Struct):
    """Clauses on their way between workers. Each is its literals, then its glue and its length."""

    words: Ints
    size: int = 0


class Differences(Struct):
    """Arcs by signed variable: each makes `head` at least its `tail` plus `lag`."""

    first: Ints
    tail: Ints
    head: Ints
    lag: Ints


class Machine(Struct):
    """A resource whose load is at most `hard`, and at most `ideal` plus the variable `peak`.

    An *item* is a task in one mode. It runs from `start` to `end + offset`, if `condition` is 1.
    """

    index: int
    items: int
    start: Ints  # by item, as are the next seven
    end: Ints
    offset: Ints
    height: Ints
    condition: Ints
    pauses: Ints  # The item does not run in period p if `is_off[pauses + p]`.
    latest_start: Ints  # The item's compulsory part in the profile.
    earliest_end: Ints
    is_off: Flags
    peak: int
    periods: int
    period_edge: Ints  # The capacities and the pauses change only at these times.
    hard: Ints
    ideal: Ints
    event: Ints  # The times of the compulsory parts, and their order.
    order: Ints
    edge: Ints  # The profile: each rectangle's begin, load, period and room.
    load: Ints
    period: Ints
    room: Ints
    rectangles: int = 0
    tight: Ints  # The rectangles with less room than the tallest item.
    is_due: int = 1


class Engine(Struct):
    """One worker's lazy clause generation: its trail, its clauses and its propagators."""

    variables: int
    trail: Assertions
    atoms: Atoms
    clauses: Clauses
    inbox: Mailbox
    outbox: Mailbox
    arcs: Differences
    table: ClauseTable
    machines: list[Machine]
    machine_count: int
    first_machine: Ints  # by variable: the machines that it takes part in
    machine_of: Ints
    zero: int  # a variable that is always 0
    objective: int
    head: int = 0  # the first entry whose consequences are not drawn yet
    due: Ints  # a stack of the table's clauses to filter
    is_due: Flags
    due_count: int
    reason_signed: Ints  # The literals of the reason in hand.
    reason_bound: Ints
    reason_size: int = 0
    marked: Ints  # The entries in the conflict, with the bound that it needs of each.
    marked_count: int = 0
    unresolved: int = 0  # While the analysis of a conflict is paused: the entries still to visit.
    needed: Ints
    is_marked: Flags
    marks_at: Ints  # by level
    strongest: Ints  # by signed variable: its last entry in the learnt clause, or -1
    decisions: Ints  # The variables to branch on when no atom is active, by priority.
    decision_count: int
    phase: Ints  # by variable: the value to try first
    has_phase: int = 0
    pin_signed: Ints  # These literals are decided first, as far as they can still hold.
    pin_bound: Ints
    pins: int = 0
    pinned: int = 0  # So many of them have been looked at, and the next has that by level.
    pinned_by: Ints
    leap: int = 0  # Under pins, the objective is assumed to be so far below the cutoff.
    rng: Rng
    conflicts: int = 0
    restarts: int = 0
    next_restart: int = 0
    last_thinning: int = 0
    cutoff: int = 0  # The objective is at most this in any solution of interest.
    asserted_cutoff: int = 2**62
    assumption: int = 0  # Until the next restart, the objective is assumed to be at most this.
    nodes: int = 0
    work: int = 0
    stop: int = 0


def _zeros(names: str, size: int) -> dict[str, Any]:
    return {name: ints(size) for name in names.split()}


def new_assertions(lo: Ints, hi: Ints) -> Assertions:
    bound = np.column_stack([lo, -hi]).ravel()
    capacity = int(min(LONGEST_TRAIL, np.minimum(hi - lo, LONGEST_TRAIL).sum())) + 2
    arrays = _zeros("signed old new previous rank leap level_of kind source first last", capacity)
    return Assertions(
        bound=bound, root=bound.copy(), newest=ints(len(bound), -1), capacity=capacity, **arrays
    )


def new_atoms(lo: Ints, hi: Ints, levels: int) -> Atoms:
    # Literals say "at least lo" to "at least hi + 1", since one may pass the other bound.
    shift = np.array([((x + 1) // MOST_ATOMS).bit_length() for x in (hi - lo).tolist()], np.int64)
    counts = ((hi - lo + 1) >> shift) + 1
    count = int(counts.sum())
    return Atoms(
        origin=offsets(counts),
        base=lo.copy(),
        shift=shift,
        variable=np.repeat(np.arange(len(lo)), counts),
        activity=floats(count),
        place=ints(count, -1),
        count=count,
        parked_by=ints(levels),
        is_parked=np.zeros(count, bool),
        **_zeros("value heap parked", count),
    )


def new_clauses(atoms: int) -> Clauses:
    return Clauses(
        first_watch=ints(2 * atoms, -1),
        **_zeros("first glue used", MOST_CLAUSES + 1),
        **_zeros("signed bound", MOST_LITERALS),
        **_zeros("next_watch blocker_signed blocker_bound", 2 * MOST_CLAUSES),
    )
