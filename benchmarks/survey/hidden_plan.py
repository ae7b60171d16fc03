"""Draw a hidden schedule, and then tasks and limits around it, so that it is a solution."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.survey.draft import Draft, Ours
from softcum_plugin import (
    Budget,
    ByMode,
    Changeovers,
    Precedence,
    Ramp,
    Resource,
    SplitTask,
    Task,
    Tiers,
    WhileActive,
)

FEATURES = (
    *("modes", "optional", "open heights", "start as mode", "profiles", "repeats", "split"),
    *("windows", "lateness", "fees by time", "precedences", "max lags", "budget", "frozen"),
    *("hard limit", "hard calendar", "min load", "tiers", "quadratic", "peak", "prices"),
    *("breaks", "own breaks", "change-overs"),
)
MOST_ENERGY = 3_000_000  # The unit shrinks to keep all costs within 32 bits.
KINDS = 4
SLACKS = 0.02, 0.1, 0.3, 1  # A limit lies by such a share beyond what the hidden schedule needs.


@dataclass
class Job:
    """A task, with where it is in the hidden schedule."""

    task: Any
    heights: list[Any]
    begin: int
    end: int


class HiddenPlan:
    """Makes the one main constraint of a draft. `load` is that of the hidden schedule."""

    def __init__(self, draft: Draft, rng: random.Random, tasks: int, horizon: int) -> None:
        self.draft, self.rng, self.horizon, self.has = draft, rng, horizon, draft.features
        self.slack = SLACKS[0] if "tight" in self.has else rng.choice(SLACKS)
        self.resources = rng.randint(1, 4)
        self.length = max(1, min(horizon // 8, rng.choice([2, 4, 10]) * horizon // tasks))
        most = MOST_ENERGY // (5 * tasks * self.length)
        is_small = self.has & {"quadratic", "square", "python-constraint"}
        self.unit = 1 if is_small else max(1, min(10 ** rng.randint(0, 4), most))
        period = max(12, horizon // rng.randint(3, 10))
        nights = [(t, t + period // 4) for t in range(period // 2, horizon - period, period)]
        self.breaks = nights if "breaks" in self.has else []
        self.load, self.jobs = np.zeros((self.resources, horizon), int), list[Job]()
        self.arcs, self.spent = list[Precedence](), 0
        self.amounts: dict[int, Any] = {}
        while len(self.jobs) < tasks:
            self._add_job()
        if self.has & {"precedences", "max lags"}:
            self._add_precedences()
        draft.size = f"{len(self.jobs)} tasks, {horizon} points, unit {self.unit}"
        draft.size += f", slack {self.slack:.0%}"

    def _maybe(self, feature: str, chance: float = 0.3) -> bool:
        return feature in self.has and self.rng.random() < chance

    def _heights(self) -> list[int]:
        own = self.rng.randrange(self.resources)
        uses = (r == own or self.rng.random() < 0.4 for r in range(self.resources))
        return [x * self.rng.randint(self.unit, 9 * self.unit) for x in uses]

    def _points(self, length: int, breaks: list[tuple[int, int]], last: int) -> np.ndarray:
        """Draw so many working points in a row, before time `last`."""
        is_working = np.ones(last, bool)
        for begin, end in self.breaks + breaks:
            is_working[begin:end] = False
        working = np.flatnonzero(is_working)
        first = self.rng.randint(0, len(working) - length)
        return working[first : first + length]

    def _window(self, begin: int, last: int) -> range:
        reach = self.length * self.rng.randint(1, 8) if "windows" in self.has else self.horizon
        first = max(0, begin - self.rng.randint(0, reach) if reach < self.horizon else 0)
        return range(first, min(last, first + reach) + 1)

    def _add(self, task: Any, heights: list[Any], points: Any, used: Any) -> None:
        self.jobs.append(Job(task, heights, int(points[0]), int(points[-1]) + 1))
        self.load[:, points] += np.array(used).reshape(self.resources, -1)

    def _add_job(self) -> None:
        length = self.rng.randint(1, min(2 * self.length, self.horizon // 6))
        if self._maybe("split", 0.15):
            self._add_split(length)
        elif self._maybe("profiles", 0.1) and not self.breaks:
            parts = self.rng.randint(2, 4)
            self._add_chain(parts, max(1, length // parts), max(1, length // parts), True)
        elif self._maybe("repeats", 0.1) and not self.breaks:
            self._add_chain(3, length, self.horizon // 3, False)
        else:
            self._add_plain(length)

    def _add_chain(self, parts: int, length: int, period: int, is_varied: bool) -> None:
        """Add tasks that are tied by rigid lags."""
        last, heights = self.horizon - (parts - 1) * period - length, self._heights()
        begin, first = self.rng.randint(0, last), len(self.jobs)
        window = self._window(begin, last)
        for offset in range(0, parts * period, period):
            heights = self._heights() if is_varied else heights
            start = self.draft.variable(
                range(window[0] + offset, window.stop + offset), begin + offset
            )
            self._add(Task(start, length), heights, begin + offset + np.arange(length), heights)
        for i, j in pairwise(range(first, len(self.jobs))):
            self.arcs.append(Precedence(i, j, period, max_lag=period, kind="start-start"))

    def _add_split(self, length: int) -> None:
        points, most = self._points(min(length, 12), [], self.horizon), self.rng.choice([1, 4])
        first, stop = max(0, int(points[0]) - 12), min(self.horizon, int(points[-1]) + 13)
        done = {t: self.rng.randint(1, most) for t in points.tolist()}
        amounts = [self.draft.variable(range(most + 1), done.get(t, 0)) for t in range(first, stop)]
        heights: list[Any] = [x // most for x in self._heights()]
        total, used = sum(done.values()), np.outer(heights, list(done.values()))
        more: dict[str, Any] = {"total": total, "end_cost": self._lateness(stop - 12)}
        if self.rng.random() < 0.5:
            more |= self._run_rules(len(points))
        if self.rng.random() < 0.2:
            heights[0], used[0] = WhileActive(heights[0]), heights[0]
        if self._maybe("modes", 0.7):
            more["mode"] = self.draft.variable(range(2), 0)
            more["total"] = ByMode([total, self.rng.randint(1, total)])
            more["breaks"] = ByMode([[], [(first + 3, first + 6)]])
            heights[1:] = (ByMode([x, self.rng.randint(0, 2 * x)]) for x in heights[1:])
        if self._maybe("optional"):
            more["present"] = self.draft.variable(range(2), 1)
            more["absent_fee"] = self.rng.randint(1, 8) * len(points) * self.unit
        self._add(SplitTask(amounts, first=first, **more), heights, points, used)

    def _run_rules(self, points: int) -> dict[str, int]:
        """Draw rules on runs and pauses that one run of so many points keeps."""
        rng = self.rng
        runs = {"min_run": rng.randint(1, points), "max_run": points + rng.randint(0, 2)}
        return runs | {
            "min_pause": 2,
            "max_pause": rng.randint(2, 6),
            "max_runs": rng.randint(1, 3),
        }

    def _lateness(self, end: int) -> Ramp | None:
        due = max(0, end - self.rng.randint(0, 4 * self.length))
        return (
            Ramp(due, after=self.unit * self.rng.randint(1, 5))
            if self._maybe("lateness", 0.7)
            else None
        )

    def _add_plain(self, length: int) -> None:
        rng, draft, first = self.rng, self.draft, self.rng.randrange(self.horizon)
        breaks = [(first, first + 1 + self.horizon // 20)] if self._maybe("own breaks") else []
        points, used = self._points(length, breaks, self.horizon), self._heights()
        begin, window = int(points[0]), self._window(int(points[0]), self.horizon - length)
        if self._maybe("frozen", 0.1):
            window = range(begin, begin + 1)
        start, heights = draft.variable(window, begin), list[Any](used)
        more: dict[str, Any] = {"duration": length, "end_cost": self._lateness(int(points[-1]) + 1)}
        if self._maybe("modes", 0.7):
            ways = [(rng.randint(1, 2 * length), self._heights()) for _ in range(2)]
            ways.insert(mode := rng.randrange(3), (length, used))
            more |= {
                "mode": draft.variable(range(3), mode),
                "duration": ByMode([d for d, _ in ways]),
            }
            more["fee"] = ByMode([rng.randint(0, 3) * self.unit * length for _ in ways])
            heights = [ByMode(x) for x in zip(*(h for _, h in ways), strict=True)]
            self.amounts[len(self.jobs)] = ByMode(amounts := rng.choices(range(10), k=3))
            self.spent += amounts[mode]
        elif self._maybe("start as mode", 0.7) and self.horizon <= 300:
            factors = [1 if t == begin else rng.uniform(0.8, 1.2) for t in range(window.stop)]
            more["mode"], heights = start, [ByMode([round(h * x) for x in factors]) for h in used]
        elif self._maybe("open heights") and self.resources > 1 and used[0] + used[1]:
            both = used[0] + used[1]
            heights[:2] = (draft.variable(range(both + 1), h) for h in used[:2])
            draft.rows.append((dict.fromkeys(heights[:2], 1), "=", both))
        if self._maybe("optional"):
            more["present"] = draft.variable(range(2), 1)
            more["absent_fee"] = rng.randint(1, 8) * length * self.unit
        if self._maybe("fees by time"):
            waves = np.sin(rng.random() * 6 + np.arange(self.horizon + 1) * 12 / self.horizon)
            more["start_cost"] = (2 * length * self.unit * (1 + waves)).astype(int).tolist()
        self._add(Task(start, breaks=breaks, **more), heights, points, used)

    def _add_precedences(self) -> None:
        by_begin = sorted(range(len(self.jobs)), key=lambda i: self.jobs[i].begin)
        for i, job in enumerate(self.jobs):
            later = [j for j in by_begin if self.jobs[j].begin >= job.end][: 4 * self.resources]
            for j in self.rng.sample(later, min(len(later), self.rng.randint(0, 2))):
                gap = self.jobs[j].begin - job.end + math.ceil(self.slack * 4 * self.length)
                is_plain = all(isinstance(self.jobs[k].task, Task) for k in (i, j))
                has_most = self._maybe("max lags") and is_plain
                self.arcs.append(Precedence(i, j, max_lag=gap if has_most else None))

    def limit(self, used: Any) -> Any:
        return np.ceil(used * (1 + self.slack)).astype(int).tolist()

    def _resource(self, r: int) -> Resource:
        rng, load, more = self.rng, self.load[r], dict[str, Any]()
        ideal = int(load.mean() * rng.uniform(0.7, 1.2))
        waves = np.sin(np.arange(self.horizon) * rng.randint(6, 40) / self.horizon)
        if self._maybe("hard calendar", 0.8):
            more["max_capa"] = self.limit(np.maximum(load, max(ideal, 5 * self.unit)))
        elif self._maybe("hard limit", 0.8):
            more["max_capa"] = self.limit(load.max())
        if self._maybe("min load", 0.6):
            more["min_load"] = (
                (np.minimum(load, ideal // 2) / (1 + self.slack)).astype(int).tolist()
            )
        if self._maybe("tiers", 0.7):
            more["penalty"] = Tiers([(0, 1), (3 * self.unit, 3)])
        elif self._maybe("quadratic", 0.7):
            more["penalty"] = "quadratic"
        if self._maybe("prices", 0.7):
            more["load_weights"] = np.rint(1 + 1.8 * waves).astype(int).tolist()
        more["peak_weight"] = self.horizon // 5 * self._maybe("peak", 0.7)
        heights = [job.heights[r] for job in self.jobs]
        return Resource(heights, ideal, weights=rng.randint(1, 3), **more)

    def _machine(self) -> Resource:
        """Put tasks on one machine that are far enough apart in the hidden schedule."""
        rng, kinds, free = self.rng, dict[int, int](), 0
        times = [[(a != b) * rng.randint(0, 2) for b in range(KINDS)] for a in range(KINDS)]
        costs = [
            [(a != b) * rng.randint(1, 9) * self.unit * self.length for b in range(KINDS)]
            for a in range(KINDS)
        ]
        for i, job in sorted(enumerate(self.jobs), key=lambda pair: pair[1].begin):
            if job.begin >= free and isinstance(job.task, Task):
                kinds[i], free = rng.randrange(KINDS), job.end + 2 + int(self.slack * self.length)
                free += sum(
                    end - begin for begin, end in self.breaks if job.end <= end and begin <= free
                )
        every = range(len(self.jobs))
        changes = Changeovers([kinds.get(i, 0) for i in every], times=times, costs=costs)
        return Resource([int(i in kinds) for i in every], max_capa=1, changeovers=changes)

    def constraint(self, costs: range) -> Ours:
        resources = list(map(self._resource, range(self.resources)))
        resources += [self._machine()] if "change-overs" in self.has else []
        options = {"horizon": self.horizon, "precedences": self.arcs, "breaks": self.breaks}
        if "budget" in self.has and self.amounts:
            options["budgets"] = [Budget(self.amounts, self.limit(np.array(self.spent)))]
        return Ours([x.task for x in self.jobs], resources, self.draft.variable(costs), options)
