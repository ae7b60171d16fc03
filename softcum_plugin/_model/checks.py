"""Turn what people pass into plain integers and tuples, or say which argument is wrong."""

import itertools
import numbers
import reprlib
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints

MAX_VALUE = 2**31 - 2  # Choco's largest integer
MAX_HORIZON = 10**9
MAX_TASKS = 10**6
MAX_RESOURCES = 1000
MAX_LENGTH = 10**7  # of a calendar, a domain, cost variables, precedences, or all heights


def is_number(value: object) -> bool:
    zero_dimensional = isinstance(value, np.ndarray) and value.ndim == 0
    return zero_dimensional or isinstance(value, numbers.Number | np.bool_)


def integer(value: Any, name: str, least: int = 0, most: int = MAX_VALUE) -> int:
    if type(value) is not int:
        if not is_number(value) or isinstance(value, complex):
            raise TypeError(f"{name} must be an integer, not {describe(value)}")
        try:
            whole = int(value) == value
        except (ValueError, OverflowError, TypeError):
            whole = False
        if not whole:
            raise ValueError(f"{name} must be a whole number, not {value}")
        value = int(value)
    if value < least:
        raise ValueError(f"{name} must be at least {least:,}, not {value:,}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {value:,}")
    return int(value)


def sequence(values: Any, name: str, longest: int = MAX_LENGTH) -> tuple[Any, ...]:
    """The items in their order. Never reads far into an endless generator."""
    unordered = isinstance(values, str | bytes | Mapping | Set)
    if unordered or getattr(values, "ndim", 1) != 1 or not np.iterable(values):
        raise TypeError(f"{name} must be a flat sequence, not {describe(values)}")
    if _length(values) <= longest:
        items = tuple(itertools.islice(values, longest + 1))
        if len(items) <= longest:
            return items
    raise ValueError(f"{name} must have at most {longest:,} items")


def _length(values: Any) -> float:
    try:
        return len(values)
    except TypeError:
        return 0
    except OverflowError:
        return float("inf")


def calendar(values: Any, name: str) -> int | Ints:
    """One integer, or a read-only array with one for each time point."""
    if is_number(values) or isinstance(values, str) or not np.iterable(values):
        return integer(values, name)
    if _needs_no_check(values):
        array: Ints = np.array(values, np.int64)
    else:
        array = np.array(integers(sequence(values, name), name), np.int64)
    array.flags.writeable = False
    return array


def _needs_no_check(values: Any) -> bool:
    plain = type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu"
    sized = plain and 0 < len(values) <= MAX_LENGTH
    return sized and bool(0 <= values.min() <= values.max() <= MAX_VALUE)


def integers(values: tuple[Any, ...], name: str, least: int = 0) -> list[int]:
    return [
        x if type(x) is int and least <= x <= MAX_VALUE else integer(x, f"{name}[{k}]", least)
        for k, x in enumerate(values)
    ]


def choice(value: Any, name: str, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}, not {describe(value)}")
    return value


def describe(value: object) -> str:
    plain = value is None or isinstance(value, str | numbers.Number)
    return reprlib.repr(value) if plain else f"a {type(value).__name__}"
