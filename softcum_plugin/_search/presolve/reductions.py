"""Drop what cannot bind, and add the resource that modes share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.graph import topological_order
from softcum_plugin._model.resolved import settled
from softcum_plugin._model.spec import DURATION, ResourceSpec
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.splitting import linked

MOST_CELLS = 4 * 10**6  # The longest paths between all tasks take so many cells at most.
NO_PATH = -(2**61)


def drop_idle_weights(part: Editable) -> None:
    """Take the weights off each resource whose hard limit allows no overload."""
    resources = [
        replace(x, weights=0 * x.weights) if x.hard is not None and np.all(x.hard <= x.ideal) else x
        for x in part.spec.resources
    ]
    part.spec = replace(part.spec, resources=resources)


def drop_idle_resources(part: Editable) -> int:
    """Drop the resources that cannot bind and cost nothing. Returns their number."""
    spec, model = part.spec, part.resolved()

    def is_idle(resource: ResourceSpec) -> bool:
        has_variables = (
            resource.mult is not None or model.is_open[spec.height_slots(resource)].any()
        )
        may_pay = np.any(resource.load_weights) or (
            resource.prices_overload and model.can_pass(resource, resource.ideal)
        )
        may_bind = (
            resource.has_floor or resource.changeovers or model.can_pass(resource, resource.hard)
        )
        return not (has_variables or may_bind or (spec.has_cost and may_pay))

    idle = list(map(is_idle, spec.resources))
    if any(idle):
        part.set_resources(
            [x for x, is_gone in zip(part.placed(), idle, strict=True) if not is_gone]
        )
    return sum(idle)


def drop_implied_precedences(part: Editable, check_time: Callable[[], object]) -> int:
    """Drop each end-start precedence that a path of others implies. Returns their number."""
    spec, n, arcs = part.spec, part.spec.tasks, part.spec.arcs
    if len(arcs) < 2 or n * n > MOST_CELLS:
        return 0
    shortest = np.maximum(part.resolved().field(DURATION)[0], 0)
    is_sure, order = part.sure_tasks(), topological_order(n, arcs[:, :2].tolist())
    rank = np.argsort(order)
    is_plain = (arcs[:, 3] == 1) & (arcs[:, 4] == 0) & (rank[arcs[:, 0]] < rank[arcs[:, 1]])
    leaving: list[list[tuple[int, int, int, int]]] = [[] for _ in range(n)]
    for a, (i, j, lag) in zip(
        np.flatnonzero(is_plain).tolist(), arcs[is_plain, :3].tolist(), strict=True
    ):
        leaving[i].append((rank[j], -lag, j, a))
    gap = ints(n * n, NO_PATH).reshape(n, n)  # It is the least time from an end to a start.
    is_kept = np.ones(len(arcs), bool)
    for i in reversed(order):
        check_time()
        for *_, j, a in sorted(leaving[i]):
            is_kept[a] = gap[i, j] < arcs[a, 2]
            if is_kept[a] and is_sure[j]:
                np.maximum(gap[i], gap[j] + (arcs[a, 2] + shortest[j]), out=gap[i])
            gap[i, j] = max(gap[i, j], arcs[a, 2])
    part.spec = replace(spec, arcs=arcs[is_kept])
    return int(np.count_nonzero(~is_kept))


def add_pooled_resources(part: Editable) -> int:
    """Add the sum of the hard resources that modes choose among. Returns how many it adds.

    While its mode is open, a task surely loads none of those, but it does load their sum.
    """
    spec, firsts = part.spec, part.spec.modes.first[:-1]
    if not spec.modes.count.any():
        return 0
    model = part.resolved()
    limited = [x for x in spec.resources if model.can_pass(x, x.hard)]
    heights = [np.maximum(settled(model.heights(x)), 0) for x in limited]
    is_optional = [
        (np.minimum.reduceat(x, firsts) == 0) & (np.maximum.reduceat(x, firsts) > 0)
        for x in heights
    ]
    numbers = linked([np.flatnonzero(tasks).tolist() for tasks in is_optional])
    pools = []
    for members in (np.flatnonzero(numbers == k).tolist() for k in np.unique(numbers)):
        by_row: Ints = np.sum([heights[r] for r in members], axis=0)
        apart = sum(np.minimum.reduceat(heights[r], firsts).sum() for r in members)
        capacity = sum(limited[r].hard for r in members)  # type: ignore[misc]
        slots = part.ranges_by_mode(by_row)
        if slots[1].sum() > apart and max(np.max(capacity), by_row.max()) <= MAX_VALUE:
            by_row = np.where(
                np.repeat(spec.modes.count, np.diff(spec.modes.first)) > 0, by_row, -1
            )
            resource, slots = part.hard_resource(capacity, slots, by_row)
            pools.append((replace(resource, is_implied=True), slots))
    if pools:
        part.set_resources([*part.placed(), *pools])
    return len(pools)
