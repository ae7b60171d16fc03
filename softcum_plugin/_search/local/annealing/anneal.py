"""Simulated annealing on the starts and the options of the tasks, and on the free variables."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._search.local.annealing.candidate import (
    Candidate,
    exchange,
    forget,
    put,
    shift,
    touch,
)
from softcum_plugin._search.local.annealing.free_moves import (
    propose_companion,
    propose_free,
    save_free,
    want_saved,
)
from softcum_plugin._search.local.annealing.insertion import insert
from softcum_plugin._search.local.annealing.moves import (
    propose_option,
    propose_pair,
    propose_shift,
    propose_swap,
    shared_mode,
    switch,
)
from softcum_plugin._search.local.annealing.side_values import (
    follow_all,
    follow_move,
    reweigh,
    undo_move,
)
from softcum_plugin._search.local.annealing.sum_moves import propose_transfer
from softcum_plugin._search.local.cooling import (
    allowed_rise,
    cool,
    note_rise,
)
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, SQUARE, point_of
from softcum_plugin._search.local.model.sums import Sums
from softcum_plugin._search.rng import Rng, randint

RUNNING, DONE = 1, 2
MOVES_A_ROUND = 16  # The temperature and the penalty weight change after so many moves.
REWEIGH_WORK, REWEIGH_WORK_A_NODE = 5000, 20  # Weights change this often, at a tenth of all work.


class Annealing(Struct):
    """The state of an annealing run, and the best schedule that it has seen."""

    candidate: Candidate
    rng: Rng
    sums: Sums
    movable: Ints  # by the middle of their windows, so tasks close in the list are close in time
    count: int
    reach: int  # how far apart in that list two tasks are likely to meet
    insertions: int  # of 64 moves
    switches: int
    best: Ints
    best_option: Ints
    best_free: Ints
    frees: int  # So many of 64 moves change free variables.
    best_cost: float = math.inf
    best_violation: float = math.inf
    changed: Ints  # the tasks that differ from the best
    is_changed: Flags
    changes: int = 0
    broken_links: int = 0
    greedy: int = 0  # passes of insertion to begin with
    is_due: int = 0  # The run has yet to begin.
    goal: float = 0
    end: int = 0  # the candidate's work at which this run ends
    batch: int = 0


@kernel
def keep(annealing: Annealing) -> None:
    """Accept the move that was made."""
    candidate = annealing.candidate
    for q in range(candidate.count):
        i = candidate.moved[q]
        if not annealing.is_changed[i]:
            annealing.is_changed[i], annealing.changed[annealing.changes] = True, i
            annealing.changes += 1
    cost, violation = candidate.cost + candidate.side_cost, candidate.violation + candidate.broken
    ahead = annealing.best_violation - violation
    if ahead > 0.5 or (ahead > -0.5 and cost < annealing.best_cost - 1e-6):
        annealing.best_cost, annealing.best_violation = cost, violation
        for q in range(annealing.changes):
            i = annealing.changed[q]
            annealing.best[i], annealing.best_option[i] = candidate.start[i], candidate.option[i]
            annealing.is_changed[i] = False
        annealing.changes = 0
        if annealing.frees:
            save_free(candidate.invariants, annealing.best_free)


@kernel
def return_to_best(annealing: Annealing) -> None:
    candidate = annealing.candidate
    for q in range(annealing.changes):
        i = annealing.changed[q]
        touch(candidate, i)
        candidate.wanted[i], candidate.wanted_option[i] = (
            annealing.best[i],
            annealing.best_option[i],
        )
        annealing.is_changed[i] = False
    exchange(candidate, candidate.has_side != 0)
    if candidate.has_side:
        want_saved(candidate.invariants, annealing.best_free)
        follow_move(candidate)
    else:
        candidate.cost, candidate.violation = annealing.best_cost, annealing.best_violation
    forget(candidate)
    annealing.changes = 0


@kernel
def is_accepted(annealing: Annealing, cost: float, violation: float) -> bool:
    """Apply Metropolis' rule to a move away from that cost and violation."""
    candidate, cooling = annealing.candidate, annealing.candidate.cooling
    change = (
        candidate.cost
        + candidate.side_cost
        - cost
        + cooling.penalty_weight * (candidate.violation - violation)
    )
    if change > 1e-6 and abs(candidate.violation - violation) < 1e-6 and candidate.broken == 0:
        note_rise(cooling, change)
    if change > 20 * cooling.temperature:
        return False
    return change <= 0 or change <= allowed_rise(cooling, annealing.rng)


