"""A model as it was solved, and short searches near one of its solutions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._diagnosis.frozen import with_frozen_splits
from softcum_plugin._diagnosis.small_search import SmallSearch
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.parts import task_owners
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.host.assumptions import Allowed, joined, narrowed
from softcum_plugin._search.host.protocol import Host, Posted, task_places
from softcum_plugin._search.relaxation import relax
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import (
    AnyOf,
    Formula,
    Reading,
    SideConstraint,
    compare,
    member,
    variable,
)

WORK = 30_000_000


@dataclass
class SolvedModel:
    """Our constraints, the objectives and the assumptions. Once pickled, it has no host."""

    constraints: Sequence[Posted]
    objectives: Sequence[int]
    assumed: Allowed
    host: Host | None = None
    gaps: Mapping[int, Sequence[int]] = field(default_factory=dict)  # The search has read these.
    places: list[list[int]] | None = None  # These are kept for pickling, as `holding` gives them.

    def holding(self, values: Ints) -> tuple[Sequence[Posted], list[list[int]]]:
        """Return the constraints that hold in a solution, and their tasks' places in it."""
        if self.places is not None:
            return self.constraints, self.places
        holding = [posted for posted in self.constraints if posted.holds(values)]
        if len(holding) == 1:
            return holding, [list(range(holding[0].spec.listed_tasks))]
        return holding, task_places(holding)

    def portable(self, values: Ints) -> "SolvedModel":
        """Return a copy for one solution, which holds nothing of the host."""
        holding, places = self.holding(values)
        assumed = {v: _plain(x) for v, x in self.assumed.items()}
        return SolvedModel([*map(_portable, holding)], self.objectives, assumed, places=places)


def _plain(values: Sequence[int]) -> Sequence[int]:
    return values if isinstance(values, range) else tuple(values)


def _portable(posted: Posted) -> Posted:
    spec = replace(posted.spec, variables=list(posted.spec.labels), given_tasks=())
    listed = {v: _plain(x) for v, x in posted.first.listed.items()}
    return replace(posted, spec=spec, others=(), first=replace(posted.first, listed=listed))


def _outside_gaps(v: int, values: Sequence[int]) -> Formula:
    """Rule out the gaps of a domain alone, since its bounds may have been propagated."""
    value = variable(v)
    beyond = compare(value, "<", values[0]), compare(value, ">", values[-1])
    return AnyOf([*beyond, member(value, values)])


class Outcome(NamedTuple):
    """The least value that a search has found, if any, and whether none is less."""

    least: int | None
    is_proved: bool


class Neighbourhood:
    """The solutions in which only the `freed` variables of our tasks differ from `values`."""

    def __init__(self, model: SolvedModel, values: Ints, freed: Sequence[int]) -> None:
        holding, host = model.holding(values)[0], model.host
        self._parts = [(replace(x.spec, horizon=x.resolved.horizon), x.variables) for x in holding]
        self._ours = {v for posted in holding for v in posted.variables.tolist()}
        if host is None:
            first = Domains(values.copy(), values.copy())
            first.lo[list(self._ours)], first.hi[list(self._ours)] = -MAX_VALUE, MAX_VALUE
        else:
            first = host.first_domains()
        self.is_held = task_owners(self._parts, len(values)) >= 0
        self.is_held[list(freed)] = False
        own = [
            (int(x.variables[k]), x.first.values(k))
            for x in holding
            for k in np.flatnonzero(~self.is_held[x.variables]).tolist()
        ]
        self.domains = narrowed(first, joined(own)) or Domains(values.copy(), values.copy())
        self.domains.lo[self.is_held] = self.domains.hi[self.is_held] = values[self.is_held]
        self._parts = [with_frozen_splits(part, self.domains) for part in self._parts]
        self._reading = Reading() if host is None else host.read_side(self.domains)
        is_whole = host is not None and all(x.sure for x in model.constraints)
        # If it is exact, its solutions are those of the whole model.
        self.is_exact = is_whole and not (self._reading.unread or self._has_cumulatives)
        self._gaps = [_outside_gaps(v, x) for v, x in model.gaps.items() if v not in self._ours]

    @property
    def _has_cumulatives(self) -> bool:
        """Whether the host has hard resources of its own, which this search leaves out."""
        return not all(x.is_implied for x in self._reading.cumulatives)

    def least(self, subject: int | None, allowed: Allowed, *rules: Formula) -> Outcome:
        """Minimise a variable under more domains and rules. Without one, any solution gives 0."""
        domains = narrowed(self.domains, allowed)
        if domains is None:
            return Outcome(None, True)
        spare = len(domains.lo)  # It is fixed at 0, and stands in for the objective.
        domains = Domains(np.append(domains.lo, 0), np.append(domains.hi, 0), domains.listed)
        gaps = [member(variable(v), domains.values(v)) for v in domains.listed.keys() - self._ours]
        more = [SideConstraint("domain", rule) for rule in (*rules, *gaps, *self._gaps)]
        subject = spare if subject is None else subject
        flattener = Flattener(domains, self._ours | {subject}, bool)
        flattener.add_all([*self._reading.constraints, *more], spare)
        self.is_exact &= flattener.is_exact and not flattener.unread
        side = replace(flattener.side, objective=variable(subject))
        relaxation = relax(self._parts, side, domains.listed, (0, 0), spare)
        search = SmallSearch(relaxation, takes_any=subject == spare)
        is_proved = search.walk(WORK)
        best = search.best
        return Outcome(None if best is None else int(best[relaxation.subject]), is_proved)
