"""Join our constraints and the side constraints that were read into one model for the core."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from softcum_plugin._model.spec import END, MODE, PRESENT, START, Domains, Part
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._search.relaxation.lifting import (
    Editable,
    lift_budgets,
    lift_cumulative,
    lift_modes,
    lift_precedences,
)
from softcum_plugin._search.relaxation.objective_lifting import lift_objective
from softcum_plugin._search.run import Run
from softcum_plugin._side.flat import CLAUSE, EQUATION, Side, drop_needless, drop_unconnected
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import Reading
from softcum_plugin._side.unary import Tabulator

log = logging.getLogger("softcum_plugin")


@dataclass(frozen=True, eq=False)
class SideModel:
    """Constraints and rules on the host's variables, and on new ones numbered after those."""

    parts: Sequence[Part]
    side: Side
    listed: Mapping[int, Sequence[int]]  # The domains with gaps, as in `Domains`.
    has_unread: bool  # The host has constraints that are in neither.
    has_new_costs: bool  # Some constraint's own cost is gone, and with it that variable's domain.


def side_model(
    host: Host, reading: Reading, root: Domains, objective: int, run: Run, lifts_costs: bool
) -> SideModel:
    """Flatten the side constraints, and lift into our own constraints what they can hold."""
    sure = [posted for posted in host.constraints if posted.sure]
    ours = {v for posted in sure for v in posted.variables.tolist()}
    flattener = Flattener(root, ours, run.check)
    flattener.add_all(reading.constraints, objective, host.first_domains())
    side, unread = flattener.side, reading.unread + flattener.unread
    parts = [Editable(posted.spec, posted.variables, side) for posted in sure]
    for given in reading.cumulatives:
        is_lifted = any(lift_cumulative(part, side, given) for part in parts)
        if not is_lifted or side.lo[given.capacity] < side.hi[given.capacity]:
            unread["cumulative"] += 1
    has_unread = bool(unread) or len(sure) < len(host.constraints)
    log_reading(len(reading.constraints) + len(reading.cumulatives), unread)
    if has_unread and not _is_determined(side, ours):
        side.objective = None
    costs = [int(part.index[part.spec.cost_slot]) for part in parts]
    _lift(parts, side, objective if lifts_costs else None, len(root.lo), run)
    finished = [part.finished() for part in parts]
    needed = {v for _, variables in finished for v in variables.tolist()}
    needed |= {objective, *side.objective.terms} if side.objective is not None else set()
    drop_needless(side, needed)
    # A computed variable's gaps mostly follow from its definition, and the rules know the others.
    used = {v for rule in side.rules for v in rule.variables()} - {
        rule.result for rule in side.rules
    }
    modes = {v for part in parts for v in part.tasks_by(MODE)} - ours
    listed = dict(root.listed)
    for v in sorted((used | modes) - ours):
        run.check()
        values = host.values(v) if v < len(root.lo) and root.hi[v] - root.lo[v] > 1 else None
        if values is not None and v in modes:
            listed[v] = values
        elif values is not None:
            flattener.add_gaps(v, values)
    drop_unconnected(side, needed)
    has_new_costs = costs != [int(part.index[part.spec.cost_slot]) for part in parts]
    return SideModel(finished, side, listed, has_unread, has_new_costs)


def log_reading(read: int, unread: Counter[str]) -> None:
    kinds = ", ".join(f"{count} {kind}" for kind, count in unread.most_common()) or "none"
    log.debug("side constraints and views read: %d; left to the host: %s", read, kinds)


def _lift(parts: list[Editable], side: Side, objective: int | None, in_host: int, run: Run) -> None:
    fields = START, END, MODE, PRESENT
    roots = {
        v for part in parts for which in fields for v in part.index[part.spec.slots(which)].tolist()
    }
    tabulator = Tabulator(side, roots)
    for part in parts:
        run.check()
        lift_modes(part, side, tabulator, in_host)
        lift_precedences(part, side)
        lift_budgets(part, side, tabulator)
    if objective is not None and side.objective is not None:
        lift_objective(parts, side, objective, tabulator)


def _is_determined(side: Side, ours: set[int]) -> bool:
    """Tell whether the rules tie down each variable that the objective depends on."""
    definitions = {rule.result: rule for rule in side.rules}
    scopes = (rule.variables() for rule in side.rules if rule.kind in (CLAUSE, EQUATION))
    bounded = {v for scope in scopes if len(scope) > 1 for v in scope}
    pending, seen = list(side.objective.terms if side.objective else ()), set(ours)
    while pending:
        v = pending.pop()
        if v not in seen:
            seen.add(v)
            if v in definitions:
                pending += definitions[v].variables()
            elif v not in bounded:
                return False
    return side.objective is not None
