"""A search that fixes the tasks that span a split, solves the two sides apart, and remembers them.

One tree would search each side again for every schedule of the other. A side that proves hard is
split in turn. Like all that runs on the relaxation, this gives a bound and proposals.

The searches are generators, which yield None where they can pause.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import DURATION, START, Domains
from softcum_plugin._search.relaxation.relaxation import Relaxation
from softcum_plugin._search.relaxation.time_split import (
    TimeSplit,
    best_split,
    side_of,
    variables_of,
)
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import EXHAUSTED, FAR, Tree
from softcum_plugin._search.tree.space import Space

MOST_TASKS = 300
PLAIN_WORK = 3_000_000  # on a side, before it is split
CALL_WORK = 40_000  # of the Python around a tree
MOST_KNOWN = 100_000


@dataclass
class _Known:
    """What is known of a stretch's cost, for one way to fix its pinned tasks."""

    least: int = 0
    best: Ints | None = None  # its own variables' values, once `least` is known to be its cost


@dataclass
class _Effort:
    run: Run
    rng: Rng
    work: int = 0

    def walk(self, space: Space, tree: Tree, most: int, work: int) -> tuple[bool, Ints | None]:
        """Walk on, and count the work. Returns whether the tree is exhausted, and a leaf."""
        before = tree.work
        status, leaf = space.next_leaf(tree, most, work, stay=True)
        self.work += tree.work - before + CALL_WORK
        return status == EXHAUSTED, leaf


