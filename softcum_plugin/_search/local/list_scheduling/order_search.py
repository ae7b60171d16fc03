"""The search that anneals the order of the tasks and their modes."""

import numpy as np

from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.list_scheduling.order_runs import OrderRuns
from softcum_plugin._search.local.local_search import LocalSearch, Runs
from softcum_plugin._search.search import IDLE_SHARE


class OrderSearch(LocalSearch):
    """Begins with the order of a dispatching rule.

    While the bound is 0 and only overload is paid for, it seeks a schedule without any.
    """

    name = "orders"
    _sought_fit = False

    def _new_runs(self, annealer: Annealer) -> Runs:
        return OrderRuns(annealer, may_overload=not self._sought_fit)

    def why_off(self) -> str | None:
        if reason := super().why_off():
            return reason
        if self._subproblem.is_solved and not len(self._subproblem.relaxation.timing):
            return "no task can move"
        annealer = self._plans.annealers()[0]
        layout = annealer.layout
        is_limited = layout.costs.has_limits or len(layout.disjunctions) or layout.energy_limits
        must_choose = not self._subproblem.is_solved or annealer.plan.fee.any()
        is_sequenced = annealer.plan.changeovers.in_use or (is_limited and must_choose)
        if self._seeks_fit or _pays_for_delay(annealer) or is_sequenced:
            return None
        return "neither lateness nor modes under a hard limit cost anything"

    @property
    def _seeks_fit(self) -> bool:
        annealer, subproblem = self._plans.annealers()[0], self._subproblem
        plan, layout = annealer.plan, annealer.layout
        pays_more = plan.fee.any() or annealer.scales.slope or annealer.peaks or layout.least_cost
        pays_more = pays_more or annealer.scales.change_cost
        is_ordered = len(plan.after.lag) or len(layout.disjunctions)
        may_be_free = subproblem.is_solved and subproblem.lower_bound == 0
        return bool(may_be_free and is_ordered and not pays_more)

    def share(self) -> float:
        """Where overload must be paid for, other searches mostly win."""
        annealer = self._plans.annealers()[0]
        is_apt = self._seeks_fit or annealer.plan.changeovers.in_use
        return 2 if is_apt or not annealer.layout.costs.has_load_costs else IDLE_SHARE

    def spend(self, work: int) -> None:
        if self._seeks_fit != self._sought_fit:
            self._sought_fit, self._runs = self._seeks_fit, {}
        super().spend(work)


def _pays_for_delay(annealer: Annealer) -> bool:
    plan, invariants = annealer.plan, annealer.layout.invariants
    is_timed = invariants is not None and invariants.typical_rates()[1] > 0
    return bool(is_timed or plan.ramps[3::4].any() or (np.diff(plan.curve_table) > 0).any())
