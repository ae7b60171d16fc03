"""The evaluator holds the model itself: it agrees with the oracle, and with itself afresh."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from pychoco import Model

import hosts
import small_models
from corpus import EXAMPLES, relaxation_of, rich, tangled
from softcum_plugin import Resource, Task
from softcum_plugin._model.spec import START
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.neighbourhood import new_neighbourhood
from softcum_plugin._search.local.annealing.pushing import first_point
from softcum_plugin._search.local.annealing.time_moves import shift_change
from softcum_plugin._search.local.evaluator.evaluator import Evaluator
from softcum_plugin._search.local.evaluator.settling import settle
from softcum_plugin._search.local.evaluator.state import energy
from softcum_plugin._search.local.evaluator.values import set_value
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin.testing._oracle import solutions
from softcum_pychoco import minimize, soft_resources


def random_decisions(layout, rng):
    decisions = layout.model.decisions
    return np.array(
        [rng.randint(decisions.lo[v], decisions.hi[v]) for v in decisions.variable], int
    )


def assert_agreement(layout, found, cost_of, rng, model):
    """`found` has the oracle's solutions, each as the values of some variables by their places."""
    evaluator, size = Evaluator(layout), len(layout.relaxation.indices)
    for solution in rng.sample(found, min(len(found), 20)):
        values = layout.relaxation.domains.lo.copy()
        values[list(solution)] = list(solution.values())
        schedule = evaluator.assign(layout.decide(values))
        assert (schedule.violation, schedule.cost) == (0, cost_of(solution)), model
    known = [v for v in layout.known.tolist() if v < size and (not found or v in found[0])]
    costs = {tuple(x[v] for v in known): cost_of(x) for x in found}
    for _ in range(30):
        schedule = evaluator.assign(random_decisions(layout, rng))
        if not schedule.violation:
            assert costs.get(tuple(layout.read(evaluator.state.value)[known])) is not None, model


def test_it_holds_feasible_exactly_the_solutions_of_the_oracle_at_their_costs():
    rng, solved = random.Random(0), 0
    for problem in tangled(6 * EXAMPLES, 3, 7):
        spec, relaxation = relaxation_of(problem)
        if problem.cost:
            found = [dict(enumerate(map(x.get, spec.variables))) for x in solutions(problem)]
            cost_of = lambda x, v=relaxation.subject: x[v]  # noqa: E731
            assert_agreement(Layout(relaxation), found, cost_of, rng, problem)
            solved += bool(found)
    assert solved > EXAMPLES


def test_a_plain_shift_is_foreseen_to_change_the_energy_as_it_does():
    rng, tried = random.Random(0), 0
    for k in range(2 * EXAMPLES):
        layout = Layout(relaxation_of(rich(k, 6, with_calendars=k % 2))[1])
        evaluator, decisions = Evaluator(layout), layout.model.decisions
        state, is_plain = evaluator.state, new_neighbourhood(layout, bool).is_plain
        for v in np.flatnonzero(is_plain & decisions.is_decision).repeat(10):
            evaluator.assign(random_decisions(layout, rng))
            i, value = first_point(state, v) // 2, rng.randint(decisions.lo[v], decisions.hi[v])
            before, excesses = energy(state), state.value[layout.model.first_excess :].copy()
            foreseen = shift_change(state, i, value + layout.slots.offset[i, START])
            set_value(state, v, value)
            settle(state)
            if foreseen and np.array_equal(excesses, state.value[layout.model.first_excess :]):
                assert energy(state) - before == pytest.approx(foreseen)
                tried += 1
    assert tried > EXAMPLES


@pytest.mark.parametrize("simplifies", [False, True])
def test_presences_and_ends_that_follow_from_a_mode_are_no_decisions(simplifies):
    model, machines, ends = Model(), [[], [], []], []
    for _ in range(4):
        start, mode, duration, end = (model.intvar(0, most) for most in (20, 2, 5, 25))
        model.element(duration, [2, 5, 3], mode).post()
        model.arithm(start, "+", duration, "=", end).post()
        for k, tasks in enumerate(machines):
            tasks.append(Task(start, duration, end, present=model.arithm(mode, "=", k).reify()))
        ends.append(end)
    for tasks in machines:
        soft_resources(model, tasks, [Resource([1] * 4, max_capa=1)]).post()
    total = model.intvar(0, 100)
    model.sum(ends, "=", total).post()
    with hosts.presolving(simplifies=simplifies) as found:
        minimize(model, total)
    assert Layout(found[0][0].relaxation).model.decisions.count == 2 * 4


def test_each_person_that_a_job_may_be_given_to_can_be_switched_off():
    model = Model()
    tasks = [Task(model.intvar(0, 9), 3) for _ in range(4)]
    gives = [model.boolvars(3) for _ in tasks]
    for people in gives:
        model.sum(people, "=", 1).post()
    for (a, own), (b, other) in combinations(zip(tasks, gives, strict=True), 2):
        apart = [model.arithm(x.start, "-", y.start, ">=", 3) for x, y in ((a, b), (b, a))]
        for pair in zip(own, other, strict=True):
            model.or_([model.sum(list(pair), "<=", 1), *apart]).post()
    total = model.intvar(0, 99)
    soft_resources(model, tasks, [Resource([1] * 4, 1)], total).post()
    with hosts.presolving() as found:
        minimize(model, total)
    # Each job's third Boolean follows from the other two, and the last job's from the other jobs.
    assert new_neighbourhood(Layout(found[0][0].relaxation), bool).term_count >= 2 * 3


def layouts_of_whole_models():
    """They have several constraints, split tasks and rules of the user's own."""
    for seed in range(2 * EXAMPLES):
        module, model, var = small_models.in_choco(small_models.drawn(seed, may_reify=False))
        with hosts.presolving(simplifies=seed % 2) as found:
            module.minimize(model, var["total"])
        yield from (Layout(piece.relaxation) for pieces in found for piece in pieces)


@pytest.mark.parametrize("is_whole", [False, True])
def test_after_any_moves_the_state_is_that_of_a_fresh_evaluation(is_whole):
    plain = (Layout(relaxation_of(rich(k, 6, with_calendars=k % 2))[1]) for k in range(EXAMPLES))
    for layout in layouts_of_whole_models() if is_whole else plain:
        annealer = Annealer(layout, new_neighbourhood(layout, bool), seeded(0), Run())
        annealer.construct()
        for _ in range(5):
            if not annealer.work_left:
                annealer.begin(annealer.schedule().decisions, 120_000, -math.inf)
            annealer.go_on(40_000)
            moved, fresh = annealer.schedule(), Evaluator(layout)
            fresh.state.scale[:] = annealer.state.scale
            assert fresh.assign(moved.decisions).rank == pytest.approx(moved.rank, abs=1e-4)
            assert np.array_equal(fresh.state.load, annealer.state.load)
            assert np.array_equal(fresh.state.row_value, annealer.state.row_value)
