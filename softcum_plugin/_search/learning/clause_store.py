"""Keep the learnt clauses, and propagate them by two watched literals."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.assertions import add_reason, assert_bound, atom_of
from softcum_plugin._search.learning.memory import (
    BY_CLAUSE,
    FIRST_LIMIT,
    MOST_CLAUSES,
    MOST_LITERALS,
    Engine,
)

KEPT_GLUE = 3  # A clause on so few levels is kept however long it has been idle.
LIMIT_GROWTH = 300  # Each thinning keeps more clauses, as a long proof needs them.


@kernel
def watch(engine: Engine, w: int) -> None:
    """Register a watched literal, so that its clause is visited when it becomes false."""
    clauses = engine.clauses
    own, other = clauses.first[w >> 1] + (w & 1), clauses.first[w >> 1] + 1 - (w & 1)
    signed = clauses.signed[own]
    key = 2 * atom_of(engine.atoms, signed, clauses.bound[own]) + (signed & 1)
    clauses.next_watch[w], clauses.first_watch[key] = clauses.first_watch[key], w
    clauses.blocker_signed[w], clauses.blocker_bound[w] = (
        clauses.signed[other],
        clauses.bound[other],
    )


@kernel
def keep_clause(engine: Engine) -> None:
    """Add the clause that is written after the last one to the store."""
    watch(engine, 2 * engine.clauses.count)
    watch(engine, 2 * engine.clauses.count + 1)
    engine.clauses.count += 1


@kernel
def is_false(engine: Engine, q: int) -> bool:
    return engine.trail.bound[engine.clauses.signed[q] ^ 1] + engine.clauses.bound[q] > 0


@kernel
def move_watch(engine: Engine, w: int) -> bool:
    """Watch another literal that is not false, or else assert the clause's last one.

    Returns whether the watch has moved.
    """
    clauses, c = engine.clauses, w >> 1
    own, other = clauses.first[c] + (w & 1), clauses.first[c] + 1 - (w & 1)
    engine.work += 25
    if not is_false(engine, own):
        return False
    clauses.blocker_signed[w], clauses.blocker_bound[w] = (
        clauses.signed[other],
        clauses.bound[other],
    )
    if engine.trail.bound[clauses.signed[other]] >= clauses.bound[other]:
        return False
    for q in range(clauses.first[c] + 2, clauses.first[c + 1]):
        if not is_false(engine, q):
            clauses.signed[own], clauses.signed[q] = clauses.signed[q], clauses.signed[own]
            clauses.bound[own], clauses.bound[q] = clauses.bound[q], clauses.bound[own]
            return True
    assert_bound(engine.trail, clauses.signed[other], clauses.bound[other], BY_CLAUSE, c)
    return False


@kernel
def visit_watches(engine: Engine, key: int) -> None:
    """Update the clauses that watch a literal which has become false."""
    clauses, bound = engine.clauses, engine.trail.bound
    w, clauses.first_watch[key] = clauses.first_watch[key], -1
    while w >= 0:
        following = clauses.next_watch[w]
        is_satisfied = bound[clauses.blocker_signed[w]] >= clauses.blocker_bound[w]
        if not is_satisfied and engine.trail.conflict < 0 and move_watch(engine, w):
            watch(engine, w)
        else:
            clauses.next_watch[w], clauses.first_watch[key] = clauses.first_watch[key], w
        w = following
        engine.work += 8


@kernel
def propagate_clauses(engine: Engine, e: int) -> None:
    """Visit the clauses that watch a literal which entry e has made false."""
    trail, signed = engine.trail, engine.trail.signed[e]
    a = atom_of(engine.atoms, signed, trail.old[e] + 1)
    b = atom_of(engine.atoms, signed, trail.new[e])
    for atom in range(min(a, b), max(a, b) + 1):
        key = 2 * atom + 1 - (signed & 1)
        if engine.clauses.first_watch[key] >= 0:
            visit_watches(engine, key)
    engine.work += 20 + abs(a - b)


@kernel
def explain_by_clause(engine: Engine, e: int) -> None:
    """List the negations of a clause's other literals as the reason for trail entry e."""
    clauses, c = engine.clauses, engine.trail.source[e]
    clauses.used[c] = engine.conflicts
    for q in range(clauses.first[c], clauses.first[c + 1]):
        if clauses.signed[q] != engine.trail.signed[e]:
            add_reason(engine, clauses.signed[q] ^ 1, 1 - clauses.bound[q])


@kernel
def is_crowded(engine: Engine) -> bool:
    """Tell whether the store must be thinned before another clause is learnt."""
    clauses = engine.clauses
    return (
        clauses.count >= clauses.limit
        or clauses.first[clauses.count] + 2 * engine.variables > MOST_LITERALS
    )


@kernel
def copy_clause(engine: Engine, first: int, stop: int, at: int) -> int:
    """Copy a clause without its false literals. Returns its length, or 0 if it is satisfied."""
    clauses, length = engine.clauses, 0
    for q in range(first, stop):
        if engine.trail.bound[clauses.signed[q]] >= clauses.bound[q]:
            return 0
        if not is_false(engine, q):
            clauses.signed[at + length], clauses.bound[at + length] = (
                clauses.signed[q],
                clauses.bound[q],
            )
            length += 1
    return length


@kernel
def thin_clauses(engine: Engine) -> None:
    """At the root, delete the learnt clauses that have a high glue and have long been unused."""
    clauses, count, first = engine.clauses, 0, 0
    recent = (engine.last_thinning + engine.conflicts) // 2
    for key in range(2 * engine.atoms.count):
        clauses.first_watch[key] = -1
    total = clauses.first[clauses.count]
    for c in range(clauses.count):
        stop, at = clauses.first[c + 1], clauses.first[count]
        is_good = clauses.glue[c] <= KEPT_GLUE or clauses.used[c] >= recent
        # The oldest go regardless, if that is needed to free a quarter of the store.
        fits = clauses.count - c < 3 * MOST_CLAUSES // 4 and total - first < 3 * MOST_LITERALS // 4
        length = copy_clause(engine, first, stop, at) if is_good and fits else 0
        if length > 1:
            clauses.glue[count], clauses.used[count] = clauses.glue[c], clauses.used[c]
            clauses.first[count + 1] = at + length
            watch(engine, 2 * count)
            watch(engine, 2 * count + 1)
            count += 1
        first = stop
    clauses.count, engine.last_thinning = count, engine.conflicts
    clauses.limit = min(MOST_CLAUSES, max(clauses.limit + LIMIT_GROWTH, count + FIRST_LIMIT // 2))
    engine.work += 4 * total + engine.atoms.count
