"""Turn a conflict into a clause, by resolving back to its first unique implication point."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.activity import bump_atom
from softcum_plugin._search.learning.assertions import add_reason, entry_of
from softcum_plugin._search.learning.clause_store import explain_by_clause
from softcum_plugin._search.learning.linear import explain_by_row
from softcum_plugin._search.learning.memory import BY_ARC, BY_CLAUSE, BY_ROW, DECISION, Engine
from softcum_plugin._search.learning.time_tabling import explain_by_machine

PAUSED = -2


@kernel
def explain(engine: Engine, e: int, needed: int) -> None:
    """List the earlier literals that imply the bound of trail entry e, or only `needed` of it."""
    trail = engine.trail
    engine.reason_size = 0
    if trail.kind[e] == BY_CLAUSE:
        explain_by_clause(engine, e)
    elif trail.kind[e] == BY_ARC:
        add_reason(
            engine, engine.arcs.tail[trail.source[e]], needed - engine.arcs.lag[trail.source[e]]
        )
    elif trail.kind[e] == BY_ROW:
        explain_by_row(engine, e, needed)
    else:
        explain_by_machine(engine, e, needed)
    engine.work += 30 + 20 * engine.reason_size


@kernel
def mark_reason(engine: Engine) -> None:
    """Mark the trail entries of the listed reason as part of the conflict."""
    for k in range(engine.reason_size):
        signed, bound = engine.reason_signed[k], engine.reason_bound[k]
        e = entry_of(engine.trail, signed, bound)
        if engine.is_marked[e] and bound <= engine.needed[e]:
            continue
        if not engine.is_marked[e]:
            engine.is_marked[e], engine.marked[engine.marked_count] = True, e
            engine.marked_count += 1
            engine.marks_at[engine.trail.level_of[e]] += 1
        engine.needed[e] = bound
        bump_atom(engine.atoms, signed, bound)


@kernel
def resolve(engine: Engine) -> int:
    """Return the one marked entry that is left on the highest level, or -1 if none is marked.

    It returns PAUSED once the engine's work is spent, and the next call goes on from there.
    """
    trail, signed = engine.trail, engine.trail.conflict
    if engine.unresolved == 0:
        engine.reason_size = engine.marked_count = 0
        add_reason(engine, signed, trail.bound[signed])
        add_reason(engine, signed ^ 1, trail.bound[signed ^ 1])
        mark_reason(engine)
        engine.unresolved = trail.size
    last, engine.unresolved = engine.unresolved - 1, 0
    for e in range(last, -1, -1):
        if not engine.is_marked[e]:
            continue
        # The entry that failed is always resolved, since its negation is true already.
        if engine.marks_at[trail.level_of[e]] == 1 and e < trail.size - 1:
            return e
        engine.is_marked[e] = False
        engine.marks_at[trail.level_of[e]] -= 1
        explain(engine, e, engine.needed[e])
        mark_reason(engine)
        if engine.work > engine.stop and e > 0:
            engine.unresolved = e
            return PAUSED
    return -1


@kernel
def is_implied(engine: Engine, e: int) -> bool:
    """Tell whether earlier literals of the clause imply that of entry e."""
    if engine.trail.kind[e] == DECISION:
        return False
    explain(engine, e, engine.needed[e])
    for k in range(engine.reason_size):
        other = engine.strongest[engine.reason_signed[k]]
        if not 0 <= other < e or engine.needed[other] < engine.reason_bound[k]:
            return False
    return True


@kernel
def append_literal(engine: Engine, at: int, e: int) -> None:
    """Write the negation of trail entry e as literal `at` of the learnt clause."""
    engine.clauses.signed[at] = engine.trail.signed[e] ^ 1
    engine.clauses.bound[at] = 1 - engine.needed[e]


@kernel
def write_clause(engine: Engine, point: int) -> int:
    """Write the learnt clause after the last one, and clear the marks. Returns the level to go to.

    The literal of the implication point comes first, and one of the next highest level second.
    """
    trail, clauses = engine.trail, engine.clauses
    for k in range(engine.marked_count):
        e = engine.marked[k]
        if engine.is_marked[e]:
            engine.strongest[trail.signed[e]] = max(engine.strongest[trail.signed[e]], e)
    first = clauses.first[clauses.count]
    append_literal(engine, first, point)
    stop, level, glue = first + 1, 0, 1
    for k in range(engine.marked_count):
        e = engine.marked[k]
        if e == point or engine.strongest[trail.signed[e]] != e or is_implied(engine, e):
            continue
        glue += engine.marks_at[trail.level_of[e]] > 0
        engine.marks_at[trail.level_of[e]] = 0
        append_literal(engine, stop, e)
        if trail.level_of[e] > level:
            clauses.signed[stop], clauses.bound[stop] = (
                clauses.signed[first + 1],
                clauses.bound[first + 1],
            )
            append_literal(engine, first + 1, e)
            level = trail.level_of[e]
        stop += 1
    for k in range(engine.marked_count):
        e = engine.marked[k]
        engine.is_marked[e], engine.strongest[trail.signed[e]] = False, -1
        engine.marks_at[trail.level_of[e]] = 0
    clauses.first[clauses.count + 1], clauses.glue[clauses.count] = stop, glue
    clauses.used[clauses.count] = engine.conflicts
    return level
