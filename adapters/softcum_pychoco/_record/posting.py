"""Turn a user's arguments into a Choco constraint."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from pychoco import Model, backend
from pychoco.constraints.constraint import Constraint
from pychoco.utils import ESat
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task as ChocoTask

from softcum_plugin import Task
from softcum_plugin._adapter import (
    NO_HANDLE,
    Arguments,
    Domains,
    Link,
    Posted,
    build_state,
    check,
    make_link,
    make_spec,
)
from softcum_pychoco._bridge.store import bounds, values_with_gaps
from softcum_pychoco._record.propagator import register
from softcum_pychoco._record.record import record_of
from softcum_pychoco._record.session import session_at_root


class Choco:
    """The dialect of pychoco's tasks and variables."""

    numbers_are_names = False

    def __init__(self, model: Model) -> None:
        self.model = record_of(model).model

    def task(self, task: Any, name: str, breaks: bool) -> Task:
        if not isinstance(task, ChocoTask):
            raise TypeError(
                f"{name} must be a Task or from model.task(), not {check.describe(task)}"
            )
        if breaks:
            raise ValueError(
                f"{name} comes from model.task(), whose end cannot pass over breaks: "
                "use softcum_plugin.Task(start, duration)"
            )
        if getattr(task, "_has_monitor", True):
            return Task(task.start, task.duration, task.end)
        return Task(task.start, task.duration.get_lb())  # its end is a view of its start

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        if not isinstance(value, IntVar):
            what = f"{check.describe(value)}{check.cure(value)}"
            raise TypeError(f"{name} must be an integer or an IntVar, not {what}")
        if value.model is not self.model:
            raise ValueError(f"{name} is a variable of another model")
        return id(value), value  # IntVar.__eq__ would post a constraint


class SoftConstraint(Constraint):
    """Our constraint as pychoco sees it.

    Choco ends the process if a constraint is used twice, so each use gets a propagator of its own.
    """

    _is_reusable = True

    def __init__(self, model: Model, given: Arguments) -> None:
        super().__init__(None, model)
        spec = make_spec(given, Choco(model))
        lo, hi = np.array([*map(bounds, spec.variables)], np.int64).reshape(-1, 2).T
        # Choco lists a domain only slowly, so holes are read once. Later ones show in the bounds.
        wide = np.flatnonzero(hi - lo > 1).tolist()
        listed = {v: x for v in wide if (x := values_with_gaps(spec.variables[v])) is not None}
        indices = np.array([x._softcum_index for x in spec.variables], np.int64)
        self._posted = Posted(spec, indices, Domains(lo, hi, listed))
        self._spare: tuple[Constraint, Link] | None = self._make()
        self._first = self._spare[0]
        self._session.add(self._posted)

    def _make(self) -> tuple[Constraint, Link]:
        spec = self._posted.spec
        state = build_state(spec, self._posted.first)
        session = self._session = session_at_root(self.model, makes_propagator=True)
        marks = [self.model.make_state_int(0) for _ in range(2)]
        handles = np.array([*map(session.handle, spec.variables), NO_HANDLE], np.int64)
        link = make_link(session.store, state, handles[spec.source], [*map(session.handle, marks)])
        made = Constraint(
            register(session, link, spec.variables or [self.model.intvar(0)]), self.model
        )
        session.kept += [*marks, link, made]
        return made, link

    def _use(self, sure: bool) -> Any:
        (made, link), self._spare = self._spare or self._make(), None
        self._session.use(self._posted, link, sure)
        return made._handle

    @property
    def _handle(self) -> Any:
        """A new handle. Its taker may reify or negate it, so it is not surely true."""
        return self._use(sure=False)

    def post(self) -> None:
        if not self._posted.sure:
            backend.post(self._use(sure=True))

    def get_name(self) -> str:
        return str(self._first.get_name())

    def is_satisfied(self) -> ESat:
        return self._first.is_satisfied()
