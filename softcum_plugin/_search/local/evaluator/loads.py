"""Add load to a resource's cells, and count what that costs and which limits it breaks."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.profile.working_time import next_run
from softcum_plugin._search.local.evaluator.maxima import change_entries
from softcum_plugin._search.local.evaluator.state import BROKEN, State, make_due
from softcum_plugin._search.local.evaluator.values import add_value
from softcum_plugin._search.local.model.structs import AT_MOST, LINEAR, SQUARE


@kernel
def cost_change(excess: float, height: float, kind: int) -> float:
    """Return how a linear or squared overload changes, if its `excess` rises by `height`."""
    old, new = max(0.0, excess), max(0.0, excess + height)
    return new * new - old * old if kind == SQUARE else new - old


@kernel
def violation_change(excess: float, height: float, scale: float) -> float:
    """Return what more excess adds to the violation of one cell."""
    old, new = max(0.0, excess), max(0.0, excess + height)
    return (new - old) * scale + BROKEN * (min(new, 1.0) - min(old, 1.0))


@kernel
def evaluate_load(state: State, r: int, first: int, stop: int, height: float) -> None:
    """Add to the cost and the violation what more load from `first` to before `stop` causes."""
    resources, load, rate = state.model.resources, state.load, state.rate
    cell, knot = resources.first_cell[r], state.model.resources.knot
    for q in range(resources.first_hinge[r], resources.first_hinge[r + 1]):
        kind, at, total, weighted = resources.kind[q], resources.origin[q], 0.0, 0.0
        if kind == LINEAR:
            for t in range(first, stop):
                excess = load[cell + t] - knot[at + t]
                weighted += rate[at + t] * cost_change(excess, height, LINEAR)
        elif kind == SQUARE:
            for t in range(first, stop):
                excess = load[cell + t] - knot[at + t]
                weighted += rate[at + t] * cost_change(excess, height, SQUARE)
        else:
            sign, scale = 1.0 if kind == AT_MOST else -1.0, resources.scale[r]
            for t in range(first, stop):
                excess = sign * (load[cell + t] - knot[at + t])
                change = violation_change(excess, sign * height, scale)
                total, weighted = total + change, weighted + rate[at + t] * change
        if kind < AT_MOST:
            state.change += weighted
        else:
            state.violation, state.penalty = state.violation + total, state.penalty + weighted
        state.work += 6 + stop - first


@kernel
def end_of_level(state: State, first: int, stop: int) -> int:
    """Return the first cell before `stop` that has another excess or another cost variable."""
    ideal, group, cell = state.model.resources.ideal, state.model.resources.group, first + 1
    excess = state.load[first] - ideal[first]
    while cell < stop and state.load[cell] - ideal[cell] == excess and group[cell] == group[first]:
        cell += 1
    return cell


@kernel
def pass_on_overloads(state: State, r: int, first: int, stop: int, height: float) -> None:
    """Update the cost variables and the peak of a resource for more load in some cells."""
    resources, peak = state.model.resources, state.model.resources.peak[r]
    cell, end = resources.first_cell[r] + first, resources.first_cell[r] + stop
    while cell < end:
        excess, count = (
            state.load[cell] - resources.ideal[cell],
            end_of_level(state, cell, end) - cell,
        )
        old, new = int(max(0.0, excess)), int(max(0.0, excess + height))
        if old != new and resources.group[cell] >= 0:
            add_value(state, resources.group[cell], count * (new - old))
        if old != new and peak >= 0:
            change_entries(state, peak, old, new, count)
        cell, state.work = cell + count, state.work + 2 + count
    if peak >= 0:
        make_due(state, state.model.graph.node_of_maximum[peak])


@kernel
def put_load(state: State, r: int, begin: int, end: int, height: float, evaluates: bool) -> None:
    """Add load between two working times, as far as they lie within the horizon."""
    resources, cell = state.model.resources, state.model.resources.first_cell[r]
    first, stop = max(0, begin), min(end, resources.first_cell[r + 1] - cell)
    if first >= stop:
        return
    if evaluates:
        evaluate_load(state, r, first, stop, height)
        if resources.is_watched[r]:
            pass_on_overloads(state, r, first, stop, height)
    for t in range(first, stop):
        state.load[cell + t] += height
    state.work += 6 + (stop - first) // 3


@kernel
def move_edge(state: State, r: int, old: int, new: int, height: float, evaluates: bool) -> None:
    """Move the end of a load to another time. With a negative height, it moves the start."""
    put_load(state, r, min(old, new), max(old, new), height if new > old else -height, evaluates)


@kernel
def put_runs(
    state: State, r: int, own: int, span: tuple[int, int], height: float, evaluates: bool
) -> None:
    """Add load within a span of working time, but not in the breaks of clock `own`."""
    begin, end = span
    if own == 0:
        put_load(state, r, begin, end, height, evaluates)
    while own and begin < end:
        begin, stop = next_run(state.model.tasks.clocks[own], begin)
        put_load(state, r, begin, min(stop, end), height, evaluates)
        begin, state.work = stop, state.work + 15


@kernel
def differing(old: int, new: int, length: int) -> tuple[int, int, int]:
    """Return where a shifted task leaves, where it arrives, and how many points it leaves."""
    size = min(abs(new - old), length)
    if new > old:
        return old, new + length - size, size
    return old + length - size, new, size
