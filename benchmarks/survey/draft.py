"""A model in no host's terms, with a hidden solution, and its translation to each host."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import constraint
import pychoco

import softcum_constraint
import softcum_pychoco
from softcum_plugin import Resource, SplitTask, Task

MOST_COST = 10**9
STOCK_SUMS = {"<=": "MaxSumConstraint", ">=": "MinSumConstraint", "=": "ExactSumConstraint"}
Row = tuple[dict[str, int], str, int]  # It has coefficients, a relation and a constant.
Post = Callable[[pychoco.Model, dict[str, Any]], Any]  # It makes a constraint of pychoco.


@dataclass
class Ours:
    """The arguments of one `soft_resources`."""

    tasks: list[Any]
    resources: list[Resource]
    cost: str | None
    options: dict[str, Any]


@dataclass
class Draft:
    """Variables go by name. `hidden` has the values of those that decide a solution."""

    features: set[str]
    size: str = ""
    domains: dict[str, Any] = field(default_factory=dict)
    hidden: dict[str, int] = field(default_factory=dict)
    ours: list[Ours] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    posts: list[Post] = field(default_factory=list)
    objective: dict[str, int] = field(default_factory=dict)
    assumed: dict[str, int] = field(default_factory=dict)
    initial: dict[str, int] = field(default_factory=dict)
    costs: range = range(-MOST_COST, MOST_COST)

    def variable(self, values: Iterable[int], hidden: int | None = None) -> str:
        name = f"v{len(self.domains)}"
        self.domains[name] = values if isinstance(values, range) else sorted(set(values))
        if hidden is not None:
            self.hidden[name] = hidden
        return name

    def solve(self, time_limit: float, **keywords: Any) -> Any:
        """Build the model anew, and minimise its objective."""
        host = in_python(self) if "python-constraint" in self.features else in_choco(self)
        assume, initial = (
            [(host.var[name], value) for name, value in given.items()] or None
            for given in (self.assumed, self.initial)
        )
        return host.minimize(
            host.model,
            host.total,
            time_limit=time_limit,
            assume=assume,
            initial=initial,
            progress=False,
            **keywords,
        )


def in_choco(draft: Draft) -> SimpleNamespace:
    model = pychoco.Model()
    var = {
        name: model.intvar(x[0], x[-1]) if isinstance(x, range) else model.intvar(x)
        for name, x in draft.domains.items()
    }

    def term(x: Any) -> Any:
        return var[x] if isinstance(x, str) else x

    def task(one: Task | SplitTask) -> Task | SplitTask:
        if isinstance(one, SplitTask):
            choices = {"mode": term(one.mode), "present": term(one.present)}
            return replace(one, amounts=list(map(term, one.amounts)), **choices)
        fields = "start", "duration", "end", "mode", "present"
        return replace(one, **{x: term(getattr(one, x)) for x in fields})

    def resource(one: Resource) -> Resource:
        cost_vars = one.cost_vars and list(map(term, one.cost_vars))
        return replace(one, heights=list(map(term, one.heights)), cost_vars=cost_vars)

    for x in draft.ours:
        tasks, resources = list(map(task, x.tasks)), list(map(resource, x.resources))
        softcum_pychoco.soft_resources(model, tasks, resources, term(x.cost), **x.options).post()
    for terms, relation, limit in draft.rows:
        model.scalar([var[x] for x in terms], list(terms.values()), relation, limit).post()
    for make in draft.posts:
        make(model, var).post()
    total, terms = model.intvar(draft.costs[0], draft.costs[-1]), draft.objective
    model.scalar([var[x] for x in terms], list(terms.values()), "=", total).post()
    return SimpleNamespace(minimize=softcum_pychoco.minimize, model=model, var=var, total=total)


def in_python(draft: Draft) -> SimpleNamespace:
    problem = constraint.Problem()
    for name, values in (draft.domains | {"total": draft.costs}).items():
        problem.addVariable(name, list(values))
    for x in draft.ours:
        rule = softcum_constraint.SoftResources(x.tasks, x.resources, x.cost, **x.options)
        problem.addConstraint(rule, rule.variables)
    for terms, relation, limit in [*draft.rows, (draft.objective | {"total": -1}, "=", 0)]:
        stock = getattr(constraint, STOCK_SUMS[relation])
        problem.addConstraint(stock(limit, list(terms.values())), list(terms))
    var = {name: name for name in draft.domains}
    return SimpleNamespace(
        minimize=softcum_constraint.minimize, model=problem, var=var, total="total"
    )
