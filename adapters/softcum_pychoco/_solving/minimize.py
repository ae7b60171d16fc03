"""`minimize` and `pareto`: a pychoco model behind the core's host protocol.

It uses Choco's domains, trail and propagation, and leaves Choco's search loop alone, which can be
entered only once. The record lists all variables, so the core can fix every one of them.
"""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pychoco import Model
from pychoco.variables.intvar import IntVar

from softcum_plugin import Result
from softcum_plugin._adapter import (
    Assignment,
    Domains,
    Ints,
    Question,
    Reading,
    Run,
    assumed_integers,
    check,
    check_initial,
    joined,
    minimize_in,
    pareto_in,
    read_pairs,
    with_arguments,
)
from softcum_pychoco._bridge.store import bounds, values_with_gaps
from softcum_pychoco._constraints import EXAMPLE
from softcum_pychoco._reading.judge import judge_leaf
from softcum_pychoco._reading.reader import ModelReader
from softcum_pychoco._record.posting import Choco
from softcum_pychoco._record.record import Record, record_of
from softcum_pychoco._record.session import Session, session_at_root
from softcum_pychoco._solving.finish import Finisher
from softcum_pychoco._solving.slips import domains_of, refuse_slips
from softcum_pychoco._version import IS_TESTED
from softcum_pychoco._wrappers import watching

MOST_REMOVED = 10**5  # Past so many values in the gaps of an assumption, only leaves are checked.


@with_arguments(
    "Returns a Result." + EXAMPLE, cost="Any IntVar of the model, or a list to minimise in order."
)
def minimize(
    model: Model,
    cost: Any,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    on_solution: Callable[[Result], object] | None = None,
    initial: Any = None,
    workers: int = 1,
    gap: float = 0.0,
    assume: Any = None,
    stall: float | None = None,
    stop: Callable[[], object] | None = None,
    early: bool = False,
) -> Result:
    """Find a solution of the whole model with the least `cost`.

    It stops when that is proved, within `gap` of it, after `time_limit`, or on Ctrl-C, and returns
    the best so far. Choco must not have searched the model. It can be added to, and solved again.
    """
    is_list = isinstance(cost, list | tuple)
    objectives = check.objectives(cost, "cost") if is_list else {"cost": cost}
    run = Run(time_limit, seed, progress, on_solution, workers, gap, stall, stop)
    with _asking(model, objectives, run, initial, assume, early) as question:
        return minimize_in(question, run)


@with_arguments(
    "Returns a list of Results, sorted by `costs`. It is empty if there is no solution."
)
def pareto(
    model: Model,
    costs: Any,
    *,
    points: int = 8,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    initial: Any = None,
    workers: int = 1,
    gap: float = 0.0,
    assume: Any = None,
    stall: float | None = None,
    stop: Callable[[], object] | None = None,
    early: bool = False,
) -> list[Result]:
    """Find solutions that trade two objectives, of which none is better than another in both.

    It finds both ends first, and then fills the widest gaps. All points share `time_limit`.
    """
    objectives = check.objectives(costs, "costs", count=2)
    points = check.integer(points, "points", least=2)
    run = Run(time_limit, seed, progress, None, workers, gap, stall, stop)
    with _asking(model, objectives, run, initial, assume, early) as question:
        return pareto_in(question, run, points)


@contextlib.contextmanager
def _asking(
    model: Model, objectives: dict[str, Any], run: Run, initial: Any, assume: Any, early: Any
) -> Iterator[Question]:
    """Check the arguments, and then lend the model to the core."""
    record, early = record_of(model), check.flag(early, "early")
    for name, cost in objectives.items():
        if not isinstance(cost, IntVar):
            raise TypeError(f"{name} must be an IntVar, not {check.describe(cost)}")
        Choco(model).variable(cost, name)
    start = check_initial(
        record.hints if initial is None else initial, partial(_check_pair, record)
    )
    pairs = enumerate(read_pairs(assume, "assume"))
    assumed = [(x, _check_assumed(record, x, value, f"assume[{k}]")) for k, (x, value) in pairs]
    session = session_at_root(model)
    if record.constraints or record.statements:
        record.first_bounds += map(bounds, record.variables[len(record.first_bounds) :])
    refuse_slips(session, list(objectives.values()))
    host = _ChocoHost(session, run, [*objectives.values(), *(x for x, _ in assumed)])
    indices = [cost._softcum_index for cost in objectives.values()]
    allowed = joined(pair for x, values in assumed for pair in record.allowed(x, values))
    session.minimizing = True
    try:
        with watching(session):
            yield Question(host, indices, start, allowed, early)
    finally:
        session.minimizing = False


