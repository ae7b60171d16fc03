"""One constraint, as local search reads it."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Spec


class PartView(Resolved):
    """One constraint's slots, with their bounds and their values in the best solution."""

    def __init__(self, spec: Spec, variables: Ints, domains: Domains, values: Ints) -> None:
        super().__init__(spec, domains, variables)
        lo, hi, self.variable = self.lo, self.hi, self.index.data
        self.given = Resolved(spec, Domains.fixed(values), variables).lo
        start, end = spec.slots(START), spec.slots(END)
        last = np.minimum(hi[start], self.horizon)
        times = np.maximum(lo[start], 0), last + 1, last, lo[end], np.minimum(hi[end], self.horizon)
        self.window = np.array([spec.breaks.work_before(x) for x in times]).T.tolist()
        self.first_row, self.modes = spec.modes.first.tolist(), spec.modes.count.tolist()
        self._durations, self.fees = spec.modes.duration.tolist(), spec.modes.fee.tolist()
        self.factor, self.first_resource, self.first_budget = 0.0, 0, 0
        self._is_open = self.is_open.data
        self.open_heights: dict[int, list[tuple[int, int]]] = defaultdict(list)  # These go by task.
        for r, resource in enumerate(spec.resources):
            for i in np.flatnonzero(self._is_open[spec.height_slots(resource)]).tolist():
                self.open_heights[i].append((r, self.variable[resource.first_height + i]))

    @property
    def has_open_amounts(self) -> bool:
        return bool(self.open_heights) or self.has_open_durations

    @property
    def has_open_durations(self) -> bool:
        return any(self._is_open[self.spec.slots(DURATION)])

    @cached_property
    def bounded_groups(self) -> set[int]:
        """The slots of the cost variables whose bounds no limit on single time points keeps."""
        slots = set()
        for resource in self.spec.resources:
            from_below, from_above = self.binding_groups(resource)
            is_bounded = from_below | (from_above & (resource.mult != 1))
            slots.update((resource.groups.start + np.flatnonzero(is_bounded)).tolist())
        return slots

    def variable_of(self, which: int, i: int) -> int:
        """The variable of one field of a task, or -1."""
        return self.variable[which * self.spec.tasks + i]

    def open_variable(self, which: int, i: int) -> int:
        """The variable of one field of a task if it is not fixed, or -1."""
        slot = which * self.spec.tasks + i
        return self.variable[slot] if self._is_open[slot] else -1

    def read(self, which: int, i: int, chosen: dict[int, int]) -> int:
        """The value of one field of a task, where `chosen` overrides the best solution."""
        slot = which * self.spec.tasks + i
        return chosen.get(self.variable[slot], self.given.data[slot])

    def has_choices(self, i: int) -> bool:
        """Whether a task's mode, presence or one of its heights is open."""
        is_open = max(self.open_variable(MODE, i), self.open_variable(PRESENT, i)) >= 0
        return is_open or i in self.open_heights

    def length_of(self, i: int) -> Hashable:
        """Return what is equal for two tasks only if they always last equally long."""
        by_mode, slot = self._durations[self.spec.modes.rows_of(i)], self.slot(DURATION, i)
        if by_mode[0] >= 0:
            return self.variable_of(MODE, i), int(self.lo[self.slot(MODE, i)]), *by_mode
        return self.open_variable(DURATION, i), int(self.lo[slot]), bool(self.possible[i])

    def breaks_of(self, i: int) -> list[Breaks]:
        """List a task's own breaks in each mode, in working time. It is empty if it has none."""
        own = self.spec.task_breaks
        return (
            [own.in_work[c] for c in own.by_row[self.spec.modes.rows_of(i)]]
            if self.pausing[i]
            else []
        )

    def mode_in(self, i: int, chosen: dict[int, int]) -> int:
        return min(max(self.read(MODE, i, chosen), 0), max(0, self.modes[i] - 1))

    def duration_in(self, i: int, chosen: dict[int, int]) -> int:
        by_mode = self._durations[self.first_row[i] + self.mode_in(i, chosen)]
        return int(by_mode if by_mode >= 0 else max(0, self.read(DURATION, i, chosen)))
