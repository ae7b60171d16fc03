"""Turn a user's arguments into a Choco constraint."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from pychoco import Model, backend
from pychoco._utils import make_constraint_array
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
    make_specs,
    posted_for,
)
from softcum_pychoco._bridge.callbacks import released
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
        specs = make_specs(given, Choco(model))
        self._variables = variables = specs[0].variables
        lo, hi = np.array([*map(bounds, variables)], np.int64).reshape(-1, 2).T
        # Choco lists a domain only slowly, so holes are read once. Later ones show in the bounds.
        wide = np.flatnonzero(hi - lo > 1).tolist()
        listed = {v: x for v in wide if (x := values_with_gaps(variables[v])) is not None}
        indices = np.array([x._softcum_index for x in variables], np.int64)
        self._posted = posted_for(specs, indices, Domains(lo, hi, listed), sure=False)
        self._spare = list(map(self._make, self._posted))
        self._first = [made for made, _ in self._spare]
        for posted in self._posted:
            self._session.add(posted)

    def _make(self, posted: Posted) -> tuple[Constraint, Link]:
        spec, state = posted.spec, build_state(posted.spec, posted.first)
        session = self._session = session_at_root(self.model, makes_propagator=True)
        marks = [self.model.make_state_int(0) for _ in range(2)]
        handles = np.array([*map(session.handle, spec.variables), NO_HANDLE], np.int64)
        link = make_link(session.store, state, handles[spec.source], [*map(session.handle, marks)])
        made = Constraint(
            register(session, link, spec.variables or [self.model.intvar(0)]), self.model
        )
        session.kept += [*marks, link, made]
        return made, link

    def _use(self, sure: bool) -> list[Constraint]:
        """Return a new propagator for each of its costs."""
        made, self._spare = self._spare or list(map(self._make, self._posted)), []
        for posted, (_, link) in zip(self._posted, made, strict=True):
            self._session.use(posted, link, sure)
        return [constraint for constraint, _ in made]

    @property
    def _handle(self) -> Any:
        """A new handle. Its taker may reify or negate it, so it is not surely true."""
        made = self._use(sure=False)
        if len(made) > 1:
            with released(make_constraint_array(made)) as array:
                made = [Constraint(backend.and_cs_cs(self.model._handle, array), self.model)]
            self._session.kept += made
        return made[0]._handle

    def post(self) -> None:
        if not self._posted[0].sure:
            for constraint in self._use(sure=True):
                backend.post(constraint._handle)

    def get_name(self) -> str:
        return str(self._first[0].get_name())

    def is_satisfied(self) -> ESat:
        verdicts = {constraint.is_satisfied() for constraint in self._first}
        return next(x for x in (ESat.FALSE, ESat.UNDEFINED, ESat.TRUE) if x in verdicts)
