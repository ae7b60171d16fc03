"""Write one constraint as rows: a column for each placement, and one for each load and overload.

A load is the one before it, plus what starts, less what ends. So a placement has two entries for
a resource, however long it lasts. What is not linear gets a column that is free within its range.
"""

from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, ResourceSpec, sample
from softcum_plugin._search.linear.placements import Group, Placements
from softcum_plugin._search.linear.program import Program
from softcum_plugin._search.linear.rules import RuleWriter, weighted
from softcum_plugin._search.linear.tables import MOST_VALUES
from softcum_plugin._side.form import Sum, constant, variable

TANGENTS = 24  # A square is bounded by at most so many lines through neighbouring integers.


class PartWriter:
    """Adds one constraint to a program, and reads its tasks back from a solution."""

    def __init__(
        self, program: Program, part: Placements, rules: RuleWriter, named: set[int]
    ) -> None:
        self._program, self._part, self._rules, self._named = program, part, rules, named
        spec = self._spec = part.spec
        points = part.working if spec.resources else 0
        program.reserve(4 * points * len(spec.resources))
        self._clock = spec.breaks.late(np.arange(points))
        self._cost = program.add_rows(-np.inf, 0 if spec.has_cost else np.inf)
        self._add_slot(self._cost, spec.cost_slot, -1)
        self.groups = [(group, self._add_group(group)) for group in part.groups(program.check_time)]
        self.presences = self._add_stationary()
        for r, resource in enumerate(spec.resources):
            if not resource.is_implied and len(self._clock):
                self._add_costs(resource, *self._add_loads(r, resource))
        for budget in spec.budgets:
            row = program.add_rows(-np.inf, budget.limit)
            rows = spec.modes.first[part.stationary]
            program.add_entries(row, self.presences, budget.amounts[rows])
            for group, columns in self.groups:
                if budget.amounts[spec.modes.rows_of(group.tasks[0])].any():
                    program.add_entries(row, columns, budget.amounts[group.row])
        self._add_precedences()

    def _column(self, slot: int) -> int:
        part = self._part
        if part.index[slot] >= 0:
            return int(part.index[slot])
        return self._program.add_column(part.lo[slot], part.hi[slot])

    def _add_slot(self, rows: Ints, slot: int, factor: int) -> None:
        if self._part.index[slot] >= 0 or self._part.lo[slot] or self._part.hi[slot]:
            self._program.add_entries(rows, self._column(slot), factor)

    def _add_stationary(self) -> Ints:
        """Charge the fees of the stationary tasks. Returns the column of each one's presence."""
        program, part, spec, tasks = self._program, self._part, self._spec, self._part.stationary
        if len(tasks) == 0:
            return tasks
        one, slots = program.add_column(1, 1), PRESENT * spec.tasks + tasks
        columns, unpaid = (
            np.where(part.sure[tasks], one, part.index[slots]),
            spec.absent_fees[tasks],
        )
        program.add_entries(self._cost, columns, spec.modes.fee[spec.modes.first[tasks]] - unpaid)
        program.add_entries(self._cost, one, unpaid.sum())
        return columns

    def _add_stationary_loads(self, resource: ResourceSpec, steps: Ints, most: Ints) -> None:
        """Add their loads to the rows of `steps`, and the changes of their greatest to `most`.

        Those with the same span are summed up first, which makes the LP several times quicker.
        """
        program, part, tasks = self._program, self._part, self._part.stationary
        slots, first = resource.first_height + tasks, self._spec.breaks.work_before(part.lo[tasks])
        stop = first + part.field(DURATION)[0][tasks]
        spans, span = np.unique(first * len(steps) + stop, return_inverse=True)
        tops = np.bincount(span, part.hi[slots]).astype(np.int64)
        loads, sums = program.add_columns(0 * tops, tops, False), program.add_rows(0 * tops, 0)
        columns = np.where(part.is_open[slots], part.index[slots], self.presences)
        program.add_entries(sums[span], columns, np.where(part.is_open[slots], 1, part.lo[slots]))
        program.add_entries(sums, loads, -1)
        for times, sign in zip(np.divmod(spans, len(steps)), (1, -1), strict=True):
            program.add_entries(steps[times], loads, sign)
            np.add.at(most, times, sign * tops)

    def _add_group(self, group: Group) -> Ints:
        program, part, i, count = self._program, self._part, group.tasks[0], len(group.tasks)
        columns, present = program.add_columns(0 * group.row, count), part.slot(PRESENT, i)
        chosen = program.add_rows(count, count)
        program.add_entries(chosen, columns, 1)
        program.add_entries(self._cost, columns[group.fee != 0], group.fee[group.fee != 0])
        absent = Sum()
        if part.lo[present] == 0:
            column = program.add_column(count * (part.hi[present] == 0), count)
            program.add_entries([*chosen, *self._cost], column, [1, self._spec.absent_fees[i]])
            absent = variable(column)
        if count == 1:
            self._tie_variables(group, columns, absent)
        return columns

    def _tie_variables(self, group: Group, columns: Ints, absent: Sum) -> None:
        """Tie a task's columns to those of its variables that something else names."""
        program, part, spec, i = self._program, self._part, self._spec, group.tasks[0]
        mode, present = (int(part.index[part.slot(which, i)]) for which in (MODE, PRESENT))
        if present in self._named:
            program.require(absent + variable(present) - 1, is_equation=True)
        for which, times in ((START, group.start), (END, group.end)):
            v = int(part.index[part.slot(which, i)])
            if v in self._named:
                program.require(weighted(columns, times) + absent * program.lo[v] - variable(v))
                if which == START or group.is_sized:
                    program.require(variable(v) - weighted(columns, times) - absent * program.hi[v])
        if (
            mode in self._named
            and spec.modes.count[i]
            and program.hi[mode] - program.lo[mode] < MOST_VALUES
        ):
            for k, indicator in zip(*self._rules.indicators(mode), strict=True):
                own = columns[group.row == spec.modes.first[i] + k]
                program.require(weighted(own, 0 * own + 1) - variable(int(indicator)))
        start, length, end = (int(part.index[part.slot(x, i)]) for x in (START, DURATION, END))
        if min(start, length, end) >= 0 and not absent.terms and not group.is_sized:
            is_exact = not spec.breaks and not part.pausing[i]
            program.require(variable(start) + variable(length) - variable(end), is_exact)

    def _add_loads(self, r: int, resource: ResourceSpec) -> tuple[Ints, Ints]:
        """Return a column for the load at each working point, and the most that each can be."""
        program, part, breaks, m = self._program, self._part, self._spec.breaks, len(self._clock)
        steps = np.append(program.add_rows(ints(m), 0), program.add_rows(-np.inf, np.inf))
        sized, unsized = ints(m + 1), ints(m + 1)  # These are the changes of the most load.
        self._add_stationary_loads(resource, steps, sized)
        for group, columns in self.groups:
            i, heights = group.tasks[0], part.sizes[r, group.row]
            slot, first = resource.first_height + i, breaks.work_before(group.start)
            most, stop = max(0, part.hi[slot]), breaks.work_before(group.end)
            if most == 0 or len(columns) == 0:
                continue
            is_open, last = (heights < 0).any(), stop.max()
            is_settled = len(columns) == 1 and part.lo[part.slot(PRESENT, i)] > 0
            if is_open and is_settled and group.is_sized:
                columns, heights, is_open = np.array([self._column(slot)]), ints(1, 1), False
            heights = np.where(heights < 0, max(0, part.lo[slot]), heights)
            used = (heights > 0) & (not part.pausing[i])
            for times, sign in ((first, 1), (stop, -1)):
                program.add_entries(steps[times[used]], columns[used], sign * heights[used])
            if not group.is_sized:
                last = breaks.work_before(min(part.hi[part.slot(END, i)], part.horizon))
            np.add.at(sized, [first.min(), last], np.array([most, -most]) * len(group.tasks))
            if is_open or not group.is_sized:
                np.add.at(unsized, [first.min(), last], [most, -most])
        top, unknown = sized.cumsum()[:m], unsized.cumsum()[:m]
        if resource.hard is not None:
            top = np.minimum(top, sample(resource.hard, self._clock))
        loads = program.add_columns(
            np.minimum(sample(resource.floor, self._clock), top), top, False
        )
        at = np.flatnonzero(unknown)
        extras = program.add_columns(0 * at, unknown[at], is_integer=False)
        for times, columns, sign in ((np.arange(m), loads, -1), (at, extras, 1)):
            program.add_entries(steps[times], columns, sign)
            program.add_entries(steps[times + 1], columns, -sign)
        return loads, top

    def _excess(self, loads: Ints, top: Ints, limit: Ints) -> tuple[Ints, Ints]:
        """Return the points at which the load can pass an amount, and columns for the excess."""
        program, at = self._program, np.flatnonzero(top > limit)
        columns, raised = loads[at], limit[at] != 0
        high = at[raised]
        columns[raised] = program.add_columns(0 * high, (top - limit)[high], is_integer=False)
        self._add_rows(limit[high], (loads[high], 1), (columns[raised], -1))
        return at, columns

    def _add_rows(self, most: Ints, *terms: tuple[Any, Any]) -> None:
        rows = self._program.add_rows(-np.inf, most)
        for columns, factors in terms:
            self._program.add_entries(rows, columns, factors)

    def _add_costs(self, resource: ResourceSpec, loads: Ints, top: Ints) -> None:
        program, part, clock = self._program, self._part, self._clock
        ideal, weights = sample(resource.ideal, clock), sample(resource.weights, clock)
        program.add_entries(self._cost, loads, sample(resource.load_weights, clock))
        at, overloads = self._excess(loads, top, ideal)
        room = (top - ideal)[at]
        if resource.penalty == "quadratic":
            squares = program.add_columns(0 * at, room.astype(float) ** 2, is_integer=False)
            program.add_entries(self._cost, squares, weights[at])
            for k in np.unique(np.geomspace(1, room.max(initial=1), TANGENTS).astype(int) - 1):
                self._add_rows(ints(len(at), k * (k + 1)), (overloads, 2 * k + 1), (squares, -1))
        elif weights.any():
            for begin, rise in resource.hinges:
                times, excess = (
                    self._excess(loads, top, ideal + begin) if begin else (at, overloads)
                )
                program.add_entries(self._cost, excess, rise * weights[times])
        if resource.peak_weight or part.index[resource.peak_slot] >= 0:
            peak = int(part.index[resource.peak_slot])
            peak = peak if peak >= 0 else program.add_column(0, room.max(initial=0))
            self._add_rows(0 * at, (overloads, 1), (peak, -1))
            program.add_entries(self._cost, peak, resource.peak_weight)
        if resource.mult is not None:
            sums = program.add_rows(ints(len(resource.groups)), 0)
            program.add_entries(sums, [self._column(slot) for slot in resource.groups], -1)
            program.add_entries(sums[clock[at] // resource.mult], overloads, 1)
            # An overload lies below the chord from no load to the most.
            self._add_rows(0 * at, (overloads, top[at]), (loads[at], -room))

    def _add_precedences(self) -> None:
        """Keep the lags between the mean times of the tasks that are surely present."""
        part, work = self._part, self._spec.breaks.work_before
        ordered = set(self._spec.arcs[:, :2].ravel().tolist())
        points, unsized = dict[tuple[int, int], Sum](), set()
        for group, columns in self.groups:
            i = group.tasks[0]
            if i in ordered and part.lo[part.slot(PRESENT, i)] > 0:
                for is_end, times in enumerate((work(group.start), work(group.end))):
                    points[i, is_end] = self._mean(columns, times)
                if not group.is_sized:
                    unsized.add(i)
        for i, j, lag, from_end, to_end in self._spec.arcs.tolist():
            if (i, 0) in points and (j, 0) in points and not (to_end and j in unsized):
                self._program.require(points[i, from_end] + lag - points[j, to_end])

    def _mean(self, columns: Ints, times: Ints) -> Sum:
        if len(columns) == 0 or times.min() == times.max():
            return constant(times.max(initial=0))
        mean = variable(self._program.add_column(times.min(), times.max(), False))
        self._program.require(weighted(columns, times) - mean, is_equation=True)
        return mean

    def read(self, solution: Ints, values: Ints) -> None:
        """Set each task's variables in `values` from its columns."""
        part, spec = self._part, self._spec
        for group, columns in self.groups:
            taken = np.repeat(np.arange(len(columns)), solution[columns]).tolist()
            for i, k in zip(group.tasks, [*taken, *[-1] * len(group.tasks)], strict=False):
                fields = {PRESENT: int(k >= 0)}
                if k >= 0:
                    fields[START] = group.start[k]
                if k >= 0 and spec.modes.count[i]:
                    fields[MODE] = group.row[k] - spec.modes.first[group.tasks[0]]
                for which, value in fields.items():
                    if part.index[part.slot(which, i)] >= 0:
                        values[part.index[part.slot(which, i)]] = value
