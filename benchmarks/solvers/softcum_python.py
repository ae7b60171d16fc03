"""This library in python-constraint."""

import itertools
import time

from constraint import Problem

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare, worst_cost
from softcum_constraint import SoftResources, minimize


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    problem, names = Problem(), map("x{}".format, itertools.count())

    def variable(first: int, last: int) -> str:
        problem.addVariable(name := next(names), range(first, last + 1))
        return name

    tasks, resources, options = declare(instance, variable)
    cost = variable(0, worst_cost(instance))
    rule = SoftResources(tasks, resources, cost, **options)
    problem.addConstraint(rule, rule.variables)
    left = max(0.0, deadline - time.perf_counter())
    return answer(minimize(problem, cost, time_limit=left, progress=False), tasks)
