"""A short search of some constraints on the core's trail, with no host and a fixed budget."""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Domains, Part
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.task_options import Guesses
from softcum_plugin._search.local.search import LocalSearch
from softcum_plugin._search.relaxation.relaxation import Relaxation
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import EXHAUSTED, FAR, Tree

LEAF_WORK = 50_000  # of the Python around one


class SmallSearch:
    """A search that minimises `subject`, or without one, looks for any solution.

    In that case the last variable must be fixed, as it stands in for the objective.
    """

    def __init__(self, parts: Sequence[Part], domains: Domains, subject: int | None) -> None:
        count, self._rng, self._run = len(domains.lo), seeded(0), Run()
        goal, ones = count - 1 if subject is None else subject, np.ones(count, np.int64)
        self._relaxation = Relaxation(parts, domains, np.arange(count), ones, goal, proves=True)
        self._space, self._settles = (
            self._relaxation.new_space(self._run, self._rng),
            subject is None,
        )
        self.best: Ints | None = None
        self.work = 0

    def solve(self, work: int) -> bool:
        """Search for that much work. Returns True if nothing is better than `best`."""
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
        layout = Layout(relaxation, Guesses([1.0] * len(relaxation.parts)), relaxation.domains.lo)
        if layout.plan is not None:
            found = LocalSearch(layout, self._rng, self._run).anneal_all(None, work, 0)
            pins, tree = np.flatnonzero(relaxation.owners >= 0), self._space.new_tree()
            self._space.restart(tree, pins, layout.read(found.start, found.option)[pins])
            self.work += work
            self._walk(tree, work)
