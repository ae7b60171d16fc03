"""Flatten formulas into rules. Views and other sums are replaced by what they equal.

The result is a relaxation: whatever cannot be flattened is left out, so no solution is lost.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from softcum_plugin._model.spec import Domains
from softcum_plugin._side.definitions import Definitions
from softcum_plugin._side.flat import EQUATION, PRODUCT, FlatRule, Side
from softcum_plugin._side.form import (
    ELEMENT,
    LARGEST,
    MAX,
    TRUTH,
    AllOf,
    AnyOf,
    AtMostZero,
    Formula,
    IsZero,
    Product,
    SideConstraint,
    Sum,
    Unknown,
    constant,
    total,
    variable,
)

MOST_FACTORS = 128  # A product is looked up if one side has at most this many values.
TANGENTS = 16  # A wider square is bounded from below by so many lines.


class _Unreadable(Exception):
    """A constraint is too large to flatten."""


class Flattener:
    """Builds `side`. The `kept` variables are never replaced by sums."""

    def __init__(self, root: Domains, kept: set[int], check_time: Callable[[], object]) -> None:
        self.side = Side(root.lo.tolist(), root.hi.tolist())
        self.unread: Counter[str] = Counter()
        self.is_exact = True  # A wide product makes it False, since proofs know only its bounds.
        self._root, self._kept, self._check_time = root, kept, check_time
        self._replaced: dict[int, Sum] = {}
        self._flat: dict[Any, Sum] = {}  # What each function and replaced variable became.

    def add_all(
        self, constraints: Sequence[SideConstraint], objective: int, first: Domains | None = None
    ) -> None:
        """Add the constraints, and express the objective by other variables if one defines it.

        `first` has the domains before any propagation, if they differ from the root's.
        """
        parts = [
            (kind, part) for kind, formula in constraints for part in _conjuncts(formula, self.side)
        ]
        found = Definitions([part for _, part in parts], objective, self._kept, first or self._root)
        side, self._replaced = self.side, found.replaced
        for k, (kind, formula) in enumerate(parts):
            self._check_time()
            try:
                if k not in found.taken:
                    self._impose(formula)
            except (_Unreadable, RecursionError):
                self.unread[kind] += 1
        for v in found.limited:
            self._check_time()
            with contextlib.suppress(_Unreadable):
                side.keep_within(self.row(variable(v)), side.lo[v], side.hi[v])
        for value in (variable(objective), found.written_out(objective)):
            with contextlib.suppress(_Unreadable):  # Written out, it may be too large.
                side.objective = self.row(value)

    def _impose(self, formula: Formula) -> None:
        if not isinstance(formula, IsZero):
            rows = self._disjuncts(formula)
            if rows is not None:
                self.side.add_clause(rows)
            return
        side, known, noted = self.side, len(self.side.lo), len(self._flat)
        row = self.row(formula.sum)
        is_pair = row.constant == 0 and sorted(row.terms.values()) == [-1, 1]
        if is_pair and len(side.lo) > known and side.rules[-1].result in row.terms:
            # The variable takes the new one's place, so what was just noted of that one is stale.
            (v,) = row.without(side.rules[-1].result).terms
            side.rules[-1] = side.rules[-1]._replace(result=v)
            while len(self._flat) > noted:
                self._flat.popitem()
        elif len(row.terms) > 1:
            side.rules.append(FlatRule(EQUATION, [row]))
        else:
            side.keep_within(row, 0, 0)

    def _disjuncts(self, formula: Formula) -> list[Sum] | None:
        """Return rows of which one is at most 0 where a formula holds, or None if it always may."""
        if isinstance(formula, Unknown):
            return None
        if isinstance(formula, AtMostZero):
            return [self.row(formula.sum)]
        if isinstance(formula, AnyOf):
            parts = [self._disjuncts(part) for part in formula.parts]
            return None if None in parts else [row for part in parts for row in part or ()]
        failing = []
        for part in _halves(formula):
            rows = self._disjuncts(part)
            if rows is not None:
                failing.append(-rows[0] + 1 if len(rows) == 1 else self._any(rows))
        if len(failing) < 2:
            return [-row + 1 for row in failing] or None
        return [self._any(failing)]

    def _any(self, rows: list[Sum]) -> Sum:
        """Return 1 where some row is at most 0, and 0 elsewhere."""
        bounds = [self.side.bounds(row) for row in rows]
        if any(most <= 0 for _, most in bounds):
            return constant(1)
        rows = [row for row, (least, _) in zip(rows, bounds, strict=True) if least <= 0]
        if len(rows) == 1 and self.side.bounds(rows[0]) == (0, 1):
            return -rows[0] + 1
        return self.side.define(TRUTH, rows) if rows else constant(0)

    def row(self, value: Sum) -> Sum:
        """Return an equal sum of variables that are neither fixed nor replaced."""
        if not value.terms:
            return value
        row = total(self._term(x) * a for x, a in value.terms.items()) + value.constant
        lo, hi = self.side.lo, self.side.hi
        if (
            abs(row.constant) + sum(abs(a) * max(-lo[v], hi[v]) for v, a in row.terms.items())
            > LARGEST
        ):
            raise _Unreadable
        return row

    def _term(self, term: Any) -> Sum:
        if isinstance(term, int) and term not in self._replaced:
            is_fixed = self.side.lo[term] == self.side.hi[term]
            return constant(self.side.lo[term]) if is_fixed else variable(term)
        if term not in self._flat:
            if isinstance(term, int):
                self._flat[term] = self.row(self._replaced[term])
            elif isinstance(term, Product):
                self._flat[term] = self._product(self.row(term.left), self.row(term.right))
            elif term.kind == TRUTH:
                rows = self._disjuncts(term.arguments[0])
                self._flat[term] = constant(1) if rows is None else self._any(rows)
            else:
                self._flat[term] = self._function(term.kind, list(map(self.row, term.arguments)))
        return self._flat[term]

    def _function(self, kind: int, rows: list[Sum]) -> Sum:
        side = self.side
        if kind == ELEMENT:
            return self._element(rows[0], rows[1:])
        if kind == MAX:
            bounds = [side.bounds(row) for row in rows]
            best = max(range(len(rows)), key=lambda k: bounds[k])
            if all(most <= bounds[best][0] for k, (_, most) in enumerate(bounds) if k != best):
                return rows[best]
        return side.define(kind, rows)

    def _element(self, index: Sum, items: list[Sum]) -> Sum:
        least, most = self.side.bounds(index)
        if least < 0 or most >= len(items):
            index = -self._function(
                MAX, [-self._function(MAX, [index, constant(0)]), constant(1 - len(items))]
            )
            least, most = self.side.bounds(index)
        if least == most:
            return items[least]
        return self.side.define(ELEMENT, [index - least, *items[least : most + 1]])

    def _product(self, left: Sum, right: Sum) -> Sum:
        """Look the product up by the value of the factor that has fewer."""
        (least, most), other = self.side.bounds(left), self.side.bounds(right)
        if other[1] - other[0] < most - least:
            return self._product(right, left)
        is_square = (left.terms, left.constant) == (right.terms, right.constant)
        if most - least >= MOST_FACTORS:
            return self._wide_product(left, right, is_square)
        items = [
            constant(k * k) if is_square else self.row(right * k) for k in range(least, most + 1)
        ]
        return self._element(left - least, items)

    def _wide_product(self, left: Sum, right: Sum, is_square: bool) -> Sum:
        """Add a product, with the linear bounds that stand for it in the searches that prove."""
        side = self.side
        (a, b), (c, d) = side.bounds(left), side.bounds(right)
        if max(-a, b) * max(-c, d) > LARGEST // 8:
            raise _Unreadable
        product, self.is_exact = side.define(PRODUCT, [left, right]), False
        touching = np.linspace(a, b, TANGENTS).astype(int).tolist() if is_square else []
        for x, y, sign in [
            (a, c, 1),
            (b, d, 1),
            (a, d, -1),
            (b, c, -1),
            *((k, k, 1) for k in touching),
        ]:
            side.add_clause([(left * y + right * x - x * y - product) * sign])
        return product


def _conjuncts(formula: Formula, side: Side) -> Iterator[Formula]:
    """Split a formula into parts that all hold.

    One conjunction in a short disjunction is multiplied out.
    """
    if isinstance(formula, AllOf):
        for part in formula.parts:
            yield from _conjuncts(part, side)
        return
    parts = [_one_sided(x, side) for x in formula.parts] if isinstance(formula, AnyOf) else []
    compound = [part for part in parts if isinstance(part, AllOf | IsZero)]
    if len(compound) != 1 or len(parts) > 3:
        yield AnyOf(parts) if parts else formula
        return
    others = [part for part in parts if part is not compound[0]]
    for half in _halves(compound[0]):
        yield from _conjuncts(AnyOf([*others, half]), side)


def _one_sided(formula: Formula, side: Side) -> Formula:
    """Write an equation at a bound, such as `flag = 0`, as the one inequality that it needs."""
    if not isinstance(formula, IsZero) or not all(isinstance(x, int) for x in formula.sum.terms):
        return formula
    least, most = side.bounds(formula.sum)
    if least >= 0:
        return AtMostZero(formula.sum)
    return AtMostZero(-formula.sum) if most <= 0 else formula


def _halves(formula: AllOf | IsZero) -> Sequence[Formula]:
    if isinstance(formula, IsZero):
        return AtMostZero(formula.sum), AtMostZero(-formula.sum)
    return formula.parts
