"""The trade-off between two objectives, by the epsilon-constraint method."""

import itertools
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from softcum_plugin._compile.struct import Ints
from softcum_plugin._output.result import Result
from softcum_plugin._search.run import Run
from softcum_plugin._stages import Question, Stages

FIRST_SHARE = 0.8  # Under a tight limit on the first objective, the second has little to gain.
COLD_START = 1.5  # An end gets the time of so many points, since no neighbour leads to it.
MOST_SHARES = 8  # The front may have far fewer points than were asked for.


class Point(NamedTuple):
    costs: tuple[int, int]
    values: Ints
    result: Result


def pareto_in(question: Question, run: Run, points: int) -> list[Result]:
    front = _Front(question, run, points)
    with front.stages.running():
        front.find_ends()
        while run.has_time and len(front.points) < points and front.fill_widest_gap():
            pass
    return [replace(point.result, interrupted=run.interrupted) for point in front.points]


class _Front:
    """The points so far, sorted by the first objective. So the second falls along them."""

    def __init__(self, question: Question, run: Run, wanted: int) -> None:
        self.stages, self._run, self._wanted = Stages(question, run), run, wanted
        self._first, self._second = question.objectives
        self.points: list[Point] = []
        self._tries: Counter[tuple[tuple[int, int], ...]] = Counter()  # These go by the gap.

    def find_ends(self) -> None:
        self._solve([self._first, self._second], COLD_START, {}, None)
        if self.points and self._run.has_time:
            self._solve([self._second, self._first], COLD_START, {}, self.points[0].values)

    def fill_widest_gap(self) -> bool:
        """Look for a point between two neighbours. Returns False if no gap is left.

        The first try limits the second objective to the middle of the gap. If that finds nothing,
        the second try allows the whole gap.
        """
        gaps = [gap for gap in itertools.pairwise(self.points) if self._is_open(*gap)]
        if not gaps:
            return False
        left, right = max(gaps, key=lambda gap: self._width(*gap))
        top, bottom = left.costs[1] - 1, right.costs[1]
        most = top if self._tries[left.costs, right.costs] else (top + bottom + 1) // 2
        self._tries[left.costs, right.costs] += 2 if most == top else 1
        self._solve([self._first, self._second], 1, {self._second: most}, right.values)
        return True

    def _is_open(self, left: Point, right: Point) -> bool:
        is_wide = min(right.costs[0] - left.costs[0], left.costs[1] - right.costs[1]) > 1
        return is_wide and self._tries[left.costs, right.costs] < 2

    def _width(self, left: Point, right: Point) -> float:
        """Add up the shares of both objectives' ranges that a gap spans."""
        first, last = self.points[0].costs, self.points[-1].costs
        return sum((right.costs[k] - left.costs[k]) / (last[k] - first[k]) for k in range(2))

    def _solve(
        self, order: list[int], weight: float, limits: dict[int, int], start: Ints | None
    ) -> None:
        run, missing = self._run, min(self._wanted - len(self.points), MOST_SHARES)
        run.label = f"point {len(self.points) + 1} of {self._wanted}, "
        seconds = (run.limit - run.seconds) * weight / (weight + missing - 1)
        try:
            self.stages.minimize(
                order, seconds, first_share=FIRST_SHARE, limits=limits, start=start
            )
        finally:
            if run.best is not None:
                values = run.best[1]
                costs = int(values[self._first]), int(values[self._second])
                self._add(Point(costs, values, self.stages.result()))

    def _add(self, new: Point) -> None:
        """Keep the points that no other dominates. Of two equal ones, a proved one stays."""
        ranked = sorted([*self.points, new], key=lambda x: (x.costs, x.result.status != "optimal"))
        self.points = []
        for point in ranked:
            if not self.points or point.costs[1] < self.points[-1].costs[1]:
                self.points.append(point)
