"""List the ways in which a constraint's tasks can run: one *placement* for each mode and start."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.resolved import Resolved, settled
from softcum_plugin._model.spec import (
    DURATION,
    END,
    MODE,
    PRESENT,
    START,
    Curve,
    Domains,
    Spec,
    curve_cost,
)
from softcum_plugin._model.terms import Ramp


class Group(NamedTuple):
    """Tasks that nothing tells apart, with their placements. Times are clock times."""

    tasks: list[int]
    row: Ints  # by placement: its row of modes
    start: Ints
    end: Ints  # This is the earliest end, if the duration is open or the task pauses.
    fee: Ints
    is_sized: bool  # The ends are exact.


class Placements(Resolved):
    """The modes and starts that one constraint's tasks can take under given domains."""

    def __init__(self, spec: Spec, variables: Ints, domains: Domains, named: set[int]) -> None:
        super().__init__(spec, domains, variables)
        presence = spec.slots(PRESENT)
        self.lo[presence], self.hi[presence] = self.sure, self.possible
        self._named, self._ordered = named, set(spec.arcs[:, :2].ravel().tolist())

    @cached_property
    def sizes(self) -> Ints:
        """The height on each resource in each row of modes, or -1 where it is open."""
        heights = [settled(self.heights(resource)) for resource in self.spec.resources]
        return np.array(heights, np.int64).reshape(len(heights), len(self.spec.modes.fee))

    @cached_property
    def stationary(self) -> Ints:
        """The tasks that need no placements: their load is a multiple of one variable, or fixed."""
        spec, starts, lengths = self.spec, self.field(START)[0], self.field(DURATION)[0]
        ends, (earliest, latest) = spec.breaks.ends(starts, lengths), self.field(END)
        is_plain = self.is_stationary & ~self.pausing & ~self.is_open[spec.slots(END)]
        is_plain &= (starts >= 0) & (lengths >= 0) & spec.breaks.may_start(starts, lengths)
        is_plain &= (earliest <= ends) & (ends <= np.minimum(latest, self.horizon))
        is_plain &= self.sure | self.is_open[spec.slots(PRESENT)]
        for resource in spec.resources:
            least, most = (x[spec.height_slots(resource)] for x in (self.lo, self.hi))
            is_open = self.is_open[spec.height_slots(resource)]
            is_plain &= (least >= 0) & ((self.sure & is_open) | (least == most))
        is_plain[[*self._ordered, *spec.start_costs, *spec.end_costs]] = False
        return np.flatnonzero(is_plain)

    def count(self) -> int:
        """Return an upper bound on the number of placements, without listing them."""
        starts = self.spec.slots(START)
        widths = np.minimum(self.hi[starts], self.horizon) - np.maximum(self.lo[starts], 0) + 1
        return int(np.maximum(widths, 0) @ np.diff(self.spec.modes.first))

    def groups(self, check_time: Callable[[], object]) -> list[Group]:
        groups: dict[object, Group] = {}
        for i in np.setdiff1d(np.arange(self.spec.tasks), self.stationary).tolist():
            check_time()
            group = self._group_of(i)
            groups.setdefault(self._key(i, group), group).tasks.append(i)
        return list(groups.values())

    def _key(self, i: int, group: Group) -> object:
        spec, slots = self.spec, [self.slot(which, i) for which in range(PRESENT + 1)]
        rows = np.unique(group.row)
        heights = self.sizes[:, rows]
        is_named = any(self.index[x] in self._named and self.lo[x] < self.hi[x] for x in slots)
        if is_named or i in self._ordered or not group.is_sized or (heights < 0).any():
            return i
        amounts = [budget.amounts[rows] for budget in spec.budgets]
        absence = self.lo[slots[PRESENT]], self.hi[slots[PRESENT]], spec.absent_fees[i]
        columns = group.row - spec.modes.first[i], group.start, group.end, group.fee, heights
        return *absence, *(x.tobytes() for x in (*columns, *amounts))

    def _values(self, slot: int, least: int, most: int) -> Ints:
        v, least, most = self.index[slot], max(least, self.lo[slot]), min(most, self.hi[slot])
        if v not in self.domains.listed:
            return np.arange(least, most + 1)
        values = np.array(self.domains.listed[v], np.int64)
        return values[(least <= values) & (values <= most)]

    def _group_of(self, i: int) -> Group:
        spec, count = self.spec, int(self.spec.modes.count[i])
        length, end = self.slot(DURATION, i), self.slot(END, i)
        modes = self._values(self.slot(MODE, i), 0, count - 1) if count else np.zeros(1, np.int64)
        rows, starts = (
            spec.modes.first[i] + modes,
            self._values(self.slot(START, i), 0, self.horizon),
        )
        is_open = self.lo[length] < self.hi[length] and (spec.modes.duration[rows] < 0).any()
        is_sized = not (is_open or self.pausing[i])
        row, start = np.repeat(rows, len(starts)), np.tile(starts, len(rows))
        durations = self.durations[0][row]
        ends, last = spec.breaks.ends(start, durations), min(self.hi[end], self.horizon)
        kept = spec.breaks.may_start(start, durations) & (ends <= last)
        kept &= (ends >= self.lo[end]) | (not is_sized)
        row, start, ends = row[kept], start[kept], ends[kept]
        fee = spec.modes.fee[row]
        if i in spec.start_costs:
            fee = fee + curve_cost(spec.start_costs[i], start)
        if i in spec.end_costs and is_sized:
            fee = fee + curve_cost(spec.end_costs[i], ends)
        elif i in spec.end_costs and len(row):
            fee = fee + _least_cost_from(spec.end_costs[i], ends, last)
        return Group([], row, start, ends, fee, is_sized)


def _least_cost_from(curve: Curve, firsts: Ints, last: int) -> Any:
    """Return the least that a curve costs from each of these times to the last."""
    if isinstance(curve, Ramp):
        return curve_cost(curve, np.clip(curve.at, firsts, last))
    return np.minimum.accumulate(curve[last::-1])[::-1][firsts]


def shared_variables(parts: list[tuple[Spec, Ints]]) -> set[int]:
    """Return the variables that stand in several slots."""
    counts = Counter(v for spec, own in parts for v in spec.slot_variables(own).tolist())
    return {v for v, count in counts.items() if count > 1 and v >= 0}
