"""A schedule under local search: its loads, its cost, and how far it breaks the hard limits."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.profile.working_time import next_run
from softcum_plugin._search.local.cooling import (
    Cooling,
)
from softcum_plugin._search.local.model.invariants import Invariants
from softcum_plugin._search.local.model.plan import (
    AT_LEAST,
    AT_MOST,
    NO_ORIGIN,
    SQUARE,
    STEP,
    Plan,
    end_of_use,
    point_of,
)
from softcum_plugin._search.local.model.sequences import Sequences, new_sequences, resequence


class Candidate(Struct):
    """The current schedule of a local search, and the move that it is trying."""

    plan: Plan
    start: Ints
    option: Ints
    load: Floats  # by resource, then by time
    spent: Floats  # by budget
    has_sequences: int  # 1 if it follows the change-overs
    sequences: Sequences
    cost: float = 0
    violation: float = 0  # in units of load and of budget
    cooling: Cooling
    wanted: Ints  # where the move in hand leads; equal to `start` and `option` between moves
    wanted_option: Ints
    moved: Ints  # the tasks that it touches
    in_move: Flags
    count: int = 0
    queue: Ints  # of the tasks that are being pushed
    room: int  # in that
    start_costs: Floats  # by start, and by time, for the task in hand
    charges: Floats
    work: int = 0
    has_side: int  # 1 if there are side constraints. If not, `invariants` is None.
    invariants: Invariants
    next_reweighing: int = 0  # The work at which the clauses' weights change next.
    side_cost: float = 0  # The rest of the objective, plus the weights of the broken clauses.
    broken: float = 0  # How far the side constraints are broken.
    # Each follower has the same schedule, in a plan that counts only one constraint's cost.
    followers: list["Candidate"]
    follower_count: int
    variable: int  # A follower's cost is this variable of the side constraints.


def new_candidate(
    plan: Plan,
    cooling: Cooling,
    invariants: Any = None,
    followers: Sequence[Candidate] = (),
    variable: int = -1,
) -> Candidate:
    n, room = plan.tasks, 2 * plan.tasks + 2
    return Candidate(
        plan=plan,
        start=ints(n),
        option=ints(n),
        wanted=ints(n),
        wanted_option=ints(n),
        moved=ints(n),
        load=floats(plan.resources * plan.horizon),
        spent=floats(plan.budgets),
        has_sequences=plan.changeovers.in_use > 0,
        sequences=new_sequences(plan.changeovers, plan.uses.resource, plan.uses.kind),
        cooling=cooling,
        in_move=np.zeros(n, bool),
        queue=ints(room),
        room=room,
        start_costs=floats(plan.horizon + 1),
        charges=floats(plan.horizon + 1),
        has_side=invariants is not None,
        invariants=invariants,
        followers=list(followers),
        follower_count=len(followers),
        variable=variable,
    )


@kernel
def mean_slope(kind: int, old: float, new: float) -> float:
    """Return what a hinge charges for a unit between two excesses, before its rate."""
    if kind == SQUARE:
        return new + old
    return 1.0


@kernel
def evaluate_load(candidate: Candidate, r: int, first: int, last: int, height: float) -> None:
    """Count the cost of that much more load at times first..last-1."""
    hinges, m = candidate.plan.hinges, candidate.plan.horizon
    for q in range(hinges.first[r], hinges.first[r + 1]):
        change, kind = 0.0, hinges.kind[q]
        for t in range(first, last):
            excess = candidate.load[r * m + t] - hinges.knot[q * m + t]
            old, new = max(0.0, excess), max(0.0, excess + height)
            change += hinges.rate[q * m + t] * (new - old) * mean_slope(kind, old, new)
        if kind == AT_LEAST and last > first:  # A hard limit has the same rate at all times.
            change -= hinges.rate[q * m] * height * (last - first)
        if kind >= AT_MOST:
            candidate.violation += change
        else:
            candidate.cost += change
        candidate.work += last - first + 3


@kernel
def add_load(candidate: Candidate, r: int, first: int, last: int, height: float) -> None:
    for cell in range(r * candidate.plan.horizon + first, r * candidate.plan.horizon + last):
        candidate.load[cell] += height


@kernel
def fee_of(plan: Plan, option: int, s: int) -> float:
    curve, ramps, at = plan.curve[option], plan.ramps, 4 * option
    fee = plan.fee[option] + (0.0 if curve == NO_ORIGIN else plan.curve_table[curve + s])
    return (
        fee + ramps[at + 1] * max(0.0, ramps[at] - s) + ramps[at + 3] * max(0.0, s - ramps[at + 2])
    )


@kernel
def budget_change(candidate: Candidate, option: int, sign: float) -> float:
    plan, change = candidate.plan, 0.0
    for b in range(plan.budgets):
        excess = candidate.spent[b] - plan.limit[b]
        change += max(0.0, excess + sign * plan.amount[option * plan.budgets + b]) - max(
            0.0, excess
        )
    return change


@kernel
def put_run(
    candidate: Candidate, r: int, run: tuple[int, int], height: float, evaluates: bool
) -> None:
    if evaluates:
        evaluate_load(candidate, r, run[0], run[1], height)
    add_load(candidate, r, run[0], run[1], height)
    candidate.work += 3 + (run[1] - run[0]) // 2


@kernel
def put_between_breaks(
    candidate: Candidate, clock: Clock, u: int, s: int, height: float, evaluates: bool
) -> None:
    """Add one load of a task with breaks, a run of working points at a time."""
    left, end = candidate.plan.uses.length[u], s
    while left > 0:
        begin, end = next_run(clock, end)
        end = min(end, begin + left)
        run = min(begin, clock.horizon), min(end, clock.horizon)
        put_run(candidate, candidate.plan.uses.resource[u], run, height, evaluates)
        left -= end - begin
    candidate.work += 30


@kernel
def put_in_sequences(
    candidate: Candidate, option: int, s: int, sign: float, evaluates: bool
) -> None:
    """Add a task between its neighbours on each machine with change-overs, or take it out."""
    plan, uses, sequences = candidate.plan, candidate.plan.uses, candidate.sequences
    cost, shortfall = sequences.cost, sequences.shortfall
    for u in range(uses.first[option], uses.first[option + 1]):
        if uses.kind[u] >= 0:
            sequences.start[u], sequences.end[u] = (
                s + uses.offset[u],
                end_of_use(plan, option, u, s),
            )
            candidate.work += resequence(sequences, uses.resource[u], u, int(sign))
    if evaluates:
        candidate.cost += sequences.cost - cost
        candidate.violation += plan.largest_unit * (sequences.shortfall - shortfall)


@kernel
def put(candidate: Candidate, option: int, s: int, sign: float, evaluates: bool) -> None:
    """Add a task in that option at that start, or with a sign of -1, take it out."""
    plan, uses = candidate.plan, candidate.plan.uses
    for u in range(uses.first[option], uses.first[option + 1]):
        height, clock = sign * uses.height[u], plan.clock[option]
        if clock and uses.length[u] != STEP:
            put_between_breaks(candidate, plan.clocks[clock], u, s, height, evaluates)
            continue
        first = point_of(plan, option, s, 1) if clock and uses.offset[u] else s + uses.offset[u]
        last = plan.horizon if uses.length[u] == STEP else first + uses.length[u]
        put_run(candidate, uses.resource[u], (first, last), height, evaluates)
    if candidate.has_sequences:
        put_in_sequences(candidate, option, s, sign, evaluates)
    if evaluates:
        candidate.cost += sign * fee_of(plan, option, s)
        candidate.violation += budget_change(candidate, option, sign)
    for b in range(plan.budgets):
        candidate.spent[b] += sign * plan.amount[option * plan.budgets + b]


@kernel
def shift(
    candidate: Candidate, option: int, old: int, new: int, evaluates: bool, made: bool
) -> None:
    """Evaluate a task's move, make it, or both. Only the time points that differ are touched."""
    uses = candidate.plan.uses
    # Under breaks any of its time points may differ, and under change-overs its neighbours.
    if candidate.plan.clock[option] or candidate.has_sequences:
        steps = 2 if made else 4
        for step in range(steps):
            s, sign = (old, new, new, old)[step], (-1.0, 1.0)[step % 2]
            put(candidate, option, s, sign, evaluates and step < 2)
        return
    for u in range(uses.first[option], uses.first[option + 1]):
        r, length, distance = uses.resource[u], uses.length[u], abs(new - old)
        height = uses.height[u] if new > old else -uses.height[u]
        lost = distance if length == STEP else min(distance, length)
        gained = 0 if length == STEP else lost
        left = min(old, new) + uses.offset[u]
        right = left + distance + length - gained
        if evaluates:
            evaluate_load(candidate, r, left, left + lost, -height)
            evaluate_load(candidate, r, right, right + gained, height)
        if made:
            add_load(candidate, r, left, left + lost, -height)
            add_load(candidate, r, right, right + gained, height)
            candidate.work += lost + 3
    if evaluates:
        candidate.cost += fee_of(candidate.plan, option, new) - fee_of(candidate.plan, option, old)


