"""Add to a relaxation the rules that were guessed from refusals, for local search alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

from softcum_plugin._search.host.distances import Distance
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.lifting import lift_precedences
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import variable


def with_distances(relaxation: Relaxation, distances: Sequence[Distance]) -> Relaxation:
    """Return a relaxation with each guess as a precedence, or else as a clause."""
    if not distances:
        return relaxation
    side, parts = _as_clauses(relaxation, distances), []
    for spec, variables in relaxation.parts:
        part = Editable(spec, spec.slot_variables(variables), side)
        lift_precedences(part, side)
        parts.append((part.spec, variables))
    side.rules += relaxation.side.rules if relaxation.side else []
    return replace(relaxation, parts=parts, side=side, proves=False)


def _as_clauses(relaxation: Relaxation, distances: Sequence[Distance]) -> Side:
    """Write the guesses whose variables mean in the relaxation what they do in the host."""
    place = {v: k for k, v in enumerate(relaxation.indices.tolist())}
    for pool in relaxation.pools:
        del place[pool.mode]
    domains, units = relaxation.domains, relaxation.units
    side = Side(domains.lo.tolist(), domains.hi.tolist())
    for v, w, below, above in distances:
        if v in place and w in place and units[place[v]] == units[place[w]]:
            distance, unit = variable(place[w]) - variable(place[v]), int(units[place[v]])
            rows = (distance, below), (-distance, -above)
            side.add_clause([row - int(most) // unit for row, most in rows if math.isfinite(most)])
    return side
