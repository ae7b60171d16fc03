"""A fixed schedule, with its loads and costs: in print, and as rows."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.dates import TimeGrid, choose_grid, interval_text, time_text
from softcum_plugin._model.text import count, name_tasks, task_name
from softcum_plugin._output import markup

_SHOWN = 20  # A list in print, or a table in a notebook, is cut after so many rows.


class Period(NamedTuple):
    """The half-open interval [begin, end), in which nothing changes on one resource."""

    begin: int
    end: int
    load: int
    ideal_capa: int
    max_capa: int | None
    cost: int

    @property
    def overload(self) -> int:
        return max(0, self.load - self.ideal_capa)

    @property
    def feasible(self) -> bool:
        return self.max_capa is None or self.load <= self.max_capa


class Change(NamedTuple):
    """A change-over on the clock. It ends as `after` starts, and `before` is None at time 0."""

    before: int | None
    after: int
    kind: Hashable  # This is the kind of `after`.
    start: int
    end: int
    cost: int


@dataclass(frozen=True)
class Usage:
    """One resource in a schedule."""

    name: str
    heights: list[int]
    periods: list[Period]
    _min_loads: list[int]  # by period
    _peak_weight: int
    _weights: list[int]  # by period, as are the load weights
    _load_weights: list[int]
    _changes: list[Change]  # Each user of a resource with change-overs has one.
    _has_change_costs: bool

    @property
    def _change_cost(self) -> int:
        return sum(change.cost for change in self._changes)

    @property
    def _load_cost(self) -> int:
        rows = zip(self.periods, self._load_weights, strict=True)
        return sum((period.end - period.begin) * period.load * weight for period, weight in rows)

    @property
    def peak(self) -> int:
        """The highest overload."""
        return max((period.overload for period in self.periods), default=0)

    @property
    def cost(self) -> int:
        by_period = sum(period.cost for period in self.periods)
        return by_period + self._peak_weight * self.peak + self._change_cost

    @property
    def loads(self) -> Ints:
        """One for each time point, as is `overloads`."""
        return self._spread([period.load for period in self.periods])

    @property
    def overloads(self) -> Ints:
        return self._spread([period.overload for period in self.periods])

    def __repr__(self) -> str:
        return f"<resource {self.name!r}: cost {self.cost}, peak {self.peak}>"

    def _spread(self, values: list[int]) -> Ints:
        return np.repeat(np.array(values, np.int64), [p.end - p.begin for p in self.periods])


class Placement(NamedTuple):
    """One task in a schedule."""

    name: str | None
    start: int
    duration: int
    end: int
    mode: int | None
    present: bool
    fee: int
    lateness: int  # the costs of its start and of its end
    pauses: list[
        tuple[int, int]
    ]  # between its start and its end, if it is split or has breaks of its own
    breaks: list[tuple[int, int]]  # These are its own and the constraint's.
    amounts: list[tuple[int, int, int]] | None = None  # as in `stretches`, if it is split

    @property
    def has_times(self) -> bool:
        """Whether it has a start and an end, which a split task lacks at a total of 0."""
        return self.present and self.amounts != []

    def stretches(self) -> list[tuple[int, int, int]]:
        """List the begin, the end and the amount of each stretch in which it works."""
        if self.amounts is not None or not (self.present and self.duration):
            return self.amounts or []
        first, stop = (bisect_left(self.breaks, (t,)) for t in (self.start, self.end))
        pauses = self.breaks[first:stop]
        edges = [self.start, *(t for pause in pauses for t in pause), self.end]
        return [(begin, end, 1) for begin, end in zip(edges[::2], edges[1::2], strict=True)]

    def runs_at(self, t: int) -> bool:
        return self.start <= t < self.end and not any(a <= t < b for a, b in self.pauses)


@dataclass(frozen=True)
class Evaluation:
    """A fixed schedule, as `evaluate` and `Result.schedule` give it. Do not build one yourself.

    It has a `horizon`, and each of its `resources` with its loads. `cost`, `breakdown` and
    `feasible` sum it up, and `task_rows`, `run_rows`, `changeover_rows` and `load_rows` give its
    tables.
    """

    _tasks: list[Placement]
    horizon: int
    resources: list[Usage]
    _breaks: list[tuple[int, int]]
    _faults: list[str]  # broken rules, other than those on loads
    _grid: TimeGrid | None = None

    @property
    def starts(self) -> list[int]:
        return [task.start for task in self._tasks]

    @property
    def durations(self) -> list[int]:
        return [task.duration for task in self._tasks]

    @property
    def ends(self) -> list[int]:
        return [task.end for task in self._tasks]

    @property
    def modes(self) -> list[int | None]:
        return [task.mode for task in self._tasks]

    @property
    def present(self) -> list[bool]:
        return [task.present for task in self._tasks]

    @property
    def breakdown(self) -> dict[str, int]:
        """The parts of `cost`. Lateness is all start costs and end costs.

        The key "load" is there only if some load weight is not 0, and "changeovers" only if some
        resource has costs for them.
        """
        load = sum(usage._load_cost for usage in self.resources)
        has_load = any(any(usage._load_weights) for usage in self.resources)
        changes = [usage._change_cost for usage in self.resources if usage._has_change_costs]
        return {
            "overload": sum(period.cost for usage in self.resources for period in usage.periods)
            - load,
            **({"load": load} if has_load else {}),
            "peak": sum(usage._peak_weight * usage.peak for usage in self.resources),
            "fees": sum(task.fee for task in self._tasks),
            "lateness": sum(task.lateness for task in self._tasks),
            **({"changeovers": sum(changes)} if changes else {}),
        }

    @property
    def cost(self) -> int:
        return sum(self.breakdown.values())

    @property
    def feasible(self) -> bool:
        """Whether it keeps all hard limits, precedences, budgets, breaks and change-overs."""
        return not self._faults and all(
            period.feasible and period.load >= least
            for usage in self.resources
            for period, least in zip(usage.periods, usage._min_loads, strict=True)
        )

    def _reader(self, origin: Any, step: Any) -> Callable[[int], Any]:
        grid = choose_grid(self._grid, origin, step)
        return int if grid is None else grid.date

    def task_rows(self, *, origin: Any = None, step: Any = None) -> list[dict[str, Any]]:
        """A dict for each task. With a `grid`, or `origin` and `step`, times are dates."""
        when, names = self._reader(origin, step), [task.name for task in self._tasks]
        return [
            {
                "task": task_name(names, i),
                "start": when(task.start) if task.present else None,
                "end": when(task.end) if task.present else None,
                "duration": task.duration if task.present else None,
                "mode": task.mode if task.present else None,
                "present": task.present,
                "fee": task.fee,
                "lateness": task.lateness,
            }
            for i, task in enumerate(self._tasks)
        ]

    def run_rows(self, *, origin: Any = None, step: Any = None) -> list[dict[str, Any]]:
        """A dict for each stretch in which a task works at one amount. A plain task's is 1."""
        when, names = self._reader(origin, step), [task.name for task in self._tasks]
        return [
            {"task": task_name(names, i), "start": when(start), "end": when(end), "amount": amount}
            for i, task in enumerate(self._tasks)
            for start, end, amount in task.stretches()
        ]

    def changeover_rows(self, *, origin: Any = None, step: Any = None) -> list[dict[str, Any]]:
        """A dict for each change-over that takes time or costs something."""
        when, names = self._reader(origin, step), [task.name for task in self._tasks]
        return [
            {
                "resource": usage.name,
                "before": None if change.before is None else task_name(names, change.before),
                "after": task_name(names, change.after),
                "start": when(change.start),
                "end": when(change.end),
                "cost": change.cost,
            }
            for usage in self.resources
            for change in usage._changes
            if change.cost or change.start < change.end
        ]

    def load_rows(self, *, origin: Any = None, step: Any = None) -> list[dict[str, Any]]:
        """A dict for each period of each resource."""
        when = self._reader(origin, step)
        return [
            {"resource": usage.name}
            | period._asdict()
            | {"begin": when(period.begin), "end": when(period.end), "overload": period.overload}
            for usage in self.resources
            for period in usage.periods
        ]

    def _summary(self) -> str:
        sizes = f"{count(len(self._tasks), 'task')}, {count(len(self.resources), 'resource')}"
        return f"{sizes}, cost {self.cost}{'' if self.feasible else ', not feasible'}"

    def __repr__(self) -> str:
        return f"<Evaluation: {self._summary()}>"

    def _repr_html_(self) -> str:
        shown, names = self._tasks[:_SHOWN], [task.name for task in self._tasks]
        columns: dict[str, list[Any]] = {
            "task": [task_name(names, i) for i in range(len(shown))],
            "start": [time_text(self._grid, x.start) if x.present else "absent" for x in shown],
            "end": [time_text(self._grid, x.end) if x.present else None for x in shown],
        }
        if any(task.mode is not None for task in self._tasks):
            columns["mode"] = [task.mode if task.present else None for task in shown]
        for cost in ("fee", "lateness"):
            if any(getattr(task, cost) for task in self._tasks):
                columns[cost] = [getattr(task, cost) for task in shown]
        parts = [
            f"<p><b>{self._summary()}</b></p>",
            markup.table(list(self.breakdown), [self.breakdown.values()]),
            markup.table(list(columns), zip(*columns.values(), strict=True)),
        ]
        if len(names) > _SHOWN:
            parts.append(
                f"<p>and {len(names) - _SHOWN:,} more: <code>task_rows()</code> has all</p>"
            )
        return "".join(parts)

    def __str__(self) -> str:
        lines = [line for usage in self.resources for line in self._describe_usage(usage)]
        parts, names = self.breakdown, [task.name for task in self._tasks]
        if parts["fees"] or parts["lateness"]:
            lines.append(f"tasks: fees {parts['fees']}, lateness {parts['lateness']}")
        if not all(self.present):
            absent = (i for i, task in enumerate(self._tasks) if not task.present)
            lines.append(f"absent: {name_tasks(names, absent)}")
        return "\n".join(lines + self._faults[:_SHOWN]) or self._summary()

    def _describe_usage(self, usage: Usage) -> list[str]:
        rows = zip(usage.periods, usage._min_loads, strict=True)
        over = [(p, least) for p, least in rows if p.overload or not p.feasible or p.load < least]
        head = f"cost {usage.cost}" if over else "no overload"
        if any(usage._load_weights):
            head = f"cost {usage.cost}, of which {usage._load_cost} for the load"
        if usage._peak_weight and usage.peak:
            head += f", of which {usage._peak_weight * usage.peak} for a peak of {usage.peak}"
        if usage._change_cost:
            head += f"{', of which' if over else ','} {usage._change_cost} for change-overs"
        lines = [f"{usage.name}: {head}", *(self._describe(usage, *row) for row in over[:_SHOWN])]
        if len(over) > _SHOWN:
            lines.append(f"  and {len(over) - _SHOWN} more overloaded periods")
        return lines

    def _describe(self, usage: Usage, period: Period, least: int) -> str:
        rows = enumerate(zip(self._tasks, usage.heights, strict=True))
        running = [i for i, (task, height) in rows if height and task.runs_at(period.begin)]
        over = f"{period.overload} over {period.ideal_capa}"
        if not period.feasible:
            over = f"above max_capa {period.max_capa}"
        elif period.load < least:
            over = f"below min_load {least}"
        tasks = name_tasks([task.name for task in self._tasks], running)
        when = interval_text(self._grid, period.begin, period.end)
        return f"  {when}: load {period.load}, {over}, {tasks}"
