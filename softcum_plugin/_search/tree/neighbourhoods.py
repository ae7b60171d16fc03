"""Large neighbourhood search: free a few tasks, keep the rest, and search the small tree."""

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.tree.depth_first import EXHAUSTED, FAR
from softcum_plugin._search.tree.space import Space

FAILURES = 100  # Many small searches find more than a few long ones.
MOST_WORK = 20_000_000  # This ends a neighbourhood whose nodes are slow, so others get a turn.
CALL_WORK = 50_000  # This is the work of the Python around a small tree.
FIRST_SIZE = 8.0  # So many tasks are freed at first.
GROW, SHRINK = 1.03, 0.94  # The size settles where two in three neighbourhoods are searched out.
# Costs form plateaus, so a step must improve only this often, and may rarely get a little worse.
MUST_IMPROVE, MAY_WORSEN, WORSE_BY_ONE_IN = 0.5, 0.1, 25
NOISE = 4  # Random factors of up to 5 on the tasks' scores make each small tree differ.
NEAR_IN_TIME = 0.8  # Tasks that are close in time compete, so most neighbourhoods free those.


class Neighbourhoods:
    """Frees the tasks near one time, or any few."""

    def __init__(self, space: Space, owners: Ints, seed: int) -> None:
        """`owners` is as `task_owners` gives it, for the variables of `space`."""
        self._space, self._tree = space, space.new_tree()
        self._random = np.random.default_rng(seed)
        self._decisions = np.setdiff1d(np.flatnonzero(owners >= 0), space.following_variables())
        self._starts, self._task = np.unique(owners[self._decisions], return_inverse=True)
        self._size = FIRST_SIZE
        self._current: Ints | None = None
        self._best_cost, self._calls = FAR, 0

    @property
    def work(self) -> int:
        return self._tree.work + CALL_WORK * self._calls

    def improve(self, best: Ints, stop: int) -> Ints | None:
        """Return a leaf cheaper than `best`, if one is found before `work` reaches `stop`."""
        objective = self._space.objective
        if self._current is None or best[objective] < self._best_cost:
            self._current, self._best_cost = best, int(best[objective])
        while self.work < stop and len(self._starts):
            leaf = self._step(self._current)
            self._current = self._current if leaf is None else leaf
            if leaf is not None and leaf[objective] < self._best_cost:
                self._best_cost = int(leaf[objective])
                return leaf
        return None

    def _step(self, current: Ints) -> Ints | None:
        space, pins = self._space, self._pinned(current)
        draw, bound = self._random.random(), int(current[space.objective])
        if draw < MUST_IMPROVE:
            bound -= 1
        elif draw > 1 - MAY_WORSEN:
            bound = min(self._best_cost + 1 + abs(self._best_cost) // WORSE_BY_ONE_IN, FAR)
        space.restart(self._tree, pins, current[pins])
        self._calls += 1
        with space.ordered(noise=NOISE):
            status, leaf = space.next_leaf(self._tree, bound, MOST_WORK, FAILURES)
        if leaf is None:
            grown = self._size * (GROW if status == EXHAUSTED else SHRINK)
            self._size = min(max(grown, 2), len(self._starts))
        return leaf

    def _pinned(self, values: Ints) -> Ints:
        times, size = values[self._starts], int(self._size)
        distance = self._random.random(len(times))
        if self._random.random() < NEAR_IN_TIME:
            away = np.abs(times - times[self._random.integers(len(times))])
            distance = away + distance * 2 * np.sort(away)[min(size, len(away) - 1)]
        kept = np.ones(len(times), bool)
        kept[np.argsort(distance)[:size]] = False
        return self._decisions[kept[self._task]]
