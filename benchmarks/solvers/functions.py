"""python-constraint without the plugin: function constraints, and a shrinking budget."""

import time

from constraint import Problem

from benchmarks.families import Instance
from benchmarks.solvers import Answer


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    durations, heights, ideal = instance.durations, instance.heights[0], instance.ideal[0]
    tallest_first = sorted(range(len(durations)), key=lambda i: -durations[i] * heights[i])
    budget = instance.worst_cost(0)

    def overload(*starts: int) -> float:
        if time.perf_counter() > deadline:
            raise TimeoutError
        load = [0] * instance.horizon
        for i, start in zip(tallest_first, starts, strict=False):
            for t in range(start, start + durations[i]):
                load[t] += heights[i]
        too_tall = instance.max_capa is not None and max(load) > instance.max_capa
        return float("inf") if too_tall else sum(x - ideal for x in load if x > ideal)

    problem = Problem()
    for k, i in enumerate(tallest_first):
        problem.addVariable(i, range(instance.windows[i][0], instance.windows[i][1] + 1))
        # One constraint a prefix, so that partial schedules are cut too.
        problem.addConstraint(lambda *s: overload(*s) <= budget, tallest_first[: k + 1])
    best = None
    try:
        for solution in problem.getSolutionIter():
            cost = overload(*(solution[i] for i in tallest_first))
            if cost <= budget:
                best, budget = [solution[i] for i in range(len(durations))], cost - 1
            if budget < 0:
                break
    except TimeoutError:
        return Answer(best, proved=False)
    return Answer(best, proved=True)
