"""The searches that run on the core alone, in all workers, and what the host makes of them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.judge import Judge
from softcum_plugin._search.local.annealer import Schedule
from softcum_plugin._search.local.layout import Layout
from softcum_plugin._search.local.options import Guesses
from softcum_plugin._search.local.search import LocalSearch
from softcum_plugin._search.probing import Prober
from softcum_plugin._search.relaxation import idle_variables, relax
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.team import Team

Method = Callable[[LocalSearch, Ints | None, int, float], Schedule]


class Proposals:
    def __init__(self, judge: Judge, root: Domains, run: Run, team: Team, scaled: bool) -> None:
        self._judge, self._run, self._team = judge, run, team
        constraints, objective = judge.host.constraints, judge.objective
        self.relaxation = relaxation = relax(constraints, root, objective, scaled)
        self.rngs = [seeded(run.seed + 1 + k) for k in range(team.size)]
        # Then the plan's cost, the relaxation's and the objective are one and the same.
        kept = [posted for posted in constraints if posted.sure or not relaxation.proves]
        self._own = [posted.cost == objective for posted in kept]
        self.is_exact = sum(self._own) == 1
        self.refusals = self._in_a_row = self._turns = 0
        self.guide: Ints | None = None  # where to begin while there is no solution
        self._searches: list[LocalSearch] = []
        # The variables that the plan takes as given, and their values.
        self._unplanned: tuple[Ints, Ints] | None = None
        self._lags_probed = False

    @cached_property
    def _guesses(self) -> Guesses:
        factors = [float(own) for own in self._own]
        if (self.relaxation.units > 1).any():
            return Guesses(factors)
        return Prober(self._judge.space, self.relaxation).guess(factors, not self.is_exact)

    def best(self) -> Ints | None:
        best = self._judge.best
        return None if best is None else self.relaxation.from_host(best)

    def searches(self) -> list[LocalSearch]:
        """One for each worker, or none. They are made anew if what they take as given changes."""
        relaxation, best = self.relaxation, self.best()
        values = relaxation.domains.lo if best is None else best
        if self._unplanned is None or not np.array_equal(
            values[self._unplanned[0]], self._unplanned[1]
        ):
            layout = Layout(relaxation, self._guesses, values)
            given = np.flatnonzero(relaxation.owners >= 0)
            given = given[:0] if layout.plan is None else np.setdiff1d(given, layout.chosen, True)
            self._unplanned = given, values[given]
            # Levels and multipliers are written into a plan, so then each worker needs its own.
            shared = not (layout.costs.peaks or layout.costs.has_limits)
            layouts = [layout] + [
                layout if shared else Layout(relaxation, self._guesses, values)
                for _ in self.rngs[1:]
            ]
            pairs = zip(layouts, self.rngs, strict=True) if layout.plan is not None else ()
            self._searches = [LocalSearch(one, rng, self._run) for one, rng in pairs]
        return self._searches

    def improve(self, method: Method, work: int) -> None:
        """Run a method of the local search in each worker, and offer the best outcome."""
        self._turns += 1
        if self._turns % 2 ** min(self._in_a_row, 30):
            return  # the host keeps refusing these schedules, so ask ever more rarely
        searches, best, unit = self.searches(), self.best(), self.relaxation.cost_unit
        if not searches:
            return
        goal = -(-self._run.lower_bound // unit) if self.is_exact else 0
        start = self.guide if best is None else best
        found = self._team.each(lambda k: method(searches[k], start, work, goal))
        schedule = min(found, key=lambda one: one.rank)
        if schedule.violation or (self.is_exact and schedule.cost * unit > self._run.bound + 0.5):
            return
        if self.offer(searches[0].layout.read(schedule.start, schedule.option)):
            self._in_a_row = 0
        elif self._learn_lags(searches[0].layout):
            self.improve(method, work)
        else:
            self._in_a_row += 1

    def _learn_lags(self, layout: Layout) -> bool:
        if self._lags_probed or (self.relaxation.units > 1).any():
            return False
        self._lags_probed = True
        starts = layout.starts[layout.starts >= 0].tolist()
        self._guesses.lags = Prober(self._judge.space, self.relaxation).find_lags(starts)
        if self._guesses.lags:
            self._unplanned = None
        return bool(self._guesses.lags)

    def offer(self, values: Ints) -> bool:
        """Have the host complete the tasks of a schedule. False if it refuses them at any cost."""
        judge, relaxation = self._judge, self.relaxation
        pins, scaled = np.flatnonzero(relaxation.owners >= 0), values * relaxation.units
        if judge.complete(relaxation.indices[pins], scaled[pins]):
            return True
        used = np.setdiff1d(pins, idle_variables(relaxation.parts, values))
        if len(used) < len(pins) and judge.complete(relaxation.indices[used], scaled[used]):
            return True
        self.refusals += 1
        if judge.best is None and self._lags_probed:
            used = used[np.argsort(values[relaxation.owners[used]], kind="stable")]
            judge.repair(relaxation.indices[used], scaled[used])
        return False
