"""Short searches for a first solution, in changing orders, so that no one order can starve it."""

from functools import cached_property

from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.search import Search
from softcum_plugin._search.tree.branching import AT_RANDOM, BY_PRICE, BY_TIME
from softcum_plugin._search.tree.depth_first import EXHAUSTED, FAR, Tree

FIRST_FAILURES, GROWTH = 30, 1.1  # Each dive may fail somewhat more often than the one before.
ORDERS = BY_TIME, AT_RANDOM, BY_TIME, BY_PRICE  # Going by time most often ends in a schedule.
CALL_WORK = 50_000  # This is the work of the Python around a dive.


class Dives(Search):
    """Searches on the host that restart after a few failures, each in the next order."""

    name, first_turn, seeks_schedules = "dives", 1, True

    def __init__(self, completion: Completion) -> None:
        self._completion = completion
        self._dives = self._last_failure = 0

    @cached_property
    def _tree(self) -> Tree:
        return self._completion.space.new_tree()

    def why_off(self) -> str | None:
        return None if self._completion.best is None else "there is a schedule"

    def spend(self, work: int) -> None:
        """Dive until there is a solution, or that much work is done."""
        space, tree = self._completion.space, self._tree
        while work > 0 and self._completion.best is None:
            if tree.failures >= self._last_failure:
                space.restart(tree)
                self._dives += 1
                self._last_failure = tree.failures + int(
                    FIRST_FAILURES * GROWTH ** min(self._dives, 200)
                )
            before = tree.work
            with space.cheaply(), space.ordered(ORDERS[(self._dives - 1) % len(ORDERS)]):
                status, leaf = space.next_leaf(tree, FAR, work, self._last_failure - tree.failures)
            work -= tree.work - before + CALL_WORK
            if leaf is not None:
                self._completion.record(leaf)
            if status == EXHAUSTED:
                return
