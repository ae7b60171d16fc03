"""Choco's own search, to complete a solution of a model that hides variables from us.

pychoco cannot reset a solver. So each run goes under a new Boolean, the *token*: Choco branches on
it first, searches on the left side, and comes to rest on the right side with the root's domains.
"""

from collections.abc import Callable, Iterable
from typing import Any

from pychoco import backend
from pychoco._utils import make_criterion_var_array, make_intvar_array
from pychoco.solution import Solution

from softcum_plugin._adapter import restrict
from softcum_pychoco._bridge.callbacks import released
from softcum_pychoco._record.session import Session

NODES_A_STEP = 200


class Finisher:
    """Lets Choco give values to the variables that we cannot see."""

    def __init__(self, session: Session) -> None:
        self.session, self.solver = session, session.solver
        self.token: Any = None
        self.restarts = self.solver.get_restart_count()

    def completes(self, pins: Iterable[tuple[int, int]], check: Callable[[], None]) -> bool:
        """Whether those handles and values are part of a solution."""
        session = self.session
        if session.searched is None:
            session.searched = session.record.size
            backend.set_default_search(self.solver._handle)  # so that it lists no token
        try:
            self._open()
            if self.token is None:
                return False
            ok = all(restrict(session.store, handle, x, x) for handle, x in pins)
            if not (bool(backend.propagate(self.solver._handle)) and ok):
                return False
            backend.set_default_search(self.solver._handle)
            while self._step(NODES_A_STEP) is None and not self._is_closed():
                check()
            return not self._is_closed()
        finally:
            self._close()
            backend.set_default_search(self.solver._handle)
            session.parked = session.counts()

    def _open(self) -> None:
        self.token = self.session.model.boolvar()
        self._branch_on(self.token)
        while self.token.get_ub() == 1:
            self._step(1)
            if self.solver.get_search_state() == "TERMINATED":
                self.token = None
                return

    def _close(self) -> None:
        """Make every node on the token's left side fail.

        Choco takes a node with no decision left for a solution, and ends the process if that is
        wrong. So it gets one more Boolean to branch on, which is then fixed too.
        """
        if self.token is not None and not self.session.cut_short and not self._is_closed():
            model = self.session.model
            spare = model.boolvar()
            for boolean in (self.token, spare):
                model.arithm(boolean, ">=", 1).post()
            self._branch_on(spare)
            while not self._is_closed():
                self._step(NODES_A_STEP)
                if self.solver.get_search_state() == "TERMINATED" and not self._is_closed():
                    self.session.stop(RuntimeError("Choco's search did not return to its root"))
                    self.session.raise_error()

    def _is_closed(self) -> bool:
        return bool(self.token.get_lb() == 1)

    def _branch_on(self, boolean: Any) -> None:
        with released(make_intvar_array([boolean])) as array:
            backend.set_input_order_lb_search(self.solver._handle, array)

    def _step(self, nodes: int) -> Solution | None:
        """Search until the next backtrack has been propagated, or for that many nodes."""
        model, (done, backtracks) = self.session.model._handle, self.session.counts()
        with (
            released(backend.node_counter(model, done + nodes)) as node_limit,
            released(backend.backtrack_counter(model, backtracks + 1)) as backtrack_limit,
            released(make_criterion_var_array([node_limit, backtrack_limit])) as limits,
        ):
            found = backend.find_solution(self.solver._handle, limits)
        if self.solver.get_restart_count() != self.restarts:
            self.session.stop(ValueError("model: minimize needs a solver without restarts"))
        solution = None if found is None else Solution(found)
        self.session.raise_error()
        return solution
