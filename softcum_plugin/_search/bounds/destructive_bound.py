"""Raise the lower bound by refuting a cost far below the best, and then a higher one.

This is the destructive improvement of Klein and Scholl (1999).
"""

from collections.abc import Callable

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.tree.branch_and_bound import BranchAndBound
from softcum_plugin._search.tree.depth_first import FAR

FIRST_PARTS, LAST_PARTS = 64, 4  # A step is at first, and at most, one in so many of the gap.
PATIENCE, LEAST_WORK = 4, 20_000_000  # A target is halved if it takes many times all work so far.


class DestructiveBound:
    """A tree search under a trial limit on the cost, which rises each time that it is refuted."""

    def __init__(self, search: BranchAndBound) -> None:
        self._search = search
        self._target = -FAR  # the cost that is being refuted
        self._step = self._began = self._last_work = 0

    @property
    def work(self) -> int:
        """The work that each worker has done."""
        return self._search.work // len(self._search.trees)

    def spend(
        self, work: int, least: int, bound: Callable[[], int], found: Callable[[Ints], bool]
    ) -> int:
        """Raise the proved bound `least`, to at most `bound()` + 1, and return it."""
        search, stop = self._search, self._search.work + work * len(self._search.trees)

        def most() -> int:
            return min(self._target, bound())

        while search.work < stop and least <= bound():
            if self._target < least:
                self._aim(least, bound())
            elif self._step > 1 and search.work - self._began > PATIENCE * self._began + LEAST_WORK:
                self._last_work, self._step = 1, self._step // 2
                self._aim(least, bound())
            before = search.work
            search.spend((stop - before) // len(search.trees) + 1, most, found)
            least = max(least, search.lower_bound)
            if not search.is_complete or search.work == before:
                break
        return least

    def _aim(self, least: int, bound: int) -> None:
        """Choose the next cost to refute. The step shrinks if the work grows fast."""
        work, gap = self._search.work - self._began, bound + 1 - least
        is_steep = work > max(4 * self._last_work, LEAST_WORK) and self._last_work > 0
        step = self._step // 2 if is_steep else 2 * self._step
        self._step = max(1, min(step if self._last_work else gap // FIRST_PARTS, gap // LAST_PARTS))
        self._target, self._began, self._last_work = least + self._step - 1, self._search.work, work
        self._search.restart()
