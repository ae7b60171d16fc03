"""Between dates and time points."""

import contextlib
import itertools
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check

_DAY, _TICK = timedelta(days=1), timedelta(microseconds=1)
_DAY_TICKS, _HOUR_TICKS = _DAY // _TICK, timedelta(hours=1) // _TICK
_CHUNK = 2**20  # Time points are classified this many at once, to keep memory small.


class _BeyondTheCalendar(ValueError, OverflowError):
    """A time point has no date."""


@dataclass(frozen=True)
class TimeGrid:
    """Converts between dates and time points. Point t begins `t` steps after `origin`.

    `origin` is a date, a datetime or an ISO string, and `step` is a timedelta. A step of whole days
    follows the wall clock. A shorter one is elapsed time, so where `origin` has a time zone, a day
    on which daylight saving changes has 23 or 25 hours.
    """

    origin: Any
    step: Any

    def __post_init__(self) -> None:
        vars(self).update(origin=_datetime(self.origin, "origin"), step=_step(self.step))

    @property
    def _elapses(self) -> bool:
        return self.origin.tzinfo is not None and bool(self.step % _DAY)

    def _local(self, wall: datetime) -> datetime:
        """A time on the wall clock, in the origin's zone. A pytz zone must attach itself."""
        zone = self.origin.tzinfo
        return zone.localize(wall) if hasattr(zone, "localize") else wall.replace(tzinfo=zone)

    def _in_own_zone(self, when: Any, name: str) -> datetime:
        """Read a date in the origin's time zone."""
        moment = _datetime(when, name)
        if moment.tzinfo is None:
            return self._local(moment)
        if self.origin.tzinfo is None:
            raise ValueError(f"{name} has a time zone, but origin has none: give origin one too")
        return moment.astimezone(self.origin.tzinfo)

    def date(self, point: int) -> datetime:
        """Return the datetime at which a time `point` begins."""
        steps = check.integer(point, "point", -check.MAX_VALUE)
        try:
            if self._elapses:
                moment: datetime = self.origin.astimezone(UTC) + steps * self.step
                return moment.astimezone(self.origin.tzinfo)
            return self._local(self.origin.replace(tzinfo=None) + steps * self.step)
        except OverflowError:
            raise _BeyondTheCalendar(f"point {steps:,} is outside the years 1 to 9999") from None

    def point(self, when: Any, *, up: bool = False) -> int:
        """The time point that holds `when`; with `up`, the first that begins no earlier.

        A date without a time zone is read in that of the origin.
        """
        moment = self._in_own_zone(when, "when")
        if self._elapses:
            passed = moment.astimezone(UTC) - self.origin.astimezone(UTC)
        else:
            passed = moment.replace(tzinfo=None) - self.origin.replace(tzinfo=None)
        point = int(passed // self.step)
        if self.origin.tzinfo is None or self._elapses:
            return point + bool(up and passed % self.step)
        # The wall clock skips or repeats an hour, so only the instants tell which date is earlier.
        for near in (point + 1, point, point - 1):
            with contextlib.suppress(_BeyondTheCalendar):
                since = _instant(moment) - _instant(self.date(near))
                if since >= timedelta(0):
                    return near + bool(up and since)
        return point + bool(up and passed % self.step)

    def calendar(self, horizon: int, value: Callable[[datetime], int]) -> list[int]:
        """Return `value(date)` for each time point before `horizon`, as a list."""
        if not callable(value):
            raise TypeError(f"value must be a function of a datetime, not {check.describe(value)}")
        values = []
        for t in range(check.integer(horizon, "horizon", most=check.MAX_LENGTH)):
            given = value(moment := self.date(t))
            is_plain = type(given) is int and abs(given) <= check.MAX_VALUE
            values.append(
                given if is_plain else check.integer(given, f"value at {moment}", -check.MAX_VALUE)
            )
        return values

    def breaks(
        self,
        horizon: int,
        *,
        hours: Iterable[Any] = (0, 24),
        weekdays: Iterable[int] = range(5),
        holidays: Iterable[Any] = (),
    ) -> list[tuple[int, int]]:
        """Return the time off before `horizon`, as pairs (begin, end) for `breaks`.

        A time point is off if it begins outside `hours`, on none of `weekdays`, or on one of the
        `holidays`. Monday is 0. Hours such as (22, 6) pass midnight, and belong to the day that
        they begin on. Several pairs, such as [(6, 12), (13, 17)], make a split shift. Hours
        must begin and end where time points do.
        """
        shifts = _shifts(hours)
        days = check.rows(weekdays, "weekdays")
        working = {check.integer(day, f"weekdays[{k}]", most=6) for k, day in enumerate(days)}
        given = enumerate(check.rows(holidays, "holidays"))
        closed = [self._holiday(day, f"holidays[{k}]").toordinal() for k, day in given]
        if self.step >= _DAY and shifts != [(0, _DAY_TICKS)]:
            raise ValueError("hours need a step of less than a day")
        count = check.integer(horizon, "horizon", most=check.MAX_LENGTH)
        paused = np.zeros(count + 2, bool)
        for first in range(0, count, _CHUNK):
            stop = min(first + _CHUNK, count)
            day, clock = np.divmod(self._wall_clock(first, stop), _DAY_TICKS)
            if shifts != [(0, _DAY_TICKS)]:
                self._check_edges(shifts, clock, first)
            at_work = np.zeros(stop - first, bool)
            for opens, closes in shifts:
                in_hours, begun = (opens <= clock) & (clock < closes), day
                if closes < opens:
                    in_hours, begun = (opens <= clock) | (clock < closes), day - (clock < closes)
                is_open = np.isin((begun - 1) % 7, list(working)) & ~np.isin(begun, closed)
                at_work |= in_hours & is_open
            paused[1 + first : 1 + stop] = ~at_work
        edges = np.flatnonzero(np.diff(paused)).tolist()
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _check_edges(self, shifts: list[tuple[int, int]], clock: Ints, first: int) -> None:
        """Refuse hours that begin or end inside a time point. These points begin at `clock`."""
        for edge in (edge for shift in shifts for edge in shift):
            into = (edge - clock) % _DAY_TICKS
            for t in np.flatnonzero((into > 0) & (into < self.step // _TICK))[:1].tolist():
                raise ValueError(
                    f"hours must fall on the grid, but {edge * _TICK} lies inside the time point "
                    f"that begins at {time_text(self, first + t)}. Round the hours, or use a "
                    "shorter step"
                )

    def _holiday(self, when: Any, name: str) -> datetime:
        """A grid without a time zone has no other day to offer than the date's own."""
        has_zone = self.origin.tzinfo is not None
        return self._in_own_zone(when, name) if has_zone else _datetime(when, name)

    def _wall_clock(self, first: int, stop: int) -> Ints:
        """The local times of points first..stop-1, in microseconds since the day of ordinal 0."""

        def ticks(point: int) -> int:
            return (self.date(point).replace(tzinfo=None) - datetime.min + _DAY) // _TICK

        def drift(point: int) -> int:
            return ticks(point) - point * step

        def has_drift(wanted: int, point: int) -> bool:
            return drift(point) == wanted

        step, last = self.step // _TICK, stop - 1
        self.date(last)  # This raises before the arithmetic below could overflow.
        times = ticks(first) + step * np.arange(stop - first)
        # A zone changes its offset at most once a day, so each change is found by bisection.
        samples = [*range(first, last, max(1, _DAY_TICKS // step)), last] if self._elapses else []
        for (a, old), (b, new) in itertools.pairwise((t, drift(t)) for t in samples):
            if old != new:
                change = a + bisect_left(range(a, b), True, key=partial(has_drift, new))
                times[change - first :] += new - old
        return times


def _instant(moment: datetime) -> timedelta:
    """Return the time since a fixed instant. Dates of one zone would subtract by the wall clock."""
    return moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta(0))


def _step(step: Any) -> timedelta:
    if isinstance(step, np.timedelta64):
        unit = np.datetime_data(step.dtype)[0]
        if unit in ("M", "Y"):
            raise ValueError(f"step must have one length, but months and years vary: {step}")
        if unit == "generic" or step != step.astype("timedelta64[us]"):
            raise ValueError(f"step must have a unit, and be whole microseconds, not {step!r}")
        step = step.astype("timedelta64[us]").item()
    if not isinstance(step, timedelta):
        raise TypeError(f"step must be a timedelta, not {check.describe(step)}")
    if step <= timedelta(0):
        raise ValueError(f"step must be longer than 0, not {step}")
    if getattr(step, "nanoseconds", 0):
        raise ValueError(f"step must be whole microseconds, not {step}")
    return timedelta(step.days, step.seconds, step.microseconds)


def _shifts(hours: Any) -> list[tuple[int, int]]:
    """Read one pair of hours, or several."""
    items = check.rows(hours, "hours")
    if items and all(np.iterable(x) and not isinstance(x, str) for x in items):
        return [_hours(pair, f"hours[{k}]") for k, pair in enumerate(items)]
    return [_hours(hours if isinstance(hours, set | frozenset) else items, "hours")]


def _hours(hours: Any, name: str) -> tuple[int, int]:
    """Return when work begins and ends, in microseconds since midnight."""
    pair = check.sequence(hours, name, longest=2)
    values = [x.hour + x.minute / 60 + x.second / 3600 if isinstance(x, time) else x for x in pair]
    if len(values) != 2 or not all(check.is_number(x) and 0 <= x <= 24 for x in values):
        raise ValueError(f"{name} must be two times of day, such as (8, 16.5)")
    opens, closes = (round(float(x) * _HOUR_TICKS) for x in values)
    if opens - closes in (0, _DAY_TICKS):
        raise ValueError(
            f"{name} begin and end at the same time, {values[0]}, which leaves no time to work: "
            "for work round the clock, pass (0, 24)"
        )
    return opens, closes


def _datetime(value: Any, name: str) -> datetime:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, str):
        try:
            return datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{name} must be a date such as 2030-03-31, not {value!r}") from None
    if not isinstance(value, date) or check.is_missing(value):
        advice = ": the cell is empty" if check.is_missing(value) else ""
        raise TypeError(f"{name} must be a date, not {check.describe(value)}{advice}")
    if isinstance(value, datetime):  # pandas' own arithmetic differs, so leave its class
        return datetime.combine(value.date(), value.timetz())
    return datetime.combine(value, time())


def point_of(grid: TimeGrid, when: Any, name: str) -> int:
    """Return the time point that holds a date. An error gives that `name`."""
    return grid.point(grid._in_own_zone(when, name))


def check_grid(grid: Any) -> TimeGrid | None:
    if grid is not None and not isinstance(grid, TimeGrid):
        raise TypeError(f"grid must be a TimeGrid, not {check.describe(grid)}")
    return grid


def choose_grid(grid: TimeGrid | None, origin: Any, step: Any) -> TimeGrid | None:
    """Return the grid to show dates by. An origin or a step that is given overrides `grid`'s."""
    if grid is None and (origin is None) != (step is None):
        raise ValueError("origin and step must be given together")
    if grid is None:
        return None if origin is None else TimeGrid(origin, step)
    return TimeGrid(grid.origin if origin is None else origin, grid.step if step is None else step)


def time_text(grid: TimeGrid | None, point: int) -> str:
    """Write a time point as a date, with only as much of the time of day as the grid needs."""
    if grid is None:
        return str(point)
    try:
        moment = grid.date(int(point))
    except ValueError:  # It is beyond the calendar.
        return f"time point {point}"
    if not _is_repeated(moment):
        moment = moment.replace(tzinfo=None)
    if not grid.step % _DAY and moment.time() == time():
        return moment.date().isoformat()
    is_coarse = not (grid.step % timedelta(minutes=1) or moment.second or moment.microsecond)
    return moment.isoformat(" ", "minutes" if is_coarse else "auto")


def _is_repeated(moment: datetime) -> bool:
    """Tell whether the wall clock shows a time twice, as when daylight saving ends."""
    zone, wall = moment.tzinfo, moment.replace(tzinfo=None)
    if zone is not None and hasattr(zone, "localize"):  # A pytz zone knows no fold.
        first, second = (zone.localize(wall, is_dst=flag) for flag in (True, False))
    else:
        first, second = moment.replace(fold=0), moment.replace(fold=1)
    return bool(first.utcoffset() != second.utcoffset())


def interval_text(grid: TimeGrid | None, begin: int, end: int) -> str:
    return f"[{time_text(grid, begin)}, {time_text(grid, end)})"
