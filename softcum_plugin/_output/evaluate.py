"""The loads, overloads and cost of a schedule from anywhere."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._help import with_arguments
from softcum_plugin._model import checks as check
from softcum_plugin._model.arcs import check_precedences
from softcum_plugin._model.arguments import Arguments, make_specs
from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._model.positions import Positions
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin._model.terms import Budget, ByMode, Resource, Task, amount
from softcum_plugin._output.schedule import Evaluation
from softcum_plugin._output.scoring import Fixed


class _Constants:
    """The dialect of a fixed schedule, in which every term must be a number."""

    numbers_are_names = False

    def task(self, task: Any, name: str, breaks: bool) -> Task:
        raise TypeError(f"{name} must be a Task, not {check.describe(task)}")

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        what = f"{check.describe(value)}{check.cure(value)}"
        raise TypeError(f"{name} must be an integer, not {what}")


@with_arguments(
    "Returns an Evaluation. It prints its overloads, and has `cost`, `breakdown`, `feasible`,\n"
    "`resources`, `task_rows()` and `load_rows()`.",
    starts="Each task's start.",
    durations="Each task's duration: an integer or a ByMode.",
    resources="Each is a Resource whose heights are integers or ByModes. Its cost_vars are "
    "ignored.",
    tasks="Each is a Task or a SplitTask that gives a name, fees and time costs. Its variables "
    "are not read.",
    modes="Each task's mode, or None for a task without modes.",
    present="1 for each task that runs, and 0 for the others. By default all run.",
    amounts="Maps each present SplitTask to its amounts. Its start and duration are not read.",
    horizon="The time by which all tasks end. It defaults to that of a calendar, or the latest "
    "end.",
)
def evaluate(
    starts: Iterable[int],
    durations: Iterable[int | ByMode],
    resources: Iterable[Resource],
    *,
    horizon: int | None = None,
    tasks: Iterable[Task | SplitTask] | None = None,
    modes: Iterable[int | None] | None = None,
    present: Iterable[int] | None = None,
    precedences: Iterable[Any] = (),
    budgets: Iterable[Budget] = (),
    breaks: Iterable[tuple[int, int]] = (),
    grid: TimeGrid | None = None,
    amounts: Mapping[Any, Iterable[int]] | None = None,
) -> Evaluation:
    """Work out the loads, the cost and the feasibility of a fixed schedule, with no solver."""
    begins = check.column(starts, "starts")
    n = len(begins)
    positions = Positions(given := _column(tasks, "tasks", n, Task(0, 0)))
    begins, lengths, chosen, there = (
        positions.column(_column(values, name, n, *default), name)
        for values, name, *default in (
            (begins, "starts"),
            (durations, "durations"),
            (modes, "modes", None),
            (present, "present", 1),
        )
    )
    by_place = _amounts_by_place(positions, amounts)
    fixed = [
        _fix_split(i, task, by_place.get(i), chosen[i], there[i])
        if isinstance(task, SplitTask)
        else _fix(i, task, begins[i], lengths[i], chosen[i], there[i])
        for i, task in enumerate(given)
    ]
    plain = [
        replace(one, cost_vars=None) if isinstance(one, Resource) else one
        for one in check.sequence(resources, "resources", check.MAX_RESOURCES)
    ]
    limits = check.sequence(budgets, "budgets", check.MAX_CHOICES)
    loads, limits = (
        positions.in_order(plain, "resources[{}]."),
        positions.in_order(limits, "budgets[{}]."),
    )
    arcs = check_precedences(precedences, given)
    (spec,) = make_specs(
        Arguments(fixed, loads, None, horizon, arcs, "full", limits, breaks, grid), _Constants()
    )
    schedule = Fixed(spec, [])
    ends = schedule.ends * schedule.present
    m = int(ends.max(initial=0)) if spec.horizon is None else spec.horizon
    check.integer(m, "horizon (the latest end)", most=check.MAX_HORIZON)
    ends[[x.task for x in spec.splits]] = 0  # Work past the horizon is one of their faults.
    for i in np.flatnonzero(ends[:n] > m):
        raise ValueError(f"starts[{i}] + durations[{i}] is past the horizon, {m}")
    return schedule.evaluation(m)


def _column(values: Any, name: str, n: int, *default: Any) -> tuple[Any, ...]:
    if values is None and default:
        return default * n
    items = check.column(values, name)
    if len(items) != n:
        raise ValueError(f"{name} has {len(items)} items for {n} starts")
    return items


def _amounts_by_place(positions: Positions, amounts: Any) -> dict[int, Any]:
    if not isinstance(amounts, Mapping | None):
        raise TypeError(f"amounts must be a mapping by task, not {check.describe(amounts)}")
    given = {positions.of(key, "a key of amounts"): x for key, x in (amounts or {}).items()}
    for i in given:
        if not isinstance(positions.tasks[i], SplitTask):
            raise ValueError(f"amounts has tasks[{i}], which is no SplitTask")
    return given


def _fix_split(i: int, task: SplitTask, amounts: Any, mode: Any, present: Any) -> SplitTask:
    """Put values in the place of a split task's variables. One for its total is not read."""
    is_present, name = check.integer(present, f"present[{i}]", most=1), f"the amounts of tasks[{i}]"
    if amounts is None and is_present:
        raise ValueError(f"amounts must have tasks[{i}], since that is a SplitTask")
    values = [0] * len(task.amounts)
    if amounts is not None:
        values = check.integers(check.sequence(amounts, name), name)
    if len(values) != len(task.amounts):
        raise ValueError(f"{name} must be {len(task.amounts)} integers, not {len(values)}")
    return replace(
        task,
        amounts=values,
        total=task.total if isinstance(task.total, int | ByMode) else sum(values),
        start=None,
        end=None,
        mode=_mode(i, mode) if is_present else 0,
        present=is_present,
    )


def _mode(i: int, mode: Any) -> int | None:
    return None if mode is None or check.is_missing(mode) else check.integer(mode, f"modes[{i}]")


def _fix(i: int, task: Any, start: Any, duration: Any, mode: Any, present: Any) -> Task:
    if not isinstance(task, Task):
        raise TypeError(f"tasks[{i}] must be a Task, not {check.describe(task)}")
    if not check.integer(present, f"present[{i}]", most=1):  # its other values mean nothing
        length = duration if isinstance(duration, ByMode) else 0
        return replace(task, start=0, duration=length, end=None, mode=0, present=0)
    return replace(
        task,
        start=check.integer(start, f"starts[{i}]"),
        duration=amount(duration, f"durations[{i}]"),
        end=None,
        mode=_mode(i, mode),
        present=1,
    )
