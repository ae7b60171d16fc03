"""A checked constraint, the same for every host.

Each start, duration, end, mode, presence, cost, height, cost variable and peak has a *slot*, in
that order. A slot holds a host variable, a constant, or a range if the user gave it no variable.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._model.features import Feature, Features
from softcum_plugin._model.split_spec import SplitHeights, SplitSpec, spans_of
from softcum_plugin._model.task_breaks import TaskBreaks
from softcum_plugin._model.terms import Ramp, Tiers

UNBOUNDED = 2**62
TASK_FIELDS = ("start", "duration", "end", "mode", "present")
START, DURATION, END, MODE, PRESENT = range(5)

Curve = Ramp | Ints


def look_up(table: Any, indices: Any, missing: Any) -> Any:
    """Index `table`, where an index of -1 gives `missing`."""
    return np.append(table, missing)[indices]


def sample(calendar: int | Ints, times: Ints) -> Ints:
    return calendar[times] if isinstance(calendar, np.ndarray) else ints(len(times), calendar)


def curve_cost(curve: Curve, times: Any) -> Any:
    if not isinstance(curve, Ramp):
        return curve[times]
    late = times - curve.at
    return curve.before * -late * (late < 0) + curve.after * late * (late > 0)


@dataclass(frozen=True, eq=False)
class ResourceSpec:
    """A checked resource: its calendars, its penalty, and where its slots lie."""

    ideal: int | Ints
    hard: int | Ints | None
    floor: int | Ints
    weights: int | Ints
    penalty: str | Tiers
    peak_weight: int
    mult: int | None  # None without cost variables: one nameless slot then sums all overload
    name: str | None
    heights: Ints  # by row of `Modes`; -1 where the height is not by mode
    first_height: int
    groups: range
    load_weights: int | Ints = 0
    is_implied: bool = False  # Other resources imply it, so it serves only the bounds.
    changeovers: ChangeoverSpec | None = None
    split_heights: SplitHeights | None = None

    @property
    def peak_slot(self) -> int:
        return self.groups.stop

    @property
    def has_floor(self) -> bool:
        return bool(self.floor.any() if isinstance(self.floor, np.ndarray) else self.floor)

    @property
    def prices_overload(self) -> bool:
        return bool(self.peak_weight or np.any(self.weights))

    @property
    def calendars(self) -> dict[str, Ints]:
        named = {"ideal_capa": self.ideal, "max_capa": self.hard, "weights": self.weights}
        named |= {"min_load": self.floor, "load_weights": self.load_weights}
        return {name: x for name, x in named.items() if isinstance(x, np.ndarray)}

    def calendar_changes(self) -> list[Ints]:
        return [np.flatnonzero(x[1:] != x[:-1]) + 1 for x in self.calendars.values()]

    def penalised(self, overload: int) -> int:
        if not isinstance(self.penalty, Tiers):
            return overload * overload if self.penalty == "quadratic" else overload
        return sum(rise * max(0, overload - begin) for begin, rise in self.hinges)

    @cached_property
    def hinges(self) -> list[tuple[int, int]]:
        """Where the penalty's rate rises, and by how much."""
        steps = list(self.penalty.steps) if isinstance(self.penalty, Tiers) else [(0, 1)]
        rates = [0, *(rate for _, rate in steps)]
        return [(begin, rate - rates[k]) for k, (begin, rate) in enumerate(steps)]


@dataclass(frozen=True, eq=False)
class Modes:
    """Each task has a *row* for each of its modes, or one row if nothing of it is by mode."""

    count: Ints  # by task; 0 if nothing is by mode
    first: Ints  # each task's first row, and the number of rows
    duration: Ints  # by row; -1 where the duration is not by mode
    fee: Ints

    def rows_of(self, i: int) -> slice:
        return slice(int(self.first[i]), int(self.first[i + 1]))


@dataclass(frozen=True, eq=False)
class BudgetSpec:
    """A checked budget, with an amount for each row of modes."""

    amounts: Ints  # by row of `Modes`
    limit: int
    name: str | None


