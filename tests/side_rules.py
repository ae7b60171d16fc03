"""Random rules of a user's own, each as a plain function and as code for a host."""

import operator
import random
from dataclasses import replace

import constraint

import hosts
import softcum_constraint
import softcum_pychoco
from corpus import one_resource
from softcum_plugin.testing._oracle import solutions

RELATIONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
RELATIONS |= {">": operator.gt, ">=": operator.ge}


def expression(rng, names, depth):
    """A function of a solution, and one that makes the same value in pychoco."""
    name = rng.choice(names)
    if depth == 0:
        return (lambda s: s[name]), (lambda model, var: var[name])
    (f, make_f), (g, make_g) = (expression(rng, names, rng.randrange(depth)) for _ in range(2))
    k, kind, table = rng.choice([-1, -1, 1, 2, 3]), rng.randrange(9), rng.choices(range(-2, 6), k=3)

    def defined(post):
        def make(model, var):
            z = model.intvar(-3000, 3000, bounded_domain=True)
            post(model, z, make_f(model, var), make_g(model, var)).post()
            return z

        return make

    def lookup(model, z, x, y):
        index = model.intvar(0, 2)
        model.mod(abs(x), 3, index).post()
        return model.element(z, table, index)

    return [
        (lambda s: k * f(s) + 1, lambda model, var: make_f(model, var) * k + 1),
        (lambda s: f(s) + k * g(s), defined(lambda m, z, x, y: m.scalar([x, y], [1, k], "=", z))),
        (lambda s: f(s) - g(s), defined(lambda m, z, x, y: m.arithm(x, "-", y, "=", z))),
        (lambda s: max(f(s), g(s)), defined(lambda m, z, x, y: m.max(z, [x, y]))),
        (lambda s: min(f(s), g(s)), defined(lambda m, z, x, y: m.min(z, [x, y]))),
        (lambda s: max(f(s) - k, 0), defined(lambda m, z, x, y: m.max(z, [x - k, m.intvar(0)]))),
        (lambda s: abs(f(s) - k), defined(lambda m, z, x, y: m.absolute(z, x - k))),
        (lambda s: int(f(s) > k), lambda m, var: m.arithm(make_f(m, var), ">", k).reify()),
        (lambda s: table[abs(f(s)) % 3], defined(lookup)),
    ][kind]


def rule(rng, names, depth=1):
    """A predicate on a solution, and a function that makes the same constraint in pychoco."""
    (f, make_f), (g, make_g) = (expression(rng, names, rng.randrange(2)) for _ in range(2))
    relation, k = rng.choice(["<=", ">=", *RELATIONS]), rng.randint(-2, 3)
    if depth and rng.random() < 0.4:
        (p, make_p), (q, make_q) = (rule(rng, names, 0) for _ in range(2))
        return (lambda s: p(s) or q(s)), lambda m, var: m.or_([make_p(m, var), make_q(m, var)])
    if rng.random() < 0.1:  # This one is not read.
        return (lambda s: f(s) != g(s) + k), lambda m, var: m.not_all_equal(
            [make_f(m, var) + 0, make_g(m, var) + k]
        )
    return (
        lambda s: RELATIONS[relation](f(s) - g(s), k),
        lambda m, var: m.scalar([make_f(m, var), make_g(m, var)], [1, -1], relation, k),
    )


def mix(problem, seed):
    """Some rules, and the weighted terms of an objective."""
    rng = random.Random(seed)
    names = [x for x in problem.domains if x != "cost" or seed % 4 == 0] or ["cost"]
    rules = [rule(rng, names) for _ in range(rng.randrange(3))]
    terms = [
        (rng.choice([1, 1, 2, 3, -1]), *expression(rng, names, rng.randrange(3)))
        for _ in range(rng.randrange(4))
    ]
    terms.append((rng.choice([1, 1, 1, 2, 0]), *expression(rng, ["cost"], 0)))
    return rules, terms


