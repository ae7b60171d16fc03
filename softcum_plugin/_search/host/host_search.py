"""The tree and the neighbourhoods on the host itself, where all constraints of the model count."""

from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.relaxation.relaxation import task_owners
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.tree.neighbourhoods import Neighbourhoods
from softcum_plugin._search.workers import Workers


class HostSearch:
    """Two complete searches: one takes our tasks first, and one the variables that have failed."""

    def __init__(self, completion: Completion, run: Run, workers: Workers) -> None:
        self._completion, self._run = completion, run
        self._tasks_first = BranchAndBound([completion.space], workers, shared=True)
        self._others_first = BranchAndBound([completion.space], workers, shared=True)
        self._others_first.trees[0].others_first = 1

    @property
    def in_reach(self) -> bool:
        return self._tasks_first.in_reach

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        host = self._completion.host
        parts = [(posted.spec, posted.variables) for posted in host.constraints]
        return Neighbourhoods(
            self._completion.space, task_owners(parts, len(host.handles)), self._run.seed
        )

    def branch(self, work: int) -> None:
        completion, tree = self._completion, self._tasks_first.trees[0]
        failures, others = tree.failures, tree.other_failures
        self._spend(self._tasks_first, work)
        if 2 * (tree.other_failures - others) > tree.failures - failures and not self._run.closed:
            completion.patience += completion.patience // 2
            self._spend(self._others_first, work)

    def _spend(self, search: BranchAndBound, work: int) -> None:
        completion, run = self._completion, self._run

        def found(leaf: Ints) -> bool:
            completion.record(leaf)
            run.raise_bound(search.lower_bound)
            return run.is_over()

        if search.restart_if_lost():
            search.trees[0].order[:] = np.argsort(
                -completion.space.variables.failures, kind="stable"
            )
        try:
            search.spend(work, lambda: run.bound, found)
        finally:
            run.raise_bound(search.lower_bound)

    def search_neighbourhoods(self, work: int) -> None:
        completion, stop = self._completion, self._neighbourhoods.work + work
        while completion.best is not None and not self._run.is_over():
            leaf = self._neighbourhoods.improve(completion.best, stop)
            if leaf is None:
                return
            completion.record(leaf)
