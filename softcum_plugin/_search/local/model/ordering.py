"""Order the rules and the tasks, so that each variable can be computed from those before it.

A function or an equation computes its variable. A variable that is only bounded, such as `hired`
in `hired >= o1` and `hired >= o2`, takes the least value that its clauses allow. One that nothing
computes is a *decision*, which the search chooses. Every other rule becomes a clause to check.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from softcum_plugin._side.flat import CLAUSE, EQUATION, RUN_FAULTS, FlatRule, Side, at_most_one
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH, Sum, constant, variable

# Two more kinds of rule. A task's one row has the variables that it reads, and its number as the
# constant. A peak's row has the number of its resource.
TASK, PEAK = RUN_FAULTS + 1, RUN_FAULTS + 2


class Ordering:
    """Sorts the rules into `ordered`, and solves each equation for the variable it computes."""

    def __init__(
        self, side: Side, inputs: Iterable[int], objective: Sum, check_time: Callable[[], object]
    ) -> None:
        """Begin with only the `inputs` known."""
        self.ordered, self._check_time = Side(list(side.lo), list(side.hi)), check_time
        self.known = {*inputs, *np.flatnonzero(np.equal(side.lo, side.hi)).tolist()}
        self._rules, self._objective = list[FlatRule](), objective
        self._unknown: list[set[int]] = []
        self._users: dict[int, list[int]] = defaultdict(list)
        self._is_done: list[bool] = []
        self._pending: deque[int] = deque()
        self._definitions: dict[int, FlatRule] = {}
        self._affected: dict[int, None] = {}  # Their clauses may now give them a value.
        self.free: list[tuple[int, int]] = []  # Each comes with the variable that it stands for.
        for rule in side.rules:
            self.add(rule)

    def add(self, rule: FlatRule) -> None:
        self._check_time()
        k, unknown = len(self._rules), rule.variables() - self.known
        self._rules.append(rule)
        self._unknown.append(unknown)
        self._is_done.append(False)
        self._pending.append(k)
        self._definitions.setdefault(rule.result, rule)
        for v in unknown:
            self._users[v].append(k)
            self._affected[v] = None

    def compute_before_loads(self, read: Sequence[int], later: set[int]) -> None:
        """Give a value to each variable that tasks `read`, without those that loads set `later`."""
        self._follow_definitions()
        pending, seen = [v for v in read if v not in self.known], set(read)
        for v in pending:
            if v in self._definitions:
                inputs = self._definitions[v].variables() - seen - self.known - later
                pending += sorted(inputs)
                seen |= inputs
        for v in [*(x for x in pending if x not in self._definitions), *read]:
            if v not in self.known:
                self.free.append((v, v))
                self.note_known(v)
                self._follow_definitions()

    def compute_the_rest(self) -> None:
        self._settle_bounded_variables()
        for v in sorted(self._users.keys() - self.known, key=self._turn_of):
            if v not in self.known:
                self._make_free(v)
                self._settle_bounded_variables()
        for v in sorted(self._objective.terms.keys() - self.known):
            self._make_free(v)

    def _turn_of(self, v: int) -> tuple[bool, bool, int, int, int]:
        """Rank the variables to decide. One that only takes up slack is best computed."""
        self._check_time()
        rules = [self._rules[k] for k in self._users[v]]
        signs = {row.terms[v] > 0 for rule in rules for row in rule.rows if v in row.terms}
        is_slack = len(signs) == 1 and all(rule.kind == CLAUSE for rule in rules)
        equations = sum(rule.kind == EQUATION for rule in rules)
        is_wide = self.ordered.hi[v] - self.ordered.lo[v] > 1
        return v in self._definitions, is_slack, is_wide, -equations, v

    def _make_free(self, v: int) -> None:
        """Let the search choose v, though never below what the clauses that are ready ask.

        One of several alternatives has no such floor, since a move must be able to switch it off.
        """
        sign = -1 if self._objective.terms.get(v, 0) < 0 else 1
        ready = [k for k in self._bounding_clauses(v, sign) if len(self._unknown[k]) == 1]
        if not ready or any(at_most_one(self._rules[k]) for k in self._users[v]):
            self.free.append((v, v))
            self.note_known(v)
            return
        own = self.ordered.new_variable(self.ordered.lo[v], self.ordered.hi[v])
        self.free.append((own, v))
        self._settle(v, sign, ready, variable(own) * sign)

    def _follow_definitions(self) -> None:
        while self._pending:
            self._check_time()
            k = self._pending.popleft()
            rule, unknown = self._rules[k], self._unknown[k]
            if self._is_done[k] or len(unknown) > 1:
                continue
            v = next(iter(unknown), None)
            if v is None:
                self._is_done[k] = True
                self._check(rule)
            elif rule.kind == TASK and rule.result == v and v not in rule.rows[0].terms:
                self._is_done[k] = True
                self.ordered.rules.append(rule)
                self.note_known(v)
            elif rule.kind == EQUATION and abs(rule.rows[0].terms[v]) == 1:
                self._is_done[k] = True
                self._compute(v, EQUATION, [rule.rows[0].solved_for(v)])
            elif rule.result == v and not any(v in row.terms for row in rule.rows):
                self._is_done[k] = True
                self._compute(v, rule.kind, rule.rows)
            else:
                self._affected[v] = None

    def _check(self, rule: FlatRule) -> None:
        if rule.kind == TASK:  # A task checks for itself a variable that it does not compute.
            self.ordered.rules.append(rule._replace(result=-1))
        elif rule.kind == CLAUSE:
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
        self.note_known(v)

    def note_known(self, v: int) -> None:
        self.known.add(v)
        for k in self._users[v]:
            self._unknown[k].discard(v)
            if len(self._unknown[k]) < 2:
                self._pending.append(k)

    def _settle_bounded_variables(self) -> None:
        """Compute each variable whose clauses on one side are all ready."""
        self._follow_definitions()
        while self._affected:
            affected = sorted(v for v in self._affected if v not in self._definitions)
            self._affected = {}
            for may_turn in (False, True):
                for v in affected:
                    self._try_to_settle(v, may_turn)

    def _try_to_settle(self, v: int, may_turn: bool) -> None:
        """With `may_turn`, a variable that costs nothing takes its greatest value."""
        cost = self._objective.terms.get(v, 0)
        if v in self.known or (may_turn and cost) or not self._is_only_bounded(v):
            return
        sign = -1 if cost < 0 or may_turn else 1
        bounding = self._bounding_clauses(v, sign)
        if bounding and all(len(self._unknown[k]) == 1 for k in bounding):
            self._settle(v, sign, bounding)
            self._follow_definitions()

    def _is_only_bounded(self, v: int) -> bool:
        """Tell whether v stands in no function and no equation, where any value may be the best."""
        return all(self._rules[k].kind == CLAUSE for k in self._users[v])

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

    def _settle(self, v: int, sign: int, clauses: list[int], *more: Sum) -> None:
        """Give `sign * v` the least value that these clauses allow, and at least `more`."""
        side = self.ordered
        floor = constant(side.lo[v] if sign > 0 else -side.hi[v])
        needs = [floor, *more]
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
