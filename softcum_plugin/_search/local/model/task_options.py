"""The options of a plan's tasks: for each mode, and for absence, what it lasts, uses and costs."""

import itertools
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._model.breaks import NO_BREAKS, Breaks
from softcum_plugin._model.spec import (
    DURATION,
    MODE,
    PRESENT,
    Domains,
    Spec,
    curve_cost,
)
from softcum_plugin._model.terms import Ramp
from softcum_plugin._search.local.model.loads import LoadTable
from softcum_plugin._search.local.model.members import STEP_DOWN, STEP_UP, WHOLE, Member
from softcum_plugin._search.local.model.plan import NO_ORIGIN

MAX_CELLS = 2 * 10**7  # A plan has at most so many of loads, and so many in tables of costs.
MOST_OPTIONS, MOST_VARIED = 16, 4  # Open amounts are sampled, to so many options and variables.
FEW_VALUES = 50  # A task's only open amount keeps up to so many values, as a sum may need each.


Option = dict[int, int]  # It gives the values of a task's mode and open amounts, by variable.


class OptionTable:
    """The options of all tasks, in the order in which they are added."""

    def __init__(
        self, domains: Domains, breaks: Breaks, horizon: int, budgets: int, varies_amounts: bool
    ) -> None:
        self._varies_amounts, self._domains, self._breaks = varies_amounts, domains, breaks
        self._horizon, self._budgets = horizon, budgets
        self.rows: list[tuple[int, ...]] = []  # by option: absent, duration, window, curve, clock
        self.fees: list[float] = []
        self.ramps: list[float] = []  # as in `Plan`
        self.has_all_costs = True  # A table that would take too much memory is left out.
        self.amounts: list[float] = []
        self._fixed: set[int] = set()  # These variables keep their given values.
        self.loads = LoadTable()
        self.clocks: dict[Breaks, int] = {NO_BREAKS: 0}
        self.curves, self.cells = [np.zeros(0)], 0
        self.choices: dict[int, tuple[list[Option], int]] = {}  # by task, with its presence

    def choose_varied(self, tasks: list[list[Member]]) -> None:
        """Fix each variable that tasks share, unless they can all change it in one move."""
        reads = [_choices_of(members) for members in tasks]
        readers = defaultdict(list)
        for task, variables in enumerate(reads):
            for v in variables:
                readers[v].append(task)
        pending = [v for v, own in readers.items() if len(own) > 1]
        while pending:
            v = pending.pop()
            if v not in self._fixed and len({self._ring_of(v, tasks[k]) for k in readers[v]}) > 1:
                self._fixed.add(v)
                pending += {x for k in readers[v] for x in reads[k] if len(readers[x]) > 1}

    def _ring_of(self, v: int, members: list[Member]) -> Hashable:
        """Return what tasks must have in common, to change variable v together."""
        values = self._varied(members)
        is_presence = v == self._presence(members)
        if is_presence and any(x.part.open_variable(PRESENT, x.task) != v for x in members):
            return id(members)  # Only tasks that are absent as a whole leave in one move.
        return is_presence, v in values and tuple((x, len(own)) for x, own in values.items())

    def _presence(self, members: list[Member]) -> int:
        presences = (member.part.open_variable(PRESENT, member.task) for member in members)
        return next((v for v in presences if v >= 0 and v not in self._fixed), -1)

    def add_task(self, task: int, members: list[Member]) -> None:
        values, presence = self._varied(members), self._presence(members)
        options = [dict(zip(values, x, strict=True)) for x in itertools.product(*values.values())]
        if options[0] or presence >= 0:
            self.choices[task] = options, presence
        for option in options:
            self._add_option(members, option | {presence: 1} if presence >= 0 else option)
        if presence >= 0:
            self._add_option(members, {presence: 0})

    def _varied(self, members: list[Member]) -> dict[int, Sequence[int]]:
        """Choose every mode of a task, and a few values of each open duration and height."""
        values: dict[int, Sequence[int]] = {}
        amounts, barred = [], self._presence(members)
        for part, i, role, *_ in members:
            mode = part.open_variable(MODE, i)
            if (
                mode not in (-1, barred)
                and mode not in self._fixed
                and part.modes[i]
                and not values
            ):
                values[mode] = self._domain(mode)[: part.modes[i]]
            amounts += [v for _, v in part.open_heights.get(i, ())]
            if role == WHOLE and part.open_variable(DURATION, i) >= 0:
                amounts.append(part.open_variable(DURATION, i))
        amounts = [v for v in dict.fromkeys(amounts) if v != barred and v not in self._fixed]
        varied = [v for v in amounts if v not in values][:MOST_VARIED]
        if not self._varies_amounts:
            varied = []
        for v in varied:
            domain = self._domain(v)
            if len(varied) == 1 and len(domain) <= FEW_VALUES and not values:
                return {v: domain}
            places = np.linspace(0, len(domain) - 1, int(MOST_OPTIONS ** (1 / len(varied))))
            values[v] = [domain[k] for k in np.unique(places.round().astype(int)).tolist()]
        return values

    def _domain(self, v: int) -> Sequence[int]:
        """The variable's values from 0 on, or its greatest if it has none of those."""
        values = self._domains.values(v)
        return values[min(bisect_left(values, 0), len(values) - 1) :]

    def _add_option(self, members: list[Member], chosen: dict[int, int]) -> None:
        present, fee = [], 0.0
        for member in members:
            part, i, role = member[:3]
            if part.read(PRESENT, i, chosen):
                duration = part.duration_in(i, chosen) if role == WHOLE else 0
                row = part.first_row[i] + part.mode_in(i, chosen)
                present.append((member, row, duration, member.offset(chosen)))
            elif role != STEP_DOWN:
                fee += part.factor * part.spec.absent_fees[i] * part.spec.has_cost
        span = max((offset + duration for *_, duration, offset in present), default=0)
        first, last, amounts, curves = 0, self._horizon, [0.0] * self._budgets, []
        rotas = (_own_breaks(member, row) for member, row, *_ in present if member.role == WHOLE)
        own = next(filter(None, rotas), NO_BREAKS)
        for member, row, duration, delay in present:
            part, i, role, at_end = member[:4]
            offset = span if at_end else delay
            earliest, latest = _window(member, duration)
            if own and role == WHOLE and duration > 0:
                earliest, latest = _pausing_window(member, duration, own)
            first, last = max(first, earliest - offset), min(last, latest - offset)
            self.loads.add(len(self.rows), member, row, offset, duration, chosen)
            if role != STEP_DOWN:
                for b, budget in enumerate(part.spec.budgets):
                    amounts[part.first_budget + b] += budget.amounts[row]
            if part.spec.has_fees:
                fee += part.factor * part.fees[row] if role != STEP_DOWN else 0
                if i in part.spec.start_costs or i in part.spec.end_costs:
                    curves.append((member, offset, duration))
        curve, ramps = NO_ORIGIN, None if self._breaks or own else _as_ramps(curves)
        self.ramps += ramps or [0.0] * 4
        if first <= last and curves and ramps is None:
            if self.cells + last - first < MAX_CELLS:
                self.curves.append(self._curve(curves, own, np.arange(first, last + 1)))
                curve, self.cells = self.cells - first, self.cells + last + 1 - first
            else:
                self.has_all_costs = False
        self.rows.append(
            (not present, span, first, last, curve, self.clocks.setdefault(own, len(self.clocks)))
        )
        self.fees.append(fee)
        self.amounts += amounts

    def _curve(self, curves: list[tuple[Member, int, int]], own: Breaks, work: Ints) -> Floats:
        """What each of these starts costs."""
        table, breaks = np.zeros(len(work)), self._breaks
        for (part, i, role, *_), offset, duration in curves:
            late, early = breaks.late(work + offset), breaks.early(work + offset)
            if role == WHOLE:
                ends = breaks.early(own.ends(work + offset, duration)) if duration else late
                cost = time_cost(part.spec, i, late, ends)
                if duration == 0:
                    cost = np.minimum(cost, time_cost(part.spec, i, early, early))
            else:
                given = part.spec.start_costs if role == STEP_UP else part.spec.end_costs
                cost = curve_cost(given.get(i, Ramp(0)), late if role == STEP_UP else early)
            table += part.factor * cost
        return table


