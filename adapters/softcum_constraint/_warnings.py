"""Warn of the mistakes that a python-constraint problem can hold, once each, as it is solved."""

import gc
import weakref
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from softcum_plugin._adapter import Domains, Resolved, model_warnings

UNUSED = (
    "a soft cumulative constraint on this problem's variables was made, but never added, so it "
    "plays no part: call problem.addConstraint(rule, rule.variables)"
)
_made: "weakref.WeakSet[Any]" = weakref.WeakSet()  # and not yet known to be in any problem


def note_made(rule: Any) -> None:
    _made.add(rule)


def warn_of_domains(
    rule: Any, rules: Sequence[Any], domains: Sequence[Sequence[int]], tied: Sequence[bool]
) -> None:
    """Warn of one constraint's domains. `rules` are all of ours in the problem.

    Negative values pass where a variable is `tied` to another constraint, which may rule them out.
    """
    _made.discard(rule)
    spec, first = rule._spec, Domains.of(domains)
    cut_costs = model_warnings.negative_costs(Resolved(spec, first))
    first.lo[(first.lo < 0) & np.array(tied, bool)] = 0
    model = Resolved(spec, first)
    messages = [model_warnings.negative_values(model), model_warnings.short_calendar(model)]
    if rules and rule is rules[0]:
        messages.append(model_warnings.repeated_fees((x._spec, x._spec.variables) for x in rules))
    for message in [*messages, cut_costs]:
        if message is not None and message not in rule._warned:
            rule._warned.add(message)
            model_warnings.warn(message)


def warn_of_objective(
    cost: Hashable, variables: dict[Hashable, Any], rules: Sequence[Any], is_named: bool
) -> None:
    """Warn of a constraint that was never added, or an objective that none names."""
    priced = {name for rule in rules for name in rule._spec.variables}
    for rule in list(_made):
        names = rule._spec.variables
        # Beside a constraint on the same variables, it is more likely an alternative than a slip.
        if all(name in variables for name in names) and not priced.issuperset(names):
            _made.discard(rule)
            if not _is_in_a_problem(rule):
                model_warnings.warn(UNUSED)
                return
    if not is_named and len(variables[cost]) > 1 and len(variables) > 1:
        model_warnings.warn(
            model_warnings.free_objective(any(not rule._spec.has_cost for rule in rules))
        )


def _is_in_a_problem(rule: Any) -> bool:
    """Look for the pair of constraint and variables that `addConstraint` makes."""
    pairs = (x for x in gc.get_referrers(rule) if type(x) is tuple and len(x) == 2)
    return any(pair[0] is rule for pair in pairs)
