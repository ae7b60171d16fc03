"""Set list scheduling up for a plan, and restart it when it stalls."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._model.graph import topological_order
from softcum_plugin._search.local.annealing.candidate import Candidate
from softcum_plugin._search.local.list_scheduling.breeding import (
    SEARCHING,
    Direction,
    Population,
    evolve,
)
from softcum_plugin._search.local.list_scheduling.overtime import UNFIT, Trading, evolve_by_cost
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, Arcs, Plan
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Batches, Run
from softcum_plugin._side.rows import offsets

FIRST_SIZE, LARGEST_SIZE = 16, 512
FIRST_TRADING_SIZE = 48  # Members differ in their levels too, so there must be more of them.
STALL = 150  # children for each member, without a better score
MAX_TASKS = 2000
UNSCORED = 2**62


def can_fit(plan: Plan, has_rivals: bool) -> bool:
    """Tell whether list scheduling suits a plan: it needs end-start precedences, and no cycle."""
    arcs = plan.after
    plain = (len(arcs.lag) or has_rivals) and (arcs.lag >= 0).all() and not arcs.other_end.any()
    if not plain or plan.tasks > MAX_TASKS or (plan.hinges.kind == AT_LEAST).any():
        return False
    if plan.has_steps.any() or plan.clock.any():
        return False
    tails = np.repeat(np.arange(plan.tasks), np.diff(arcs.first))
    firsts = plan.first_option[tails]
    rank = np.argsort(_order(plan))
    behind = arcs.own_end | (arcs.lag >= plan.duration[firsts])
    return bool(behind.all() and (rank[tails] < rank[arcs.other]).all())


def _order(plan: Plan) -> Ints:
    tails = np.repeat(np.arange(plan.tasks), np.diff(plan.after.first))
    pairs = zip(tails.tolist(), plan.after.other.tolist(), strict=True)
    return np.array(topological_order(plan.tasks, pairs), np.int64)


def _by_latest_start(after: Arcs, order: Ints, latest: Ints) -> Ints:
    """Sort a topological order by latest start, with no task behind one of its successors."""
    latest = latest.copy()
    for i in order[::-1].tolist():
        latest[i] = latest[after.other[after.first[i] : after.first[i + 1]]].min(initial=latest[i])
    return order[np.argsort(latest[order], kind="stable")]


def capacities(plan: Plan, hard_only: bool) -> Floats:
    """Return the most load at each resource and time that is allowed, or that is free too."""
    hinges, m = plan.hinges, plan.horizon
    capacity = np.full((plan.resources, m), np.inf)
    for r in range(plan.resources):
        for q in range(hinges.first[r], hinges.first[r + 1]):
            if hinges.kind[q] == AT_MOST or not hard_only:
                cells = slice(q * m, (q + 1) * m)
                knots = np.where(hinges.rate[cells] > 0, hinges.knot[cells], np.inf)
                capacity[r] = np.minimum(capacity[r], knots)
    return capacity


class Fitter:
    """List scheduling for one choice of options. Its population outlives changes of capacity."""

    def __init__(self, plan: Plan, option: Ints, rivals: Ints, rng: Rng, run: Run) -> None:
        self.plan, self.option, self._batches = plan, option, Batches(run, 200_000)
        n, m, duration = plan.tasks, plan.horizon, plan.duration[option]
        heights = np.zeros((n, plan.resources), np.int64)
        for i, uses in enumerate(map(slice, plan.uses.first[option], plan.uses.first[option + 1])):
            np.add.at(heights[i], plan.uses.resource[uses], plan.uses.height[uses].astype(np.int64))
        self._most = heights.sum(axis=0)
        self._pack_fields()
        span, order, words = 2 * m + 1, _order(plan), len(self._guard)
        earliest, latest = plan.earliest[option], plan.latest[option]

        def way(arcs: Arcs, release: Ints, last: Ints, by_rank: Ints, forward: bool) -> Direction:
            own = np.repeat(np.arange(n), np.diff(arcs.first))
            tails, from_end = (arcs.other, arcs.other_end) if forward else (own, arcs.own_end)
            binds = ~plan.absent[option[own]] & ~plan.absent[option[arcs.other]]
            lag = np.where(binds, arcs.lag - (1 - from_end) * duration[tails], -4 * span)
            capacity = ints(span * words)
            earlier, later, gap = self._gaps(rivals)
            owner, rival = (later, earlier) if forward else (earlier, later)
            by_owner = np.argsort(owner, kind="stable")
            return Direction(
                first=arcs.first,
                other=arcs.other,
                lag=lag,
                release=release,
                latest=last,
                capacity=capacity,
                first_rival=offsets(np.bincount(owner, minlength=n)),
                rival=rival[by_owner],
                gap=gap[by_owner],
                by_rank=by_rank,
            )

        self._population = Population(
            rng=rng,
            tasks=n,
            horizon=m,
            span=span,
            words=words,
            guard=self._guard,
            need=self._pack(heights),
            duration=duration,
            forward=way(plan.before, earliest, latest, order, True),
            backward=way(
                plan.after,
                m - latest - duration,
                m - earliest - duration,
                order[::-1].copy(),
                False,
            ),
            extra=ints(words),
            free=ints(span * words),
            start=ints(n),
            order=ints(n),
            tally=ints(span + 2),
            taken=np.zeros(n, bool),
            orders=ints(0),
            score=ints(LARGEST_SIZE),
            signature=ints(LARGEST_SIZE),
            best=ints(n),
        )
        self._by_latest = _by_latest_start(plan.after, order, latest)
        self._capacity: Floats | None = None
        self._trading: Trading | None = None
        self.restart(FIRST_SIZE)

    def _gaps(self, rivals: Ints) -> tuple[Ints, Ints, Ints]:
        """For each order of two present rivals: both tasks, and the least time between them."""
        duration, absent = self.plan.duration[self.option], self.plan.absent[self.option]
        i, j, lag, from_end, to_end = rivals[~absent[rivals[:, :2]].any(axis=1)].T
        return i, j, lag - (1 - from_end) * duration[i] - to_end * duration[j]

    def _pack_fields(self) -> None:
        self._word, self._shift, guards, used = [], [], [0], 0
        for most in self._most.tolist():
            bits = most.bit_length() + 1
            if used + bits > 62:
                guards, used = [*guards, 0], 0
            self._word.append(len(guards) - 1)
            self._shift.append(used)
            used += bits
            guards[-1] |= 1 << (used - 1)
        self._guard = np.array(guards, np.int64)

    def _pack(self, amounts: Ints) -> Ints:
        """Pack a column for each resource into a column for each word."""
        packed = np.zeros((len(amounts), len(self._guard)), np.int64)
        for r, (word, shift) in enumerate(zip(self._word, self._shift, strict=True)):
            packed[:, word] |= amounts[:, r] << shift
        return packed.ravel()

    @property
    def work(self) -> int:
        return self._population.work

    def restart(self, size: int) -> None:
        population, size = self._population, min(size, LARGEST_SIZE)
        population.size, population.scored, population.stale = size, 0, 0
        population.grow("orders", max(len(population.orders), size * self.plan.tasks))
        population.orders[: size * self.plan.tasks] = np.tile(self._by_latest, size)
        population.score[:], population.score[0] = -1, 0
        population.best_score = UNSCORED

    def _set_capacity(self, capacity: Floats) -> None:
        population, self._capacity = self._population, capacity
        rows = np.clip(capacity.T, 0, self._most).astype(np.int64)
        beyond = np.tile(rows.max(axis=0, initial=0), (population.span - len(rows), 1))
        for way, inside in ((population.forward, rows), (population.backward, rows[::-1])):
            guards = np.tile(self._guard, population.span)
            way.capacity[:] = self._pack(np.vstack([inside, beyond])) | guards
        population.scored, population.stale, population.best_score = 0, 0, UNSCORED

    def fit(self, capacity: Floats, work: int) -> tuple[float, Ints]:
        """Return the least overrun found, which is 0 for a fit, and its starts cut to their
        windows.
        """
        population = self._population
        if self._capacity is None or not np.array_equal(capacity, self._capacity):
            self._set_capacity(capacity)
        elif population.stale > STALL * population.size:
            self.restart(2 * population.size)
        end, status = population.work + max(1, work), SEARCHING
        while status == SEARCHING and population.work < end:
            population.stop = min(end, population.work + self._batches.size)
            status = self._batches.call(lambda: evolve(population))
        window = self.plan.earliest[self.option], self.plan.latest[self.option]
        worst, total = divmod(population.best_score, 2**20)
        return worst + total / (total + 50), np.clip(population.best, *window)

    def trade(self, candidate: Candidate, work: int) -> Ints | None:
        """Evolve orders and levels for their cost. Returns the best starts, if they are
        feasible.
        """
        population, plan = self._population, self.plan
        if self._trading is None:
            hard = np.minimum(capacities(plan, hard_only=True).T, self._most)
            free = np.minimum(capacities(plan, hard_only=False).T, hard)
            highest = (hard - free).min(axis=0, initial=2**40).astype(np.int64)
            self._set_capacity(free.T)
            self._trading = Trading(
                population=population,
                candidate=candidate,
                resources=plan.resources,
                word=np.array(self._word, np.int64),
                shift=np.array(self._shift, np.int64),
                highest=highest,
                level=ints(plan.resources),
                levels=ints(LARGEST_SIZE * plan.resources),
                has_overload=(hard > free).any(),
            )
            self.restart(FIRST_TRADING_SIZE)
        elif population.stale > STALL * population.size:
            self.restart(2 * population.size)
        end, trading = population.work + max(1, work), self._trading
        while population.work < end:
            population.stop = min(end, population.work + self._batches.size)
            self._batches.call(lambda: evolve_by_cost(trading))
        return population.best.copy() if population.best_score < UNFIT else None
