"""The local searches, as the portfolio sees them. Each runs one method of `LocalSearch`."""

from softcum_plugin._compile.struct import ints
from softcum_plugin._search.local.plans import Plans
from softcum_plugin._search.local.worker import LocalSearch
from softcum_plugin._search.search import IDLE_SHARE, Search
from softcum_plugin._search.subproblem import Subproblem


def local_searches(subproblem: Subproblem) -> list[Search]:
    plans = Plans(subproblem)
    return [Orders(plans), Annealing(plans)]


class _OnPlan(Search):
    """A search that needs a plan."""

    def __init__(self, plans: Plans) -> None:
        self._plans, self._subproblem = plans, plans.subproblem

    def why_off(self) -> str | None:
        if self._subproblem.run.work == 0 and not len(self._subproblem.relaxation.timing):
            return "no task can move, so the linear program goes first"
        searches = self._plans.searches()
        if not searches:
            return "the model is too large for a plan, or a task has no option"
        return self._why_unfit(searches[0])

    def _why_unfit(self, search: LocalSearch) -> str | None:
        return None

    def share(self) -> float:
        return IDLE_SHARE if self._subproblem.is_solved else 1


class Annealing(_OnPlan):
    """Anneals the starts and options of all tasks, in runs that grow and may span turns."""

    name, first_turn = "annealing", 0
    _has_begun = False

    def why_off(self) -> str | None:
        is_first = not self._has_begun and len(self._subproblem.relaxation.timing)
        return None if is_first else super().why_off()

    def share(self) -> float:
        return 1 if not self._subproblem.is_solved else 0.5  # It gains only as a run ends.

    def spend(self, work: int) -> None:
        subproblem, self._has_begun = self._subproblem, True
        if not self._plans.searches():  # Without a plan, the earliest starts are worth one try.
            subproblem.offer(subproblem.relaxation.domains.lo, ints(0), is_sure=False)
        self._plans.improve(LocalSearch.anneal_all, work * 2 // 3)


class Orders(_OnPlan):
    """Anneals the order of the tasks and their modes, from that of a dispatching rule."""

    name, first_turn = "orders", 0

    def _why_unfit(self, search: LocalSearch) -> str | None:
        if self._seeks_fit or search.may_reorder(self._subproblem.is_solved):
            return None
        return "no task pays for a delay, or for its option under a hard limit"

    def share(self) -> float:
        """It gains only as a run ends. Where overload is priced, other searches mostly win."""
        return (
            IDLE_SHARE
            if self._plans.searches()[0].layout.costs.has_prices and not self._seeks_fit
            else 2
        )

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.fit if self._seeks_fit else LocalSearch.reorder, work)

    @property
    def _seeks_fit(self) -> bool:
        subproblem = self._subproblem
        return (
            subproblem.is_solved
            and subproblem.lower_bound == 0
            and self._plans.searches()[0].may_fit
        )
