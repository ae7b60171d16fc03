"""Each reading of a pychoco constraint has the solutions that Choco itself enumerates."""

import inspect
import itertools
import operator
import random

import numpy as np
import pytest
from pychoco import Model
from pychoco.constraints.cnf import log_op
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

from corpus import EXAMPLES
from softcum_plugin._engine.network import build_network
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import FAR, LEAF
from softcum_plugin._search.tree.space import Space
from softcum_plugin._side.clauses import clauses_of
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import SideConstraint, negation, variable
from softcum_plugin._side.rows import new_clause_table
from softcum_plugin._side.tables import table
from softcum_pychoco._reading.reader import ModelReader
from softcum_pychoco._record.session import session_at_root
from softcum_pychoco._solving.minimize import _ChocoHost

OPS = ["=", "!=", "<", "<=", ">", ">="]


def small(rng):
    return rng.randint(-3, 3)


def rows(rng, width):
    return [[rng.randint(-2, 2) for _ in range(width)] for _ in range(rng.choice([1, 3, 12, 40]))]


def automaton(rng):
    made = FiniteAutomaton()
    states = [made.add_state() for _ in range(3)]
    made.set_initial_state(states[0])
    made.set_final(*states)
    made.set_non_final(rng.choice(states))
    for source, symbol in itertools.product(states, range(3)):
        if rng.random() < 0.8:
            made.add_transition(source, rng.choice(states), symbol)
    return made


# Each takes the model, a source of integer variables, one of Booleans, and random numbers.
FORMS = {
    "arithm": lambda m, x, b, r: m.arithm(x(), r.choice(OPS), r.choice([x(), small(r)])),
    "arithm, left": lambda m, x, b, r: m.arithm(
        x(), r.choice("+-*"), x(), r.choice(OPS), r.choice([x(), small(r)])
    ),
    "arithm, right": lambda m, x, b, r: m.arithm(
        x(), r.choice(OPS), x(), r.choice("+-*"), r.choice([x(), small(r)])
    ),
    "sum": lambda m, x, b, r: m.sum(
        [x(), x()], r.choice(OPS), r.choice([x(), small(r), [x(), x()]])
    ),
    "scalar": lambda m, x, b, r: m.scalar(
        [x(), x(), b()], [small(r) for _ in range(3)], r.choice(OPS), r.choice([x(), small(r)])
    ),
    "large scalar": lambda m, x, b, r: m.scalar(
        [b(), b()], [10**9, -(10**9) + 1], r.choice(OPS), small(r)
    ),
    "max": lambda m, x, b, r: m.max(x(), [x() for _ in range(r.randint(1, 3))]),
    "min": lambda m, x, b, r: m.min(x(), intvars=[x() for _ in range(r.randint(1, 3))]),
    "absolute": lambda m, x, b, r: m.absolute(x(), x()),
    "distance": lambda m, x, b, r: m.distance(
        x(), x(), r.choice("=<>"), r.choice([x(), r.randint(0, 3)])
    ),
    "element": lambda m, x, b, r: m.element(x(), [small(r) for _ in range(3)], x(), small(r)),
    "element of variables": lambda m, x, b, r: m.element(
        x(), [x(), x()], x(), offset=r.randint(-1, 1)
    ),
    "table": lambda m, x, b, r: (
        m.table([x() for _ in range(k)], rows(r, k), r.random() < 0.7)
        if (k := r.randint(2, 3))
        else None
    ),
    "member": lambda m, x, b, r: r.choice([m.member, m.not_member])(
        x(), sorted({small(r) for _ in range(3)})
    ),
    "member of a range": lambda m, x, b, r: r.choice([m.member, m.not_member])(
        x(), lb=-1, ub=r.randint(0, 2)
    ),
    "count": lambda m, x, b, r: m.count(r.choice([x(), small(r)]), [x(), x()], x()),
    "all_different": lambda m, x, b, r: m.all_different([x(), x(), x()]),
    "bools_int_channeling": lambda m, x, b, r: m.bools_int_channeling(
        [b() for _ in range(r.randint(1, 3))], x(), r.randint(-1, 1)
    ),
    "times": lambda m, x, b, r: m.times(x(), r.choice([x(), small(r)]), x()),
    "square": lambda m, x, b, r: m.square(x(), x()),
    "pow": lambda m, x, b, r: m.pow(x(), r.randint(2, 3), x()),
    "div": lambda m, x, b, r: m.div(x(), m.intvar(r.choice([-2, 2, 3])), x()),
    "mod": lambda m, x, b, r: m.mod(x(), r.choice([2, 3]), x()),
    "and_": lambda m, x, b, r: m.and_(
        r.choice([[b(), b()], [m.arithm(x(), "<", x()), m.arithm(x(), "!=", 0)]])
    ),
    "or_": lambda m, x, b, r: m.or_(
        r.choice([[b(), b()], [m.arithm(x(), "=", x()), m.max(x(), [x(), x()])]])
    ),
    "global_cardinality": lambda m, x, b, r: m.global_cardinality(
        [x(), x(), x()], [r.randint(-2, 0), 1], [m.intvar(r.randint(0, 2)), b()]
    ),
    "among": lambda m, x, b, r: m.among(x(), [x(), x(), b()], sorted({small(r), small(r)})),
    "n_values": lambda m, x, b, r: r.choice([m.n_values, m.at_least_n_values, m.at_most_n_values])(
        [x(), x(), b()], x()
    ),
    "diff_n": lambda m, x, b, r: m.diff_n(
        [x(), x(), b()],
        [x(), b(), x()],
        *([r.choice([m.intvar(1), m.intvar(2), b() + 1]) for _ in range(3)] for _ in "wh"),
        r.random() < 0.5,
    ),
    "regular": lambda m, x, b, r: m.regular([abs(x()), b(), abs(x())], automaton(r)),
    "bin_packing": lambda m, x, b, r: m.bin_packing(
        [x(), x()], [1, r.randint(1, 2)], [abs(x()), abs(x())], r.randint(-1, 0)
    ),
    "knapsack": lambda m, x, b, r: m.knapsack([b(), b()], abs(x()), abs(x()), [1, 2], [2, 1]),
    "all_equal": lambda m, x, b, r: m.all_equal([x(), x(), b()]),
    "all_different_except_0": lambda m, x, b, r: m.all_different_except_0([x(), x(), b()]),
    "increasing": lambda m, x, b, r: r.choice([m.increasing, m.decreasing])(
        [x(), b(), x()], r.randint(0, 1)
    ),
}
USES = {
    "posted": lambda m, c, b: c.post(),
    "never posted": lambda m, c, b: None,
    "negated": lambda m, c, b: m.not_(c).post(),
    "reified": lambda m, c, b: m.arithm(c.reify(), "=", b()).post(),
    "reify_with": lambda m, c, b: c.reify_with(b()),
    "implies": lambda m, c, b: c.implies(b()),
    "implied_by": lambda m, c, b: c.implied_by(b()),
    "if_then": lambda m, c, b: m.if_then(c, m.arithm(b(), "=", 1)),
    "if_then_else": lambda m, c, b: m.if_then_else(b(), c, m.arithm(b(), "=", 0)),
    "if_only_if": lambda m, c, b: m.if_only_if(c, m.arithm(b(), "=", 1)),
}


