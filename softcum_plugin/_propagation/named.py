"""The propagator for hosts whose variables are names, and whose domains are collections."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import Spec
from softcum_plugin._model.terms import Task, Var
from softcum_plugin._propagation.build import build_state, keep_starts
from softcum_plugin._propagation.fixpoint import FAILED, UNFINISHED, filter_domains


class Names:
    """The dialect of `Task` and `Var`."""

    numbers_are_names = True

    def unpack(self, task: Any, name: str) -> tuple[Any, Any, Any]:
        if not isinstance(task, Task):
            raise TypeError(f"{name} must be a Task, not {check.describe(task)}")
        return task.start, task.duration, task.end

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        key = value.name if isinstance(value, Var) else value
        try:
            hash(key)
        except TypeError:
            value = None
        if value is None:
            raise TypeError(f"{name} must name a variable, not be {check.describe(key)}")
        return key, key


def check_known(spec: Spec, domains: Mapping[Any, Any]) -> None:
    for name, label in zip(spec.variables, spec.labels, strict=True):
        if name not in domains:
            raise ValueError(f"{label} names {name!r}, which is not a variable of the problem")


def sorted_domain(values: Any, name: str) -> Sequence[int]:
    """Distinct integers in rising order: a range, if they have no gap."""
    if check.is_number(values):
        values = [values]
    if isinstance(values, range) and values.step == 1:
        for end in (*values[:1], *values[-1:]):
            check.integer(end, name, least=-check.MAX_VALUE)
        return values
    items = check.sequence(list(values) if isinstance(values, set | frozenset) else values, name)
    return compact(sorted(set(check.integers(items, name, least=-check.MAX_VALUE))))


def compact(values: Sequence[int]) -> Sequence[int]:
    gapless = len(values) > 0 and values[-1] - values[0] + 1 == len(values)
    return range(values[0], values[-1] + 1) if gapless else tuple(values)


def _ends(domains: Sequence[Collection[int]]) -> tuple[list[int], list[int]]:
    return (
        [d.start if type(d) is range else min(d) for d in domains],
        [d.stop - 1 if type(d) is range else max(d) for d in domains],
    )


class NamedPropagator:
    """Domains are non-empty, in the order of `spec.variables`, and within the first ones."""

    def __init__(self, spec: Spec, domains: Sequence[Collection[int]], journal: int = 0) -> None:
        self.spec = spec
        self.state = build_state(spec, *spec.slot_bounds(*_ends(domains)), journal=journal)
        self._start_of = spec.source[: spec.tasks].tolist()
        self._mapped = np.flatnonzero(self.state.holes.mapped).tolist()
        self._named_slots = np.flatnonzero(spec.source >= 0)

    def load(self, domains: Sequence[Collection[int]]) -> None:
        state, holes = self.state, self.state.holes
        self._lo, self._hi = _ends(domains)
        state.lo[:], state.hi[:] = self.spec.slot_bounds(self._lo, self._hi)
        holes.gone[:], holes.size = False, 0
        for i in self._mapped:
            domain = domains[self._start_of[i]]
            if type(domain) is not range and len(domain) > 1:
                keep_starts(state, i, domain)

    def run(self, domains: Sequence[Collection[int]]) -> bool:
        """False if the domains hold no solution."""
        self.load(domains)
        status = UNFINISHED
        while status == UNFINISHED:
            status = filter_domains(self.state)
        return status != FAILED

    def rejected(self, domains: Sequence[Collection[int]]) -> dict[int, list[int]]:
        """After `run`: the values to remove, by the index of their variable."""
        state, slots = self.state, self._named_slots
        lo, hi = np.array(self._lo, np.int64), np.array(self._hi, np.int64)
        np.maximum.at(lo, self.spec.source[slots], state.lo[slots])
        np.minimum.at(hi, self.spec.source[slots], state.hi[slots])
        inner: dict[int, set[int]] = {
            v: set() for v in np.flatnonzero((lo != self._lo) | (hi != self._hi)).tolist()
        }
        size = state.holes.size
        tasks, starts = state.holes.trail_task[:size], state.holes.trail_start[:size]
        for i, s in zip(tasks.tolist(), starts.tolist(), strict=True):
            inner.setdefault(self._start_of[i], set()).add(s)
        least, most = lo.tolist(), hi.tolist()
        return {
            v: [x for x in domains[v] if not least[v] <= x <= most[v] or x in gone]
            for v, gone in inner.items()
        }
