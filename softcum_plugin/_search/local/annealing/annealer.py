"""Runs of simulated annealing: their temperatures, their penalties, and the caps of the peaks."""

import math
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._search.local.annealing.anneal import RUNNING, Annealing, anneal
from softcum_plugin._search.local.annealing.candidate import Candidate, new_candidate
from softcum_plugin._search.local.annealing.scales import Scales
from softcum_plugin._search.local.cooling import (
    SAMPLES,
    new_cooling,
    set_temperatures,
)
from softcum_plugin._search.local.model.layout import Layout, Start
from softcum_plugin._search.local.peak_caps import PeakCaps
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Batches, Run

HOT, COLD = 0.15, 0.007  # times what one typical task costs if it is badly placed
RISES_A_TASK = 3  # That cost is about this many times the median rise that a move causes.
MOVES_TO_COOL = 200  # for each task
LEAST_WEIGHT = 0.5  # A broken clause costs at least this share of the steepest rate, for each unit.
COST_UNIT = 8  # For a limit on another cost, the unit is so many times its own steepest rate.


class Schedule(NamedTuple):
    """The outcome of a local search. Schedules are compared by `rank`."""

    violation: float
    cost: float
    start: Ints
    option: Ints
    peaks: Floats
    side_values: Ints  # These are the values of the variables of the invariants, if any.
    free: Ints

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def as_start(self) -> Start:
        return Start(self.start, self.option, self.free)


