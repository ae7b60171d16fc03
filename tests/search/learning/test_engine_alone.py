"""The learning engine with the other searches off, against enumeration and CP-SAT."""

import random

import pytest
from ortools.sat.python import cp_model

from corpus import corpus, whole_corpus
from hosts import learning_optimum
from softcum_plugin import ByMode, Precedence, Ramp, Resource, Snapshot, Task
from softcum_plugin._search.learning import memory


def test_its_bound_holds_and_is_the_optimum_where_it_sees_all():
    exact = 0
    for problem, expected in corpus() + whole_corpus():
        if problem.cost is not None:
            least = min((one[problem.cost] for one in expected), default=None)
            bound, is_exact = learning_optimum(problem)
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


@pytest.mark.parametrize("seed", range(8))
def test_it_proves_what_cp_sat_proves(seed, monkeypatch):
    if seed % 2:  # Atoms then share their places.
        monkeypatch.setattr(memory, "MOST_ATOMS", 16)
    problem, model = project(seed)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    least = round(solver.objective_value) if status == cp_model.OPTIMAL else None
    assert learning_optimum(problem) == (least, True)
