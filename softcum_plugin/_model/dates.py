"""Between dates and time points."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from softcum_plugin._model import checks as check

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class TimeGrid:
    """Time point t begins `t` steps after `origin`.

    A step of whole days follows the wall clock. A shorter one is elapsed time, so where `origin`
    has a time zone, a day on which daylight saving changes has 23 or 25 hours.
    """

    origin: Any
    step: Any

    def __post_init__(self) -> None:
        step = self.step
        if isinstance(step, np.timedelta64):
            step = step.astype("timedelta64[us]").item()
        if not isinstance(step, timedelta):
            raise TypeError(f"step must be a timedelta, not {check.describe(step)}")
        if step <= timedelta(0):
            raise ValueError(f"step must be longer than 0, not {step}")
        step = timedelta(step.days, step.seconds, step.microseconds)
        vars(self).update(origin=_datetime(self.origin, "origin"), step=step)

    @property
    def _elapses(self) -> bool:
        return self.origin.tzinfo is not None and bool(self.step % _DAY)

    def _local(self, wall: datetime) -> datetime:
        """A time on the wall clock, in the origin's zone. A pytz zone must attach itself."""
        zone = self.origin.tzinfo
        return zone.localize(wall) if hasattr(zone, "localize") else wall.replace(tzinfo=zone)

    def date(self, point: int) -> datetime:
        """When a time point begins."""
        passed = check.integer(point, "point", -check.MAX_VALUE) * self.step
        if self._elapses:
            moment: datetime = self.origin.astimezone(UTC) + passed
            return moment.astimezone(self.origin.tzinfo)
        return self._local(self.origin.replace(tzinfo=None) + passed)

    def point(self, when: Any, *, up: bool = False) -> int:
        """The time point that holds `when`; with `up`, the first that begins no earlier.

        A date without a time zone is read in that of the origin.
        """
        moment = _datetime(when, "when")
        if moment.tzinfo is None:
            moment = self._local(moment)
        elif self.origin.tzinfo is None:
            raise ValueError("when has a time zone, but origin has none: give origin one too")
        else:
            moment = moment.astimezone(self.origin.tzinfo)
        if self._elapses:
            passed = moment.astimezone(UTC) - self.origin.astimezone(UTC)
        else:
            passed = moment.replace(tzinfo=None) - self.origin.replace(tzinfo=None)
        return int(-(-passed // self.step) if up else passed // self.step)

    def calendar(self, horizon: int, value: Callable[[datetime], int]) -> list[int]:
        """`value` of the local time at which each time point begins."""
        if not callable(value):
            raise TypeError(f"value must be a function of a datetime, not {check.describe(value)}")
        points = range(check.integer(horizon, "horizon", most=check.MAX_LENGTH))
        return [check.integer(value(self.date(t)), f"value at {self.date(t)}") for t in points]

    def breaks(
        self,
        horizon: int,
        *,
        hours: tuple[float, float] = (0, 24),
        weekdays: Iterable[int] = range(5),
        holidays: Iterable[Any] = (),
    ) -> list[tuple[int, int]]:
        """The time points that begin outside `hours`, on none of `weekdays`, or on a holiday.

        Monday is 0. Hours such as (22, 6) pass midnight, and belong to the day that they begin on.
        """
        opens, closes = _hours(hours)
        days = check.rows(weekdays, "weekdays")
        working = {check.integer(day, f"weekdays[{k}]", most=6) for k, day in enumerate(days)}
        given = enumerate(check.rows(holidays, "holidays"))
        closed = {_datetime(day, f"holidays[{k}]").date() for k, day in given}
        if self.step >= _DAY and (opens, closes) != (0, 24):
            raise ValueError("hours need a step of less than a day")

        def pauses(moment: datetime) -> bool:
            hour = moment.hour + moment.minute / 60 + moment.second / 3600 + 1e-9
            day = moment.date() - _DAY * (hour < closes < opens)
            at_work = opens <= hour < closes if opens <= closes else not closes <= hour < opens
            return not at_work or day.weekday() not in working or day in closed

        edges = np.flatnonzero(np.diff([0, *self.calendar(horizon, pauses), 0])).tolist()
        return list(zip(edges[::2], edges[1::2], strict=True))


def _hours(hours: Any) -> tuple[float, float]:
    pair = check.sequence(hours, "hours", longest=2)
    values = [x.hour + x.minute / 60 if isinstance(x, time) else x for x in pair]
    if len(values) != 2 or not all(check.is_number(x) and 0 <= x <= 24 for x in values):
        raise ValueError("hours must be two times of day, such as (8, 16.5)")
    return values[0], values[1]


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


def time_reader(origin: Any, step: Any) -> Callable[[int], Any]:
    """From time points to dates if both are given, or to themselves if neither is."""
    if (origin is None) != (step is None):
        raise ValueError("origin and step must be given together")
    return int if origin is None else TimeGrid(origin, step).date
