"""Choco's domains, trail and propagation, as the core's `Store`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pychoco import backend
from pychoco.exceptions import Contradiction

from softcum_plugin._adapter import Store, host_store
from softcum_pychoco._bridge import direct
from softcum_pychoco._bridge.callbacks import released

MOST_LISTED = 2**24
SHORT_RUN = 16  # So few values are quicker to read one by one than to bisect.


def connect(solver: Any) -> tuple[Store, Callable[[Any], int]]:
    """Return a solver's store, and the function that gives an object's handle in it."""
    functions = direct.functions()
    if functions is not None:
        return host_store(functions, direct.handle(solver), compiled=True), direct.handle
    objects: dict[int, Any] = {}

    def handle(wrapper: Any) -> int:
        objects[id(wrapper)] = wrapper
        return id(wrapper)

    return host_store(_portable(objects), handle(solver), compiled=False), handle


def _portable(objects: dict[int, Any]) -> dict[str, Any]:
    def update(method: str) -> Callable[[int, int], int]:
        def call(key: int, value: int) -> int:
            try:
                getattr(objects[key], method)(int(value))
            except Contradiction:
                return -1
            return 0

        return call

    return {
        "get_lb": lambda key: objects[key].get_lb(),
        "get_ub": lambda key: objects[key].get_ub(),
        "set_lb": update("update_lb"),
        "set_ub": update("update_ub"),
        "remove": update("remove_value"),
        "get_mark": lambda key: objects[key].get(),
        "set_mark": update("set"),
        "push": lambda key: objects[key]._push_state(),
        "pop": lambda key: objects[key]._pop_state(),
        "propagate": lambda key: backend.propagate(objects[key]._handle),
    }


def bounds(variable: Any) -> tuple[int, int]:
    return backend.get_intvar_lb(variable._handle_), backend.get_intvar_ub(variable._handle_)


def values_with_gaps(variable: Any) -> Sequence[int] | None:
    """Return a sorted domain, or None if it has no gap or is too wide to list."""
    if not backend.has_enumerated_domain(variable._handle_):
        return None
    first, last = bounds(variable)
    if not 2 <= last - first <= MOST_LISTED:
        return None
    with released(backend.get_domain_values(variable._handle_)) as values:
        count = backend.int_array_length(values)
        return _read_rising(values, count, first, last) if count <= last - first else None


def _read_rising(array: Any, count: int, first: int, last: int) -> Sequence[int]:
    """Copy Choco's sorted array of values, and read it only around its gaps."""
    values = np.empty(count, np.int64)
    pending = [(0, first, count - 1, last)]
    while pending:
        a, low, b, high = pending.pop()
        if high - low == b - a:
            values[a : b + 1] = np.arange(low, high + 1)
        elif b - a <= SHORT_RUN:
            values[a : b + 1] = [backend.int_array_get(array, k) for k in range(a, b + 1)]
        else:
            middle = (a + b) // 2
            value = backend.int_array_get(array, middle)
            pending += [(a, low, middle, value), (middle, value, b, high)]
    return values.data
