"""Choose the variable to branch on and where to split it, guided by the Lagrangian prices."""

import math

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Floats, Struct, floats
from softcum_plugin._engine.link import NO_HANDLE, Link, read_domains
from softcum_plugin._model.spec import DURATION, END, START
from softcum_plugin._propagation.lagrangian.queries import (
    cheapest_row,
    cheapest_start,
    mean_start,
    price_bound,
    price_limit,
    start_spread,
)
from softcum_plugin._propagation.profile.working_time import late
from softcum_plugin._propagation.slots_memory import Bounds
from softcum_plugin._search.rng import Rng, uniform

# The orders of search. All but the first are used only while there is no solution.
BY_PRICE, BY_TIME, AT_RANDOM = range(3)
LAST = -1e300  # This score puts a choice after those of all other constraints.
TINY = 0.01  # This keeps the other factors of a score alive for a task of no size.
LEAST_SPREAD = 0.5  # A task whose cheapest start never moves is still worth a branch.
FADE = 0.8  # Each branch on a task leaves this share of its earlier pseudo-costs.
LEAST_SIDE = 0.25  # Each side of a split window has at least this share of it.
PRIOR_GAIN = 0.5  # A task that was never branched on is expected to close half of the gap.


class Branching(Struct):
    """One constraint's choice: `slot <= split` or `slot > split`, with `target`'s side first."""

    link: Link
    rng: Rng
    obeys: Flags  # by slot: it has a variable, and the host has not ignored a decision on it
    gain: Floats  # by task: the shares of the gap that branches on it have closed
    tries: Floats
    follows: Flags  # by task: its duration is open, and follows from its start and its end
    order: int = BY_PRICE
    noise: float = 0
    slot: int = -1
    split: int = 0
    target: int = 0
    score: float = 0


def make_branching(link: Link, rng: Rng) -> Branching:
    n, obeys = link.state.tasks, np.not_equal(link.handle, NO_HANDLE)
    follows = _following_durations(link)
    return Branching(
        link=link, rng=rng, obeys=obeys, gain=floats(n), tries=floats(n), follows=follows
    )


def _following_durations(link: Link) -> Flags:
    """Find the open durations whose task has an end or a start that something else places."""
    n, arcs, is_open = link.state.tasks, link.state.arcs, link.seen_lo < link.seen_hi
    start, duration, end = (slice(which * n, (which + 1) * n) for which in (START, DURATION, END))
    times = np.concatenate([link.handle[start], link.handle[end]])
    _, places, uses = np.unique(times, return_inverse=True, return_counts=True)
    is_shared = ((uses[places] > 1) & (times != NO_HANDLE)).reshape(2, n).any(axis=0)
    is_placed = is_shared | ~is_open[start] | ~is_open[end]
    is_placed[arcs.after[arcs.to_end > 0]] = True
    follows: Flags = is_placed & is_open[duration] & (link.handle[duration] != NO_HANDLE)
    return follows


@kernel
def update_pseudo_costs(branching: Branching, slot: int, before: float, failed: bool) -> None:
    """Note the share of the gap that a branch closed, from the price bound `before` it."""
    state = branching.link.state
    if slot < state.cost.first:
        before = max(0.0, before)
        share = max(0.0, price_bound(state) - before) / max(1.0, price_limit(state) + 1 - before)
        i = slot % state.tasks
        branching.gain[i] = FADE * branching.gain[i] + (1.0 if failed else min(1.0, share))
        branching.tries[i] = FADE * branching.tries[i] + 1


@kernel
def urgency(branching: Branching, i: int) -> float:
    """Score a task by its size, the spread of its cheapest starts, and its pseudo-costs."""
    state, fees = branching.link.state, branching.link.state.fees
    row = max(cheapest_row(state, i), state.modes.first[i])
    # Amounts can be negative where a reified constraint is false.
    height, duration = TINY, max(0, state.host.duration.lo[i], state.modes.duration[row]) + TINY
    for r in range(state.resources):
        height += max(0, state.profiles[r].host_height.lo[i], state.profiles[r].by_mode[row])
    if fees.charged:
        slope = fees.start.before[i] + fees.start.after[i] + fees.end.before[i] + fees.end.after[i]
        height, duration = height + slope, max(duration, float(slope))
    spread = LEAST_SPREAD + min(start_spread(state, i), duration)
    payoff = (PRIOR_GAIN + branching.gain[i]) / (1 + branching.tries[i])
    # Energy and payoff count for most, since both measure how far a branch lifts the bound.
    score = height * (height * duration * payoff * payoff) ** 2 * spread
    return score * (1 + branching.noise * uniform(branching.rng))


@kernel
def is_open(branching: Branching, var: Bounds, i: int) -> bool:
    """Tell whether task i's variable has several values, and can be branched on."""
    return var.lo[i] < var.hi[i] and branching.obeys[var.first + i] != 0


