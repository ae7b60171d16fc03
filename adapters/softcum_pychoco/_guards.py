"""Thin wrappers on pychoco's classes, where it would otherwise lose an error, hang or abort.

They are put on at import, and act only on models that hold one of our constraints.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from pychoco.parallel_portfolio import ParallelPortfolio
from pychoco.solver import Solver
from pychoco.variables.variable import Variable

if TYPE_CHECKING:
    from softcum_pychoco._session import Session

_SEARCHES = (
    "solve",
    "find_solution",
    "find_all_solutions",
    "find_optimal_solution",
    "find_all_optimal_solutions",
)


def session_of(model: Any) -> "Session | None":
    return getattr(model, "_softcum_session", None)


def attach(model: Any, session: "Session") -> None:
    model._softcum_session = session


def made_after(variable: Any, solution: int) -> bool:
    return bool(getattr(variable, "_softcum_born", 0) >= solution)


@contextlib.contextmanager
def watching(session: "Session") -> Iterator[None]:
    """Raise what a callback raised meanwhile: one of ours, or in the main thread, the user's."""
    previous, thread = sys.unraisablehook, threading.current_thread()

    def hook(dropped: Any) -> None:
        if "ctypes callback" in (dropped.err_msg or "") and threading.current_thread() is thread:
            session.stop(dropped.exc_value or dropped.exc_type())
        else:
            previous(dropped)

    if thread is threading.main_thread():
        sys.unraisablehook = hook
    try:
        yield
    finally:
        if sys.unraisablehook is hook:
            sys.unraisablehook = previous
        session.raise_error()


def install() -> None:
    for name in _SEARCHES:
        setattr(Solver, name, _raising(getattr(Solver, name)))
    ParallelPortfolio.add_model = _keeping(ParallelPortfolio.add_model)
    Variable.__init__ = _dating(Variable.__init__)


def _raising(search: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(search)
    def guarded(solver: Any, *args: Any, **kwargs: Any) -> Any:
        session = session_of(solver.model)
        if session is None:
            return search(solver, *args, **kwargs)
        session.check_usable()
        with watching(session):
            return search(solver, *args, **kwargs)

    return guarded


def _keeping(add_model: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(add_model)
    def guarded(portfolio: Any, model: Any, *args: Any, **kwargs: Any) -> Any:
        session = session_of(model)
        if session is not None and session.needs_gil:
            raise ValueError("model calls back into Python, so a ParallelPortfolio would hang")
        # Choco would outlive a model that the user drops, and call into freed memory.
        vars(portfolio).setdefault("_softcum_sessions", []).append(session)
        return add_model(portfolio, model, *args, **kwargs)

    return guarded


def _dating(init: Callable[..., None]) -> Callable[..., None]:
    """Choco ends the process if a solution is asked for a variable that is younger than it."""

    @functools.wraps(init)
    def guarded(variable: Any, handle: Any, model: Any) -> None:
        init(variable, handle, model)
        session = session_of(model)
        if session is not None:
            variable._softcum_born = session.solutions

    return guarded
