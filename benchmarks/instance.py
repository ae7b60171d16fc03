"""One plain description for all families, and the checker that every schedule must pass."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from benchmarks.own_variable_checks import DECISION_CHECKS

DAY = 8  # time points
UNFAIRNESS = 3  # the weight of the worst day less the best, under the rule "fair"
FIRST_STOCK, MOST_STOCK = 30, 60
CALLOUT, ADJUSTMENT = 15, 2  # the cost of a day with overload, and of each unit that it rises


@dataclass
class Mode:
    duration: int
    heights: list[int]
    amounts: list[int] = field(default_factory=list)  # of the budgets
    profile: list[int] | None = None  # the load on the first resource at each point, if it varies

    def height(self, r: int, step: int) -> int:
        return self.profile[step] if self.profile and r == 0 else self.heights[r]


@dataclass
class Job:
    modes: list[Mode]
    release: int
    deadline: int
    absent_fee: int | None = None  # None if it must run
    curve: list[int] | None = None  # the cost of each start
    wish: tuple[int, int, int] | None = None  # a start, and the cost of a point early and late

    due: tuple[int, int] | None = None  # an end, and the cost of a point late
    off: frozenset[int] = frozenset()  # the time points at which it pauses

    def points(self, mode: Mode, start: int) -> Sequence[int]:
        if not self.off:
            return range(start, start + mode.duration)
        working = (t for t in itertools.count(start) if t not in self.off)
        return list(itertools.islice(working, mode.duration))

    def end(self, mode: Mode, start: int) -> int:
        return self.points(mode, start)[-1] + 1 if mode.duration else start

    def starts(self, mode: Mode) -> Sequence[int]:
        starts = range(self.release, self.deadline - mode.duration + 1)
        if not self.off:
            return starts
        return [s for s in starts if s not in self.off and self.end(mode, s) <= self.deadline]

    def time_cost(self, start: int) -> int:
        if self.due:
            return self.due[1] * max(0, self.end(self.modes[0], start) - self.due[0])
        if self.curve:
            return self.curve[start]
        at, early, late = self.wish or (0, 0, 0)
        return early * max(0, at - start) + late * max(0, start - at)


@dataclass
class Pool:
    """A resource."""

    ideal: int | list[int]
    hard: int | list[int] | None = None
    weights: int | list[int] = 1
    floor: list[int] | None = None
    peak_weight: int = 0
    load_weights: list[int] | None = None

    def free(self, t: int) -> int:
        return self.ideal if isinstance(self.ideal, int) else self.ideal[t]

    def limit(self, t: int) -> float:
        if self.hard is None:
            return math.inf
        return self.hard if isinstance(self.hard, int) else self.hard[t]

    def weight(self, t: int) -> int:
        return self.weights if isinstance(self.weights, int) else self.weights[t]


@dataclass
class Changes:
    """The change-overs on some resources. The tables go by the kind before, then the one after."""

    pools: list[int]
    kinds: list[int]
    times: list[list[int]]
    costs: list[list[int]] | None
    first: int | None = None

    def between(self, i: int | None, j: int) -> tuple[int, int]:
        """Return the time and the cost from job i, or from time 0, to job j."""
        a, b = self.first if i is None else self.kinds[i], self.kinds[j]
        return (0, 0) if a is None else (self.times[a][b], self.costs[a][b] if self.costs else 0)


@dataclass
class Instance:
    family: str
    name: str
    horizon: int
    jobs: list[Job]
    pools: list[Pool]
    precedences: list[tuple[int, int]] = field(default_factory=list)
    lags: list[tuple[int, int, int, int | None]] = field(default_factory=list)  # between two starts
    budgets: list[int] = field(default_factory=list)
    rule: str | None = None  # on the first resource, posted as constraints of the host
    covers: list[list[int]] = field(default_factory=list)  # each costs the time that it spans
    stock: list[int] = field(default_factory=list)  # what each job takes, or adds if negative
    limits: list[int] = field(default_factory=list)  # of the rule: by day, or one for all
    apart: list[tuple[int, int, int]] = field(default_factory=list)  # two jobs, and their gap
    stations: list[tuple[int, int]] = field(default_factory=list)  # precedences along a line
    changes: Changes | None = None
    given: dict = field(default_factory=dict)  # the data of a family with decisions of its own
    sales: int = 0  # what selling all output would earn: the bill is the cost less this
    handmade: int | None = None  # the cost of a plan by a simple rule
    published: int | None = None  # the best known cost
    is_optimum: bool = False  # and it is proved

    def days(self) -> list[range]:
        return [range(t, min(t + DAY, self.horizon)) for t in range(0, self.horizon, DAY)]

    def most_overloads(self, r: int) -> list[int]:
        load, pool = [0] * self.horizon, self.pools[r]
        for job in self.jobs:
            height = max(mode.heights[r] for mode in job.modes)
            for t in range(job.release, job.deadline):
                load[t] += height
        load = [min(x, pool.limit(t)) for t, x in enumerate(load)]
        return [max(0, x - pool.free(t)) for t, x in enumerate(load)]


Plan = list[tuple[int, int] | None]  # each job's mode and start, or None if it is left out


def checked_cost(instance: Instance, plan: Plan, decided: Sequence[int] = ()) -> int:
    """The cost of a schedule, from the definition. Raises if it breaks a rule."""
    ok, cost, runs = True, 0, {}
    for i, (job, choice) in enumerate(zip(instance.jobs, plan, strict=True)):
        if choice is None:
            ok, cost = ok and job.absent_fee is not None, cost + (job.absent_fee or 0)
            continue
        mode, start = job.modes[choice[0]], choice[1]
        ok, cost = ok and start in job.starts(mode), cost + job.time_cost(start)
        runs[i] = mode, start
    ok &= all(instance.jobs[i].end(*runs[i]) <= runs[j][1] for i, j in instance.precedences)
    ok &= all(
        least <= runs[j][1] - runs[i][1] <= (math.inf if most is None else most)
        for i, j, least, most in instance.lags
    )
    for i, j in instance.stations:  # A mode is a station.
        ok &= (plan[i][0], runs[i][1] + runs[i][0].duration) <= plan[j]
    for b, limit in enumerate(instance.budgets):
        ok &= sum(mode.amounts[b] for mode, _ in runs.values()) <= limit
    for r, pool in enumerate(instance.pools):
        load = [0] * instance.horizon
        for i, (mode, start) in runs.items():
            for step, t in enumerate(instance.jobs[i].points(mode, start)):
                load[t] += mode.height(r, step)
        over = [max(0, x - pool.free(t)) for t, x in enumerate(load)]
        cost += sum(x * weight for x, weight in zip(load, pool.load_weights or (), strict=False))
        ok &= all(x <= pool.limit(t) for t, x in enumerate(load))
        ok &= all(x >= least for x, least in zip(load, pool.floor or (), strict=False))
        cost += sum(pool.weight(t) * x for t, x in enumerate(over)) + pool.peak_weight * max(over)
        if instance.rule and r == 0:
            holds, extra = _under_rule(instance, over)
            if instance.rule in DECISION_CHECKS:
                holds, extra = DECISION_CHECKS[instance.rule](instance, plan, over, decided)
            ok, cost = ok and holds, cost + extra
    times = {i: (start, start + mode.duration) for i, (mode, start) in runs.items()}
    for r in instance.changes.pools if instance.changes else ():
        users = sorted((i for i in runs if runs[i][0].heights[r]), key=times.get)
        for i, j in itertools.pairwise([None, *users]):
            gap, paid = instance.changes.between(i, j)
            ok, cost = ok and (0 if i is None else times[i][1]) + gap <= times[j][0], cost + paid
    for i, j, gap in instance.apart:
        ok &= times[i][1] + gap <= times[j][0] or times[j][1] + gap <= times[i][0]
    for jobs in instance.covers:
        cost += max(times[i][1] for i in jobs) - min(times[i][0] for i in jobs)
    for t in range(instance.horizon if instance.stock else 0):
        taken = sum(x for i, x in enumerate(instance.stock) if times[i][x < 0] <= t)
        ok &= 0 <= FIRST_STOCK - taken <= MOST_STOCK
    if not ok:
        raise ValueError(f"{instance.name}: the schedule breaks a constraint")
    return cost


def _under_rule(instance: Instance, over: list[int]) -> tuple[bool, int]:
    """Whether the overloads keep the instance's rule, and what it adds to their cost."""
    days, limits = [[over[t] for t in day] for day in instance.days()], instance.limits
    rises = [b - a for a, b in itertools.pairwise(over)]
    match instance.rule:
        case "hot":
            return all(sum(map(bool, day)) <= x for day, x in zip(days, limits, strict=True)), 0
        case "smooth":
            return max(map(abs, rises)) <= limits[0], 0
        case "rest":
            pairs = zip(itertools.pairwise(days), limits, strict=True)
            return all(any(a) + any(b) <= most for (a, b), most in pairs), 0
        case "hire":
            return True, sum(map(max, days))
        case "callout":
            return True, CALLOUT * sum(map(any, days))
        case "adjust":
            return True, ADJUSTMENT * sum(max(0, rise) for rise in rises)
        case "fair":
            return True, UNFAIRNESS * (max(map(sum, days)) - min(map(sum, days)))
    return True, 0
