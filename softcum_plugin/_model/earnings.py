"""Bound what negative load weights can take off a constraint's cost."""

import operator

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import DURATION, ResourceSpec, Spec


def most_earned(spec: Spec, hi: Ints) -> int:
    """Return how far below 0 the cost can be, at the most. `hi` is by slot."""
    if not spec.has_load_weights:
        return 0
    horizon = spec.horizon_for(hi)
    durations = np.clip(hi[spec.slots(DURATION)], 0, horizon)
    return sum(
        _on_resource(x, durations, np.maximum(hi[spec.height_slots(x)], 0), horizon)
        for x in spec.resources
    )


def _on_resource(resource: ResourceSpec, durations: Ints, heights: Ints, horizon: int) -> int:
    """Each task could take the best-paid time points, and no time point more than `max_capa`."""
    rates = np.maximum(-resource.load_weights, 0)
    if isinstance(resource.load_weights, np.ndarray):
        best = np.append(0, np.sort(rates)[::-1].cumsum())[durations]
        all_points = int(rates.sum())
    else:
        best, all_points = int(rates) * durations, int(rates) * horizon
    by_task = sum(map(operator.mul, best.tolist(), heights.tolist()))
    if resource.hard is None:
        return int(by_task)
    return int(min(by_task, all_points * int(np.max(resource.hard, initial=0))))
