"""Assumptions: narrower domains that hold for one solve, and leave the model as it was."""

import contextlib
import copy
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.link import filtering_at
from softcum_plugin._engine.store import lower, make_room, pop, push, restrict, upper
from softcum_plugin._model import checks as check
from softcum_plugin._model.names import compact
from softcum_plugin._model.spec import Domains
from softcum_plugin._propagation.state import CHEAP_RULES
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._side.form import Reading, SideConstraint, between, member, variable

Allowed = Mapping[int, Sequence[int]]  # These are the sorted values of some variables, by index.
COLLECTIONS = range, list, set, frozenset


def assumed_integers(value: Any, name: str) -> Sequence[int]:
    """Check one integer, or a collection of them. Returns them sorted."""
    if isinstance(value, range) and value.step == 1:
        return range(max(value.start, -check.MAX_VALUE), min(value.stop, check.MAX_VALUE + 1))
    is_one = not isinstance(value, (*COLLECTIONS, tuple)) and getattr(value, "ndim", 0) == 0
    values = [value] if is_one else check.rows(value, name)
    return compact(sorted({check.integer(x, name, -(2**62), 2**62) for x in values}))


def has_gaps(values: Sequence[int]) -> bool:
    return len(values) > 0 and values[-1] - values[0] >= len(values)


def is_among(value: int, values: Sequence[int]) -> bool:
    return bisect_left(values, value) < bisect_right(values, value)


def common(a: Sequence[int], b: Sequence[int]) -> Sequence[int]:
    """Intersect two sorted domains."""
    if not len(a) or not len(b):
        return ()
    if has_gaps(a) and has_gaps(b):
        return compact(sorted(set(a).intersection(b)))
    a, b = (b, a) if has_gaps(b) else (a, b)
    return compact(a[bisect_left(a, b[0]) : bisect_right(a, b[-1])])


def joined(pairs: Iterable[tuple[int, Sequence[int]]]) -> Allowed:
    """Give each variable the values that all its pairs allow."""
    allowed: dict[int, Sequence[int]] = {}
    for v, values in pairs:
        allowed[v] = common(allowed[v], values) if v in allowed else values
    return allowed


def narrowed(domains: Domains, allowed: Allowed) -> Domains | None:
    """Return the domains with only those values, or None if that leaves one empty."""
    lo, hi, listed = domains.lo.copy(), domains.hi.copy(), dict(domains.listed)
    for v, wanted in allowed.items():
        values = common(domains.values(v), wanted)
        if not len(values):
            return None
        lo[v], hi[v] = values[0], values[-1]
        if has_gaps(values):
            listed[v] = values
    return Domains(lo, hi, listed)


class Assuming:
    """A view of a host in which the assumptions hold at the root, and are undone afterwards."""

    def __init__(self, host: Host, allowed: Allowed) -> None:
        self._host, self._allowed, self._is_open = host, allowed, False
        self.store, self.handles, self.links = host.store, host.handles, host.links
        self.constraints, self.reader = host.constraints, host.reader
        self.known_conflict, self.name_of = host.known_conflict, host.name_of
        self.pins, self.recall, self.keep_values = host.pins, host.recall, host.keep_values
        self.is_satisfied, self.check = host.is_satisfied, host.check
        self.seen_gaps: dict[int, Sequence[int]] = {}  # These are all that `values` has read.
        self._inner: Allowed = {}  # These are the assumed domains with gaps.

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        """Within this, `propagate_root` makes the assumptions hold."""
        try:
            yield
        finally:
            self._close()
            self._host.keep_values({})

    def propagate_root(self) -> bool:
        if not self._host.propagate_root():
            return False
        left = {v: common(self._domain(v), values) for v, values in self._allowed.items()}
        self._inner = {v: x for v, x in left.items() if has_gaps(self._allowed[v]) and len(x)}
        return all(map(len, left.values())) and self._open()

    def _domain(self, v: int) -> Sequence[int]:
        handle, store = int(self.handles[v]), self.store
        values = self._host.values(v) if has_gaps(self._allowed[v]) else None
        return range(lower(store, handle), upper(store, handle) + 1) if values is None else values

    def _open(self) -> bool:
        if not self._allowed:
            return True
        store, allowed = self.store, {**self._allowed, **self._inner}
        make_room(store)
        push(store)
        self._is_open = True
        ok = all(restrict(store, int(self.handles[v]), x[0], x[-1]) for v, x in allowed.items())
        if ok:
            self._host.keep_values(self._inner)
        with filtering_at(CHEAP_RULES, self.links):
            ok = bool(store.propagate(store.solver)) and ok
        self.check()
        return ok

    def _close(self) -> None:
        if self._is_open:
            pop(self.store)
            self._is_open = False

    def values(self, v: int) -> Sequence[int] | None:
        values = self._host.values(v)
        if values is not None:
            self.seen_gaps[v] = values
        if v not in self._inner:
            return values
        return common(self._domain(v), self._inner[v])

    def first_domains(self) -> Domains:
        first = self._host.first_domains()
        return (narrowed(first, self._allowed) if self._allowed else None) or first

    def read_side(self, domains: Domains) -> Reading:
        """Add as constraints the assumptions that `domains` do not show."""
        reading = self._host.read_side(domains)
        reading.limited.update(self._allowed)
        for v, wanted in self._allowed.items():
            values = common(range(domains.lo[v], domains.hi[v] + 1), wanted)
            if len(values) < len(domains.values(v)):
                is_range = len(values) and not has_gaps(values)
                rule = between(variable(v), values[0], values[-1]) if is_range else None
                rule = rule or member(variable(v), values)
                reading.constraints.append(SideConstraint("assumption", rule))
        return reading

    def accept(self, values: Ints) -> bool:
        if not all(is_among(int(values[v]), x) for v, x in self._allowed.items()):
            return False
        self._close()
        is_accepted = self._host.accept(values)
        self._open()
        return is_accepted

    def as_given(self) -> "Assuming":
        """Return a copy whose constraints take the assumed domains as their original ones."""
        given, constraints = copy.copy(self), []
        for posted in self.constraints:
            places = enumerate(posted.variables.tolist())
            own = {k: self._allowed[v] for k, v in places if v in self._allowed}
            spec = replace(posted.spec, horizon=posted.resolved.horizon)
            first = narrowed(posted.first, own) or posted.first
            constraints.append(replace(posted, spec=spec, first=first))
        given.constraints = constraints
        return given
