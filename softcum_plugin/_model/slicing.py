"""Put plain tasks in the place of the split ones, as `split_spec.py` describes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.slots import Slots, Within
from softcum_plugin._model.split_spec import RunRules, SplitHeights, SplitSpec
from softcum_plugin._model.split_task import SplitTask, WhileActive
from softcum_plugin._model.terms import ByMode, Task, amount

AT_ZERO = Within(0, 0)


def plain_heights(heights: Sequence[Any]) -> Sequence[Any]:
    """Take each height out of its WhileActive."""
    if WhileActive not in set(map(type, heights)):
        return heights
    return [x.height if isinstance(x, WhileActive) else x for x in heights]


def split_specs(
    tasks: Sequence[Any], modes: Ints, shared: Breaks, horizon: int | None
) -> list[SplitSpec]:
    """Give each split task the places of its span and its slices. `modes` counts its modes."""
    places = [i for i, task in enumerate(tasks) if isinstance(task, SplitTask)]
    sizes = [(len(tasks[i].amounts), max(1, int(modes[i]))) for i in places]
    if len(tasks) + sum(1 + points for points, _ in sizes) > check.MAX_TASKS:
        raise ValueError(f"tasks and their amounts must be at most {check.MAX_TASKS:,} in all")
    if sum(points * rows for points, rows in sizes) > check.MAX_LENGTH:
        raise ValueError(f"amounts times modes must be at most {check.MAX_LENGTH:,} in all")
    closed = shared.pairs + ([] if horizon is None else [(horizon, check.MAX_VALUE)])
    known: dict[Any, Breaks] = {}
    splits, first_slice, first_row = list[SplitSpec](), len(tasks) + len(places), 0
    for i, (points, rows) in zip(places, sizes, strict=True):
        task: SplitTask = tasks[i]
        for pairs in _by_mode(task.breaks, 1):
            if pairs not in known:
                known[pairs] = Breaks([*pairs, *closed], check.MAX_VALUE)
        totals = [x if type(x) is int else -1 for x in _by_mode(task.total, rows)]
        splits.append(
            SplitSpec(
                task=i,
                span=len(tasks) + len(splits),
                slices=range(first_slice, first_slice + points),
                first=task.first,
                rows=range(first_row, first_row + rows),
                totals=np.array(totals, np.int64),
                breaks=[known[pairs] for pairs in _by_mode(task.breaks, rows)],
                rules=_run_rules(task),
                run_fee=task.run_fee,
            )
        )
        first_slice, first_row = first_slice + points, first_row + rows
    return splits


def _by_mode(term: Any, rows: int) -> Sequence[Any]:
    return term.values if isinstance(term, ByMode) else [term] * rows


def _run_rules(task: SplitTask) -> RunRules:
    points = len(task.amounts)
    limits = task.max_run, task.max_pause, task.max_runs
    max_run, max_pause, max_runs = (points if x is None else min(x, points) for x in limits)
    return RunRules(task.min_run, max_run, task.min_pause, max_pause, max_runs)


def with_slices(tasks: Sequence[Any], splits: Sequence[SplitSpec], slots: Slots) -> list[Task]:
    """Return only plain tasks. The variables of amounts and totals get their labels here."""
    listed, spans, slices = list(tasks), list[Task](), list[Task]()
    for split in splits:
        task: SplitTask = tasks[split.task]
        terms = {f"amounts[{k}]": x for k, x in enumerate(task.amounts)} | {"total": task.total}
        for field, term in terms.items():
            if not isinstance(term, int | ByMode):
                slots.declare(term, f"tasks[{split.task}].{field}")
        common: Any = {x: getattr(task, x) for x in ("mode", "present", "fee", "absent_fee")}
        listed[split.task] = Task(AT_ZERO, 0, name=task.name, **common)
        spans.append(_span(task, split))
        is_ever_open = split.is_ever_open.tolist()
        for t, term, is_open in zip(split.times.tolist(), task.amounts, is_ever_open, strict=True):
            slices.append(Task(Within(t, t) if is_open else AT_ZERO, int(is_open), mode=term))
    return listed + spans + slices


def _span(task: SplitTask, split: SplitSpec) -> Task:
    first, points, totals = task.first, len(task.amounts), split.totals.tolist()
    return Task(
        Within(first, first + points - 1) if task.start is None else task.start,
        Within(1, points),
        Within(first + 1, first + points) if task.end is None else task.end,
        name=task.name,
        mode=Within(min(totals), max(totals)) if isinstance(task.total, ByMode) else task.total,
        present=None if task.present is None and min(totals) > 0 else Within(0, 1),
    )


def spread_heights(
    resource: Any, splits: Sequence[SplitSpec], prefix: str
) -> tuple[Sequence[Any], SplitHeights | None]:
    """Return a height for each plain task, and those of the split tasks by mode.

    A slice gets the range of its task's heights, which `Spec.slot_bounds` multiplies.
    """
    if not splits:
        return plain_heights(resource.heights), None
    heights = [*plain_heights(resource.heights), *[0] * len(splits)]
    by_row, while_active = list[int](), list[bool]()
    for split in splits:
        height, name = heights[split.task], f"{prefix}heights[{split.task}]"
        if not (isinstance(height, ByMode) or check.is_number(height) or check.is_missing(height)):
            raise TypeError(
                f"{name} must be an integer, a ByMode or a WhileActive, not "
                f"{check.describe(height)}, since its task is split"
            )
        own = _by_mode(amount(height, name), len(split.rows))
        by_row += own
        while_active += [isinstance(resource.heights[split.task], WhileActive)] * len(own)
        heights[split.task] = 0
        least, most = min(own), max(own)
        heights += [least if least == most else Within(least, most)] * len(split.slices)
    return heights, SplitHeights(np.array(by_row, np.int64), np.array(while_active, bool))


def spread_amounts(budget: Any, tasks: int) -> Any:
    """A split task counts once in a budget, so its span and its slices do not."""
    added = tasks - len(budget.amounts)
    return replace(budget, amounts=[*budget.amounts, *[0] * added]) if added else budget
