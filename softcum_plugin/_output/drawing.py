"""Draw a schedule on Matplotlib's axes."""

from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._output.schedule import Evaluation, Placement, Usage

BLUE, PALE, RED, INK, GREY = "#4477aa", "#c5d7ea", "#dd4b39", "#333333", "#e4e4e4"
MODE_COLOURS = (BLUE, "#44aa99", "#ddcc77", "#332288", "#88ccee", "#117733", "#aa4499")
FEW, MOST_LABELS = 40, 300  # tasks
PLAIN: Any = {"parse_math": False, "usetex": False}
LEGEND: Any = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "ncols": 6,
    "frameon": False,
    "fontsize": "small",
    "borderaxespad": 0,
    "columnspacing": 1,
    "handlelength": 1.5,
}


def gantt_height(tasks: int) -> float:
    """Return the height of a Gantt chart in inches, with a line for each label."""
    if tasks > MOST_LABELS:
        return 8
    return 1 + 0.19 * min(tasks, FEW) + 0.105 * max(0, tasks - FEW)


def draw_time(ax: Axes, found: Evaluation, origin: Any, step: Any) -> None:
    ax.set_xlim(0, max(found.horizon, 1))
    ax.spines[["top", "right"]].set_visible(False)
    spans = [(begin, end - begin) for begin, end in found._breaks]
    if spans:
        style: Any = {"color": GREY, "linewidth": 0, "zorder": 2.5, "alpha": 0.85}
        limits = ax.get_ylim()
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), **style)
        ax.set_ylim(limits)
    if origin is None:
        ax.set_xlabel("time")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    grid = TimeGrid(origin, step)
    lengths = [timedelta(minutes=x) for x in (1, 5, 15, 30, 60, 120, 180, 360, 720)]
    lengths += [timedelta(days=x) for x in (1, 2, 7, 14, 28, 91, 364)]
    fitting = (x // grid.step for x in lengths if not x % grid.step)
    every = next((k for k in fitting if found.horizon <= 12 * k), -(-found.horizon // 8) or 1)
    layout = "%a\n%d %b" if every * grid.step >= timedelta(days=1) else "%H:%M\n%d %b"
    ax.xaxis.set_major_locator(MultipleLocator(every))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: grid.date(round(t)).strftime(layout)))


def draw_load(ax: Axes, found: Evaluation, usage: Usage) -> None:
    ax.set_title(f"{usage.name}: cost {usage.cost:,}", loc="left", fontsize="medium", **PLAIN)
    ax.set_ylabel("load")
    if not usage.periods:
        return
    edges = [0, *(period.end for period in usage.periods)]
    load = np.array([period.load for period in usage.periods])
    ideal = np.array([period.ideal_capa for period in usage.periods])
    within = np.minimum(load, ideal)
    ax.stairs(within, edges, fill=True, color=PALE, label="load")
    ax.stairs(load, edges, baseline=within, fill=True, color=RED, label="overload")
    line: Any = {"baseline": None, "linewidth": 1.3}
    ax.stairs(ideal, edges, color=BLUE, linestyle="--", label="ideal capacity", **line)
    top = max(load.max(), ideal.max(), 1)
    hard = [period.max_capa for period in usage.periods if period.max_capa is not None]
    if hard:
        ax.stairs(hard, edges, color=INK, label="hard capacity", **line)
        top = max(top, min(max(hard), 3 * top))  # a distant limit would flatten the picture
    if any(usage._min_loads):
        ax.stairs(usage._min_loads, edges, color=MODE_COLOURS[5], label="least load", **line)
    if usage._peak_weight and usage.peak:
        label, top = f"peak {usage.peak}", max(top, ideal.max() + usage.peak)
        ax.stairs(ideal + usage.peak, edges, color=INK, linestyle=":", label=label, **line)
    ax.set_ylim(0, 1.08 * top)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.legend(**LEGEND)


def draw_gantt(ax: Axes, found: Evaluation, names: list[str]) -> None:
    tasks, n = found._tasks, len(names)
    order = sorted(range(n), key=lambda i: (not tasks[i].present, tasks[i].start) if n > FEW else i)
    rows, thickness = np.argsort(order), 0.75 if n <= MOST_LABELS else 1
    starts = [task.start * task.present for task in tasks]
    lengths = [(task.end - task.start) * task.present for task in tasks]
    ax.barh(rows, lengths, thickness, left=starts, color=[_colour(task) for task in tasks])
    marks = [
        (t.start, row) for t, row in zip(tasks, rows, strict=True) if t.present and t.end == t.start
    ]
    if marks:
        ax.plot(*zip(*marks, strict=True), "D", color=INK, markersize=4, clip_on=False, zorder=3)
    # In a task with modes the red takes half the bar, so that the mode still shows.
    boxes = [
        _box(begin, end, rows[i] - thickness / 2 * (tasks[i].mode is None), rows[i] + thickness / 2)
        for i, begin, end in overloading(found)
    ]
    ax.add_collection(PolyCollection(boxes, facecolors=RED, linewidths=0, zorder=2))
    ax.set_ylim(max(n, 1) - 0.4, -0.6)
    _label_rows(ax, [names[i] if tasks[i].present else f"{names[i]} (absent)" for i in order])
    for label, i in zip(ax.get_yticklabels(), order, strict=False):
        label.set_color(INK if tasks[i].present else "#999999")
    modes = sorted({task.mode for task in tasks if task.present and task.mode is not None})
    keys = [(MODE_COLOURS[k % len(MODE_COLOURS)], f"mode {k}") for k in modes[: len(MODE_COLOURS)]]
    if boxes:
        keys.append((RED, "in an overload"))
    if found._breaks:
        keys.append((GREY, "break"))
    if keys:
        ax.legend(handles=[Patch(color=colour, label=text) for colour, text in keys], **LEGEND)


def _label_rows(ax: Axes, labels: list[str]) -> None:
    n = len(labels)
    ax.tick_params(axis="y", length=0)
    if n > MOST_LABELS:
        ax.set_yticks([])
        ax.set_ylabel(f"{n:,} tasks, by start")
        return
    ax.set_yticks(range(n), labels, fontsize="small" if n <= FEW else 6.5, **PLAIN)
    if n > FEW:  # the bars are far from their labels, and from the time axis
        ax.grid(color="#eeeeee", linewidth=0.6)
        ax.set_axisbelow(True)


def _colour(task: Placement) -> str:
    return MODE_COLOURS[(task.mode or 0) % len(MODE_COLOURS)]


def _box(left: float, right: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(left, low), (right, low), (right, high), (left, high)]


def overloading(found: Evaluation) -> list[tuple[int, int, int]]:
    """Each task and interval in which it runs on an overloaded resource that it uses.

    A resource with no ideal capacity at all is just metered, so there only its paid peak counts.
    """
    parts = []
    for usage in found.resources:
        metered = not any(period.ideal_capa for period in usage.periods)
        least = (usage.peak if usage._peak_weight else np.inf) if metered else 1
        spans: list[list[int]] = []
        for period in (x for x in usage.periods if x.overload >= max(1, least) or not x.feasible):
            if spans and spans[-1][1] == period.begin:
                spans[-1][1] = period.end
            else:
                spans.append([period.begin, period.end])
        begins, ends = np.array(spans, np.int64).reshape(-1, 2).T
        for i, (task, height) in enumerate(zip(found._tasks, usage.heights, strict=True)):
            first, stop = ends.searchsorted(task.start, "right"), begins.searchsorted(task.end)
            for begin, end in spans[first:stop] if height and task.end > task.start else ():
                parts.append((i, max(begin, task.start), min(end, task.end)))
    return parts
