"""Allocate a propagator's state for a checked constraint and its first domains."""

from collections.abc import Iterable

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.graph import components
from softcum_plugin._model.spec import ResourceSpec, Spec
from softcum_plugin._propagation import state as s

MAX_CELLS, CELLS_A_TASK = 2**20, 32  # starts are tracked one by one, up to the larger number
POINTS, POINTS_A_TASK = 1024, 8  # a horizon up to either is handled point by point
STRETCHES, STRETCHES_A_TASK = 256, 4  # a longer one is priced in the larger number of stretches
FIRST_STEPS, USUAL_STEPS = 200, 4


def build_state(spec: Spec, lo: Ints, hi: Ints, journal: int = 0) -> s.State:
    """Later domains must lie within `lo` and `hi`, which are by slot."""
    n, horizon = spec.tasks, spec.horizon_for(hi)
    lo, hi = lo.copy(), hi.copy()
    holes = _holes(lo[:n], hi[:n], horizon)
    time = _timeline(spec, horizon, all_mapped=bool(holes.mapped.all()))
    size = len(time.edge)

    def bounds(first: int, count: int) -> s.Bounds:
        return s.Bounds(lo=lo[first : first + count], hi=hi[first : first + count], first=first)

    priced = size if spec.full else 0
    kept = floats(2 * len(spec.resources) * priced).reshape(len(spec.resources), 2, priced)
    profiles = []
    for r, line in enumerate(spec.resources):
        slots = bounds(line.first_height, n), bounds(line.groups.start, len(line.groups))
        profiles.append(_profile(r, spec, time, *slots, kept[r]))
    return s.State(
        tasks=n,
        horizon=horizon,
        resources=len(profiles),
        lo=lo,
        hi=hi,
        start=bounds(0, n),
        duration=bounds(n, n),
        end=bounds(2 * n, n),
        cost=bounds(spec.cost_slot, 1),
        holes=holes,
        arcs=order_precedences(n, spec.precedences),
        time=time,
        profiles=profiles,
        scratch=_scratch(n, size),
        pricing=_pricing(n, size, len(holes.gone) if time.by_point else 0, kept.ravel()),
        journal=s.Journal(removed=ints(4 * journal), capacity=journal),
        energy_backoff=s.Backoff(patience=1 if spec.full else 0),
        demand_backoff=s.Backoff(patience=2),
        price_backoff=s.Backoff(patience=32),
        full=spec.full,
    )


def order_precedences(n: int, pairs: list[tuple[int, int]]) -> s.Precedences:
    cyclic = np.zeros(n, bool)
    before, after = np.array(pairs, np.int64).reshape(-1, 2).T
    rank = np.array(components(n, pairs) if (before >= after).any() else range(n), np.int64)
    cyclic[before[rank[before] == rank[after]]] = True
    order = np.argsort(rank[before], kind="stable")
    return s.Precedences(before=before[order], after=after[order], count=len(pairs), cyclic=cyclic)


def _holes(first: Ints, last: Ints, horizon: int) -> s.Holes:
    first, last = np.maximum(first, 0), np.minimum(last, horizon)
    width = np.maximum(last - first + 1, 0)
    narrowest = np.argsort(width, kind="stable")
    mapped = np.empty(len(width), bool)
    mapped[narrowest] = width[narrowest].cumsum() <= max(MAX_CELLS, CELLS_A_TASK * len(width))
    width *= mapped
    cells = int(width.sum())
    return s.Holes(
        mapped=mapped,
        origin=width.cumsum() - width - first,
        gone=np.zeros(cells, bool),
        trail_task=ints(cells),
        trail_start=ints(cells),
    )


def keep_starts(state: s.State, i: int, starts: Iterable[int]) -> None:
    """Make a hole of each start of task i that lies within its bounds, but not in `starts`."""
    first, last = max(0, state.start.lo[i]), min(state.horizon, state.start.hi[i])
    if first <= last:
        gone, origin = state.holes.gone, state.holes.origin[i]
        gone[origin + first : origin + last + 1] = True
        gone[origin + np.array([t for t in starts if first <= t <= last], np.int64)] = False


def _timeline(spec: Spec, horizon: int, all_mapped: bool) -> s.Timeline:
    n = spec.tasks
    by_point = all_mapped and horizon <= max(POINTS, POINTS_A_TASK * n)
    edges = np.arange(horizon + 1, dtype=np.int64) if by_point else _stretch_edges(spec, horizon)
    events = 0 if by_point else 4 * n
    return s.Timeline(
        by_point=by_point,
        stretches=len(edges) - 1,
        stretch_edge=edges,
        count=len(edges) - 1,
        edge=edges if by_point else ints(len(edges) + events),
        stretch=np.arange(len(edges) + events, dtype=np.int64),
        est=ints(n),
        lst=ints(n),
        ect=ints(n),
        lct=ints(n),
        event=ints(events),
        order=np.arange(events, dtype=np.int64),
    )


