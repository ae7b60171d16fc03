"""Let the prices converge at the root, whose bound is the one that users see."""

import math

from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import FAR, Tree
from softcum_plugin._search.tree.space import Space

STEPS = 40  # in one call
FIRST_PATIENCE, LAST_PATIENCE = 10, 640
CONVERGED = 2**-10  # the scale of the steps


class Ascent:
    """Each time that it converges, it begins again with more patience."""

    def __init__(self, space: Space, tree: Tree, run: Run) -> None:
        """It works on the prices that `tree` keeps for its root."""
        self._space, self._tree, self._run = space, tree, run
        self._pricings = [link.state.pricing for link in space.links if link.state.pricing.enabled]
        self._patience, self._scale = FIRST_PATIENCE, 1.0

    @property
    def is_over(self) -> bool:
        return self._patience > LAST_PATIENCE or not self._pricings

    def spend(self, work: int, bound: int) -> int:
        """A lower bound on the objective, of at most `bound` + 1."""
        space, tree = self._space, self._tree
        space.leave(tree)
        if tree.priced:
            self._copy(saving=False)
        for pricing in self._pricings:
            pricing.patience, pricing.step_scale, pricing.bound = (
                self._patience,
                self._scale,
                -math.inf,
            )
        try:
            with space.supposing((space.objective, -FAR, bound)) as ok:
                ok = ok and self._ascend(work)
                return min(space.bounds_of(space.objective)[0], bound + 1) if ok else bound + 1
        finally:
            for pricing in self._pricings:
                pricing.patience = 0
            self._copy(saving=True)
            tree.priced = 1

    def _ascend(self, work: int) -> bool:
        space, store = self._space, self._space.store
        while work > 0 and not self.is_over:
            self._run.check()
            for link in space.links:
                link.stale, link.state.pricing.steps, link.state.price_backoff.wait = 1, STEPS, 0
            before = sum(link.state.work for link in space.links)
            if not store.propagate(store.solver):
                return False
            work -= sum(link.state.work for link in space.links) - before + 20_000
            self._scale = min(pricing.step_scale for pricing in self._pricings)
            if self._scale < CONVERGED:
                self._patience, self._scale = 2 * self._patience, 0.25
                break
        return True

    def _copy(self, saving: bool) -> None:
        tree, at = self._tree, 0
        for link in self._space.links if tree.price_worlds else ():
            kept = link.state.pricing.kept
            saved = tree.prices[at : at + len(kept)]
            (saved if saving else kept)[:] = kept if saving else saved
            at += len(kept)
