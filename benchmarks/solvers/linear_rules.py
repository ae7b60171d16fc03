"""The user's own decisions, as columns and rows of the time-indexed model."""

import itertools

from benchmarks.own_variable_checks import OFF, WORKING

FREE = 10**9


def battery(program, given: dict) -> None:
    rate, level = given["rate"], program.column(given["size"])
    program.rows.append((given["first"], {level: 1}, given["first"]))
    for load, price in zip(program.loads, given["prices"], strict=True):
        most = sum(load.values()) + rate
        flow, before, level = program.column(2 * rate), level, program.column(given["size"])
        bought, above = program.column(most, price), program.column(most, given["surcharge"])
        program.rows.append((rate, {before: 1, flow: 1, level: -1}, rate))
        program.rows.append((rate, load | {flow: 1, bought: -1}, rate))
        program.rows.append((-FREE, {bought: 1, above: -1}, given["contract"]))
        program.decided.append((flow, -rate))
    program.rows.append((given["first"], {level: 1}, FREE))


def _hire(program, shifts: list, most: int) -> list[dict[int, int]]:
    """Add a column for each shift. Returns those on duty at each time."""
    on_duty: list[dict[int, int]] = [{} for _ in range(program.instance.horizon)]
    for points, wage in shifts:
        program.decided.append((program.column(most, wage), 0))
        for t in points:
            on_duty[t][program.decided[-1][0]] = 1
    return on_duty


def shifts(program, given: dict) -> None:
    on_duty = _hire(program, given["shifts"], max(program.instance.most_overloads(0)))
    program.rows += [(0, x | {y: -1}, FREE) for x, y in zip(on_duty, program.over, strict=True)]


def heads(program, given: dict) -> None:
    on_duty = _hire(program, given["shifts"], given["most"])
    for people, need in zip(on_duty, given["need"], strict=True):
        program.rows.append((need, people | {program.column(need, given["shortfall"]): 1}, FREE))


def bands(program, given: dict) -> None:
    for points in given["periods"]:
        flags = [program.column(1, fee) for fee in given["fees"]]
        program.rows.append((1, dict.fromkeys(flags, 1), 1))
        program.decided += [(flag, 0) for flag in flags]
        for over in (program.over[t] for t in points):
            above = program.column(program.most[over], given["rate"])
            level = dict(zip(flags, given["levels"], strict=True))
            program.rows.append((0, level | {above: 1, over: -1}, FREE))


def berths(program, given: dict) -> None:
    """The quay is a resource too. Pairs that can meet have a Boolean for each of four sides."""
    instance, quay, lengths = program.instance, given["quay"], given["lengths"]
    program.decided = [(program.column(quay - length), 0) for length in lengths]
    used: list[dict[int, int]] = [{} for _ in range(instance.horizon)]
    for job, choices, length in zip(instance.jobs, program.choices, lengths, strict=True):
        for column, (_, start) in choices.items():
            for t in job.points(job.modes[0], start):
                used[t][column] = length
    program.rows += [(-FREE, terms, quay) for terms in used]
    starts = [program.column(job.deadline) for job in instance.jobs]
    program.rows += [(0, program.times(i, 1) | {x: -1}, 0) for i, x in enumerate(starts)]
    for pair in itertools.combinations(range(len(lengths)), 2):
        first, second = (instance.jobs[i] for i in pair)
        if first.deadline <= second.release or second.deadline <= first.release:
            continue
        flags = []
        for i, j in (pair, pair[::-1]):
            before, below = program.column(1), program.column(1)
            span = instance.jobs[i].deadline - instance.jobs[j].release
            times = {starts[i]: 1, starts[j]: -1, before: span}
            places = {program.decided[i][0]: 1, program.decided[j][0]: -1, below: quay}
            program.rows.append((-FREE, times, span - instance.jobs[i].modes[0].duration))
            program.rows.append((-FREE, places, quay - lengths[i]))
            flags += [before, below]
        program.rows.append((1, dict.fromkeys(flags, 1), FREE))


def pattern(program, given: dict) -> None:
    days = program.instance.days()
    busy = [program.column(1) for _ in days]
    for day, flag in zip(days, busy, strict=True):
        overloads = [program.over[t] for t in day]
        program.rows += [(-FREE, {x: 1, flag: -program.most[x]}, 0) for x in overloads]
    program.rows += [(-FREE, dict.fromkeys(busy[k : k + 3], 1), 2) for k in range(len(busy) - 2)]


