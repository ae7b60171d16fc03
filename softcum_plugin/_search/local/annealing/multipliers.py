"""Annealing under hard limits, by the method of multipliers (Hestenes, 1969; Powell, 1969).

Where the load stands at its limit for long, a fine refuses nearly every move. A square with a
price for each time lets tasks pass each other, and grows steeper until the limit holds. A peak is
a limit too, whose cap is the one at which its prices add up to its weight.
"""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.model.layout import Start
from softcum_plugin._search.local.model.plan import AT_MOST, SQUARE

ROUNDS = 16  # With fewer, the prices cannot follow the square as it grows steeper.
GENTLE, STEEP = 0.007, 30.0  # the square's rate, in typical costs of a task for its own square
WARMTH = 0.05  # Each round goes on from the last, so it begins nearly cold.


def anneal_with_multipliers(
    annealer: Annealer, start: Start, work: int, goal: float, caps: Floats
) -> Schedule:
    """Anneal from that start, with the peaks at `caps` to begin with."""
    plan, hinges, caps = annealer.plan, annealer.plan.hinges, caps.copy()
    peaks = np.array([peak.hinge for peak in annealer.peaks], np.int64)
    squared = np.concatenate([peaks, np.flatnonzero(hinges.kind == AT_MOST)])
    resources = hinges.first.searchsorted(squared, "right") - 1
    knots, rates = (x.reshape(-1, plan.horizon) for x in (hinges.knot, hinges.rate))
    kinds, limits, fines = hinges.kind[squared], knots[squared], rates[squared]
    scales = (plan.largest_unit / plan.unit[resources, None]) ** 2
    prices = np.zeros_like(limits)
    for k, peak in enumerate(annealer.peaks):
        limits[k] = peak.ideal + caps[k]
    try:
        hinges.kind[squared] = SQUARE
        for steepness in np.geomspace(GENTLE, STEEP, ROUNDS):
            rate = steepness * annealer.scales.square_rate * scales
            knots[squared], rates[squared] = limits - prices / (2 * rate), rate
            found = annealer.run(start, work * 3 // 4 // ROUNDS, -math.inf, None, warmth=WARMTH)
            start, loads = found.as_start, annealer.loads[resources]
            for k, peak in enumerate(annealer.peaks):
                overloads = loads[k] - peak.ideal + prices[k] / (2 * rate[k])
                caps[k] = _cap_under(overloads, peak.weight / (2 * rate[k, 0]))
                limits[k] = peak.ideal + caps[k]
            prices = np.maximum(0, prices + 2 * rate * (loads - limits))
    finally:
        hinges.kind[squared], knots[squared], rates[squared] = kinds, limits, fines
    return annealer.run(start, work // 4, goal, caps.round(), warmth=WARMTH / 6, strict=True)


def _cap_under(overloads: Floats, area: float) -> float:
    """Return the cap, of at least 0, above which the overloads add up to `area`."""
    highest = np.cumsum(np.sort(overloads)[::-1])
    return float(np.max((highest - area) / np.arange(1, len(highest) + 1), initial=0))
