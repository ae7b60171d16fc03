"""Write a relaxation as clauses and machines for the learning engine.

Each `cost` is only *at least* the parts that the engine takes. Of overload it takes what the
highest one costs at one time point, and of load weights the most that they could earn. Least loads
are left out, and wide open heights count at their least. So the engine's bounds hold for the whole
model, and its solutions are proposals.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import (
    DURATION,
    END,
    MODE,
    PRESENT,
    START,
    Curve,
    ResourceSpec,
    sample,
)
from softcum_plugin._model.terms import Ramp
from softcum_plugin._search.learning.successors import MOST_USERS, User, add_successors
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.run import Run
from softcum_plugin._side.clauses import Clause, clauses_of
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import (
    LARGEST,
    AllOf,
    Sum,
    compare,
    constant,
    element,
    total,
    truth,
    variable,
)

MOST_UNITS = 4  # An open height with a wider range counts at its least.


class Item(NamedTuple):
    """A task in one mode on one machine. The fields are those of `Machine`."""

    height: int
    start: int
    end: int
    offset: int
    condition: int
    pauses: int


class MachineModel(NamedTuple):
    """One resource for the engine: its items, and its limits in each period."""

    items: list[Item]
    peak: int
    period_edge: Ints
    hard: Ints
    ideal: Ints
    is_off: Flags


class Times(NamedTuple):
    """A task's start and end in working time, and a row that is at most 0 while it is absent."""

    start: Sum
    end: Sum
    absent: list[Sum]


class Translation:
    """The engine's variables are those of the relaxation, followed by new ones."""

    def __init__(self, relaxation: Relaxation, run: Run) -> None:
        self.check_time = run.check
        self._flattener = Flattener(relaxation.domains, set(), run.check)
        self.side = self._flattener.side
        self.zero, self._one = self.side.new_variable(0, 0), self.side.new_variable(1, 1)
        self.machines: list[MachineModel] = []
        self.decisions: list[int] = []
        for v, values in relaxation.domains.listed.items():
            run.check()
            self.side.add_gaps(v, values)
        for spec, variables in relaxation.parts:
            run.check()
            _PartTranslation(self, Resolved(spec, relaxation.domains, variables)).add()
        given = relaxation.clauses + relaxation.objective_clauses
        self.clauses = self._with_order_booleans(chain(clauses_of(self.side.rules), given))

    def value(self, expression: Sum) -> Sum:
        self.check_time()
        return self._flattener.row(expression)

    def as_variable(self, row: Sum) -> int:
        """Return a variable that equals a row."""
        if row.constant == 0 and list(row.terms.values()) == [1]:
            return int(next(iter(row.terms)))
        if not row.terms and row.constant in (0, 1):
            return self._one if row.constant else self.zero
        v = self.side.new_variable(*self.side.bounds(row))
        self.equate(variable(v), row, [])
        return v

    def equate(self, left: Sum, right: Sum, unless: list[Sum]) -> None:
        self.side.add_clause([*unless, left - right])
        self.side.add_clause([*unless, right - left])

    def _with_order_booleans(self, clauses: Iterable[Clause]) -> list[Clause]:
        """Give a Boolean to each choice between two long rows, so that clauses can name it."""
        result = []
        for clause in clauses:
            self.check_time()
            if len(clause) == 2 and all(len(row.terms) > 1 for row in clause):
                is_first = variable(self.side.new_variable(0, 1))
                result += [[is_first, clause[0]], [-is_first + 1, clause[1]]]
            elif all(row.terms or row.constant > 0 for row in clause):
                result.append([row for row in clause if row.terms] or [variable(self.zero) + 1])
        return result


