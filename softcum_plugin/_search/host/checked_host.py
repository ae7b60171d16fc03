"""Most of the host protocol, for a solver that has no trail to offer, and only checks values."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.link import filtering_at
from softcum_plugin._engine.network import build_network, propagate_network
from softcum_plugin._engine.store import restrict
from softcum_plugin._model.spec import UNBOUNDED, Domains
from softcum_plugin._propagation.state import CHEAP_RULES
from softcum_plugin._search.host.protocol import Posted
from softcum_plugin._side.form import Reading, Sum
from softcum_plugin._side.rows import new_clause_table


class CheckedHost(ABC):
    """A host whose bounds are on the core's trail, with our constraints.

    A subclass checks the solver's own constraints in `revise`.
    """

    known_conflict: str | None = None

    def __init__(
        self,
        domains: Sequence[Sequence[int]],
        constraints: Sequence[Posted],
        watched: Iterable[int],
        linear: Sequence[Sum] = (),
    ) -> None:
        """`domains` are sorted, and not empty. `revise` hears of the `watched` variables.

        Each `linear` row of the solver's constraints is at most 0, and is propagated on the trail.
        """
        self._domains, self.constraints, first = list(domains), constraints, Domains.of(domains)
        self._first_domains = domains
        parts = [(posted.spec, posted.variables) for posted in constraints]
        table = new_clause_table([[row] for row in linear], len(domains)) if linear else None
        self._network = build_network(parts, first, self._propagate, table)
        self.store, self.links = self._network.store, self._network.links
        self.handles = np.arange(len(domains), dtype=np.int64)
        self.lo, self.hi = self.store.trail.lo, self.store.trail.hi
        self.check_time: Callable[[], object] = bool  # It raises once the search must stop.
        self._gaps, self._kept = set(first.listed), dict[int, Sequence[int]]()
        self._watch(watched)

    def _watch(self, variables: Iterable[int]) -> None:
        self._watched = np.array(sorted({*variables, *self._gaps}), np.int64)
        self._seen = np.full((2, len(self._watched)), UNBOUNDED)

    def keep_values(self, allowed: Mapping[int, Sequence[int]]) -> None:
        if allowed.keys() == self._kept.keys() and all(
            self._kept[v] is allowed[v] for v in allowed
        ):
            return
        for v in self._kept:
            self._domains[v] = self._first_domains[v]
        self._kept = dict(allowed)
        for v, values in allowed.items():
            self._domains[v] = values
        self._gaps |= allowed.keys()
        self._watch(self._watched.tolist())

    @abstractmethod
    def revise(self, fixed: list[int]) -> bool:
        """Check the solver's constraints on these newly fixed variables. It may `narrow` others."""

    def domain(self, v: int) -> Sequence[int]:
        """Return a variable's sorted domain at the current node."""
        values = self._domains[v]
        return values[bisect_left(values, self.lo[v]) : bisect_right(values, self.hi[v])]

    def narrow(self, v: int, values: Sequence[int]) -> bool:
        return len(values) > 0 and bool(restrict(self.store, v, min(values), max(values)))

    def _propagate(self, _: int = 0) -> int:
        while propagate_network(self._network):
            self.check_time()
            now = np.array([self.lo[self._watched], self.hi[self._watched]])
            moved = np.flatnonzero((now != self._seen).any(axis=0))
            if len(moved) == 0:
                return 1
            self._seen[:, moved] = UNBOUNDED  # until they have passed
            changed = self._watched[moved].tolist()
            ends = ((v, self.domain(v)) for v in changed if v in self._gaps)
            if not all(self.narrow(v, [*left[:1], *left[-1:]]) for v, left in ends):
                return 0
            if not self.revise(self._watched[moved[now[0, moved] == now[1, moved]]].tolist()):
                return 0
            self._seen = now
        return 0

    def read_side(self, domains: Domains) -> Reading:
        """Read nothing, unless a subclass can."""
        return Reading(unread=Counter(["constraint"]))

    def first_domains(self) -> Domains:
        return Domains.of(self._first_domains)

    def name_of(self, v: int) -> str:
        return f"variable {v}"

    def propagate_root(self) -> bool:
        with filtering_at(CHEAP_RULES, self.links):
            return bool(self._propagate())

    def values(self, v: int) -> Sequence[int] | None:
        return self.domain(v) if v in self._gaps else None

    def is_satisfied(self) -> bool:
        return True  # `accept` checks

    @abstractmethod
    def accept(self, values: Ints) -> bool: ...

    def check(self) -> None:  # noqa: B027
        """Do nothing, since this host's errors are never held back."""
