"""Each limit has a weight of its own, which rises while it is broken and fades while it holds."""

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._search.local.evaluator.loads import violation_change
from softcum_plugin._search.local.evaluator.maxima import EXCESS, ONE, recentre, tallies
from softcum_plugin._search.local.evaluator.settling import keep, settle, take_back
from softcum_plugin._search.local.evaluator.state import BROKEN, State, amount, excess_of, objective
from softcum_plugin._search.local.evaluator.values import add_value
from softcum_plugin._search.local.model.structs import AT_MOST

LISTED = 256  # So many broken limits are kept, to aim moves at.
# The first is added to a broken limit's weight, and any other weight is multiplied by the second.
# Growth by a factor would soon let a few limits outweigh all others.
RISE, FADE = 1.0, 0.998
LIGHTEST = 0.1  # All weights begin at 1.
# A task's own limits weigh at least this, or it would leave its window to shed its load cheaply.
OWN_WEIGHT = 100.0


class Broken(Struct):
    """Some of the limits that were broken when last counted. Neighbouring cells share an entry."""

    room: int
    count: int = 0
    rules: int = 0  # So many of them are no limits of cells.
    resource: Ints  # It is -1 unless the entry is a stretch of cells.
    limit: Ints  # For a stretch, this is its first working time.
    size: Ints
    is_short: Flags  # The stretch has less than its least load.


def new_broken() -> Broken:
    resource, limit, size = np.zeros((3, LISTED), np.int64)
    is_short = np.zeros(LISTED, bool)
    return Broken(room=LISTED, resource=resource, limit=limit, size=size, is_short=is_short)


@kernel
def note_broken(broken: Broken, r: int, limit: int, is_short: bool) -> None:
    k, broken.count = broken.count % broken.room, broken.count + 1
    broken.resource[k], broken.limit[k], broken.size[k], broken.is_short[k] = r, limit, 1, is_short


@kernel
def reweigh_cells(state: State, broken: Broken, r: int, q: int, rise: float, fade: float) -> None:
    """Raise the weight of a capacity at each time where it is broken, and lower it elsewhere."""
    resources, at = state.model.resources, state.model.resources.origin[q]
    cell, sign = resources.first_cell[r], 1.0 if resources.kind[q] == AT_MOST else -1.0
    for t in range(resources.first_cell[r + 1] - cell):
        excess = sign * (state.load[cell + t] - resources.knot[at + t])
        if excess > 0:
            size = violation_change(0.0, excess, resources.scale[r])
            state.rate[at + t] += rise
            state.violation += size
            state.penalty += state.rate[at + t] * size
            if t > 0 and sign * (state.load[cell + t - 1] - resources.knot[at + t - 1]) > 0:
                broken.size[(broken.count - 1) % broken.room] += 1
            else:
                note_broken(broken, r, t, sign < 0)
        else:
            state.rate[at + t] = max(state.rate[at + t] * fade, LIGHTEST)
    state.work += resources.first_cell[r + 1] - cell


@kernel
def reweigh(state: State, broken: Broken, rise: float, fade: float) -> None:
    """Add `rise` to the broken limits' weights, let the others fade, and count the violations."""
    resources = state.model.resources
    state.violation = state.penalty = 0.0
    broken.count = 0
    for limit in range(state.model.limits):
        if excess_of(state, limit):
            size = amount(state, limit, excess_of(state, limit))
            state.weight[limit] += rise
            state.violation += size
            state.penalty += state.weight[limit] * size
            note_broken(broken, -1, limit, False)
        else:
            lightest = OWN_WEIGHT if limit < state.model.first_link else LIGHTEST
            state.weight[limit] = max(state.weight[limit] * fade, lightest)
    broken.rules = broken.count
    for r in range(resources.count):
        for q in range(resources.first_hinge[r], resources.first_hinge[r + 1]):
            if resources.kind[q] >= AT_MOST:
                reweigh_cells(state, broken, r, q, rise, fade)
    state.work += state.model.limits
    keep(state)


@kernel
def reprice_maxima(state: State) -> None:
    """Measure what a rise of each maximum would cost, and centre its smooth form anew."""
    graph, smoothing = state.model.graph, 0.0
    for m in range(graph.maxima):
        recentre(state, m)
        keep(state)
        before, step = objective(state), 1 + int(state.width[m])
        add_value(state, graph.result[graph.node_of_maximum[m]], step)
        settle(state)
        rise = objective(state) - before
        if state.old_violation >= BROKEN:  # It may be what breaks a limit.
            rise += int(state.factor * (state.penalty - state.old_penalty))
        state.price[m] = max(0, rise) / step
        take_back(state)
        smoothing += state.price[m] * state.width[m] * state.value[tallies(state, m) + EXCESS] / ONE
    state.smoothing = smoothing
    keep(state)
