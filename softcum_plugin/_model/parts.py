"""What the variables of several constraints are to their tasks."""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Part


def task_owners(parts: Sequence[Part], count: int) -> Ints:
    """Map each variable that decides a task to that task's start, and the others to -1."""
    owners = np.full(count + 1, -1)
    for spec, variables in parts:
        index = spec.slot_variables(variables)
        starts = index[spec.slots(START)]
        fields = [*map(spec.slots, (MODE, PRESENT, DURATION))]
        for slots in [*fields, *map(spec.height_slots, spec.resources)]:
            owners[index[slots]] = np.where(starts >= 0, starts, index[slots])
    for spec, variables in parts:
        starts = spec.slot_variables(variables)[spec.slots(START)]
        owners[starts] = starts
    return owners[:-1]


def idle_variables(parts: Sequence[Part], values: Ints) -> Ints:
    """List the variables that only absent tasks name, and whose values mean nothing."""
    idle, used = np.zeros(len(values) + 1, bool), np.zeros(len(values) + 1, bool)
    for spec, variables in parts:
        model = Resolved(spec, Domains.fixed(values), variables)
        index, present = model.index, model.sure
        fields = [*map(spec.slots, (START, DURATION, END, MODE))]
        for slots in [*fields, *map(spec.height_slots, spec.resources)]:
            idle[index[slots][~present]], used[index[slots][present]] = True, True
        used[index[spec.slots(PRESENT)]] = True
    return np.flatnonzero((idle & ~used)[:-1])
