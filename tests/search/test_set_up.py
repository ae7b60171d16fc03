"""Setting up takes work in step with the model. Calls and memory are counted, not timed."""

import cProfile
import pstats
import tracemalloc

import pytest
from pychoco import Model

import hosts
from benchmarks import scaling
from softcum_plugin import Ramp, Resource, Task
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.learning.translation import Translation
from softcum_plugin._search.run import Run, Stop
from softcum_pychoco import minimize, soft_resources

HUGE = 10**9


def with_little_memory(model, objective):
    tracemalloc.start()
    try:
        with hosts.searching(10**9):
            result = minimize(model, objective)
        assert tracemalloc.get_traced_memory()[1] < HUGE  # That is a byte for each time point.
    finally:
        tracemalloc.stop()
    return result


@pytest.mark.parametrize(
    "table", [{"weights": [1] * 24}, {"min_load": 1}, {"mult": 12}, {"end_cost": [0] * 25}]
)
def test_a_short_table_is_not_padded_to_the_horizon_of_another_constraint(table):
    model, options = Model(), dict(table)
    first, second, total = model.intvars(3, 0, 1000)
    day = [Task(model.intvar(0, 12), 12, end_cost=options.pop("end_cost", None)) for _ in range(2)]
    if "mult" in options:
        options["cost_vars"] = model.intvars(2, 0, 99)
    soft_resources(model, day, [Resource([2, 2], 1, **options)], first, horizon=24).post()
    far = Task(model.intvar(0, HUGE - 3), 3)
    soft_resources(model, [far], [Resource([2], 1)], second).post()
    model.arithm(day[0].start, "<=", far.start).post()
    model.arithm(first, "+", second, "=", total).post()
    assert with_little_memory(model, total).cost == 24 + 3


@pytest.mark.parametrize("resources", [0, 1])
def test_the_linear_program_does_not_list_a_huge_horizon(resources):
    model = Model()
    durations, cost = model.intvars(12, 1, 4), model.intvar(0, 10**6)
    tasks = [Task(model.intvar(0, 9), x, end_cost=Ramp(3, after=1)) for x in durations]
    amps = model.intvars(12, 0, 7)
    model.sum(amps, "=", 50).post()
    model.scalar([*durations, *(x.start for x in tasks)], [3] * 12 + [1] * 12, "=", 131).post()
    soft_resources(model, tasks, [Resource(amps, 5)] * resources, cost, horizon=HUGE).post()
    assert with_little_memory(model, cost).cost is not None


def calls_of_presolve(build, size):
    model, profile = Model(), cProfile.Profile()
    objective = build(model, size)
    with hosts.presolving():
        profile.runcall(minimize, model, objective)
    return pstats.Stats(profile).total_calls


def test_presolve_is_linear_in_the_paid_maxima():
    few, many = (calls_of_presolve(scaling.side_rules, x) for x in (100, 1000))
    assert many < 4 * few  # Both models have the same 3,000 tasks.


def test_the_host_completes_nothing_until_each_piece_has_a_schedule(monkeypatch):
    model, pinned, complete = Model(), [], Completion.complete

    def noting(completion, pins, *given):
        pinned.append(len(pins))
        return complete(completion, pins, *given)

    monkeypatch.setattr(Completion, "complete", noting)
    with hosts.searching(10**7):
        assert minimize(model, scaling.constraints(model, 40)).cost is not None
    assert pinned and min(pinned) >= 40 * 5


def test_the_translation_for_learning_looks_at_the_clock_for_each_task(monkeypatch):
    model, looks = Model(), []
    with hosts.presolving() as found:
        minimize(model, scaling.plant(model, tasks=50, modes=5)[1])

    def check(_):
        looks.append(1)
        if len(looks) > 50:
            raise Stop

    monkeypatch.setattr(Run, "check", check)
    with pytest.raises(Stop):
        Translation(found[0][0].relaxation, Run())