@kernel
def halve(branching: Branching, var: Bounds, i: int, target: int) -> None:
    """Choose to split task i's variable in the middle, and to try the side of `target` first."""
    branching.slot, branching.target = var.first + i, min(max(target, var.lo[i]), var.hi[i])
    branching.split = (var.lo[i] + var.hi[i]) // 2


@kernel
def any_value(branching: Branching, var: Bounds, i: int) -> int:
    """A random value in the variable's range."""
    return var.lo[i] + int((var.hi[i] - var.lo[i] + 1) * (1 - uniform(branching.rng)))


@kernel
def choose_amount(branching: Branching, amount: Bounds, following: bool) -> bool:
    """Choose the first open duration or height of a present task, low values first."""
    state = branching.link.state
    for i in range(state.tasks):
        is_due = following or not branching.follows[i]
        if is_due and is_open(branching, amount, i) and state.present.lo[i] > 0:
            is_random = branching.order == AT_RANDOM and not branching.follows[i]
            target = any_value(branching, amount, i) if is_random else amount.lo[i]
            halve(branching, amount, i, target)
            return True
    return False


@kernel
def choose_size(branching: Branching, following: bool) -> bool:
    """Choose a duration or a height. Tasks whose duration follows count only if `following`."""
    state = branching.link.state
    if choose_amount(branching, state.host.duration, following):
        return True
    for r in range(state.resources):
        if choose_amount(branching, state.profiles[r].host_height, following):
            return True
    return False


@kernel
def has_open_mode(branching: Branching, i: int) -> bool:
    state = branching.link.state
    return state.modes.count[i] > 0 and is_open(branching, state.host.mode, i)


@kernel
def split_at_mean(branching: Branching, i: int) -> None:
    """Split a window at the task's mean cheapest start, so that both sides raise the bound."""
    state = branching.link.state
    start, mean = state.host.start, late(state.clock, int(mean_start(state, i)))
    halve(branching, start, i, late(state.clock, cheapest_start(state, i)))
    margin = int(LEAST_SIDE * (start.hi[i] - start.lo[i]))
    if state.pricing.enabled and start.lo[i] <= mean <= start.hi[i]:
        branching.split = min(max(mean, start.lo[i] + margin), start.hi[i] - 1 - margin)


@kernel
def choose_in_task(branching: Branching, i: int) -> None:
    """Choose a task's presence, then its mode, then its start."""
    state = branching.link.state
    row = cheapest_row(state, i)
    if is_open(branching, state.present, i):
        halve(branching, state.present, i, 1 if row >= 0 else 0)
    elif has_open_mode(branching, i):
        halve(branching, state.host.mode, i, row - state.modes.first[i])
    elif branching.order == BY_PRICE:
        split_at_mean(branching, i)
    elif branching.order == BY_TIME:
        halve(branching, state.host.start, i, state.host.start.lo[i])
    else:
        halve(branching, state.host.start, i, any_value(branching, state.host.start, i))


@kernel
def score_of(branching: Branching, i: int) -> float:
    """Score a task under the current order of search. The highest score is branched on first."""
    start = branching.link.state.host.start
    if branching.order == BY_TIME:
        return -start.lo[i] - uniform(branching.rng) * (start.hi[i] - start.lo[i]) / 4
    return urgency(branching, i) if branching.order == BY_PRICE else uniform(branching.rng)


@kernel
def choose_task(branching: Branching, following: bool) -> bool:
    """Choose a decision on the open task with the highest score. Returns whether there is one."""
    state, task, best = branching.link.state, -1, LAST
    for i in range(state.tasks):
        may_move = following or not branching.follows[i]
        movable = (may_move and is_open(branching, state.host.start, i)) or has_open_mode(
            branching, i
        )
        if is_open(branching, state.present, i) or (movable and state.present.hi[i] > 0):
            score = score_of(branching, i)
            if score > best:
                task, best = i, score
    if task >= 0:
        choose_in_task(branching, task)
        branching.score = LAST if following else best
    return task >= 0


@Entry
def choose(branching: Branching) -> int:
    """Make this constraint's choice. Returns 0 if its present tasks are all fixed."""
    read_domains(branching.link)
    state, branching.score = branching.link.state, math.inf
    # Peaks and amounts go first: the rules count only one of their bounds.
    for r in range(state.resources):
        if is_open(branching, state.profiles[r].peak, 0):
            halve(branching, state.profiles[r].peak, 0, state.profiles[r].peak.hi[0])
            return 1
    if branching.order == BY_PRICE and choose_size(branching, False):
        return 1
    if choose_task(branching, False):
        return 1
    branching.score = LAST
    return 1 if choose_size(branching, True) or choose_task(branching, True) else 0
