"""A stored plan as `initial`, and a search that Ctrl-C ends."""

import csv
import io
import signal
from datetime import datetime, timedelta

import constraint
import pandas as pd
import pytest
from pychoco import Model

import softcum_constraint
from softcum_plugin import ByMode, ModelWarning, Resource, TimeGrid, evaluate
from softcum_pychoco import Task, minimize, soft_resources

NAMES, DURATION = ["101", None, "spare"], ByMode([1, 2])


def days(first):
    return TimeGrid(datetime(2030, 3, first), timedelta(days=1))


def in_choco(grid, initial):
    """Every plan costs 0, so the first one stays."""
    model = Model()
    tasks = [
        Task(model.intvar(0, 20), DURATION, name=x, mode=model.boolvar(), present=model.boolvar())
        for x in NAMES
    ]
    cost = model.intvar(0, 9)
    soft_resources(model, tasks, [Resource([1] * 3, 3)], cost, grid=grid).post()
    return minimize(model, cost, initial=initial)


def in_python(grid, initial):
    problem = constraint.Problem()
    tasks = [
        Task(f"s{i}", DURATION, name=x, mode=f"m{i}", present=f"p{i}") for i, x in enumerate(NAMES)
    ]
    problem.addVariables(["cost", *(task.start for task in tasks)], range(21))
    problem.addVariables([x for task in tasks for x in (task.mode, task.present)], range(2))
    problem.addConstraint(softcum_constraint.SoftResources(tasks, [], "cost", grid=grid))
    return softcum_constraint.minimize(problem, "cost", initial=initial)


def stored(grid):
    tasks = [Task(0, 0, name=name) for name in NAMES]
    choices = {"modes": [1, 0, 0], "present": [1, 1, 0]}
    return evaluate([10, 7, 0], [DURATION] * 3, [], tasks=tasks, grid=grid, **choices).task_rows()


def as_csv(rows):
    return io.StringIO(pd.DataFrame(rows).to_csv(index=False))


FORMS = {
    "dicts": list,
    "a DataFrame": pd.DataFrame,
    "an index of tasks": lambda rows: pd.DataFrame(rows).set_index("task"),
    "csv": lambda rows: csv.DictReader(as_csv(rows)),
    "pandas from csv": lambda rows: pd.read_csv(as_csv(rows)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("solve", [in_choco, in_python])
@pytest.mark.parametrize(("old", "new"), [(None, None), (days(1), days(3))])
def test_rows_come_back_on_their_dates(form, solve, old, new):
    rows = stored(old)
    initial = FORMS[form]([*rows, rows[0] | {"task": "gone"}])
    assert solve(new, initial).schedule.task_rows() == rows


@pytest.mark.parametrize("solve", [in_choco, in_python])
def test_a_result_keeps_its_dates_on_a_new_grid(solve):
    old = solve(days(1), stored(days(1)))
    assert solve(days(3), old).schedule.starts[:2] == [8, 5]
    assert solve(None, old).schedule.starts[:2] == [10, 7]


def test_only_task_and_start_are_needed_and_dates_round_down():
    schedule = in_choco(days(1), [{"task": 101, "start": "2030-03-04 23:00"}]).schedule
    assert (schedule.starts[0], schedule.present[0]) == (3, True)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"task": "spare"}, r"initial\[0\] has no 'start'"),
        ({"task": "spare", "start": "2030-03-04"}, r"start of initial\[0\].*grid"),
        ({"task": "spare", "start": "1.5"}, "whole number"),
        ({"task": "spare", "start": 1, "present": "2"}, r"present in initial\[0\]"),
    ],
)
def test_a_bad_row_is_named(row, words):
    with pytest.raises(ValueError, match=words):
        in_choco(None, [row])


def test_rows_of_unknown_tasks_alone_give_a_warning():
    with pytest.warns(ModelWarning, match="none of its rows"):
        in_python(None, [{"task": "gone", "start": 1}])


def test_a_result_and_the_log_tell_of_ctrl_c(caplog):
    model = Model()
    tasks = [Task(model.intvar(0, 40), 1 + i % 7) for i in range(40)]
    cost = model.intvar(0, 9999)
    soft_resources(model, tasks, [Resource([1 + i % 5 for i in range(40)], 7)], cost).post()
    assert not minimize(model, cost, time_limit=0).interrupted and not caplog.records
    result = minimize(model, cost, on_solution=lambda _: signal.raise_signal(signal.SIGINT))
    assert result.interrupted and result.cost is not None and "Ctrl-C" in caplog.text
