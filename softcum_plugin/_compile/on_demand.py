"""Compile one entry with Numba, as a checkout does, and cache it on disk."""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache

from softcum_plugin._compile.collector import without_collection
from softcum_plugin._compile.digest import digest
from softcum_plugin._compile.lowering import signature_of

IS_ON = not numba.config.DISABLE_JIT
QUIET_SECONDS = 30  # Compilations that follow each other so closely share one notice.
NOTICE = "softcum is compiling, which takes up to a minute. "
KEPT = "Later runs load the result from disk."
NOT_KEPT = "It cannot write a cache, so every run will: set NUMBA_CACHE_DIR to a writable folder."
# Kernels allocate nothing, so they need no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@without_collection()
def compiled(function: Callable[..., int]) -> Any:
    """Return a C function with an `address`, which holds for as long as it is kept."""
    # Numba watches only the entry's own file. Naming the cache after all that the entry
    # reaches keeps it fresh.
    function.__qualname__ = f"{function.__name__}_{digest(function)}"
    # A damaged cache file can raise anything, so the cache is emptied and filled again.
    with contextlib.suppress(Exception):
        return _compile(function, is_cached=True)
    try:
        FunctionCache(function).flush()
        return _compile(function, is_cached=True)
    except (RuntimeError, OSError):
        return _compile(function, is_cached=False)


def _compile(function: Callable[..., int], is_cached: bool) -> Any:
    signature = numba.int32(*signature_of(function).args)
    notice = _CacheMiss(NOTICE + (KEPT if is_cached else NOT_KEPT))
    with numba.core.event.install_listener("numba:run_pass", notice):
        return numba.cfunc(signature, cache=is_cached, **_OPTIONS)(function)


class _CacheMiss(numba.core.event.Listener):
    """Numba runs passes only when the cache has nothing, so that is when to give the notice."""

    last_pass, last_notice = -math.inf, ""

    def __init__(self, notice: str) -> None:
        self._notice = notice

    def on_start(self, event: object) -> None:
        is_recent = time.monotonic() - _CacheMiss.last_pass <= QUIET_SECONDS
        if not is_recent or self._notice != _CacheMiss.last_notice:
            logging.getLogger("softcum_plugin").warning(self._notice)
        _CacheMiss.last_pass, _CacheMiss.last_notice = time.monotonic(), self._notice

    def on_end(self, event: object) -> None:
        _CacheMiss.last_pass = time.monotonic()
