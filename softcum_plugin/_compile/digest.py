"""Compute a digest of all that an entry's machine code depends on, so a cache is never stale."""

import functools
import hashlib
import types
import typing
from collections.abc import Callable, Iterator
from enum import EnumMeta
from pathlib import Path
from typing import Any

import numba

from softcum_plugin._compile.struct import Struct


def digest(function: Callable[..., Any]) -> str:
    seen: dict[Any, str] = {}
    pending: list[Any] = [function]
    while pending:
        item = pending.pop()
        if item not in seen:
            seen[item], reached = _describe(item)
            pending += reached
    text = "\n".join([_compiler(), repr(numba.config.BOUNDSCHECK), *sorted(seen.values())])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.cache
def _compiler() -> str:
    return "".join(file.read_text() for file in sorted(Path(__file__).parent.glob("*.py")))


def _describe(item: Any) -> tuple[str, list[Any]]:
    """Return the text of a kernel or a struct, and the kernels and structs that it names."""
    if isinstance(item, types.FunctionType):
        code, hints = item.__code__, item.__annotations__
        named = [item.__globals__.get(name) for name in code.co_names]
        constants: list[Any] = [
            list(x) if isinstance(x, EnumMeta) else x for x in named if _is_constant(x)
        ]
        text = repr((item.__name__, code.co_code, code.co_consts, code.co_names, constants, hints))
        kernels = [x for x in named if isinstance(x, types.FunctionType)]
        return text, [*kernels, *_structs(hints.values())]
    return repr((item.__name__, item._fields)), list(_structs(h for _, h in item._fields.values()))


def _is_constant(value: object) -> bool:
    return isinstance(value, int | float | tuple | EnumMeta)


def _structs(hints: Any) -> Iterator[Any]:
    for hint in hints:
        if isinstance(hint, type) and issubclass(hint, Struct) and hint is not Struct:
            yield hint
        else:
            yield from _structs(hint if isinstance(hint, list) else typing.get_args(hint))
