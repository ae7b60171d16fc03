"""The amounts of one split task as side rules: its total, its runs, its start and its end.

Two Booleans for each point carry all that depends on a start or an end: whether the task has
started by then, and whether it has work left. They also give the linear program a tight form.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.split_spec import RunRules, SplitSpec
from softcum_plugin._search.presolve.split_runs import Stretches
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import ELEMENT, Sum, constant, total

MOST_CUTS = 64  # Each side of a task gets about so many rows that only tighten the LP.


class Terms(NamedTuple):
    """The variables or constants of a split task."""

    amounts: list[Sum]
    mode: Sum
    present: Sum
    total: Sum  # It is only read where the total is a variable.

    def key(self, split: SplitSpec) -> Hashable:
        """Return what is equal for two split tasks just if they do the same work."""
        every = *self.amounts, self.mode, self.present, self.total
        given = split.first, split.totals.tobytes(), split.is_open.tobytes()
        return *given, *((*x.terms, x.constant) for x in every)


class Amounts:
    """The work of one split task, at the `times` at which some mode lets it work."""

    def __init__(
        self, side: Side, split: SplitSpec, terms: Terms, check_time: Callable[[], object]
    ) -> None:
        self._side, self._split, self.terms, self._check_time = side, split, terms, check_time
        self.is_used = split.is_ever_open
        self.times: Ints = split.times[self.is_used]
        self.amounts = [terms.amounts[k] for k in np.flatnonzero(self.is_used).tolist()]
        self.is_open: Flags = split.is_open[:, self.is_used]
        self._parts: dict[tuple[bytes, bool], list[Sum]] = {}
        self._kept: set[RunRules] = set()
        self._total = self._total_if_present()
        self._keep_in_range()
        self._keep_total()

    def _total_if_present(self) -> Sum:
        totals = self._split.totals.tolist()
        if totals[0] < 0:
            return self.terms.total
        if self.terms.mode.terms and len(totals) > 1:
            return self._side.define(ELEMENT, [self.terms.mode, *map(constant, totals)])
        return constant(totals[self._split.row(self.terms.mode.constant)])

    def _keep_in_range(self) -> None:
        side, top = self._side, max(0, self._side.bounds(self._total)[1])
        for amount, is_used in zip(self.terms.amounts, self.is_used.tolist(), strict=True):
            self._check_time()
            least, most = side.bounds(amount)
            if least < 0 or most > top * is_used:
                side.keep_within(amount, 0, top * is_used)
        for k in np.flatnonzero(~self.is_open.all(axis=0)).tolist():
            most = max(0, side.bounds(self.amounts[k])[1])
            side.add_clause([self.amounts[k] - self.in_modes(self.is_open[:, k]) * most])

    def _keep_total(self) -> None:
        side, present = self._side, self.terms.present
        if present.terms and self._total.terms:
            done = side.define(ELEMENT, [present, Sum(), self._total])
        else:
            done = (
                present * self._total.constant if present.terms else self._total * present.constant
            )
        side.add_equation(total(self.amounts) - done)

    @cached_property
    def _is_above(self) -> list[Sum]:
        """For each mode and one more, whether the task's mode is that or a later one."""
        modes = range(1, len(self._split.rows))
        return [
            constant(1),
            *(self._side.is_positive(self.terms.mode - (m - 1)) for m in modes),
            Sum(),
        ]

    def in_modes(self, chosen: Flags) -> Sum:
        """Return what is 1 if the task has one of the chosen modes, and otherwise 0."""
        steps = np.diff(chosen.astype(np.int64), prepend=0).tolist()
        return total(flag * step for flag, step in zip(self._is_above, steps, strict=False))

    def only_in(self, chosen: Flags, while_active: bool) -> list[Sum]:
        """Return the amounts, or else whether they are above 0. They are 0 in other modes."""
        whole, key = self.is_on if while_active else self.amounts, (chosen.tobytes(), while_active)
        if chosen.all():
            return whole
        if key not in self._parts:
            side, is_chosen = self._side, self.in_modes(chosen)
            tops = [max(0, side.bounds(x)[1]) for x in whole]
            self._parts[key] = [
                side.larger(Sum(), x + (is_chosen - 1) * top)
                for x, top in zip(whole, tops, strict=True)
            ]
            self._check_time()
            if not while_active:
                self._add_cuts(self._parts[key], is_chosen)
        return self._parts[key]

    def _add_cuts(self, amounts: Sequence[Sum], is_chosen: Sum) -> None:
        """Tell the LP that the chosen modes do their share of the total."""
        least = self._side.bounds(self._total)[0]
        self._side.cuts.append((is_chosen + self.terms.present - 1) * least - total(amounts))

    @cached_property
    def is_on(self) -> list[Sum]:
        """For each point, whether the task works then."""
        self._check_time()
        return list(map(self._side.is_positive, self.amounts))

    @cached_property
    def works(self) -> Sum:
        """Whether it works at all. This is one variable or a constant."""
        if self._side.bounds(self._total)[0] > 0:
            return self.terms.present
        return self._side.is_positive(total(self.amounts))

    @cached_property
    def _by_breaks(self) -> list[tuple[Flags, Flags, Stretches]]:
        """List the modes that have equal breaks, with their open points and their runs there."""
        found = []
        for is_open in np.unique(self.is_open, axis=0) if len(self.times) else ():
            modes = (self.is_open == is_open).all(axis=1)
            is_on = self.only_in(modes, while_active=True)
            own = [is_on[k] for k in np.flatnonzero(is_open).tolist()]
            found.append((modes, is_open, Stretches(self._side, own, self._check_time)))
        return found

    def count_runs(self) -> Sum:
        return total(x for *_, stretches in self._by_breaks for x in stretches.begins)

    def keep_runs(self, rules: RunRules) -> None:
        """Add the rules on runs and pauses, unless they have been added."""
        if rules in self._kept or rules == RunRules.none(len(self._split.slices)):
            return
        self._kept.add(rules)
        for modes, is_open, stretches in self._by_breaks:
            stretches.keep_lengths(rules)
            if rules.max_pause < np.count_nonzero(is_open) - 2:
                others = self.in_modes(modes) - 2
                points = np.flatnonzero(is_open).tolist()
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
        """Where the other points alone cannot reach the total, that is just whether it works."""
        side, (least, top), found = self._side, self._side.bounds(self._total), [Sum()]
        most = [max(0, side.bounds(amount)[1]) for amount in amounts]
        for k, later in enumerate(sum(most) - np.cumsum(most)):
            self._check_time()
            if later < max(1, least):
                found.append(self.works)
                continue
            found.append(side.larger(found[-1], is_on[k]))
            if found[-1].terms and k % (1 + len(most) // MOST_CUTS) == 0:
                side.cuts.append(total(amounts[: k + 1]) - found[-1] * max(0, top))
        return found[1:]

    def function(self, is_end: int, values_at: Callable[[Ints], Any]) -> Sum:
        """Return a function of the task's start or end on the clock, or 0 if it does not work."""
        if len(self.times) == 0:
            return Sum()
        values = values_at(self.times + is_end).tolist()
        flags = self.has_work_left if is_end else self.has_started[::-1]
        values = values if is_end else values[::-1]
        steps = zip([self.works, *flags[1:]], values, [0, *values], strict=False)
        return total(flag * (value - last) for flag, value, last in steps)
