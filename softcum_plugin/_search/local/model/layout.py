"""Make a plan of a relaxation, and go between its schedules and values of the variables."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.breaks import NO_BREAKS, Breaks
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.spec import DURATION, END, START, ResourceSpec
from softcum_plugin._model.units import typical_amount
from softcum_plugin._propagation.profile.clock import new_clock
from softcum_plugin._search.local.model.hinges import Costs
from softcum_plugin._search.local.model.invariants import InvariantsModel
from softcum_plugin._search.local.model.members import STEP_UP, WHOLE, Grouping, Point
from softcum_plugin._search.local.model.part_view import PartView
from softcum_plugin._search.local.model.plan import NO_ORIGIN, Arcs, Plan, arcs_by_task
from softcum_plugin._search.local.model.sums import find_sums
from softcum_plugin._search.local.model.task_options import MAX_CELLS, OptionTable, time_cost
from softcum_plugin._search.local.model.wiring import Wiring, find_disjunctions
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum, variable

SUPPORTED = WITH_CHANGEOVERS  # A plan leaves out any other feature.


class Start(NamedTuple):
    """What a local search begins from: a start and an option for each task."""

    start: Ints
    option: Ints
    free: Ints | None = None  # Without them, the free variables keep their last values.


class Layout:
    """Makes the plan of a relaxation, which is None if no local search is possible.

    Variables that the plan does not choose keep their `values`.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        values: Ints,
        varies_amounts: bool = True,
        check_time: Callable[[], object] = bool,
        only_cost: int | None = None,
    ) -> None:
        """With `only_cost`, the plan counts that variable of a constraint, and no side rule."""
        self.values, self._domains = values, relaxation.domains
        self._varies_amounts, self._check_time = varies_amounts, check_time
        self.breaks = _commonest_breaks(relaxation)
        self.costs, self._limits = Costs(self.breaks, check_time), list[int]()
        # By resource: the length of its intervals, and the most energy in each.
        self.energy_limits: dict[int, tuple[int, Ints]] = {}
        self._bounded_groups = 0  # So many bounds of cost variables are no such limits.
        value, costs = _followed_objective(relaxation), relaxation.costs
        paid = value if only_cost is None else variable(only_cost)
        parts = [
            self._add_part(PartView(spec, variables, relaxation.domains, values), paid, cost)
            for (spec, variables), cost in zip(relaxation.parts, costs, strict=True)
            if spec.breaks.pairs == self.breaks.pairs  # The plan has one time axis.
        ]
        self.has_open_amounts = any(part.has_open_amounts for part in parts)
        rules = [] if relaxation.side is None else relaxation.side.rules
        self._named = named = {v for rule in rules for v in rule.variables()} | (
            value or Sum()
        ).terms.keys()
        self.grouping = Grouping(parts, self._may_stretch, named, check_time)
        self.starts = np.array(self.grouping.starts, np.int64)
        self.horizon = int(self.breaks.work_before(max((x.horizon for x in parts), default=0)))
        self.plan: Plan | None = None
        self._has_all_costs = True
        if len(self.starts) and self.horizon * max(1, self.costs.count) <= MAX_CELLS:
            self.plan = self._make_plan()
            check_time()
        self.invariants: InvariantsModel | None = None
        self.disjunctions = ints(0).reshape(0, 5)
        self.computed = ints(0)  # The variables that the graph of invariants works out.
        # If the plan is exact, the cost of its schedules is the objective.
        costs = [v for v in costs if v >= 0]
        self.is_exact = (
            value is not None and len(parts) == len(relaxation.parts) and self._has_all_costs
        )
        self.is_exact &= all(part.spec.features <= SUPPORTED for part in parts)
        self.is_exact &= value is not None and all(
            value.terms.get(v, 0) >= 0 and (v not in value.terms or count == 1)
            for v, count in Counter(costs).items()
        )
        self.followed: dict[int, Layout] = {}  # These go by the costs that rules or bounds limit.
        if self.plan is not None and value is not None and only_cost is None:
            self._follow_costs(relaxation, value, {v for rule in rules for v in rule.variables()})
        has_rules = relaxation.side is not None or bool(self.followed)
        self.has_other_rules = has_rules or self._bounded_groups > 0
        has_rules = only_cost is None and (has_rules or any(x.bounded_groups for x in parts))
        if self.plan is not None and has_rules:
            side = relaxation.side or Side(self._domains.lo.tolist(), self._domains.hi.tolist())
            rest = value or Sum()
            rest = Sum({v: a for v, a in rest.terms.items() if v not in costs}, rest.constant)
            if not self.breaks:  # The clauses count clock time, and the plan does not.
                self.disjunctions = find_disjunctions(side, self.grouping.points)
            wiring = Wiring(side, rest, values)
            self._add_side(self.plan, parts, wiring, relaxation.owners)
            self.sums = find_sums(self.plan, side.rules, wiring.choices)
        elif self.plan is not None:
            self.sums = find_sums(self.plan, [], {})

    @property
    def least_cost(self) -> float:
        """A cost below which no schedule of the plan can go."""
        return 0 if self.invariants is None and not self.costs.has_load_weights else -math.inf

    def _follow_costs(self, relaxation: Relaxation, objective: Sum, named: set[int]) -> None:
        """Make a plan for each cost that is in a rule, or is not paid. It leaves out the peaks."""
        for v in relaxation.costs:
            if (
                v >= 0
                and relaxation.costs.count(v) == 1
                and (v in named or v not in objective.terms)
            ):
                other = Layout(relaxation, self.values, self._varies_amounts, self._check_time, v)
                assert other.plan is not None
                rates = other.plan.hinges.rate.reshape(len(other.plan.hinges.kind), self.horizon)
                rates[[peak.hinge for peak in other.costs.peaks]] = 0
                self.followed[v] = other

    def _add_side(self, plan: Plan, parts: list[PartView], wiring: Wiring, owners: Ints) -> None:
        for v, point in self.grouping.points.items():
            if isinstance(v, int):
                wiring.add_point(v, point)
        for up, down, _, duration in self.grouping.elastic:
            wiring.add_duration(duration, up, down, self.horizon)
        for task, (options, presence) in self._choices.items():
            first, absent = int(plan.first_option[task]), options[:1] if presence >= 0 else []
            for v in options[0]:
                wiring.add_choice(v, task, first, [x[v] for x in options + absent])
            wiring.add_choice(presence, task, first, [1] * len(options) + [0])
        wiring.add_constants(np.setdiff1d(np.flatnonzero(owners >= 0), self.chosen).tolist())
        for v in self.followed:
            wiring.add_cost(v)
        clock = self.breaks.late(np.arange(self.horizon))
        for part in parts:
            for r, resource in enumerate(part.spec.resources):
                wiring.add_resource(part.first_resource + r, part, resource, clock)
        self.invariants, self.computed, has_objective = wiring.connect(plan, self.breaks)
        self.is_exact &= has_objective

    def _may_stretch(self, part: PartView, i: int) -> bool:
        """Whether a duration can take any value of its range."""
        v = part.variable_of(DURATION, i)
        is_off_clock = bool(self.breaks) and v in self._named  # Rules see its ends on the clock.
        has_kind = any(x.changeovers and x.changeovers.kind[i] >= 0 for x in part.spec.resources)
        is_plain = not (is_off_clock or has_kind)
        return self._varies_amounts and v not in self._domains.listed and is_plain

    def _add_part(self, part: PartView, objective: Sum | None, cost: int) -> PartView:
        """Where the objective is not followed, overload is still likely to be unwanted."""
        self._check_time()
        spec, part.first_resource = part.spec, self.costs.count
        part.factor = 1.0 if objective is None else float(max(0, objective.terms.get(cost, 0)))
        part.first_budget = len(self._limits)
        self._limits += [budget.limit for budget in spec.budgets]
        for resource in spec.resources:
            self._note_bounds(part, resource)
            self.costs.add(part, resource, part.factor)
        return part

    def _note_bounds(self, part: PartView, resource: ResourceSpec) -> None:
        groups = resource.groups
        count = len(part.bounded_groups.intersection(groups))
        is_energy = not (np.any(resource.ideal) or part.pausing.any() or part.has_open_durations)
        if count and is_energy and resource.mult and not part.binding_groups(resource)[0].any():
            self.energy_limits[self.costs.count] = (
                resource.mult,
                part.hi[groups.start : groups.stop],
            )
        else:
            self._bounded_groups += count

    def _make_plan(self) -> Plan | None:
        table = OptionTable(
            self._domains, self.breaks, self.horizon, len(self._limits), self._varies_amounts
        )
        self._choices, members_of = table.choices, self.grouping.members
        table.choose_varied(members_of)
        first_option, origin, gone, cells = [], [], [np.zeros(0, bool)], 0
        for task, (start, members) in enumerate(zip(self.grouping.starts, members_of, strict=True)):
            self._check_time()
            first_option.append(len(table.rows))
            table.add_task(task, members)
            origin.append(NO_ORIGIN)
            if start in self._domains.listed and cells < MAX_CELLS:
                first, holes = self._holes(self._domains.listed[start])
                origin[-1], cells = cells - first, cells + len(holes)
                gone.append(holes)
        self._has_all_costs, self._clocks = table.has_all_costs, list(table.clocks)
        absent, duration, earliest, latest, curve, clock = np.array(table.rows).T.copy()
        if not np.logical_or.reduceat(earliest <= latest, first_option).all():
            return None
        after, before = self._arcs()
        partner = np.arange(len(members_of), dtype=np.int64)
        for up, down, *_ in self.grouping.elastic:
            if self._is_lone(up.task) and self._is_lone(down.task):
                partner[up.task], partner[down.task] = down.task, up.task
        uses = table.loads.uses(len(absent), self._check_time)
        modes = [(tuple(x[0]), len(x)) if x[0] else -1 for x, _ in self._choices.values()]
        amounts = np.array(table.amounts, float).reshape(len(absent), len(self._limits))
        budget_units = np.array([typical_amount(column) for column in amounts.T])
        largest_unit = max([1.0, *self.costs.units, *budget_units])
        penalties = largest_unit / budget_units
        return Plan(
            tasks=len(first_option),
            horizon=self.horizon,
            resources=self.costs.count,
            first_option=np.array([*first_option, len(absent)], np.int64),
            same_mode=self._ring(modes),
            same_presence=self._ring([presence for _, presence in self._choices.values()]),
            overlaps=np.array([len({x.part for x in one}) < len(one) for one in members_of]),
            has_steps=np.array([any(x.role != WHOLE for x in one) for one in members_of]),
            partner=partner,
            origin=np.array(origin, np.int64),
            gone=np.concatenate(gone),
            is_gapped=(np.array(origin) != NO_ORIGIN) | np.logical_or.reduceat(clock, first_option),
            clocks=[new_clock(own, self.horizon) for own in table.clocks],
            absent=absent.astype(bool),
            clock=clock,
            duration=duration,
            earliest=earliest,
            latest=latest,
            fee=np.array(table.fees, float),
            curve=curve,
            curve_table=np.concatenate(table.curves),
            ramps=np.array(table.ramps, float),
            uses=uses,
            after=after,
            before=before,
            hinges=self.costs.hinges(self.horizon, largest_unit),
            changeovers=self.costs.changeovers(),
            unit=self.costs.units,
            largest_unit=largest_unit,
            budgets=len(self._limits),
            amount=(amounts * penalties).ravel(),
            limit=np.array(self._limits, float) * penalties,
        )

    def _is_lone(self, task: int) -> bool:
        """Whether a task is only one end of an elastic task, and can move."""
        members = self.grouping.members[task]
        part, i, role = members[0][:3]
        window = part.window[i]
        can_move = window[0] < window[2] if role == STEP_UP else window[3] < window[4]
        return can_move and all(member.role != WHOLE for member in members)

    def _holes(self, values: Sequence[int]) -> tuple[int, Any]:
        work = np.clip(self.breaks.work_before(np.array(values)), 0, self.horizon)
        gone = np.ones(work[-1] - work[0] + 1, bool)
        gone[work - work[0]] = False
        return int(work[0]), gone

    def _ring(self, keys: list[Any]) -> Ints:
        """Link the tasks with equal keys in rings. Each task with choices has a key, or -1."""
        ring, last = np.arange(len(self.starts), dtype=np.int64), dict[Any, int]()
        for task, key in zip(self._choices, keys, strict=True):
            other = task if key == -1 else last.setdefault(key, task)
            ring[task], ring[other] = ring[other], task
        return ring

    def _arcs(self) -> tuple[Arcs, Arcs]:
        rows = np.array(self.grouping.arcs, np.int64).reshape(-1, 5)
        tail, head, lag, from_end, to_end = rows.T
        after = arcs_by_task(len(self.starts), tail, head, lag, from_end, to_end)
        return after, arcs_by_task(len(self.starts), head, tail, lag, to_end, from_end)

    @property
    def chosen(self) -> Ints:
        """The variables that the plan's schedules set."""
        variables = [v for options, _ in self._choices.values() for v in options[0]]
        presences = [presence for _, presence in self._choices.values()]
        variables += [v for one in self.grouping.elastic for v in (one.start, one.duration)]
        variables += [v for v, *_ in self.grouping.followers]
        chosen = np.concatenate([self.starts, np.array(variables + presences, np.int64)])
        return np.unique(chosen[chosen >= 0])

    def schedule(self, values: Ints | None) -> Start:
        """Return the starts and options nearest to those values, or else the earliest."""
        plan = self.plan
        assert plan is not None
        option = plan.first_option[:-1].copy()
        for task, (options, presence) in self._choices.items():
            rows = range(plan.first_option[task], plan.first_option[task + 1])
            viable = [row for row in rows if plan.earliest[row] <= plan.latest[row]]
            option[task] = min(viable, key=lambda row: (not plan.absent[row], plan.duration[row]))
            if values is not None and (presence < 0 or values[presence]):
                distances = [
                    (sum(abs(values[v] - x) for v, x in one.items()), row)
                    for row, one in zip(rows, options, strict=False)
                    if row in viable
                ]
                option[task] = min(distances, default=(0, option[task]))[1]
        free = None if self.invariants is None else self.invariants.free_values(values)
        if values is None:
            self._share_modes(option)
            return Start(plan.earliest[option], option, free)
        wanted = self.breaks.work_before(np.append(values, 0)[self.starts])
        wanted = np.clip(wanted, plan.earliest[option], plan.latest[option])
        for up, down, _, duration in self.grouping.elastic:
            if self.starts[down.task] < 0 and not down.is_end:
                wanted[down.task] = self._time_of(up, wanted, option) + values[duration]
        return Start(np.clip(wanted, plan.earliest[option], plan.latest[option]), option, free)

    def _time_of(self, point: Point, start: Ints, option: Ints) -> int:
        assert self.plan is not None
        return (
            int(start[point.task] + point.is_end * self.plan.duration[option[point.task]])
            + point.delay
        )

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
        """Return the value of each variable in a schedule."""
        plan, domains = self.plan, self._domains
        assert plan is not None
        clock, values = self.breaks.late(start), np.append(self.values, 0)
        if self.breaks:
            for task in np.flatnonzero(plan.duration[option] == 0).tolist():
                clock[task] = self._milestone(task, int(start[task]), int(option[task]))
        absent_first = np.argsort(~plan.absent[option], kind="stable")  # Tasks may share a start.
        values[self.starts[absent_first]] = clock[absent_first]
        for task, (options, presence) in self._choices.items():
            k = option[task] - plan.first_option[task]
            values[presence] = k < len(options)
            if k < len(options):
                values[list(options[k])] = list(options[k].values())
        for v, task, member in self.grouping.followers:
            options = self._choices[task][0] if task in self._choices else [{}]
            chosen = options[option[task] - plan.first_option[task]]
            values[v] = self.breaks.late(start[task] + member.offset(chosen))
        for up, down, first, duration in self.grouping.elastic:
            begin = self._time_of(up, start, option)
            values[duration] = self._time_of(down, start, option) - begin
            if up.is_end:
                values[first] = self.breaks.early(begin)
            elif values[duration] > 0:
                values[first] = self.breaks.late(begin)
        return np.clip(values[:-1], domains.lo, domains.hi)

    def can_be_read(self, start: Ints, option: Ints) -> bool:
        """Tell whether each task that lasts 0 has a time on the clock, on one side of a break."""
        assert self.plan is not None
        is_pausing = (self.plan.duration[option] == 0) & (self.plan.clock[option] > 0)
        return all(self._sides(i, start[i], option[i]) for i in np.flatnonzero(is_pausing).tolist())

    def _sides(self, task: int, work: int, option: int) -> list[int]:
        sides = [int(self.breaks.early(work)), int(self.breaks.late(work))]
        assert self.plan is not None
        own, (part, i, *_) = self._clocks[self.plan.clock[option]], self.grouping.members[task][0]
        rota = part.spec.task_breaks.on_clock_for(own)
        return [t for t in sides if t in part.values(part.slot(START, i)) and rota.may_start(t, 0)]

    def _milestone(self, task: int, work: int, option: int) -> int:
        """Choose the cheaper side of a break for a task that lasts 0."""
        v, members = self.starts[task], self.grouping.members[task]
        allowed = self._sides(task, work, option) or [int(self.breaks.late(work))]
        ends = [x.variable_of(END, i) for x, i, *_ in members]
        if not self._named.isdisjoint([v, *ends]):  # The invariants see the later side.
            return allowed[-1]
        return min(allowed, key=lambda t: sum(time_cost(x.spec, i, t, t) for x, i, *_ in members))


def _commonest_breaks(relaxation: Relaxation) -> Breaks:
    """Return the breaks that the most tasks have."""
    tasks: Counter[Any] = Counter()
    for spec, _ in relaxation.parts:
        tasks[tuple(spec.breaks.pairs)] += spec.tasks
    every = (spec.breaks for spec, _ in relaxation.parts)
    return max(every, key=lambda breaks: tasks[tuple(breaks.pairs)], default=NO_BREAKS)


def _followed_objective(relaxation: Relaxation) -> Sum | None:
    """Local search cannot follow a constraint's cost through a rule, as in a maximum of two."""
    value, costs = relaxation.objective, set(relaxation.costs)
    if value is None or relaxation.side is None or value.terms.keys() <= costs:
        return value
    return None if any(rule.variables() & costs for rule in relaxation.side.rules) else value
