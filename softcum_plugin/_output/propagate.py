"""Run the rules on a snapshot, and report what each of them did."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from softcum_plugin._model.snapshot import Snapshot, spec_of
from softcum_plugin._output.explain import Delta, Failure, Propagation, Rectangle, explain_failure
from softcum_plugin._propagation.fixpoint import FAILED, UNFINISHED, filter_domains
from softcum_plugin._propagation.named import NamedPropagator, compact
from softcum_plugin._propagation.state import Rule, State


def propagate(snapshot: Snapshot) -> Propagation:
    """Remove values that are in no solution, as a host would at one node of its search."""
    spec = spec_of(snapshot)
    for name in spec.variables:
        if not snapshot.domains[name]:
            failure = Failure("task", None, f"{name} has no value")
            return Propagation(dict(snapshot.domains), [], [], 0, 0, 0, failure)
    room = 1024 + 4 * len(spec.source)
    while True:
        try:
            return _Replay(snapshot, room).finish()
        except _JournalFull:
            room *= 8


class _JournalFull(Exception):
    pass


class _Replay:
    """Applies the journal to the snapshot's own domains, which may have holes anywhere."""

    def __init__(self, snapshot: Snapshot, room: int) -> None:
        self.spec, self.others = spec_of(snapshot), snapshot.domains
        self.domains = [snapshot.domains[name] for name in self.spec.variables]
        self.propagator = NamedPropagator(self.spec, self.domains, journal=room)
        self.state = self.propagator.state
        self.deltas: list[Delta] = []
        self.failure: Failure | None = None
        self.end_rule: dict[int, int] = {}
        self.lb1 = self.lb2 = 0

    def finish(self) -> Propagation:
        spec, state = self.spec, self.state
        state.energy_backoff.patience = state.demand_backoff.patience = 0  # no rule rests
        # The report's rules reach their own fixpoint first, so "full" never prunes less.
        for full in range(spec.full + 1):
            state.full = full
            while self.failure is None and self._round():
                pass
        domains = dict(self.others) | dict(zip(spec.variables, self.domains, strict=True))
        lower_bound = max(self.lb2, int(state.cost.lo[0]))
        profiles = _profiles(state)
        return Propagation(
            domains, self.deltas, profiles, self.lb1, self.lb2, lower_bound, self.failure
        )

    def _round(self) -> bool:
        """True if the domains now tell the rules more than they knew."""
        state, journal = self.state, self.state.journal
        self.propagator.load(self.domains)
        status = filter_domains(state)
        if journal.size == journal.capacity:
            raise _JournalFull
        self.lb1, self.lb2 = max(self.lb1, state.lb1), max(self.lb2, state.lb2)
        for row in journal.removed[: 4 * journal.size].reshape(-1, 4).tolist():
            self._remove(*row)
        if status == FAILED and self.failure is None:
            self.failure = explain_failure(
                self.spec, state, self._blame(journal.rule, journal.slot)
            )
        if self.failure:
            return False
        lo, hi = self.spec.slot_bounds([d[0] for d in self.domains], [d[-1] for d in self.domains])
        return status == UNFINISHED or bool((lo > state.lo).any() or (hi < state.hi).any())

    def _blame(self, rule: int, slot: int) -> str:
        """A rule that moves a nameless end gets the credit for what follows for its start."""
        if rule == Rule.TASK and 0 <= slot < 2 * self.spec.tasks:
            rule = self.end_rule.get(slot % self.spec.tasks, rule)
        return Rule(rule).name.lower()

    def _remove(self, rule: int, slot: int, first: int, last: int) -> None:
        spec, v = self.spec, self.spec.source[slot]
        if v < 0:
            if 2 * spec.tasks <= slot < spec.cost_slot and rule != Rule.TASK:
                self.end_rule[slot % spec.tasks] = rule
            return
        domain, name = self.domains[v], spec.variables[v]
        a, b = bisect_left(domain, first), bisect_right(domain, last)
        if a == b or self.failure:
            return
        blamed = self._blame(rule, slot)
        if b - a == len(domain):
            self.failure = Failure(blamed, None, f"{name} has no value left")
            return
        self.domains[v] = _without(domain, a, b)
        self._report(Delta(name, domain[a], domain[b - 1], blamed))

    def _report(self, delta: Delta) -> None:
        """Join it to the last one, if that was its neighbour under the same rule."""
        last = self.deltas[-1] if self.deltas else delta
        same = (last.variable, last.rule) == (delta.variable, delta.rule)
        if same and 1 in (delta.first - last.last, last.first - delta.last):
            ends = min(last.first, delta.first), max(last.last, delta.last)
            self.deltas[-1] = Delta(delta.variable, *ends, delta.rule)
        else:
            self.deltas.append(delta)


def _without(domain: Sequence[int], a: int, b: int) -> Sequence[int]:
    if a == 0 or b == len(domain):
        return compact(domain[b:] if a == 0 else domain[:a])
    return (*domain[:a], *domain[b:])


def _profiles(state: State) -> list[list[Rectangle]]:
    count = state.time.count
    edge, profiles = state.time.edge[: count + 1], []
    for profile in state.profiles:
        cuts = np.flatnonzero(np.diff(profile.load[:count], prepend=-1, append=-1))
        rows = zip(edge[cuts[:-1]], edge[cuts[1:]], profile.load[cuts[:-1]], strict=True)
        profiles.append([Rectangle(*map(int, row)) for row in rows])
    return profiles
