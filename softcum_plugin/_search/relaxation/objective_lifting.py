"""Move the terms of the user's objective into our constraints' own costs, where they fit.

A function of one start becomes a start cost, one of a mode a fee, a multiple of a cost variable a
weight, and the maximum of all cost variables a peak. The constraint then gets a new variable as
its cost, which stands for all of them in the objective.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import ints
from softcum_plugin._model.checks import MAX_LENGTH, MAX_VALUE
from softcum_plugin._model.spec import END, MODE, PRESENT, START, Curve, Spec, curve_cost
from softcum_plugin._model.terms import Ramp
from softcum_plugin._search.relaxation.lifting import Editable
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import MAX, Sum, variable
from softcum_plugin._side.unary import Tabulator, Unary


class _CostBuilder:
    """One constraint's costs, times its factor in the objective, with the terms added so far."""

    def __init__(self, part: Editable, side: Side, factor: int) -> None:
        spec = part.spec
        self._part, self._side, self._factor, self.constant = part, side, factor, 0
        self._tasks = {which: part.tasks_by(which) for which in (START, END, MODE, PRESENT)}
        self._fee, self._absent = factor * spec.modes.fee, factor * spec.absent_fees
        self._weights: list[Any] = [factor * resource.weights for resource in spec.resources]
        self._peaks = [factor * resource.peak_weight for resource in spec.resources]
        self._by_time: dict[tuple[int, int], Any] = defaultdict(int)  # by field and task
        self._groups = {
            int(part.index[slot]): (r, j)
            for r, resource in enumerate(spec.resources)
            for j, slot in enumerate(resource.groups)
            if part.index[slot] >= 0
        }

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
        self._fee[part.rows_of(i)] += (values if which == MODE else values[-1]) - values.min()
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
        """Add a multiple of the maximum of all of a resource's cost variables, if these are
        they.
        """
        part = self._part
        for r, resource in enumerate(part.spec.resources if a > 0 else ()):
            if resource.mult != 1 or len(rows) > 2 * len(resource.groups) + 1:
                continue
            bounds = [(int(part.index[slot]), *part.bounds(slot)) for slot in resource.groups]
            floor = max([0, *(least for _, least, most in bounds if least == most)])
            wanted = {(0, (v, 1)) for v, least, most in bounds if least < most}
            given = {(row.constant, *row.terms.items()) for row in rows if row.terms}
            if given == wanted and floor == max([0, *(x.constant for x in rows if not x.terms)]):
                self._peaks[r] += a
                return True
        return False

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
        if max(largest) > MAX_VALUE or any(x is None for y in curves.values() for x in y.values()):
            return None
        costs = zip(spec.resources, self._weights, self._peaks, strict=True)
        return replace(
            spec,
            has_cost=True,
            horizon=self._part.horizon,
            modes=replace(spec.modes, fee=self._fee),
            absent_fees=self._absent,
            start_costs=curves[START],
            end_costs=curves[END],
            resources=[replace(x, weights=weights, peak_weight=peak) for x, weights, peak in costs],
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


def lift_objective(parts: list[Editable], side: Side, objective: int, tabulator: Tabulator) -> None:
    """Lift what fits into each constraint whose own cost is used nowhere but in the objective."""
    used = {v for rule in side.rules for v in rule.variables()}
    slots = Counter(v for part in parts for v in part.index[part.index >= 0].tolist())
    maxima = {rule.result: rule.rows for rule in side.rules if rule.kind == MAX}
    for part in parts:
        assert side.objective is not None
        cost = int(part.index[part.spec.cost_slot])
        factor, rest = side.objective.terms.get(cost, 0), side.objective.without(cost)
        is_free = cost >= 0 and cost not in used and slots[cost] == 1 and cost != objective
        if not 0 <= factor <= MAX_VALUE or (part.spec.has_cost and not is_free):
            continue
        if any(np.any(x.load_weights) for x in part.spec.resources):
            continue  # A new cost begins at 0, and this one may be negative.
        builder, left = _CostBuilder(part, side, factor), {}
        for v, a in rest.terms.items():
            if not (
                builder.add_overload(v, a)
                or (v in maxima and builder.add_peak(maxima[v], a))
                or ((table := tabulator.of(v)) and builder.add_unary(table, a))
            ):
                left[v] = a
        if len(left) < len(rest.terms) or (factor > 1 and not left):
            _give_new_cost(part, side, objective, builder, Sum(left, rest.constant))
        elif factor == 0 and part.spec.has_cost:  # Its cost plays no part, so prices ignore it.
            part.spec = replace(part.spec, has_cost=False)
            part.set_range(part.spec.cost_slot, 0, 0)


def _give_new_cost(
    part: Editable, side: Side, objective: int, builder: _CostBuilder, rest: Sum
) -> None:
    spec = builder.build()
    rest += builder.constant
    most = side.hi[objective] - side.bounds(rest)[0]
    if spec is None or not 0 <= most <= MAX_VALUE:
        return
    cost = side.new_variable(0, most) if rest.terms or rest.constant else objective
    part.spec, part.index[spec.cost_slot], side.objective = spec, cost, rest + variable(cost)
