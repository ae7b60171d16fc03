"""A slip raises in Python, where Choco would end the process or give a wrong answer."""

import enum
import itertools
import random

import numpy as np
import pytest
from pychoco import Model

import hosts
from apart import printed, python
from corpus import EXAMPLES
from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_resources
from softcum_pychoco._guards import tables

SLIPS = {
    "m.intvar(0, 10 - 11)": "ub",
    "m.intvars(2, 3, 1)": "ub",
    "m.intvar([])": "lb",
    "m.intvar(0, 2**31 - 1)": "ub",
    "m.intvar([0, 2**31 - 1])": "lb",
    "m.intvar(-(2**30), 2**30 - 1)": "apart",
    "c.post(); c.post()": "posted already",
    "c.post(); c.reify()": "posted already",
    "c.reify(); c.post()": "reified already",
    "c.implied_by(b); c.reify()": "implied_by already",
    "m.not_(c).post(); m.not_(c).post()": "posted already",
    "m.or_([c, d]); d.post()": "reified already",
    "d.post(); m.if_then(b, d)": "posted already",
    "m.arithm(x, '<', Model().intvar(0, 3))": "y of arithm belongs to another model",
    "m.scalar([], [], '=', 0)": "intvars",
    "m.all_different([x, y], 'foo')": "algo",
    "m.table([x, y], [[1, 2], [1]])": "tuples[1]",
    "m.table([x, y], [[1, 2]], False, uvalue=-1)": "uvalue",
    "m.member(x, lb=3, ub=1)": "ub",
    "m.mod(x, 0, y)": "mod",
    "m.mod(x, m.intvar(0), y)": "mod",
    "m.pow(x, 0, y)": "c must",
    "m.cumulative([m.task(x, 2)], [x, y], x)": "heights",
    "m.global_cardinality([x], [1, 1], [x, y])": "values",
    "m.add_clauses([], [])": "pos_lits",
    "m.add_clause_true(x)": "boolvar",
    "m.or_([c, b])": "bools_or_constraints",
    "m.or_([b, x])": "bools_or_constraints",
    "m.if_then(x, c)": "if_constraint_or_boolvar",
    "c.reify_with(x)": "boolvar",
    "m.sum([x, c], '=', 1)": "intvars_or_boolvars",
    "m.task(x, 2, c)": "end",
    "m.regular([m.intvar(-1, 1)], automaton(0))": "intvars must lie within 0..65,535",
    "m.regular([m.intvar(0, 70000)], automaton(0))": "intvars must lie within 0..65,535",
    "automaton(70000)": "symbol",
    "automaton(0).set_final(3)": "state",
    "m.regular([x], FiniteAutomaton())": "automaton",
    "m.mddc([x], Diagram([x, y], [[0, 1]]))": "intvars",
    "m.add_clauses_bool_or_array_eq_var([], b)": "boolvars",
    "m.add_clauses_bool_and_array_equal_false([])": "boolvars",
    "m.add_clauses_at_most_n_minus_one([])": "boolvars",
    "m.bin_packing([x, y], [2**30, 2**30], [x, y])": "item_size",
    "m.bin_packing([x, y], [1, -1], [x, y])": "item_size",
    "m.all_different([x, m.intvar(0, 10**9)])": 'algo="BC"',
    "m.table([m.intvar(0, 10**9), x], [[0, 1]])": "intvars",
    "m.circuit([x, m.intvar(0, 10**9)])": "intvars",
    "m.path([x], m.intvar(-(10**9)), y)": "start",
    "m.all_different_prec([x, y], [[2], []], [[], []])": "predecessors",
    "m.increasing([x, y], 2**31 - 2)": "delta",
    "m.times(x, 2, 4)": "y or z",
    "m.mod(x, y, 1)": "res",
    "m.int_value_precede_chain([x], [1, 1])": "values",
    "m.keysort([[x]], None, [[y]], 2)": "k must",
    "m.lex_chain_less([])": "intvars",
    "m.tree([x, y], x)": "successors",
    "m.set_all_equal([])": "setvars",
    "m.set_inverse_set([m.setvar(set(), {4})], [m.setvar(set(), {0})])": "setvars",
    "m.get_solver().solve(time_limit='soon')": "time_limit",
}
SET_UP = """
import softcum_pychoco
from pychoco import Model
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton
from pychoco.objects.graphs.multivalued_decision_diagram import (
    MultivaluedDecisionDiagram as Diagram)
def automaton(symbol):
    made = FiniteAutomaton()
    made.set_initial_state(made.add_state()), made.add_transition(0, 0, symbol)
    return made
def attempt(code):
    m = Model()
    (x, y), b = m.intvars(2, 0, 5), m.boolvar()
    c, d = m.arithm(x, "<", y), m.arithm(x, "<", 4)
    try:
        exec(code)
    except (TypeError, ValueError) as error:
        return str(error)
"""


def test_each_slip_is_an_error_that_names_the_argument():
    done = python(SET_UP + f"for code in {list(SLIPS)}: print(attempt(code))")
    assert done.returncode == 0, done.stderr[:300]
    for (code, expected), message in zip(SLIPS.items(), done.stdout.splitlines(), strict=True):
        assert expected in message, code


def test_no_two_uses_of_a_constraint_end_the_process():
    uses = ["{}.post()", "{}.reify()", "{}.reify_with(b)", "{}.implies(b)", "{}.implied_by(b)"]
    uses += ["m.or_([{}, d])", "m.if_then(b, {})", "m.if_then({}, d)", "m.if_only_if(b, {})"]
    both = [use.format(x) for use in uses for x in ("c", "m.not_(c)")]
    codes = [f"{first}; {second}" for first, second in itertools.product(both, repeat=2)]
    (refused,) = printed(SET_UP + f"print(sum(attempt(x) is not None for x in {codes}))")
    assert 0 < int(refused) < len(codes) * 2 / 3


