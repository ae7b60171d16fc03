"""Lay out a relaxation for local search, and go between its variables and the decisions."""

from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.collector import without_collection
from softcum_plugin._compile.struct import Flags, Ints, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import END, START
from softcum_plugin._search.local.model.graph import TALLIES, new_graph
from softcum_plugin._search.local.model.hinges import Placed, new_machines, new_resources
from softcum_plugin._search.local.model.merging import Merging
from softcum_plugin._search.local.model.slots import Slots
from softcum_plugin._search.local.model.structs import (
    Decisions,
    Groups,
    Model,
    grouped,
    joined,
    new_links,
)
from softcum_plugin._search.local.model.wiring import MOST_SUM, Wiring
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._side.flat import CLAUSE, Side
from softcum_plugin._side.form import Sum, total, variable
from softcum_plugin._side.rows import offsets

MOST_CELLS = 2 * 10**7  # With more resources times time points, the arrays would take gigabytes.


def cells_of(relaxation: Relaxation) -> int:
    parts = (Resolved(spec, relaxation.domains, own) for spec, own in relaxation.parts)
    return sum(part.working * len(part.spec.resources) for part in parts)


class Layout:
    """A relaxation in the arrays of local search, with as much of the objective as was read."""

    @without_collection()
    def __init__(self, relaxation: Relaxation, check_time: Callable[[], object] = bool) -> None:
        self.relaxation, domains = relaxation, relaxation.domains
        self.parts = parts = [Resolved(spec, domains, own) for spec, own in relaxation.parts]
        given, goal = relaxation.side or Side([], []), relaxation.objective or relaxation.visible
        wanted = _wanted_ends(parts, given, goal) | domains.listed.keys()
        self.merging = merging = Merging(parts, given, domains, wanted, check_time)
        self.slots = slots = Slots(parts, merging, wanted)
        budgets = [x for part in parts for x in part.spec.budgets]
        self.spent = spent = [merging.side.new_variable(-MOST_SUM, MOST_SUM) for _ in budgets]
        uses, objective = slots.uses(spent, check_time), merging.on_roots(goal)
        decided = merging.root[relaxation.split_variables]
        self.wiring = wiring = Wiring(slots, merging, uses, objective, decided, check_time)
        for v, budget in zip(spent, budgets, strict=True):
            wiring.add_sum(v, -MOST_SUM, budget.limit)
        self.placed, firsts, costs = list[Placed](), [], []
        for part, first in zip(parts, slots.first_task.tolist(), strict=False):
            own = [(part, x) for x in part.spec.resources if not x.is_implied]
            for r, (_, resource) in enumerate(own, len(self.placed)):
                check_time()
                wiring.add_groups(r, part, resource)
            costs.append(wiring.add_cost(part, len(self.placed), own))
            self.placed += own
            firsts += [first] * len(own)
        # Where the objective was not read, overload is still likely to be unwanted.
        unpaid = [v for v, x in zip(costs, parts, strict=True) if not x.spec.has_cost]
        is_steered, self.objective = relaxation.objective is None, objective
        if is_steered:
            self.objective += total(map(variable, unpaid))
        chosen, check = wiring.finish(), check_time
        tasks, links = slots.tasks(uses, costs, wiring.output, wiring.idle), slots.arcs()
        check()
        machines = new_machines(self.placed, firsts, uses)
        first_clause = tasks.count + len(links) + len(machines.use)
        graph = new_graph(wiring, self.objective, tasks.count, first_clause)
        is_paid = [is_steered or part.spec.has_cost for part, _ in self.placed]
        self.model = Model(
            tasks=tasks,
            uses=uses,
            resources=new_resources(self.placed, is_paid, uses, wiring.groups, wiring.peaks, check),
            machines=machines,
            links=new_links(links, 2 * tasks.count),
            graph=graph,
            decisions=self._decisions(chosen),
            limits=first_clause + int(np.count_nonzero(graph.kind == CLAUSE)),
            first_link=tasks.count,
            first_user=tasks.count + len(links),
            first_clause=first_clause,
            node_of_clause=np.flatnonzero(graph.kind == CLAUSE),
            first_excess=graph.first_tally + TALLIES * graph.maxima,
        )
        self.sums = np.array([*costs, *spent, *joined(wiring.groups.values())], np.int64)
        paid = [
            v if v in self.objective.terms else x
            for v, x in zip(costs, relaxation.costs, strict=True)
        ]
        factors = np.array([self.objective.terms.get(v, 0) for v in paid], float)
        self.worth = np.repeat(factors, np.diff(slots.first_task))
        # The searches put a price on the first cost that the objective lacks, to keep its limit.
        limited = [c for c, x in enumerate(parts) if x.spec.has_cost and not factors[c]][:1]
        self.limited = max((costs[c] for c in limited), default=slots.zero)
        self.cost_limit = min(
            (int(parts[c].hi[parts[c].spec.cost_slot]) for c in limited), default=0
        )
        self.is_limited = np.repeat(np.isin(range(len(parts)), limited), np.diff(slots.first_task))
        is_known = np.isin(merging.root, list(wiring.ordering.known))
        self.known = np.flatnonzero(is_known)  # The evaluator gives these variables their values.

    def _decisions(self, chosen: Ints) -> Decisions:
        side, slots, listed = self.wiring.ordering.ordered, self.slots, self.merging.listed
        count, gapped = len(side.lo), sorted(listed.keys() & set(chosen.tolist()))
        is_decision, lengths = np.isin(np.arange(count), chosen), ints(count)
        domains = [[x for x in listed[v] if side.lo[v] <= x <= side.hi[v]] for v in gapped]
        lengths[gapped] = list(map(len, domains))
        fields = np.column_stack([ints(slots.count, START), np.where(slots.is_elastic, END, START)])
        mover, delay = (
            np.take_along_axis(x, fields, 1).ravel() for x in (slots.variable, slots.offset)
        )
        mover, order = np.where(is_decision[mover], mover, -1), np.argsort(delay, kind="stable")
        return Decisions(
            count=len(chosen),
            variable=chosen,
            is_decision=is_decision,
            lo=np.array(side.lo, np.int64),
            hi=np.array(side.hi, np.int64),
            values=Groups(first=offsets(lengths), item=joined(domains)),
            points=grouped(mover[order], order, count),
            mover=mover,
        )

    def hold(self, is_held: Flags, values: Ints) -> None:
        """Fix the decisions behind some variables of the relaxation, and free all others."""
        decisions, side = self.model.decisions, self.wiring.ordering.ordered
        decisions.lo[:], decisions.hi[:] = side.lo, side.hi
        roots, fixed = self.merging.root[is_held], (values - self.merging.offset)[is_held]
        is_own = decisions.is_decision[roots] & (decisions.lo[roots] <= fixed)
        is_own &= fixed <= decisions.hi[roots]
        decisions.lo[roots[is_own]] = decisions.hi[roots[is_own]] = fixed[is_own]

    def decide(self, values: Ints | None) -> Ints:
        """Return the decisions that are nearest to these values of the relaxation, or else to 0."""
        decisions, sources = self.model.decisions, self.wiring.sources
        own = np.zeros_like(decisions.lo)
        if values is not None:
            own[: len(values)] = values
            own[list(sources)] = own[list(sources.values())]
        chosen = decisions.variable
        return own[chosen].clip(decisions.lo[chosen], decisions.hi[chosen])

    def read(self, value: Ints) -> Ints:
        """Return the relaxation's variables, given those of the evaluator."""
        domains = self.relaxation.domains
        return (value[self.merging.root] + self.merging.offset).clip(domains.lo, domains.hi)


def _wanted_ends(parts: list[Resolved], side: Side, objective: Sum) -> set[int]:
    """Return the variables that a rule or several slots name, as some ends may be."""
    slots = joined(part.index[part.index >= 0] for part in parts)
    shared = np.flatnonzero(np.bincount(slots) > 1).tolist()
    return {*shared, *objective.terms, *(v for rule in side.rules for v in rule.variables())}
