"""The five constraints. Add one with `problem.addConstraint(rule, rule.variables)`."""

from collections.abc import Hashable, Iterable
from typing import Any

from softcum_constraint._rule import Rule
from softcum_plugin._model.arguments import Arguments, one_resource, required
from softcum_plugin._model.terms import Calendar, Resource, Task


class SoftResources(Rule):
    """`cost` equals the weighted overload of all resources. Task i of a pair (i, j) ends first."""

    def __init__(
        self,
        tasks: Iterable[Task],
        resources: Iterable[Resource],
        cost: Hashable = None,
        *,
        horizon: int | None = None,
        precedences: Iterable[tuple[int, int]] = (),
        filtering: str = "full",
    ) -> None:
        super().__init__(Arguments(tasks, resources, cost, horizon, precedences, filtering))


class SoftCumulative(Rule):
    """`cost_vars[t]` equals the load above `ideal_capa` at time t."""

    def __init__(
        self,
        tasks: Iterable[Task],
        heights: Iterable[Any],
        cost_vars: Iterable[Hashable],
        *,
        ideal_capa: Calendar,
        max_capa: Calendar | None = None,
        filtering: str = "full",
    ) -> None:
        required(cost_vars, "cost_vars")
        resource = Resource(heights, ideal_capa, max_capa, cost_vars=cost_vars)
        super().__init__(one_resource(tasks, resource, None, filtering=filtering))


class RelSoftCumulative(Rule):
    """`cost_vars[j]` equals the overload summed over the j-th group of `mult` time points."""

    def __init__(
        self,
        tasks: Iterable[Task],
        heights: Iterable[Any],
        cost_vars: Iterable[Hashable],
        *,
        ideal_capa: Calendar,
        mult: int,
        max_capa: Calendar | None = None,
        horizon: int | None = None,
        filtering: str = "full",
    ) -> None:
        required(cost_vars, "cost_vars")
        resource = Resource(heights, ideal_capa, max_capa, cost_vars=cost_vars, mult=mult)
        super().__init__(one_resource(tasks, resource, None, horizon=horizon, filtering=filtering))


class SoftCumulativeSum(Rule):
    """`cost` equals the sum over time of `weights` times the overload, or times its square."""

    def __init__(
        self,
        tasks: Iterable[Task],
        heights: Iterable[Any],
        cost: Hashable,
        *,
        ideal_capa: Calendar,
        max_capa: Calendar | None = None,
        cost_vars: Iterable[Hashable] | None = None,
        horizon: int | None = None,
        weights: Calendar = 1,
        penalty: str = "linear",
        filtering: str = "full",
    ) -> None:
        options: Any = {"cost_vars": cost_vars, "weights": weights, "penalty": penalty}
        resource = Resource(heights, ideal_capa, max_capa, **options)
        required(cost, "cost")
        super().__init__(one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering))


class RelSoftCumulativeSum(Rule):
    """As `SoftCumulativeSum`, with one of `cost_vars` for each group of `mult` time points."""

    def __init__(
        self,
        tasks: Iterable[Task],
        heights: Iterable[Any],
        cost: Hashable,
        *,
        ideal_capa: Calendar,
        mult: int,
        max_capa: Calendar | None = None,
        cost_vars: Iterable[Hashable] | None = None,
        horizon: int | None = None,
        weights: Calendar = 1,
        penalty: str = "linear",
        filtering: str = "full",
    ) -> None:
        options: Any = {
            "cost_vars": cost_vars,
            "mult": mult,
            "weights": weights,
            "penalty": penalty,
        }
        resource = Resource(heights, ideal_capa, max_capa, **options)
        required(cost, "cost")
        super().__init__(one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering))
