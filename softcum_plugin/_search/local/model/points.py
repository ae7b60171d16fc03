"""A *point* is a task's start or its end. Task i has the points 2i and 2i + 1."""

from softcum_plugin._compile.jit import kernel


@kernel
def task_of(point: int) -> int:
    return point >> 1


@kernel
def is_end(point: int) -> bool:
    return point & 1 == 1
