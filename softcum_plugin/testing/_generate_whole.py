"""Small random problems with the parts of whole models: modes, fees, lags and the rest."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._model.changeovers import Changeovers
from softcum_plugin._model.cost_parts import PARTS
from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.split_task import SplitTask, WhileActive
from softcum_plugin._model.terms import (
    KINDS,
    Budget,
    ByMode,
    Precedence,
    Ramp,
    Resource,
    Tiers,
)
from softcum_plugin.testing._generate import SCHEDULES, Generator, Pick

ADDED = (
    "breaks",
    "budgets",
    "fees",
    "lags",
    "min_load",
    "modes",
    "optional",
    "peaks",
    "tiers",
    "time_costs",
)
# These come only by name, as a solver that was tested with "all" need not know them.
BY_NAME = ("load_weights", "task_breaks", "split_tasks", "changeovers", "split_rules", "cost_parts")


class WholeGenerator(Generator):
    """Also draws modes, optional tasks, time costs, budgets and breaks."""

    def __init__(self, pick: Pick, without: Collection[str], features: Collection[str]) -> None:
        super().__init__(pick, without)
        self.features = features
        self.modes: list[int] = []  # how many each task has
        self.split: list[int] = []  # These tasks are split.
        self.shared: dict[str, list[str]] = {"m": [], "p": []}

    def adds(self, feature: str, one_in: int) -> bool:
        one_in = one_in if len(self.features) > 2 else max(2, one_in - 1)
        return feature in self.features and self.pick(1, one_in) == one_in

    def problem(self, max_tasks: int, max_horizon: int) -> Snapshot:
        plain: Any = super().problem(max_tasks, max_horizon)
        n, m = len(plain.tasks), plain.horizon
        links, breaks, budgets = list(plain.precedences), list[tuple[int, int]](), []
        while n > 0 and len(links) <= n and self.adds("lags", 3):
            links.append(self.lag(n))
        while len(breaks) < 3 and self.adds("breaks", 3):
            begin = self.pick(0, m)
            breaks.append((begin, begin + self.pick(1, 4) % 4))
        if self.adds("budgets", 4):
            amounts = [self.by_mode(i, self.pick(0, 3), 3) for i in range(n)]
            budgets.append(Budget(amounts, 2 * n - self.pick(0, n)))
        domains = dict(plain.domains)
        if plain.cost:
            least = -40 * n * any(np.any(x.load_weights) for x in plain.resources)
            domains[plain.cost] = range(least, len(domains[plain.cost]) + 60 * n - least)
        whole = replace(plain, domains=domains, precedences=links, breaks=breaks, budgets=budgets)
        return self.with_cost_parts(whole) if plain.cost and self.adds("cost_parts", 2) else whole

    def with_cost_parts(self, problem: Snapshot) -> Snapshot:
        """Give up to three parts of the cost a variable."""
        parts = {x: f"cost_{x}" for x in (PARTS[self.pick(0, len(PARTS) - 1)] for _ in range(3))}
        domains = dict.fromkeys(parts.values(), problem.domains[problem.cost])
        return replace(problem, domains={**problem.domains, **domains}, cost_parts=parts)

    def choice(self, kind: str, i: int, values: int) -> str | int:
        """A mode or a presence: its own variable, another task's, or a constant."""
        if self.shared[kind] and self.wants("aliases", 4):
            return self.shared[kind][self.pick(0, len(self.shared[kind]) - 1)]
        if self.pick(0, 9) == 9:
            return self.pick(0, values - 1)
        name = self.variable(f"{kind}{i}", 0, values - 1 + (self.pick(0, 7) == 7))
        self.shared[kind].append(name)
        return name

    def by_mode(self, i: int, plain: Any, most: int) -> Any:
        if self.modes[i] and isinstance(plain, int) and self.pick(0, 2):
            return ByMode([self.pick(0, most) for _ in range(self.modes[i])])
        return plain

    def curve(self, m: int) -> Any:
        if not self.adds("time_costs", 4):
            return None
        if self.pick(0, 2) == 2:
            return [self.pick(0, 4) for _ in range(m + 1)]
        return Ramp(self.pick(0, m + 1) - 1, before=self.pick(0, 2), after=self.pick(0, 2))

    def own_breaks(self, i: int, m: int) -> Any:
        def pairs() -> list[tuple[int, int]]:
            begins = [self.pick(0, m) for _ in range(self.pick(0, 2))]
            return [(begin, begin + self.pick(1, 2)) for begin in begins]

        if not self.adds("task_breaks", 2):
            return ()
        return (
            ByMode([pairs() for _ in range(self.modes[i])])
            if self.modes[i] and self.pick(0, 1)
            else pairs()
        )

    def split_task(self, i: int, m: int) -> SplitTask:
        self.modes.append(self.pick(2, 3) if self.adds("split_rules", 2) else 0)
        self.split.append(i)
        first, top = self.pick(0, m - 1) // 2, self.pick(1, 2)
        longest = 6 if "split_rules" in self.features and top == 1 else 4
        count = min(self.pick(2, longest), m - first + self.pick(0, 1))
        is_small = self.schedules < 2 * SCHEDULES
        amounts = [
            self.variable(f"a{i}_{k}", 0, top)
            if is_small and self.pick(0, 7) < 7
            else self.pick(0, 1)
            for k in range(count)
        ]
        start, end = (x if self.wants("ends", 3) else None for x in (f"s{i}", f"e{i}"))
        for name in filter(None, (start, end)):
            self.domains[name] = self.thinned(list(range(self.pick(0, 2), m + 2)))
        task = SplitTask(
            amounts,
            self.pick(1, max(1, top * count // 2)),
            first=first,
            start=start,
            end=end,
            min_run=1 + self.pick(0, 3) // 3,
            run_fee=self.pick(0, 3),
            start_cost=self.curve(m),
            end_cost=self.curve(m),
        )
        return self.with_split_rules(i, m, task) if "split_rules" in self.features else task

    def with_split_rules(self, i: int, m: int, task: SplitTask) -> SplitTask:
        """Add choices, own breaks, and rules on runs and pauses."""

        def limit(least: int) -> int | None:
            return least + self.pick(0, 1) if self.pick(0, 2) == 2 else None

        def breaks() -> list[tuple[int, int]]:
            return [(t, t + 1) for t in range(m) if self.pick(0, 5) == 5]

        total = self.by_mode(i, task.total * (self.pick(0, 9) < 9), task.total + 1)
        if self.pick(0, 4) == 4:
            total = self.variable(f"t{i}", self.pick(0, task.total), task.total + 1)
        for name in filter(None, (task.start, task.end)):  # They are free while it does not work.
            self.domains[name] = self.domains[name][:4]
            self.schedules *= 3
        min_pause, by_mode = 1 + self.pick(0, 3) // 3, self.modes[i] and self.pick(0, 1)
        return replace(
            task,
            total=total,
            max_run=limit(task.min_run),
            min_pause=min_pause,
            max_pause=limit(min_pause),
            max_runs=limit(1),
            mode=self.choice("m", i, self.modes[i]) if self.modes[i] else None,
            present=self.choice("p", i, 2) if self.pick(0, 2) == 2 else None,
            fee=self.by_mode(i, self.pick(0, 3), 5),
            absent_fee=self.pick(0, 12),
            breaks=ByMode([breaks() for _ in range(self.modes[i])]) if by_mode else breaks(),
        )

    def task(self, i: int, m: int) -> Any:
        if self.adds("split_tasks", 2) or self.adds("split_rules", 2):
            return self.split_task(i, m)
        self.modes.append(self.pick(2, 4) if self.adds("modes", 3) else 0)
        mode = self.choice("m", i, self.modes[i]) if self.modes[i] else None
        present = self.choice("p", i, 2) if self.adds("optional", 3) else None
        task = super().task(i, m)
        if present is not None and task.end is not None:  # it is free while the task is absent
            self.domains[task.end] = self.domains[task.end][:3]
            self.schedules *= 3
        charged = self.adds("fees", 2)
        return replace(
            task,
            duration=self.by_mode(i, task.duration, min(m, 3)),
            mode=mode,
            present=present,
            fee=self.by_mode(i, self.pick(0, 3), 5) if charged else 0,
            absent_fee=self.pick(0, 8) if charged else 0,
            start_cost=self.curve(m),
            end_cost=self.curve(m),
            breaks=self.own_breaks(i, m),
        )

    def machine(self, tag: str, n: int, m: int) -> Resource:
        """A resource with change-overs, whose tables need not keep the triangle inequality."""

        def height(i: int) -> Any:
            if i in self.split:
                return 0
            if self.schedules < SCHEDULES and self.wants("variable_heights", 6):
                return self.variable(f"h{tag}{i}", 0, 1)
            return self.by_mode(i, min(1, self.pick(0, 5)), 1)

        def table(entries: tuple[int, ...]) -> Any:
            rows = [[entries[self.pick(0, len(entries) - 1)] for _ in range(3)] for _ in range(3)]
            return rows if self.pick(0, 4) else None

        changeovers = Changeovers(
            [self.pick(0, 2) for _ in range(n)],
            times=table((0, 0, 0, 1, 1, 3)),
            costs=table((0, 1, 2, 4, 9)),
            first=self.pick(0, 2) if self.pick(0, 2) == 2 else None,
        )
        hard = [min(1, self.pick(0, 7)) for _ in range(m)] if self.wants("calendars", 5) else 1
        return Resource(list(map(height, range(n))), max_capa=hard, changeovers=changeovers)

    def resource(self, tag: str, n: int, m: int) -> Resource:
        if self.adds("changeovers", 2):
            return self.machine(tag, n, m)
        resource = super().resource(tag, n, m)
        changes: Any = {"heights": [self.by_mode(i, h, 3) for i, h in enumerate(resource.heights)]}
        for i in self.split:
            height = self.by_mode(i, self.pick(0, 3), 3)
            changes["heights"][i] = WhileActive(height) if self.adds("split_rules", 3) else height
        if self.adds("tiers", 3):
            steps = [(0, self.pick(0, 2))]
            for _ in range(self.pick(0, 2)):
                steps.append((steps[-1][0] + self.pick(1, 2), steps[-1][1] + self.pick(0, 2)))
            changes["penalty"] = Tiers(steps)
        if self.adds("peaks", 3):
            changes["peak_weight"] = self.pick(1, 4)
        if self.adds("min_load", 5):
            floors = [max(0, self.pick(0, 5) - 3) for _ in range(m)]
            changes["min_load"] = floors if self.wants("calendars", 1) and self.pick(0, 3) else 1
        if self.adds("load_weights", 2):
            weights = [self.pick(0, 7) - 4 for _ in range(m)]
            changes["load_weights"] = (
                weights if self.wants("calendars", 1) and self.pick(0, 4) else self.pick(0, 4) - 3
            )
        return replace(resource, **changes)

    def lag(self, n: int) -> Precedence:
        i, lag = self.pick(0, n - 1), self.pick(0, 4) - 3
        j = (i + 1 + self.pick(0, n - 1)) % n if self.pick(0, 5) == 5 else (i + 1) % n
        most = lag + self.pick(0, 4) if self.pick(0, 2) == 2 else None
        return Precedence(i, j, lag, max_lag=most, kind=KINDS[self.pick(0, 3)])
