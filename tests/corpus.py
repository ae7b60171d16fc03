"""Seeded problems with their solutions, made once, and small helpers to write others by hand."""

import functools
import random
from dataclasses import replace

import hypothesis
import numpy as np

from softcum_plugin import Budget, ByMode, Precedence, Ramp, Resource, Snapshot, Task, Tiers
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin._model.spec import Domains
from softcum_plugin._propagation.state import CHEAP_RULES
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._side import form
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate import Generator, without_negatives
from softcum_plugin.testing._generate_whole import ADDED, BY_NAME, WholeGenerator

EXAMPLES = hypothesis.settings.default.max_examples


@functools.cache
def corpus():
    cases = []
    for seed in range(6 * EXAMPLES):
        generator = Generator(random.Random(seed).randint)
        problem = generator.problem(max_tasks=4, max_horizon=8)
        found = solutions(problem)
        cases.append(within(generator.narrowed(problem, found), found))
    return cases + [(one, solutions(one)) for one in map(tight, range(4 * EXAMPLES))]


@functools.cache
def whole_corpus():
    """With all parts of whole models at once, or with two of them."""
    cases = []
    for seed in range(8 * EXAMPLES):
        rng = random.Random(seed)
        features = ADDED if seed % 2 else rng.sample(ADDED, 2)
        generator = WholeGenerator(rng.randint, (), [*features, *BY_NAME[: seed % 3]])
        problem = generator.problem(max_tasks=3, max_horizon=7)
        found = solutions(problem)
        cases.append(within(generator.narrowed(problem, found) if seed % 5 else problem, found))
    return cases


def within(problem, found):
    """A narrowed problem, with those solutions of the wider one that it still has."""
    return problem, [x for x in found if all(x[k] in problem.domains[k] for k in x)]


