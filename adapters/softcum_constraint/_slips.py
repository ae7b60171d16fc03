"""Refuse the slips that a python-constraint problem can hold, just before it is solved."""

import contextlib
import copy
import gc
import threading
import weakref
from collections.abc import Hashable, Sequence
from typing import Any

from constraint import Domain

from softcum_plugin._adapter import Domains, Resolved, check, cut_earnings, cut_values

Scoped = tuple[Any, Sequence[Hashable]]  # A constraint, with the names of its variables.

# Our constraints that are not yet known to be in a problem. Each has the thread that made it, or
# else the id of the problem that was refused for lack of it.
_unplaced: "weakref.WeakKeyDictionary[Any, int]" = weakref.WeakKeyDictionary()


def note_made(rule: Any) -> None:
    _unplaced[rule] = threading.get_ident()


def refuse_cut_values(
    rule: Any, domains: Sequence[Sequence[int]], others: Sequence[Scoped]
) -> None:
    """Raise if a constraint would cut values that no constraint on one variable rules out."""
    _unplaced.pop(rule, None)
    if not cut_values(Resolved(rule._spec, Domains.of(domains))):
        return
    alone = _unary(others)
    left = [
        [x for x in values if _allows(alone[name], name, x)] if name in alone else values
        for name, values in zip(rule.variables, domains, strict=True)
    ]
    if all(left) and (message := cut_values(Resolved(rule._spec, Domains.of(left)))):
        raise ValueError(message)


def refuse_cut_earnings(rule: Any, first: Domains, others: Sequence[Scoped]) -> None:
    for spec in rule._specs:
        message, v = cut_earnings(Resolved(spec, first)), spec.source[spec.cost_slot]
        if message and not is_floor_a_rule(spec.variables[v], int(first.lo[v]), others):
            raise ValueError(message)


def is_floor_a_rule(name: Hashable, floor: int, others: Sequence[Scoped]) -> bool:
    """Tell whether a constraint has set a domain's least value, which a solve does for good."""
    return floor > -check.MAX_VALUE and not _allows(_unary(others).get(name, []), name, floor - 1)


def _unary(others: Sequence[Scoped]) -> dict[Hashable, list[Any]]:
    found: dict[Hashable, list[Any]] = {}
    for constraint, names in others:
        if len(names) == 1:
            found.setdefault(names[0], []).append(constraint)
    return found


def _allows(constraints: Sequence[Any], name: Hashable, value: int) -> bool:
    """Ask some constraints on one variable. Stock ones answer only by preprocessing its domain."""
    for constraint in constraints:
        scoped, domains = (copy.copy(constraint), [name]), {name: Domain([value])}
        with contextlib.suppress(Exception):  # It may be undefined outside the domain.
            scoped[0].preProcess([name], domains, [scoped], {name: [scoped]})
        if not domains[name]:
            return False
    return True


def refuse_unadded(problem: Any, rules: Sequence[Any]) -> None:
    """Raise if one of our constraints is on this problem's variables, but in no problem."""
    if _forgotten(problem, rules) is None:
        return
    gc.collect()  # One that the user has let go of does not count.
    while (rule := _forgotten(problem, rules)) is not None:
        if not _is_in_a_problem(rule):
            _unplaced[rule] = id(problem)
            raise ValueError(
                "a soft cumulative constraint on the variables of problem was made, but never "
                "added, so it would play no part. Call problem.addConstraint(rule, "
                "rule.variables), or do not keep it"
            )
        del _unplaced[rule]


def _forgotten(problem: Any, rules: Sequence[Any]) -> Any:
    owners, variables = (threading.get_ident(), id(problem)), problem._variables
    for rule in list(_unplaced):
        is_near = _unplaced[rule] in owners and {*rule.variables} <= variables.keys()
        if is_near and not any(_is_alternative(rule, added) for added in rules):
            return rule
    return None


def _is_alternative(rule: Any, added: Any) -> bool:
    """A constraint with the cost of an added one, or with just its variables, is a scenario."""
    costs = [
        x.variables[x._spec.source[x._spec.cost_slot]] for x in (rule, added) if x._spec.has_cost
    ]
    if len(costs) == 2:
        return bool(costs[0] == costs[1])
    return set(rule.variables) == set(added.variables)


def _is_in_a_problem(rule: Any) -> bool:
    """Look for the pair of constraint and variables that `addConstraint` makes."""
    pairs = (x for x in gc.get_referrers(rule) if type(x) is tuple and len(x) == 2)
    return any(pair[0] is rule for pair in pairs)
