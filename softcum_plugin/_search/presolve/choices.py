"""Find the presences that say which value one variable has, such as `machine == 2`.

Just one of them is true. So they can be the decisions, and that variable a sum of them.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from softcum_plugin._model.checking import checking
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.spec import PRESENT
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import EQUATION
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.unary import Tabulator, Unary


def state_choices(piece: Piece) -> None:
    """Define such a variable by its presences, and not the reverse, unless a task reads it."""
    side, parts = piece.side, piece.parts_with_only(WITH_CHANGEOVERS)
    flags = {v for part in parts if side.rules for v in part.tasks_by(PRESENT)}
    if not flags:
        return
    ours = {v for part in piece.parts for v in part.variables()}
    tabulator = Tabulator(side, (ours | _tied_to_several(piece, flags)) - flags)
    by_root = defaultdict[int, dict[int, Unary]](dict)
    for v in checking(sorted(flags), piece.check_time):
        if (table := tabulator.of(v)) and table.root not in ours and table.root < piece.in_host:
            by_root[table.root][v] = table
    replaced = set[int]()
    for root, tables in checking(by_root.items(), piece.check_time, period=50):
        if values := _own_values(piece, root, tables):
            replaced.update(id(tabulator.definition[v]) for v in values)
            side.add_equation(Sum(dict.fromkeys(values, 1), -1))
            side.add_equation(Sum(values) - variable(root))
            piece.notes["variables made sums of presences"] += 1
    side.rules = [rule for rule in side.rules if id(rule) not in replaced]


def _tied_to_several(piece: Piece, flags: set[int]) -> set[int]:
    """Return the variables of two values that several presences each equal, or negate."""
    rows = (x.rows[0] for x in piece.side.rules if x.kind == EQUATION and len(x.rows[0].terms) == 2)
    ties = Counter(v for row in rows if not flags.isdisjoint(row.terms) for v in row.terms)
    return {v for v, count in ties.items() if count > 1}


def _own_values(piece: Piece, root: int, tables: Mapping[int, Unary]) -> dict[int, int] | None:
    """Return the value of a variable at which each presence is true, if each value has just one."""
    first, listed = piece.side.lo[root], piece.values_with_gaps(root)
    values = np.arange(first, piece.side.hi[root] + 1) if listed is None else np.array(listed)
    if not 1 < len(values) == len(tables):
        return None
    is_true = np.array([table.values[values - first] for table in tables.values()])
    if (is_true.sum(axis=0) != 1).any() or (is_true.sum(axis=1) != 1).any():
        return None
    return dict(zip(tables, values[is_true.argmax(axis=1)].tolist(), strict=True))
