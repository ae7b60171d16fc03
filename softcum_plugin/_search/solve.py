"""One solve: presolve the model, list the searches, and let the portfolio run them."""

import logging
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from softcum_plugin._compile.collector import without_collection
from softcum_plugin._search.bounds.learning_bound import Learning, LearningNeighbourhoods
from softcum_plugin._search.bounds.root_ascent import RootAscent
from softcum_plugin._search.bounds.split_bound import SplitBound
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


def proving_searches(subproblem: Subproblem) -> list[Search]:
    """List the searches that need rules as rows, in the order of their turns."""
    tree, learning = TreeSearch(subproblem), Learning(subproblem)
    return [
        RootAscent(subproblem, tree),
        Linear(subproblem),
        learning,
        LearningNeighbourhoods(subproblem, learning),
        Refuting(subproblem),
        tree,
    ]


def members_of(subproblems: list[Subproblem], searches: Iterable[Iterable[Search]]) -> list[Member]:
    """Make the portfolio's members, each sized by its subproblem's share of all tasks."""
    tasks = sum(1 + x.relaxation.tasks for x in subproblems)
    return [
        Member(search, subproblem, (1 + subproblem.relaxation.tasks) / tasks)
        for subproblem, own in zip(subproblems, searches, strict=True)
        for search in own
    ]


class Solve:
    """Searches a host's model, whose root has been propagated."""

    def __init__(self, completion: Completion, run: Run, workers: Workers) -> None:
        self._completion, self._run, self._workers = completion, run, workers
        self._root = completion.root()
        run.raise_bound(self._root.lo[completion.objective])
        self._reading = completion.host.read_side(self._root)
        self.subproblems: list[Subproblem] = []
        self._for_proofs: list[Subproblem] = []  # These are the same, unless tasks are split.
        self.layouts: list[Layouts] = []

    @without_collection()
    def _presolved(self, simplifies: bool, is_for_proofs: bool) -> tuple[list[Subproblem], bool]:
        """Run presolve. Returns the subproblems, and whether they may hide limits of the host."""
        completion, run = self._completion, self._run
        model = completion.host, self._reading, self._root, completion.objective
        done = Presolve(*model, run, simplifies, is_for_proofs)
        shared = completion, run, self._workers, self._reading.unread_pairs
        subproblems = [Subproblem(x, *shared) for x in done.relaxations]
        for subproblem in subproblems:
            subproblem.siblings = subproblems
        subproblems[0].report_bound()
        return subproblems, done.is_simplified

    def presolve(self, simplifies: bool) -> bool:
        """Make the subproblems. Returns whether they may hide limits that were read."""
        self.subproblems, is_simplified = self._presolved(simplifies, is_for_proofs=False)
        self.layouts, self._for_proofs = list(map(Layouts, self.subproblems)), []
        return is_simplified

    def search(self, initial: dict[int, int]) -> None:
        """Search from the user's initial values. Returns once nothing better can exist."""
        is_simplified = self.presolve(simplifies=True)
        if initial:
            self._start_from(initial)
        portfolio = Portfolio(self._run, sum(x.relaxation.tasks for x in self.subproblems))
        try:
            if not self._take_turns(
                portfolio, True, lambda: is_simplified and self._hides_a_limit()
            ):
                self._log_refusals()
                self.presolve(simplifies=False)
                self._take_turns(portfolio, False, lambda: False)
        finally:
            self._log_refusals()
            portfolio.close()

    def _take_turns(
        self, portfolio: Portfolio, simplifies: bool, is_due: Callable[[], bool]
    ) -> bool:
        """Search until the run is over, which returns True, or until something `is_due`.

        Where split tasks must be written anew for proofs, local search runs until that is cheap.
        """
        searches = ([OrderSearch(x), AnnealingSearch(x)] for x in self.layouts)
        local, self._for_proofs = members_of(self.subproblems, searches), self.subproblems
        if work := sum(x.relaxation.proof_form_work for x in self.subproblems):
            portfolio.replace(local + self._in_host)
            if portfolio.run_until(lambda: portfolio.affords(work) or is_due()):
                return True
            if is_due():
                return False
            self._for_proofs = self._presolved(simplifies, is_for_proofs=True)[0]
            portfolio.charge(work)
        proving = members_of(self._for_proofs, map(proving_searches, self._for_proofs))
        portfolio.replace(local + proving + self._in_host)
        return portfolio.run_until(is_due)

    @cached_property
    def _in_host(self) -> list[Member]:
        """The searches that work on the host's own model, whatever presolve has done."""
        completion, run = self._completion, self._run
        return [
            Member(SplitBound(completion, self._root, run)),
            Member(Dives(completion)),
            Member(HostNeighbourhoods(completion, run, self._is_trusted)),
            Member(HostTrees(completion, run, self._workers, self._is_trusted)),
        ]

    @property
    def _all_subproblems(self) -> list[Subproblem]:
        return list(dict.fromkeys(self.subproblems + self._for_proofs))

    def _log_refusals(self) -> None:
        for piece in self._all_subproblems:
            if piece.refused is not None and log.isEnabledFor(logging.INFO):
                cause = refuser(self._completion.host, self._reading, self._root, *piece.refused)
                log.info("the host refused %d schedules, the last by %s", piece.refusals, cause)

    def _is_trusted(self) -> bool:
        return all(subproblem.is_trusted for subproblem in self._all_subproblems)

    def _hides_a_limit(self) -> bool:
        """Tell whether the host has refused what the simplified model allows."""
        for first in dict.fromkeys((self.subproblems[0], self._for_proofs[0])):
            first.recombine()
        is_stuck = all(x.is_closed for x in self._for_proofs) and not self._run.closed
        return is_stuck or any(x.refusals for x in self._all_subproblems)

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
