"""`minimize`: a pychoco model behind the core's host protocol.

It uses Choco's domains, trail and propagation, and leaves Choco's search loop alone, which can be
entered only once. The record lists all variables, so the core can fix every one of them.
"""

from collections import Counter
from collections.abc import Callable, Sequence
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
    Reading,
    Run,
    check,
    check_initial,
    minimize_in,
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
from softcum_pychoco._solving.warnings import warn_of_model
from softcum_pychoco._version import IS_TESTED
from softcum_pychoco._wrappers import watching


@with_arguments(
    "Returns a Result." + EXAMPLE, cost="The IntVar to minimise. It may be any of the model."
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
) -> Result:
    """Find a solution of the whole model with the least `cost`.

    It stops when that is proved, within `gap` of it, after `time_limit`, or on Ctrl-C, and returns
    the best so far. Choco must not have searched the model. It can be added to, and solved again.
    """
    record = record_of(model)
    if not isinstance(cost, IntVar):
        raise TypeError(f"cost must be an IntVar, not {check.describe(cost)}")
    Choco(model).variable(cost, "cost")
    run = Run(time_limit, seed, progress, on_solution, workers, gap)
    start = check_initial(
        record.hints if initial is None else initial, partial(_check_pair, record)
    )
    session = session_at_root(model)
    if record.constraints or record.statements:
        record.first_bounds += map(bounds, record.variables[len(record.first_bounds) :])
    warn_of_model(session, cost)
    record.objective, record.strategy = None, record.strategy and "default"
    host = _ChocoHost(session, run, cost)
    session.minimizing = True
    try:
        with watching(session):
            return minimize_in(host, cost._softcum_index, run, start)
    finally:
        session.minimizing = False


def _check_pair(record: Record, variable: Any, value: Any, name: str) -> None:
    record.check_variable(variable, name)
    members = [value] if isinstance(variable, IntVar) else check.rows(value, f"the value of {name}")
    for member in members:
        check.integer(member, f"the value of {name}", -(2**62), 2**62)


class _ChocoHost:
    """One solve's view of a model, with the variables that it has as the solve begins."""

    known_conflict: str | None = None

    def __init__(self, session: Session, run: Run, objective: Any) -> None:
        self._session, self._run, self.reader = session, run, session.record
        session.record.expose_members()
        self._variables = list(session.record.variables)
        self._known = session.record.size
        self._posts, self._statements = (
            list(session.record.constraints),
            list(session.record.statements),
        )
        self._roots = [objective, *(x for one in session.posted for x in one.spec.variables)]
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
        known = self.reader.first_bounds[: len(self._variables)]
        pairs = known + [bounds(x) for x in self._variables[len(known) :]]
        lo, hi = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        return Domains(lo, hi)

    def name_of(self, v: int) -> str:
        return str(self._variables[v].name)

    def recall(self, solution: Assignment) -> list[tuple[int, int]] | None:
        return list(enumerate(solution.values.tolist())) if solution.reader is self.reader else None

    def values(self, v: int) -> Sequence[int] | None:
        return values_with_gaps(self._variables[v])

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
