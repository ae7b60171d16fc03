"""A short search of some constraints on the core's trail, with no host and a fixed budget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Domains, Part
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.neighbourhood import new_neighbourhood
from softcum_plugin._search.local.model.layout import MOST_CELLS, Layout, cells_of
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import EXHAUSTED, FAR, Tree

LEAF_WORK = 50_000  # of the Python around one


class SmallSearch:
    """A search that minimises a relaxation's subject, or that takes any solution."""

    def __init__(self, relaxation: Relaxation, takes_any: bool) -> None:
        self._relaxation, self._settles = relaxation, takes_any
        self._rng, self._run = seeded(0), Run()
        self._space = relaxation.new_space(self._run, self._rng)
        self.best: Ints | None = None
        self.work = 0

    @classmethod
    def of_parts(
        cls, parts: Sequence[Part], domains: Domains, subject: int | None
    ) -> "SmallSearch":
        """Without a `subject`, the last variable must be fixed, to stand in for the objective."""
        count = len(domains.lo)
        goal, ones = count - 1 if subject is None else subject, np.ones(count, np.int64)
        return cls(Relaxation(parts, domains, np.arange(count), ones, goal, True), subject is None)

    def walk(self, work: int) -> bool:
        """Search the tree for that much work. Returns True if nothing is better than `best`."""
        return self._walk(self._space.new_tree(), work)

    def solve(self, work: int) -> bool:
        """As `walk`, but a tree that does not end at once gets a schedule from local search."""
        tree = self._space.new_tree()
        if self._walk(tree, work // 100):
            return True
        self._anneal(work // 4)
        return self._walk(tree, work)

    def _walk(self, tree: Tree, work: int) -> bool:
        space, stop = self._space, self.work + work
        while self.best is None or not self._settles:
            before = tree.work
            bound = FAR if self.best is None else int(self.best[space.objective]) - 1
            status, leaf = space.next_leaf(tree, bound, stop - self.work, stay=True)
            self.work += tree.work - before + LEAF_WORK
            in_gap = None if leaf is None else self._in_a_gap(leaf)
            if in_gap is not None:
                space.jump_back(tree, in_gap)
            space.leave(tree)
            if leaf is not None and in_gap is None:
                self.best = leaf
            elif status == EXHAUSTED or self.work >= stop:
                return status == EXHAUSTED
        return True

    def _in_a_gap(self, leaf: Ints) -> int | None:
        """Find a variable whose value is in a gap of its domain, which bounds miss."""
        listed = self._relaxation.domains.listed
        return next((v for v, values in listed.items() if int(leaf[v]) not in values), None)

    def _anneal(self, work: int) -> None:
        relaxation = self._relaxation
        if cells_of(relaxation) > MOST_CELLS:
            return
        layout = Layout(replace(relaxation, objective=None))
        annealer = Annealer(layout, new_neighbourhood(layout, bool), self._rng, self._run)
        annealer.assign(annealer.run(annealer.construct().decisions, work, 0).decisions)
        pins, tree = np.flatnonzero(relaxation.owners >= 0), self._space.new_tree()
        self._space.restart(tree, pins, layout.read(annealer.state.value)[pins])
        self.work += work
        self._walk(tree, work)
