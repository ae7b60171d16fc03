"""This library in python-constraint, with battery, shifts or heads written as stock sums."""

import itertools
import time
from dataclasses import replace

from constraint import ExactSumConstraint, MaxSumConstraint, MinSumConstraint, Problem

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare
from softcum_constraint import SoftResources, minimize
from softcum_plugin import Resource, Task

MOST_COST = 120_000


class OwnVariables:
    def __init__(self, instance: Instance) -> None:
        self.given, self.problem = instance.given, Problem()
        self._names = map("x{}".format, itertools.count())
        self.tasks, resources, options = declare(instance, self.variable)
        self.most = max(*instance.most_overloads(0), 200 if instance.family == "heads" else 0)
        self.over = [self.variable(0, self.most) for _ in range(instance.horizon)]
        self.resource, self.terms = resources[0], {}
        self.decided = getattr(self, instance.family)()
        resource = replace(self.resource, cost_vars=self.over)
        self.problem.addConstraint(SoftResources(self.tasks, [resource], **options))
        self.objective = self.variable(0, MOST_COST)
        self._add(ExactSumConstraint, self.terms | {self.objective: -1}, 0)

    def variable(self, first: int, last: int) -> str:
        self.problem.addVariable(name := next(self._names), range(first, last + 1))
        return name

    def _add(self, kind, terms: dict, limit: int) -> None:
        self.problem.addConstraint(kind(limit, list(terms.values())), list(terms))

    def battery(self) -> list:
        given, flows = self.given, []
        level = self.variable(given["first"], given["first"])
        for load, price in zip(self.over, given["prices"], strict=True):
            flows.append(self.variable(-given["rate"], given["rate"]))
            before, level = level, self.variable(0, given["size"])
            bought, above = (self.variable(0, self.most + given["rate"]) for _ in range(2))
            self._add(ExactSumConstraint, {before: 1, flows[-1]: 1, level: -1}, 0)
            self._add(ExactSumConstraint, {load: 1, flows[-1]: 1, bought: -1}, 0)
            self._add(MaxSumConstraint, {bought: 1, above: -1}, given["contract"])
            self.terms |= {bought: price, above: given["surcharge"]}
        self._add(MinSumConstraint, {level: 1}, given["first"])
        return flows

    def shifts(self) -> list:
        people = {self.variable(0, self.most): shift for shift in self.given["shifts"]}
        for t, x in enumerate(self.over):
            on_duty = {y: 1 for y, (points, _) in people.items() if t in points}
            self._add(MinSumConstraint, on_duty | {x: -1}, 0)
        self.terms = {y: wage for y, (_, wage) in people.items()}
        return list(people)

    def heads(self) -> list:
        people = {self.variable(0, self.given["most"]): shift for shift in self.given["shifts"]}
        self.tasks = [Task(self.variable(x[0], x[0]), len(x)) for x, _ in people.values()]
        self.resource = Resource(list(people), 0)
        self.terms = {y: wage for y, (_, wage) in people.items()}
        for on_duty, need in zip(self.over, self.given["need"], strict=True):
            self.terms[short := self.variable(0, need)] = self.given["shortfall"]
            self._add(MinSumConstraint, {on_duty: 1, short: 1}, need)
        return list(people)


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    built = OwnVariables(instance)
    left = max(0.0, deadline - time.perf_counter())
    result = minimize(built.problem, built.objective, time_limit=left, progress=False)
    found = answer(result, built.tasks[: len(instance.jobs)])
    if found.plan is not None:
        found.decided = list(map(result.value, built.decided))
    return found
