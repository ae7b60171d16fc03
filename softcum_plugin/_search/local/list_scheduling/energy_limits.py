"""Limits on the energy in each interval, as the serial scheme keeps them.

They are the upper bounds of cost variables that span several time points, where all load counts as
overload.
"""

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct, floats, ints
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.model.hinges import times_of
from softcum_plugin._search.local.model.layout import Layout


class EnergyLimits(Struct):
    """The intervals of all such resources, with the energy that each has left."""

    count: int
    origin: Ints  # by resource: time t lies in `interval[origin + t]`, unless this is -1
    interval: Ints
    end: Ints  # by interval, as are the next two
    limit: Floats
    left: Floats


def new_energy_limits(layout: Layout) -> EnergyLimits:
    origin = ints(len(layout.placed), -1)
    intervals, limits, ends = [ints(0)], [floats(0)], [ints(0)]
    for r, (part, resource) in enumerate(layout.placed):
        mult = resource.mult or 1
        is_energy = mult > 1 and not np.any(resource.ideal) and not part.pausing.any()
        if is_energy and r in layout.wiring.groups and part.binding_groups(resource)[1].any():
            origin[r], groups = sum(map(len, intervals)), times_of(part) // mult
            intervals.append(sum(map(len, limits)) + groups)
            limits.append(part.hi[resource.groups.start : resource.groups.stop].astype(float))
            ends.append(groups.searchsorted(np.arange(len(resource.groups)), "right"))
    interval, limit = np.concatenate(intervals), np.concatenate(limits)
    end = np.concatenate(ends)
    return EnergyLimits(
        count=len(limit), origin=origin, interval=interval, end=end, limit=limit, left=limit.copy()
    )


@kernel
def refill(limits: EnergyLimits) -> None:
    for g in range(limits.count):
        limits.left[g] = limits.limit[g]


@kernel
def walk_intervals(limits: EnergyLimits, state: State, i: int, s: int, takes: bool) -> int:
    """Take or check a task's energy in each interval. Returns s, or a later time to try."""
    model = state.model
    for u in range(model.tasks.first_use[i], model.tasks.first_use[i + 1]):
        r, t, height = model.uses.resource[u], max(0, s), state.height[u]
        if r < 0 or limits.origin[r] < 0 or height == 0 or model.tasks.is_elastic[i]:
            continue
        cells = model.resources.first_cell
        stop = min(s + state.length[i], cells[r + 1] - cells[r])
        while t < stop:
            g = limits.interval[limits.origin[r] + t]
            energy = height * (min(stop, limits.end[g]) - t)
            if takes:
                limits.left[g] -= energy
            elif energy > limits.left[g]:  # It must start so near to the end that the rest fits.
                return max(s + 1, limits.end[g] - int(max(0.0, limits.left[g]) // height))
            t = limits.end[g]
    return s
