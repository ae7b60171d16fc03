"""The runs and pauses of a split task, as a stretch constraint (Hellsten, Pesant and van Beek).

With `min_run=3`, a task that rests at 0 and works at 1 also works at 2 and 3. A scan in each
direction of time finds the fewest runs on either side of each point. Together they tell where a run
may begin or end, and bound what the runs cost.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.profile.penalty import product
from softcum_plugin._propagation.rules.modes import amount_range
from softcum_plugin._propagation.rules.splits_memory import Scan, SlidingMinimum
from softcum_plugin._propagation.state import State

IMPOSSIBLE = 2**40  # This is the number of runs where the rules allow none.


@kernel
def closed_origin(state: State, g: int, k: int) -> int:
    """Return where `is_closed` has the flags of slice k of split task g."""
    splits = state.splits
    modes = max(1, state.modes.count[splits.task[g]])
    return splits.closed_shift[g] + modes * (k - splits.first[g])


@kernel
def is_closed(state: State, g: int, k: int, row: int) -> bool:
    """Tell whether slice k is in a break or past the horizon, in one row of modes."""
    return state.splits.is_closed[closed_origin(state, g, k) + row] == 1


@kernel
def closed_range(state: State, g: int, k: int) -> tuple[int, int]:
    """Tell, each by 0 or 1, whether slice k is closed in all modes that are left, and in any."""
    splits = state.splits
    return amount_range(state, splits.task[g], splits.is_closed, closed_origin(state, g, k))


@kernel
def least_between(window: SlidingMinimum, first: int, last: int) -> int:
    """Return the least of the values first..last. Neither end may fall from call to call."""
    value, queue = window.value, window.queue
    while window.entered <= last:
        while window.tail > window.head and value[queue[window.tail - 1]] >= value[window.entered]:
            window.tail -= 1
        queue[window.tail] = window.entered
        window.tail, window.entered = window.tail + 1, window.entered + 1
    while window.head < window.tail and queue[window.head] < first:
        window.head += 1
    return value[queue[window.head]] if window.head < window.tail else IMPOSSIBLE


@kernel
def count_runs(state: State, g: int, scan: Scan, points: int) -> None:
    """Find the fewest runs before each point, if a run begins there and if one ends there."""
    limits, begins, ends = state.splits.limits, scan.if_begins, scan.if_ends
    begins.head = begins.tail = begins.entered = ends.head = ends.tail = ends.entered = 0
    last_work = last_rest = -1  # These are the last points at which each is sure.
    for q in range(points + 1):
        earliest = max(q - limits.max_run[g], last_rest + 1)
        ends.value[q] = 1 + least_between(begins, earliest, q - limits.min_run[g])
        earliest = max(q - limits.max_pause[g], last_work + 1)
        after_pause = least_between(ends, earliest, q - limits.min_pause[g])
        begins.value[q] = 0 if last_work < 0 else after_pause
        if q < points and state.mode.lo[scan.slice[q]] > 0:
            last_work = q
        if q < points and state.mode.hi[scan.slice[q]] == 0:
            last_rest = q


@kernel
def extend_stretches(state: State, g: int, scan: Scan, opposite: Scan, points: int) -> None:
    """Go on resting where no run may begin, and go on working where none may end."""
    amount, most = state.mode, state.splits.limits.max_runs[g]
    rests, works = True, False
    for q in range(points):
        k, mirrored = scan.slice[q], points - q
        if rests and scan.if_begins.value[q] + opposite.if_ends.value[mirrored] > most:
            at_most(state, amount, k, 0)
        if works and scan.if_ends.value[q] + opposite.if_begins.value[mirrored] > most:
            at_least(state, amount, k, 1)
        rests, works = amount.hi[k] == 0, amount.lo[k] > 0


@kernel
def list_working_points(state: State, g: int) -> int:
    """List the slices outside the breaks. Returns their number, or -1 if the mode decides that."""
    splits, points = state.splits, 0
    for k in range(splits.first[g], splits.first[g + 1]):
        in_all, in_any = closed_range(state, g, k)
        if in_all != in_any:
            return -1
        if not in_all:
            splits.forward.slice[points], points = k, points + 1
    for q in range(points):
        splits.backward.slice[q] = splits.forward.slice[points - 1 - q]
    return points


@kernel
def range_of_runs(state: State, g: int, points: int) -> tuple[int, int]:
    """Return the fewest runs of a task that works, and a limit on their number."""
    forward, backward, amount = state.splits.forward, state.splits.backward, state.mode
    fewest, most = IMPOSSIBLE, 0
    for q in range(points):
        fewest = min(fewest, forward.if_begins.value[q] + backward.if_ends.value[points - q])
        may_follow_rest = q == 0 or amount.lo[forward.slice[q - 1]] == 0
        most += may_follow_rest and amount.hi[forward.slice[q]] > 0
    return fewest, min(most, state.splits.limits.max_runs[g])


@kernel
def keep_runs(state: State, g: int) -> None:
    """Keep the rules on runs and pauses, and bound what the runs cost."""
    splits, points = state.splits, list_working_points(state, g)
    fewest, most = 1, splits.limits.max_runs[g]
    if points >= 0:
        count_runs(state, g, splits.forward, points)
        count_runs(state, g, splits.backward, points)
        fewest, most = range_of_runs(state, g, points)
        extend_stretches(state, g, splits.forward, splits.backward, points)
        extend_stretches(state, g, splits.backward, splits.forward, points)
        state.work += 60 * points
    if state.present.lo[splits.span[g]] and not state.failed:
        state.extra_least += product(min(fewest, most), splits.run_fee[g])
    state.extra_most += product(most, splits.run_fee[g])
