"""Local search only steers, so it is held to what it should see and find."""

import math

import numpy as np
from pychoco import Model

from corpus import relaxation_of, whole_corpus
from softcum_plugin import Resource, Snapshot, Task, evaluate
from softcum_plugin._model.snapshot import spec_of
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.annealing_search import AnnealingRuns
from softcum_plugin._search.local.list_scheduling.order_runs import OrderRuns
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_pychoco import minimize, soft_resources


def local_search(problem):
    spec, relaxation = relaxation_of(problem)
    layout = Layout(relaxation, relaxation.domains.lo)
    return spec, layout, layout.plan and Annealer(layout, seeded(0), Run())


def is_plain(problem):
    """Its choices are the tasks' own, and the plan sees all that limits them."""
    spec = spec_of(problem)
    terms = [task.duration for task in problem.tasks] + [
        h for r in problem.resources for h in r.heights
    ]
    own = all(task.end is None for task in problem.tasks) and not any(
        isinstance(x, str) for x in terms
    )
    unshared = np.count_nonzero(spec.source >= 0) == len(spec.variables)
    choices = [
        problem.domains[x] for t in problem.tasks for x in (t.mode, t.present) if isinstance(x, str)
    ]
    wide = problem.cost and len(problem.domains["cost"]) > 60 and all(x[0] == 0 for x in choices)
    wide = wide and problem.domains["cost"][0] <= -40 * spec.has_load_weights
    return own and unshared and wide and not any(r.cost_vars for r in problem.resources)


def test_annealing_counts_the_true_cost_and_finds_the_optimum_of_whole_models():
    tried = optimal = 0
    for problem, expected in whole_corpus():
        if not (expected and problem.tasks and is_plain(problem)):
            continue
        spec, layout, annealer = local_search(problem)
        found = AnnealingRuns(annealer).improve(None, 100_000, -math.inf)
        values = dict(
            zip(spec.variables, layout.read(found.start, found.option).tolist(), strict=True)
        )
        same = [one for one in expected if one | {"cost": 0} == values | {"cost": 0}]
        assert not same or (found.violation, found.cost) == (0, same[0]["cost"]), problem
        tried += 1
        optimal += bool(same) and found.cost == min(one["cost"] for one in expected)
    assert optimal >= 0.9 * tried > 0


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
    _, layout, annealer = local_search(problem)
    runs = OrderRuns(annealer, may_overload=False)
    outcomes = [runs.improve(np.zeros(19, np.int64), 20_000_000, 0) for _ in range(4)]
    found = min(filter(None, outcomes), key=lambda one: one.rank)
    schedule = evaluate(
        layout.read(found.start, found.option)[:18], durations, [crew], precedences=order
    )
    assert (schedule.cost, schedule.feasible, found.cost) == (0, True, 0)


def test_annealing_fills_the_cheap_hours_up_to_a_hard_limit():
    rng = np.random.default_rng(0)
    cuts = [[0, *sorted(rng.choice(range(1, 24), 4, replace=False)), 24] for _ in range(20)]
    durations, heights = np.diff(cuts).ravel().tolist(), np.repeat(rng.integers(1, 9, 20), 5)
    depot = Resource(heights, 0, heights.sum() // 5, weights=[1] * 24 + [3] * 24)
    domains = {i: range(49 - d) for i, d in enumerate(durations)} | {"cost": range(10**5)}
    problem = Snapshot(domains, list(map(Task, range(100), durations)), [depot], "cost")
    _, layout, annealer = local_search(problem)
    found = AnnealingRuns(annealer).improve(None, 50_000_000, 0)
    schedule = evaluate(layout.read(found.start, found.option)[:100], durations, [depot])
    assert schedule.feasible and found.cost == schedule.cost <= 1.02 * 24 * depot.max_capa


def test_increments_that_do_not_add_up_mislead_no_proof():
    model = Model()
    wanted, z, cost, total = model.boolvars(2), *(model.intvar(0, 99) for _ in range(3))
    tasks = [Task(model.intvar(0, 1), 2) for _ in wanted]
    soft_resources(model, tasks, [Resource([~x * 2 for x in wanted], 0)], cost).post()
    model.max(z, [x * 5 for x in wanted]).post()
    model.arithm(cost, "+", z, "=", total).post()
    result = minimize(model, total)
    assert (result.status, result.cost) == ("optimal", 5)
