"""`minimize` and `pareto`: a python-constraint problem behind the core's host protocol."""

import contextlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from constraint import Domain, Problem

from softcum_constraint._constraints import EXAMPLE
from softcum_constraint._others import by_variable, prepare_others
from softcum_constraint._propagator import SoftConstraint, whole
from softcum_constraint._reading import ProblemReader, read_sum
from softcum_constraint._slips import (
    is_floor_a_rule,
    refuse_cut_earnings,
    refuse_cut_values,
    refuse_unadded,
)
from softcum_plugin import Result
from softcum_plugin._adapter import (
    COLLECTIONS,
    Assignment,
    CheckedHost,
    Domains,
    Ints,
    Names,
    Question,
    Reading,
    Run,
    assumed_integers,
    check,
    check_initial,
    check_objectives,
    joined,
    linear_rows,
    minimize_in,
    pareto_in,
    posted_for,
    read_pairs,
    sorted_domain,
    variable,
    with_arguments,
)


@with_arguments(
    "Returns a Result." + EXAMPLE,
    cost="The name of the variable to minimise, or a list to minimise in order.",
)
def minimize(
    problem: Problem,
    cost: Hashable | list[Any],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    on_solution: Callable[[Result], object] | None = None,
    initial: Any = None,
    workers: int = 1,
    gap: float = 0.0,
    assume: Any = None,
    stall: float | None = None,
    stop: Callable[[], object] | None = None,
    early: bool = False,
) -> Result:
    """Find a solution of the whole problem with the least `cost`.

    It stops when that is proved, within `gap` of it, after `time_limit`, or on Ctrl-C, and returns
    the best so far. The problem is left as it was.
    """
    objectives = check.objectives(cost, "cost") if isinstance(cost, list) else {"cost": cost}
    run = Run(time_limit, seed, progress, on_solution, workers, gap, stall, stop)
    with _asking(problem, objectives, run, initial, assume, early) as question:
        return minimize_in(question, run)


@with_arguments(
    "Returns a list of Results, sorted by `costs`. It is empty if there is no solution."
)
def pareto(
    problem: Problem,
    costs: Any,
    *,
    points: int = 8,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    initial: Any = None,
    workers: int = 1,
    gap: float = 0.0,
    assume: Any = None,
    stall: float | None = None,
    stop: Callable[[], object] | None = None,
    early: bool = False,
) -> list[Result]:
    """Find solutions that trade two objectives, of which none is better than another in both.

    It finds both ends first, and then fills the widest gaps. All points share `time_limit`.
    """
    objectives = check.objectives(costs, "costs", count=2)
    points = check.integer(points, "points", least=2)
    run = Run(time_limit, seed, progress, None, workers, gap, stall, stop)
    with _asking(problem, objectives, run, initial, assume, early) as question:
        return pareto_in(question, run, points)


