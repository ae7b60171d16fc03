"""Hand Python functions to Choco, which drops any exception that they raise."""

import contextlib
import ctypes
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pychoco import backend
from pychoco._utils import make_intvar_array

from softcum_pychoco._bridge import direct

PRIORITY = 6  # cubic: after the model's cheaper constraints
# pychoco's fixed tables, less a share for the user's own callbacks, which we cannot count.
TABLE_PROPAGATORS, TABLE_SEARCHES = 4000, 1000
_propagators, _searches = itertools.count(1), itertools.count(1)


class Callback:
    """A C function that runs `body`. After any exception it tells `on_error`, and is silent.

    Python may raise KeyboardInterrupt as a function is entered, before its `try`. A generator
    resumes inside its `try`, so nothing can slip out.
    """

    def __init__(
        self,
        body: Callable[[], int],
        on_error: Callable[[BaseException], int],
    ) -> None:
        steps = _serve(body, on_error)
        next(steps)
        self._function = ctypes.CFUNCTYPE(ctypes.c_int)(steps.__next__)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value or 0

    def __call__(self) -> int:
        return int(self._function())


def _serve(body: Callable[[], int], on_error: Callable[[BaseException], int]) -> Iterator[int]:
    error: BaseException | None = None
    while True:
        try:
            yield 0 if error is None else on_error(error)
            while True:
                yield body() if error is None else on_error(error)
        except GeneratorExit:
            raise
        except BaseException as caught:
            error = error or caught


@contextlib.contextmanager
def released(handle: Any) -> Iterator[Any]:
    """Destroy a handle after use, since its Java object would keep the whole model alive."""
    try:
        yield handle
    finally:
        backend.chocosolver_handles_destroy(handle)


def custom_constraint(variables: Sequence[Any], wake: int, ask: int, context: int = 0) -> Any:
    """Make a custom constraint from callbacks given by address. Returns its handle."""
    with released(make_intvar_array(variables)) as array:
        if direct.can_register():
            return direct.custom_constraint(array, context, wake, ask, PRIORITY)
        if next(_propagators) > TABLE_PROPAGATORS:
            raise RuntimeError(
                f"on this platform pychoco holds about {TABLE_PROPAGATORS:,} custom constraints "
                "in the life of a process; build further models in a new process"
            )
        return backend.create_custom_constraint(array, wake, ask, PRIORITY)


def custom_search(solver: Any, variables: Sequence[Any], variable: int, value: int) -> bool:
    """Set a custom search. Returns False if pychoco has no room for another."""
    with released(make_intvar_array(variables)) as array:
        if direct.can_register():
            direct.custom_search(solver, array, variable, value)
        elif next(_searches) <= TABLE_SEARCHES:
            backend.set_custom_search(solver._handle, array, variable, value)
        else:
            return False
    return True
