"""Tabulate the variables that are functions of one other variable, such as a lateness."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._side.flat import (
    EQUATION,
    LOCAL_KINDS,
    PRODUCT,
    FlatRule,
    Side,
)
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH

WIDEST, MOST_CELLS = 100_000, 20_000_000  # These limit one table, and all tables together.


class Unary(NamedTuple):
    """A function of the variable `root`, with a value for each of its range."""

    root: int
    values: Ints


class Tabulator:
    """Follows definitions back to a root. The variables in `roots` are never followed."""

    def __init__(self, side: Side, roots: set[int]) -> None:
        self._side, self._roots, self._cells = side, roots, 0
        self._definitions: dict[int, list[FlatRule]] = defaultdict(list)
        self._known: dict[int, Unary | None] = {}
        self.definition: dict[int, FlatRule] = {}  # Each variable's table came from this rule.
        for rule in side.rules:
            if rule.kind in LOCAL_KINDS:
                continue
            if rule.result >= 0:
                self._definitions[rule.result].append(rule)
            elif rule.kind == EQUATION and len(rule.rows[0].terms) == 2:
                for v in (v for v, a in rule.rows[0].terms.items() if abs(a) == 1):
                    self._definitions[v].append(rule)

    def of(self, v: int, depth: int = 0) -> Unary | None:
        """Tabulate a variable. One without a unary definition is its own root."""
        if v not in self._known:
            self._known[v] = None  # A definition that leads back here is of no use.
            rules = [] if v in self._roots or depth > 50 else self._definitions.get(v, [])
            for rule in rules:
                if table := self._evaluate(rule, v, depth + 1):
                    self._known[v], self.definition[v] = table, rule
                    return table
            self._known[v] = self._identity(v)
        return self._known[v]

    def _identity(self, v: int) -> Unary | None:
        least, most = self._side.lo[v], self._side.hi[v]
        if most - least > WIDEST or self._cells > MOST_CELLS:
            return None
        self._cells += 4 * (most - least)  # Each root has a few functions.
        return Unary(v, np.arange(least, most + 1))

    def _evaluate(self, rule: FlatRule, v: int, depth: int) -> Unary | None:
        rows = [rule.rows[0].solved_for(v)] if rule.kind == EQUATION else rule.rows
        tables: dict[int, Unary] = {}
        for other in dict.fromkeys(x for row in rows for x in row.terms):
            table = self.of(other, depth)
            if table is None or table.root != next(iter(tables.values()), table).root:
                return None
            tables[other] = table
        if not tables:
            return None
        root, first = next(iter(tables.values()))
        if len(rows) * len(first) > MOST_CELLS:
            return None
        values = np.empty((len(rows), len(first)), np.int64)
        for k, row in enumerate(rows):
            values[k] = row.constant + sum(a * tables[x].values for x, a in row.terms.items())
        # Where a value leaves the domain the root's value is in no solution, so any will do.
        return Unary(
            root, apply_function(rule.kind, values).clip(self._side.lo[v], self._side.hi[v])
        )


def apply_function(kind: int, rows: Ints) -> Any:
    """Compute a function for each column of the values of its rows."""
    if kind == MAX:
        return rows.max(axis=0)
    if kind == TRUTH:
        return (rows.min(axis=0) <= 0).astype(np.int64)
    if kind == PRODUCT:
        return rows[0] * rows[1]
    if kind == QUOTIENT:
        return rows[0] // rows[1]
    if kind == ELEMENT:
        return rows[1 + rows[0].clip(0, len(rows) - 2), np.arange(rows.shape[1])]
    return rows[0]
