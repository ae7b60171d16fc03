"""Give a variable that plays several roles a copy for each, tied to it by an equation.

A start that is also a mode becomes two variables. No search then needs to know of such a case.
"""

import numpy as np

from softcum_plugin._compile.struct import ints
from softcum_plugin._model.spec import END, START
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.form import variable

TIME, CHOICE, OVERLOAD, COST = range(4)  # Tasks may share a variable in one of the first two roles.


def separate_roles(piece: Piece) -> dict[int, int]:
    """Copy each variable for its second and later roles. Returns the original of each copy."""
    side, uses = piece.side, list[tuple[int, int, Editable, int]]()
    for part in piece.parts:
        spec, roles = part.spec, ints(len(part.index), CHOICE)
        roles[spec.slots(START)] = roles[spec.slots(END)] = TIME
        roles[spec.cost_slot] = COST
        for resource in spec.resources:
            roles[resource.groups.start : resource.groups.stop] = OVERLOAD
        slots = np.flatnonzero((part.index >= 0) & (roles != COST))
        uses += zip(
            roles[slots].tolist(),
            part.index[slots].tolist(),
            [part] * len(slots),
            slots,
            strict=True,
        )
    first_roles: dict[int, int] = {}
    originals = {}
    for role, v, part, slot in sorted(uses, key=lambda use: use[0]):
        is_taken = v in first_roles and (role == OVERLOAD or role != first_roles[v])
        first_roles.setdefault(v, role)
        if is_taken and side.lo[v] < side.hi[v]:
            copy = part.index[slot] = side.new_variable(side.lo[v], side.hi[v])
            side.rules.append(FlatRule(EQUATION, [variable(copy) - variable(v)]))
            originals[copy] = v
    return originals