@kernel
def neighbour(annealing: Annealing, q: int) -> int:
    low, high = max(0, q - annealing.reach), min(annealing.count, q + annealing.reach + 1)
    return annealing.movable[low + randint(annealing.rng, high - low)]


@kernel
def reinsert(annealing: Annealing, temperature: float) -> None:
    """Take out the tasks of the move, and put them back one by one."""
    candidate = annealing.candidate
    for q in range(candidate.count):
        put(
            candidate,
            candidate.option[candidate.moved[q]],
            candidate.start[candidate.moved[q]],
            -1.0,
            True,
        )
    for q in range(candidate.count):
        insert(candidate, annealing.rng, candidate.moved[q], temperature)


@kernel
def propose(annealing: Annealing, q: int, kind: int) -> bool:
    """Choose a move of the task at place q. A kind below 0 asks for one that keeps its sum."""
    candidate, rng, i = annealing.candidate, annealing.rng, annealing.movable[q]
    if kind < 0:
        return propose_transfer(candidate, annealing.sums, rng, annealing.sums.term[i])
    if kind < annealing.switches:
        if kind & 3 == 3:
            return propose_swap(candidate, rng, i, neighbour(annealing, q))
        if not propose_option(candidate, rng, i):
            return False
        j = neighbour(annealing, q)
        return kind & 1 == 0 or candidate.in_move[j] != 0 or propose_option(candidate, rng, j)
    if candidate.plan.absent[candidate.option[i]]:
        return False
    return (
        propose_shift(candidate, rng, i)
        if kind & 1
        else propose_pair(candidate, rng, i, neighbour(annealing, q))
    )


@kernel
def is_plain_shift(candidate: Candidate, i: int) -> bool:
    """Tell whether the move can be evaluated without being made."""
    is_alone = candidate.count == 1 and candidate.option[i] == candidate.wanted_option[i]
    is_tied = candidate.has_side or candidate.has_sequences
    return is_alone and not candidate.plan.overlaps[i] and not is_tied


@kernel
def try_free(annealing: Annealing) -> None:
    """Move a few free variables."""
    candidate = annealing.candidate
    k = randint(annealing.rng, candidate.invariants.free.count)
    cost = candidate.cost + candidate.side_cost
    propose_free(candidate.invariants, annealing.rng, k)
    follow_move(candidate)
    if is_accepted(annealing, cost, candidate.violation):
        keep(annealing)
    else:
        undo_move(candidate)


@kernel
def wants_transfer(annealing: Annealing, i: int) -> bool:
    """Tell whether to move within a task's sum. If it cannot move in time, little else can help."""
    plan, first = annealing.candidate.plan, annealing.candidate.plan.first_option[i]
    is_stationary = plan.earliest[first] == plan.latest[first]
    return randint(annealing.rng, 16) < (
        15 if is_stationary and not annealing.candidate.broken else 4
    )


@kernel
def try_move(annealing: Annealing) -> None:
    candidate, rng = annealing.candidate, annealing.rng
    q, kind = randint(rng, annealing.count), randint(rng, 64)
    cost, violation, side_cost = candidate.cost, candidate.violation, candidate.side_cost
    i, is_made, is_insertion = annealing.movable[q], True, kind < annealing.insertions
    if annealing.sums.term[i] >= 0 and wants_transfer(annealing, i):
        is_insertion, kind = False, -1
    if is_insertion and candidate.plan.has_steps[i]:
        return
    if is_insertion:
        touch(candidate, i)
        for _ in range(kind % 3):
            touch(candidate, neighbour(annealing, q))
        reinsert(annealing, candidate.cooling.temperature)
    elif not propose(annealing, q, kind - annealing.insertions):
        return
    elif is_plain_shift(candidate, i):
        shift(candidate, candidate.option[i], candidate.start[i], candidate.wanted[i], True, False)
        is_made = False  # Most moves are refused, and need no undoing then.
    else:
        exchange(candidate, True)
    if candidate.has_side:
        propose_companion(candidate.invariants, rng, i)
        follow_move(candidate)
    # One task's insertion has drawn its place by the temperature, as far as loads and fees go.
    is_drawn = is_insertion and candidate.count == 1 and candidate.side_cost <= side_cost
    is_drawn &= not candidate.has_sequences
    accepted = is_drawn or is_accepted(annealing, cost + side_cost, violation)
    if accepted != is_made:
        exchange(candidate, False)
    if accepted:
        keep(annealing)
        return
    candidate.cost, candidate.violation = cost, violation
    if candidate.has_side:
        undo_move(candidate)


