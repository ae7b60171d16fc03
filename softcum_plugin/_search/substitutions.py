"""New variables that presolve has put in the place of the host's, with the ways there and back."""

from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints


class DerivedMode(NamedTuple):
    """A new mode, with the values that it gives to some of the host's variables."""

    new: list[int]  # This holds the mode alone.
    variables: list[int]
    by_mode: list[list[int]]

    def to_host(self, new: Ints) -> Any:
        return self.by_mode[new[0]]

    def from_host(self, values: Ints) -> Any:
        return np.abs(self.by_mode - values[self.variables]).sum(axis=1).argmin()


class ChosenModes(NamedTuple):
    """A new Boolean for each mode, which says that one of some interchangeable tasks has it."""

    new: list[int]
    variables: list[int]

    def to_host(self, new: Ints) -> Any:
        return np.resize(np.argsort(-new, kind="stable"), len(self.variables))

    def from_host(self, values: Ints) -> Any:
        return np.isin(np.arange(len(self.new)), values[self.variables])


class OneHot(NamedTuple):
    """A variable whose value says which of some Booleans is true."""

    new: list[int]  # This holds that variable alone. It may be one that the host has too.
    variables: list[int]
    values: list[int]  # Each Boolean is true at this value.
    otherwise: int  # This is the value if none is true.

    def to_host(self, new: Ints) -> Any:
        return np.equal(self.values, new[0])

    def from_host(self, values: Ints) -> Any:
        flags = values[self.variables]
        return self.values[flags.argmax()] if flags.any() else self.otherwise


class OptionalTime(NamedTuple):
    """A start or an end of an optional task, with its range."""

    flag: int  # This is the task's presence.
    offset: int  # The time lies so far after the task's start.
    least: int
    most: int


class SharedStart(NamedTuple):
    """A variable at which the one of some optional tasks starts that is present."""

    new: list[int]  # This holds that variable alone. It may be one that the host has too.
    variables: list[int]
    times: list[OptionalTime]  # by variable

    def to_host(self, new: Ints) -> Any:
        return [min(max(new[0] + x.offset, x.least), x.most) for x in self.times]

    def from_host(self, values: Ints) -> Any:
        k = values[[x.flag for x in self.times]].argmax()
        return values[self.variables[k]] - self.times[k].offset


Substitution = DerivedMode | ChosenModes | OneHot | SharedStart
