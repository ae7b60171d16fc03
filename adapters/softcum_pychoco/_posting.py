"""Turn a user's arguments into a Choco constraint."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from pychoco import Model, backend
from pychoco._utils import get_int_array
from pychoco.constraints.constraint import Constraint
from pychoco.variables.intvar import IntVar
from pychoco.variables.task import Task

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.arguments import Arguments, make_spec
from softcum_plugin._model.spec import Spec
from softcum_plugin._propagation.build import build_state, keep_starts
from softcum_plugin._propagation.fixpoint import filter_domains
from softcum_plugin._propagation.state import State
from softcum_plugin._search.branching import choose, make_branching
from softcum_pychoco import _direct
from softcum_pychoco._callbacks import custom_constraint, released
from softcum_pychoco._link import Link, ask, wake
from softcum_pychoco._session import Posted, Session, check_model, session_at_root


class Choco:
    """The dialect of pychoco's tasks and variables."""

    numbers_are_names = False

    def __init__(self, model: Model) -> None:
        check_model(model)
        self.model = model

    def unpack(self, task: Any, name: str) -> tuple[Any, Any, Any]:
        if not isinstance(task, Task):
            raise TypeError(f"{name} must come from model.task(), not be {check.describe(task)}")
        if getattr(task, "_has_monitor", True):
            return task.start, task.duration, task.end
        return task.start, task.duration.get_lb(), None  # its end is a view of its start

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        if not isinstance(value, IntVar):
            raise TypeError(f"{name} must be an IntVar, not {check.describe(value)}")
        if value.model is not self.model:
            raise ValueError(f"{name} is a variable of another model")
        return id(value), value  # IntVar.__eq__ would post a constraint


def make_constraint(model: Model, given: Arguments) -> Constraint:
    spec = make_spec(given, Choco(model))
    lo = [backend.get_intvar_lb(x._handle) for x in spec.variables]
    hi = [backend.get_intvar_ub(x._handle) for x in spec.variables]
    state = build_state(spec, *spec.slot_bounds(lo, hi))
    session = session_at_root(model)
    _mark_holes(spec, state)
    link = _link(session, spec, state)
    watched = spec.variables or [model.intvar(0)]
    if session.native:
        handle = custom_constraint(watched, wake.address, ask.address, link.address)
    else:
        on_wake = session.callback(lambda: session.run(wake, 0, link, 0))
        on_ask = session.callback(lambda: session.run(ask, 0, link), failure=0)
        handle = custom_constraint(watched, on_wake.address, on_ask.address)
    session.posted.append(Posted(spec, link))
    return Constraint(handle, model)


def _link(session: Session, spec: Spec, state: State) -> Link:
    live: Ints = np.flatnonzero((spec.source >= 0) & (state.lo < state.hi))
    marks = session.model.make_state_int(len(live)), session.model.make_state_int(0)
    session.marks += marks
    return Link(
        host=session.host,
        state=state,
        filter=filter_domains,
        branching=make_branching(state, session.rng),
        choose=choose,
        holds_gil=_direct.holds_gil() if session.native else bool,
        poll=session.callback(int),
        native=session.native,
        slots=len(spec.source),
        handle=np.array([*map(session.handle, spec.variables), 0], np.int64)[spec.source],
        seen_lo=state.lo.copy(),
        seen_hi=state.hi.copy(),
        first_width=(state.hi - state.lo)[live],
        live=live,
        open_mark=session.handle(marks[0]),
        hole_mark=session.handle(marks[1]),
    )


def _mark_holes(spec: Spec, state: State) -> None:
    """Choco lists a domain only slowly, so holes are read once. Later ones show in the bounds."""
    holes, widths = state.holes, (state.start.hi - state.start.lo + 1).tolist()
    for i in np.flatnonzero(holes.mapped).tolist():
        start = spec.variables[spec.source[i]]._handle
        if widths[i] < 3 or not backend.has_enumerated_domain(start):
            continue
        with released(backend.get_domain_values(start)) as values:
            if backend.int_array_length(values) < widths[i]:
                keep_starts(state, i, get_int_array(values))