class Annealer:
    """One candidate, and the runs of annealing on it."""

    def __init__(self, layout: Layout, rng: Rng, run: Run) -> None:
        plan = layout.plan
        assert plan is not None
        self.plan, self.peaks, self._batches = plan, layout.costs.peaks, Batches(run, 200_000)
        self.weights = np.array([peak.weight for peak in self.peaks])
        self.layout, self.rng, self.solve, self.caps = layout, rng, run, PeakCaps(self.weights, rng)
        self.scales = Scales(plan, layout)
        cooling, invariants = new_cooling(self.scales.steepest, 0, 0), None
        if layout.invariants is not None:
            invariants = layout.invariants.allocate()
            invariants.least_weight[:] = LEAST_WEIGHT * self.scales.steepest
            for v, other in layout.followed.items():
                unit = COST_UNIT * Scales(other.plan, other).steepest if other.plan else 1
                invariants.least_weight[layout.invariants.nodes_on(v)] /= unit
        plans = ((v, other.plan) for v, other in layout.followed.items() if invariants)
        followers = [new_candidate(own, cooling, variable=v) for v, own in plans if own]
        firsts = plan.first_option[:-1]
        earliest = np.minimum.reduceat(plan.earliest, firsts)
        latest = np.maximum.reduceat(plan.latest, firsts)
        if plan.absent.any():  # absence has no window
            earliest, latest = plan.earliest[firsts], plan.latest[firsts]
        chooses = np.diff(plan.first_option) > 1
        movable = np.flatnonzero((earliest < latest) | chooses)
        width = np.maximum(latest - earliest, 0) + plan.duration[firsts] // 2
        free = (
            ints(0) if layout.invariants is None else layout.invariants.free_values(layout.values)
        )
        n, candidate = plan.tasks, new_candidate(plan, cooling, invariants, followers)
        self._annealing = Annealing(
            candidate=candidate,
            rng=rng,
            sums=layout.sums,
            movable=movable[np.argsort((earliest + latest)[movable], kind="stable")],
            count=len(movable),
            reach=1 + width.sum() // max(1, plan.horizon),
            insertions=12 if chooses.any() else 3,
            switches=16 if chooses.any() else 0,
            best=ints(n),
            best_option=ints(n),
            best_free=free,
            frees=_free_moves(len(free), len(movable)),
            changed=ints(n),
            is_changed=np.zeros(n, bool),
        )

    @property
    def has_other_costs(self) -> bool:
        """Whether anything but the peaks costs something."""
        return self.scales.task_cost > 0

    def twin(self) -> "Annealer":
        """Make another annealer for the same plan and worker."""
        return Annealer(self.layout, self.rng, self.solve)

    def evaluate(self, values: Ints | None, greedy: int = 0) -> Schedule:
        """Evaluate the schedule that is nearest to these values, after so many greedy passes."""
        start = self.layout.schedule(values)
        found = self.run(start, 0, -math.inf, self.caps.floors)
        self.caps.floors = self._mean_overloads()
        return self.run(start, 0, -math.inf, self.caps.floors, greedy=greedy) if greedy else found

    def run(self, start: Start, work: int, goal: float, caps: Floats, **options: Any) -> Schedule:
        """Anneal for that much work, as `begin` describes it."""
        self.begin(start, work, goal, caps, **options)
        self.go_on(2**62)
        return self.result()

    def begin(
        self,
        start: Start,
        work: int,
        goal: float,
        caps: Floats,
        *,
        reheating: float = 1.0,
        greedy: int = 0,
        strict: bool = False,
    ) -> None:
        """Set up a run of that much work, which stops early at a cost of `goal`.

        With `strict`, the penalty weight begins at its highest.
        """
        annealing, candidate, scales = self._annealing, self._annealing.candidate, self.scales
        candidate.start[:] = candidate.wanted[:] = start.start
        candidate.option[:] = candidate.wanted_option[:] = start.option
        for one in (candidate, *candidate.followers):
            one.load[:], one.spent[:], one.cost = 0, 0, 0
            one.sequences.count[:], one.sequences.cost, one.sequences.shortfall = 0, 0, 0
        if start.free is not None:
            annealing.best_free[:] = start.free
        self._caps, self._cap_rate = caps, self._set_caps(caps)
        peak_rate = self._cap_rate * scales.peak_size
        task_cost = self._task_cost()
        scale = max(task_cost, peak_rate * scales.energy) or scales.energy
        cooling, steepest = candidate.cooling, max(scales.steepest, peak_rate)
        # A run too short to cool down again would only shake the schedule, so it starts colder.
        moves_a_task = (work + 1) / scales.move_work / max(1, annealing.count)
        brevity = min(1, max(0.01, moves_a_task / MOVES_TO_COOL))
        last = (task_cost or scale) * COLD * brevity * min(1, 6 * reheating)
        set_temperatures(cooling, max(scale * HOT * brevity * reheating, last), last)
        cooling.length = work + 1
        cooling.least_penalty, cooling.most_penalty = steepest / 16, 4 * steepest
        if greedy or strict:
            cooling.penalty_weight = cooling.most_penalty
        annealing.is_due = work > 0 and bool(annealing.count or annealing.frees)
        annealing.best_cost, annealing.goal = math.inf, goal
        annealing.end, annealing.greedy = 0, greedy * annealing.count

    def _task_cost(self) -> float:
        """Return what a badly placed task costs: by the moves so far, or else by an estimate."""
        if self.candidate.cooling.samples < SAMPLES or self.peaks or not self.has_other_costs:
            return self.scales.task_cost
        rises = 1 if self.layout.sums.count else RISES_A_TASK  # A term is a small part of its sum.
        return rises * float(np.median(self.candidate.cooling.rises))

    def go_on(self, work: int) -> bool:
        """Go on with the run for at most that much work. Returns whether it has ended."""
        annealing, status = self._annealing, RUNNING
        stop = annealing.candidate.work + work
        while status == RUNNING and annealing.candidate.work < stop:
            annealing.batch = min(self._batches.size, stop - annealing.candidate.work)
            status = self._batches.call(lambda: anneal(annealing))
        return status != RUNNING

    def best(self) -> tuple[tuple[float, float], Start]:
        """Return the rank of the best schedule of this run so far, and that schedule."""
        annealing = self._annealing
        rank = round(annealing.best_violation), annealing.best_cost
        return rank, Start(
            annealing.best.copy(), annealing.best_option.copy(), annealing.best_free.copy()
        )

    def _set_caps(self, caps: Floats) -> float:
        """Set the cap of each peak. Returns what a unit of load above a cap costs."""
        m, hinges = self.plan.horizon, self.plan.hinges
        rate = float(self.weights.mean()) if self.peaks else 0.0
        if self.has_other_costs:  # a dearer unit would freeze those out
            rate = min(rate, 4 * self.scales.steepest / self.scales.peak_size)
        for peak, cap in zip(self.peaks, caps, strict=True):
            cells = slice(peak.hinge * m, (peak.hinge + 1) * m)
            hinges.knot[cells], hinges.rate[cells] = peak.ideal + cap, rate
        return rate

    def result(self) -> Schedule:
        """Return the best schedule of the run that has ended."""
        candidate, m = self._annealing.candidate, self.plan.horizon
        caps, cap_rate = self._caps, self._cap_rate
        cost, peaks = candidate.cost + candidate.side_cost, floats(len(self.peaks))
        for k, peak in enumerate(self.peaks):
            overload = candidate.load[peak.resource * m : (peak.resource + 1) * m] - peak.ideal
            peaks[k] = overload.max(initial=0)
            cost += peak.weight * peaks[k] - cap_rate * np.maximum(overload - caps[k], 0).sum()
        violation = round(candidate.violation + candidate.broken) + self._annealing.broken_links
        values = candidate.invariants.value.copy() if candidate.has_side else ints(0)
        start, option, free = candidate.start, candidate.option, self._annealing.best_free
        return Schedule(violation, cost, start.copy(), option.copy(), peaks, values, free.copy())

    @property
    def candidate(self) -> Candidate:
        """The last schedule, which another search may move on from."""
        return self._annealing.candidate

    def _mean_overloads(self) -> Floats:
        """Return the last schedule's mean overloads, below which no peak can be."""
        load = self.candidate.load.reshape(self.plan.resources, self.plan.horizon)
        means = [
            (load[peak.resource] - peak.ideal).sum() / max(1, load.shape[1]) for peak in self.peaks
        ]
        return np.ceil(np.maximum(means, 0))


def _free_moves(free: int, tasks: int) -> int:
    """Return how many of 64 moves change free variables: at most half, if tasks can move."""
    return min(math.ceil(64 * free / max(1, free + tasks)), 32 if tasks else 64)
