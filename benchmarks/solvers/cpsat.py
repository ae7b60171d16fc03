"""CP-SAT, time-indexed: a Boolean for each task and start, an overload for each time."""

import time

from ortools.sat.python import cp_model

from benchmarks.families import MOST_OVERLOADED, Instance
from benchmarks.solvers import Answer

weighted = cp_model.LinearExpr.weighted_sum


def solve(instance: Instance, seconds: float, workers: int) -> Answer:
    deadline = time.perf_counter() + seconds
    model = cp_model.CpModel()
    at = [{s: model.new_bool_var("") for s in range(a, b + 1)} for a, b in instance.windows]
    starts = [model.new_int_var(a, b, "") for a, b in instance.windows]
    for choices, start in zip(at, starts, strict=True):
        model.add_exactly_one(choices.values())
        model.add(start == weighted(list(choices.values()), list(choices)))
    for i, j in instance.precedences:
        model.add(starts[i] + instance.durations[i] <= starts[j])
    resources = range(len(instance.ideal))
    model.minimize(sum(sum(_overloads(model, instance, at, r)) for r in resources))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(0.01, deadline - time.perf_counter())
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Answer([solver.value(s) for s in starts] if found else None, proved)


def _overloads(model: cp_model.CpModel, instance: Instance, at: list[dict], r: int) -> list:
    terms: list[list] = [[] for _ in range(instance.horizon)]
    for choices, d, h in zip(at, instance.durations, instance.heights[r], strict=True):
        for s, chosen in choices.items():
            for t in range(s, s + d if h else s):
                terms[t].append((chosen, h))
    overloads = [model.new_int_var(0, peak, "") for peak in instance.peaks(r)]
    for here, overload in zip(terms, overloads, strict=True):
        if here:
            model.add(weighted(*zip(*here, strict=True)) <= instance.ideal[r] + overload)
    for run in instance.runs():
        flags = [model.new_bool_var("") for _ in run]
        for t, flag in zip(run, flags, strict=True):
            model.add(overloads[t] == 0).only_enforce_if(~flag)
        model.add(sum(flags) <= MOST_OVERLOADED)
    return overloads
