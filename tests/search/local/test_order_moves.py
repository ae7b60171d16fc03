"""Moves on orders do what they are taken to do."""

import random
from itertools import combinations_with_replacement, pairwise

import numpy as np

from corpus import relaxation_of
from softcum_plugin import Changeovers, Ramp, Resource, Snapshot, Task
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.neighbourhood import new_neighbourhood
from softcum_plugin._search.local.list_scheduling.block_moves import TARGETS, cheapest_target
from softcum_plugin._search.local.list_scheduling.dispatch import pack_jobs
from softcum_plugin._search.local.list_scheduling.jobs import new_jobs
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.list_scheduling.reordering import reorder
from softcum_plugin._search.local.list_scheduling.set_up import new_reordering
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run


def search_of(tasks, resources):
    """Return a search at the lowest temperature, with the jobs in the order of the tasks."""
    domains = dict.fromkeys(range(len(tasks)), range(400)) | {"cost": range(10**6)}
    layout = Layout(relaxation_of(Snapshot(domains, tasks, resources, "cost", horizon=410))[1])
    lists = new_neighbourhood(layout, bool)
    jobs, annealer = new_jobs(layout, lists.times), Annealer(layout, lists, seeded(0), Run())
    search = new_reordering(annealer, jobs, Ranking(layout, jobs), waits=True, check_time=bool)
    search.move.serial.order[:] = search.move.serial.position[:] = np.arange(jobs.count)
    pack_jobs(search.move)
    search.valid, search.round_work, search.cooling.temperature = -1, 1, 1e-6
    return search


def test_without_heat_the_cost_never_rises_although_jobs_wait_to_avoid_overload():
    rng = random.Random(0)
    tasks = [
        Task(i, rng.randint(1, 5), end_cost=Ramp(rng.randint(3, 25), after=rng.randint(1, 3)))
        for i in range(30)
    ]
    crew = Resource([1] * 30, [3 if t % 8 < 5 else 1 for t in range(410)], weights=3)
    search, costs = search_of(tasks, [crew]), []
    for _ in range(300):
        search.stop = search.work + 20_000
        reorder(search)
        costs.append(search.current.cost[30])
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]


def test_the_estimate_for_a_block_is_the_change_in_the_cost_of_its_machine_s_changeovers():
    rng, users = random.Random(0), [0, 2, 3, 5, 6, 7]
    costs = [[rng.randint(1, 99) * (a != b) for b in range(8)] for a in range(8)]
    changeovers = Changeovers(list(range(8)), costs=costs)
    machine = Resource([int(i in users) for i in range(8)], max_capa=1, changeovers=changeovers)
    move = search_of([Task(i, 2) for i in range(8)], [machine]).move

    def cost_of(sequence):
        return sum(costs[a][b] for a, b in pairwise(sequence))

    for first, last in combinations_with_replacement(users, 2):
        block = [x for x in users if first <= x <= last]
        others = [x for x in users if x not in block]
        rises = {}
        for k, target in enumerate(others):
            place = k + (target > last)
            rises[target] = cost_of(others[:place] + block + others[place:]) - cost_of(users)
        for side in ([x for x in others if x > last], [x for x in others[::-1] if x < first]):
            for k, target in enumerate(side):
                best = min(side[k : k + TARGETS], key=rises.get)
                assert cheapest_target(move, 0, first, last, target) == (rises[best], best)
