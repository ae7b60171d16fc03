"""Simulated annealing, on all tasks at once or on one part of them after another."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._search.local.annealing.candidate import (
    Draft,
    exchange,
    forget,
    put,
    shift,
    touch,
)
from softcum_plugin._search.local.annealing.insertion import insert
from softcum_plugin._search.local.annealing.moves import (
    propose_option,
    propose_pair,
    propose_shift,
    switch,
)
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, SQUARE
from softcum_plugin._search.rng import Rng, randint, uniform

RUNNING, DONE = 1, 2
MOVES_A_ROUND = 16
FEASIBLE_SHARE = 0.3  # of the time: the fine rises and falls to keep it
FINE_PACE = 60.0  # how far the fine's logarithm could rise in one run


class Annealing(Struct):
    draft: Draft
    rng: Rng
    movable: Ints  # by the middle of their windows, so tasks close in the list are close in time
    count: int
    reach: int  # how far apart in that list two tasks are likely to meet
    insertions: int  # of 64 moves
    switches: int
    best: Ints
    best_option: Ints
    best_cost: float = math.inf
    best_violation: float = math.inf
    changed: Ints  # the tasks that differ from the best
    is_changed: Flags
    changes: int = 0
    greedy: int = 0  # passes of insertion to begin with
    runs: int = 0  # still to come, each on `part` tasks for `length` work, from `hot` to `cold`
    part: int = 0
    length: int = 0
    hot: float = 0
    cold: float = 0
    least_fine: float
    most_fine: float
    goal: float = 0
    first: int = 0  # the part of `movable` that moves in this run
    last: int = 0
    heat: float = 0
    end: int = 0  # the draft's work at which this run ends
    batch: int = 0


@kernel
def keep(annealing: Annealing) -> None:
    """Accept the move that was made."""
    draft = annealing.draft
    for q in range(draft.count):
        i = draft.moved[q]
        if not annealing.is_changed[i]:
            annealing.is_changed[i], annealing.changed[annealing.changes] = True, i
            annealing.changes += 1
    ahead = annealing.best_violation - draft.violation
    if ahead > 0.5 or (ahead > -0.5 and draft.cost < annealing.best_cost - 1e-6):
        annealing.best_cost, annealing.best_violation = draft.cost, draft.violation
        for q in range(annealing.changes):
            i = annealing.changed[q]
            annealing.best[i], annealing.best_option[i] = draft.start[i], draft.option[i]
            annealing.is_changed[i] = False
        annealing.changes = 0


@kernel
def return_to_best(annealing: Annealing) -> None:
    draft = annealing.draft
    for q in range(annealing.changes):
        i = annealing.changed[q]
        touch(draft, i)
        draft.wanted[i], draft.wanted_option[i] = annealing.best[i], annealing.best_option[i]
        annealing.is_changed[i] = False
    exchange(draft, False)
    forget(draft)
    draft.cost, draft.violation = annealing.best_cost, annealing.best_violation
    annealing.changes = 0


@kernel
def is_accepted(annealing: Annealing, cost: float, violation: float) -> bool:
    """Metropolis' rule, for a move away from that cost and violation."""
    draft = annealing.draft
    change = draft.cost - cost + draft.fine * (draft.violation - violation)
    if change > 20 * annealing.heat:
        return False
    return change <= 0 or change <= -annealing.heat * math.log(uniform(annealing.rng))


@kernel
def neighbour(annealing: Annealing, q: int) -> int:
    low, high = (
        max(annealing.first, q - annealing.reach),
        min(annealing.last, q + annealing.reach + 1),
    )
    return annealing.movable[low + randint(annealing.rng, high - low)]


@kernel
def reinsert(annealing: Annealing) -> None:
    """Take out the tasks of the move, and put them back one by one."""
    draft = annealing.draft
    for q in range(draft.count):
        put(draft, draft.option[draft.moved[q]], draft.start[draft.moved[q]], -1.0, True)
    for q in range(draft.count):
        insert(draft, annealing.rng, draft.moved[q], annealing.heat)


@kernel
def propose(annealing: Annealing, q: int, kind: int) -> bool:
    draft, rng, i = annealing.draft, annealing.rng, annealing.movable[q]
    if kind < annealing.switches:
        if not propose_option(draft, rng, i):
            return False
        j = neighbour(annealing, q)
        return kind & 1 == 0 or draft.in_move[j] != 0 or propose_option(draft, rng, j)
    if draft.plan.absent[draft.option[i]]:
        return False
    return (
        propose_shift(draft, rng, i)
        if kind & 1
        else propose_pair(draft, rng, i, neighbour(annealing, q))
    )


