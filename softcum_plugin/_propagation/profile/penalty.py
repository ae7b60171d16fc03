"""What an overload costs at one time point, and the most overload that a sum pays for.

With the tiers (0, 3) and (2, 6), an overload of 4 costs 3 + 3 + 6 + 6, and 17 pays for 3.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.state import Penalty

# Costs saturate here. It is above any value of `cost`, so bounds stay valid and cannot overflow.
CEILING = 2**31
UNLIMITED = 2**61


@kernel
def product(units: int, rate: int) -> int:
    """`rate` must be at most `CEILING`."""
    return min(min(units, CEILING) * rate, CEILING)


@kernel
def tier_of(penalty: Penalty, overload: int) -> int:
    """The tier of the next unit."""
    q = penalty.tiers - 1
    while penalty.begin[q] > overload:
        q -= 1
    return q


@kernel
def cost_of(overload: int, weight: int, penalty: Penalty) -> int:
    units = overload
    if penalty.quadratic:
        units = product(overload, min(overload, CEILING))
    elif penalty.tiers:
        q = tier_of(penalty, overload)
        units = penalty.total[q] + product(overload - penalty.begin[q], penalty.rate[q])
    return product(units, weight)


@kernel
def affordable(budget: int, weight: int, penalty: Penalty) -> int:
    """The largest overload at one time point that costs at most `budget`. Needs weight > 0."""
    units = budget if weight == 1 else budget // weight
    if penalty.tiers == 0:
        return int(math.sqrt(units)) if penalty.quadratic else units  # exact below 2**52
    q = penalty.tiers - 1
    while penalty.total[q] > units:
        q -= 1
    if penalty.rate[q] == 0:
        return UNLIMITED
    return penalty.begin[q] + (units - penalty.total[q]) // penalty.rate[q]
