"""CP-SAT, on the time-indexed model or with intervals."""

import itertools
import time
from collections.abc import Callable

from ortools.sat.python import cp_model

from benchmarks.instance import ADJUSTMENT, CALLOUT, Instance, Plan
from benchmarks.solvers import Answer
from benchmarks.solvers.time_indexed import FREE, Program

weighted = cp_model.LinearExpr.weighted_sum
Reader = Callable[[cp_model.CpSolver], tuple[Plan, list[int]]]


def solve(instance: Instance, seconds: float, workers: int, intervals: bool) -> Answer:
    deadline = time.perf_counter() + seconds
    needs_equality = instance.rule in ("fair", "smooth", "adjust")
    if intervals and (needs_equality or any(pool.floor for pool in instance.pools)):
        return Answer(None, False)  # `cumulative` bounds the load from above only
    model = cp_model.CpModel()
    read = (_intervals if intervals else _time_indexed)(model, instance)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(0.01, deadline - time.perf_counter())
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    is_proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    bound = None if status == cp_model.INFEASIBLE else solver.best_objective_bound
    plan, decided = read(solver) if found else (None, [])
    return Answer(plan, is_proved, bound=bound, decided=decided)


def _time_indexed(model: cp_model.CpModel, instance: Instance) -> Reader:
    program = Program(instance)
    columns = [model.new_int_var(0, most, "") for most in program.most]
    for least, terms, most in program.rows:
        model.add_linear_constraint(
            weighted([columns[c] for c in terms], [*terms.values()]), least, most
        )

    def value(terms: dict[int, int]):
        return weighted([columns[c] for c in terms], [*terms.values()])

    over = [columns[c] for c in program.over]
    for x, load in zip(over, program.loads, strict=True):
        if instance.rule in ("smooth", "adjust"):  # A higher overload could pay here.
            model.add_max_equality(x, [0, value(load) - instance.pools[0].ideal])
    starts = [
        model.new_int_var(job.release, job.deadline, "") for job in instance.jobs if instance.apart
    ]
    for i, start in enumerate(starts):
        model.add(start == value(program.times(i, 1)))
    _keep_apart(model, instance, starts)
    model.minimize(weighted(columns, program.costs) + _own_rule(model, instance, over))

    def read(solver: cp_model.CpSolver) -> tuple[Plan, list[int]]:
        values = [solver.value(x) for x in columns]
        return program.plan(values), program.decisions(values)

    return read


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
        if job.due:
            costs.append(model.new_int_var(0, job.due[1] * instance.horizon, ""))
            model.add(costs[-1] >= job.due[1] * (ends[-1] - job.due[0]))
        if job.curve:
            costs.append(model.new_int_var(0, max(job.curve), ""))
            model.add_element(start, job.curve, costs[-1])
        starts.append(start)
        flags.append(chosen)
    for i, j in instance.precedences:
        model.add(ends[i] <= starts[j])
    for i, j, least, most in instance.lags:
        model.add_linear_constraint(starts[j] - starts[i], least, FREE if most is None else most)
    _keep_apart(model, instance, starts)
    for r in instance.changes.pools if instance.changes else ():
        costs.append(_circuit(model, instance, starts, ends, r))
    stations = [model.new_int_var(0, len(x) - 1, "") for x in flags if instance.stations]
    for station, chosen in zip(stations, flags, strict=False):
        model.add(station == weighted(chosen, range(len(chosen))))
    for i, j in instance.stations:
        cycle = instance.horizon
        model.add(ends[i] + cycle * stations[i] <= starts[j] + cycle * stations[j])
        model.add(stations[i] <= stations[j])
    for k in range(len(flags[0]) if instance.stations else 0):
        work = weighted([x[k] for x in flags], [job.modes[k].duration for job in instance.jobs])
        model.add(work <= instance.horizon)
    for b, limit in enumerate(instance.budgets):
        model.add(sum(mode.amounts[b] * flag for _, mode, flag in runs) <= limit)
    model.minimize(
        sum(costs) + sum(_pool(model, instance, runs, r) for r in range(len(instance.pools)))
    )

    intervals = [interval for interval, *_ in runs]
    places = _quay(model, instance, intervals) + _roles(model, instance, intervals)
    if instance.rule == "metering":
        _meter(model, instance, starts)

    def read(solver: cp_model.CpSolver) -> tuple[Plan, list[int]]:
        plan = [
            next(((k, solver.value(start)) for k, x in enumerate(chosen) if solver.value(x)), None)
            for start, chosen in zip(starts, flags, strict=True)
        ]
        return plan, list(map(solver.value, places))

    return read


def _circuit(model: cp_model.CpModel, instance: Instance, starts: list, ends: list, r: int):
    """Order the users of a machine by a circuit. Returns what its change-overs cost."""
    nodes = [None, *(i for i, job in enumerate(instance.jobs) if job.modes[0].heights[r])]
    arcs, costs = [], []
    for (a, i), (b, j) in itertools.permutations(enumerate(nodes), 2):
        arcs.append((a, b, follows := model.new_bool_var("")))
        if j is not None:
            gap, cost = instance.changes.between(i, j)
            model.add(starts[j] >= gap + (0 if i is None else ends[i])).only_enforce_if(follows)
            costs.append(cost * follows)
    model.add_circuit(arcs)
    return cp_model.LinearExpr.sum(costs)


def _quay(model: cp_model.CpModel, instance: Instance, stays: list) -> list:
    """Returns the places on the quay, if there is one."""
    if instance.rule != "berths":
        return []
    lengths, quay = instance.given["lengths"], instance.given["quay"]
    places = [model.new_int_var(0, quay - length, "") for length in lengths]
    sides = zip(places, lengths, strict=True)
    model.add_no_overlap_2d(stays, [model.new_fixed_size_interval_var(*x, "") for x in sides])
    model.add_cumulative(stays, lengths, quay)
    return places


