"""Choco's own search, which alone can reach every variable of a model, run many times over.

pychoco cannot reset a solver. So each run goes under a new Boolean, the *token*: Choco branches on
it first, searches on the left side, and comes to rest on the right side with the root's domains.
"""

from collections.abc import Callable
from typing import Any

from pychoco import backend
from pychoco._utils import make_criterion_var_array, make_intvar_array
from pychoco.solution import Solution

from softcum_pychoco._callbacks import released
from softcum_pychoco._session import Session

NODES_A_STEP = 200


class Finisher:
    def __init__(self, session: Session) -> None:
        self.session, self.solver = session, session.solver
        self.token: Any = None
        self.restarts = self.solver.get_restart_count()

    def propagate_root(self) -> bool:
        session = self.session
        if session.parked is None:
            self._open()
            session.infeasible = self.token is None
            self._close()
        elif not session.infeasible and not backend.propagate(self.solver._handle):
            session.infeasible = True  # by a constraint posted since the last call
            session.model.arithm(session.model.intvar(0), "=", 1).post()
        return not session.infeasible

    def finish(
        self, restrict: Callable[[], bool], steps: int, check: Callable[[], None]
    ) -> tuple[Solution | None, bool]:
        """A solution within `restrict`, if `steps` find one; and whether it is proved that none
        exists."""
        self._open()
        try:
            if not (restrict() & bool(backend.propagate(self.solver._handle))):
                return None, True
            self.solver.set_default_search()
            for _ in range(steps):
                solution = self._step(NODES_A_STEP)
                if solution is not None or self._is_closed():
                    return (None, True) if self._is_closed() else (solution, False)
                check()
            return None, False
        finally:
            self._close()

    def park(self) -> None:
        """Leave the solver ready for the user's own search, or for `minimize` again."""
        self.solver.set_default_search()
        self.session.parked = self.session.counts()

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
