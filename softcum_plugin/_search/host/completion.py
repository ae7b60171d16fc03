"""Have the host complete a proposed schedule to a solution of the whole model, or refuse it."""

import contextlib
from collections.abc import Mapping

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._engine.link import filtering_at
from softcum_plugin._model.spec import DURATION, MODE, START, Domains
from softcum_plugin._propagation.state import CHEAP_RULES
from softcum_plugin._search.host.protocol import Host, Posted
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import FAR
from softcum_plugin._search.tree.space import Space

FAILURES, WORK = 100, 300_000_000  # the limits of one completion
MANY_OPEN = 50  # Fewer open variables are quickly fixed one by one.
MOST_REPAIRS = 200  # So many pins may be dropped.
STEPS = 0, *(sign * 2**k for k in range(20) for sign in (1, -1))


class Completion:
    """Completes proposals in the host, and records the best solution that it accepts."""

    def __init__(self, host: Host, objective: int, run: Run, rng: Rng) -> None:
        self.host, self.objective, self._run = host, objective, run
        hooks = host.check, host.is_satisfied
        self.space = Space(host.store, host.links, host.handles, objective, run, rng, *hooks)
        self._tree = self.space.new_tree()
        self.patience = FAILURES

    @property
    def best(self) -> Ints | None:
        return None if self._run.best is None else self._run.best[1]

    def root(self) -> Domains:
        """Read the host's domains at the root."""
        lo, hi = self.space.bounds()
        ours = {v for posted in self.host.constraints for v in _decisions(posted)}
        listed = {}
        for v in sorted(ours):
            self._run.check()
            if hi[v] - lo[v] > 1 and (values := self.host.values(v)) is not None:
                listed[v] = values
        return Domains(lo, hi, listed)

    def record(self, values: Ints) -> bool:
        """Record a leaf of the host if it is better. Returns False if the host refuses it."""
        host = self.host
        if values[self.objective] > self._run.bound:
            return True
        if not host.accept(values):
            return False
        self._run.improve(values[self.objective], values)
        return True

    def complete(self, pins: Ints, values: Ints, failures: int = 0) -> bool:
        """Search for the best solution in which the `pins` have those values.

        Returns False if none is found at any cost. The first may take so many more `failures`.
        """
        is_urgent = self.best is None and bool(self.space.store.own)
        is_least = is_urgent and self._complete_with_least(pins, values)
        return self._search(pins, values, failures) or is_least

    def _complete_with_least(self, pins: Ints, values: Ints) -> bool:
        """Try all open variables at their least values at once.

        A host in Python checks a long sum anew for each variable that is fixed on its own. That
        could delay the first solution by seconds.
        """
        space = self.space
        with space.cheaply(), space.supposing(*zip(pins, values, values, strict=True)) as ok:
            lo, hi = space.bounds()
        others = np.setdiff1d(np.flatnonzero(lo < hi), [self.objective])
        if not ok or len(others) < MANY_OPEN:
            return False
        every = np.union1d(pins, others)
        return self._search(every, lo[every], 0)

    def _search(self, pins: Ints, values: Ints, failures: int) -> bool:
        space, tree, found, bound = self.space, self._tree, False, FAR
        space.restart(tree, pins, values)
        tree.order[:] = np.argsort(-space.variables.failures, kind="stable")
        last_failure, stop = tree.failures + max(failures, self.patience), tree.work + WORK
        while tree.failures < last_failure and tree.work < stop and not self._run.closed:
            with space.cheaply():
                limits = stop - tree.work, last_failure - tree.failures
                leaf = space.next_leaf(tree, bound, *limits)[1]
            if leaf is None:
                break
            if self.record(leaf):
                found, bound = True, self._run.bound
                last_failure = min(last_failure, tree.failures + self.patience)
            elif not found:
                last_failure -= 1
        return found

    def repair(self, pins: Ints, values: Ints) -> None:
        """Complete a schedule that the host has refused, without the values that conflict."""
        kept = self.consistent(pins, values, CHEAP_RULES)
        self.complete(pins[kept], values[kept])

    def consistent(
        self, pins: Ints, values: Ints, strength: int, most_dropped: int = MOST_REPAIRS
    ) -> Flags:
        """Mark the pins that can stand beside the earlier ones. Our rules run at `strength`."""
        space, kept, pending, worlds = self.space, np.zeros(len(pins), bool), [(0, len(pins))], 0
        dropped = 0
        with filtering_at(strength, space.links):
            try:
                while pending and dropped < most_dropped:
                    self._run.check()
                    first, stop = pending.pop()
                    worlds += 1
                    chunk = zip(pins[first:stop], values[first:stop], strict=True)
                    if space.push((v, x, x) for v, x in chunk):
                        kept[first:stop] = True
                        continue
                    worlds -= 1
                    space.pop()
                    if stop - first > 1:
                        middle = (first + stop) // 2
                        pending += [(middle, stop), (first, middle)]
                    else:
                        dropped += 1
            finally:
                for _ in range(worlds):
                    space.pop()
        return kept

    def nearest_allowed(self, wanted: Mapping[int, int]) -> dict[int, int]:
        """Give each variable in turn a value near the wanted one, that propagation allows."""
        space, found = self.space, dict[int, int]()
        with space.cheaply(), contextlib.ExitStack() as worlds:
            for v, value in wanted.items():
                lo, hi = space.bounds_of(v)
                for tried in dict.fromkeys(min(max(value + step, lo), hi) for step in STEPS):
                    with contextlib.ExitStack() as world:
                        if world.enter_context(space.supposing((v, tried, tried))):
                            found[v] = tried
                            worlds.enter_context(world.pop_all())
                            break
        return found

    def bound_through(self, floors: Mapping[int, int]) -> int:
        """Bound the objective of better solutions, given the least values of some variables."""
        space, most = self.space, self._run.bound
        ranges = [(v, min(max(least, -FAR), FAR), FAR) for v, least in floors.items()]
        with space.cheaply(), space.supposing(*ranges, (self.objective, -FAR, most)) as ok:
            return space.bounds_of(self.objective)[0] if ok else most + 1

    def most_of(self, v: int) -> int:
        """Return the most that variable v can be in a better solution."""
        space, ranges = self.space, [(self.objective, -FAR, self._run.bound)]
        with space.cheaply(), space.supposing(*ranges) as ok:
            return space.bounds_of(v)[1] if ok else -FAR


def _decisions(posted: Posted) -> list[int]:
    """List a constraint's starts, durations, modes and heights, whose gaps the searches can use."""
    spec = posted.spec
    fields = [*map(spec.slots, (START, DURATION, MODE)), *map(spec.height_slots, spec.resources)]
    named = np.concatenate([spec.source[slots][spec.source[slots] >= 0] for slots in fields])
    return list(posted.variables[named].tolist())
