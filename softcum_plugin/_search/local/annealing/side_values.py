"""Keep the values of the side constraints up to date as tasks move.

This is constraint-based local search (Van Hentenryck and Michel). Each clause has a weight of its
own, which rises while it is broken and decays after.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.candidate import Candidate, exchange, forget, put, touch
from softcum_plugin._search.local.model.invariants import AT_END, Invariants
from softcum_plugin._search.local.model.plan import STEP, point_of
from softcum_plugin._side.flat import CLAUSE
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH

# Weights rise fast and decay slowly, so that nearly all clauses hold at the same time.
RISE, DECAY, HEAVIEST = 1.1, 0.998, 1e4


@kernel
def shift_rows(invariants: Invariants, v: int, value: int) -> None:
    rows, change = invariants.rows, value - invariants.value[v]
    invariants.value[v] = value
    for u in range(rows.first_use[v], rows.first_use[v + 1]):
        invariants.row_value[rows.use_row[u]] += change * rows.use_coefficient[u]
    invariants.work += 4 + 3 * (rows.first_use[v + 1] - rows.first_use[v])


@kernel
def make_due(invariants: Invariants, node: int) -> None:
    if not invariants.is_due[node]:
        layer = invariants.layer[node]
        invariants.next_due[node], invariants.first_due[layer] = invariants.first_due[layer], node
        invariants.is_due[node], invariants.due = True, invariants.due + 1


@kernel
def set_value(invariants: Invariants, v: int, value: int) -> None:
    """Change a variable, and note the nodes that read it."""
    if value == invariants.value[v]:
        return
    if not invariants.is_changed[v]:
        invariants.changed[invariants.changes], invariants.old_value[v] = v, invariants.value[v]
        invariants.is_changed[v], invariants.changes = True, invariants.changes + 1
    shift_rows(invariants, v, value)
    for u in range(invariants.rows.first_use[v], invariants.rows.first_use[v + 1]):
        make_due(invariants, invariants.node_of[invariants.rows.use_row[u]])


@kernel
def node_value(invariants: Invariants, node: int) -> int:
    kind, first, stop = (
        invariants.kind[node],
        invariants.first_row[node],
        invariants.first_row[node + 1],
    )
    if first == stop:  # A clause without rows cannot hold.
        return 1
    value = invariants.row_value[first]
    if kind == ELEMENT:
        return invariants.row_value[first + 1 + min(max(value, 0), stop - first - 2)]
    if kind == QUOTIENT:
        return value // invariants.row_value[first + 1]
    for r in range(first + 1, stop):
        value = (
            max(value, invariants.row_value[r])
            if kind == MAX
            else min(value, invariants.row_value[r])
        )
    invariants.work += 8 + stop - first
    if kind == TRUTH:
        return 1 if value <= 0 else 0
    return max(0, value) if kind == CLAUSE else value


@kernel
def settle_nodes(candidate: Candidate) -> None:
    """Compute the nodes that are due, layer by layer."""
    invariants, layer = candidate.invariants, 0
    while invariants.due > 0:
        node = invariants.first_due[layer]
        if node < 0:
            layer += 1
            continue
        invariants.first_due[layer], invariants.is_due[node] = invariants.next_due[node], False
        invariants.due -= 1
        value, v = node_value(invariants, node), invariants.result[node]
        if invariants.kind[node] == CLAUSE:
            invariants.broken += value - invariants.value[v]
            invariants.penalty += invariants.weight[node] * (value - invariants.value[v])
        set_value(invariants, v, value)
    publish(candidate)


@kernel
def publish(candidate: Candidate) -> None:
    invariants = candidate.invariants
    invariants.penalty = invariants.penalty if invariants.broken else 0.0
    candidate.side_cost = invariants.value[invariants.objective] + invariants.penalty
    candidate.broken = invariants.broken
    candidate.work, invariants.work = candidate.work + invariants.work + 20, 0


@kernel
def read_task(candidate: Candidate, i: int) -> None:
    inputs, option, s = candidate.invariants.inputs, candidate.option[i], candidate.start[i]
    for q in range(inputs.first[i], inputs.first[i + 1]):
        duration = candidate.plan.duration[option]
        if inputs.origin[q] == AT_END and duration > 0:
            value = inputs.early[
                min(point_of(candidate.plan, option, s, 1), candidate.plan.horizon)
            ]
        elif inputs.origin[q] <= AT_END:
            value = inputs.late[min(s, candidate.plan.horizon)]
        else:
            value = inputs.by_option[inputs.origin[q] + option]
        set_value(candidate.invariants, inputs.variable[q], value)


@kernel
def read_overloads(candidate: Candidate, first: int, stop: int) -> None:
    """Read the cells from `first` to before `stop`, which go by resource and then by time."""
    inputs = candidate.invariants.inputs
    for cell in range(first, stop):
        if inputs.cell_variable[cell] >= 0:
            overload = int(max(0.0, candidate.load[cell] - inputs.ideal[cell]))
            set_value(candidate.invariants, inputs.cell_variable[cell], overload)
    candidate.work += 3 * (stop - first)


@kernel
def read_loads_of(candidate: Candidate, option: int, s: int) -> None:
    uses, m = candidate.plan.uses, candidate.plan.horizon
    for u in range(uses.first[option], uses.first[option + 1]):
        if candidate.invariants.inputs.is_watched[uses.resource[u]]:
            first = s + uses.offset[u]
            last = m if uses.length[u] == STEP else first + uses.length[u]
            read_overloads(candidate, uses.resource[u] * m + first, uses.resource[u] * m + last)


@kernel
def read_free(invariants: Invariants) -> None:
    free = invariants.free
    for q in range(free.changes):
        set_value(invariants, free.variable[free.changed[q]], free.wanted[q])
    free.changes = 0


@kernel
def move_follower(candidate: Candidate, follower: Candidate) -> None:
    """Put the tasks of the candidate's move in the same places in a follower."""
    for q in range(candidate.count):
        i = candidate.moved[q]
        touch(follower, i)
        follower.wanted[i], follower.wanted_option[i] = candidate.start[i], candidate.option[i]
    exchange(follower, True)
    forget(follower)
    candidate.work, follower.work = candidate.work + follower.work, 0


