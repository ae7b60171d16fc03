"""Wrappers on pychoco's methods, which record a model and keep it from hanging or aborting.

They are put on at import. On a model without our constraints they keep its record, and hold back
its objective and its default search until Choco solves.
"""

import contextlib
import functools
import inspect
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from pychoco import Model, backend
from pychoco._handle_wrapper import _HandleWrapper
from pychoco.constraints.constraint import Constraint
from pychoco.parallel_portfolio import ParallelPortfolio
from pychoco.solver import Solver
from pychoco.variables.intvar import IntVar
from pychoco.variables.variable import Variable

from softcum_pychoco._guards.arguments import check_domain
from softcum_pychoco._guards.uses import POSTED, REIFIED, use
from softcum_pychoco._record.posting import SoftConstraint
from softcum_pychoco._record.record import Record, record_if_any
from softcum_pychoco._record.session import Session, session_if_any
from softcum_pychoco._solving.slips import refuse_slips
from softcum_pychoco._solving.strategy import OverloadSearch
from softcum_pychoco._version import IS_TESTED, UNTESTED
from softcum_pychoco._wrapped import wrapped

_SEARCHES = (
    "solve",
    "find_solution",
    "find_all_solutions",
    "find_optimal_solution",
    "find_all_optimal_solutions",
)
_IMPORT_FIRST = "build the model again, after importing softcum_pychoco"

Method = Callable[..., Any]


@contextlib.contextmanager
def watching(session: Session) -> Iterator[None]:
    """Raise what a callback raised meanwhile: one of ours, or in the main thread, the user's."""
    previous, thread = sys.unraisablehook, threading.current_thread()

    def hook(dropped: Any) -> None:
        # Ctrl-C may also land in one of pychoco's finalizers.
        ctrl_c = dropped.exc_type is KeyboardInterrupt
        in_callback = "ctypes callback" in (dropped.err_msg or "")
        if (in_callback or ctrl_c) and threading.current_thread() is thread:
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
    strategies = [name for name in dir(Solver) if name.startswith("set_") and "_search" in name]
    wrappers: list[tuple[type, str, Method]] = [
        (Model, "__init__", _new_model),
        (Model, "intvar", _new_intvar),
        (Model, "int_eq_view", _new_test_of_value),
        (Model, "int_ne_view", _new_test_of_value),
        (Model, "set_objective", _set_objective),
        (Variable, "__init__", _new_variable),
        (Constraint, "post", _post),
        (Constraint, "reify", _reify),
        (Solver, "add_hint", _add_hint),
        (Solver, "rem_hints", _remove_hints),
        *((Solver, name, _set_strategy) for name in strategies),
        *((Solver, name, _search) for name in _SEARCHES),
        (ParallelPortfolio, "add_model", _add_model),
        (ParallelPortfolio, "solve", _search_portfolio),
        (ParallelPortfolio, "find_best_solution", _search_portfolio),
    ]
    for owner, name, wrapper in wrappers:
        if hasattr(owner, name):
            setattr(owner, name, wrapped(getattr(owner, name), wrapper))
    if IS_TESTED:
        from softcum_pychoco._reading.recording import install_recording

        _HandleWrapper.__del__ = _free_handle
        install_recording()
    else:
        warnings.warn(UNTESTED, stacklevel=3)


def _free_handle(
    owner: Any,
    destroy: Method = backend.chocosolver_handles_destroy,
    is_finalizing: Method = sys.is_finalizing,
) -> None:
    """Free a handle in whichever thread collects it.

    pychoco frees none in a thread that has not called Choco, although `destroy` attaches it.
    """
    # A call of `vars` would keep the model alive for one more collection.
    handle = getattr(owner, "_handle_", None)
    if handle is not None and not is_finalizing():
        destroy(handle)


def _new_model(init: Method, model: Model, *args: Any, **kwargs: Any) -> None:
    init(model, *args, **kwargs)
    record = model._softcum_record = Record(model, whole="_handle" not in kwargs)
    if record.whole:
        record.lcg = bool(args[1] if len(args) > 1 else kwargs.get("lcg"))


def _new_variable(init: Method, variable: Any, handle: Any, model: Any) -> None:
    init(variable, handle, model)
    if (record := record_if_any(model)) is not None:
        record.add(variable)


def _new_intvar(
    intvar: Method, model: Model, lb: Any, ub: Any = None, *args: Any, **kwargs: Any
) -> Any:
    check_domain(lb, ub)
    return intvar(model, lb, ub, *args, **kwargs)


def _new_test_of_value(view: Method, model: Model, intvar: Any, value: int) -> Any:
    made, record = view(model, intvar, value), record_if_any(model)
    inner = not intvar.has_enumerated_domain() and intvar.get_lb() < value < intvar.get_ub()
    if record is not None and inner:
        record.tested.append((intvar, value))
    return made


def _post(post: Method, constraint: Constraint) -> None:
    use([constraint], POSTED)
    post(constraint)
    if (record := record_if_any(constraint.model)) is not None:
        record.constraints.append((constraint, None))


def _reify(reify: Method, constraint: Constraint) -> Any:
    use([constraint], REIFIED)
    truth = reify(constraint)
    truth._softcum_follows = True
    record = record_if_any(constraint.model)
    if record is not None:
        is_ours = isinstance(constraint, SoftConstraint)
        (record.own_truths if is_ours else record.constraints).append((constraint, truth))
    return truth


