"""What the local searches share: a state for each worker, and the course of a turn."""

from abc import abstractmethod
from typing import Protocol

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.plans import Plans
from softcum_plugin._search.search import Search

LAYOUT_WORK = 100_000  # Making a plan takes this for each task.
MANY_TASKS = 20_000  # With more, the linear program first gets as much work as a plan takes.


class Runs(Protocol):
    """One worker's runs of a local search, which may go on from turn to turn."""

    def improve(self, values: Ints | None, work: int, goal: float) -> Schedule | None:
        """Search from the best values so far, or from none, and stop early at a cost of `goal`."""


class LocalSearch(Search):
    """A search on the plan. Its schedules are proposals."""

    first_turn = 0

    def __init__(self, plans: Plans) -> None:
        self._plans, self._subproblem = plans, plans.subproblem
        self._runs: dict[Annealer, Runs] = {}

    @abstractmethod
    def _new_runs(self, annealer: Annealer) -> Runs: ...

    def why_off(self) -> str | None:
        subproblem, relaxation = self._subproblem, self._subproblem.relaxation
        due = LAYOUT_WORK * relaxation.tasks if relaxation.tasks > MANY_TASKS else 0
        if subproblem.run.work <= due * subproblem.is_solved and not len(relaxation.timing):
            return "no task can move, so the linear program goes first"
        if not self._plans.annealers():
            return "the model is too large for it, or a task fits nowhere"
        return None

    def spend(self, work: int) -> None:
        plans, subproblem = self._plans, self._subproblem
        annealers = plans.annealers() if plans.take_turn() else []
        if not annealers:
            return
        self._runs = {x: self._runs.get(x) or self._new_runs(x) for x in annealers}
        layout, best, runs = annealers[0].layout, subproblem.best(), list(self._runs.values())
        goal = subproblem.lower_bound if layout.is_exact else layout.least_cost
        start = subproblem.guide if best is None else best
        plans.offer_best(
            subproblem.workers.each(lambda k: runs[k].improve(start, work, goal), len(runs))
        )
