"""Our constraints and the side constraints that were read, on the core's trail.

It holds only constraints that are surely true, so its bounds hold for the whole model. Its
solutions are proposals. It needs neither the host nor the GIL, so each thread can have a copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.network import build_network
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Part, look_up
from softcum_plugin._propagation.lagrangian.rows_memory import RowModel, row_model
from softcum_plugin._search.host.protocol import Posted
from softcum_plugin._search.relaxation.covers import with_cover_bounds
from softcum_plugin._search.relaxation.scaling import coarsen
from softcum_plugin._search.relaxation.side_model import SideModel
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.space import Space
from softcum_plugin._side.clauses import Clause, clauses_of
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.rows import ClauseTable, new_clause_table


@dataclass(frozen=True, eq=False)
class Relaxation:
    parts: Sequence[Part]
    domains: Domains
    indices: Ints  # the host's, for each variable here
    units: Ints  # what 1 here is in the host, for each variable
    subject: int | None  # the variable to minimise: the objective, or else our one cost
    proves: bool  # False if it holds constraints that may be false, and only steers
    side: Side | None = None  # the side constraints that are not part of `parts`
    objective: Sum | None = None  # the host's objective, if it is known as a sum of our variables
    has_unread: bool = True  # the host has constraints that it lacks
    is_simplified: bool = False  # it is scaled, or has new costs, which may hide limits of the host

    @property
    def cost_unit(self) -> int:
        return 1 if self.subject is None else int(self.units[self.subject])

    @cached_property
    def owners(self) -> Ints:
        return task_owners(self.parts, len(self.indices))

    @cached_property
    def costs(self) -> list[int]:
        """Each constraint's variable `cost`, or -1."""
        return [int(look_up(own, spec.source[spec.cost_slot], -1)) for spec, own in self.parts]

    @cached_property
    def clauses(self) -> list[Clause]:
        """The side constraints as clauses, without the equation of the objective."""
        return [] if self.side is None else list(clauses_of(self.side.rules))

    @cached_property
    def objective_clauses(self) -> list[Clause]:
        if self.side is None or self.objective is None or self.subject is None:
            return []
        gap = self.objective - variable(self.subject)
        return [[gap], [-gap]] if gap.terms or gap.constant else []

    @cached_property
    def _clause_table(self) -> ClauseTable | None:
        clauses = self.clauses + self.objective_clauses
        return new_clause_table(clauses, len(self.indices)) if clauses else None

    @cached_property
    def _priced_rows(self) -> list[RowModel | None]:
        if self.side is None or self.subject is None:
            return []
        sums = [clause[0] for clause in self.clauses if len(clause) == 1 and clause[0].terms]
        value = self.objective or variable(self.subject)
        return [row_model(*part, self.domains, sums, self.subject, value) for part in self.parts]

    def from_host(self, values: Ints) -> Ints:
        """Translate a host's values. Variables that the host does not have take their least."""
        is_new = self.indices >= len(values)
        return np.where(
            is_new, self.domains.lo, values.take(self.indices, mode="clip") // self.units
        )

    def new_space(self, run: Run, rng: Rng) -> Space:
        assert self.subject is not None
        run.check()
        network = build_network(
            self.parts, self.domains, None, self._clause_table, self._priced_rows
        )
        handles = np.arange(len(self.indices), dtype=np.int64)
        space = Space(network.store, network.links, handles, self.subject, run, rng)
        space.network = network
        return space


def relax(
    constraints: Sequence[Posted],
    root: Domains,
    objective: int,
    simplified: bool = True,
    model: SideModel | None = None,
    has_unread: bool = True,
) -> Relaxation:
    """Make the relaxation. `root` has the domains of the host's variables."""
    sure = [posted for posted in constraints if posted.sure]
    given: Sequence[Part] = [(posted.spec, posted.variables) for posted in sure or constraints]
    side: Side | None = None
    value, used = None, set[int]()
    if model is not None:
        given, side, value, has_unread = (
            model.parts,
            model.side,
            model.side.objective,
            model.has_unread,
        )
        root = Domains(np.array(side.lo, np.int64), np.array(side.hi, np.int64), model.listed)
        used = {v for rule in side.rules for v in rule.variables()}
        used |= set() if value is None else {objective, *value.terms}
    indices = np.unique(np.concatenate([np.array([*used], np.int64), *(own for _, own in given)]))
    parts = [(spec, indices.searchsorted(own)) for spec, own in given]
    costs = [int(look_up(own, spec.source[spec.cost_slot], -1)) for spec, own in given]
    is_ours = any(objective in own for _, own in given)
    others = set(costs) - {-1}
    subject = objective if is_ours or value else others.pop() if len(others) == 1 else None
    place = None if subject is None else int(indices.searchsorted(subject))
    if side is not None:
        side = side.renumbered(indices)
        value = side.objective
    if objective in costs and (side is None or not side.rules):
        side, value = None, variable(int(indices.searchsorted(objective)))
    domains, units = with_cover_bounds(parts, root.take(indices)), np.ones(len(indices), np.int64)
    if simplified and side is None and costs == [objective] and len(parts[0][1]) == len(indices):
        spec, variables = parts[0]
        spec, own, units[variables] = coarsen(spec, domains.take(variables))
        parts, domains = [(spec, variables)], own.take(np.argsort(variables))
    is_simplified = bool((units > 1).any()) or (model is not None and model.has_new_costs)
    return Relaxation(
        parts, domains, indices, units, place, bool(sure), side, value, has_unread, is_simplified
    )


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
