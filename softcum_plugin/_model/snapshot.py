"""A constraint together with the domains of its variables."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from softcum_plugin._help import with_arguments
from softcum_plugin._model import checks as check
from softcum_plugin._model.arcs import check_precedences
from softcum_plugin._model.arguments import Arguments, make_specs
from softcum_plugin._model.breaks import check_breaks
from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._model.names import Names, check_known, sorted_domain
from softcum_plugin._model.positions import Positions
from softcum_plugin._model.spec import Spec
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin._model.terms import Budget, Filtering, Items, Resource, Task


@with_arguments(
    "Pass it to `propagate`, or to `testing.solutions`.",
    domains="A mapping from each variable's name to an integer, a range or a collection of them.",
    tasks="The tasks, each a Task.",
)
@dataclass(frozen=True, eq=False)
class Snapshot:
    """A constraint together with the domains of its variables, which are given by name."""

    domains: Mapping[Hashable, Any]
    tasks: Items[Task | SplitTask]
    resources: Items[Resource]
    cost: Hashable = None
    _: KW_ONLY
    horizon: int | None = None
    precedences: Items[Any] = ()
    filtering: Filtering = "full"
    budgets: Items[Budget] = ()
    breaks: Items[tuple[int, int]] = ()
    grid: TimeGrid | None = None
    cost_parts: Mapping[str, Hashable] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.domains, Mapping):
            raise TypeError(f"domains must be a mapping, not {check.describe(self.domains)}")
        tasks = check.sequence(self.tasks, "tasks", check.MAX_TASKS)
        resources = check.sequence(self.resources, "resources", check.MAX_RESOURCES)
        pairs = tuple(check_precedences(self.precedences, tasks))
        budgets = check.sequence(self.budgets, "budgets", check.MAX_CHOICES)
        positions = Positions(tasks)
        resources = positions.in_order(resources, "resources[{}].")
        budgets = positions.in_order(budgets, "budgets[{}].")
        breaks = tuple(check_breaks(self.breaks))
        options = self.horizon, pairs, self.filtering, budgets, breaks, self.grid
        specs = make_specs(
            Arguments(tasks, resources, self.cost, *options, self.cost_parts), Names()
        )
        check_known(specs[0], self.domains)
        domains = {x: sorted_domain(d, f"domains[{x!r}]") for x, d in self.domains.items()}
        vars(self).update(
            domains=domains,
            tasks=tasks,
            resources=resources,
            horizon=specs[0].horizon,
            precedences=pairs,
            budgets=budgets,
            breaks=breaks,
            cost_parts=None if self.cost_parts is None else dict(self.cost_parts),
            _specs=specs,
        )

    def __repr__(self) -> str:
        """Python source that builds the same snapshot."""
        lines = []
        for field in fields(self):
            value = getattr(self, field.name)
            if value != field.default:
                listed = field.name in ("tasks", "resources", "precedences", "budgets", "breaks")
                lines.append(f"    {field.name}={list(value) if listed else value!r},\n")
        return f"Snapshot(\n{''.join(lines)})"


def specs_of(snapshot: Snapshot) -> list[Spec]:
    if not isinstance(snapshot, Snapshot):
        raise TypeError(f"snapshot must be a Snapshot, not {check.describe(snapshot)}")
    return list(vars(snapshot)["_specs"])
