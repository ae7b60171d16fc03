"""A bound from each split task as if it were alone. It is the optimum where no shared limit binds.

Load costs are convex and 0 without load. So tasks cost at least as much together as they do apart.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import MODE, PRESENT, Domains, ResourceSpec, curve_cost, sample
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._search.bounds.cheapest_amounts import (
    FORBIDDEN,
    Table,
    count_states,
    find_cheapest,
    new_automaton,
)
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.run import Run
from softcum_plugin._search.search import Search

MOST_CELLS, MOST_STEPS = 10**7, 10**8  # These limit the memory and the time of one table.
TABLE_WORK = 300_000  # This is the work of the Python around one table.
MOST_PRICE = 2**40  # A higher price counts as this, which only lowers the bound.

_automaton = functools.lru_cache(maxsize=64)(new_automaton)


class Choice(NamedTuple):
    """A way to do a split task: its cost, and the values of some slots."""

    cost: int
    values: dict[int, int]


class SplitBound(Search):
    """Solves each split task of the host's model alone, and proposes all of them together."""

    name, first_turn, seeks_bounds = "split tasks alone", 0, True

    def __init__(self, completion: Completion, root: Domains, run: Run) -> None:
        self._completion, self._run = completion, run
        paid = (x for x in completion.host.constraints if x.sure and x.cost is not None)
        self._models = [Resolved(x.spec, root, x.variables) for x in paid if x.spec.splits]
        self._left = sum(_work(model, x) for model in self._models for x in model.spec.splits)
        self._steps = self._solve_all()

    def why_off(self) -> str | None:
        if not self._models:
            return "no task is split"
        return None if self._left else "it has given its bound"

    def work_left(self) -> float:
        return self._left

    def spend(self, work: int) -> int:
        before = self._left
        while self._left and before - self._left < work:
            self._run.check()
            self._left -= next(self._steps)
        if not self._left:
            next(self._steps, None)
        return before - self._left

    def _solve_all(self) -> Iterator[int]:
        """Yield the work of each task, and then report the bound and the proposal."""
        floors, pins = dict[int, int](), dict[int, int]()
        for model in self._models:
            spec, least, solved = model.spec, 0, 0
            for split in spec.splits:
                if _is_small(model, split):
                    best = min(
                        _choices(model, split), key=lambda x: x.cost, default=Choice(FORBIDDEN, {})
                    )
                    least, solved = least + best.cost, solved + 1
                    for slot, value in best.values.items():
                        pins.setdefault(int(model.index[slot]), value)
                yield _work(model, split)
            unsolved_earnings = model.most_earned if solved < spec.listed_tasks else 0
            floors[int(model.index[spec.cost_slot])] = min(least, FORBIDDEN) - unsolved_earnings
        self._run.raise_bound(self._completion.bound_through(floors))
        pins.pop(-1, None)
        self._completion.complete(np.fromiter(pins, np.int64), np.fromiter(pins.values(), np.int64))


def _sizes(model: Resolved, split: SplitSpec) -> tuple[int, int]:
    """Return the most cells that one of its tables has over all points, and its greatest amount."""
    most, (run, pause, counts) = model.field(MODE)[1], count_states(split.rules, len(split.slices))
    amounts = most[split.slices].clip(0)
    total = max(0, min(int(most[split.span]), int(amounts.sum())))
    cells = len(split.slices) * (1 + (run + pause) * counts) * (1 + total)
    return cells, min(int(amounts.max()), total)


def _is_small(model: Resolved, split: SplitSpec) -> bool:
    cells, amount = _sizes(model, split)
    return cells <= MOST_CELLS and cells * (1 + amount) * len(split.rows) <= MOST_STEPS


def _work(model: Resolved, split: SplitSpec) -> int:
    cells, amount = _sizes(model, split)
    return (TABLE_WORK + cells * (2 + amount)) * len(split.rows) if _is_small(model, split) else 1


