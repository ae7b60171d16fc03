"""Input as people pass it: accepted alike, or refused by name with the model untouched."""

import itertools
import sys
from decimal import Decimal

import constraint
import numpy as np
import pandas as pd
import pytest
from pychoco import Model

import softcum_constraint
import softcum_pychoco
from apart import python
from softcum_plugin import Resource, Snapshot, Task, evaluate, propagate

DURATIONS = [2, 3, 1]
GOOD = {
    "heights": [1, 2, 3],
    "ideal_capa": [1, 2, 3, 4],
    "max_capa": [3, 4, 5, 6],
    "weights": [1, 2, 3, 4],
}
FORMS = {
    "tuple": tuple,
    "range": lambda values: range(values[0], values[-1] + 1),
    "generator": lambda values: (x for x in values),
    "int32": lambda values: np.array(values, np.int32),
    "uint8": lambda values: np.array(values, np.uint8),
    "strided": lambda values: np.repeat(values, 2)[::2],
    "floats": lambda values: [float(x) for x in values],
    "float array": lambda values: np.array(values, float),
    "numpy integers": lambda values: list(np.array(values)),
    "decimals": lambda values: [Decimal(x) for x in values],
    "series": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "nullable series": lambda values: pd.Series(values, list("wxyz")[: len(values)], "Int64"),
}


def in_choco(model=None, wrap=list, **given):
    model = model or Model()
    tasks = wrap([model.task(model.intvar(0, 3), d) for d in DURATIONS])
    cost = model.intvar(0, 99)
    arguments = {"tasks": tasks, "cost": cost, "mult": 1} | GOOD | given
    softcum_pychoco.rel_soft_cumulative_sum(model, **arguments).post()
    return sorted(one.get_int_val(cost) for one in model.get_solver().find_all_solutions())


def in_python(wrap=list, **given):
    problem = constraint.Problem()
    problem.addVariables("abc", range(4))
    problem.addVariable("cost", given.pop("costs", range(100)))
    arguments = {"tasks": wrap(list(map(Task, "abc", DURATIONS))), "cost": "cost", "mult": 1}
    problem.addConstraint(softcum_constraint.RelSoftCumulativeSum(**arguments | GOOD | given))
    return sorted(one["cost"] for one in problem.getSolutions())


both = pytest.mark.parametrize("solve", [in_choco, in_python])


@both
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_sequence_gives_the_same(solve, form):
    assert solve(**{name: FORMS[form](values) for name, values in GOOD.items()}) == solve() != []


@both
def test_every_form_of_number_and_of_task_list_gives_the_same(solve):
    expected = solve(ideal_capa=2, max_capa=5, weights=3, horizon=4, mult=2)
    for number in (float, np.int8, np.float32, np.array):
        given = {"ideal_capa": 2, "max_capa": 5, "weights": 3, "horizon": 4, "mult": 2}
        assert solve(**{name: number(x) for name, x in given.items()}) == expected
    for wrap in (tuple, iter, lambda tasks: pd.Series(tasks, [9, 5, 7])):
        assert solve(wrap=wrap) == solve()


def test_domains_of_numpy_integers_and_whole_floats():
    assert (
        in_python(costs=np.arange(100))
        == in_python(costs=[1.0 * x for x in range(100)])
        == in_python()
    )


@both
def test_in_a_calendar_the_lower_max_capa_wins(solve):
    assert solve(ideal_capa=9) == [0] * len(solve()) == solve(ideal_capa=[9] * 4)


BAD = [
    ({"heights": [1, 2.5, 3]}, r"heights\[1\]"),
    ({"heights": [1, 2, float("nan")]}, r"heights\[2\]"),
    ({"heights": [1, 2, float("inf")]}, r"heights\[2\]"),
    ({"heights": ["1", 2, 3]}, r"heights\[0\]"),
    ({"heights": [1, None, 3]}, r"heights\[1\]"),
    ({"heights": [1, [2], 3]}, r"heights\[1\]"),
    ({"heights": [1, -2, 3]}, r"heights\[1\]"),
    ({"heights": [1, 2**31, 3]}, r"heights\[1\]"),
    ({"heights": [1, 2]}, "heights has 2 items for 3 tasks"),
    ({"heights": "123"}, "heights"),
    ({"heights": {1, 2, 3}}, "heights"),
    ({"heights": 2}, "heights"),
    ({"heights": pd.DataFrame([[1, 2, 3]])}, "heights"),
    ({"heights": itertools.repeat(1)}, "heights must have at most"),
    ({"ideal_capa": "3"}, "ideal_capa"),
    ({"ideal_capa": None}, "ideal_capa"),
    ({"ideal_capa": -1}, "ideal_capa"),
    ({"ideal_capa": np.array([1, 2, -3, 4])}, r"ideal_capa\[2\]"),
    ({"ideal_capa": pd.Series([1, None, 3, 4], dtype="Int64")}, r"ideal_capa\[1\]"),
    ({"ideal_capa": 5, "max_capa": 4}, "ideal_capa.*max_capa"),
    ({"max_capa": [5, 5, 5]}, "max_capa has 3 items"),
    ({"weights": [1, 1, 1, 0.5]}, r"weights\[3\]"),
    ({"weights": range(10**30)}, "weights must have at most"),
    ({"weights": 1j}, "weights"),
    ({"horizon": 5}, "ideal_capa has 4 items, but horizon is 5"),
    ({"horizon": 10**9 + 1}, "horizon must be at most"),
    ({"mult": 0}, "mult"),
    ({"mult": 1.5}, "mult"),
    ({"penalty": "cubic"}, "penalty"),
    ({"filtering": "fast"}, "filtering"),
    ({"cost": None}, "cost"),
    ({"cost": "price"}, "cost"),
    ({"cost_vars": [0, 0, 0]}, "cost_vars has 3 items"),
    ({"tasks": [0, 1, 2]}, r"tasks\[0\]"),
    ({"tasks": None}, "tasks"),
]


