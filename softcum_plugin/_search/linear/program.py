"""A linear program with integer data and bounded columns, and the bound that any duals give it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._side.form import Sum

EXACT = 2.0**48  # A float holds an integer of this size exactly, and HiGHS takes it.
EPSILON = 2.0**-52  # This is the relative error of a float.
CALLS_A_CHECK = 20  # The clock is read after so many additions.


class TooLarge(Exception):
    """The program would take too long to build and solve."""


class Program:
    """Minimises a sum of columns under rows. Leaving a row out only lowers the optimum."""

    def __init__(self, most_entries: int, check_time: Callable[[], object] = bool) -> None:
        self.check_time, self._calls = check_time, 0
        self.columns = self.rows = self.entries = 0
        self.objective, self._most = Sum(), most_entries
        self._is_integer: list[bool] = []
        self._sides: list[Any] = [np.zeros((2, 0))]
        self._entries: list[Any] = [np.zeros((3, 0))]
        self._sums: list[tuple[int, Sum, bool]] = []  # These rows are laid out at the end.
        self.lo: list[int] = []
        self.hi: list[int] = []

    def reserve(self, entries: int) -> None:
        self.entries, self._calls = self.entries + entries, self._calls + 1
        if self._calls % CALLS_A_CHECK == 0:
            self.check_time()
        if self.entries > self._most:
            raise TooLarge(f"over {self._most:,} entries")

    def add_columns(self, least: Any, most: Any, is_integer: bool = True) -> Ints:
        """Add a column for each pair of bounds, and return their numbers."""
        least, most = np.broadcast_arrays(np.atleast_1d(least), most)
        self.reserve(len(least))
        self.lo += least.tolist()
        self.hi += most.tolist()
        self._is_integer += [is_integer] * len(least)
        self.columns += len(least)
        return np.arange(self.columns - len(least), self.columns)

    def add_column(self, least: int, most: int, is_integer: bool = True) -> int:
        self.reserve(1)
        self.lo.append(int(least))
        self.hi.append(int(most))
        self._is_integer.append(is_integer)
        self.columns += 1
        return self.columns - 1

    def add_rows(self, least: Any, most: Any) -> Ints:
        """Add an empty row for each pair of sides, and return their numbers."""
        count = np.broadcast(least, most).size
        sides = np.empty((2, count))
        sides[0], sides[1] = least, most
        self._sides.append(sides)
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_entries(self, rows: Any, columns: Any, coefficients: Any) -> None:
        """Add to the matrix. Entries in the same place add up."""
        count = np.broadcast(rows, columns, coefficients).size
        self.reserve(count)
        entries = np.empty((3, count))
        entries[0], entries[1], entries[2] = rows, columns, coefficients
        self._entries.append(entries)

    def require(self, row: Sum, is_equation: bool = False) -> None:
        """Keep a sum of columns at most 0, or at 0."""
        self.reserve(len(row.terms))
        self._sums.append((len(self._sums), row, is_equation))

    def bounds(self, row: Sum) -> tuple[int, int]:
        ends = [(a * self.lo[v], a * self.hi[v]) for v, a in row.terms.items()]
        return row.constant + sum(map(min, ends)), row.constant + sum(map(max, ends))

    def finished(self) -> "Matrix":
        sums, self._sums, self._most = self._sums, [], 2**62
        most = np.array([-row.constant for _, row, _ in sums], float)
        first = self.rows
        self.add_rows(np.where([x for *_, x in sums], most, -np.inf), most)
        entries = [(first + k, v, a) for k, row, _ in sums for v, a in row.terms.items()]
        self._entries.append(np.array(entries, float).reshape(-1, 3).T)
        self.check_time()
        columns = np.array([self.lo, self.hi, self._is_integer], float)
        return Matrix(self.objective, columns, np.hstack(self._sides), np.hstack(self._entries))


class Matrix:
    """A finished program, by column. Rows with numbers that floats may round are left out."""

    def __init__(self, objective: Sum, columns: Floats, sides: Floats, entries: Floats) -> None:
        self.lo, self.hi, self.is_integer = columns[0], columns[1], columns[2] > 0
        self.cost, self.constant = np.zeros(len(self.lo)), objective.constant
        self.cost[list(objective.terms)] = list(objective.terms.values())
        if np.abs([self.lo, self.hi, self.cost]).max(initial=0) > EXACT:
            raise TooLarge("numbers that floats would round")
        rows, count = entries[0].astype(np.int64), max(1, sides.shape[1])
        places, at = np.unique(entries[1].astype(np.int64) * count + rows, return_inverse=True)
        values, sizes = (np.bincount(at, x, len(places)) for x in (entries[2], np.abs(entries[2])))
        is_rough: Any = (np.abs(np.nan_to_num(sides, posinf=0, neginf=0)) > EXACT).any(axis=0)
        is_rough[places[sizes > EXACT] % count] = True
        self.least, self.most = np.where(is_rough, [[-np.inf], [np.inf]], sides)
        kept = (values != 0) & ~is_rough[places % count]
        (self.column, self.row), self.value = np.divmod(places[kept], count), values[kept]

    @cached_property
    def first(self) -> Ints:
        """Where each column's entries begin."""
        return np.append(ints(1), np.bincount(self.column, minlength=len(self.lo)).cumsum())

    def bound(self, duals: Floats) -> float:
        """Return a true lower bound, whatever the duals are (Neumaier and Shcherbina, 2004).

        For every solution x, the cost is `y.Ax + (c - yA).x`. Each term is bounded by its side or
        its column's bounds, and the margin covers all rounding.
        """
        side = np.where(duals > 0, self.least, self.most)
        is_usable = np.isfinite(side) & (np.abs(duals) < EXACT)
        y, side = np.where(is_usable, duals, 0), np.where(is_usable, side, 0)
        products, count = self.value * y[self.row], len(self.lo)
        reduced = self.cost - np.bincount(self.column, products, count)
        sizes = np.abs(self.cost) + np.bincount(self.column, np.abs(products), count)
        terms = np.concatenate([y * side, np.minimum(reduced * self.lo, reduced * self.hi)])
        errors = (np.diff(self.first) + 2) * sizes * np.maximum(np.abs(self.lo), np.abs(self.hi))
        return math.fsum(terms) - 4 * EPSILON * float(errors.sum() + np.abs(terms).sum())
