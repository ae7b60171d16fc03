"""Breaks, and the working time that is left when they are cut out of the clock.

With a break (5, 7), the clock times 5, 6 and 7 all have 5 working points before them. So working
time 5 begins on the clock at 5, the *early* reading, and work goes on at 7, the *late* one.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check


def check_breaks(breaks: Any, name: str = "breaks") -> list[tuple[int, int]]:
    checked = []
    for k, item in enumerate(check.rows(breaks, name)):
        begin, end = check.pair(item, f"{name}[{k}]", "a begin and an end", -check.MAX_VALUE)
        if end < begin:
            raise ValueError(f"{name}[{k}] ends at {end}, before it begins at {begin}")
        checked.append((begin, end))
    return checked


class Breaks:
    """The union of some breaks, clipped to the horizon. Its methods take times or arrays."""

    def __init__(self, pairs: Iterable[tuple[int, int]] = (), horizon: int = 0) -> None:
        self.pairs: list[tuple[int, int]] = []
        for begin, end in sorted((max(0, a), min(horizon, b)) for a, b in pairs):
            if begin < end and self.pairs and begin <= self.pairs[-1][1]:
                self.pairs[-1] = self.pairs[-1][0], max(end, self.pairs[-1][1])
            elif begin < end:
                self.pairs.append((begin, end))
        self.begin, self.end = np.array(self.pairs, np.int64).reshape(-1, 2).T.copy()
        self.paused: Ints = np.concatenate([[0], (self.end - self.begin).cumsum()])  # before each
        self.at: Ints = self.begin - self.paused[:-1]  # each one's place in working time

    def __bool__(self) -> bool:
        return bool(self.pairs)

    def work_before(self, clock: Any) -> Any:
        """Count the working points before a clock time."""
        if not self:
            return clock
        k = self.end.searchsorted(clock, "right")
        return np.minimum(clock - self.paused[k], np.append(self.at, 2**62)[k])

    def early(self, work: Any) -> Any:
        """Return the clock time at which so many working points are over."""
        return work + self.paused[self.at.searchsorted(work, "left")] if self else work

    def late(self, work: Any) -> Any:
        """Return the clock time at which work goes on after so many working points."""
        return work + self.paused[self.at.searchsorted(work, "right")] if self else work

    def ends(self, starts: Any, durations: Any) -> Any:
        """Return one past a task's last working point, or its start if it lasts 0."""
        return np.where(durations > 0, self.early(self.work_before(starts) + durations), starts)

    def within(self, begin: int, end: int) -> list[tuple[int, int]]:
        """Return the breaks that lie between two working times, such as a task's start and end."""
        return self.pairs[self.end.searchsorted(begin, "right") : self.begin.searchsorted(end)]

    def may_start(self, starts: Any, durations: Any) -> Any:
        """Tell whether the breaks let a task of that duration start at that time."""
        work = self.work_before(starts)
        return (starts == self.late(work)) | ((starts == self.early(work)) & (durations == 0))


NO_BREAKS = Breaks()
