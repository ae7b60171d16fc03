"""Each search does its job alone, on a model of its kind. The ablation says whether it pays."""

import itertools
import logging
import math
import random
import re

import pytest
from pychoco import Model

import hosts
from rewrites import late_jobs, windows
from softcum_plugin import Ramp, Resource, SplitTask, Task
from softcum_pychoco import minimize, soft_resources

WORK, HOST_TREE = 10**9, "branch and bound in the host"


def in_windows(n=30, unread=False, **options):
    model = Model()
    (tasks, crew), cost = windows(model, random.Random(1), n, 60), model.intvar(0, 10**5)
    soft_resources(model, tasks, [Resource(crew.heights, crew.ideal_capa, **options)], cost).post()
    if unread:  # The objective hides behind a constraint that is not read.
        cost, own = model.intvar(0, 10**5), cost
        model.argmax(model.intvar(0), 0, [cost, own]).post()
    return model, cost


def hidden():
    return in_windows(8, unread=True)


def project(**limits):
    rng, model = random.Random(2), Model()
    tasks = [Task(model.intvar(0, 120), rng.randint(1, 9)) for _ in range(30)]
    arcs = [(rng.randrange(j), j) for j in range(4, 30)] + [(i, 30) for i in range(30)]
    tasks.append(Task(model.intvar(0, 120), 0, end_cost=Ramp(0, after=limits.pop("late", 0))))
    resources = [Resource({i: rng.randint(0, 8) for i in range(30)}, **limits) for _ in range(2)]
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, resources, cost, precedences=arcs).post()
    return model, cost


def too_long_to_lay_out():
    model, horizon = Model(), 10**9
    tasks = [Task(model.intvar(k, horizon - 9), 2 + k) for k in range(3)]
    cost = model.intvar(0, 99)
    soft_resources(model, tasks, [Resource([1, 2, 1], 1)], cost).post()
    return model, cost


def unread(n, step):
    """Only the host knows which of three tasks must start soonest within its window."""
    model = Model()
    (tasks, crew), cost = windows(model, random.Random(1), n, max(n, 30)), model.intvar(0, 10**5)
    soft_resources(model, tasks, [Resource(crew.heights, crew.ideal_capa)], cost).post()
    for k in range(0, n - 2, step):
        delays = [x.start - x.start.get_lb() for x in tasks[k : k + 3]]
        model.argmin(model.intvar(k % 3), 0, delays).post()
    return model, cost


def reified_and_long():
    """It is too long to lay out, and nothing is posted outright, so only the host can search."""
    rng, model, unit = random.Random(2), Model(), 10**6
    tasks = [Task(model.intvar(0, 115 * unit), rng.randint(1, 9) * unit + 1) for _ in range(30)]
    arcs, cost = [(rng.randrange(j), j) for j in range(4, 30)], model.intvar(0, 10**9)
    crews = [Resource(rng.choices(range(9), k=30), 9, 10) for _ in range(2)]
    rule = soft_resources(model, tasks, crews, cost, precedences=arcs, horizon=115 * unit)
    model.or_([rule, model.argmax(model.intvar(0), 0, [model.intvar(0), model.intvar(1)])]).post()
    return model, cost


def with_people():
    rng, model = random.Random(0), Model()
    tasks = [Task(model.intvar(0, 90), rng.randint(1, 9), model.intvar(0, 99)) for _ in range(15)]
    on, makespan = [model.boolvars(15) for _ in range(9)], model.intvar(0, 99)
    for people in zip(*on, strict=True):
        model.sum(list(people), "=", rng.randint(2, 5)).post()
    soft_resources(model, tasks, [Resource(x, max_capa=1) for x in on]).post()
    model.max(makespan, [task.end for task in tasks]).post()
    return model, makespan


def with_amps():
    rng, model, drawn = random.Random(0), Model(), {}
    for car in range(20):
        first, amps = rng.randrange(16), model.intvars(8, 0, 50)
        drawn |= {Task(first + k, 1, name=f"{car} {k}"): x for k, x in enumerate(amps)}
        model.sum(amps, "=", rng.randint(50, 200)).post()
    cost, prices = model.intvar(0, 10**6), rng.choices(range(1, 9), k=24)
    soft_resources(model, list(drawn), [Resource(drawn, 0, 170, weights=prices)], cost).post()
    return model, cost


