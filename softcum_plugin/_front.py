"""The schedules that no other dominates, and what is proved of the trade-off between them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from softcum_plugin._compile.struct import Ints
from softcum_plugin._stages import Proof

Costs = tuple[int, int]


class Query(NamedTuple):
    """Minimise one of the two objectives, while the other is at most `limit`."""

    side: int
    limit: float


class Front:
    """The solutions by their costs, sorted by the first. So the second falls along them."""

    def __init__(self, objectives: Sequence[int], proofs: Sequence[Proof]) -> None:
        """`proofs` may grow."""
        self._objectives, self._proofs = objectives, proofs
        self.solutions: dict[Costs, Ints] = {}

    def add(self, values: Ints) -> None:
        """Keep a solution unless another dominates it. It replaces one with the same costs."""
        first, second = (int(values[v]) for v in self._objectives)
        every, self.solutions = self.solutions | {(first, second): values}, {}
        for costs in sorted(every):
            if not self.solutions or costs[1] < next(reversed(self.solutions))[1]:
                self.solutions[costs] = every[costs]

    def answer(self, query: Query) -> Costs | None:
        """Return the best costs that are known for a query."""
        allowed = (x for x in self.solutions if x[1 - query.side] <= query.limit)
        return min(allowed, key=lambda costs: costs[query.side], default=None)

    def bound(self, query: Query) -> int:
        """Return a proved lower bound for a query."""
        own, other = self._objectives[query.side], self._objectives[1 - query.side]
        return max(
            proof.bound
            for proof in self._proofs
            if proof.objective == own and proof.limits.get(other, query.limit) >= query.limit
        )

    def is_proved(self, query: Query) -> bool:
        costs = self.answer(query)
        return costs is not None and costs[query.side] <= self.bound(query)

    def thinned(self, count: int, preferred: set[Costs]) -> list[Costs]:
        """Keep both ends and at most `count` points in all, and the preferred ones if they fit.

        The point that alone dominates the least area goes first.
        """
        points = list(self.solutions)
        while len(points) > count:
            areas = [
                (point in preferred, (right[0] - point[0]) * (left[1] - point[1]), point)
                for (left, point), (_, right) in itertools.pairwise(itertools.pairwise(points))
            ]
            points.remove(min(areas)[2])
        return points
