"""The bounds of slots, the holes in their domains, and the journal of what was removed."""

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct, ints
from softcum_plugin._model.spec import Spec


class Bounds(Struct):
    """The lower and upper bounds of one field of all tasks, as a view of the state's arrays."""

    lo: Ints
    hi: Ints
    first: int


class Holes(Struct):
    """The values that are removed between the bounds of starts and modes.

    Rows 0..n-1 are the starts, and n..2n-1 the modes. Value x of a row is cell `origin[row] + x`.
    """

    mapped: Flags  # false for windows too wide to have cells
    origin: Ints
    gone: Flags
    trail_row: Ints  # holes made by the rules, in order, so that a host can undo them
    trail_value: Ints
    size: int = 0


class Journal(Struct):
    """What the rules removed, and why they failed. Only `propagate` gives it room."""

    removed: Ints  # rows of (rule, slot, first value, last value)
    capacity: int
    size: int = 0
    rule: int = 0
    slot: int = -1  # the variable that ran out of values, or -1 for lack of capacity
    resource: int = -1
    begin: int = 0
    end: int = 0
    needed: int = 0
    available: int = 0


MAX_CELLS, CELLS_A_TASK = 2**20, 32  # starts are tracked one by one, up to the larger number


def new_holes(spec: Spec, first: Ints, last: Ints, horizon: int) -> Holes:
    first, last = np.maximum(first, 0), np.minimum(last, horizon)
    first, last = spec.breaks.work_before(first), spec.breaks.work_before(last)
    width = np.maximum(last - first + 1, 0)
    narrowest = np.argsort(width, kind="stable")
    mapped = np.empty(len(width), bool)
    mapped[narrowest] = width[narrowest].cumsum() <= max(MAX_CELLS, CELLS_A_TASK * len(width))
    width = np.concatenate([width * mapped, spec.modes.count])
    cells = int(width.sum())
    return Holes(
        mapped=np.concatenate([mapped, spec.modes.count > 0]),
        origin=width.cumsum() - width - np.concatenate([first, ints(spec.tasks)]),
        gone=np.zeros(cells, bool),
        trail_row=ints(cells),
        trail_value=ints(cells),
    )
