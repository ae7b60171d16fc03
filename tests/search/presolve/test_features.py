"""A feature that a step does not list switches that step off."""

import logging

import pytest
from pychoco import Model

import hosts
from softcum_plugin import ByMode, Resource, Task
from softcum_plugin._model.spec import Spec
from softcum_plugin._search.learning.learner import sees_all_costs
from softcum_pychoco import minimize, soft_resources


def written_by_hand():
    """Nearly every step of presolve finds something to do here."""
    model = Model()
    tasks = [
        Task(model.intvar(0, 9), 2, model.intvar(0, 11), mode=model.intvar(0, 1)) for _ in range(4)
    ]
    machines = [Resource([ByMode(x)] * 4, max_capa=1) for x in ([1, 0], [0, 1])]
    arcs = [(0, 1), (1, 2), (0, 2)]
    soft_resources(model, tasks, machines, model.intvar(0, 99), precedences=arcs).post()
    soft_resources(model, tasks, [Resource([1] * 4, max_capa=9)]).post()
    model.arithm(tasks[3].start, ">=", tasks[0].end).post()
    makespan = model.intvar(0, 11)
    model.max(makespan, [task.end for task in tasks]).post()
    return model, makespan


@pytest.mark.parametrize("has_new_feature", [False, True])
def test_a_new_feature_is_neither_simplified_nor_taken_as_exact(
    has_new_feature, monkeypatch, caplog
):
    if has_new_feature:
        known = Spec.features.func
        monkeypatch.setattr(Spec, "features", property(lambda spec: known(spec) | {"ovens"}))
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        with hosts.presolving() as found:
            minimize(*written_by_hand())
        assert hosts.proved_cost(minimize(*written_by_hand())) == 6
    relaxation = found[0][0].relaxation
    assert ("nothing to change" in caplog.text) == has_new_feature
    assert sees_all_costs(relaxation) != has_new_feature
