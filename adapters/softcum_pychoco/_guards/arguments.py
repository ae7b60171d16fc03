"""Check the arguments of pychoco's methods. A Java exception would end the process."""

import inspect
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pychoco._handle_wrapper import _HandleWrapper
from pychoco.constraints.constraint import Constraint
from pychoco.variables.boolvar import BoolVar
from pychoco.variables.intvar import IntVar

from softcum_plugin._adapter import check

MOST_VALUE = 2**31 - 2  # Choco takes no larger value, and no wider domain.
LEAST_VALUE = -(2**31) + 1

_UNANNOTATED: dict[str, dict[str, type]] = {
    **{name: {"boolvar": BoolVar} for name in ("reify_with", "implies", "implied_by")},
    "task": dict.fromkeys(("start", "duration", "end"), IntVar),
}
# By method: the lists that must hold something, and those that must be equally long.
_NOT_EMPTY = {
    **dict.fromkeys(("all_different", "all_different_except_0", "scalar", "table"), ("intvars",)),
    **dict.fromkeys(("all_equal", "not_all_equal", "increasing", "regular"), ("intvars",)),
    **dict.fromkeys(("n_values", "at_least_n_values", "at_most_n_values"), ("intvars",)),
    "global_cardinality": ("intvars",),
    "add_clauses_at_most_one": ("boolvars",),
    "add_constructive_disjunction": ("constraints",),
    "bin_packing": ("item_bin", "bin_load"),
    "decreasing": ("intvars",),
    "diff_n": ("x",),
    "knapsack": ("occurrences",),
    "reify_x_in_s": ("s",),
    "reify_x_not_in_s": ("s",),
}
_SAME_LENGTH = {
    "bin_packing": ("item_bin", "item_size"),
    "cumulative": ("tasks", "heights"),
    "diff_n": ("x", "y", "width", "height"),
    "global_cardinality": ("values", "occurrences"),
    "inverse_channeling": ("intvars1", "intvars2"),
    "knapsack": ("occurrences", "weight", "energy"),
    "lex_less": ("intvars1", "intvars2"),
    "lex_less_eq": ("intvars1", "intvars2"),
    "sort": ("intvars", "sorted_intvars"),
}


def check_domain(lb: Any, ub: Any) -> None:
    """Check the domain of a new variable. pychoco itself refuses what is no integer."""
    values = lb if isinstance(lb, list) else [lb, lb if ub is None else ub]
    if not all(isinstance(x, int) for x in values):
        return
    if not values:
        raise ValueError("lb is an empty list, which leaves the variable no value")
    least, most = (min(values), max(values)) if values is lb else values
    if least > most:
        raise ValueError(f"ub ({most}) must not be below lb ({least}): the variable has no value")
    check.integer(least, "lb", LEAST_VALUE, MOST_VALUE)
    check.integer(most, "lb" if values is lb else "ub", LEAST_VALUE, MOST_VALUE)
    if most - least > MOST_VALUE:
        raise ValueError(f"lb and ub must be at most {MOST_VALUE:,} apart, not {most - least:,}")


class Checker:
    """Checks the calls of one method, by its annotations and by what its Java code asks."""

    def __init__(self, name: str, method: Callable[..., Any]) -> None:
        self._name, self._own = name, _OWN_CHECKS.get(name)
        self._names = list(inspect.signature(method).parameters)[1:]
        hints = method.__annotations__ | _UNANNOTATED.get(name, {})
        self._kinds = {key: tuple(_classes(hint)) for key, hint in hints.items()}
        self._not_empty, self._same = _NOT_EMPTY.get(name, ()), _SAME_LENGTH.get(name, ())

    def __call__(self, model: Any, given: tuple[Any, ...], named: Mapping[str, Any]) -> None:
        values = dict(zip(self._names, given, strict=False), **named)
        for key, value in values.items():
            if type(value) is not int and (kinds := self._kinds.get(key)):
                self._check_kind(model, key, value, kinds)
        for key in self._not_empty:
            if key in values and len(values[key]) == 0:
                raise ValueError(f"{key} of {self._name} must not be empty")
        if self._same and len({len(values[key]) for key in self._same if key in values}) > 1:
            raise ValueError(f"{' and '.join(self._same)} of {self._name} must be equally long")
        if self._own is not None:
            self._own(**values)

    def _check_kind(self, model: Any, key: str, value: Any, kinds: tuple[type, ...]) -> None:
        if not isinstance(value, _HandleWrapper):
            if hasattr(value, "__len__") and not isinstance(value, str):
                for item in value:
                    if type(item) not in kinds or getattr(item, "_model", model) is not model:
                        self._check_kind(model, key, item, kinds)
        elif not isinstance(value, kinds) and not (BoolVar in kinds and _is_boolean(value)):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise TypeError(f"{key} of {self._name} takes {wanted}, not {type(value).__name__}")
        elif getattr(value, "_model", model) is not model:
            raise ValueError(f"{key} of {self._name} belongs to another model")


