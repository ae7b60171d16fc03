"""The search that anneals all decisions, in runs that grow."""

from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.evaluator.evaluator import Schedule
from softcum_plugin._search.local.local_search import LocalSearch, Runs

RUN_GROWTH = 1.2  # A run is so many times as long as all before it, as one long cooling finds most.


class AnnealingSearch(LocalSearch):
    """Anneals the starts, the modes, the amounts and the user's own decisions."""

    name = "annealing"

    def _new_runs(self, worker: int) -> Runs:
        return AnnealingRuns(self._layouts.new_annealer(worker))


class AnnealingRuns:
    """One worker's runs. Once a run would be longer than a turn, it goes on in the next."""

    def __init__(self, annealer: Annealer) -> None:
        self._annealer, self._annealed = annealer, 0
        self._best: Schedule | None = None

    def improve(self, known: Schedule | None, work: int, goal: float) -> Schedule:
        annealer = self._annealer
        if self._best is None:
            self._best = annealer.construct()
            if known is None and self._best.violation == 0:
                return self._best
        if known is not None and known.rank < self._best.rank:
            self._best = known
        if not annealer.work_left or (annealer.seeks_feasibility and self._best.violation == 0):
            length = max(work, int(RUN_GROWTH * self._annealed))
            annealer.begin(self._best.decisions, length, goal)
        self._annealed += work
        annealer.go_on(work)
        found = annealer.best()
        self._best = found if found.rank <= self._best.rank else self._best
        return self._best
