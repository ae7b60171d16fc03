"""The options of a plan's tasks: for each mode, and for absence, what it lasts, uses and costs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.spec import (
    DURATION,
    END,
    MODE,
    PRESENT,
    START,
    Domains,
    Spec,
    curve_cost,
)
from softcum_plugin._search.local.plan import NO_ORIGIN
from softcum_plugin._search.relaxation import Relaxation


class Option(NamedTuple):
    values: dict[int, int]  # by variable
    fee: float = 0


@dataclass
class Guesses:
    """What probing the host suggests. Tasks go by their start variables."""

    factors: Sequence[float]  # each constraint's weight in the objective
    options: dict[int, list[Option]] = field(default_factory=dict)
    curves: dict[int, Floats] = field(default_factory=dict)  # from the least start on
    lags: list[tuple[int, int, int]] = field(default_factory=list)
    rates: dict[tuple[int, int], Floats] = field(default_factory=dict)  # by constraint, resource
    peaks: dict[tuple[int, int], float] = field(default_factory=dict)


class PartLists:
    """One constraint, in plain lists."""

    def __init__(self, spec: Spec, variables: Ints, relaxation: Relaxation, values: Ints) -> None:
        domains, work_before = relaxation.domains, spec.breaks.work_before
        lo, hi = spec.slot_bounds(domains.lo[variables], domains.hi[variables])
        self.spec, self.hi, self.horizon = spec, hi, spec.horizon_for(hi)
        self.variable: list[int] = np.append(variables, -1)[spec.source].tolist()
        self.value: list[int] = spec.slot_bounds(values[variables], values[variables])[0].tolist()
        self.open: list[bool] = (lo < hi).tolist()
        start, end = spec.slots(START), spec.slots(END)
        last = np.minimum(hi[start], self.horizon)
        moving = (
            np.maximum(lo[start], 0),
            last + 1,
            last,
            lo[end],
            np.minimum(hi[end], self.horizon),
        )
        self.window = np.array([work_before(times) for times in moving]).T.tolist()
        self.first_row, self.modes = spec.modes.first.tolist(), spec.modes.count.tolist()
        self.durations, self.fees = spec.modes.duration.tolist(), spec.modes.fee.tolist()
        self.heights = [(one.first_height, one.heights.tolist()) for one in spec.resources]
        self.factor, self.first_resource, self.first_budget = 0.0, 0, 0

    def slot(self, which: int, i: int) -> int:
        return which * self.spec.tasks + i

    def read(self, slot: int, chosen: dict[int, int]) -> int:
        return chosen.get(self.variable[slot], self.value[slot])


Members = list[tuple[PartLists, int]]  # the tasks that share one start variable


class OptionTable:
    def __init__(
        self, guesses: Guesses, domains: Domains, breaks: Breaks, horizon: int, budgets: int
    ) -> None:
        self._guesses, self._domains, self._breaks = guesses, domains, breaks
        self._horizon, self._budgets = horizon, budgets
        self.rows: list[tuple[int, ...]] = []  # by option: absent, duration, window, curve, uses
        self.fees, self.uses = list[float](), list[tuple[int, ...]]()
        self.amounts: list[float] = []
        self.curves, self.cells = [np.zeros(0)], 0
        self.choices: dict[int, tuple[list[Option], int]] = {}  # by task, with its presence

    def add_task(self, task: int, start: Any, members: Members) -> None:
        options, presence, viable = self._guesses.options.get(start), -1, None
        for part, i in members:
            mode, present = part.slot(MODE, i), part.slot(PRESENT, i)
            if options is None and part.modes[i] and part.open[mode]:
                v = part.variable[mode]
                options = [Option({v: k}) for k in range(min(part.hi[mode] + 1, part.modes[i]))]
                viable = self._domains.listed.get(v, range(self._domains.lo[v], len(options)))
            if presence < 0 and part.open[present]:
                presence = part.variable[present]
        if options or presence >= 0:
            self.choices[task] = options or [Option({})], presence
        for k, option in enumerate(options or [Option({})]):
            chosen = option.values | {presence: 1} if presence >= 0 else option.values
            self._add_option(start, members, chosen, option.fee, viable is None or k in viable)
        if presence >= 0:
            self._add_option(start, members, {presence: 0}, 0, True)

    def _add_option(
        self, start: Any, members: Members, chosen: dict[int, int], fee: float, viable: bool
    ) -> None:
        first, last, span, first_use = 0, self._horizon if viable else -1, 0, len(self.uses)
        amounts, curves, absent = [0.0] * self._budgets, [], True
        for part, i in members:
            spec, n = part.spec, part.spec.tasks
            if not part.read(PRESENT * n + i, chosen):
                fee += part.factor * spec.absent_fees[i] * spec.has_cost
                continue
            mode = min(max(part.read(MODE * n + i, chosen), 0), max(0, part.modes[i] - 1))
            row = part.first_row[i] + mode
            duration = part.durations[row]
            duration = duration if duration >= 0 else max(0, part.read(DURATION * n + i, chosen))
            first_start, past_starts, last_start, first_end, last_end = part.window[i]
            first = max(first, first_start, first_end - duration)
            last = min(last, past_starts - 1 if duration else last_start, last_end - duration)
            span, absent = max(span, duration), False
            for r, (slots, by_mode) in enumerate(part.heights if duration else ()):
                height = by_mode[row] if by_mode[row] >= 0 else part.read(slots + i, chosen)
                if height > 0:
                    self.uses.append((part.first_resource + r, duration, height))
            for b, budget in enumerate(spec.budgets):
                amounts[part.first_budget + b] += budget.amounts[row]
            if spec.has_fees:
                fee += part.factor * part.fees[row]
                curves += [(part, i, duration)] * (i in spec.start_costs or i in spec.end_costs)
        curve = NO_ORIGIN
        if first <= last and not absent and (curves or start in self._guesses.curves):
            self.curves.append(self._curve(start, curves, np.arange(first, last + 1)))
            curve, self.cells = self.cells - first, self.cells + last + 1 - first
        self.rows.append((absent, span, first, last, curve, first_use))
        self.fees.append(fee)
        self.amounts += amounts

    def _curve(self, start: Any, curves: list[tuple[PartLists, int, int]], work: Ints) -> Floats:
        late, table = self._breaks.late(work), np.zeros(len(work))
        for part, i, duration in curves:
            cost = time_cost(part.spec, i, late, self._breaks.ends(late, duration))
            if duration == 0:
                early = self._breaks.early(work)
                cost = np.minimum(cost, time_cost(part.spec, i, early, early))
            table += part.factor * cost
        if start in self._guesses.curves:
            table += self._guesses.curves[start].take(late - self._domains.lo[start], mode="clip")
        return table


def time_cost(spec: Spec, i: int, starts: Any, ends: Any) -> Any:
    curves = (spec.start_costs.get(i), starts), (spec.end_costs.get(i), ends)
    return sum(1.0 * curve_cost(curve, times) for curve, times in curves if curve is not None)
