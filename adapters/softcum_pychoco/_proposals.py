"""Local search on our constraints, with what probing Choco reveals about the rest of the model."""

import numpy as np

from softcum_plugin._block import Ints
from softcum_plugin._search.anneal import Annealer
from softcum_plugin._search.plan import Part, make_plan, start_keys
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._link import pick
from softcum_pychoco._probing import find_lags, weigh_costs


class Proposals:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.session, self.run = explorer, explorer.session, explorer.run
        self.tree = explorer.new_tree()
        self.factors = weigh_costs(explorer)
        self.lags: list[tuple[int, int, int]] | None = None
        self.refusals = 0  # in a row
        self.work = 0
        self.annealer: Annealer | None = None
        self.planned: Ints | None = None  # the durations and heights behind the annealer
        self.starts = np.array([explorer.place[key] for key in start_keys(self._parts())], np.int64)
        self.amounts = np.setdiff1d(np.arange(len(explorer.decisions)), self.starts)

    def propose(self, moves: int, warmth: float) -> None:
        """Anneal, from the best schedule if there is one, and have Choco judge the outcome."""
        explorer, run = self.explorer, self.run
        schedule = self._schedule()
        if self.planned is None or not np.array_equal(self.planned, schedule[self.amounts]):
            plan = make_plan(self._parts(), self.lags or ())
            self.annealer = plan and Annealer(plan, self.session.dice, run)
            self.planned = schedule[self.amounts]
        annealer = self.annealer
        if annealer is None:
            self.refusals += 1
            return
        # Where the objective is our one cost, the plan's cost and the bound are on one scale.
        same = len(self.factors) == 1 and self.session.posted[0].cost is explorer.cost
        before = annealer.work
        goal = run.lower_bound if same else 0
        schedule[self.starts] = annealer.improve(schedule[self.starts], moves, goal, warmth)
        self.work += annealer.work - before
        if not (same and annealer.annealing.best_cost > run.bound + 0.5) and not self._offer(
            schedule
        ):
            self._learn(moves, warmth)

    def _offer(self, schedule: Ints) -> bool:
        """False if the model refuses these starts at any cost."""
        explorer = self.explorer
        explorer.replant(self.tree, self.starts, schedule)
        nodes = 2 + 8 * len(self.amounts)
        _, found, least = explorer.next_leaf(self.tree, 2**31 - 2, nodes)
        if len(found) == 0:
            return False
        self.refusals = 0
        explorer.confirm(found, least)
        return True

    def _learn(self, moves: int, warmth: float) -> None:
        self.refusals += 1
        if self.lags is None:
            self.lags = find_lags(self.explorer, self.starts)
            if self.lags:
                self.planned = None
                self.propose(moves, warmth)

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
