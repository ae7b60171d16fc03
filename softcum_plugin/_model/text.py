"""Wording that printed results, explanations and warnings share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

_SHOWN = 12
BATTERY = "For something that gives back, see the battery in docs/recipes-decisions.md"


def task_name(names: Sequence[str | None], i: int) -> str:
    name = names[i]
    return f"task {i}" if name is None else name


def name_tasks(names: Sequence[str | None], tasks: Iterable[int]) -> str:
    listed = list({task_name(names, i): i for i in tasks}.values())  # Slices repeat a name.
    named = any(names[i] is not None for i in listed)
    if len(listed) < 2:
        return task_name(names, listed[0]) if listed else "no task"
    words = [task_name(names, i) if named else str(i) for i in listed[:_SHOWN]]
    if len(listed) > _SHOWN:
        words.append(f"{len(listed) - _SHOWN} more")
    return f"{'' if named else 'tasks '}{', '.join(words[:-1])} and {words[-1]}"


def resource_name(name: object, index: int) -> str:
    return f"resource {index}" if name is None else str(name)


def budget_name(name: object, index: int) -> str:
    return f"budgets[{index}]" if name is None else f"budget {name}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def list_values(values: Sequence[int], text: Callable[[int], str] = str) -> str:
    """Write a sorted domain briefly, such as "2 to 4" or "1 or 5"."""
    if len(values) > 2 and values[-1] - values[0] == len(values) - 1:
        return f"{text(values[0])} to {text(values[-1])}"
    if len(values) > _SHOWN:
        return f"{len(values):,} values from {text(values[0])} to {text(values[-1])}"
    return " or ".join(map(text, values))


def source_of(term: Any, positional: int = 0) -> str:
    """Python source for a term, without the fields that are at their defaults."""
    shown: list[str] = []
    for k, field in enumerate(fields(term)):
        value = getattr(term, field.name)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        elif type(value) is tuple and k >= positional and value != field.default:
            value = list(value)
        if not (type(value) is type(field.default) and value == field.default):
            shown.append(repr(value) if k < positional else f"{field.name}={value!r}")
    return f"{type(term).__name__}({', '.join(shown)})"
