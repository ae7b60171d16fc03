"""Write every flat rule as clauses, which is all that the propagators need to know.

`z = max(a, b)` becomes `a <= z`, `b <= z`, and `z <= a or z <= b`.
"""

import itertools
from collections.abc import Iterable, Iterator

from softcum_plugin._side.flat import CLAUSE, EQUATION, PRODUCT, FlatRule
from softcum_plugin._side.form import MAX, QUOTIENT, TRUTH, Sum, variable

Clause = list[Sum]  # Some row is at most 0.


def clauses_of(rules: Iterable[FlatRule]) -> Iterator[Clause]:
    for kind, rows, result in rules:
        z = variable(result)
        if kind == CLAUSE:
            yield rows
        elif kind == EQUATION:
            yield from ([rows[0]], [-rows[0]])
        elif kind == MAX:
            yield from ([row - z] for row in rows)
            yield [z - row for row in rows]
        elif kind == TRUTH:
            yield from ([z - 1], [-z], [z, *rows])
            yield from ([-z + 1, -row + 1] for row in rows)
        elif kind == QUOTIENT:
            remainder = rows[0] - z * rows[1].constant
            yield from ([-remainder], [remainder - rows[1] + 1])
        elif kind != PRODUCT:  # Other rules give the linear bounds of a product.
            yield from _element(z, rows[0], rows[1:])


def _element(z: Sum, index: Sum, items: list[Sum]) -> Iterator[Clause]:
    """Each run of equal items gives z its value, unless the index is before or after the run."""
    first = 0
    for _, run in itertools.groupby(items, lambda item: (item.constant, item.terms)):
        stop = first + len(list(run))
        elsewhere = [index - first + 1] if first > 0 else []
        if stop < len(items):
            elsewhere.append(-index + stop)
        yield from ([*elsewhere, z - items[first]], [*elsewhere, items[first] - z])
        first = stop
    if not any(item.terms for item in items):
        values = [item.constant for item in items]
        yield from _lower_hull(z, index, values)
        yield from _lower_hull(-z, index, [-value for value in values])


def _lower_hull(z: Sum, index: Sum, values: list[int]) -> Iterator[Clause]:
    """Keep z above the convex hull of a table, which bounds it while the index is open."""
    if max(map(abs, values)) * len(values) > 2**50:  # The rows could overflow.
        return
    hull: list[int] = []
    for k, value in enumerate(values):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (values[b] - values[a]) * (k - a) < (value - values[a]) * (b - a):
                break
            hull.pop()
        hull.append(k)
    for a, b in itertools.pairwise(hull):
        yield [(index - a) * (values[b] - values[a]) - (z - values[a]) * (b - a)]
