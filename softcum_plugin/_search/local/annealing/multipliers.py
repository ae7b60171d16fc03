"""Annealing under hard limits, by the method of multipliers (Hestenes, 1969; Powell, 1969).

Where the load stands at its limit for long, a fine refuses nearly every move. A square with a
price for each time lets tasks pass each other, and grows steeper until the limit holds.
"""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._search.local.annealing.annealer import Annealer, Schedule
from softcum_plugin._search.local.model.plan import AT_MOST, SQUARE

ROUNDS = 16
GENTLE, STEEP = 0.007, 30.0  # the square's rate, in typical costs of a task for its own square
WARMTH = 0.05


def anneal_with_multipliers(
    annealer: Annealer, start: tuple[Ints, Ints], work: int, goal: float, levels: Floats
) -> Schedule:
    plan, hinges = annealer.plan, annealer.plan.hinges
    hard = np.flatnonzero(hinges.kind == AT_MOST)
    resources = hinges.first.searchsorted(hard, "right") - 1
    knots, rates = (x.reshape(-1, plan.horizon) for x in (hinges.knot, hinges.rate))
    limits, prices = knots[hard], np.zeros((len(hard), plan.horizon))
    try:
        hinges.kind[hard] = SQUARE
        for rate in np.geomspace(GENTLE, STEEP, ROUNDS) * annealer.square_rate:
            knots[hard], rates[hard] = limits - prices / (2 * rate), rate
            found = annealer.run(start, work * 3 // 4 // ROUNDS, -math.inf, levels, warmth=WARMTH)
            start = found.start, found.option
            prices = np.maximum(0, prices + 2 * rate * (annealer.loads[resources] - limits))
    finally:
        hinges.kind[hard], knots[hard], rates[hard] = AT_MOST, limits, 1
    return annealer.run(start, work // 4, goal, levels, warmth=WARMTH / 6, strict=True)