def sources(model, rng):
    """The base variables, and functions that give one of them, or a view on one."""
    integers, booleans = model.intvars(3, -2, 2), model.boolvars(2)
    views = [lambda y: y] * 8 + [abs, lambda y: -y, lambda y: y + 1, lambda y: y * 2]
    views += [lambda y: model.int_affine_view(-2, y, 1), lambda y: y - 1]
    tests = [operator.eq, operator.ne, operator.le, operator.ge, operator.lt, operator.gt]

    def b():
        kind, y = rng.randrange(4), rng.choice(booleans)
        return [y, y, ~y, rng.choice(tests)(rng.choice(integers), rng.randint(-1, 1))][kind]

    return integers + booleans, lambda: rng.choice(views)(rng.choice(integers)), b


def our_solutions(model, base):
    """Fix the base variables in each way, and search the clauses of what was read."""
    record = model._softcum_record
    lo, hi = np.array([(x.get_lb(), x.get_ub()) for x in record.variables]).T.copy()
    domains, indices = Domains(lo, hi), [x._softcum_index for x in base]
    reading = ModelReader(domains).read(record.constraints, record.statements, [])
    flattener = Flattener(domains, set(indices), bool)
    flattener.add_all(reading.constraints, indices[0])
    return solutions_of(flattener.side, indices), bool(reading.unread + flattener.unread)


def solutions_of(side, indices):
    clauses, count = list(clauses_of(side.rules)), len(side.lo)
    table = new_clause_table(clauses, count) if clauses else None
    network = build_network([], Domains(np.array(side.lo), np.array(side.hi)), None, table)
    space = Space(network.store, [], np.arange(count), indices[0], Run(), seeded(0))
    tree, found = space.new_tree(), set()
    for values in itertools.product(*(range(side.lo[v], side.hi[v] + 1) for v in indices)):
        space.restart(tree, np.array(indices), np.array(values))
        if space.next_leaf(tree, FAR, 10**9)[1] is not None:
            found.add(values)
    return found


def choco_solutions(model, base):
    """By Choco's propagators and checkers. Its own search ends the process if they disagree."""
    run, indices = Run(), np.array([x._softcum_index for x in base])
    host = _ChocoHost(session_at_root(model), run, base[:1])
    every = list(itertools.product(*(range(x.get_lb(), x.get_ub() + 1) for x in base)))
    space = Completion(host, 0, run, seeded(0)).space
    tree, found = space.new_tree(), set()
    for values in every if host.propagate_root() else ():
        space.restart(tree, indices, np.array(values))
        while (step := space.next_leaf(tree, FAR, 10**9))[0] == LEAF and step[1] is None:
            pass
        if step[1] is not None:
            found.add(values)
    return found


