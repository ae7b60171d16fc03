"""A third host, written against the private protocol alone."""

import numpy as np

from corpus import whole_corpus
from softcum_plugin._adapter import (
    Arguments,
    CheckedHost,
    Domains,
    Names,
    Posted,
    Question,
    Run,
    check_initial,
    make_specs,
    minimize_in,
)


class ToyModel:
    """Stands for a solver: named variables, and rules that are functions of some of them."""

    def __init__(self, domains):
        self.domains, self.rules, self.specs = domains, [], []

    def soft_resources(self, *arguments, **options):
        self.specs += make_specs(Arguments(*arguments, **options), Names())


class ToyHost(CheckedHost):
    def __init__(self, model):
        self.rules, self.reader = model.rules, self
        self.index = {name: v for v, name in enumerate(model.domains)}
        posted = [
            Posted(
                spec,
                np.array([self.index[name] for name in spec.variables], np.int64),
                Domains.of([model.domains[name] for name in spec.variables]),
                sure=True,
            )
            for spec in model.specs
        ]
        watched = [self.index[name] for _, names in model.rules for name in names]
        super().__init__(list(model.domains.values()), posted, watched)

    def revise(self, fixed):
        for rule, names in self.rules:
            domains = [self.domain(self.index[name]) for name in names]
            if all(len(x) == 1 for x in domains) and not rule(*(x[0] for x in domains)):
                return False
        return True

    def accept(self, values):
        return all(rule(*(self.value(x, values) for x in names)) for rule, names in self.rules)

    def pins(self, variable, value):
        return [(self.index[variable], value)]

    def recall(self, solution):
        return None

    def value(self, variable, values):
        return int(values[self.index[variable]])

    def portable(self):
        raise NotImplementedError


def minimize(model, cost, initial=None, **options):
    run, host = Run(**options), ToyHost(model)
    start = check_initial(initial, lambda variable, value, name: host.index[variable])
    return minimize_in(Question(host, [host.index[cost]], start, {}, False), run)


def test_it_gets_all_of_minimize():
    for problem, expected in whole_corpus()[::9]:
        if not (problem.cost and problem.tasks):
            continue
        model, start = ToyModel(problem.domains), problem.tasks[0].start
        options = {x: getattr(problem, x) for x in ("horizon", "precedences", "budgets", "breaks")}
        model.soft_resources(problem.tasks, problem.resources, "cost", **options)
        model.rules.append((lambda s, cost: (s + cost) % 3 > 0, [start, "cost"]))
        allowed = [one["cost"] for one in expected if (one[start] + one["cost"]) % 3]
        result = minimize(model, "cost", initial={start: 1}, workers=2)
        assert result.cost == min(allowed, default=None), problem
        assert result.status == ("optimal" if allowed else "infeasible")
