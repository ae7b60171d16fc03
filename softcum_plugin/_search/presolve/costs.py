"""Add terms of the objective to one constraint's own costs."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_LENGTH, MAX_VALUE
from softcum_plugin._model.features import ON_THE_CLOCK
from softcum_plugin._model.resolved import Resolved, settled
from softcum_plugin._model.spec import END, MODE, PRESENT, START, Curve, Spec, curve_cost
from softcum_plugin._model.terms import Ramp
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._side.form import Sum
from softcum_plugin._side.rows import offsets
from softcum_plugin._side.unary import Unary

MOST_ENTRIES = 2 * 10**6  # Load weights become tables of up to so many entries in all.


class CostBuilder:
    """One constraint's costs, times its factor in the objective, with the terms added so far."""

    def __init__(self, part: Editable, factor: int) -> None:
        spec = part.spec
        self._part, self._factor, self.constant = part, factor, 0
        self._tasks = {which: part.tasks_by(which) for which in (START, END, MODE, PRESENT)}
        self._fee, self._absent = factor * spec.modes.fee, factor * spec.absent_fees
        self._weights: list[Any] = [factor * resource.weights for resource in spec.resources]
        self._peaks = [factor * resource.peak_weight for resource in spec.resources]
        self._loads: list[Any] = [factor * resource.load_weights for resource in spec.resources]
        self._by_time: dict[tuple[int, int], Any] = defaultdict(int)  # by field and task
        self._groups = {
            int(part.index[slot]): (r, j)
            for r, resource in enumerate(spec.resources)
            for j, slot in enumerate(resource.groups)
            if part.index[slot] >= 0
        }

    @cached_property
    def _model(self) -> Resolved:
        return self._part.resolved()

    def add_unary(self, table: Unary, a: int) -> bool:
        """Add a multiple of a function of a task's variable. Returns whether it is one."""
        part, tasks = self._part, self._tasks
        which = next((which for which in tasks if table.root in tasks[which]), None)
        if which is None or abs(a) * int(np.abs(table.values).max()) > MAX_VALUE:
            return False
        i = tasks[which][table.root]
        if which in (START, END):
            self._by_time[which, i] += a * table.values
            return True
        values = a * (part.by_mode(i, table) if which == MODE else table.values)
        self.constant += int(values.min())
        self._fee[part.spec.modes.rows_of(i)] += (
            values if which == MODE else values[-1]
        ) - values.min()
        if which == PRESENT:
            self._absent[i] += values[0] - values.min()
        return True

    def add_overload(self, v: int, a: int) -> bool:
        """Add a multiple of a cost variable to the weights. Returns whether it could."""
        r, j = self._groups.get(v, (-1, 0))
        resource, m = self._part.spec.resources[r] if r >= 0 else None, self._part.horizon
        if (
            resource is None
            or resource.mult is None
            or resource.penalty != "linear"
            or not 0 < a <= MAX_VALUE
            or m > MAX_LENGTH
        ):
            return False
        if not isinstance(self._weights[r], np.ndarray):
            self._weights[r] = ints(m, self._weights[r])
        self._weights[r][j * resource.mult : (j + 1) * resource.mult] += a
        return True

    def add_peak(self, rows: list[Sum], a: int) -> bool:
        """Add a multiple of a maximum, if it is that of all of a resource's cost variables."""
        if a <= 0 or any(len(row.terms) > 1 or (row.terms and row.constant) for row in rows):
            return False
        given = frozenset((v, b) for row in rows for v, b in row.terms.items())
        r = self._peak_shapes.get((given, max([0, *(x.constant for x in rows if not x.terms)])))
        if r is not None:
            self._peaks[r] += a
        return r is not None

    @cached_property
    def _peak_shapes(self) -> dict[tuple[frozenset[tuple[int, int]], int], int]:
        """Map each resource's open cost variables, with its least peak, to that resource."""
        part, shapes = self._part, {}
        for r, resource in enumerate(part.spec.resources):
            if resource.mult == 1:
                bounds = [(int(part.index[slot]), *part.bounds(slot)) for slot in resource.groups]
                floor = max([0, *(least for _, least, most in bounds if least == most)])
                shapes[frozenset((v, 1) for v, least, most in bounds if least < most), floor] = r
        return shapes

    def add_load_weights(self, r: int) -> bool:
        """Make a resource's load weights fees, or costs of the starts. Returns whether it could."""
        spec, weights = self._part.spec, self._loads[r]
        resource, firsts = spec.resources[r], spec.modes.first[:-1]
        heights, durations = settled(self._model.heights(resource)), settled(self._model.durations)
        is_sized = (heights == 0) | (durations == 0) | (np.minimum(heights, durations) > 0)
        energies = heights.astype(float) * durations
        if not is_sized.all() or energies.max(initial=0) * np.abs(weights).max() > MAX_VALUE:
            return False
        if np.ptp(weights) == 0:
            self._add_fees(heights * durations * int(np.max(weights)))
        elif not self._add_start_costs(heights, durations, offsets(weights), firsts):
            return False
        self._loads[r] = 0
        return True

    def _add_fees(self, by_row: Ints) -> None:
        """Add fees of either sign. What each task costs at the least goes to the constant."""
        first = self._part.spec.modes.first
        least = np.minimum.reduceat(by_row, first[:-1])
        least = np.where(self._part.sure_tasks(), least, np.minimum(least, 0))
        self._fee = self._fee + by_row - np.repeat(least, np.diff(first))
        self._absent = self._absent - np.minimum(least, 0)
        self.constant += int(least.sum())

    def _add_start_costs(self, heights: Ints, durations: Ints, sums: Ints, firsts: Ints) -> bool:
        part = self._part
        loaded = np.flatnonzero(np.maximum.reduceat(heights * durations, firsts) > 0).tolist()
        sure = part.sure_tasks()
        if not part.has_only(ON_THE_CLOCK) or len(loaded) * part.horizon > MOST_ENTRIES:
            return False
        for i in loaded:
            rows, (first, last) = part.spec.modes.rows_of(i), part.bounds(i)
            is_plain = sure[i] and np.ptp(heights[rows]) == np.ptp(durations[rows]) == 0
            if not is_plain or first < 0 or last + durations[rows.start] > part.horizon:
                return False
        for i in loaded:
            starts, row = np.arange(part.bounds(i)[0], part.bounds(i)[1] + 1), firsts[i]
            self._by_time[START, i] += heights[row] * (sums[starts + durations[row]] - sums[starts])
        return True

    def build(self) -> Spec | None:
        """Return the constraint with these costs, or None if one of them is too large."""
        spec = self._part.spec
        curves = {START: dict(spec.start_costs), END: dict(spec.end_costs)}
        for which, by_task in curves.items():
            for i in [*by_task, *(i for w, i in self._by_time if w == which and i not in by_task)]:
                by_task[i] = self._curve(which, i, by_task.get(i, Ramp(0)))
        largest = [
            np.max(x, initial=0) for x in (self._fee, self._absent, *self._weights, *self._peaks)
        ]
        largest += [np.abs(x).max(initial=0) for x in self._loads]
        tables = {id(x.costs): x.costs for y in spec.resources if (x := y.changeovers)}
        largest += [self._factor * int(x.max(initial=0)) for x in tables.values()]
        if max(largest) > MAX_VALUE or any(x is None for y in curves.values() for x in y.values()):
            return None
        tables = {key: self._factor * table for key, table in tables.items()}
        machines = [x.changeovers for x in spec.resources]
        machines = [x and replace(x, costs=tables[id(x.costs)]) for x in machines]
        costs = zip(spec.resources, self._weights, self._peaks, self._loads, machines, strict=True)
        return replace(
            spec,
            has_cost=True,
            horizon=self._part.horizon,
            modes=replace(spec.modes, fee=self._fee),
            absent_fees=self._absent,
            start_costs=curves[START],
            end_costs=curves[END],
            resources=[
                replace(x, weights=w, peak_weight=p, load_weights=load, changeovers=changeovers)
                for x, w, p, load, changeovers in costs
            ],
        )

    def _curve(self, which: int, i: int, old: Curve) -> Any:
        """Return a task's whole cost of one time, as a ramp if it is one, or None if too large."""
        if (which, i) not in self._by_time:
            if not isinstance(old, Ramp):
                return self._factor * old if self._factor * int(old.max()) <= MAX_VALUE else None
            return _ramp(old.at, self._factor * old.before, self._factor * old.after)
        first, last = self._part.bounds(which * self._part.spec.tasks + i)
        own = curve_cost(old, np.arange(first, last + 1))
        if self._factor * int(own.max()) > MAX_VALUE:
            return None
        values = self._factor * own + self._by_time[which, i]
        self.constant += int(values.min())
        values -= values.min()
        at = int(np.flatnonzero(values == 0)[-1 if values[0] == 0 else 0])
        ramp = _ramp(
            first + at, int(values[max(at - 1, 0)]), int(values[min(at + 1, last - first)])
        )
        if ramp is not None and np.array_equal(
            curve_cost(ramp, np.arange(first, last + 1)), values
        ):
            return ramp
        if values.max() > MAX_VALUE or len(self._by_time) * self._part.horizon > MAX_LENGTH:
            return None
        return np.pad(values, (first, self._part.horizon - last), mode="edge")


def _ramp(at: int, before: int, after: int) -> Ramp | None:
    return Ramp(at, before=before, after=after) if max(before, after) <= MAX_VALUE else None
