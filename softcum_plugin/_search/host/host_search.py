"""The tree and the neighbourhoods on the host itself, where all constraints of the model count."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.parts import task_owners
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.run import Run
from softcum_plugin._search.search import Search
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.tree.neighbourhoods import Neighbourhoods
from softcum_plugin._search.workers import Workers


def _why_needless(is_trusted: Callable[[], bool]) -> str | None:
    return "the faster searches cover the whole model" if is_trusted() else None


class HostTrees(Search):
    """Two complete searches: one takes our tasks first, and one the variables that have failed."""

    name, first_turn = "branch and bound in the host", 0
    seeks_schedules = seeks_bounds = True

    def __init__(
        self, completion: Completion, run: Run, workers: Workers, is_trusted: Callable[[], bool]
    ) -> None:
        self._completion, self._run, self._workers = completion, run, workers
        self._is_trusted = is_trusted

    @cached_property
    def _tasks_first(self) -> BranchAndBound:
        return BranchAndBound([self._completion.space], self._workers, shared=True)

    @cached_property
    def _others_first(self) -> BranchAndBound:
        search = BranchAndBound([self._completion.space], self._workers, shared=True)
        search.trees[0].others_first = 1
        return search

    def why_off(self) -> str | None:
        return _why_needless(self._is_trusted)

    def work_left(self) -> float:
        return self._tasks_first.work_left()

    def spend(self, work: int) -> None:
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

        if search.restart_if_stuck():
            search.trees[0].order[:] = np.argsort(
                -completion.space.variables.failures, kind="stable"
            )
        try:
            search.spend(work, lambda: run.bound, found)
        finally:
            run.raise_bound(search.lower_bound)


class HostNeighbourhoods(Search):
    """Frees a few tasks of the best solution, and searches them out in the host."""

    name, seeks_schedules = "neighbourhoods in the host", True

    def __init__(self, completion: Completion, run: Run, is_trusted: Callable[[], bool]) -> None:
        self._completion, self._run, self._is_trusted = completion, run, is_trusted

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        host = self._completion.host
        parts = [(posted.spec, posted.variables) for posted in host.constraints]
        owners = task_owners(parts, len(host.handles))
        return Neighbourhoods(self._completion.space, owners, self._run.seed)

    def why_off(self) -> str | None:
        if self._completion.best is None:
            return "there is no schedule yet"
        return _why_needless(self._is_trusted)

    def spend(self, work: int) -> None:
        completion, stop = self._completion, self._neighbourhoods.work + work
        while completion.best is not None and not self._run.is_over():
            leaf = self._neighbourhoods.improve(completion.best, stop)
            if leaf is None:
                return
            completion.record(leaf)
