"""What it means for one task to start earlier, while all others stay."""

from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.spec import MODE, START, Spec


class Earlier(NamedTuple):
    """The task starts earlier if only the `freed` variables change, and one of `ways` holds."""

    freed: list[int]
    ways: list[tuple[int, range]]  # Each is a variable with a range of values. The first go first.


def earlier(spec: Spec, index: Ints, i: int, values: Ints) -> Earlier:
    """`index` has the variable of each slot. A split task may divide its work anew."""
    start, split = int(index[START * spec.tasks + spec.timed[i]]), spec.split_of(i)
    if split is None:
        return Earlier([start], [(start, range(values[start]))]) if start >= 0 else Earlier([], [])
    slots = MODE * spec.tasks + np.array(split.slices)
    variables = index[slots]
    used = np.flatnonzero(np.where(variables >= 0, values[variables], spec.least[slots]))
    if not len(used):
        return Earlier([], [])
    freed = [v for v in [start, *variables[: used[-1] + 1].tolist()] if v >= 0]
    ways = [(v, range(1, MAX_VALUE + 1)) for v in variables[: used[0]].tolist() if v >= 0]
    return Earlier(freed, ways)
