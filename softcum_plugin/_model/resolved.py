"""One constraint under given domains. Every engine reads the model through this."""

import operator
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import (
    DURATION,
    END,
    PRESENT,
    START,
    UNBOUNDED,
    Domains,
    ResourceSpec,
    Spec,
    look_up,
    sample,
)
from softcum_plugin._model.units import typical_amount

Range = tuple[Ints, Ints]  # These are the least and the greatest values of something.


class Resolved:
    """The variable and the bounds of each slot, and what follows from them.

    `variables` gives the index in `domains` of each of the constraint's variables, if that is not
    its own.
    """

    def __init__(self, spec: Spec, domains: Domains, variables: Ints | None = None) -> None:
        self.spec, self.domains = spec, domains
        own = slice(None) if variables is None else variables
        self.lo, self.hi = spec.slot_bounds(domains.lo[own], domains.hi[own])
        self.index = spec.source if variables is None else look_up(variables, spec.source, -1)

    @cached_property
    def horizon(self) -> int:
        if self.spec.horizon is not None:
            return self.spec.horizon
        name = "horizon (the latest possible end)"
        return check.integer(self.latest_end, name, most=check.MAX_HORIZON)

    @cached_property
    def working(self) -> int:
        """The number of working points before the horizon."""
        return int(self.spec.breaks.work_before(self.horizon))

    @property
    def latest_end(self) -> int:
        start, duration, end = (self.field(which)[1] for which in (START, DURATION, END))
        ends = np.minimum(start + duration, end)
        ends[[split.span for split in self.spec.splits]] = 0  # Their slices tell.
        return int(ends.max(initial=0))

    def field(self, which: int) -> Range:
        """Return the bounds of one of `TASK_FIELDS`, for all tasks."""
        return self.lo[self.spec.slots(which)], self.hi[self.spec.slots(which)]

    @cached_property
    def sure(self) -> Flags:
        """Which tasks are surely present."""
        return self.field(PRESENT)[0] > 0

    @cached_property
    def possible(self) -> Flags:
        return self.field(PRESENT)[1] > 0

    @cached_property
    def is_open(self) -> Flags:
        """Which slots hold a variable that is not fixed."""
        return (self.lo < self.hi) & (self.index >= 0)

    @cached_property
    def pausing(self) -> Flags:
        """Which tasks have breaks of their own, and so may end later than start plus duration."""
        return self.spec.task_breaks.pausing(self.spec.modes.first)

    @cached_property
    def is_stationary(self) -> Flags:
        """Which tasks have one start, one duration and no modes, so that they cannot move."""
        (first, last), (shortest, longest) = self.field(START), self.field(DURATION)
        return (first == last) & (shortest == longest) & (self.spec.modes.count == 0)

    def slot(self, which: int, i: int) -> int:
        return which * self.spec.tasks + i

    def values(self, slot: int) -> Sequence[int]:
        """Return the sorted domain of a slot."""
        v = self.index[slot]
        return self.domains.values(v) if v >= 0 else range(self.lo[slot], self.hi[slot] + 1)

    def _by_row(self, by_mode: Ints, slots: slice) -> Range:
        """An amount is the mode's, or else that of the task's slot. It is never below 0."""
        rows = np.diff(self.spec.modes.first)
        lo, hi = (np.repeat(np.maximum(x[slots], 0), rows) for x in (self.lo, self.hi))
        return np.where(by_mode >= 0, by_mode, lo), np.where(by_mode >= 0, by_mode, hi)

    @cached_property
    def durations(self) -> Range:
        """The bounds of the duration in each row of modes."""
        return self._by_row(self.spec.modes.duration, self.spec.slots(DURATION))

    def heights(self, resource: ResourceSpec) -> Range:
        """Return the bounds of the height in each row of modes."""
        return self._by_row(resource.heights, self.spec.height_slots(resource))

    def tallest(self, resource: ResourceSpec) -> Ints:
        """Return the greatest height of each task."""
        return np.maximum(self.hi[self.spec.height_slots(resource)], 0)

    def typical_height(self, resource: ResourceSpec) -> float:
        """Return the mean height of the tasks and modes that use a resource."""
        return typical_amount(self.heights(resource)[1])

    def can_pass(self, resource: ResourceSpec, limit: int | Ints | None) -> bool:
        """Tell whether all tasks together can pass a limit on their load."""
        most = self.tallest(resource) @ self.possible
        return limit is not None and bool(most > np.min(limit, initial=UNBOUNDED))

    def binding_groups(self, resource: ResourceSpec) -> tuple[Flags, Flags]:
        """Mark the cost variables whose lower bounds may bind, and those whose upper bounds may."""
        groups = slice(resource.groups.start, resource.groups.stop)
        lo, hi = self.lo[groups], self.hi[groups]
        if resource.mult is None or self.horizon > check.MAX_LENGTH:
            return lo > 0, hi < UNBOUNDED
        work, (shortest, longest) = self.spec.breaks.work_before, self.field(DURATION)
        first, last = (work(x.clip(0, self.horizon)) for x in self.field(START))
        latest = np.minimum(last + longest + self.pausing * self.working, self.working)
        lowest = self.lo[self.spec.height_slots(resource)].clip(0) * (self.sure & ~self.pausing)
        least = self._overloads(resource, last, np.minimum(first + shortest, self.working), lowest)
        most = self._overloads(resource, first, latest, self.tallest(resource) * self.possible)
        return lo > least, hi < most

    def _overloads(self, resource: ResourceSpec, begins: Ints, ends: Ints, heights: Ints) -> Ints:
        """Sum up each group's overload under these loads, whose times are working times."""
        steps, times = ints(self.working + 1), self.spec.breaks.late(np.arange(self.working))
        np.add.at(steps, begins, heights)
        np.add.at(steps, np.maximum(begins, ends), -heights)
        loads, sums = steps.cumsum()[:-1], ints(len(resource.groups))
        if resource.hard is not None:
            loads = np.minimum(loads, sample(resource.hard, times))
        np.add.at(sums, times // resource.mult, (loads - sample(resource.ideal, times)).clip(0))
        return sums

    @cached_property
    def most_earned(self) -> int:
        """How far negative load weights can take the cost below 0."""
        if not self.spec.has_load_weights:
            return 0
        return sum(map(self._earned_on, self.spec.resources))

    def _earned_on(self, resource: ResourceSpec) -> int:
        """Each task could take the best-paid time points, and no point more than `max_capa`."""
        rates = np.maximum(-resource.load_weights, 0)
        durations = np.clip(self.field(DURATION)[1], 0, self.horizon)
        if isinstance(resource.load_weights, np.ndarray):
            best = np.append(0, np.sort(rates)[::-1].cumsum())[durations]
            all_points = int(rates.sum())
        else:
            best, all_points = int(rates) * durations, int(rates) * self.horizon
        by_task = sum(map(operator.mul, best.tolist(), self.tallest(resource).tolist()))
        if resource.hard is None:
            return int(by_task)
        return int(min(by_task, all_points * int(np.max(resource.hard, initial=0))))


def settled(amounts: Range) -> Ints:
    """Return each amount that has one value, and -1 for the others."""
    return np.where(amounts[0] == amounts[1], amounts[0], -1)
