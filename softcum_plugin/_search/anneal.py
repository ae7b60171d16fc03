"""Simulated annealing on a plan. Its schedules are proposals, which the host must accept."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._search.moves import Draft, add_load, exchange, forget, point_cost, push
from softcum_plugin._search.rng import Rng, randint, uniform

RUNNING, DONE = 1, 2


class Annealing(Struct):
    draft: Draft
    rng: Rng
    movable: Ints  # by earliest start, so that tasks close in the list are close in time
    first: int = 0  # the part of that list that may move
    last: int = 0
    reach: int  # how far apart in that list two tasks are likely to meet
    cells: int
    best: Ints
    best_cost: float = math.inf
    unsaved: int = 0  # the draft is the best so far, and `best` lags behind
    goal: float = 0
    heat: float = 0
    cooling: float = 0  # the change in the logarithm of `heat`, for each unit of work
    end: int = 0  # the draft's work at which this run ends
    batch: int = 0


@kernel
def propose_shift(annealing: Annealing, i: int) -> bool:
    draft, rng, plan = annealing.draft, annealing.rng, annealing.draft.plan
    slack = plan.latest[i] - plan.earliest[i]
    step = 1 + randint(rng, max(1, slack >> randint(rng, 4 if slack < 64 else 12)))
    s = draft.start[i] + (step if randint(rng, 2) else -step)
    s = min(max(s, plan.earliest[i]), plan.latest[i])
    return s != draft.start[i] and push(draft, i, s)


@kernel
def propose_pair(annealing: Annealing, q: int) -> bool:
    """Put a task at another's begin or end, and perhaps the other in its place."""
    draft, rng, span = annealing.draft, annealing.rng, annealing.draft.plan.span
    low, high = (
        max(annealing.first, q - annealing.reach),
        min(annealing.last, q + annealing.reach + 1),
    )
    i, j = annealing.movable[q], annealing.movable[low + randint(rng, high - low)]
    s, t, kind = draft.start[i], draft.start[j], randint(rng, 8)
    if kind < 2:
        s = t + span[j] if kind else t - span[i]
    elif kind < 4:  # keep the two ends of the pair
        s, t = (t + span[j] - span[i], s) if s < t else (t, s + span[i] - span[j])
    else:
        s, t = t + (kind & 1) * (span[j] - span[i]), s + (kind >> 1 & 1) * (span[i] - span[j])
    if i == j or s == draft.start[i] or not push(draft, i, s):
        return False
    return t == draft.start[j] or t == draft.wanted[j] or push(draft, j, t)


@kernel
def try_move(annealing: Annealing) -> None:
    draft, rng = annealing.draft, annealing.rng
    q = annealing.first + randint(rng, annealing.last - annealing.first)
    single = randint(rng, 2) == 0
    if propose_shift(annealing, annealing.movable[q]) if single else propose_pair(annealing, q):
        change = exchange(draft, True)
        hopeless = change > 20 * annealing.heat
        if change > 0 and (hopeless or change > -annealing.heat * math.log(uniform(rng))):
            exchange(draft, False)
        else:
            accept(annealing, change)
    forget(draft)
    draft.work += 30


@kernel
def accept(annealing: Annealing, change: float) -> None:
    draft = annealing.draft
    if change > 0 and annealing.unsaved:
        save(annealing, draft.wanted)  # the starts before this move
    draft.cost += change
    if draft.cost < annealing.best_cost - 1e-6:
        annealing.best_cost, annealing.unsaved = draft.cost, 1


@kernel
def save(annealing: Annealing, starts: Ints) -> None:
    for i in range(annealing.draft.plan.tasks):
        annealing.best[i] = starts[i]
    annealing.unsaved = 0


@kernel
def lay_out(annealing: Annealing) -> None:
    draft, plan, uses = annealing.draft, annealing.draft.plan, annealing.draft.plan.uses
    draft.cost = 0.0
    for cell in range(annealing.cells):
        draft.excess[cell] = -plan.ideal[cell]
        draft.cost += point_cost(plan, cell, draft.excess[cell])
    for i in range(plan.tasks):
        for u in range(uses.first[i], uses.first[i + 1]):
            first = uses.target[u] + draft.start[i]
            draft.cost += add_load(draft, first, first + uses.length[u], uses.height[u])
    annealing.best_cost, annealing.unsaved = draft.cost, 1


@Entry
def anneal(annealing: Annealing) -> int:
    if annealing.best_cost == math.inf:
        lay_out(annealing)
    draft = annealing.draft
    stop = draft.work + annealing.batch
    while draft.work < annealing.end and annealing.best_cost > annealing.goal:
        if draft.work >= stop:
            return RUNNING
        before = draft.work
        for _ in range(16):
            try_move(annealing)
        annealing.heat *= math.exp(annealing.cooling * (draft.work - before))
    if annealing.unsaved:
        save(annealing, draft.start)
    return DONE
