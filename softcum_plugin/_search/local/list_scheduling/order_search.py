"""The search that anneals the order of the jobs and their choices."""

from functools import cached_property, partial

from softcum_plugin._search.local.list_scheduling.jobs import Jobs, new_jobs
from softcum_plugin._search.local.list_scheduling.order_runs import OrderRuns
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.local_search import LocalSearch, Runs


class OrderSearch(LocalSearch):
    """Begins with the order of a dispatching rule."""

    name, _has_begun = "orders", False

    @cached_property
    def _jobs(self) -> Jobs:
        return new_jobs(self._layouts.layout, self._layouts.lists.times)

    def _new_runs(self, worker: int) -> Runs:
        if worker == 0:
            if self._layouts.revision:  # The layout may be a new one.
                del self._jobs
            self._ranking = Ranking(self._layouts.layout, self._jobs)
        new_annealer = partial(self._layouts.new_annealer, worker)
        return OrderRuns(new_annealer, self._jobs, self._ranking, self._subproblem.run)

    def why_off(self) -> str | None:
        is_empty = self._has_begun and not self._jobs.count
        return super().why_off() or ("no task can move" if is_empty else None)

    def spend(self, work: int) -> None:
        self._has_begun = True
        if self._jobs.count:
            super().spend(work)
