"""A schedule under local search, and moves that can be taken back."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._search.plan import Plan


class Draft(Struct):
    plan: Plan
    start: Ints
    excess: Floats  # by cell: load less ideal capacity
    wanted: Ints  # the starts that the move in hand leads to; equal to `start` between moves
    moved: Ints  # the tasks that it touches
    count: int = 0
    room: int  # in `moved`
    cost: float = 0
    work: int = 0


@kernel
def point_cost(plan: Plan, cell: int, excess: float) -> float:
    over = max(0.0, excess)
    fined = max(0.0, excess - plan.limit[cell])
    return over * (plan.linear[cell] + plan.square[cell] * over) + plan.fine * fined


@kernel
def add_load(draft: Draft, first: int, last: int, height: float) -> float:
    """On cells first..last-1. Returns the change in cost."""
    change = 0.0
    for cell in range(first, last):
        old = draft.excess[cell]
        draft.excess[cell] = old + height
        change += point_cost(draft.plan, cell, old + height) - point_cost(draft.plan, cell, old)
    return change


@kernel
def shift(draft: Draft, i: int, old: int, new: int, priced: bool) -> float:
    """Move task i's load, touching only the time points that differ."""
    uses = draft.plan.uses
    change = 0.0
    for u in range(uses.first[i], uses.first[i + 1]):
        length, height = uses.length[u], uses.height[u] if new > old else -uses.height[u]
        points = min(abs(new - old), length)
        left = uses.target[u] + min(old, new)
        right = uses.target[u] + max(old, new) + length - points
        if priced:
            change += add_load(draft, left, left + points, -height)
            change += add_load(draft, right, right + points, height)
        else:
            for t in range(points):
                draft.excess[left + t] -= height
                draft.excess[right + t] += height
        draft.work += 2 * points + 6
    return change


@kernel
def want(draft: Draft, i: int, s: int, direction: int) -> bool:
    """Add task i to the move, at the first allowed start from s in that direction."""
    plan = draft.plan
    mapped = plan.origin[i] >= -plan.horizon
    while mapped and plan.earliest[i] <= s <= plan.latest[i] and plan.gone[plan.origin[i] + s]:
        s += direction
    if s < plan.earliest[i] or s > plan.latest[i] or draft.count == draft.room:
        return False
    draft.wanted[i], draft.moved[draft.count] = s, i
    draft.count += 1
    return True


@kernel
def push(draft: Draft, i: int, s: int) -> bool:
    """Want task i at s, and push the tasks in its way. False if one of them cannot yield."""
    direction = 1 if s > draft.wanted[i] else -1
    arcs = draft.plan.after if direction > 0 else draft.plan.before
    q = draft.count
    if not want(draft, i, s, direction):
        return False
    while q < draft.count:
        i = draft.moved[q]
        for a in range(arcs.first[i], arcs.first[i + 1]):
            j, edge = arcs.target[a], draft.wanted[i] + direction * arcs.length[a]
            if direction * (edge - draft.wanted[j]) > 0 and not want(draft, j, edge, direction):
                return False
        q += 1
        draft.work += 10
    return True


@kernel
def exchange(draft: Draft, priced: bool) -> float:
    """Make the move, and leave its undoing wanted. A second call undoes it."""
    change = 0.0
    for q in range(draft.count):
        i = draft.moved[q]
        # A task may be listed twice, so those done are marked by a negative `wanted`.
        if draft.wanted[i] >= 0:
            change += shift(draft, i, draft.start[i], draft.wanted[i], priced)
            draft.start[i], draft.wanted[i] = draft.wanted[i], -1 - draft.start[i]
    for q in range(draft.count):
        i = draft.moved[q]
        draft.wanted[i] = max(draft.wanted[i], -1 - draft.wanted[i])
    return change


@kernel
def forget(draft: Draft) -> None:
    for q in range(draft.count):
        draft.wanted[draft.moved[q]] = draft.start[draft.moved[q]]
    draft.count = 0