def _classes(hint: Any) -> Iterator[type]:
    """Yield the classes of Choco's objects that an annotation allows."""
    if isinstance(hint, type) and issubclass(hint, _HandleWrapper):
        yield hint
    for part in typing.get_args(hint):
        yield from _classes(part)


def _is_boolean(value: Any) -> bool:
    """Choco makes a Boolean of a variable in 0..1, though pychoco calls it an IntVar."""
    return isinstance(value, IntVar) and value.get_lb() >= 0 and value.get_ub() <= 1


def _check_junction(bools_or_constraints: Any = (), **_: Any) -> None:
    items = bools_or_constraints
    if len(items) and not isinstance(items[0], BoolVar):
        is_mixed = not all(isinstance(x, Constraint) for x in items)
    else:
        is_mixed = any(isinstance(x, Constraint) for x in items)
    if is_mixed:
        raise TypeError("bools_or_constraints must be all BoolVars or all Constraints")


def _check_member(table: Any = None, lb: Any = None, ub: Any = None, **_: Any) -> None:
    if table is None and isinstance(lb, int) and isinstance(ub, int) and lb > ub:
        raise ValueError(f"ub ({ub}) must not be below lb ({lb})")


def _check_mod(mod: Any = None, **_: Any) -> None:
    if mod.get_lb() == mod.get_ub() == 0 if isinstance(mod, IntVar) else mod == 0:
        raise ValueError("mod must not be 0")


def _check_pow(c: Any = 1, **_: Any) -> None:
    check.integer(c, "c", least=1)


def _check_table(
    intvars: Any = (), tuples: Any = (), feasible: Any = True, uvalue: Any = None, **_: Any
) -> None:
    for k, row in enumerate(tuples):
        if len(row) != len(intvars):
            raise ValueError(f"tuples[{k}] has {len(row)} values for {len(intvars)} variables")
    if not feasible and uvalue is not None:
        raise ValueError("uvalue cannot be used with feasible=False")


def _check_cardinality(values: Any = (), consistency: Any = "BC", **_: Any) -> None:
    if len(set(values)) < len(values):
        raise ValueError("values of global_cardinality must all differ")
    check.choice(consistency, "consistency", ("DEFAULT", "BC", "AC"))


def _check_all_different(algo: Any = "AC", **_: Any) -> None:
    if not str(algo).startswith("AC_"):  # These name the variants of arc consistency.
        check.choice(algo, "algo", ("DEFAULT", "AC", "BC", "FC", "NEQS"))


def _check_clause(pos_lits: Any = (), neg_lits: Any = (), **_: Any) -> None:
    if len(pos_lits) + len(neg_lits) == 0:
        raise ValueError("pos_lits and neg_lits must not both be empty")


_OWN_CHECKS: dict[str, Callable[..., None]] = {
    "and_": _check_junction,
    "or_": _check_junction,
    "member": _check_member,
    "not_member": _check_member,
    "mod": _check_mod,
    "pow": _check_pow,
    "table": _check_table,
    "global_cardinality": _check_cardinality,
    "all_different": _check_all_different,
    "add_clauses": _check_clause,
}