@pytest.mark.parametrize(("given", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_is_named(given, message):
    model = Model()
    for solve in (lambda: in_choco(model, **given), lambda: in_python(**given)):
        with pytest.raises((TypeError, ValueError), match=message):
            solve()
    assert not hasattr(model, "_softcum_session")
    assert len(model.get_solver().find_all_solutions()) == 4**3 * 100


def test_variables_of_another_model():
    other = Model()
    with pytest.raises(ValueError, match=r"heights\[1\] is a variable of another model"):
        in_choco(heights=[1, other.intvar(0, 2), 1])
    with pytest.raises(ValueError, match=r"tasks\[0\].start is a variable of another model"):
        in_choco(tasks=[other.task(other.intvar(0, 2), 1)] * 3)
    with pytest.raises(ValueError, match="cost is a variable of another model"):
        softcum_pychoco.minimize(Model(), other.intvar(0, 2))
    with pytest.raises(TypeError, match="model"):
        softcum_pychoco.soft_resources("m", [], [])


@pytest.mark.parametrize("domain", [["low", "high"], [0, 0.5], [None], [2**40]])
def test_a_domain_that_is_not_integers(domain):
    with pytest.raises((TypeError, ValueError), match=r"domain of 'cost' \(cost\)\["):
        in_python(costs=domain)


def test_a_list_of_variables_that_leaves_one_out():
    problem = constraint.Problem()
    problem.addVariables("ab", range(3))
    problem.addConstraint(
        softcum_constraint.SoftCumulativeSum([Task("a", 1)], [1], "b", ideal_capa=1), ["a"]
    )
    with pytest.raises(ValueError, match="variables lacks 'b'"):
        problem.getSolution()


def two_tasks(**options):
    tasks = [Task("a", 1), Task("b", 1)]
    return Snapshot({"a": range(3), "b": range(3)}, tasks, options.pop("resources", []), **options)


@pytest.mark.parametrize(
    "pairs",
    [[(0, 2)], [(-1, 0)], [(0, 1, 1, 1)], [(0, 1, 0.5)], [(0, "c")], [(0,)], [0, 1], [(0, 0.5)]],
)
def test_bad_precedences(pairs):
    with pytest.raises((TypeError, ValueError), match=r"precedences\[0\]"):
        two_tasks(precedences=pairs)


def test_precedences_in_any_form():
    for pairs in (
        {(0, 1)},
        np.array([[0, 1]]),
        pd.DataFrame([[0.0, 1.0]]),
        zip([0], [1], strict=True),
    ):
        assert propagate(two_tasks(precedences=pairs)).domains["a"] == range(2)


def test_resources_are_named_by_index():
    with pytest.raises(ValueError, match=r"resources\[1\].heights\[0\]"):
        two_tasks(resources=[Resource([1, 1], 1), Resource([-1, 1], 1)])
    with pytest.raises(TypeError, match=r"resources\[0\]"):
        two_tasks(resources=[[1, 1]])


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": -1},
        {"time_limit": "1s"},
        {"time_limit": float("nan")},
        {"seed": 0.5},
        {"progress": "yes"},
        {"on_solution": 3},
        *({"workers": x} for x in (0, -1, 1.5, "2", None, True, 10**6)),
        *({"gap": x} for x in (-0.1, "1%", None, float("nan"), float("inf"))),
        *({"initial": x} for x in (3, "plan", [1], [(1, 2, 3)], [("nobody", 1)], {"nobody": 1})),
    ],
)
def test_bad_options_of_minimize(option):
    model = Model()
    with pytest.raises((TypeError, ValueError), match=next(iter(option))):
        softcum_pychoco.minimize(model, model.intvar(0, 1), **option)
    assert not hasattr(model, "_softcum_session")
    problem = constraint.Problem()
    problem.addVariable("cost", range(2))
    with pytest.raises((TypeError, ValueError), match=next(iter(option))):
        softcum_constraint.minimize(problem, "cost", **option)


def test_bad_schedules_for_evaluate():
    crew = [Resource([1, 1], 1)]
    for starts, durations, message in [
        ([0, -1], [1, 1], r"starts\[1\]"),
        ([0, 1], [1], "durations has 1"),
        ([0, 3], [1, 1], "past the horizon"),
    ]:
        with pytest.raises(ValueError, match=message):
            evaluate(starts, durations, crew, horizon=3)


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_limits_are_refused_under_a_memory_cap():
    code = """
import itertools, resource, pytest
from softcum_plugin import *
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 300 * 2**20,) * 2)
one = [Task("a", 1)]
for make in (
    lambda: Resource([1], range(10**12)),
    lambda: Resource([1], itertools.repeat(1)),
    lambda: Snapshot({"a": 0}, itertools.repeat(one[0]), []),
    lambda: Snapshot({"a": range(10**12)}, one, []),
    lambda: Snapshot({"a": 0}, one, [], horizon=10**15),
    lambda: propagate(Snapshot({"a": range(2 * 10**9)}, one, [])),
    lambda: propagate(Snapshot({"a": 0}, one * 9, [Resource([2**30] * 9, 1)], horizon=10**9)),
):
    with pytest.raises(ValueError, match="at most"):
        make()
"""
    done = python(code)
    assert (done.returncode, done.stderr) == (0, "")
