"""Split tasks: their modes, totals, loads, starts and ends.

With four amounts in 0..2 and a total of 7, each amount is at least 1. The task then starts at the
first point, and ends after the last. The amounts of a task that does not work are 0. So an upper
bound on an amount always holds, and a lower bound only once the task's span is present.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.rules.modes import amount_range, is_gone, remove_mode, rows_of
from softcum_plugin._propagation.rules.runs import closed_range, is_closed, keep_runs
from softcum_plugin._propagation.state import Rule, State


@kernel
def total_range(state: State, g: int) -> tuple[int, int]:
    """Return the least and the greatest total that split task g may have if it is present."""
    splits, i, span = state.splits, state.splits.task[g], state.splits.span[g]
    if splits.total[splits.row_shift[g] + state.modes.first[i]] < 0:
        return state.host.mode.lo[span], state.host.mode.hi[span]
    return amount_range(state, i, splits.total, splits.row_shift[g])


@kernel
def limit_amounts(state: State, g: int) -> tuple[int, int]:
    """Make the amounts 0 where the task cannot work. Returns the bounds of their sum."""
    splits, amount, least, most = state.splits, state.mode, 0, 0
    may_work = state.present.hi[splits.task[g]] and state.present.hi[splits.span[g]]
    top = max(0, total_range(state, g)[1]) if may_work else 0
    for k in range(splits.first[g], splits.first[g + 1]):
        within(state, amount, k, 0, 0 if closed_range(state, g, k)[0] else top)
        least, most = least + amount.lo[k], most + amount.hi[k]
    return least, most


@kernel
def tie_presences(state: State, g: int, least: int, most: int) -> None:
    """Give split task g a start and an end just if it works, which it can only while present."""
    present, i, span = state.present, state.splits.task[g], state.splits.span[g]
    if least > 0 or (present.lo[i] and total_range(state, g)[0] > 0):
        at_least(state, present, span, 1)
    if most == 0:
        at_most(state, present, span, 0)
    at_least(state, present, i, present.lo[span])


@kernel
def mode_fits(state: State, g: int, row: int, least: int) -> bool:
    """Tell whether a mode's breaks, total and heights allow amounts that sum to `least` or more."""
    splits, amount, own, most = state.splits, state.mode, state.splits.row_shift[g] + row, 0
    for k in range(splits.first[g], splits.first[g + 1]):
        if not is_closed(state, g, k, row):
            most += amount.hi[k]
        elif amount.lo[k] > 0:
            return False
    for r in range(state.resources):
        height, at = splits.height[r * splits.rows + own], r * splits.rows + own
        if height > 0 and least > 0:
            for k in range(splits.first[g], splits.first[g + 1]):
                factor = min(1, amount.lo[k]) if splits.while_active[at] else amount.lo[k]
                if height * factor > state.profiles[r].height.hi[k]:
                    return False
    if splits.total[own] >= 0:
        return least <= splits.total[own] <= most
    return least <= total_range(state, g)[1] and total_range(state, g)[0] <= most


@kernel
def keep_total(state: State, g: int, least: int, most: int) -> None:
    """Keep the sum of the amounts of a present task, which is in least..most, at its total."""
    splits, amount, i, span = state.splits, state.mode, state.splits.task[g], state.splits.span[g]
    first, stop = rows_of(state, i)
    for row in range(first, stop):
        if is_gone(state, i, row) or not mode_fits(state, g, row, least):
            remove_mode(state, i, row)
    if state.present.lo[i]:
        within(state, state.host.mode, span, max(least, state.present.lo[span]), most)
    low, high = total_range(state, g)
    low = max(1, low) if state.present.lo[span] else 0
    for k in range(splits.first[g], splits.first[g + 1]):
        lo, hi = amount.lo[k], amount.hi[k]
        within(state, amount, k, low - most + hi, max(0, high) - least + lo)


@kernel
def tie_heights(state: State, g: int, r: int) -> None:
    """Keep the load of each slice at the height times the amount, or times 1 for a WhileActive."""
    splits, amount, load = state.splits, state.mode, state.profiles[r].height
    i, shift = splits.task[g], r * splits.rows + splits.row_shift[g]
    if state.modes.count[i] == 0 and splits.height[shift + state.modes.first[i]] == 0:
        return
    low, high = amount_range(state, i, splits.height, shift)
    top = 1 if splits.while_active[shift + state.modes.first[i]] else MAX_VALUE
    for k in range(splits.first[g], splits.first[g + 1]):
        if load.lo[k] > 0 and high > 0:
            at_least(state, amount, k, -(-load.lo[k] // high))
        if low > 0 and load.hi[k] < low * min(top, amount.hi[k]):
            at_most(state, amount, k, load.hi[k] // low)
        within(state, load, k, low * min(top, amount.lo[k]), high * min(top, amount.hi[k]))


@kernel
def keep_within_span(state: State, g: int) -> None:
    """Allow no amount outside the span, and ask for one at a start or an end that is fixed."""
    splits, amount, span = state.splits, state.mode, state.splits.span[g]
    start, end = state.start, state.end
    for k in range(splits.first[g], splits.first[g + 1]):
        t = start.lo[k]
        if t < start.lo[span] or t >= end.hi[span]:
            at_most(state, amount, k, 0)
        is_edge = t == start.lo[span] == start.hi[span] or t + 1 == end.lo[span] == end.hi[span]
        if is_edge and state.duration.hi[k] > 0 and state.present.lo[span]:
            at_least(state, amount, k, 1)


@kernel
def tie_start_and_end(state: State, g: int) -> None:
    """Keep the start at the first point with an amount, and the end just after the last."""
    splits, amount, span = state.splits, state.mode, state.splits.span[g]
    total, before, after = max(1, total_range(state, g)[0]), 0, 0
    for k in range(splits.first[g], splits.first[g + 1]):
        after += amount.hi[k]
    for k in range(splits.first[g], splits.first[g + 1]):
        if amount.hi[k] == 0:
            continue
        t, after = state.start.lo[k], after - amount.hi[k]
        if before == 0:
            at_least(state, state.start, span, t)
        if after == 0:
            at_most(state, state.end, span, t + 1)
        if amount.lo[k] > 0 or after < total:  # The later points alone would not do.
            at_most(state, state.start, span, t)
        if amount.lo[k] > 0 or before < total:
            at_least(state, state.end, span, t + 1)
        before += amount.hi[k]


@kernel
def settle_split(state: State, g: int) -> None:
    """Apply all rules on one split task."""
    splits = state.splits
    least, most = limit_amounts(state, g)
    tie_presences(state, g, least, most)
    if state.present.hi[splits.task[g]] and not state.failed:
        keep_total(state, g, least, most)
    for r in range(state.resources):
        tie_heights(state, g, r)
    if state.present.hi[splits.span[g]] and not state.failed:
        keep_within_span(state, g)
        tie_start_and_end(state, g)
        if splits.has_runs[g]:
            keep_runs(state, g)


@kernel
def settle_splits(state: State) -> None:
    """Apply the rules to each split task, unless presolve has written it as plain tasks."""
    state.rule = Rule.SPLIT.value
    for g in range(state.splits.count):
        if state.present.hi[state.splits.first[g]] and not state.failed:
            settle_split(state, g)
    state.work += (25 + 4 * state.resources) * (state.tasks - state.splits.first[0])
