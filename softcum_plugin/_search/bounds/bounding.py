"""The relaxation's own optimisation: a bound for the whole model, and proposals."""

from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._engine.link import ask_for_price_steps
from softcum_plugin._search.bounds.decomposition import Decomposition
from softcum_plugin._search.bounds.destructive_bound import DestructiveBound
from softcum_plugin._search.bounds.root_ascent import Ascent
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.proposals import Proposals
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.tree.depth_first import FAR
from softcum_plugin._search.tree.neighbourhoods import Neighbourhoods
from softcum_plugin._search.workers import Workers

QUICK_STEPS = 30  # of pricing, at the root: easy models need no more


class Bounding:
    """Runs the complete searches on the relaxation, and hands their bounds to the run."""

    def __init__(
        self, proposals: Proposals, completion: Completion, run: Run, workers: Workers
    ) -> None:
        self._proposals, self._completion, self._run, self._workers = (
            proposals,
            completion,
            run,
            workers,
        )
        self._relaxation = relaxation = proposals.relaxation
        assert relaxation.subject is not None
        self._subject = relaxation.subject
        self._in_host = int(relaxation.indices[relaxation.subject])
        self.is_direct = self._in_host == completion.objective
        self._cheapest = FAR  # leaf so far, whether or not the host accepted it
        self._first = relaxation.new_space(run, proposals.rngs[0])
        self._proved = -FAR
        self._settled = ints(0)  # The variables of side constraints, which a leaf fixes too.
        if relaxation.side is not None:
            self._settled = np.setdiff1d(np.arange(len(relaxation.indices)), [self._subject])
        self.is_complete = False  # the relaxation holds nothing below the cutoff

    @cached_property
    def search(self) -> BranchAndBound:
        others = [self._relaxation.new_space(self._run, x) for x in self._proposals.rngs[1:]]
        return BranchAndBound([self._first, *others], self._workers)

    @cached_property
    def ascent(self) -> Ascent:
        return Ascent(self._first, self.search.trees[0], self._run)

    @cached_property
    def _destructive(self) -> DestructiveBound:
        spaces = [self._relaxation.new_space(self._run, rng) for rng in self._proposals.rngs]
        return DestructiveBound(BranchAndBound(spaces, self._workers))

    @cached_property
    def split(self) -> Decomposition | None:
        return Decomposition.of(self._relaxation, self._run, self._proposals.rngs[0])

    @cached_property
    def _neighbourhoods(self) -> list[Neighbourhoods]:
        spaces = [self._relaxation.new_space(self._run, rng) for rng in self._proposals.rngs]
        owners, seed = self._relaxation.owners, self._run.seed
        return [Neighbourhoods(space, owners, seed + k) for k, space in enumerate(spaces)]

    def cutoff(self) -> int:
        """Return the most that the subject may be in a leaf that is worth finding."""
        most = self._run.bound if self.is_direct else self._completion.most_of(self._in_host)
        return min(most // self._relaxation.cost_unit, self._cheapest - 1)

    def raise_bound(self, least: int) -> None:
        """Record that no solution has a subject below `least`."""
        if least > self._proved:
            self._proved, least = least, least * self._relaxation.cost_unit
            direct = self.is_direct
            self._run.raise_bound(
                least if direct else self._completion.bound_through(self._in_host, least)
            )

    def quick_root_bound(self) -> None:
        """Get a first bound from a few steps of pricing."""
        space, most = self._first, self.cutoff()
        ask_for_price_steps(space.links, QUICK_STEPS)
        with space.supposing((self._subject, -FAR, most)) as ok:
            least = space.bounds_of(self._subject)[0] if ok else most + 1
        self.raise_bound(least)

    def ascend(self, work: int) -> None:
        self.raise_bound(self.ascent.spend(work, self.cutoff()))

    def branch(self, work: int) -> None:
        search, cutoff = self.search, [self.cutoff()]

        def found(leaf: Ints) -> bool:
            self._offer(leaf)
            self.raise_bound(search.lower_bound)
            cutoff[0] = self.cutoff()
            return self._run.is_over()

        search.restart_if_lost()
        try:
            search.spend(work, lambda: cutoff[0], found)
        finally:
            if self.is_direct:  # even if the time is up
                self.raise_bound(search.lower_bound)
        self.raise_bound(search.lower_bound)
        self.is_complete = search.is_complete

    def refute(self, work: int) -> None:
        def found(leaf: Ints) -> bool:
            self._offer(leaf)
            return True

        self.raise_bound(self._destructive.spend(work, self._proved, self.cutoff, found))

    def decompose(self, work: int) -> None:
        split = self.split
        assert split is not None
        stop = split.work + work
        while split.work < stop and not self._run.is_over():
            leaf = split.spend(stop - split.work, self.cutoff())
            self.raise_bound(split.lower_bound)
            if leaf is None:
                return
            self._offer(leaf)

    def search_neighbourhoods(self, work: int) -> None:
        searches = self._neighbourhoods
        stops = [search.work + work for search in searches]

        def improve(best: Ints, k: int) -> Ints | None:
            return searches[k].improve(best, stops[k])

        while not self._run.is_over() and not self._proposals.refusals:
            best = self._proposals.best()
            if best is None:
                return
            found = self._workers.each(partial(improve, best))
            leaves = [leaf for leaf in found if leaf is not None]
            if not leaves:
                return
            self._offer(min(leaves, key=lambda leaf: leaf[self._subject]))

    def _offer(self, leaf: Ints) -> None:
        self._cheapest = min(self._cheapest, int(leaf[self._subject]))
        self._proposals.offer(leaf, self._settled)
