"""The tree and the neighbourhoods on the host itself, where all constraints of the model count."""

from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.host.completion import Judge
from softcum_plugin._search.relaxation.relaxation import task_owners
from softcum_plugin._search.run import Run
from softcum_plugin._search.team import Team
from softcum_plugin._search.tree.branch_and_bound import Proof
from softcum_plugin._search.tree.neighbourhoods import Neighbourhoods


class HostSearch:
    """Two complete searches: one takes our tasks first, and one the variables that have failed."""

    def __init__(self, judge: Judge, run: Run, team: Team) -> None:
        self._judge, self._run = judge, run
        self._tasks_first, self._others_first = (Proof([judge.space], team, True) for _ in "ab")
        self._others_first.trees[0].others_first = 1

    @property
    def in_reach(self) -> bool:
        return self._tasks_first.in_reach

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        host = self._judge.host
        parts = [(posted.spec, posted.variables) for posted in host.constraints]
        return Neighbourhoods(
            self._judge.space, task_owners(parts, len(host.handles)), self._run.seed
        )

    def prove(self, work: int) -> None:
        judge, tree = self._judge, self._tasks_first.trees[0]
        failures, others = tree.failures, tree.other_failures
        self._spend(self._tasks_first, work)
        if 2 * (tree.other_failures - others) > tree.failures - failures and not self._run.closed:
            judge.patience += judge.patience // 2
            self._spend(self._others_first, work)

    def _spend(self, proof: Proof, work: int) -> None:
        judge, run = self._judge, self._run

        def found(leaf: Ints) -> bool:
            judge.record(leaf)
            run.raise_bound(proof.lower_bound)
            return run.is_over()

        if proof.restart_if_lost():
            proof.trees[0].order[:] = np.argsort(-judge.space.variables.failures, kind="stable")
        try:
            proof.spend(work, lambda: run.bound, found)
        finally:
            run.raise_bound(proof.lower_bound)

    def search_neighbourhoods(self, work: int) -> None:
        judge, stop = self._judge, self._neighbourhoods.work + work
        while judge.best is not None and not self._run.is_over():
            leaf = self._neighbourhoods.improve(judge.best, stop)
            if leaf is None:
                return
            judge.record(leaf)
