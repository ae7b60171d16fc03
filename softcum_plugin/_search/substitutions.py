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
        return np.abs(self.by_mode - values).sum(axis=1).argmin()


class ChosenModes(NamedTuple):
    """A new Boolean for each mode, which says that one of some interchangeable tasks has it."""

    new: list[int]
    variables: list[int]

    def to_host(self, new: Ints) -> Any:
        return np.resize(np.argsort(-new, kind="stable"), len(self.variables))

    def from_host(self, values: Ints) -> Any:
        return np.isin(np.arange(len(self.new)), values)


class OneHot(NamedTuple):
    """A variable whose value says which of some Booleans is true."""

    new: list[int]  # This holds that variable alone. It may be one that the host has too.
    variables: list[int]
    values: list[int]  # Each Boolean is true at this value.
    otherwise: int  # This is the value if none is true.

    def to_host(self, new: Ints) -> Any:
        return np.equal(self.values, new[0])

    def from_host(self, values: Ints) -> Any:
        return self.values[values.argmax()] if values.any() else self.otherwise


Substitution = DerivedMode | ChosenModes | OneHot
