"""Run the rules on a snapshot, and report what each of them did."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model import checks as check
from softcum_plugin._model.names import compact
from softcum_plugin._model.snapshot import Snapshot, specs_of
from softcum_plugin._model.spec import END, PRESENT, START, Spec
from softcum_plugin._output.propagation_report import (
    Delta,
    Failure,
    Propagation,
    Rectangle,
    describe_failure,
)
from softcum_plugin._propagation.fixpoint import FAILED, UNFINISHED, filter_domains
from softcum_plugin._propagation.state import Rule, State

NamedDomains = Mapping[Hashable, Sequence[int]]
NAMES = tuple(rule.name.lower() for rule in Rule)
# These work out what has no variable, such as ends and peaks, so they run even if not reported.
READING_RULES = Rule.TASK, Rule.MODE, Rule.PEAK, Rule.SPLIT
BUILD_ON_PROFILE = {"demand", "price"}  # These need the cost variables bounded by the profile.


def propagate(snapshot: Snapshot, *, rules: Iterable[str] | None = None) -> Propagation:
    """Remove values of a `snapshot` that are in no solution, as a host would at one node.

    Returns a report that prints what each rule did. It has the `domains` that are left, the
    `deltas` that were removed, the `profiles` of compulsory parts, the bounds `lb1`, `lb2` and
    `lower_bound` on the cost, and a `failure` that is None unless there is no solution.

    Profiles and bounds are those after the pruning. `rules` names the only rules that may prune or
    fail, as `deltas` name them. With `rules=()` they are those of the snapshot as given.
    """
    given = NAMES if rules is None else check.rows(rules, "rules")
    names = {check.choice(x, f"rules[{k}]", NAMES) for k, x in enumerate(given)}
    specs = specs_of(snapshot)
    for name in specs[0].variables:
        if not snapshot.domains[name]:
            failure = Failure("task", None, f"{name} has no value")
            return Propagation(dict(snapshot.domains), [], [], 0, 0, 0, failure)
    return _fixpoint(specs, snapshot.domains, names)


def _fixpoint(specs: list[Spec], domains: NamedDomains, rules: set[str]) -> Propagation:
    """Propagate each constraint in turn, until none removes more. The first gives the bounds."""
    reports, deltas, idle, k = dict[int, Propagation](), list[Delta](), 0, 0
    while idle < len(specs):
        report = reports[k] = _replayed(specs[k], domains, rules)
        deltas, domains = deltas + report.deltas, report.domains
        if report.failure:
            break
        idle, k = 1 if report.deltas else idle + 1, (k + 1) % len(specs)
    return replace(reports[0], domains=report.domains, deltas=deltas, failure=report.failure)


def _replayed(spec: Spec, domains: NamedDomains, rules: set[str]) -> Propagation:
    room = 1024 + 4 * len(spec.source)
    while True:
        try:
            return _Replay(spec, domains, rules, room).finish()
        except _JournalFull:
            room *= 8


class _JournalFull(Exception):
    pass


class _Replay:
    """Applies the journal to the snapshot's own domains, which may have holes anywhere."""

    def __init__(self, spec: Spec, domains: NamedDomains, rules: set[str], room: int) -> None:
        self.spec, self.others = spec, domains
        self.domains = [domains[name] for name in self.spec.variables]
        self.propagator = NamedPropagator(self.spec, self.domains, journal=room)
        self.state, self.rules = self.propagator.state, rules
        needed = (Rule.PROFILE, Rule.REACH) if rules & BUILD_ON_PROFILE else ()
        muted = {x for x in Rule if NAMES[x] not in rules} - {*READING_RULES, *needed}
        self.state.muted = sum(1 << x for x in muted)
        self.deltas: list[Delta] = []
        self.failure: Failure | None = None
        self.last_rule: dict[int, int] = {}  # by task: what last moved a bound with no name
        self.lb1 = self.lb2 = -self.state.most_earned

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
        profiles = _profiles(spec, state)
        failure = self.failure if self.failure and self.failure.rule in self.rules else None
        return Propagation(domains, self.deltas, profiles, self.lb1, self.lb2, lower_bound, failure)

    def _round(self) -> bool:
        """Run the rules once. Returns True if the domains now tell them something new."""
        state, journal = self.state, self.state.journal
        self.propagator.load(self.domains)
        status = filter_domains(state)
        if journal.size == journal.capacity:
            raise _JournalFull
        self.lb1, self.lb2 = max(self.lb1, state.lb1), max(self.lb2, state.lb2)
        for row in journal.removed[: 4 * journal.size].reshape(-1, 4).tolist():
            self._remove(*row)
        if status == FAILED and self.failure is None:
            self.failure = describe_failure(
                self.spec, state, self._blame(journal.rule, journal.slot)
            )
        if self.failure:
            return False
        lo, hi = self.spec.slot_bounds([d[0] for d in self.domains], [d[-1] for d in self.domains])
        tighter = (lo > state.lo[: len(lo)]) | (hi < state.hi[: len(hi)])
        return status == UNFINISHED or bool(tighter.any())

    def _blame(self, rule: int, slot: int) -> str:
        """Name the rule behind a change.

        If a rule moves a bound that has no variable, what follows for that task is credited to it.
        """
        n, slot = self.spec.tasks, slot - self.state.offset * (slot >= self.state.offset)
        if rule == Rule.TASK and 0 <= slot < (PRESENT if self.state.offset else END) * n:
            rule = self.last_rule.get(slot % n, rule)
        return NAMES[rule]

    def _remove(self, rule: int, slot: int, first: int, last: int) -> None:
        spec, state = self.spec, self.state
        if state.guard[slot] >= 0:  # the rules' own: it holds for the host if the task is present
            i, slot = state.guard[slot] % spec.tasks, slot - state.offset
            if rule != Rule.TASK:
                self.last_rule[i] = rule
            if state.present.lo[i] == 0 or slot // spec.tasks == END:
                return
            if slot // spec.tasks == START:
                first, last = int(spec.breaks.early(first)), int(spec.breaks.late(last))
        v = spec.source[slot]
        if v < 0:
            if slot < spec.cost_slot and rule != Rule.TASK:
                self.last_rule[slot % spec.tasks] = rule
            return
        domain, name = self.domains[v], spec.variables[v]
        a, b = bisect_left(domain, first), bisect_right(domain, last)
        blamed = self._blame(rule, slot)
        if a == b or self.failure or blamed not in self.rules:
            return
        if b - a == len(domain):
            self.failure = Failure(blamed, None, f"{name} has no value left")
            return
        self.domains[v] = _without(domain, a, b)
        self._report(Delta(name, domain[a], domain[b - 1], blamed))

    def _report(self, delta: Delta) -> None:
        """Record a removal, joined to the last one if they are adjacent and of one rule."""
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


def _profiles(spec: Spec, state: State) -> list[list[Rectangle]]:
    """Return each resource's compulsory parts in clock time, with no load in a break."""
    count, breaks = state.time.count, spec.breaks
    edge = state.time.edge[: count + 1]
    clock = np.union1d(breaks.late(edge), [0, *breaks.begin, *breaks.end]).astype(np.int64)
    work = breaks.work_before(clock[:-1])
    rectangle, working = edge.searchsorted(work, "right") - 1, breaks.late(work) == clock[:-1]
    profiles = []
    for profile in state.profiles:
        load = profile.load[rectangle] * working
        cuts = np.flatnonzero(np.diff(load, prepend=-1, append=-1))
        rows = zip(clock[cuts[:-1]], clock[cuts[1:]], load[cuts[:-1]], strict=True)
        profiles.append([Rectangle(*map(int, row)) for row in rows])
    return profiles