def _roles(model: cp_model.CpModel, instance: Instance, intervals: list) -> list:
    """Returns each person's skill in each task, or -1, if the instance has people."""
    if instance.rule != "skills":
        return []
    masters, roles = instance.given["masters"], []
    duties: list[list] = [[] for _ in masters]
    for x, needs in zip(intervals, instance.given["needs"], strict=True):
        used = [
            {s: model.new_bool_var("") for s, need in enumerate(needs) if need and own[s]}
            for own in masters
        ]
        for s, need in enumerate(needs):
            model.add(sum(own[s] for own in used if s in own) == need)
        for own, duty in zip(used, duties, strict=True):
            roles.append(sum((s + 1) * flag for s, flag in own.items()) - 1)
            if own:
                is_on = model.new_bool_var("")
                model.add(is_on == sum(own.values()))
                duty.append(
                    model.new_optional_fixed_size_interval_var(
                        x.start_expr(), x.size_expr(), is_on, ""
                    )
                )
    for duty in duties:
        model.add_no_overlap(duty)
    return roles


def _meter(model: cp_model.CpModel, instance: Instance, starts: list) -> None:
    """Limit the energy of each interval. What a job has done by a time is a clipped difference."""
    step, edges = instance.given["step"], instance.horizon // instance.given["step"] + 2
    done = [[] for _ in range(edges)]
    for job, start in zip(instance.jobs, starts, strict=True):
        duration, power = job.modes[0].duration, job.modes[0].heights[0]
        for k, own in enumerate(done):
            since, points = model.new_int_var(0, k * step, ""), model.new_int_var(0, duration, "")
            model.add_max_equality(since, [0, k * step - start])
            model.add_min_equality(points, [since, duration])
            own.append(power * points)
    for before, after in itertools.pairwise(done):
        model.add(sum(after) - sum(before) <= instance.given["limit"])


def _pool(model: cp_model.CpModel, instance: Instance, runs: list, r: int):
    """Returns its cost. Where overload is paid for, a filler takes up what is not bought."""
    pool, most = instance.pools[r], instance.most_overloads(r)
    used = [(interval, mode.heights[r]) for interval, mode, _ in runs if mode.heights[r]]
    top = max(most)
    if instance.stations and r == 0:  # A task draws the same power at every station.
        count = len(instance.jobs[0].modes)
        used = [
            (model.new_fixed_size_interval_var(x.start_expr(), mode.duration, ""), mode.heights[0])
            for x, mode, _ in runs[::count]
        ]
    if isinstance(pool.hard, list):  # A filler takes up what the calendar withholds.
        top, t = max(pool.hard), 0
        for limit, run in itertools.groupby(pool.hard):
            length = len(list(run))
            used.append((model.new_fixed_size_interval_var(t, length, ""), top - limit))
            t += length
        model.add_cumulative(*zip(*used, strict=True), top)
        return 0
    if pool.hard == pool.ideal == 1:
        model.add_no_overlap([x for x, _ in used])
        return 0
    if pool.weights == 0 and instance.rule != "hire":
        peak = model.new_int_var(0, top, "") if top else 0
        model.add_cumulative([x for x, _ in used], [h for _, h in used], pool.ideal + peak)
        return pool.peak_weight * peak
    over = [model.new_int_var(0, x, "") for x in most]
    widest = max(map(pool.free, range(instance.horizon)))
    for t, x in enumerate(over):
        used.append((model.new_fixed_size_interval_var(t, 1, ""), widest - pool.free(t) + top - x))
    model.add_cumulative(*zip(*used, strict=True), widest + top)
    weights = [pool.weight(t) for t in range(instance.horizon)]
    return weighted(over, weights) + _own_rule(model, instance, over)


def _keep_apart(model: cp_model.CpModel, instance: Instance, starts: list) -> None:
    durations = [job.modes[0].duration for job in instance.jobs]
    for i, j, gap in instance.apart:
        is_first = model.new_bool_var("")
        model.add(starts[i] + durations[i] + gap <= starts[j]).only_enforce_if(is_first)
        model.add(starts[j] + durations[j] + gap <= starts[i]).only_enforce_if(~is_first)


def _own_rule(model: cp_model.CpModel, instance: Instance, over: list):
    """Returns what the rule adds to the cost."""
    rule, limits, costs = instance.rule, instance.limits, []
    days = [[over[t] for t in day] for day in instance.days()] if rule else []

    def flag_of(overloads: list):
        flag = model.new_bool_var("")
        for x in overloads:
            model.add(x == 0).only_enforce_if(~flag)
        return flag

    def at_least(values: list):
        top = model.new_int_var(0, 1000, "")
        for value in values:
            model.add(top >= value)
        return top

    for day, limit in zip(days, limits, strict=True) if rule == "hot" else ():
        model.add(sum(flag_of([x]) for x in day) <= limit)
    for a, b in itertools.pairwise(over):
        if rule == "smooth":
            model.add_linear_constraint(a - b, -limits[0], limits[0])
        elif rule == "adjust":
            costs.append(ADJUSTMENT * at_least([b - a]))
    busy = [flag_of(day) for day in days if rule in ("rest", "callout")]
    for (a, b), limit in zip(itertools.pairwise(busy), limits, strict=False):
        model.add(a + b <= limit)
    costs += [at_least(day) for day in days if rule == "hire"]
    return sum(costs) + (CALLOUT * sum(busy) if rule == "callout" else 0)
