"""The search on orders: its decoder keeps the hard limits, and it beats a dispatching rule."""

import random
from dataclasses import replace
from itertools import accumulate, chain, pairwise, permutations

import numpy as np
from pychoco import Model

import hosts
from rewrites import late_jobs
from softcum_plugin import ByMode, Precedence, Ramp, Resource, SplitTask, Task
from softcum_pychoco import minimize, soft_resources


def test_the_first_schedule_is_that_of_the_dispatching_rule_and_later_ones_are_better():
    costs = []
    with hosts.searching(15 * 10**8):
        minimize(*late_jobs(), on_solution=lambda result: costs.append(result.cost))
    assert costs[-1] < costs[0] <= 7146


def test_a_makespan_on_two_machines_is_proved():
    model = Model()
    tasks = [
        Task(model.intvar(0, 70), 1 + 7 * i % 10, model.intvar(0, 70), mode=model.intvar(0, 1))
        for i in range(12)
    ]
    machines = [Resource([ByMode(x)] * 12, 1, max_capa=1) for x in ([1, 0], [0, 1])]
    soft_resources(model, tasks, machines).post()
    makespan = model.intvar(0, 70)
    model.max(makespan, [task.end for task in tasks]).post()
    with hosts.searching(5 * 10**8):
        assert hosts.proved_cost(minimize(model, makespan)) == 32


def test_optional_tasks_of_open_duration_under_a_least_load_are_proved():
    model = Model()
    tasks = [
        Task(model.intvar(0, 12), model.intvar(2, 8), present=model.boolvar(), fee=2)
        for _ in range(6)
    ]
    cost = model.intvar(0, 999)
    soft_resources(model, tasks, [Resource([1] * 6, 0, min_load=2)], cost, horizon=12).post()
    with hosts.searching(5 * 10**8):
        assert hosts.proved_cost(minimize(model, cost)) == 32


def excess_weight_of_late_jobs(seed, work):
    rng, model = random.Random(seed), Model()
    jobs = sorted((rng.randint(60, 180), rng.randint(2, 20), rng.randint(1, 10)) for _ in range(28))
    horizon, gains = sum(days for _, days, _ in jobs), {0: 0}
    for due, days, weight in jobs:  # This is Lawler and Moore's dynamic program.
        for end, gain in list(gains.items()):
            if end + days <= due:
                gains[end + days] = max(gains.get(end + days, 0), gain + weight)
    tasks = [
        Task(model.intvar(0, horizon), days, end_cost=[w * (t > due) for t in range(horizon + 1)])
        for due, days, w in jobs
    ]
    cost = model.intvar(0, 999)
    soft_resources(model, tasks, [Resource([1] * 28, max_capa=1)], cost, horizon=horizon).post()
    with hosts.searching(work, only=["orders"]):
        return minimize(model, cost).cost - (sum(w for *_, w in jobs) - max(gains.values()))


def test_it_finds_the_least_weight_of_late_jobs():
    assert excess_weight_of_late_jobs(1, 10**9) == 0


def test_moving_late_tasks_to_their_due_dates_comes_close_in_little_work():
    """Without that move, the excess is about three times as large."""
    assert sum(excess_weight_of_late_jobs(seed, 2 * 10**7) for seed in range(12)) <= 8


def test_the_dispatching_rule_gives_split_tasks_their_first_schedule_in_order():
    model, costs = Model(), []
    tasks = [SplitTask(model.intvars(20, 0, 4), 14, end_cost=Ramp(0, after=1)) for _ in range(3)]
    cost, crew = model.intvar(0, 99), Resource([1] * 3, max_capa=4)
    soft_resources(model, tasks, [crew], cost, precedences=[(2, 1), (1, 0)]).post()
    with hosts.searching(1, only=["orders"]):
        minimize(model, cost, on_solution=lambda result: costs.append(result.cost))
    assert costs[:1] == [4 + 8 + 12]


def test_a_flow_shop_whose_machines_never_idle_gets_its_best_permutation():
    rng, model = random.Random(0), Model()
    hours = np.array([[rng.randint(1, 30) for _ in range(4)] for _ in range(7)])
    jobs = [[Task(model.intvar(0, 500), x) for x in row] for row in hours.tolist()]
    spans = [Task(model.intvar(0, 500), x) for x in hours.sum(axis=0).tolist()]
    spans[-1] = replace(spans[-1], end_cost=Ramp(0, after=1))
    links = [pair for job in jobs for pair in pairwise(job)]
    for span, step in (pair for job in jobs for pair in zip(spans, job, strict=True)):
        links += [
            Precedence(span, step, kind="start-start"),
            Precedence(step, span, kind="end-end"),
        ]
    machines = [Resource(dict.fromkeys(x, 1), max_capa=1) for x in zip(*jobs, strict=True)]
    tasks, cost = [*chain(*jobs), *spans], model.intvar(0, 999)
    soft_resources(model, tasks, machines, cost, precedences=links).post()

    def makespan(order):
        ends = np.cumsum(order, axis=0)
        return (ends[:, :-1] - (ends - order)[:, 1:]).max(axis=0).sum() + ends[-1, -1]

    with hosts.searching(6 * 10**8, only=["orders"]):
        assert minimize(model, cost).cost <= min(map(makespan, permutations(hours)))


def test_jobs_that_are_chosen_for_each_position_get_their_best_sequence():
    """The short jobs would be cheaper in every position, if a job could be chosen twice."""
    rng, model, n = random.Random(0), Model(), 12
    lengths, jobs = [rng.randint(2, 30) for _ in range(n)], model.intvars(n, 0, n - 1)
    tasks = [Task(model.intvar(0, 400), model.intvar(0, 30), model.intvar(0, 400)) for _ in jobs]
    for task, job in zip(tasks, jobs, strict=True):
        model.element(task.duration, lengths, job).post()
    model.all_different(jobs).post()
    arcs, total = list(pairwise(range(n))), model.intvar(0, 10**4)
    soft_resources(model, tasks, [Resource([1] * n, max_capa=1)], precedences=arcs).post()
    model.sum([task.end for task in tasks], "=", total).post()
    with hosts.searching(3 * 10**8, only=["orders"]):
        assert minimize(model, total).cost == sum(accumulate(sorted(lengths)))
