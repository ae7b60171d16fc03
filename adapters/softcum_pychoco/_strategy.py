"""Branching on the prices, as a strategy of Choco's own solver."""

from typing import Any

from pychoco import Model, backend
from pychoco._utils import get_int_array
from pychoco.constraints.constraint import Constraint

from softcum_pychoco._callbacks import custom_constraint, custom_search, released
from softcum_pychoco._link import pick
from softcum_pychoco._session import Session, session_at_root


def set_overload_search(model: Model) -> None:
    """Branch on the tasks of our constraints, cheapest starts first, then on all other variables.

    Call it last, once the constraints are made.
    """
    session = session_at_root(model)
    if not session.posted:
        raise ValueError("model holds no soft cumulative constraint to guide the search")
    _Strategy(session)


class _Strategy:
    """pychoco cannot list a model's variables, nor chain strategies. So a propagator that filters
    nothing switches to Choco's default search while all our tasks are fixed, and back."""

    def __init__(self, session: Session) -> None:
        self.session, self.posted = session, list(session.posted)
        variables = {id(x): x for posted in self.posted for x in posted.spec.variables}
        self.variables = list(variables.values()) or [session.model.intvar(0)]
        self.index = {key: k for k, key in enumerate(variables)}
        self.ours: bool | None = None
        self.value = 0
        self.on_variable = session.callback(self.pick_variable)
        self.on_value = session.callback(lambda: self.value, failure=0)
        on_change, on_ask = session.callback(self.switch), session.callback(lambda: 1, failure=0)
        watcher = custom_constraint(self.variables, on_change.address, on_ask.address)
        Constraint(watcher, session.model).post()
        session.guided, session.needs_gil = self, True
        self.switch()

    def open_constraints(self) -> list[Any]:
        return [posted for posted in self.posted if self.session.run(pick, posted.link)]

    def switch(self) -> int:
        if self.session.guided is not self:
            return 0
        ours = bool(self.open_constraints())
        if ours != self.ours:
            self.ours, solver = ours, self.session.solver
            callbacks = self.on_variable.address, self.on_value.address
            if not (ours and custom_search(solver, self.variables, *callbacks)):
                solver.set_default_search()
        return 0

    def pick_variable(self) -> int:
        posted = max(self.open_constraints(), key=lambda posted: posted.link.branching.score)
        branching = posted.link.branching
        variable, target = posted.variable(branching.slot), branching.target
        # Choco refutes a value by removing it, which a bounded domain can do only at its ends.
        # And it fails, for ever, on a value that is gone already.
        if not variable.has_enumerated_domain() or target not in _values(variable):
            first, last = variable.get_lb(), variable.get_ub()
            target = first if target - first <= last - target else last
        self.value = target
        return self.index[id(variable)]


def _values(variable: Any) -> list[int]:
    with released(backend.get_domain_values(variable._handle)) as values:
        return list(get_int_array(values))
