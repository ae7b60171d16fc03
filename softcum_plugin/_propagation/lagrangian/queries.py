"""All that the search reads from the price rule, or asks of it."""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats
from softcum_plugin._propagation.state import State


@kernel
def price_bound(state: State) -> float:
    """The best bound of the last ascent, before rounding."""
    return state.pricing.bound


@kernel
def price_limit(state: State) -> float:
    """The bound above which a node fails."""
    return state.pricing.most if state.pricing.has_rows else float(state.cost.hi[0])


@kernel
def cheapest_start(state: State, i: int) -> int:
    """A task's cheapest start at the last prices, in working time."""
    return state.pricing.cheapest[i]


@kernel
def mean_start(state: State, i: int) -> float:
    """The mean of a task's cheapest starts in the last steps, in working time."""
    return state.pricing.mean[i]


@kernel
def cheapest_row(state: State, i: int) -> int:
    """The row of a task's cheapest mode, or -1 if absence is cheapest."""
    return state.pricing.options.row[i]


@kernel
def start_spread(state: State, i: int) -> float:
    """How far a task's cheapest start has strayed from its mean in the last steps."""
    return state.pricing.spread[i]


@kernel
def price_count(state: State) -> int:
    """How many prices outlive a call of the rule."""
    return state.pricing.kept_size


@kernel
def exchange_prices(state: State, saved: Floats, at: int, saving: bool) -> None:
    """Save the prices in `saved` from position `at` on, or restore them from there."""
    kept = state.pricing.kept
    for k in range(state.pricing.kept_size):
        if saving:
            saved[at + k] = kept[k]
        else:
            kept[k] = saved[at + k]


def lasting_prices(state: State) -> Floats:
    """The prices that outlive a call, as an array that may be overwritten."""
    return state.pricing.kept


def is_pricing(state: State) -> bool:
    return bool(state.pricing.enabled)


def begin_long_ascent(state: State, patience: int, step_scale: float) -> None:
    """Let the next calls continue one ascent, whose steps halve after `patience` stalls."""
    pricing = state.pricing
    pricing.patience, pricing.step_scale, pricing.bound = patience, step_scale, -math.inf


def end_long_ascent(state: State) -> None:
    state.pricing.patience = 0


def step_scale(state: State) -> float:
    """The share of a full step that the ascent now takes."""
    return state.pricing.step_scale
