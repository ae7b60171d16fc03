"""Local search only proposes, so it is held to what it should find."""

import numpy as np
import pytest
from pychoco import Model

import hosts
from corpus import whole_corpus
from softcum_plugin import Resource, Snapshot, Task
from softcum_pychoco import minimize, soft_resources


@pytest.mark.parametrize(("search", "share"), [("annealing", 0.97), ("orders", 0.8)])
def test_each_alone_finds_the_optimum_of_most_whole_models(search, share):
    tried = optimal = 0
    for problem, expected in whole_corpus():
        if expected and problem.cost:
            with hosts.searching(10**6, only=[search]):
                cost = hosts.in_python(problem).solve().cost
            tried, optimal = tried + 1, optimal + (cost == min(x["cost"] for x in expected))
    assert optimal >= share * tried > 0


def test_orders_fit_a_project_that_was_cut_from_a_full_rectangle():
    rng, starts, durations, order = np.random.default_rng(1), [], [], []
    for _ in range(3):  # rows of heights 1, 2 and 3, each cut into 6 tasks
        cuts = [0, *sorted(rng.choice(range(1, 30), 5, replace=False)), 30]
        order += [(len(starts) + k, len(starts) + k + 2) for k in range(4)]
        starts, durations = starts + cuts[:-1], durations + np.diff(cuts).tolist()
    crew = Resource(np.repeat([1, 2, 3], 6), 6)
    domains = {i: range(31 - d) for i, d in enumerate(durations)} | {"cost": range(999)}
    problem = Snapshot(
        domains, list(map(Task, range(18), durations)), [crew], "cost", precedences=order
    )
    with hosts.searching(2 * 10**8, only=["orders"]):
        assert hosts.in_choco(problem).solve().cost == 0


def test_annealing_fills_the_cheap_hours_up_to_a_hard_limit():
    rng = np.random.default_rng(0)
    cuts = [[0, *sorted(rng.choice(range(1, 24), 4, replace=False)), 24] for _ in range(20)]
    durations, heights = np.diff(cuts).ravel().tolist(), np.repeat(rng.integers(1, 9, 20), 5)
    depot = Resource(heights, 0, heights.sum() // 5, weights=[1] * 24 + [3] * 24)
    domains = {i: range(49 - d) for i, d in enumerate(durations)} | {"cost": range(10**5)}
    problem = Snapshot(domains, list(map(Task, range(100), durations)), [depot], "cost")
    with hosts.searching(10**8, only=["annealing"]):
        assert hosts.in_choco(problem).solve().cost <= 1.02 * 24 * depot.max_capa


def test_increments_that_do_not_add_up_mislead_no_proof():
    model = Model()
    wanted, z, cost, total = model.boolvars(2), *(model.intvar(0, 99) for _ in range(3))
    tasks = [Task(model.intvar(0, 1), 2) for _ in wanted]
    soft_resources(model, tasks, [Resource([~x * 2 for x in wanted], 0)], cost).post()
    model.max(z, [x * 5 for x in wanted]).post()
    model.arithm(cost, "+", z, "=", total).post()
    result = minimize(model, total)
    assert (result.status, result.cost) == ("optimal", 5)