def _add_hint(add: Method, solver: Solver, intvar: Any, value: int) -> None:
    add(solver, intvar, value)
    if (record := record_if_any(solver.model)) is not None:
        record.hints.append((intvar, value))


def _remove_hints(remove: Method, solver: Solver) -> None:
    remove(solver)
    if (record := record_if_any(solver.model)) is not None:
        record.hints.clear()


def _set_objective(set_it: Method, model: Model, objective: Any, maximize: bool = True) -> None:
    """Hold the objective back until Choco solves, since it cannot be made to forget one."""
    record = record_if_any(model)
    if record is None or not record.is_unsearched:
        set_it(model, objective, maximize)
    else:
        record.objective = objective, maximize


def _set_strategy(set_it: Method, solver: Solver, *args: Any, **kwargs: Any) -> None:
    """Hold a default search back too, since it fixes its list of variables for good."""
    record = record_if_any(solver.model)
    waits = set_it.__name__ == "set_default_search" and record and record.is_unsearched
    if not waits:
        set_it(solver, *args, **kwargs)
    if record is not None:
        record.strategy = "default" if waits else "set"
        record.set_strategy = bool if waits else functools.partial(set_it, solver, *args, **kwargs)


def _prepare(record: Record, objective: Any = None) -> None:
    """Refuse slips, and hand Choco what was held back, just before it searches."""
    session = session_if_any(record.model)
    if session is not None:
        session.check_usable()
        if session.is_at_root:
            goals = [objective, *(record.objective or ())]
            refuse_slips(session, [x for x in goals if isinstance(x, IntVar)][:1])
        if session.searched is None:
            session.searched = record.size
        if session.counts() == session.parked:  # `minimize` has used a strategy of its own.
            record.set_strategy()
    if record.objective is not None:
        objective, maximize = record.objective
        backend.set_objective(record.model._handle, maximize, objective._handle)
        record.objective = None
    is_new = session is not None and session.is_at_root and not record.in_portfolio
    if is_new and record.tested and record.strategy in (None, "default"):
        record.strategy = "overload"  # Choco's default would branch on such a view for ever
    if record.strategy == "default":
        solver = record.model.get_solver()
        backend.set_default_search(solver._handle)
        record.strategy = "set"
    elif record.strategy == "overload" and session is not None and session.is_at_root:
        OverloadSearch(session)
    record.may_be_searched = True


def _search(search: Method, solver: Solver, *args: Any, **kwargs: Any) -> Any:
    record, session = record_if_any(solver.model), session_if_any(solver.model)
    given = _signature(search).bind(solver, *args, **kwargs).arguments
    _check_limits(given)
    if record is None or session is None:
        if record is not None:
            _prepare(record)
        return search(solver, *args, **kwargs)
    _check_resumable(session, given.get("time_limit"))
    if record.hints and session.is_at_root:
        _drop_harmful_hints(solver, record, search.__name__)
    with watching(session):
        _prepare(record, given.get("objective"))
        return search(solver, *args, **kwargs)


def _check_limits(given: dict[str, Any]) -> None:
    if given.get("restart_limit") is not None:
        raise ValueError(
            "restart_limit makes pychoco end the process: use fail_limit or node_limit"
        )
    time_limit = given.get("time_limit")
    if isinstance(time_limit, str) and not re.search(r"\d\s*[dhms]|^-?\d+$", time_limit):
        raise ValueError(f'time_limit must be a time such as "2m30s", not {time_limit!r}')


_signature = functools.cache(inspect.signature)


def _drop_harmful_hints(solver: Solver, record: Record, search: str) -> None:
    """Choco may retry a hint for ever where it cannot remove that value.

    With any hint, `find_all_optimal_solutions` finds nothing, or ends the process.
    """
    hints = [] if search == "find_all_optimal_solutions" else record.hints
    kept = [(x, value) for x, value in hints if x.has_enumerated_domain()]
    if len(kept) < len(record.hints):
        solver.rem_hints()
        for hint in kept:
            solver.add_hint(*hint)


def _check_resumable(session: Session, time_limit: str | None) -> None:
    """Refuse a search that would run on the clock or the variables of an earlier one."""
    record = session.record
    if session.parked is not None and time_limit is not None:
        raise RuntimeError(f"time_limit would count from the call of minimize: {_IMPORT_FIRST}")
    if session.searched is not None and record.has_open_variables(since=session.searched):
        cure = "build it again" if session.parked is None else _IMPORT_FIRST
        raise RuntimeError(f"model has variables that are younger than Choco's search: {cure}")


def _add_model(add: Method, portfolio: Any, model: Model, *args: Any, **kwargs: Any) -> Any:
    _refuse_callbacks(model)
    added = add(portfolio, model, *args, **kwargs)
    # Choco would outlive a model that the user drops, and call into freed memory.
    vars(portfolio).setdefault("_softcum_models", []).append(model)
    if (record := record_if_any(model)) is not None:
        record.in_portfolio = True
    return added


def _search_portfolio(search: Method, portfolio: Any) -> Any:
    for model in vars(portfolio).get("_softcum_models", ()):
        _refuse_callbacks(model)
        if (record := record_if_any(model)) is not None:
            _prepare(record)
    return search(portfolio)


def _refuse_callbacks(model: Model) -> None:
    session = session_if_any(model)
    if session is not None and session.needs_gil:
        raise ValueError("model calls back into Python, so a ParallelPortfolio would hang")
