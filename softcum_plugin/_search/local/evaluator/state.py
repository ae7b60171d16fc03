"""The values of all variables, and the trail by which a move is taken back."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._search.local.model.structs import Model

BROKEN = 0.5  # A limit counts this much for being broken at all, beside its excess.


class State(Struct):
    """An assignment with its loads. Limits are numbered as in `Model`, and cells have their own."""

    model: Model
    value: Ints
    row_value: Ints
    violation: float = 0  # This sums up how far the limits are broken, in typical amounts.
    penalty: float = 0  # This is the same with the limits' weights.
    factor: float = 1  # All weights share this.
    smoothing: float = 0  # This is what smooth maxima would add to the objective.
    limited: int  # This variable has the cost whose limit may bind, or is 0 if there is none.
    multiplier: float = 0  # Annealing puts this price on all of that cost.
    weight: Floats  # by limit, as is the next
    scale: Floats  # One unit of its excess is this share of a typical amount.
    rate: Floats  # These are the rates of the hinges, with the weights of the cells' limits.
    load: Floats  # by cell
    change: float = 0  # The task in hand has changed its constraint's cost by this.
    # Where each task has put its load, in working time. It lasts 0 while it is absent.
    is_on: Flags
    is_lifted: Flags  # It has been taken out, to be put back elsewhere.
    row: Ints
    begin: Ints
    end: Ints
    length: Ints
    fee: Ints
    worth: Floats  # The objective has its constraint's cost so many times.
    height: Ints  # by use
    sequence: Ints  # The users of each machine, by their starts, from its `first_user` on.
    users: Ints  # by resource: how many that sequence has
    centre: Floats  # by maximum, as are the next two: see `maxima.py`
    width: Floats
    price: Floats
    due: Ints  # This is a heap of the nodes to compute again.
    is_due: Flags
    dues: int = 0
    changed: Ints  # These variables differ from before the move.
    old_value: Ints
    is_changed: Flags
    changes: int = 0
    moved: Ints  # These tasks have put their load again.
    is_moved: Flags
    moves: int = 0
    old_violation: float = 0
    old_penalty: float = 0
    old_smoothing: float = 0
    last_broken: int = -1  # This is the limit whose excess has last risen.
    work: int = 0


@kernel
def objective(state: State) -> int:
    return state.row_value[state.model.graph.objective]


@kernel
def energy(state: State) -> float:
    """Return what annealing minimises: the objective, plus the penalties of broken limits."""
    priced = objective(state) + state.multiplier * state.value[state.limited]
    return priced + state.smoothing + state.factor * state.penalty


@kernel
def worth_of(state: State, i: int) -> float:
    """Return the factor by which the cost of task i's constraint counts in the energy."""
    return state.worth[i] + (state.multiplier if state.model.tasks.cost[i] == state.limited else 0)


@kernel
def is_feasible(state: State) -> bool:
    return state.violation < BROKEN / 2


@kernel
def store(state: State, v: int, value: int) -> None:
    """Change a value and save the old one for `take_back`, without updating what reads it."""
    if not state.is_changed[v]:
        state.changed[state.changes], state.old_value[v] = v, state.value[v]
        state.is_changed[v], state.changes = True, state.changes + 1
    state.value[v] = value


@kernel
def amount(state: State, limit: int, excess: int) -> float:
    """Return the violation that an excess over a limit counts as."""
    return excess * state.scale[limit] + BROKEN if excess > 0 else 0.0


@kernel
def excess_of(state: State, limit: int) -> int:
    return state.value[state.model.first_excess + limit]


@kernel
def set_excess(state: State, limit: int, excess: int) -> None:
    """Record how far a limit is broken, or with 0 or less that it holds."""
    old, new = excess_of(state, limit), max(0, excess)
    if new != old:
        change = amount(state, limit, new) - amount(state, limit, old)
        state.violation += change
        state.penalty += state.weight[limit] * change
        state.last_broken = limit if new > old else state.last_broken
        store(state, state.model.first_excess + limit, new)
        state.work += 6


@kernel
def make_due(state: State, node: int) -> None:
    """Queue a task or a rule to be computed again. The queue is a heap, in topological order."""
    if state.is_due[node]:
        return
    k, state.is_due[node] = state.dues, True
    state.dues += 1
    while k > 0 and state.due[(k - 1) >> 1] > node:
        state.due[k], k = state.due[(k - 1) >> 1], (k - 1) >> 1
    state.due[k] = node


@kernel
def next_due(state: State) -> int:
    """Take from the queue the node that comes first in topological order."""
    first, k = state.due[0], 0
    state.dues -= 1
    last = state.due[state.dues]
    while 2 * k + 1 < state.dues:
        child = 2 * k + 1
        child += child + 1 < state.dues and state.due[child + 1] < state.due[child]
        if state.due[child] >= last:
            break
        state.due[k], k = state.due[child], child
        state.work += 3
    state.due[k], state.is_due[first] = last, False
    return first
