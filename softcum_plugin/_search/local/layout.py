"""Make a plan of a relaxation, and go between its schedules and values of the variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.breaks import NO_BREAKS
from softcum_plugin._search.local.hinges import Costs
from softcum_plugin._search.local.options import Guesses, Members, OptionTable, PartLists, time_cost
from softcum_plugin._search.local.plan import NO_ORIGIN, Arcs, Plan, Uses
from softcum_plugin._search.relaxation import Relaxation

MAX_CELLS = 5 * 10**6  # resources times horizon, or entries of curves; past it there is no plan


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
                parts.append(self._add_part(c, PartLists(spec, variables, relaxation, values)))
        self.horizon = int(self.breaks.work_before(max((x.horizon for x in parts), default=0)))
        self.plan: Plan | None = None
        if self._members and self.horizon * max(1, self.costs.count) <= MAX_CELLS:
            self.plan = self._make_plan(parts)

    def _add_part(self, c: int, part: PartLists) -> PartLists:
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

    def _make_plan(self, parts: list[PartLists]) -> Plan | None:
        table = OptionTable(
            self._guesses, self._domains, self.breaks, self.horizon, len(self._limits)
        )
        self._choices = table.choices
        first_option, origin, gone, cells = [], [], [np.zeros(0, bool)], 0
        for task, (start, members) in enumerate(self._members.items()):
            first_option.append(len(table.rows))
            table.add_task(task, start, members)
            origin.append(NO_ORIGIN)
            if start in self._domains.listed:
                first, holes = self._holes(self._domains.listed[start])
                origin[-1], cells = cells - first, cells + len(holes)
                gone.append(holes)
            if table.cells + cells > 4 * MAX_CELLS:
                return None
        absent, duration, earliest, latest, curve, first_use = np.array(table.rows).T.copy()
        if not np.logical_or.reduceat(earliest <= latest, first_option).all():
            return None
        self.starts = np.array([v if isinstance(v, int) else -1 for v in self._members], np.int64)
        resource, length, height = np.array(table.uses, np.int64).reshape(-1, 3).T.copy()
        after, before = self._arcs(parts)
        modes = [
            (tuple(x[0].values), len(x)) if x[0].values else -1 for x, _ in self._choices.values()
        ]
        return Plan(
            tasks=len(first_option),
            horizon=self.horizon,
            resources=self.costs.count,
            first_option=np.array([*first_option, len(absent)], np.int64),
            same_mode=self._ring(modes),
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
            fee=np.array(table.fees, float),
            curve=curve,
            curve_table=np.concatenate(table.curves),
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
            amount=np.array(table.amounts, float),
            limit=np.array(self._limits, float),
        )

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

    def _arcs(self, parts: list[PartLists]) -> tuple[Arcs, Arcs]:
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
        after = _by_owner(n, tail, head, lag, from_end, to_end)
        return after, _by_owner(n, head, tail, lag, to_end, from_end)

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
        return min(allowed, key=lambda t: sum(time_cost(x.spec, i, t, t) for x, i in members))


def _by_owner(n: int, owner: Ints, other: Ints, lag: Ints, own_end: Ints, other_end: Ints) -> Arcs:
    order = np.argsort(owner, kind="stable")
    return Arcs(
        first=owner[order].searchsorted(np.arange(n + 1)).astype(np.int64),
        other=other[order],
        lag=lag[order],
        own_end=own_end[order],
        other_end=other_end[order],
    )
