"""One resource's calendars, cost variables and profile, and their allocation."""

from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, Struct, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import ResourceSpec, Spec, sample
from softcum_plugin._model.units import step_weight
from softcum_plugin._propagation.lagrangian.memory import Prices, new_prices
from softcum_plugin._propagation.profile.penalty import MAX_RATE, Penalty, new_penalty
from softcum_plugin._propagation.profile.timeline import Timeline
from softcum_plugin._propagation.sharing import interned
from softcum_plugin._propagation.slots_memory import Bounds


class Calendar(Struct):
    """A resource's capacities, weight and cost variable, at each stretch or rectangle."""

    ideal: Ints
    hard: Ints
    floor: Ints
    weight: Ints
    load_weight: Ints
    group: Ints  # the cost variable in charge


class Groups(Struct):
    """For each cost variable, what the profile says of its group of time points."""

    count: int
    named: int  # 0 for the one nameless group of a resource without cost variables
    wide: int  # 1 if a named one has several time points
    overload: Bounds
    points: Ints
    min_weight: Ints
    max_weight: Ints
    forced: Ints  # the profile's overload
    reach: Ints  # the most overload that the tasks can bring
    base: Ints  # the profile's cost
    least: Ints  # bounds on the group's share of `cost`
    most: Ints
    gap: Ints  # the least load to add before the overload grows


class Profile(Struct):
    """One resource: its limits and prices, and the load of the compulsory parts on it."""

    index: int
    penalty: Penalty
    limited: int  # 1 if `max_capa`, cost variables or the peak cap the load
    has_floor: int
    unit_cost: int  # the least that a unit of overload costs where the weight is above 0
    step_weight: float  # Steps of its prices are scaled by this, so that its unit does not matter.
    peak_weight: int
    peak: Bounds  # the highest overload, if it has a weight
    height: Bounds
    host_height: Bounds
    by_mode: Ints  # the height in each row of `ModeRows`, or -1
    by_stretch: Calendar
    at: Calendar  # by rectangle, as are the arrays below
    groups: Groups
    prices: Prices
    load: Ints  # of the compulsory parts
    most: Ints  # the most load that can be here
    supply: Ints  # the same, but for `max_capa`
    room: Ints  # what may be added to `load`


def has_peak_or_floor(spec: Spec, resource: ResourceSpec) -> bool:
    return resource.has_floor or (spec.has_cost and resource.peak_weight > 0)


def new_profile(
    r: int, model: Resolved, time: Timeline, bounds: Callable[..., Bounds], kept: Floats
) -> Profile:
    """Allocate one resource.

    `bounds` makes the view of a run of slots. `kept` has two rows of lasting prices, or four if the
    resource has a paid peak or a least load.
    """
    spec = model.spec
    resource, size = spec.resources[r], len(time.edge)
    height = bounds(resource.first_height, spec.tasks)
    tallest = int(np.maximum(height.hi, 0).sum())
    if tallest * int(time.stretch_edge[-1]) > 2**60:
        raise ValueError("the sum of the largest heights, times the horizon, must be at most 2**60")
    times = spec.breaks.late(time.stretch_edge[:-1])
    calendar = at = _calendar(resource, times, tallest, spec.has_cost)
    if not time.by_point:
        at = Calendar(**{name: ints(size) for name in Calendar._fields})
    costly, penalty = calendar.weight[calendar.weight > 0], new_penalty(resource)
    peak_weight = resource.peak_weight * spec.has_cost
    overload = bounds(resource.groups.start, len(resource.groups))
    return Profile(
        index=r,
        penalty=penalty,
        limited=resource.hard is not None or resource.mult is not None or peak_weight > 0,
        has_floor=resource.has_floor,
        unit_cost=min(int(costly.min()) * penalty.first_rate, MAX_RATE) if len(costly) else 0,
        step_weight=step_weight(model.typical_height(resource)),
        peak_weight=peak_weight,
        peak=bounds(resource.peak_slot, 1),
        height=bounds(resource.first_height, spec.tasks, own=True),
        host_height=height,
        by_mode=resource.heights,
        by_stretch=calendar,
        at=at,
        groups=_groups(resource, calendar, time.stretch_edge, overload),
        prices=new_prices(kept, len(resource.groups)),
        load=ints(size),
        most=ints(size),
        supply=ints(size),
        room=ints(size),
    )


def _calendar(resource: ResourceSpec, times: Ints, tallest: int, has_cost: bool) -> Calendar:
    hard = np.minimum(sample(tallest if resource.hard is None else resource.hard, times), tallest)
    return Calendar(
        ideal=interned(np.minimum(sample(resource.ideal, times), hard)),
        hard=interned(hard),
        floor=interned(sample(resource.floor, times)),
        weight=interned(sample(resource.weights if has_cost else 0, times)),
        load_weight=interned(sample(resource.load_weights if has_cost else 0, times)),
        group=interned(ints(len(times)) if resource.mult is None else times // resource.mult),
    )


def _groups(resource: ResourceSpec, calendar: Calendar, edges: Ints, overload: Bounds) -> Groups:
    count = len(resource.groups)
    arrays = {name: ints(count) for name, (_, hint) in Groups._fields.items() if hint == Ints}
    if len(edges) > 1:  # a group that lies in a break has no stretch
        first = np.flatnonzero(np.diff(calendar.group, prepend=-1))
        groups = calendar.group[first]
        arrays["points"][groups] = np.add.reduceat(edges[1:] - edges[:-1], first)
        arrays["min_weight"][groups] = np.minimum.reduceat(calendar.weight, first)
        arrays["max_weight"][groups] = np.maximum.reduceat(calendar.weight, first)
    named = resource.mult is not None
    wide = named and bool((arrays["points"] > 1).any())
    return Groups(count=count, named=named, wide=wide, overload=overload, **arrays)
