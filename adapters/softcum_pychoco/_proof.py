"""The complete search, a turn at a time."""

import numpy as np

from softcum_plugin._build import FIRST_STEPS
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._tree import EXHAUSTED, LEAF

OUT_OF_REACH = 3e11  # estimated work: some minutes


class Proof:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.run, self.tree = explorer, explorer.run, explorer.new_tree()

    @property
    def in_reach(self) -> bool:
        """A guess, from the share of the tree behind us if both sides of a decision were alike."""
        tree = self.tree
        done = (0.5 ** (1 + np.flatnonzero(tree.last[: min(tree.depth, 60)]))).sum()
        return bool(tree.work <= OUT_OF_REACH * done)

    def spend(self, work: int) -> bool:
        """Record every better solution on the way. True once no other can exist."""
        explorer, run, tree = self.explorer, self.run, self.tree
        for link in explorer.links:  # the root's bound is the one that users see
            link.state.pricing.steps = max(link.state.pricing.steps, FIRST_STEPS // 2)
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