def with_tasks(model, *starts):
    soft_resources(model, [Task(x, 1) for x in starts], [Resource([1] * len(starts), 9)]).post()


@pytest.mark.parametrize("operator", [np.str_(">="), enum.StrEnum("Sign", {"UP": ">="}).UP])
def test_an_operator_may_be_of_a_subclass_of_str(operator):
    model = Model()
    x, y = model.intvars(2, 0, 6)
    with_tasks(model, x, y)
    model.sum([x, y], operator, 5).post()
    model.scalar([x, y], [1, -1], operator, 1).post()
    assert hosts.proved_cost(minimize(model, x)) == 3


def test_a_forbidden_tuple_may_be_repeated():
    model = Model()
    x = model.intvar(0, 2)
    with_tasks(model, x)
    model.table([x], [[0], [2], [0]], False).post()
    assert hosts.proved_cost(minimize(model, x)) == 1


@pytest.mark.parametrize("listed", [0, 1000])
def test_a_table_keeps_exactly_its_tuples(listed, monkeypatch):
    monkeypatch.setattr(tables, "MOST_COMBINATIONS", listed)
    views = [(lambda x: x), (lambda x: x), (lambda x: x), (lambda x: x + 1), (lambda x: -x)]
    for rng in map(random.Random, range(8 * EXAMPLES)):
        model, width = Model(), rng.randint(1, 4)
        base = [model.intvar(-1, 2, bounded_domain=rng.random() < 0.3) for _ in range(3)]
        columns = [(rng.randrange(3), rng.choice(views)) for _ in range(width)]
        rows = [rng.choices(range(-1, 3), k=width) for _ in range(rng.choice([0, 1, 3, 9, 40]))]
        feasible, algo = rng.random() < 0.5, rng.choice(["CT+", "STR2+"])
        wild = 2 if feasible and rng.random() < 0.3 else None
        table = model.table([view(base[v]) for v, view in columns], rows, feasible, algo, wild)
        is_negated = rng.random() < 0.3
        (model.not_(table) if is_negated else table).post()
        with_tasks(model, model.intvar(0, 1))
        expected = [
            x
            for x in itertools.product(range(-1, 3), repeat=3)
            if (feasible != is_negated)
            == any(
                all(y in (wild, view(x[v])) for y, (v, view) in zip(row, columns, strict=True))
                for row in rows
            )
        ]
        found = hosts.enumerate_choco(model.get_solver(), dict(enumerate(base)))
        assert sorted({tuple(x.values()) for x in found}) == expected, (columns, rows, feasible)


PRODUCTS = {
    "or_": (lambda m, p, q: m.or_([p, q]).post(), lambda p, q: p or q),
    "and_": (lambda m, p, q: m.and_([m.not_(p), q]).post(), lambda p, q: not p and q),
    "if_then": (lambda m, p, q: m.if_then(m.not_(p), q), lambda p, q: p or q),
    "if_only_if": (lambda m, p, q: m.if_only_if(m.not_(p), q), lambda p, q: p != q),
    "reify": (lambda m, p, q: m.sum([p.reify(), q.reify()], "=", 1).post(), lambda p, q: p != q),
}


@pytest.mark.parametrize("join", PRODUCTS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("top", [6, 200])  # A product of wide factors is not read.
def test_hidden_variables_let_no_broken_rule_pass(join, sign, top):
    model, (post, holds) = Model(), PRODUCTS[join]
    x, y, z = model.intvars(3, 0, top)
    with_tasks(model, x, y)
    post(model, model.arithm(x, "*", y, ">=", 12), model.arithm(x, "*", z, ">=", 12))
    total = model.intvar(-18, 18)
    model.scalar([x, y, z], [sign] * 3, "=", total).post()
    every = (v for v in itertools.product(range(min(top, 18) + 1), repeat=3) if sum(v) <= 18)
    least = min(sign * (a + b + c) for a, b, c in every if holds(a * b >= 12, a * c >= 12))
    assert hosts.proved_cost(minimize(model, total)) == least


def test_a_constraint_that_is_neither_read_nor_decided_goes_to_chocos_own_search():
    model = Model()
    x, y, z = model.intvars(3, 0, 6)
    with_tasks(model, x, y)
    model.or_([model.arithm(x, "/", y, ">=", 3), model.arithm(x, "/", z, ">=", 4)]).post()
    assert hosts.proved_cost(minimize(model, x + y + z)) == 4


def test_an_untested_pychoco_is_imported_with_a_warning_and_nothing_is_read():
    code = """
import importlib.metadata, logging
importlib.metadata.version = lambda name, real=importlib.metadata.version: (
    "0.5.0" if name == "pychoco" else real(name))
from pychoco.constraints.int_constraint_factory import IntConstraintFactory
from pychoco import Model
from pychoco.solver import Solver
del IntConstraintFactory.square, Solver.rem_hints
from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_resources
model = Model()
x, y = model.intvars(2, 0, 6)
soft_resources(model, [Task(x, 1)], [Resource([1], 9)]).post()
rule = model.or_([model.arithm(x, ">", 3), model.arithm(y, ">", 4)])
rule.post()
print(minimize(model, x + y).cost, hasattr(rule, "_softcum_call"))
"""
    done = python(code)
    assert done.stdout == "4 False\n" and "pychoco 0.5.0 has not been tested" in done.stderr
