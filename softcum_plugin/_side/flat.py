"""Side constraints without nesting: clauses, equations, and functions that define a variable."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.checking import checking
from softcum_plugin._side.form import MAX, QUOTIENT, TRUTH, Sum, constant, variable

CLAUSE, EQUATION, PRODUCT, FIRST, RUN_FAULTS = range(4, 9)  # These follow the kinds of function.
LOCAL_KINDS = FIRST, RUN_FAULTS  # Only local search knows these.
MOST_GAPS = 64  # A domain with more gaps than this is left to the host.


class FlatRule(NamedTuple):
    """One rule, on sums of variables alone.

    A clause says that some row is at most 0, and an equation that its one row is 0. Otherwise
    `result` is a function of the rows. A truth is 1 if some row is at most 0. An element's first
    row is its index, which is in range, and a quotient's second row is its divisor. A product
    has two rows, and only local search computes it exactly.

    `FIRST` counts the rows before the first that is above 0.
    `RUN_FAULTS` has the five `RunRules` and then amounts, and says how far those break the rules.
    """

    kind: int
    rows: list[Sum]
    result: int = -1

    def variables(self) -> set[int]:
        used = {v for row in self.rows for v in row.terms}
        if self.result >= 0:
            used.add(self.result)
        return used


@dataclass
class Side:
    """Flat rules with the bounds of their variables, of which some may be new.

    `objective` is the objective as a sum of other variables, or None if that is not known.
    """

    lo: list[int]
    hi: list[int]
    rules: list[FlatRule] = field(default_factory=list)
    objective: Sum | None = None
    cuts: list[Sum] = field(default_factory=list)  # The rules imply that these are at most 0.

    def new_variable(self, least: int, most: int) -> int:
        self.lo.append(least)
        self.hi.append(most)
        return len(self.lo) - 1

    def bounds(self, row: Sum) -> tuple[int, int]:
        """Return the least and the greatest value of a row."""
        least = most = row.constant
        for v, a in row.terms.items():
            least += a * (self.lo[v] if a > 0 else self.hi[v])
            most += a * (self.hi[v] if a > 0 else self.lo[v])
        return least, most

    def function_bounds(self, kind: int, rows: list[Sum]) -> tuple[int, int]:
        """Return the least and the greatest value of a function of these rows."""
        if kind == TRUTH:
            return 0, 1
        if kind == FIRST:
            return 0, len(rows)
        if kind == RUN_FAULTS:
            return 0, 2 * len(rows)
        lows, highs = zip(*map(self.bounds, rows), strict=True)
        if kind == MAX:
            return max(lows), max(highs)
        if kind == PRODUCT:
            corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
            return min(corners), max(corners)
        if kind == QUOTIENT:
            return lows[0] // lows[1], highs[0] // lows[1]
        return min(lows[1:]), max(highs[1:])

    def define(self, kind: int, rows: list[Sum]) -> Sum:
        """Add a variable that equals a function of these rows, unless that has one value."""
        least, most = self.function_bounds(kind, rows)
        if least == most:
            return constant(least)
        self.rules.append(FlatRule(kind, rows, self.new_variable(least, most)))
        return variable(self.rules[-1].result)

    def add_clause(self, rows: list[Sum]) -> None:
        """Add a clause without the rows that cannot hold, unless one of them must."""
        bounds = [self.bounds(row) for row in rows]
        if all(most > 0 for _, most in bounds):
            possible = [row for row, (least, _) in zip(rows, bounds, strict=True) if least <= 0]
            self.rules.append(FlatRule(CLAUSE, possible))

    def narrow(self, row: Sum) -> bool:
        """Keep a row of one variable at most 0 by that variable's bounds. Returns if it could."""
        if len(row.terms) != 1 or self.bounds(row)[0] > 0:
            return False
        ((v, a),) = row.terms.items()
        if a > 0:
            self.hi[v] = min(self.hi[v], -row.constant // a)
        else:
            self.lo[v] = max(self.lo[v], -(row.constant // a))
        return True

    def add_equation(self, row: Sum) -> None:
        if len(row.terms) > 1:
            self.rules.append(FlatRule(EQUATION, [row]))
        else:
            self.keep_within(row, 0, 0)

    def larger(self, first: Sum, second: Sum) -> Sum:
        """Return the maximum of two rows. It takes a new variable only if either may be larger."""
        (low, high), (least, most) = self.bounds(first), self.bounds(second)
        if most <= low or high <= least:
            return first if most <= low else second
        return self.define(MAX, [first, second])

    def is_positive(self, row: Sum) -> Sum:
        """Return a constant or a variable that is 1 if a row is above 0, and otherwise 0."""
        least, most = self.bounds(row)
        if least > 0 or most <= 0:
            return constant(int(least > 0))
        is_boolean = (least, most, row.constant) == (0, 1, 0) and [*row.terms.values()] == [1]
        return row if is_boolean else self.define(TRUTH, [-row + 1])

    def keep_within(self, row: Sum, least: int, most: int) -> None:
        self.add_clause([row - most])
        self.add_clause([-row + least])

    def add_gaps(self, v: int, values: Sequence[int], most: int = MOST_GAPS) -> None:
        """Keep a variable out of the gaps of its sorted domain, unless there are over `most`."""
        array = np.asarray(values)
        gaps = np.flatnonzero(np.diff(array) > 1).tolist()
        if len(gaps) <= most:
            for k in gaps:
                self.add_clause([variable(v) - int(array[k]), -variable(v) + int(array[k + 1])])

    def renumbered(self, kept: Ints, check_time: Callable[[], object]) -> "Side":
        """Return a copy in which variable `kept[k]` is called k."""
        number = {v: k for k, v in enumerate(kept.tolist())}

        def moved(row: Sum) -> Sum:
            return (
                Sum({number[v]: a for v, a in row.terms.items()}, row.constant)
                if row.terms
                else row
            )

        rules = [
            FlatRule(kind, list(map(moved, rows)), number.get(result, -1))
            for kind, rows, result in checking(self.rules, check_time, period=50)
        ]
        objective = None if self.objective is None else moved(self.objective)
        cuts = [moved(row) for row in self.cuts if row.terms.keys() <= number.keys()]
        lo, hi = ([ends[v] for v in number] for ends in (self.lo, self.hi))
        return Side(lo, hi, rules, objective, cuts)


def as_difference(row: Sum) -> tuple[int, int, int] | None:
    """Return (a, b, lag) if a row that is at most 0 says `a + lag <= b`."""
    if sorted(row.terms.values()) != [-1, 1]:
        return None
    b, a = sorted(row.terms, key=lambda v: row.terms[v])
    return a, b, row.constant


def at_most_one(rule: FlatRule) -> list[int]:
    """Return the variables of a rule that says that their sum is 1 or at most 1, or else none."""
    if rule.kind not in (CLAUSE, EQUATION) or len(rule.rows) != 1 or len(rule.rows[0].terms) < 2:
        return []
    row = rule.rows[0]
    sign = -1 if rule.kind == EQUATION and row.constant > 0 else 1
    is_count = row.constant == -sign and all(a == sign for a in row.terms.values())
    return list(row.terms) if is_count else []


def exactly_one(side: Side) -> list[list[int]]:
    """List the groups of open Booleans of which an equation makes just one true."""
    groups = (at_most_one(rule) for rule in side.rules if rule.kind == EQUATION)
    return [x for x in groups if x and all((side.lo[v], side.hi[v]) == (0, 1) for v in x)]


def drop_needless(side: Side, needed: set[int]) -> None:
    """Drop each rule that only gives a value to a variable that nothing else uses."""
    scopes = [rule.variables() for rule in side.rules]
    users = defaultdict(set)
    for k, scope in enumerate(scopes):
        for v in scope:
            users[v].add(k)
    pending, dropped = list(users), set()
    while pending:
        v = pending.pop()
        if v not in needed and len(users[v]) == 1:
            (k,) = users[v]
            if _only_defines(side, side.rules[k], v):
                dropped.add(k)
                for other in scopes[k]:
                    users[other].discard(k)
                pending += scopes[k]
    side.rules = [rule for k, rule in enumerate(side.rules) if k not in dropped]


def _only_defines(side: Side, rule: FlatRule, v: int) -> bool:
    if rule.kind == EQUATION and abs(rule.rows[0].terms[v]) == 1:
        least, most = side.bounds(rule.rows[0].solved_for(v))
    elif rule.result == v and not any(v in row.terms for row in rule.rows):
        least, most = side.function_bounds(rule.kind, rule.rows)
    else:
        return False
    return side.lo[v] <= least and most <= side.hi[v]


def drop_unconnected(side: Side, reached: set[int]) -> None:
    """Drop the rules that no chain of shared variables ties to those in `reached`."""
    scopes, users = [rule.variables() for rule in side.rules], defaultdict(list)
    for k, scope in enumerate(scopes):
        for v in scope:
            users[v].append(k)
    kept, pending = {k for k, scope in enumerate(scopes) if not scope}, list(reached)
    while pending:
        for k in users.pop(pending.pop(), ()):
            if k not in kept:
                kept.add(k)
                pending += scopes[k]
    side.rules = [rule for k, rule in enumerate(side.rules) if k in kept]
