"""Bound the duration of a task that covers others by their energy.

A task that starts before eight jobs and ends after them lasts at least 40, if each job takes 5
points of a resource whose hard capacity is 1.
"""

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, ints
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, Domains, Part, Spec


def with_cover_bounds(parts: Sequence[Part], domains: Domains) -> Domains:
    """Raise the lower bounds of open durations to what the tasks that they cover need."""
    lo = domains.lo.copy()
    for spec, variables in parts:
        index = spec.slot_variables(variables)[spec.slots(DURATION)] if len(spec.arcs) else ints(0)
        if (index >= 0).any() and spec.features <= WITH_CHANGEOVERS:
            model = Resolved(spec, domains, variables)
            for i, covered in _covered_tasks(spec, model.sure).items():
                if index[i] >= 0 and not model.pausing[i]:
                    needed = _time_needed(spec, model.lo, np.array(sorted(covered)))
                    lo[index[i]] = max(lo[index[i]], min(needed, domains.hi[index[i]]))
    return replace(domains, lo=lo)


def _covered_tasks(spec: Spec, present: Flags) -> dict[int, set[int]]:
    starts_later, ends_earlier = defaultdict(set), defaultdict(set)
    for i, j, lag, from_end, to_end in spec.arcs.tolist():
        if lag >= 0 and present[i] and present[j]:
            if not to_end:
                starts_later[i].add(j)
            if from_end:
                ends_earlier[j].add(i)
    both = {i: later & ends_earlier[i] for i, later in starts_later.items()}
    return {i: covered for i, covered in both.items() if covered}


def _time_needed(spec: Spec, least: Ints, tasks: Ints) -> int:
    durations, needed = np.maximum(least[spec.slots(DURATION)][tasks], 0).tolist(), 0
    for resource in spec.resources:
        capacity = 0 if resource.hard is None else int(np.max(resource.hard, initial=0))
        if capacity > 0:
            heights = np.maximum(least[spec.height_slots(resource)][tasks], 0).tolist()
            needed = max(needed, -(-sum(map(operator.mul, heights, durations)) // capacity))
    return needed
