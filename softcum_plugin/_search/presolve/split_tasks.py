"""Write split tasks as what every search knows: plain tasks of one point, and side rules.

Two Booleans for each point carry all that depends on a start or an end: whether the task has
started by then, and whether it has work left. They also give the linear program a tight form.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, SplitSpec, curve_cost
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.split_work import SplitWork
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.form import MAX, TRUTH, Sum, constant, total, variable

MOST_CUTS = 64  # Each side of a task gets about so many rows that only tighten the LP.


def lower_split_tasks(piece: Piece, part: Editable, simplifies: bool) -> Editable:
    """Return the constraint without split tasks. If it `simplifies`, `cost` loses its domain."""
    spec = part.spec
    if not spec.splits:
        return part
    splits = {x.task: _Split(piece, part, x) for x in spec.splits}
    piece.splits += [x.work for x in splits.values() if len(x.work.amounts)]
    costs = [split.write() for split in splits.values()]
    is_plain = ~np.isin(spec.arcs[:, :2], list(splits)).any(axis=1)
    markers: list[int] = []
    arcs = [_lower_arc(part, splits, arc, markers) for arc in spec.arcs[~is_plain].tolist()]
    part.spec = replace(
        spec,
        splits=(),
        arcs=spec.arcs[is_plain],
        start_costs={i: x for i, x in spec.start_costs.items() if i not in splits},
        end_costs={i: x for i, x in spec.end_costs.items() if i not in splits},
    )
    if markers:
        part = combine([part], np.append(np.arange(spec.tasks), ints(len(markers), -1))[None])
        part.index[spec.tasks : spec.tasks + len(markers)] = markers
        part.spec = replace(part.spec, arcs=np.vstack([part.spec.arcs, *filter(None, arcs)]))
    if spec.has_cost:
        _add_to_cost(piece, part, total(costs), simplifies)
    return part


class _Split:
    """One split task, at the points at which it may work."""

    def __init__(self, piece: Piece, part: Editable, split: SplitSpec) -> None:
        self._piece, self._part, self._side, self._split = piece, part, piece.side, split
        n, slices = part.spec.tasks, np.array(split.slices)
        is_open = part.spec.most[DURATION * n + slices] > 0
        amounts = [self._term(MODE * n + k) for k in split.slices]
        for amount, is_working in zip(amounts, is_open.tolist(), strict=True):
            piece.check_time()
            least, most = self._side.bounds(amount)
            if least < 0 or most > split.total * is_working:
                self._side.keep_within(amount, 0, split.total * is_working)
        self._all, self._amounts = amounts, [x for x, y in zip(amounts, is_open, strict=True) if y]
        self.times: Ints = split.times[is_open]
        spec, objective = part.spec, self._side.objective or variable(part.cost)
        times = self.times[[bool(x.terms) for x in self._amounts]]
        self.work = SplitWork(
            amounts=np.array([v for x in self._amounts for v in x.terms], np.int64),
            times=times,
            work=spec.breaks.work_before(times),
            min_run=split.min_run,
            curves=(spec.start_costs.get(split.task), spec.end_costs.get(split.task)),
            factor=max(0, objective.terms.get(part.cost, 0)),
        )

    def _term(self, slot: int) -> Sum:
        least, most = self._part.bounds(slot)
        return constant(least) if least == most else variable(int(self._part.index[slot]))

    def write(self) -> Sum:
        """Add its rules, and make its slices plain tasks. Returns what it costs, but for loads."""
        part, split, spec = self._part, self._split, self._part.spec
        self._equate(total(self._amounts), constant(split.total))
        costs = [total(self._first_points) * split.run_fee] if split.run_fee else []
        if split.min_run > 1:
            self._keep_runs_long()
        for is_end, (which, curves) in enumerate(
            ((START, spec.start_costs), (END, spec.end_costs))
        ):
            slot, curve = which * spec.tasks + split.task, curves.get(split.task)
            is_given = part.index[slot] >= 0 or spec.least[slot] == spec.most[slot]
            if is_given:
                self._equate(self.function(is_end, lambda times: times), self._term(slot))
            if curve is not None and spec.has_cost:
                costs.append(self.function(is_end, partial(curve_cost, curve)))
        for which in (START, DURATION, END):
            part.set_range(which * spec.tasks + split.task, 0, 0)
        for k, amount in zip(split.slices, self._all, strict=True):
            self._piece.check_time()
            self._lower_slice(k, amount)
        return total(costs)

    def _equate(self, left: Sum, right: Sum) -> None:
        if len((left - right).terms) > 1:
            self._side.rules.append(FlatRule(EQUATION, [left - right]))
        else:
            self._side.keep_within(left - right, 0, 0)

    def _lower_slice(self, k: int, amount: Sum) -> None:
        """An amount of 0 or 1 becomes a presence. Any other becomes a height, or decides one."""
        part, side, n = self._part, self._side, self._part.spec.tasks
        (least, most), v = side.bounds(amount), int(part.index[MODE * n + k])
        part.set_range(MODE * n + k, 0, 0)
        if (least, most) == (0, 1):
            part.index[PRESENT * n + k] = v
            return
        for slot in (resource.first_height + k for resource in part.spec.resources):
            height = int(part.spec.least[slot])
            if least == most or height == 0:
                part.set_range(slot, height * max(0, least), height * max(0, least))
            elif height == 1:
                part.index[slot] = v
            else:
                part.index[slot] = side.new_variable(
                    height * least, height * min(most, self._split.total)
                )
                self._equate(variable(int(part.index[slot])), amount * height)

    @cached_property
    def _is_on(self) -> list[Sum]:
        side = self._side

        def is_on(amount: Sum) -> Sum:
            least, most = side.bounds(amount)
            if least > 0 or most <= 0:
                return constant(least > 0)
            return amount if (least, most) == (0, 1) else side.define(TRUTH, [-amount + 1])

        return list(map(is_on, self._amounts))

    def _larger(self, first: Sum, second: Sum) -> Sum:
        self._piece.check_time()
        for one, other in ((first, second), (second, first)):
            if self._side.bounds(other)[1] <= self._side.bounds(one)[0]:
                return one
        return self._side.define(MAX, [first, second])

    @cached_property
    def _first_points(self) -> list[Sum]:
        """For each point, whether a run begins there."""
        pairs = zip([Sum(), *self._is_on], self._is_on, strict=False)
        return [self._larger(Sum(), now - before) for before, now in pairs]

    def _keep_runs_long(self) -> None:
        length, firsts = self._split.min_run, self._first_points
        for k, is_on in enumerate([*self._is_on, Sum()]):
            self._side.add_clause([total(firsts[max(0, k - length + 1) : k + 1]) - is_on])

    @cached_property
    def has_started(self) -> list[Sum]:
        """For each point, whether the task works then or earlier."""
        return self._any_so_far(self._is_on, self._amounts)

    @cached_property
    def has_work_left(self) -> list[Sum]:
        """For each point, whether the task works then or later."""
        return self._any_so_far(self._is_on[::-1], self._amounts[::-1])[::-1]

    def _any_so_far(self, is_on: list[Sum], amounts: list[Sum]) -> list[Sum]:
        """Where the other points alone cannot reach the total, the answer is known to be 1."""
        side, whole, found = self._side, self._split.total, [Sum()]
        most = [max(0, side.bounds(amount)[1]) for amount in amounts]
        for k, later in enumerate(sum(most) - np.cumsum(most)):
            found.append(constant(1) if later < whole else self._larger(found[-1], is_on[k]))
            if found[-1].terms and k % (1 + len(most) // MOST_CUTS) == 0:
                side.cuts.append(total(amounts[: k + 1]) - found[-1] * whole)
        return found[1:]

    def function(self, is_end: int, values_at: Callable[[Ints], Any]) -> Sum:
        """Return a function of the task's start or end on the clock."""
        if len(self.times) == 0:
            return Sum()
        values = values_at(self.times + is_end).tolist()
        flags = self.has_work_left if is_end else self.has_started[::-1]
        values = values if is_end else values[::-1]
        steps = zip(flags[1:], values[1:], values, strict=False)
        return total(flag * (value - last) for flag, value, last in steps) + values[0]


