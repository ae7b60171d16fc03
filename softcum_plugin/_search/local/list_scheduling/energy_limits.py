"""Limits on the energy in each interval, as the serial scheme keeps them.

They are the upper bounds of cost variables that span several time points, where all load counts as
overload.
"""

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct, floats, ints
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.plan import Plan


class EnergyLimits(Struct):
    """The intervals of all such resources, with the energy that each has left."""

    count: int
    origin: Ints  # by resource: time t lies in `interval[origin + t]`, unless this is -1
    interval: Ints
    end: Ints  # by interval, as are the next two
    limit: Floats
    left: Floats


def new_energy_limits(layout: Layout) -> EnergyLimits:
    origin, intervals, limits = ints(layout.costs.count, -1), [ints(0)], [floats(0)]
    clock = layout.breaks.late(np.arange(layout.horizon if layout.energy_limits else 0))
    for r, (mult, most) in layout.energy_limits.items():
        origin[r] = (len(intervals) - 1) * len(clock)
        intervals.append(sum(map(len, limits)) + np.minimum(clock // mult, len(most) - 1))
        limits.append(most.astype(float))
    interval, limit = np.concatenate(intervals), np.concatenate(limits)
    end = ints(len(limit))
    np.maximum.at(end, interval, np.tile(np.arange(1, len(clock) + 1), len(intervals) - 1))
    return EnergyLimits(
        count=len(limit), origin=origin, interval=interval, end=end, limit=limit, left=limit.copy()
    )


@kernel
def refill(limits: EnergyLimits) -> None:
    for g in range(limits.count):
        limits.left[g] = limits.limit[g]


@kernel
def walk_intervals(limits: EnergyLimits, plan: Plan, option: int, s: int, takes: bool) -> int:
    """Take or check an option's energy in each interval. Returns s, or a later start to try."""
    uses = plan.uses
    for u in range(uses.first[option], uses.first[option + 1]):
        origin, t = limits.origin[uses.resource[u]], s + uses.offset[u]
        stop = min(t + uses.length[u], plan.horizon)
        while origin >= 0 and t < stop:
            g = limits.interval[origin + t]
            energy = uses.height[u] * (min(stop, limits.end[g]) - t)
            if takes:
                limits.left[g] -= energy
            elif energy > limits.left[g]:  # It must start so near to the end that the rest fits.
                points = int(max(0.0, limits.left[g]) // uses.height[u])
                return max(s + 1, limits.end[g] - points - uses.offset[u])
            t = limits.end[g]
    return s
