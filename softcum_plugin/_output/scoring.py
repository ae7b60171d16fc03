"""Score a constraint whose variables all have values, and join the schedules of several."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._model.dates import time_text
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import (
    MODE,
    START,
    Domains,
    ResourceSpec,
    Spec,
    curve_cost,
    sample,
)
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._model.text import budget_name, resource_name, task_name
from softcum_plugin._output.runs import Runs
from softcum_plugin._output.schedule import Change, Evaluation, Period, Placement, Usage


class Fixed:
    """The tasks of a spec at given values of its variables."""

    def __init__(self, spec: Spec, values: Iterable[int]) -> None:
        values = np.fromiter(values, np.int64)
        self.spec, self._model = spec, Resolved(spec, Domains.fixed(values))
        self.starts, self.modes = self._model.field(START)[0], self._model.field(MODE)[0]
        self.present = self._model.sure.copy()
        self.rows = spec.modes.first[:-1] + self.modes * (spec.modes.count > 0)
        self.durations = self._model.durations[0][self.rows]
        self.rotas, self.ends = spec.task_breaks.of_rows(self.rows), self.starts.copy()
        self._may_start = np.ones(spec.tasks, bool)
        for c in np.unique(self.rotas).tolist():
            breaks, tasks = spec.task_breaks.on_clock[c], self.rotas == c
            self.ends[tasks] = breaks.ends(self.starts[tasks], self.durations[tasks])
            self._may_start[tasks] = breaks.may_start(self.starts[tasks], self.durations[tasks])
        self._runs = {split.task: self._read_runs(split) for split in spec.splits}

    def _read_runs(self, split: SplitSpec) -> Runs:
        """Give a split task and its span the times of its amounts. Idle slices are absent."""
        runs, both = Runs(split, self._model), [split.task, split.span]
        self.starts[both], self.ends[both] = runs.start, runs.end
        self.durations[both], self._may_start[both] = runs.duration, True
        self.present[split.span], self.present[split.slices] = runs.duration > 0, runs.amounts > 0
        return runs

    def _pauses(self, i: int) -> list[tuple[int, int]]:
        """The times within a task at which it pauses, if it has breaks of its own."""
        c = self.rotas[i]
        if not (c and self.present[i] and self.durations[i]):
            return []
        pairs = self.spec.task_breaks.on_clock[c].within(self.starts[i], self.ends[i])
        return [(max(begin, int(self.starts[i])), end) for begin, end in pairs]

    def evaluation(self, horizon: int, with_fees: bool = True) -> Evaluation:
        spec, resources, faults = self.spec, [], list(self.faults())
        for r, resource in enumerate(spec.resources):
            heights = self._model.heights(resource)[0][self.rows] * self.present
            for split in spec.splits:
                heights[split.slices] = self._runs[split.task].loads(resource)
            periods, floors = self._periods(resource, heights, horizon)
            begins = np.array([period.begin for period in periods], np.int64)
            rates = (sample(x, begins).tolist() for x in (resource.weights, resource.load_weights))
            name, listed = resource_name(resource.name, r), heights[: spec.listed_tasks].tolist()
            for task, runs in self._runs.items():
                listed[task] = runs.height(resource)
            given, changes = resource.changeovers, list[Change]()
            found = self._changes(given, heights) if given else []
            for change, lack in found:
                changes.append(change if with_fees else change._replace(cost=0))
                if lack > 0:
                    after, i = task_name(spec.names, change.after), change.before
                    before = "" if i is None else f" after {task_name(spec.names, i)}"
                    faults.append(f"{name}: the change-over to {after} is {lack} too short{before}")
            weights, load_weights = rates
            more = weights, load_weights, changes, bool(given and given.has_costs)
            resources.append(Usage(name, listed, periods, floors, resource.peak_weight, *more))
        tasks = list(self._placements(with_fees))
        return Evaluation(tasks, horizon, resources, spec.breaks.pairs, faults, spec.grid)

    def _changes(self, given: ChangeoverSpec, heights: Ints) -> Iterator[tuple[Change, int]]:
        """Yield the change into each user of a resource, and the time that it lacks."""
        users, breaks = np.flatnonzero((heights > 0) & (self.durations > 0)), self.spec.breaks
        starts, ends = breaks.work_before(self.starts), breaks.work_before(self.ends)
        ordered = users[np.argsort(starts[users], kind="stable")].tolist()
        for i, j in zip([None, *ordered], ordered, strict=False):
            pair = -1 if i is None else given.kind[i], given.kind[j]
            time, end = int(given.times[pair]), int(self.starts[j])
            start = int(breaks.late(max(0, starts[j] - time))) if time else end
            change = Change(i, j, given.labels[pair[1]], start, end, int(given.costs[pair]))
            yield change, int((0 if i is None else ends[i]) + time - starts[j])

    def _placements(self, with_fees: bool) -> Iterator[Placement]:
        spec = self.spec
        fees = np.where(self.present, spec.modes.fee[self.rows], spec.absent_fees) * with_fees
        has_mode = (spec.modes.count > 0) | (spec.source[spec.slots(MODE)] >= 0)

        columns = self.starts, self.durations, self.ends, self.modes, self.present, fees
        rows = zip(*(column[: spec.listed_tasks].tolist() for column in columns), strict=True)
        for i, (start, duration, end, mode, present, fee) in enumerate(rows):
            timed = int(spec.timed[i])
            curves = (spec.start_costs.get(timed), start), (spec.end_costs.get(timed), end)
            charged = curves if self.present[timed] and with_fees else ()
            late = sum(int(curve_cost(curve, t)) for curve, t in charged if curve is not None)
            mode = mode if has_mode[i] else None
            breaks = spec.task_breaks.on_clock[self.rotas[i]].pairs
            placed = Placement(
                spec.names[i],
                start,
                duration,
                end,
                mode,
                present,
                fee,
                late,
                self._pauses(i),
                breaks,
            )
            yield _as_split(placed, self._runs[i], with_fees) if i in self._runs else placed

    def _periods(
        self, resource: ResourceSpec, heights: Ints, horizon: int
    ) -> tuple[list[Period], list[int]]:
        """Cut one resource's time into periods. Returns them, and the least load of each."""
        breaks, used = self.spec.breaks, (heights > 0) & (self.ends > self.starts)
        pausing = np.flatnonzero(used & (self.rotas > 0)).tolist()
        runs = [(*pair, -heights[i]) for i in pausing for pair in self._pauses(i)]
        whole = np.column_stack([self.starts, self.ends, heights])[used]
        starts, ends, heights = np.vstack([whole, np.array(runs, np.int64).reshape(-1, 3)]).T
        cuts: Any = [[0, horizon], starts, ends, breaks.begin, breaks.end]
        edges = np.unique(np.concatenate(cuts + resource.calendar_changes()))
        steps = np.zeros(len(edges), np.int64)
        np.add.at(steps, edges.searchsorted(starts), heights)
        np.add.at(steps, edges.searchsorted(ends), -heights)
        begins = edges[:-1]
        working = breaks.late(breaks.work_before(begins)) == begins
        loads = (steps.cumsum()[:-1] * working).tolist()
        hard: Any = [None] * len(begins)
        if resource.hard is not None:
            hard = sample(resource.hard, begins).tolist()
        ideal, weights = (sample(x, begins).tolist() for x in (resource.ideal, resource.weights))
        periods, load_weights = [], sample(resource.load_weights, begins).tolist()
        for k, (begin, end) in enumerate(zip(begins.tolist(), edges[1:].tolist(), strict=True)):
            cost = (end - begin) * weights[k] * resource.penalised(max(0, loads[k] - ideal[k]))
            cost += (end - begin) * load_weights[k] * loads[k]
            periods.append(Period(begin, end, loads[k], ideal[k], hard[k], cost))
        return periods, (sample(resource.floor, begins) * working).tolist()

    def faults(self) -> Iterator[str]:
        """Yield the broken rules that concern no resource."""
        spec, names = self.spec, self.spec.names
        for i in np.flatnonzero(self.present & ~self._may_start).tolist():
            when = time_text(spec.grid, self.starts[i])
            yield f"{task_name(names, i)} starts in a break, at {when}"
        for i, runs in self._runs.items():
            yield from runs.faults(task_name(names, i))
        before, after, lag, from_end, to_end = spec.arcs.T
        work = spec.breaks.work_before(np.array([self.starts, self.ends]))
        short = work[from_end, before] + lag - work[to_end, after]
        for a in np.flatnonzero((short > 0) & self.present[before] & self.present[after]):
            pair = f"{task_name(names, before[a])} and {task_name(names, after[a])}"
            yield f"a precedence between {pair} is missed by {short[a]}"
        for b, budget in enumerate(spec.budgets):
            spent = budget.amounts[self.rows[self.present]].sum()
            if spent > budget.limit:
                name = budget_name(budget.name, b)
                yield f"{name}: {spent} spent, above its limit {budget.limit}"


