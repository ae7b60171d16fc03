"""The change-overs of a plan, and each machine's users in the order of their starts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct, floats, ints
from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._side.rows import offsets


class ChangeoverTables(Struct):
    """The tables of all resources. In each, the row after the last kind is for time 0."""

    in_use: int  # So many resources have change-overs.
    origin: Ints  # by resource, as is the next: where its entries begin
    kinds: Ints
    times: Ints
    costs: Floats


def new_tables(given: Sequence[tuple[ChangeoverSpec | None, float]]) -> ChangeoverTables:
    """`given` has each resource's change-overs, and the weight of their costs in the objective."""
    distinct = {(id(x.times), id(x.costs), factor): x for x, factor in given if x is not None}
    origins = dict(zip(distinct, offsets([x.times.size for x in distinct.values()]), strict=False))
    return ChangeoverTables(
        in_use=sum(x is not None for x, _ in given),
        origin=np.array([origins[id(x.times), id(x.costs), f] if x else 0 for x, f in given], int),
        kinds=np.array([len(x.labels) if x else 0 for x, _ in given], np.int64),
        times=np.concatenate([ints(0), *(x.times.ravel() for x in distinct.values())]),
        costs=np.concatenate([floats(0), *(x.costs.ravel() * k[2] for k, x in distinct.items())]),
    )


@kernel
def entry(tables: ChangeoverTables, r: int, before: int, after: int) -> int:
    """Return the place in the tables of a change between two kinds."""
    return tables.origin[r] + before * tables.kinds[r] + after


class Sequences(Struct):
    """The loads on each machine, by start. Those of resource r begin at `order[first[r]]`."""

    tables: ChangeoverTables
    first: Ints  # by resource, as is the next
    count: Ints
    order: Ints
    kind: Ints  # by load, as are the next two
    start: Ints
    end: Ints
    cost: float = 0  # This is the cost of all changes.
    shortfall: int = 0  # The gaps between neighbours lack this much time in all.


def new_sequences(tables: ChangeoverTables, resource: Ints, kind: Ints) -> Sequences:
    """`resource` and `kind` are those of each load of a plan."""
    count = len(kind) * tables.in_use
    first = offsets(np.bincount(resource[kind >= 0], minlength=len(tables.kinds)))
    by_load: Any = {name: ints(count) for name in ("order", "start", "end")}
    return Sequences(tables=tables, first=first, count=0 * tables.kinds, kind=kind, **by_load)


@kernel
def count_change(sequences: Sequences, r: int, before: int, after: int, sign: int) -> None:
    """Count the change between two loads, or take it back. A load of -1 stands for none."""
    if after >= 0:
        tables, end = sequences.tables, sequences.end[before] if before >= 0 else 0
        kind = sequences.kind[before] if before >= 0 else tables.kinds[r]
        k = entry(tables, r, kind, sequences.kind[after])
        sequences.cost += sign * tables.costs[k]
        sequences.shortfall += sign * max(0, end + tables.times[k] - sequences.start[after])


@kernel
def place_of(sequences: Sequences, r: int, u: int) -> int:
    """Return the place of load u in its machine's order, or where it belongs."""
    low, high, s = sequences.first[r], sequences.first[r] + sequences.count[r], sequences.start[u]
    while low < high:
        middle = (low + high) // 2
        other = sequences.order[middle]
        if sequences.start[other] < s or (sequences.start[other] == s and other < u):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def resequence(sequences: Sequences, r: int, u: int, sign: int) -> int:
    """Put load u into machine r's order, or with a sign of -1, take it out. Returns the work."""
    order, q = sequences.order, place_of(sequences, r, u)
    stop, following = sequences.first[r] + sequences.count[r], q + (sign < 0)
    before = order[q - 1] if q > sequences.first[r] else -1
    after = order[following] if following < stop else -1
    count_change(sequences, r, before, after, -sign)
    count_change(sequences, r, before, u, sign)
    count_change(sequences, r, u, after, sign)
    if sign > 0:
        for k in range(stop, q, -1):
            order[k] = order[k - 1]
        order[q] = u
    else:
        for k in range(q, stop - 1):
            order[k] = order[k + 1]
    sequences.count[r] += sign
    return 40 + (stop - q) // 4
