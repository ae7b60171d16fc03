"""Move into our constraints what the user wrote by hand and they can hold themselves.

Durations and heights that one small variable decides become modes, a difference of two starts a
precedence, a limit on a sum over modes a budget, and Choco's `cumulative` a hard resource. The
rules and the price bound then see all of it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_CHOICES, MAX_VALUE
from softcum_plugin._model.spec import (
    DURATION,
    END,
    MODE,
    PRESENT,
    START,
    UNBOUNDED,
    BudgetSpec,
    Modes,
    Part,
    ResourceSpec,
    Spec,
)
from softcum_plugin._side.flat import CLAUSE, EQUATION, Side, as_difference
from softcum_plugin._side.form import Cumulative, Sum
from softcum_plugin._side.rows import offsets
from softcum_plugin._side.unary import Tabulator, Unary

MOST_MODES = 64


class Editable:
    """A constraint that is being changed. Its slots hold the host's indices of their variables."""

    def __init__(self, spec: Spec, variables: Ints, side: Side) -> None:
        self.index, self._side = spec.slot_variables(variables), side
        self.spec = replace(spec, least=spec.least.copy(), most=spec.most.copy())
        hi = spec.slot_bounds(*[np.array([side.hi[v] for v in variables.tolist()])] * 2)[1]
        self.horizon = spec.horizon_for(hi)
        self.is_sure = [self.bounds(PRESENT * spec.tasks + i)[0] > 0 for i in range(spec.tasks)]

    def bounds(self, slot: int) -> tuple[int, int]:
        v = self.index[slot]
        if v < 0:
            return int(self.spec.least[slot]), int(self.spec.most[slot])
        return self._side.lo[v], self._side.hi[v]

    def tasks_by(self, which: int) -> dict[int, int]:
        """Map the variables of one field to their tasks. Only presences count in optional tasks."""
        variables = self.index[self.spec.slots(which)].tolist()
        has_modes = self.spec.modes.count > 0
        return {
            v: i
            for i, v in enumerate(variables)
            if v >= 0 and (which == PRESENT or self.is_sure[i]) and (which != MODE or has_modes[i])
        }

    def set_range(self, slot: int, least: int, most: int) -> None:
        self.index[slot], self.spec.least[slot], self.spec.most[slot] = -1, least, most

    def rows_of(self, i: int) -> slice:
        return slice(*self.spec.modes.first[i : i + 2].tolist())

    def by_mode(self, i: int, table: Unary) -> Ints:
        """Return a function of a task's mode, with a value for each of its rows."""
        modes = np.arange(self.spec.modes.count[i])
        return table.values.take(modes - self._side.lo[table.root], mode="clip")

    def finished(self) -> Part:
        variables = np.unique(self.index[self.index >= 0])
        source = np.where(self.index >= 0, variables.searchsorted(self.index), -1)
        names = variables.tolist()
        return replace(
            self.spec, source=source, variables=names, labels=list(map(str, names))
        ), variables


