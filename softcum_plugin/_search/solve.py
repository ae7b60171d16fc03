"""One solve: presolve the model, list the searches, and let the portfolio run them."""

import logging

import numpy as np

from softcum_plugin._compile.collector import without_collection
from softcum_plugin._search.bounds.learning_bound import Learning
from softcum_plugin._search.bounds.root_ascent import RootAscent
from softcum_plugin._search.bounds.trees import Refuting, TreeSearch
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.dives import Dives
from softcum_plugin._search.host.host_search import HostNeighbourhoods, HostTrees
from softcum_plugin._search.host.refusals import refuser
from softcum_plugin._search.linear.linear_search import Linear
from softcum_plugin._search.local.annealing.annealing_search import AnnealingSearch
from softcum_plugin._search.local.layouts import Layouts
from softcum_plugin._search.local.list_scheduling.order_search import OrderSearch
from softcum_plugin._search.portfolio import Member, Portfolio
from softcum_plugin._search.presolve.presolve import Presolve
from softcum_plugin._search.run import Run, log
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem
from softcum_plugin._search.workers import Workers

INITIAL_FAILURES = 10_000  # The host may fail this often to complete the user's initial values.


def searches_of(layouts: Layouts) -> list[Search]:
    """List the searches of one relaxation, in the order of their turns."""
    subproblem = layouts.subproblem
    tree = TreeSearch(subproblem)
    return [
        OrderSearch(layouts),
        AnnealingSearch(layouts),
        RootAscent(subproblem, tree),
        Linear(subproblem),
        Learning(subproblem),
        Refuting(subproblem),
        tree,
    ]


class Solve:
    """Searches a host's model, whose root has been propagated."""

    def __init__(self, completion: Completion, run: Run, workers: Workers) -> None:
        self._completion, self._run, self._workers = completion, run, workers
        self._root = completion.root()
        run.raise_bound(self._root.lo[completion.objective])
        self._reading = completion.host.read_side(self._root)
        self.subproblems: list[Subproblem] = []
        self.layouts: list[Layouts] = []

    @without_collection()
    def presolve(self, simplifies: bool) -> bool:
        """Make the subproblems. Returns whether they may hide limits that were read."""
        completion, run = self._completion, self._run
        done = Presolve(
            completion.host, self._reading, self._root, completion.objective, run, simplifies
        )
        self.subproblems = [Subproblem(x, completion, run, self._workers) for x in done.relaxations]
        for subproblem in self.subproblems:
            subproblem.siblings = self.subproblems
        self.layouts = [Layouts(subproblem) for subproblem in self.subproblems]
        self.subproblems[0].report_bound()
        return done.is_simplified

    def search(self, initial: dict[int, int]) -> None:
        """Search from the user's initial values. Returns once nothing better can exist."""
        completion, run = self._completion, self._run
        is_simplified = self.presolve(simplifies=True)
        if initial:
            self._start_from(initial)
        in_host = [
            Member(Dives(completion)),
            Member(HostNeighbourhoods(completion, run, self._is_trusted)),
            Member(HostTrees(completion, run, self._workers, self._is_trusted)),
        ]
        portfolio = Portfolio(run, sum(x.relaxation.tasks for x in self.subproblems))
        try:
            portfolio.replace(self._members() + in_host)
            if is_simplified and not portfolio.run_until(self._hides_a_limit):
                self._log_refusals()
                self.presolve(simplifies=False)
                portfolio.replace(self._members() + in_host)
            portfolio.run_until(lambda: False)
        finally:
            self._log_refusals()
            portfolio.close()

    def _log_refusals(self) -> None:
        for piece in self.subproblems:
            if piece.refused is not None and log.isEnabledFor(logging.INFO):
                cause = refuser(self._completion.host, self._reading, self._root, *piece.refused)
                log.info("the host refused %d schedules, the last by %s", piece.refusals, cause)

    def _members(self) -> list[Member]:
        tasks = sum(1 + x.relaxation.tasks for x in self.subproblems)
        return [
            Member(search, subproblem, (1 + subproblem.relaxation.tasks) / tasks)
            for subproblem, layouts in zip(self.subproblems, self.layouts, strict=True)
            for search in searches_of(layouts)
        ]

    def _is_trusted(self) -> bool:
        return all(subproblem.is_trusted for subproblem in self.subproblems)

    def _hides_a_limit(self) -> bool:
        """Tell whether the host has refused what the simplified model allows."""
        self.subproblems[0].recombine()
        is_stuck = all(x.is_closed for x in self.subproblems) and not self._run.closed
        return is_stuck or any(x.refusals for x in self.subproblems)

    def _start_from(self, initial: dict[int, int]) -> None:
        completion, root, self._run.finder = self._completion, self._root, "the initial values"
        pins, values = (np.array(list(x), np.int64) for x in (initial, initial.values()))
        guide = root.lo.copy()
        guide[pins] = values
        for subproblem in self.subproblems:
            subproblem.guide = subproblem.relaxation.from_host(guide.clip(root.lo, root.hi))
        # Costs and other values that follow from the tasks may be out of date.
        decisions = [x.relaxation.indices[x.decisions] for x in self.subproblems]
        tasks = np.isin(pins, np.concatenate(decisions))
        if not completion.complete(pins, values, INITIAL_FAILURES):
            completion.repair(pins[tasks], values[tasks])