def tight(seed):
    """Few options, but wider windows, and bounds on the cost variables that bite."""
    rng = random.Random(seed)
    m, mult, n = rng.randint(6, 9), rng.choice([1, 1, 2, 3]), rng.randint(2, 3)
    durations = [rng.choice([0, 1, 1, 2, 2, 3, range(3), range(1, 4)]) for _ in range(n)]
    heights = [rng.choice([1, 2, 2, 3, 3, range(1, 4)]) for _ in range(n)]
    starts = [range(a := rng.randint(0, m - 4), a + rng.randint(1, 4)) for _ in range(n)]
    bounds = [range(20)] * 5 + [range(1), range(2)]
    overloads = [rng.choice(bounds) for _ in range(-(-m // mult))]
    if seed % 3:
        overloads[rng.choice(starts)[-1] // mult] = range(rng.randint(1, 2), 20)
    options = {
        "overloads": overloads,
        "mult": mult,
        "horizon": m,
        "cost": range(rng.randint(2, 25)),
    }
    options["weights"] = [rng.randint(0, 3) for _ in range(m)] if seed % 4 == 0 else 1 + seed % 2
    options["penalty"] = "quadratic" if seed % 5 == 0 else "linear"
    ideal = [rng.randint(1, 3) for _ in range(m)] if seed % 7 < 3 else rng.randint(1, 3)
    return one_resource(starts, durations, heights, ideal, rng.choice([None, 3, 4]), **options)


def one_resource(starts, durations, heights, ideal, hard=None, *, cost=range(100), **options):
    """Any amount may be a domain. The variables are s0, d0, h0, o0 and so on, and "cost"."""
    domains = {} if cost is None else {"cost": cost}

    def named(prefix, items, always=False):
        terms = [
            x if isinstance(x, int) and not always else f"{prefix}{k}" for k, x in enumerate(items)
        ]
        domains.update((t, x) for t, x in zip(terms, items, strict=True) if isinstance(t, str))
        return terms

    tasks = list(map(Task, named("s", starts, always=True), named("d", durations)))
    own = {key: options.pop(key) for key in ("mult", "weights", "penalty") if key in options}
    if "overloads" in options:
        own["cost_vars"] = named("o", options.pop("overloads"), always=True)
    resource = Resource(named("h", heights), ideal, hard, **own)
    return Snapshot(domains, tasks, [resource], None if cost is None else "cost", **options)


def four_forms_case(mult, summed):
    """A problem, and the keywords that give it to one of the report's four constraints."""
    options = {"ideal_capa": 2, "max_capa": 4} | ({"mult": mult, "horizon": 5} if mult > 1 else {})
    scoring = {"weights": [1, 2, 3, 2, 1], "penalty": "quadratic"} if summed else {}
    shape = {"overloads": [range(4)] * -(-5 // mult), "mult": mult, "horizon": 5}
    cost = range(20) if summed else None
    problem = one_resource(
        [range(5)] * 3, [2, 3, 1], [2, 2, 1], 2, 4, cost=cost, **shape, **scoring
    )
    return problem, options | scoring


def crowded(n, seed=0, **options):
    """Too hard to prove in a test, from about 60 tasks."""
    rng = random.Random(seed)
    durations = [rng.randint(1, 9) for _ in range(n)]
    starts = [range(first := rng.randint(0, 2 * n), first + rng.randint(5, 25)) for _ in range(n)]
    heights = [rng.randint(1, 8) for _ in range(n)]
    ideal = sum(d * h for d, h in zip(durations, heights, strict=True)) // (2 * n + 10)
    return one_resource(starts, durations, heights, ideal, cost=range(10**4), **options)


def relaxation_of(problem):
    """With its spec, whose variables it has in the same order."""
    spec = specs_of(problem)[0]
    every, cost = np.arange(len(spec.variables)), int(spec.source[spec.cost_slot])
    domains = Domains.of([problem.domains[x] for x in spec.variables])
    subject = cost if cost >= 0 else None
    parts, objective = [(spec, every)], None if cost < 0 else form.variable(cost)
    return spec, Relaxation(parts, domains, every, 1 + 0 * every, subject, True, None, objective)


def rich(seed, tasks=3, with_calendars=False):
    """Wider windows than the corpus has, with most parts of a whole model, and little to spare."""
    rng = random.Random(seed)
    extra, is_signed = random.Random(-seed), with_calendars and seed % 3 > 0
    m, domains, made, heights, amounts = rng.randint(7, 10), {}, [], [[], []], [[], []]

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def variable(name, first, last, holes=0.0):
        inner = [x for x in range(first + 1, last) if rng.random() >= holes]
        domains[name] = sorted({first, *inner, last})
        return name

    def amount(name, modes, most):
        if modes and rng.random() < 0.7:
            return ByMode([rng.randint(0, most) for _ in range(modes)])
        least = rng.randint(0, most)
        return variable(name, least, least + rng.randint(1, 2)) if name and maybe(0.2, 1) else least

    def curve():
        ramp = Ramp(rng.randint(0, m), before=rng.randint(0, 2), after=rng.randint(0, 2))
        return maybe(0.4, maybe(0.7, ramp, [rng.randint(0, 6) for _ in range(m + 1)]))

    def own_breaks(modes):
        lists = [[(t := extra.randrange(m), t + extra.randint(1, 2))] for _ in range(modes + 1)]
        if not with_calendars or extra.random() < 0.3:
            return ()
        return ByMode(lists[1:]) if modes and extra.random() < 0.6 else lists[0]

    def calendar(least, most):
        return np.repeat([rng.randint(least, most) for _ in range(4)], 3)[:m]

    for i in range(tasks):
        modes, first = rng.choice([0, 0, 1, 3, 4]), rng.randint(0, 4)
        start = variable(
            f"s{i}", first, maybe(0.3, first, rng.randint(first, m)), maybe(0.3, 0.4, 0)
        )
        made.append(
            Task(
                start,
                amount(f"d{i}", modes, 3),
                maybe(0.2, True)
                and variable(f"e{i}", first + rng.randint(0, 3), rng.randint(7, m)),
                mode=variable(f"m{i}", 0, modes - 1, 0.3) if modes else None,
                present=maybe(0.3, True) and variable(f"p{i}", 0, 1 + seed % 2),
                fee=ByMode([rng.randint(0, 4) for _ in range(modes)]) if modes else seed % 3,
                absent_fee=rng.randint(0, 15),
                start_cost=curve(),
                end_cost=curve(),
                breaks=own_breaks(modes),
            )
        )
        for r in range(2):
            heights[r].append(amount(f"h{r}{i}", modes, 3))
            amounts[r].append(amount(None, modes, 3))
    resources = []
    for r in range(1 + seed % 2):
        mult, tiers = rng.choice([1, 2, 3]), Tiers([(0, rng.randint(0, 1)), (1, 2), (3, 3)])
        names = maybe(0.3, True) and [
            variable(f"o{r}{j}", maybe(0.1, 1, 0), rng.randint(2, 9)) for j in range(-(-m // mult))
        ]
        resources.append(
            Resource(
                heights[r],
                calendar(0, 2),
                maybe(0.5, calendar(2, 5)),
                weights=calendar(0, 2),
                penalty=rng.choice(["linear", "quadratic", tiers]),
                min_load=maybe(0.3, [2 * (3 <= t < 5) for t in range(m)], 0),
                peak_weight=maybe(0.4, rng.randint(1, 4), 0),
                load_weights=[extra.randint(-3, 2) * is_signed for _ in range(m)],
                **({"cost_vars": names, "mult": mult} if names else {}),
            )
        )
    kind = rng.choice(["end-start", "start-start", "end-end", "start-end"])
    link = Precedence(0, tasks - 1, rng.randint(-3, 1), max_lag=maybe(0.5, 4), kind=kind)
    return Snapshot(
        domains | {"cost": range(-99 * is_signed, rng.randint(3, 25) * tasks - 20 * is_signed)},
        made,
        resources,
        "cost",
        horizon=m,
        precedences=maybe(0.5, [link] * (tasks > 1), []),
        budgets=[Budget(x, rng.randint(tasks, 2 * tasks)) for x in amounts[: seed % 3]],
        breaks=maybe(0.3, [(first := rng.randint(1, 5), first + rng.randint(1, 2))], []),
    )


def after_cheap_rules(problem):
    """A problem's spec and state after one run of the cheap rules, or None if they fail."""
    spec = specs_of(problem)[0]
    domains = [problem.domains[name] for name in spec.variables]
    propagator = NamedPropagator(spec, domains)
    propagator.state.strength = CHEAP_RULES
    return (spec, propagator.state) if propagator.run(domains) else None


def settled_states(count, filtering="full"):
    """Of rich problems, after the cheap rules: each with its seed and its spec."""
    for seed in range(count):
        if (found := after_cheap_rules(replace(rich(seed), filtering=filtering))) is not None:
            yield seed, *found


ANY_COST = range(100)


def case(tasks, resources=(), cost=ANY_COST, horizon=10, filtering="report", **more):
    """Other keywords are options, or domains. A start has all the horizon unless it is given."""
    options = {key: more.pop(key) for key in ("precedences", "budgets", "breaks") if key in more}
    domains = {task.start: range(horizon + 1) for task in tasks} | {"cost": cost} | more
    return Snapshot(
        domains, tasks, resources, "cost", horizon=horizon, filtering=filtering, **options
    )


def with_shared_variables(problem, rng):
    """Put one variable in the place of another, in any two roles."""
    names = [x for x in problem.domains if x != problem.cost]
    fields = "start", "duration", "end", "mode", "present"
    if len(names) < 2:
        return problem
    new = dict([rng.sample(names, 2)])

    def each(terms):
        return terms and [new.get(x, x) if isinstance(x, str) else x for x in terms]

    tasks = [
        replace(task, **dict(zip(fields, each([getattr(task, x) for x in fields]), strict=True)))
        for task in problem.tasks
    ]
    resources = [
        replace(x, heights=each(x.heights), cost_vars=each(x.cost_vars)) for x in problem.resources
    ]
    domains = {x: values for x, values in problem.domains.items() if x not in new}
    return without_negatives(replace(problem, domains=domains, tasks=tasks, resources=resources))


def tangled(count, tasks, horizon):
    """The kit's problems with all features or with two, of which every third shares a variable."""
    for seed in range(count):
        rng = random.Random(seed)
        features = [*ADDED, *BY_NAME[:2]] if seed % 2 else rng.sample([*ADDED, *BY_NAME[:2]], 2)
        generator = WholeGenerator(rng.randint, (), features)
        problem = generator.problem(max_tasks=tasks, max_horizon=horizon)
        problem = tight(seed) if seed % 5 == 0 else problem
        yield with_shared_variables(problem, rng) if seed % 3 == 0 else problem
