"""Models, each with a rewrite that leaves its best schedule alone.

Each function takes a seed and says whether to rewrite. It returns a model and its objective, and
what the rewrite adds to that objective.
"""

import random

from pychoco import Model

from softcum_plugin import ByMode, Ramp, Resource, Task
from softcum_pychoco import soft_resources


def windows(model, rng, n, horizon, scale=1):
    tasks, heights = [], [rng.randint(1, 8) for _ in range(n)]
    for _ in range(n):
        duration, slack = rng.randint(1, 10), rng.randint(0, 20)
        first = rng.randint(0, horizon - duration - slack)
        tasks.append(Task(model.intvar(scale * first, scale * (first + slack)), scale * duration))
    work = sum(task.duration * height for task, height in zip(tasks, heights, strict=True))
    return tasks, Resource(heights, round(work / horizon / scale))


def machines_in_other_units(seed, rewritten):
    rng, model, unit = random.Random(seed), Model(), 30 if rewritten else 1
    tasks = [Task(model.intvar(0, 96), rng.randint(3, 12), mode=model.boolvar()) for _ in range(40)]
    power = [ByMode([rng.randint(20, 60), rng.randint(30, 90)]) for _ in tasks]
    solar = [max(0, 220 - (t - 48) ** 2 // 5) for t in range(96)]
    resources = [Resource(power, solar, weights=[2 + t // 24 for t in range(96)])]
    resources += [Resource([ByMode(x)] * 40, max_capa=2 * unit) for x in ([unit, 0], [0, unit])]
    cost = model.intvar(0, 10**7)
    soft_resources(model, tasks, resources, cost).post()
    return model, cost, 0


def first_an_unrelated_break(seed, rewritten):
    model = Model()
    if rewritten:
        other = [Task(model.intvar(0, 5), 2)]
        soft_resources(model, other, [Resource([1], 1)], horizon=9, breaks=[(3, 4)]).post()
    (tasks, crew), cost = windows(model, random.Random(seed), 400, 800), model.intvar(0, 10**6)
    soft_resources(model, tasks, [crew], cost).post()
    return model, cost, 0


def minutes_beside_an_unrelated_constraint(seed, rewritten):
    model = Model()
    (tasks, crew), cost = windows(model, random.Random(seed), 25, 50, 60), model.intvar(0, 10**6)
    soft_resources(model, tasks, [crew], cost).post()
    if rewritten:
        soft_resources(model, [Task(model.intvar(0, 7), 3)], [Resource([1], max_capa=1)]).post()
    return model, cost, 0


def a_flat_load_weight(seed, rewritten):
    rng, model = random.Random(seed), Model()
    tasks = [Task(model.intvar(0, 200), rng.randint(1, 10)) for _ in range(30)]
    arcs = [(rng.randrange(j), j) for j in range(3, 30)] + [(i, 30) for i in range(30)]
    tasks.append(Task(model.intvar(0, 200), 0, end_cost=Ramp(0, after=1)))
    heights = [{i: rng.randint(1, 9) for i in rng.sample(range(30), 18)} for _ in range(3)]
    resources = [Resource(x, max_capa=16, load_weights=int(rewritten)) for x in heights]
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, resources, cost, precedences=arcs).post()
    work = sum(tasks[i].duration * height for x in heights for i, height in x.items())
    return model, cost, work * rewritten


def one_more_time_point(seed, rewritten):
    rng, model, horizon = random.Random(seed), Model(), 1024 + rewritten
    tasks, crew = windows(model, rng, 40, 85, 12)
    for i, task in enumerate(tasks):
        table = [rng.randint(0, 40) for _ in range(1026)]
        tasks[i] = Task(task.start, task.duration, start_cost=table[: horizon + 1])
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, [crew], cost, horizon=horizon).post()
    return model, cost, 0


REWRITES = [
    machines_in_other_units,
    first_an_unrelated_break,
    minutes_beside_an_unrelated_constraint,
    a_flat_load_weight,
    one_more_time_point,
]


def late_jobs():
    r, model = random.Random(0), Model()
    durations = [r.randint(20, 100) for _ in range(100)]
    due = [r.randint(0, sum(durations) // 3) for _ in durations]
    tasks = [
        Task(model.intvar(0, sum(durations) - d), d, end_cost=Ramp(at, after=1))
        for d, at in zip(durations, due, strict=True)
    ]
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, [Resource([1] * 100, 3, max_capa=3)], cost).post()
    return model, cost
