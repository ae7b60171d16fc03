from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from softcum_plugin import Resource, TimeGrid, evaluate

BERLIN, HOUR, DAY = ZoneInfo("Europe/Berlin"), timedelta(hours=1), timedelta(days=1)
SPRING, AUTUMN = (datetime(2030, *day, tzinfo=BERLIN) for day in ((3, 30), (10, 26)))  # Saturdays


@pytest.mark.parametrize("wrap", [lambda x: x, pd.Timestamp])
@pytest.mark.parametrize(("origin", "monday"), [(SPRING, 47), (AUTUMN, 49)])
def test_hours_elapse_and_work_follows_the_wall_clock(origin, monday, wrap):
    grid = TimeGrid(wrap(origin), pd.Timedelta(HOUR))
    assert grid.point(origin.date() + 2 * DAY) == monday
    assert grid.breaks(monday + 24, hours=(8, time(16))) == [
        (0, monday + 8),
        (monday + 16, monday + 24),
    ]
    assert [grid.point(grid.date(t)) for t in range(-3, 60)] == list(range(-3, 60))
    assert grid.calendar(monday + 1, lambda when: when.hour).count(2) == monday - 46


@pytest.mark.parametrize("origin", [SPRING, AUTUMN])
def test_days_begin_at_midnight_on_both_sides_of_the_change(origin):
    grid = TimeGrid(origin, DAY)
    assert [grid.date(t).hour for t in range(4)] == [0] * 4
    assert grid.point((origin + 2 * DAY).astimezone(UTC)) == 2
    assert grid.breaks(10, holidays=[origin.date() + 2 * DAY]) == [(0, 3), (7, 9)]


def test_a_night_shift_belongs_to_the_day_that_it_begins_on():
    friday = TimeGrid(date(2030, 1, 11), HOUR)
    assert friday.breaks(60, hours=(22, 6)) == [(6, 22), (30, 60)]


def test_dates_in_any_form_and_both_roundings():
    grid = TimeGrid("2030-01-07", np.timedelta64(1, "h"))
    for when in (
        "2030-01-07 02:30",
        np.datetime64("2030-01-07T02:30"),
        pd.Timestamp(2030, 1, 7, 2, 30),
    ):
        assert (grid.point(when), grid.point(when, up=True)) == (2, 3)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: TimeGrid("07/01/2030", HOUR), "origin"),
        (lambda: TimeGrid(SPRING, 1), "step"),
        (lambda: TimeGrid(SPRING, -HOUR), "step"),
        (lambda: TimeGrid(SPRING, HOUR).point(pd.NaT), "when.*empty"),
        (lambda: TimeGrid("2030-01-07", HOUR).point(SPRING), "time zone"),
        (lambda: TimeGrid(SPRING, HOUR).breaks(9, hours=(8, 25)), "hours"),
        (lambda: TimeGrid(SPRING, DAY).breaks(9, hours=(8, 16)), "hours"),
        (lambda: TimeGrid(SPRING, DAY).breaks(9, weekdays=[7]), r"weekdays\[0\]"),
        (lambda: TimeGrid(SPRING, DAY).calendar(2, lambda _: 0.29), "value.*cents"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises((TypeError, ValueError), match=name):
        call()


@pytest.mark.parametrize("holiday", ["2030-12-24T23:00Z", "2030-12-25", "2030-12-26T07:00+09:00"])
def test_a_holiday_is_a_day_of_the_grids_own_zone(holiday):
    grid = TimeGrid(datetime(2030, 12, 23, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(days=1))
    assert grid.breaks(5, holidays=[holiday]) == [(2, 3)] and grid.point(holiday) == 2


@pytest.mark.parametrize("step", [(1, "M"), (1, "Y"), (1500, "ns"), ("NaT", "s")])
def test_a_step_without_one_length_is_refused(step):
    with pytest.raises(ValueError, match="step must"):
        TimeGrid("2030-01-01", np.timedelta64(*step))


@pytest.mark.parametrize("hours", [(6, 6), (24, 0), (0, 0)])
def test_hours_that_leave_no_time_are_refused(hours):
    with pytest.raises(ValueError, match="hours begin and end at the same time"):
        TimeGrid("2030-01-01", timedelta(hours=1)).breaks(48, hours=hours)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "Australia/Lord_Howe"])
@pytest.mark.parametrize("hours", [(2.5, 16), (22, 2.5)])
def test_breaks_agree_with_the_date_of_each_point(zone, hours):
    grid = TimeGrid(datetime(2030, 3, 1, 5, tzinfo=zone and ZoneInfo(zone)), timedelta(minutes=30))
    paused = {
        t for a, b in grid.breaks(15_000, hours=hours, weekdays=[0, 5, 6]) for t in range(a, b)
    }
    for t in range(15_000):
        shift = grid.date(t).replace(tzinfo=None) - timedelta(hours=hours[0])
        at_work = shift.hour + shift.minute / 60 < (hours[1] - hours[0]) % 24
        assert (t not in paused) == (at_work and shift.weekday() in (0, 5, 6)), t


@pytest.mark.parametrize(
    "origin", ["2030-09-06", "2030-04-04", "2030-04-03 23:30", "2030-09-05 00:30"]
)
def test_a_day_is_found_by_its_instant_where_the_wall_clock_skips_or_repeats(origin):
    zone = ZoneInfo("America/Santiago")
    grid = TimeGrid(datetime.fromisoformat(origin).replace(tzinfo=zone), timedelta(days=1))
    begins = [grid.date(k).astimezone(UTC) for k in range(7)]
    for when in (x + timedelta(minutes=m) for x in begins[1:6] for m in (-45, -1, 0, 1, 45)):
        assert grid.point(when) == max(k for k, x in enumerate(begins) if x <= when)
        assert grid.point(when, up=True) == min(k for k, x in enumerate(begins) if x >= when)


def test_a_split_shift_works_in_each_of_its_parts():
    grid = TimeGrid("2030-03-08", timedelta(hours=1))  # This is a Friday.
    pauses = grid.breaks(48, hours=[(6, 12), (13, 17), (22, 2)])
    assert pauses == [(2, 6), (12, 13), (17, 22), (26, 48)]
    with pytest.raises(ValueError, match=r"hours\[1\] must be two times"):
        grid.breaks(48, hours=[(6, 12), (13, 25)])


def test_a_repeated_hour_prints_with_its_offset():
    grid = TimeGrid(datetime(2030, 10, 27, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(hours=1))
    text = str(evaluate([1, 2], [1, 1], [Resource([2, 3], 1)], grid=grid))
    assert "[2030-10-27 01:00, 2030-10-27 02:00+02:00)" in text
    assert "[2030-10-27 02:00+02:00, 2030-10-27 02:00+01:00)" in text
