"""Keep each machine's users in the order of their starts, and count the changes between them."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.state import State, set_excess
from softcum_plugin._search.local.model.structs import Machines


@kernel
def entry(machines: Machines, r: int, before: int, after: int) -> int:
    """Return the place in the tables of a change between two users. User -1 is time 0."""
    kind = machines.kind[before] if before >= 0 else machines.kinds[r]
    return machines.origin[r] + kind * machines.kinds[r] + machines.kind[after]


@kernel
def task_of_user(state: State, user: int) -> int:
    return state.model.uses.task[state.model.machines.use[user]]


@kernel
def count_change(state: State, r: int, before: int, after: int, sign: int) -> None:
    """Count the change between two users, or with a sign of -1, take it back."""
    if after >= 0:
        machines, k = state.model.machines, entry(state.model.machines, r, before, after)
        ready = machines.times[k] + (state.end[task_of_user(state, before)] if before >= 0 else 0)
        shortfall = ready - state.begin[task_of_user(state, after)]
        state.change += sign * machines.costs[k]
        set_excess(state, state.model.first_user + after, shortfall if sign > 0 else 0)


@kernel
def place_of(state: State, r: int, user: int) -> int:
    """Return the place of a user in its machine's sequence, or where it belongs."""
    low, begin = state.model.machines.first_user[r], state.begin[task_of_user(state, user)]
    high = low + state.users[r]
    while low < high:
        middle = (low + high) // 2
        other = state.sequence[middle]
        time = state.begin[task_of_user(state, other)]
        if time < begin or (time == begin and other < user):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def resequence(state: State, r: int, user: int, sign: int, evaluates: bool) -> None:
    """Put a user into a machine's sequence, or with a sign of -1, take it out."""
    sequence, first = state.sequence, state.model.machines.first_user[r]
    q = place_of(state, r, user)
    stop, following = first + state.users[r], q + (sign < 0)
    before = sequence[q - 1] if q > first else -1
    after = sequence[following] if following < stop else -1
    if evaluates:
        count_change(state, r, before if sign > 0 else user, after, -1)
        count_change(state, r, before, user, sign)
        count_change(state, r, user if sign > 0 else before, after, 1)
    if sign > 0:
        for k in range(stop, q, -1):
            sequence[k] = sequence[k - 1]
        sequence[q] = user
    else:
        for k in range(q, stop - 1):
            sequence[k] = sequence[k + 1]
    state.users[r] += sign
    state.work += 50 + (stop - q) // 4
