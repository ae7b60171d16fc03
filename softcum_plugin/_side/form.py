"""The expressions and formulas into which an adapter translates a host's constraints.

A variable is its index in the host. "At most 2 of these overloads are above 0" is

    compare(total(truth(compare(variable(v), ">", 0)) for v in overloads), "<=", 2)
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAX, TRUTH, ELEMENT, QUOTIENT = range(4)  # These are the kinds of function.
MOST_DIFFERENT = 200
LARGEST = 2**60  # A row whose terms could sum to more than this might overflow, and is left out.


@dataclass(frozen=True, eq=False)
class Function:
    """A value that depends on others. `arguments` are sums, or one formula for a truth."""

    kind: int
    arguments: tuple[Any, ...]


class Sum:
    """A constant, plus integer multiples of variables and functions."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Any, int] | None = None, constant: int = 0) -> None:
        self.terms, self.constant = terms or {}, constant

    def __add__(self, other: "Sum | int") -> "Sum":
        if isinstance(other, int):
            return Sum(self.terms, self.constant + other)
        return total((self, other))

    def __mul__(self, factor: int) -> "Sum":
        terms = {term: factor * a for term, a in self.terms.items()} if factor else {}
        return Sum(terms, factor * self.constant)

    def __neg__(self) -> "Sum":
        return self * -1

    def __sub__(self, other: "Sum | int") -> "Sum":
        return self + -other

    def without(self, term: Any) -> "Sum":
        return Sum({x: a for x, a in self.terms.items() if x != term}, self.constant)

    def solved_for(self, v: int) -> "Sum":
        """Return what v equals where this sum is 0. Its coefficient must be 1 or -1."""
        return self.without(v) * -self.terms[v]


@dataclass(frozen=True, eq=False)
class Product:
    """The product of two sums."""

    left: Sum
    right: Sum


@dataclass(frozen=True, eq=False)
class AtMostZero:
    sum: Sum


@dataclass(frozen=True, eq=False)
class IsZero:
    sum: Sum


@dataclass(frozen=True, eq=False)
class AllOf:
    parts: Sequence["Formula"]


@dataclass(frozen=True, eq=False)
class AnyOf:
    parts: Sequence["Formula"]


class Unknown:
    """A constraint that was not read. Both it and its negation are taken to hold."""


Formula = AtMostZero | IsZero | AllOf | AnyOf | Unknown
UNKNOWN = Unknown()


class SideConstraint(NamedTuple):
    """A formula that every solution satisfies, with the host's name for its kind."""

    kind: str
    formula: Formula


class Cumulative(NamedTuple):
    """A hard resource. A task is its start, its duration, and its end unless that is their sum."""

    tasks: Sequence[tuple[int, int, int | None]]
    heights: list[int]
    capacity: int
    is_implied: bool = False  # Then a rule that was read implies it, and `capacity` is a number.

    def variables(self) -> list[int]:
        named = (v for task in self.tasks for v in task if v is not None)
        return [*named, *self.heights, *([] if self.is_implied else [self.capacity])]


@dataclass
class Reading:
    """What an adapter has read of a model's other constraints."""

    constraints: list[SideConstraint] = field(default_factory=list)
    cumulatives: list[Cumulative] = field(default_factory=list)
    unread: Counter[str] = field(default_factory=Counter)  # The rest are counted by kind.
    # These are the variables of each unread constraint that is known to have just two.
    unread_pairs: list[tuple[int, int]] = field(default_factory=list)
    limited: set[int] = field(default_factory=set)  # The domains of these are likely to bind.


def variable(index: int) -> Sum:
    return Sum({index: 1})


def constant(value: int) -> Sum:
    return Sum({}, int(value))


def total(parts: Iterable[Sum]) -> Sum:
    terms: dict[Any, int] = {}
    offset = 0
    for part in parts:
        offset += part.constant
        for term, a in part.terms.items():
            terms[term] = terms.get(term, 0) + a
    return Sum({term: a for term, a in terms.items() if a}, offset)


def maximum(parts: Iterable[Sum]) -> Sum:
    return Sum({Function(MAX, tuple(parts)): 1})


def minimum(parts: Iterable[Sum]) -> Sum:
    return -maximum(-part for part in parts)


def absolute(value: Sum) -> Sum:
    return maximum((value, -value))