@pytest.mark.parametrize("form", FORMS)
def test_a_reading_has_chocos_own_solutions(form):
    for seed in range(max(len(USES), EXAMPLES // 4)):
        rng, model, use = random.Random(f"{form} {seed}"), Model(), list(USES)[seed % len(USES)]
        base, x, b = sources(model, rng)
        USES[use](model, FORMS[form](model, x, b, rng), b)
        ours, has_unread = our_solutions(model, base)
        theirs = choco_solutions(model, base)
        # Where it may be false, Choco's element of variables loses indices that are out of range.
        is_lossy = form == "element of variables" and "posted" not in use
        assert ours >= theirs if is_lossy else ours == theirs, (seed, use)
        assert not has_unread


@pytest.mark.parametrize("name", [x for x in dir(Model) if x.startswith("reify_x_")])
def test_the_short_forms_of_reification(name):
    for rng in map(random.Random, range(4)):
        model = Model()
        base, x, b = sources(model, rng)
        middle = {"s": [[-1, 1]], "yc": [x(), small(rng)], "y": [rng.choice([x(), small(rng)])]}
        getattr(model, name)(x(), *middle[name.rpartition("_")[2]], b())
        assert our_solutions(model, base)[0] == choco_solutions(model, base)


OPERATORS = {
    "and_op": lambda *x: all(x),
    "or_op": lambda *x: any(x),
    "nand_op": lambda *x: not all(x),
    "nor_op": lambda *x: not any(x),
    "implies_op": lambda a, b: b or not a,
    "if_only_if_op": lambda a, b: a == b,
    "reified_op": lambda a, b: a == b,
    "xor_op": lambda a, b: a != b,
    "if_then_else_op": lambda a, b, c: b if a else c,
}


def test_a_logic_tree_keeps_exactly_the_values_that_satisfy_it():
    """Subtrees are shared, and an `and` or an `or` may have no operands."""
    every = list(itertools.product([0, 1], repeat=4))
    for rng in map(random.Random, range(300)):
        model = Model()
        base = model.boolvars(4)
        leaves = [(x, [one[k] for one in every]) for k, x in enumerate(base)]
        leaves += [(~x, [1 - y for y in column]) for x, column in leaves]
        nodes = []
        for name in rng.choices(list(OPERATORS), k=rng.randint(1, 5)):
            count = OPERATORS[name].__code__.co_argcount or rng.randrange(4)
            parts = [rng.choice(rng.choice([leaves, nodes or leaves])) for _ in range(count)]
            parts[:1] = [rng.choice(leaves)] if name == "reified_op" else parts[:1]
            column = [OPERATORS[name](*(x[k] for _, x in parts)) for k in range(len(every))]
            nodes.append((getattr(log_op, name)(*(x for x, _ in parts)), column))
        model.add_clauses_logop(nodes[-1][0])
        expected = set(itertools.compress(every, nodes[-1][1]))
        assert our_solutions(model, base) == (expected, False)
        assert choco_solutions(model, base) == expected


@pytest.mark.parametrize(
    "name", [x for x in dir(Model) if x.startswith("add_clause") and "logop" not in x]
)
def test_the_clauses(name):
    for rng in map(random.Random, range(6)):
        model = Model()
        base = [*sources(model, rng)[0][3:], *model.boolvars(3)]

        def b(rng=rng, base=base):
            return rng.choice([x := rng.choice(base), ~x])

        def argument(key, rng=rng, b=b):
            return [b() for _ in range(rng.randint(2, 3))] if key.endswith("s") else b()

        method = getattr(model, name)
        method(*map(argument, inspect.signature(method).parameters))
        assert our_solutions(model, base) == (choco_solutions(model, base), False)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("join", ["and_", "or_"])
def test_an_unread_part_loses_no_solution(use, join):
    model = Model()
    base, _, b = sources(model, random.Random(use))
    parts = [model.not_all_equal(base[:3]), model.arithm(base[0], "<", base[1])]
    USES[use](model, getattr(model, join)(parts), b)
    ours, has_unread = our_solutions(model, base)
    assert ours >= choco_solutions(model, base) and has_unread == (use != "never posted")


PREDICATES = [
    lambda x, y, z: x + 2 <= y or y + 1 <= x,
    lambda x, y, z: x - y + z >= 1,
    lambda x, y, z: z == max(x, y),
    lambda x, y, z: z >= x * y,
    lambda x, y, z: (x * y + z) % 2,
    lambda x, y, z: x == 2 * y == -z,
    lambda x, y, z: False,
]


@pytest.mark.parametrize("holds", PREDICATES)
@pytest.mark.parametrize("negated", [False, True])
def test_a_table_keeps_its_tuples_whatever_structure_is_found(holds, negated):
    every = set(itertools.product(range(-2, 3), repeat=3))
    allowed = {one for one in every if holds(*one)}
    formula = table(list(map(variable, range(3))), np.array(list(allowed)).reshape(-1, 3))
    flattener = Flattener(Domains(np.full(3, -2), np.full(3, 2)), {0, 1, 2}, bool)
    flattener.add_all([SideConstraint("table", negation(formula) if negated else formula)], 0)
    assert solutions_of(flattener.side, [0, 1, 2]) == (every - allowed if negated else allowed)
