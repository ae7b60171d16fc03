"""Easy models get a schedule, whatever is open in them."""

import random

import pytest

import hosts
from corpus import EXAMPLES, crowded, relaxation_of
from softcum_plugin import Precedence, Ramp, Resource, Snapshot, Task
from softcum_plugin._model.terms import KINDS
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.presolve.covers import with_cover_bounds
from softcum_plugin.testing._oracle import solutions


def covered_jobs():
    domains = {x: range(81) for x in ("first", "length", "last", *"abcdefgh")}
    tasks = [Task(name, 5) for name in "abcdefgh"] + [Task("first", "length", "last")]
    links = [Precedence(8, i, kind="start-start") for i in range(8)]
    links += [Precedence(i, 8, kind="end-end") for i in range(8)]
    resources = [Resource([1] * 8 + [0], 1, 1), Resource([0] * 8 + [1], 0)]
    return Snapshot(
        domains | {"cost": range(99)}, tasks, resources, "cost", horizon=80, precedences=links
    )


def bin_of_parts():
    """Six jobs take 10 parts each as they start, and two refills add 20 each as they end."""
    domains = {f"s{i}": range(38) for i in range(8)} | {f"d{i}": range(41) for i in range(8)}
    domains |= {"e6": range(41), "e7": range(41), "horizon": 40, "zero": 0, "cost": range(999)}
    jobs = [
        Task(f"s{i}", 3, f"e{i}" if i > 5 else None, end_cost=Ramp(0, after=1)) for i in range(8)
    ]
    shadows = [Task(f"s{i}", f"d{i}", "horizon") for i in range(6)]
    shadows += [Task("zero", f"d{i}", f"e{i}") for i in (6, 7)]
    crew = Resource([1] * 8 + [0] * 8, 2, 2)
    missing = Resource([0] * 8 + [10] * 6 + [20] * 2, 60, 60, min_load=30)
    return Snapshot(domains, jobs + shadows, [crew, missing], "cost", horizon=40)


def open_heights():
    domains = {"s0": range(9), "s1": range(9), "h0": range(100), "h1": range(100)}
    crew = Resource(["h0", "h1"], 0, min_load=[0, 0, 99, 99, 0, 0, 33, 33, 0, 0])
    return Snapshot(domains | {"cost": range(999)}, [Task("s0", 2), Task("s1", 2)], [crew], "cost")


CASES = [(covered_jobs(), 40), (bin_of_parts(), 60), (open_heights(), 264)]


@pytest.mark.parametrize("solver", [hosts.choco_optimum, hosts.python_optimum])
@pytest.mark.parametrize(("problem", "least"), CASES)
def test_the_optimum_is_proved(problem, least, solver):
    assert solver(problem) == least


@pytest.mark.parametrize(("problem", "least"), CASES)
def test_local_search_alone_changes_open_durations_and_heights(problem, least):
    with hosts.searching(5 * 10**7, only=["annealing"]):
        assert hosts.in_choco(problem).solve().cost == least


@pytest.mark.parametrize("problem", [problem for problem, _ in CASES])
def test_dives_alone_find_a_schedule(problem):
    with hosts.searching(work=10**8, only=["dives"]):
        assert hosts.in_choco(problem).solve().cost is not None


def test_the_first_schedule_waits_for_no_other_worker(monkeypatch):
    made, init = [], Annealer.__init__
    monkeypatch.setattr(Annealer, "__init__", lambda *given: made.append(given[3]) or init(*given))
    with pytest.raises(ZeroDivisionError):
        hosts.in_choco(crowded(40)).solve(workers=256, on_solution=lambda result: 1 / 0)
    assert len(set(made)) == 1  # Each worker has its own random numbers.


def test_the_bound_on_a_covering_task_loses_no_solution_and_is_often_tight():
    tight = 0
    for rng in map(random.Random, range(EXAMPLES)):
        domains = {x: range(6) for x in ("a", "b", "first", "length")}
        tasks = [
            Task("a", rng.randint(0, 3)),
            Task("b", rng.randint(1, 3)),
            Task("first", "length"),
        ]
        links = [
            Precedence(2, i, rng.choice([0, 0, 0, -1]), kind=rng.choice(KINDS[1:2] * 5 + KINDS))
            for i in (0, 1)
        ]
        links += [
            Precedence(i, 2, rng.choice([0, 0, 0, -1]), kind=rng.choice(KINDS[2:3] * 5 + KINDS))
            for i in (0, 1)
        ]
        crew = Resource([rng.randint(1, 2), 2, 0], 2, 2)
        problem = Snapshot(domains, tasks, [crew], horizon=5, precedences=links)
        spec, relaxation = relaxation_of(problem)
        bound = with_cover_bounds(relaxation.parts, relaxation.domains).lo[
            spec.variables.index("length")
        ]
        least = min((one["length"] for one in solutions(problem)), default=9)
        assert bound <= least
        tight += bound == least > 0
    assert tight > EXAMPLES // 10
