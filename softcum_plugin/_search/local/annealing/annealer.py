"""Runs of simulated annealing. Their temperatures and first weights come from sampled moves."""

import math
from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._search.local.annealing.anneal import (
    SAMPLES,
    Annealing,
    anneal,
    construct,
    sample_moves,
)
from softcum_plugin._search.local.annealing.moves import KINDS, new_odds
from softcum_plugin._search.local.annealing.neighbourhood import Neighbourhood, new_mover
from softcum_plugin._search.local.annealing.temperatures import (
    first_heat,
    kinds_to_sample,
    typical_changes,
)
from softcum_plugin._search.local.evaluator.evaluator import Evaluator, Schedule
from softcum_plugin._search.local.evaluator.scales import set_scales
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Batches, Run

# These are shares of the median change that a sampled move makes to the objective.
HOT, COLD, FIRST_WEIGHT = 0.35, 0.003, 0.1
LEAST_MOVES = 100  # The weights change after a move for each decision, but no fewer than this.
LEAST_ROUNDS = 100  # They change at least so often in a run.
WIDE, NARROW = 0.5, 0.05  # A smooth maximum's width falls between these shares of its typical step.
STRICT = 1e4  # Until all limits have held, they weigh so many times more than the objective.


class Annealer(Evaluator):
    """One state, and the runs of annealing on it."""

    def __init__(self, layout: Layout, lists: Neighbourhood, rng: Rng, run: Run) -> None:
        super().__init__(layout)
        run.check()
        self._batches, count = Batches(run, 200_000), len(self.state.value)
        self.mover = new_mover(self.state, lists, self.broken, rng)
        self._annealing = Annealing(
            mover=self.mover,
            odds=new_odds(lists),
            best=self.state.value.copy(),
            differing=self.state.value.copy(),
            is_differing=np.zeros(count, bool),
            sampled_kind=ints(SAMPLES),
            sampled_cost=floats(SAMPLES),
            sampled_violation=floats(SAMPLES),
            temperature_share=floats(KINDS) + 1,
            cost_limit=layout.cost_limit,
            steps=floats(count),
            step_count=floats(count),
        )
        self.typical_change, self._move_work, self._steps = 0.0, 1.0, self.state.width.copy()

    def _call(self, entry: Callable[[Annealing], int], work: float = math.inf) -> bool:
        """Call a compiled loop in batches, for at most that much work. Returns if it is done."""
        annealing, stop, is_done = self._annealing, self.state.work + work, False
        while not is_done and self.state.work < stop:
            annealing.stop = int(min(stop, self.state.work + self._batches.size))
            is_done = bool(self._batches.call(lambda: entry(annealing)))
        return is_done

    def measure(self) -> None:
        """Sample moves from the current assignment, and scale the weights by what they change."""
        annealing, state, began = self._annealing, self.state, self.state.work
        if not state.model.decisions.count:
            self.typical_change = 1.0
            return
        annealing.samples, annealing.sampled_kind[:] = 0, kinds_to_sample(annealing.odds)
        self._call(sample_moves)
        before, self._move_work = self.typical_change, (state.work - began) / SAMPLES
        changes = typical_changes(annealing.sampled_kind, annealing.sampled_cost, before or 1.0)
        self.typical_change = float(changes.max())
        annealing.temperature_share[:] = changes / self.typical_change
        if not before:
            state.factor = FIRST_WEIGHT * self.typical_change
            self._steps = set_scales(self, annealing.steps, annealing.step_count)
            if count := annealing.step_count[state.limited]:
                annealing.margin = annealing.steps[state.limited] / count
                annealing.first_multiplier = FIRST_WEIGHT * self.typical_change / annealing.margin
            self.assign(state.value[state.model.decisions.variable])  # It counts in the new units.

    def construct(self) -> Schedule:
        """Insert the tasks greedily, by their latest starts."""
        mover, state, decisions = self.mover, self.state, self.state.model.decisions
        self.measure()
        mover.by_time[:] = mover.by_time[np.argsort(decisions.hi[mover.by_time], kind="stable")]
        mover.temperature, factor = COLD * self.typical_change, state.factor
        self._annealing.inserted, state.factor = 0, STRICT * factor
        self._call(construct)
        state.factor = factor
        return self.assign(state.value[decisions.variable])

    def begin(self, decisions: Ints, work: int, goal: float, heat: float = 1) -> None:
        """Set up a run of that much work, which stops early at a cost of `goal`.

        If the decisions break a limit, the run anneals the violation, and stops once all hold.
        """
        annealing, state, count = self._annealing, self.state, len(decisions)
        annealing.seeks_feasibility = self.assign(decisions).violation > 0
        self.measure()
        typical = self._scale_to_violation() if self.seeks_feasibility else self._scale_to_cost()
        heat *= first_heat(work / self._move_work / max(1, count))
        annealing.temperature = first = max(HOT * heat, COLD) * typical
        annealing.decay = math.log(COLD * typical / first)
        annealing.warmth = math.sqrt(first / HOT / typical)
        annealing.narrowing = math.log(NARROW / WIDE) * annealing.decay / math.log(COLD / HOT)
        state.width[:] = NARROW * self._steps * math.exp(-annealing.narrowing)
        self.assign(decisions)
        annealing.round_moves = max(count, LEAST_MOVES)
        annealing.shortest_round = 10 * self.round_work
        annealing.longest_round = max(work // LEAST_ROUNDS, 20 * self.round_work)
        annealing.length, annealing.end = max(1, work), state.work + work * (count > 0)
        annealing.moves, annealing.round_began = 0, state.work
        annealing.goal = math.inf if self.seeks_feasibility else goal
        annealing.best[:], annealing.is_differing[:], annealing.differences = state.value, False, 0
        annealing.best_violation, annealing.best_cost = self.schedule().rank

    def _scale_to_violation(self) -> float:
        """Let the limits outweigh the objective. Returns a typical change of the energy."""
        annealing, state = self._annealing, self.state
        changes = typical_changes(annealing.sampled_kind, annealing.sampled_violation, 1.0)
        annealing.temperature_share[:] = changes / changes.max()
        state.factor = STRICT * self.typical_change
        return state.factor * float(changes.max())

    def _scale_to_cost(self) -> float:
        """Make the limits cheap enough to pass through. Returns a typical change of the energy."""
        typical = self.typical_change
        self.state.factor = min(max(self.state.factor, COLD * typical), FIRST_WEIGHT * typical)
        return typical

    @property
    def seeks_feasibility(self) -> bool:
        return bool(self._annealing.seeks_feasibility)

    @property
    def round_work(self) -> int:
        """The approximate work of updating the weights of all limits once."""
        model = self.state.model
        return model.limits + len(model.resources.rate) + 10 * self.mover.lists.time_count

    @property
    def work_left(self) -> int:
        return max(0, self._annealing.end - self.state.work)

    def go_on(self, work: float = math.inf) -> bool:
        """Go on with the run for at most that much work. Returns whether it has ended."""
        has_ended = self._call(anneal, work)
        if has_ended:
            self._annealing.end = self.state.work
        return has_ended

    def best(self) -> Schedule:
        """Return the best schedule of this run so far."""
        annealing = self._annealing
        chosen = annealing.best[self.state.model.decisions.variable]
        return Schedule(round(annealing.best_violation, 6), int(annealing.best_cost), chosen)

    def run(self, decisions: Ints, work: int, goal: float, heat: float = 1) -> Schedule:
        stop = self.state.work + work
        self.begin(decisions, work, goal, heat)
        self.go_on()
        if self.seeks_feasibility and self.state.work < stop and self.best().violation == 0:
            return self.run(self.best().decisions, stop - self.state.work, goal, heat)
        return self.best()

    def mend(self, decisions: Ints, work: int) -> Schedule:
        """Look for the nearest schedule that keeps all limits."""
        self.begin(decisions, work, math.inf, heat=0)
        self.go_on()
        return self.best()
