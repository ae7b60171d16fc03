"""Make one constraint of chosen tasks from several. It serves to join, to split and to extend."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.spec import (
    END,
    PRESENT,
    TASK_FIELDS,
    UNBOUNDED,
    Curve,
    Modes,
    ResourceSpec,
    look_up,
    sample,
)
from softcum_plugin._model.task_breaks import TaskBreaks
from softcum_plugin._model.terms import Ramp
from softcum_plugin._search.presolve.editable import Editable, Placed, ranges
from softcum_plugin._side.rows import offsets


def combine(parts: Sequence[Editable], picks: Ints) -> Editable:
    """Return a constraint whose task k is task `picks[c, k]` of each part c, unless that is -1.

    It has the resources, budgets and costs of all parts, and the `cost` of the first. A task of no
    part starts at 0 and lasts 0.
    """
    first, n, horizon = parts[0], picks.shape[1], max(part.horizon for part in parts)
    count = np.max(
        [look_up(x.spec.modes.count, own, 0) for x, own in zip(parts, picks, strict=True)], 0
    )
    views = [_View(part, own, count, horizon) for part, own in zip(parts, picks, strict=True)]
    tasks = np.zeros((3, len(TASK_FIELDS), n), np.int64)
    tasks[0], tasks[1:, PRESENT], tasks[2, END] = -1, 1, UNBOUNDED
    for view in views:
        view.fill(tasks)
    index, least, most = np.hstack([tasks.reshape(3, -1), first.slots()[:, [first.spec.cost_slot]]])
    durations = np.max([x.by_row(x.spec.modes.duration, -1) for x in views], 0)
    fees = np.sum([x.by_row(x.spec.modes.fee * x.is_paid, 0) for x in views], 0)
    spec = replace(
        first.spec,
        tasks=n,
        names=[None] * n,
        given_tasks=(),
        modes=Modes(count, offsets(np.maximum(count, 1)), durations, fees),
        absent_fees=np.sum([look_up(x.spec.absent_fees * x.is_paid, x.picks, 0) for x in views], 0),
        start_costs={k: c for x in views for k, c in x.curves(x.spec.start_costs).items()},
        end_costs={k: c for x in views for k, c in x.curves(x.spec.end_costs).items()},
        resources=[],
        budgets=[replace(b, amounts=x.by_row(b.amounts, 0)) for x in views for b in x.spec.budgets],
        arcs=np.vstack([view.arcs() for view in views]),
        task_breaks=_task_breaks(views),
        horizon=horizon,
        least=least,
        most=most,
    )
    whole = Editable(spec, index, first.side)
    whole.set_resources([view.resource(*one) for view in views for one in view.part.placed()])
    return whole


class _View:
    """One part, as the combined constraint sees it."""

    def __init__(self, part: Editable, picks: Ints, count: Ints, horizon: int) -> None:
        self.part, self.spec, self.picks, self._horizon = part, part.spec, picks, horizon
        self.is_paid, lengths = part.spec.has_cost, np.maximum(count, 1)
        self._own = np.flatnonzero(picks >= 0)
        self._place = ints(part.spec.tasks, -1)
        self._place[picks[self._own]] = self._own
        modes = np.arange(lengths.sum()) - np.repeat(offsets(lengths)[:-1], lengths)
        tasks = np.repeat(picks, lengths)
        self._rows = np.where(tasks >= 0, part.spec.modes.first[tasks] + modes, -1)

    def by_row(self, amounts: Ints, missing: int) -> Any:
        return look_up(amounts, self._rows, missing)

    def fill(self, tasks: Ints) -> None:
        """Copy this part's task slots into `tasks`. A shared end keeps the tighter bounds."""
        own = self.part.slots()[:, : self.spec.cost_slot].reshape(3, len(TASK_FIELDS), -1)
        own, ends = own[:, :, self.picks[self._own]], tasks[:, END, self._own]
        if self.part.horizon < self._horizon:
            own[2, END] = np.minimum(own[2, END], self.part.horizon)
        own[0, END] = np.maximum(own[0, END], ends[0])
        own[1, END], own[2, END] = (
            np.maximum(own[1, END], ends[1]),
            np.minimum(own[2, END], ends[2]),
        )
        tasks[:, :, self._own] = own

    def curves(self, curves: dict[int, Curve]) -> dict[int, Curve]:
        if not self.is_paid:
            return {}
        longer = (0, self._horizon - self.part.horizon)
        return {
            int(self._place[i]): x if isinstance(x, Ramp) else np.pad(x, longer, mode="edge")
            for i, x in curves.items()
            if self._place[i] >= 0
        }

    def arcs(self) -> Ints:
        arcs = np.hstack([self._place[self.spec.arcs[:, :2]], self.spec.arcs[:, 2:]])
        return np.asarray(arcs[(arcs[:, :2] >= 0).all(axis=1)])

    def resource(self, resource: ResourceSpec, slots: Ints) -> Placed:
        """Spread a resource over all tasks, and over the whole horizon."""
        heights = np.hstack([slots[:, : self.spec.tasks], ranges(ints(1), ints(1))])[:, self.picks]
        groups, peak = slots[:, self.spec.tasks : -1], slots[:, -1:]
        more = 0 if resource.mult is None else -(-self._horizon // resource.mult) - groups.shape[1]
        changes: dict[str, Any] = {"heights": self.by_row(resource.heights, -1)}
        if not self.is_paid:
            changes |= {"weights": 0, "peak_weight": 0, "load_weights": 0}
        if (own := resource.changeovers) is not None:
            costs = own.costs if self.is_paid else np.zeros_like(own.costs)
            changes["changeovers"] = replace(
                own, kind=look_up(own.kind, self.picks, -1), costs=costs
            )
        resource = replace(resource, **changes)
        if self.part.horizon < self._horizon:
            resource = self._lengthened(resource)
        return resource, np.hstack([heights, groups, ranges(ints(more), ints(more)), peak])

    def _lengthened(self, resource: ResourceSpec) -> ResourceSpec:
        own, longer = self.part.horizon, (0, self._horizon - self.part.horizon)
        calendars: dict[str, Any] = {
            name: np.pad(x, longer, mode="edge" if own else "constant")
            for name in ("ideal", "hard", "weights", "load_weights")
            if isinstance(x := getattr(resource, name), np.ndarray)
        }
        floor = np.pad(sample(resource.floor, np.arange(own)), longer) if resource.has_floor else 0
        return replace(resource, floor=floor, **calendars)


def _task_breaks(views: Sequence[_View]) -> TaskBreaks:
    first = views[0].spec.task_breaks
    on_clock, in_work, by_row = first.on_clock[:1], first.in_work[:1], ints(0)
    for view in (x for x in views if x.spec.task_breaks):
        own = view.spec.task_breaks
        numbers = view.by_row(np.where(own.by_row > 0, own.by_row + len(on_clock) - 1, 0), 0)
        by_row = np.maximum(by_row, numbers) if len(by_row) else numbers
        on_clock, in_work = on_clock + own.on_clock[1:], in_work + own.in_work[1:]
    if not by_row.any():
        return TaskBreaks(on_clock[:1], in_work[:1], ints(0))
    return TaskBreaks(on_clock, in_work, by_row)
