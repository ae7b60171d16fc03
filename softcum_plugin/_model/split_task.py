"""Tasks whose work can be split, and the plain tasks that stand for one in a constraint.

A split task keeps its place in the list, as a task without load from its start to its end. For each
amount, a *slice* is added after all the user's tasks. It lasts one point, and its mode's slot holds
the amount.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.slots import Slots, Within
from softcum_plugin._model.spec import DURATION, START, SplitSpec
from softcum_plugin._model.terms import (
    ByMode,
    Items,
    Ramp,
    Task,
    check_curve,
    check_name,
)
from softcum_plugin._model.text import source_of


@dataclass(frozen=True, eq=False)
class SplitTask:
    """A task that may stop and resume, and do more at one time than at another.

    Its load is its height times its amount. A run is a longest stretch of working points with
    amounts above 0.

    Attributes:
        amounts: How much it does at each time point from `first` on: variables or integers.
        total: What the amounts sum to.
        first: The time point of the first amount.
        start: The variable that equals its first time point with an amount, if you need one.
        end: The variable that equals one past its last such point, if you need one.
        name: Its name in schedules, precedences and reasons.
        min_run: The least number of points in each run.
        run_fee: What each run costs.
        start_cost: The cost of its start: a Ramp, or an integer for each time up to the horizon.
        end_cost: The cost of its end, in the same form.
    """

    amounts: Items[Any]
    total: int
    _: KW_ONLY
    first: int = 0
    start: Any = None
    end: Any = None
    name: str | None = None
    min_run: int = 1
    run_fee: int = 0
    start_cost: Ramp | Iterable[int] | None = None
    end_cost: Ramp | Iterable[int] | None = None

    def __post_init__(self) -> None:
        name = check_name(self.name, "name")
        of = "" if name is None else f" of task {name!r}"
        amounts = check.sequence(self.amounts, "amounts" + of, check.MAX_TASKS)
        if not amounts:
            raise ValueError(f"amounts{of} must hold at least one time point")
        vars(self).update(
            amounts=tuple(_amount(x, f"amounts[{k}]{of}") for k, x in enumerate(amounts)),
            total=check.integer(self.total, "total" + of, least=1),
            first=check.integer(self.first, "first" + of, most=check.MAX_HORIZON - len(amounts)),
            name=name,
            min_run=check.integer(self.min_run, "min_run" + of, least=1),
            run_fee=check.integer(self.run_fee, "run_fee" + of),
            start_cost=check_curve(self.start_cost, "start_cost" + of),
            end_cost=check_curve(self.end_cost, "end_cost" + of),
        )

    def __repr__(self) -> str:
        return source_of(self, positional=2)


def _amount(value: Any, name: str) -> Any:
    if isinstance(value, ByMode):
        raise TypeError(f"{name} cannot be a ByMode, since a split task has no mode")
    is_constant = check.is_number(value) or check.is_missing(value)
    return check.integer(value, name) if is_constant else value


def with_slices(tasks: Sequence[Any], slots: Slots) -> tuple[list[Task], list[SplitSpec]]:
    """Put plain tasks in the place of the split ones. Their variables get their labels here."""
    plain, slices, splits = list(tasks), list[Task](), []
    for i, task in enumerate(tasks):
        if not isinstance(task, SplitTask):
            continue
        first, count, place = task.first, len(task.amounts), len(tasks) + len(slices)
        plain[i] = Task(
            Within(first, first + count - 1) if task.start is None else task.start,
            Within(1, count),
            Within(first + 1, first + count) if task.end is None else task.end,
            name=task.name,
            start_cost=task.start_cost,
            end_cost=task.end_cost,
        )
        for k, amount in enumerate(task.amounts):
            if type(amount) is not int:
                slots.declare(amount, f"tasks[{i}].amounts[{k}]")
            slices.append(Task(Within(first + k, first + k), 1, mode=amount))
        own = range(place, place + count)
        splits.append(SplitSpec(i, own, first, task.total, task.min_run, task.run_fee))
    if len(tasks) + len(slices) > check.MAX_TASKS:
        raise ValueError(f"tasks and their amounts must be at most {check.MAX_TASKS:,} in all")
    return plain + slices, splits


def spread_heights(resource: Any, splits: Sequence[SplitSpec], prefix: str) -> Any:
    """Give the height of each split task to its slices."""
    heights = list(resource.heights)
    for split in splits:
        height, name = heights[split.task], f"{prefix}heights[{split.task}]"
        if not (check.is_number(height) or check.is_missing(height)):
            what = check.describe(height)
            raise TypeError(f"{name} must be an integer, not {what}, since its task is split")
        heights[split.task] = 0
        heights += [check.integer(height, name)] * len(split.slices)
    return replace(resource, heights=heights) if splits else resource


def spread_amounts(budget: Any, splits: Sequence[SplitSpec]) -> Any:
    """A split task counts once in a budget, so its slices do not."""
    count = sum(len(split.slices) for split in splits)
    return replace(budget, amounts=[*budget.amounts, *[0] * count]) if splits else budget


def close_slices(
    least: Ints, most: Ints, splits: Sequence[SplitSpec], breaks: Breaks, horizon: int | None
) -> None:
    """Let the slices in breaks and past the horizon last 0. Their amounts must then be 0."""
    for split in splits:
        n, times = splits[-1].slices.stop, split.times
        is_closed = ~breaks.may_start(times, 1) | (
            times >= (np.inf if horizon is None else horizon)
        )
        closed = split.slices.start + np.flatnonzero(is_closed)
        for which in (START, DURATION):
            least[which * n + closed] = most[which * n + closed] = 0
