"""The terms of whole models: what they take, and what they refuse by name."""

import io

import pandas as pd
import pytest
from pychoco import Model

import softcum_plugin
from corpus import whole_corpus
from softcum_plugin import (
    Budget,
    ByMode,
    Precedence,
    Ramp,
    Resource,
    Snapshot,
    Task,
    Tiers,
    propagate,
)
from softcum_pychoco import minimize, soft_cumulative_sum, soft_resources

A, B = Task("a", 2, name="dig"), Task("b", 1, name="pour")
TWO_WAYS = ByMode([1, 2])


def snapshot(tasks=(A, B), resources=(), **options):
    return Snapshot(dict.fromkeys("abm", range(4)), tasks, resources, **options)


BAD = {
    r"heights\[0\] is a ByMode of 3, but tasks\[0\].duration is one of 2": lambda: snapshot(
        [Task("a", TWO_WAYS, mode="m")], [Resource([ByMode([1, 2, 3])], 1)]
    ),
    r"amounts\[1\] is a ByMode, but tasks\[1\] has no mode": lambda: snapshot(
        budgets=[Budget([1, TWO_WAYS], 3)]
    ),
    r"tasks\[0\].mode must be at most 1": lambda: snapshot([Task("a", TWO_WAYS, mode=2)]),
    r"tasks\[0\].present must be at most 1": lambda: snapshot([Task("a", 1, present=2)]),
    r"tasks\[0\].start must be a variable": lambda: snapshot([Task(TWO_WAYS, 1, mode="m")]),
    r"tasks\[1\].name is 'dig'": lambda: snapshot([A, A]),
    r"tasks\[0\].duration \(task 'dig'\)": lambda: snapshot([Task("a", -1, name="dig")]),
    r"ByMode values\[1\]": lambda: ByMode([1, -1]),
    "ByMode values must hold": lambda: ByMode([]),
    "ByMode values must have at most": lambda: ByMode(range(1001)),
    "name must be a string": lambda: Task("a", 1, name=7),
    "fee of task 'dig' must be at least 0": lambda: Task("a", 1, name="dig", fee=-1),
    "absent_fee must be at most": lambda: Task("a", 1, absent_fee=2**31),
    r"end_cost\[1\]": lambda: Task("a", 1, end_cost=[0, -1]),
    "start_cost must be a Ramp": lambda: Task("a", 1, start_cost=3),
    "start_cost has 2 items, but times 0 to 4 take 5": lambda: snapshot(
        [Task("a", 1, start_cost=[0, 1])], horizon=4
    ),
    "start_cost needs a fixed horizon": lambda: snapshot([Task("a", 1, start_cost=[0, 1])]),
    "min_load needs a fixed horizon": lambda: snapshot(resources=[Resource([1, 1], 1, min_load=1)]),
    "breaks needs a fixed horizon": lambda: snapshot(breaks=[(1, 2)]),
    r"breaks\[1\] ends at 2, before": lambda: snapshot(breaks=[(0, 1), (3, 2)], horizon=4),
    r"breaks\[0\]": lambda: snapshot(breaks=(1, 2), horizon=4),
    "Ramp after": lambda: Ramp(1, after=-1),
    "rates must not fall": lambda: Tiers([(0, 3), (2, 1)]),
    "must begin at an overload of 0": lambda: Tiers([(1, 3)]),
    r"steps\[1\] must begin above 0": lambda: Tiers([(0, 3), (0, 4)]),
    "kind must be": lambda: Precedence(0, 1, kind="finish-start"),
    r"max_lag \(1\) must not be below": lambda: Precedence(0, 1, 2, max_lag=1),
    r"precedences\[0\] names 'weld'": lambda: snapshot(precedences=[Precedence("dig", "weld")]),
    "limit must be at least 0": lambda: Budget([1], -1),
    r"budgets\[0\].amounts has 1 items": lambda: snapshot(budgets=[Budget([1], 3)]),
    r"budgets\[0\] must be a Budget": lambda: snapshot(budgets=[([1, 1], 3)]),
    "peak_weight": lambda: Resource([], 1, peak_weight=-1),
    r"min_load\[1\]": lambda: Resource([], 1, min_load=[0, -1]),
    "weights must be a whole number, not 28.99.*cents": lambda: Resource([], 1, weights=0.29 * 100),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        BAD[message]()


def test_precedences_take_tasks_names_and_positions():
    table = pd.DataFrame({"first": ["dig"], "then": ["pour"]}, index=[7])
    for given in ([(A, B)], [("dig", 1)], table, [Precedence(Task("a", 2, name="dig"), "pour")]):
        assert propagate(snapshot(precedences=given)).domains["a"] == range(2)
    assert snapshot(precedences=[(A, "pour")]).precedences == ((0, 1),)


def test_both_kinds_of_task_mix_in_pychoco_and_compare_by_identity():
    model = Model()
    x, y, cost = model.intvars(3, 0, 9)
    old, new = model.task(x, 2), Task(y, 1, end_cost=Ramp(0, after=1))
    assert Task(x, 1) == Task(x, 1) != Task(y, 1) and len({Task(x, 1), Task(x, 1)}) == 1
    with pytest.raises(ValueError, match=r"tasks\[0\].*breaks.*Task"):
        soft_resources(model, [old, new], [], cost, horizon=9, breaks=[(1, 2)])
    soft_resources(model, [old, new, Task(4, 1)], [], cost, precedences=[(old, new)]).post()
    assert minimize(model, cost).cost == 3


@pytest.mark.parametrize(
    ("cell", "dtype", "message"),
    [
        ("2", str, "'1'.*to_numeric"),
        ("", "Int64", r"\[1\].*<NA>.*empty"),
        ("", None, r"\[1\].*nan.*empty"),
    ],
)
def test_a_column_that_is_not_numbers_gets_the_cure(cell, dtype, message):
    table = pd.read_csv(
        io.StringIO(f"job,people\nx,1\ny,{cell}\n"),
        dtype={"people": dtype} if dtype else None,
        index_col=0,
    )
    model = Model()
    tasks = [Task(model.intvar(0, 3), 1) for _ in range(2)]
    with pytest.raises((TypeError, ValueError), match=f"heights.*{message}"):
        soft_cumulative_sum(model, tasks, table["people"], 0, ideal_capa=1)


def test_a_snapshot_prints_as_its_own_source():
    for problem, _ in whole_corpus()[:60]:
        assert repr(eval(repr(problem), vars(softcum_plugin).copy())) == repr(problem)
