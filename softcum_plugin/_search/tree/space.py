"""A store with our constraints in it: what a tree is walked on, in a host or in the core."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._engine.link import Link, filtering_at
from softcum_plugin._engine.network import Network
from softcum_plugin._engine.store import (
    Store,
    make_room,
    pop,
    push,
    restrict,
    run,
)
from softcum_plugin._propagation.lagrangian.queries import price_count
from softcum_plugin._propagation.state import CHEAP_RULES
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Batches, Run
from softcum_plugin._search.tree.branching import BY_PRICE, choose, make_branching
from softcum_plugin._search.tree.depth_first import (
    BY_DEPTH,
    LEAF,
    PAUSED,
    Tree,
    Variables,
    read_bounds,
    walk,
)

# A tree saves at most 8 MB of prices, and its arrays grow on demand.
MAX_SAVED_PRICES, FIRST_DEPTH = 2**20, 64
# A node takes this work apart from the rules: on our trail, in a host, or through Python.
OWN_NODE_WORK, HOST_NODE_WORK, PYTHON_NODE_WORK = 400, 2000, 50_000


class Space:
    """What a tree search runs on: a store of domains, our propagators in it, and an objective."""

    def __init__(
        self,
        store: Store,
        links: Sequence[Link],
        handles: Ints,
        objective: int,
        run: Run,
        rng: Rng,
        check: Callable[[], object] = bool,
        is_satisfied: Callable[[], bool] = lambda: True,
    ) -> None:
        """A host passes `check`, which raises its errors, and `is_satisfied` for its leaves."""
        self._is_satisfied = is_satisfied
        self.network: Network | None = None  # kept alive here: a store holds only its address
        self.store, self.links, self.objective = store, links, objective
        self._run, self._check, self._batches = run, check, Batches(run, first=1)
        self.branchings = [make_branching(link, rng) for link in links]
        count = len(handles)
        arrays: Any = {"lo": ints(count), "hi": ints(count), "obeys": np.ones(count, bool)}
        self.variables = Variables(
            store=store, count=count, handle=handles, failures=floats(count), **arrays
        )
        self.node_work = OWN_NODE_WORK if store.own else HOST_NODE_WORK
        self.node_work = self.node_work if store.compiled else PYTHON_NODE_WORK
        self._nodes = run.new_counter()

    def following_variables(self) -> Ints:
        """The durations that follow from other tasks, and the starts that belong to them alone."""
        following, leading = [ints(0)], [ints(0)]
        for branching in self.branchings:
            n, handle, follows = (
                branching.link.state.tasks,
                branching.link.handle,
                branching.follows,
            )
            following += [handle[:n][follows], handle[n : 2 * n][follows]]
            leading.append(handle[:n][~follows])
        handles = np.setdiff1d(np.concatenate(following), np.concatenate(leading))
        return np.flatnonzero(np.isin(self.variables.handle, handles))

    def new_tree(self) -> Tree:
        count, size = self.variables.count, sum(price_count(x.state) for x in self.links)
        # A walk in Python would spend most of its time on copying prices.
        worlds = min(16 * count, MAX_SAVED_PRICES // max(1, size)) if self.store.compiled else 0
        by_depth: Any = {name: ints(FIRST_DEPTH) for name in BY_DEPTH}
        return Tree(
            store=self.store,
            variables=self.variables,
            objective=self.objective,
            branchings=self.branchings,
            constraints=len(self.links),
            choose=choose if self.store.compiled or self.store.own else choose.interpreted,
            order=np.arange(count, dtype=np.int64),
            pin=ints(count),
            pin_value=ints(count),
            capacity=FIRST_DEPTH,
            **by_depth | {"bound_above": floats(FIRST_DEPTH)},
            prices=np.empty(worlds * size),
            price_worlds=worlds,
            price_size=size,
            node_work=self.node_work,
        )

    def walk(self, tree: Tree, bound: int, work: int, failures: int = 2**40) -> int:
        """Go to the next leaf of at most `bound`, within about those limits, and stay there."""
        tree.failure_limit = tree.failures + failures
        tree.bound, tree.work_limit, status = bound, tree.work + work, PAUSED
        tree.replayed = tree.nodes + (tree.depth + 1 if tree.worlds == 0 and tree.depth else 0)
        while status == PAUSED:
            make_room(self.store)
            deepen(tree, tree.depth + 2)
            before, tree.batch = tree.nodes, self._batches.size
            try:
                status = self._batches.call(lambda: run(self.store, walk, tree))
            finally:
                self._nodes[0] += tree.nodes - before
            self._check()
        return status

    def next_leaf(
        self, tree: Tree, bound: int, work: int, failures: int = 2**40, stay: bool = False
    ) -> tuple[int, Ints | None]:
        """Walk on, and return the status and a leaf's values if one is found.

        The store returns to its root, unless `stay` is set.
        """
        try:
            status = self.walk(tree, bound, work, failures)
            tree.is_closed |= status == LEAF
            if status != LEAF:
                return status, None
            leaf = self.bounds()[0]
            is_news = leaf[self.objective] <= self._run.bound
            return status, None if is_news and not self._is_satisfied() else leaf
        finally:
            if not stay:
                self.leave(tree)

    def jump_back(self, tree: Tree, v: int) -> None:
        """Go back from a leaf that variable v spoils to the node that fixed it."""
        while tree.depth:
            self.pop()
            tree.worlds -= 1
            first, last = self.bounds_of(v)
            if first < last:
                return
            tree.depth -= 1

    def leave(self, tree: Tree) -> None:
        if tree.worlds:
            tree.batch = 0
            run(self.store, walk, tree)

    def restart(self, tree: Tree, pins: Ints | None = None, values: Ints | None = None) -> None:
        self.leave(tree)
        tree.depth = tree.is_closed = tree.pins = 0
        if pins is not None and values is not None:
            assert pins.max(initial=-1) < len(self.variables.handle), "a pin names no variable"
            tree.pins, tree.pin[: len(pins)], tree.pin_value[: len(pins)] = len(pins), pins, values

    def bounds(self) -> tuple[Ints, Ints]:
        """Return the bounds of every variable at the current node."""
        run(self.store, read_bounds, self.variables)
        return self.variables.lo.copy(), self.variables.hi.copy()

    def bounds_of(self, v: int) -> tuple[int, int]:
        store, handle = self.store, int(self.variables.handle[v])
        if store.own:
            return int(store.trail.lo[handle]), int(store.trail.hi[handle])
        return store.get_lb(handle), store.get_ub(handle)

    def push(self, ranges: Iterable[tuple[int, int, int]]) -> bool:
        """Save the store, and restrict each (variable, least, most). Returns False on failure."""
        store, handle = self.store, self.variables.handle
        make_room(store)
        push(store)
        ok = all(restrict(store, int(handle[v]), int(lo), int(hi)) for v, lo, hi in ranges)
        return bool(store.propagate(store.solver)) and ok

    def pop(self) -> None:
        pop(self.store)
        self._check()

    @contextlib.contextmanager
    def supposing(self, *ranges: tuple[int, int, int]) -> Iterator[bool]:
        """Propagate with some variables in these ranges, yield whether that holds, and undo it."""
        self._run.check()
        try:
            yield self.push(ranges)
        finally:
            self.pop()

    @contextlib.contextmanager
    def ordered(self, order: int = BY_PRICE, noise: float = 0) -> Iterator[None]:
        """Branch in another order, or with random noise on the tasks' scores."""
        for branching in self.branchings:
            branching.order, branching.noise = order, noise
        try:
            yield
        finally:
            for branching in self.branchings:
                branching.order, branching.noise = BY_PRICE, 0

    def cheaply(self) -> contextlib.AbstractContextManager[None]:
        """Within this, run only the rules that are needed to judge a fixed schedule."""
        return filtering_at(CHEAP_RULES, self.links)


def deepen(tree: Tree, depth: int) -> None:
    if depth > tree.capacity:
        tree.capacity = 2 * depth
        for name in BY_DEPTH:
            tree.grow(name, 2 * depth)