def _as_split(task: Placement, runs: Runs, with_fees: bool) -> Placement:
    stretches = runs.stretches()
    pauses = [(a[1], b[0]) for a, b in itertools.pairwise(stretches) if a[1] < b[0]]
    fee = task.fee + runs.fee * with_fees
    return task._replace(fee=fee, pauses=pauses, breaks=runs.breaks, amounts=stretches)


def merge(parts: list[Evaluation], places: list[list[int]]) -> Evaluation:
    """Join several constraints' schedules. `places` gives each task's position in the result."""
    if len(parts) == 1:
        return parts[0]
    tasks: list[Placement] = []
    for part, place in zip(parts, places, strict=True):
        for k, task in zip(place, part._tasks, strict=True):
            if k == len(tasks):
                tasks.append(task)
            else:
                fee, lateness = tasks[k].fee + task.fee, tasks[k].lateness + task.lateness
                tasks[k] = task._replace(fee=fee, lateness=lateness)
    resources: list[Usage] = []
    for part, place in zip(parts, places, strict=True):
        for r, usage in enumerate(part.resources):
            heights = np.zeros(len(tasks), np.int64)
            heights[place] = usage.heights
            named = usage.name != resource_name(None, r)
            name = resource_name(usage.name if named else None, len(resources))
            moved = dict(enumerate(place))
            changes = [
                x._replace(
                    before=None if x.before is None else moved[x.before], after=moved[x.after]
                )
                for x in usage._changes
            ]
            resources.append(replace(usage, name=name, heights=heights.tolist(), _changes=changes))
    grid = next((part._grid for part in parts if part._grid is not None), None)
    breaks = sorted(set.intersection(*(set(part._breaks) for part in parts))) if parts else []
    return Evaluation(
        tasks, max((p.horizon for p in parts), default=0), resources, breaks, [], grid
    )
