"""A model, or an independent piece of one, on its way through presolve."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field

from softcum_plugin._model.features import Features
from softcum_plugin._search.machine_pool import PooledMode
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.split_work import SplitWork
from softcum_plugin._search.substitutions import Substitution
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Cumulative, Sum


@dataclass
class Piece:
    """Our constraints and the side rules, on the host's variables and on new ones after those.

    The steps may drop constraints, and so allow more. They never raise the least objective.
    """

    parts: list[Editable]
    side: Side
    listed: dict[int, Sequence[int]]  # These are the domains with gaps, as in `Domains`.
    cumulatives: list[Cumulative]
    share: Sum | None  # This is its part of the objective in the host's variables, if it is known.
    limits: tuple[int, int]  # These are the least and the most of that.
    notes: Counter[str]  # The steps count what they did here, for the log.
    check_time: Callable[[], object]  # It raises once the run must stop.
    in_host: int  # The host has so many variables.
    # This gives the domain of any variable of the host, if that has gaps.
    values_with_gaps: Callable[[int], Sequence[int] | None]
    limited: Set[int] = frozenset()  # The domains of these variables are likely to bind.
    is_for_proofs: bool = True  # Otherwise it may get rules that only local search knows.
    pools: list[PooledMode] = field(default_factory=list)
    substitutions: list[Substitution] = field(default_factory=list)
    splits: list[SplitWork] = field(default_factory=list)

    def parts_with_only(self, supported: Features) -> list[Editable]:
        """List the constraints to which a step applies that supports these features."""
        return [part for part in self.parts if part.has_only(supported)]

    def told(self) -> Callable[[int], bool]:
        """Return the test of whether a proposal can tell the host of a variable's value."""
        derived = {x.new[0] for x in self.substitutions}
        return lambda v: 0 <= v < self.in_host or v in derived

    def held(self) -> set[int]:
        """Return the variables that a split task, a cut or a host's `cumulative` names."""
        held = {v for x in self.splits for v in x.variables}
        held |= {v for x in self.cumulatives for v in x.variables()}
        return held | {v for row in self.side.cuts for v in row.terms}

    def task_variables(self, *fields: int) -> set[int]:
        """Return the variables that any task has in these of `TASK_FIELDS`."""
        slots = (x.index[x.spec.slots(which)] for x in self.parts for which in fields)
        return {v for own in slots for v in own.tolist() if v >= 0}

    def uses_in_slots(self) -> Counter[int]:
        """Count how often each variable stands in a slot of our constraints."""
        return Counter(v for part in self.parts for v in part.variables())

    def uses(self) -> Counter[int]:
        """Count how often each variable stands in a slot, a rule, or a limit on the objective."""
        uses = Counter(itertools.chain.from_iterable(x.variables() for x in self.side.rules))
        uses.update(self.limited)
        uses.update(self.uses_in_slots())
        return uses
