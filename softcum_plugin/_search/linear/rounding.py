"""From a solution of the LP to bounds on the columns, within which a MIP is quick."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._search.linear.formulation import Formulation
from softcum_plugin._search.linear.highs import Bounds, Steps

WHOLE = 1e-6  # A value this near to an integer is one.
FEW_OPEN = 40  # With no more fractional placements, a MIP does the rest.
ROUNDED = 0.25  # A step rounds up this share of them. Smaller steps took longer, and did no better.
CAREFUL_SOLVES = 10  # After so many, a step may raise the cost.
MOST_SOLVES = 100  # Each begins from the last basis, and so is quick.


def dive(
    program: Formulation, solution: Floats, solve: Callable[[Floats], Steps[Floats | None]]
) -> Steps[Floats | None]:
    """Round placements up while the LP allows. Returns its last solution with few fractional ones.

    `solve` takes the lower bounds. At first, a step that raises the cost is tried again smaller,
    down to one placement.
    """
    matrix, columns, share = program.matrix, program.placements, ROUNDED
    last = None
    for solves in range(MOST_SOLVES):
        lo = matrix.lo.copy()
        lo[columns] = np.floor(solution[columns] + WHOLE)
        fractions = (solution - lo)[columns]
        count = np.count_nonzero(fractions > WHOLE)
        last = solution if count <= FEW_OPEN else last
        if count == 0:
            break
        step = max(1, min(int(share * count), int(np.count_nonzero(fractions > 0.5))))
        lo[columns[np.argsort(-fractions, kind="stable")[:step]]] += 1
        found = yield from solve(lo)
        most = math.ceil(solution @ matrix.cost - 1e-3) + 1e-3
        if found is not None and (
            step == 1 or solves >= CAREFUL_SOLVES or found @ matrix.cost <= most
        ):
            solution, share = found, ROUNDED
        elif step == 1:
            break
        else:
            share = step / count / 3
    return last


def keep_runs(
    bounds: Bounds, solution: Floats, heights: Ints, listed: Mapping[int, Sequence[int]]
) -> Bounds:
    """Narrow each height to the gap-free part of its domain that holds the LP's value, if any."""
    lo, hi = bounds[0].copy(), bounds[1].copy()
    for v in filter(listed.__contains__, heights.tolist()):
        values = np.array(listed[v])
        for run in np.split(values, np.flatnonzero(np.diff(values) > 1) + 1):
            if run[0] - WHOLE <= solution[v] <= run[-1] + WHOLE:
                lo[v], hi[v] = max(lo[v], run[0]), min(hi[v], run[-1])
    return lo, hi
