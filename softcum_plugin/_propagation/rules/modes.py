"""Keep a task's modes consistent with its duration and its heights.

A task that lasts `ByMode([5, 3, 2])` and must end within 4 points of its start loses mode 0. It
then lasts 2 or 3, and its heights are those of the modes that are left.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._propagation.domains import is_hole, remove_values
from softcum_plugin._propagation.profile.penalty import UNLIMITED
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.slots_memory import Bounds
from softcum_plugin._propagation.state import Rule, State


@kernel
def rows_of(state: State, i: int) -> tuple[int, int]:
    """Return the range of task i's rows of modes. Rows inside it may have been removed."""
    first = state.modes.first[i]
    if state.modes.count[i] == 0:
        return first, first + 1
    return first + state.mode.lo[i], first + state.mode.hi[i] + 1


@kernel
def is_gone(state: State, i: int, row: int) -> bool:
    """Tell whether a mode between the bounds of task i's mode has been removed."""
    return is_hole(state.holes, state.tasks + i, row - state.modes.first[i])


@kernel
def remove_mode(state: State, i: int, row: int) -> None:
    """Remove one mode. A task without modes has only one row, and becomes absent."""
    mode, holes = row - state.modes.first[i], state.holes.size
    if state.modes.count[i] == 0:
        within(state, state.present, i, 0, 0)
    else:
        remove_values(state, state.mode, i, state.tasks + i, mode, mode)
        state.changes += state.holes.size - holes  # amounts follow even from an inner mode


@kernel
def amount_range(state: State, i: int, amounts: Ints, origin: int) -> tuple[int, int]:
    """Return the least and the most of `amounts[origin + row]`, over task i's modes."""
    first, stop = rows_of(state, i)
    least, most = UNLIMITED, 0
    for row in range(first, stop):
        if not is_gone(state, i, row):
            least, most = min(least, amounts[origin + row]), max(most, amounts[origin + row])
    return least, most


@kernel
def tie_amount(state: State, i: int, amounts: Ints, var: Bounds) -> None:
    """Keep a duration or a height and the task's modes consistent with each other."""
    first, stop = rows_of(state, i)
    if amounts[first] < 0:
        return
    for row in range(first, stop):
        if is_gone(state, i, row) or not var.lo[i] <= amounts[row] <= var.hi[i]:
            remove_mode(state, i, row)
    least, most = amount_range(state, i, amounts, 0)
    within(state, var, i, least, most)


@kernel
def tie_modes(state: State, i: int) -> None:
    """Keep the modes of task i and its duration and heights consistent with each other."""
    state.rule = Rule.MODE.value
    first, stop = rows_of(state, i)
    for row in range(first, stop):  # so that both bounds are modes that are left
        if is_gone(state, i, row):
            remove_mode(state, i, row)
    for row in range(stop - 1, first - 1, -1):
        if is_gone(state, i, row):
            remove_mode(state, i, row)
    tie_amount(state, i, state.modes.duration, state.duration)
    for r in range(state.resources):
        tie_amount(state, i, state.profiles[r].by_mode, state.profiles[r].height)
    state.work += 4 * (stop - first) * (1 + state.resources)
