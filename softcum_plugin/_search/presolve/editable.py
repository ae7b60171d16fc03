"""One of our constraints, in a form that presolve's steps can change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.features import Features
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import (
    END,
    MODE,
    PRESENT,
    START,
    UNBOUNDED,
    Domains,
    Modes,
    Part,
    ResourceSpec,
    Spec,
)
from softcum_plugin._side.flat import Side
from softcum_plugin._side.rows import offsets
from softcum_plugin._side.unary import Unary

# A resource with its slots, as three rows: each one's variable or -1, its least, and its most.
Placed = tuple[ResourceSpec, Ints]
TimePoints = dict[int, tuple[int, int]]  # Each variable has its task, and 1 if it is the end.


class Editable:
    """A constraint whose slots hold, in `index`, the model's own indices of their variables."""

    def __init__(self, spec: Spec, index: Ints, side: Side) -> None:
        self.index, self.side = index, side
        self.spec = replace(spec, least=spec.least.copy(), most=spec.most.copy())
        self.horizon = self.resolved().horizon if spec.horizon is None else spec.horizon

    def copied_to(self, side: Side) -> "Editable":
        """Return a copy whose variables have their bounds in another `side`."""
        return Editable(self.spec, self.index.copy(), side)

    def bounds(self, slot: int) -> tuple[int, int]:
        v = self.index[slot]
        if v < 0:
            return int(self.spec.least[slot]), int(self.spec.most[slot])
        return self.side.lo[v], self.side.hi[v]

    def resolved(self) -> Resolved:
        """Return the constraint with its current bounds, and a separate variable for each slot."""
        named, source = self.index >= 0, self.index.copy()
        variables = self.index[named].tolist()
        source[named] = np.arange(len(variables))
        lo, hi = (
            np.array([x[v] for v in variables], np.int64) for x in (self.side.lo, self.side.hi)
        )
        return Resolved(replace(self.spec, source=source), Domains(lo, hi))

    @property
    def cost(self) -> int:
        """The variable of its cost, or -1."""
        return int(self.index[self.spec.cost_slot])

    def has_only(self, supported: Features) -> bool:
        return self.spec.features <= supported

    def variables(self) -> list[int]:
        """List its variables, each as often as it stands in a slot."""
        return list(self.index[self.index >= 0].tolist())

    def sure_tasks(self) -> list[bool]:
        slots, lo = self.spec.slots(PRESENT), self.side.lo
        pairs = zip(self.index[slots].tolist(), self.spec.least[slots].tolist(), strict=True)
        return [(least if v < 0 else lo[v]) > 0 for v, least in pairs]

    def tasks_by(self, which: int) -> dict[int, int]:
        """Map the variables of one field to their tasks. Only presences count in optional tasks."""
        variables = self.index[self.spec.slots(which)]
        counts = variables >= 0
        if which != PRESENT and counts.any():
            counts &= self.sure_tasks()
        if which == MODE:
            counts &= self.spec.modes.count > 0
        return dict(zip(variables[counts].tolist(), np.flatnonzero(counts).tolist(), strict=True))

    def time_points(self) -> TimePoints:
        """Map the starts and the ends of the tasks that are surely present to those tasks."""
        ends = {v: (i, 1) for v, i in self.tasks_by(END).items()}
        return ends | {v: (i, 0) for v, i in self.tasks_by(START).items()}

    def set_range(self, slot: int | Ints, least: int, most: int) -> None:
        self.index[slot], self.spec.least[slot], self.spec.most[slot] = -1, least, most

    def drop_cost(self) -> None:
        self.spec = replace(self.spec, has_cost=False)
        self.set_range(self.spec.cost_slot, 0, 0)

    def by_mode(self, i: int, table: Unary) -> Ints:
        """Return a function of a task's mode, with a value for each of its rows."""
        modes = np.arange(self.spec.modes.count[i])
        return table.values.take(modes - self.side.lo[table.root], mode="clip")

    def take_rows(self, rows: Ints, count: Ints) -> None:
        """Keep only these rows of modes, in this order. Task i gets the next `count[i]` of them."""
        spec, own, first = self.spec, self.spec.task_breaks, offsets(np.maximum(count, 1))
        self.spec = replace(
            spec,
            modes=Modes(count, first, spec.modes.duration[rows], spec.modes.fee[rows]),
            resources=[replace(x, heights=x.heights[rows]) for x in spec.resources],
            budgets=[replace(x, amounts=x.amounts[rows]) for x in spec.budgets],
            task_breaks=replace(own, by_row=own.by_row[rows]) if own else own,
        )

    def slots(self) -> Ints:
        """Return all slots, in three rows as in `Placed`."""
        return np.array([self.index, self.spec.least, self.spec.most])

    def placed(self) -> list[Placed]:
        slots = self.slots()
        return [(x, slots[:, x.first_height : x.peak_slot + 1]) for x in self.spec.resources]

    def set_resources(self, placed: Sequence[Placed]) -> None:
        """Give it these resources in the place of its own."""
        blocks, resources = [self.slots()[:, : self.spec.cost_slot + 1]], []
        first = self.spec.cost_slot + 1
        for resource, slots in placed:
            stop = first + slots.shape[1]
            groups = range(first + self.spec.tasks, stop - 1)
            resources.append(replace(resource, first_height=first, groups=groups))
            blocks.append(slots)
            first = stop
        self.index, least, most = np.hstack(blocks)
        self.spec = replace(self.spec, resources=resources, least=least, most=most)

    def hard_resource(self, capacity: int, heights: Ints, by_row: Ints) -> Placed:
        """Make a resource with a hard limit alone. `heights` are slots, as in `Placed`."""
        unset: Any = dict.fromkeys(("floor", "weights", "peak_weight", "first_height"), 0)
        unset |= {"penalty": "linear", "mult": None, "name": None, "groups": range(0)}
        resource = ResourceSpec(ideal=capacity, hard=capacity, heights=by_row, **unset)
        return resource, np.hstack([heights, ranges(ints(2), ints(2, UNBOUNDED))])

    def ranges_by_mode(self, by_row: Ints) -> Ints:
        """Return the slots of an amount that each task's mode sets."""
        firsts = self.spec.modes.first[:-1]
        return ranges(np.minimum.reduceat(by_row, firsts), np.maximum.reduceat(by_row, firsts))

    def finished(self) -> Part:
        variables = np.unique(self.index[self.index >= 0])
        source = np.where(self.index >= 0, variables.searchsorted(self.index), -1)
        names = variables.tolist()
        return replace(self.spec, source=source, variables=names, labels=names), variables


def ranges(least: Ints, most: Ints) -> Ints:
    """Return slots without variables, in three rows as in `Placed`."""
    return np.array([ints(len(least), -1), least, most])
