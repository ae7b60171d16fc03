"""This library in python-constraint."""

from constraint import Problem

from benchmarks.families import Instance
from benchmarks.solvers import Answer
from softcum_constraint import SoftCumulativeSum, Task, minimize


def solve(instance: Instance, seconds: float) -> Answer:
    problem = Problem()
    for i, (first, last) in enumerate(instance.windows):
        problem.addVariable(i, range(first, last + 1))
    problem.addVariable("cost", range(instance.worst_cost(0) + 1))
    tasks = [Task(i, d) for i, d in enumerate(instance.durations)]
    limits = {"ideal_capa": instance.ideal[0], "max_capa": instance.max_capa}
    problem.addConstraint(SoftCumulativeSum(tasks, instance.heights[0], "cost", **limits))
    result = minimize(problem, "cost", time_limit=seconds, progress=False)
    starts = None if result.cost is None else [result.value(i) for i in range(len(tasks))]
    return Answer(starts, result.status in ("optimal", "infeasible"), result.cost)
