"""Build the kit's models of several constraints in each host, and judge what it answers."""

import random

import constraint
from pychoco import Model

import hosts
import softcum_constraint
import softcum_pychoco
from softcum_plugin.testing._generate_model import small_model
from softcum_plugin.testing._generate_whole import ADDED, BY_NAME


def drawn(seed, may_reify):
    rng = random.Random(seed)
    features = rng.sample(ADDED, rng.choice([0, 2, 10])) + rng.sample(BY_NAME, rng.randint(0, 3))
    return small_model(rng.randint, features, may_reify)


def objective_range(small):
    ends = [(a * small.domains[x][0], a * small.domains[x][-1]) for x, a in small.weights.items()]
    return range(sum(map(min, ends)), sum(map(max, ends)) + 1)


def in_choco(small):
    model, var, values = Model(), {}, objective_range(small)
    for problem, truth in zip(small.constraints, small.truths, strict=True):
        _, own, rule = hosts.choco_model(problem, model=model, known=var)
        var |= own | ({truth: rule.reify()} if truth else {})
        if not truth:
            rule.post()
    total = var["total"] = model.intvar(values[0], values[-1])
    if not small.is_read:
        total = model.intvar(values[0], values[-1])
        model.lex_less_eq([total], [var["total"]]).post()
        model.lex_less_eq([var["total"]], [total]).post()
    model.scalar([var[x] for x in small.weights], list(small.weights.values()), "=", total).post()
    return softcum_pychoco, model, var


class Opaque(constraint.Constraint):
    """A sum that is not read, unless its variables have few values."""

    def __init__(self, factors):
        self.factors = factors

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        if not all(x in assignments for x in variables):
            return True
        return sum(a * assignments[x] for a, x in zip(self.factors, variables, strict=True)) == 0


def in_python(small):
    host, factors = constraint.Problem(), [*small.weights.values(), -1]
    for name, domain in (small.domains | {"total": objective_range(small)}).items():
        host.addVariable(name, list(domain))
    for x in small.constraints:
        rule = softcum_constraint.SoftResources(x.tasks, x.resources, x.cost, **hosts.options(x))
        host.addConstraint(rule, rule.variables)
    total = constraint.ExactSumConstraint(0, factors) if small.is_read else Opaque(factors)
    host.addConstraint(total, [*small.weights, "total"])
    return softcum_constraint, host, {name: name for name in [*small.domains, "total"]}


def complaint(seed):
    """Say what a host gets wrong on a model: its optimum, or in every fourth case its front."""
    small = drawn(seed, may_reify=seed % 2)
    found, (module, model, var) = small.solutions(), (in_python, in_choco)[seed % 2](small)
    assume = [(var[name], values) for name, values in small.assumed.items()]
    if seed // 2 % 4:
        right = min(map(small.objective, found), default=None)
        got = hosts.proved_cost(module.minimize(model, var["total"], assume=assume))
    else:
        other = next(iter(small.assumed or small.domains))
        pairs = sorted({(small.objective(x), x[other]) for x in found})
        right = [x for k, x in enumerate(pairs) if all(y[1] > x[1] for y in pairs[:k])]
        front = module.pareto(model, [var["total"], var[other]], points=99, assume=assume)
        got = [x.costs for x in front]
    return None if got == right else f"{got}, not {right}, on {small!r}"