def element(index: Sum, items: Iterable[Sum]) -> Sum:
    """Return the item at `index`, counted from 0. An index out of range takes the nearest item."""
    return Sum({Function(ELEMENT, (index, *items)): 1})


def floor_quotient(value: Sum, divisor: int) -> Sum:
    """Divide by a positive constant, and round down."""
    return Sum({Function(QUOTIENT, (value, constant(divisor))): 1})


def multiplied(left: Sum, right: Sum) -> Sum:
    return Sum({Product(left, right): 1})


def truth(formula: Formula) -> Sum:
    """Return 1 where a formula holds, and 0 elsewhere. It must have no unknown part."""
    return Sum({Function(TRUTH, (formula,)): 1})


def compare(left: Sum, relation: str, right: Sum | int) -> Formula:
    """`relation` is one of =, !=, <, <=, > and >=."""
    gap = left - right
    if relation in ("=", "!="):
        return IsZero(gap) if relation == "=" else negation(IsZero(gap))
    strictness = {"<=": 0, ">=": 0, "<": 1, ">": 1}[relation]
    return AtMostZero((gap if relation[0] == "<" else -gap) + strictness)


def between(value: Sum, least: int, most: int) -> Formula:
    return AllOf([compare(value, ">=", least), compare(value, "<=", most)])


def member(value: Sum, allowed: Iterable[int]) -> Formula:
    """Say that a value lies between the least and the greatest allowed, and in no gap."""
    values = sorted({int(x) for x in allowed})
    if not values:
        return AnyOf([])
    gaps = [
        AnyOf([compare(value, "<=", a), compare(value, ">=", b)])
        for a, b in itertools.pairwise(values)
        if b > a + 1
    ]
    return AllOf([between(value, values[0], values[-1]), *gaps])


def all_different(values: Sequence[Sum]) -> Formula:
    """Say that each pair differs. Too many pairs are left to the host."""
    if len(values) > MOST_DIFFERENT:
        return UNKNOWN
    return AllOf([compare(a, "!=", b) for a, b in itertools.combinations(values, 2)])


def negation(formula: Formula) -> Formula:
    if isinstance(formula, AtMostZero):
        return AtMostZero(-formula.sum + 1)
    if isinstance(formula, IsZero):
        return AnyOf([AtMostZero(formula.sum + 1), AtMostZero(-formula.sum + 1)])
    if isinstance(formula, Unknown):
        return formula
    parts = [negation(part) for part in formula.parts]
    return AnyOf(parts) if isinstance(formula, AllOf) else AllOf(parts)


def implication(condition: Formula, consequence: Formula) -> Formula:
    return AnyOf([negation(condition), consequence])


def equivalence(boolean: Sum, formula: Formula) -> Formula:
    """Say that a variable of 0 or 1 tells whether a formula holds."""
    if is_known(formula):
        return IsZero(boolean - truth(formula))
    is_set = compare(boolean, ">=", 1)
    return AllOf([implication(is_set, formula), implication(formula, is_set)])


def linear_rows(formula: Formula, domains: Sequence[Sequence[int]]) -> list[Sum]:
    """Return the rows of a linear comparison, each at most 0, unless they could overflow."""
    if not isinstance(formula, AtMostZero | IsZero):
        return []
    row = formula.sum
    sizes = (abs(a) * max(-domains[v][0], domains[v][-1]) for v, a in row.terms.items())
    if abs(row.constant) + sum(sizes) > LARGEST:
        return []
    return [row, -row] if isinstance(formula, IsZero) else [row]


def is_known(formula: Formula) -> bool:
    """Tell whether a formula has no unknown part."""
    if isinstance(formula, AllOf | AnyOf):
        return all(map(is_known, formula.parts))
    return not isinstance(formula, Unknown)


def variables_in(*items: Any) -> Iterator[int]:
    """Yield each use of a variable in formulas or expressions. A shared function counts once."""
    pending, seen = list(items), set()
    while pending:
        item = pending.pop()
        if isinstance(item, int):
            yield item
        elif isinstance(item, Sum):
            pending += item.terms
        elif isinstance(item, AtMostZero | IsZero):
            pending.append(item.sum)
        elif isinstance(item, AllOf | AnyOf):
            pending += item.parts
        elif not isinstance(item, Unknown) and item not in seen:
            seen.add(item)
            pending += (item.left, item.right) if isinstance(item, Product) else item.arguments
