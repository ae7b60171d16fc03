"""The price of each start of a task, and the removal of those that cost too much.

On a short horizon every start has its own entry in a table. On a long one the price is linear
between *corners*, the starts at which the task's begin or end meets an edge.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats
from softcum_plugin._propagation.domains import at_least, remove_starts
from softcum_plugin._propagation.lagrangian.charges import charge_task
from softcum_plugin._propagation.overload import CEILING
from softcum_plugin._propagation.state import State

NEVER = 1e200


@kernel
def raise_cost(state: State, bound: float) -> None:
    at_least(state, state.cost, 0, math.ceil(max(0.0, min(bound, float(CEILING)))))


@kernel
def add_up_charges(state: State, i: int) -> None:
    time, pricing = state.time, state.pricing
    charge_task(state, i)
    total = pricing.total[time.est[i]] = 0.0
    for k in range(time.est[i], time.lct[i]):
        total += pricing.charge[k] * pricing.width[k]
        pricing.total[k + 1] = total
    pricing.scale += total
    state.work += 3 * (time.lct[i] - time.est[i]) + 10


@kernel
def price_points(state: State, i: int) -> None:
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
    origin = state.holes.origin[i]
    s, last = state.start.lo[i], state.start.hi[i]
    while s <= last:
        if table[origin + s] > limit and not state.holes.gone[origin + s]:
            first = s
            while s < last and table[origin + s + 1] > limit:
                s += 1
            remove_starts(state, i, first, s)
        s += 1


@kernel
def list_corners(state: State, i: int) -> int:
    time, pricing, duration = state.time, state.pricing, state.duration.lo[i]
    a = b = time.est[i]  # the rectangles of the task's first and last time point
    s, count = state.start.lo[i], 0
    while True:
        while time.edge[a + 1] <= s:
            a += 1
        while time.edge[b + 1] < s + duration:
            b += 1
        price = pricing.total[b] + pricing.charge[b] * (s + duration - time.edge[b])
        price -= pricing.total[a] + pricing.charge[a] * (s - time.edge[a])
        pricing.corner[count], pricing.corner_price[count] = s, price
        count += 1
        if s >= state.start.hi[i]:
            return count
        next_end = time.edge[b + 1] if time.edge[b + 1] > s + duration else time.edge[b + 2]
        s = min(time.edge[a + 1], next_end - duration, state.start.hi[i])


@kernel
def price_corners(state: State, i: int) -> None:
    pricing = state.pricing
    best = 0
    for q in range(list_corners(state, i)):
        if pricing.corner_price[q] < pricing.corner_price[best]:
            best = q
    pricing.least[i], pricing.cheapest[i] = pricing.corner_price[best], pricing.corner[best]


@kernel
def prune_corners(state: State, i: int, limit: float) -> None:
    corner, price = state.pricing.corner, state.pricing.corner_price
    add_up_charges(state, i)
    pieces = list_corners(state, i) - 1
    # There and back, as a window too wide for holes shrinks only from its two ends.
    for step in range(2 * pieces):
        q = min(step, 2 * pieces - 1 - step)
        first, last, left, right = corner[q], corner[q + 1], price[q], price[q + 1]
        if left > limit >= right:
            last = first + math.floor((last - first) * (left - limit) / (left - right))
        elif right > limit >= left:
            first = last - math.floor((last - first) * (right - limit) / (right - left))
        if max(left, right) > limit:
            remove_starts(state, i, first, last)