def with_successors():
    """The user has written change-overs as a Boolean for each pair of neighbours."""
    rng, model, n = random.Random(0), Model(), 12
    dues = [Ramp(rng.randrange(200), after=rng.randint(1, 4)) for _ in range(n)]
    tasks = [Task(model.intvar(0, 600), rng.randint(5, 30), end_cost=due) for due in dues]
    follows = {pair: model.boolvar() for pair in itertools.permutations(range(n + 1), 2)}
    for k, side in itertools.product(range(n + 1), range(2)):
        model.sum([x for pair, x in follows.items() if pair[side] == k], "=", 1).post()
    for a, b in itertools.permutations(range(n), 2):
        gap = tasks[a].duration + rng.randint(1, 25)
        is_apart = model.arithm(tasks[b].start, "-", tasks[a].start, ">=", gap)
        model.or_([model.arithm(follows[a, b], "=", 0), is_apart]).post()
    cost = model.intvar(0, 10**5)
    soft_resources(model, tasks, [Resource([1] * n, max_capa=1)], cost).post()
    return model, cost


def heat_pump():
    model, prices = Model(), random.Random(0).choices(range(50, 150), k=96)
    pump = SplitTask(model.boolvars(96), 32, min_run=3, max_run=6, max_pause=9, max_runs=7)
    cost = model.intvar(0, 10**6)
    soft_resources(model, [pump], [Resource([1], max_capa=1, load_weights=prices)], cost).post()
    return model, cost


# Each search has a model, the figure that it improves, and the work in millions.
CASES = {
    "annealing": (lambda: in_windows(200, penalty="quadratic"), "cost", 20),
    "orders": (late_jobs, "cost", 100),
    "dives": (reified_and_long, "cost", 100),
    "neighbourhoods in the host": (reified_and_long, "cost", 300),
    "pricing load": (lambda: project(ideal_capa=10, late=9), "lower_bound", 10),
    "linear program": (with_amps, "lower_bound", 300),
    "split tasks alone": (heat_pump, "lower_bound", 50),
    "learning": (with_people, "cost", 500),
    "neighbourhoods": (with_successors, "cost", 500),
    "ruling out costs": (lambda: project(ideal_capa=10, max_capa=16, late=9), "lower_bound", 1000),
    "branch and bound": (lambda: in_windows(20), "lower_bound", 30),
    HOST_TREE: (lambda: unread(12, 3), "lower_bound", 300),
}


@pytest.mark.parametrize("name", CASES)
def test_it_improves_on_a_first_search(name):
    build, figure, work = CASES[name]
    # The host's tree begins once it has refused a schedule of another search.
    # The neighbourhoods begin at a schedule or a near miss, which the dives do not find there.
    is_second = name in (HOST_TREE, "neighbourhoods")
    figures, others = [], {"annealing" if is_second else "dives"} - {name}
    for only in (others | {name}, others):
        with hosts.searching(work * 10**6, only=only):
            figures.append(getattr(minimize(*build()), figure))
    with_it, without = figures
    assert without < with_it if figure == "lower_bound" else with_it < (without or math.inf)


def test_every_search_has_a_case_and_there_are_at_most_12():
    assert {kind.name for kind in hosts.every_search()} == {*CASES} and len(CASES) <= 12


def test_a_horizon_that_is_too_long_for_local_search_is_named_and_still_solved(caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"), hosts.searching(WORK):
        assert minimize(*too_long_to_lay_out()).cost is not None
    assert "off: its loads are too large, with 999,999,995 cells" in caplog.text


def test_the_log_names_presolve_each_finder_and_why_a_search_was_off(caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"), hosts.searching(WORK):
        result = minimize(*hidden())
    assert (
        "presolve:" in caplog.text and "not read, which slows the search: 1 argmax" in caplog.text
    )
    assert re.search(rf"s: cost {result.cost}, by \w+", caplog.text)
    table = caplog.records[-1].getMessage().splitlines()
    assert {row[:29].strip() for row in table[1:]} == {*CASES, "set-up"}
    assert any("off: the run ended before its first turn" in row for row in table)
    assert sum(float(row[29:37]) for row in table[1:]) == pytest.approx(result.seconds, abs=0.1)


def test_a_hard_limit_is_searched_alike_with_and_without_weights():
    def outcome(**options):
        rng, model = random.Random(0), Model()
        dues = [Ramp(rng.randrange(100), after=rng.randint(1, 9)) for _ in range(30)]
        tasks = [Task(model.intvar(0, 300), rng.randint(1, 9), end_cost=due) for due in dues]
        cost = model.intvar(0, 10**6)
        soft_resources(model, tasks, [Resource([1] * 30, **options)], cost).post()
        with hosts.searching(10**8):
            result = minimize(model, cost)
        return result.cost, result.nodes, result.schedule.starts

    assert outcome(max_capa=1) == outcome(ideal_capa=1, max_capa=1, weights=0)
