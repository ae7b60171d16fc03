"""Refuse an objective that counts a fee twice, misses our constraints, or cuts off earnings."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import Domains
from softcum_plugin._model.terms import Ramp
from softcum_plugin._model.text import task_name
from softcum_plugin._search.host.protocol import Posted
from softcum_plugin._side.definitions import Definitions
from softcum_plugin._side.form import Reading
from softcum_plugin._slips.domains import floor_message, may_cost_below


class Surroundings(Protocol):
    """What a host knows of the model around our constraints. Variables go by their indices."""

    def scopes(self) -> Sequence[Collection[int]] | None:
        """List the variables of each other constraint, or return None if some are not known."""

    def given_domains(self) -> Domains:
        """Return the bounds of all variables, without what any rule of the user's says."""

    def read_side(self, domains: Domains) -> Reading: ...

    def name_of(self, v: int) -> str: ...


def check_objectives(
    objectives: Sequence[int], constraints: Sequence[Posted], model: Surroundings
) -> None:
    """Raise ValueError if minimising these variables would answer another question than meant."""
    ours = {v for posted in constraints for v in posted.variables.tolist()}
    if not constraints or ours.issuperset(objectives):
        return
    graph = _Graph(model, ours)
    for v in (v for v in objectives if v not in ours):
        reached = graph.reach(v)
        _check_fees([x for x in constraints if x.cost in reached])
        _check_floor(v, [x for x in constraints if x.cost in reached], ours, model)
    _check_reach(objectives, [x for x in constraints if _may_cost(x.resolved)], graph)


class _Graph:
    """The other constraints, as ties between variables."""

    def __init__(self, model: Surroundings, ours: set[int]) -> None:
        self.model, self.ours, scopes = model, ours, model.scopes()
        self.is_known = scopes is not None
        self._scopes: dict[int, list[Collection[int]]] = defaultdict(list)
        for scope in scopes or ():
            if len(scope) > 1:
                for v in scope:
                    self._scopes[v].append(scope)

    @cached_property
    def is_open(self) -> list[bool]:
        domains = self.model.given_domains()
        return list((domains.lo < domains.hi).tolist())

    def reach(self, start: int) -> set[int]:
        """Return our variables that a chain of other constraints ties to a variable."""
        seen, pending, followed = {start}, [start], set[int]()
        while pending:
            v = pending.pop()
            if v not in self.ours and self.is_open[v]:
                for scope in self._scopes[v]:
                    if id(scope) not in followed:
                        followed.add(id(scope))
                        pending += set(scope) - seen
                        seen.update(scope)
        return seen & self.ours

    def loose_term(self, objective: int) -> int | None:
        """Find a variable that nothing names but the objective's only constraint."""
        if objective in self.ours or len(self._scopes[objective]) != 1:
            return None
        others = sorted(set(self._scopes[objective][0]) - self.ours - {objective})
        return next((v for v in others if self.is_open[v] and len(self._scopes[v]) == 1), None)


def _check_reach(objectives: Sequence[int], costly: Sequence[Posted], graph: _Graph) -> None:
    """Refuse an objective that leaves the cost of our constraints out by mistake."""
    if not (costly and graph.is_known):
        return
    is_left_out = any(_has_no_outlet(x) for x in costly)
    unreached = [v for v in objectives if graph.is_open[v] and not graph.reach(v)]
    loose = [v for v in map(graph.loose_term, objectives) if v is not None]
    if len(unreached) == len(objectives) or (is_left_out and unreached + loose):
        name = graph.model.name_of((unreached + loose)[0])
        raise ValueError(
            f"the objective rests on the variable {name}, which no constraint ties to the tasks, "
            "so any plan would be optimal for it, whatever that plan costs. Pass it as cost to the "
            "soft cumulative constraint, or tie it to that cost"
        )


def _has_no_outlet(posted: Posted) -> bool:
    """Tell whether no variable holds what a constraint costs, or its overloads."""
    return not posted.spec.has_cost and all(x.mult is None for x in posted.spec.resources)


def _may_cost(model: Resolved) -> bool:
    spec = model.spec
    for x in spec.resources:
        has_room = x.hard is None or np.any(x.hard > x.ideal)
        if has_room and x.prices_overload and model.can_pass(x, x.ideal):
            return True
        if np.any(x.load_weights) or (x.changeovers and x.changeovers.costs.any()):
            return True
    is_charged = spec.modes.fee.any() or spec.absent_fees.any() or spec.start_costs
    return bool(is_charged or spec.end_costs or any(x.run_fee for x in spec.splits))


def _check_fees(paid: Sequence[Posted]) -> None:
    """Refuse a charge of one task that several of these constraints add to their costs."""
    if len(paid) < 2:
        return
    payers: dict[Hashable, Posted] = {}
    for posted in paid:
        for i, field, charge in _charges(posted):
            if payers.setdefault(charge, posted).cost != posted.cost:
                raise ValueError(
                    f"{task_name(posted.spec.names, i)} has the same {field} in two constraints, "
                    "and the objective would count it twice. Put all resources in one constraint, "
                    "or give one of them a task without it. If these are two tasks, name them"
                )


def _charges(posted: Posted) -> Iterator[tuple[int, str, Hashable]]:
    """Yield each task's charges: its place, the field, and a key for the task and the amount."""
    spec, run_fees = posted.spec, {x.task: x.run_fee for x in posted.spec.splits}
    for i, task in enumerate(posted.task_keys()):
        charges = {
            "fee": spec.modes.fee[spec.modes.rows_of(i)],
            "absent_fee": spec.absent_fees[i],
            "run_fee": run_fees.get(i, 0),
            "start_cost": spec.start_costs.get(int(spec.timed[i]), 0),
            "end_cost": spec.end_costs.get(int(spec.timed[i]), 0),
        }
        for field, charge in charges.items():
            if isinstance(charge, Ramp) and (charge.before or charge.after):
                yield i, field, (task, field, charge)
            elif not isinstance(charge, Ramp) and np.any(charge):
                yield i, field, (task, field, np.asarray(charge).tobytes())


def _check_floor(v: int, paid: Sequence[Posted], ours: set[int], model: Surroundings) -> None:
    """Refuse a sum whose domain would do if nothing were earned, but cuts off what is."""
    earning = {x.cost: x.resolved for x in paid if x.resolved.most_earned}
    if not earning:
        return
    given = model.given_domains()
    formulas = [x.formula for x in model.read_side(given).constraints]
    value, floor = Definitions(formulas, v, ours, given).written_out(v), int(given.lo[v])
    ends = {x: int(given.lo[x] if a > 0 else given.hi[x]) for x, a in value.terms.items()}
    earners = [x for x, a in value.terms.items() if a > 0 and x in earning]
    ends |= {x: max(ends[x], -earning[x].most_earned) for x in earners}
    least = value.constant + sum(a * ends[x] for x, a in value.terms.items())
    earned = sum(value.terms[x] * -min(0, ends[x]) for x in earners)
    if least < floor <= least + earned and all(
        may_cost_below(earning[x], ends[x] - (least - floor) // value.terms[x]) for x in earners
    ):
        raise ValueError(floor_message("the objective", floor, least))
