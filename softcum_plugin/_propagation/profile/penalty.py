"""What an overload costs at one time point, and the most overload that a sum pays for.

With the tiers (0, 3) and (2, 6), an overload of 4 costs 3 + 3 + 6 + 6, and 17 pays for 3.
"""

import math

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._model.spec import ResourceSpec
from softcum_plugin._model.terms import Tiers

# Costs saturate here. Even after all that load weights may earn, it is above any value of `cost`.
CEILING = 2**32
MAX_RATE = 2**31 - 1  # A product of this and the ceiling does not overflow.
UNLIMITED = 2**61


class Penalty(Struct):
    """How the cost of one time point grows with its overload."""

    quadratic: int
    tiers: int  # 0 if it is linear or quadratic
    begin: Ints  # by tier: its first overload, its rate, and the penalty at its beginning
    rate: Ints
    total: Ints
    first_rate: int  # no unit of overload costs less
    last_rate: int


@kernel
def product(units: int, rate: int) -> int:
    """Multiply, and saturate at `CEILING`. `rate` must be at most `MAX_RATE`."""
    return min(min(units, CEILING) * rate, CEILING)


@kernel
def tier_of(penalty: Penalty, overload: int) -> int:
    """Return the tier of the next unit above an overload."""
    q = penalty.tiers - 1
    while penalty.begin[q] > overload:
        q -= 1
    return q


@kernel
def cost_of(overload: int, weight: int, penalty: Penalty) -> int:
    """Return what an overload costs at one time point."""
    units = overload
    if penalty.quadratic:
        units = product(overload, min(overload, MAX_RATE))
    elif penalty.tiers:
        q = tier_of(penalty, overload)
        units = penalty.total[q] + product(overload - penalty.begin[q], penalty.rate[q])
    return product(units, weight)


@kernel
def affordable(budget: int, weight: int, penalty: Penalty) -> int:
    """Return the largest overload at one time point within `budget`. Needs weight > 0."""
    units = max(0, budget if weight == 1 else budget // weight)
    if penalty.tiers == 0:
        return int(math.sqrt(units)) if penalty.quadratic else units  # exact below 2**52
    q = penalty.tiers - 1
    while penalty.total[q] > units:
        q -= 1
    if penalty.rate[q] == 0:
        return UNLIMITED
    return penalty.begin[q] + (units - penalty.total[q]) // penalty.rate[q]


def new_penalty(resource: ResourceSpec) -> Penalty:
    steps = list(resource.penalty.steps) if isinstance(resource.penalty, Tiers) else []
    return Penalty(
        quadratic=resource.penalty == "quadratic",
        tiers=len(steps),
        begin=np.array([begin for begin, _ in steps], np.int64),
        rate=np.array([rate for _, rate in steps], np.int64),
        total=np.array([min(resource.penalised(begin), CEILING) for begin, _ in steps], np.int64),
        first_rate=steps[0][1] if steps else 1,
        last_rate=steps[-1][1] if steps else 1,
    )
