"""Give modes to a task whose open duration and height a product ties together.

With `duration * height >= 12`, the modes are the pairs that do the work: (2, 6), (3, 4), and so on.
"""

import itertools
from collections import defaultdict

from softcum_plugin._model.spec import DURATION, MODE
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.lifting import MOST_MODES
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.substitutions import DerivedMode
from softcum_plugin._side.flat import CLAUSE, FlatRule
from softcum_plugin._side.form import ELEMENT, Sum, constant, variable

MOST_PAIRS = 1024  # More pairs than these are not even listed.


def tie_sizes(piece: Piece, part: Editable) -> None:
    """Make each such duration, height and product a table of one new variable."""
    side, spec = piece.side, part.spec
    products = {
        frozenset(v for row in rule.rows for v in row.terms): k
        for k, rule in enumerate(side.rules)
        if rule.kind == ELEMENT and any(item.terms for item in rule.rows[1:])
    }
    if not products:
        return
    limits = defaultdict(list)
    for rule in side.rules:
        if rule.kind == CLAUSE and len(rule.variables()) == 1:
            limits[min(rule.variables())].append(rule.rows)
    for i, resource in itertools.product(range(spec.tasks), spec.resources):
        pair = (
            int(part.index[DURATION * spec.tasks + i]),
            int(part.index[resource.first_height + i]),
        )
        has_mode = spec.modes.count[i] or part.index[MODE * spec.tasks + i] >= 0
        k = None if has_mode or len(set(pair)) < 2 else products.pop(frozenset(pair), None)
        if k is not None:
            _tabulate(piece, k, pair, limits[side.rules[k].result])


def _tabulate(piece: Piece, k: int, pair: tuple[int, int], limits: list[list[Sum]]) -> None:
    side, (_, (index, *items), result) = piece.side, piece.side.rules[k]
    domains = [piece.listed.get(v, range(side.lo[v], side.hi[v] + 1)) for v in pair]
    if len(domains[0]) * len(domains[1]) > MOST_PAIRS or result in pair:
        return
    rows = []
    for sizes in itertools.product(*domains):
        values = dict(zip(pair, map(int, sizes), strict=True))
        values[result] = _value(items[min(max(_value(index, values), 0), len(items) - 1)], values)
        is_allowed = all(any(_value(row, values) <= 0 for row in clause) for clause in limits)
        if is_allowed and all(side.lo[v] <= x <= side.hi[v] for v, x in values.items()):
            rows.append(values)
    if not 1 < len(rows) <= MOST_MODES:
        return
    mode = side.new_variable(0, len(rows) - 1)
    tables = [
        FlatRule(ELEMENT, [variable(mode), *(constant(row[v]) for row in rows)], v)
        for v in (*pair, result)
    ]
    side.rules[k] = tables.pop()
    side.rules += tables
    piece.substitutions.append(
        DerivedMode([mode], list(pair), [[row[v] for v in pair] for row in rows])
    )


def _value(row: Sum, values: dict[int, int]) -> int:
    return row.constant + sum(a * values[v] for v, a in row.terms.items())
