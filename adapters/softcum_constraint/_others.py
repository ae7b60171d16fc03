"""The problem's other constraints, in a form that is safe to ask about partial assignments."""

import copy
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import constraint as stock
from constraint import Constraint, Domain, Problem

from softcum_constraint._propagator import SoftConstraint, whole
from softcum_constraint._slips import Scoped

# These prune wrongly under negative values, multipliers or repeated variables.
ARITHMETIC = tuple(
    kind for name, kind in vars(stock).items() if name.endswith(("SumConstraint", "ProdConstraint"))
)
LIMITED_SUMS = stock.ExactSumConstraint, stock.MaxSumConstraint, stock.MinSumConstraint


class Others(NamedTuple):
    """What is left of the problem without our constraints, once it is preprocessed."""

    given: list[Scoped]  # The constraints as the user added them, with strings parsed.
    checked: list[Scoped]  # Those that the search must still ask.
    domains: dict[Hashable, list[Any]]


class CheckedWhenComplete(Constraint):
    """Asks a constraint only about assignments of all its variables."""

    def __init__(self, inner: Any, names: Sequence[Hashable]) -> None:
        self.inner = copy.copy(inner)
        if hasattr(inner, "_variable_contains_lt1"):  # A product cannot be called unprepared.
            self.inner._variable_contains_lt1 = [True] * len(names)

    def __call__(
        self, variables: Any, domains: Any, assignments: Any, forwardcheck: Any = False
    ) -> bool:
        if all(name in assignments for name in variables):
            return bool(self.inner(variables, domains, assignments))
        distinct = list(dict.fromkeys(variables))
        open_names = [name for name in distinct if name not in assignments]
        if not forwardcheck or len(open_names) > 1:
            return True
        name, kept = open_names[0], list[Any]()
        for value in domains[name]:
            is_allowed = self.inner(variables, domains, assignments | {name: value})
            (kept if is_allowed else domains[name]._hidden).append(value)
        domains[name][:] = kept
        return bool(kept)


def prepare_others(problem: Problem) -> Others:
    """Preprocess the other constraints on a copy of the domains."""
    given = [x for x in problem._constraints if not isinstance(x[0], SoftConstraint)]
    for text in getattr(problem, "_str_constraints", ()):
        parsed = stock.parser.compile_to_constraints([text], problem._variables)
        given += [(one, names) for one, names, _ in parsed]
    if not given:
        return Others([], [], {name: whole(x) for name, x in problem._variables.items()})
    given = [(one, list(names or problem._variables)) for one, names in given]
    domains = {name: Domain(whole(values)) for name, values in problem._variables.items()}
    checked = [(_safe_form(one, names, domains), names) for one, names in given]
    watchers = by_variable(checked)
    for one, names in list(checked):
        if all(domains[name] for name in names):  # Stock sums crash on an empty domain.
            _preprocess(one, names, domains, checked, watchers)
    return Others(given, checked, {name: whole(values) for name, values in domains.items()})


def by_variable(constraints: list[Scoped]) -> dict[Hashable, list[Scoped]]:
    """List the constraints on each variable."""
    watchers = defaultdict(list)
    for scoped in constraints:
        for name in scoped[1]:
            watchers[name].append(scoped)
    return dict(watchers)


def _preprocess(one: Any, names: Any, domains: Any, checked: Any, watchers: Any) -> None:
    if type(one).preProcess is Constraint.preProcess and len(names) == 1:
        # The library would remove the values one by one, which takes quadratic time.
        values = domains[names[0]]
        values[:] = [x for x in values if one(names, domains, {names[0]: x})]
    elif type(one) in LIMITED_SUMS:
        # A sum only needs to note its terms' bounds, and may crash on a domain that it empties.
        factors = list(zip(names, one._multipliers or [1] * len(names), strict=True))
        one._var_min = {name: min(domains[name]) * factor for name, factor in factors}
        one._var_max = {name: max(domains[name]) * factor for name, factor in factors}
        one._var_is_negative = dict.fromkeys(names, False)
    else:
        one.preProcess(names, domains, checked, watchers)


def _safe_form(one: Any, names: Sequence[Hashable], domains: Any) -> Any:
    if not isinstance(one, ARITHMETIC):
        return one
    if type(one) in LIMITED_SUMS and 1 < len(names) == len(set(names)):
        factors = one._multipliers or [1] * len(names)
        least = min(min(domains[name], default=0) for name in names)
        if len(factors) == len(names) and min(least, *factors) >= 0:
            return copy.copy(one)
    return CheckedWhenComplete(one, names)
