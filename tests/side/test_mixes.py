"""Random mixes of the user's own rules and objectives, through `minimize`, against enumeration."""

import re

import constraint
import pytest
from pychoco import Model

import hosts
import softcum_constraint
from corpus import EXAMPLES, corpus, one_resource, tight, whole_corpus
from side_rules import choco_mix, python_mix
from softcum_plugin import Ramp, Resource, Task
from softcum_plugin.testing._oracle import solutions
from softcum_pychoco import minimize, rel_soft_cumulative_sum, soft_cumulative_sum, soft_resources


def cases(step):
    return [x for x in corpus()[::step] + whole_corpus()[::step] if x[0].cost and x[1]]


@pytest.mark.parametrize("solver", [choco_mix, python_mix])
@pytest.mark.parametrize("local_search", [True, False])
def test_the_optimum_is_that_of_enumeration(solver, local_search):
    with hosts.searching(off=() if local_search else hosts.LOCAL):
        for seed, (problem, expected) in enumerate(cases(3 if solver is choco_mix else 6)):
            least, found = solver(problem, expected, 2 * seed + local_search)
            assert found == least, (seed, problem)


def test_the_root_bound_on_the_users_objective_is_valid_and_mostly_tight(monkeypatch, timeline):
    monkeypatch.setattr(hosts, "proved_cost", lambda result: result.lower_bound)
    gaps = []
    for seed in range(2 * EXAMPLES):
        with hosts.searching(work=3_000_000, only=["pricing load"]):
            least, bound = choco_mix(problem := tight(seed), solutions(problem), seed)
        if least is not None:
            gaps.append(least - bound)
    assert min(gaps) == 0 and gaps.count(0) > len(gaps) / 3


def four_tasks():
    model = Model()
    tasks = [model.task(model.intvar(0, 6), 2) for _ in range(4)]
    over, cost = model.intvars(8, 0, 10), model.intvar(0, 99)
    soft_cumulative_sum(model, tasks, [3] * 4, cost, ideal_capa=2, cost_vars=over).post()
    return model, over, cost


def test_the_larger_cost_variable_in_the_objective():
    model = Model()
    tasks = [model.task(model.intvar(0, 6 - d), d) for d in (1, 3, 3)]
    over, (cost, top, total) = model.intvars(2, 0, 30), model.intvars(3, 0, 999)
    options = {"ideal_capa": 0, "mult": 3, "weights": [1, 1, 1, 2, 2, 2], "cost_vars": over}
    rel_soft_cumulative_sum(model, tasks, [9, 2, 2], cost, **options).post()
    model.max(top, over).post()
    model.scalar([cost, top], [1, 5], "=", total).post()
    assert hosts.proved_cost(minimize(model, total)) == 86


def test_hire_by_the_day_is_proved_by_prices_alone():
    model, over, _ = four_tasks()
    hired = model.intvars(2, 0, 10)
    model.max(hired[0], over[:4]).post()
    model.max(hired[1], over[4:]).post()
    result = minimize(model, hired[0] + hired[1])
    assert hosts.proved_cost(result) == 2 and result.nodes < 10


def test_a_rule_posted_between_two_calls_and_a_list_changed_afterwards():
    model, over, cost = four_tasks()
    assert minimize(model, cost).cost == 8
    flags = [x > 0 for x in over]
    model.sum(flags, "<=", 3).post()
    flags *= 2
    assert hosts.proved_cost(minimize(model, cost)) == 18


def test_the_reason_names_the_rules_in_conflict():
    model, over, cost = four_tasks()
    first, spare = model.intvar(0, 9, "first"), model.intvar(0, 9, "spare")
    model.arithm(spare, "<=", over[1]).post()
    model.sum(over, "<=", first).post()
    model.arithm(first, "<", 8).post()
    for _ in range(2):
        reason = minimize(model, cost).reason
        assert re.search(
            "but not with the sum on .* and 5 more; the arithm on first: loosen", reason
        )


def test_the_log_counts_what_was_read_and_names_the_rest(caplog):
    model, over, cost = four_tasks()
    model.sum(over[:2], "<=", 3).post()
    model.lex_less_eq(over[:2], over[2:4]).post()
    with caplog.at_level("INFO", "softcum_plugin"):
        minimize(model, cost)
    assert "1 side constraints and views read" in caplog.text
    assert "not read, which slows the search: 1 lex_less_eq" in caplog.text


def test_a_subclass_of_a_stock_sum_is_not_read_as_one():
    class Inverted(constraint.MaxSumConstraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return sum(assignments.get(x, 99) for x in variables) > self._maxsum

    problem = hosts.python_problem(one_resource([range(5)] * 2, [1, 1], [1, 1], 1))
    problem.addConstraint(Inverted(5), ["s0", "s1"])
    assert hosts.proved_cost(softcum_constraint.minimize(problem, "s0")) == 2


def test_what_is_written_by_hand_becomes_part_of_the_constraint():
    model = Model()
    a, b, mode, late, peak = (model.intvar(0, top) for top in (6, 6, 1, 9, 9))
    duration, height, fee = (model.intvar(0, 9) for _ in range(3))
    model.table([mode, duration, height, fee], [[0, 4, 1, 0], [1, 2, 3, 5]]).post()
    model.max(late, [b - 4, model.intvar(0)]).post()
    model.arithm(b, "-", a, "<=", 1).post()
    over, cost, total = model.intvars(10, 0, 9), model.intvar(0, 99), model.intvar(0, 999)
    model.max(peak, over).post()
    tasks = [model.task(a, duration), model.task(b, 3)]
    model.cumulative(tasks, [height, model.intvar(1)], model.intvar(3)).post()
    soft_resources(model, tasks, [Resource([height, 2], 1, cost_vars=over)], cost).post()
    model.scalar([cost, fee, late, peak], [2, 1, 3, 7], "=", total).post()
    assert minimize(model, total).cost == 2 * 3 + 7 * 1
    with hosts.presolving() as found:
        minimize(model, total)
    relaxation = found[0][0].relaxation
    ((spec, _),), (crew, machine) = relaxation.parts, relaxation.parts[0][0].resources
    assert spec.modes.duration.tolist() == [4, 2, -1] and spec.modes.fee.tolist() == [0, 5, 0]
    assert (crew.weights, crew.peak_weight, machine.hard, len(spec.arcs)) == (2, 7, 3, 1)
    assert spec.start_costs == {1: Ramp(4, after=3)} and relaxation.side is None


def test_a_height_that_is_the_truth_of_a_formula():
    model = Model()
    x, y, z = model.intvars(3, 0, 2)
    cost, tasks = model.intvar(0, 30), [model.task(x, 2), Task(y, z)]
    soft_cumulative_sum(model, tasks, [(x > 0) & (y > 0), 2], cost, ideal_capa=1).post()
    model.sum([x, y, z], "=", 5).post()
    assert minimize(model, cost).cost == 2
