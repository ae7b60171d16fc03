"""The plan of a subproblem, each worker's annealer on it, and the offer of their schedules."""

import numpy as np

from softcum_plugin._compile.collector import without_collection
from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.model.layout import SUPPORTED, Layout
from softcum_plugin._search.run import log
from softcum_plugin._search.subproblem import Subproblem


class Plans:
    """Keeps the workers' annealers, and makes them anew when a given value has changed."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem, self._relaxation = subproblem, subproblem.relaxation
        self._in_a_row = self._turns = 0  # The first counts the host's latest refusals.
        self._annealers: list[Annealer] = []
        self._varies_amounts = True
        # The variables that the plan takes as given, and their values.
        self._unplanned: tuple[Ints, Ints] | None = None

    def annealers(self) -> list[Annealer]:
        """Return the workers' annealers, or none if there is no plan."""
        subproblem, relaxation, unplanned = self.subproblem, self._relaxation, self._unplanned
        if unplanned is None or len(unplanned[0]):
            best = subproblem.best()
            values = relaxation.domains.lo if best is None else best
            if unplanned is None or not np.array_equal(values[unplanned[0]], unplanned[1]):
                self._layout, self._annealers = self._lay_out(values), []
                given = subproblem.decisions[: 0 if self._layout.plan is None else None]
                given = np.setdiff1d(given, self._layout.chosen, True) if len(given) else given
                self._unplanned = given, values[given]
        # Workers join turn by turn, so that setting up many of them delays no first schedule.
        wanted = min(len(subproblem.rngs), 2 ** min(self._turns // 2, 8))
        while self._layout.plan is not None and len(self._annealers) < wanted:
            layout, k = self._layout, len(self._annealers)
            # Caps are written into a plan, so then each worker needs its own.
            if k > 0 and layout.costs.peaks:
                layout = self._lay_out(layout.values)
            subproblem.run.check()
            self._annealers.append(Annealer(layout, subproblem.rngs[k], subproblem.run))
        return self._annealers

    @without_collection()
    def _lay_out(self, values: Ints) -> Layout:
        self.subproblem.run.check()
        left_out = {x for spec, _ in self._relaxation.parts for x in spec.features - SUPPORTED}
        if left_out and self._unplanned is None:
            log.info("local search leaves out: %s", ", ".join(sorted(left_out)))
        return Layout(self._relaxation, values, self._varies_amounts, self.subproblem.run.check)

    def take_turn(self) -> bool:
        """Count a turn. The more often the host has refused in a row, the fewer are taken."""
        self._turns += 1
        return not self._turns % 2 ** min(self._in_a_row, 30)

    def offer_best(self, found: list[Schedule | None]) -> None:
        """Offer the best of the workers' schedules, if it keeps all rules and may be a gain."""
        subproblem, layout = self.subproblem, self._layout
        schedule = min(filter(None, found), key=lambda one: one.rank, default=None)
        if schedule is None or not layout.can_be_read(schedule.start, schedule.option):
            return
        if schedule.violation:
            if len(schedule.free) and not subproblem.is_solved:
                subproblem.near_miss = layout.read(schedule.start, schedule.option)
            return
        if layout.is_exact and not subproblem.is_wanted(round(schedule.cost)):
            return
        values = layout.read(schedule.start, schedule.option)
        values[layout.computed] = schedule.side_values[layout.computed]
        if subproblem.offer(values, layout.computed):
            self._in_a_row = 0
            return
        self._in_a_row += 1
        if layout.has_open_amounts:  # The host may tie them in ways that we cannot see.
            self._varies_amounts, self._unplanned = not self._varies_amounts, None
