"""Precedences in the price bound: a task that starts late pushes its successors with it.

If task a is cheapest at 5 and lasts 2, while its successor b is cheapest at 4, one of them must
pay more. Each task hangs on one of its precedences, which makes a forest, and on a forest the
least joint price is exact. This is done once for successors, and once for predecessors.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.lagrangian.starts import NEVER, prune_points, raise_cost
from softcum_plugin._propagation.state import State

FIXED, ROOT = -2, -1


@kernel
def start_regrets(state: State) -> None:
    """Note each start's *regret*: how much more it costs than its task's cheapest start."""
    pricing = state.pricing
    for i in range(state.tasks):
        pricing.pushed_by[i] = FIXED
    for q in range(pricing.count):
        i = pricing.movable[q]
        if state.present.lo[i] == 0:
            continue
        pricing.pushed_by[i], origin = ROOT, state.holes.origin[i]
        for cell in range(origin + state.start.lo[i], origin + state.start.hi[i] + 1):
            regret = pricing.table[cell] - pricing.least[i]
            pricing.regret[cell] = NEVER if state.holes.gone[cell] else regret


@kernel
def ends_of(state: State, arc: int, forward: bool) -> tuple[int, int]:
    """Return the task that pushes along an arc, and the one that is pushed."""
    i, j = state.arcs.before[arc], state.arcs.after[arc]
    return (i, j) if forward else (j, i)


@kernel
def least_gap(state: State, arc: int) -> int:
    """Return the least time from the start of an arc's first task to that of its second."""
    arcs, duration = state.arcs, state.duration
    gap = arcs.lag[arc] + arcs.from_end[arc] * duration.lo[arcs.before[arc]]
    j = arcs.after[arc]
    return gap - arcs.to_end[arc] * (duration.hi[j] + state.own.slack[j])


@kernel
def likely_delay(state: State, arc: int, forward: bool) -> int:
    """Score a precedence by how far it is likely to push a task from its cheapest start."""
    i = ends_of(state, arc, forward)[0]
    if forward:
        return state.start.hi[i] + state.pricing.cheapest[i] + least_gap(state, arc)
    return least_gap(state, arc) - state.start.lo[i] - state.pricing.cheapest[i]


@kernel
def choose_forest(state: State, forward: bool) -> None:
    """Give each task at most one parent: the precedence that is likeliest to push it."""
    pushed_by = state.pricing.pushed_by
    for arc in range(state.arcs.count):
        i, j = ends_of(state, arc, forward)
        if pushed_by[i] == FIXED or pushed_by[j] == FIXED or not state.arcs.forward[arc]:
            continue
        if pushed_by[j] == ROOT or likely_delay(state, arc, forward) > likely_delay(
            state, pushed_by[j], forward
        ):
            pushed_by[j] = arc


@kernel
def add_child_regret(state: State, arc: int, forward: bool) -> None:
    """Add to each start of a parent the least regret of the starts that it leaves its child."""
    start, regret, origin = state.start, state.pricing.regret, state.holes.origin
    i, j = ends_of(state, arc, forward)
    lag, step = least_gap(state, arc), -1 if forward else 1
    s, t = (start.hi[i], start.hi[j]) if forward else (start.lo[i], start.lo[j])
    best = NEVER
    for _ in range(start.hi[i] - start.lo[i] + 1):
        while start.lo[j] <= t <= start.hi[j] and step * (s - t) >= lag:
            best = min(best, regret[origin[j] + t])
            t += step
        regret[origin[i] + s] += best
        s += step


@kernel
def least_regret(state: State, i: int) -> float:
    best, origin = NEVER, state.holes.origin[i]
    for cell in range(origin + state.start.lo[i], origin + state.start.hi[i] + 1):
        best = min(best, state.pricing.regret[cell])
    return best


@kernel
def bound_by_forest(state: State, bound: float, forward: bool) -> None:
    """Raise the bound by dynamic programming on a forest of successors, or of predecessors."""
    pricing, arcs = state.pricing, state.arcs
    start_regrets(state)
    choose_forest(state, forward)
    for q in range(arcs.count):  # leaves first
        arc = arcs.count - 1 - q if forward else q
        if pricing.pushed_by[ends_of(state, arc, forward)[1]] == arc:
            add_child_regret(state, arc, forward)
    for q in range(pricing.count):
        i = pricing.movable[q]
        if pricing.pushed_by[i] == ROOT:
            pricing.tree_regret[i] = least_regret(state, i)
            bound += pricing.tree_regret[i]
    raise_cost(state, bound)
    if not state.failed:
        prune_forest(state, bound, forward)


@kernel
def prune_forest(state: State, bound: float, forward: bool) -> None:
    """Remove the starts whose regret would lift the bound past `cost`.

    A start's regret overlaps that of its whole tree, so it takes the tree's place in the bound.
    """
    pricing, arcs = state.pricing, state.arcs
    for q in range(arcs.count):  # roots first
        arc = q if forward else arcs.count - 1 - q
        i, j = ends_of(state, arc, forward)
        if pricing.pushed_by[j] == arc:
            pricing.tree_regret[j] = pricing.tree_regret[i]
    for q in range(pricing.count):
        i = pricing.movable[q]
        if pricing.pushed_by[i] != FIXED:
            limit = pricing.most - bound + pricing.tree_regret[i]
            prune_points(state, i, pricing.regret, limit)
            state.work += 6 * (state.start.hi[i] - state.start.lo[i])


@kernel
def price_forest(state: State, bound: float) -> None:
    """Tighten `bound`, which must be that of the prices in the table, by the forests."""
    if state.time.by_point and state.arcs.count > 0:
        for way in range(2):
            if not state.failed:
                bound_by_forest(state, bound, way == 0)