def choco_mix(problem, expected, seed):
    """The optimum of a random mix by enumeration, and as `minimize` proves it."""
    rules, terms = mix(problem, seed)
    model, var, ours = hosts.choco_model(problem)
    ours.post()
    for _, make in rules:
        make(model, var).post()
    objective = model.intvar(-(10**5), 10**5)
    model.scalar(
        [make(model, var) for *_, make in terms], [a for a, *_ in terms], "=", objective
    ).post()
    allowed = [s for s in expected if all(holds(s) for holds, _ in rules)]
    least = min((sum(a * f(s) for a, f, _ in terms) for s in allowed), default=None)
    return least, hosts.proved_cost(softcum_pychoco.minimize(model, objective))


def tied_groups(seed):
    """Rules that tie grouped cost variables to starts, in tight domains.

    Returns the problem, and rows (cost variable, start, factor, relation, constant).
    """
    rng = random.Random(seed)
    mult, durations = rng.choice([2, 3]), [rng.randint(1, 3) for _ in range(4)]
    options = {"mult": mult, "horizon": 6, "cost": range(200)}
    options["weights"] = [w for _ in range(6 // mult) for w in [rng.randint(1, 4)] * mult]
    starts, heights = [range(7 - d) for d in durations], [rng.randint(1, 4) for _ in durations]
    wide = one_resource(
        starts, durations, heights, 2, overloads=[range(40)] * (6 // mult), **options
    )
    planted, rows = rng.choice(solutions(wide)), []
    for _ in range(rng.randint(1, 3)):
        over, start, k = f"o{rng.randrange(6 // mult)}", f"s{rng.randrange(4)}", rng.choice([-1, 1])
        rows.append(
            (over, start, k, rng.choice(["=", "<=", ">="]), planted[over] + k * planted[start])
        )
    tight = {x: range(y + rng.randint(1, 3)) for x, y in planted.items() if x.startswith("o")}
    return replace(wide, domains=wide.domains | tight), rows


def with_rows(problem, rows, in_choco):
    """The optimum under such rows by enumeration, and as `minimize` proves it."""
    host = hosts.in_choco(problem) if in_choco else hosts.in_python(problem)
    kinds = {"=": "Exact", "<=": "Max", ">=": "Min"}
    for a, b, k, relation, limit in rows:
        if in_choco:
            host.model.scalar([host.var[a], host.var[b]], [1, k], relation, limit).post()
        else:
            stock = getattr(constraint, f"{kinds[relation]}SumConstraint")
            host.model.addConstraint(stock(limit, [1, k]), [a, b])
    costs = [
        s["cost"]
        for s in solutions(problem)
        if all(RELATIONS[relation](s[a] + k * s[b], limit) for a, b, k, relation, limit in rows)
    ]
    return min(costs, default=None), hosts.proved_cost(host.solve())


def python_mix(problem, expected, seed):
    """The same with functions of two variables, and stock sums."""
    rng, host = random.Random(seed), hosts.python_problem(problem)
    names, holds, terms = (
        [x for x in problem.domains if x != "cost"] or ["cost"],
        [],
        {"cost": rng.randint(0, 2)},
    )
    functions = {"cost": lambda s: s["cost"]}
    for k in range(rng.randrange(4)):
        scope = list(dict.fromkeys(rng.choices(names, k=2)))
        p, f = rule(rng, scope)[0], expression(rng, scope, 1)[0]
        if rng.random() < 0.5:
            holds.append(p)
            host.addConstraint(
                lambda *x, p=p, scope=scope: p(dict(zip(scope, x, strict=True))), scope
            )
            continue
        terms[k], functions[k], relation = (
            rng.randint(1, 3),
            f,
            rng.choice([operator.eq, operator.ge]),
        )
        host.addVariable(k, range(-60, 120))
        holds.append(lambda s, f=f: -60 <= f(s) < 120)
        host.addConstraint(
            lambda z, *x, f=f, scope=scope, r=relation: (
                (y := f(dict(zip(scope, x, strict=True)))) >= -60 and r(z, y)
            ),
            [k, *scope],
        )
    host.addVariable("total", range(-600, 2500))
    host.addConstraint(constraint.ExactSumConstraint(0, [*terms.values(), -1]), [*terms, "total"])
    allowed = [s for s in expected if all(p(s) for p in holds)]
    least = min((sum(a * functions[x](s) for x, a in terms.items()) for s in allowed), default=None)
    return least, hosts.proved_cost(softcum_constraint.minimize(host, "total"))