@kernel
def follow_move(candidate: Candidate) -> None:
    """Bring the graph of invariants up to date with the move that was just made."""
    invariants = candidate.invariants
    for q in range(invariants.changes):
        invariants.is_changed[invariants.changed[q]] = False
    invariants.changes, invariants.old_broken, invariants.old_penalty = (
        0,
        invariants.broken,
        invariants.penalty,
    )
    read_free(invariants)
    for q in range(candidate.count):
        i = candidate.moved[q]
        read_task(candidate, i)
        read_loads_of(candidate, candidate.option[i], candidate.start[i])
        read_loads_of(candidate, candidate.wanted_option[i], candidate.wanted[i])
    for k in range(candidate.follower_count):
        follower = candidate.followers[k]
        move_follower(candidate, follower)
        set_value(invariants, follower.variable, round(follower.cost))
    settle_nodes(candidate)


@kernel
def undo_move(candidate: Candidate) -> None:
    """Take back the last `follow_move`, once the candidate's tasks are back in their places."""
    invariants = candidate.invariants
    for k in range(candidate.follower_count):
        move_follower(candidate, candidate.followers[k])
    for q in range(invariants.changes):
        shift_rows(invariants, invariants.changed[q], invariants.old_value[invariants.changed[q]])
    invariants.broken, invariants.penalty = invariants.old_broken, invariants.old_penalty
    publish(candidate)


@kernel
def follow_all(candidate: Candidate) -> None:
    """Compute every value anew."""
    read_free(candidate.invariants)
    for i in range(candidate.plan.tasks):
        read_task(candidate, i)
    read_overloads(candidate, 0, candidate.plan.resources * candidate.plan.horizon)
    for k in range(candidate.follower_count):
        follower = candidate.followers[k]
        for i in range(candidate.plan.tasks):
            follower.start[i], follower.option[i] = candidate.start[i], candidate.option[i]
            put(follower, follower.option[i], follower.start[i], 1.0, True)
        set_value(candidate.invariants, follower.variable, round(follower.cost))
    for node in range(candidate.invariants.nodes):
        make_due(candidate.invariants, node)
    settle_nodes(candidate)


@kernel
def reweigh(candidate: Candidate) -> None:
    """Raise the weights of the broken clauses, and let the others decay."""
    invariants = candidate.invariants
    invariants.penalty = 0.0
    for node in range(invariants.nodes):
        if invariants.kind[node] == CLAUSE:
            excess = invariants.value[invariants.result[node]]
            weight = invariants.weight[node]
            if excess > 0:
                weight *= RISE
            else:
                weight *= DECAY
            least = invariants.least_weight[node]
            weight = min(max(weight, least), HEAVIEST * least)
            invariants.weight[node], invariants.penalty = (
                weight,
                invariants.penalty + weight * excess,
            )
    invariants.work += 2 * invariants.nodes
    publish(candidate)
