"""The linear search: its bound is true whatever HiGHS says, and it solves models of amounts."""

import itertools
import random
import subprocess
import sys
import threading

import numpy as np
import pytest
from pychoco import Model
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

import hosts
from corpus import EXAMPLES, corpus, crowded, relaxation_of, whole_corpus
from softcum_plugin import ByMode, Resource, Task
from softcum_plugin._search.linear.formulation import Formulation
from softcum_plugin._search.linear.highs import Highs
from softcum_plugin._search.run import Run
from softcum_pychoco import minimize, soft_resources

LINEAR = ["linear program"]


def test_the_bound_is_true_for_the_best_duals_and_for_spoilt_ones():
    rng, tried, tight = np.random.default_rng(0), 0, 0
    for problem, expected in [*whole_corpus(), *corpus()[::2]]:
        if not (expected and problem.cost):
            continue
        relaxation, least = relaxation_of(problem)[1], min(x[problem.cost] for x in expected)
        matrix = Formulation(relaxation, relaxation.domains, True, Run()).matrix
        highs = Highs(matrix, Run())
        list(highs.relax(True))
        duals = highs.duals()
        assert highs.solution() is not None, problem
        noise = rng.normal(size=len(duals))
        for spoilt in (duals, duals + 1e-7 * noise, -duals, 1e12 * noise, np.nan * duals):
            assert matrix.bound(spoilt) + matrix.constant <= least, problem
        tried, tight = tried + 1, tight + (matrix.bound(duals) + matrix.constant > least - 1)
    assert tight > 0.7 * tried


def test_alone_it_solves_most_small_models_and_proves_nothing_false():
    tried = found = 0
    for problem, expected in [*whole_corpus(), *corpus()[::4]]:
        if not problem.cost:
            continue
        with hosts.searching(2 * 10**8, only=LINEAR):
            result = hosts.in_choco(problem).solve()
        if expected:
            least = min(x[problem.cost] for x in expected)
            assert result.status != "infeasible" and result.lower_bound <= least, problem
            tried, found = tried + 1, found + (result.cost == least)
    assert found > 0.7 * tried


def test_equal_tasks_share_columns_and_get_their_own_modes_back():
    model = Model()
    tasks = [Task(model.intvar(0, 4), 2, mode=model.intvar(0, 1)) for _ in range(5)]
    machines = [Resource([ByMode(x)] * 5, max_capa=1) for x in ([1, 0], [0, 1])]
    meter, cost = Resource([ByMode([1, 2])] * 5, 0, weights=[1, 1, 2, 2, 3, 3]), model.intvar(0, 99)
    soft_resources(model, tasks, [meter, *machines], cost).post()
    with hosts.searching(2 * 10**8, only=LINEAR):
        assert hosts.proved_cost(minimize(model, cost)) == 12 + 2 * 6


def with_rules(seed):
    """Two tasks and two decisions of the user's own under random rules, and the least objective."""
    rng, model = random.Random(seed), Model()
    starts, over = model.intvars(2, 0, 2), model.intvars(4, 0, 9)
    level, band, height = model.intvar([0, 2, 3, 7]), model.intvar(0, 2), model.intvar(1, 3)
    cost, fees, t = model.intvar(0, 99), [rng.randint(-3, 6) for _ in range(3)], rng.randrange(4)
    resource = Resource([2, height], 1, cost_vars=over)
    soft_resources(model, [Task(x, 2) for x in starts], [resource], cost, horizon=4).post()
    fee, above = model.intvar(-3, 6), model.intvar(0, 20)
    model.element(fee, fees, band).post()
    model.max(above, [over[t] - level, band]).post()
    either = [model.arithm(starts[0], "+", band, ">=", 3), model.arithm(level, "<", height)]
    model.or_([*either, model.arithm(starts[1], "=", 1)]).post()
    terms = [cost, fee, above, level, height, model.arithm(over[1], ">", 1).reify(), starts[0]]
    factors, objective = [rng.randint(-2, 3) for _ in terms], model.intvar(-999, 999)
    model.scalar(terms, factors, "=", objective).post()
    values = []
    for a, b, x, k, h in itertools.product(range(3), range(3), [0, 2, 3, 7], range(3), [1, 2, 3]):
        o = [max(0, 2 * (a <= p < a + 2) + h * (b <= p < b + 2) - 1) for p in range(4)]
        if a + k >= 3 or x < h or b == 1:
            values.append(np.dot(factors, [sum(o), fees[k], max(o[t] - x, k), x, h, o[1] > 1, a]))
    return model, objective, min(values)


def test_under_side_rules_its_bound_is_true_and_its_proposals_are_good():
    found = 0
    for seed in range(EXAMPLES):
        model, objective, least = with_rules(seed)
        with hosts.searching(10**8, only=LINEAR):
            result = minimize(model, objective)
        assert result.lower_bound <= least, seed
        found += result.cost == least
    assert found > 0.5 * EXAMPLES


def in_slots(weights, most):
    model = Model()
    heights, cost = model.intvars(len(weights), 0, most), model.intvar(0, 10**6)
    tasks = [Task(t, 1) for t in range(len(weights))]
    soft_resources(model, tasks, [Resource(heights, 0, weights=weights)], cost).post()
    return model, heights, cost


