"""Tasks with their own breaks, and load weights of either sign."""

from dataclasses import replace

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, case, rich
from softcum_plugin import ByMode, Ramp, Resource, Task, evaluate, propagate
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES
from softcum_pychoco import minimize, soft_resources

WEEKENDS = [(5, 7), (12, 14)]
HOSTS = pytest.mark.parametrize("optimum", [hosts.choco_optimum, hosts.python_optimum])
SOLAR = Resource([3], [3, 0], weights=[5, 0], load_weights=[0, -4])


@HOSTS
def test_curing_runs_through_the_weekend(optimum):
    last = Task("c", 3, breaks=WEEKENDS, end_cost=Ramp(0, after=1))
    tasks = [Task("a", 4, breaks=WEEKENDS), Task("b", 4), last]
    assert optimum(case(tasks, horizon=21, precedences=[(0, 1), (1, 2)])) == 11


def test_a_task_loads_nothing_in_its_breaks():
    tasks, machine = [Task("a", 6, "end", breaks=WEEKENDS), Task("b", 2)], Resource([1, 1], 1, 1)
    problem = case(tasks, [machine], horizon=14, a=[0], b=[5], end=range(15))
    assert list(propagate(problem).domains["end"]) == [8]
    schedule = evaluate([0, 5], [6, 2], [machine], tasks=tasks, horizon=14)
    assert (schedule.feasible, schedule.ends) == (True, [8, 7])
    assert schedule.resources[0].loads.tolist() == [1] * 8 + [0] * 6


@HOSTS
def test_each_mode_has_its_own_breaks(optimum):
    task = Task("s", 5, mode="m", breaks=ByMode([[(4, 7)], [(5, 7)]]), end_cost=Ramp(0, after=1))
    assert optimum(case([task], horizon=14, m=range(2))) == 5
    assert optimum(case([task], horizon=14, m=[0])) == 8


@pytest.mark.parametrize(("least", "start", "paid"), [(-99, 1, -12), (0, 0, 0)])
def test_a_negative_price_earns_unless_a_rule_cuts_it_off(least, start, paid):
    model = Model()
    task, cost = Task(model.intvar(0, 1), 1), model.intvar(-99, 99)
    model.arithm(cost, ">=", least).post()
    soft_resources(model, [task], [SOLAR], cost).post()
    result = minimize(model, cost)
    assert (result.status, result.cost, result.value(task.start)) == ("optimal", paid, start)
    parts = {"overload": 0, "load": paid, "peak": 0, "fees": 0, "lateness": 0}
    assert result.schedule.breakdown == parts


@pytest.mark.parametrize(("own", "starts"), [((1, 2), [4]), ((4, 5), [2])])
def test_an_empty_task_may_not_stand_where_its_breaks_meet_the_constraints(own, starts):
    problem = case([Task("s", 0, breaks=[own])], breaks=[(2, 4)], horizon=6, s=range(2, 5))
    assert [one["s"] for one in hosts.choco_solutions(problem)] == starts
    assert propagate(replace(problem, domains={"s": [6 - starts[0], 3], "cost": [0]})).failure


def test_the_price_bound_sees_negative_weights_and_breaks():
    tasks = [Task(name, 2, breaks=[(2, 4)]) for name in "ab"]
    meter = Resource([1, 1], 1, 1, load_weights=[0, -1, -9, -9, -2, 0])
    problem = case(tasks, [meter], range(-99, 99), horizon=6, filtering="full")
    assert propagate(problem).domains["cost"][0] == -3 == min(x["cost"] for x in solutions(problem))


@pytest.mark.parametrize("filtering", ["full", "report"])
@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_no_solution_is_lost_in_wider_windows(filtering, timeline):
    solved = 0
    for seed in range(3 * EXAMPLES):
        problem = replace(rich(seed, 2, with_calendars=True), filtering=filtering)
        expected = solutions(problem)
        assert not JUDGES["domains"](problem, expected, hosts.core_domains(problem)), seed
        if expected and filtering == "full":
            least = min(one["cost"] for one in expected)
            tight = replace(problem, domains=problem.domains | {"cost": range(-99, least + 1)})
            best = [one for one in expected if one["cost"] == least]
            assert not JUDGES["domains"](tight, best, hosts.core_domains(tight)), seed
            assert hosts.learning_optimum(problem)[0] <= least, seed
        solved += bool(expected)
    assert solved > EXAMPLES // 2


def test_breaks_compare_by_value_and_show_only_if_there_are_any():
    assert Task("s", 1, breaks=[[1, 2]]) == Task("s", 1, breaks=((1, 2),)) != Task("s", 1)
    assert repr(Task("s", 1, breaks=[])) == "Task('s', 1)"
    by_mode = Task("s", 1, mode="m", breaks=ByMode([[], [(1, 2)]]))
    assert eval(repr(by_mode)) == by_mode


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Resource([1], 1, weights=[1, -2]), r"weights\[1\].*load_weights"),
        (lambda: Resource([1], 1, load_weights=[0.5]), r"load_weights\[0\]"),
        (lambda: Task("s", 1, breaks=[(3, 1)], name="dig"), r"breaks of task 'dig'\[0\] ends"),
        (lambda: Task("s", 1, breaks=ByMode([1, 2])), "breaks must hold a list of pairs"),
        (
            lambda: evaluate([0], [1], [], tasks=[Task(0, 1, breaks=[(1, 2)])]),
            "breaks needs a fixed",
        ),
        (lambda: case([Task("s", 1, breaks=ByMode([[], []]))]), r"tasks\[0\].breaks is a ByMode"),
        (lambda: case([Task("s", ByMode([[], []]), mode="m")], m=[0]), "duration must hold an int"),
        (
            lambda: propagate(case([Task("s", 9)], [Resource([9], 0, load_weights=-(2**30))])),
            "earn",
        ),
    ],
)
def test_bad_input_names_its_argument(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