@contextlib.contextmanager
def _asking(
    problem: Problem, objectives: dict[str, Any], run: Run, initial: Any, assume: Any, early: Any
) -> Iterator[Question]:
    """Check the arguments, and then lend the problem to the core."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a constraint.Problem, not {check.describe(problem)}")
    names = [_known(problem._variables, cost, label) for label, cost in objectives.items()]
    early, pairs = check.flag(early, "early"), read_pairs(assume, "assume")
    host = _ProblemHost(problem, names)
    start = check_initial(initial, host.check_pair)
    allowed = joined(host.allowed(*pair, f"assume[{k}]") for k, pair in enumerate(pairs))
    host.check_time = run.check
    try:
        yield Question(host, [host.reader.index[x] for x in names], start, allowed, early)
    finally:
        host.check_time = bool  # Reasons are worked out later, off the clock.


def _known(names: Any, variable: Any, label: str) -> Hashable:
    name, _ = Names().variable(variable, label)
    if name not in names:
        raise ValueError(f"{label} names {name!r}, which is not a variable of the problem")
    return name


def _no_value(name: Hashable, had_values: bool) -> str:
    if had_values:
        return f"the constraints on {name!r} alone leave it no value: loosen one, or widen it"
    return f"the domain of {name!r} is empty: give it a value"


@dataclass(frozen=True)
class _Reader:
    """Reads values by name. A variable that need not hold integers is coded by position."""

    index: dict[Hashable, int]
    coded: dict[int, list[Any]]
    problem: Any = None

    def decode(self, v: int, value: int) -> Any:
        return self.coded[v][value] if v in self.coded else int(value)

    def value(self, variable: Any, values: Ints) -> Any:
        v = self.index[_known(self.index, variable, "var")]
        return self.decode(v, values[v])

    def portable(self) -> "_Reader":
        return _Reader(self.index, self.coded)


class _ProblemHost(CheckedHost):
    """One solve's view of a problem, whose other constraints it calls as checks."""

    def __init__(self, problem: Problem, costs: list[Hashable]) -> None:
        given = [(c, names) for c, names in problem._constraints if isinstance(c, SoftConstraint)]
        self._rules = list({id(rule): rule for rule, _ in given}.values())
        integers = {
            cost: sorted_domain(whole(problem._variables[cost]), f"the domain of {cost!r} (cost)")
            for cost in costs
        }
        for rule, names in given:
            rule._check_variables(names, problem._variables)
            integers.update(
                zip(rule.variables, rule._sorted_domains(problem._variables), strict=True)
            )
        self._first = dict(problem._variables)  # each solve has a dict of its own
        others = prepare_others(problem)
        domains, self._others = others.domains, others.checked
        self._watchers = by_variable(others.checked)
        named = {name for _, names in others.given for name in names}
        emptied = [name for name, values in domains.items() if not values]
        self._is_empty = bool(emptied)
        if emptied:
            self.known_conflict = _no_value(emptied[0], bool(whole(self._first[emptied[0]])))
        self._names = list(problem._variables)
        index = {name: v for v, name in enumerate(self._names)}
        for name in named - integers.keys():
            if all(type(x) is int and abs(x) <= check.MAX_VALUE for x in domains[name]):
                integers[name] = ()
        coded = {index[x]: list(domains[x]) for x in self._names if x not in integers}
        self.reader = _Reader(index, coded, problem)
        posted: list[Any] = []
        if not self._is_empty:
            for rule in self._rules:
                first = [integers[name] for name in rule.variables]
                variables = np.array([index[name] for name in rule.variables], np.int64)
                posted += posted_for(rule._specs, variables, Domains.of(first), sure=True)
                refuse_cut_values(rule, first, others.given)
                refuse_cut_earnings(rule, posted[-1].first, others.given)
            refuse_unadded(problem, self._rules)
        self._given = others.given
        integers |= {x: sorted_domain(list(domains[x]), "domain") for x in named if x in integers}
        listed = [integers.get(x, range(len(domains[x]))) or range(1) for x in self._names]
        self._terms = {name: variable(index[name]) for name in named if name in integers}
        sums = (read_sum(one, names, self._terms) for one, names in others.given)
        rows = [row for formula in sums if formula for row in linear_rows(formula, listed)]
        super().__init__(listed, posted, (index[x] for x in named), rows)
        check_objectives([index[name] for name in costs], posted, self)

    def scopes(self) -> list[set[int]]:
        return [{self.reader.index[name] for name in names} for _, names in self._given]

    def given_domains(self) -> Domains:
        domains = self.first_domains()
        for name in {names[0] for _, names in self._given if len(names) == 1}:
            v = self.reader.index[name]
            if is_floor_a_rule(name, int(domains.lo[v]), self._given):
                domains.lo[v] = -check.MAX_VALUE
        return domains

    def read_side(self, domains: Domains) -> Reading:
        def values(name: Hashable) -> tuple[Sequence[int], Sequence[Any]]:
            v = self.reader.index[name]
            every = self._domains[v]
            codes = every[bisect_left(every, domains.lo[v]) : bisect_right(every, domains.hi[v])]
            return codes, [
                self.reader.decode(v, k) for k in codes
            ] if v in self.reader.coded else codes

        reader = ProblemReader(self.reader.index, self._terms, values, self.check_time)
        return reader.read(self._others, self._first)

    def name_of(self, v: int) -> str:
        return str(self._names[v])

    def propagate_root(self) -> bool:
        return not self._is_empty and super().propagate_root()

    def check_pair(self, variable: Any, value: Any, name: str) -> None:
        if self.reader.index[_known(self.reader.index, variable, name)] not in self.reader.coded:
            check.integer(value, f"the value of {name}", -(2**62), 2**62)

    def allowed(self, variable: Any, value: Any, name: str) -> tuple[int, Sequence[int]]:
        """Check an assumption. Returns its variable's index, and the values that it allows."""
        v = self.reader.index[_known(self.reader.index, variable, name)]
        if v not in self.reader.coded:
            return v, assumed_integers(value, f"the value of {name}")
        domain = self.reader.coded[v]
        values = value if isinstance(value, COLLECTIONS) and value not in domain else [value]
        values = values if isinstance(values, range) else list(values)
        return v, [k for k, x in enumerate(domain) if x in values]

    def pins(self, variable: Any, value: Any) -> list[tuple[int, int]]:
        v = self.reader.index[_known(self.reader.index, variable, "initial")]
        if v not in self.reader.coded:
            return [(v, int(value))]
        return [(v, k) for k, x in enumerate(self.reader.coded[v]) if x == value][:1]

    def recall(self, solution: Assignment) -> list[tuple[int, int]] | None:
        old = solution.reader
        if not isinstance(old, _Reader) or old.problem is not self.reader.problem:
            return None
        names = (name for name in old.index if name in self.reader.index)
        return [pin for name in names for pin in self.pins(name, solution.value(name))]

    def revise(self, fixed: list[int]) -> bool:
        touched = {id(x): x for v in fixed for x in self._watchers.get(self._names[v], ())}
        return all(self._forward_check(*pair) for pair in touched.values())

    def _forward_check(self, constraint: Any, names: Sequence[Hashable]) -> bool:
        reader, domains, assigned = self.reader, {}, {}
        for name in names:
            v = reader.index[name]
            values = self.domain(v)
            domains[name] = Domain(
                [*map(partial(reader.decode, v), values)] if v in reader.coded else values
            )
            if len(values) == 1:
                assigned[name] = domains[name][0]
        if not constraint(names, domains, assigned, True):
            return False
        for name, left in domains.items():
            v = reader.index[name]
            if left._hidden and name not in assigned:
                kept = set(map(id, left))
                values = (
                    [k for k in self.domain(v) if id(reader.coded[v][k]) in kept]
                    if v in reader.coded
                    else left
                )
                if not self.narrow(v, values):
                    return False
        return True

    def accept(self, values: Ints) -> bool:
        given = {
            x: self.reader.decode(v, k)
            for v, (x, k) in enumerate(zip(self._names, values.tolist(), strict=True))
        }
        checks = [*self._others, *((rule, rule.variables) for rule in self._rules)]
        return all(constraint(names, self._first, given, False) for constraint, names in checks)
