"""Make a plan of a relaxation, and go between its schedules and values of the variables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._model.breaks import NO_BREAKS
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Spec, curve_cost
from softcum_plugin._search.local.hinges import Costs
from softcum_plugin._search.local.plan import NO_ORIGIN, Arcs, Plan, Uses
from softcum_plugin._search.relaxation import Relaxation

MAX_CELLS = 5 * 10**6  # resources times horizon, or entries of curves; past it there is no plan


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


class _Part:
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


Members = list[tuple[_Part, int]]  # the tasks that share one start variable


class Layout:
    """`plan` is None if no local search is possible. `values` stand for what it does not choose."""

    def __init__(self, relaxation: Relaxation, guesses: Guesses, values: Ints) -> None:
        self.values, self._guesses, self._domains = values, guesses, relaxation.domains
        self.breaks = relaxation.parts[0][0].breaks if relaxation.parts else NO_BREAKS
        self.costs, self._limits = Costs(self.breaks), list[int]()
        self._members: dict[Any, Members] = {}
        parts = []
        for c, (spec, variables) in enumerate(relaxation.parts):
            if spec.breaks.pairs == self.breaks.pairs:  # the plan has one time axis
                parts.append(self._add_part(c, _Part(spec, variables, relaxation, values)))
        self.horizon = int(self.breaks.work_before(max((x.horizon for x in parts), default=0)))
        self.plan: Plan | None = None
        if self._members and self.horizon * max(1, self.costs.count) <= MAX_CELLS:
            self.plan = self._make_plan(parts)

    def _add_part(self, c: int, part: _Part) -> _Part:
        spec, guesses = part.spec, self._guesses
        part.factor, part.first_resource = guesses.factors[c], self.costs.count
        part.first_budget = len(self._limits)
        self._limits += [budget.limit for budget in spec.budgets]
        for r, resource in enumerate(spec.resources):
            guessed = guesses.rates.get((c, r)), guesses.peaks.get((c, r), 0)
            self.costs.add(spec, resource, part.hi, part.factor, *guessed)
        for i, v in enumerate(part.variable[: spec.tasks]):
            self._members.setdefault(v if v >= 0 else (c, i), []).append((part, i))
        return part

    def _make_plan(self, parts: list[_Part]) -> Plan | None:
        self._rows: list[tuple[int, ...]] = []  # by option: absent, duration, window, curve, uses
        self._fees, self._uses = list[float](), list[tuple[int, ...]]()
        self._amounts: list[float] = []
        self._tables, self._cells = [np.zeros(0)], 0
        self._choices: dict[int, tuple[list[Option], int]] = {}  # by task, with its presence
        first_option, origin, gone, cells = [], [], [np.zeros(0, bool)], 0
        for task, (start, members) in enumerate(self._members.items()):
            first_option.append(len(self._rows))
            self._add_task(task, start, members)
            origin.append(NO_ORIGIN)
            if start in self._domains.listed:
                first, holes = self._holes(self._domains.listed[start])
                origin[-1], cells = cells - first, cells + len(holes)
                gone.append(holes)
            if self._cells + cells > 4 * MAX_CELLS:
                return None
        absent, duration, earliest, latest, curve, first_use = np.array(self._rows).T.copy()
        if not np.logical_or.reduceat(earliest <= latest, first_option).all():
            return None
        self.starts = np.array([v if isinstance(v, int) else -1 for v in self._members], np.int64)
        resource, length, height = np.array(self._uses, np.int64).reshape(-1, 3).T.copy()
        after, before = self._arcs(parts)
        rings = [tuple(options[0].values) for options, _ in self._choices.values()]
        return Plan(
            tasks=len(first_option),
            horizon=self.horizon,
            resources=self.costs.count,
            first_option=np.array([*first_option, len(absent)], np.int64),
            same_mode=self._ring(
                [
                    (key, len(x)) if key else -1
                    for key, (x, _) in zip(rings, self._choices.values(), strict=True)
                ]
            ),
            same_presence=self._ring([presence for _, presence in self._choices.values()]),
            overlaps=np.array(
                [len({id(p) for p, _ in x}) < len(x) for x in self._members.values()]
            ),
            origin=np.array(origin, np.int64),
            gone=np.concatenate(gone),
            absent=absent.astype(bool),
            duration=duration,
            earliest=earliest,
            latest=latest,
            fee=np.array(self._fees, float),
            curve=curve,
            curve_table=np.concatenate(self._tables),
            uses=Uses(
                first=np.append(first_use, len(length)),
                resource=resource,
                length=length,
                height=height.astype(float),
            ),
            after=after,
            before=before,
            hinges=self.costs.hinges(self.horizon),
            budgets=len(self._limits),
            amount=np.array(self._amounts, float),
            limit=np.array(self._limits, float),
        )

    def _add_task(self, task: int, start: Any, members: Members) -> None:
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
            self._choices[task] = options or [Option({})], presence
        for k, option in enumerate(options or [Option({})]):
            chosen = option.values | {presence: 1} if presence >= 0 else option.values
            self._add_option(start, members, chosen, option.fee, viable is None or k in viable)
        if presence >= 0:
            self._add_option(start, members, {presence: 0}, 0, True)

    def _add_option(
        self, start: Any, members: Members, chosen: dict[int, int], fee: float, viable: bool
    ) -> None:
        first, last, span, first_use = 0, self.horizon if viable else -1, 0, len(self._uses)
        amounts, curves, absent = [0.0] * len(self._limits), [], True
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
                    self._uses.append((part.first_resource + r, duration, height))
            for b, budget in enumerate(spec.budgets):
                amounts[part.first_budget + b] += budget.amounts[row]
            if spec.has_fees:
                fee += part.factor * part.fees[row]
                curves += [(part, i, duration)] * (i in spec.start_costs or i in spec.end_costs)
        curve = NO_ORIGIN
        if first <= last and not absent and (curves or start in self._guesses.curves):
            self._tables.append(self._curve(start, curves, np.arange(first, last + 1)))
            curve, self._cells = self._cells - first, self._cells + last + 1 - first
        self._rows.append((absent, span, first, last, curve, first_use))
        self._fees.append(fee)
        self._amounts += amounts

    def _curve(self, start: Any, curves: list[tuple[_Part, int, int]], work: Ints) -> Floats:
        late, table = self.breaks.late(work), np.zeros(len(work))
        for part, i, duration in curves:
            cost = _time_cost(part.spec, i, late, self.breaks.ends(late, duration))
            if duration == 0:
                early = self.breaks.early(work)
                cost = np.minimum(cost, _time_cost(part.spec, i, early, early))
            table += part.factor * cost
        if start in self._guesses.curves:
            table += self._guesses.curves[start].take(late - self._domains.lo[start], mode="clip")
        return table

    def _holes(self, values: Sequence[int]) -> tuple[int, Any]:
        work = np.clip(self.breaks.work_before(np.array(values)), 0, self.horizon)
        gone = np.ones(work[-1] - work[0] + 1, bool)
        gone[work - work[0]] = False
        return int(work[0]), gone

    def _ring(self, keys: list[Any]) -> Ints:
        """From a key for each task that has choices, or -1."""
        ring, last = np.arange(len(self._members), dtype=np.int64), dict[Any, int]()
        for task, key in zip(self._choices, keys, strict=True):
            other = task if key == -1 else last.setdefault(key, task)
            ring[task], ring[other] = ring[other], task
        return ring

    def _arcs(self, parts: list[_Part]) -> tuple[Arcs, Arcs]:
        task_of = {start: task for task, start in enumerate(self._members)}
        guessed = [
            (task_of[a], task_of[b], lag, 0, 0)
            for a, b, lag in self._guesses.lags
            if a in task_of and b in task_of
        ]
        rows = [np.array(guessed, np.int64).reshape(-1, 5)]
        tasks = {id(part): ints(part.spec.tasks) for part in parts if len(part.spec.arcs)}
        for task, members in enumerate(self._members.values() if tasks else ()):
            for part, i in members:
                if id(part) in tasks:
                    tasks[id(part)][i] = task
        for part in parts:
            if id(part) in tasks:
                arcs = part.spec.arcs
                rows.append(np.hstack([tasks[id(part)][arcs[:, :2]], arcs[:, 2:]]))
        tail, head, lag, from_end, to_end = np.concatenate(rows).T
        n = len(self._members)
        return _by_owner(n, tail, head, lag, from_end, to_end), _by_owner(
            n, head, tail, lag, to_end, from_end
        )

    @property
    def chosen(self) -> Ints:
        """The variables that the plan's schedules set."""
        variables = [v for options, _ in self._choices.values() for v in options[0].values]
        presences = [presence for _, presence in self._choices.values()]
        chosen = np.concatenate([self.starts, np.array(variables + presences, np.int64)])
        return np.unique(chosen[chosen >= 0])

    def schedule(self, values: Ints | None) -> tuple[Ints, Ints]:
        """The starts and options nearest to those values; by default, the earliest."""
        plan = self.plan
        assert plan is not None
        option = plan.first_option[:-1].copy()
        for task, (options, presence) in self._choices.items():
            rows = range(plan.first_option[task], plan.first_option[task + 1])
            viable = [row for row in rows if plan.earliest[row] <= plan.latest[row]]
            option[task] = min(viable, key=lambda row: (not plan.absent[row], plan.duration[row]))
            if values is not None and (presence < 0 or values[presence]):
                for row, one in zip(rows, options, strict=False):
                    if row in viable and all(values[v] == x for v, x in one.values.items()):
                        option[task] = row
        if values is None:
            self._share_modes(option)
        wanted = 0 if values is None else self.breaks.work_before(np.append(values, 0)[self.starts])
        return np.clip(wanted, plan.earliest[option], plan.latest[option]), option

    def _share_modes(self, option: Ints) -> None:
        plan = self.plan
        assert plan is not None
        for task in self._choices:
            other = plan.same_mode[task]  # the one before it, but for the first of a ring
            row = plan.first_option[task] + option[other] - plan.first_option[other]
            present = not plan.absent[option[task]] and not plan.absent[option[other]]
            if other < task and present and plan.earliest[row] <= plan.latest[row]:
                option[task] = row

    def read(self, start: Ints, option: Ints) -> Ints:
        """The values of a schedule."""
        plan, domains = self.plan, self._domains
        assert plan is not None
        clock, values = self.breaks.late(start), np.append(self.values, 0)
        for task in np.flatnonzero(plan.duration[option] == 0).tolist() if self.breaks else ():
            clock[task] = self._milestone(task, int(start[task]))
        values[self.starts] = clock
        for task, (options, presence) in self._choices.items():
            k = option[task] - plan.first_option[task]
            values[presence] = k < len(options)
            for v, value in options[k].values.items() if k < len(options) else ():
                values[v] = value
        return np.clip(values[:-1], domains.lo, domains.hi)

    def _milestone(self, task: int, work: int) -> int:
        """A task that lasts 0 may lie on either side of a break."""
        v, sides = self.starts[task], [int(self.breaks.early(work)), int(self.breaks.late(work))]
        domain = self._domains.listed.get(v, range(self._domains.lo[v], self._domains.hi[v] + 1))
        members = self._members.get(v, [])
        allowed = [t for t in sides if t in domain] or sides
        return min(allowed, key=lambda t: sum(_time_cost(x.spec, i, t, t) for x, i in members))


def _time_cost(spec: Spec, i: int, starts: Any, ends: Any) -> Any:
    curves = (spec.start_costs.get(i), starts), (spec.end_costs.get(i), ends)
    return sum(1.0 * curve_cost(curve, times) for curve, times in curves if curve is not None)


def _by_owner(n: int, owner: Ints, other: Ints, lag: Ints, own_end: Ints, other_end: Ints) -> Arcs:
    order = np.argsort(owner, kind="stable")
    return Arcs(
        first=owner[order].searchsorted(np.arange(n + 1)).astype(np.int64),
        other=other[order],
        lag=lag[order],
        own_end=own_end[order],
        other_end=other_end[order],
    )
