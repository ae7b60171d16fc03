"""Check the arguments of pychoco's methods. A Java exception would end the process."""

import inspect
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pychoco._handle_wrapper import _HandleWrapper
from pychoco.variables.boolvar import BoolVar
from pychoco.variables.intvar import IntVar

from softcum_plugin._adapter import check
from softcum_pychoco._guards.requirements import (
    BY_VALUE,
    NOT_EMPTY,
    OWN_CHECKS,
    SAME_LENGTH,
    check_span,
)

MOST_VALUE = 2**31 - 2  # Choco takes no larger value, and no wider domain.
LEAST_VALUE = -(2**31) + 1

_UNANNOTATED: dict[str, dict[str, type]] = {
    **{name: {"boolvar": BoolVar} for name in ("reify_with", "implies", "implied_by")},
    "task": dict.fromkeys(("start", "duration", "end"), IntVar),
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
        self._name, self._own = name, OWN_CHECKS.get(name)
        self._names = list(inspect.signature(method).parameters)[1:]
        hints = method.__annotations__ | _UNANNOTATED.get(name, {})
        self._kinds = {key: tuple(_classes(hint)) for key, hint in hints.items()}
        self._not_empty, self._same = NOT_EMPTY.get(name, ()), SAME_LENGTH.get(name, ())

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
        for key in BY_VALUE.get(self._name, ()):
            check_span(values.get(key), f"{key} of {self._name}")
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
