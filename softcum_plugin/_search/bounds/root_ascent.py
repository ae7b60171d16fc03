"""Optimise the Lagrange multipliers at the root, for the lower bound that the result reports."""

from functools import cached_property

from softcum_plugin._engine.link import ask_for_price_steps
from softcum_plugin._propagation.lagrangian.queries import (
    begin_long_ascent,
    end_long_ascent,
    is_pricing,
    lasting_prices,
    step_scale,
)
from softcum_plugin._search.bounds.trees import TreeSearch
from softcum_plugin._search.run import Run
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem
from softcum_plugin._search.tree.depth_first import FAR, Tree
from softcum_plugin._search.tree.space import Space

QUICK_STEPS = 30  # Easy models need no more price steps than these.
STEPS = 40  # One call takes this many price steps, between two looks at the clock.
CALL_WORK = 20_000  # This is the work of the Python around a call.
RESTART_SCALE = 0.25  # A new ascent begins near the optimum, so its first steps are short.
# So many stalls halve a step. More than the last no longer raise the bound.
FIRST_PATIENCE, LAST_PATIENCE = 20, 640
CONVERGED = 2**-10  # Steps this short no longer move the bound.


class RootAscent(Search):
    """Takes a few price steps for a first bound, and then lets the prices converge."""

    name, first_turn, seeks_bounds = "pricing load", 0, True

    def __init__(self, subproblem: Subproblem, tree: TreeSearch) -> None:
        self._subproblem, self._tree, self._has_begun = subproblem, tree, False

    @cached_property
    def _ascent(self) -> "Ascent":
        return Ascent(self._tree.root, self._tree.search.trees[0], self._subproblem.run)

    def set_up_work(self) -> int:
        return self._tree.set_up_work()

    def why_off(self) -> str | None:
        reason = self._subproblem.why_no_proof()
        if reason or not self._has_begun:
            return reason
        return "it can raise the bound no further" if self._ascent.is_over else None

    def spend(self, work: int) -> int:
        subproblem, space, most = self._subproblem, self._tree.root, self._subproblem.cutoff()
        before = sum(link.state.work for link in space.links)
        if self._has_begun:
            least = self._ascent.spend(work, most)
        else:
            self._has_begun = True
            ask_for_price_steps(space.links, QUICK_STEPS)
            with space.supposing((space.objective, -FAR, most)) as ok:
                least = space.bounds_of(space.objective)[0] if ok else most + 1
        subproblem.raise_bound(least)
        return sum(link.state.work for link in space.links) - before


class Ascent:
    """A long subgradient ascent, which begins again with more patience when it converges."""

    def __init__(self, space: Space, tree: Tree, run: Run) -> None:
        """The ascent starts from the prices that `tree` keeps for its root, and updates them."""
        self._space, self._tree, self._run = space, tree, run
        self._states = [link.state for link in space.links if is_pricing(link.state)]
        self._patience, self._scale = FIRST_PATIENCE, 1.0

    @property
    def is_over(self) -> bool:
        return self._patience > LAST_PATIENCE or not self._states

    def spend(self, work: int, bound: int) -> int:
        """Go on for that much work. Returns a bound on the objective, of at most `bound` + 1."""
        space, tree = self._space, self._tree
        space.leave(tree)
        if tree.priced:
            self._copy(saving=False)
        for state in self._states:
            begin_long_ascent(state, self._patience, self._scale)
        try:
            with space.supposing((space.objective, -FAR, bound)) as ok:
                ok = ok and self._ascend(work)
                return min(space.bounds_of(space.objective)[0], bound + 1) if ok else bound + 1
        finally:
            for state in self._states:
                end_long_ascent(state)
            self._copy(saving=True)
            tree.priced = 1

    def _ascend(self, work: int) -> bool:
        space, store = self._space, self._space.store
        while work > 0 and not self.is_over:
            self._run.check()
            ask_for_price_steps(space.links, STEPS, at_once=True)
            before = sum(link.state.work for link in space.links)
            if not store.propagate(store.solver):
                return False
            work -= sum(link.state.work for link in space.links) - before + CALL_WORK
            self._scale = min(map(step_scale, self._states))
            if self._scale < CONVERGED:
                self._patience, self._scale = 2 * self._patience, RESTART_SCALE
                break
        return True

    def _copy(self, saving: bool) -> None:
        tree, at = self._tree, 0
        if tree.price_worlds:
            for link in self._space.links:
                kept = lasting_prices(link.state)
                saved = tree.prices[at : at + len(kept)]
                if saving:
                    saved[:] = kept
                else:
                    kept[:] = saved
                at += len(kept)
