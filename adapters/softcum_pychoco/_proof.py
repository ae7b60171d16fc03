"""The complete search, a turn at a time."""

import numpy as np

from softcum_plugin._propagation.build import FIRST_STEPS
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._tree import EXHAUSTED, LEAF

OUT_OF_REACH = 3e11  # estimated work: some minutes


class Proof:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.run, self.tree = explorer, explorer.run, explorer.new_tree()
        self.planted = 0  # the tree's work at its last restart

    @property
    def in_reach(self) -> bool:
        return self.tree.work - self.planted <= OUT_OF_REACH * self._done()

    def _done(self) -> float:
        """The share of the tree behind us, if both sides of each decision were alike."""
        levels = np.flatnonzero(self.tree.last[: min(self.tree.depth, 60)])
        return float((0.5 ** (1 + levels)).sum())

    def _restart_if_lost(self) -> None:
        """The first decisions matter most, and were made when the least was known.

        Each try lasts longer than all before it, so the search stays complete.
        """
        tree = self.tree
        if tree.work > 2 * self.planted and self._done() < 0.03:
            tree.depth, tree.dead, self.planted = 0, 0, tree.work

    def spend(self, work: int) -> bool:
        """Record every better solution on the way. True once no other can exist."""
        explorer, run, tree = self.explorer, self.run, self.tree
        for link in explorer.links:  # the root's bound is the one that users see
            link.state.pricing.steps = max(link.state.pricing.steps, FIRST_STEPS // 2)
        self._restart_if_lost()
        stop, rejected = tree.work + work, explorer.rejected
        status = LEAF
        while status == LEAF and not run.closed:
            status, schedule, least = explorer.next_leaf(tree, run.bound, stop - tree.work)
            run.raise_bound(tree.root_bound)
            if status == LEAF:
                tree.dead = explorer.confirm(schedule, least)
                if not tree.dead or tree.work >= stop:
                    break
        if status == EXHAUSTED or run.closed:
            return True
        if explorer.rejected == rejected:
            return False
        # Variables that we do not see matter here, and Choco's own order may do better.
        explorer.patience += explorer.patience // 2
        return explorer.confirm(None, run.lower_bound)
