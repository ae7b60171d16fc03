"""Pictures of a schedule. Each function takes a `Result`, or what `evaluate` returns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from softcum_plugin._model import checks as _check
from softcum_plugin._optional import require as _require
from softcum_plugin._output.evaluate import Evaluation as _Evaluation
from softcum_plugin._output.result import Result as _Result

_require("matplotlib", extra="plot")

import matplotlib.pyplot as plt  # noqa: E402
from matplotlib.ticker import MaxNLocator  # noqa: E402

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot_gantt", "plot_load", "plot_schedule"]

_BLUE, _PALE, _RED, _INK = "#4477aa", "#c5d7ea", "#dd4b39", "#333333"
_MOST_LABELS = 40
_PLAIN: Any = {"parse_math": False, "usetex": False}


def plot_schedule(
    schedule: _Result | _Evaluation, *, labels: Iterable[object] | None = None
) -> "Figure":
    """A Gantt chart above one panel of load for each resource, on one time axis."""
    found = _evaluation(schedule)
    names = _names(found, labels)
    heights = [min(1 + 0.2 * len(found.starts), 5.5), *[1.9] * len(found.resources)]
    options: Any = {"sharex": True, "squeeze": False, "layout": "constrained"}
    figure, axes = plt.subplots(
        len(heights), figsize=(9, sum(heights) + 0.4), height_ratios=heights, **options
    )
    plot_gantt(found, labels=names, ax=axes[0, 0])
    for r, ax in enumerate(axes[1:, 0]):
        plot_load(found, r, ax=ax)
    for ax in axes[:-1, 0]:
        ax.set_xlabel("")
    return figure


def plot_load(
    schedule: _Result | _Evaluation, resource: int = 0, *, ax: "Axes | None" = None
) -> "Axes":
    """One resource's load over time, with its capacities, and the overload in red."""
    found = _evaluation(schedule)
    usage = found.resources[_check.integer(resource, "resource", most=len(found.resources) - 1)]
    ax = _time_axes(ax, found)
    ax.set_title(f"{usage.name}: cost {usage.cost:,}", loc="left", fontsize="medium", **_PLAIN)
    ax.set_ylabel("load")
    if not usage.periods:
        return ax
    edges = [0, *(period.end for period in usage.periods)]
    load = np.array([period.load for period in usage.periods])
    ideal = np.array([period.ideal_capa for period in usage.periods])
    within = np.minimum(load, ideal)
    ax.stairs(within, edges, fill=True, color=_PALE, label="load")
    ax.stairs(load, edges, baseline=within, fill=True, color=_RED, label="overload")
    line: Any = {"baseline": None, "linewidth": 1.3}
    ax.stairs(ideal, edges, color=_BLUE, linestyle="--", label="ideal capacity", **line)
    top = max(load.max(), ideal.max(), 1)
    hard = [period.max_capa for period in usage.periods if period.max_capa is not None]
    if hard:
        ax.stairs(hard, edges, color=_INK, label="hard capacity", **line)
        top = max(top, min(max(hard), 3 * top))  # a distant limit would flatten the picture
    ax.set_ylim(0, 1.08 * top)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    layout: Any = {"ncols": 4, "frameon": False, "fontsize": "small", "borderaxespad": 0}
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), columnspacing=1, **layout)
    return ax


def plot_gantt(
    schedule: _Result | _Evaluation,
    *,
    labels: Iterable[object] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """One bar a task, over red bands where any resource is overloaded.

    Past 40 tasks the rows lose their labels, and go by start.
    """
    found = _evaluation(schedule)
    names, n = _names(found, labels), len(found.starts)
    ax = _time_axes(ax, found)
    over = sorted((p.begin, p.end) for u in found.resources for p in u.periods if p.overload)
    bands: list[tuple[int, int]] = []
    for begin, end in over:
        if bands and begin <= bands[-1][1]:
            bands[-1] = bands[-1][0], max(end, bands[-1][1])
        else:
            bands.append((begin, end))
    spans = [(begin, end - begin) for begin, end in bands]
    ax.broken_barh(spans, (-1, n + 2), color=_RED, alpha=0.15, linewidth=0)
    few = n <= _MOST_LABELS
    rows = np.arange(n) if few else np.argsort(np.argsort(found.starts, kind="stable"))
    ax.barh(rows, found.durations, 0.7 if few else 1, left=found.starts, color=_BLUE)
    ax.set_ylim(max(n, 1) - 0.4, -0.6)
    ax.set_yticks(range(n) if few else [], names if few else [], fontsize="small", **_PLAIN)
    ax.set_ylabel("" if few else f"{n:,} tasks, by start")
    ax.tick_params(axis="y", length=0)
    return ax


def _evaluation(schedule: object) -> _Evaluation:
    if isinstance(schedule, _Result):
        return schedule.schedule
    if not isinstance(schedule, _Evaluation):
        what = _check.describe(schedule)
        raise TypeError(f"schedule must come from minimize or evaluate, not be {what}")
    return schedule


def _names(found: _Evaluation, labels: Iterable[object] | None) -> list[str]:
    n = len(found.starts)
    names = _check.sequence([f"task {i}" for i in range(n)] if labels is None else labels, "labels")
    if len(names) != n:
        raise ValueError(f"labels has {len(names)} items for {n} tasks")
    return [str(name) for name in names]


def _time_axes(ax: "Axes | None", found: _Evaluation) -> "Axes":
    if ax is None:
        ax = plt.subplots(figsize=(9, 3), layout="constrained")[1]
    ax.set_xlim(0, max(found.horizon, 1))
    ax.set_xlabel("time")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
