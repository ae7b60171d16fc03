"""`minimize` for python-constraint: a complete search, and dives along annealed schedules."""

import itertools
from collections.abc import Callable, Hashable
from typing import Any

from constraint import Problem, Solver

from softcum_constraint._descent import Descent
from softcum_constraint._rule import Domains
from softcum_plugin._model import checks as check
from softcum_plugin._output.result import Result
from softcum_plugin._propagation.fixpoint import filter_domains
from softcum_plugin._propagation.named import Names, sorted_domain
from softcum_plugin._search.anneal import anneal
from softcum_plugin._search.annealer import Annealer
from softcum_plugin._search.branching import choose
from softcum_plugin._search.plan import Part, make_plan, start_keys
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run

NODE_WORK = 20_000  # of annealing, for each node of the complete search


def minimize(
    problem: Problem,
    cost: Hashable,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    on_solution: Callable[[Result], object] | None = None,
) -> Result:
    """Find a solution of the whole problem with the least value of the variable named `cost`.

    It stops at a proof, after `time_limit` seconds, or on Ctrl-C, and returns the best so far.
    `on_solution` gets a Result for each improvement. The problem stays usable.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a constraint.Problem, not {check.describe(problem)}")
    name, _ = Names().variable(cost, "cost")
    if name not in problem._variables:
        raise ValueError(f"cost names {name!r}, which is not a variable of the problem")
    run = Run(time_limit, seed, progress, on_solution)
    for domain in problem._variables.values():
        domain.resetState()  # a search that ended early leaves values hidden
    values = sorted_domain(problem._variables[name], f"the domain of {name!r} (cost)")
    run.raise_bound(min(values, default=0))
    for entry in (filter_domains, choose, anneal):
        entry.load()  # before the clock starts
    previous = problem.getSolver()
    problem.setSolver(_Minimizer(name, run))
    try:
        with run:
            problem.getSolution()
    finally:
        problem.setSolver(previous)
    return run.result()


class _Minimizer(Solver):
    def __init__(self, cost: Hashable, run: Run) -> None:
        self.cost, self.run, self.rng = cost, run, seeded(run.seed)

    def getSolution(self, domains: Domains, constraints: Any, vconstraints: Any) -> None:
        """Returns once nothing better can exist. The solutions go to `run`."""
        run = self.run
        dive = Descent(domains, vconstraints, self.cost, run, self.rng)
        if not all(rule(rule.variables, dive.domains, {}, True) for rule in dive.rules):
            return
        run.raise_bound(min(dive.domains[self.cost]))
        annealer, names = self._annealer(dive)
        proof, turn = None, 4 * len(domains)
        while True:
            if annealer is not None:
                goal = run.lower_bound if self._is_our_cost(dive) else 0
                starts = annealer.cool(annealer.plan.earliest, NODE_WORK * turn, goal)
                dive.hints = dict(zip(names, starts.tolist(), strict=True))
                if _ends_within(dive.nodes(), 2 * len(domains) + 2):
                    return
            if proof is None:  # only now: the first dive often meets the bound
                proof = Descent(domains, vconstraints, self.cost, run, self.rng)
                search = proof.nodes()
            if _ends_within(search, turn):
                return
            turn *= 2
            if run.best is None:  # begin again, in the order that the failures have taught
                search = proof.nodes()

    def _is_our_cost(self, root: Descent) -> bool:
        specs = [rule._spec for rule in root.rules]
        return [s.variables[s.source[s.cost_slot]] for s in specs if s.has_cost] == [self.cost]

    def _annealer(self, root: Descent) -> tuple[Annealer | None, list[Hashable]]:
        """With the names of the starts in its schedules."""
        parts = []
        for rule, propagator in zip(root.rules, root.propagators, strict=True):
            propagator.load(rule._current(root.domains, {}))
            parts.append(Part(rule._spec, propagator.state, rule.variables, propagator.state.lo))
        plan = make_plan(parts)
        annealer = None if plan is None else Annealer(plan, self.rng, self.run)
        return annealer, list(start_keys(parts))


def _ends_within(search: Any, nodes: int) -> bool:
    return sum(1 for _ in itertools.islice(search, nodes)) < nodes
