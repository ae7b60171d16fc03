"""A schedule under local search: its loads, its cost, and how far it breaks the hard limits."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, NO_ORIGIN, SQUARE, STEP, Plan


class Draft(Struct):
    plan: Plan
    start: Ints
    option: Ints
    load: Floats  # by resource, then by time
    spent: Floats  # by budget
    cost: float = 0
    violation: float = 0  # in units of load and of budget
    fine: float  # for each of those
    wanted: Ints  # where the move in hand leads; equal to `start` and `option` between moves
    wanted_option: Ints
    moved: Ints  # the tasks that it touches
    in_move: Flags
    count: int = 0
    queue: Ints  # of the tasks that are being pushed
    room: int  # in that
    prices: Floats  # by start, and by time, for the task in hand
    charges: Floats
    work: int = 0


@kernel
def price_load(draft: Draft, r: int, first: int, last: int, height: float) -> None:
    """Count the cost of that much more load at times first..last-1."""
    hinges, m = draft.plan.hinges, draft.plan.horizon
    for q in range(hinges.first[r], hinges.first[r + 1]):
        change, kind = 0.0, hinges.kind[q]
        for t in range(first, last):
            excess = draft.load[r * m + t] - hinges.knot[q * m + t]
            old, new = max(0.0, excess), max(0.0, excess + height)
            change += hinges.rate[q * m + t] * (new - old) * (new + old if kind == SQUARE else 1.0)
        if kind >= AT_MOST:
            draft.violation += change - (height * (last - first) if kind == AT_LEAST else 0.0)
        else:
            draft.cost += change
        draft.work += last - first + 3


@kernel
def add_load(draft: Draft, r: int, first: int, last: int, height: float) -> None:
    for cell in range(r * draft.plan.horizon + first, r * draft.plan.horizon + last):
        draft.load[cell] += height


@kernel
def fee_of(plan: Plan, option: int, s: int) -> float:
    curve = plan.curve[option]
    return plan.fee[option] + (0.0 if curve == NO_ORIGIN else plan.curve_table[curve + s])


@kernel
def budget_change(draft: Draft, option: int, sign: float) -> float:
    plan, change = draft.plan, 0.0
    for b in range(plan.budgets):
        excess = draft.spent[b] - plan.limit[b]
        change += max(0.0, excess + sign * plan.amount[option * plan.budgets + b]) - max(
            0.0, excess
        )
    return change


@kernel
def put(draft: Draft, option: int, s: int, sign: float, priced: bool) -> None:
    """Add a task in that option at that start, or with a sign of -1, take it out."""
    plan, uses = draft.plan, draft.plan.uses
    for u in range(uses.first[option], uses.first[option + 1]):
        first = s + uses.offset[u]
        last = plan.horizon if uses.length[u] == STEP else first + uses.length[u]
        if priced:
            price_load(draft, uses.resource[u], first, last, sign * uses.height[u])
        add_load(draft, uses.resource[u], first, last, sign * uses.height[u])
        draft.work += 3 + (last - first) // 2
    if priced:
        draft.cost += sign * fee_of(plan, option, s)
        draft.violation += budget_change(draft, option, sign)
    for b in range(plan.budgets):
        draft.spent[b] += sign * plan.amount[option * plan.budgets + b]


@kernel
def shift(draft: Draft, option: int, old: int, new: int, priced: bool, made: bool) -> None:
    """Price a task's move, make it, or both. Only the time points that differ are touched."""
    uses = draft.plan.uses
    for u in range(uses.first[option], uses.first[option + 1]):
        r, length, distance = uses.resource[u], uses.length[u], abs(new - old)
        height = uses.height[u] if new > old else -uses.height[u]
        lost = distance if length == STEP else min(distance, length)
        gained = 0 if length == STEP else lost
        left, right = min(old, new) + uses.offset[u], max(old, new) + length - gained
        if priced:
            price_load(draft, r, left, left + lost, -height)
            price_load(draft, r, right, right + gained, height)
        if made:
            add_load(draft, r, left, left + lost, -height)
            add_load(draft, r, right, right + gained, height)
            draft.work += lost + 3
    if priced:
        draft.cost += fee_of(draft.plan, option, new) - fee_of(draft.plan, option, old)


@kernel
def exchange(draft: Draft, priced: bool) -> None:
    """Make the move in hand, and leave its undoing wanted. A second call undoes it."""
    for q in range(draft.count):
        i = draft.moved[q]
        old, new = draft.option[i], draft.wanted_option[i]
        if old == new:
            shift(draft, old, draft.start[i], draft.wanted[i], priced, True)
        else:
            put(draft, old, draft.start[i], -1.0, priced)
            put(draft, new, draft.wanted[i], 1.0, priced)
        draft.start[i], draft.wanted[i] = draft.wanted[i], draft.start[i]
        draft.option[i], draft.wanted_option[i] = new, old


@kernel
def touch(draft: Draft, i: int) -> None:
    if not draft.in_move[i]:
        draft.in_move[i], draft.moved[draft.count] = True, i
        draft.count += 1


@kernel
def forget(draft: Draft) -> None:
    for q in range(draft.count):
        i = draft.moved[q]
        draft.wanted[i], draft.wanted_option[i] = draft.start[i], draft.option[i]
        draft.in_move[i] = False
    draft.count = 0
