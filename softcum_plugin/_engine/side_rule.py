"""Propagate side constraints on the core's trail, as clauses of linear rows.

Under `a + 2 <= b or b + 3 <= a`, with a in 4..6 and b in 4..9, the second row cannot hold. So the
first must, and b is at least 6.
"""

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._engine.store import Store, restrict
from softcum_plugin._side.rows import ClauseTable, least_of_row

MOST_CHANGES = 50  # for each variable in a call: rows can push each other a step at a time


class SideRule(Struct):
    """The propagator of the side constraints' clauses, on the core's trail."""

    store: Store
    table: ClauseTable
    watched: Ints  # The variables of the clauses.
    watched_count: int
    seen_lo: Ints  # Each variable's bounds when its clauses were last queued.
    seen_hi: Ints
    queue: Ints  # A ring of the clauses that are due.
    is_queued: Flags
    head: int = 0
    size: int
    changes_left: int = 0
    work: int = 0


def new_side_rule(store: Store, table: ClauseTable) -> SideRule:
    watched = np.unique(table.rows.variable)
    return SideRule(
        store=store,
        table=table,
        watched=watched,
        watched_count=len(watched),
        seen_lo=store.trail.lo.copy(),
        seen_hi=store.trail.hi.copy(),
        queue=np.arange(table.count, dtype=np.int64),
        is_queued=np.ones(table.count, bool),
        size=table.count,
    )


@kernel
def queue_clauses(side: SideRule, v: int) -> None:
    """Queue the clauses on a variable whose bounds have changed."""
    table, trail = side.table, side.store.trail
    side.seen_lo[v], side.seen_hi[v] = trail.lo[v], trail.hi[v]
    for u in range(table.rows.first_use[v], table.rows.first_use[v + 1]):
        c = table.clause_of[table.rows.use_row[u]]
        if not side.is_queued[c]:
            side.queue[(side.head + side.size) % table.count] = c
            side.is_queued[c], side.size = True, side.size + 1
    side.work += 4 * (table.rows.first_use[v + 1] - table.rows.first_use[v])


@kernel
def limit_term(side: SideRule, q: int, slack: int) -> None:
    """Let term q rise at most `slack` above its least."""
    trail, rows = side.store.trail, side.table.rows
    v, a = rows.variable[q], rows.coefficient[q]
    if abs(a) * (trail.hi[v] - trail.lo[v]) > slack and side.changes_left > 0:
        if a > 0:
            restrict(side.store, v, trail.lo[v], trail.lo[v] + slack // a)
        else:
            restrict(side.store, v, trail.hi[v] - slack // -a, trail.hi[v])
        side.changes_left -= 1
        queue_clauses(side, v)


@kernel
def filter_clause(side: SideRule, c: int) -> bool:
    """Enforce the one row that can still hold, or what all such rows say of their first term."""
    table, rows, trail = side.table, side.table.rows, side.store.trail
    live, count, slack, is_shared = -1, 0, 0, True
    for r in range(table.first[c], table.first[c + 1]):
        least = least_of_row(rows, r, trail.lo, trail.hi)
        side.work += 6 + 2 * (rows.first[r + 1] - rows.first[r])
        if least > 0:
            continue
        if rows.first[r] == rows.first[r + 1]:
            return True
        if count > 0:
            p, q = rows.first[live], rows.first[r]
            is_shared = (
                rows.variable[p] == rows.variable[q] and rows.coefficient[p] == rows.coefficient[q]
            )
        if not is_shared:
            return True
        live, count, slack = r, count + 1, max(slack, -least)
    if count > 0:
        first = rows.first[live]
        stop = rows.first[live + 1] if count == 1 else first + 1
        for q in range(first, stop):
            limit_term(side, q, slack)
    return count > 0


@Entry
def filter_side(side: SideRule) -> int:
    """Filter the clauses whose variables have moved, either way. Returns 0 on failure."""
    trail = side.store.trail
    for k in range(side.watched_count):
        v = side.watched[k]
        if trail.lo[v] != side.seen_lo[v] or trail.hi[v] != side.seen_hi[v]:
            queue_clauses(side, v)
    side.work += 2 * side.watched_count
    side.changes_left = MOST_CHANGES * side.watched_count + 1000
    # A clause stays queued while it is filtered. Its changes cannot make one of its rows fail.
    while side.size > 0:
        c = side.queue[side.head]
        if not filter_clause(side, c):
            return 0  # The clause stays queued, so it is checked again after backtracking.
        side.head, side.size = (side.head + 1) % side.table.count, side.size - 1
        side.is_queued[c] = False
    return 1