def _check_assumed(record: Record, variable: Any, value: Any, name: str) -> Sequence[int]:
    """Return the values that an integer may have, or the members that a set must have."""
    record.check_variable(variable, name)
    if not isinstance(variable, IntVar):
        _check_pair(record, variable, value, name)
        if not set(value) <= set(variable.get_ub()):
            raise ValueError(f"the value of {name} has a member that its variable cannot have")
    return assumed_integers(value, f"the value of {name}")


def _check_pair(record: Record, variable: Any, value: Any, name: str) -> None:
    record.check_variable(variable, name)
    members = [value] if isinstance(variable, IntVar) else check.rows(value, f"the value of {name}")
    for member in members:
        check.integer(member, f"the value of {name}", -(2**62), 2**62)


class _ChocoHost:
    """One solve's view of a model, with the variables that it has as the solve begins."""

    known_conflict: str | None = None

    def __init__(self, session: Session, run: Run, asked: list[Any]) -> None:
        self._session, self._run, self.reader = session, run, session.record
        session.record.expose_members()
        self._variables = list(session.record.variables)
        self._known = session.record.size
        self._posts, self._statements = (
            list(session.record.constraints),
            list(session.record.statements),
        )
        self._roots = [*asked, *(x for one in session.posted for x in one.spec.variables)]
        self.store, self.constraints = session.store, list(session.posted)
        self.handles = np.fromiter(map(session.handle, self._variables), np.int64)
        self.links = [link for _, link in session.links]
        self.pins, self.check = session.record.pins, session.raise_error
        self.propagate_root = session.propagate_root
        self._verdict: bool | None = True  # This is what is known of the last leaf.

    def is_satisfied(self) -> bool:
        self._verdict = judge_leaf(self._session.record)
        return self._verdict is not False

    def read_side(self, domains: Domains) -> Reading:
        if not IS_TESTED:
            return Reading(unread=Counter(["constraint of an untested pychoco"]))
        views = [x for x in self._roots if hasattr(x, "_softcum_call")]
        reading = ModelReader(domains).read(self._posts, self._statements, views)
        if not self.reader.whole or self.reader.others:
            reading.unread["set, graph or older than the import"] += 1
        return reading

    def first_domains(self) -> Domains:
        return domains_of(self._variables, self.reader.first_bounds)

    def name_of(self, v: int) -> str:
        return str(self._variables[v].name)

    def recall(self, solution: Assignment) -> list[tuple[int, int]] | None:
        return list(enumerate(solution.values.tolist())) if solution.reader is self.reader else None

    def values(self, v: int) -> Sequence[int] | None:
        return values_with_gaps(self._variables[v])

    def keep_values(self, allowed: Mapping[int, Sequence[int]]) -> None:
        for v, values in allowed.items():
            if self._variables[v].has_enumerated_domain():
                gaps = (range(a + 1, b) for a, b in itertools.pairwise(values))
                for value in itertools.islice(itertools.chain(*gaps), MOST_REMOVED):
                    self.store.remove(int(self.handles[v]), value)

    def accept(self, values: Ints) -> bool:
        record = self._session.record
        if record.has_open_variables(since=self._known):
            raise RuntimeError("on_solution must not add variables to the model: minimize again")
        if record.whole and self._verdict:
            return True
        pins = zip(self.handles.tolist(), values.tolist(), strict=True)
        try:
            return Finisher(self._session).completes(pins, self._run.check)
        finally:
            self._known = record.size
