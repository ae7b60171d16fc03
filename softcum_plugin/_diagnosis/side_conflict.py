"""Find a few side constraints that rule out every schedule, by dropping the others."""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._diagnosis.small_search import SmallSearch
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._search.relaxation import relax
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import SideConstraint, variables_in

WORK, WORK_A_SEARCH = 2_000_000_000, 100_000_000
SETUP_WORK = 100_000  # for each task and side constraint, of the Python before a search
SHOWN = 4  # A reason names this many constraints, and this many variables of each.


def side_conflict(host: Host) -> str | None:
    """Return the end of a reason, or None if what was read does not explain the conflict."""
    search = _SideSearch(host)
    kept = search.constraints
    if not kept or not search.is_infeasible(kept):
        return None
    size = len(kept) // 2
    while size:
        for first in reversed(range(0, len(kept), size)):
            rest = kept[:first] + kept[first + size :]
            kept = rest if search.is_infeasible(rest) else kept
        size //= 2
    named = [describe_rule(host, one) for one in kept if one.kind != "view"] or ["the views"]
    if len(named) > SHOWN:
        named[SHOWN:] = [f"{len(named) - SHOWN} more"]
    cure = "loosen it" if len(named) == 1 else "loosen one of these"
    return f"but not with {'; '.join(named)}: {cure}"


def describe_rule(host: Host, constraint: SideConstraint) -> str:
    variables = list(dict.fromkeys(variables_in(constraint.formula)))
    names = [host.name_of(v) for v in variables[:SHOWN]]
    more = f" and {len(variables) - SHOWN} more" if len(variables) > SHOWN else ""
    return f"the {constraint.kind} on {', '.join(names) or 'constants'}{more}"


class _SideSearch:
    """Searches our constraints together with some of the side constraints."""

    def __init__(self, host: Host) -> None:
        self._sure, first = [x for x in host.constraints if x.sure], host.first_domains()
        lo, hi, listed = np.append(first.lo, 0), np.append(first.hi, 0), dict(first.listed)
        for posted in self._sure:
            lo[posted.variables], hi[posted.variables] = posted.first.lo, posted.first.hi
            listed |= {int(posted.variables[v]): x for v, x in posted.first.listed.items()}
        # The last variable is a spare one, fixed at 0, that stands in for the objective.
        self._domains, self._left = Domains(lo, hi, listed), WORK
        self.constraints = host.read_side(self._domains).constraints

    def is_infeasible(self, constraints: Sequence[SideConstraint]) -> bool:
        """Tell whether a search within the budget shows that these and ours have no solution."""
        self._left -= SETUP_WORK * (10 + len(constraints) + sum(x.spec.tasks for x in self._sure))
        if self._left < 0:
            return False
        ours, spare = (
            {v for x in self._sure for v in x.variables.tolist()},
            len(self._domains.lo) - 1,
        )
        flattener = Flattener(self._domains, ours, bool)
        flattener.add_all(constraints, spare)
        parts = [(posted.spec, posted.variables) for posted in self._sure]
        relaxation = relax(
            parts, flattener.side, self._domains.listed, (0, 0), len(self._domains.lo)
        )
        search = SmallSearch(relaxation, takes_any=True)
        is_proved = search.solve(WORK_A_SEARCH)
        self._left -= search.work
        return is_proved and search.best is None
