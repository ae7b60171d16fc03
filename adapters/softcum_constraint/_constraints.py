"""The five constraints. Add one with `problem.addConstraint(rule, rule.variables)`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from softcum_constraint._propagator import SoftConstraint
from softcum_plugin import Budget, Resource, SplitTask, Task, Tiers, TimeGrid
from softcum_plugin._adapter import (
    Arguments,
    Calendar,
    Filtering,
    Growth,
    one_resource,
    required,
    with_arguments,
)

_USAGE = (
    "Variables are given by name. The constraint plays no part until you add it, with\n"
    "`problem.addConstraint(rule, rule.variables)`."
)
_documented = with_arguments(_USAGE)
EXAMPLE = """

Example:
    >>> from constraint import Problem
    >>> from softcum_constraint import SoftResources, Task, minimize
    >>> from softcum_plugin import Resource
    >>> problem = Problem()
    >>> problem.addVariables(["dig at", "weld at"], range(3))
    >>> problem.addVariable("cost", range(999))
    >>> tasks = [Task("dig at", 2, name="dig"), Task("weld at", 2, name="weld")]
    >>> crew = Resource({"dig": 2, "weld": 3}, ideal_capa=4, weights=10)
    >>> rule = SoftResources(tasks, [crew], "cost", horizon=3)
    >>> problem.addConstraint(rule, rule.variables)
    >>> minimize(problem, "cost", time_limit=10).cost
    10
"""


@with_arguments(_USAGE + EXAMPLE)
class SoftResources(SoftConstraint):
    """Schedule tasks on several resources. `cost` equals what resources and tasks cost."""

    def __init__(
        self,
        tasks: Iterable[Task | SplitTask],
        resources: Iterable[Resource],
        cost: Hashable = None,
        *,
        horizon: int | None = None,
        precedences: Iterable[Any] = (),
        filtering: Filtering = "full",
        budgets: Iterable[Budget] = (),
        breaks: Iterable[tuple[int, int]] = (),
        grid: TimeGrid | None = None,
        cost_parts: Mapping[str, Hashable] | None = None,
    ) -> None:
        options = horizon, precedences, filtering, budgets, breaks, grid, cost_parts
        super().__init__(Arguments(tasks, resources, cost, *options))


@_documented
class SoftCumulative(SoftConstraint):
    """`cost_vars[t]` equals the load above `ideal_capa` at time t."""

    def __init__(
        self,
        tasks: Iterable[Task | SplitTask],
        heights: Iterable[Any],
        cost_vars: Iterable[Hashable],
        *,
        ideal_capa: Calendar,
        max_capa: Calendar | None = None,
        filtering: Filtering = "full",
    ) -> None:
        required(cost_vars, "cost_vars")
        resource = Resource(
            heights, required(ideal_capa, "ideal_capa"), max_capa, cost_vars=cost_vars
        )
        options: Any = {"filtering": filtering, "takes_horizon": False}
        super().__init__(one_resource(tasks, resource, None, **options))


@_documented
class RelSoftCumulative(SoftConstraint):
    """`cost_vars[j]` equals the overload summed over the j-th group of `mult` time points."""

    def __init__(
        self,
        tasks: Iterable[Task | SplitTask],
        heights: Iterable[Any],
        cost_vars: Iterable[Hashable],
        *,
        ideal_capa: Calendar,
        mult: int,
        max_capa: Calendar | None = None,
        horizon: int | None = None,
        filtering: Filtering = "full",
    ) -> None:
        required(cost_vars, "cost_vars")
        resource = Resource(
            heights, required(ideal_capa, "ideal_capa"), max_capa, cost_vars=cost_vars, mult=mult
        )
        super().__init__(one_resource(tasks, resource, None, horizon=horizon, filtering=filtering))


@_documented
class SoftCumulativeSum(SoftConstraint):
    """`cost` equals the sum over time of `weights` times the overload, or times its square."""

    def __init__(
        self,
        tasks: Iterable[Task | SplitTask],
        heights: Iterable[Any],
        cost: Hashable,
        *,
        ideal_capa: Calendar,
        max_capa: Calendar | None = None,
        cost_vars: Iterable[Hashable] | None = None,
        horizon: int | None = None,
        weights: Calendar = 1,
        penalty: Growth | Tiers = "linear",
        filtering: Filtering = "full",
    ) -> None:
        options: Any = {"cost_vars": cost_vars, "weights": weights, "penalty": penalty}
        resource = Resource(heights, required(ideal_capa, "ideal_capa"), max_capa, **options)
        required(cost, "cost")
        super().__init__(one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering))


@_documented
class RelSoftCumulativeSum(SoftConstraint):
    """Make `cost` the weighted overload, with a cost variable for each `mult` points."""

    def __init__(
        self,
        tasks: Iterable[Task | SplitTask],
        heights: Iterable[Any],
        cost: Hashable,
        *,
        ideal_capa: Calendar,
        mult: int,
        max_capa: Calendar | None = None,
        cost_vars: Iterable[Hashable] | None = None,
        horizon: int | None = None,
        weights: Calendar = 1,
        penalty: Growth | Tiers = "linear",
        filtering: Filtering = "full",
    ) -> None:
        options: Any = {
            "cost_vars": cost_vars,
            "mult": mult,
            "weights": weights,
            "penalty": penalty,
        }
        resource = Resource(heights, required(ideal_capa, "ideal_capa"), max_capa, **options)
        required(cost, "cost")
        super().__init__(one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering))
