"""Propagate and explain the engine's arcs, and its clauses of linear rows."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.assertions import add_reason, assert_bound, bound_before
from softcum_plugin._search.learning.memory import BY_ARC, BY_ROW, Engine
from softcum_plugin._side.rows import Rows


@kernel
def propagate_arcs(engine: Engine, signed: int) -> None:
    """Pass a raised bound on along the difference constraints that leave its variable."""
    arcs, trail = engine.arcs, engine.trail
    for a in range(arcs.first[signed], arcs.first[signed + 1]):
        if trail.bound[signed] + arcs.lag[a] > trail.bound[arcs.head[a]]:
            assert_bound(trail, arcs.head[a], trail.bound[signed] + arcs.lag[a], BY_ARC, a)
    engine.work += 3 * (arcs.first[signed + 1] - arcs.first[signed])


@kernel
def signed_of(rows: Rows, q: int) -> int:
    """Return the signed variable whose lower bound gives term q of a row its least value."""
    return 2 * rows.variable[q] + (1 if rows.coefficient[q] < 0 else 0)


@kernel
def queue_rows(engine: Engine, signed: int) -> None:
    """Queue the clauses of linear rows that a new bound of this signed variable may tighten."""
    table, rows, v = engine.table, engine.table.rows, signed >> 1
    for u in range(rows.first_use[v], rows.first_use[v + 1]):
        c = table.clause_of[rows.use_row[u]]
        if (rows.use_coefficient[u] < 0) == (signed & 1 == 1) and not engine.is_due[c]:
            engine.due[engine.due_count], engine.is_due[c] = c, True
            engine.due_count += 1
    engine.work += 3 * (rows.first_use[v + 1] - rows.first_use[v])


@kernel
def row_least(engine: Engine, r: int) -> int:
    """Return the least value of a linear row under the current bounds."""
    rows = engine.table.rows
    least = rows.constant[r]
    for q in range(rows.first[r], rows.first[r + 1]):
        least += abs(rows.coefficient[q]) * engine.trail.bound[signed_of(rows, q)]
    engine.work += 6 + 3 * (rows.first[r + 1] - rows.first[r])
    return least


@kernel
def propagate_rows(engine: Engine, c: int) -> None:
    """Enforce a clause's one row that can still hold. If none can, its last one fails."""
    table, rows, trail = engine.table, engine.table.rows, engine.trail
    live, slack = -1, 0
    for r in range(table.first[c], table.first[c + 1]):
        least = row_least(engine, r)
        if least <= 0 and live >= 0:
            return
        if least <= 0 or (live < 0 and r == table.first[c + 1] - 1):
            live, slack = r, -least
    for q in range(rows.first[live], rows.first[live + 1]):
        signed, size = signed_of(rows, q), abs(rows.coefficient[q])
        is_cut = size * (-trail.bound[signed ^ 1] - trail.bound[signed]) > slack
        if is_cut and assert_bound(
            trail, signed ^ 1, -trail.bound[signed] - slack // size, BY_ROW, q
        ):
            trail.first[trail.size - 1] = live


@kernel
def explain_excess(engine: Engine, r: int, entry: int, skipped: int, term: int) -> None:
    """List bounds from before a trail entry that keep row r above 0, as weak as they can be.

    Term `skipped` is the one being explained, and counts as `term`.
    """
    rows, trail = engine.table.rows, engine.trail
    spare = rows.constant[r] + term - 1
    for q in range(rows.first[r], rows.first[r + 1]):
        if q != skipped:
            spare += abs(rows.coefficient[q]) * bound_before(trail, signed_of(rows, q), entry)
    for q in range(rows.first[r], rows.first[r + 1]):
        if q != skipped:
            signed, size = signed_of(rows, q), abs(rows.coefficient[q])
            bound = bound_before(trail, signed, entry)
            given_up = min(spare // size, bound - trail.root[signed])
            spare -= given_up * size
            add_reason(engine, signed, bound - given_up)
    engine.work += 15 * (rows.first[r + 1] - rows.first[r])


@kernel
def explain_by_row(engine: Engine, e: int, needed: int) -> None:
    """List the reason for a bound that a clause of linear rows has propagated."""
    table, q, live = engine.table, engine.trail.source[e], engine.trail.first[e]
    c = table.clause_of[live]
    for r in range(table.first[c], table.first[c + 1]):
        if r == live:
            explain_excess(engine, r, e, q, abs(table.rows.coefficient[q]) * (1 - needed))
        else:
            explain_excess(engine, r, e, -1, 0)
