"""What the tasks cost: fees, and the costs of their starts and ends.

A task of duration 2 with `end_cost=Ramp(5, after=3)` and starts in 4..9 costs at least 3, which
joins LB1. If `cost` is at most 7, it keeps the starts 4 and 5.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least
from softcum_plugin._propagation.profile.penalty import CEILING, product
from softcum_plugin._propagation.profile.working_time import clock_ends, clock_starts, work_before
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.rules.fees_memory import Curves
from softcum_plugin._propagation.rules.modes import amount_range, remove_mode, rows_of
from softcum_plugin._propagation.slots_memory import Bounds
from softcum_plugin._propagation.state import Rule, State


@kernel
def curve_at(curves: Curves, i: int, t: int) -> int:
    """Return what task i pays at time t, by its table or its ramp."""
    if curves.origin[i] >= 0:
        return curves.table[curves.origin[i] + t]
    past = t - curves.at[i]
    return product(past, curves.after[i]) if past > 0 else product(-past, curves.before[i])


@kernel
def curve_range(state: State, curves: Curves, i: int, times: tuple[int, int]) -> tuple[int, int]:
    """Return the least and the most that a time between the two `times` costs."""
    first, last = times
    least = curve_at(curves, i, max(first, min(curves.at[i], last)))
    most = max(curve_at(curves, i, first), curve_at(curves, i, last))
    if curves.origin[i] >= 0:
        for t in range(first, last + 1):
            least, most = min(least, curve_at(curves, i, t)), max(most, curve_at(curves, i, t))
        state.work += last - first
    return least, most


@kernel
def add_up_fees(state: State) -> None:
    """Add up the least and the most that each task can pay for its mode, times or absence."""
    fees = state.fees
    fees.total_least = fees.total_most = 0
    for i in range(state.tasks):
        least = most = fees.if_present[i] = fees.absent[i]
        if state.present.hi[i]:
            fee = amount_range(state, i, state.modes.fee, 0)
            start = curve_range(state, fees.start, i, clock_starts(state, i))
            end = curve_range(state, fees.end, i, clock_ends(state, i))
            least, most = fee[0] + start[0] + end[0], fee[1] + start[1] + end[1]
            fees.if_present[i] = least
        if state.present.lo[i] == 0:
            least, most = min(least, fees.absent[i]), max(most, fees.absent[i])
        fees.least[i] = least
        fees.total_least += min(least, CEILING)
        fees.total_most += most
    state.work += 30 * state.tasks


@kernel
def trim_times(
    state: State, var: Bounds, curves: Curves, i: int, times: tuple[int, int], spare: int
) -> None:
    """Drop the first and the last times while they cost more than `spare` above the cheapest."""
    first, last = times
    allowed = curve_range(state, curves, i, times)[0] + spare
    if curves.origin[i] >= 0:
        while curve_at(curves, i, first) > allowed:
            first += 1
        while curve_at(curves, i, last) > allowed:
            last -= 1
    if curves.before[i] > 0:
        first = max(first, curves.at[i] - allowed // curves.before[i])
    if curves.after[i] > 0:
        last = min(last, curves.at[i] + allowed // curves.after[i])
    within(state, var, i, work_before(state.clock, first), work_before(state.clock, last))


@kernel
def limit_fees(state: State, i: int) -> None:
    """Let task i take no more of `cost` than all else leaves."""
    fees = state.fees
    state.rule = Rule.FEE.value
    allowed = fees.least[i] + state.cost.hi[0] - state.lb1
    if fees.absent[i] > allowed:
        at_least(state, state.present, i, 1)
    spare = allowed - fees.if_present[i]
    if spare < 0:
        within(state, state.present, i, 0, 0)
        return
    starts, ends = clock_starts(state, i), clock_ends(state, i)
    trim_times(state, state.start, fees.start, i, starts, spare)
    trim_times(state, state.end, fees.end, i, ends, spare)
    cheapest = amount_range(state, i, state.modes.fee, 0)[0]
    first, stop = rows_of(state, i)
    for row in range(first, stop):
        if state.modes.fee[row] > cheapest + spare:
            remove_mode(state, i, row)
