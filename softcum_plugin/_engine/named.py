"""The propagator for hosts whose domains are collections, which it reads anew at each call."""

import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from softcum_plugin._model.spec import MODE, Domains, Spec
from softcum_plugin._propagation.build import build_state, holed_variables, keep_values
from softcum_plugin._propagation.fixpoint import FAILED, UNFINISHED, filter_domains


def _ends(domains: Sequence[Collection[int]]) -> Domains:
    lo = [d.start if type(d) is range else min(d) for d in domains]
    hi = [d.stop - 1 if type(d) is range else max(d) for d in domains]
    return Domains(np.array(lo, np.int64), np.array(hi, np.int64))


class NamedPropagator:
    """Runs the rules on domains given as collections, in the order of `spec.variables`.

    No domain may be empty, or reach beyond the one that was first given.
    """

    def __init__(self, spec: Spec, domains: Sequence[Collection[int]], journal: int = 0) -> None:
        self.spec = spec
        self.state = build_state(spec, _ends(domains), journal=journal)
        holed = holed_variables(spec)
        rows = np.flatnonzero(self.state.holes.mapped & (holed >= 0))
        self._holed = list(zip(rows.tolist(), holed[rows].tolist(), strict=True))
        self._named_slots = np.flatnonzero(spec.source >= 0)

    def load(self, domains: Sequence[Collection[int]]) -> None:
        state, holes, slots = self.state, self.state.holes, len(self.spec.source)
        ends = self._loaded = _ends(domains)
        state.lo[:slots], state.hi[:slots] = self.spec.slot_bounds(ends.lo, ends.hi)
        holes.gone[:], holes.size = False, 0
        widths = (ends.hi - ends.lo).tolist()
        for row, v in self._holed:
            if type(domains[v]) is not range and len(set(domains[v])) <= widths[v]:
                keep_values(self.spec, state, row, domains[v])

    def run(self, domains: Sequence[Collection[int]]) -> bool:
        """Filter these domains. Returns False if they hold no solution."""
        self.load(domains)
        status = filter_domains(self.state)
        while status == UNFINISHED:
            status = filter_domains(self.state)
        return status != FAILED

    def rejected(self, domains: Sequence[Collection[int]]) -> dict[int, list[int]]:
        """List the values that the last `run` ruled out, by variable."""
        state, slots, loaded = self.state, self._named_slots, self._loaded
        lo, hi = loaded.lo.copy(), loaded.hi.copy()
        np.maximum.at(lo, self.spec.source[slots], state.lo[slots])
        np.minimum.at(hi, self.spec.source[slots], state.hi[slots])
        inner: dict[int, set[int]] = {
            v: set() for v in np.flatnonzero((lo != loaded.lo) | (hi != loaded.hi)).tolist()
        }
        for v, value in self._holes():
            inner.setdefault(v, set()).add(value)
        least, most = lo.tolist(), hi.tolist()
        return {
            v: [x for x in domains[v] if not least[v] <= x <= most[v] or x in gone]
            for v, gone in inner.items()
        }

    def _holes(self) -> Iterator[tuple[int, int]]:
        """Yield each new hole's variable and value, for surely present tasks."""
        spec, holes, n = self.spec, self.state.holes, self.spec.tasks
        rows, values = holes.trail_row[: holes.size], holes.trail_value[: holes.size]
        slots = np.where(rows < n, rows, rows + (MODE - 1) * n)
        values = np.where(rows < n, spec.breaks.late(values), values)
        sure = (self.state.present.lo[rows % max(n, 1)] > 0) & (spec.source[slots] >= 0)
        return zip(spec.source[slots][sure].tolist(), values[sure].tolist(), strict=True)


class NamedPropagators:
    """The propagators of constraints that list the same variables, as if they were one."""

    def __init__(self, specs: Sequence[Spec], domains: Sequence[Collection[int]]) -> None:
        self._each = [NamedPropagator(spec, domains) for spec in specs]

    def run(self, domains: Sequence[Collection[int]]) -> bool:
        return all(propagator.run(domains) for propagator in self._each)

    def rejected(self, domains: Sequence[Collection[int]]) -> dict[int, list[int]]:
        found, *others = (propagator.rejected(domains) for propagator in self._each)
        for v, values in itertools.chain.from_iterable(x.items() for x in others):
            found[v] = list(dict.fromkeys([*found.get(v, ()), *values]))
        return found
