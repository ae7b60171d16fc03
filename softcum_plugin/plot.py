"""Pictures of a schedule, from a `Result` or from `evaluate`, and of a trade-off."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from softcum_plugin._help import with_arguments as _with_arguments
from softcum_plugin._model import checks as _check
from softcum_plugin._model.dates import TimeGrid as _TimeGrid
from softcum_plugin._model.dates import choose_grid as _choose_grid
from softcum_plugin._model.text import task_name as _task_name
from softcum_plugin._optional import require as _require
from softcum_plugin._output import lanes as _lanes
from softcum_plugin._output.result import Result as _Result
from softcum_plugin._output.schedule import Evaluation as _Evaluation

_require("matplotlib", extra="plot")

import matplotlib.pyplot as plt  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

from softcum_plugin._output import drawing as _drawing  # noqa: E402

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_gantt", "plot_load", "plot_pareto", "plot_schedule"]

_By = Literal["task", "resource"]
_WIDTH, _LOAD_HEIGHT = 9, 1.9


class _Figure(Figure):
    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        """A notebook that shows it as a cell's value must not show it again as an open figure."""
        if "inline" in plt.get_backend():
            plt.close(self)
        return {}


@_with_arguments("Returns the figure.")
def plot_schedule(
    schedule: _Result | _Evaluation,
    *,
    labels: Iterable[object] | None = None,
    origin: Any = None,
    step: Any = None,
    by: _By = "task",
) -> Figure:
    """Draw a Gantt chart above one panel of load for each resource, on one time axis.

    With a row for each resource, a machine that is only ever idle or busy gets no panel.
    """
    found, _ = _evaluation(schedule, origin, step)
    names = _names(found, labels)
    chart = _chart_height(found, by)
    panels = [r for r, x in enumerate(found.resources) if by == "task" or not _lanes.is_machine(x)]
    heights = [chart, *[_LOAD_HEIGHT] * len(panels)]
    options: Any = {
        "sharex": True,
        "squeeze": False,
        "layout": "constrained",
        "FigureClass": _Figure,
    }
    figure, axes = plt.subplots(
        len(heights), figsize=(_WIDTH, sum(heights) + 0.4), height_ratios=heights, **options
    )
    plot_gantt(found, labels=names, ax=axes[0, 0], origin=origin, step=step, by=by)
    for r, ax in zip(panels, axes[1:, 0], strict=True):
        plot_load(found, r, ax=ax, origin=origin, step=step)
    for ax in axes[:-1, 0]:
        ax.set_xlabel("")
    return figure


@_with_arguments("Returns the axes.", resource="The resource's name or position.")
def plot_load(
    schedule: _Result | _Evaluation,
    resource: int | str = 0,
    *,
    ax: "Axes | None" = None,
    origin: Any = None,
    step: Any = None,
) -> "Axes":
    """Draw one resource: its load, its limits, its overload, a paid peak, and prices that vary."""
    found, grid = _evaluation(schedule, origin, step)
    names = [usage.name for usage in found.resources]
    if isinstance(resource, str):
        if names.count(resource) != 1:
            raise ValueError(f"resource must name one of {names}, not {resource!r}")
        resource = names.index(resource)
    usage = found.resources[_check.integer(resource, "resource", most=len(names) - 1)]
    ax = ax or plt.subplots(figsize=(_WIDTH, 3), layout="constrained")[1]
    _drawing.draw_load(ax, found, usage)
    _drawing.draw_time(ax, found, grid)
    return ax


@_with_arguments("Returns the axes.")
def plot_gantt(
    schedule: _Result | _Evaluation,
    *,
    labels: Iterable[object] | None = None,
    ax: "Axes | None" = None,
    origin: Any = None,
    step: Any = None,
    by: _By = "task",
) -> "Axes":
    """Draw a bar for each task, red in an overload. Past 40 tasks, their rows go by start."""
    found, grid = _evaluation(schedule, origin, step)
    names = _names(found, labels)
    size = _WIDTH, max(3, _chart_height(found, by))
    ax = ax or plt.subplots(figsize=size, layout="constrained")[1]
    (_drawing.draw_by_task if by == "task" else _drawing.draw_by_resource)(ax, found, names)
    _drawing.draw_time(ax, found, grid)
    return ax


@_with_arguments("Returns the axes.", labels="The names of the two objectives, for the axes.")
def plot_pareto(
    results: Iterable[_Result],
    *,
    labels: Iterable[object] = ("first objective", "second objective"),
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the second objective against the first. A point that is not proved is hollow."""
    found, names = _check.sequence(results, "results"), _check.sequence(labels, "labels")
    if len(names) != 2:
        raise ValueError(f"labels must name the two objectives, not {len(names)}")
    points = []
    for k, result in enumerate(found):
        if not isinstance(result, _Result):
            raise TypeError(f"results[{k}] must be a Result, not {_check.describe(result)}")
        if result.costs is None or len(result.costs) != 2:
            raise ValueError(f"results[{k}] must have a solution with two objectives")
        points.append((result.costs[0], result.costs[1], result.status == "optimal"))
    ax = ax or plt.subplots(figsize=(6, 4), layout="constrained")[1]
    _drawing.draw_front(ax, sorted(points))
    ax.set(xlabel=str(names[0]), ylabel=str(names[1]))
    return ax


def _evaluation(schedule: object, origin: Any, step: Any) -> tuple[_Evaluation, _TimeGrid | None]:
    """Check the arguments before any figure is made, so that bad ones leave none behind."""
    found = schedule.schedule if isinstance(schedule, _Result) else schedule
    if not isinstance(found, _Evaluation):
        what = _check.describe(schedule)
        raise TypeError(f"schedule must come from minimize or evaluate, not be {what}")
    return found, _choose_grid(found._grid, origin, step)


def _chart_height(found: _Evaluation, by: str) -> float:
    if _check.choice(by, "by", ("task", "resource")) == "task":
        return _drawing.gantt_height(len(found._tasks))
    return _drawing.gantt_height(sum(row.lanes for row in _lanes.lay_out(found)[0])) + 0.4


def _names(found: _Evaluation, labels: Iterable[object] | None) -> list[str]:
    own = [task.name for task in found._tasks]
    if labels is None:
        return [_task_name(own, i) for i in range(len(own))]
    names = _check.sequence(labels, "labels")
    if len(names) != len(own):
        raise ValueError(f"labels has {len(names)} items for {len(own)} tasks")
    return [str(name) for name in names]
