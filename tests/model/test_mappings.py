"""Heights and amounts by task, and a resource with a hard limit alone."""

import constraint
import pandas as pd
import pytest
from pychoco import Model

import hosts
import softcum_constraint
from softcum_plugin import Budget, ByMode, Resource, Snapshot, Task, evaluate
from softcum_plugin.testing import solutions
from softcum_pychoco import minimize, soft_cumulative_sum

TASKS = [Task("a", 2, name="weld"), Task("b", 2), Task("c", 1, mode="m"), Task("d", 1)]
DOMAINS = dict.fromkeys("abcdm", range(2)) | {"cost": range(9)}


def test_a_mapping_means_the_same_as_a_list_in_both_hosts():
    heights = {"weld": 2, TASKS[1]: 1, 2: ByMode([1, 2])}
    by_task = Snapshot(
        DOMAINS, TASKS, [Resource(heights, 2)], "cost", budgets=[Budget({2: ByMode([3, 1])}, 2)]
    )
    in_order = Snapshot(
        DOMAINS,
        TASKS,
        [Resource([2, 1, ByMode([1, 2]), 0], 2)],
        "cost",
        budgets=[Budget([0, 0, ByMode([3, 1]), 0], 2)],
    )
    assert solutions(by_task) == solutions(in_order) != []
    problem = constraint.Problem()
    for name, domain in DOMAINS.items():
        problem.addVariable(name, domain)
    problem.addConstraint(
        softcum_constraint.SoftCumulativeSum(TASKS, heights, "cost", ideal_capa=2)
    )
    assert hosts.proved_cost(softcum_constraint.minimize(problem, "cost")) == 1


def test_a_key_may_be_a_task_of_pychoco():
    model = Model()
    tasks, cost = [model.task(model.intvar(0, 0), 2) for _ in range(2)], model.intvar(0, 9)
    soft_cumulative_sum(model, tasks, {tasks[1]: 3}, cost, ideal_capa=1).post()
    assert minimize(model, cost).schedule.resources[0].heights == [0, 3]


def test_evaluate_takes_mappings_and_reads_a_series_in_order():
    resources = [Resource({TASKS[1]: 3}, max_capa=3), Resource(pd.Series([1, 2], [1, 0]), 0)]
    found = evaluate([0, 0], [2, 2], resources, tasks=TASKS[:2], budgets=[Budget({"weld": 5}, 4)])
    assert [x.heights for x in found.resources] == [[0, 3], [1, 2]]
    assert "5 spent" in str(found)


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        ({"wed": 1}, r"resources\[0\].heights names 'wed'"),
        ({"weld": 1, 0: 2}, r"gives tasks\[0\] twice"),
        ({4: 1}, "must be at most 3"),
        ({"weld": -1}, "at least 0.*battery"),
    ],
)
def test_a_bad_key_or_height_is_named(heights, words):
    with pytest.raises(ValueError, match=words):
        Snapshot(DOMAINS, TASKS, [Resource(heights, 2)])


def test_without_an_ideal_capacity_the_limit_is_hard():
    assert Resource([1], max_capa=5, load_weights=-2).ideal_capa == 5
    with pytest.raises(TypeError, match="ideal_capa, max_capa or both"):
        Resource([1])
    for name, value in {
        "cost_vars": ["x"],
        "weights": [1],
        "penalty": "quadratic",
        "peak_weight": 1,
    }.items():
        with pytest.raises(ValueError, match=f"{name} could never count"):
            Resource([1], max_capa=5, **{name: value})
