"""The complete search, a turn at a time, on one tree or on one for each worker."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.link import ask_for_price_steps
from softcum_plugin._propagation.lagrangian.memory import FIRST_STEPS
from softcum_plugin._search.tree.depth_first import BY_DEPTH, EXHAUSTED, FAR, Tree
from softcum_plugin._search.tree.space import Space, deepen
from softcum_plugin._search.workers import Workers

ENOUGH_PROGRESS = 0.03  # With this share of the tree behind it, a search would lose by restarting.


class BranchAndBound:
    """A complete search, with one tree for each worker.

    `shared` says that the store is the host's, and must be left at its root between steps.
    """

    def __init__(self, spaces: Sequence[Space], workers: Workers, shared: bool = False) -> None:
        self.spaces, self._workers, self._shared = spaces, workers, shared
        self.trees = [space.new_tree() for space in spaces]
        self._busy = [k == 0 for k in range(len(spaces))]
        self._restarted = 0  # the work at the last restart
        self.lower_bound = -FAR

    @property
    def work(self) -> int:
        return sum(tree.work for tree in self.trees)

    @property
    def is_complete(self) -> bool:
        return not any(self._busy)

    def work_left(self) -> float:
        """Estimate the work until the whole tree is done."""
        done = self._done()
        return (self.work - self._restarted) * (1 - done) / done if done > 0 else math.inf

    def _done(self) -> float:
        """Estimate the share of the tree that is done, as if it were balanced."""
        left = 0.0
        for tree, busy in zip(self.trees, self._busy, strict=True):
            if busy:
                depth = min(tree.depth, 50)  # Deeper branches are lost to rounding.
                open_levels = np.flatnonzero(tree.last[:depth] == 0)
                left += 0.5**depth + (0.5 ** (1 + open_levels)).sum()
        return 1 - left

    def restart_if_stuck(self) -> bool:
        """Restart if little of the tree is done, since early decisions matter most.

        Each try lasts longer than all before it, so the search stays complete.
        """
        if self.work < 2 * self._restarted or self._done() >= ENOUGH_PROGRESS:
            return False
        self.restart()
        ask_for_price_steps(self.spaces[0].links, FIRST_STEPS // 2)
        return True

    def restart(self) -> None:
        for k, (space, tree) in enumerate(zip(self.spaces, self.trees, strict=True)):
            space.restart(tree)
            self._busy[k] = k == 0
        self._restarted = self.work

    def spend(self, work: int, bound: Callable[[], int], found: Callable[[Ints], bool]) -> None:
        """Search each tree for that much work, and pass each leaf to `found`, which may stop it."""
        stop, several = self.work + work * len(self.trees), len(self.trees) > 1
        barrier = self._workers.run.settings.barrier_work
        while self.work < stop and not self.is_complete:
            most, share = bound(), (stop - self.work) // len(self.trees) + 1
            if not all(self._busy):  # a short step, so that there is soon something to hand over
                share = min(share, barrier // 8)
            leaves = self._step(most, min(share, barrier) if several else share)
            if self.is_complete:
                self.lower_bound = max(self.lower_bound, most + 1)
            for leaf in leaves:
                if found(leaf):
                    return

    def _step(self, bound: int, work: int) -> list[Ints]:
        def walk(k: int) -> tuple[int, Ints | None]:
            if not self._busy[k]:
                return EXHAUSTED, None
            return self.spaces[k].next_leaf(self.trees[k], bound, work, stay=not self._shared)

        outcomes = self._workers.each(walk, len(self.trees))
        self._busy = [status != EXHAUSTED for status, _ in outcomes]
        self.lower_bound = max(self.lower_bound, min(self.trees[0].root_bound, bound + 1))
        for k in (k for k, busy in enumerate(self._busy) if not busy):
            self._busy[k] = self._take_over(k)
        leaves = [leaf for _, leaf in outcomes if leaf is not None]
        return sorted(leaves, key=lambda leaf: leaf[self.spaces[0].objective])[:1]

    def _take_over(self, k: int) -> bool:
        """Give tree k the open branch that is nearest to the root, if any tree has one."""
        branches = [
            (level, j)
            for j, tree in enumerate(self.trees)
            if self._busy[j]
            for level in np.flatnonzero(tree.last[: tree.depth] == 0)[:1].tolist()
        ]
        if not branches:
            return False
        level, j = min(branches)
        self.spaces[k].restart(self.trees[k])
        _hand_over(self.trees[j], self.trees[k], level)
        return True


def _hand_over(giver: Tree, taker: Tree, level: int) -> None:
    giver.last[level], taker.depth = 1, level + 1
    deepen(taker, level + 3)
    for name in BY_DEPTH:
        getattr(taker, name)[: level + 1] = getattr(giver, name)[: level + 1]
    taker.side[level] = 1 - taker.side[level]
    taker.cursor[: level + 1] = 0
    taker.prices[: giver.price_size], taker.priced = giver.prices[: giver.price_size], giver.priced
    for given, taken in zip(giver.branchings, taker.branchings, strict=True):
        taken.gain[:], taken.tries[:] = given.gain, given.tries
