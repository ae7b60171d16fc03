"""Seeded problems with their solutions, made once, and small helpers to write others by hand."""

import functools
import random

import hypothesis
import numpy as np

from softcum_plugin import Resource, Snapshot, Task
from softcum_plugin._model.snapshot import spec_of
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate import Generator
from softcum_plugin.testing._generate_whole import ADDED, WholeGenerator

EXAMPLES = hypothesis.settings.default.max_examples


@functools.cache
def corpus():
    cases = []
    for seed in range(6 * EXAMPLES):
        generator = Generator(random.Random(seed).randint)
        problem = generator.problem(max_tasks=4, max_horizon=8)
        problem = generator.narrowed(problem, solutions(problem))
        cases.append((problem, solutions(problem)))
    return cases + [(one, solutions(one)) for one in map(tight, range(4 * EXAMPLES))]


@functools.cache
def whole_corpus():
    """With all parts of whole models at once, or with two of them."""
    cases = []
    for seed in range(8 * EXAMPLES):
        rng = random.Random(seed)
        generator = WholeGenerator(rng.randint, (), ADDED if seed % 2 else rng.sample(ADDED, 2))
        problem = generator.problem(max_tasks=3, max_horizon=7)
        found = solutions(problem)
        problem = generator.narrowed(problem, found) if seed % 5 else problem
        cases.append((problem, [x for x in found if all(x[k] in problem.domains[k] for k in x)]))
    return cases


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
    spec = spec_of(problem)
    every, cost = np.arange(len(spec.variables)), int(spec.source[spec.cost_slot])
    domains = Domains.of([problem.domains[x] for x in spec.variables])
    subject = cost if cost >= 0 else None
    return spec, Relaxation([(spec, every)], domains, every, 1 + 0 * every, subject, True)
