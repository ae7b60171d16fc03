"""Wrap the methods that make and impose constraints, so that each call is kept for reading later.

A *call* is a method's name, its positional arguments and its keywords, with lists copied.
"""

import functools
from collections.abc import Callable
from typing import Any

from pychoco import Model
from pychoco.constraints.constraint import Constraint
from pychoco.variables.boolvar import BoolVar
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task as ChocoTask

from softcum_pychoco._reading.meanings import CONSTRAINTS, STATEMENTS, TIES, VIEWS
from softcum_pychoco._record.record import record_if_any

Call = tuple[str, tuple[Any, ...], dict[str, Any]]
Method = Callable[..., Any]
_SCALARS = frozenset({int, str, bool, type(None), IntVar, BoolVar, Constraint})


def install_recording() -> None:
    for name in (*CONSTRAINTS, *VIEWS, "cumulative"):
        setattr(Model, name, _noted_on_result(name, getattr(Model, name)))
    for name in (
        *STATEMENTS,
        *(x for x in dir(Model) if x.startswith(("add_clause", "add_constr"))),
    ):
        setattr(Model, name, _noted_in_record(name, getattr(Model, name), first=1))
    for name in TIES:
        setattr(Constraint, name, _noted_in_record(name, getattr(Constraint, name), first=0))
    ChocoTask.__init__ = _with_end_as_view(ChocoTask.__init__)


def _copied(value: Any) -> Any:
    if type(value) in _SCALARS or not hasattr(value, "__len__"):
        return value
    items = list(value)
    return items if _SCALARS.issuperset(map(type, items)) else list(map(_copied, items))


def _call(name: str, given: tuple[Any, ...], named: dict[str, Any]) -> Call:
    if not _SCALARS.issuperset(map(type, given)):
        given = tuple(map(_copied, given))
    return name, given, {key: _copied(value) for key, value in named.items()} if named else named


def _noted_on_result(name: str, make: Method) -> Method:
    @functools.wraps(make)
    def method(model: Model, *given: Any, **named: Any) -> Any:
        made = make(model, *given, **named)
        made._softcum_call = (name, given, named) if name == "arithm" else _call(name, given, named)
        return made

    return method


def _noted_in_record(name: str, impose: Method, first: int) -> Method:
    """`first` is the position of the first argument to keep, which skips a model."""

    @functools.wraps(impose)
    def method(*given: Any, **named: Any) -> Any:
        outcome = impose(*given, **named)
        record = record_if_any(given[0] if first else given[0].model)
        if record is not None:
            record.statements.append(_call(name, given[first:], named))
        return outcome

    return method


def _with_end_as_view(init: Method) -> Method:
    @functools.wraps(init)
    def method(task: Any, model: Any, start: Any, duration: Any, end: Any = None) -> None:
        init(task, model, start, duration, end)
        if end is None and not isinstance(duration, IntVar):
            task.end._softcum_call = "int_offset_view", (start, duration), {}

    return method
