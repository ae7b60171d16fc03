"""Learning goes on from the schedule of another search."""

from pychoco import Model

import hosts
from softcum_plugin import Resource, Task
from softcum_plugin._search.learning.learner import Learner
from softcum_pychoco import minimize, soft_resources


def test_it_first_tries_the_best_values_of_the_users_own_decisions(monkeypatch):
    model, phases, spend = Model(), [], Learner.spend
    tasks = [Task(model.intvar(0, 60), days, model.intvar(0, 70)) for days in range(1, 9)]
    soft_resources(model, tasks, [Resource([2, 3] * 4, max_capa=6)]).post()
    makespan, own = model.intvar(0, 70), model.intvars(2, 0, 999)
    model.max(makespan, [task.end for task in tasks]).post()
    model.sum([*own, tasks[0].start], ">=", 900).post()
    plan = [(task.start, 8 * k) for k, task in enumerate(tasks)] + [(own[0], 777), (own[1], 555)]

    def spy(learner, *arguments):
        phases.append(set(learner.engine.phase.tolist()))
        return spend(learner, *arguments)

    monkeypatch.setattr(Learner, "spend", spy)
    with hosts.searching(10**8, only={"learning"}):
        minimize(model, makespan, initial=plan)
    assert {777, 555} <= phases[0]
