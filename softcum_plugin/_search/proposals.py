"""The searches that run on the core alone, in all workers, and what the host makes of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.probing import Prober, with_open_amounts
from softcum_plugin._search.local.annealing.annealer import Schedule
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.task_options import Guesses
from softcum_plugin._search.local.search import LocalSearch
from softcum_plugin._search.relaxation.relaxation import Relaxation, idle_variables
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.workers import Workers

Method = Callable[[LocalSearch, Ints | None, int, float], Schedule]


class Proposals:
    """Runs the local searches on the relaxation, and offers their schedules to the host."""

    def __init__(
        self, completion: Completion, relaxation: Relaxation, run: Run, workers: Workers
    ) -> None:
        self._completion, self._run, self._workers = completion, run, workers
        self.relaxation = relaxation
        self.rngs = [seeded(run.seed + 1 + k) for k in range(workers.size)]

        self.refusals = self._in_a_row = self._turns = 0
        self.guide: Ints | None = None  # where to begin while there is no solution
        self._searches: list[LocalSearch] = []
        # The variables that the plan takes as given, and their values.
        self._unplanned: tuple[Ints, Ints] | None = None
        self._lags_probed = False

    @cached_property
    def _guesses(self) -> Guesses:
        """What each constraint's cost counts for, and what probing finds of anything unread."""
        relaxation = self.relaxation
        value, costs = relaxation.objective, relaxation.costs
        if value is not None and relaxation.side is not None:
            # Local search cannot follow a cost through a rule, as in a maximum of two costs.
            in_rules = {v for rule in relaxation.side.rules for v in rule.variables()}
            value = None if value.terms.keys() - set(costs) and in_rules & set(costs) else value
        factors = [0.0 if value is None else float(max(0, value.terms.get(v, 0))) for v in costs]
        guesses = Guesses(factors)
        if value is None and relaxation.is_simplified:
            guesses.factors = [1.0] * len(costs)
        elif value is None or self._may_probe:
            guesses = Prober(self._completion.space, relaxation).guess(factors, value is None)
        return replace(guesses, objective=value)

    @property
    def _may_probe(self) -> bool:
        return self.relaxation.has_unread and not (self.relaxation.units > 1).any()

    def best(self) -> Ints | None:
        best = self._completion.best
        return None if best is None else self.relaxation.from_host(best)

    def searches(self) -> list[LocalSearch]:
        """Return the workers' local searches, or none if the model is too large.

        They are made anew when a value that they take as given has changed.
        """
        relaxation, best = self.relaxation, self.best()
        values = relaxation.domains.lo if best is None else best
        if self._unplanned is None or not np.array_equal(
            values[self._unplanned[0]], self._unplanned[1]
        ):
            layout = Layout(relaxation, self._guesses, values)
            given = np.flatnonzero(relaxation.owners >= 0)
            given = given[:0] if layout.plan is None else np.setdiff1d(given, layout.chosen, True)
            self._unplanned = given, values[given]
            self._layout, self._searches = layout, []
        # Workers join turn by turn, so that setting up many of them delays no first schedule.
        wanted = min(len(self.rngs), 2 ** min(self._turns // 2, 8))
        while self._layout.plan is not None and len(self._searches) < wanted:
            layout, k = self._layout, len(self._searches)
            # Levels and multipliers are written into a plan, so then each worker needs its own.
            if k > 0 and (layout.costs.peaks or layout.costs.has_limits):
                self._run.check()
                layout = Layout(relaxation, self._guesses, layout.values)
            self._searches.append(LocalSearch(layout, self.rngs[k], self._run))
        return self._searches

    def improve(self, method: Method, work: int) -> None:
        """Run a method of the local search in each worker, and offer the best outcome."""
        self._turns += 1
        if self._turns % 2 ** min(self._in_a_row, 30):
            return  # the host keeps refusing these schedules, so ask ever more rarely
        searches, best, unit = self.searches(), self.best(), self.relaxation.cost_unit
        if not searches:
            return
        layout = searches[0].layout
        goal = -(-self._run.lower_bound // unit) if layout.is_exact else layout.least_cost
        start = self.guide if best is None else best
        found = self._workers.each(lambda k: method(searches[k], start, work, goal), len(searches))
        schedule = min(found, key=lambda one: one.rank)
        if schedule.violation or (layout.is_exact and schedule.cost * unit > self._run.bound + 0.5):
            return
        values = layout.read(schedule.start, schedule.option)
        values[layout.computed] = schedule.side_values[layout.computed]
        if self.offer(values, layout.computed):
            self._in_a_row = 0
        elif self._probe_lags(layout):
            self.improve(method, work)
        else:
            self._in_a_row += 1
            self._toggle_amounts()

    def _toggle_amounts(self) -> None:
        """The host may tie open amounts in ways that we cannot see, so also try holding them."""
        if any(len(with_open_amounts(*part, self.relaxation)) for part in self.relaxation.parts):
            self._guesses.varies_amounts = not self._guesses.varies_amounts
            self._unplanned = None

    def offer_earliest(self) -> None:
        """Offer every task at its earliest start, for a model that is too large to search."""
        pins, relaxation = np.flatnonzero(self.relaxation.owners >= 0), self.relaxation
        earliest = relaxation.domains.lo * relaxation.units
        self._completion.complete(relaxation.indices[pins], earliest[pins])

    def suggest(self, values: Ints) -> None:
        """Offer the tasks of a schedule that may break parts of the relaxation itself."""
        relaxation = self.relaxation
        pins = np.flatnonzero(relaxation.owners >= 0)
        pins = np.setdiff1d(pins, idle_variables(relaxation.parts, values))
        if not self._completion.complete(
            relaxation.indices[pins], (values * relaxation.units)[pins]
        ):
            self.guide = values

    def _probe_lags(self, layout: Layout) -> bool:
        if self._lags_probed or not self._may_probe:
            return False
        self._lags_probed = True
        starts = layout.starts[layout.starts >= 0].tolist()
        self._guesses.lags = Prober(self._completion.space, self.relaxation).find_lags(starts)
        if self._guesses.lags:
            self._unplanned = None
        return bool(self._guesses.lags)

    def offer(self, values: Ints, settled: Ints) -> bool:
        """Have the host complete a schedule. Returns False if it refuses it at any cost.

        The `settled` variables are tried at their values too, which spares the host a search.
        """
        completion, relaxation = self._completion, self.relaxation
        pins, scaled = np.flatnonzero(relaxation.owners >= 0), values * relaxation.units
        more = np.union1d(pins, settled[relaxation.indices[settled] < len(completion.host.handles)])
        if len(more) > len(pins) and completion.complete(relaxation.indices[more], scaled[more]):
            return True
        if completion.complete(relaxation.indices[pins], scaled[pins]):
            return True
        used = np.setdiff1d(pins, idle_variables(relaxation.parts, values))
        if len(used) < len(pins) and completion.complete(relaxation.indices[used], scaled[used]):
            return True
        self.refusals += 1
        if completion.best is None and (self._lags_probed or not self._may_probe):
            used = used[np.argsort(values[relaxation.owners[used]], kind="stable")]
            completion.repair(relaxation.indices[used], scaled[used])
        return False