@kernel
def repair(candidate: Candidate) -> None:
    """Bring each task into its window, and push those that it breaks a precedence with."""
    for i in range(candidate.plan.tasks):
        if switch(candidate, i, candidate.option[i], candidate.start[i]):
            for q in range(candidate.count):
                candidate.start[candidate.moved[q]] = candidate.wanted[candidate.moved[q]]
        forget(candidate)


@kernel
def count_broken_links(candidate: Candidate) -> int:
    """Count the precedences and the shared modes that no repair could keep."""
    plan, arcs, broken = candidate.plan, candidate.plan.after, 0
    for i in range(plan.tasks):
        option = candidate.option[i]
        if plan.absent[option]:
            continue
        broken += shared_mode(plan, candidate.option, i) not in (-1, option - plan.first_option[i])
        for a in range(arcs.first[i], arcs.first[i + 1]):
            j = arcs.other[a]
            own = point_of(plan, option, candidate.start[i], arcs.own_end[a])
            other = point_of(plan, candidate.option[j], candidate.start[j], arcs.other_end[a])
            broken += own + arcs.lag[a] > other and not plan.absent[candidate.option[j]]
    return broken


@kernel
def lay_out(annealing: Annealing) -> None:
    candidate, plan, hinges = (
        annealing.candidate,
        annealing.candidate.plan,
        annealing.candidate.plan.hinges,
    )
    repair(candidate)
    candidate.cost = candidate.violation = 0.0
    for q in range(hinges.first[plan.resources]):
        kind = hinges.kind[q]
        for cell in range(q * plan.horizon, (q + 1) * plan.horizon):
            over = max(0.0, hinges.knot[cell] if kind == AT_LEAST else -hinges.knot[cell])
            candidate.violation += hinges.rate[cell] * over if kind >= AT_MOST else 0.0
            candidate.cost += (
                0.0 if kind >= AT_MOST else hinges.rate[cell] * over ** (1 + (kind == SQUARE))
            )
    for i in range(plan.tasks):
        put(candidate, candidate.option[i], candidate.start[i], 1.0, True)
        annealing.best[i], annealing.best_option[i] = candidate.start[i], candidate.option[i]
    if candidate.has_side:
        want_saved(candidate.invariants, annealing.best_free)
        follow_all(candidate)
        reweigh(candidate)
    annealing.best_cost = candidate.cost + candidate.side_cost
    annealing.best_violation = candidate.violation + candidate.broken


@kernel
def reweigh_if_due(candidate: Candidate) -> None:
    if candidate.has_side and candidate.work >= candidate.next_reweighing:
        reweigh(candidate)
        period = REWEIGH_WORK + REWEIGH_WORK_A_NODE * candidate.invariants.nodes
        candidate.next_reweighing = candidate.work + period


@Entry
def anneal(annealing: Annealing) -> int:
    """Anneal for `batch` work. Once it returns DONE, the candidate is the best that was seen."""
    candidate = annealing.candidate
    if annealing.best_cost == math.inf:
        lay_out(annealing)
    stop = candidate.work + annealing.batch
    while annealing.best_cost > annealing.goal or annealing.best_violation > 0.5:
        before = candidate.work
        if before >= stop:
            return RUNNING
        if annealing.greedy > 0:
            annealing.greedy -= 1
            touch(candidate, annealing.movable[annealing.greedy % annealing.count])
            reinsert(annealing, candidate.cooling.temperature * math.exp(candidate.cooling.decay))
            if candidate.has_side:
                follow_move(candidate)
            keep(annealing)
            forget(candidate)
        elif before < annealing.end:
            for _ in range(MOVES_A_ROUND):
                if annealing.frees and randint(annealing.rng, 64) < annealing.frees:
                    try_free(annealing)
                else:
                    try_move(annealing)
                forget(candidate)
            candidate.work += 30 * MOVES_A_ROUND
            cool(candidate.cooling, candidate.work - before, candidate.violation > 0.5)
            reweigh_if_due(candidate)
        elif annealing.is_due:
            return_to_best(annealing)
            annealing.is_due, annealing.end = 0, candidate.work + candidate.cooling.length
        else:
            break
    return_to_best(annealing)
    annealing.broken_links = count_broken_links(candidate)
    return DONE