def lift_modes(part: Editable, side: Side, tabulator: Tabulator, in_host: int) -> None:
    """Give modes to each task whose open amounts are all functions of one small variable.

    That must be one of the first `in_host` variables, since a proposal tells the host its modes.
    """
    spec, n = part.spec, part.spec.tasks
    firsts = [DURATION * n, *(resource.first_height for resource in spec.resources)]
    count, lifted = spec.modes.count.copy(), {}
    has_variable = np.any([part.index[first : first + n] >= 0 for first in firsts], axis=0)
    for i in np.flatnonzero(
        has_variable & (part.index[spec.slots(MODE)] < 0) & (count == 0)
    ).tolist():
        amounts = {first: int(part.index[first + i]) for first in firsts}
        amounts = {k: v for k, v in amounts.items() if v >= 0 and side.lo[v] < side.hi[v]}
        tables = {first: table for first, v in amounts.items() if (table := tabulator.of(v))}
        roots = {table.root for table in tables.values()}
        if len(roots) == 1 and len(tables) == len(amounts) and roots != set(amounts.values()):
            (root,) = roots
            if root < in_host and side.lo[root] >= 0 and side.hi[root] < MOST_MODES:
                count[i], lifted[i] = side.hi[root] + 1, tables
                part.index[MODE * n + i] = root
    if not lifted:
        return
    old_rows, own = np.diff(spec.modes.first), spec.task_breaks
    copies = np.repeat(np.maximum(count, 1) // old_rows, old_rows)
    columns = [spec.modes.duration, *(resource.heights for resource in spec.resources)]
    by_first = {first: np.repeat(x, copies) for first, x in zip(firsts, columns, strict=True)}
    part.spec = replace(
        spec,
        modes=Modes(
            count,
            offsets(np.maximum(count, 1)),
            by_first[firsts[0]],
            np.repeat(spec.modes.fee, copies),
        ),
        resources=[replace(x, heights=by_first[x.first_height]) for x in spec.resources],
        budgets=[replace(x, amounts=np.repeat(x.amounts, copies)) for x in spec.budgets],
        task_breaks=replace(own, by_row=np.repeat(own.by_row, copies)) if own else own,
    )
    for i, tables in lifted.items():
        for first, table in tables.items():
            values = by_first[first][part.rows_of(i)] = part.by_mode(i, table).clip(0)
            part.set_range(first + i, values.min(), values.max())


def lift_precedences(part: Editable, side: Side) -> None:
    """Turn differences of starts and ends into arcs. Under breaks the two count time
    differently.
    """
    if part.spec.breaks:
        return
    points = {v: (i, 1) for v, i in part.tasks_by(END).items()}
    points |= {v: (i, 0) for v, i in part.tasks_by(START).items()}
    arcs, rest = [], []
    for rule in side.rules:
        is_linear = rule.kind in (CLAUSE, EQUATION) and len(rule.rows) == 1
        pair = as_difference(rule.rows[0]) if is_linear else None
        if (
            pair is None
            or not (pair[0] in points and pair[1] in points)
            or abs(pair[2]) > MAX_VALUE
        ):
            rest.append(rule)
            continue
        (i, from_end), (j, to_end), lag = points[pair[0]], points[pair[1]], pair[2]
        arcs.append((i, j, lag, from_end, to_end))
        if rule.kind == EQUATION:
            arcs.append((j, i, -lag, to_end, from_end))
    side.rules = rest
    part.spec = replace(
        part.spec, arcs=np.vstack([part.spec.arcs, np.array(arcs, np.int64).reshape(-1, 5)])
    )


def lift_budgets(part: Editable, side: Side, tabulator: Tabulator) -> None:
    """Turn each limit on a sum of functions of modes into a budget."""
    modes, budgets, rest = part.tasks_by(MODE), list(part.spec.budgets), []
    for rule in side.rules:
        row = rule.rows[0] if modes and rule.kind == CLAUSE and len(rule.rows) == 1 else Sum()
        tables = [
            (table, a)
            for v, a in row.terms.items()
            if (table := tabulator.of(v)) and table.root in modes
        ]
        if len(tables) < max(2, len(row.terms)) or len(budgets) >= MAX_CHOICES:
            rest.append(rule)
            continue
        amounts, first = ints(len(part.spec.modes.fee)), part.spec.modes.first
        for table, a in tables:
            amounts[part.rows_of(modes[table.root])] += a * part.by_mode(modes[table.root], table)
        least = np.minimum.reduceat(amounts, first[:-1])
        amounts, limit = (
            amounts - np.repeat(least, np.diff(first)),
            -row.constant - int(least.sum()),
        )
        if 0 <= limit <= MAX_VALUE and amounts.max() <= MAX_VALUE:
            budgets.append(BudgetSpec(amounts, limit, None))
        else:
            rest.append(rule)
    side.rules, part.spec = rest, replace(part.spec, budgets=budgets)


def lift_cumulative(part: Editable, side: Side, given: Cumulative) -> bool:
    """Add a hard resource, if all its tasks are surely present here. Returns whether they are."""
    spec, n, tasks = part.spec, part.spec.tasks, part.tasks_by(START)
    index, height = ints(n + 2, -1), ints(n + 2)
    seen: set[int] = set()
    for (start, duration, end), v in zip(given.tasks, given.heights, strict=True):
        i = tasks.get(start)
        if i is None or i in seen or side.lo[v] < 0 or spec.breaks or spec.task_breaks:
            return False
        slot, length = DURATION * n + i, (side.lo[duration], side.hi[duration])
        same_length = part.index[slot] == duration or (
            length[0] == length[1] and part.bounds(slot) == length
        )
        if not same_length or (end is not None and part.index[END * n + i] != end):
            return False
        seen.add(i)
        index[i], height[i] = v if side.lo[v] < side.hi[v] else -1, side.lo[v]
    capacity, first = max(0, side.hi[given.capacity]), len(part.index)
    if sum(side.hi[v] for v in given.heights) * part.horizon > 2**60:
        return False
    groups, no_modes = range(first + n, first + n + 1), ints(len(spec.modes.fee), -1)
    limits: Any = {"ideal": capacity, "hard": capacity, "floor": 0, "weights": 0, "peak_weight": 0}
    resource = ResourceSpec(
        **limits,
        penalty="linear",
        mult=None,
        name=None,
        heights=no_modes,
        first_height=first,
        groups=groups,
    )
    part.index = np.append(part.index, index)
    part.spec = replace(
        spec,
        resources=[*spec.resources, resource],
        least=np.append(spec.least, height),
        most=np.concatenate([spec.most, height[:n], [UNBOUNDED, UNBOUNDED]]),
    )
    return True