def _choices_of(members: list[Member]) -> set[int]:
    """Return the open variables of a task, but for its times."""
    variables = {
        x.part.open_variable(k, x.task) for x in members for k in (DURATION, MODE, PRESENT)
    }
    return (variables | {v for x in members for _, v in x.part.open_heights.get(x.task, ())}) - {-1}


def _as_ramps(curves: list[tuple[Member, int, int]]) -> list[float] | None:
    """Return the time costs as one ramp of earliness and one of lateness, if they are no more."""
    ramps = [0.0] * 4
    for (part, i, role, *_), offset, duration in curves:
        starts, ends = part.spec.start_costs, part.spec.end_costs
        for curve, delay in ((starts.get(i), offset), (ends.get(i), offset + duration)):
            if curve is None:
                continue
            if role != WHOLE or not isinstance(curve, Ramp):
                return None
            for k, rate in ((0, curve.before), (2, curve.after)):
                if rate and ramps[k + 1]:
                    return None
                if rate:
                    ramps[k : k + 2] = curve.at - delay, part.factor * rate
    return ramps


def _window(member: Member, duration: int) -> tuple[int, int]:
    """The first and the last working time at which a member can begin."""
    first_start, past_starts, last_start, first_end, last_end = member.part.window[member.task]
    if member.role == STEP_UP:
        return first_start, last_start
    if member.role == STEP_DOWN:
        return first_end, last_end
    last = past_starts - 1 if duration else last_start
    return max(first_start, first_end - duration), min(last, last_end - duration)


def _own_breaks(member: Member, row: int) -> Breaks:
    by_mode = member.part.breaks_of(member.task)
    return by_mode[row - member.part.first_row[member.task]] if by_mode else NO_BREAKS


def _pausing_window(member: Member, duration: int, own: Breaks) -> tuple[int, int]:
    first_start, past_starts, _, first_end, last_end = member.part.window[member.task]
    first = max(own.work_before(first_start), own.work_before(first_end - 1) + 1 - duration)
    last = min(own.work_before(past_starts) - 1, own.work_before(last_end) - duration)
    return int(own.late(first)), int(own.late(last))


def time_cost(spec: Spec, i: int, starts: Any, ends: Any) -> Any:
    curves = (spec.start_costs.get(i), starts), (spec.end_costs.get(i), ends)
    return sum(1.0 * curve_cost(curve, times) for curve, times in curves if curve is not None)
