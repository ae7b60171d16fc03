"""The five constraints. Each returns a pychoco Constraint, to post or to reify."""

from collections.abc import Iterable
from typing import Any

from pychoco import Model
from pychoco.constraints.constraint import Constraint

from softcum_plugin import Budget, Resource, Tiers
from softcum_plugin._adapter import Arguments, Calendar, one_resource, required
from softcum_pychoco._record.posting import SoftConstraint


def soft_resources(
    model: Model,
    tasks: Iterable[Any],
    resources: Iterable[Resource],
    cost: Any = None,
    *,
    horizon: int | None = None,
    precedences: Iterable[Any] = (),
    filtering: str = "full",
    budgets: Iterable[Budget] = (),
    breaks: Iterable[tuple[int, int]] = (),
) -> Constraint:
    """`cost` equals what all resources and tasks cost. Task i of a pair (i, j) ends first."""
    return SoftConstraint(
        model, Arguments(tasks, resources, cost, horizon, precedences, filtering, budgets, breaks)
    )


def soft_cumulative(
    model: Model,
    tasks: Iterable[Any],
    heights: Iterable[Any],
    cost_vars: Iterable[Any],
    *,
    ideal_capa: Calendar,
    max_capa: Calendar | None = None,
    filtering: str = "full",
) -> Constraint:
    """`cost_vars[t]` equals the load above `ideal_capa` at time t."""
    resource = Resource(heights, ideal_capa, max_capa, cost_vars=required(cost_vars, "cost_vars"))
    return SoftConstraint(model, one_resource(tasks, resource, None, filtering=filtering))


def rel_soft_cumulative(
    model: Model,
    tasks: Iterable[Any],
    heights: Iterable[Any],
    cost_vars: Iterable[Any],
    *,
    ideal_capa: Calendar,
    mult: int,
    max_capa: Calendar | None = None,
    horizon: int | None = None,
    filtering: str = "full",
) -> Constraint:
    """`cost_vars[j]` equals the overload summed over the j-th group of `mult` time points."""
    required(cost_vars, "cost_vars")
    resource = Resource(heights, ideal_capa, max_capa, cost_vars=cost_vars, mult=mult)
    given = one_resource(tasks, resource, None, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)


def soft_cumulative_sum(
    model: Model,
    tasks: Iterable[Any],
    heights: Iterable[Any],
    cost: Any,
    *,
    ideal_capa: Calendar,
    max_capa: Calendar | None = None,
    cost_vars: Iterable[Any] | None = None,
    horizon: int | None = None,
    weights: Calendar = 1,
    penalty: str | Tiers = "linear",
    filtering: str = "full",
) -> Constraint:
    """`cost` equals the sum over time of `weights` times the overload, or times its square."""
    options: Any = {"cost_vars": cost_vars, "weights": weights, "penalty": penalty}
    resource = Resource(heights, ideal_capa, max_capa, **options)
    required(cost, "cost")
    given = one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)


def rel_soft_cumulative_sum(
    model: Model,
    tasks: Iterable[Any],
    heights: Iterable[Any],
    cost: Any,
    *,
    ideal_capa: Calendar,
    mult: int,
    max_capa: Calendar | None = None,
    cost_vars: Iterable[Any] | None = None,
    horizon: int | None = None,
    weights: Calendar = 1,
    penalty: str | Tiers = "linear",
    filtering: str = "full",
) -> Constraint:
    """As `soft_cumulative_sum`, with one of `cost_vars` for each group of `mult` time points."""
    options: Any = {"cost_vars": cost_vars, "mult": mult, "weights": weights, "penalty": penalty}
    resource = Resource(heights, ideal_capa, max_capa, **options)
    required(cost, "cost")
    given = one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)
