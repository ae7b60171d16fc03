"""Our constraints alone, on the core's trail.

It holds only constraints that are surely true, so its bounds hold for the whole model. Its
solutions are proposals. It needs neither the host nor the GIL, so each thread can have a copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.network import build_network
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Part
from softcum_plugin._search.host.protocol import Posted
from softcum_plugin._search.relaxation.covers import with_cover_bounds
from softcum_plugin._search.relaxation.scaling import coarsen
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.space import Space


@dataclass(frozen=True, eq=False)
class Relaxation:
    parts: Sequence[Part]
    domains: Domains
    indices: Ints  # the host's, for each variable here
    units: Ints  # what 1 here is in the host, for each variable
    subject: int | None  # the variable to minimise: the objective, or else our one cost
    proves: bool  # False if it holds constraints that may be false, and only steers

    @property
    def cost_unit(self) -> int:
        return 1 if self.subject is None else int(self.units[self.subject])

    @cached_property
    def owners(self) -> Ints:
        return task_owners(self.parts, len(self.indices))

    def from_host(self, values: Ints) -> Ints:
        return values[self.indices] // self.units

    def new_space(self, run: Run, rng: Rng) -> Space:
        assert self.subject is not None
        run.check()
        network = build_network(self.parts, self.domains)
        handles = np.arange(len(self.indices), dtype=np.int64)
        space = Space(network.store, network.links, handles, self.subject, run, rng)
        space.network = network
        return space


def relax(
    constraints: Sequence[Posted], root: Domains, objective: int, scaled: bool = True
) -> Relaxation:
    """Make the relaxation of our constraints. `root` has the domains of the host's variables."""
    sure = [posted for posted in constraints if posted.sure]
    kept = sure or constraints
    indices = np.unique(np.concatenate([np.zeros(0, np.int64), *(x.variables for x in kept)]))
    parts = [(posted.spec, indices.searchsorted(posted.variables)) for posted in kept]
    costs = {posted.cost for posted in kept} - {None}
    subject = objective if objective in indices else costs.pop() if len(costs) == 1 else None
    domains, units = root.take(indices), np.ones(len(indices), np.int64)
    domains = with_cover_bounds(parts, domains)
    if scaled and len(parts) == 1 and kept[0].cost == objective:
        spec, variables = parts[0]
        spec, own, units[variables] = coarsen(spec, domains.take(variables))
        parts, domains = [(spec, variables)], own.take(np.argsort(variables))
    place = None if subject is None else int(indices.searchsorted(subject))
    return Relaxation(parts, domains, indices, units, place, proves=bool(sure))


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
        index, own = spec.slot_variables(variables), values[variables]
        present = spec.slot_bounds(own, own)[0][spec.slots(PRESENT)] > 0
        fields = [*map(spec.slots, (START, DURATION, END, MODE))]
        for slots in [*fields, *map(spec.height_slots, spec.resources)]:
            idle[index[slots][~present]], used[index[slots][present]] = True, True
        used[index[spec.slots(PRESENT)]] = True
    return np.flatnonzero((idle & ~used)[:-1])
