"""Translate python-constraint's other constraints into side constraints.

Stock sums and `AllDifferentConstraint` are read by their exact classes. Any other constraint on
few values is asked about each combination of them.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import constraint as stock
import numpy as np

from softcum_constraint._others import CheckedWhenComplete, Scoped
from softcum_plugin._adapter import (
    UNKNOWN,
    AllOf,
    Formula,
    Reading,
    SideConstraint,
    Sum,
    all_different,
    compare,
    constant,
    is_known,
    table,
    total,
    variable,
)

MOST_COMBINATIONS, ALL_COMBINATIONS = 60_000, 3_000_000  # of one constraint, and of all together
_RELATIONS = {"Exact": "=", "Min": ">=", "Max": "<="}
_LIMITED = {getattr(stock, f"{kind}SumConstraint"): kind for kind in _RELATIONS}
_TARGETED = {getattr(stock, f"Variable{kind}SumConstraint", None): kind for kind in _RELATIONS}


def read_sum(one: Any, names: Sequence[Hashable], terms: Mapping[Hashable, Sum]) -> Formula | None:
    """Read a stock sum of integers. `terms` has the variables whose values are integers."""
    if type(one) in _LIMITED:
        kind = _LIMITED[type(one)]
        summed, limit = names, getattr(one, f"_{kind.lower()}sum")
        right = constant(limit) if type(limit) is int else None
    elif type(one) in _TARGETED and {one.target_var, *one.sum_vars} <= set(names):
        kind, summed, right = _TARGETED[type(one)], one.sum_vars, terms.get(one.target_var)
    else:
        return None
    factors = one._multipliers or [1] * len(summed)
    if (
        right is None
        or not all(name in terms for name in summed)
        or set(map(type, factors)) != {int}
    ):
        return None
    left = total(terms[name] * a for name, a in zip(summed, factors, strict=False))
    return compare(left, _RELATIONS[kind], right)


class ProblemReader:
    """`values` gives a variable's values as the core numbers them, and as the problem has them."""

    def __init__(
        self,
        index: Mapping[Hashable, int],
        terms: Mapping[Hashable, Sum],
        values: Callable[[Hashable], tuple[Sequence[int], Sequence[Any]]],
        check_time: Callable[[], object],
    ) -> None:
        self._index, self._terms, self._values, self._check_time = index, terms, values, check_time
        self._left = ALL_COMBINATIONS

    def read(self, constraints: Iterable[Scoped], domains: Any) -> Reading:
        reading = Reading()
        for one, names in constraints:
            self._check_time()
            one = one.inner if isinstance(one, CheckedWhenComplete) else one
            formula = read_sum(one, names, self._terms)
            if type(one) is stock.AllDifferentConstraint and all(x in self._terms for x in names):
                formula = all_different([self._terms[name] for name in names])
            formula = formula or self._tabulate(one, names, domains)
            if is_known(formula):
                reading.constraints.append(SideConstraint(type(one).__name__, formula))
            else:
                reading.unread[type(one).__name__] += 1
                if len(names) == len(self._terms.keys() & names) == 2:
                    reading.unread_pairs.append((self._index[names[0]], self._index[names[1]]))
        return reading

    def _tabulate(self, one: Any, names: Sequence[Hashable], domains: Any) -> Formula:
        distinct = list(dict.fromkeys(names))
        codes, values = zip(*map(self._values, distinct), strict=True)
        shape = [len(x) for x in codes]
        if math.prod(shape) > min(MOST_COMBINATIONS, self._left):
            return UNKNOWN
        self._left -= math.prod(shape)
        combinations = itertools.product(*values)
        try:
            if type(one) is stock.FunctionConstraint and len(distinct) == len(names):
                answers = list(map(bool, itertools.starmap(one._func, combinations)))
            else:
                answers = [
                    bool(one(names, domains, dict(zip(distinct, x, strict=True))))
                    for x in combinations
                ]
        except Exception:  # It may be undefined on values that no search would give it.
            return UNKNOWN
        if all(answers):
            return AllOf([])
        places = np.array(answers).reshape(shape).nonzero()
        tuples = np.array([np.asarray(x)[k] for x, k in zip(codes, places, strict=True)]).T
        return table([variable(self._index[name]) for name in distinct], tuples)