@kernel
def try_move(annealing: Annealing) -> None:
    draft, rng = annealing.draft, annealing.rng
    q, kind = annealing.first + randint(rng, annealing.last - annealing.first), randint(rng, 64)
    cost, violation, i, made = draft.cost, draft.violation, annealing.movable[q], True
    if kind < annealing.insertions and draft.plan.has_steps[i]:
        return
    if kind < annealing.insertions:
        touch(draft, i)
        for _ in range(kind % 3):
            touch(draft, neighbour(annealing, q))
        reinsert(annealing)
    elif not propose(annealing, q, kind - annealing.insertions):
        return
    elif (
        draft.count == 1
        and draft.option[i] == draft.wanted_option[i]
        and not draft.plan.overlaps[i]
    ):
        shift(draft, draft.option[i], draft.start[i], draft.wanted[i], True, False)
        made = False  # most moves are refused, and need no undoing then
    else:
        exchange(draft, True)
    accepted = (kind < annealing.insertions and draft.count == 1) or is_accepted(
        annealing, cost, violation
    )
    if accepted != made:
        exchange(draft, False)
    if accepted:
        keep(annealing)
    else:
        draft.cost, draft.violation = cost, violation


@kernel
def mend(draft: Draft) -> None:
    """Bring each task into its window, and push those that it breaks a precedence with."""
    for i in range(draft.plan.tasks):
        if switch(draft, i, draft.option[i], draft.start[i]):
            for q in range(draft.count):
                draft.start[draft.moved[q]] = draft.wanted[draft.moved[q]]
        forget(draft)


@kernel
def lay_out(annealing: Annealing) -> None:
    draft, plan, hinges = annealing.draft, annealing.draft.plan, annealing.draft.plan.hinges
    mend(draft)
    draft.cost = draft.violation = 0.0
    for q in range(hinges.first[plan.resources]):
        kind = hinges.kind[q]
        for cell in range(q * plan.horizon, (q + 1) * plan.horizon):
            over = max(0.0, hinges.knot[cell] if kind == AT_LEAST else -hinges.knot[cell])
            draft.violation += over if kind >= AT_MOST else 0.0
            draft.cost += (
                0.0 if kind >= AT_MOST else hinges.rate[cell] * over ** (1 + (kind == SQUARE))
            )
    for i in range(plan.tasks):
        put(draft, draft.option[i], draft.start[i], 1.0, True)
        annealing.best[i], annealing.best_option[i] = draft.start[i], draft.option[i]
    annealing.best_cost, annealing.best_violation = draft.cost, draft.violation


@kernel
def begin_run(annealing: Annealing) -> None:
    part, count = annealing.part, annealing.count
    first = 0 if part >= count else randint(annealing.rng, count + part // 2) - 3 * part // 4
    annealing.first, annealing.last = max(0, first), min(count, first + part)
    annealing.heat, annealing.end = annealing.hot, annealing.draft.work + annealing.length
    annealing.runs -= 1


@kernel
def cool(annealing: Annealing, work: int) -> None:
    draft, share = annealing.draft, min(1.0, work / annealing.length)
    annealing.heat *= (annealing.cold / annealing.hot) ** share
    rise = FEASIBLE_SHARE if draft.violation > 0.5 else FEASIBLE_SHARE - 1
    fine = draft.fine * math.exp(FINE_PACE * share * rise)
    draft.fine = min(max(fine, annealing.least_fine), annealing.most_fine)


@Entry
def anneal(annealing: Annealing) -> int:
    """Go on for `batch` work. When it is done, the draft is the best that was seen."""
    draft = annealing.draft
    if annealing.best_cost == math.inf:
        lay_out(annealing)
    stop = draft.work + annealing.batch
    while annealing.best_cost > annealing.goal or annealing.best_violation > 0.5:
        before = draft.work
        if before >= stop:
            return RUNNING
        if annealing.greedy > 0:
            annealing.greedy, annealing.heat = annealing.greedy - 1, annealing.cold
            touch(draft, annealing.movable[annealing.greedy % annealing.count])
            reinsert(annealing)
            keep(annealing)
            forget(draft)
        elif before < annealing.end:
            for _ in range(MOVES_A_ROUND):
                try_move(annealing)
                forget(draft)
            draft.work += 30 * MOVES_A_ROUND
            cool(annealing, draft.work - before)
        elif annealing.runs > 0:
            return_to_best(annealing)
            begin_run(annealing)
        else:
            break
    return_to_best(annealing)
    return DONE
