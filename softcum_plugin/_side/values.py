"""Work out sums and formulas where every variable has a value."""

from collections.abc import Sequence
from typing import Any

from softcum_plugin._compile.struct import Ints
from softcum_plugin._side.form import (
    ELEMENT,
    MAX,
    TRUTH,
    AllOf,
    AtMostZero,
    Formula,
    IsZero,
    Product,
    Sum,
    Unknown,
)


def holds(formula: Formula, values: Sequence[int] | Ints) -> bool | None:
    """Tell whether a formula is true, or return None if that rests on a part that was not read."""
    if isinstance(formula, Unknown):
        return None
    if isinstance(formula, AtMostZero | IsZero):
        value = value_of(formula.sum, values)
        return value == 0 if isinstance(formula, IsZero) else value <= 0
    verdicts = {holds(part, values) for part in formula.parts}
    deciding = not isinstance(formula, AllOf)
    if deciding in verdicts:
        return deciding
    return None if None in verdicts else not deciding


def value_of(row: Sum, values: Sequence[int] | Ints) -> int:
    return row.constant + sum(a * _term_value(term, values) for term, a in row.terms.items())


def _term_value(term: Any, values: Sequence[int] | Ints) -> int:
    if isinstance(term, int):
        return int(values[term])
    if isinstance(term, Product):
        return value_of(term.left, values) * value_of(term.right, values)
    if term.kind == TRUTH:
        return int(bool(holds(term.arguments[0], values)))
    first, *rest = (value_of(row, values) for row in term.arguments)
    if term.kind == MAX:
        return max([first, *rest])
    return rest[min(max(first, 0), len(rest) - 1)] if term.kind == ELEMENT else first // rest[0]
