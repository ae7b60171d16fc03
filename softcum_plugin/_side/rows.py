"""Sums of variables, laid out in arrays for compiled code."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._side.form import Sum


class Rows(Struct):
    """Row r is `constant[r]`, plus its terms from `first[r]` to before `first[r + 1]`."""

    count: int
    first: Ints
    variable: Ints
    coefficient: Ints
    constant: Ints
    # The same terms by variable, in the same way.
    first_use: Ints
    use_row: Ints
    use_coefficient: Ints


def new_rows(sums: Sequence[Sum], variables: int) -> Rows:
    lengths = np.array([len(row.terms) for row in sums], np.int64)
    named = np.array([v for row in sums for v in row.terms], np.int64)
    coefficient = np.array([a for row in sums for a in row.terms.values()], np.int64)
    order = np.argsort(named, kind="stable")
    return Rows(
        count=len(sums),
        first=offsets(lengths),
        variable=named,
        coefficient=coefficient,
        constant=np.array([row.constant for row in sums], np.int64),
        first_use=offsets(np.bincount(named, minlength=variables)),
        use_row=np.repeat(np.arange(len(sums)), lengths)[order],
        use_coefficient=coefficient[order],
    )


class ClauseTable(Struct):
    """Clause c has the rows from `first[c]` to before `first[c + 1]`."""

    count: int
    first: Ints
    clause_of: Ints  # by row
    rows: Rows


def new_clause_table(clauses: Sequence[Sequence[Sum]], variables: int) -> ClauseTable:
    lengths = np.array(list(map(len, clauses)), np.int64)
    return ClauseTable(
        count=len(clauses),
        first=offsets(lengths),
        clause_of=np.repeat(np.arange(len(clauses)), lengths),
        rows=new_rows([row for clause in clauses for row in clause], variables),
    )


def offsets(lengths: Any) -> Ints:
    """Return where each of some runs begins, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


@kernel
def least_of_row(rows: Rows, r: int, lo: Ints, hi: Ints) -> int:
    least = rows.constant[r]
    for q in range(rows.first[r], rows.first[r + 1]):
        v, a = rows.variable[q], rows.coefficient[q]
        least += a * (lo[v] if a > 0 else hi[v])
    return least
