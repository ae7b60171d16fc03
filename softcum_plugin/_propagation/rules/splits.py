"""Split tasks: their totals, loads, starts, ends and runs.

With four amounts in 0..2 and a total of 7, each amount is at least 1. The task then starts at the
first point, ends after the last, and has one run. A slice's mode holds its amount.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.profile.penalty import product
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.state import Rule, State


@kernel
def keep_total(state: State, g: int) -> None:
    """Keep the sum of the amounts at the total. Each is 0 where the task cannot work."""
    splits, amount, least, most = state.splits, state.mode, 0, 0
    for k in range(splits.first[g], splits.first[g + 1]):
        within(state, amount, k, 0, 0 if splits.is_closed[k] else splits.total[g])
        least, most = least + amount.lo[k], most + amount.hi[k]
    for k in range(splits.first[g], splits.first[g + 1]):
        lo, hi = amount.lo[k], amount.hi[k]
        within(state, amount, k, splits.total[g] - most + hi, splits.total[g] - least + lo)


@kernel
def tie_heights(state: State, g: int, r: int) -> None:
    """Keep the load of each slice at the task's height times the amount."""
    splits, amount, load = state.splits, state.mode, state.profiles[r].height
    height = splits.height[g * state.resources + r]
    if height > 0:
        for k in range(splits.first[g], splits.first[g + 1]):
            within(state, amount, k, -(-load.lo[k] // height), load.hi[k] // height)
            within(state, load, k, height * amount.lo[k], height * amount.hi[k])


@kernel
def tie_start_and_end(state: State, g: int) -> None:
    """Keep the start at the first point with an amount, and the end just after the last."""
    splits, amount, i, done = state.splits, state.mode, state.splits.task[g], 0
    possible = 0
    for k in range(splits.first[g], splits.first[g + 1]):
        t = state.start.lo[k]
        if splits.is_closed[k]:
            continue
        if t < state.start.lo[i] or t >= state.end.hi[i]:
            at_most(state, amount, k, 0)
        if (
            t == state.start.lo[i] == state.start.hi[i]
            or t + 1 == state.end.lo[i] == state.end.hi[i]
        ):
            at_least(state, amount, k, 1)
        possible += amount.hi[k]
    for k in range(splits.first[g], splits.first[g + 1]):
        if amount.hi[k] == 0:
            continue
        t, left = state.start.lo[k], possible - done - amount.hi[k]
        if done == 0:
            at_least(state, state.start, i, t)
        if left == 0:
            at_most(state, state.end, i, t + 1)
        if amount.lo[k] > 0 or left < splits.total[g]:  # The later points alone would not do.
            at_most(state, state.start, i, t)
        if amount.lo[k] > 0 or done < splits.total[g]:
            at_least(state, state.end, i, t + 1)
        done += amount.hi[k]


@kernel
def next_stretch(state: State, g: int, first: int) -> tuple[int, int, int]:
    """Follow the slices from `first` on that may be used, across breaks.

    Returns the slice after them, their number, and the number of those that are surely used.
    """
    splits, k, points, used = state.splits, first, 0, 0
    while k < splits.first[g + 1] and (state.mode.hi[k] > 0 or splits.is_closed[k]):
        points, used = points + (state.mode.hi[k] > 0), used + (state.mode.lo[k] > 0)
        k += 1
    return k, points, used


@kernel
def keep_runs(state: State, g: int) -> None:
    """Empty each stretch that is too short for a run, and bound what the runs cost."""
    splits, first, least, most = state.splits, state.splits.first[g], 0, 0
    while first < splits.first[g + 1]:
        stop, points, used = next_stretch(state, g, first)
        if points < splits.min_run[g]:
            for k in range(first, stop):
                at_most(state, state.mode, k, 0)
        elif points > 0:  # Each point that stays unused can cut one more run off.
            least, most = least + (used > 0), most + 1 + points - used
        first = stop + 1
    state.extra_least += product(max(least, 1), splits.run_fee[g])
    state.extra_most += product(max(most, 1), splits.run_fee[g])


@kernel
def settle_splits(state: State) -> None:
    """Apply these rules to each split task."""
    state.rule = Rule.SPLIT.value
    for g in range(state.splits.count):
        if state.present.hi[state.splits.task[g]] and not state.failed:
            keep_total(state, g)
            for r in range(state.resources):
                tie_heights(state, g, r)
            tie_start_and_end(state, g)
            keep_runs(state, g)
    state.work += (15 + 4 * state.resources) * (state.tasks - state.splits.first[0])
