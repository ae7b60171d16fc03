"""Which variable to branch on, and where, from the prices."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Floats, Struct, floats
from softcum_plugin._propagation.state import Bounds, State
from softcum_plugin._search.rng import Rng, uniform


class Branching(Struct):
    """The choice is `slot <= split` or `slot > split`, with `target` on the side to try first."""

    state: State
    rng: Rng
    gain: Floats  # by task: the shares of the gap that branches on it have closed
    tries: Floats
    noise: float = 0
    slot: int = -1
    split: int = 0
    target: int = 0
    score: float = 0


def make_branching(state: State, rng: Rng) -> Branching:
    return Branching(state=state, rng=rng, gain=floats(state.tasks), tries=floats(state.tasks))


@kernel
def learn(branching: Branching, slot: int, before: float, failed: bool) -> None:
    """Note what a branch did to the price bound, which was `before` above it."""
    state = branching.state
    if slot < state.tasks:
        before = max(0.0, before)
        share = max(0.0, state.pricing.bound - before) / max(1.0, state.cost.hi[0] + 1 - before)
        branching.gain[slot] += 1.0 if failed else min(1.0, share)
        branching.tries[slot] += 1


@kernel
def urgency(branching: Branching, i: int) -> float:
    """Large tasks first; more so if their cheapest start wavers, or branching on them has paid."""
    state = branching.state
    # Amounts can be negative where a reified constraint is false.
    height, duration = 0.01, max(0, state.duration.lo[i]) + 0.01
    for r in range(state.resources):
        height += max(0, state.profiles[r].height.lo[i])
    wavering = 0.5 + min(state.pricing.spread[i], duration)
    payoff = (0.5 + branching.gain[i]) / (1 + branching.tries[i])
    score = height * (height * duration * payoff * payoff) ** 2 * wavering
    return score * (1 + branching.noise * uniform(branching.rng))


@kernel
def split_start(branching: Branching, i: int) -> None:
    state = branching.state
    first, last = state.start.lo[i], state.start.hi[i]
    branching.slot, branching.target = i, min(max(state.pricing.cheapest[i], first), last)
    branching.split = (first + last) // 2


@kernel
def choose_amount(branching: Branching, amount: Bounds) -> bool:
    """The first open duration or height, low values first."""
    for i in range(branching.state.tasks):
        if amount.lo[i] < amount.hi[i]:
            branching.slot, branching.target = amount.first + i, amount.lo[i]
            branching.split, branching.score = (amount.lo[i] + amount.hi[i]) // 2, math.inf
            return True
    return False


@Entry
def choose(branching: Branching) -> int:
    """0 if every start, duration and height is fixed."""
    state = branching.state
    # Amounts go first: the rules count only their least values.
    if choose_amount(branching, state.duration):
        return 1
    for r in range(state.resources):
        if choose_amount(branching, state.profiles[r].height):
            return 1
    branching.slot, branching.score = -1, -1.0
    for i in range(state.tasks):
        if state.start.lo[i] < state.start.hi[i]:
            score = urgency(branching, i)
            if score > branching.score:
                branching.score = score
                split_start(branching, i)
    return 1 if branching.slot >= 0 else 0
