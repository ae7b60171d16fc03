"""Change-overs between the users of a machine.

A red task that ends at 4 surely goes before a white one. If red to white takes 3, but a rinse
between them only 1 + 1 + 0, the white one starts at 6 or later. Once nothing else can come between
them, it starts at 7 or later, and the change's cost joins LB1.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.rules.changeovers_memory import Machine
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._propagation.state import Rule, State

NEAREST = 16  # Each task is compared with so many of those that may have to go before it.
TIME_ZERO, UNKNOWN = -1, -2  # These stand in the place of the user before another.


@kernel
def may_use(state: State, machine: Machine, i: int) -> bool:
    height = state.profiles[machine.resource].height
    return state.present.hi[i] > 0 and height.hi[i] > 0 and state.duration.hi[i] > 0


@kernel
def uses_if_present(state: State, machine: Machine, i: int) -> bool:
    return state.profiles[machine.resource].height.lo[i] > 0 and state.duration.lo[i] > 0


@kernel
def is_sure(state: State, machine: Machine, i: int) -> bool:
    """Tell whether task i uses the machine in every solution."""
    return state.present.lo[i] > 0 and uses_if_present(state, machine, i)


@kernel
def least_gap(machine: Machine, i: int, j: int) -> int:
    """Return the least time from the end of user i to the start of a later one, j.

    The change is either direct, or it passes through a user of another kind.
    """
    a, b = machine.kind[i], machine.kind[j]
    return min(machine.times[a * machine.kinds + b], machine.time_out[a] + 1 + machine.time_in[b])


@kernel
def keep_apart(state: State, i: int, j: int, gap: int) -> None:
    """Start task j at least `gap` after the end of task i, which is surely present."""
    at_least(state, state.start, j, state.end.lo[i] + gap)
    if state.present.lo[j]:
        at_most(state, state.end, i, state.start.hi[j] - gap)


@kernel
def order_pair(state: State, machine: Machine, i: int, j: int) -> None:
    """Propagate the disjunction between a sure user i and a possible one, if j cannot go first."""
    if i == j or state.end.lo[j] + least_gap(machine, j, i) <= state.start.hi[i]:
        return
    gap = least_gap(machine, i, j)
    if uses_if_present(state, machine, j):
        keep_apart(state, i, j, gap)
    elif state.end.lo[i] + gap > state.start.hi[j] and state.duration.lo[j] > 0:
        at_most(state, state.profiles[machine.resource].height, j, 0)


@kernel
def order_pairs(state: State, machine: Machine) -> None:
    """Compare each possible user with the sure ones whose latest starts are just before its end."""
    count = 0
    for q in range(machine.users):
        if is_sure(state, machine, machine.by_start[q]):
            machine.by_latest[count], count = machine.by_start[q], count + 1
    sort_by(state.start.hi, machine.by_latest, count)
    for q in range(machine.users):
        j, low, high = machine.by_start[q], 0, count
        while low < high:
            middle = (low + high) // 2
            if state.start.hi[machine.by_latest[middle]] < state.end.lo[j] + machine.longest:
                low = middle + 1
            else:
                high = middle
        for k in range(max(0, low - NEAREST), low):
            if may_use(state, machine, j):
                order_pair(state, machine, machine.by_latest[k], j)
        state.work += 20 + 6 * min(low, NEAREST)


@kernel
def next_possible(state: State, machine: Machine, q: int) -> int:
    """Return the first place from q on, in the order of earliest starts, of a possible user."""
    while q < machine.users and not may_use(state, machine, machine.by_start[q]):
        q += 1
    return q


@kernel
def apply_change(state: State, machine: Machine, before: int, i: int) -> None:
    """Keep the time, and add the cost, of the change into user i from its neighbour."""
    a, b = machine.kinds if before == TIME_ZERO else machine.kind[before], machine.kind[i]
    if before == TIME_ZERO:
        at_least(state, state.start, i, machine.times[a * machine.kinds + b])
    else:
        keep_apart(state, before, i, machine.times[a * machine.kinds + b])
    state.extra_least += machine.costs[a * machine.kinds + b]
    state.extra_most += machine.costs[a * machine.kinds + b]
    machine.is_entered[b] |= a != b


@kernel
def cheapest_way_in(machine: Machine, b: int) -> int:
    """Return the least cost of a change into kind b, from a user of any kind."""
    return min(machine.cost_in[b], machine.costs[b * machine.kinds + b])


@kernel
def follow_sequence(state: State, machine: Machine) -> bool:
    """Apply the change-over between known neighbours, and bound the cost of the others.

    A user's place is known once every other task is surely before it or surely after it. Returns
    whether the first user is known.
    """
    before, latest, q, has_first = TIME_ZERO, -1, next_possible(state, machine, 0), False
    while q < machine.users:
        i, q = machine.by_start[q], next_possible(state, machine, q + 1)
        b, is_placed = machine.kind[i], is_sure(state, machine, i) and latest <= state.start.lo[i]
        latest = max(latest, state.start.hi[i])
        is_placed &= q == machine.users or latest <= state.start.lo[machine.by_start[q]]
        if is_placed and before != UNKNOWN:
            has_first |= before == TIME_ZERO
            apply_change(state, machine, before, i)
        else:
            state.extra_least += is_sure(state, machine, i) * cheapest_way_in(machine, b)
            state.extra_most += machine.most_cost[b]
        before = i if is_placed else UNKNOWN
    return has_first


@kernel
def enter_each_kind(state: State, machine: Machine, has_first: bool) -> None:
    """Let the first user of each kind pay for a change from another kind.

    One of them may instead be the machine's first user, and pay for the change from time 0.
    """
    saving = 0
    for q in range(machine.users):
        b = machine.kind[machine.by_start[q]]
        if is_sure(state, machine, machine.by_start[q]):
            if not machine.is_entered[b]:
                state.extra_least += machine.cost_in[b] - cheapest_way_in(machine, b)
            machine.is_entered[b] = True
            saving = max(saving, machine.cost_in[b] - machine.costs[machine.kinds**2 + b])
    if not has_first:
        state.extra_least -= saving
    for q in range(machine.users):
        machine.is_entered[machine.kind[machine.by_start[q]]] = False


@kernel
def settle_changeovers(state: State) -> None:
    """Apply the rules on change-overs to each machine."""
    state.rule = Rule.CHANGEOVER.value
    for g in range(state.machine_count):
        machine = state.machines[g]
        sort_by(state.start.lo, machine.by_start, machine.users)
        enter_each_kind(state, machine, follow_sequence(state, machine))
        if machine.longest > 0:
            order_pairs(state, machine)
        state.work += 25 * machine.users
