"""Turn kernels into LLVM code.

Numba would optimise and assemble each helper again inside every caller. Here it joins the entry's
one module instead, which about halves the compilation.
"""

import functools
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numba.core import compiler, cpu
from numba.core.codegen import JITCodeLibrary
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from softcum_plugin._compile.struct_types import numba_type


def register(function: Callable[..., Any], is_left_out: bool = False) -> None:
    """Let compiled code call a function, typed by its annotations."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            return signature_of(function)

    infer_global(function, numba.types.Function(Typing))

    @lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if is_left_out:
            return context.get_dummy_value()
        return context.call_internal(builder, include(context, function), signature, args)


@functools.cache
def signature_of(function: Callable[..., Any]) -> Any:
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


def include(context: Any, function: Callable[..., Any]) -> Any:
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
    flags, signature = compiler.Flags(), signature_of(function)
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
