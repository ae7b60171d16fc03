"""Allocate the time axis: point by point if it is short, else in stretches."""

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.spec import Spec
from softcum_plugin._propagation.state import Timeline

POINTS, POINTS_A_TASK = 1024, 8  # a horizon up to either is handled point by point
STRETCHES, STRETCHES_A_TASK = 256, 4  # a longer one is priced in the larger number of stretches


def build_timeline(spec: Spec, clock_horizon: int, all_mapped: bool) -> Timeline:
    n, horizon = spec.tasks, int(spec.breaks.work_before(clock_horizon))
    by_point = all_mapped and horizon <= max(POINTS, POINTS_A_TASK * n)
    edges = np.arange(horizon + 1, dtype=np.int64) if by_point else _edges(spec, clock_horizon)
    events = 0 if by_point else 4 * n
    return Timeline(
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


def _edges(spec: Spec, horizon: int) -> Ints:
    step = horizon // max(STRETCHES, STRETCHES_A_TASK * spec.tasks) if spec.full else horizon
    cuts = [np.arange(0, horizon, max(step, 1)), np.array([0, horizon])]
    for resource in spec.resources:
        if resource.mult is not None:
            cuts.append(np.arange(0, horizon, resource.mult))
        cuts += resource.calendar_changes()
    return np.unique(spec.breaks.work_before(np.concatenate(cuts))).astype(np.int64)
