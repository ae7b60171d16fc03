"""One thread's local search: annealing, list scheduling, and the choice of levels for peaks."""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._search.local.annealer import Annealer, Schedule
from softcum_plugin._search.local.fitter import Fitter, can_fit, capacities
from softcum_plugin._search.local.layout import Layout
from softcum_plugin._search.rng import Rng, randint, uniform
from softcum_plugin._search.run import Run

TRIES = 8  # of levels, in one turn
FIT_WORK = 100_000  # for each task, on one choice of levels


class LocalSearch:
    """Each method takes the best values so far, or None, and returns its best schedule."""

    def __init__(self, layout: Layout, rng: Rng, run: Run) -> None:
        self.layout, self._rng, self._run = layout, rng, run
        self._annealer = Annealer(layout, rng, run)
        self._fitter: Fitter | None = None
        self._can_fit: bool | None = None
        self._current: Schedule | None = None
        self._floors = np.zeros(len(self._annealer.peaks))
        self._centre: tuple[float, Floats] | None = None  # the levels that came nearest to a fit

    def _begin(self, values: Ints | None, greedy: int = 0) -> Schedule:
        start = self.layout.schedule(values)
        found = self._annealer.run(start, 0, -math.inf, self._floors, greedy=0)
        if self._annealer.peaks:
            self._floors = self._annealer.mean_overloads()
        if greedy:
            found = self._annealer.run(start, 0, -math.inf, self._floors, greedy=greedy)
        return found

    def greedy(self, values: Ints | None, work: int, goal: float) -> Schedule:
        return self._begin(values, greedy=2)

    def anneal_all(self, values: Ints | None, work: int, goal: float) -> Schedule:
        return self._anneal(values, work, goal, in_parts=False)

    def anneal_parts(self, values: Ints | None, work: int, goal: float) -> Schedule:
        return self._anneal(values, work, goal, in_parts=True)

    def _anneal(self, values: Ints | None, work: int, goal: float, in_parts: bool) -> Schedule:
        annealer = self._annealer
        if not annealer.peaks:
            start = self.layout.schedule(values)
            if values is None and self._current is not None:
                start = self._current.start, self._current.option
            self._current = annealer.run(start, work, goal, self._floors, in_parts=in_parts)
            return self._current
        best = self._begin(values, greedy=values is None)
        for attempt in range(TRIES if in_parts else 2):
            first = attempt == 0 and not in_parts and (values is None or randint(self._rng, 2) == 0)
            levels = self._floors if first else self._next_levels(best.peaks, best.cost)
            target = -math.inf if annealer.has_other_costs else 0
            share = work // (TRIES if in_parts else 2)
            found = annealer.run(
                (best.start, best.option), share, target, levels, in_parts=in_parts
            )
            best = found if found.rank <= best.rank else best
            if best.rank <= (0, goal):
                break
        return best

    def _next_levels(self, peaks: Floats, cost: float) -> Floats:
        """Lower one peak, and perhaps trade the saving for room on another."""
        rng, weights, levels = self._rng, self._annealer.weights, peaks.copy()
        r = randint(rng, len(peaks))
        reach = 1 + int((peaks[r] - self._floors[r]) * uniform(rng) ** 3 / 2)
        if self._annealer.has_other_costs:  # then a higher peak may be the cheaper one
            levels[r] = max(0, levels[r] + (randint(rng, 3) - 1) * max(1, reach))
            return levels
        if len(peaks) > 1 and randint(rng, 2):
            levels[(r + 1 + randint(rng, len(peaks) - 1)) % len(peaks)] += 1 + randint(rng, 2)
        levels[r] -= max(1, reach) * (levels @ weights <= cost)
        for _ in range(100 * len(peaks)):
            if levels @ weights < cost:
                break
            levels[r] -= levels[r] > self._floors[r]
            r = r if randint(rng, 2) else randint(rng, len(peaks))
        for k in np.argsort([uniform(rng) for _ in peaks]) if len(peaks) > 1 else ():
            spare = math.ceil((cost - levels @ weights) / weights[k]) - 1
            levels[k] += max(0, min(spare, 3)) * (k != r)
        return np.maximum(levels, 0)

    def may_fit(self, solved: bool, costless: bool) -> bool:
        """Whether list scheduling has a goal: a first solution, a cost of 0, or lower peaks."""
        plan, annealer = self._annealer.plan, self._annealer
        if self._can_fit is None:
            self._can_fit = can_fit(plan)
        only_peaks = bool(annealer.peaks) and not annealer.has_other_costs
        only_overload = not (plan.fee.any() or plan.curve_table.any() or annealer.peaks)
        return self._can_fit and (not solved or only_peaks or (costless and only_overload))

    def fit(self, values: Ints | None, work: int, goal: float) -> Schedule:
        plan, annealer = self._annealer.plan, self._annealer
        best = self._begin(values)
        option = (
            best.option if values is not None or self._current is None else self._current.option
        )
        if self._fitter is None or not np.array_equal(self._fitter.option, option):
            self._fitter = Fitter(plan, option, self._rng, self._run)
        if values is not None and annealer.peaks:
            return self._fit_levels(self._fitter, best, work, goal)
        overrun, start = self._fitter.fit(capacities(plan, hard_only=values is None), work * 3 // 4)
        # A near miss is a good start for annealing.
        polish = work // 4 if overrun else 0
        return annealer.run((start, option), polish, goal, self._floors, warmth=0.2)

    def _fit_levels(self, fitter: Fitter, best: Schedule, work: int, goal: float) -> Schedule:
        plan, annealer = self._annealer.plan, self._annealer
        tries = 1 + work // (FIT_WORK * plan.tasks)
        for _ in range(tries):
            overrun, centre = self._centre or (math.inf, best.peaks)
            levels = self._next_levels(centre if randint(self._rng, 4) else best.peaks, best.cost)
            capacity = capacities(plan, hard_only=True)
            for peak, level in zip(annealer.peaks, levels, strict=True):
                capacity[peak.resource] = np.minimum(capacity[peak.resource], peak.ideal + level)
            missed, start = fitter.fit(capacity, work // tries)
            if missed <= overrun + 0.2 * uniform(self._rng):
                self._centre = (missed, levels) if missed else None
            if missed == 0:
                found = annealer.run((start, fitter.option), 0, 0, levels)
                best = min(best, found, key=lambda schedule: schedule.rank)
            if best.rank <= (0, goal):
                break
        return best
