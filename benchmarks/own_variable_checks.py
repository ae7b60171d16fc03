"""The checkers of the families with decisions of the user's own.

Each takes an instance, a plan, the overloads and the decided values. It returns whether they keep
the rules, and what they add to the cost.
"""

import itertools

WORKING, OFF = 0, 1  # These are states of a machine.


def battery(instance, plan, load, flows):
    given = instance.given
    levels = list(itertools.accumulate(flows, initial=given["first"]))
    bought = [x + flow for x, flow in zip(load, flows, strict=True)]
    holds = max(map(abs, flows)) <= given["rate"] and min(bought) >= 0
    holds &= 0 <= min(levels) <= max(levels) <= given["size"] and levels[-1] >= levels[0]
    cost = sum(x * price for x, price in zip(bought, given["prices"], strict=True))
    return holds, cost + given["surcharge"] * sum(max(0, x - given["contract"]) for x in bought)


def shifts(instance, plan, over, people):
    cover = [0] * instance.horizon
    for (points, _), count in zip(instance.given["shifts"], people, strict=True):
        for t in points:
            cover[t] += count
    cost = sum(x * wage for x, (_, wage) in zip(people, instance.given["shifts"], strict=True))
    return min(people) >= 0 and all(a >= b for a, b in zip(cover, over, strict=True)), cost


def bands(instance, plan, over, chosen):
    given, cost = instance.given, 0
    for points, k in zip(given["periods"], chosen, strict=True):
        above = sum(max(0, over[t] - given["levels"][k]) for t in points)
        cost += given["fees"][k] + given["rate"] * above
    return min(chosen) >= 0, cost


def berths(instance, plan, over, places):
    boxes = [
        (start, start + job.modes[0].duration, place, place + length)
        for job, (_, start), place, length in zip(
            instance.jobs, plan, places, instance.given["lengths"], strict=True
        )
    ]
    inside = all(low >= 0 and high <= instance.given["quay"] for *_, low, high in boxes)
    pairs = itertools.combinations(boxes, 2)
    clash = any(a[0] < b[1] and b[0] < a[1] and a[2] < b[3] and b[2] < a[3] for a, b in pairs)
    return inside and not clash, 0


def pattern(instance, plan, over, _):
    busy = [any(over[t] for t in day) for day in instance.days()]
    return not any(all(busy[k : k + 3]) for k in range(len(busy) - 2)), 0


def quotas(instance, plan, over, _):
    speeds = [mode for mode, _ in plan]
    return max(map(speeds.count, range(3))) <= instance.given["quota"], 0


def amps(instance, plan, over, drawn):
    given, load, values, holds = instance.given, [0] * instance.horizon, iter(drawn), True
    for points, need in given["cars"]:
        own = [next(values) for _ in points]
        holds &= sum(own) == need and all(x == 0 or 6 <= x <= 16 for x in own)
        for t, x in zip(points, own, strict=True):
            load[t] += x
    cost = sum(x * price for x, price in zip(load, given["prices"], strict=True))
    return holds and max(load) <= given["fuse"], cost + given["peak"] * max(load)


def heads(instance, plan, over, people):
    given, short = instance.given, list(instance.given["need"])
    for (points, _), count in zip(given["shifts"], people, strict=True):
        for t in points:
            short[t] -= count
    cost = sum(x * wage for x, (_, wage) in zip(people, given["shifts"], strict=True))
    holds = 0 <= min(people) <= max(people) <= given["most"]
    return holds, cost + given["shortfall"] * sum(max(0, x) for x in short)


def metering(instance, plan, load, _):
    step, limit = instance.given["step"], instance.given["limit"]
    return all(sum(load[t : t + step]) <= limit for t in range(0, len(load), step)), 0


def skills(instance, plan, over, roles):
    """`roles` has each person's skill in each task, or -1."""
    given, count, holds = instance.given, len(instance.given["masters"]), True
    busy = [set() for _ in range(count)]
    for i, (needs, (_, start)) in enumerate(zip(given["needs"], plan, strict=True)):
        own, points = (
            roles[i * count : (i + 1) * count],
            range(start, start + given["durations"][i]),
        )
        holds &= [own.count(skill) for skill in range(len(needs))] == needs
        for person, skill in enumerate(own):
            if skill >= 0:
                holds &= bool(given["masters"][person][skill]) and busy[person].isdisjoint(points)
                busy[person].update(points)
    return holds, 0


def states(instance, plan, load, chosen):
    given = instance.given
    holds = all([a, b] in given["moves"] for a, b in itertools.pairwise(chosen))
    holds &= chosen[0] == chosen[-1] == OFF
    holds &= all(state == WORKING for state, x in zip(chosen, load, strict=True) if x)
    return holds, sum(
        given["power"][x] * price for x, price in zip(chosen, given["prices"], strict=True)
    )


def split(instance, plan, _, amounts):
    given, load, values = instance.given, [0] * instance.horizon, iter(amounts)
    holds, cost, spans, pool = True, 0, [], given["pool"]
    for work in given["works"]:
        own = [next(values) for _ in range(work.points)]
        used = [work.first + k for k, x in enumerate(own) if x]
        holds &= sum(own) == work.total and 0 <= min(own) <= max(own) <= work.most
        holds &= work.after is None or spans[work.after][1] <= used[0]
        spans.append((used[0], used[-1] + 1))
        cost += work.rate * spans[-1][1] + work.fee * len(set(used) - {t + 1 for t in used})
        for k, x in enumerate(own):
            load[work.first + k] += work.height * x
    holds &= max(load) <= pool.hard
    if given["week"]:
        holds &= all(sum(load[t : t + 5]) <= given["week"] for t in range(0, len(load), 5))
    return holds, cost + sum(pool.weight(t) * max(0, x - pool.free(t)) for t, x in enumerate(load))


DECISION_CHECKS = {
    check.__name__: check
    for check in (
        battery,
        shifts,
        bands,
        berths,
        pattern,
        quotas,
        amps,
        heads,
        metering,
        skills,
        states,
        split,
    )
}
