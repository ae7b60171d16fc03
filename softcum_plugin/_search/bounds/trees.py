"""The searches that walk trees of a relaxation: the complete one, and one under a trial limit."""

import math
from functools import cached_property

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.bounds.destructive_bound import DestructiveBound
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.tree.space import Space


def _spaces(subproblem: Subproblem) -> list[Space]:
    return [subproblem.relaxation.new_space(subproblem.run, rng) for rng in subproblem.rngs]


class TreeSearch(Search):
    """The complete search of the relaxation, whose leaves are proposals."""

    name, first_turn, seeks_bounds = "branch and bound", 0, True

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._work = subproblem, 0

    @cached_property
    def root(self) -> Space:
        return self._subproblem.relaxation.new_space(self._subproblem.run, self._subproblem.rngs[0])

    @cached_property
    def search(self) -> BranchAndBound:
        subproblem = self._subproblem
        others = [subproblem.relaxation.new_space(subproblem.run, x) for x in subproblem.rngs[1:]]
        return BranchAndBound([self.root, *others], subproblem.workers)

    def set_up_work(self) -> int:
        return 0 if "root" in vars(self) else self._subproblem.relaxation.network_work

    def why_off(self) -> str | None:
        return self._subproblem.why_no_proof()

    def work_left(self) -> float:
        return self.search.work_left() if self._work and self._subproblem.is_trusted else math.inf

    def spend(self, work: int) -> int:
        subproblem, search, cutoff = self._subproblem, self.search, [self._subproblem.cutoff()]
        before = search.work

        def found(leaf: Ints) -> bool:
            subproblem.offer_leaf(leaf)
            subproblem.raise_bound(search.lower_bound)
            cutoff[0] = subproblem.cutoff()
            return subproblem.run.is_over()

        search.restart_if_stuck()
        try:
            search.spend(work, lambda: cutoff[0], found)
        finally:
            self._work = search.work
            if subproblem.relaxation.share is not None:  # This needs no time, which may be up.
                subproblem.raise_bound(search.lower_bound)
        subproblem.raise_bound(search.lower_bound)
        return (search.work - before) // len(search.trees)


class Refuting(Search):
    """Raises the bound by proving that no schedule is within a trial limit on the cost."""

    name, seeks_bounds = "ruling out costs", True

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem

    @cached_property
    def _bound(self) -> DestructiveBound:
        return DestructiveBound(BranchAndBound(_spaces(self._subproblem), self._subproblem.workers))

    def set_up_work(self) -> int:
        return self._subproblem.relaxation.network_work

    def why_off(self) -> str | None:
        if not self._subproblem.is_solved:
            return "there is no schedule yet"
        return self._subproblem.why_no_proof()

    def spend(self, work: int) -> int:
        subproblem, before = self._subproblem, self._bound.work

        def found(leaf: Ints) -> bool:
            subproblem.offer_leaf(leaf)
            return True

        subproblem.raise_bound(
            self._bound.spend(work, subproblem.lower_bound, subproblem.cutoff, found)
        )
        return self._bound.work - before
