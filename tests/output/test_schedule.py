"""Schedules of whole models: their costs, rows and dates."""

import csv
import io
from dataclasses import replace
from datetime import datetime, timedelta

import pandas as pd
import pytest
from pychoco import Model

import hosts
from corpus import whole_corpus
from softcum_plugin import Budget, ByMode, Ramp, Resource, Task, evaluate
from softcum_pychoco import minimize, soft_resources

TASKS = [
    Task("a", ByMode([6, 3]), name="pour", mode="m", fee=ByMode([1, 9]), end_cost=Ramp(6, after=5)),
    Task("b", 2, name="paint", present="p", absent_fee=4),
]
CREW = Resource([ByMode([3, 5]), 1], 2, name="crew", peak_weight=7)
DURATIONS = [task.duration for task in TASKS]
OPTIONS = {"tasks": TASKS, "modes": [0, None], "breaks": [(5, 7)], "horizon": 9}
WEEK = evaluate([0, 0], DURATIONS, [CREW], present=[1, 0], **OPTIONS)


def test_evaluate_agrees_with_the_oracle_on_whole_models():
    for problem, expected in whole_corpus():
        for one in expected[:: 1 + len(expected) // 3] if problem.cost else ():

            def values(terms, one=one):
                return [one[x] if isinstance(x, str) else x for x in terms]

            starts, durations, modes, present = (
                values(getattr(task, field) for task in problem.tasks)
                for field in ("start", "duration", "mode", "present")
            )
            present = [1 if x is None else x for x in present]
            modes = [x and max(x, 0) for x in modes]  # one that nothing depends on is free
            resources = []
            for resource in problem.resources:
                pairs = zip(values(resource.heights), present, strict=True)
                resources.append(
                    replace(resource, heights=[h if there else 0 for h, there in pairs])
                )
            options = {
                x: getattr(problem, x)
                for x in ("tasks", "horizon", "precedences", "budgets", "breaks")
            }
            found = evaluate(starts, durations, resources, modes=modes, present=present, **options)
            assert (found.cost, found.feasible) == (one["cost"], True), problem


def test_a_results_schedule_costs_what_the_result_does():
    for problem, expected in whole_corpus()[::7]:
        if problem.cost and expected:
            result = hosts.in_choco(problem).solve()
            assert (result.schedule.cost, result.schedule.feasible) == (result.cost, True), problem


def test_the_breakdown_and_the_print():
    assert WEEK.breakdown == {"overload": 6, "peak": 7, "fees": 5, "lateness": 10}
    assert (WEEK.cost, WEEK.ends[0], WEEK.resources[0].loads.tolist()) == (
        28,
        8,
        [3] * 5 + [0, 0, 3, 0],
    )
    assert str(WEEK).splitlines() == [
        "crew: cost 13, of which 7 for a peak of 1",
        "  [0, 5): load 3, 1 over 2, pour",
        "  [7, 8): load 3, 1 over 2, pour",
        "tasks: fees 5, lateness 10",
        "absent: paint",
    ]


def test_rows_go_into_pandas_and_csv_as_they_are():
    dates = {"origin": datetime(2030, 1, 7), "step": timedelta(days=1)}
    tasks, loads = pd.DataFrame(WEEK.task_rows(**dates)), pd.DataFrame(WEEK.load_rows(**dates))
    assert tasks.loc[0, ["task", "end", "mode"]].tolist() == ["pour", datetime(2030, 1, 15), 0]
    assert tasks["start"].isna().tolist() == [False, True]
    assert loads.loc[1, ["resource", "begin", "load"]].tolist() == [
        "crew",
        datetime(2030, 1, 12),
        0,
    ]
    file, rows = io.StringIO(), WEEK.task_rows()
    csv.DictWriter(file, rows[0]).writerows(rows)
    assert file.getvalue().split() == ["pour,0,8,6,0,True,1,10", "paint,,,,,False,4,0"]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"starts": [0, 5]}, "paint starts in a break, at 5"),
        ({"precedences": [("pour", "paint")]}, "between pour and paint is missed by 6"),
        ({"budgets": [Budget([2, 2], 3)]}, "budgets[0]: 4 spent, above its limit 3"),
        ({"resources": [replace(CREW, min_load=1)]}, "[8, 9): load 0, below min_load 1"),
    ],
)
def test_a_broken_rule_is_named(change, fault):
    found = evaluate(
        **{"starts": [0, 0], "durations": DURATIONS, "resources": [CREW]} | OPTIONS | change
    )
    assert not found.feasible and fault in str(found)


def test_a_named_task_in_two_constraints_is_one_row():
    model = Model()
    tasks = [Task(model.intvar(0, 4), 2, name=name) for name in "abc"]
    costs, total = model.intvars(2, 0, 99), model.intvar(0, 99)
    for part, cost in zip((tasks[:2], tasks[1:]), costs, strict=True):
        soft_resources(model, part, [Resource([2, 2], 1)], cost).post()
    model.sum(costs, "=", total).post()
    schedule = minimize(model, total).schedule
    assert [row["task"] for row in schedule.task_rows()] == ["a", "b", "c"]
    assert [usage.heights for usage in schedule.resources] == [[2, 2, 0], [0, 2, 2]]
