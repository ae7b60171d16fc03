"""Wording that the printed results share."""

from collections.abc import Sequence

_SHOWN = 12


def name_tasks(tasks: Sequence[int]) -> str:
    names = [str(i) for i in tasks[:_SHOWN]]
    if len(tasks) > _SHOWN:
        names.append(f"{len(tasks) - _SHOWN} more")
    if len(names) < 2:
        return f"task {names[0]}" if names else "no task"
    return f"tasks {', '.join(names[:-1])} and {names[-1]}"


def resource_name(name: object, index: int) -> str:
    return f"resource {index}" if name is None else str(name)
