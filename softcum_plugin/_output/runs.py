"""The runs of a split task whose amounts are known."""

from collections.abc import Iterator

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.spec import SplitSpec
from softcum_plugin._model.text import count


class Runs:
    """`is_open` marks the slices at which the task may work."""

    def __init__(self, split: SplitSpec, amounts: Ints, is_open: Flags) -> None:
        self._split, self._amounts, self._is_open = split, amounts, is_open
        used: list[int] = split.times[amounts > 0].tolist()
        self.start, self.end = (used[0], used[-1] + 1) if used else (split.first, split.first)
        self.duration = len(used)
        changes = np.diff(amounts[is_open] > 0, prepend=False, append=False)
        self._lengths = np.diff(np.flatnonzero(changes))[::2]
        self.fee = split.run_fee * len(self._lengths)

    def stretches(self) -> list[tuple[int, int, int]]:
        """List the begin, the end and the amount of each stretch with one amount above 0."""
        cuts = np.flatnonzero(np.diff(self._amounts, prepend=0, append=0))
        begins, ends = self._split.first + cuts[:-1], self._split.first + cuts[1:]
        rows = zip(begins.tolist(), ends.tolist(), self._amounts[cuts[:-1]].tolist(), strict=True)
        return [row for row in rows if row[2] > 0]

    def faults(self, name: str) -> Iterator[str]:
        split = self._split
        if self._amounts.sum() != split.total:
            yield f"the amounts of {name} sum to {self._amounts.sum()}, not to {split.total}"
        if self._amounts[~self._is_open].any():
            yield f"{name} works in a break, or from the horizon on"
        if self._lengths.min(initial=split.min_run) < split.min_run:
            shortest = count(self._lengths.min(), "point")
            yield f"{name} has a run of {shortest}, below its min_run of {split.min_run}"
