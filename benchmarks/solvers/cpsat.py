"""CP-SAT, on the time-indexed model or with intervals."""

import time
from collections.abc import Callable

from ortools.sat.python import cp_model

from benchmarks.instance import MOST_A_DAY, MOST_OVERLOADED, Instance, Plan
from benchmarks.solvers import Answer
from benchmarks.solvers.time_indexed import Program

weighted = cp_model.LinearExpr.weighted_sum
Reader = Callable[[cp_model.CpSolver], Plan]


def solve(instance: Instance, seconds: float, workers: int, intervals: bool) -> Answer:
    deadline = time.perf_counter() + seconds
    if intervals and (instance.rule == "fair" or any(pool.floor for pool in instance.pools)):
        return Answer(None, False)  # `cumulative` bounds the load from above only
    model = cp_model.CpModel()
    read = (_intervals if intervals else _time_indexed)(model, instance)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(0.01, deadline - time.perf_counter())
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(
        read(solver) if found else None, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    )


def _time_indexed(model: cp_model.CpModel, instance: Instance) -> Reader:
    program = Program(instance)
    columns = [model.new_int_var(0, most, "") for most in program.most]
    for least, terms, most in program.rows:
        model.add_linear_constraint(
            weighted([columns[c] for c in terms], [*terms.values()]), least, most
        )
    model.minimize(weighted(columns, program.costs))
    return lambda solver: program.plan([solver.value(x) for x in columns])


def _intervals(model: cp_model.CpModel, instance: Instance) -> Reader:
    starts, ends, flags, runs, costs = [], [], [], [], []
    for job in instance.jobs:
        start = model.new_int_var(
            job.release, job.deadline - min(x.duration for x in job.modes), ""
        )
        sure = len(job.modes) == 1 and job.absent_fee is None
        chosen = [model.new_constant(1) if sure else model.new_bool_var("") for _ in job.modes]
        model.add_linear_constraint(sum(chosen), int(job.absent_fee is None), 1)
        for mode, flag in zip(job.modes, chosen, strict=True):
            runs.append(
                (
                    model.new_optional_fixed_size_interval_var(start, mode.duration, flag, ""),
                    mode,
                    flag,
                )
            )
        ends.append(start + weighted(chosen, [mode.duration for mode in job.modes]))
        model.add(ends[-1] <= job.deadline)
        costs.append((job.absent_fee or 0) * (1 - sum(chosen)))
        if job.wish:
            at, early, late = job.wish
            costs.append(model.new_int_var(0, max(map(job.time_cost, (0, instance.horizon))), ""))
            model.add_max_equality(costs[-1], [early * (at - start), late * (start - at)])
        starts.append(start)
        flags.append(chosen)
    for i, j in instance.precedences:
        model.add(ends[i] <= starts[j])
    for i, j, least, most in instance.lags:
        model.add_linear_constraint(starts[j] - starts[i], least, most)
    for b, limit in enumerate(instance.budgets):
        model.add(sum(mode.amounts[b] * flag for _, mode, flag in runs) <= limit)
    model.minimize(
        sum(costs) + sum(_pool(model, instance, runs, r) for r in range(len(instance.pools)))
    )

    def read(solver: cp_model.CpSolver) -> Plan:
        return [
            next(((k, solver.value(start)) for k, x in enumerate(chosen) if solver.value(x)), None)
            for start, chosen in zip(starts, flags, strict=True)
        ]

    return read


def _pool(model: cp_model.CpModel, instance: Instance, runs: list, r: int):
    """Returns its cost. Where overload is paid for, a filler takes up what is not bought."""
    pool, most = instance.pools[r], instance.most_overloads(r)
    used = [(interval, mode.heights[r]) for interval, mode, _ in runs if mode.heights[r]]
    top = max(most)
    if pool.weights == 0:
        peak = model.new_int_var(0, top, "")
        model.add_cumulative([x for x, _ in used], [h for _, h in used], pool.ideal + peak)
        return pool.peak_weight * peak
    over = [model.new_int_var(0, x, "") for x in most]
    used += [(model.new_fixed_size_interval_var(t, 1, ""), top - x) for t, x in enumerate(over)]
    model.add_cumulative(*zip(*used, strict=True), pool.ideal + top)
    days = [sum(over[t] for t in day) for day in instance.days()]
    for day, total in zip(instance.days(), days, strict=True):
        if instance.rule == "days":
            model.add(total <= MOST_A_DAY)
        elif instance.rule == "side":
            flags = [model.new_bool_var("") for _ in day]
            for t, flag in zip(day, flags, strict=True):
                model.add(over[t] == 0).only_enforce_if(~flag)
            model.add(sum(flags) <= MOST_OVERLOADED)
    return weighted(over, [pool.weight(t) for t in range(instance.horizon)])
