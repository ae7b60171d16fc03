"""The searches that walk trees of a relaxation: the complete one, and one under a trial limit."""

from functools import cached_property

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.bounds.destructive_bound import DestructiveBound
from softcum_plugin._search.search import IDLE_SHARE, Search
from softcum_plugin._search.subproblem import Subproblem
from softcum_plugin._search.tree.branch_and_bound import PROVING_SHARE, BranchAndBound
from softcum_plugin._search.tree.space import Space

# A tree that is estimated to take at most so many times all work so far gets this share.
SOON, ENDING_SHARE = 30, 16
LONGEST = 2 * 10**10  # Estimates above this are mostly far too low, and earn no such share.
NARROW = 0.99  # With the bound at this share of the cost, a proof may come at any time.


def _spaces(subproblem: Subproblem) -> list[Space]:
    return [subproblem.relaxation.new_space(subproblem.run, rng) for rng in subproblem.rngs]


class TreeSearch(Search):
    """The complete search of the relaxation, whose leaves are proposals."""

    name, first_turn, seeks_proof = "branch and bound", 0, True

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

    @property
    def is_young(self) -> bool:
        return self._subproblem.run.work < self._subproblem.run.settings.opening_work

    @property
    def _closed(self) -> float:
        """The share of the cost that the bound accounts for."""
        least, most = self._subproblem.lower_bound, self._subproblem.cutoff() + 1
        return 1 - (most - least) / max(1, abs(most), abs(least))

    def why_off(self) -> str | None:
        return self._subproblem.why_no_proof()

    def share(self) -> float:
        if not self._subproblem.is_trusted:
            return IDLE_SHARE
        if self._work and self.search.may_end_within(
            min(SOON * self._subproblem.run.work, LONGEST)
        ):
            return ENDING_SHARE
        if self._work and self.search.in_reach:
            # A tree's estimate is too hopeful while the bound is far off.
            return PROVING_SHARE if self.is_young else max(IDLE_SHARE, PROVING_SHARE * self._closed)
        return 1 if self.is_young or self._closed > NARROW else IDLE_SHARE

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
    """Refutes costs from below, in steps that double."""

    name = "ruling out costs"

    def __init__(self, subproblem: Subproblem, tree: TreeSearch) -> None:
        self._subproblem, self._tree = subproblem, tree

    @cached_property
    def _bound(self) -> DestructiveBound:
        return DestructiveBound(BranchAndBound(_spaces(self._subproblem), self._subproblem.workers))

    def why_off(self) -> str | None:
        if not self._subproblem.is_solved:
            return "there is no schedule yet"
        return self._subproblem.why_no_proof() or (
            "branch and bound may yet end soon" if self._tree.is_young else None
        )

    def spend(self, work: int) -> int:
        subproblem, before = self._subproblem, self._bound.work

        def found(leaf: Ints) -> bool:
            subproblem.offer_leaf(leaf)
            return True

        subproblem.raise_bound(
            self._bound.spend(work, subproblem.lower_bound, subproblem.cutoff, found)
        )
        return self._bound.work - before
