"""Read the rows of `task_rows` and `run_rows` back, as they return from a table or a CSV file."""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from softcum_plugin._model import checks as check

_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0}


class TaskRow(NamedTuple):
    """What is known of one task. `start` is a time point, a date that is not yet read, or None."""

    task: Any
    start: Any
    mode: int | None
    present: bool
    stretches: tuple[tuple[Any, Any, int], ...] = ()  # Each has a begin, an end and an amount.
    is_empty: bool = False  # It is known to work at no time.


def read_row(row: Any, name: str) -> TaskRow:
    if not isinstance(row, Mapping):
        raise TypeError(f"{name} must be a row, as the first is, not {check.describe(row)}")
    cells = {str(key).strip("\ufeff ").lower(): value for key, value in row.items()}
    for column in ("task", "start"):
        if column not in cells:
            raise ValueError(f"{name} has no {column!r}: a row needs 'task' and 'start'")
    start, mode, present = (_value(cells.get(x)) for x in ("start", "mode", "present"))
    if check.is_number(start):
        start = check.integer(start, f"the start of {name}", -check.MAX_VALUE)
    if mode is not None:
        mode = check.integer(mode, f"the mode of {name}")
    if present is None:
        present = start is not None
    if isinstance(present, str):
        present = _TRUTHS.get(present.lower(), present)
    present = check.integer(present, f"present in {name}", most=1)
    end, amount = _value(cells.get("end")), _value(cells.get("amount"))
    if amount is None or start is None or end is None:
        is_empty = not present or _value(cells.get("duration")) == 0
        return TaskRow(cells["task"], start, mode, bool(present), (), is_empty)
    if check.is_number(end):
        end = check.integer(end, f"the end of {name}", -check.MAX_VALUE)
    stretch = start, end, check.integer(amount, f"the amount of {name}")
    return TaskRow(cells["task"], start, mode, True, (stretch,))


def _value(cell: Any) -> Any:
    """Return None for an empty cell, and a number for a numeral."""
    if isinstance(cell, str):
        cell = cell.strip() or None
        with contextlib.suppress(TypeError, ValueError):
            cell = float(cell)
    return None if check.is_missing(cell) or str(cell) == "NaT" else cell
