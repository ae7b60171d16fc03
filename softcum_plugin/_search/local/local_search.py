"""What the local searches share: a state for each worker, and the course of a turn."""

import math
from abc import abstractmethod
from typing import Protocol

from softcum_plugin._search.local.evaluator.evaluator import Schedule
from softcum_plugin._search.local.layouts import Layouts
from softcum_plugin._search.search import Search


class Runs(Protocol):
    """One worker's runs of a local search, which may go on from turn to turn."""

    def improve(self, known: Schedule | None, work: int, goal: float) -> Schedule | None:
        """Search for that much work, and stop early at a cost of `goal`.

        The `known` schedule replaces the search's own only if it is better.
        """


class LocalSearch(Search):
    """A search on the layout. Its schedules are proposals."""

    first_turn, seeks_schedules = 0, True

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, self._subproblem = layouts, layouts.subproblem
        self._runs: list[Runs] = []
        self._turns, self._revision = 0, layouts.revision

    @abstractmethod
    def _new_runs(self, worker: int) -> Runs: ...

    def why_off(self) -> str | None:
        return self._layouts.why_off

    def spend(self, work: int) -> None:
        layouts, subproblem, runs = self._layouts, self._subproblem, self._runs
        layouts.follow_conflicts()
        if self._revision != layouts.revision:
            self._revision = layouts.revision
            runs.clear()
        if not layouts.take_turn():
            return
        # Workers join turn by turn, so that setting up many of them delays no first schedule.
        while len(runs) < min(len(subproblem.rngs), 2 ** min(self._turns, 8)):
            runs.append(self._new_runs(len(runs)))
        self._turns += 1
        known, is_exact = layouts.known(), subproblem.relaxation.objective is not None
        goal = subproblem.lower_bound if is_exact else -math.inf
        found = subproblem.workers.each(lambda k: runs[k].improve(known, work, goal), len(runs))
        best = min(filter(None, found), key=lambda schedule: schedule.rank, default=None)
        if best is not None:
            layouts.offer(best)
