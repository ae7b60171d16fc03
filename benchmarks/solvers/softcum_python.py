"""This library in python-constraint."""

import itertools
import time
from dataclasses import replace

from constraint import ExactSumConstraint, MaxSumConstraint, Problem

from benchmarks.instance import ADJUSTMENT, CALLOUT, Instance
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
    objective = cost
    if instance.rule:
        objective = _add_rule(problem, instance, tasks, resources, cost, variable)
    rule = SoftResources(tasks, resources, cost, **options)
    problem.addConstraint(rule, rule.variables)
    left = max(0.0, deadline - time.perf_counter())
    return answer(minimize(problem, objective, time_limit=left, progress=False), tasks)


def _add_rule(problem: Problem, instance: Instance, tasks, resources, cost: str, variable) -> str:
    """Write the rule with stock sums and small functions. Returns the objective."""
    add, rule, limits, terms = problem.addConstraint, instance.rule, instance.limits, {cost: 1}
    for i, j, gap in instance.apart:
        a, b = tasks[i].duration + gap, tasks[j].duration + gap
        add(lambda s, t, a=a, b=b: s + a <= t or t + b <= s, [tasks[i].start, tasks[j].start])
    if instance.apart:
        return cost
    over = [variable(0, most) for most in instance.most_overloads(0)]
    resources[0], most = replace(resources[0], cost_vars=over), max(instance.most_overloads(0))
    days = [[over[t] for t in day] for day in instance.days()]
    for day, limit in zip(days, limits, strict=True) if rule == "hot" else ():
        flags = [variable(0, 1) for _ in day]
        for pair in zip(flags, day, strict=True):
            add(lambda flag, x: flag == (x > 0), pair)
        add(MaxSumConstraint(limit), flags)
    for a, b in itertools.pairwise(over):
        if rule == "smooth":
            add(lambda x, y: abs(x - y) <= limits[0], [a, b])
        elif rule == "adjust":
            terms[rise := variable(0, most)] = ADJUSTMENT
            add(MaxSumConstraint(0, [1, -1, -1]), [b, a, rise])
    tops = [
        variable(0, most if rule == "hire" else 1)
        for _ in days
        if rule in ("hire", "rest", "callout")
    ]
    for top, x in ((top, x) for top, day in zip(tops, days, strict=False) for x in day):
        add(
            (lambda top, x: top >= x) if rule == "hire" else (lambda flag, x: flag or not x),
            [top, x],
        )
    for pair, limit in zip(itertools.pairwise(tops), limits, strict=False):
        add(MaxSumConstraint(limit), pair)
    terms |= dict.fromkeys(tops if rule != "rest" else [], CALLOUT if rule == "callout" else 1)
    if len(terms) == 1:
        return cost
    objective = variable(0, 20 * sum(job.modes[0].duration for job in instance.jobs))
    add(ExactSumConstraint(0, [*terms.values(), -1]), [*terms, objective])
    return objective