@dataclass(frozen=True, eq=False)
class Spec:
    """A checked constraint. The module's docstring describes its slots."""

    tasks: int
    names: list[str | None]
    given_tasks: Sequence[Any]  # The user's own objects, which tell tasks without variables apart.
    modes: Modes
    absent_fees: Ints
    start_costs: dict[int, Curve]  # by task
    end_costs: dict[int, Curve]
    resources: list[ResourceSpec]
    budgets: list[BudgetSpec]
    # Rows of (i, j, lag, from_end, to_end): task j's point is at least `lag` after task i's.
    arcs: Ints
    breaks: Breaks
    task_breaks: TaskBreaks
    grid: TimeGrid | None  # It gives the dates that are shown, and changes no answer.
    horizon: int | None  # None: the latest possible end
    horizon_origin: str | None  # It says what has set the horizon, if the user could and did not.
    has_cost: bool
    full: bool
    variables: list[Any]
    labels: list[str]  # the argument where each variable first stands
    source: Ints  # each slot's index in `variables`, or -1
    least: Ints  # the range of each slot that has no variable
    most: Ints
    splits: Sequence[SplitSpec] = ()
    cost_label: str = "cost"  # This is the argument that gave its cost.
    shown: "Spec | None" = None  # With `cost_parts`, schedules show this in its place.

    @property
    def listed_tasks(self) -> int:
        """The number of tasks that the user has listed. The others are spans and slices."""
        return self.splits[0].span if self.splits else self.tasks

    @property
    def first_slice(self) -> int:
        return self.splits[0].slices.start if self.splits else self.tasks

    @cached_property
    def timed(self) -> Ints:
        """For each listed task, the task that has its start and its end: itself, or its span."""
        return spans_of(self.listed_tasks, self.splits)

    def split_of(self, i: int) -> SplitSpec | None:
        """Return a listed task as a split task, if it is one."""
        is_split = self.splits and self.timed[i] != i
        return self.splits[self.timed[i] - self.listed_tasks] if is_split else None

    @property
    def cost_slot(self) -> int:
        return len(TASK_FIELDS) * self.tasks

    def slots(self, which: int) -> slice:
        """Return the slots of one of `TASK_FIELDS`, for all tasks."""
        return slice(which * self.tasks, (which + 1) * self.tasks)

    def height_slots(self, resource: ResourceSpec) -> slice:
        return slice(resource.first_height, resource.first_height + self.tasks)

    @cached_property
    def has_fees(self) -> bool:
        charged = self.start_costs or self.end_costs or self.modes.fee.any()
        return self.has_cost and bool(charged or self.absent_fees.any())

    @cached_property
    def has_load_weights(self) -> bool:
        return self.has_cost and any(np.any(x.load_weights) for x in self.resources)

    @cached_property
    def features(self) -> Features:
        resources = self.resources
        is_used = {
            Feature.BREAKS: self.breaks,
            Feature.BUDGETS: self.budgets,
            Feature.CHANGEOVERS: any(x.changeovers for x in resources),
            Feature.COST_VARS: any(x.mult is not None for x in resources),
            Feature.FEES: self.has_fees,
            Feature.LOAD_WEIGHTS: self.has_load_weights,
            Feature.MIN_LOAD: any(x.has_floor for x in resources),
            Feature.MODES: self.modes.count.any(),
            Feature.PEAKS: any(x.peak_weight for x in resources),
            Feature.PRECEDENCES: len(self.arcs),
            Feature.SPLIT_TASKS: self.splits,
            Feature.TASK_BREAKS: self.task_breaks,
        }
        return frozenset(feature for feature, used in is_used.items() if used)

    def slot_variables(self, variables: Ints) -> Ints:
        """Each slot's entry of `variables`, which numbers this constraint's variables, or -1."""
        return look_up(variables, self.source, -1)

    def slot_bounds(self, lo: Sequence[int] | Ints, hi: Sequence[int] | Ints) -> tuple[Ints, Ints]:
        """Return the bounds of every slot, given those of `variables`."""
        named = self._named_slots
        least, most = self.least.copy(), self.most.copy()
        least[named], most[named] = (np.asarray(x, np.int64)[self.source[named]] for x in (lo, hi))
        if self.splits:
            self._bound_loads_of_slices(least, most)
        return least, most

    def _bound_loads_of_slices(self, least: Ints, most: Ints) -> None:
        """Multiply the range of each slice's height by that of its amount."""
        lengths, modes = [len(x.slices) for x in self.splits], self.slots(MODE)
        rows = np.repeat([x.rows.start for x in self.splits], lengths)
        totals = np.repeat(most[modes][self.listed_tasks : self.first_slice], lengths)
        for bounds in (least, most):
            amounts = np.minimum(bounds[modes][self.first_slice :], totals).clip(0)
            for resource in self.resources:
                assert resource.split_heights is not None
                factors = np.where(resource.split_heights.while_active[rows], amounts > 0, amounts)
                bounds[self.height_slots(resource)][self.first_slice :] *= factors

    @cached_property
    def _named_slots(self) -> Ints:
        return np.flatnonzero(self.source >= 0)


@dataclass(frozen=True, eq=False)
class Domains:
    """The bounds of some variables, and the sorted values of those that are known to have gaps."""

    lo: Ints
    hi: Ints
    listed: Mapping[int, Sequence[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, domains: Sequence[Sequence[int]]) -> "Domains":
        """Summarise sorted domains, none of which is empty."""
        lo, hi = (np.array([d[end] for d in domains], np.int64) for end in (0, -1))
        return cls(lo, hi, {v: d for v, d in enumerate(domains) if d[-1] - d[0] >= len(d)})

    @classmethod
    def fixed(cls, values: Ints) -> "Domains":
        return cls(values, values)

    def values(self, v: int) -> Sequence[int]:
        """The sorted domain of one variable."""
        values = self.listed.get(v)
        if values is None:
            return range(self.lo[v], self.hi[v] + 1)
        return values[bisect_left(values, self.lo[v]) : bisect_right(values, self.hi[v])]

    def take(self, variables: Ints) -> "Domains":
        places = enumerate(variables.tolist() if self.listed else [])
        listed = {k: self.listed[v] for k, v in places if v in self.listed}
        return Domains(self.lo[variables], self.hi[variables], listed)


Part = tuple[Spec, Ints]  # a constraint, and the index of each of its variables
