"""What we keep on a pychoco model. It lives and dies with the model."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pychoco import Model, backend
from pychoco._utils import make_int_array, make_intvar_array
from pychoco.constraints.constraint import Constraint

from softcum_plugin._compile.jit import JIT, Entry
from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import Spec
from softcum_plugin._search.rng import seeded
from softcum_pychoco import _direct, _guards
from softcum_pychoco._callbacks import Callback, released
from softcum_pychoco._host import connect
from softcum_pychoco._link import Link


@dataclass
class Posted:
    spec: Spec
    link: Link

    def variable(self, slot: int) -> Any:
        return self.spec.variables[self.spec.source[slot]]

    @property
    def cost(self) -> Any:
        slot = self.spec.cost_slot
        return self.variable(slot) if self.spec.source[slot] >= 0 else None


class Session:
    def __init__(self, model: Model) -> None:
        self.model, self.solver = model, model.get_solver()
        self.host, self.handle, self.direct = connect()
        self.native = JIT and self.direct and _direct.can_register()
        self.rng = seeded(0)
        self.posted: list[Posted] = []
        self.callbacks: list[Callback] = []  # Choco holds only their addresses
        self.marks: list[Any] = []  # and we hold only the handles of these
        self.error: BaseException | None = None  # to be raised once Choco returns
        self.cut_short = False
        self.infeasible = False  # proved at the root, which cannot be propagated twice
        self.parked: tuple[int, int] | None = None  # the solver's counts as `minimize` left them
        self.solutions = 0  # read by `minimize` so far; dates the variables made later
        self.guided: object = None  # the search of `set_overload_search`, while it is in charge
        self.needs_gil = not self.native

    def run(self, entry: Entry, *args: Any) -> int:
        """Compiled code can call the host only where the calls are direct."""
        return entry(*args) if self.direct else int(entry.interpreted(*args))

    def callback(self, body: Callable[[], int], failure: int = -1) -> Callback:
        def on_error(error: BaseException) -> int:
            self.stop(error)
            # To fail before the first node would read as a finished search. It stops regardless.
            return failure if self.counts()[0] > 0 else 0

        self.callbacks.append(Callback(body, on_error))
        return self.callbacks[-1]

    def stop(self, error: BaseException) -> None:
        """Stop Choco's search, for good: its limits cannot be lifted."""
        if not self.cut_short:
            self.error = error
            self.solver.limit_time("0.001s")
            time.sleep(0.002)
            self.cut_short = True

    def raise_error(self) -> None:
        error, self.error = self.error, None
        if error is not None:
            raise error

    def check_usable(self) -> None:
        if self.cut_short:
            raise RuntimeError("model: an error or Ctrl-C cut its search short; build it again")

    def counts(self) -> tuple[int, int]:
        # Solver.get_node_count returns the time.
        return backend.get_node_count(self.solver._handle), self.solver.get_backtrack_count()


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a pychoco Model, not {check.describe(model)}")


def session_at_root(model: Any) -> Session:
    """The model's session, if its domains are those of the root."""
    check_model(model)
    session = _guards.session_of(model) or Session(model)
    session.check_usable()
    if session.solver.get_search_state() != "NEW" and session.counts() != session.parked:
        raise ValueError(
            "model has been searched by its own solver, which pychoco cannot reset; build it again"
        )
    if _guards.session_of(model) is None:
        _refuse_lcg(model)
        _guards.attach(model, session)
    return session


def _refuse_lcg(model: Model) -> None:
    # The flag is not stored, but under LCG a table becomes clauses, and loses its name.
    zero = model.intvar(0)
    with (  # Model.table would leak these, and with them the whole Java model
        released(make_intvar_array([zero] * 3)) as columns,
        released(make_int_array([0] * 3)) as row,
        released(backend.create_int_2d_array(1)) as rows,
    ):
        backend.int_2d_array_set(rows, row, 0)
        probe = Constraint(backend.table(model._handle, columns, rows, True, "CT+"), model)
    if probe.get_name() != "TABLE":
        raise ValueError(
            "model must be built with lcg=False: with lcg=True, Choco learns wrong clauses from "
            "a custom propagator, and reports false optima"
        )
    probe.post()  # it is always true, and Choco warns of constraints left unposted
