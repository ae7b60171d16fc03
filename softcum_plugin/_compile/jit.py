"""`kernel` marks a function as compilable, and `Entry` is a way in from Python or C.

An installed package takes its entries from its library. A checkout compiles them with Numba. With
neither, or under `NUMBA_DISABLE_JIT=1` in a checkout, they run as plain Python.
"""

import ctypes
import functools
import importlib.util
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from softcum_plugin._compile import library
from softcum_plugin._compile.struct import Struct

Function = TypeVar("Function", bound=Callable[..., Any])

LIBRARY = library.load()
ON_DEMAND = False
if LIBRARY is None and importlib.util.find_spec("numba"):
    from softcum_plugin._compile import lowering, on_demand

    ON_DEMAND = on_demand.IS_ON
elif LIBRARY is None:
    logging.getLogger("softcum_plugin").warning(
        "softcum has neither its compiled library nor Numba, so it runs far slower."
    )
JIT = ON_DEMAND or LIBRARY is not None  # Entries are machine code.
_lock = threading.RLock()


def kernel(function: Function) -> Function:
    """Let compiled code call `function`, typed by its annotations. In Python it stays as it is."""
    if ON_DEMAND:
        lowering.register(function)
    return function


def assertion(function: Function) -> Function:
    """Let kernels call a check that runs in Python, and that compiled code leaves out."""
    if ON_DEMAND:
        lowering.register(function, is_left_out=True)
    return function


class Entry:
    """A kernel as a C function that takes words and returns an int."""

    loading = 0.0  # These seconds went into compiling entries, and no time limit counts them.
    every: ClassVar[list["Entry"]] = []

    def __init__(self, function: Callable[..., int]) -> None:
        self.interpreted = function
        self.key = f"{function.__module__}:{function.__name__}"
        Entry.every.append(self)
        self._compiled: Any = None

    @functools.cached_property
    def address(self) -> int:
        if LIBRARY is not None:
            return ctypes.cast(LIBRARY[library.symbol(self.key)], ctypes.c_void_p).value or 0
        self.load()
        return int(self._compiled.address) if ON_DEMAND else 0

    def __call__(self, *args: Struct | int) -> int:
        if not JIT:
            return int(self.interpreted(*args))
        return int(self._call(*[getattr(arg, "address", arg) for arg in args]))

    @functools.cached_property
    def _call(self) -> Any:
        words = [ctypes.c_int64] * self.interpreted.__code__.co_argcount
        return ctypes.CFUNCTYPE(ctypes.c_int, *words)(self.address)

    def load(self) -> None:
        """Compile it now, or read it from the cache, unless the library has it."""
        with _lock:
            if ON_DEMAND and self._compiled is None:
                began = time.perf_counter()
                self._compiled = on_demand.compiled(self.interpreted)
                Entry.loading += time.perf_counter() - began
