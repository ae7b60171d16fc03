"""Runs of annealing on orders: the first order, the allowances and the temperatures."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.spec import MODE, PRESENT
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.evaluator.evaluator import Schedule
from softcum_plugin._search.local.list_scheduling.cooling import (
    begin_cooling,
    first_heat,
    put_limit_first,
)
from softcum_plugin._search.local.list_scheduling.dispatch import Dispatch, dispatch_jobs, pack_jobs
from softcum_plugin._search.local.list_scheduling.jobs import Jobs, own_choices
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.list_scheduling.reordering import (
    fit_allowances,
    has_schedule,
    reorder,
    write_schedule,
)
from softcum_plugin._search.local.list_scheduling.set_up import new_reordering, time_rate
from softcum_plugin._search.run import Batches, Run

# If no order keeps the limits after this work, jobs wait for maximal lags. They stop waiting to
# avoid overload, if that raises a limited cost.
PATIENCE = 50_000_000
RUN_GROWTH = 1.5  # A run is this many times as long as all before it.
POLISH, POLISH_HEAT = 0.25, 0.2  # A new best gets this share of a turn in annealing, at this heat.


class OrderRuns:
    """One worker's search on orders. Its runs grow, and go on from turn to turn."""

    def __init__(
        self, new_annealer: Callable[[], Annealer], jobs: Jobs, ranking: Ranking, run: Run
    ) -> None:
        self._new_annealer, self._jobs, self._ranking = new_annealer, jobs, ranking
        self._annealer = new_annealer()  # Its state follows the order.
        self._annealer.measure()
        self._decisions = self._annealer.state.model.decisions.variable
        self._new_search = partial(
            new_reordering, self._annealer, jobs, ranking, check_time=run.check
        )
        self._search = self._new_search(waits=True)
        self._batches, self._end = Batches(run, 200_000), 0  # The run ends at this work.
        self._reported = self._began = math.inf, math.inf  # These are ranks of its best schedule.
        # Waiting to avoid overload raises the limited cost, and no schedule is known yet.
        self._waiting_may_overspend = False

    @cached_property
    def _polisher(self) -> Annealer:
        return self._new_annealer()

    def improve(self, known: Schedule | None, work: int, goal: float) -> Schedule | None:
        """Anneal the order. Tasks then move out of needless costs that their early starts cause."""
        if not self._search.work:
            return self._first_schedule(known)
        if self._waiting_may_overspend:
            self._choose_waiting(known)
        search, stop = self._search, self._search.work + work
        search.goal = goal - search.offset * (not search.has_rest)
        while search.work < stop:
            if search.work >= self._end:
                self._begin_run(known, work)
            if self._go_on(min(stop, self._end)):
                break
        before, self._reported = self._reported, (search.best_violation, search.best_cost)
        if self._reported >= before:
            return None
        found = self._polisher.assign(search.best[self._decisions])
        if not search.has_rest and self._is_misjudged(found):
            self._ask_the_evaluator()
        curves = self._annealer.state.model.tasks.curves
        gains_by_delay = curves.before.any() or len(curves.table)
        if search.has_rest or gains_by_delay or search.move.serial.fields.counts_overload:
            return self._polisher.run(found.decisions, int(POLISH * work), goal, POLISH_HEAT)
        return found

    def _choose_waiting(self, known: Schedule | None) -> None:
        """If no schedule comes, minimise the limited cost without any waits, until one has come."""
        search = self._search
        waits = search.move.serial.fields.allowances > 1
        if has_schedule(search):
            known = self._polisher.assign(search.best[self._decisions])
        if known is not None and known.violation == 0:
            self._waiting_may_overspend = False
            if not waits:
                self._begin_anew(waits=True)
                self._follow(known)
        elif waits and search.work > PATIENCE:
            self._begin_anew(waits=False)
            self._set_order(self._ranking.by_due_dates(), ints(self._jobs.count))
            put_limit_first(self._search.cooling)

    def _begin_anew(self, waits: bool) -> None:
        """Replace the search. Its work is above 0, so that nothing is dispatched again."""
        self._search = self._new_search(waits=waits)
        self._search.work, self._end = 1, 0
        self._reported = self._began = math.inf, math.inf

    def _is_misjudged(self, best: Schedule) -> bool:
        if best.violation:
            return self._search.best_violation == 0
        return best.cost != self._search.best_cost + self._search.offset

    def _ask_the_evaluator(self) -> None:
        """Let the evaluator judge every order from now on, since the decoder has missed a part."""
        search = self._search
        search.has_rest, search.valid, self._end = 1, -1, 0
        search.best_violation, search.best_cost = self._reported = self._began = math.inf, math.inf

    def _go_on(self, stop: int) -> bool:
        search = self._search
        while search.work < stop:
            search.stop = min(stop, search.work + self._batches.size)
            if self._batches.call(lambda: reorder(search)):
                return True
        return False

    def _begin_run(self, known: Schedule | None, work: int) -> None:
        """Go back to the best order, or after a fruitless run to a better known schedule."""
        search, annealer = self._search, self._annealer
        if search.best_violation > 0 and search.work > PATIENCE:
            search.has_delays = search.move.has_loose_links
        cost = search.best_cost + search.offset * (not search.has_rest)
        before, self._began = self._began, (search.best_violation, cost - 0.5)
        is_stalled = search.best_cost < math.inf and before <= self._began
        if is_stalled and known is not None and known.rank < self._began:
            self._follow(known)
        elif search.best_cost < math.inf:
            annealer.assign(search.best[self._decisions])
            self._set_order(search.best_order, search.best_allowance)
        length = max(work, int(RUN_GROWTH * search.work))
        # Where jobs must wait for links against the order, a good order is hard to find again.
        heat = 1 if search.has_delays else first_heat(length, self._jobs.count)
        begin_cooling(search.cooling, length, heat)
        self._end, search.round_work = (
            search.work + length,
            max(length // 300, 20 * annealer.round_work),
        )

    def _follow(self, schedule: Schedule) -> None:
        """Take the order of a schedule, and allowances that let its jobs be no later."""
        self._annealer.assign(schedule.decisions)
        move, times = self._search.move, self._times()
        self._set_order(self._ranking.sorted_by(times), ints(self._jobs.count))
        self._search.key[:] = times
        if move.serial.fields.allowances > 1:
            self._batches.call(lambda: fit_allowances(self._search))

    def _times(self) -> Ints:
        """Return the start of each plain job in the state, and the last point of each split one."""
        value, splits = self._annealer.state.value, self._jobs.splits
        times, used = value[self._jobs.variable], splits.clock * (value[splits.amounts.item] > 0)
        if splits.count:
            times[: splits.count] = np.maximum.reduceat(used, splits.amounts.first[:-1])
        return times

    def _first_schedule(self, known: Schedule | None) -> Schedule:
        """Dispatch the jobs without overload and with any, and return the better schedule.

        This also sets the order that annealing begins with. That is the order of a better `known`
        schedule, or the dispatched one if the rule has made choices, or else that of the due dates.
        """
        search, ranking, state = self._search, self._ranking, self._annealer.state
        found, spent = {}, {}
        for x in {0, search.move.serial.fields.allowances - 1}:
            found[x], spent[x] = self._dispatch(x), state.value[state.limited]
        self._waiting_may_overspend = spent[max(found)] < spent[0]
        best, sign = min(found, key=lambda x: found[x].rank), 1 if len(ranking.rates) else -1
        # If both keep the limits, the search begins without overload just where time is paid for.
        allowance = min(found, key=lambda x: (found[x].violation, sign * x))
        if self._waiting_may_overspend:
            allowance = 0  # The limited cost's price brings in the overload that is needed.
        self._annealer.assign(found[allowance].decisions)
        if best > 0 and state.model.machines.count:  # There a wait delays all later users too.
            search = self._search = self._new_search(waits=False)
            allowance, self._waiting_may_overspend = 0, False
        # Annealing gets further from the order of due dates than from the dispatched one.
        self._set_order(ranking.by_due_dates(), ints(self._jobs.count, allowance))
        if len(self._jobs.choices.item):
            self._follow(found[allowance])
        # A split task gains by each allowance that it gives up, but only by several that it takes.
        search.move.serial.allowance[: self._jobs.splits.count] = max(found)
        if known is not None and known.rank < found[best].rank:
            self._follow(known)
        search.work += 1
        return found[best]

    def _dispatch(self, allowance: int) -> Schedule:
        search, ranking, rate = self._search, self._ranking, time_rate(self._ranking)
        serial = search.move.serial
        serial.allowance[:], serial.last_user[:], serial.last_end[:] = allowance, -1, 0
        pack_jobs(search.move)
        dispatch = Dispatch(
            move=search.move,
            behind=ranking.behind,
            by_due=np.argsort(ranking.due, kind="stable"),
            own_mode=own_choices(self._annealer.layout, self._jobs, MODE),
            own_presence=own_choices(self._annealer.layout, self._jobs, PRESENT),
            weight=np.where(ranking.weight > 0, ranking.weight / rate, 1.0),
            length=ranking.lengths,
            waits_for=np.diff(ranking.ahead.first),
            soonest=ints(self._jobs.count),
            time_rate=rate,
            penalty_weight=search.cooling.most_penalty,
        )
        while self._batches.call(lambda: self._dispatch_some(dispatch)):
            pass
        self._batches.call(lambda: write_schedule(search))
        return self._annealer.schedule()

    def _dispatch_some(self, dispatch: Dispatch) -> int:
        dispatch.stop = dispatch.move.serial.free.work + self._batches.size
        return dispatch_jobs(dispatch)

    def _set_order(self, order: Ints, allowance: Ints) -> None:
        serial = self._search.move.serial
        serial.order[:], serial.position[:] = order, np.argsort(order)
        serial.allowance[:] = allowance
        pack_jobs(self._search.move)
        self._search.valid = -1
