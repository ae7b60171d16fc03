"""The rules on runs and pauses as linear rows, in the tight form of Queyranne and Wolsey (2017).

A task works at a point if a run began within the last `min_run` points, and only if one began
within the last `max_run`. The same holds for its rests and the ends of its runs.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from softcum_plugin._model.split_spec import RunRules
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum, total, variable

LONGEST_ROW = 32  # A longer window is the difference of two running sums, which keeps size linear.


class Stretches:
    """The runs in a list of Booleans, which say whether a task works at each working point."""

    def __init__(self, side: Side, is_on: Sequence[Sum], check_time: Callable[[], object]) -> None:
        self._side, self._is_on, self._check_time = side, is_on, check_time
        self._before = [Sum(), *is_on[:-1]] if is_on else []

    @cached_property
    def begins(self) -> list[Sum]:
        """For each point, whether a run begins there."""
        self._check_time()
        pairs = zip(self._before, self._is_on, strict=True)
        return [self._side.larger(Sum(), now - before) for before, now in pairs]

    @cached_property
    def _begun(self) -> list[Sum]:
        """For each point, the number of runs that have begun before it."""
        counts = [Sum()]
        for begin in self.begins:
            counts.append(variable(self._side.new_variable(0, len(counts))))
            self._side.add_equation(counts[-2] + begin - counts[-1])
        return counts

    def _begins_within(self, k: int, length: int) -> Sum:
        """Count the runs that begin in the last so many points up to point k."""
        self._check_time()
        first, stop = max(0, k + 1 - length), min(k + 1, len(self._is_on))
        if length <= LONGEST_ROW:
            return total(self.begins[first:stop])
        return self._begun[stop] - self._begun[first]

    def _ends_within(self, k: int, length: int) -> Sum:
        """Count the pauses that begin in the last so many points up to point k."""
        earlier = self._is_on[k - length] if k >= length else Sum()
        return self._begins_within(k, length) + earlier - self._is_on[k]

    def keep_lengths(self, rules: RunRules) -> None:
        """Add all rules but `max_pause`."""
        side, points = self._side, len(self._is_on)
        has_maxima = min(rules.max_run, rules.max_pause) < points
        if rules.min_run > 1 or has_maxima:
            for k, is_on in enumerate([*self._is_on, Sum()]):
                side.add_clause([self._begins_within(k, rules.min_run) - is_on])
        if rules.min_pause > 1 or has_maxima:
            for k, is_on in enumerate(self._is_on):
                side.add_clause([self._ends_within(k, rules.min_pause) + is_on - 1])
        for k in range(rules.max_run, points):
            side.add_clause([self._is_on[k] - self._begins_within(k, rules.max_run)])
        if rules.max_runs < points:
            side.add_clause([total(self.begins) - rules.max_runs])

    def keep_pauses_short(self, max_pause: int, is_inside: Sequence[Sum]) -> None:
        """`is_inside` is 1 from the task's start to its end, and at most 0 elsewhere."""
        for k in range(max_pause, len(self._is_on)):
            rests = is_inside[k] - self._is_on[k]
            self._side.add_clause([rests - self._ends_within(k, max_pause)])
