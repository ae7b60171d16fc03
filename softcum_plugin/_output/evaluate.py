"""The loads, overloads and cost of a fixed schedule."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.arguments import Arguments, make_spec
from softcum_plugin._model.spec import ResourceSpec, Spec
from softcum_plugin._model.terms import Resource
from softcum_plugin._model.text import name_tasks, resource_name
from softcum_plugin._propagation.build import calendar_changes, sample

_SHOWN = 20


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


@dataclass(frozen=True)
class Usage:
    """One resource in a schedule."""

    name: str
    heights: list[int]
    periods: list[Period]

    @property
    def cost(self) -> int:
        return sum(period.cost for period in self.periods)

    @property
    def loads(self) -> Ints:
        """One for each time point, as is `overloads`."""
        return self._spread([period.load for period in self.periods])

    @property
    def overloads(self) -> Ints:
        return self._spread([period.overload for period in self.periods])

    def _spread(self, values: list[int]) -> Ints:
        return np.repeat(np.array(values, np.int64), [p.end - p.begin for p in self.periods])


@dataclass(frozen=True)
class Evaluation:
    starts: list[int]
    durations: list[int]
    horizon: int
    resources: list[Usage]

    @property
    def cost(self) -> int:
        return sum(usage.cost for usage in self.resources)

    @property
    def feasible(self) -> bool:
        """Whether every load is within `max_capa`."""
        return all(period.feasible for usage in self.resources for period in usage.periods)

    def __str__(self) -> str:
        lines = []
        for usage in self.resources:
            over = [p for p in usage.periods if p.overload or not p.feasible]
            lines.append(f"{usage.name}: " + (f"cost {usage.cost}" if over else "no overload"))
            lines += [self._describe(usage, period) for period in over[:_SHOWN]]
            if len(over) > _SHOWN:
                lines.append(f"  and {len(over) - _SHOWN} more overloaded periods")
        return "\n".join(lines)

    def _describe(self, usage: Usage, period: Period) -> str:
        rows = enumerate(zip(self.starts, self.durations, usage.heights, strict=True))
        running = [i for i, (s, d, h) in rows if h and s <= period.begin < s + d]
        over = f"{period.overload} over {period.ideal_capa}"
        if not period.feasible:
            over = f"above max_capa {period.max_capa}"
        return (
            f"  [{period.begin}, {period.end}): load {period.load}, {over}, {name_tasks(running)}"
        )


class _Constants:
    """The dialect of a fixed schedule, where a task is a pair of numbers."""

    numbers_are_names = False

    def unpack(self, task: Any, name: str) -> tuple[Any, Any, Any]:
        return task[0], task[1], None

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        raise TypeError(f"{name} must be an integer, not {check.describe(value)}")


def evaluate(
    starts: Iterable[int],
    durations: Iterable[int],
    resources: Iterable[Resource],
    *,
    horizon: int | None = None,
) -> Evaluation:
    """Heights must be integers. Cost variables play no part."""
    begins = check.integers(check.sequence(starts, "starts", check.MAX_TASKS), "starts")
    lengths = check.integers(check.sequence(durations, "durations", check.MAX_TASKS), "durations")
    if len(begins) != len(lengths):
        raise ValueError(f"durations has {len(lengths)} items for {len(begins)} starts")
    plain = [
        replace(one, cost_vars=None) if isinstance(one, Resource) else one
        for one in check.sequence(resources, "resources", check.MAX_RESOURCES)
    ]
    tasks = list(zip(begins, lengths, strict=True))
    spec = make_spec(Arguments(tasks, plain, horizon=horizon), _Constants())
    m = spec.horizon_for(spec.slot_bounds([], [])[1])
    for i, (start, duration) in enumerate(tasks):
        if start + duration > m:
            raise ValueError(f"starts[{i}] + durations[{i}] is past the horizon, {m}")
    return evaluate_spec(spec, [], m)


def evaluate_spec(spec: Spec, values: Sequence[int], horizon: int) -> Evaluation:
    n, slots = spec.tasks, spec.slot_bounds(values, values)[0]
    starts, durations = slots[:n], slots[n : 2 * n]
    resources = []
    for r, line in enumerate(spec.resources):
        heights = slots[line.first_height : line.first_height + n]
        periods = _periods(line, starts, starts + durations, heights, horizon)
        resources.append(Usage(resource_name(line.name, r), heights.tolist(), periods))
    return Evaluation(starts.tolist(), durations.tolist(), horizon, resources)


def _periods(
    line: ResourceSpec, starts: Ints, ends: Ints, heights: Ints, horizon: int
) -> list[Period]:
    used = (heights > 0) & (ends > starts)
    starts, ends, heights = starts[used], ends[used], heights[used]
    edges = np.unique(np.concatenate([[0, horizon], starts, ends, *calendar_changes(line)]))
    edges = edges[(edges >= 0) & (edges <= horizon)]  # a reified constraint may be false
    steps = np.zeros(len(edges) + 1, np.int64)
    np.add.at(steps, edges.searchsorted(starts), heights)
    np.add.at(steps, edges.searchsorted(ends), -heights)
    begins, loads = edges[:-1], steps.cumsum().tolist()
    hard = [None] * len(begins) if line.hard is None else sample(line.hard, begins).tolist()
    ideal, weights = sample(line.ideal, begins).tolist(), sample(line.weights, begins).tolist()
    periods = []
    for k, (begin, end) in enumerate(zip(begins.tolist(), edges[1:].tolist(), strict=True)):
        cost = (end - begin) * weights[k] * max(0, loads[k] - ideal[k]) ** (1 + line.quadratic)
        periods.append(Period(begin, end, loads[k], ideal[k], hard[k], cost))
    return periods


def merge(parts: list[Evaluation]) -> Evaluation:
    """One schedule from those of several constraints; equal lists of tasks count once."""
    first_task: dict[Any, int] = {}
    starts: list[int] = []
    durations: list[int] = []
    for part in parts:
        if first_task.setdefault((*part.starts, *part.durations), len(starts)) == len(starts):
            starts, durations = starts + part.starts, durations + part.durations
    resources: list[Usage] = []
    for part in parts:
        before = first_task[(*part.starts, *part.durations)]
        for r, usage in enumerate(part.resources):
            heights = [0] * before + usage.heights + [0] * (len(starts) - before - len(part.starts))
            named = usage.name != resource_name(None, r)
            name = resource_name(usage.name if named else None, len(resources))
            resources.append(Usage(name, heights, usage.periods))
    return Evaluation(starts, durations, max((p.horizon for p in parts), default=0), resources)
