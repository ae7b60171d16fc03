"""A result's schedule joins the tasks of several constraints by their variables."""

import pytest
from pychoco import Model

from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_resources


@pytest.mark.parametrize("name", [None, "dig"])
@pytest.mark.parametrize("shared", [False, True])
def test_tasks_with_equal_values_are_one_only_if_they_share_their_start(name, shared):
    model = Model()
    first, cost = model.intvar(0, 0), model.intvar(0, 9)
    for start in (first, first if shared else model.intvar(0, 0)):
        soft_resources(model, [Task(start, 3, name=name)], [Resource([1], 0)], cost).post()
    schedule = minimize(model, cost).schedule
    assert schedule.starts == ([0] if shared else [0, 0])
    assert [x.heights for x in schedule.resources] == ([[1], [1]] if shared else [[1, 0], [0, 1]])


def test_constant_tasks_are_one_only_if_they_are_the_same_object():
    model = Model()
    both, cost = Task(1, 2), model.intvar(0, 9)
    soft_resources(model, [Task(0, 3), both], [Resource([1, 1], 0)], cost).post()
    soft_resources(model, [both, Task(0, 3)], [Resource([1, 1], 0)], cost).post()
    assert minimize(model, cost).schedule.starts == [0, 1, 0]
