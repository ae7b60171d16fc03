"""A split task's runs, start and end as linear rows, for the searches that prove.

Two Booleans for each point carry all that depends on a start or an end: whether the task has
started by then, and whether it has work left. Runs and pauses have the tight form of Queyranne and
Wolsey (2017): a task works at a point if a run began within the last `min_run` points, and only if
one began within the last `max_run`. The same holds for its rests and the ends of its runs.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from softcum_plugin._model.split_spec import RunRules
from softcum_plugin._search.presolve.split_amounts import Amounts, ByTime
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum, total, variable

MOST_CUTS = 64  # Each side of a task gets about so many rows that only tighten the LP.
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
        """Add the rule `max_pause`. `is_inside` is 1 just from the task's start to its end."""
        for k in range(max_pause, len(self._is_on)):
            rests = is_inside[k] - self._is_on[k]
            self._side.add_clause([rests - self._ends_within(k, max_pause)])


class AmountsAsRows(Amounts):
    """A split task with several rules for each of its points."""

    @cached_property
    def _stretches(self) -> list[Stretches]:
        """The runs under each rota. A task with another rota has none there."""
        found = []
        for modes, points in self.rotas:
            is_on = self.only_in(modes, while_active=True)
            found.append(Stretches(self._side, [is_on[k] for k in points], self._check_time))
        return found

    def count_runs(self) -> Sum:
        return total(x for stretches in self._stretches for x in stretches.begins)

    def _add_run_rules(self, rules: RunRules) -> None:
        for (modes, points), stretches in zip(self.rotas, self._stretches, strict=True):
            stretches.keep_lengths(rules)
            if rules.max_pause < len(points) - 2:
                others = self.in_modes(modes) - 2
                is_inside = [self.has_started[k] + self.has_work_left[k] + others for k in points]
                stretches.keep_pauses_short(rules.max_pause, is_inside)

    @cached_property
    def has_started(self) -> list[Sum]:
        """For each point, whether the task works then or earlier."""
        return self._any_so_far(self.is_on, self.amounts)

    @cached_property
    def has_work_left(self) -> list[Sum]:
        """For each point, whether the task works then or later."""
        return self._any_so_far(self.is_on[::-1], self.amounts[::-1])[::-1]

    def _any_so_far(self, is_on: list[Sum], amounts: list[Sum]) -> list[Sum]:
        """Return for each point whether the task has worked at that point or an earlier one."""
        side, (least, top), found = self._side, self._side.bounds(self._total), [Sum()]
        most = [max(0, side.bounds(amount)[1]) for amount in amounts]
        for k, later in enumerate(sum(most) - np.cumsum(most)):
            self._check_time()
            if later < max(1, least):  # The later points alone cannot reach the total.
                found.append(self.works)
                continue
            found.append(side.larger(found[-1], is_on[k]))
            if found[-1].terms and k % (1 + len(most) // MOST_CUTS) == 0:
                side.cuts.append(total(amounts[: k + 1]) - found[-1] * max(0, top))
        return found[1:]

    def function(self, is_end: int, values_at: ByTime) -> Sum:
        if len(self.times) == 0:
            return Sum()
        values = values_at(self.times + is_end).tolist()
        flags = self.has_work_left if is_end else self.has_started[::-1]
        values = values if is_end else values[::-1]
        steps = zip([self.works, *flags[1:]], values, [0, *values], strict=False)
        return total(flag * (value - last) for flag, value, last in steps)

    def precede(self, other: Amounts, arc: Sequence[int], work: ByTime) -> None:
        """Add an arc to another split task.

        One from an end to a start gets a row for each point, which is far tighter than one row.
        """
        assert isinstance(other, AmountsAsRows)
        lag, from_end, to_end = arc
        if to_end or not from_end:
            super().precede(other, arc, work)
            return
        starts = work(other.times).tolist()
        for end, has_work in zip(work(self.times + 1), self.has_work_left, strict=True):
            if too_early := bisect_left(starts, end + lag):
                self._side.add_clause([has_work + other.has_started[too_early - 1] - 1])
