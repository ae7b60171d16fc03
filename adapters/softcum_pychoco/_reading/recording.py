"""Wrap the methods that make and impose constraints, to check each call and keep it for reading.

A *call* is a method's name, its positional arguments and its keywords, with lists copied.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

from pychoco import Model
from pychoco.constraints.constraint import Constraint
from pychoco.constraints.int_constraint_factory import IntConstraintFactory
from pychoco.constraints.reification_factory import ReificationFactory
from pychoco.constraints.sat_factory import SatFactory
from pychoco.constraints.set_constraint_factory import SetConstraintFactory
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton
from pychoco.variables.boolvar import BoolVar
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task as ChocoTask

from softcum_pychoco._guards.arguments import Checker
from softcum_pychoco._guards.logic_trees import post_tree
from softcum_pychoco._guards.tables import plain_table
from softcum_pychoco._guards.uses import IMPLIED, REIFIED, check_testable, link_opposite, use
from softcum_pychoco._reading.meanings import TIES, VIEWS
from softcum_pychoco._reading.structures import built_so_far, install_structures
from softcum_pychoco._record.record import record_if_any
from softcum_pychoco._wrapped import wrapped

Call = tuple[str, tuple[Any, ...], dict[str, Any]]
Method = Callable[..., Any]
_SCALARS = frozenset({int, str, bool, type(None), IntVar, BoolVar, Constraint})
# These methods take other constraints, and reify them.
_LOGICAL = {"and_", "or_", "add_constructive_disjunction", "if_then", "if_then_else", "if_only_if"}


def install_recording() -> None:
    install_structures()
    Model.table = wrapped(Model.table, plain_table)
    for name in (*_methods(IntConstraintFactory, SetConstraintFactory), *VIEWS):
        if hasattr(Model, name):
            setattr(Model, name, _noted_on_result(name, getattr(Model, name)))
    for name in _methods(ReificationFactory, SatFactory):
        setattr(Model, name, _noted_in_record(name, getattr(Model, name)))
    Model.add_clauses_logop = wrapped(Model.add_clauses_logop, post_tree)
    for name in TIES:
        setattr(Constraint, name, _noted_as_tie(name, getattr(Constraint, name)))
    ChocoTask.__init__ = _with_end_as_view(ChocoTask.__init__)


def _methods(*factories: type) -> Iterator[str]:
    return (name for factory in factories for name in vars(factory) if not name.startswith("_"))


def _copied(value: Any) -> Any:
    if isinstance(value, FiniteAutomaton):
        return built_so_far(value)
    if type(value) in _SCALARS or not hasattr(value, "__len__"):
        return value
    if isinstance(value, str):  # It is of a subclass, such as NumPy's or an enumeration.
        return "".join(value)
    items = list(value)
    return items if _SCALARS.issuperset(map(type, items)) else list(map(_copied, items))


def _call(name: str, given: tuple[Any, ...], named: dict[str, Any]) -> Call:
    if not _SCALARS.issuperset(map(type, given)):
        given = tuple(map(_copied, given))
    return name, given, {key: _copied(value) for key, value in named.items()} if named else named


def constraints_in(call: Call) -> list[Any]:
    """List the constraints among the arguments of a call."""
    values = [*call[1], *call[2].values()]
    items = (x for value in values for x in (value if isinstance(value, list) else [value]))
    return [x for x in items if isinstance(x, Constraint)]


def _nest(model: Model, constraints: list[Any], how: str | None) -> None:
    """Note that other constraints depend on the truth of these."""
    if how is None:
        check_testable(constraints)
    else:
        use(constraints, how)
    if (record := record_if_any(model)) is not None:
        record.nested += (x for x in constraints if not getattr(x, "_is_reusable", False))


def _noted_on_result(name: str, make: Method) -> Method:
    check = Checker(name, make)

    @functools.wraps(make)
    def method(model: Model, *given: Any, **named: Any) -> Any:
        check(model, given, named)
        call = _call(name, given, named)
        if name in _LOGICAL or name == "not_":
            _nest(model, constraints_in(call), None if name == "not_" else REIFIED)
        made = make(model, *given, **named)
        made._softcum_call = call
        if name == "not_" and not getattr(inner := constraints_in(call)[0], "_is_reusable", False):
            link_opposite(inner, made)
        return made

    return method


def _noted_in_record(name: str, impose: Method) -> Method:
    check = Checker(name, impose)

    @functools.wraps(impose)
    def method(model: Model, *given: Any, **named: Any) -> Any:
        check(model, given, named)
        call = _call(name, given, named)
        if name in _LOGICAL:
            _nest(model, constraints_in(call), REIFIED)
        outcome = impose(model, *given, **named)
        if (record := record_if_any(model)) is not None:
            record.statements.append(call)
        return outcome

    return method


def _noted_as_tie(name: str, tie: Method) -> Method:
    check = Checker(name, tie)

    @functools.wraps(tie)
    def method(constraint: Constraint, boolvar: Any) -> None:
        check(constraint.model, (boolvar,), {})
        _nest(constraint.model, [constraint], IMPLIED if name == "implied_by" else REIFIED)
        tie(constraint, boolvar)
        if (record := record_if_any(constraint.model)) is not None:
            record.statements.append((name, (constraint, boolvar), {}))

    return method


def _with_end_as_view(init: Method) -> Method:
    check = Checker("task", init)

    @functools.wraps(init)
    def method(task: Any, model: Any, start: Any, duration: Any, end: Any = None) -> None:
        check(model, (), {"start": start, "duration": duration, "end": end})
        init(task, model, start, duration, end)
        if end is None and not isinstance(duration, IntVar):
            task.end._softcum_call = "int_offset_view", (start, duration), {}

    return method
