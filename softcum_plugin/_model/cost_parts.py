"""Write a constraint with `cost_parts` as several, each of which has one variable as its cost.

The first keeps all hard rules. The others keep the tasks, and the resources that their part reads.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._model import checks as check
from softcum_plugin._model.slots import Slots
from softcum_plugin._model.spec import UNBOUNDED, ResourceSpec, Spec
from softcum_plugin._model.split_spec import RunRules

PARTS = "overload", "load", "peak", "fees", "lateness", "changeovers"


class Cost(NamedTuple):
    """Some parts of the cost, and the variable that equals their sum, or -1 and a constant."""

    label: str
    parts: Collection[str]
    source: int
    constant: int


def check_cost_parts(given: Any, slots: Slots) -> list[Cost]:
    """Check the argument `cost_parts`, and declare its variables."""
    if not isinstance(given, Mapping | None):
        raise TypeError(f"cost_parts must be a mapping, not {check.describe(given)}")
    costs = []
    for key, term in (given or {}).items():
        check.choice(key, "a key of cost_parts", PARTS)
        name = f"cost_parts[{key!r}]"
        if check.is_number(term) and not slots.dialect.numbers_are_names:
            costs.append(Cost(name, [key], -1, check.integer(term, name, least=-check.MAX_VALUE)))
        else:
            costs.append(Cost(name, [key], slots.declare(term, name), 0))
    return costs


def by_cost(whole: Spec, parts: Sequence[Cost]) -> list[Spec]:
    """Return a constraint for the rest of the cost, if that has a variable, and for each part."""
    if not parts:
        return [whole]
    rest, slot = set(PARTS).difference(*(x.parts for x in parts)), whole.cost_slot
    costs = [Cost("cost", rest, whole.source[slot], whole.least[slot])] if whole.has_cost else []
    first, *others = (_paying(whole, cost) for cost in [*costs, *parts])
    shown = replace(whole, has_cost=True, variables=[], given_tasks=())
    hidden = replace(shown, has_cost=False, resources=[])
    others = [replace(_without_hard_rules(spec), shown=hidden) for spec in others]
    return [replace(first, shown=shown), *others]


def _paying(spec: Spec, cost: Cost) -> Spec:
    """Return the constraint with only these parts of its cost."""
    source, least, most = spec.source.copy(), spec.least.copy(), spec.most.copy()
    source[spec.cost_slot] = cost.source
    least[spec.cost_slot] = most[spec.cost_slot] = cost.constant
    has_fees, has_lateness = "fees" in cost.parts, "lateness" in cost.parts
    return replace(
        spec,
        has_cost=True,
        cost_label=cost.label,
        source=source,
        least=least,
        most=most,
        modes=replace(spec.modes, fee=spec.modes.fee * has_fees),
        absent_fees=spec.absent_fees * has_fees,
        splits=[replace(x, run_fee=x.run_fee * has_fees) for x in spec.splits],
        start_costs=spec.start_costs if has_lateness else {},
        end_costs=spec.end_costs if has_lateness else {},
        resources=[_paying_on(x, cost.parts) for x in spec.resources],
    )


def _paying_on(resource: ResourceSpec, parts: Collection[str]) -> ResourceSpec:
    changeovers = resource.changeovers
    if changeovers is not None and "changeovers" not in parts:
        changeovers = replace(changeovers, costs=np.zeros_like(changeovers.costs))
    return replace(
        resource,
        weights=resource.weights if "overload" in parts else 0,
        load_weights=resource.load_weights if "load" in parts else 0,
        peak_weight=resource.peak_weight if "peak" in parts else 0,
        changeovers=changeovers,
    )


def _without_hard_rules(spec: Spec) -> Spec:
    """Keep only what the cost depends on. The resources lose their cost variables."""
    slots = np.array([spec.source, spec.least, spec.most])
    blocks, resources = [slots[:, : spec.cost_slot + 1]], list[ResourceSpec]()
    unnamed = np.array([[-1, -1], [0, 0], [UNBOUNDED, UNBOUNDED]])  # for all overload, and the peak
    for resource in filter(_may_cost, spec.resources):
        first = spec.cost_slot + 1 + len(resources) * (spec.tasks + 2)
        blocks += [slots[:, spec.height_slots(resource)], unnamed]
        kept: Any = {} if _pays_changes(resource) else {"hard": None, "changeovers": None}
        groups = range(first + spec.tasks, first + spec.tasks + 1)
        resources.append(
            replace(resource, first_height=first, groups=groups, mult=None, floor=0, **kept)
        )
    source, least, most = np.hstack(blocks)
    return replace(
        spec,
        source=source,
        least=least,
        most=most,
        resources=resources,
        budgets=[],
        arcs=spec.arcs[:0],
        splits=[replace(x, rules=RunRules.none(len(x.slices))) for x in spec.splits],
    )


def _pays_changes(resource: ResourceSpec) -> bool:
    return resource.changeovers is not None and bool(resource.changeovers.costs.any())


def _may_cost(resource: ResourceSpec) -> bool:
    has_room = resource.hard is None or np.any(resource.hard > resource.ideal)
    pays_overload = has_room and resource.prices_overload
    return bool(pays_overload or np.any(resource.load_weights) or _pays_changes(resource))
