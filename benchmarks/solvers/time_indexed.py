"""The time-indexed model, for CP-SAT and HiGHS: a Boolean for each job, mode and start."""

from collections.abc import Sequence

from benchmarks.instance import UNFAIRNESS, Instance, Plan
from benchmarks.solvers.linear_rules import FREE, LINEAR_RULES

Terms = dict[int, int]


class Program:
    """An integer program, with columns from 0."""

    def __init__(self, instance: Instance) -> None:
        self.most: list[int] = []
        self.costs: list[int] = []
        self.rows: list[tuple[int, Terms, int]] = []
        self.instance, self.choices = instance, []
        for job in instance.jobs:
            options = [(k, s) for k, mode in enumerate(job.modes) for s in job.starts(mode)]
            choices = {self.column(1, job.time_cost(s)): (k, s) for k, s in options}
            absent = [] if job.absent_fee is None else [self.column(1, job.absent_fee)]
            self.rows.append((1, dict.fromkeys([*choices, *absent], 1), 1))
            self.choices.append(choices)
        for i, j in instance.precedences:
            self.rows.append((0, self.times(j, 1) | self.times(i, -1, end=True), FREE))
        for i, j, least, most in instance.lags:
            self.rows.append((least, self.times(j, 1) | self.times(i, -1), most))
        for b, limit in enumerate(instance.budgets):
            self.rows.append((-FREE, {c: mode.amounts[b] for c, mode, _ in self._options()}, limit))
        for r in range(len(instance.pools)):
            self._add_pool(r)
        self.decided: list[tuple[int, int]] = []  # Each decision is a column plus a constant.
        if instance.rule in LINEAR_RULES:
            LINEAR_RULES[instance.rule](self, instance.given)

    def column(self, most: int, cost: int = 0) -> int:
        self.most.append(most)
        self.costs.append(cost)
        return len(self.most) - 1

    def _options(self):
        for job, choices in zip(self.instance.jobs, self.choices, strict=True):
            for column, (k, s) in choices.items():
                yield column, job.modes[k], job.points(job.modes[k], s)

    def times(self, i: int, sign: int, end: bool = False) -> Terms:
        job = self.instance.jobs[i]
        return {
            c: sign * (job.end(job.modes[k], s) if end else s)
            for c, (k, s) in self.choices[i].items()
        }

    def _add_pool(self, r: int) -> None:
        instance, pool = self.instance, self.instance.pools[r]
        loads: list[Terms] = [{} for _ in range(instance.horizon)]
        for column, mode, points in self._options():
            for step, t in enumerate(points):
                if height := mode.height(r, step):
                    loads[t][column] = height
                    self.costs[column] += height * pool.load_weights[t] if pool.load_weights else 0
        most = instance.most_overloads(r)
        peak = self.column(max(most), pool.peak_weight) if pool.peak_weight else None
        if peak is not None and pool.weights == 0:
            over = [peak] * instance.horizon
        else:
            over = [self.column(x, pool.weight(t)) for t, x in enumerate(most)]
            self.rows += [(-FREE, {x: 1, peak: -1}, 0) for x in over if peak is not None]
        for t, load in enumerate(loads):
            self.rows.append((-FREE, load | {over[t]: -1}, min(pool.free(t), pool.limit(t))))
            if pool.floor:
                self.rows.append((pool.floor[t], load, FREE))
        self.loads, self.over = loads, over
        if instance.rule == "fair":
            self._add_rule(loads, over, most)

    def _add_rule(self, loads: list[Terms], over: list[int], most: list[int]) -> None:
        instance, rows = self.instance, self.rows
        days = [{over[t]: 1 for t in day} for day in instance.days()]
        flags = [self.column(1) for _ in over]
        rows += [
            (-FREE, {x: 1, flag: -top}, 0) for x, flag, top in zip(over, flags, most, strict=True)
        ]

        # A higher overload could pay here, so it must equal the excess.
        ideal = instance.pools[0].ideal
        rows += [(0, load | {over[t]: -1, flags[t]: -ideal}, FREE) for t, load in enumerate(loads)]
        worst, best = self.column(sum(most), UNFAIRNESS), self.column(sum(most), -UNFAIRNESS)
        rows += [(-FREE, day | {worst: -1}, 0) for day in days]
        rows += [(0, day | {best: -1}, FREE) for day in days]

    def decisions(self, values: Sequence[float]) -> list[int]:
        found = [round(values[c]) + shift for c, shift in self.decided]
        if self.instance.rule == "bands":  # Each period has a Boolean for each band.
            count = len(self.instance.given["levels"])
            return [found[k : k + count].index(1) for k in range(0, len(found), count)]
        return found

    def plan(self, values: Sequence[float]) -> Plan:
        return [next((x for c, x in one.items() if values[c] > 0.5), None) for one in self.choices]
