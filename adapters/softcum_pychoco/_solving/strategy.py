"""Branching on the prices, as a strategy of Choco's own solver."""

from pychoco import Model, backend
from pychoco.constraints.constraint import Constraint
from pychoco.variables.intvar import IntVar

from softcum_plugin._adapter import choose, make_branching, run, seeded
from softcum_pychoco._bridge.callbacks import custom_constraint, custom_search
from softcum_pychoco._bridge.store import bounds, values_with_gaps
from softcum_pychoco._record.session import Session, session_at_root


def set_overload_search(model: Model) -> None:
    """Make Choco's own solver branch on our tasks first, cheapest starts first.

    Call it on the `model` once our constraints are made. It returns nothing. `minimize` does not
    need it.
    """
    session = session_at_root(model)
    if not session.posted and not session.unused:
        raise ValueError("model holds no soft cumulative constraint to guide the search")
    session.record.strategy = "overload"  # it is set up when Choco solves, with all variables


class OverloadSearch:
    """Our branching, as a strategy of Choco's solver.

    pychoco cannot chain strategies. So a propagator that filters nothing switches to Choco's
    default search while all our tasks are fixed and no view can ignore a decision, and back.
    """

    def __init__(self, session: Session) -> None:
        self.session, rng = session, seeded(0)
        self.specs = [posted.spec for posted, _ in session.links]
        self.branchings = [make_branching(link, rng) for _, link in session.links]
        variables = {id(x): x for spec in self.specs for x in spec.variables}
        self.tested = list(session.record.tested)
        variables |= {id(x): x for x, _ in self.tested}
        self.variables = list(variables.values()) or [session.model.intvar(0)]
        self.index = {key: k for k, key in enumerate(variables)}
        self._skip_views()
        self.ours: bool | None = None
        self.value = 0
        self.on_variable = session.callback(self.pick_variable, self.first_open_variable)
        self.on_value = session.callback(lambda: self.value, lambda: 0)
        on_change, on_ask = session.callback(self.switch), session.callback(lambda: 1, lambda: 0)
        watcher = custom_constraint(self.variables, on_change.address, on_ask.address)
        Constraint(watcher, session.model).post()
        self.switch()

    def _skip_views(self) -> None:
        """Never branch on a view, which may ignore a decision for ever."""
        for spec, branching in zip(self.specs, self.branchings, strict=True):
            for slot, v in enumerate(spec.source.tolist()):
                branching.obeys[slot] &= v >= 0 and not spec.variables[v].is_view()

    def open_constraints(self) -> list[int]:
        return [c for c, one in enumerate(self.branchings) if run(self.session.store, choose, one)]

    def open_test(self) -> tuple[IntVar, int] | None:
        return next(((x, c) for x, c in self.tested if x.get_lb() < c < x.get_ub()), None)

    def switch(self) -> int:
        if self.session.record.strategy != "overload":
            return 0
        ours = bool(self.open_constraints() or self.open_test())
        if ours != self.ours:
            self.ours, solver = ours, self.session.solver
            callbacks = self.on_variable.address, self.on_value.address
            if not (ours and custom_search(solver, self.variables, *callbacks)):
                backend.set_default_search(solver._handle)
        return 0

    def first_open_variable(self) -> int:
        """Pick any open variable, as Choco ends the process if it gets none."""
        return next((k for k, x in enumerate(self.variables) if not x.is_instantiated()), -1)

    def pick_variable(self) -> int:
        constraints = self.open_constraints()
        if not constraints and (test := self.open_test()):
            variable, (first, last) = test[0], bounds(test[0])
            self.value = first if test[1] - first <= last - test[1] else last
            return self.index[id(variable)]
        if not constraints:  # Our rules have since found that a split task does not work at all.
            variable = next(x for x in self.variables if not (x.is_instantiated() or x.is_view()))
            self.value = variable.get_lb()
            return self.index[id(variable)]
        c = max(constraints, key=lambda c: self.branchings[c].score)
        spec, branching = self.specs[c], self.branchings[c]
        variable, target = spec.variables[spec.source[branching.slot]], branching.target
        # Choco refutes a value by removing it, which a bounded domain can do only at its ends.
        # And it fails, for ever, on a value that is gone already.
        if not variable.has_enumerated_domain() or target not in (
            values_with_gaps(variable) or [target]
        ):
            first, last = bounds(variable)
            target = first if target - first <= last - target else last
        self.value = target
        return self.index[id(variable)]
