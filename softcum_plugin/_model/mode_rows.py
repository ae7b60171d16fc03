"""Check the `ByMode`s of each task against each other, and lay them out in rows."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.terms import ByMode, holds_breaks


def count_modes(tasks: Sequence[Any], columns: dict[str, Sequence[Any]]) -> Ints:
    """Count each task's modes, and check that all its `ByMode`s agree.

    `columns` maps a label, with {} for the task's position, to an amount for each task.
    """
    count, origin = [0] * len(tasks), dict[int, str]()
    for label, column in columns.items():
        if ByMode in set(map(type, column)):
            for i, amount in enumerate(column):
                if type(amount) is not ByMode:
                    continue
                name, k = label.format(i), len(tuple(amount.values))
                if holds_breaks(amount) and not label.endswith(".breaks"):
                    raise TypeError(f"{name} must hold an integer for each mode, not a list")
                if tasks[i].mode is None:
                    raise ValueError(f"{name} is a ByMode, but tasks[{i}] has no mode")
                if count[i] and count[i] != k:
                    raise ValueError(
                        f"{name} is a ByMode of {k}, but {origin[i]} is one of {count[i]}"
                    )
                count[i], origin[i] = k, name
    if sum(count) * max(1, len(columns) - 4) > check.MAX_LENGTH:
        raise ValueError(f"modes times resources and budgets must be at most {check.MAX_LENGTH:,}")
    return np.array(count, np.int64)


def by_row(column: Sequence[Any], count: Ints, otherwise: int | None = None) -> Ints:
    """List each task's amount in each mode. Amounts not by mode become `otherwise`, if given."""
    if not count.any():
        return np.array(column, np.int64) if otherwise is None else _filled(len(count), otherwise)
    rows: list[int] = []
    for amount, k in zip(column, count.tolist(), strict=True):
        plain = amount if otherwise is None else otherwise
        rows += amount.values if isinstance(amount, ByMode) else [plain] * max(1, k)
    return np.array(rows, np.int64)


@functools.lru_cache(maxsize=1)
def _filled(size: int, value: int) -> Ints:
    """All resources of a constraint share this array, which nothing may change."""
    return ints(size, value)
