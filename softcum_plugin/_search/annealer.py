"""Runs of simulated annealing: on all tasks at once, or on a few neighbours at a time."""

import math

import numpy as np

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._search.anneal import RUNNING, Annealing, anneal
from softcum_plugin._search.moves import Draft
from softcum_plugin._search.plan import Plan
from softcum_plugin._search.rng import Rng, randint
from softcum_plugin._search.run import Batches, Run

HOT, COLD = 0.15, 0.007  # times the cost of one typical task running wholly in overload
MOVES_TO_COOL = 200  # for each task
PART, PART_WORK = 32, 4_000_000  # tasks, and the most work on them


class Annealer:
    def __init__(self, plan: Plan, rng: Rng, run: Run) -> None:
        self.plan, self._dice, self._batches = plan, rng, Batches(run, first=200_000)
        movable = np.flatnonzero(plan.earliest < plan.latest)
        movable = movable[np.argsort((plan.earliest + plan.latest)[movable], kind="stable")]
        room = 2 * plan.tasks + 2
        start, wanted, best = (plan.earliest.copy() for _ in range(3))
        excess = floats(len(plan.ideal))
        self._annealing = Annealing(
            draft=Draft(
                plan=plan, start=start, excess=excess, wanted=wanted, moved=ints(room), room=room
            ),
            rng=rng,
            movable=movable,
            reach=1 + (plan.latest - plan.earliest + plan.span // 2).sum() // plan.horizon,
            cells=len(plan.ideal),
            best=best,
        )
        self._move_work = 40 + 2 * plan.uses.length.sum() / plan.tasks
        heights = plan.uses.height
        rate = plan.linear.mean() + plan.square.mean() * heights.sum() / max(1, len(heights))
        self._scale = max(rate, 1e-3) * max(1, (heights * plan.uses.length).sum()) / plan.tasks

    @property
    def cost(self) -> float:
        """Of the last schedule returned, with fines for broken hard limits."""
        return self._annealing.best_cost

    def cool(self, starts: Ints, work: int, goal: float) -> Ints:
        """One run from hot to cold, which stops early at a cost of `goal`."""
        return self._run(starts, range(len(self._annealing.movable)), work, goal)

    def polish(self, starts: Ints, work: int, goal: float) -> Ints:
        """Short runs on parts. Each part keeps its own best, which one long run cannot do."""
        count = len(self._annealing.movable)
        runs = -(-work // PART_WORK)
        for _ in range(runs):
            first = randint(self._dice, count + PART // 2) - 3 * PART // 4
            part = range(max(0, first), min(count, first + PART))
            starts = self._run(starts, part, work // runs, goal)
        return starts

    def _run(self, starts: Ints, part: range, work: int, goal: float) -> Ints:
        annealing, draft = self._annealing, self._annealing.draft
        draft.start[:] = draft.wanted[:] = starts.clip(self.plan.earliest, self.plan.latest)
        annealing.first, annealing.last = part.start, part.stop
        annealing.best_cost, annealing.goal = math.inf, goal
        annealing.end = draft.work + (work if part else 0)
        # A run too short to cool down again would only shake the schedule, so it starts colder.
        moves_a_task = work / self._move_work / max(1, len(part))
        annealing.heat = self._scale * HOT * min(1, max(0.01, moves_a_task / MOVES_TO_COOL))
        annealing.cooling = math.log(COLD / HOT) / max(1, work)
        status = RUNNING
        while status == RUNNING:
            annealing.batch = self._batches.size
            status = self._batches.call(lambda: anneal(annealing))
        return annealing.best.copy()
