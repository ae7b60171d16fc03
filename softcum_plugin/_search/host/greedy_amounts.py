"""A first schedule for split tasks: one after another, each takes its cheapest points with room."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.graph import topological_order
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, MODE, SplitSpec, curve_cost, sample


def greedy_amounts(model: Resolved, check_time: Callable[[], object]) -> dict[int, int]:
    """Return values for the amounts' variables. A task for which no room is found is left out."""
    greedy, values = _Greedy(model), dict[int, int]()
    for split in greedy.order():
        check_time()
        variables = model.index[model.spec.slots(MODE)][split.slices.start : split.slices.stop]
        values |= dict(zip(variables.tolist(), greedy.place(split).tolist(), strict=False))
    values.pop(-1, None)
    return values


class _Greedy:
    """The loads of the split tasks that have been placed, at the times at which any may work."""

    def __init__(self, model: Resolved) -> None:
        self._model, spec = model, model.spec
        self._times = np.unique(np.concatenate([split.times for split in spec.splits]))
        self._loads = [ints(len(self._times)) for _ in spec.resources]
        self._left = [model.hi[x.groups.start : x.groups.stop].copy() for x in spec.resources]
        self._ends: dict[int, int] = {}  # These are in working time.
        self._arcs = spec.arcs[(spec.arcs[:, 3] == 1) & (spec.arcs[:, 4] == 0)]

    def order(self) -> list[SplitSpec]:
        """Take the tasks that pay most for a delay first, then those with the least slack."""
        spec, most = self._model.spec, self._model.field(MODE)[1]

        def urgency(split: SplitSpec) -> tuple[float, float]:
            curve, ends = spec.end_costs.get(split.task), split.times[[0, -1]] + 1
            rise = (
                0
                if curve is None
                else np.diff(curve_cost(curve, ends.clip(0, self._model.horizon)))[0]
            )
            return -rise / len(split.slices) / split.total, most[split.slices].sum() / split.total

        ranked = sorted(spec.splits, key=urgency)
        rank = {split.task: k for k, split in enumerate(ranked)}
        waits = [(rank[j], rank[i]) for i, j, *_ in self._arcs.tolist() if i in rank and j in rank]
        return [ranked[k] for k in reversed(topological_order(len(ranked), waits))]

    def place(self, split: SplitSpec) -> Ints:
        """Choose a task's amounts, and add their loads. There are none if it does not fit."""
        model, spec = self._model, self._model.spec
        least, most = (x[split.slices] for x in model.field(MODE))
        times = split.times.clip(0, max(0, model.horizon - 1))
        before = self._arcs[self._arcs[:, 1] == split.task].tolist()
        ready = max((self._ends.get(i, 0) + lag for i, _, lag, *_ in before), default=0)
        most = np.where(spec.breaks.work_before(times) >= ready, most, least)
        heights = [int(spec.least[x.first_height + split.slices.start]) for x in spec.resources]
        at, prices = self._times.searchsorted(split.times), floats(len(times))
        for resource, loads, height in zip(spec.resources, self._loads, heights, strict=True):
            over = (loads[at] + height - sample(resource.ideal, times)).clip(0, height)
            prices += over * sample(resource.weights, times) + height * sample(
                resource.load_weights, times
            )
            if resource.hard is not None and height:
                most = np.minimum(most, (sample(resource.hard, times) - loads[at]) // height)
        amounts, left = ints(len(times)), split.total - int(least.sum())
        for k in [*np.flatnonzero(least).tolist(), *self._preference(split, prices, most)]:
            if amounts[k] == 0 and (left > 0 or least[k]):
                values = model.values(model.slot(MODE, split.slices[k]))
                room = min(most[k], self._room_in_groups(heights, at[k]))
                amounts[k] = max(least[k], _amount(values, room, left + least[k]))
                left -= amounts[k] - least[k]
                self._add_load(heights, at[k], amounts[k])
        if left != 0:
            return ints(0)
        self._ends[split.task] = int(spec.breaks.work_before(times[amounts > 0][-1] + 1))
        return amounts

    def _preference(self, split: SplitSpec, prices: Floats, most: Ints) -> list[int]:
        """Order a task's points: the earliest first if it is awaited, or else the cheapest.

        Where runs cost something or must be long, the cheapest stretch that holds it goes first.
        """
        model, reach = self._model, np.append(0, most.clip(0).cumsum())
        is_awaited = split.task in model.spec.end_costs or split.task in self._arcs[:, 0]
        order = np.arange(len(most)) if is_awaited else np.argsort(prices, kind="stable")
        if split.run_fee or split.min_run > 1:
            stops = reach.searchsorted(reach[:-1] + split.total)
            is_blocked = (most <= 0) & (model.field(DURATION)[1][split.slices] > 0)
            blocked, paid = (np.append(0, x.cumsum()) for x in (is_blocked, prices * most.clip(0)))
            firsts = np.flatnonzero(stops <= len(most))
            gaps = blocked[stops[firsts]] - blocked[firsts]
            costs = firsts if is_awaited else paid[stops[firsts]] - paid[firsts]
            for first in firsts[np.lexsort([costs, gaps])][:1]:
                order = np.append(np.arange(first, stops[first]), order)
        return list(order[most[order] > 0].tolist())

    def _room_in_groups(self, heights: list[int], k: int) -> int:
        """Return the most amount at the k-th time that keeps the bounds of the cost variables."""
        room, t = 2**62, int(self._times[k])
        for r, resource in enumerate(self._model.spec.resources):
            if resource.mult is not None and heights[r]:
                free = max(0, sample(resource.ideal, self._times[k : k + 1])[0] - self._loads[r][k])
                room = min(room, (free + self._left[r][t // resource.mult]) // heights[r])
        return room

    def _add_load(self, heights: list[int], k: int, amount: int) -> None:
        for r, resource in enumerate(self._model.spec.resources):
            self._loads[r][k] += heights[r] * amount
            if resource.mult is not None:
                over = self._loads[r][k] - sample(resource.ideal, self._times[k : k + 1])[0]
                self._left[r][self._times[k] // resource.mult] -= min(
                    max(over, 0), heights[r] * amount
                )


def _amount(values: Sequence[int], room: int, left: int) -> int:
    """Return the greatest allowed amount that leaves none, or enough for the least one above 0."""
    smallest = values[min(bisect_right(values, 0), len(values) - 1)]
    for top in (min(room, left), min(room, left - smallest)):
        amount = values[max(0, bisect_right(values, top) - 1)]
        if not 0 < left - amount < smallest:
            break
    return max(0, amount)
