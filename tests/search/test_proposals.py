"""Where all constraints are read, the host accepts each schedule that a search holds feasible."""

import logging
from dataclasses import replace

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, case, tangled
from softcum_plugin import Ramp, Resource, Task
from softcum_plugin._search.bounds.learning_bound import Learning
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.local.layouts import Layouts
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.solve import Solve
from softcum_plugin._search.subproblem import Subproblem
from softcum_pychoco import minimize, soft_resources


@pytest.fixture
def offers(monkeypatch):
    """Notes for each offer whether the host accepts it at its cost. Presolve hides no limit."""
    noted, claimed = [], {}
    offer, offer_leaf, presolve = Layouts.offer, Subproblem.offer_leaf, Solve.presolve
    suggest = Learning._suggest

    def claiming_schedule(layouts, schedule):
        claimed.update(cost=schedule.cost, is_sure=not schedule.violation)
        offer(layouts, schedule)

    def claiming_leaf(piece, leaf):
        claimed.update(cost=leaf[piece.relaxation.subject], is_sure=True)
        offer_leaf(piece, leaf)

    def claiming_learning(learning, values):
        claimed.update(cost=None, is_sure=learning._is_exact)  # Its cost may have slack.
        suggest(learning, values)

    def noting(piece, values, *_, **__):
        run, completion = Run(), piece.completion
        judge = Completion(completion.host, completion.objective, run, seeded(0))
        if claimed.pop("is_sure", False):
            is_accepted = judge.complete(*piece._pins(values, piece.decisions))
            noted.append(is_accepted and claimed["cost"] in (None, run.cost))
        return True

    monkeypatch.setattr(Subproblem, "offer_leaf", claiming_leaf)
    monkeypatch.setattr(Solve, "presolve", lambda one, simplifies: presolve(one, False))
    monkeypatch.setattr(Layouts, "offer", claiming_schedule)
    monkeypatch.setattr(Learning, "_suggest", claiming_learning)
    monkeypatch.setattr(Subproblem, "offer", noting)
    return noted


@pytest.mark.parametrize("search", ["orders", "annealing", "learning", "branch and bound"])
def test_the_host_accepts_what_a_search_holds_feasible(search, offers):
    refused = []
    for problem in filter(lambda x: x.cost, tangled(12 * EXAMPLES, 4, 9)):
        before = len(offers)
        with hosts.searching(10**7 if search == "learning" else 300_000, only=[search]):
            hosts.in_python(problem).solve()
        if not all(offers[before:]):
            refused.append(problem)
    assert len(offers) > EXAMPLES / 10
    assert not refused, f"{len(refused)}, such as {sorted(map(repr, refused), key=len)[0]}"


def test_a_limit_on_the_energy_of_each_interval_is_kept_by_local_search():
    model = Model()
    tasks = [Task(model.intvar(0, 56), 4, model.intvar(0, 60)) for _ in range(6)]
    meter = Resource([5] * 6, 0, cost_vars=model.intvars(12, 0, 20), mult=5, weights=0)
    soft_resources(model, tasks, [meter]).post()
    makespan = model.intvar(0, 60)
    model.max(makespan, [task.end for task in tasks]).post()
    with hosts.searching(10**8, only=hosts.LOCAL):
        assert minimize(model, makespan).cost == 27  # The energy fills six intervals.


def test_learning_counts_heights_of_0_or_1():
    model = Model()
    tasks = [Task(model.intvar(0, 20), 3, model.intvar(0, 23)) for _ in range(6)]
    on = [model.boolvars(6) for _ in range(5)]
    for people in zip(*on, strict=True):
        model.sum(list(people), "=", 2).post()
    soft_resources(model, tasks, [Resource(x, max_capa=1) for x in on]).post()
    makespan = model.intvar(0, 23)
    model.max(makespan, [task.end for task in tasks]).post()
    with hosts.searching(10**9, only=["learning"]):
        assert minimize(model, makespan).cost == 9


def test_the_log_counts_refusals_and_names_the_constraint(caplog):
    model = Model()
    starts, cost = model.intvars(3, 0, 30), model.intvar(0, 99)
    soft_resources(model, [Task(x, 2) for x in starts], [Resource([2] * 3, 1)], cost).post()
    model.argmax(model.intvar(0), 0, starts).post()
    model.argmin(model.intvar(1), 0, starts).post()
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        assert minimize(model, cost).cost == 6
    assert "schedules, the last by one that was not read: argmax, argmin" in caplog.text


def test_annealing_keeps_an_assumed_limit_on_a_cost_that_it_does_not_minimise(caplog):
    model = Model()
    tasks = [Task(model.intvar(0, 60), 4) for _ in range(12)]
    overtime, late = model.intvar(0, 1000), model.intvar(0, 1000)
    soft_resources(model, tasks, [Resource([1] * 12, 1)], overtime).post()
    soft_resources(model, [replace(x, start_cost=Ramp(0, after=1)) for x in tasks], [], late).post()
    with hosts.searching(10**8, only=["annealing"]), caplog.at_level(logging.INFO):
        result = minimize(model, late, assume=[(overtime, range(9))])
    assert result.cost == 4 * sum(range(10))  # Two tasks may join the first one at time 0.
    assert "refused" not in caplog.text


@pytest.mark.parametrize("search", hosts.LOCAL)
def test_a_presence_may_be_shared_by_tasks_on_the_starts_of_others(search, offers):
    tasks = [Task(x, 1, end_cost=Ramp(1, after=2)) for x in "ab"]
    tasks += [Task("a", 1, present="p"), Task("b", 1, present="p", absent_fee=2)]
    resource = Resource([0, 0, 2, 1], max_capa=2, load_weights=[-3, 1, -1, 1])
    problem = case(tasks, [resource], range(-99, 99), 4, a=range(3), b=range(3), p=range(2))
    with hosts.searching(10**6, only=[search]):
        hosts.in_python(problem).solve()
    assert offers and all(offers)
