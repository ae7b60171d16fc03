"""Simulated annealing on a plan. Its schedules are proposals, which the host must accept."""

import math

import numpy as np

from softcum_plugin._block import Block, Ints, ints
from softcum_plugin._jit import Entry, kernel
from softcum_plugin._search.dice import Dice, roll, uniform
from softcum_plugin._search.moves import Draft, add_load, exchange, forget, point_cost, push
from softcum_plugin._search.plan import Plan
from softcum_plugin._search.run import Batches, Run

RUNNING, DONE = 1, 2
HOT, COLD = 0.25, 0.02


class Annealing(Block):
    draft: Draft
    dice: Dice
    movable: Ints  # by earliest start, so that tasks close in the list are close in time
    count: int
    reach: int  # how far apart in that list two tasks are likely to meet
    cells: int
    best: Ints
    best_cost: float = math.inf
    unsaved: int = 0  # the draft is the best so far, and `best` lags behind
    goal: float = 0
    heat: float = 0
    cooling: float = 1
    moves: int = 0  # left in this run
    batch: int = 0


@kernel
def propose_shift(annealing: Annealing, i: int) -> bool:
    draft, dice, plan = annealing.draft, annealing.dice, annealing.draft.plan
    slack = plan.latest[i] - plan.earliest[i]
    step = 1 + roll(dice, max(1, slack >> roll(dice, 4 if slack < 64 else 12)))
    s = draft.start[i] + (step if roll(dice, 2) else -step)
    s = min(max(s, plan.earliest[i]), plan.latest[i])
    return s != draft.start[i] and push(draft, i, s)


@kernel
def propose_pair(annealing: Annealing, q: int) -> bool:
    """Put a task at another's begin or end, and perhaps the other in its place."""
    draft, dice, span = annealing.draft, annealing.dice, annealing.draft.plan.span
    low, high = max(0, q - annealing.reach), min(annealing.count, q + annealing.reach + 1)
    i, j = annealing.movable[q], annealing.movable[low + roll(dice, high - low)]
    s, t, kind = draft.start[i], draft.start[j], roll(dice, 8)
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
    draft, dice = annealing.draft, annealing.dice
    q = roll(dice, annealing.count)
    single = roll(dice, 2) == 0
    if propose_shift(annealing, annealing.movable[q]) if single else propose_pair(annealing, q):
        change = exchange(draft, True)
        hopeless = change > 20 * annealing.heat
        if change > 0 and (hopeless or change > -annealing.heat * math.log(uniform(dice))):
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
    stop = annealing.draft.work + annealing.batch
    while annealing.moves > 0 and annealing.best_cost > annealing.goal:
        if annealing.draft.work >= stop:
            return RUNNING
        try_move(annealing)
        annealing.moves -= 1
        annealing.heat *= annealing.cooling
    if annealing.unsaved:
        save(annealing, annealing.draft.start)
    return DONE


class Annealer:
    def __init__(self, plan: Plan, dice: Dice, run: Run) -> None:
        self.plan, self._batches = plan, Batches(run, first=100_000)
        movable = np.flatnonzero(plan.earliest < plan.latest)
        movable = movable[np.argsort((plan.earliest + plan.latest)[movable], kind="stable")]
        room = 2 * plan.tasks + 2
        draft = Draft(
            plan=plan,
            start=plan.earliest.copy(),
            excess=np.zeros(len(plan.ideal)),
            wanted=plan.earliest.copy(),
            moved=ints(room),
            room=room,
        )
        slack = (plan.latest - plan.earliest).sum() + plan.span.sum() // 2
        self.annealing = Annealing(
            draft=draft,
            dice=dice,
            movable=movable,
            count=len(movable),
            reach=1 + slack // plan.horizon,
            cells=len(plan.ideal),
            best=plan.earliest.copy(),
        )
        # Temperatures follow the cost of overloading by one typical task.
        uses = plan.uses
        rate = plan.linear.mean() + plan.square.mean() * uses.height.sum() / max(
            1, len(uses.height)
        )
        self._scale = max(rate, 1e-3) * max(1, uses.height @ uses.length) / plan.tasks

    @property
    def work(self) -> int:
        return self.annealing.draft.work

    def improve(self, starts: Ints, moves: int, goal: float, warmth: float = 1) -> Ints:
        """Cool down once, from `starts`, and stop early at a cost of `goal`."""
        annealing, plan = self.annealing, self.plan
        annealing.draft.start[:] = annealing.draft.wanted[:] = starts.clip(
            plan.earliest, plan.latest
        )
        annealing.best_cost, annealing.goal = math.inf, goal
        annealing.moves = moves if annealing.count else 0
        annealing.heat = self._scale * COLD * (HOT / COLD) ** warmth
        annealing.cooling = (COLD / HOT) ** (warmth / moves)
        status = RUNNING
        while status == RUNNING:
            annealing.batch = self._batches.size
            status = self._batches.call(lambda: anneal(annealing))
        return annealing.best.copy()
