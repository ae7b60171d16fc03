"""Each reason that the learning engine gives, against all assignments of small random models."""

import itertools
import random
from collections import Counter

import numpy as np

from corpus import EXAMPLES
from softcum_plugin._search.learning import analysis, clause_store, conflict_search, memory
from softcum_plugin._search.learning.conflict_search import REFUTED, SOLVED
from softcum_plugin._search.learning.learner import new_engine
from softcum_plugin._search.learning.translation import Item, MachineModel
from softcum_plugin._search.rng import seeded
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import total, variable

TASKS, HORIZON = 4, 9
ZERO, ONE, PEAK, FLAG, END, OBJECTIVE = range(TASKS, TASKS + 6)


def random_model(seed):
    """Variables 0 to 3 are starts. The last task has an end of its own, and the first a flag."""
    rng, side, items = random.Random(seed), Side([], []), []
    for _ in range(TASKS):
        side.new_variable(first := rng.randint(0, 1), first + rng.randint(3, 4))
    for least, most in ((0, 0), (1, 1), (0, 2), (0, 1), (3, 7), (0, 3)):
        side.new_variable(least, most)
    for i in range(TASKS):
        end, offset = (END, 0) if i == TASKS - 1 else (i, rng.randint(1, 3))
        pauses = 3 * (rng.random() < 0.2)
        items.append(Item(rng.randint(1, 3), i, end, offset, ONE if i else FLAG, pauses))
    edges = np.array([0, *sorted(rng.sample(range(1, HORIZON), 2)), HORIZON])
    hard, ideal = (np.array([rng.randint(*x) for _ in range(3)]) for x in ((3, 5), (1, 3)))
    is_off = np.array([False] * 3 + [rng.random() < 0.5 for _ in range(3)])
    machine = MachineModel(sorted(items, reverse=True), PEAK, edges, hard, ideal, is_off)

    def row():
        chosen = rng.sample([*range(TASKS), FLAG, END], rng.randint(1, 3))
        terms = total(variable(v) * rng.choice([-2, -1, 1, 3]) for v in chosen)
        return terms - sum(side.bounds(terms)) // 2 - rng.randint(0, 2)

    a, b = rng.sample(range(TASKS), 2)
    clauses = [[variable(a) + rng.randint(-2, 1) - variable(b)]]
    clauses += [[variable(TASKS - 1) + 2 - variable(END)]]
    clauses += [[variable(PEAK) - variable(FLAG) * 2 + 1 - variable(OBJECTIVE)]]
    return side, clauses + [[row(), row()] for _ in range(2)], machine


def by_definition(side, clauses, machine):
    """Returns all assignments by variable, those that keep each clause, and those that fit."""
    ranges = [range(a, b + 1) for a, b in zip(side.lo, side.hi, strict=True)]
    x = np.array(np.meshgrid(*ranges, indexing="ij")).reshape(len(ranges), -1)
    keeps = [
        np.any([r.constant + sum(a * x[v] for v, a in r.terms.items()) <= 0 for r in rows], axis=0)
        for rows in clauses
    ]
    fits = np.ones(x.shape[1], bool)
    for period, (begin, end) in enumerate(itertools.pairwise(machine.period_edge)):
        items = [one for one in machine.items if not machine.is_off[one.pauses + period]]
        for t in range(begin, end):
            load = sum(
                one.height * x[one.condition] * (x[one.start] <= t) * (t < x[one.end] + one.offset)
                for one in items
            )
            fits &= (load <= machine.hard[period]) & (load <= machine.ideal[period] + x[PEAK])
    # A task with an end of its own is explained as one that lasts some time.
    return x, keeps, fits & keeps[1]


def holds(x, signed, bound):
    return (-x[signed >> 1] if signed & 1 else x[signed >> 1]) >= bound


def test_every_reason_was_true_and_implies_its_bound(monkeypatch):
    seen, explain = Counter(), analysis.explain

    def checked(engine, e, needed):
        explain(engine, e, needed)
        trail, kind = engine.trail, int(engine.trail.kind[e])
        allowed = np.all([holds(x, *pair) for pair in enumerate(trail.root)], axis=0)
        for k in range(engine.reason_size):
            signed, bound = engine.reason_signed[k], engine.reason_bound[k]
            earlier = trail.new[:e][trail.signed[:e] == signed]
            assert earlier.max(initial=trail.root[signed]) >= bound
            allowed &= holds(x, signed, bound)
        wrong = allowed & ~holds(x, trail.signed[e], needed)
        if kind in (memory.BY_ARC, memory.BY_ROW):
            assert any(not (wrong & kept).any() for kept in keeps)
        else:
            assert not (wrong & (solves if kind == memory.BY_CLAUSE else fits)).any()
        seen[kind] += 1

    monkeypatch.setattr(analysis, "explain", checked)
    monkeypatch.setattr(conflict_search, "RESTART_CONFLICTS", 2)
    monkeypatch.setattr(clause_store, "KEPT_GLUE", 1)
    for seed in range(6 * max(EXAMPLES, 40)):
        side, clauses, machine = model = random_model(seed)
        x, keeps, fits = by_definition(*model)
        solves = np.all([*keeps, fits], axis=0)
        roles = {"zero": ZERO, "objective": OBJECTIVE, "decisions": np.arange(TASKS)}
        engine = new_engine(side, clauses, [machine], roles, seeded(seed))
        engine.cutoff, engine.stop, engine.clauses.limit = 3, 10**7, 3 + seed % 50
        while (status := conflict_search.search_with_learning.interpreted(engine)) == SOLVED:
            found = engine.trail.bound[::2]
            assert solves[(found == x.T).all(axis=1)].all(), seed
            engine.cutoff = found[OBJECTIVE] - 1
        assert status == REFUTED, seed
        assert engine.cutoff + 1 == x[OBJECTIVE][solves].min(initial=4), seed
    assert set(seen) == set(range(memory.BY_CLAUSE, memory.OVERFULL + 1))
