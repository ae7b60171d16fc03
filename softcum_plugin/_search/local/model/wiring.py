"""Connect the side constraints to a plan: say which variables its tasks and its loads set."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.spec import ResourceSpec, sample
from softcum_plugin._search.local.model.invariants import (
    AT_END,
    AT_START,
    Inputs,
    InvariantsModel,
    invariants_model,
)
from softcum_plugin._search.local.model.members import Point
from softcum_plugin._search.local.model.part_view import PartView
from softcum_plugin._search.local.model.plan import Plan
from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule, Side, as_difference
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.ordering import Ordering
from softcum_plugin._side.rows import offsets

MOST_COST = 2**40  # A schedule may cost far more than its variable can hold.


class Wiring:
    """Collects the inputs of the side constraints, and then makes their graph of invariants."""

    def __init__(self, side: Side, objective: Sum, values: Ints) -> None:
        self._side = Side(list(side.lo), list(side.hi), list(side.rules))
        self._objective, self._values = objective, values
        self._used = {v for rule in side.rules for v in rule.variables()} | objective.terms.keys()
        self._by_task: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.choices: dict[int, tuple[int, list[int]]] = {}
        self._by_option: list[int] = []
        self._inputs: set[int] = set()
        self._cells: dict[int, tuple[Ints, Ints]] = {}  # by resource: variables, ideal capacities

    def add_point(self, v: int, point: Point) -> None:
        if v in self._used and v not in self._inputs:
            if point.delay:  # A new variable takes the task's own time, and v follows from it.
                own = self._side.new_variable(
                    self._side.lo[v] - point.delay, self._side.hi[v] - point.delay
                )
                self._side.rules.append(
                    FlatRule(EQUATION, [variable(own) + point.delay - variable(v)])
                )
                v = own
            self._inputs.add(v)
            self._by_task[point.task].append((v, AT_END if point.is_end else AT_START))

    def add_duration(self, v: int, start: Point, end: Point, horizon: int) -> None:
        """Note a variable that is the time between two points."""
        if v in self._used and v not in self._inputs:
            times = [self._side.new_variable(0, horizon) for _ in range(2)]
            self._used.update(times)
            for time, point in zip(times, (start, end), strict=True):
                self.add_point(time, point)
            self._side.rules.append(FlatRule(EQUATION, [Sum({times[0]: 1, v: 1, times[1]: -1})]))

    def add_choice(self, v: int, task: int, first_option: int, values: list[int]) -> None:
        """Note a variable that has one of these values in each option of a task."""
        if v in self._used and v not in self._inputs:
            self.choices[v] = task, values
            self._inputs.add(v)
            self._by_task[task].append((v, len(self._by_option) - first_option))
            self._by_option += values

    def add_constants(self, variables: Iterable[int]) -> None:
        """Note variables that keep their values."""
        self._inputs.update(variables)

    def add_cost(self, v: int) -> None:
        """Note a constraint's cost that a follower works out. It must keep its upper bound."""
        side, most = self._side, self._side.hi[v]
        side.lo[v], side.hi[v] = -MOST_COST, MOST_COST
        side.keep_within(variable(v), -MOST_COST, most)
        self._inputs.add(v)

    def add_resource(self, r: int, part: PartView, resource: ResourceSpec, clock: Ints) -> None:
        """Note a resource's cost variables. `clock` is the time of each of the plan's points."""
        if resource.mult is None:
            return
        side, tallest = self._side, int(part.tallest(resource).sum())
        cells, times = ints(len(clock), -1), clock[clock < part.horizon]
        firsts = (times // resource.mult).searchsorted(np.arange(len(resource.groups) + 1)).tolist()
        for slot, (first, stop) in zip(resource.groups, itertools.pairwise(firsts), strict=True):
            v = part.variable[slot]
            is_named, is_bounded = v in self._used, slot in part.bounded_groups
            if not (is_named or is_bounded):
                continue
            if stop - first == 1 and not is_bounded:
                cells[first] = v
            else:  # Each time point gets a variable, and the cost variable is their sum.
                cells[first:stop] = [side.new_variable(0, tallest) for _ in range(first, stop)]
                overload = Sum(dict.fromkeys(cells[first:stop].tolist(), 1))
                if is_named:
                    side.rules.append(FlatRule(EQUATION, [overload - variable(v)]))
                else:
                    side.keep_within(overload, int(part.lo[slot]), int(part.hi[slot]))
            self._inputs.update(cells[first:stop].tolist())
        self._cells[r] = cells, np.pad(sample(resource.ideal, times), (0, len(clock) - len(times)))

    def connect(self, plan: Plan, breaks: Breaks) -> tuple[InvariantsModel | None, Ints, bool]:
        """Return the invariants, what they compute, and whether they have the whole objective."""
        ordering = Ordering(self._side, self._inputs, self._objective)
        terms = {v: a for v, a in self._objective.terms.items() if v in ordering.known}
        objective, has_all = (
            Sum(terms, self._objective.constant),
            len(terms) == len(self._objective.terms),
        )
        if not (
            terms or objective.constant or any(x.kind == CLAUSE for x in ordering.ordered.rules)
        ):
            return None, ints(0), has_all
        computed = [v for v in ordering.known - self._inputs if v < len(self._values)]
        inputs, free = self._lay_out(plan, breaks), sorted(ordering.free, key=lambda x: x[1])
        model = invariants_model(ordering.ordered, objective, inputs, self._values, free)
        return model, np.array(sorted(computed), np.int64), has_all

    def _lay_out(self, plan: Plan, breaks: Breaks) -> Inputs:
        by_task, m = [self._by_task[i] for i in range(plan.tasks)], plan.horizon
        variables, origins = (
            np.array([x for one in by_task for x in one], np.int64).reshape(-1, 2).T
        )
        cells, ideal = ints(plan.resources * m, -1), floats(plan.resources * m)
        for r, (own, capacity) in self._cells.items():
            cells[r * m : (r + 1) * m], ideal[r * m : (r + 1) * m] = own, capacity
        return Inputs(
            first=offsets(list(map(len, by_task))),
            variable=variables.copy(),
            origin=origins.copy(),
            by_option=np.array(self._by_option, np.int64),
            late=breaks.late(np.arange(m + 1)),
            early=breaks.early(np.arange(m + 1)),
            cell_variable=cells,
            ideal=ideal,
            is_watched=np.array(
                [
                    r in self._cells and (self._cells[r][0] >= 0).any()
                    for r in range(plan.resources)
                ],
                bool,
            ),
        )


def find_disjunctions(side: Side, points: Mapping[Hashable, Point]) -> Ints:
    """Find the clauses that keep two tasks apart. Each gives two arcs, as in `Spec.arcs`."""
    arcs = []
    for rule in side.rules:
        pairs = [as_difference(row) for row in rule.rows] if rule.kind == CLAUSE else []
        found = [
            (points[x[0]], points[x[1]], x[2]) for x in pairs if x and {*x[:2]} <= points.keys()
        ]
        tasks = [(tail.task, head.task) for tail, head, _ in found]
        if len(pairs) == len(found) == 2 and tasks[0] == tasks[1][::-1]:
            arcs += [
                (a.task, b.task, lag + a.delay - b.delay, a.is_end, b.is_end) for a, b, lag in found
            ]
    return np.array(arcs, np.int64).reshape(-1, 5)
