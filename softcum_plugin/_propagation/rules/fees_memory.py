"""The arrays of the fee rule."""

import numpy as np

from softcum_plugin._compile.struct import Ints, Struct, ints
from softcum_plugin._model.spec import Curve, Spec
from softcum_plugin._model.terms import Ramp


class Curves(Struct):
    """A cost of clock time for each task: a ramp, or entries of `table`."""

    at: Ints
    before: Ints
    after: Ints
    origin: Ints  # of the task's entries, or -1
    table: Ints


class Fees(Struct):
    """What the tasks cost."""

    charged: int
    absent: Ints
    start: Curves
    end: Curves
    if_present: Ints  # the least, by task
    least: Ints
    total_least: int = 0
    total_most: int = 0


def new_fees(spec: Spec) -> Fees:
    n, charged = spec.tasks, spec.has_fees
    return Fees(
        charged=charged,
        absent=spec.absent_fees * charged,
        start=_curves(n, spec.start_costs if charged else {}),
        end=_curves(n, spec.end_costs if charged else {}),
        if_present=ints(n),
        least=ints(n),
    )


def _curves(n: int, curves: dict[int, Curve]) -> Curves:
    at, before, after, origin, tables = ints(n), ints(n), ints(n), ints(n, -1), [ints(0)]
    for i, curve in curves.items():
        if isinstance(curve, Ramp):
            at[i], before[i], after[i] = curve.at, curve.before, curve.after
        else:
            origin[i] = (len(tables) - 1) * len(curve)
            tables.append(curve)
    return Curves(at=at, before=before, after=after, origin=origin, table=np.concatenate(tables))
