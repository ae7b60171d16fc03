"""One thread's local search: annealing, list scheduling, and the choice of caps for peaks."""

import math
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.annealing.multipliers import anneal_with_multipliers
from softcum_plugin._search.local.list_scheduling.fitter import Fitter, can_fit
from softcum_plugin._search.local.list_scheduling.order_search import OrderSearch
from softcum_plugin._search.local.list_scheduling.packing import capacities
from softcum_plugin._search.local.list_scheduling.peak_targets import PeakCaps
from softcum_plugin._search.local.model.layout import Layout, Start
from softcum_plugin._search.local.model.plan import NO_ORIGIN
from softcum_plugin._search.rng import Rng, randint
from softcum_plugin._search.run import Run

TRIES = 8  # of caps, in one turn
FIT_WORK = 30_000  # for each task, in a short search under one choice of caps
LONG, LONG_SIZE = 24, 24  # one search in so many is that many times longer, with such a population
SETUP_WORK = 100_000  # This is the work of the Python around a try.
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
        self._fitter: Fitter | None = None
        self._trader: Fitter | None = None
        self._traded: Ints | None = None  # The best starts that it has returned.
        self._current: Schedule | None = None
        self._caps = PeakCaps(self._annealer.weights, rng)
        self._annealed = 0  # This is the work of all runs on all tasks.
        self._long_rank: tuple[float, float] | None = None  # It is None between two long runs.
        self._tries = 0  # of caps, by list scheduling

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
            return self._anneal(values, work, goal, in_parts=False)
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

    def anneal_parts(self, values: Ints | None, work: int, goal: float) -> Schedule:
        return self._anneal(values, work, goal, in_parts=True)

    def _anneal(self, values: Ints | None, work: int, goal: float, in_parts: bool) -> Schedule:
        annealer = self._annealer
        if not annealer.peaks:
            self._current = annealer.run(
                self._start(values), work, goal, self._caps.floors, in_parts=in_parts
            )
            return self._current
        best = self._begin(values, greedy=values is None)
        attempts = TRIES if in_parts else 2
        for attempt in range(attempts):
            first = attempt == 0 and not in_parts and (values is None or randint(self._rng, 2) == 0)
            if first:
                caps = self._caps.floors
            elif annealer.has_other_costs:
                caps = self._caps.nudge(best.peaks)
            else:
                caps = self._caps.cheaper(best.peaks, best.cost)
            target = -math.inf if annealer.has_other_costs else self.layout.least_cost
            share = work // (TRIES if in_parts else 2)
            found = annealer.run(best.as_start, share, target, caps, in_parts=in_parts)
            best = found if found.rank <= best.rank else best
            if best.rank <= (0, goal):
                break
        return best

    @property
    def meets_limits(self) -> bool:
        """Whether hard limits or peaks stand in the way of lower costs."""
        annealer = self._annealer
        return annealer.has_other_costs and (self.layout.costs.has_limits or bool(annealer.peaks))

    def anneal_smoothly(self, values: Ints | None, work: int, goal: float) -> Schedule:
        start, caps = self.layout.schedule(values), self._caps.floors
        if self._annealer.peaks:
            caps, goal = self._begin(values).peaks, -math.inf
        return anneal_with_multipliers(self._annealer, start, work, goal, caps)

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
    def _can_fit(self) -> bool:
        return can_fit(self._annealer.plan, len(self.layout.rivals) > 0)

    @property
    def may_evolve(self) -> bool:
        """Whether the model has an order to find, and a cost of time to trade against."""
        plan, annealer = self._annealer.plan, self._annealer
        if annealer.peaks or not self._can_fit or self.layout.costs.has_load_weights:
            return False
        if self.layout.circuit is not None:
            return self.layout.circuit.typical_rates()[1] > 0
        # List scheduling starts tasks early, so it does not suit a cost of earliness.
        falls = np.count_nonzero(np.diff(plan.curve_table) < 0) + np.count_nonzero(plan.ramps[1::4])
        return bool(falls < np.sum(plan.curve != NO_ORIGIN) + np.count_nonzero(plan.ramps[3::4]))

    def evolve(self, values: Ints | None, work: int, goal: float) -> Schedule:
        """Evolve orders and caps on overload, and anneal the best schedule if it is new."""
        annealer, best = self._annealer, self._begin(values)
        if self._trader is None or not np.array_equal(self._trader.option, best.option):
            self._trader = Fitter(
                annealer.plan, best.option, self.layout.rivals, self._rng, self._run
            )
        start = self._trader.trade(annealer.candidate, work * 3 // 4)
        if start is None or (self._traded is not None and np.array_equal(start, self._traded)):
            return best
        self._traded = start
        return annealer.run(
            Start(start, best.option), work // 4, goal, self._caps.floors, warmth=0.3
        )

    def may_fit(self, solved: bool, costless: bool) -> bool:
        """Whether list scheduling has a goal: a first solution, a cost of 0, or lower peaks."""
        plan, annealer = self._annealer.plan, self._annealer

        only_peaks = bool(annealer.peaks) and not annealer.has_other_costs
        only_overload = not (plan.fee.any() or annealer.scales.slope or annealer.peaks)
        if self.layout.least_cost < 0 and solved:
            return False
        return self._can_fit and (not solved or only_peaks or (costless and only_overload))

    def fit(self, values: Ints | None, work: int, goal: float) -> Schedule:
        plan, annealer = self._annealer.plan, self._annealer
        best = self._begin(values)
        option = (
            best.option if values is not None or self._current is None else self._current.option
        )
        if self._fitter is None or not np.array_equal(self._fitter.option, option):
            self._fitter = Fitter(plan, option, self.layout.rivals, self._rng, self._run)
        if values is not None and annealer.peaks:
            return self._fit_caps(self._fitter, best, work, goal)
        overrun, start = self._fitter.fit(capacities(plan, hard_only=values is None), work * 3 // 4)
        # A near miss is a good start for annealing.
        polish = work // 4 if overrun else 0
        return annealer.run(Start(start, option), polish, goal, self._caps.floors, warmth=0.2)

    def _fit_caps(self, fitter: Fitter, best: Schedule, work: int, goal: float) -> Schedule:
        """Try many targets for the peaks briefly, and the nearest misses at length."""
        plan, annealer = self._annealer.plan, self._annealer
        while work > 0 and best.rank > (0, goal):
            self._tries += 1
            misses = self._caps.near_misses(best.cost) if self._tries % LONG == 0 else []
            miss = misses[0] if misses else self._caps.untried(best.peaks, best.cost)
            share = FIT_WORK * plan.tasks * (LONG * (1 + miss.retries) if misses else 1)
            if misses:
                miss.retries += 1
                fitter.restart(LONG_SIZE * (1 + miss.retries))
            capacity = capacities(plan, hard_only=True)
            for peak, cap in zip(annealer.peaks, miss.caps, strict=True):
                capacity[peak.resource] = np.minimum(capacity[peak.resource], peak.ideal + cap)
            before = fitter.work
            overrun, start = fitter.fit(capacity, share)
            miss.overrun = min(miss.overrun, overrun)
            work -= fitter.work - before + SETUP_WORK
            if overrun == 0:
                found = annealer.run(Start(start, fitter.option), 0, 0, miss.caps)
                best = min(best, found, key=lambda schedule: schedule.rank)
        return best
