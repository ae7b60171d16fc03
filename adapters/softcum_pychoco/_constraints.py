"""The five constraints. Each returns a pychoco Constraint, to post or to reify."""

from collections.abc import Iterable, Mapping
from typing import Any

from pychoco import Model
from pychoco.constraints.constraint import Constraint

from softcum_plugin import Budget, Resource, Tiers, TimeGrid
from softcum_plugin._adapter import (
    Arguments,
    Calendar,
    Filtering,
    Growth,
    one_resource,
    required,
    with_arguments,
)
from softcum_pychoco._record.posting import SoftConstraint

_RETURNS = "Returns a Constraint. It plays no part until you call `.post()` on it, or reify it."
_TASKS = "The tasks, each a Task. pychoco's `model.task` will do where there are no breaks."
_documented = with_arguments(_RETURNS, tasks=_TASKS)
EXAMPLE = """

Example:
    >>> from pychoco import Model
    >>> from softcum_plugin import Resource
    >>> from softcum_pychoco import Task, minimize, soft_resources
    >>> model = Model()
    >>> tasks = [Task(model.intvar(0, 2), 2, name=name) for name in ("dig", "weld")]
    >>> crew = Resource({"dig": 2, "weld": 3}, ideal_capa=4, weights=10)
    >>> cost = model.intvar(0, 999)
    >>> soft_resources(model, tasks, [crew], cost, horizon=3).post()
    >>> minimize(model, cost, time_limit=10).cost
    10
"""


@with_arguments(_RETURNS + EXAMPLE, tasks=_TASKS)
def soft_resources(
    model: Model,
    tasks: Iterable[Any],
    resources: Iterable[Resource],
    cost: Any = None,
    *,
    horizon: int | None = None,
    precedences: Iterable[Any] = (),
    filtering: Filtering = "full",
    budgets: Iterable[Budget] = (),
    breaks: Iterable[tuple[int, int]] = (),
    grid: TimeGrid | None = None,
    cost_parts: Mapping[str, Any] | None = None,
) -> Constraint:
    """Schedule tasks on several resources. `cost` equals what resources and tasks cost."""
    options = horizon, precedences, filtering, budgets, breaks, grid, cost_parts
    return SoftConstraint(model, Arguments(tasks, resources, cost, *options))


@_documented
def soft_cumulative(
    model: Model,
    tasks: Iterable[Any],
    heights: Iterable[Any],
    cost_vars: Iterable[Any],
    *,
    ideal_capa: Calendar,
    max_capa: Calendar | None = None,
    filtering: Filtering = "full",
) -> Constraint:
    """`cost_vars[t]` equals the load above `ideal_capa` at time t."""
    resource = Resource(
        heights,
        required(ideal_capa, "ideal_capa"),
        max_capa,
        cost_vars=required(cost_vars, "cost_vars"),
    )
    given = one_resource(tasks, resource, None, filtering=filtering, takes_horizon=False)
    return SoftConstraint(model, given)


@_documented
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
    filtering: Filtering = "full",
) -> Constraint:
    """`cost_vars[j]` equals the overload summed over the j-th group of `mult` time points."""
    required(cost_vars, "cost_vars")
    resource = Resource(
        heights, required(ideal_capa, "ideal_capa"), max_capa, cost_vars=cost_vars, mult=mult
    )
    given = one_resource(tasks, resource, None, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)


@_documented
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
    penalty: Growth | Tiers = "linear",
    filtering: Filtering = "full",
) -> Constraint:
    """`cost` equals the sum over time of `weights` times the overload, or times its square."""
    options: Any = {"cost_vars": cost_vars, "weights": weights, "penalty": penalty}
    resource = Resource(heights, required(ideal_capa, "ideal_capa"), max_capa, **options)
    required(cost, "cost")
    given = one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)


@_documented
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
    penalty: Growth | Tiers = "linear",
    filtering: Filtering = "full",
) -> Constraint:
    """Make `cost` the weighted overload, with a cost variable for each `mult` points."""
    options: Any = {"cost_vars": cost_vars, "mult": mult, "weights": weights, "penalty": penalty}
    resource = Resource(heights, required(ideal_capa, "ideal_capa"), max_capa, **options)
    required(cost, "cost")
    given = one_resource(tasks, resource, cost, horizon=horizon, filtering=filtering)
    return SoftConstraint(model, given)
