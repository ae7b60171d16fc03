"""The arrays of the rule on split tasks."""

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION


class Splits(Struct):
    """The split tasks. The slices of number g are the tasks `first[g]` to `first[g + 1] - 1`."""

    count: int
    task: Ints  # by split task, as are the next four
    first: Ints
    total: Ints
    min_run: Ints
    run_fee: Ints
    height: Ints  # by split task, then by resource
    is_closed: Flags  # by task: it is a slice in a break, or past the horizon


def new_splits(model: Resolved) -> Splits:
    spec, splits = model.spec, model.spec.splits
    if splits and any(model.tallest(x).max() > MAX_VALUE for x in spec.resources):
        raise ValueError("heights times amounts must be at most 2**31 - 2: use a coarser unit")
    heights = [spec.least[r.first_height + x.slices.start] for x in splits for r in spec.resources]
    return Splits(
        count=len(splits),
        task=np.array([x.task for x in splits], np.int64),
        first=np.array([*(x.slices.start for x in splits), spec.tasks], np.int64),
        total=np.array([x.total for x in splits], np.int64),
        min_run=np.array([x.min_run for x in splits], np.int64),
        run_fee=np.array([x.run_fee * spec.has_cost for x in splits], np.int64),
        height=np.array(heights, np.int64),
        is_closed=model.field(DURATION)[1] == 0 if splits else ints(0) > 0,
    )