def test_heights_with_a_given_sum_are_proved_at_once():
    model, heights, cost = in_slots([20 + 7 * t % 11 for t in range(8)], 16)
    model.sum(heights, "=", 60).post()
    with hosts.searching(2 * 10**7):
        assert hosts.proved_cost(minimize(model, cost)) == 1340


def test_heights_that_move_a_level_are_proved_at_once():
    (model, heights, cost), level = in_slots([30, 20, 25, 40, 30, 15, 20, 45] * 2, 40), None
    for height in heights:
        before, level = level or model.intvar(0), model.intvar(0, 40)
        model.scalar([before, height, level], [1, 1, -1], "=", 20).post()
    with hosts.searching(2 * 10**7):
        assert hosts.proved_cost(minimize(model, cost)) == 6600


SOLVE = """
import constraint, softcum_constraint as sc, softcum_plugin as sp
p, names = constraint.Problem(), [f"h{t}" for t in range(8)]
p.addVariables(names, range(17)); p.addVariable("cost", range(5000))
resource = sp.Resource(names, 0, weights=[20 + 7 * t % 11 for t in range(8)])
for t in range(8): p.addVariable(f"s{t}", [t])
rule = sc.SoftResources([sp.Task(f"s{t}", 1) for t in range(8)], [resource], "cost")
p.addConstraint(rule, rule.variables); p.addConstraint(constraint.ExactSumConstraint(60), names)
assert sc.minimize(p, "cost").cost == 1340 and "highspy" in __import__("sys").modules
"""
OR_TOOLS = """
from ortools.sat.python import cp_model
m = cp_model.CpModel(); m.minimize(m.new_int_var(2, 5, "x"))
assert cp_model.CpSolver().solve(m) == cp_model.OPTIMAL
"""
OWN_HIGHS = """
import highspy
h = highspy.Highs(); h.silent(); h.setOptionValue("threads", 3); h.minimize(h.addIntegral(2, 5))
assert h.getObjectiveValue() == 2
"""


@pytest.mark.parametrize("other", [OR_TOOLS, OWN_HIGHS], ids=["OR-Tools", "HiGHS"])
@pytest.mark.parametrize("order", [1, -1])
def test_it_works_beside_other_solvers_in_either_order(other, order):
    subprocess.run(
        [sys.executable, "-c", "".join([SOLVE, other][::order])], check=True, timeout=300
    )


def test_it_fills_the_cheapest_times_of_many_machines_exactly():
    """The jobs are cut from the cheap points, so those can be filled, and nothing is cheaper."""
    rng, model, durations = random.Random(0), Model(), []
    for _ in range(12):
        cuts = [0, *sorted(rng.sample(range(1, 70), 7)), 70]
        durations += [b - a for a, b in itertools.pairwise(cuts)]
    tasks, cost = [Task(model.intvar(0, 90 - d), d) for d in durations], model.intvar(0, 10**5)
    meter = Resource([1] * len(tasks), 0, 12, weights=[3] * 10 + [1] * 70 + [2] * 10)
    soft_resources(model, tasks, [meter], cost).post()
    with hosts.searching(3 * 10**9, only=LINEAR):
        assert hosts.proved_cost(minimize(model, cost)) == 12 * 70


@pytest.mark.parametrize("by_automaton", [False, True])
def test_a_chain_of_states_is_a_flow_whose_bound_is_the_cheapest_path(by_automaton):
    for rng in map(random.Random, range(EXAMPLES // 4)):
        moves = [
            [a, b] for a in range(5) for b in range(5) if b == (a + 1) % 5 or rng.random() < 0.2
        ]
        costs, model = [rng.choices(range(9), k=5) for _ in range(8)], Model()
        states, paid, total = model.intvars(8, 0, 4), model.intvars(8, 0, 9), model.intvar(0, 99)
        soft_resources(model, [Task(0, 1)], [Resource([1], 1)]).post()
        for x, state, table in zip(paid, states, costs, strict=True):
            model.element(x, table, state).post()
        model.sum(paid, "=", total).post()
        model.arithm(states[0], "=", 1).post()
        if by_automaton:
            model.regular(states[1:], _automaton(moves, 5, finals=range(5))).post()
        else:
            for pair in itertools.pairwise(states):
                model.table(list(pair), moves).post()
        cheapest = {1: costs[0][1]}
        for table in costs[1:]:
            steps = [(cheapest[a] + table[b], b) for a, b in moves if a in cheapest]
            cheapest = {b: cost for cost, b in sorted(steps, reverse=True)}
        with hosts.searching(10**9, only=LINEAR):
            result = minimize(model, total)
        assert result.cost == result.lower_bound == min(cheapest.values())


def _automaton(moves, count, finals):
    automaton = FiniteAutomaton()
    states = [automaton.add_state() for _ in range(count)]
    automaton.set_initial_state(states[1]), automaton.set_final(*finals)
    for a, b in moves:
        automaton.add_transition(a, b, b)
    return automaton


def test_highs_waits_between_turns_and_goes_on_where_it_was():
    relaxation = relaxation_of(crowded(60))[1]
    matrix = Formulation(relaxation, relaxation.domains, True, Run()).matrix
    whole, paused = Highs(matrix, Run()), Highs(matrix, Run())
    steps, threads = paused.relax(True), threading.active_count()
    assert [next(steps), next(steps)] == list(whole.relax(True))[:2]
    assert threading.active_count() == threads + 1 and len(list(steps)) > 0
    assert np.array_equal(paused.duals(), whole.duals()) and threading.active_count() == threads
