"""The amounts of one split task as side rules: what local search and the other searches share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.split_spec import RunRules, SplitSpec
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import ELEMENT, Sum, constant, total

ByTime = Callable[[Ints], Any]  # It gives a value for each clock time.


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


class Amounts(ABC):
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
        self._kept = {RunRules.none(len(split.slices))}
        self._total = self._total_if_present()
        self._keep_in_range()
        self._keep_total()

    def _total_if_present(self) -> Sum:
        totals = self._split.totals
        return self.terms.total if totals[0] < 0 else self.by_mode(totals)

    def by_mode(self, values: Ints) -> Sum:
        """Return the value that the task's mode picks."""
        if self.terms.mode.terms and len(values) > 1:
            return self._side.define(ELEMENT, [self.terms.mode, *map(constant, values.tolist())])
        return constant(int(values[self._split.row(self.terms.mode.constant)]))

    def _keep_in_range(self) -> None:
        side, top = self._side, max(0, self._side.bounds(self._total)[1])
        self._check_time()
        for amount, is_used in zip(self.terms.amounts, self.is_used.tolist(), strict=True):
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
        """For each m from 0 to the number of modes, whether the task's mode is at least m."""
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
        """Return each point's amount, or whether it is above 0, in the chosen modes, and else 0."""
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
    def rotas(self) -> list[tuple[Flags, list[int]]]:
        """List the sets of modes that have equal breaks, each with its open points."""
        if not len(self.times):
            return []
        patterns = {x.tobytes(): x for x in self.is_open}.values()
        return [((self.is_open == x).all(axis=1), np.flatnonzero(x).tolist()) for x in patterns]

    def keep_runs(self, rules: RunRules) -> None:
        """Add the rules on runs and pauses, unless they have been added."""
        if rules not in self._kept:
            self._kept.add(rules)
            self._add_run_rules(rules)

    @abstractmethod
    def _add_run_rules(self, rules: RunRules) -> None: ...

    @abstractmethod
    def count_runs(self) -> Sum: ...

    @abstractmethod
    def function(self, is_end: int, values_at: ByTime) -> Sum:
        """Return a function of the task's start or end on the clock, or 0 if it does not work."""

    def precede(self, other: "Amounts", arc: Sequence[int], work: ByTime) -> None:
        """Add an arc to another split task. It has a lag, `from_end` and `to_end`."""
        lag, from_end, to_end = arc
        gap = self.function(from_end, work) + lag - other.function(to_end, work)
        self._side.add_clause([gap, self.works, other.works])
