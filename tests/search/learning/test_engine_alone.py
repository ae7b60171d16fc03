"""The learning engine with the other searches off, against enumeration and CP-SAT."""

import random

import pytest
from ortools.sat.python import cp_model

from corpus import corpus, whole_corpus
from hosts import learners_of, learning_optimum
from softcum_plugin import ByMode, Precedence, Ramp, Resource, Snapshot, Task
from softcum_plugin._search.learning import memory
from softcum_plugin._search.learning.conflict_search import REFUTED
from softcum_plugin._search.learning.sharing import exchange_clauses


@pytest.mark.parametrize("is_pinned", [False, True])
def test_its_bound_holds_and_is_the_optimum_where_it_sees_all(is_pinned):
    exact = 0
    for problem, expected in corpus() + whole_corpus():
        if problem.cost is not None:
            least = min((one[problem.cost] for one in expected), default=None)
            bound, is_exact = learning_optimum(problem, is_pinned)
            assert least is None or (bound is not None and bound <= least), problem
            exact += is_exact and bound == least is not None
    assert exact > 10


def project(seed, n=14, horizon=60):
    """Two modes for each task, two hard resources, lags of both signs, and lateness."""
    rng = random.Random(seed)
    durations = [[rng.randint(1, 8) for _ in "ab"] for _ in range(n)]
    heights = [[[rng.randint(0, 5) for _ in "ab"] for _ in range(n)] for _ in "rs"]
    pairs = [sorted(rng.sample(range(n), 2)) for _ in range(n // 2)]
    lags = [(i, j, lag := rng.randint(0, 4), lag + rng.randint(2, 12)) for i, j in pairs]
    dues = [rng.randint(5, 25) for _ in range(n)]
    tasks = [
        Task(f"s{i}", ByMode(durations[i]), mode=f"m{i}", end_cost=Ramp(dues[i], after=1))
        for i in range(n)
    ]
    domains = {f"s{i}": range(horizon) for i in range(n)} | {f"m{i}": range(2) for i in range(n)}
    problem = Snapshot(
        domains | {"cost": range(999)},
        tasks,
        [Resource(list(map(ByMode, x)), 6, 6) for x in heights],
        "cost",
        horizon=horizon,
        precedences=[Precedence(i, j, a, max_lag=b, kind="start-start") for i, j, a, b in lags],
    )
    model = cp_model.CpModel()
    starts, late = ([model.new_int_var(0, horizon, "") for _ in range(n)] for _ in "sl")
    runs = []
    for i in range(n):
        second = model.new_bool_var("")
        for flag, duration in zip((~second, second), durations[i], strict=True):
            runs.append(model.new_optional_fixed_size_interval_var(starts[i], duration, flag, ""))
            model.add(starts[i] + duration <= horizon).only_enforce_if(flag)
            model.add(starts[i] + duration <= dues[i] + late[i]).only_enforce_if(flag)
    for by_task in heights:
        model.add_cumulative(runs, [x for pair in by_task for x in pair], 6)
    for i, j, least, most in lags:
        model.add_linear_constraint(starts[j] - starts[i], least, most)
    model.minimize(sum(late))
    return problem, model


def optimum_of(model):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


@pytest.mark.parametrize("seed", range(8))
def test_it_proves_what_cp_sat_proves(seed, monkeypatch):
    if seed % 2:  # Atoms then share their places.
        monkeypatch.setattr(memory, "MOST_ATOMS", 16)
    problem, model = project(seed)
    assert learning_optimum(problem) == (optimum_of(model), True)


@pytest.mark.parametrize("seed", range(4))
def test_pins_to_values_that_are_no_solution_lose_no_optimum(seed):
    problem, model = project(seed, n=10)
    assert learning_optimum(problem, is_pinned=True) == (optimum_of(model), True)


def test_engines_that_exchange_clauses_prove_the_same():
    passed = 0
    for seed in range(8):
        problem, model = project(seed)
        (learners, cost, _), costs = learners_of(problem, 3), []
        while all(learner.status != REFUTED for learner in learners):
            cutoff = min(costs, default=2**40) - 1
            found = [learner.spend(100_000 * k, cutoff) for k, learner in enumerate(learners, 1)]
            costs += [int(one[cost]) for one in found if one is not None]
            exchange_clauses([learner.engine for learner in learners])
            passed += learners[0].engine.inbox.size
        assert min(costs, default=None) == optimum_of(model)
    assert passed > 1000


def test_an_engine_that_only_listens_is_spared_most_conflicts():
    problem, model = project(1)
    cutoff = optimum_of(model) - 1
    (sender, receiver), _, _ = learners_of(problem, 2)
    assert sender.spend(10**11, cutoff) is None
    exchange_clauses([sender.engine, receiver.engine])
    assert receiver.spend(10**11, cutoff) is None
    assert receiver.status == REFUTED
    assert 4 * receiver.engine.conflicts < sender.engine.conflicts
