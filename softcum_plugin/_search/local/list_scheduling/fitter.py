"""Set list scheduling up for a plan, and restart it when it stalls."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._search.local.annealing.candidate import Candidate
from softcum_plugin._search.local.list_scheduling.breeding import SEARCHING, Population, evolve
from softcum_plugin._search.local.list_scheduling.overtime import UNFIT, Trading, evolve_by_cost
from softcum_plugin._search.local.list_scheduling.packing import Packing, Shapes, capacities
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.model.plan import AT_LEAST, Plan
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Batches, Run

FIRST_SIZE, LARGEST_SIZE = 16, 512  # A population doubles each time that it stalls.
FIRST_TRADING_SIZE = 48  # Members differ in their caps too, so there must be more of them.
STALL = 150  # children for each member, without a better score
UNSCORED = 2**62  # This is worse than any score.


def can_fit(plan: Plan, has_rivals: bool) -> bool:
    """Tell whether a plan has precedences, and can be mirrored in time with all of them kept."""
    if not (len(plan.after.lag) or has_rivals) or (plan.hinges.kind == AT_LEAST).any():
        return False
    if plan.has_steps.any() or plan.clock.any() or plan.after.other_end.any():
        return False
    ranking = Ranking(plan)
    tails = np.repeat(plan.first_option[:-1], np.diff(plan.after.first))
    is_behind = plan.after.lag >= (1 - plan.after.own_end) * plan.duration[tails]
    return ranking.keeps_all and bool(is_behind.all())


class Fitter:
    """Breeding for one choice of options. Its population outlives changes of capacity."""

    def __init__(self, plan: Plan, option: Ints, rivals: Ints, rng: Rng, run: Run) -> None:
        self.plan, self.option, self._batches = plan, option, Batches(run, 200_000)
        shapes, ranking, n = Shapes(plan), Ranking(plan), plan.tasks
        self._packing = Packing(plan, shapes, np.arange(plan.resources), shapes.most)
        forward = self._packing.new_serial(rivals)
        forward.option[:] = option
        self._population = Population(
            rng=rng,
            tasks=n,
            forward=forward,
            backward=self._packing.new_serial(rivals, mirror_of=forward),
            start=forward.start,
            order=forward.order,
            rank=np.argsort(ranking.order),
            key=ints(n),
            taken=np.zeros(n, bool),
            orders=ints(0),
            score=ints(LARGEST_SIZE),
            signature=ints(LARGEST_SIZE),
            best=ints(n),
        )
        self._by_latest = ranking.sorted_by(plan.latest[option])
        self._capacity: Floats | None = None
        self._trading: Trading | None = None
        self.restart(FIRST_SIZE)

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
        for way in (population.forward, population.backward):
            self._packing.set_capacity(way, capacity)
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
        """Evolve orders and caps for their cost. Returns the best starts, if they are
        feasible.
        """
        population, plan = self._population, self.plan
        if self._trading is None:
            hard = np.minimum(capacities(plan, hard_only=True).T, self._packing.most)
            free = np.minimum(capacities(plan, hard_only=False).T, hard)
            highest = (hard - free).min(axis=0, initial=2**40).astype(np.int64)
            self._set_capacity(free.T)
            self._trading = Trading(
                population=population,
                candidate=candidate,
                resources=plan.resources,
                word=self._packing.word,
                shift=self._packing.shift,
                highest=highest,
                cap=ints(plan.resources),
                caps=ints(LARGEST_SIZE * plan.resources),
                has_overload=bool((hard > free).any()),
            )
            self.restart(FIRST_TRADING_SIZE)
        elif population.stale > STALL * population.size:
            self.restart(2 * population.size)
        end, trading = population.work + max(1, work), self._trading
        while population.work < end:
            population.stop = min(end, population.work + self._batches.size)
            self._batches.call(lambda: evolve_by_cost(trading))
        return population.best.copy() if population.best_score < UNFIT else None
