"""The arrays of the rules on split tasks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.split_spec import RunRules


class RunLimits(Struct):
    """The limits on the lengths and the number of runs and pauses, by split task."""

    min_run: Ints
    max_run: Ints
    min_pause: Ints
    max_pause: Ints
    max_runs: Ints


class SlidingMinimum(Struct):
    """Values, with a queue of those that may yet be the least in a window that moves right."""

    value: Ints
    queue: Ints
    head: int = 0
    tail: int = 0
    entered: int = 0  # So many values have joined the queue.


class Scan(Struct):
    """The fewest runs that lie before each working point, in one direction of time."""

    slice: Ints  # These are the slices at which the task may work, in this direction.
    if_begins: SlidingMinimum  # This holds if a run begins at that point.
    if_ends: SlidingMinimum  # This holds if a run ends just before it.


class Splits(Struct):
    """The split tasks. The slices of number g are the tasks `first[g]` to `first[g + 1] - 1`."""

    count: int
    task: Ints  # by split task, as are the next seven
    span: Ints
    first: Ints
    run_fee: Ints
    limits: RunLimits
    has_runs: Flags  # Its runs are limited or paid for.
    row_shift: Ints  # This turns the number of a row of its modes into one of the next three.
    closed_shift: Ints  # This does the same for `is_closed` at its first slice.
    rows: int
    total: Ints  # by row; -1 if it is a variable
    height: Ints  # by resource, then by row, as is the next
    while_active: Flags
    is_closed: Ints  # by slice, then by mode: 1 if the task cannot work then
    forward: Scan
    backward: Scan


def new_run_limits(rules: Sequence[RunRules]) -> RunLimits:
    columns = np.array(rules, np.int64).reshape(-1, len(RunRules._fields)).T.copy()
    return RunLimits(**dict(zip(RunRules._fields, columns, strict=True)))


def _new_scan(size: int) -> Scan:
    begins, ends = (SlidingMinimum(value=ints(size + 1), queue=ints(size + 1)) for _ in range(2))
    return Scan(slice=ints(size), if_begins=begins, if_ends=ends)


def new_splits(model: Resolved) -> Splits | None:
    spec, splits = model.spec, model.spec.splits
    if not splits:
        return None
    if any(model.tallest(x).max() > MAX_VALUE for x in spec.resources):
        raise ValueError("heights times amounts must be at most 2**31 - 2: use a coarser unit")
    heights = [x.split_heights for x in spec.resources if x.split_heights is not None]
    tasks, sizes = np.array([x.task for x in splits]), np.array([x.is_open.size for x in splits])
    first_rows, longest = spec.modes.first[tasks], max(len(x.slices) for x in splits)
    fees = np.array([x.run_fee * spec.has_cost for x in splits])
    is_limited: Any = [x.rules != RunRules.none(len(x.slices)) for x in splits]
    totals = ints(splits[-1].rows.stop)
    for split in splits:
        totals[split.rows] = split.totals
    return Splits(
        count=len(splits),
        task=tasks,
        span=np.array([x.span for x in splits]),
        first=np.array([*(x.slices.start for x in splits), spec.tasks]),
        run_fee=fees,
        limits=new_run_limits([x.rules for x in splits]),
        has_runs=(fees > 0) | is_limited,
        row_shift=np.array([x.rows.start for x in splits]) - first_rows,
        closed_shift=sizes.cumsum() - sizes - first_rows,
        rows=len(totals),
        total=totals,
        height=np.concatenate([ints(0), *(x.height[: len(totals)] for x in heights)]),
        while_active=np.concatenate(
            [ints(0) > 0, *(x.while_active[: len(totals)] for x in heights)]
        ),
        is_closed=np.concatenate([~x.is_open.T.ravel() for x in splits]).astype(np.int64),
        forward=_new_scan(longest),
        backward=_new_scan(longest),
    )