def quotas(program, given: dict) -> None:
    for speed in range(3):
        columns = (c for one in program.choices for c, (k, _) in one.items() if k == speed)
        program.rows.append((-FREE, dict.fromkeys(columns, 1), given["quota"]))


def amps(program, given: dict) -> None:
    peak = program.column(given["fuse"], given["peak"])
    loads = [{peak: -1} for _ in given["prices"]]
    for points, need in given["cars"]:
        drawn = [program.column(16, given["prices"][t]) for t in points]
        program.rows.append((need, dict.fromkeys(drawn, 1), need))
        program.decided += [(x, 0) for x in drawn]
        for t, x in zip(points, drawn, strict=True):
            loads[t][x], is_on = 1, program.column(1)
            program.rows += [(0, {x: 1, is_on: -6}, FREE), (-FREE, {x: 1, is_on: -16}, 0)]
    program.rows += [(-FREE, load, 0) for load in loads]


def states(program, given: dict) -> None:
    """Each move at each time has a column, and the moves form a path."""
    count, moves, rows = len(given["power"]), given["moves"], program.rows
    taken = [[program.column(1, x * price) for x in given["power"]] for price in given["prices"]]
    rows += [(1, {own[OFF]: 1}, 1) for own in (taken[0], taken[-1])]
    rows.append((1, dict.fromkeys(taken[0], 1), 1))
    for pair in itertools.pairwise(taken):
        arcs = [program.column(1) for _ in moves]
        for side, state in itertools.product((0, 1), range(count)):
            flow = {arc: 1 for arc, move in zip(arcs, moves, strict=True) if move[side] == state}
            rows.append((0, flow | {pair[side][state]: -1}, 0))
    for own, load in zip(taken, program.loads, strict=True):
        rows.append((-FREE, load | {own[WORKING]: -1}, 0))
        program.decided.append((program.column(count - 1), 0))
        rows.append((0, {c: k for k, c in enumerate(own)} | {program.decided[-1][0]: -1}, 0))


def split(program, given: dict) -> None:
    pool, rows, m = given["pool"], program.rows, program.instance.horizon
    loads, unfinished = [{} for _ in range(m)], []
    for work in given["works"]:
        amounts = [program.column(work.most) for _ in range(work.points)]
        program.decided += [(x, 0) for x in amounts]
        rows.append((work.total, dict.fromkeys(amounts, 1), work.total))
        for k, x in enumerate(amounts):
            loads[work.first + k][x] = work.height
            if work.fee:  # Jobs with a fee are on or off.
                begins = {program.column(1, work.fee): -1}
                rows.append((-FREE, {x: 1} | begins | ({amounts[k - 1]: -1} if k else {}), 0))
        unfinished.append(_unfinished(program, work, amounts) if work.rate else [])
        if work.after is not None:
            for k, waits in enumerate(unfinished[work.after]):
                rows.append((-FREE, {amounts[k]: 1, waits: work.most}, work.most))
                rows.append(
                    (-FREE, dict.fromkeys(amounts[: k + 1], 1) | {waits: work.total}, work.total)
                )
    for t, load in enumerate(loads):
        over = program.column(max(0, pool.hard - pool.free(t)), pool.weight(t))
        rows.append((-FREE, load | {over: -1}, min(pool.free(t), pool.hard)))
    if given["week"]:
        weeks = ({c: h for x in loads[t : t + 5] for c, h in x.items()} for t in range(0, m, 5))
        rows += [(-FREE, week, given["week"]) for week in weeks]


def _unfinished(program, work, amounts: list[int]) -> list[int]:
    """Add a column for each day, which is 1 if the job has work left then."""
    days = [program.column(1, work.rate) for _ in amounts]
    program.rows += [(0, {a: 1, b: -1}, FREE) for a, b in itertools.pairwise(days)]
    for k, day in enumerate(days):
        program.rows.append((-FREE, {amounts[k]: 1, day: -work.most}, 0))
        program.rows.append((-FREE, dict.fromkeys(amounts[k:], 1) | {day: -work.total}, 0))
    program.rows.append((1, {days[(work.total - 1) // work.most]: 1}, 1))
    return days


LINEAR_RULES = {
    rule.__name__: rule
    for rule in (battery, shifts, heads, bands, berths, pattern, quotas, amps, states, split)
}
