"""Direct calls into pychoco's shared objects. This is private API, checked on first use.

Two things come of it. Compiled code reads and writes domains through the C functions of
`_backend`. And callbacks are handed straight to Choco, past the tables in `_backend` that hold
4,096 propagators and 1,024 searches for the life of the process, and overflow unchecked.
"""

import ctypes
import functools
from typing import Any

from pychoco import Model, _backend

from softcum_pychoco._version import IS_TESTED

_WORD = ctypes.c_int64
# Our name: the C function, and how many arguments it takes.
_FUNCTIONS = {
    "get_lb": ("get_intvar_lb", 1),
    "get_ub": ("get_intvar_ub", 1),
    "set_lb": ("update_intvar_lb", 2),
    "set_ub": ("update_intvar_ub", 2),
    "remove": ("remove_intvar_value", 2),
    "get_mark": ("state_int_get", 1),
    "set_mark": ("state_int_set", 2),
    "push": ("push_state", 1),
    "pop": ("pop_state", 1),
    "propagate": ("propagate", 1),
}
_RTLD_DI_TLS_DATA = 10


class CFunction:
    """A C function that Python can call, and compiled code by its address."""

    def __init__(self, symbol: Any, arguments: int) -> None:
        self.address = ctypes.cast(symbol, ctypes.c_void_p).value
        self._call = ctypes.PYFUNCTYPE(ctypes.c_int, *[_WORD] * arguments)(self.address)  # type: ignore[arg-type]

    def __call__(self, *args: int) -> int:
        return int(self._call(*map(int, args)))


@functools.cache
def _library() -> ctypes.PyDLL:
    return ctypes.PyDLL(_backend.__file__)


@functools.cache
def functions() -> dict[str, CFunction] | None:
    """Return pychoco's C functions, or None if they are missing or misbehave."""
    try:
        found = {ours: CFunction(_library()[c], count) for ours, (c, count) in _FUNCTIONS.items()}
        model = Model()
        x, mark = model.intvar(3, 9), model.make_state_int(0)
        found["set_lb"](handle(x), 4)
        found["set_ub"](handle(x), 8)
        found["remove"](handle(x), 6)
        found["set_mark"](handle(mark), 5)
        seen = (
            found["get_lb"](handle(x)),
            found["get_ub"](handle(x)),
            found["get_mark"](handle(mark)),
        )
        refuses = found["set_lb"](handle(x), 9) < 0
    except (OSError, AttributeError, TypeError):
        return None
    return (
        found if refuses and seen == (4, 8, 5) and x.get_domain_values() == [4, 5, 7, 8] else None
    )


def handle(wrapper: Any) -> int:
    return int(wrapper._handle_)


@functools.cache
def can_register() -> bool:
    """Choco's own entry points cannot be tried out safely, so they are used only where known."""
    try:
        return IS_TESTED and functions() is not None and _thread() != 0
    except (OSError, AttributeError, TypeError):
        return False


def _thread() -> int:
    """Return Choco's handle of this thread, the only thread-local variable of `_backend`."""
    _backend.chocosolver_init()  # attaches the thread
    block = ctypes.c_void_p()
    library = ctypes.c_void_p(_library()._handle)
    ctypes.CDLL(None).dlinfo(library, _RTLD_DI_TLS_DATA, ctypes.byref(block))
    return _WORD.from_address(block.value).value if block.value else 0


def _call_choco(name: str, *words: int) -> int:
    function = _library()[f"Java_org_chocosolver_capi_{name}"]
    function.restype = _WORD
    return int(function(*map(_WORD, (_thread(), *words))))


def custom_constraint(variables: Any, context: int, wake: int, ask: int, priority: int) -> Any:
    """Choco will call `wake(thread, context, variables)` and `ask(thread, context)`."""
    arguments = int(variables), context, wake, context, ask, priority
    made = _call_choco("ConstraintApi_create_custom_constraint", *arguments)
    return _backend.chocosolver_ptr_from_long(made)


def custom_search(solver: Any, variables: Any, pick_variable: int, pick_value: int) -> None:
    arguments = handle(solver), int(variables), 0, pick_variable, 0, pick_value
    _call_choco("SearchApi_set_custom_search", *arguments)


def holds_gil() -> CFunction:
    return CFunction(ctypes.pythonapi.PyGILState_Check, 0)
