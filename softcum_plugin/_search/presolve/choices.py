"""Find the presences that say which value one variable has, such as `machine == 2`.

Just one of them is true. So they can be the decisions, and that variable a sum of them.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping

import numpy as np

from softcum_plugin._model.checking import checking
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.spec import DURATION, PRESENT
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import EQUATION
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.unary import Tabulator, Unary

Sizes = list[tuple[Editable, int]]  # These are slots of durations and heights that hold variables.


def state_choices(piece: Piece) -> None:
    """Make a variable the sum of the presences that it decides, if it fixes their tasks' sizes."""
    side, sizes = piece.side, _open_sizes(piece) if piece.side.rules else {}
    if not sizes:
        return
    ours = set(piece.uses_in_slots())
    amounts = {int(part.index[slot]) for own in sizes.values() for part, slot in own}
    tabulator = Tabulator(side, (ours | _tied_to_several(piece, sizes)) - sizes.keys() - amounts)
    by_root, replaced = defaultdict[int, dict[int, Unary]](dict), set[int]()
    for flag in checking(sorted(sizes), piece.check_time):
        tables = [tabulator.of(v) for v in (flag, *(int(x.index[k]) for x, k in sizes[flag]))]
        if (own := tables[0]) and all(x and x.root == own.root for x in tables):
            by_root[own.root][flag] = own
    for root in checking(sorted(by_root.keys() - ours), piece.check_time, period=50):
        values = _own_values(piece, root, by_root[root]) if root < piece.in_host else {}
        for flag, value in values.items():
            replaced.add(id(tabulator.definition[flag]))
            _fix_sizes(sizes[flag], tabulator, value - side.lo[root])
        if values:
            side.add_equation(Sum(dict.fromkeys(values, 1), -1))
            side.add_equation(Sum(values) - variable(root))
            piece.notes["variables made sums of presences"] += 1
    side.rules = [rule for rule in side.rules if id(rule) not in replaced]


def _open_sizes(piece: Piece) -> dict[int, Sizes]:
    """Map each presence to the open sizes of its tasks."""
    sizes = defaultdict[int, Sizes](list)
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        spec = part.spec
        firsts = np.array([DURATION * spec.tasks, *(x.first_height for x in spec.resources)])
        for flag, i in checking(part.tasks_by(PRESENT).items(), piece.check_time):
            sizes[flag] += [(part, k) for k in firsts[part.index[firsts + i] >= 0] + i]
    return sizes


def _fix_sizes(sizes: Sizes, tabulator: Tabulator, place: int) -> None:
    """Give each size the value that its table has at this place, where its task is present."""
    for part, slot in sizes:
        table = tabulator.of(int(part.index[slot]))
        if table is not None and table.values[place] >= 0:
            part.set_range(slot, table.values[place], table.values[place])


def _tied_to_several(piece: Piece, flags: Container[int]) -> set[int]:
    """Return the variables of two values that several presences each equal, or negate."""
    rows = (x.rows[0] for x in piece.side.rules if x.kind == EQUATION and len(x.rows[0].terms) == 2)
    ties = Counter(v for row in rows if any(x in flags for x in row.terms) for v in row.terms)
    return {v for v, count in ties.items() if count > 1}


def _own_values(piece: Piece, root: int, tables: Mapping[int, Unary]) -> dict[int, int]:
    """Return the value of a variable at which each presence is true, if each value has just one."""
    first, listed = piece.side.lo[root], piece.values_with_gaps(root)
    values = np.arange(first, piece.side.hi[root] + 1) if listed is None else np.array(listed)
    if not 1 < len(values) == len(tables):
        return {}
    is_true = np.array([table.values[values - first] for table in tables.values()])
    if (is_true.sum(axis=0) != 1).any() or (is_true.sum(axis=1) != 1).any():
        return {}
    return dict(zip(tables, values[is_true.argmax(axis=1)].tolist(), strict=True))