class _Stretch:
    """The tasks and the cost of the times `begin` to `end`. Its `pins` are fixed from outside."""

    def __init__(self, part: Relaxation, pins: Ints, begin: int, end: int, effort: _Effort) -> None:
        self._part, self._begin, self._end, self._effort = part, begin, end, effort
        self._spec, self._variables = spec, variables = part.parts[0]
        decisions = np.flatnonzero(part.owners >= 0)
        self._pins, self.own = np.intersect1d(decisions, pins), np.setdiff1d(decisions, pins)
        self._known: dict[bytes, _Known] = {}
        self.most = FAR  # of the search in hand
        # A pinned task that lies before this stretch is the same to it anywhere there, and after.
        self._clip = np.array([[-FAR], [FAR]]).repeat(len(part.indices), axis=1)
        if not len(spec.arcs) and not spec.has_fees:
            domains, starts = part.domains.take(variables), spec.source[spec.slots(START)]
            longest = spec.slot_bounds(domains.lo, domains.hi)[1][spec.slots(DURATION)]
            self._clip[0, variables[starts[starts >= 0]]] = begin - longest[starts >= 0]
            self._clip[1, variables[starts[starts >= 0]]] = end

    @cached_property
    def split(self) -> TimeSplit | None:
        domains = self._part.domains.take(self._variables)
        return best_split(self._spec, domains, np.isin(self._variables, self._pins))

    @cached_property
    def _spanning(self) -> Ints:
        assert self.split is not None
        return self._variables[variables_of(self._spec, self.split.before & self.split.after)]

    @cached_property
    def _sides(self) -> list["_Stretch"]:
        assert self.split is not None
        part, split, sides = self._part, self.split, []
        for before, span in (True, (self._begin, split.time)), (False, (split.time, self._end)):
            spec = side_of(self._spec, part.domains.take(self._variables), split, before)
            used = self._variables[spec.source[spec.source >= 0]]
            lo, hi = part.domains.lo.copy(), part.domains.lo.copy()
            hi[used], lo[part.subject] = part.domains.hi[used], 0
            listed = {v: x for v, x in part.domains.listed.items() if v != part.subject}
            side = replace(part, parts=[(spec, self._variables)], domains=Domains(lo, hi, listed))
            sides.append(
                _Stretch(side, np.union1d(self._pins, self._spanning), *span, self._effort)
            )
        return sides

    def _new_tree(self) -> tuple[Space, Tree]:
        space = self._part.new_space(self._effort.run, self._effort.rng)
        return space, space.new_tree()

    @cached_property
    def _plain(self) -> tuple[Space, Tree]:
        return self._new_tree()

    @cached_property
    def _separator(self) -> tuple[Space, Tree]:
        """A leaf of this tree has only the spanning tasks fixed."""
        space, tree = self._new_tree()
        space.variables.obeys[:] = False
        space.branchings[0].obeys &= np.isin(space.links[0].handle, self._spanning)
        return space, tree

    def recall(self, values: Ints) -> _Known:
        if len(self._known) > MOST_KNOWN:
            self._known.clear()
        return self._known.setdefault(values.clip(*self._clip)[self._pins].tobytes(), _Known())

    def quick_root_bound(self, values: Ints, known: _Known, most: int) -> None:
        """Raise `known.least` to the bound at the root of this stretch."""
        space, tree = self._plain
        if known.least == 0 <= most and known.best is None:
            space.restart(tree, self._pins, values[self._pins])
            self._effort.walk(space, tree, most, 0)
            known.least = min(tree.root_bound, most + 1)

    def solve(self, values: Ints, known: _Known, most: int) -> Iterator[None]:
        """Find the stretch's least cost, or show that it is above `most`."""
        if known.best is not None or known.least > most:
            return
        self.most = most
        for leaf in self._search(values):
            if leaf is not None:
                known.best = leaf[self.own]
            if self.most < known.least:
                break
            yield None
        known.least = self.most + 1

    def _search(self, values: Ints) -> Iterator[Ints | None]:
        space, tree = self._plain
        space.restart(tree, self._pins, values[self._pins])
        stop, exhausted = tree.work + PLAIN_WORK, False
        while not exhausted and (tree.work < stop or self.split is None):
            exhausted, leaf = self._effort.walk(space, tree, self.most, PLAIN_WORK // 2)
            self.most = self.most if leaf is None else int(leaf[space.objective]) - 1
            yield leaf
        if not exhausted:
            yield from self.search_apart(values)

    def search_apart(self, values: Ints) -> Iterator[Ints | None]:
        """Yield ever cheaper solutions, and lower `most` to below each of them."""
        space, tree = self._separator
        space.restart(tree, self._pins, values[self._pins])
        exhausted = False
        while not exhausted:
            exhausted, leaf = self._effort.walk(space, tree, self.most, PLAIN_WORK // 2)
            yield from [None] if leaf is None else self._complete(leaf)

    def _complete(self, values: Ints) -> Iterator[Ints | None]:
        known = [side.recall(values) for side in self._sides]
        pairs = list(zip(self._sides, known, reversed(known), strict=True))
        for side, own, other in pairs:
            side.quick_root_bound(values, own, self.most - other.least)
        for side, own, other in pairs:
            yield from side.solve(values, own, self.most - other.least)
        cost = sum(one.least for one in known)
        if cost > self.most:
            yield None
            return
        for side, own, _ in pairs:
            assert own.best is not None
            values[side.own] = own.best
        values[self._part.subject], self.most = cost, cost - 1
        yield values


class Decomposition:
    """The search of a whole constraint by splitting it in time."""

    def __init__(self, relaxation: Relaxation, run: Run, rng: Rng) -> None:
        self._effort, self.lower_bound = _Effort(run, rng), -FAR
        self._whole = _Stretch(relaxation, np.zeros(0, np.int64), 0, FAR, self._effort)
        self._steps = self._whole.search_apart(relaxation.domains.lo)

    @classmethod
    def of(cls, relaxation: Relaxation, run: Run, rng: Rng) -> "Decomposition | None":
        """Set it up, unless no split is good or the subject is not one constraint's cost."""
        if len(relaxation.parts) != 1 or relaxation.side is not None:
            return None
        spec, variables = relaxation.parts[0]
        cost = spec.source[spec.cost_slot]
        if spec.tasks > MOST_TASKS or cost < 0 or variables[cost] != relaxation.subject:
            return None
        search = cls(relaxation, run, rng)
        return None if search._whole.split is None else search

    @property
    def work(self) -> int:
        return self._effort.work

    def spend(self, work: int, bound: int) -> Ints | None:
        """Go on to the next solution of at most `bound`, within about that much work."""
        stop, self._whole.most = self.work + work, min(self._whole.most, bound)
        for leaf in self._steps:
            if leaf is not None or self.work >= stop:
                return leaf
        self.lower_bound = self._whole.most + 1
        return None
