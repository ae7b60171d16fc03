"""Moves of the decisions that are no times: modes, presences, sizes and the user's variables."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import MODE
from softcum_plugin._search.local.annealing.neighbourhood import Mover
from softcum_plugin._search.local.annealing.pushing import (
    first_point,
    moves_points,
    refit,
    value_at,
)
from softcum_plugin._search.local.annealing.time_moves import random_step
from softcum_plugin._search.local.evaluator.fields import is_present
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.evaluator.values import nearest_listed, nearest_value, set_value
from softcum_plugin._search.local.model.points import task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.rng import Rng, randint

FEW_VALUES = 16  # The values of a smaller domain are taken to have no order.
NEAR = 16  # Free variables up to this far apart in the user's order may change together.


@kernel
def set_near(state: State, v: int, value: int) -> None:
    """Give a decision the first value of its domain that reaches this one, or else its last."""
    decisions = state.model.decisions
    value = min(max(value, decisions.lo[v]), decisions.hi[v])
    set_value(state, v, nearest_value(decisions, v, value, 1 if value > state.value[v] else -1))


@kernel
def other_value(state: State, rng: Rng, v: int) -> int:
    """Draw a value for a decision other than its own."""
    lo, hi, value = state.model.decisions.lo[v], state.model.decisions.hi[v], state.value[v]
    if hi - lo < FEW_VALUES:
        return lo + (value - lo + 1 + randint(rng, hi - lo)) % (hi - lo + 1)
    step = random_step(rng, hi - lo)
    return value - step if value == (hi if step > 0 else lo) else value + step


@kernel
def efficient_value(mover: Mover, v: int) -> int:
    """Draw another value for a mode or a size, but no inefficient one."""
    value = other_value(mover.state, mover.rng, v)
    direction = 1 if value > mover.state.value[v] else -1
    return nearest_listed(mover.lists.efficient, v, value, direction)


@kernel
def choose(mover: Mover, v: int, value: int) -> bool:
    """Set a mode or a size. Its tasks keep their starts or their ends, and push linked tasks."""
    state, readers, keeps_end = mover.state, mover.state.model.graph.readers, randint(mover.rng, 2)
    set_near(state, v, value)
    for q in range(readers.first[v], readers.first[v + 1]):
        i = readers.item[q]
        start = state.model.decisions.mover[2 * i]
        if start >= 0 and is_present(state, i) and not state.is_changed[start]:
            is_kept = keeps_end and state.is_on[i] and not state.model.tasks.is_elastic[i]
            wanted = value_at(state, 2 * i + 1, state.end[i], -1) if is_kept else state.value[start]
            if not refit(mover, start, wanted):
                return False
    return True


@kernel
def change(mover: Mover, v: int) -> bool:
    """Give a mode or a size a random other value."""
    return choose(mover, v, efficient_value(mover, v))


@kernel
def choice_of(mover: Mover, v: int) -> int:
    """Draw a decision that is no time and that the first task of decision v reads, or return -1."""
    state, tasks, i = mover.state, mover.state.model.tasks, task_of(first_point(mover.state, v))
    chosen, count, uses = -1, 0, tasks.first_use[i + 1] - tasks.first_use[i]
    for k in range(FIELDS + uses):
        is_field = k < FIELDS
        x = (
            tasks.variable[FIELDS * i + k]
            if is_field
            else state.model.uses.variable[tasks.first_use[i] + k - FIELDS]
        )
        if state.model.decisions.is_decision[x] and not moves_points(state, x):
            count += 1
            chosen = x if randint(mover.rng, count) == 0 else chosen
    state.work += 2 * (FIELDS + uses)
    return chosen


@kernel
def swap_values(state: State, v: int, w: int) -> bool:
    """Let two decisions exchange their values, which keeps any count of values as it is."""
    own, other = state.value[v], state.value[w]
    set_near(state, v, other)
    set_near(state, w, own)
    return own != other


@kernel
def swap_modes(mover: Mover, v: int, w: int) -> bool:
    """Let the tasks of two time decisions exchange their modes, together with their places."""
    state, tasks = mover.state, mover.state.model.tasks
    i, j = task_of(first_point(state, v)), task_of(first_point(state, w))
    own, other = tasks.variable[FIELDS * i + MODE], tasks.variable[FIELDS * j + MODE]
    is_decision = state.model.decisions.is_decision
    if not (is_decision[own] and is_decision[other] and swap_values(state, own, other)):
        return False
    at_end, other_at_end = randint(mover.rng, 2), randint(mover.rng, 2)
    wanted = value_at(state, 2 * i + at_end, state.end[j] if at_end else state.begin[j], 1)
    t = state.end[i] if other_at_end else state.begin[i]
    return refit(mover, v, wanted) and refit(mover, w, value_at(state, 2 * j + other_at_end, t, 1))


@kernel
def change_free(mover: Mover, k: int) -> bool:
    """Change a variable that no task reads, alone or together with its neighbours in the model."""
    state, lists, rng, v = mover.state, mover.lists, mover.rng, mover.lists.free[k]
    step, other = other_value(state, rng, v) - state.value[v], k + random_step(rng, NEAR)
    other, has_company = min(max(other, 0), lists.free_count - 1), randint(rng, 2)
    if has_company and randint(rng, 2):
        for j in range(min(k, other), max(k, other) + 1):
            set_near(state, lists.free[j], state.value[lists.free[j]] + step)
        return True
    set_near(state, v, state.value[v] + step)
    if has_company and other != k:
        w = lists.free[other]
        set_near(state, w, state.value[w] + (step if randint(rng, 3) == 0 else -step))
    return True
