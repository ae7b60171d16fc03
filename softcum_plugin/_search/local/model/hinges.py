"""Lay out each resource's costs and hard limits as hinges, and its change-overs as tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import ResourceSpec, sample
from softcum_plugin._search.local.model.structs import (
    AT_LEAST,
    AT_MOST,
    LINEAR,
    SQUARE,
    Machines,
    Resources,
    Uses,
    grouped,
    joined,
)
from softcum_plugin._side.rows import offsets

Placed = tuple[Resolved, ResourceSpec]  # A resource comes with its constraint.
Hinge = tuple[int, Ints, Ints | int]  # It has a kind, knots and rates.


def times_of(part: Resolved) -> Ints:
    """Return the clock time of each working point."""
    return np.asarray(part.spec.breaks.late(np.arange(part.working)))


def _hinges(part: Resolved, resource: ResourceSpec, is_paid: bool) -> Iterator[Hinge]:
    times = times_of(part)
    ideal, weights = sample(resource.ideal, times), sample(resource.weights, times)
    kind = SQUARE if resource.penalty == "quadratic" else LINEAR
    if is_paid and weights.any():
        for begin, rise in resource.hinges:
            if rise:
                yield kind, ideal + begin, rise * weights
    if is_paid and np.any(resource.load_weights):
        yield LINEAR, 0 * ideal, sample(resource.load_weights, times)
    most = int(part.tallest(resource).sum())
    limit = ints(len(times), most) if resource.hard is None else sample(resource.hard, times)
    if resource.mult is not None:  # No time point has more overload than its whole group.
        limit = np.minimum(limit, ideal + part.hi[resource.groups.start + times // resource.mult])
    if limit.min(initial=most) < most:
        yield AT_MOST, limit, 1
    if resource.has_floor:
        yield AT_LEAST, sample(resource.floor, times), 1


def new_resources(
    placed: Sequence[Placed],
    is_paid: Sequence[bool],
    uses: Uses,
    groups: Mapping[int, Ints],
    peaks: Sequence[int],
    check_time: Callable[[], object],
) -> Resources:
    """Lay out all resources, with the cost variables in `groups` and the peaks in `peaks`."""
    kinds, counts, knots, rates = list[int](), list[int](), list[Floats](), list[Floats]()
    for (part, resource), pays in zip(placed, is_paid, strict=True):
        counts.append(0)
        for kind, knot, rate in _hinges(part, resource, pays):
            check_time()
            counts[-1] += 1
            kinds.append(kind)
            knots.append(knot.astype(float))
            rates.append(np.broadcast_to(rate, len(knot)).astype(float))
    first_cell = offsets([part.working for part, _ in placed])
    watched, peak = sorted({*groups, *peaks}), ints(len(placed), -1)
    peak[list(peaks)] = np.arange(len(peaks))
    cells = int(first_cell[-1]) * bool(watched)
    ideal, group = floats(cells), ints(cells, -1)
    for r in watched:
        check_time()
        own = slice(first_cell[r], first_cell[r + 1])
        ideal[own] = sample(placed[r][1].ideal, times_of(placed[r][0]))
        group[own] = groups.get(r, -1)
    scale = []
    for part, resource in placed:
        check_time()
        scale.append(1 / part.typical_height(resource))
    return Resources(
        count=len(placed),
        first_cell=first_cell,
        scale=np.array(scale, float),
        first_hinge=offsets(counts),
        kind=np.array(kinds, np.int64),
        origin=offsets(list(map(len, knots))),
        knot=np.concatenate([floats(0), *knots]),
        rate=np.concatenate([floats(0), *rates]),
        is_watched=np.isin(np.arange(len(placed)), watched),
        peak=peak,
        ideal=ideal,
        group=group,
        users=grouped(uses.resource, np.arange(len(uses.task)), len(placed)),
    )


def new_machines(placed: Sequence[Placed], firsts: Sequence[int], uses: Uses) -> Machines:
    """Lay out the change-overs. `firsts` has the first task of each resource's constraint."""
    given = [resource.changeovers for _, resource in placed]
    keys = [
        (id(x.times), id(x.costs), part.spec.has_cost) if x else None
        for x, (part, _) in zip(given, placed, strict=True)
    ]
    distinct = {key: x for key, x in zip(keys, given, strict=True) if key and x}
    origins = dict(zip(distinct, offsets([x.times.size for x in distinct.values()]), strict=False))
    use = np.flatnonzero((uses.resource >= 0) & (uses.target >= 0))
    use, kind = use[np.argsort(uses.target[use])], ints(len(use))
    first_user = offsets(np.bincount(uses.resource[use], minlength=len(placed)))
    for r, machine in enumerate(given):
        own = slice(first_user[r], first_user[r + 1])
        if machine is not None:
            kind[own] = machine.kind[uses.task[use[own]] - firsts[r]]
    return Machines(
        count=int(np.count_nonzero(np.diff(first_user))),
        origin=np.array([origins[key] if key else 0 for key in keys], np.int64),
        kinds=np.array([len(x.labels) if x else 0 for x in given], np.int64),
        first_user=first_user,
        times=joined(x.times.ravel() for x in distinct.values()),
        costs=joined(x.costs.ravel() * is_paid for (*_, is_paid), x in distinct.items()),
        kind=kind,
        use=use,
    )
