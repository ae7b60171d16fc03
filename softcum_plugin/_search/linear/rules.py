"""Write the side rules as rows. The first columns of the program are the variables themselves."""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.linear.program import Program
from softcum_plugin._search.linear.tables import MOST_VALUES, Table, Tables
from softcum_plugin._side.clauses import clauses_of
from softcum_plugin._side.flat import CLAUSE, EQUATION, MOST_GAPS, FlatRule
from softcum_plugin._side.form import ELEMENT, MAX, TRUTH, Sum, total, variable

FEW_VALUES = 8  # A variable with so few gets a column for each, once a clause tests it.


class RuleWriter:
    """Adds the rows of rules. A *literal* is a sum of columns that is 0 or 1."""

    def __init__(self, program: Program, domains: Domains) -> None:
        self._program, self._domains = program, domains
        self._indicators: dict[int, tuple[Ints, Ints]] = {}

    def indicators(self, v: int) -> tuple[Ints, Ints]:
        """Return the values of a variable, and a column for each that is 1 if it is taken."""
        if v not in self._indicators:
            values = np.array(self._domains.values(v), np.int64)
            self._indicators[v] = values, self._one_of(variable(v), values)
        return self._indicators[v]

    def _one_of(self, row: Sum, values: Ints) -> Ints:
        columns = self._program.add_columns(0 * values, 1)
        self._program.require(weighted(columns, 0 * values + 1) - 1, is_equation=True)
        self._program.require(weighted(columns, values) - row, is_equation=True)
        return columns

    def add_rules(
        self,
        rules: Sequence[FlatRule],
        raised: set[int],
        has_choices: bool,
        check_time: Callable[[], object],
    ) -> bool:
        """Add the rules. Something else may gain if a variable in `raised` is higher.

        Without `has_choices`, long clauses are left out. Returns whether nothing was left out.
        """
        tables = Tables(rules, self._domains, check_time).that_pay()
        for v in (v for table in tables for v in table.scope):
            self.indicators(v)
        for table in tables:
            check_time()
            self._add_table(table)
        written = {place for table in tables for place in table.rules}
        rest = [rule for place, rule in enumerate(rules) if place not in written]
        kept = [x for x in rest if has_choices or x.kind != CLAUSE or len(x.rows) < 3]
        raised = raised | _raised_by(rules)
        for rule in kept:
            check_time()
            kind, rows, result = rule
            if kind == EQUATION:
                self._program.require(rows[0], is_equation=True)
            elif kind == MAX and result not in raised:
                self._add_clauses([row - variable(result)] for row in rows)
            elif kind == MAX and all(self._program.bounds(row) == (0, 1) for row in rows):
                self._add_clauses([row - variable(result)] for row in rows)
                self._program.require(variable(result) - total(rows))
            elif kind == TRUTH and (literal := self._literal_of(rows)) is not None:
                self._program.require(literal - variable(result), is_equation=True)
            elif not (kind == ELEMENT and self._add_element(rule)):
                self._add_clauses(clauses_of([rule]))
        return len(kept) == len(rest)

    def add_gaps(self, variables: Iterable[int]) -> None:
        for v in variables:
            pairs = itertools.pairwise(map(int, self._domains.values(v)))
            gaps = [(below, above) for below, above in pairs if above > below + 1]
            if v not in self._indicators and len(gaps) <= MOST_GAPS:
                for below, above in gaps:
                    self._add_gap(v, below, above)

    def _add_gap(self, v: int, below: int, above: int) -> None:
        program = self._program
        lo, hi = program.lo[v], program.hi[v]
        is_above = program.add_column(0, 1)
        program.require(Sum({v: 1, is_above: below - hi}, -below))
        program.require(Sum({v: -1, is_above: above - lo}, lo))

    def _add_table(self, table: Table) -> None:
        """Add a column for each allowed combination, and tie the table's variables to those."""
        program, results = self._program, {rule.result for rule in table.rules.values()} - {-1}
        if len(table.scope) == 1:
            every = self._indicators[table.scope[0]][1]
            columns, tied = every[table.is_allowed], results - set(table.scope)
            for column in every[~table.is_allowed].tolist():
                program.hi[column] = 0
        else:
            columns = program.add_columns(0 * table.allowed(table.scope[0]), 1)
            tied = results | set(table.scope)
        for v in sorted(tied):
            if v in self._indicators:
                values, indicators = self._indicators[v]
                rows, known = program.add_rows(0 * values, 0), np.isin(table.allowed(v), values)
                program.add_entries(rows, indicators, -1)
                places = values.searchsorted(table.allowed(v)[known])
                program.add_entries(rows[places], columns[known], 1)
            else:
                program.require(weighted(columns, table.allowed(v)) - variable(v), True)

    def _add_element(self, rule: FlatRule) -> bool:
        """Add a column for each index of a short list of constants. Returns whether it is one."""
        index, *items = rule.rows
        if len(items) > MOST_VALUES or any(item.terms for item in items):
            return False
        columns = self._one_of(index, np.arange(len(items)))
        values = np.array([item.constant for item in items], np.int64)
        self._program.require(weighted(columns, values) - variable(rule.result), True)
        return True

    def _literal_of(self, rows: Sequence[Sum]) -> Sum | None:
        """Return a literal that is 1 just if some row is at most 0, if they test one variable."""
        named = {v for row in rows for v in row.terms}
        if len(named) != 1:
            return None
        (v,), lo, hi = named, self._domains.lo, self._domains.hi
        if hi[v] - lo[v] >= FEW_VALUES and v not in self._indicators:
            return None
        if hi[v] - lo[v] == 1:
            low, high = (
                int(any(row.terms.get(v, 0) * int(x) + row.constant <= 0 for row in rows))
                for x in (lo[v], hi[v])
            )
            return (variable(v) - int(lo[v])) * (high - low) + low
        values, columns = self.indicators(v)
        holds = np.any([row.terms.get(v, 0) * values + row.constant <= 0 for row in rows], axis=0)
        return weighted(columns[holds], 0 * columns[holds] + 1)

    def _add_clauses(self, clauses: Iterable[Sequence[Sum]]) -> None:
        program = self._program
        for clause in clauses:
            ranges = [program.bounds(row) for row in clause]
            if all(most > 0 for _, most in ranges):
                self._add_clause(
                    [x for x, (least, _) in zip(clause, ranges, strict=True) if least <= 0]
                )

    def _add_clause(self, rows: Sequence[Sum]) -> None:
        """Let each row that is no literal be broken, as far as it can be, unless it is chosen."""
        program = self._program
        if len(rows) == 1:
            program.require(rows[0])
            return
        found = [(row, self._literal_of([row])) for row in rows]
        others = total(literal for _, literal in found if literal is not None)
        wide = [row for row, literal in found if literal is None]
        for row in wide[1:]:
            chosen = variable(program.add_column(0, 1))
            program.require(row + (chosen - 1) * program.bounds(row)[1])
            others += chosen
        program.require(wide[0] - others * program.bounds(wide[0])[1] if wide else -others + 1)


def weighted(columns: Ints, factors: Ints) -> Sum:
    return Sum({v: a for v, a in zip(columns.tolist(), factors.tolist(), strict=True) if a})


def _raised_by(rules: Sequence[FlatRule]) -> set[int]:
    """Return the variables that may ease a rule by rising, other than their own definition."""
    raised, defined = set[int](), set[int]()
    for kind, rows, result in rules:
        is_upper_limit = result < 0 and kind != EQUATION
        raised |= {v for row in rows for v, a in row.terms.items() if a < 0 or not is_upper_limit}
        raised |= {result} & defined
        defined.add(result)
    return raised
