"""What we keep on a pychoco model that holds one of our constraints. It dies with the model."""

import time
from collections.abc import Callable
from typing import Any

from pychoco import Model, backend
from pychoco._utils import make_int_array, make_intvar_array
from pychoco.constraints.constraint import Constraint

from softcum_plugin._adapter import (
    CHEAP_RULES,
    JIT,
    NO_RULES,
    Link,
    Posted,
    filtering_at,
    run,
    wake,
)
from softcum_pychoco._bridge import direct
from softcum_pychoco._bridge.callbacks import Callback, released
from softcum_pychoco._bridge.store import connect
from softcum_pychoco._record.record import Record, record_of


class Session:
    """Our constraints in one model, its store, and any error that a callback holds back."""

    def __init__(self, record: Record) -> None:
        self.record, self.model, self.solver = record, record.model, record.model.get_solver()
        self.store, self.handle = connect(self.solver)
        self.native = bool(JIT and self.store.compiled and direct.can_register())
        self.unused: list[Posted] = []  # constraints that were made, and never handed to Choco
        self.posted: list[Posted] = []  # the others
        self.links: list[tuple[Posted, Link]] = []  # one for each use
        self._sure_links: list[Link] = []
        self.kept: list[Any] = []  # what Choco or a link holds only the address of
        self.error: BaseException | None = None  # to be raised once Choco returns
        self.cut_short = self.minimizing = False
        self.infeasible = False  # proved at the root, which cannot fail twice
        self.parked: tuple[int, int] | None = None  # the solver's counts, if we left it in a search
        self.searched: tuple[int, int] | None = None  # the record's size as Choco's search began

    def add(self, posted: Posted) -> None:
        self.unused.append(posted)

    def use(self, posted: Posted, link: Link, sure: bool) -> None:
        if posted in self.unused:
            self.unused.remove(posted)
            self.posted.append(posted)
        posted.sure |= sure
        self.links.append((posted, link))
        if sure:
            self._sure_links.append(link)

    @property
    def needs_gil(self) -> bool:
        return not self.native or self.record.strategy == "overload"

    def propagate_root(self, before_ours: Callable[[], object] | None = None) -> bool:
        """Propagate with our cheap rules. Returns False if there is no solution.

        `before_ours` is called on the domains that the other constraints alone leave. If it
        raises, ours have not run.
        """
        links, store = self._sure_links, self.store
        was_interruptible, store.interruptible = store.interruptible, 1
        store.pushes += 1  # Each call gets a new share of wakes.
        try:
            with filtering_at(CHEAP_RULES if before_ours is None else NO_RULES, links):
                ok = not self.infeasible and bool(backend.propagate(self.solver._handle))
            if ok and before_ours is not None:
                before_ours()
                ok = self._wake_all()
        finally:
            store.interruptible = was_interruptible
        if not ok and not self.infeasible:
            self.infeasible = True  # Choco forgets the failure, and this reminds it
            self.model.arithm(self.model.intvar(0), "=", 1).post()
        self.raise_error()
        return ok

    def _wake_all(self) -> bool:
        with filtering_at(CHEAP_RULES, self._sure_links):
            ok = all(run(self.store, wake, link) >= 0 for link in self._sure_links)
            return bool(backend.propagate(self.solver._handle)) and ok

    def callback(
        self, body: Callable[[], int], fallback: Callable[[], int] | None = None
    ) -> Callback:
        """Wrap `body` for Choco. After an error it answers by `fallback`, or fails the node."""

        def on_error(error: BaseException) -> int:
            self.stop(error)
            if fallback is not None:
                return fallback()
            # To fail before the first node would read as a finished search. It stops regardless.
            return -1 if self.counts()[0] > 0 else 0

        callback = Callback(body, on_error)
        self.kept.append(callback)
        return callback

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
        if self.minimizing:
            raise RuntimeError("model is in use by minimize: wait until that returns")

    def counts(self) -> tuple[int, int]:
        # Solver.get_node_count returns the time.
        return backend.get_node_count(self.solver._handle), self.solver.get_backtrack_count()

    @property
    def is_at_root(self) -> bool:
        return self.record.is_unsearched or self.counts() == self.parked


def session_if_any(model: Any) -> Session | None:
    """The model's session, once it has one of our constraints or `minimize` has run on it."""
    return getattr(model, "_softcum_session", None)


def session_at_root(model: Any, makes_propagator: bool = False) -> Session:
    """Return the model's session, or raise if its domains are not those of the root."""
    record = record_of(model)
    session = session_if_any(model) or Session(record)
    session.check_usable()
    if not session.is_at_root:
        raise ValueError(
            "model has been searched by its own solver, which pychoco cannot reset; build it again"
        )
    if makes_propagator and record.in_portfolio and not session.native:
        raise ValueError("model would call back into Python, so its ParallelPortfolio would hang")
    if session_if_any(model) is None:
        if record.lcg or (record.lcg is None and _learns_clauses(model)):
            raise ValueError(
                "model must be built with lcg=False: with lcg=True, Choco learns wrong clauses "
                "from a custom propagator, and reports false optima"
            )
        model._softcum_session = session
    return session


def _learns_clauses(model: Model) -> bool:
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
        return True
    probe.post()  # it is always true, and Choco warns of constraints left unposted
    return False
