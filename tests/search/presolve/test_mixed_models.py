"""Presolve keeps the optimum of models that mix all that its steps look for.

The models have several pieces, variables that are fixed or shared, paid variables with slack, and
floors and gaps in the domains of costs. Their optimum comes from enumeration.
"""

import itertools
import random
from dataclasses import replace

from pychoco import Model
from test_presolve import check

import hosts
from corpus import EXAMPLES
from softcum_plugin import ByMode, Ramp, Resource, Snapshot, Task
from softcum_plugin.testing import solutions
from softcum_pychoco import minimize, soft_resources

SHARED = {"bought": range(3), "when": range(3)}


def twin_machines(rng):
    """Modes 0 and 1 are twin machines, and mode 2 needs none."""
    modes = ["m0", "m1", "bought"]
    tasks = [Task(f"s{i}", 2, mode=x, fee=ByMode([0, 0, 5])) for i, x in enumerate(modes)]
    twins = [Resource([ByMode(x)] * 3, max_capa=1) for x in ([1, 0, 0], [0, 1, 0])]
    domains = {"s0": range(3), "s1": range(2), "s2": range(2), "m0": range(3), "m1": range(3)}
    return domains, tasks, twins


def crew(rng):
    step = rng.choice([1, 1, 2])
    tasks = [Task(f"s{i}", step * rng.randint(1, 2)) for i in range(2)]
    tasks[0] = replace(tasks[0], start_cost=rng.choice([None, Ramp(step, before=2, after=4)]))
    last = [Task("s2", ByMode(rng.sample([1, 2, 3], 3)), mode="bought"), Task("when", step)]
    resource = Resource(rng.choices([1, 2, 3], k=3), 2, weights=rng.choice([1, 2]))
    return {f"s{i}": range(2 * step + 1) for i in range(3)}, [*tasks, rng.choice(last)], [resource]


def spoilt(rng, values):
    """Return a range as it is, with a floor, or with gaps."""
    kept = [x for x in values if rng.random() < 0.5 or x == values[-1]]
    return rng.choice([values, values, values[rng.randrange(min(len(values), 25)) :], kept])


class Mixed:
    """Some constraints, each with a paid variable that is at least a sum of its starts."""

    def __init__(self, rng):
        self.shared = {x: rng.choice([d, d[-1:], d[-1:], d[:1]]) for x, d in SHARED.items()}
        self.problems, self.paid = [], []
        for _ in range(rng.randint(1, 3)):
            domains, tasks, resources = rng.choice([twin_machines, crew, crew])(rng)
            named = {x for task in tasks for x in (task.start, task.mode)}
            domains = {x: d for x, d in (domains | self.shared).items() if x in named}
            domains["cost"] = rng.choice([range(60), range(60), spoilt(rng, range(20))])
            self.problems.append(Snapshot(domains, tasks, resources, "cost", horizon=8))
            rows = rng.choice([[["s0", "s1"]], [["s0"], ["s1"]], [["s0"]]])
            self.paid.append((rows, spoilt(rng, range(9)), rng.choice([0, 1, 3])))
        self.totals = spoilt(rng, range(200))

    def build(self):
        model, known, terms, factors = Model(), {}, [], []
        for problem, (rows, domain, factor) in zip(self.problems, self.paid, strict=True):
            _, var, rule = hosts.choco_model(problem, model=model, known=known)
            rule.post()
            known |= {x: var[x] for x in SHARED if x in var}
            paid = model.intvar(list(domain))
            for row in rows:
                model.sum([var[x] for x in row], "<=", paid).post()
            terms, factors = [*terms, var["cost"], paid], [*factors, 1, factor]
        total = model.intvar(list(self.totals))
        model.scalar(terms, factors, "=", total).post()
        return model, total

    def optimum(self):
        found, totals = [list(solutions(x)) for x in self.problems], set()
        for values in itertools.product(*self.shared.values()):
            sums, given = {0}, dict(zip(SHARED, values, strict=True))
            for every, (rows, domain, factor) in zip(found, self.paid, strict=True):
                own = {
                    one["cost"] + factor * paid
                    for one in every
                    if all(one.get(x, value) == value for x, value in given.items())
                    for paid in domain
                    if all(sum(one[x] for x in row) <= paid for row in rows)
                }
                sums = {a + b for a in sums for b in own}
            totals |= sums
        return min(totals.intersection(self.totals), default=None)


def test_mixed_models_keep_their_optimum():
    apart = pooled = 0
    for rng in map(random.Random, range(3 * EXAMPLES)):
        mixed = Mixed(rng)
        pieces = check(mixed.build, mixed.optimum())[1]
        apart, pooled = apart + (len(pieces) > 1), pooled + any(x.pools for x in pieces)
    assert apart > EXAMPLES / 2 and pooled > EXAMPLES / 5


def test_a_paid_variable_may_need_its_slack_to_reach_the_floor_of_the_objective():
    model = Model()
    (a, b), cost, paid = model.intvars(2, 0, 2), model.intvar(0, 99), model.intvar(0, 9)
    total = model.intvar(12, 199)
    soft_resources(model, [Task(a, 2), Task(b, 2)], [Resource([3, 1], 2, weights=2)], cost).post()
    model.arithm(a, "+", b, "<=", paid).post()
    model.scalar([cost, paid], [1, 3], "=", total).post()
    assert hosts.proved_cost(minimize(model, total)) == 12