@kernel
def exchange(candidate: Candidate, evaluates: bool) -> None:
    """Swap the current and the wanted places of the moved tasks. A second call undoes it."""
    for q in range(candidate.count):
        i = candidate.moved[q]
        old, new = candidate.option[i], candidate.wanted_option[i]
        if old == new:
            shift(candidate, old, candidate.start[i], candidate.wanted[i], evaluates, True)
        else:
            put(candidate, old, candidate.start[i], -1.0, evaluates)
            put(candidate, new, candidate.wanted[i], 1.0, evaluates)
        candidate.start[i], candidate.wanted[i] = candidate.wanted[i], candidate.start[i]
        candidate.option[i], candidate.wanted_option[i] = new, old


@kernel
def touch(candidate: Candidate, i: int) -> None:
    """Add a task to the move."""
    if not candidate.in_move[i]:
        candidate.in_move[i], candidate.moved[candidate.count] = True, i
        candidate.count += 1


@kernel
def forget(candidate: Candidate) -> None:
    """Drop the move, so that nothing else is wanted."""
    for q in range(candidate.count):
        i = candidate.moved[q]
        candidate.wanted[i], candidate.wanted_option[i] = candidate.start[i], candidate.option[i]
        candidate.in_move[i] = False
    candidate.count = 0
