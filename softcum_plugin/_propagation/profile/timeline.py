"""Allocate the time axis: point by point if it is short, else in stretches."""

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct, ints
from softcum_plugin._model.spec import Spec
from softcum_plugin._propagation.sharing import shared

POINTS, POINTS_A_TASK = 1024, 8  # a horizon up to either is handled point by point
STRETCHES, STRETCHES_A_TASK = 256, 4  # a longer one is priced in the larger number of stretches
MOST_PRICES = 2**21
# Breaks of tasks and tables of time costs are priced only by points, so they get this factor more.
TABLE_POINTS = 64


class Timeline(Struct):
    """Time, cut into rectangles in which nothing changes.

    A *stretch* has one capacity, weight, cost variable and price, and is cut once. A *rectangle*
    is a stretch cut again at the tasks' bounds. On short horizons both are single time points.
    """

    by_point: int
    stretches: int
    stretch_edge: Ints
    count: int
    edge: Ints
    stretch: Ints  # of each rectangle
    est: Ints  # each task's earliest start, as an index into `edge`
    lst: Ints  # latest start
    ect: Ints  # earliest end
    lct: Ints  # latest end
    event: Ints  # the times behind those four, and their order
    order: Ints


def build_timeline(
    spec: Spec, clock_horizon: int, windows: tuple[Ints, Ints], all_mapped: bool
) -> Timeline:
    """Cut time into stretches. `windows` are the tasks' earliest starts and latest ends."""
    n, horizon = spec.tasks, int(spec.breaks.work_before(clock_horizon))
    curves = [*spec.start_costs.values(), *spec.end_costs.values()]
    has_tables = spec.has_fees and any(isinstance(curve, np.ndarray) for curve in curves)
    needs_points = spec.task_breaks or (has_tables and is_priced(spec, horizon + 1))
    points = TABLE_POINTS * POINTS if needs_points else POINTS
    by_point = all_mapped and horizon <= max(points, POINTS_A_TASK * n)
    if not by_point:
        edges = _edges(spec, clock_horizon, windows)
        # Where stretches are too many to price and hardly fewer than points, points are smaller.
        size = len(edges) + 4 * n
        by_point = not is_priced(spec, min(size, horizon)) and horizon < 2 * size
    if by_point:
        edges = _points(horizon)
    events = 0 if by_point else 4 * n
    return Timeline(
        by_point=by_point,
        stretches=len(edges) - 1,
        stretch_edge=edges,
        count=len(edges) - 1,
        edge=edges if by_point else ints(len(edges) + events),
        stretch=edges if by_point else np.arange(len(edges) + events, dtype=np.int64),
        est=ints(n),
        lst=ints(n),
        ect=ints(n),
        lct=ints(n),
        event=ints(events),
        order=np.arange(events, dtype=np.int64),
    )


def is_priced(spec: Spec, rectangles: int) -> bool:
    """Whether the price rule runs. It needs some 200 bytes for each resource and rectangle."""
    return spec.full and rectangles * max(1, len(spec.resources)) <= MOST_PRICES


def _points(horizon: int) -> Ints:
    return shared(("points", horizon), lambda: np.arange(horizon + 1, dtype=np.int64))


def _edges(spec: Spec, horizon: int, windows: tuple[Ints, Ints]) -> Ints:
    step = horizon // max(STRETCHES, STRETCHES_A_TASK * spec.tasks) if spec.full else horizon
    cuts = [np.arange(0, horizon, max(step, 1)), np.array([0, horizon])]
    for own in spec.task_breaks.on_clock[1:]:
        cuts += [own.begin, own.end]
    for resource in spec.resources:
        if resource.mult is not None:
            cuts.append(np.arange(0, horizon, resource.mult))
    calendars = [
        (x, resource.has_floor) for resource in spec.resources for x in resource.calendars.values()
    ]
    if calendars:
        reached, changes = _reached(horizon, *windows), np.zeros(horizon + 1, bool)
        for calendar, everywhere in calendars:
            changes[1:horizon] |= (calendar[1:] != calendar[:-1]) & (
                reached[1:horizon] | everywhere
            )
        changes[np.concatenate([*cuts, np.clip(windows[0], 0, horizon)])] = True
        cuts = [np.flatnonzero(changes)]
    edges = spec.breaks.work_before(np.sort(np.concatenate(cuts)))
    return np.asarray(edges[np.diff(edges, prepend=-1) > 0], np.int64)


def _reached(horizon: int, first: Ints, last: Ints) -> Flags:
    """Mark the time points in some task's window. Elsewhere a calendar makes no difference."""
    reached, done = np.zeros(horizon + 1, bool), 0
    for begin, end in sorted(zip(first.tolist(), last.tolist(), strict=True)):
        reached[max(begin, done) : max(end, done)] = True
        done = max(end, done)
    return reached
