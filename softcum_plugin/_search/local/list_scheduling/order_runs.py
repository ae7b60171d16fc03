"""Runs of annealing on orders: the first order, the allowances and the temperatures."""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.cooling import (
    SAMPLES,
    new_cooling,
    set_temperatures,
)
from softcum_plugin._search.local.list_scheduling.dispatch import Dispatch, dispatch_tasks
from softcum_plugin._search.local.list_scheduling.order_moves import Move
from softcum_plugin._search.local.list_scheduling.packing import Packing, Shapes, capacities
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.list_scheduling.reordering import (
    Reordering,
    Score,
    reorder,
)
from softcum_plugin._search.local.list_scheduling.serial import Serial
from softcum_plugin._search.local.model.layout import Start
from softcum_plugin._search.local.model.plan import AT_MOST
from softcum_plugin._search.run import Batches

ALLOWANCES = 0, 0.5, 1, 2, math.inf  # A task may raise the overload to so many typical heights.
SPACING, MOST_SAVED = 8, 64  # The free capacity is saved at such intervals, in so many copies.
HOT, COLD = 0.05, 0.2  # These are shares of a small rise of the cost, and of the smallest.
HOT_CHANGES = 3  # A run begins at so many times the cost of a cheap change-over.
LEAST_COOLING = 10  # Where all rises are alike, a run still cools by this factor.
SMALL_RISE = 0.1  # This share of the rises that moves cause counts as small.
RUN_GROWTH = 1.5  # A run is this many times as long as all before it.
FREE_MOVES = 48  # Of 64 moves, so many change free variables, which need no decoding.
DEAR = 3  # Overload is dear if it costs a task so many times what its delay and its change do.
WORK_RATE = 0.3  # Taking a whole resource for a time point costs this share of a delay by one.
PENALTY_RANGE = 1000  # The penalty weight may rise to this many times what a time point costs.


