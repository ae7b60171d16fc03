"""Compilation: `kernel` marks a function as compilable, and `Entry` is a way in."""

import contextlib
import ctypes
import functools
import gc
import logging
import math
import os
import sys
import threading
import time
import typing
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, TypeVar

import numba
from numba.core import compiler, cpu
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from softcum_plugin._compile.digest import digest
from softcum_plugin._compile.helper import Helper
from softcum_plugin._compile.struct import Struct, numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

JIT = not numba.config.DISABLE_JIT
QUIET_SECONDS = 30  # Compilations that follow each other so closely share one notice.
NOTICE = (
    "softcum is compiling, which takes up to half a minute. Later runs load the result from disk."
)
# Every model needs this entry, and it is the slowest. A helper compiles the others meanwhile.
FIRST = "softcum_plugin._propagation.fixpoint:filter_domains"
NEXT = (
    "softcum_plugin._engine.link:wake",
    "softcum_plugin._engine.link:entailment",
    "softcum_plugin._search.tree.branching:choose",
    "softcum_plugin._search.tree.depth_first:read_bounds",
    "softcum_plugin._search.local.annealing.anneal:anneal",
    "softcum_plugin._search.tree.depth_first:walk",
    "softcum_plugin._engine.network:propagate_network",
)
# Kernels allocate nothing, so they need no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_lock = threading.RLock()


def kernel(function: Function) -> Function:
    """Let compiled code call `function`, typed by its annotations. In Python it stays as it is.

    Numba would optimise and assemble each helper again inside every caller. Here it joins the
    entry's one module instead, which about halves the first compilation.
    """

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            return _signature(function)

    infer_global(function, numba.types.Function(Typing))

    @lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.call_internal(builder, _include(context, function), signature, args)

    return function


def assertion(function: Function) -> Function:
    """Let kernels call a check that runs in Python, and that compiled code leaves out."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            return _signature(function)

    infer_global(function, numba.types.Function(Typing))
    nothing = lower_builtin(function, numba.types.VarArg(numba.types.Any))
    nothing(lambda context, *_: context.get_dummy_value())
    return function


@functools.cache
def _signature(function: Callable[..., Any]) -> Any:
    hints = typing.get_type_hints(function)
    return numba_type(hints.pop("return"))(*map(numba_type, hints.values()))


class _Lowered(NamedTuple):
    """A kernel as unoptimised LLVM code, which every entry that calls it can reuse."""

    descriptor: Any
    module: Any
    callees: list[Callable[..., Any]]
    libraries: list[Any]  # These hold the parts of Numba's own runtime that it calls.


_lowered: dict[Callable[..., Any], _Lowered] = {}
_callees: list[list[Callable[..., Any]]] = [[]]  # One list for each kernel that is being lowered.


def _include(context: Any, function: Callable[..., Any]) -> Any:
    """Add a kernel and all that it calls to the module being built. Returns its descriptor."""
    library = context.active_code_library
    _callees[-1].append(function)
    if function not in _lowered:
        _lowered[function] = _lower(context, function)
    included, pending = vars(library).setdefault("softcum_kernels", set()), [function]
    while pending and not isinstance(library, _Collector):
        callee = pending.pop()
        if callee not in included:
            included.add(callee)
            library.add_ir_module(_lowered[callee].module)
            pending += _lowered[callee].callees
            for other in _lowered[callee].libraries:
                library.add_linking_library(other)
    return _lowered[function].descriptor


class _Collector(JITCodeLibrary):
    """A library that only keeps the one module that is added to it."""

    def add_ir_module(self, module: Any) -> None:
        self.collected = module


def _lower(context: Any, function: Callable[..., Any]) -> _Lowered:
    flags, signature = compiler.Flags(), _signature(function)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.no_rewrites = False, "numpy", True
    flags.fastmath = cpu.FastMathOptions({"reassoc", "nsz"})  # This lets sums be vectorised.
    flags.boundscheck = bool(numba.config.BOUNDSCHECK)
    contexts, types = (context.typing_context, context), (signature.args, signature.return_type)
    library = _Collector(context.codegen(), function.__name__)
    _callees.append([])
    try:
        compiled = compiler.compile_extra(*contexts, function, *types, flags, {}, library)
        return _Lowered(
            compiled.fndesc, library.collected, _callees[-1], library._linking_libraries
        )
    finally:
        _callees.pop()


class Entry:
    """A kernel as a C function that returns an int, compiled on first use and cached on disk."""

    loading = 0.0  # seconds spent on compiling and loading entries, which no time limit counts

    every: ClassVar[list["Entry"]] = []
    helper: ClassVar[Helper | None] = None

    def __init__(self, function: Callable[..., int]) -> None:
        self.interpreted = function
        self.key = f"{function.__module__}:{function.__name__}"
        Entry.every.append(self)
        self._compiled: Any = None

    @property
    def address(self) -> int:
        return int(self.load().address) if JIT else 0

    def __call__(self, *args: Struct | int) -> int:
        if not JIT:
            return int(self.interpreted(*args))
        return int(self._call(*[getattr(arg, "address", arg) for arg in args]))

    @functools.cached_property
    def _call(self) -> Any:
        words = [ctypes.c_int64] * self.interpreted.__code__.co_argcount
        return ctypes.CFUNCTYPE(ctypes.c_int, *words)(self.address)

    def load(self) -> Any:
        if self._compiled is None and JIT:
            with _lock:
                if self._compiled is None:
                    began = time.perf_counter()
                    if Entry.helper is not None:
                        Entry.helper.wait_for(self.key)
                    with numba.core.event.install_listener("numba:run_pass", _CacheMiss(self.key)):
                        self._compiled = _compile(self.interpreted)
                    Entry.loading += time.perf_counter() - began
        return self._compiled


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would go through Numba's many objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def _compile(function: Callable[..., int]) -> Any:
    signature = numba.int32(*_signature(function).args)
    # Numba watches only the entry's own file. Naming the cache after all that the entry
    # reaches keeps it fresh.
    function.__qualname__ = f"{function.__name__}_{digest(function)}"
    # A damaged cache file can raise anything, so the cache is emptied and filled again.
    with contextlib.suppress(Exception):
        return numba.cfunc(signature, cache=True, **_OPTIONS)(function)
    try:
        FunctionCache(function).flush()
        return numba.cfunc(signature, cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):  # There is nowhere to write a cache.
        return numba.cfunc(signature, **_OPTIONS)(function)


class _CacheMiss(numba.core.event.Listener):
    """Numba runs passes only when the cache has nothing, so that is when to speak and get help."""

    last_pass = -math.inf

    def __init__(self, key: str) -> None:
        self._key = key

    def on_start(self, event: object) -> None:
        if time.monotonic() - _CacheMiss.last_pass > QUIET_SECONDS:
            logging.getLogger("softcum_plugin").warning(NOTICE)
        _CacheMiss.last_pass = time.monotonic()
        if self._key == FIRST and Entry.helper is None and (os.cpu_count() or 1) > 1:
            Entry.helper = Helper(NEXT)

    def on_end(self, event: object) -> None:
        _CacheMiss.last_pass = time.monotonic()


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
