"""Turn what people pass into plain integers and tuples, or say which argument is wrong."""

import datetime
import decimal
import itertools
import math
import numbers
import reprlib
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints

MAX_VALUE = 2**31 - 2  # Choco's largest integer
MAX_HORIZON = 10**9
MAX_TASKS = 10**6
MAX_RESOURCES = 1000
MAX_CHOICES = 1000  # modes of a task, tiers of a penalty, or budgets
MAX_LENGTH = 10**7  # of a calendar, a domain, cost variables, precedences, or all heights

ItemCheck = Callable[[Any, str], Any]  # It takes an item and its name, and returns it checked.


def is_number(value: object) -> bool:
    if type(value) is int:
        return True
    zero_dimensional = isinstance(value, np.ndarray) and value.ndim == 0
    number = zero_dimensional or isinstance(value, numbers.Number | np.bool_)
    return number and not isinstance(value, np.timedelta64)


def integer(value: Any, name: str, least: int = 0, most: int = MAX_VALUE) -> int:
    if type(value) is not int:
        if not is_number(value) or isinstance(value, complex):
            raise TypeError(f"{name} must be an integer, not {describe(value)}{cure(value)}")
        try:
            whole = int(value) == value
        except (ValueError, OverflowError, TypeError):
            whole = False
        if not whole:
            raise ValueError(f"{name} must be a whole number, not {value}{cure(value)}")
        value = int(value)
    if value < least:
        raise ValueError(f"{name} must be at least {least:,}, not {value:,}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {value:,}")
    return int(value)


def sequence(values: Any, name: str, longest: int = MAX_LENGTH) -> tuple[Any, ...]:
    """Return the items in their order, without reading far into an endless generator."""
    unordered = isinstance(values, str | bytes | Mapping | Set)
    if unordered or getattr(values, "ndim", 1) != 1 or not np.iterable(values):
        raise TypeError(f"{name} must be a flat sequence, not {describe(values)}")
    if _length(values) <= longest:
        items = tuple(itertools.islice(values, longest + 1))
        if len(items) <= longest:
            return items
    raise ValueError(f"{name} must have at most {longest:,} items")


class Labelled(tuple[Any, ...]):
    """The items of a pandas Series, with the labels that may name their tasks."""

    labels: tuple[Any, ...]


def column(values: Any, name: str, each: ItemCheck | None = None) -> tuple[Any, ...]:
    """Return an item for each task, with their labels if there are any. `each` checks an item."""
    items = sequence(values, name, MAX_TASKS)
    if each is not None:
        items = tuple(each(x, f"{name}[{i}]") for i, x in enumerate(items))
    index = values.labels if isinstance(values, Labelled) else getattr(values, "index", None)
    if not np.iterable(index) or type(index).__name__ == "RangeIndex":
        return items
    labelled = Labelled(items)
    labelled.labels = tuple(index)
    return labelled


def by_task(values: Any, name: str, each: ItemCheck | None = None) -> Any:
    """Return a dict by task for a mapping, and a `column` for anything else."""
    if isinstance(values, Mapping):
        return {k: each(x, f"{name}[{describe(k)}]") if each else x for k, x in values.items()}
    return column(values, name, each)


def _length(values: Any) -> float:
    try:
        return len(values)
    except TypeError:
        return 0
    except OverflowError:
        return float("inf")


def calendar(values: Any, name: str, least: int = 0) -> int | Ints:
    """Return one integer, or a read-only array with one for each time point."""
    if is_number(values) or isinstance(values, str) or not np.iterable(values):
        return integer(values, name, least)
    if _needs_no_check(values, least):
        array: Ints = np.array(values, np.int64)
    else:
        array = np.array(integers(sequence(values, name), name, least), np.int64)
    array.flags.writeable = False
    return array


def _needs_no_check(values: Any, least: int) -> bool:
    plain = type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu"
    sized = plain and 0 < len(values) <= MAX_LENGTH
    return sized and bool(least <= values.min() <= values.max() <= MAX_VALUE)


def integers(values: tuple[Any, ...], name: str, least: int = 0) -> list[int]:
    return [
        x if type(x) is int and least <= x <= MAX_VALUE else integer(x, f"{name}[{k}]", least)
        for k, x in enumerate(values)
    ]


def choice(value: Any, name: str, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}, not {describe(value)}")
    return value


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {describe(value)}")
    return bool(value)


def objectives(items: Any, name: str, count: int | None = None) -> dict[str, Any]:
    """Return each objective of a list by its label. There must be `count`, or else at least one."""
    found = sequence(items, name, MAX_CHOICES)
    if not found or count not in (None, len(found)):
        wanted = "at least one variable" if count is None else f"{count} variables"
        raise ValueError(f"{name} must list {wanted}, not {len(found)}")
    return {f"{name}[{k}]": x for k, x in enumerate(found)}


def is_missing(value: object) -> bool:
    """Tell whether a value is an empty cell, as pandas and NumPy give it."""
    empty = type(value).__name__ in ("NAType", "NaTType")
    return empty or (isinstance(value, float | np.floating) and math.isnan(value))


def describe(value: object) -> str:
    plain = value is None or isinstance(value, str | numbers.Number) or is_missing(value)
    value = value.item() if isinstance(value, np.generic) else value
    return reprlib.repr(value) if plain else f"a {type(value).__name__}"


def cure(value: Any) -> str:
    """Return advice on a value that should have been an integer, to end a message with."""
    if is_missing(value):
        return ": the cell is empty; fill it, as with fillna(0), or drop its row"
    if isinstance(value, str):
        return ": it is text; convert it with int(), or its column with pandas.to_numeric"
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return ": turn dates and lengths of time into time points with a TimeGrid"
    if isinstance(value, numbers.Real | decimal.Decimal) and math.isfinite(value):
        return ": count in a smaller unit, such as cents for money, and round() the result"
    return ""


def rows(values: Any, name: str) -> tuple[Any, ...]:
    """Return the items of a sequence or a set, or the rows of a table."""
    if getattr(values, "ndim", 1) == 2:
        values = np.asarray(values, object).tolist()
    return sequence(list(values) if isinstance(values, set | frozenset) else values, name)


def pair(value: Any, name: str, meaning: str, least: int = 0) -> tuple[int, int]:
    items = sequence(value, name, longest=2)
    if len(items) != 2:
        raise ValueError(f"{name} must be a pair of {meaning}")
    return integer(items[0], name, least), integer(items[1], name, least)
