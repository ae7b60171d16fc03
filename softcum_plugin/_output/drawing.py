"""Draw a schedule on Matplotlib's axes."""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._output.highlights import is_metered, overloading, prices, to_avoid
from softcum_plugin._output.lanes import Bar, lay_out
from softcum_plugin._output.schedule import Evaluation, Placement, Usage
from softcum_plugin._output.time_axis import draw_time_axis, span

BLUE, PALE, RED, INK, GREY = "#4477aa", "#c5d7ea", "#dd4b39", "#333333", "#e4e4e4"
PAID, PRICE = "#8fb0d3", "#a06a00"
MODE_COLOURS = (BLUE, "#44aa99", "#ddcc77", "#332288", "#88ccee", "#117733", "#aa4499")
FEW, MOST_LABELS = 40, 300  # tasks
LONGEST_LABEL = 32  # characters
LETTERS_ACROSS = 130  # So many letters of a bar's label fill the width of a chart.
TALL = 6  # inches. A taller Gantt chart has its times at the top too.
Key = tuple[str, str]  # An entry of the legend has a colour and a text.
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


def shortened(label: str) -> str:
    """Cut the middle out of a long label, as names often differ only at one end."""
    label = " ".join(label.splitlines())
    return label if len(label) <= LONGEST_LABEL else f"{label[: LONGEST_LABEL - 11]}…{label[-10:]}"


def draw_time(ax: Axes, found: Evaluation, grid: TimeGrid | None) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    spans = [(begin, end - begin) for begin, end in found._breaks]
    if spans:
        style: Any = {"color": GREY, "linewidth": 0, "zorder": 2.5, "alpha": 0.85}
        limits = ax.get_ylim()
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), **style)
        ax.set_ylim(limits)
    draw_time_axis(ax, found, grid)


def draw_load(ax: Axes, found: Evaluation, usage: Usage) -> None:
    ax.set_title(
        f"{shortened(usage.name)}: cost {usage.cost:,}", loc="left", fontsize="medium", **PLAIN
    )
    ax.set_ylabel("load")
    if not usage.periods:
        return
    edges = [0, *(period.end for period in usage.periods)]
    load = np.array([period.load for period in usage.periods])
    ideal = np.array([period.ideal_capa for period in usage.periods])
    within = np.minimum(load, ideal)
    ax.stairs(within, edges, fill=True, color=PALE, label="load")
    if is_metered(usage):
        ax.stairs(load, edges, baseline=within, fill=True, color=PAID, label="paid load")
    if not is_metered(usage) or any(to_avoid(usage)):
        red, label = np.where(to_avoid(usage), load, within), _red_label([usage], "overload")
        ax.stairs(red, edges, baseline=within, fill=True, color=RED, label=label)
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
        ax.stairs(ideal + usage.peak, edges, color=RED, linestyle="-.", label=label, **line)
    ax.set_ylim(0, 1.08 * top)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    keys = ax.get_legend_handles_labels()[0]
    if len(set(prices(usage))) > 1:
        keys.append(_draw_prices(ax, prices(usage), edges))
    ax.legend(handles=keys, **LEGEND | {"ncols": 6 if len(keys) < 6 else 4})


def _draw_prices(ax: Axes, rates: list[int], edges: list[int]) -> Any:
    """Draw the prices over a panel, with their scale on its right. Returns the curve."""
    right = ax.inset_axes((0, 0, 1, 1), sharex=ax, frame_on=False)
    right.xaxis.set_visible(False)
    right.yaxis.tick_right()
    right.yaxis.set_label_position("right")
    right.tick_params(axis="y", colors=PRICE)
    right.set_ylabel("price", color=PRICE)
    return right.stairs(rates, edges, baseline=None, color=PRICE, linewidth=1.2, label="price")


def _red_label(resources: list[Usage], otherwise: str) -> str:
    is_plain = not any(is_metered(usage) and any(to_avoid(usage)) for usage in resources)
    return otherwise if is_plain else "dear time"


