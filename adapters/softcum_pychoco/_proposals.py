"""Local search on our constraints, with what probing Choco reveals about the rest of the model."""

from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.annealer import Annealer
from softcum_plugin._search.plan import Part, make_plan, start_keys
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._link import pick
from softcum_pychoco._probing import find_lags, weigh_costs
from softcum_pychoco._tree import FAR, LEAF


class Proposals:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.session, self.run = explorer, explorer.session, explorer.run
        self.factors = weigh_costs(explorer)
        self.lags: list[tuple[int, int, int]] | None = None
        self.turns = self.refusals = 0  # refusals in a row
        self.annealer: Annealer | None = None
        self.planned: Ints | None = None  # the durations and heights behind the annealer
        self.starts = np.array([explorer.place[key] for key in start_keys(self._parts())], np.int64)
        self.amounts = np.setdiff1d(np.arange(len(explorer.decisions)), self.starts)

    def anneal_all(self, work: int) -> None:
        self._propose(lambda annealer, starts, goal: annealer.cool(starts, work, goal))

    def anneal_parts(self, work: int) -> None:
        self._propose(lambda annealer, starts, goal: annealer.polish(starts, work, goal))

    def _propose(self, improve: Callable[[Annealer, Ints, float], Ints]) -> None:
        """Anneal, from the best schedule if there is one, and have Choco judge the outcome."""
        self.turns += 1
        if self.turns % 2 ** min(self.refusals, 30):
            return  # the model keeps refusing these schedules, so ask ever more rarely
        schedule = self._schedule()
        annealer = self._annealer(schedule)
        if annealer is None:
            return
        # Where the objective is our one cost, the plan's cost and the bounds are on one scale.
        same = len(self.factors) == 1 and self.session.posted[0].cost is self.explorer.cost
        goal = self.run.lower_bound if same else 0
        schedule[self.starts] = improve(annealer, schedule[self.starts], goal)
        if same and annealer.cost > self.run.bound + 0.5:
            return
        self.refusals = 0 if self._offer(schedule) else self.refusals + 1
        if self.refusals and self.lags is None:
            self.lags = find_lags(self.explorer, self.starts)
            if self.lags:
                self.planned, self.refusals = None, 0
                self._propose(improve)

    def _annealer(self, schedule: Ints) -> Annealer | None:
        if self.planned is None or not np.array_equal(self.planned, schedule[self.amounts]):
            plan = make_plan(self._parts(), self.lags or ())
            self.annealer = None if plan is None else Annealer(plan, self.session.rng, self.run)
            self.planned = schedule[self.amounts]
        return self.annealer

    def _offer(self, schedule: Ints) -> bool:
        """False if the model refuses these starts at any cost."""
        explorer = self.explorer
        work = 4 * len(self.amounts) * explorer.node_work
        status, found, least = explorer.near(schedule, self.starts, FAR, work)
        if status == LEAF:
            explorer.confirm(found, least)
        return status == LEAF

    def _schedule(self) -> Ints:
        explorer = self.explorer
        if explorer.best is not None:
            return explorer.best.copy()
        return np.array([x.get_lb() for x in explorer.decisions], np.int64)

    def _parts(self) -> list[Part]:
        parts, schedule, place = [], self._schedule().tolist(), self.explorer.place
        for posted, factor in zip(self.session.posted, self.factors, strict=True):
            self.session.run(pick, posted.link)  # reads the root's domains
            keys = [id(x) for x in posted.spec.variables]
            values = [schedule[place[key]] if key in place else 0 for key in keys]
            amounts = posted.spec.slot_bounds(values, values)[0]
            parts.append(Part(posted.spec, posted.link.state, keys, amounts, factor))
        return parts
