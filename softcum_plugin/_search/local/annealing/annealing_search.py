"""The search that anneals the starts and the options of all tasks, in runs that grow."""

import math
from functools import cached_property

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.local_search import LocalSearch, Runs
from softcum_plugin._search.local.model.layout import Start
from softcum_plugin._search.rng import randint

TRIES = 2  # So many choices of caps for the peaks are tried in one turn.
RUN_GROWTH = 0.6  # A run is this share as long as all before it, as one long cooling finds most.
MANY_TASKS = 1000  # Past this, a greedy start beats a short run of annealing.
COUNTED = 2 / 3  # Its kernels count about this share of their work.


class AnnealingSearch(LocalSearch):
    """Anneals the starts, the options and the free variables."""

    name = "annealing"
    _has_begun = False

    def _new_runs(self, annealer: Annealer) -> Runs:
        return AnnealingRuns(annealer)

    def why_off(self) -> str | None:
        is_first = not self._has_begun and len(self._subproblem.relaxation.timing)
        return None if is_first else super().why_off()

    def share(self) -> float:
        return 1 if not self._subproblem.is_solved else 0.5  # It gains only as a run ends.

    def spend(self, work: int) -> None:
        subproblem, self._has_begun = self._subproblem, True
        if not self._plans.annealers():  # Without a plan, the earliest starts are worth one try.
            subproblem.offer(subproblem.relaxation.domains.lo, ints(0), is_sure=False)
        super().spend(int(COUNTED * work))


class AnnealingRuns:
    """One worker's runs. Once a run would be longer than a turn, it goes on in the next."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._caps = annealer, annealer.caps
        self._current: Schedule | None = None
        self._annealed = 0  # This is the work of all runs.
        self._long_rank: tuple[float, float] | None = None  # It is None between two long runs.

    @cached_property
    def _long(self) -> Annealer:
        return self._annealer.twin()

    def improve(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        annealer = self._annealer
        if values is None and self._current is None and annealer.plan.tasks > MANY_TASKS:
            self._current = annealer.evaluate(values, greedy=2)
            return self._current
        length, self._annealed = int(RUN_GROWTH * self._annealed), self._annealed + work
        if annealer.peaks:
            return self._try_caps(values, work, goal)
        if self._long_rank is None and length <= work:
            self._current = annealer.run(self._start(values), work, goal, self._caps.floors)
            return self._current
        if self._long_rank is None:
            self._long.begin(self._start(values), length, goal, self._caps.floors)
            self._long_rank = math.inf, math.inf
        if self._long.go_on(work):
            self._long_rank, self._current = None, self._long.result()
            return self._current
        (rank, best), before = self._long.best(), self._long_rank
        self._long_rank = rank
        return annealer.run(best, 0, goal, self._caps.floors) if rank < before else None

    def _start(self, values: Ints | None) -> Start:
        if values is None and self._current is not None:
            return self._current.as_start
        return self._annealer.layout.schedule(values)

    def _try_caps(self, values: Ints | None, work: int, goal: float) -> Schedule:
        """Anneal under a few choices of caps for the peaks, and return the best outcome."""
        annealer = self._annealer
        best = annealer.evaluate(values, greedy=values is None)
        for attempt in range(TRIES):
            if attempt == 0 and (values is None or randint(annealer.rng, 2) == 0):
                caps = self._caps.floors
            elif annealer.has_other_costs:
                caps = self._caps.nudge(best.peaks)
            else:
                caps = self._caps.cheaper(best.peaks, best.cost)
            target = -math.inf if annealer.has_other_costs else annealer.layout.least_cost
            found = annealer.run(best.as_start, work // TRIES, target, caps)
            best = found if found.rank <= best.rank else best
            if best.rank <= (0, goal):
                break
        return best
