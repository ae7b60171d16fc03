"""Our constraints and the side constraints that were read, on the core's trail.

It holds only constraints that are surely true, so its bounds hold for the whole model. Its
solutions are proposals. It needs neither the host nor the GIL, so each thread can have a copy.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._engine.network import build_network
from softcum_plugin._model.checking import checking
from softcum_plugin._model.parts import task_owners
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, MODE, PRESENT, START, Domains, Part, look_up
from softcum_plugin._propagation.lagrangian.rows_memory import RowModel, row_model
from softcum_plugin._search.machine_pool import PooledMode, choose_machines
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run
from softcum_plugin._search.split_work import SplitWork
from softcum_plugin._search.substitutions import Substitution
from softcum_plugin._search.tree.space import Space
from softcum_plugin._side.clauses import Clause, clauses_of
from softcum_plugin._side.flat import LOCAL_KINDS, Side
from softcum_plugin._side.form import Sum, variable
from softcum_plugin._side.rows import ClauseTable, new_clause_table
from softcum_plugin._side.values import value_of

AMOUNT_WORK = 60_000  # This is the work of writing the rows of one amount for one rule.
VARIABLE_WORK, ROW_WORK = 3000, 10_000  # A task counts as a variable for each resource.


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A model for the searches, with variables of its own numbering."""

    parts: Sequence[Part]
    domains: Domains
    indices: Ints  # the host's, for each variable here; those past the host's own are new
    units: Ints  # what 1 here is in the host, for each variable
    subject: int | None  # the variable to minimise: for the objective, or else our one cost
    proves: bool  # False if it holds constraints that may be false, and only steers
    side: Side | None = None  # the side constraints that are not part of `parts`
    objective: Sum | None = None  # what the subject equals, if that is known
    # Its part of the host's objective, in the host's variables, is `cost_unit * subject + offset`.
    share: Sum | None = None
    factor: int = 1
    offset: int = 0
    originals: Mapping[int, int] = field(default_factory=dict)  # These go by their copies.
    pools: Sequence[PooledMode] = ()
    substitutions: Sequence[Substitution] = ()
    seen: Sum | None = None  # Where the objective is not known, these terms of it are.
    splits: Sequence[SplitWork] = ()
    check_time: Callable[[], object] = bool

    @property
    def visible(self) -> Sum:
        """A guide in the place of an objective that was not read: its known terms and our costs."""
        costs = {v: 1 for v in self.costs if v >= 0}
        return Sum(costs | (self.seen or Sum()).terms)

    @property
    def cost_unit(self) -> int:
        return 1 if self.subject is None else self.factor * int(self.units[self.subject])

    @property
    def tasks(self) -> int:
        return sum(spec.tasks for spec, _ in self.parts)

    @cached_property
    def network_work(self) -> int:
        """About the work of making a space, and of its first propagation."""
        size = len(self.indices) + sum(spec.tasks * len(spec.resources) for spec, _ in self.parts)
        rules = [] if self.side is None else self.side.rules
        return VARIABLE_WORK * size + ROW_WORK * sum(len(rule.rows) for rule in rules)

    @cached_property
    def proof_form_work(self) -> int:
        """About the work of writing split tasks for proofs. It is 0 if all searches can run."""
        rules = self.side.rules if self.side else ()
        return AMOUNT_WORK * sum(len(x.rows) for x in rules if x.kind in LOCAL_KINDS)

    @cached_property
    def owners(self) -> Ints:
        owners = task_owners(self.parts, len(self.indices))
        owners[self.split_variables] = self.split_variables
        return owners

    @cached_property
    def split_variables(self) -> Ints:
        """The amounts and the choices of split tasks, which may stand in side rules alone."""
        return np.array([v for split in self.splits for v in split.variables], np.int64)

    @cached_property
    def timing(self) -> Ints:
        """The open variables that say when tasks run. A stationary one's presence is an amount."""
        fields, domains = (START, DURATION, MODE, PRESENT), self.domains
        parts = [Resolved(spec, domains, own) for spec, own in self.parts]
        slots = [x.index[x.spec.slots(k)][~x.is_stationary] for x in parts for k in fields]
        named = np.setdiff1d(np.concatenate([ints(0), *slots]), [-1])
        return named[domains.lo[named] < domains.hi[named]]

    @cached_property
    def free_variables(self) -> Ints:
        """The variables of side rules that neither our constraints nor a function decide."""
        rules = [] if self.side is None else self.side.rules
        named = {v for rule in rules for v in rule.variables()} - {rule.result for rule in rules}
        ours = {v for _, variables in self.parts for v in variables.tolist()}
        return np.array(sorted(named - ours), np.int64)

    @cached_property
    def costs(self) -> list[int]:
        """Each constraint's variable `cost`, or -1."""
        return [int(look_up(own, spec.source[spec.cost_slot], -1)) for spec, own in self.parts]

    @cached_property
    def clauses(self) -> list[Clause]:
        """The side constraints as clauses, without the equation of the objective."""
        return list(clauses_of(checking(self.side.rules if self.side else (), self.check_time)))

    @cached_property
    def objective_clauses(self) -> list[Clause]:
        if self.side is None or self.objective is None or self.subject is None:
            return []
        gap = self.objective - variable(self.subject)
        return [[gap], [-gap]] if gap.terms or gap.constant else []

    @cached_property
    def _clause_table(self) -> ClauseTable | None:
        clauses = self.clauses + self.objective_clauses
        self.check_time()
        return new_clause_table(clauses, len(self.indices)) if clauses else None

    @cached_property
    def _priced_rows(self) -> list[RowModel | None]:
        if self.side is None or self.subject is None:
            return []
        sums = [clause[0] for clause in self.clauses if len(clause) == 1 and clause[0].terms]
        value = self.objective or variable(self.subject)
        return [row_model(*part, self.domains, sums, self.subject, value) for part in self.parts]

    def from_host(self, values: Ints) -> Ints:
        """Translate a host's solution. An added variable that it does not tell gets its least."""
        is_new = self.indices >= len(values)
        own = np.where(
            is_new, self.domains.lo, values.take(self.indices, mode="clip") // self.units
        )
        for copy, v in self.originals.items():
            own[self.indices.searchsorted(copy)] = own[self.indices.searchsorted(v)]
        for step in (x for x in self.substitutions if x.new[0] >= len(values)):
            own[self.indices.searchsorted(step.new)] = step.from_host(values)
        places = self.indices.searchsorted([one.mode for one in self.pools]).tolist()
        for place, one in zip(places, self.pools, strict=True):
            own[place] = one.merged[min(max(own[place], 0), len(one.merged) - 1)]
        if self.share is not None:
            own[self.subject] = (value_of(self.share, values) - self.offset) // self.cost_unit
        return own

    def to_host(self, values: Ints, chosen: Ints, count: int) -> tuple[Ints, Ints]:
        """Return the indices and the values of some variables in a host that has `count`."""
        every = ints(max(count, self.indices.max(initial=-1) + 1))
        every[self.indices] = values * self.units
        choose_machines(self.pools, every)
        pins = self.indices[chosen]
        for step in self.substitutions:
            every[step.variables] = step.to_host(every[step.new])
        if self.substitutions:
            given = set(pins.tolist())
            derived = [v for x in self.substitutions if x.new[0] in given for v in x.variables]
            pins = np.union1d(pins, np.array(derived, np.int64))
        return pins[pins < count], every[pins[pins < count]]

    def new_space(self, run: Run, rng: Rng) -> Space:
        assert self.subject is not None
        run.check()
        table = self._clause_table
        run.check()
        network = build_network(self.parts, self.domains, None, table, self._priced_rows, run.check)
        handles = np.arange(len(self.indices), dtype=np.int64)
        space = Space(network.store, network.links, handles, self.subject, run, rng)
        space.network = network
        return space