def _choices(model: Resolved, split: SplitSpec) -> Iterator[Choice]:
    """Yield its absence, and for each mode a total of 0 and its cheapest amounts, where allowed."""
    spec, i, slot = model.spec, split.task, model.slot
    amounts = slot(MODE, 0) + np.array(split.slices)
    idle, may_idle = dict.fromkeys(amounts.tolist(), 0), (model.lo[amounts] <= 0).all()
    if may_idle and not model.sure[i]:
        yield Choice(int(spec.absent_fees[i]), idle | {slot(PRESENT, i): 0})
    if not model.possible[i]:
        return
    for row, total in enumerate(split.totals.tolist()):
        chosen = {slot(PRESENT, i): 1} | ({slot(MODE, i): row} if spec.modes.count[i] else {})
        totals = model.values(slot(MODE, split.span)) if total < 0 else [total]
        fee, is_open = int(spec.modes.fee[spec.modes.first[i] + row]), split.is_open[row]
        if spec.modes.count[i] and row not in model.values(slot(MODE, i)):
            continue
        if may_idle and 0 in totals:
            yield Choice(fee, idle | chosen)
        table = _new_table(model, split, row, (totals[0], totals[-1]))
        if find_cheapest(table):
            found = dict(zip(amounts[is_open].tolist(), table.amounts.tolist(), strict=True))
            yield Choice(fee + table.least, idle | found | chosen)


def _new_table(model: Resolved, split: SplitSpec, row: int, totals: tuple[int, int]) -> Table:
    spec, is_open = model.spec, split.is_open[row]
    slots, times = model.slot(MODE, 0) + np.array(split.slices)[is_open], split.times[is_open]
    sums = 1 + max(0, min(totals[1], int(model.hi[slots].clip(0).sum())))
    amounts = np.arange(1 + _sizes(model, split)[1])
    price = np.where(
        (model.lo[slots, None] <= amounts) & (amounts <= model.hi[slots, None]), 0, math.inf
    )
    for k, v in enumerate(model.index[slots].tolist()):
        if v in model.domains.listed:
            price[k, ~np.isin(amounts, model.domains.listed[v])] = math.inf
    for resource in spec.resources:
        assert resource.split_heights is not None
        if resource.split_heights.height[split.rows[row]]:
            price += _load_costs(
                resource, times, resource.split_heights.loads(split.rows[row], amounts)
            )
    start_cost, end_cost = (
        curve_cost(curves[split.span], at) if split.span in curves else 0 * at
        for curves, at in ((spec.start_costs, times), (spec.end_costs, times + 1))
    )
    last_needed = np.flatnonzero(model.lo[slots] > 0).max(initial=0)
    automaton = _automaton(split.rules, len(split.slices))
    return Table(
        automaton=automaton,
        points=len(times),
        least_total=max(1, totals[0]),
        sums=sums,
        values=len(amounts),
        price=np.where(price < math.inf, price.clip(max=MOST_PRICE), FORBIDDEN)
        .astype(np.int64)
        .ravel(),
        start_cost=np.minimum(start_cost, MOST_PRICE),
        end_cost=np.where(
            np.arange(len(times)) < last_needed, FORBIDDEN, np.minimum(end_cost, MOST_PRICE)
        ),
        run_fee=split.run_fee,
        cost=ints(automaton.states * sums),
        next_cost=ints(automaton.states * sums),
        way_in=ints(len(times) * automaton.states * sums),
        amounts=ints(len(times)),
    )


def _load_costs(resource: ResourceSpec, times: Ints, loads: Ints) -> Floats:
    """Return what each of these loads would cost at each time, if it were the only one."""
    calendars = resource.ideal, resource.weights, resource.load_weights
    ideal, weights, load_weights = (sample(x, times)[:, None].astype(float) for x in calendars)
    overload = np.maximum(loads - ideal, 0)
    penalty = sum(rise * np.maximum(overload - begin, 0) for begin, rise in resource.hinges)
    costs = (
        weights * (overload**2 if resource.penalty == "quadratic" else penalty)
        + load_weights * loads
    )
    if resource.hard is not None:
        costs[loads > sample(resource.hard, times)[:, None]] = math.inf
    return np.asarray(costs)
