"""The time axis of a picture: what it spans, and its ticks by the clock."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._output.schedule import Evaluation

MOST_TICKS = 12
DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
INTERVALS = [
    *(timedelta(seconds=x) for x in (1, 5, 15, 30)),
    *(timedelta(minutes=x) for x in (1, 5, 15, 30, 60, 120, 180, 360, 720)),
    *(timedelta(days=x) for x in (1, 2, 7, 14, 28, 91, 364)),
]
LEAD = 0.1  # A plan that begins within this share of its end is drawn from time 0.


def span(found: Evaluation) -> tuple[int, int]:
    """Return the times that hold all present tasks, and every load that is too low."""
    times = [t for task in found._tasks if task.present for t in (task.start, task.end)]
    for usage in found.resources:
        for period, least in zip(usage.periods, usage._min_loads, strict=True):
            if period.load < least:
                times += [period.begin, period.end]
    first, last = min(times, default=0), max(times, default=found.horizon)
    first = 0 if first <= LEAD * last else first
    return first, max(last, first + 1)


class _ClockTicks(Locator):
    """Puts ticks at round times of the wall clock, which may lie between time points."""

    def __init__(self, grid: TimeGrid) -> None:
        self._grid, self._interval = grid, DAY
        self._dates: dict[float, datetime] = {}

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        grid = self._grid
        first, last = (
            grid.date(t).replace(tzinfo=None) for t in (math.floor(vmin), math.ceil(vmax))
        )
        least = max(grid.step, (last - first) / MOST_TICKS)
        interval = next((x for x in INTERVALS if x >= least), DAY * math.ceil(least / DAY))
        anchor = datetime.combine(grid.origin.date(), time())
        if not interval % WEEK and grid.step < WEEK:
            anchor -= DAY * anchor.weekday()
        steps = range(-((anchor - first) // interval), (last - anchor) // interval + 1)
        dates = {self._position(x): x for x in (anchor + k * interval for k in steps)}
        self._interval, self._dates = (
            interval,
            {t: x for t, x in dates.items() if vmin <= t <= vmax},
        )
        return list(self._dates)

    def _position(self, when: datetime) -> float:
        grid = self._grid
        point = grid.point(when)
        begin, moment = grid.date(point), grid._local(when)
        if begin.tzinfo is not None:
            begin, moment = begin.astimezone(UTC), moment.astimezone(UTC)
        return point + (moment - begin) / grid.step

    def label(self, position: float, _: object = None) -> str:
        """Give the date at midnight, and the time of day elsewhere."""
        when = self._dates.get(position) or self._grid.date(round(position))
        if self._interval >= DAY:
            return when.strftime("%a\n%d %b" if self._interval <= 4 * WEEK else "%d %b\n%Y")
        clock = when.strftime("%H:%M" if self._interval >= timedelta(minutes=1) else "%H:%M:%S")
        return when.strftime(f"{clock}\n%d %b") if when.time() == time() else clock


def draw_time_axis(ax: Axes, found: Evaluation, grid: TimeGrid | None) -> None:
    first, last = span(found)
    ax.set_xlim(first, last)
    if grid is None:
        ax.set_xlabel("time")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    ticks = _ClockTicks(grid)
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(FuncFormatter(ticks.label))
    if not any("\n" in ticks.label(t) for t in ticks()):  # No tick shows the date.
        ax.set_xlabel(grid.date(first).strftime("%a %d %b"))