def relax(
    parts: Sequence[Part],
    side: Side,
    listed: Mapping[int, Sequence[int]],
    limits: tuple[int, int],
    in_host: int,
    check_time: Callable[[], object] = bool,
) -> Relaxation:
    """Number the variables anew, and choose the subject.

    `limits` bound the sum `side.objective`. Without that, the subject is a cost of ours, which must
    be among the `in_host` variables that the host has.
    """
    costs = {int(look_up(own, spec.source[spec.cost_slot], -1)) for spec, own in parts} - {-1}
    value, factor, offset = side.objective, 1, 0
    used = {v for rule in checking(side.rules, check_time) for v in rule.variables()}
    if value is None:
        subject = next(iter(costs)) if len(costs) == 1 and min(costs) < in_host else None
    elif len(value.terms) == 1 and min(value.terms.values()) > 0:
        ((subject, factor),), offset = value.terms.items(), value.constant
        side = Side(side.lo, side.hi, side.rules, variable(subject), side.cuts)
    else:
        subject = side.new_variable(*limits)
    if value is not None and subject is not None:
        used |= {subject, *value.terms}
    indices = np.unique(np.concatenate([np.array([*used], np.int64), *(own for _, own in parts)]))
    domains = Domains(np.array(side.lo, np.int64), np.array(side.hi, np.int64), listed).take(
        indices
    )
    is_plain = not side.rules and (value is None or subject in costs)
    own = side.renumbered(indices[indices == subject] if is_plain else indices, check_time)
    place = None if subject is None else int(indices.searchsorted(subject))
    return Relaxation(
        parts=[(spec, indices.searchsorted(variables)) for spec, variables in parts],
        domains=domains,
        indices=indices,
        units=np.ones(len(indices), np.int64),
        subject=place,
        proves=True,
        side=None if is_plain else own,
        objective=variable(place) if is_plain and value and place is not None else own.objective,
        factor=factor,
        offset=offset,
        check_time=check_time,
    )
