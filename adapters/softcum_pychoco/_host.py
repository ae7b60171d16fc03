"""Choco's domains, trail and propagation, as functions that kernels call."""

from collections.abc import Callable
from typing import Any

from pychoco import backend
from pychoco.exceptions import Contradiction

from softcum_plugin._compile.struct import Struct
from softcum_pychoco import _direct


class Host(Struct):
    """The first argument is always a handle. An update returns -1 if it empties the domain."""

    get_lb: Callable[[int], int]
    get_ub: Callable[[int], int]
    set_lb: Callable[[int, int], int]
    set_ub: Callable[[int, int], int]
    remove: Callable[[int, int], int]
    get_mark: Callable[[int], int]  # of an integer that Choco restores when it backtracks
    set_mark: Callable[[int, int], int]
    push: Callable[[int], int]
    pop: Callable[[int], int]
    propagate: Callable[[int], int]  # 0 on failure


def connect() -> tuple[Host, Callable[[Any], int], bool]:
    """A host, the function that gives an object's handle, and whether the calls are direct."""
    direct: Any = _direct.functions()
    if direct is not None:
        return Host(**direct), _direct.handle, True
    objects: dict[int, Any] = {}

    def handle(wrapper: Any) -> int:
        objects[id(wrapper)] = wrapper
        return id(wrapper)

    return _portable(objects), handle, False


def _portable(objects: dict[int, Any]) -> Host:
    def update(method: str) -> Callable[[int, int], int]:
        def call(key: int, value: int) -> int:
            try:
                getattr(objects[key], method)(int(value))
            except Contradiction:
                return -1
            return 0

        return call

    return Host(
        get_lb=lambda key: objects[key].get_lb(),
        get_ub=lambda key: objects[key].get_ub(),
        set_lb=update("update_lb"),
        set_ub=update("update_ub"),
        remove=update("remove_value"),
        get_mark=lambda key: objects[key].get(),
        set_mark=update("set"),
        push=lambda key: objects[key]._push_state(),
        pop=lambda key: objects[key]._pop_state(),
        propagate=lambda key: backend.propagate(objects[key]._handle),
    )
