"""Turn a table of allowed tuples into a formula that shows its structure.

The table of `a + 2 <= b or b + 3 <= a` depends only on `a - b`, so it becomes a gap in that.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._side.form import (
    UNKNOWN,
    AllOf,
    AnyOf,
    Formula,
    IsZero,
    Sum,
    between,
    compare,
    constant,
    element,
    member,
    total,
)

MOST_CELLS = 200_000  # A table is laid out on a grid of up to this many combinations.
MOST_LISTED = 5000  # A sparser one becomes a disjunction, if it has no more entries than this.
MOST_SIGNED = 6  # Sums and differences are tried for up to this many columns.


def table(columns: Sequence[Sum], tuples: Ints) -> Formula:
    """Say that the columns take the values of one row of `tuples`."""
    if len(tuples) == 0 or len(columns) == 0:
        return AllOf([]) if len(tuples) else AnyOf([])
    tuples = np.unique(tuples, axis=0)
    lo, hi = tuples.min(axis=0).tolist(), tuples.max(axis=0).tolist()
    shape = [b - a + 1 for a, b in zip(lo, hi, strict=True)]
    ranges = [between(x, a, b) for x, a, b in zip(columns, lo, hi, strict=True)]
    grid = None
    if math.prod(shape) <= MOST_CELLS:
        grid = np.zeros(shape, bool)
        grid[tuple((tuples - lo).T)] = True
    offsets = [column - least for column, least in zip(columns, lo, strict=True)]
    formula = _by_key(offsets, tuples - lo, shape)
    if formula is None and grid is not None:
        formula = _by_one_sum(offsets, grid) or _by_lookup(offsets, grid)
    if formula is None:
        return _by_listing(columns, tuples)
    return AllOf([*ranges, formula])


def _by_key(columns: Sequence[Sum], tuples: Ints, shape: list[int]) -> Formula | None:
    """If one column tells the rows apart, the others are functions of it."""
    keys = [k for k in range(len(columns)) if len(np.unique(tuples[:, k])) == len(tuples)]
    key = min(keys, key=lambda k: shape[k], default=None)
    if key is None or shape[key] > MOST_CELLS:
        return None
    tuples = tuples[np.argsort(tuples[:, key])]
    nearest = tuples[tuples[:, key].searchsorted(np.arange(shape[key]))]
    lookups = [
        IsZero(column - _lookup(columns[key], nearest[:, k]))
        for k, column in enumerate(columns)
        if k != key
    ]
    return AllOf([member(columns[key], tuples[:, key]), *lookups])


def _by_one_sum(columns: Sequence[Sum], grid: Flags) -> Formula | None:
    """Look for a sum of the columns, each with either sign, that alone decides the table."""
    if len(columns) > MOST_SIGNED:
        return None
    places = np.indices(grid.shape).reshape(len(columns), -1)
    for rest in itertools.product((-1, 1), repeat=len(columns) - 1):
        sums = np.array([1, *rest]) @ places
        allowed = np.unique(sums[grid.ravel()])
        if not np.isin(sums[~grid.ravel()], allowed).any():
            value = total(x * sign for x, sign in zip(columns, (1, *rest), strict=True))
            return IsZero(value - int(allowed[0])) if len(allowed) == 1 else member(value, allowed)
    return None


def _by_lookup(columns: Sequence[Sum], grid: Flags) -> Formula:
    """Bound one column by functions of the others, or else look up whether a tuple is allowed."""
    bounded = []
    for k, size in enumerate(grid.shape):
        rows = np.moveaxis(grid, k, -1).reshape(-1, size)
        counts = rows.sum(axis=1)
        least = np.where(counts > 0, rows.argmax(axis=1), size)
        most = np.where(counts > 0, size - 1 - rows[:, ::-1].argmax(axis=1), size - 1)
        if (most - least + 1 == counts).all():
            bounded.append((counts.max() > 1, size, k, least, most))
    if not bounded:
        return compare(_lookup(_position(columns, grid.shape), grid.ravel()), ">=", 1)
    has_choice, _, k, least, most = min(bounded, key=lambda found: found[:3])
    others = [*columns[:k], *columns[k + 1 :]]
    position = _position(others, grid.shape[:k] + grid.shape[k + 1 :])
    if not has_choice:
        return IsZero(columns[k] - _lookup(position, least))
    return AllOf(
        [
            compare(columns[k], ">=", _lookup(position, least)),
            compare(columns[k], "<=", _lookup(position, most)),
        ]
    )


def _by_listing(columns: Sequence[Sum], tuples: Ints) -> Formula:
    if tuples.size > MOST_LISTED:
        return UNKNOWN
    rows = (zip(columns, row, strict=True) for row in tuples.tolist())
    return AnyOf([AllOf([IsZero(column - value) for column, value in row]) for row in rows])


def _position(columns: Sequence[Sum], shape: tuple[int, ...]) -> Sum:
    return total(column * math.prod(shape[k + 1 :]) for k, column in enumerate(columns))


def _lookup(index: Sum, values: Any) -> Sum:
    items = {value: constant(value) for value in np.unique(values).tolist()}
    return element(index, (items[value] for value in values.tolist()))
