"""Keep the values of the side constraints up to date as tasks move.

This is constraint-based local search (Van Hentenryck and Michel). Each clause has a weight of its
own, which rises while it is broken and decays after.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.candidate import Candidate
from softcum_plugin._search.local.model.circuit import AT_END, Circuit
from softcum_plugin._search.local.model.plan import STEP, point_of
from softcum_plugin._side.flat import CLAUSE
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH

# Weights rise fast and decay slowly, so that nearly all clauses hold at the same time.
RISE, DECAY, HEAVIEST = 1.1, 0.998, 1e4


@kernel
def shift_rows(circuit: Circuit, v: int, value: int) -> None:
    rows, change = circuit.rows, value - circuit.value[v]
    circuit.value[v] = value
    for u in range(rows.first_use[v], rows.first_use[v + 1]):
        circuit.row_value[rows.use_row[u]] += change * rows.use_coefficient[u]
    circuit.work += 4 + 3 * (rows.first_use[v + 1] - rows.first_use[v])


@kernel
def make_due(circuit: Circuit, node: int) -> None:
    if not circuit.is_due[node]:
        layer = circuit.layer[node]
        circuit.next_due[node], circuit.first_due[layer] = circuit.first_due[layer], node
        circuit.is_due[node], circuit.due = True, circuit.due + 1


@kernel
def set_value(circuit: Circuit, v: int, value: int) -> None:
    """Change a variable, and note the nodes that read it."""
    if value == circuit.value[v]:
        return
    if not circuit.is_changed[v]:
        circuit.changed[circuit.changes], circuit.old_value[v] = v, circuit.value[v]
        circuit.is_changed[v], circuit.changes = True, circuit.changes + 1
    shift_rows(circuit, v, value)
    for u in range(circuit.rows.first_use[v], circuit.rows.first_use[v + 1]):
        make_due(circuit, circuit.node_of[circuit.rows.use_row[u]])


@kernel
def node_value(circuit: Circuit, node: int) -> int:
    kind, first, stop = circuit.kind[node], circuit.first_row[node], circuit.first_row[node + 1]
    if first == stop:  # A clause without rows cannot hold.
        return 1
    value = circuit.row_value[first]
    if kind == ELEMENT:
        return circuit.row_value[first + 1 + min(max(value, 0), stop - first - 2)]
    if kind == QUOTIENT:
        return value // circuit.row_value[first + 1]
    for r in range(first + 1, stop):
        value = (
            max(value, circuit.row_value[r]) if kind == MAX else min(value, circuit.row_value[r])
        )
    circuit.work += 8 + stop - first
    if kind == TRUTH:
        return 1 if value <= 0 else 0
    return max(0, value) if kind == CLAUSE else value


@kernel
def settle_nodes(candidate: Candidate) -> None:
    """Compute the nodes that are due, layer by layer."""
    circuit, layer = candidate.circuit, 0
    while circuit.due > 0:
        node = circuit.first_due[layer]
        if node < 0:
            layer += 1
            continue
        circuit.first_due[layer], circuit.is_due[node] = circuit.next_due[node], False
        circuit.due -= 1
        value, v = node_value(circuit, node), circuit.result[node]
        if circuit.kind[node] == CLAUSE:
            circuit.broken += value - circuit.value[v]
            circuit.penalty += circuit.weight[node] * (value - circuit.value[v])
        set_value(circuit, v, value)
    publish(candidate)


@kernel
def publish(candidate: Candidate) -> None:
    circuit = candidate.circuit
    circuit.penalty = circuit.penalty if circuit.broken else 0.0
    candidate.side_cost = circuit.value[circuit.objective] + circuit.penalty
    candidate.broken = circuit.broken
    candidate.work, circuit.work = candidate.work + circuit.work + 20, 0


@kernel
def read_task(candidate: Candidate, i: int) -> None:
    inputs, option, s = candidate.circuit.inputs, candidate.option[i], candidate.start[i]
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
        set_value(candidate.circuit, inputs.variable[q], value)


@kernel
def read_overloads(candidate: Candidate, first: int, stop: int) -> None:
    """Read the cells from `first` to before `stop`, which go by resource and then by time."""
    inputs = candidate.circuit.inputs
    for cell in range(first, stop):
        if inputs.cell_variable[cell] >= 0:
            overload = int(max(0.0, candidate.load[cell] - inputs.ideal[cell]))
            set_value(candidate.circuit, inputs.cell_variable[cell], overload)
    candidate.work += 3 * (stop - first)


@kernel
def read_loads_of(candidate: Candidate, option: int, s: int) -> None:
    uses, m = candidate.plan.uses, candidate.plan.horizon
    for u in range(uses.first[option], uses.first[option + 1]):
        if candidate.circuit.inputs.is_watched[uses.resource[u]]:
            first = s + uses.offset[u]
            last = m if uses.length[u] == STEP else first + uses.length[u]
            read_overloads(candidate, uses.resource[u] * m + first, uses.resource[u] * m + last)


@kernel
def read_free(circuit: Circuit) -> None:
    free = circuit.free
    for q in range(free.changes):
        set_value(circuit, free.variable[free.changed[q]], free.wanted[q])
    free.changes = 0


@kernel
def follow_move(candidate: Candidate) -> None:
    """Bring the circuit up to date with the move that was just made."""
    circuit = candidate.circuit
    for q in range(circuit.changes):
        circuit.is_changed[circuit.changed[q]] = False
    circuit.changes, circuit.old_broken, circuit.old_penalty = 0, circuit.broken, circuit.penalty
    read_free(circuit)
    for q in range(candidate.count):
        i = candidate.moved[q]
        read_task(candidate, i)
        read_loads_of(candidate, candidate.option[i], candidate.start[i])
        read_loads_of(candidate, candidate.wanted_option[i], candidate.wanted[i])
    settle_nodes(candidate)


@kernel
def undo_move(candidate: Candidate) -> None:
    """Take back the last `follow_move`."""
    circuit = candidate.circuit
    for q in range(circuit.changes):
        shift_rows(circuit, circuit.changed[q], circuit.old_value[circuit.changed[q]])
    circuit.broken, circuit.penalty = circuit.old_broken, circuit.old_penalty
    publish(candidate)


@kernel
def follow_all(candidate: Candidate) -> None:
    """Compute every value anew."""
    read_free(candidate.circuit)
    for i in range(candidate.plan.tasks):
        read_task(candidate, i)
    read_overloads(candidate, 0, candidate.plan.resources * candidate.plan.horizon)
    for node in range(candidate.circuit.nodes):
        make_due(candidate.circuit, node)
    settle_nodes(candidate)


@kernel
def reweigh(candidate: Candidate) -> None:
    """Raise the weights of the broken clauses, and let the others decay."""
    circuit = candidate.circuit
    circuit.penalty = 0.0
    for node in range(circuit.nodes):
        if circuit.kind[node] == CLAUSE:
            excess = circuit.value[circuit.result[node]]
            weight = circuit.weight[node]
            if excess > 0:
                weight *= RISE
            else:
                weight *= DECAY
            weight = min(max(weight, circuit.least_weight), HEAVIEST * circuit.least_weight)
            circuit.weight[node], circuit.penalty = weight, circuit.penalty + weight * excess
    circuit.work += 2 * circuit.nodes
    publish(candidate)
