"""`workers`, `initial` and `gap`, and results between processes."""

import pickle
import threading
from dataclasses import replace

import pytest

import hosts
from corpus import crowded, one_resource, whole_corpus
from hosts import in_choco, in_python
from softcum_plugin import Ramp, Task
from softcum_pychoco import minimize

both = pytest.mark.parametrize("build", [in_choco, in_python])
SMALL = one_resource([range(5)] * 4, [2, 3, 2, 1], [2, 2, 1, 3], 2, horizon=6)
HEAPED = {f"s{i}": 0 for i in range(4)}


def first_reported(host, **options):
    seen = []
    host.solve(on_solution=seen.append, **options)
    return seen[0]


@both
@pytest.mark.parametrize("workers", [2, 5])
def test_workers_that_split_the_proof_lose_nothing(build, workers):
    with hosts.searching(off=hosts.LOCAL, barrier_work=2000):  # Even small trees change hands.
        check_proofs(build, workers)


def check_proofs(build, workers):
    for problem, expected in whole_corpus()[workers::25]:
        if problem.cost:
            least = min((one["cost"] for one in expected), default=None)
            assert hosts.proved_cost(build(problem).solve(workers=workers)) == least
    for seed in range(4):
        host = build(crowded(9, seed))
        assert hosts.proved_cost(host.solve(workers=workers)) == host.solve().cost


@both
def test_workers_repeat_exactly_and_call_back_in_the_calling_thread(build):
    def trace():
        seen = []

        def note(result):
            seen.append((threading.get_ident(), result.nodes, result.schedule.starts))

        return build(crowded(12, 3)).solve(workers=3, seed=4, on_solution=note).nodes, seen

    threads, first = threading.active_count(), trace()
    assert first == trace() == trace()
    assert {thread for thread, *_ in first[1]} == {threading.get_ident()}
    assert threading.active_count() == threads


@both
def test_workers_stop_at_the_limit_and_on_an_error(build):
    host, threads = build(crowded(80)), threading.active_count()
    assert host.solve(workers=3, time_limit=0.05).status in ("feasible", "unknown")
    with pytest.raises(ZeroDivisionError):
        host.solve(workers=3, on_solution=lambda _: 1 / 0)
    assert threading.active_count() == threads


@both
def test_a_gap_stops_a_hopeless_proof(build):
    result = build(crowded(80)).solve(gap=0.3)
    assert result.status == "feasible" and 0 < result.cost - result.lower_bound <= 0.3 * result.cost
    assert build(SMALL).solve(gap=1e-9).status == "optimal"


@both
def test_an_initial_solution_is_the_first_one_reported(build):
    host = build(SMALL)
    pairs = [(host.var[name], value) for name, value in HEAPED.items()]
    first = first_reported(host, initial=iter(pairs))
    assert first.schedule.starts == [0] * 4 and first.cost > host.solve().cost
    for again in (host, build(SMALL)):
        for given in (first, pickle.loads(pickle.dumps(first))):
            assert first_reported(again, initial=given).schedule.starts == [0] * 4


def test_a_mapping_and_hints_serve_as_initial():
    assert first_reported(in_python(SMALL), initial=HEAPED).schedule.starts == [0] * 4
    host = in_choco(SMALL)
    for name, value in HEAPED.items():
        host.model.get_solver().add_hint(host.var[name], value)
    assert first_reported(host).schedule.starts == [0] * 4
    host.model.get_solver().rem_hints()
    assert first_reported(host).schedule.starts != [0] * 4


@both
def test_a_broken_or_partial_initial_is_repaired(build):
    host, least = build(SMALL), build(SMALL).solve().cost
    given = [(host.var[x], value) for x, value in (HEAPED | {"s1": 99, "cost": 0}).items()]
    for initial in (given, given[:1]):
        assert first_reported(host, initial=initial).schedule.starts[0] == 0
        assert hosts.proved_cost(host.solve(initial=initial)) == least


@both
def test_tasks_of_another_model_match_by_name(build):
    def named(order):
        tasks = [replace(SMALL.tasks[i], name=name) for i, name in order]
        resource = replace(SMALL.resources[0], heights=[1] * len(tasks))
        return replace(SMALL, tasks=tasks, resources=[resource])

    host = build(named([(0, "dig"), (1, "pour"), (2, "gone")]))
    old = first_reported(host, initial=[(host.var[f"s{i}"], i + 1) for i in range(3)])
    new = first_reported(build(named([(3, "new"), (1, "pour"), (0, "dig")])), initial=old)
    assert new.schedule.starts[1:] == [2, 1]


def test_replanning_by_hand_never_ends_above_the_old_plan():
    problem = crowded(150)
    old = in_choco(problem).solve(gap=0.6)
    host = in_choco(problem)
    model, total = host.model, host.model.intvar(0, 10**6)
    moves = [abs(host.var[f"s{i}"] - start) for i, start in enumerate(old.schedule.starts)]
    model.scalar([host.var["cost"], *moves], [1] + [5] * 150, "=", total).post()
    assert minimize(model, total, initial=old, gap=0.6).cost <= old.cost


@both
def test_a_result_passes_between_processes(build):
    tasks = [
        Task(t.start, t.duration, name=t.start, end_cost=Ramp(1, after=1)) for t in SMALL.tasks
    ]
    host = build(replace(SMALL, tasks=tasks))
    result = host.solve()
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.schedule, str(copy)) == (result, result.schedule, str(result))
    if build is in_python:
        assert copy.value("s1") == result.value("s1")
    else:
        with pytest.raises(ValueError, match="unpickled"):
            copy.value(host.var["s1"])
    none = build(replace(SMALL, domains=SMALL.domains | {"cost": range(2)})).solve()
    assert pickle.loads(pickle.dumps(none)).reason == none.reason is not None