def draw_by_task(ax: Axes, found: Evaluation, names: list[str]) -> None:
    tasks, n = found._tasks, len(names)
    order = sorted(range(n), key=lambda i: (not tasks[i].present, tasks[i].start) if n > FEW else i)
    rows = np.argsort(order).tolist()
    red = [(i, rows[i], a, b) for usage in found.resources for i, a, b in overloading(found, usage)]
    colours = list(map(_colour, tasks))
    _draw_bars(ax, found, list(enumerate(rows)), colours, red, n, _mode_keys(tasks))
    labels = [shortened(names[i]) + ("" if tasks[i].present else " (absent)") for i in order]
    _label_rows(ax, labels)
    for label, i in zip(ax.get_yticklabels(), order, strict=False):
        label.set_color(INK if tasks[i].present else "#999999")


def draw_by_resource(ax: Axes, found: Evaluation, names: list[str]) -> None:
    rows, bars = lay_out(found)
    red, shown = [], {id(bar.usage) for bar in bars}
    for usage in found.resources:  # A resource without a row marks its tasks wherever they are.
        lanes = defaultdict(list)
        for bar in (x for x in bars if x.usage is usage or id(usage) not in shown):
            lanes[bar.task].append(bar.lane)
        red += [(i, lane, a, b) for i, a, b in overloading(found, usage) for lane in lanes[i]]
    colours, keys = _colours_by_kind(found, bars)
    keys += _draw_changes(ax, bars)
    lines = sum(row.lanes for row in rows)
    _draw_bars(ax, found, [bar[:2] for bar in bars], colours, red, lines, keys, has_edges=True)
    middles = [row.first_lane + (row.lanes - 1) / 2 for row in rows]
    ax.set_yticks(middles, [shortened(row.name) for row in rows], fontsize="small", **PLAIN)
    ax.tick_params(axis="y", length=0)
    for row in rows[1:]:
        ax.axhline(row.first_lane - 0.5, color="#bbbbbb", linewidth=0.6)
    style: Any = {"ha": "center", "va": "center", "fontsize": 6.5, **PLAIN}
    first, last = span(found)
    for (i, lane, _), colour in zip(bars, colours, strict=True):
        name, (begin, end) = shortened(names[i]), _longest_run(found._tasks[i])
        if len(name) <= LETTERS_ACROSS * (end - begin) / (last - first):
            ax.text(
                (begin + end) / 2,
                lane,
                name,
                zorder=4,
                color=_ink_on(colour),
                **style,
            )


def _colours_by_kind(found: Evaluation, bars: list[Bar]) -> tuple[list[str], list[Key]]:
    """Colour each bar by its kind if its resource has change-overs, and else by its mode."""
    kinds = {(id(usage), x.after): x.kind for usage in found.resources for x in usage._changes}
    palette = dict(zip(dict.fromkeys(kinds.values()), itertools.cycle(MODE_COLOURS)))
    own = [kinds.get((id(bar.usage), bar.task)) for bar in bars]
    tasks = [found._tasks[bar.task] for bar in bars]
    if not kinds:
        return list(map(_colour, tasks)), _mode_keys(tasks)
    keys = [(colour, shortened(str(kind))) for kind, colour in palette.items()]
    return [palette.get(kind, PALE) for kind in own], keys if len(keys) <= len(MODE_COLOURS) else []


def _draw_changes(ax: Axes, bars: list[Bar]) -> list[Key]:
    """Draw each change-over before the bar of its task. One that takes no time is a line."""
    lanes = {(id(bar.usage), bar.task): bar.lane for bar in bars}
    usages = {id(bar.usage): bar.usage for bar in bars if bar.usage is not None}
    boxes = [
        _box(x.start, x.end, lanes[key, x.after] - 0.2, lanes[key, x.after] + 0.2)
        for key, usage in usages.items()
        for x in usage._changes
        if x.cost or x.start < x.end
    ]
    if boxes:
        ax.add_collection(PolyCollection(boxes, color=INK, label="change-over", zorder=2.3))
    return [(INK, "change-over")] if boxes else []