class OrderRuns:
    """One worker's search on orders. Its runs grow, and go on from turn to turn."""

    def __init__(self, annealer: Annealer, may_overload: bool = True) -> None:
        """Without `may_overload`, it seeks a schedule within the capacities that are free."""
        self._polisher, self._may_overload = annealer, may_overload
        self._annealer = annealer.twin()  # Its candidate evaluates loads and rules.
        self._annealer.candidate.has_sequences = 0  # The decoder counts the change-overs itself.
        self._layout, self._plan, self._rng = annealer.layout, annealer.plan, annealer.rng
        self._run, self._batches = annealer.solve, Batches(annealer.solve, 200_000)
        self._has_rules = self._layout.invariants is not None and self._layout.has_other_rules
        self._ranking = Ranking(self._plan)
        self._time_rate = self._annealer.scales.slope or 1.0
        self._search: Reordering | None = None
        self._end = 0  # This is the work at which the run ends.
        self._reported = self._began = math.inf, math.inf  # These are ranks of its best schedule.

    def improve(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        """Anneal the order. Tasks then move out of needless costs that their early starts cause."""
        known = self._polisher.evaluate(values)
        caps = known.peaks if values is not None else self._polisher.caps.floors
        start = self._search_order(known, caps, work, goal)
        if start is None:
            return None
        polish = work // 4 if self._misses_starts() or not self._may_overload else 0
        return self._polisher.run(start, polish, goal, caps, reheating=0.2)

    def _search_order(self, known: Schedule, caps: Floats, work: int, goal: float) -> Start | None:
        """Search for that much work. Returns the best schedule, if it is new."""
        if self._search is None:
            self._search = self._set_up(known.option)
            return self._dispatch(self._search)
        search, stop = self._search, self._search.work + work
        search.goal = goal
        self._follow(search, caps)
        while search.work < stop:
            if search.work >= self._end:
                self._begin_run(search, known, work)
            if self._go_on(search, min(stop, self._end)):
                break
        before, self._reported = self._reported, (search.best_violation, search.best_cost)
        if self._reported < before:
            return Start(search.best.copy(), search.best_option.copy(), search.best_free.copy())
        return None

    def _follow(self, search: Reordering, caps: Floats) -> None:
        """Evaluate the current order anew, since the caps of the peaks may have changed."""
        if search.has_rest:
            option = search.move.kept_option
            start = np.clip(
                search.kept_start, self._plan.earliest[option], self._plan.latest[option]
            )
            invariants = self._annealer.candidate.invariants
            free = (
                invariants.value[invariants.free.variable] if search.frees and search.work else None
            )
            self._annealer.run(Start(start, option, free), 0, -math.inf, caps, strict=True)
            search.valid = -1

    def _go_on(self, search: Reordering, stop: int) -> bool:
        while search.work < stop:
            search.stop = min(stop, search.work + self._batches.size)
            if self._batches.call(lambda: reorder(search)):
                return True
        return False

    def _begin_run(self, search: Reordering, known: Schedule, work: int) -> None:
        """Go back to the best order, or to the best known schedule if the last run found nothing.

        The temperatures come from the moves around it.
        """
        before, self._began = self._began, (search.best_violation, search.best_cost - 0.5)
        is_stalled = before <= self._began and search.work > 0 and self._may_overload
        if is_stalled and known.violation == 0 and known.rank < self._began:
            allowance = ints(self._plan.tasks, search.move.allowances - 1)
            _set_order(search, self._ranking.sorted_by(known.start), known.option, allowance)
        elif search.best_cost < math.inf:
            _set_order(search, search.best_order, search.best_option, search.best_allowance)
        cooling, stop = search.cooling, search.work + work // 4
        cooling.length = max(work, int(RUN_GROWTH * search.work))
        self._end, cooling.samples, cooling.temperature = search.work + cooling.length, 0, 0
        while cooling.samples < SAMPLES and search.work < stop:
            self._go_on(search, search.work + 1 + work // 64)  # Fixed steps let runs repeat.
        set_temperatures(cooling, *self._temperatures(search))
        cooling.samples = SAMPLES

    def _temperatures(self, search: Reordering) -> tuple[float, float]:
        """Scale them by the small rises of the cost, and by what a cheap change-over costs."""
        cooling, scales, machines = search.cooling, self._annealer.scales, self._plan.changeovers
        rises = np.sort(cooling.rises[: cooling.samples]).tolist() or [self._time_rate]
        first = HOT * rises[int(SMALL_RISE * len(rises))]
        if machines.in_use:
            late = np.count_nonzero(np.diff(search.current.cost - search.current.changes) > 1e-6)
            delay = scales.change_time * self._time_rate * max(1, late / machines.in_use)
            first = max(first, HOT_CHANGES * scales.change_cost + delay * (scales.slope > 0))
            return first, first / LEAST_COOLING
        last = COLD * max(rises[0], min(self._time_rate, scales.least_slope))
        return max(first, LEAST_COOLING * last), last

    def _new_serial(self) -> tuple[Serial, Packing, int]:
        """Give a resource one field for its hard limit, and one for what is free of charge."""
        plan = self._plan
        hard, free = (
            capacities(plan, hard_only=self._may_overload),
            capacities(plan, hard_only=False),
        )
        least = (free if self._avoids_overload() else hard).min(axis=1, initial=np.inf)
        # The users of a machine with change-overs follow each other anyway.
        shapes = Shapes(plan, np.where(plan.changeovers.kinds > 0, least < 1, least < np.inf))
        self._run.check()
        limited = np.flatnonzero(hard.min(axis=1, initial=np.inf) < shapes.most)
        is_soft = (free < np.minimum(hard, shapes.most[:, None])).any(axis=1)
        soft = np.flatnonzero(is_soft & free.any(axis=1) & self._avoids_overload())
        most = shapes.most[soft]  # A soft field is raised by this, so that it never runs out.
        fields = np.concatenate([limited, soft]), np.concatenate([shapes.most[limited], 2 * most])
        packing, rooms = Packing(plan, shapes, *fields), []
        heights, highest = (
            shapes.heights[:, soft],
            np.minimum(free[soft].max(axis=1, initial=0), most),
        )
        allowances = ALLOWANCES if len(soft) else ALLOWANCES[:1]
        for allowance in allowances:
            self._run.check()
            extra = np.minimum(np.ceil(allowance * plan.unit[soft]), most)
            room = np.where(heights > 0, np.minimum(heights - extra, highest) + most, 0)
            rooms.append(packing.pack(np.hstack([shapes.heights[:, limited], room.astype(int)])))
        serial = packing.new_serial(self._layout, rooms)
        self._run.check()
        packing.set_capacity(serial, np.vstack([hard[limited], free[soft] + most[:, None]]))
        return serial, packing, len(rooms)

    def _avoids_overload(self) -> bool:
        """Between change-overs, waiting for free capacity pays only where overload is dear."""
        scales = self._annealer.scales
        others = scales.change_cost + scales.slope * scales.duration
        return not self._plan.changeovers.in_use or scales.load_cost > DEAR * others

    def _set_up(self, option: Ints) -> Reordering:
        plan, ranking, layout, n = self._plan, self._ranking, self._layout, self._plan.tasks
        serial, packing, allowances = self._new_serial()
        move = Move(
            serial=serial,
            rng=self._rng,
            ahead=ranking.ahead,
            behind=ranking.behind,
            due=ranking.due,
            has_loose_arcs=not ranking.keeps_all,
            switches=8 if len(plan.duration) > n else 0,
            allowings=3 if allowances > 1 else 0,
            allowances=allowances,
            kept_order=ints(n),
            kept_option=ints(n),
            kept_allowance=ints(n),
            changed=ints(4 * n),
            is_carried=np.zeros(n, bool),
            spent=floats(plan.budgets),
        )
        spacing, has_rest = max(SPACING, n // MOST_SAVED), self._has_rest()
        saved = [packing.new_steps(serial.free.full.count) for _ in range(n // spacing + 1)]
        is_last = self._last_tasks()
        search = Reordering(
            move=move,
            candidate=self._annealer.candidate,
            has_rest=has_rest,
            least_rest=layout.least_cost if has_rest else 0,
            likely_saving=2 * self._annealer.scales.change_cost,
            patience=plan.changeovers.in_use or n + 1,
            offset=self._work_term() - np.repeat(ranking.least_fee, np.diff(plan.first_option)),
            key=ints(n),
            current=Score(cost=floats(n + 1), violation=floats(n + 1), changes=floats(n + 1)),
            trial=Score(cost=floats(n + 1), violation=floats(n + 1), changes=floats(n + 1)),
            kept_start=ints(n),
            spacing=spacing,
            saved=saved,
            saved_copied=ints(len(saved)),
            tail=ranking.tails(is_last),
            tail_rate=self._time_rate if is_last.any() else 0,
            target=plan.horizon,
            best=ints(n),
            best_option=ints(n),
            best_order=ints(n),
            best_allowance=ints(n),
            best_free=ints(0) if layout.invariants is None else layout.invariants.free_values(None),
            frees=FREE_MOVES
            if layout.invariants is not None and len(layout.invariants.sources)
            else 0,
            cooling=new_cooling(
                self._time_rate * self._annealer.scales.duration,
                self._time_rate,
                PENALTY_RANGE * max(self._time_rate, self._annealer.scales.task_cost),
            ),
        )
        _set_order(search, ranking.order, option, ints(n, self._first_allowance(allowances)))
        return search

    def _work_term(self) -> Floats:
        """Charge each option for the more that it takes of the hard resources than it must."""
        plan, uses = self._plan, self._plan.uses
        capacity = np.maximum(
            capacities(plan, hard_only=self._may_overload).max(axis=1, initial=0), 1
        )
        times = uses.height * np.maximum(uses.length, 0) / capacity[uses.resource]
        work = np.diff(np.append(0, times.cumsum())[uses.first])
        least = np.minimum.reduceat(np.where(plan.absent, np.inf, work), plan.first_option[:-1])
        extra = np.maximum(work - np.repeat(least, np.diff(plan.first_option)), 0)
        return WORK_RATE * self._annealer.scales.slope * extra

    def _first_allowance(self, allowances: int) -> int:
        """Begin without overload if time is paid for, and with any if only windows limit it."""
        return 0 if self._annealer.scales.slope else allowances - 1

    def _misses_starts(self) -> bool:
        """Whether a later start than the earliest may be cheaper."""
        plan = self._plan
        return bool(self._has_rest() or plan.ramps[1::4].any() or len(plan.curve_table))

    def _has_rest(self) -> bool:
        plan = self._plan
        is_evaluated = (
            self._may_overload and (plan.hinges.kind != AT_MOST).any()
        ) or plan.has_steps.any()
        return bool(is_evaluated or self._has_rules)

    def _last_tasks(self) -> Ints:
        """Mark the tasks whose latest end is the cost of time, if that is a makespan."""
        is_timed, invariants = self._ranking.weight > 0, self._layout.invariants
        if is_timed.sum() == 1:
            return is_timed.astype(np.int64)
        if invariants is not None and not is_timed.any():
            return invariants.in_makespan(self._plan.tasks)
        return ints(self._plan.tasks)

    def _dispatch(self, search: Reordering) -> Start:
        """Return the dispatching rule's schedule, and put the tasks in the order of due dates.

        That order costs more, but annealing gets further from it than from the rule's.
        """
        serial, ranking = search.move.serial, self._ranking
        dispatch = Dispatch(
            move=search.move,
            by_due=np.argsort(ranking.due, kind="stable"),
            weight=np.where(ranking.weight > 0, ranking.weight / self._time_rate, 1.0),
            waits_for=np.diff(ranking.ahead.first),
            soonest=ints(self._plan.tasks),
            time_rate=self._time_rate,
            penalty_weight=search.cooling.most_penalty,
        )
        left = 1
        while left:
            dispatch.stop = serial.free.work + self._batches.size
            left = self._batches.call(lambda: dispatch_tasks(dispatch))
        option, plan = serial.option.copy(), self._plan
        due = np.where(ranking.weight > 0, ranking.due + plan.duration[option], ranking.due)
        order = ranking.sorted_by(due)
        _set_order(search, order, option, serial.allowance)
        return Start(np.minimum(serial.start, plan.latest[option]), option)


def _set_order(search: Reordering, order: Ints, option: Ints, allowance: Ints) -> None:
    move, serial, plan = search.move, search.move.serial, search.move.serial.plan
    serial.order[:], serial.position[:] = order, np.argsort(order)
    serial.option[:] = move.kept_option[:] = option
    serial.allowance[:] = allowance
    move.spent[:] = plan.amount.reshape(len(plan.duration), plan.budgets)[option].sum(axis=0)
    move.excess = np.maximum(move.spent - plan.limit, 0).sum() / plan.largest_unit
    move.changes, search.valid = 0, -1
