"""Order flat rules so that each variable can be computed from those before it.

A function or an equation computes its variable. A variable that is only bounded, such as `hired`
in `hired >= o1` and `hired >= o2`, takes the least value that its clauses allow. Every other rule
becomes a check. Rules on variables that cannot be computed are left out.
"""

from collections import defaultdict
from collections.abc import Iterable

from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule, Side
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH, Sum, constant, variable


class Ordering:
    """Builds `ordered`, whose equations now compute `result` as their row."""

    def __init__(self, side: Side, inputs: Iterable[int], objective: Sum) -> None:
        self.ordered = Side(list(side.lo), list(side.hi))
        self.known = {*inputs, *(v for v, x in enumerate(side.lo) if x == side.hi[v])}
        self._rules, self._objective = side.rules, objective
        self._unknown = [rule.variables() - self.known for rule in side.rules]
        self._users: dict[int, list[int]] = defaultdict(list)
        for k, unknown in enumerate(self._unknown):
            for v in unknown:
                self._users[v].append(k)
        self._is_done = [False] * len(side.rules)
        self._pending = list(range(len(side.rules)))[::-1]
        self._follow_definitions()
        while self._settle_bounded_variables():
            self._follow_definitions()

    def _follow_definitions(self) -> None:
        while self._pending:
            k = self._pending.pop()
            rule, unknown = self._rules[k], self._unknown[k]
            if self._is_done[k] or len(unknown) > 1:
                continue
            v = next(iter(unknown), None)
            if v is None:
                self._is_done[k] = True
                self._check(rule)
            elif rule.kind == EQUATION and abs(rule.rows[0].terms[v]) == 1:
                self._is_done[k] = True
                self._compute(v, EQUATION, [rule.rows[0].solved_for(v)])
            elif rule.result == v and not any(v in row.terms for row in rule.rows):
                self._is_done[k] = True
                self._compute(v, rule.kind, rule.rows)

    def _check(self, rule: FlatRule) -> None:
        if rule.kind == CLAUSE:
            self.ordered.add_clause(rule.rows)
        elif rule.kind == EQUATION:
            self.ordered.keep_within(rule.rows[0], 0, 0)
        else:
            value = self.ordered.define(rule.kind, rule.rows)
            self.ordered.keep_within(value - variable(rule.result), 0, 0)

    def _compute(self, v: int, kind: int, rows: list[Sum]) -> None:
        """Add the rule that computes v, and checks that it stays in its domain."""
        side = self.ordered
        least, most = side.lo[v], side.hi[v]
        side.lo[v], side.hi[v] = (
            side.bounds(rows[0]) if kind == EQUATION else side.function_bounds(kind, rows)
        )
        side.rules.append(FlatRule(kind, rows, v))
        side.keep_within(variable(v), least, most)
        side.lo[v], side.hi[v] = least, most
        self.known.add(v)
        for k in self._users[v]:
            self._unknown[k].discard(v)
            self._pending.append(k)

    def _settle_bounded_variables(self) -> bool:
        """Compute the variables whose bounds are known, or failing that, partly known."""
        results = {rule.result for rule in self._rules}
        free = [v for v in self._users if v not in self.known and v not in results]
        for needs_all, may_turn in ((True, False), (True, True), (False, False)):
            count = len(self.known)
            for v in free:
                cost = self._objective.terms.get(v, 0)
                sign = -1 if cost < 0 or may_turn else 1
                bounding = self._bounding_clauses(v, sign) if not (may_turn and cost) else []
                ready = [k for k in bounding if len(self._unknown[k]) == 1]
                if v not in self.known and ready and not (needs_all and ready != bounding):
                    self._settle(v, sign, ready)
                    self._follow_definitions()
            if len(self.known) > count:
                return True
        return False

    def _bounding_clauses(self, v: int, sign: int) -> list[int]:
        """List the clauses that can push `sign * v` up. With v in two rows of one, there are
        none.
        """
        bounding = []
        for k in self._users[v]:
            coefficients = [row.terms[v] for row in self._rules[k].rows if v in row.terms]
            if self._rules[k].kind == CLAUSE and len(coefficients) > 1:
                return []
            if self._rules[k].kind == CLAUSE and sign * coefficients[0] < 0:
                bounding.append(k)
        return bounding

    def _settle(self, v: int, sign: int, clauses: list[int]) -> None:
        """Give `sign * v` the least value that these clauses allow."""
        side = self.ordered
        floor = constant(side.lo[v] if sign > 0 else -side.hi[v])
        needs = [floor]
        for k in clauses:
            self._is_done[k] = True
            (own,) = (row for row in self._rules[k].rows if v in row.terms)
            others, size = [row for row in self._rules[k].rows if row is not own], abs(own.terms[v])
            need = own.without(v)
            if size > 1:
                need = side.define(QUOTIENT, [need + (size - 1), constant(size)])
            if others:
                need = side.define(ELEMENT, [side.define(TRUTH, others), need, floor])
            needs.append(need)
        if sign > 0:
            self._compute(v, MAX, needs)
        else:
            self._compute(v, EQUATION, [-side.define(MAX, needs)])
