"""List the joint values of variables with few values, where rules on them are not linear.

A rule on two states, such as a table of allowed moves, gets a column for each allowed pair. Tables
that share a variable agree on its value, so a chain of them or an automaton is a flow on arcs.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Domains
from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule
from softcum_plugin._side.form import ELEMENT
from softcum_plugin._side.unary import apply_function

MOST_VALUES = 256  # A variable or a table with more gets no column for each.
MOST_PAIRS = 4096  # More pairs of values are not even listed.
SPARSE = 3  # A table of clauses alone pays if it has at most so many pairs for each value.

Scope = tuple[int, ...]


class Table:
    """The combinations of values of one or two variables, and the rules that they decide."""

    def __init__(self, scope: Scope, domains: Domains) -> None:
        own = [np.array(domains.values(v), np.int64) for v in scope]
        grids = np.meshgrid(*own, indexing="ij")
        self.scope, self._domains, self._size = scope, domains, sum(map(len, own))
        self.values = {v: grid.ravel() for v, grid in zip(scope, grids, strict=True)}
        self.is_allowed = np.ones(grids[0].size, bool)
        self.has_lookup = False  # One of its variables is looked up by another.
        self.rules: dict[int, FlatRule] = {}  # These go by their places in the list of all rules.

    def include(self, other: "Table", v: int) -> None:
        """Add variable v, whose value `other` gives as a function of one variable of this table."""
        (root,) = other.scope
        self.has_lookup |= any(x.kind == ELEMENT and x.result == v for x in other.rules.values())
        self.values[v] = other.values[v][other.values[root].searchsorted(self.values[root])]

    def add(self, place: int, rule: FlatRule) -> None:
        """Rule out the combinations that break a rule, whose inputs all have values here."""
        rows, lo = np.empty((len(rule.rows), len(self.is_allowed)), np.int64), self._domains.lo
        for k, row in enumerate(rule.rows):
            rows[k] = row.constant + sum(
                a * self.values.get(v, lo[v]) for v, a in row.terms.items()
            )
        if rule.kind == CLAUSE:
            self.is_allowed &= (rows <= 0).any(axis=0)
        elif rule.kind == EQUATION:
            self.is_allowed &= rows[0] == 0
        else:
            v, results = rule.result, apply_function(rule.kind, rows)
            known = self.values.setdefault(v, results.clip(lo[v], self._domains.hi[v]))
            self.is_allowed &= results == known
        self.rules[place] = rule

    @property
    def pays(self) -> bool:
        """Whether a column for each combination is tighter than the rules, and not much larger."""
        count, rules = np.count_nonzero(self.is_allowed), self.rules.values()
        if any(rule.kind == ELEMENT for rule in rules):
            return bool(count <= MOST_VALUES)
        has_choice = self.has_lookup or any(x.kind == CLAUSE and len(x.rows) > 1 for x in rules)
        is_wide = len(self.scope) == 2 and len(self.is_allowed) > 4
        return bool(has_choice and is_wide and count <= SPARSE * self._size)

    def allowed(self, v: int) -> Ints:
        """Return a variable's value in each allowed combination."""
        return self.values[v][self.is_allowed]


class Tables:
    """Sorts the rules into tables, as far as they fit."""

    def __init__(
        self, rules: Sequence[FlatRule], domains: Domains, check_time: Callable[[], object]
    ) -> None:
        self._domains, self._widths = domains, (domains.hi - domains.lo + 1).tolist()
        self._by_scope: dict[Scope, Table] = {}
        self._homes: dict[int, Table] = {}  # A result is a function of the scope of this table.
        # A linear rule makes a table only with the results of other rules, so it goes last.
        for place, rule in sorted(enumerate(rules), key=lambda pair: _is_linear(pair[1])):
            check_time()
            self._add(place, rule)

    def that_pay(self) -> list[Table]:
        """List the tables to write, with those of single variables first."""
        tables = self._by_scope.values()
        roots = {v for table in tables if table.pays for v in table.scope}
        singles = [x for x in tables if len(x.scope) == 1 and x.scope[0] in roots]
        return singles + [x for x in tables if len(x.scope) == 2 and x.pays]

    def _add(self, place: int, rule: FlatRule) -> None:
        inputs = {v for row in rule.rows for v in row.terms if self._widths[v] > 1}
        scope = self._scope(inputs, 2) or self._scope(inputs, 1)
        if not scope or (_is_linear(rule) and scope not in self._by_scope and inputs <= set(scope)):
            return
        if scope not in self._by_scope:
            self._by_scope[scope] = Table(scope, self._domains)
        table = self._by_scope[scope]
        for v in inputs - table.values.keys():
            table.include(self._homes[v], v)
        table.add(place, rule)
        if rule.result >= 0 and rule.result not in scope:
            self._homes.setdefault(rule.result, table)

    def _scope(self, inputs: Iterable[int], widest: int) -> Scope:
        """Return the one or two variables that determine these inputs, or else none."""
        scope: set[int] = set()
        for v in inputs:
            home = self._homes[v].scope if v in self._homes else (v,)
            scope.update(home if len(home) <= widest else (v,))
        widths = [self._widths[v] for v in scope]
        fits = len(scope) <= 2 and max(widths, default=0) <= MOST_VALUES
        return tuple(sorted(scope)) if fits and math.prod(widths) <= MOST_PAIRS else ()


def _is_linear(rule: FlatRule) -> bool:
    return rule.result < 0 and len(rule.rows) == 1