class _PartTranslation:
    """Translates one constraint's tasks, resources and costs."""

    def __init__(self, whole: Translation, model: Resolved) -> None:
        self._whole, self._side, self._model, self._spec = whole, whole.side, model, model.spec
        self._horizon, self._working = model.horizon, model.working
        self._conditions: dict[tuple[int, int], int] = {}

    def add(self) -> None:
        spec, side = self._spec, self._side
        self._times = [self._add_task(i) for i in range(spec.tasks)]
        for i, j, lag, from_end, to_end in spec.arcs.tolist():
            self._whole.check_time()
            before, after = self._times[i], self._times[j]
            side.add_clause([*before.absent, *after.absent, before[from_end] + lag - after[to_end]])
        for budget in spec.budgets:
            amounts = (
                self._if_present(i, self._by_mode(i, budget.amounts)) for i in range(spec.tasks)
            )
            side.add_clause([total(amounts) - budget.limit])
        costs = [self._add_resource(resource) for resource in spec.resources]
        costs += [self._add_changeovers(resource) for resource in spec.resources]
        self._add_one_mode_each()
        if spec.has_fees:
            costs += [self._task_cost(i) for i in range(spec.tasks)]
        if spec.has_cost:
            side.add_clause([total(costs) - self._model.most_earned - self._slot(spec.cost_slot)])

    def _add_one_mode_each(self) -> None:
        """Require that the Booleans of a task's modes sum to its presence."""
        for i in sorted({i for i, mode in self._conditions if mode >= 0}):
            modes = (self._condition(i, mode) for mode in range(self._spec.modes.count[i]))
            self._whole.equate(total(map(variable, modes)), self._field(PRESENT, i), [])

    def _slot(self, slot: int) -> Sum:
        v = int(self._model.index[slot])
        return constant(self._model.lo[slot]) if v < 0 else self._whole.value(variable(v))

    def _field(self, which: int, i: int) -> Sum:
        return self._slot(which * self._spec.tasks + i)

    def _rows(self, i: int, by_row: Ints) -> list[int]:
        return list(by_row[self._spec.modes.rows_of(i)].tolist())

    def _by_mode(self, i: int, by_row: Ints) -> Sum:
        values = self._rows(i, by_row)
        if len(set(values)) == 1:
            return constant(values[0])
        return self._whole.value(element(self._field(MODE, i), map(constant, values)))

    def _if_present(self, i: int, value: Sum, otherwise: int = 0) -> Sum:
        return self._whole.value(element(self._field(PRESENT, i), [constant(otherwise), value]))

    def _duration(self, i: int) -> Sum:
        by_mode = self._spec.modes.duration
        return (
            self._by_mode(i, by_mode)
            if self._rows(i, by_mode)[0] >= 0
            else self._field(DURATION, i)
        )

    def _add_task(self, i: int) -> Times:
        spec, side, whole = self._spec, self._side, self._whole
        present, duration = self._field(PRESENT, i), self._duration(i)
        absent = [present] if side.bounds(present)[0] <= 0 else []
        start = clock_start = self._field(START, i)
        if spec.breaks:
            start = variable(side.new_variable(0, self._working))
        end = start + duration
        if self._model.pausing[i]:
            end = variable(side.new_variable(0, self._working))
            self._add_own_breaks(i, Times(start, end, absent))
        elif duration.terms:
            end = variable(side.new_variable(0, self._working))
            whole.equate(end, start + duration, absent)
            side.add_clause([*absent, start + max(0, side.bounds(duration)[0]) - end])
        for row in (-start, -duration, end - self._working):
            side.add_clause([*absent, row])
        has_end = self._model.index[END * spec.tasks + i] >= 0
        if spec.breaks:
            may_be_empty = side.bounds(duration)[0] <= 0
            self._tie_to_clock(spec.breaks, start, clock_start, absent, (may_be_empty, True))
            if has_end:
                self._tie_to_clock(
                    spec.breaks, end, self._field(END, i), absent, (True, may_be_empty)
                )
        elif has_end:
            whole.equate(self._field(END, i), end, absent)
        whole.decisions += start.terms
        return Times(start, end, absent)

    def _add_own_breaks(self, i: int, times: Times) -> None:
        """Tie a task's start and end through its own working time, in each of its rotas."""
        side, duration, rotas = (
            self._side,
            self._duration(i),
            self._rows(i, self._spec.task_breaks.by_row),
        )
        own_start, own_end = (variable(side.new_variable(0, self._working)) for _ in range(2))
        self._whole.equate(own_end, own_start + duration, times.absent)
        shortest = max(0, side.bounds(duration)[0])
        side.add_clause([*times.absent, times.start + shortest - times.end])
        by_mode = dict(enumerate(rotas)) if len(set(rotas)) > 1 else {-1: rotas[0]}
        for mode, c in by_mode.items():
            unless = [variable(self._condition(i, mode))]
            breaks = self._spec.task_breaks.in_work[c]
            self._tie_to_clock(breaks, own_start, times.start, unless, (shortest == 0, True))
            self._tie_to_clock(breaks, own_end, times.end, unless, (True, shortest == 0))

    def _tie_to_clock(
        self, breaks: Breaks, work: Sum, clock: Sum, absent: list[Sum], sides: tuple[bool, bool]
    ) -> None:
        """Add clauses that convert between a variable in working time and one on the clock.

        `sides` says whether the clock time may be a break's begin, and whether it may be its end.
        """
        add = self._side.add_clause
        add([*absent, work - clock])
        add([*absent, clock - work - int(breaks.paused[-1])])
        for k, (begin, end) in enumerate(breaks.pairs):
            self._whole.check_time()
            at, before, after = int(breaks.at[k]), int(breaks.paused[k]), int(breaks.paused[k + 1])
            first_after, last_before = at + sides[0], at - sides[1]
            add([*absent, work - first_after + 1, work + after - clock])
            add([*absent, -work + last_before + 1, clock - work - before])
            add([*absent, clock - begin + (not sides[0]), -clock + end + (not sides[1])])
            add([*absent, clock - begin + 1, -work + at])
            add([*absent, -clock + end + 1, work - at])

    def _task_cost(self, i: int) -> Sum:
        spec, times = self._spec, self._times[i]
        cost = self._by_mode(i, spec.modes.fee)
        if i in spec.start_costs:
            cost += self._curve(spec.start_costs[i], self._field(START, i))
        if i in spec.end_costs:
            end = times.end
            if spec.breaks:
                end = variable(self._side.new_variable(0, self._horizon))
                may_be_empty = self._side.bounds(self._duration(i))[0] <= 0
                self._tie_to_clock(spec.breaks, times.end, end, times.absent, (True, may_be_empty))
            cost += self._curve(spec.end_costs[i], end)
        return self._if_present(i, cost, int(spec.absent_fees[i]))

    def _curve(self, curve: Curve, time: Sum) -> Sum:
        """Return a variable that is at least what a time costs."""
        first, last = (min(max(x, 0), self._horizon) for x in self._side.bounds(time))
        if not isinstance(curve, Ramp):
            return self._whole.value(element(time - first, map(constant, curve[first : last + 1])))
        least, most = self._side.bounds(time)
        parts = []
        for rate, distance, longest in (
            (curve.before, -time + curve.at, curve.at - least),
            (curve.after, time - curve.at, most - curve.at),
        ):
            if rate and longest > 0:
                excess = variable(self._side.new_variable(0, longest))
                self._side.add_clause([distance - excess])
                parts.append(excess * rate)
        # A sum that could overflow is left out, which only weakens the bound.
        return total(part for part in parts if self._side.bounds(part)[1] < 2**45)

    def _add_resource(self, resource: ResourceSpec) -> Sum:
        """Add a machine, and return what its highest overload costs at the least."""
        spec, side = self._spec, self._side
        items = sorted(
            (x for i in range(spec.tasks) for x in self._items(resource, i)), reverse=True
        )
        tallest = sum(item.height for item in items)
        changes = [np.array([0, self._horizon]), *resource.calendar_changes()]
        changes += [x for own in spec.task_breaks.on_clock[1:] for x in (own.begin, own.end)]
        edges = np.unique(spec.breaks.work_before(np.concatenate(changes))).astype(np.int64)
        times = spec.breaks.late(edges[:-1])
        hard = np.minimum(
            sample(tallest if resource.hard is None else resource.hard, times), tallest
        )
        ideal = sample(resource.ideal, times)
        rate = resource.peak_weight + int(
            np.min(resource.weights, initial=MAX_VALUE)
        ) * resource.penalised(1)
        rate = min(rate, MAX_VALUE) if spec.has_cost else 0
        most = int(np.max(hard - ideal, initial=0))
        if resource.mult is not None:
            most = max(
                0,
                min(
                    most,
                    int(
                        self._model.hi[resource.groups.start : resource.groups.stop].max(initial=0)
                    ),
                ),
            )
        peak = side.new_variable(0, most) if rate else side.new_variable(most, most)
        if items and len(times) and (rate or np.minimum(hard, ideal + most).min() < tallest):
            own = spec.task_breaks.in_work
            is_off = ~np.concatenate([x.may_start(edges[:-1], 1) for x in own])
            items = [item._replace(pauses=item.pauses * len(times)) for item in items]
            self._whole.machines.append(MachineModel(items, peak, edges, hard, ideal, is_off))
            self._limit_common_starts(items, int(hard.max()))
            area = sum(map(operator.mul, hard.tolist(), np.diff(edges).tolist()))
            energy = total(variable(x.condition) * (x.height * x.offset) for x in items)
            if side.bounds(energy)[1] < LARGEST:
                side.add_clause([self._whole.value(energy) - min(area, LARGEST)])
        return variable(peak) * rate if rate * most < 2**45 else Sum()

    def _add_changeovers(self, resource: ResourceSpec) -> Sum:
        """Add a machine's change-overs, unless it has too many users, and return their cost."""
        given, users = resource.changeovers, []
        if given is None or len(given.users) > MOST_USERS:
            return Sum()
        for i in given.users.tolist():
            is_by_mode = self._rows(i, resource.heights)[0] >= 0
            slot = resource.first_height + i
            height = self._by_mode(i, resource.heights) if is_by_mode else self._slot(slot)
            needs = height, self._duration(i), self._field(PRESENT, i)
            uses = self._whole.value(truth(AllOf([compare(x, ">=", 1) for x in needs])))
            users.append(User(int(given.kind[i]), self._times[i].start, self._times[i].end, uses))
        return add_successors(self._side, given, users, self._whole.check_time)

    def _limit_common_starts(self, items: list[Item], capacity: int) -> None:
        """Items with one start overlap wherever that is, so their heights must fit together."""
        loads = defaultdict(list)
        for item in filter(lambda item: item.offset, items):
            loads[item.start].append(variable(item.condition) * item.height)
        for together in filter(lambda terms: len(terms) > 1, loads.values()):
            self._side.add_clause([self._whole.value(total(together)) - capacity])

    def _items(self, resource: ResourceSpec, i: int) -> Iterator[Item]:
        """Yield a task's items on a resource: one a mode, and one a unit of a variable height."""
        slot = resource.first_height + i
        least, most = max(0, int(self._model.lo[slot])), int(self._model.hi[slot])
        heights = [x if x >= 0 else least for x in self._rows(i, resource.heights)]
        yield from self._items_by_mode(i, heights)
        if self._model.is_open[slot] and most - least <= MOST_UNITS:
            for height in range(least + 1, most + 1):
                is_reached = compare(self._slot(slot), ">=", height)
                for item in self._items_by_mode(i, [1] * len(heights)):
                    both = AllOf([compare(variable(item.condition), ">=", 1), is_reached])
                    yield item._replace(
                        condition=self._whole.as_variable(self._whole.value(truth(both)))
                    )

    def _items_by_mode(self, i: int, heights: list[int]) -> Iterator[Item]:
        spec, whole, times = self._spec, self._whole, self._times[i]
        if not any(heights):
            return
        durations, fixed = self._rows(i, spec.modes.duration), self._duration(i)
        rotas = self._rows(i, spec.task_breaks.by_row) or [0] * len(heights)
        sizes = list(zip(heights, durations, rotas, strict=True))
        by_mode = {-1: sizes[0]} if len(set(sizes)) == 1 else dict(enumerate(sizes))
        for mode, (height, duration, rota) in by_mode.items():
            duration = duration if duration >= 0 or fixed.terms else fixed.constant
            if height > 0 and duration != 0:
                start = whole.as_variable(times.start)
                offset = 0 if rota else max(duration, 0)
                end = start if offset else whole.as_variable(times.end)
                yield Item(height, start, end, offset, self._condition(i, mode), rota)

    def _condition(self, i: int, mode: int) -> int:
        """Return a variable that is 1 if a task is present, and in that mode unless it is -1."""
        if (i, mode) not in self._conditions:
            parts = [compare(self._field(PRESENT, i), ">=", 1)]
            if mode >= 0:
                parts.append(compare(self._field(MODE, i), "=", mode))
            self._conditions[i, mode] = self._whole.as_variable(
                self._whole.value(truth(AllOf(parts)))
            )
        return self._conditions[i, mode]
