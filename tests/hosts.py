"""Build a Snapshot's problem in each host, and solve it there."""

import contextlib
import math
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from unittest import mock

import constraint
import numpy as np
from pychoco import Model

import softcum_constraint
import softcum_pychoco
from softcum_plugin import ByMode, SplitTask, Task, propagate
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin._model.spec import Domains
from softcum_plugin._search import solve
from softcum_plugin._search.learning.conflict_search import REFUTED
from softcum_plugin._search.learning.learner import Learner, sees_all_costs
from softcum_plugin._search.learning.neighbourhoods import Pins
from softcum_plugin._search.learning.translation import Translation
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run, Stop
from softcum_plugin._search.search import Search
from softcum_plugin._search.settings import Settings
from softcum_plugin.testing._generate import with_all_earnings


def choco_model(problem, bounded=False, model=None, known=None):
    """The model, its variables by name, and our constraint, not yet posted.

    Variables that are `known` by name are not made anew.
    """
    model = model or Model()
    var, wider = {}, with_all_earnings(problem)
    for name, domain in wider.domains.items():
        if known and name in known:
            var[name] = known[name]
        elif isinstance(domain, range) and len(domain) > 1:
            var[name] = model.intvar(domain[0], domain[-1], bounded_domain=bounded)
        else:
            var[name] = model.intvar(list(domain))
    for name, floor in floors(problem, wider).items():
        model.arithm(var[name], ">=", floor).post()

    def term(x):
        return var[x] if isinstance(x, str) else x

    def task(t):
        if isinstance(t, SplitTask):
            own = {x: term(getattr(t, x)) for x in ("total", "start", "end", "mode", "present")}
            return replace(t, amounts=map(term, t.amounts), **own)
        if (
            t == Task(t.start, t.duration, t.end)
            and not problem.breaks
            and not isinstance(t.duration, ByMode)
        ):
            return model.task(var[t.start], term(t.duration), term(t.end))
        fields = ("start", "duration", "end", "mode", "present")
        return replace(t, **{name: term(getattr(t, name)) for name in fields})

    tasks = list(map(task, problem.tasks))
    resources = []
    for resource in problem.resources:
        cost_vars = resource.cost_vars and [var[x] for x in resource.cost_vars]
        heights = [term(h) for h in resource.heights]
        resources.append(replace(resource, heights=heights, cost_vars=cost_vars))
    parts = {"cost_parts": {key: var[x] for key, x in (problem.cost_parts or {}).items()}}
    rule = softcum_pychoco.soft_resources(
        model, tasks, resources, term(problem.cost), **options(problem) | parts
    )
    return model, var, rule


def floors(problem, wider):
    """The floors that cut off earnings, which must be posted as rules."""
    return {x: own[0] for x, own in problem.domains.items() if own != wider.domains[x]}


def options(problem):
    return {
        name: getattr(problem, name)
        for name in ("horizon", "precedences", "filtering", "budgets", "breaks", "cost_parts")
    }


SEARCHES = ["default", "lowest", "highest", "random", "overload", "bounded"]


def choco_solutions(problem, search="default"):
    model, var, rule = choco_model(problem, bounded=search == "bounded")
    rule.post()
    solver, variables = model.get_solver(), list(var.values())
    if search == "overload":
        softcum_pychoco.set_overload_search(model)
    elif search == "lowest" and variables:
        solver.set_input_order_lb_search(*variables)
    elif search == "highest" and variables:  # costs first, from the top
        solver.set_input_order_ub_search(*reversed(variables))
    elif search == "random" and variables:
        solver.set_random_search(*variables, seed=1)
    return enumerate_choco(solver, var)


def enumerate_choco(solver, var):
    found = []
    while solver.solve():
        found.append({name: x.get_value() for name, x in var.items()})
    return found


def choco_optimum(problem):
    model, var, rule = choco_model(problem)
    rule.post()
    return proved_cost(softcum_pychoco.minimize(model, var[problem.cost]))


def proved_cost(result):
    assert result.status == ("infeasible" if result.cost is None else "optimal")
    assert result.cost is None or result.cost == result.lower_bound
    return result.cost


def python_problem(problem, solver=None):
    host, wider = constraint.Problem(solver), with_all_earnings(problem)
    for name, domain in wider.domains.items():
        host.addVariable(name, list(domain))
    for name, floor in floors(problem, wider).items():
        host.addConstraint(lambda x, floor=floor: x >= floor, [name])
    rule = softcum_constraint.SoftResources(
        problem.tasks, problem.resources, problem.cost, **options(problem)
    )
    host.addConstraint(rule, rule.variables)
    return host


def python_solutions(problem, solver=None):
    if not problem.domains:
        return [{}]  # python-constraint has no answer for a problem without variables
    return python_problem(problem, solver).getSolutions()


def python_optimum(problem):
    return proved_cost(softcum_constraint.minimize(python_problem(problem), problem.cost))


def core_domains(problem):
    result = propagate(problem)
    return None if result.failure else result.domains


def in_choco(problem):
    model, var, rule = choco_model(problem)
    rule.post()
    solve = partial(softcum_pychoco.minimize, model, var[problem.cost])
    return SimpleNamespace(model=model, var=var, solve=solve)


def in_python(problem):
    host, var = python_problem(problem), {name: name for name in problem.domains}
    solve = partial(softcum_constraint.minimize, host, problem.cost)
    return SimpleNamespace(model=host, var=var, solve=solve)


def every_search(kind=Search):
    """All kinds of search that the portfolio may run."""
    own = [kind] if "name" in vars(kind) else []
    return own + [x for child in kind.__subclasses__() for x in every_search(child)]


def searching(work=math.inf, only=None, off=(), **more):
    """Stop each solve after that much work, and run only some of the searches, by their names."""
    assert {*(only or ()), *off} <= {kind.name for kind in every_search()}
    return Settings(work, only, off, **more).applied()


LOCAL = ["orders", "annealing"]


@contextlib.contextmanager
def presolving(simplifies=True):
    """Make each solve stop after presolve. Yields a list that gets the subproblems of each."""
    found = []

    def only_presolve(one, initial):
        one.presolve(simplifies)
        found.append(one.subproblems)
        raise Stop

    with mock.patch.object(solve.Solve, "search", only_presolve):
        yield found


def learners_of(problem, count, is_pinned=False):
    """Learning engines, the place of the cost, and whether they say that they see all costs.

    If `is_pinned`, each searches the neighbourhoods of random values.
    """
    spec = specs_of(problem)[0]
    domains = Domains.of([problem.domains[x] for x in spec.variables])
    every, cost = np.arange(len(spec.variables)), int(spec.source[spec.cost_slot])
    relaxation = Relaxation([(spec, every)], domains, every, 1 + 0 * every, cost, True)
    run = Run(None)
    translation = Translation(relaxation, run)
    learners = [Learner(translation, cost, seeded(k), run) for k in range(count)]
    for k, learner in enumerate(learners if is_pinned else ()):
        learner.pins = Pins(relaxation, every, k)
        learner.follow(np.random.default_rng(k).integers(domains.lo, domains.hi + 1), every)
    return learners, cost, sees_all_costs(relaxation)


def learning_optimum(problem, is_pinned=False):
    """The learning engine's own optimum or None, and whether it says that it sees all costs."""
    ((engine,), cost, is_exact), least = learners_of(problem, 1, is_pinned), None
    while (found := engine.spend(10**11, 2**40 if least is None else least - 1)) is not None:
        least = int(found[cost])
    assert engine.status == REFUTED
    return least, is_exact
