"""One thread's local search: annealing, list scheduling, and the choice of caps for peaks."""

import math
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.list_scheduling.order_search import OrderSearch
from softcum_plugin._search.local.model.layout import Layout, Start
from softcum_plugin._search.local.peak_caps import PeakCaps
from softcum_plugin._search.rng import Rng, randint
from softcum_plugin._search.run import Run

TRIES = 2  # So many choices of caps for the peaks are tried in one turn.
RUN_GROWTH = 0.6  # A run is this share as long as all before it, as one long cooling finds most.
MANY_TASKS = 1000  # Past this, a greedy start beats a short run of annealing.


class LocalSearch:
    """One worker's local searches.

    Each takes the best values so far or None, its work, and a cost to stop at. It returns its best
    schedule.
    """

    def __init__(self, layout: Layout, rng: Rng, run: Run) -> None:
        self.layout, self._rng, self._run = layout, rng, run
        self._annealer = Annealer(layout, rng, run)
        self._current: Schedule | None = None
        self._caps = PeakCaps(self._annealer.weights, rng)
        self._annealed = 0  # This is the work of all runs on all tasks.
        self._long_rank: tuple[float, float] | None = None  # It is None between two long runs.

    def _begin(self, values: Ints | None, greedy: int = 0) -> Schedule:
        start = self.layout.schedule(values)
        found = self._annealer.run(start, 0, -math.inf, self._caps.floors, greedy=0)
        if self._annealer.peaks:
            self._caps.floors = self._annealer.mean_overloads()
        if greedy:
            found = self._annealer.run(start, 0, -math.inf, self._caps.floors, greedy=greedy)
        return found

    def anneal_all(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        """Anneal all tasks. Once a run would be longer than a turn, it goes on in the next."""
        if values is None and self._current is None and self._annealer.plan.tasks > MANY_TASKS:
            self._current = self._begin(values, greedy=2)
            return self._current
        length, self._annealed = int(RUN_GROWTH * self._annealed), self._annealed + work
        if self._long_rank is None and (self._annealer.peaks or length <= work):
            return self._anneal(values, work, goal)
        if self._long_rank is None:
            self._long.begin(self._start(values), length, goal, self._caps.floors)
            self._long_rank = math.inf, math.inf
        if self._long.go_on(work):
            self._long_rank, self._current = None, self._long.result()
            return self._current
        (rank, best), before = self._long.best(), self._long_rank
        self._long_rank = rank
        return self._annealer.run(best, 0, goal, self._caps.floors) if rank < before else None

    @cached_property
    def _long(self) -> Annealer:
        return Annealer(self.layout, self._rng, self._run)

    def _start(self, values: Ints | None) -> Start:
        if values is None and self._current is not None:
            return self._current.as_start
        return self.layout.schedule(values)

    def _anneal(self, values: Ints | None, work: int, goal: float) -> Schedule:
        annealer = self._annealer
        if not annealer.peaks:
            self._current = annealer.run(self._start(values), work, goal, self._caps.floors)
            return self._current
        best = self._begin(values, greedy=values is None)
        for attempt in range(TRIES):
            first = attempt == 0 and (values is None or randint(self._rng, 2) == 0)
            if first:
                caps = self._caps.floors
            elif annealer.has_other_costs:
                caps = self._caps.nudge(best.peaks)
            else:
                caps = self._caps.cheaper(best.peaks, best.cost)
            target = -math.inf if annealer.has_other_costs else self.layout.least_cost
            share = work // TRIES
            found = annealer.run(best.as_start, share, target, caps)
            best = found if found.rank <= best.rank else best
            if best.rank <= (0, goal):
                break
        return best

    @cached_property
    def _orders(self) -> OrderSearch:
        return OrderSearch(self.layout, self._rng, self._run)

    def may_reorder(self, solved: bool) -> bool:
        """Whether tasks compete for early starts, for room, or to be present at all."""
        plan = self._annealer.plan
        is_limited = self.layout.costs.has_limits or len(self.layout.rivals) > 0
        return self._pays_for_delay or (is_limited and (not solved or bool(plan.fee.any())))

    @cached_property
    def _pays_for_delay(self) -> bool:
        plan, circuit = self._annealer.plan, self.layout.circuit
        is_timed = circuit is not None and circuit.typical_rates()[1] > 0
        return bool(is_timed or plan.ramps[3::4].any() or (np.diff(plan.curve_table) > 0).any())

    def reorder(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        """Anneal the order. Tasks then move out of needless costs that their early starts cause."""
        known = self._begin(values)
        caps = known.peaks if values is not None else self._caps.floors
        start = self._orders.improve(known, caps, work, goal)
        if start is None:
            return None
        polish = work // 4 if self._orders.misses_starts else 0
        return self._annealer.run(start, polish, goal, caps, warmth=0.2)

    @cached_property
    def may_fit(self) -> bool:
        """Whether a schedule without overload would cost nothing, and precedences make it hard."""
        plan, annealer = self._annealer.plan, self._annealer
        pays_more = plan.fee.any() or annealer.scales.slope or annealer.peaks
        is_ordered = len(plan.after.lag) or len(self.layout.rivals)
        return bool(is_ordered and self.layout.least_cost == 0 and not pays_more)

    @cached_property
    def _fitting(self) -> OrderSearch:
        return OrderSearch(self.layout, self._rng, self._run, may_overload=False)

    def fit(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        """Anneal the order for a schedule without overload. A near miss is annealed further."""
        caps = self._caps.floors
        start = self._fitting.improve(self._begin(values), caps, work, goal)
        return start and self._annealer.run(start, work // 4, goal, caps, warmth=0.2)
