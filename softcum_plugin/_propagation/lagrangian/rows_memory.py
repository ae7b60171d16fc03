"""The linear side constraints that one constraint's price rule prices, and their arrays."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import END, START, Domains, Spec
from softcum_plugin._model.units import USUAL_AMOUNT
from softcum_plugin._side.form import Sum, total
from softcum_plugin._side.rows import Rows, new_rows, offsets

# The kinds of column: what a variable is to the constraint.
OTHER_COLUMN, OVERLOAD_COLUMN, START_COLUMN, END_COLUMN = range(4)


class RowPrices(Struct):
    """A price for each row, which says that a sum of variables of the trail is at most 0."""

    rows: Rows
    price: Floats  # by row, as are the next three
    move: Floats
    weight: Floats  # Steps are scaled by this, as if each row's largest coefficient were 1.
    value: Floats  # The row's value at the cheapest choices.
    columns: int
    variable: Ints  # by column, as are the next six
    kind: Ints
    resource: Ints
    place: Ints  # the task, or the cost variable
    cost: Floats  # The coefficient in the objective, in units of the constraint's cost.
    eases_rows: Flags  # It costs nothing, and its greatest value suits its rows best.
    choice: Floats  # The part of the variable's cheapest value that needs no schedule.
    # A variable of the objective with rows that bound it from below, such as a maximum, has a
    # *simplex*: their prices may together charge no more than the variable costs.
    simplexes: int
    first_member: Ints
    member: Ints
    member_size: Floats
    simplex_limit: Floats
    lo: Ints  # These are the trail's bounds.
    hi: Ints
    objective: int
    factor: float  # What one unit of the constraint's cost adds to the objective.
    offset: float  # The objective's constant, in units of the constraint's cost.


@dataclass(frozen=True)
class RowModel:
    """The fields of a `RowPrices` that never change, and that all its copies share."""

    fields: dict[str, Any]

    @property
    def count(self) -> int:
        return int(self.fields["rows"].count)

    @property
    def has_slopes(self) -> bool:
        return bool((self.fields["kind"] >= START_COLUMN).any())

    def on_trail(self, lo: Ints, hi: Ints) -> "RowModel":
        return RowModel(self.fields | {"lo": lo, "hi": hi})

    def allocate(self, price: Floats) -> RowPrices:
        """Allocate one propagator's row prices, which begin at the centre of each simplex."""
        first, sizes = self.fields["first_member"], self.fields["member_size"]
        counts = np.diff(first)
        shares = np.repeat(self.fields["simplex_limit"] / np.maximum(counts, 2), counts)
        price[self.fields["member"]] = shares / sizes
        arrays: Any = {"move": floats(self.count), "value": floats(self.count), "price": price}
        return RowPrices(choice=floats(self.fields["columns"]), **self.fields | arrays)


def row_model(
    spec: Spec, variables: Ints, domains: Domains, sums: list[Sum], objective: int, value: Sum
) -> RowModel | None:
    """Choose the rows for one constraint to price, or none if it cannot gain by them.

    Each of `sums` is at most 0, and the variable `objective` equals `value`.
    """
    model = Resolved(spec, domains, variables)
    cost = int(model.index[spec.cost_slot])
    factor = value.terms.get(cost, 0) if spec.has_cost else 1
    roles, value = _roles(model), value.without(cost)
    direct = [row for row in sums if not roles.keys().isdisjoint(row.terms)]
    linked = {v for row in direct for v in row.terms} - roles.keys()
    sums = direct + [
        x for x in sums if roles.keys().isdisjoint(x.terms) and not linked.isdisjoint(x.terms)
    ]
    if factor <= 0 or (not sums and roles.keys().isdisjoint(value.terms)):
        return None
    columns = sorted({v for row in (value, *sums) for v in row.terms})
    kind, resource, place = np.array([roles.get(v, (OTHER_COLUMN, 0, 0)) for v in columns]).T.copy()
    simplexes = _simplexes(sums, {v for v, a in value.terms.items() if a > 0 and v not in roles})
    members = [member for rows in simplexes.values() for member in rows]
    pull = total(sums).terms
    heights = [model.typical_height(x) / USUAL_AMOUNT for x in spec.resources]
    sizes = {v: heights[r] for v, (role, r, _) in roles.items() if role == OVERLOAD_COLUMN}
    return RowModel(
        {
            "rows": new_rows(sums, len(domains.lo)),
            "weight": np.array([_largest_term(row, sizes) ** -2.0 for row in sums], float),
            "columns": len(columns),
            "variable": np.array(columns, np.int64),
            "kind": kind,
            "resource": resource,
            "place": place,
            "cost": np.array([value.terms.get(v, 0) / factor for v in columns]),
            "eases_rows": np.array(
                [v not in value.terms and pull.get(v, 0) < 0 for v in columns], bool
            ),
            "simplexes": len(simplexes),
            "first_member": offsets(list(map(len, simplexes.values()))),
            "member": np.array([r for r, _ in members], np.int64),
            "member_size": np.array([size for _, size in members], float),
            "simplex_limit": np.array([value.terms[v] / factor for v in simplexes], float),
            "objective": objective,
            "factor": factor,
            "offset": value.constant / factor,
        }
    )


def _largest_term(row: Sum, sizes: dict[int, float]) -> float:
    """Return a row's scale: its largest term on an overload in `sizes`, or else on any variable."""
    terms = [abs(a) * sizes[v] for v, a in row.terms.items() if v in sizes]
    return max(terms or map(abs, row.terms.values()))


def _roles(model: Resolved) -> dict[int, tuple[int, int, int]]:
    """Map each start, end and cost variable to its kind, its resource, and its task or group."""
    spec, index, roles = model.spec, model.index, {}
    for which, kind in ((END, END_COLUMN), (START, START_COLUMN)):
        if not spec.breaks:
            for i in np.flatnonzero(model.sure).tolist():
                roles[int(index[which * spec.tasks + i])] = kind, 0, i
    for r, resource in enumerate(spec.resources):
        for j, slot in enumerate(resource.groups):
            roles[int(index[slot])] = OVERLOAD_COLUMN, r, j
    roles.pop(-1, None)
    return roles


def _simplexes(sums: list[Sum], paid: set[int]) -> dict[int, list[tuple[int, int]]]:
    """List for each paid variable the rows that bound it alone from below, with its coefficient."""
    simplexes = defaultdict(list)
    for r, row in enumerate(sums):
        bounded = [(v, -a) for v, a in row.terms.items() if a < 0 and v in paid]
        if len(bounded) == 1:
            simplexes[bounded[0][0]].append((r, bounded[0][1]))
    return simplexes
