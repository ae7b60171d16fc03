"""One split task with many points, against a plain reading of the rules on runs and pauses."""

import itertools
import random
from unittest import mock

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES
from softcum_plugin import (
    ByMode,
    Precedence,
    Resource,
    Snapshot,
    SplitTask,
    WhileActive,
    evaluate,
    propagate,
)
from softcum_plugin._search.presolve import split_rows
from softcum_plugin.testing import solutions
from softcum_pychoco import minimize, soft_resources

POINTS, ALONE = 10, "split tasks alone"


def drawn_rules(rng):
    min_run, min_pause = rng.randint(1, 3), rng.randint(1, 3)
    return {
        "min_run": min_run,
        "max_run": rng.choice([None, min_run, min_run + 1]),
        "min_pause": min_pause,
        "max_pause": rng.choice([None, min_pause, min_pause + 1]),
        "max_runs": rng.choice([None, 1, 2, 3]),
    }


def keeps(on, rules):
    text = "".join(map(str, on)).strip("0")
    runs, pauses = ([len(x) for x in text.split(mark) if x] for mark in "01")
    return (
        all(rules["min_run"] <= x <= (rules["max_run"] or x) for x in runs)
        and all(rules["min_pause"] <= x <= (rules["max_pause"] or x) for x in pauses)
        and len(runs) <= (rules["max_runs"] or POINTS)
    )


def test_the_rule_keeps_the_values_of_all_solutions_and_few_others():
    needless = needed = 0
    rng, names = random.Random(0), [f"a{k}" for k in range(POINTS)]
    for _ in range(3 * EXAMPLES):
        rules, given = drawn_rules(rng), rng.choices([[0], [1], [0, 1]], [1, 1, 5], k=POINTS)
        found = [on for on in itertools.product(*given) if keeps(on, rules)]
        domains = dict(zip(names, given, strict=True)) | {"total": range(POINTS + 1)}
        report = propagate(Snapshot(domains, [SplitTask(names, "total", **rules)], []))
        assert bool(report.failure) == (not found), (rules, given)
        for name, values in zip(names, zip(*found, strict=True), strict=False):
            assert set(report.domains[name]) >= set(values), (rules, given, name)
            needless += len(set(report.domains[name]) - set(values))
            needed += len(set(values))
    assert needless < 0.03 * needed


def test_evaluate_finds_exactly_the_broken_rules():
    rng = random.Random(1)
    for _ in range(2 * EXAMPLES):
        rules, on = drawn_rules(rng), rng.choices([0, 1], k=rng.randint(1, 7))
        task = SplitTask(["a"] * len(on), "total", **rules)
        assert evaluate([0], [0], [], tasks=[task], amounts={task: on}).feasible == keeps(on, rules)


@pytest.mark.parametrize(
    ("search", "longest_row"),
    [("linear program", 32), ("linear program", 1), ("annealing", 32), (ALONE, 32)],
)
def test_a_search_alone_finds_the_optimum(search, longest_row):
    rng = random.Random(2)
    for _ in range(EXAMPLES // 4):
        rules, total = drawn_rules(rng), rng.randint(3, 6)
        prices, model = rng.choices(range(20), k=POINTS), Model()
        allowed = (x for x in itertools.product([0, 1], repeat=POINTS) if sum(x) == total)
        costs = [sum(itertools.compress(prices, on)) for on in allowed if keeps(on, rules)]
        task, cost = SplitTask(model.boolvars(POINTS), total, **rules), model.intvar(0, 999)
        soft_resources(model, [task], [Resource([1], max_capa=1, load_weights=prices)], cost).post()
        work = 10**9 if search == "linear program" else 10**7
        with (
            mock.patch.object(split_rows, "LONGEST_ROW", longest_row),
            hosts.searching(work, [search]),
        ):
            result = minimize(model, cost)
        assert result.cost == min(costs, default=None), (rules, total, prices)
        assert not costs or result.lower_bound <= min(costs)
        assert search != ALONE or result.status in ("optimal", "infeasible")


def depot():
    model = Model()
    bus = SplitTask(
        model.intvars(6, 0, 4),
        ByMode([9, 6]),
        name="bus",
        mode=model.intvar(0, 1),
        fee=ByMode([0, 10]),
        breaks=ByMode([[(0, 1)], []]),
        max_runs=1,
    )
    van = SplitTask(model.boolvars(6), 2, name="van", present=model.boolvar(), absent_fee=1)
    idle = SplitTask(model.boolvars(6), model.intvar(0, 3), name="idle", fee=2)
    supply = Resource([1, 2, 1], max_capa=9, load_weights=[1, 1, 2, 3, 4, 5])
    chargers, cost = Resource([WhileActive(ByMode([2, 1])), 1, 1], max_capa=2), model.intvar(0, 99)
    soft_resources(model, [bus, van, idle], [supply, chargers], cost).post()
    return model, cost


def test_a_schedule_shows_modes_absence_and_a_total_of_0():
    result = minimize(*depot())
    rows = [(x["mode"], x["present"], x["duration"], x["fee"]) for x in result.schedule.task_rows()]
    assert rows == [(0, True, 3, 0), (None, False, None, 1), (None, True, 0, 2)]
    assert result.schedule.resources[1].loads.tolist() == [0, 2, 2, 2, 0, 0]
    assert (result.status, result.cost) == ("optimal", 18)
    assert "in a break" in result.why("bus") and "absent" in result.why("van")
    assert "total of 0" in result.why("idle")


def test_rows_give_the_same_first_schedule():
    model, cost = depot()
    dear, seen = minimize(model, cost, assume=[(cost, 31)]).schedule, []
    minimize(*depot(), initial=dear.task_rows() + dear.run_rows(), on_solution=seen.append)
    assert seen[0].schedule.task_rows() == dear.task_rows()
    assert seen[0].schedule.run_rows() == dear.run_rows()


def test_rules_that_leave_too_few_points_are_the_reason():
    model = Model()
    task = SplitTask(model.boolvars(9), 6, name="pump", max_run=2, min_pause=2)
    soft_resources(model, [task], []).post()
    assert "let pump work for 5 time points at the most" in minimize(model, model.intvar(0)).reason


def test_our_strategy_goes_on_once_a_split_task_is_found_idle():
    """Its start is then free, though no variable of the host has changed since the last look."""
    domains = {x: range(2) for x in ("a", "b", "mode", "present")}
    domains |= {"start": range(2, 6), "total": range(-1, 3), "cost": range(2, 4)}
    shared = {"first": 1, "max_run": 1, "min_pause": 2, "present": "present", "absent_fee": 10}
    own = {"start": "start", "mode": "mode", "breaks": ByMode([[], [(1, 2)]])}
    tasks = [
        SplitTask(["a", "b"], "total", run_fee=2, fee=2, **shared, **own),
        SplitTask([0, "mode", 0], 0, **shared),
    ]
    links = [Precedence(0, 1, -2), Precedence(1, 0, 1, max_lag=4, kind="start-start")]
    problem = Snapshot(domains, tasks, [Resource([3, 1], 0)], "cost", horizon=6, precedences=links)
    assert len(hosts.choco_solutions(problem, "overload")) == len(solutions(problem)) > 0
