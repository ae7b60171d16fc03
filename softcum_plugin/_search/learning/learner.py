"""Set the learning engine up for a relaxation, and run it in each worker."""

from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.features import WITH_CHANGEOVERS, Feature
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import Spec
from softcum_plugin._search.learning.assertions import assert_bound
from softcum_plugin._search.learning.conflict_search import (
    GOING_ON,
    OUT_OF_ROOM,
    REFUTED,
    SOLVED,
    search_with_learning,
)
from softcum_plugin._search.learning.memory import (
    BY_ARC,
    MAILBOX_SIZE,
    Differences,
    Engine,
    Machine,
    Mailbox,
    new_assertions,
    new_atoms,
    new_clauses,
)
from softcum_plugin._search.learning.neighbourhoods import Pins
from softcum_plugin._search.learning.successors import MOST_USERS
from softcum_plugin._search.learning.translation import MOST_UNITS, Item, MachineModel, Translation
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._side.clauses import Clause
from softcum_plugin._side.flat import Side, as_difference
from softcum_plugin._side.rows import new_clause_table, offsets

MOST_TASKS, MOST_PERIODS = 2000, 5000  # On larger models one propagation takes too long.
BATCH = 2_000_000  # of work between two looks at the clock
MOST_SIZE = 250_000  # A larger translation takes seconds.
EXACT = WITH_CHANGEOVERS - {Feature.LOAD_WEIGHTS, Feature.MIN_LOAD}  # It translates these in full.


def why_not_learn(relaxation: Relaxation) -> str | None:
    """Say if the model is too large, or has no hard limit that tasks compete for."""
    specs = [spec for spec, _ in relaxation.parts]
    resources = [resource for spec in specs for resource in spec.resources]
    periods = sum(len(x) for resource in resources for x in resource.calendar_changes())
    periods += sum(len(x.pairs) for spec in specs for x in spec.task_breaks.on_clock[1:])
    size = sum(map(_size, specs)) + sum(map(len, relaxation.domains.listed.values())) // 10
    for count, most, what in (
        (relaxation.tasks, MOST_TASKS, "tasks"),
        (periods, MOST_PERIODS, "changes of calendars and breaks"),
        (size, MOST_SIZE, "items to translate"),
    ):
        if count > most:
            return f"the model is too large, with {count:,} {what}"
    is_limited = any(x.hard is not None or x.peak_weight for x in resources)
    if is_limited or any(spec.budgets or len(spec.arcs) for spec in specs) or relaxation.clauses:
        return None
    return "there is no hard limit, peak, budget, precedence or side rule"


def _size(spec: Spec) -> int:
    """Estimate the clauses and items that a constraint becomes."""
    breaks = max(len(x.pairs) for x in spec.task_breaks.on_clock)
    curves = [*spec.start_costs.values(), *spec.end_costs.values()]
    entries = sum(len(curve) for curve in curves if isinstance(curve, np.ndarray))
    users = [len(x.changeovers.users) for x in spec.resources if x.changeovers]
    entries += sum(n**3 for n in users if n <= MOST_USERS)
    return len(spec.modes.fee) * (10 + len(spec.resources) + 3 * breaks) + entries


def sees_all_costs(relaxation: Relaxation) -> bool:
    """Tell whether nothing is left out, so that the engine's optimum is the relaxation's."""
    used = {
        v
        for clause in relaxation.clauses + relaxation.objective_clauses
        for row in clause
        for v in row.terms
    }
    for spec, variables in relaxation.parts:
        if not spec.features <= EXACT:
            return False
        model = Resolved(spec, relaxation.domains, variables)
        index, is_wide = model.index, model.is_open & (model.hi - model.lo > MOST_UNITS)
        for resource in spec.resources:
            may_overload = resource.hard is None or np.any(resource.hard > resource.ideal)
            is_paid = spec.has_cost and np.any(resource.weights)
            is_named = not used.isdisjoint(
                index[resource.groups.start : resource.groups.stop].tolist()
            )
            is_bounded = np.any(model.binding_groups(resource))
            if is_wide[spec.height_slots(resource)].any() or is_bounded:
                return False
            if resource.changeovers and len(resource.changeovers.users) > MOST_USERS:
                return False
            if may_overload and (is_paid or is_named):
                return False
    return True


