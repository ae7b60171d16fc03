"""Translate the calls that a model's record has kept into side constraints."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from pychoco.constraints.constraint import Constraint
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task as ChocoTask

from softcum_plugin._adapter import (
    UNKNOWN,
    Cumulative,
    Domains,
    Formula,
    IsZero,
    Reading,
    SideConstraint,
    Sum,
    Unknown,
    constant,
    equivalence,
    is_known,
    variable,
)
from softcum_pychoco._reading.global_meanings import WITH_BOUNDS
from softcum_pychoco._reading.meanings import CONSTRAINTS, STATEMENTS, TIES, VIEWS
from softcum_pychoco._reading.recording import Call
from softcum_pychoco._reading.structures import Automaton


class _NotRead(Exception):
    """An argument is of a kind that has no translation."""


class ModelReader:
    """Reads one model. Views are read once something that was read names them."""

    def __init__(self, domains: Domains) -> None:
        self.reading, self._domains = Reading(), domains
        self._seen: set[int] = set()
        self._views: list[Any] = []
        self._meanings = CONSTRAINTS | {x: partial(f, self._bounds) for x, f in WITH_BOUNDS.items()}

    def read(
        self, posts: Iterable[tuple[Any, Any]], statements: Iterable[Call], roots: Iterable[Any]
    ) -> Reading:
        """`posts` pairs each constraint with its Boolean, if it was reified and not posted."""
        for constraint, boolean in posts:
            call = getattr(constraint, "_softcum_call", None)
            if call is not None and call[0] == "cumulative" and boolean is None:
                self._add_cumulative(*call[1], **call[2])
                continue
            formula = self.posted(constraint, boolean)
            self._add(_kind(constraint), formula)
            if call is not None and call[0] == "diff_n" and boolean is None and is_known(formula):
                self._add_strips(*call[1], **call[2])
        for call in statements:
            self._add(call[0], self.stated(call))
        for root in roots:
            self._variable(root)
        while self._views:
            view = self._views.pop()
            value = self._meaning(VIEWS, view._softcum_call)
            self._add(
                "view",
                IsZero(variable(view._softcum_index) - value)
                if isinstance(value, Sum)
                else UNKNOWN,
            )
        return self.reading

    def posted(self, constraint: Any, boolean: Any) -> Formula:
        """Return what a constraint says, once it is posted or else tied to that Boolean."""
        formula = self._formula(constraint)
        return formula if boolean is None else equivalence(self._variable(boolean), formula)

    def stated(self, call: Call) -> Formula:
        """Return what a call says that imposes something at once."""
        formula: Formula = self._meaning(TIES if call[0] in TIES else STATEMENTS, call)
        return formula

    def _add(self, kind: str, formula: Formula) -> None:
        if not isinstance(formula, Unknown):
            self.reading.constraints.append(SideConstraint(kind, formula))
        if not is_known(formula):
            self.reading.unread[kind] += 1

    def _add_cumulative(self, tasks: Any, heights: Any, capacity: Any) -> None:
        def index(x: Any) -> int:
            self._variable(x)
            return int(x._softcum_index)

        if not all(type(task) is ChocoTask for task in tasks):
            self.reading.unread["cumulative"] += 1
            return
        read = [
            (index(x.start), index(x.duration), index(x.end) if x._has_monitor else None)
            for x in tasks
        ]
        self.reading.cumulatives.append(
            Cumulative(read, list(map(index, heights)), index(capacity))
        )

    def _add_strips(self, x: Any, y: Any, width: Any, height: Any, *_: Any, **__: Any) -> None:
        """Note that the rectangles at one place of either axis fit into the range of the other."""
        for begins, lengths, places, sizes in ((x, width, y, height), (y, height, x, width)):
            tops = zip(self._argument(places), self._argument(sizes), strict=True)
            ends = [(self._bounds(at)[0], self._bounds(at + size)[1]) for at, size in tops]
            room = max(most for _, most in ends) - min(least for least, _ in ends)
            pairs = zip(begins, lengths, strict=True)
            tasks = [(a._softcum_index, b._softcum_index, None) for a, b in pairs]
            heights = [size._softcum_index for size in sizes]
            self.reading.cumulatives.append(Cumulative(tasks, heights, room, is_implied=True))

    def _formula(self, constraint: Any) -> Formula:
        call = getattr(constraint, "_softcum_call", None)
        formula: Formula = UNKNOWN if call is None else self._meaning(self._meanings, call)
        return formula

    def _meaning(self, meanings: Mapping[str, Callable[..., Any]], call: Call) -> Any:
        name, given, named = call
        if name not in meanings:
            return UNKNOWN
        try:
            keywords = {key: self._argument(value) for key, value in named.items()}
            return meanings[name](*map(self._argument, given), **keywords)
        except (_NotRead, RecursionError):
            return UNKNOWN

    def _argument(self, value: Any) -> Any:
        if isinstance(value, IntVar):
            return self._variable(value)
        if isinstance(value, list):
            return list(map(self._argument, value))
        if isinstance(value, Constraint):
            return self._formula(value)
        if isinstance(value, numbers.Integral):
            return int(value)
        if value is None or isinstance(value, str | Automaton):
            return value
        raise _NotRead

    def _bounds(self, value: Sum) -> tuple[int, int]:
        """Return the bounds of a sum of variables with positive coefficients."""
        least, most = (
            value.constant + sum(a * int(ends[v]) for v, a in value.terms.items())
            for ends in (self._domains.lo, self._domains.hi)
        )
        return least, most

    def _variable(self, x: Any) -> Sum:
        v = getattr(x, "_softcum_index", None)
        if v is None or v >= len(self._domains.lo):
            raise _NotRead
        if v not in self._seen and hasattr(x, "_softcum_call"):
            self._seen.add(v)
            self._views.append(x)
        is_fixed = self._domains.lo[v] == self._domains.hi[v]
        return constant(self._domains.lo[v]) if is_fixed else variable(v)


def _kind(constraint: Any) -> str:
    """Name a constraint by the method that made it. Choco's own names would never be freed."""
    return str(getattr(constraint, "_softcum_call", ("other",))[0])
