"""Read the constraints' slots as merged variables with offsets, and lay out the tasks."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from softcum_plugin._compile.struct import Flags, Ints, ints
from softcum_plugin._model.breaks import NO_BREAKS, Breaks
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, START, TASK_FIELDS, Curve, look_up
from softcum_plugin._model.terms import Ramp
from softcum_plugin._propagation.profile.clock import new_clock
from softcum_plugin._search.local.model.merging import Merging, fixed_lengths
from softcum_plugin._search.local.model.structs import NONE, Curves, Tasks, Uses, joined
from softcum_plugin._side.rows import offsets

FIELDS = len(TASK_FIELDS)


class Slots:
    """The slots of all constraints' tasks, with a row of five fields for each task."""

    def __init__(self, parts: Sequence[Resolved], merging: Merging, wanted: set[int]) -> None:
        """Read all slots. `wanted` has the ends that a rule or another task reads."""
        self.parts, self._merging, self.wanted = parts, merging, wanted
        self.zero = merging.side.new_variable(0, 0)
        self._lo, self._hi = np.array(merging.side.lo), np.array(merging.side.hi)
        self.first_task = offsets([part.spec.tasks for part in parts])
        self.first_row = offsets([len(part.spec.modes.fee) for part in parts])
        self.count = int(self.first_task[-1])
        self.variable, self.offset = (np.zeros((self.count, FIELDS), np.int64) for _ in range(2))
        for part, first in zip(parts, self.first_task, strict=False):
            own = slice(first, first + part.spec.tasks)
            for which in range(FIELDS):
                found = self.read(part, part.spec.slots(which))
                self.variable[own, which], self.offset[own, which] = found
        ends = self.by_task(lambda part: part.index[part.spec.slots(END)])
        is_tied = self.variable[:, END] == self.variable[:, START]
        is_tied &= self.offset[:, END] - self.offset[:, START] == self.by_task(fixed_lengths)
        is_tied &= self.by_task(fixed_lengths) >= 0
        is_fixed = self.by_task(lambda part: np.equal(*part.field(END))) > 0
        self.is_elastic = (self.variable[:, DURATION] != self.zero) & ((ends >= 0) | is_fixed)
        self.has_end: Flags = self.is_elastic | (np.isin(ends, list(wanted)) & ~is_tied)
        self.variable[~self.has_end, END] = self.zero

    def read(self, part: Resolved, slots: slice) -> tuple[Ints, Ints]:
        """Return the variables and the offsets of some slots."""
        index = part.index[slots]
        root = look_up(self._merging.root, index, self.zero)
        offset = np.where(index >= 0, look_up(self._merging.offset, index, 0), part.lo[slots])
        is_fixed = self._lo[root] == self._hi[root]
        return np.where(is_fixed, self.zero, root), offset + is_fixed * self._lo[root]

    def by_task(self, column: Callable[[Resolved], ArrayLike]) -> Ints:
        """Join the constraints' columns, each of which may be one number for all its tasks."""
        return joined(np.broadcast_to(column(x), x.spec.tasks).astype(int) for x in self.parts)

    def arcs(self) -> Ints:
        """Return the precedences that can be broken, as rows of a tail, a head and a lag."""
        rows = [ints(0).reshape(0, 3)]
        for part, first in zip(self.parts, self.first_task, strict=False):
            i, j, lag, from_end, to_end = part.spec.arcs.T
            lengths, (starts, delays) = fixed_lengths(part), self.read(part, part.spec.slots(START))
            gap = delays[j] + to_end * lengths[j] - delays[i] - from_end * lengths[i]
            holds = (
                (starts[i] == starts[j]) & (np.minimum(lengths[i], lengths[j]) >= 0) & (gap >= lag)
            )
            links = np.column_stack([2 * (first + i) + from_end, 2 * (first + j) + to_end, lag])
            rows.append(links[~holds])
        # These links let a push pass from one point of an elastic task to the other.
        elastic = np.flatnonzero(self.is_elastic)
        least, most = (
            ends[self.variable[elastic, DURATION]] + self.offset[elastic, DURATION]
            for ends in (self._lo, self._hi)
        )
        rows.append(np.column_stack([2 * elastic, 2 * elastic + 1, least.clip(0)]))
        is_plain = self.by_task(lambda part: ~part.pausing)[elastic] > 0
        rows.append(np.column_stack([2 * elastic + 1, 2 * elastic, -most])[is_plain])
        return np.vstack(rows)

    def uses(self, spent: Sequence[int], check_time: Callable[[], object]) -> Uses:
        """Lay out what the tasks use, by task. `spent` has a variable for each budget."""
        columns, tables, budgets = [ints(0).reshape(6, 0)], [ints(0)], iter(spent)
        size = r = users = 0
        for part, first, first_row in zip(
            self.parts, self.first_task, self.first_row, strict=False
        ):
            spec = part.spec
            for resource in (x for x in spec.resources if not x.is_implied):
                check_time()
                variable, offset = self.read(part, spec.height_slots(resource))
                tallest = np.maximum.reduceat(resource.heights, spec.modes.first[:-1])
                used = np.flatnonzero((variable != self.zero) | (np.maximum(offset, tallest) > 0))
                origin = np.where(tallest[used] >= 0, size - first_row, NONE)
                target = ints(len(used), -1)
                if resource.changeovers is not None:
                    is_user = resource.changeovers.kind[used] >= 0
                    target[is_user] = users + np.arange(is_user.sum())
                    users += is_user.sum()
                fields = first + used, r, variable[used], offset[used], origin, target
                columns.append(np.array(np.broadcast_arrays(*fields)))
                if (origin != NONE).any():
                    tables.append(resource.heights)
                    size += len(resource.heights)
                r += 1
            for budget in spec.budgets:
                used = np.flatnonzero(np.maximum.reduceat(budget.amounts, spec.modes.first[:-1]))
                spending = first + used, -1, self.zero, 0, size - first_row, next(budgets)
                columns.append(np.array(np.broadcast_arrays(*spending)))
                tables.append(budget.amounts)
                size += len(budget.amounts)
        order, found = np.argsort(joined(x[0] for x in columns), kind="stable"), {}
        for k, name in enumerate(("task", "resource", "variable", "offset", "origin", "target")):
            check_time()
            found[name] = joined(x[k] for x in columns)[order]
        return Uses(by_row=joined(tables), **found)

    def tasks(self, uses: Uses, costs: Sequence[int], output: Ints, idle: Ints) -> Tasks:
        """Lay out the tasks. `costs` has the variable that sums up each constraint's costs."""
        clocks: dict[Breaks, int] = {NO_BREAKS: 0}

        def numbers(rotas: Sequence[Breaks]) -> Ints:
            return np.array([clocks.setdefault(x, len(clocks)) if x else 0 for x in rotas])

        def by_row(column: Callable[[Resolved, Ints], Ints]) -> Ints:
            rows = (np.arange(len(part.spec.modes.fee)) for part in self.parts)
            return joined(
                column(x, x.spec.task_breaks.of_rows(own))
                for x, own in zip(self.parts, rows, strict=True)
            )

        curves = {
            2 * (first + i) + is_end: curve
            for part, first in zip(self.parts, self.first_task.tolist(), strict=False)
            if part.spec.has_cost
            for is_end, given in enumerate((part.spec.start_costs, part.spec.end_costs))
            for i, curve in given.items()
        }
        rota = by_row(lambda x, own: numbers(x.spec.task_breaks.on_clock)[own])
        own = by_row(lambda x, own: numbers(x.spec.task_breaks.in_work)[own])
        shared = self.by_task(lambda x: numbers([x.spec.breaks])[0])
        horizon = max((part.horizon for part in self.parts), default=0)
        sizes = np.diff(self.first_task)
        return Tasks(
            count=self.count,
            variable=self.variable.ravel(),
            offset=self.offset.ravel(),
            modes=self.by_task(lambda x: x.spec.modes.count),
            first_row=self.by_task(lambda x: x.spec.modes.first[:-1])
            + np.repeat(self.first_row[:-1], sizes),
            duration=joined(x.spec.modes.duration for x in self.parts),
            fee=joined(x.spec.modes.fee * x.spec.has_cost for x in self.parts),
            rota=rota,
            own=own,
            shared=shared,
            clocks=[new_clock(x, horizon) for x in clocks],
            first_end=self.by_task(lambda x: x.field(END)[0]),
            last_end=self.by_task(lambda x: np.minimum(x.field(END)[1], x.horizon)),
            has_end=self.has_end,
            is_elastic=self.is_elastic,
            output=output,
            idle=idle,
            absent_fee=self.by_task(lambda x: x.spec.absent_fees * x.spec.has_cost),
            has_curves=np.isin(np.arange(self.count), np.array(list(curves), int) // 2),
            curves=new_curves(curves, 2 * self.count),
            cost=np.repeat(np.array(costs, np.int64), sizes),
            first_use=offsets(np.bincount(uses.task, minlength=self.count)),
        )


def new_curves(given: Mapping[int, Curve], points: int) -> Curves:
    origin, last, at, before, after = ints(points, NONE), *(ints(points) for _ in range(4))
    tables = {p: x for p, x in given.items() if not isinstance(x, Ramp)}
    ramps = {p: (x.at, x.before, x.after) for p, x in given.items() if isinstance(x, Ramp)}
    lengths = np.array([len(x) for x in tables.values()], np.int64)
    origin[list(tables)], last[list(tables)] = offsets(lengths)[:-1], lengths - 1
    places = list(ramps)
    at[places], before[places], after[places] = np.array([*ramps.values()]).reshape(-1, 3).T
    table = joined(tables.values())
    return Curves(origin=origin, table=table, last=last, at=at, before=before, after=after)
