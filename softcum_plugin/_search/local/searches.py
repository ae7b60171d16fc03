"""The local searches, as the portfolio sees them. Each runs one method of `LocalSearch`."""

from softcum_plugin._compile.struct import ints
from softcum_plugin._search.local.plans import Plans
from softcum_plugin._search.local.worker import LocalSearch
from softcum_plugin._search.search import IDLE_SHARE, Search
from softcum_plugin._search.subproblem import Subproblem


def local_searches(subproblem: Subproblem) -> list[Search]:
    plans = Plans(subproblem)
    kinds = Orders, Annealing, EarliestStarts, Fitting, Overtime, AnnealingParts, Multipliers
    return [kind(plans) for kind in kinds]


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

    def share(self) -> float:
        return 1 if not self._subproblem.is_solved else 0.5  # It gains only as a run ends.

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.anneal_all, work)


class AnnealingParts(_OnPlan):
    """Anneals a few tasks that are near in time, and keeps the best of each such run."""

    name = "annealing parts"

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.anneal_parts, work)


class Multipliers(_OnPlan):
    """Anneals with a smooth price in the place of each hard limit and peak."""

    name = "multipliers"

    def _why_unfit(self, search: LocalSearch) -> str | None:
        return None if search.meets_limits else "no hard limit or peak holds up a cost"

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.anneal_smoothly, work)


class Orders(_OnPlan):
    """Anneals the order of the tasks and their modes, from that of a dispatching rule."""

    name, first_turn = "orders", 0

    def _why_unfit(self, search: LocalSearch) -> str | None:
        if search.may_reorder(self._subproblem.is_solved):
            return None
        return "no task pays for a delay, or for its option under a hard limit"

    def share(self) -> float:
        """It gains only as a run ends. Where overload is priced, other searches mostly win."""
        return IDLE_SHARE if self._plans.searches()[0].layout.costs.has_prices else 4

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.reorder, work)


class Fitting(_OnPlan):
    """Breeds orders for a schedule that fits under given capacities or peaks."""

    name, first_turn = "list scheduling", 1

    def _why_unfit(self, search: LocalSearch) -> str | None:
        if search.may_fit(self._subproblem.is_solved, self._subproblem.lower_bound <= 0):
            return None
        return "it seeks only a first schedule, a cost of 0 or lower peaks, under precedences"

    def share(self) -> float:
        return 1  # It gains only once all tasks fit.

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.fit, work)


class Overtime(_OnPlan):
    """Breeds orders together with a cap on overload for each resource."""

    name = "overtime"

    def _why_unfit(self, search: LocalSearch) -> str | None:
        if not self._subproblem.is_solved:
            return "there is no schedule yet"
        return None if search.may_evolve else "there is no order to trade against a cost of time"

    def share(self) -> float:
        return 0.5  # A population improves for long before its best member does.

    def spend(self, work: int) -> None:
        self._plans.improve(LocalSearch.evolve, work)


class EarliestStarts(Search):
    """Offers every task at its earliest start, for a model that is too large for a plan."""

    name, first_turn = "earliest starts", 0

    def __init__(self, plans: Plans) -> None:
        self._plans, self._is_done = plans, False

    def why_off(self) -> str | None:
        subproblem = self._plans.subproblem
        is_needed = not (self._is_done or subproblem.is_solved) and len(
            subproblem.relaxation.timing
        )
        if not is_needed or self._plans.searches():
            return "it is tried once, where there is no plan"
        return None

    def spend(self, work: int) -> None:
        subproblem, self._is_done = self._plans.subproblem, True
        subproblem.offer(subproblem.relaxation.domains.lo, ints(0), is_sure=False)