def _mode_keys(tasks: list[Placement]) -> list[Key]:
    modes = sorted({task.mode for task in tasks if task.present and task.mode is not None})
    return [(MODE_COLOURS[k % len(MODE_COLOURS)], f"mode {k}") for k in modes[: len(MODE_COLOURS)]]


def _longest_run(task: Placement) -> tuple[int, int]:
    edges = [task.start, *(t for pause in task.pauses for t in pause), task.end]
    return max(zip(edges[::2], edges[1::2], strict=True), key=lambda run: run[1] - run[0])


def _draw_bars(
    ax: Axes,
    found: Evaluation,
    bars: list[tuple[int, int]],
    colours: list[str],
    red: list[tuple[int, int, int, int]],
    lines: int,
    keys: list[Key],
    has_edges: bool = False,
) -> None:
    """`bars` pairs tasks with their lines. Each of `red` is a task, a line and an interval."""
    tasks, half = found._tasks, 0.375 if lines <= MOST_LABELS else 0.5
    has_kinds = any(usage._changes for usage in found.resources)
    placed = [(tasks[i], line) for i, line in bars]
    ax.barh(
        [line for _, line in placed],
        [(task.end - task.start) * task.present for task, _ in placed],
        2 * half,
        left=[task.start * task.present for task, _ in placed],
        color=colours,
        edgecolor="white",
        linewidth=0.5 * has_edges,
    )
    marks = [(task.start, line) for task, line in placed if task.present and task.end == task.start]
    if marks:
        ax.plot(*zip(*marks, strict=True), "D", color=INK, markersize=4, clip_on=False, zorder=3)
    # Where the colour tells a mode or a kind, the red takes only half the bar.
    is_whole = [x.mode is None and not (has_edges and has_kinds) for x in tasks]
    boxes = [_box(a, b, y - half * is_whole[i], y + half) for i, y, a, b in red]
    ax.add_collection(PolyCollection(boxes, facecolors=RED, linewidths=0, zorder=2))
    pauses = [_box(a, b, y - half, y + half) for task, y in placed for a, b in task.pauses]
    if pauses:
        ax.add_collection(PolyCollection(pauses, facecolors=GREY, linewidths=0, zorder=2.2))
    ax.set_ylim(max(lines, 1) - 0.4, -0.6)
    if boxes:
        keys.append((RED, _red_label(found.resources, "in an overload")))
    if found._breaks or pauses:
        keys.append((GREY, "break"))
    is_tall = gantt_height(lines) > TALL
    ax.tick_params(axis="x", labeltop=is_tall, top=is_tall)
    if keys:
        place: Any = LEGEND | {"borderaxespad": 3.4 * is_tall}
        ax.legend(handles=[Patch(color=colour, label=text) for colour, text in keys], **place)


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


def _ink_on(colour: str) -> str:
    """Choose black or white, whichever has more contrast with a colour by WCAG's formula."""
    luminance = np.dot(np.power(to_rgb(colour), 2.2), (0.2126, 0.7152, 0.0722))
    return "black" if (luminance + 0.05) ** 2 > 0.05 * 1.05 else "white"


def _box(left: float, right: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(left, low), (right, low), (right, high), (left, high)]


def draw_front(ax: Axes, points: list[tuple[int, int, bool]]) -> None:
    """Draw sorted points of two costs, each with whether it is proved, and the steps between."""
    ax.step([x for x, _, _ in points], [y for _, y, _ in points], where="post", color=PALE)
    for x, y, is_proved in points:
        ax.plot(x, y, "o", color=BLUE, markerfacecolor=BLUE if is_proved else "white")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.spines[["top", "right"]].set_visible(False)
