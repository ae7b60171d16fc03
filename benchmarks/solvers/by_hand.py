"""This library in pychoco, told only of tasks, overloads and plain precedences.

Modes are `element`s, lateness and peaks are `max`, machines are Choco's `cumulative`, and the
objective is a `scalar`.
"""

import itertools
import time
from dataclasses import replace

from pychoco import Model

from benchmarks.instance import ADJUSTMENT, CALLOUT, DAY, UNFAIRNESS, Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, worst_cost
from benchmarks.solvers.softcum import minimize_until
from softcum_plugin import Resource, Task
from softcum_pychoco import soft_resources


class ByHand:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.model = instance, Model()
        model, self.worst = self.model, worst_cost(instance)
        self.terms = [(model.intvar(0, self.worst), 1)]  # of the objective
        self.choices = [self._choices(job) for job in instance.jobs]
        self.tasks = [self._task(i) for i in range(len(instance.jobs))]
        for i, j, least, most in instance.lags:
            for sign, lag in ((">=", least), ("<=", most)):
                model.arithm(self.tasks[j].start, "-", self.tasks[i].start, sign, lag).post()
        for i, j, gap in instance.apart:
            orders = (self.tasks[i], self.tasks[j]), (self.tasks[j], self.tasks[i])
            model.or_([model.arithm(b.start, "-", a.end, ">=", gap) for a, b in orders]).post()
        for b, limit in enumerate(instance.budgets):
            amounts = [
                self._amount(i, lambda x, b=b: x.amounts[b], True) for i in range(len(self.tasks))
            ]
            model.sum(amounts, "<=", limit).post()
        resources = [one for r in range(len(instance.pools)) if (one := self._resource(r))]
        options = {"horizon": instance.horizon, "precedences": instance.precedences}
        self.objective = self.terms[0][0]
        soft_resources(model, self.tasks, resources, self.objective, **options).post()
        if len(self.terms) > 1:
            self.objective = model.intvar(0, sum(x.get_ub() * abs(a) for x, a in self.terms))
            model.scalar(*map(list, zip(*self.terms, strict=True)), "=", self.objective).post()

    def _choices(self, job) -> Task:
        model = self.model
        start = model.intvar(job.release, job.deadline - min(mode.duration for mode in job.modes))
        mode = model.intvar(0, len(job.modes) - 1) if len(job.modes) > 1 else None
        present = None if job.absent_fee is None else model.boolvar()
        if present is not None:
            self.terms.append((~present, job.absent_fee))
        at, early, late = job.wish or (0, 0, 0)
        for rate, distance in ((early, lambda: -start + at), (late, lambda: start - at)):
            if rate:
                self.terms.append((model.intvar(0, self.instance.horizon + at), rate))
                model.max(self.terms[-1][0], [distance(), model.intvar(0)]).post()
        return Task(start, 0, mode=mode, present=present)

    def _amount(self, i: int, read, as_variable: bool = False):
        values = [read(mode) for mode in self.instance.jobs[i].modes]
        if len(set(values)) == 1:
            return self.model.intvar(values[0]) if as_variable else values[0]
        amount = self.model.intvar(sorted(set(values)))
        self.model.element(amount, values, self.choices[i].mode).post()
        return amount

    def _task(self, i: int):
        duration, start = self._amount(i, lambda mode: mode.duration), self.choices[i].start
        if isinstance(duration, int):
            return self.model.task(start, duration)
        return self.model.task(
            start, duration, self.model.intvar(0, self.instance.jobs[i].deadline)
        )

    def _resource(self, r: int) -> Resource | None:
        model, instance, pool = self.model, self.instance, self.instance.pools[r]
        heights = [self._amount(i, lambda mode: mode.heights[r]) for i in range(len(self.tasks))]
        heights = [
            h if x.present is None else x.present * h
            for h, x in zip(heights, self.choices, strict=True)
        ]
        if pool.hard == 1 and not instance.rule:
            steps = [i for i, height in enumerate(heights) if height]
            own = [
                model.task(self.tasks[i].start, instance.jobs[i].modes[0].duration) for i in steps
            ]
            model.cumulative(own, [model.intvar(1)] * len(own), model.intvar(1)).post()
            return None
        over, mult = None, DAY if instance.rule == "fair" else 1
        if pool.peak_weight or (instance.rule and not instance.apart):
            most = max(instance.most_overloads(r)) * mult
            over = model.intvars(-(-instance.horizon // mult), 0, most)
            self._post_rule(over, most, pool.peak_weight)
        if pool.floor:  # the load itself is the overload of a second resource
            loads = [model.intvar(least, self.worst) for least in pool.floor]
            soft_resources(model, self.tasks, [Resource(heights, 0, cost_vars=loads)]).post()
        return Resource(
            heights, pool.ideal, pool.hard, weights=pool.weights, cost_vars=over, mult=mult
        )

    def _term(self, most: int, rate: int):
        self.terms.append((self.model.intvar(0, most), rate))
        return self.terms[-1][0]

    def _post_own_rule(self, over: list, most: int) -> None:
        model, rule, limits = self.model, self.instance.rule, self.instance.limits
        days = [[over[t] for t in day] for day in self.instance.days()]
        for day, limit in zip(days, limits, strict=True) if rule == "hot" else ():
            model.sum([model.arithm(x, ">", 0).reify() for x in day], "<=", limit).post()
        for a, b in itertools.pairwise(over):
            if rule == "smooth":
                model.distance(a, b, "<", limits[0] + 1).post()
            elif rule == "adjust":
                model.max(self._term(most, ADJUSTMENT), [b - a, model.intvar(0)]).post()
        for day in days if rule == "hire" else ():
            model.max(self._term(most, 1), day).post()
        if rule in ("rest", "callout"):
            busy = [model.sum(day, ">", 0).reify() for day in days]
            self.terms += [(flag, CALLOUT) for flag in busy if rule == "callout"]
            for (a, b), limit in zip(itertools.pairwise(busy), limits, strict=False):
                model.arithm(a, "+", b, "<=", limit).post()

    def _post_rule(self, over: list, most: int, peak_weight: int) -> None:
        model, rule = self.model, self.instance.rule
        if rule not in (None, "fair"):
            self._post_own_rule(over, most)
        if peak_weight or rule == "fair":
            self.terms.append((model.intvar(0, most), peak_weight or UNFAIRNESS))
            model.max(self.terms[-1][0], over).post()
        if rule == "fair":
            self.terms.append((model.intvar(0, most), -UNFAIRNESS))
            model.min(self.terms[-1][0], over).post()


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    built = ByHand(instance)
    result, first = minimize_until(deadline, built.model, built.objective)
    return replace(answer(result, built.choices), first=first)
