"""Simplify the clauses that ask something only if a Boolean is true.

"If `fast` then `duration = 2`" and "if `slow` then `duration = 5`" become
`duration = 2 * fast + 5 * slow`, if just one of the two Booleans is true.
"""

from collections import defaultdict
from collections.abc import Sequence

from softcum_plugin._model.checking import checking
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import CLAUSE, FlatRule, Side, exactly_one
from softcum_plugin._side.form import Sum

MOST_TERMS = 8  # A longer clause is not searched for a Boolean on which it depends.

Terms = frozenset[tuple[int, int]]  # These are the variables of a row, with their coefficients.
Cases = dict[int, tuple[int, int]]  # Each clause's number has its Boolean and its row's constant.


def if_true(side: Side, rule: FlatRule, flag: int) -> list[Sum] | None:
    """Return what a clause asks where a Boolean is 1, or None if it may ask anything at 0."""
    if not _is_short_clause(rule):
        return None
    if not side.lo[flag] and all(side.bounds(row.without(flag))[1] > 0 for row in rule.rows):
        return None
    rows = (row.without(flag) + row.terms.get(flag, 0) for row in rule.rows)
    return [row for row in rows if side.bounds(row)[0] <= 0]


def _is_short_clause(rule: FlatRule) -> bool:
    is_short = len(rule.rows) <= MOST_TERMS and sum(len(x.terms) for x in rule.rows) <= MOST_TERMS
    return rule.kind == CLAUSE and is_short


def merge_cases(piece: Piece) -> None:
    """Write one row for the limits that all options of a choice put on the same sum."""
    side, groups = piece.side, exactly_one(piece.side)
    if not groups:
        return
    cases, merged, clauses = _cases(piece, groups), set[int](), []
    for (g, terms), found in checking(cases.items(), piece.check_time):
        row = Sum(dict(sorted(terms)))
        from_either_side = found | cases.get((g, _terms(-row)), {})
        if {flag for flag, _ in from_either_side.values()} == set(groups[g]):
            constants = dict.fromkeys(groups[g], -side.bounds(row)[1])  # These ask nothing.
            for flag, constant in found.values():
                constants[flag] = max(constants[flag], constant)
            clauses.append([row + Sum(constants)])
            merged.update(found)
    side.rules = [rule for k, rule in enumerate(side.rules) if k not in merged]
    add_clauses(side, clauses)
    piece.notes["rules on the options of a choice merged"] += len(merged)


def _cases(piece: Piece, groups: Sequence[Sequence[int]]) -> dict[tuple[int, Terms], Cases]:
    """Collect the clauses that limit one sum if an option is true, by the group and the sum."""
    side, cases = piece.side, defaultdict[tuple[int, Terms], Cases](dict)
    group_of = {v: g for g, flags in enumerate(groups) for v in flags}
    for k, rule in enumerate(checking(side.rules, piece.check_time)):
        for flag in (v for row in rule.rows for v in row.terms if v in group_of):
            rows = if_true(side, rule, flag)
            if rows is not None and len(rows) == 1:
                cases[group_of[flag], _terms(rows[0])][k] = flag, rows[0].constant
                break
    return cases


def _terms(row: Sum) -> Terms:
    return frozenset(row.terms.items())


def add_clauses(side: Side, clauses: Sequence[list[Sum]]) -> None:
    """Add clauses, with an equation in the place of each two rows that are opposite."""
    rows = {(_terms(x[0]), x[0].constant): x[0] for x in clauses if len(x) == 1}
    while rows:
        _, row = rows.popitem()
        if rows.pop((_terms(-row), -row.constant), None) is None:
            side.add_clause([row])
        else:
            side.add_equation(row)
    for clause in (x for x in clauses if len(x) != 1):
        side.add_clause(clause)
