"""Allocate the propagator's memory for one resource."""

from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.spec import ResourceSpec, Spec, sample
from softcum_plugin._model.terms import Tiers
from softcum_plugin._propagation import state as s
from softcum_plugin._propagation.profile.penalty import CEILING
from softcum_plugin._propagation.sharing import interned


def has_levels(spec: Spec, resource: ResourceSpec) -> bool:
    return resource.has_floor or (spec.has_cost and resource.peak_weight > 0)


def build_profile(
    r: int, spec: Spec, time: s.Timeline, bounds: Callable[..., s.Bounds], kept: Floats
) -> s.Profile:
    """`bounds` gives a run of slots. `kept` has two rows of prices, or four with levels."""
    resource, size = spec.resources[r], len(time.edge)
    height = bounds(resource.first_height, spec.tasks)
    tallest = int(np.maximum(height.hi, 0).sum())
    if tallest * int(time.stretch_edge[-1]) > 2**60:
        raise ValueError("the sum of the largest heights, times the horizon, must be at most 2**60")
    times = spec.breaks.late(time.stretch_edge[:-1])
    calendar = at = _calendar(resource, times, tallest, spec.has_cost)
    if not time.by_point:
        at = s.Calendar(**{name: ints(size) for name in s.Calendar._fields})
    costly, penalty = calendar.weight[calendar.weight > 0], _penalty(resource)
    peak_weight = resource.peak_weight * spec.has_cost
    overload = bounds(resource.groups.start, len(resource.groups))
    return s.Profile(
        index=r,
        penalty=penalty,
        limited=resource.hard is not None or resource.mult is not None or peak_weight > 0,
        has_floor=resource.has_floor,
        unit_cost=min(int(costly.min()) * penalty.first_rate, CEILING) if len(costly) else 0,
        peak_weight=peak_weight,
        peak=bounds(resource.peak_slot, 1),
        height=bounds(resource.first_height, spec.tasks, own=True),
        host_height=height,
        by_mode=resource.heights,
        by_stretch=calendar,
        at=at,
        groups=_groups(resource, calendar, time.stretch_edge, overload),
        prices=_prices(kept, len(resource.groups)),
        load=ints(size),
        most=ints(size),
        supply=ints(size),
        room=ints(size),
    )


def _calendar(resource: ResourceSpec, times: Ints, tallest: int, has_cost: bool) -> s.Calendar:
    hard = np.minimum(sample(tallest if resource.hard is None else resource.hard, times), tallest)
    return s.Calendar(
        ideal=interned(np.minimum(sample(resource.ideal, times), hard)),
        hard=interned(hard),
        floor=interned(sample(resource.floor, times)),
        weight=interned(sample(resource.weights if has_cost else 0, times)),
        group=interned(ints(len(times)) if resource.mult is None else times // resource.mult),
    )


def _penalty(resource: ResourceSpec) -> s.Penalty:
    steps = list(resource.penalty.steps) if isinstance(resource.penalty, Tiers) else []
    return s.Penalty(
        quadratic=resource.penalty == "quadratic",
        tiers=len(steps),
        begin=np.array([begin for begin, _ in steps], np.int64),
        rate=np.array([rate for _, rate in steps], np.int64),
        total=np.array([min(resource.penalised(begin), CEILING) for begin, _ in steps], np.int64),
        first_rate=steps[0][1] if steps else 1,
        last_rate=steps[-1][1] if steps else 1,
    )


def _groups(
    resource: ResourceSpec, calendar: s.Calendar, edges: Ints, overload: s.Bounds
) -> s.Groups:
    count = len(resource.groups)
    arrays = {name: ints(count) for name, (_, hint) in s.Groups._fields.items() if hint == Ints}
    if len(edges) > 1:  # a group that lies in a break has no stretch
        first = np.flatnonzero(np.diff(calendar.group, prepend=-1))
        groups = calendar.group[first]
        arrays["points"][groups] = np.add.reduceat(edges[1:] - edges[:-1], first)
        arrays["min_weight"][groups] = np.minimum.reduceat(calendar.weight, first)
        arrays["max_weight"][groups] = np.maximum.reduceat(calendar.weight, first)
    named = resource.mult is not None
    wide = named and bool((arrays["points"] > 1).any())
    return s.Groups(count=count, named=named, wide=wide, overload=overload, **arrays)


def _prices(kept: Floats, groups: int) -> s.Prices:
    given = dict(zip(("kept_soft", "kept_hard", "peak", "floor"), kept, strict=False))
    sizes = {name: groups if "group" in name else kept.shape[1] for name in s.Prices._fields}
    return s.Prices(**{name: floats(size) for name, size in sizes.items()} | given)
