"""The price of each start of a task, and the removal of those that cost too much."""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats
from softcum_plugin._propagation.domains import at_least, remove_starts
from softcum_plugin._propagation.lagrangian.charges import charge
from softcum_plugin._propagation.profile.penalty import CEILING
from softcum_plugin._propagation.state import State

NEVER = 1e200


@kernel
def raise_cost(state: State, bound: float) -> None:
    """Raise `cost` to the price bound, or the objective if side constraints are priced."""
    pricing = state.pricing
    if not pricing.has_rows:
        at_least(state, state.cost, 0, math.ceil(max(-float(CEILING), min(bound, float(CEILING)))))
    elif bound > pricing.most:
        state.failed = 1
    else:
        pricing.proved = max(pricing.proved, math.ceil(max(bound * pricing.rows.factor, -1e18)))


@kernel
def charge_task(state: State, i: int) -> None:
    """Work out task i's charge in each rectangle of its window, over all resources."""
    time, charges = state.time, state.pricing.charge
    first, last = time.est[i], time.lct[i]
    for k in range(first, last):
        charges[k] = 0.0
    for r in range(state.resources):
        prices, height = state.profiles[r].prices, float(state.profiles[r].height.lo[i])
        if height > 0:
            for k in range(first, last):
                charges[k] += charge(prices, k, height)
            state.work += last - first
    for k in range(time.lst[i], time.ect[i]):
        charges[k] = 0.0  # its compulsory part is in the profile already


@kernel
def add_up_charges(state: State, i: int) -> None:
    """Take the running sums of task i's charges, so that any start's price is one difference."""
    time, pricing = state.time, state.pricing
    total = pricing.total[time.est[i]] = 0.0
    size = 0.0
    for k in range(time.est[i], time.lct[i]):
        term = pricing.charge[k] * pricing.width[k]
        total, size = total + term, size + abs(term)
        pricing.total[k + 1] = total
    pricing.scale += size
    state.work += 3 * (time.lct[i] - time.est[i]) + 10


@kernel
def price_points(state: State, i: int) -> None:
    """Price each start of task i, and note the cheapest."""
    pricing, origin, duration = state.pricing, state.holes.origin[i], state.duration.lo[i]
    least, cheapest = NEVER, state.start.lo[i]
    for s in range(state.start.lo[i], state.start.hi[i] + 1):
        price = pricing.total[s + duration] - pricing.total[s]
        price = NEVER if state.holes.gone[origin + s] else price
        pricing.table[origin + s] = price
        if price < least:
            least, cheapest = price, s
    pricing.least[i], pricing.cheapest[i] = least, cheapest


@kernel
def prune_points(state: State, i: int, table: Floats, limit: float) -> None:
    """Remove the starts of task i whose entry in `table` is above `limit`."""
    origin = state.holes.origin[i]
    s, last = state.start.lo[i], state.start.hi[i]
    while s <= last:
        if table[origin + s] > limit and not state.holes.gone[origin + s]:
            first = s
            while s < last and table[origin + s + 1] > limit:
                s += 1
            remove_starts(state, i, first, s)
        s += 1