def _stretch_edges(spec: Spec, horizon: int) -> Ints:
    step = horizon // max(STRETCHES, STRETCHES_A_TASK * spec.tasks) if spec.full else horizon
    cuts = [np.arange(0, horizon, max(step, 1)), np.array([0, horizon])]
    for line in spec.resources:
        if line.mult is not None:
            cuts.append(np.arange(0, horizon, line.mult))
        cuts += calendar_changes(line)
    return np.unique(np.concatenate(cuts)).astype(np.int64)


def calendar_changes(line: ResourceSpec) -> list[Ints]:
    calendars = [c for c in (line.ideal, line.hard, line.weights) if isinstance(c, np.ndarray)]
    return [np.flatnonzero(values[1:] != values[:-1]) + 1 for values in calendars]


def sample(values: int | Ints, times: Ints) -> Ints:
    return values[times] if isinstance(values, np.ndarray) else ints(len(times), values)


def _calendar(line: ResourceSpec, times: Ints, tallest: int, has_cost: bool) -> s.Calendar:
    hard = np.minimum(sample(tallest if line.hard is None else line.hard, times), tallest)
    return s.Calendar(
        ideal=np.minimum(sample(line.ideal, times), hard),
        hard=hard,
        weight=sample(line.weights if has_cost else 0, times),
        group=ints(len(times)) if line.mult is None else times // line.mult,
    )


def _profile(
    r: int, spec: Spec, time: s.Timeline, height: s.Bounds, sums: s.Bounds, kept: Floats
) -> s.Profile:
    line, size, horizon = spec.resources[r], len(time.edge), int(time.stretch_edge[-1])
    tallest = int(np.maximum(height.hi, 0).sum())
    if tallest * horizon > 2**60:
        raise ValueError("the sum of the largest heights, times the horizon, must be at most 2**60")
    calendar = at = _calendar(line, time.stretch_edge[:-1], tallest, spec.has_cost)
    if not time.by_point:
        at = s.Calendar(ideal=ints(size), hard=ints(size), weight=ints(size), group=ints(size))
    costly = calendar.weight[calendar.weight > 0]
    return s.Profile(
        index=r,
        quadratic=line.quadratic,
        limited=line.hard is not None or line.mult is not None,
        unit_cost=int(costly.min()) if len(costly) else 0,
        height=height,
        by_stretch=calendar,
        at=at,
        groups=_groups(line, calendar, time.stretch_edge, sums),
        prices=_prices(kept, len(line.groups)),
        load=ints(size),
        peak=ints(size),
        room=ints(size),
    )


def _groups(line: ResourceSpec, calendar: s.Calendar, edges: Ints, overload: s.Bounds) -> s.Groups:
    count = len(line.groups)
    points = min_weight = max_weight = ints(count)
    if len(edges) > 1:
        first = calendar.group.searchsorted(np.arange(count))
        points = np.add.reduceat(edges[1:] - edges[:-1], first)
        min_weight = np.minimum.reduceat(calendar.weight, first)
        max_weight = np.maximum.reduceat(calendar.weight, first)
    return s.Groups(
        count=count,
        named=line.mult is not None,
        overload=overload,
        points=points,
        min_weight=min_weight,
        max_weight=max_weight,
        forced=ints(count),
        reach=ints(count),
        base=ints(count),
        least=ints(count),
        most=ints(count),
        gap=ints(count),
    )


def _prices(kept: Floats, groups: int) -> s.Prices:
    size = kept.shape[1]
    arrays = {name: floats(groups if "group" in name else size) for name in s.Prices._fields}
    return s.Prices(**arrays | {"kept_soft": kept[0], "kept_hard": kept[1]})


def _scratch(n: int, size: int) -> s.Scratch:
    return s.Scratch(
        tight=ints(size),
        tight_before=ints(size),
        by_start=np.arange(n, dtype=np.int64),
        energy_before=ints(n + 1),
        latest_end=ints(n),
        best_begin=ints(n),
        supply_from=ints(size),
        supply_to=ints(size),
    )


def _pricing(n: int, size: int, cells: int, kept: Floats) -> s.Pricing:
    return s.Pricing(
        kept=kept,
        kept_size=len(kept),
        movable=ints(n),
        width=floats(size),
        charge=floats(size),
        total=floats(size),
        corner=ints(2 * size),
        corner_price=floats(2 * size),
        table=floats(cells),
        cheapest=ints(n),
        regret=floats(cells),
        tree_regret=floats(n),
        pushed_by=ints(n),
        least=floats(n),
        mean=floats(n),
        spread=floats(n),
        steps=FIRST_STEPS,
        usual_steps=USUAL_STEPS,
    )
