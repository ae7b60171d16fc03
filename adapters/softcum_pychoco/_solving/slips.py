"""Refuse the slips that a pychoco model can hold, just before it is solved."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pychoco.constraints.constraint import Constraint
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task as ChocoTask

from softcum_plugin._adapter import (
    Domains,
    Reading,
    Resolved,
    check_objectives,
    cut_earnings,
    cut_values,
)
from softcum_pychoco._bridge.store import bounds
from softcum_pychoco._reading.reader import ModelReader
from softcum_pychoco._record.posting import SoftConstraint
from softcum_pychoco._record.record import Record
from softcum_pychoco._record.session import Session
from softcum_pychoco._version import IS_TESTED


def refuse_slips(session: Session, objectives: Sequence[Any] = ()) -> None:
    """Raise ValueError if the model, at its root, is not the one that its author meant."""
    if session.unused:
        raise ValueError(
            "model has a soft cumulative constraint that was made, but never posted or reified, so "
            "it would play no part. Call .post() on it, or do not make it"
        )
    for message in filter(None, (cut_earnings(x.resolved) for x in session.posted)):
        raise ValueError(message)
    indices = [x._softcum_index for x in objectives]
    check_objectives(indices, session.posted, _Surroundings(session.record))
    suspects = [x.spec for x in session.posted if cut_values(x.resolved)]

    def look_again() -> None:
        for spec in suspects:
            if message := cut_values(Resolved(spec, domains_of(spec.variables))):
                raise ValueError(message)

    if suspects:  # The user's own constraints may rule those values out.
        session.propagate_root(look_again)


def domains_of(variables: Sequence[Any], known: Sequence[tuple[int, int]] = ()) -> Domains:
    """Return the bounds of some variables. Those of the first ones may be `known`."""
    pairs = [*known[: len(variables)], *map(bounds, variables[len(known) :])]
    lo, hi = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return Domains(lo, hi)


class _UnknownScope(Exception):
    """A constraint was made in a way that the record does not show."""


class _Surroundings:
    """The model around our constraints, as its record shows it."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def scopes(self) -> list[set[int]] | None:
        record = self._record
        if not (IS_TESTED and record.whole) or record.others:
            return None
        views = [(x, x._softcum_call) for x in record.variables if hasattr(x, "_softcum_call")]
        ties = *record.constraints, *record.statements, *record.own_truths, *views
        try:
            return [set(_variables_in(tie)) for tie in ties]
        except _UnknownScope:
            return None

    def given_domains(self) -> Domains:
        return domains_of(self._record.variables, self._record.first_bounds)

    def read_side(self, domains: Domains) -> Reading:
        return ModelReader(domains).read(self._record.constraints, self._record.statements, [])

    def name_of(self, v: int) -> str:
        return str(self._record.variables[v].name)


def _variables_in(*items: Any) -> Iterator[int]:
    """Yield the index of each variable in the arguments of calls, and in their constraints."""
    pending = list(items)
    while pending:
        item = pending.pop()
        if isinstance(item, IntVar):
            yield item._softcum_index
        elif isinstance(item, list | tuple | dict):
            pending += item.values() if isinstance(item, dict) else item
        elif isinstance(item, ChocoTask):
            pending += item.start, item.duration, item.end
        elif isinstance(item, SoftConstraint):
            pending += item._variables
        elif isinstance(item, Constraint):
            if not hasattr(item, "_softcum_call"):
                raise _UnknownScope
            pending.append(item._softcum_call)
