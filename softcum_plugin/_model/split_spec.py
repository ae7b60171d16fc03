"""A checked split task, and the plain tasks that stand for it in a constraint.

The task keeps its place in the list, with its mode, presence, fees and budget amounts, and lasts 0.
After all the user's tasks comes a *span* for each split task. It has the start, the end, the time
costs and the precedences. It is present just if some amount is above 0, and its mode's slot holds
the total. Then comes a *slice* for each amount, which lasts one point and has the loads. Its mode's
slot holds the amount.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.breaks import Breaks


class RunRules(NamedTuple):
    """The rules on runs and pauses. A limit that is not given is one that no schedule passes."""

    min_run: int
    max_run: int
    min_pause: int
    max_pause: int
    max_runs: int

    @classmethod
    def none(cls, points: int) -> "RunRules":
        """Return the rules that allow everything on so many points."""
        return cls(1, points, 1, points, points)


@dataclass(frozen=True, eq=False)
class SplitSpec:
    """A checked split task. `task`, `span` and `slices` are places among the constraint's tasks."""

    task: int
    span: int
    slices: range
    first: int
    rows: range  # These are the places of its modes in each resource's `SplitHeights`.
    totals: Ints  # by mode, as is the next; -1 where the total is a variable
    breaks: Sequence[Breaks]  # These include the constraint's, and the time from the horizon on.
    rules: RunRules
    run_fee: int

    @property
    def times(self) -> Ints:
        """The clock time of each slice."""
        return np.arange(self.first, self.first + len(self.slices))

    @cached_property
    def is_open(self) -> Flags:
        """For each mode and each slice, whether the task may work then."""
        return np.array([breaks.may_start(self.times, 1) for breaks in self.breaks])

    @property
    def is_ever_open(self) -> Flags:
        """For each slice, whether some mode lets the task work then."""
        return np.asarray(self.is_open.any(axis=0))

    def row(self, mode: int) -> int:
        """Return the place of a mode in `totals`, `breaks` and `rows`."""
        return int(mode) if len(self.rows) > 1 else 0


class SplitHeights(NamedTuple):
    """The heights of all split tasks on one resource, with an entry for each of their modes."""

    height: Ints
    while_active: Flags  # The amount does not multiply the height.

    def loads(self, rows: int | Ints, amounts: Ints) -> Ints:
        """Return the load of each amount."""
        return self.height[rows] * np.where(self.while_active[rows], amounts > 0, amounts)


def spans_of(count: int, splits: Sequence[SplitSpec]) -> Ints:
    """Map each of the first tasks to its span if it is split, and else to itself."""
    places = np.arange(count)
    for split in splits:
        places[split.task] = split.span
    return places
