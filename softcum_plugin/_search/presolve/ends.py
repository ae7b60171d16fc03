"""Write a task's end in the place of its start plus its duration, where a mode sets the duration.

Rules such as `start + duration <= next_start` can then become precedences.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcum_plugin._model.checking import checking
from softcum_plugin._model.features import ON_THE_CLOCK, Feature
from softcum_plugin._model.spec import DURATION, END, MODE, START
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.unary import Tabulator, Unary

SUPPORTED = ON_THE_CLOCK | {Feature.CHANGEOVERS}
NOTE = "rules written on ends"
NO_MODE = -2  # This is the root of a duration that is fixed.
LONGEST_ROW = 4  # A longer row is left as it is.


class TaskEnd(NamedTuple):
    """The slot of a sure task's end with its range, and the duration as a function of the mode."""

    part: Editable
    slot: int
    least: int
    most: int
    duration: Unary


def name_ends(piece: Piece) -> None:
    """Replace each start plus its duration by the task's end, which gets a variable if needed."""
    if piece.side.rules:
        EndNamer(piece).rewrite_rules()


def narrow_times(piece: Piece) -> None:
    """Turn each limit on a single start or end without gaps into a bound of its domain."""
    side, rest = piece.side, []
    if not side.rules:
        return
    times = {v for x in piece.parts_with_only(SUPPORTED) for v in x.time_points()}
    times -= piece.listed.keys()
    for rule in checking(side.rules, piece.check_time):
        is_limit = (
            rule.kind == CLAUSE and len(rule.rows) == 1 and rule.rows[0].terms.keys() <= times
        )
        if not (is_limit and side.narrow(rule.rows[0])):
            rest.append(rule)
    side.rules = rest


class EndNamer:
    """Finds a start plus its duration in rows, and gives the variable that stands for both."""

    def __init__(self, piece: Piece) -> None:
        self._piece, self._side = piece, piece.side
        self._ours = set(piece.uses_in_slots())
        roots = {v for x in piece.parts for which in (START, END, MODE) for v in x.tasks_by(which)}
        self._tabulator = Tabulator(piece.side, roots)
        self._tied = {v for x in piece.side.rules if x.kind == EQUATION for v in x.rows[0].terms}
        parts = piece.parts_with_only(SUPPORTED)
        self._tasks = {start: task for part in parts for start, task in self._task_ends(part)}

    def _task_ends(self, part: Editable) -> Iterator[tuple[int, TaskEnd]]:
        """Yield the tasks by their starts. A fixed duration counts only in an equation."""
        spec, side, n = part.spec, self._side, part.spec.tasks
        index, shortest, longest = part.slots()[:, spec.slots(DURATION)]
        is_open = ((index >= 0) | (shortest < longest)).tolist()
        tasks = ((v, i) for v, i in part.tasks_by(START).items() if is_open[i] or v in self._tied)
        for start, i in checking(tasks, self._piece.check_time):
            duration = self._duration(part, i)
            if duration is not None:
                least, most = part.bounds(END * n + i)
                least = max(least, side.lo[start] + int(duration.values.min()))
                most = min(most, side.hi[start] + int(duration.values.max()), part.horizon)
                if least <= most:
                    yield start, TaskEnd(part, END * n + i, least, most, duration)

    def _duration(self, part: Editable, i: int) -> Unary | None:
        """Return a task's duration as a function of one other variable, if it is one."""
        spec, slot = part.spec, DURATION * part.spec.tasks + i
        length, mode = int(part.index[slot]), int(part.index[MODE * spec.tasks + i])
        (shortest, longest), by_mode = part.bounds(slot), spec.modes.duration[spec.modes.rows_of(i)]
        if shortest == longest:
            return Unary(NO_MODE, np.array([longest]))
        if mode >= 0 and by_mode.min() >= 0:
            return Unary(mode, by_mode[self._side.lo[mode] : self._side.hi[mode] + 1])
        table = self._tabulator.of(length) if length >= 0 else None
        return table if table and table.root != length else None

    def rewrite_rules(self) -> None:
        side, rules = self._side, self._side.rules
        if not self._tasks:
            return
        side.rules = []
        rules = [x for x in checking(rules, self._piece.check_time) if not self._adopt_end(x)]
        for rule in checking(rules, self._piece.check_time):
            rows = list(map(self._with_ends, rule.rows))
            if rows == rule.rows:
                side.rules.append(rule)
            else:
                self._piece.notes[NOTE] += 1
                self._add(rule._replace(rows=rows))

    def _rest(self, row: Sum, start: int) -> Sum | None:
        """Return a row without a start plus its duration, or None if it has no such sum."""
        if start not in self._tasks or len(row.terms) > LONGEST_ROW:
            return None
        root, durations = self._tasks[start].duration
        tables = {v: x.values for v in row.terms if (x := self._tabulator.of(v)) and x.root == root}
        left = sum(row.terms[v] * x for v, x in tables.items()) - row.terms[start] * durations
        if start in tables or np.ptp(left):
            return None
        terms = {v: a for v, a in row.terms.items() if v != start and v not in tables}
        return Sum(terms, row.constant + int(left[0]))

    def _adopt_end(self, rule: FlatRule) -> bool:
        """Make a variable of the host a task's end, if a rule says just that. Returns if it did."""
        row = rule.rows[0] if rule.kind == EQUATION else Sum()
        for start, a in row.terms.items():
            rest = self._rest(row, start)
            if rest is None or rest.constant or list(rest.terms.values()) != [-a]:
                continue
            (v,), task = rest.terms, self._tasks[start]
            if task.part.index[task.slot] < 0 and v < self._piece.in_host and v not in self._ours:
                task.part.index[task.slot] = v
                self._ours.add(v)
                self._side.keep_within(variable(v), task.least, task.most)
                self._piece.notes[NOTE] += 1
                return True
        return False

    def _with_ends(self, row: Sum) -> Sum:
        for start, a in list(row.terms.items()):
            rest = self._rest(row, start) if start in row.terms else None
            if rest is not None and self._tasks[start].duration.root != NO_MODE:
                part, slot, least, most, _ = self._tasks[start]
                if part.index[slot] < 0:
                    part.index[slot] = self._side.new_variable(least, most)
                row = rest + variable(int(part.index[slot])) * a
        return row

    def _add(self, rule: FlatRule) -> None:
        """Add a rewritten rule, unless it always holds."""
        if rule.kind == EQUATION:
            self._side.add_equation(rule.rows[0])
        elif rule.kind == CLAUSE:
            self._side.add_clause(rule.rows)
        else:
            self._side.rules.append(rule)
