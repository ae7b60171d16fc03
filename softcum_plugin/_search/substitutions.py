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


Substitution = DerivedMode | ChosenModes