def new_engine(
    side: Side, clauses: list[Clause], machines: list[MachineModel], roles: dict[str, Any], rng: Rng
) -> Engine:
    """Allocate an engine. `roles` gives the fields `zero`, `objective` and `decisions`."""
    lo, hi, count = np.array(side.lo, np.int64), np.array(side.hi, np.int64), len(side.lo)
    pairs = [as_difference(clause[0]) if len(clause) == 1 else None for clause in clauses]
    table = new_clause_table(
        [x for x, pair in zip(clauses, pairs, strict=True) if pair is None], count
    )
    trail = new_assertions(lo, hi)
    atoms = new_atoms(lo, hi, trail.capacity + 1)
    users = sorted({(v, m) for m, one in enumerate(machines) for v in _variables_of(one)})
    longest = len(table.rows.variable) + 3 * max((len(x.items) for x in machines), default=0)
    arcs = _differences([pair for pair in pairs if pair is not None], count)
    engine = Engine(
        variables=count,
        trail=trail,
        atoms=atoms,
        clauses=new_clauses(atoms.count),
        inbox=Mailbox(words=ints(MAILBOX_SIZE)),
        outbox=Mailbox(words=ints(MAILBOX_SIZE)),
        arcs=arcs,
        table=table,
        machines=[_machine(m, one) for m, one in enumerate(machines)],
        machine_count=len(machines),
        first_machine=offsets(np.bincount([v for v, _ in users], minlength=count)),
        machine_of=np.array([m for _, m in users], np.int64),
        due=np.arange(table.count, dtype=np.int64),
        is_due=np.ones(table.count, bool),
        due_count=table.count,
        reason_signed=ints(longest + 2 * count + 4),
        reason_bound=ints(longest + 2 * count + 4),
        marked=ints(trail.capacity),
        needed=ints(trail.capacity),
        is_marked=np.zeros(trail.capacity, bool),
        marks_at=ints(trail.capacity + 1),
        strongest=ints(2 * count, -1),
        decision_count=len(roles["decisions"]),
        phase=lo.copy(),
        pin_signed=ints(2 * count),
        pin_bound=ints(2 * count),
        pinned_by=ints(trail.capacity + 1),
        rng=rng,
        **roles,
    )
    is_broken = trail.bound[arcs.tail] + arcs.lag > trail.bound[arcs.head]
    for a in np.flatnonzero(is_broken).tolist():
        assert_bound(trail, arcs.head[a], trail.bound[arcs.tail[a]] + arcs.lag[a], BY_ARC, a)
    return engine


def _variables_of(machine: MachineModel) -> set[int]:
    return {
        machine.peak,
        *(v for item in machine.items for v in (item.start, item.end, item.condition)),
    }


def _differences(pairs: list[tuple[int, int, int]], count: int) -> Differences:
    a, b, lag = np.array(pairs, np.int64).reshape(-1, 3).T
    tail, head = np.concatenate([2 * a, 2 * b + 1]), np.concatenate([2 * b, 2 * a + 1])
    order, first = np.argsort(tail, kind="stable"), offsets(np.bincount(tail, minlength=2 * count))
    return Differences(first=first, tail=tail[order], head=head[order], lag=np.tile(lag, 2)[order])


def _machine(index: int, model: MachineModel) -> Machine:
    n, periods = len(model.items), len(model.hard)
    columns = dict(zip(Item._fields, np.array(model.items, np.int64).T.copy(), strict=True))
    arrays: Any = {
        name: ints(2 * n + periods + 1) for name in ("edge", "load", "period", "room", "tight")
    }
    return Machine(
        **model._asdict() | {"items": n} | columns | arrays,
        index=index,
        periods=periods,
        latest_start=ints(n),
        earliest_end=ints(n),
        event=ints(2 * n),
        order=np.arange(2 * n, dtype=np.int64),
    )


class Learner:
    """One worker's engine. It keeps its clauses as the cutoff falls."""

    def __init__(self, translation: Translation, subject: int, rng: Rng, run: Run) -> None:
        decisions = np.array(translation.decisions, np.int64)
        roles = {"zero": translation.zero, "objective": subject, "decisions": decisions}
        self.engine = new_engine(
            translation.side, translation.clauses, translation.machines, roles, rng
        )
        self._run, self._nodes = run, run.new_counter()
        self._guide: Ints | None = None
        self.status = GOING_ON
        self.pins: Pins | None = None  # With these, it stays near its guide.

    @property
    def work(self) -> int:
        return self.engine.work

    @property
    def lower_bound(self) -> int:
        """The proved lower bound on the objective, which is at most the cutoff plus 1."""
        engine = self.engine
        least = int(engine.trail.root[2 * engine.objective])
        return engine.cutoff + 1 if self.status == REFUTED else min(least, engine.cutoff + 1)

    def follow(self, values: Ints, variables: Ints) -> None:
        """Try these variables at their values in the best schedule first."""
        if self._guide is None or not np.array_equal(values, self._guide):
            self.engine.phase[variables], self.engine.has_phase = values[variables], 1
            self._guide = values

    def spend(self, work: int, cutoff: int) -> Ints | None:
        """Search for that much work. Returns a solution of at most `cutoff`, if it finds one."""
        engine, stop = self.engine, self.engine.work + work
        if self.status in (REFUTED, OUT_OF_ROOM):
            return None
        engine.cutoff, self.status = cutoff, GOING_ON
        while self.status == GOING_ON and engine.work < stop:
            self._run.check()
            is_due = engine.trail.level == 0 or not engine.pins
            if is_due and self.pins and self._guide is not None:
                self.pins.pin(engine, self._guide)
            engine.stop, before = min(stop, engine.work + BATCH), engine.nodes
            self.status = search_with_learning(engine)
            self._nodes[0] += engine.nodes - before
        if self.status != SOLVED:
            return None
        solution = engine.trail.bound[::2].copy()
        engine.phase[:], engine.has_phase = solution, 1
        return solution