def _lower_arc(
    part: Editable, splits: dict[int, _Split], arc: list[int], markers: list[int]
) -> list[int]:
    """Write an arc as rules. To a plain task it becomes an arc from a new one that lasts 0.

    Returns that arc, if there is one, and adds the new task's start to `markers`.
    """
    (i, j, lag, from_end, to_end), side, work = arc, part.side, part.spec.breaks.work_before
    if i in splits and j in splits:
        splits[j].work.follows.extend(
            (to_end, v, from_end, lag) for v in splits[i].work.amounts[:1]
        )
    if i in splits and j in splits and from_end and not to_end:
        starts = work(splits[j].times).tolist()
        for end, has_work in zip(work(splits[i].times + 1), splits[i].has_work_left, strict=True):
            if too_early := bisect_left(starts, end + lag):
                side.add_clause([has_work + splits[j].has_started[too_early - 1] - 1])
    elif i in splits and j in splits:
        side.add_clause(
            [splits[i].function(from_end, work) + lag - splits[j].function(to_end, work)]
        )
    else:
        time = splits[i if i in splits else j].function(
            from_end if i in splits else to_end, lambda t: t
        )
        least, most = side.bounds(time)
        markers.append(
            side.new_variable(min(max(0, least), part.horizon), min(max(0, most), part.horizon))
        )
        marker, gap = part.spec.tasks + len(markers) - 1, time - variable(markers[-1])
        side.add_clause([gap if i in splits else -gap])
        if i in splits:
            splits[i].work.leads.append((from_end, markers[-1]))
        else:
            splits[j].work.follows.append((to_end, markers[-1], 0, 0))
        return [marker, j, lag, 0, to_end] if i in splits else [i, marker, lag, from_end, 0]
    return []


def _add_to_cost(piece: Piece, part: Editable, extra: Sum, simplifies: bool) -> None:
    """Give the constraint a new variable as its cost, to which `extra` adds up to the old one."""
    side, slot, old = piece.side, part.spec.cost_slot, part.cost
    if not (extra.terms or extra.constant):
        return
    (least, most), is_own = part.bounds(slot), old >= 0 and piece.uses()[old] <= 1
    floor = -part.resolved().most_earned
    top = min(MAX_VALUE, most - max(0, side.bounds(extra)[0]))
    part.index[slot] = side.new_variable(floor, max(floor, top))
    whole = variable(part.cost) + extra
    if simplifies and is_own and side.objective is not None:
        factor = side.objective.terms.get(old, 0)
        if factor > 0:
            side.objective = side.objective.without(old) + whole * factor
            piece.notes["costs of split tasks moved to the objective"] += 1
            return
    side.rules.append(FlatRule(EQUATION, [whole - (variable(old) if old >= 0 else least)]))
