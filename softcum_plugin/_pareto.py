"""The trade-off between two objectives, by the epsilon-constraint method."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

from softcum_plugin._front import Costs, Front, Query
from softcum_plugin._output.result import Result
from softcum_plugin._search.run import Run
from softcum_plugin._stages import Question, Stages

FIRST_SHARE = 0.8  # At an end, the first objective gets this share of the time, and elsewhere all.
COLD_START = 1.5  # An end gets the time of so many points, since no neighbour leads to it.
MOST_SHARES = 8  # The front may have far fewer points than were asked for.


def pareto_in(question: Question, run: Run, points: int) -> list[Result]:
    curve = _Curve(question, run, points)
    with curve.stages.running():
        if not question.early:  # Only the last solution of a solve has early starts.
            run.on_gain = curve.keep_best
        curve.search()
    return curve.results()


class _Curve:
    """Chooses what to solve next: both ends, the widest gaps, and then each point again."""

    def __init__(self, question: Question, run: Run, wanted: int) -> None:
        self.stages, self._run, self._wanted = Stages(question, run), run, wanted
        self._objectives = sorted(question.objectives)  # So their order changes no search.
        self._front = Front(self._objectives, self.stages.proofs)
        self._tries: Counter[Query] = Counter()
        self._ended: set[Query] = set()  # More time would not change these solves.

    def keep_best(self) -> None:
        if self._run.best is not None:
            self._front.add(self._run.best[1])

    def search(self) -> None:
        self._solve(Query(0, math.inf), COLD_START)
        if self._front.solutions and self._run.has_time:
            self._solve(Query(1, math.inf), COLD_START)
        while self._front.solutions and self._run.has_time:
            queries = (
                x for x in self._queries() if not (x in self._ended or self._front.is_proved(x))
            )
            query = min(queries, key=self._tries.__getitem__, default=None)
            if query is None:
                return
            self._solve(query, 1)

    def _points(self) -> list[Costs]:
        """List the best answers to the queries so far."""
        return sorted({x for x in map(self._front.answer, self._tries) if x is not None})

    def _queries(self) -> Iterator[Query]:
        """Yield what may be worth solving, the most urgent first. The two sides take turns."""
        points, side = self._points(), self._tries.total() % 2
        if len(points) < self._wanted:
            gaps = sorted(itertools.pairwise(points), key=self._width, reverse=True)
            gaps = [gap for gap in gaps if self._is_open(gap)]
            yield from (query for gap in gaps for query in self._in_gap(gap, side))
        yield from (Query(0, math.inf), Query(1, math.inf))
        yield from (Query(k, point[1 - k]) for k in (side, 1 - side) for point in points)

    def _width(self, gap: tuple[Costs, Costs]) -> float:
        """Measure a gap in shares of each objective's range."""
        first, last = min(self._front.solutions), max(self._front.solutions)
        return sum((gap[1][k] - gap[0][k]) / (last[k] - first[k]) for k in range(2))

    def _is_open(self, gap: tuple[Costs, Costs]) -> bool:
        """Tell whether a point may lie between two neighbours."""
        (left, right), bound = gap, self._front.bound
        least = bound(Query(0, left[1] - 1)), bound(Query(1, right[0] - 1))
        return max(least[0], left[0] + 1) < right[0] and max(least[1], right[1] + 1) < left[1]

    def _in_gap(self, gap: tuple[Costs, Costs], side: int) -> Iterator[Query]:
        """Limit the other objective to the middle of a gap. If that fails, allow the whole gap."""
        low, high = sorted(point[1 - side] for point in gap)
        yield from (Query(side, (low + high) // 2), Query(side, high - 1))

    def _solve(self, query: Query, weight: float) -> None:
        run, count = self._run, len(self._points())
        own, other = self._objectives[query.side], self._objectives[1 - query.side]
        run.label = f"{count} of {self._wanted} points, "
        missing = min(max(1, self._wanted - count), MOST_SHARES)
        seconds = (run.limit - run.seconds) * weight / (weight + missing - 1)
        share = FIRST_SHARE if query.limit == math.inf else 1
        deadline, start = run.seconds + share * seconds, self._front.answer(query)
        self._tries[query] += 1
        try:
            self.stages.minimize(
                [own, other],
                seconds,
                first_share=share,
                limits={} if query.limit == math.inf else {other: int(query.limit)},
                start=None if start is None else self._front.solutions[start],
            )
        finally:
            self.keep_best()
        if run.seconds < deadline and (found := self._front.answer(query)) is not None:
            self._ended |= {query, Query(0, found[1]), Query(1, found[0])}

    def results(self) -> list[Result]:
        front, results = self._front, []
        for costs in front.thinned(self._wanted, set(self._points())):
            sides = enumerate(self._objectives)
            bounds = {v: front.bound(Query(k, costs[1 - k])) for k, v in sides}
            results.append(self.stages.result_of(front.solutions[costs], bounds))
        return sorted(results, key=lambda result: result.costs or ())
