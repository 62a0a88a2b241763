import tomllib

import pytest

from wearplan._input.assembly.context import horizon
from wearplan._input.settings import Settings, parse_as_of

from support.cycles import settings


def periods(as_of, period="week", start="next", zone="UTC"):
    text = settings(f'timezone = "{zone}"', f'start = "{start}"', period=period)
    return horizon(Settings.model_validate(tomllib.loads(text)), parse_as_of(as_of, zone))


@pytest.mark.parametrize(
    ("as_of", "period", "start", "first", "second"),
    [
        ("2026-01-05", "week", "next", "2026-01-05 00:00", "2026-01-12"),
        ("2026-01-05T06:00", "week", "next", "2026-01-05 06:00", "2026-01-12"),
        ("2026-01-06", "week", "next", "2026-01-12 00:00", "2026-01-19"),
        ("2026-01-07T09:30", "week", "now", "2026-01-07 09:30", "2026-01-12"),
        ("2026-01-07T23:00", "day", "next", "2026-01-07 23:00", "2026-01-08"),
        ("2026-01-07T23:00", "day", "now", "2026-01-07 23:00", "2026-01-08"),
        ("2025-12-31", "month", "next", "2026-01-01 00:00", "2026-02-01"),
        ("2026-01-31", "month", "now", "2026-01-31 00:00", "2026-02-01"),
        ("2028-02-01T06:00", "month", "next", "2028-02-01 06:00", "2028-03-01"),
    ],
)
def test_where_the_first_two_periods_start(as_of, period, start, first, second):
    found = periods(as_of, period, start)
    assert len(found) == 4
    assert f"{found[0].start:%F %H:%M}" == first
    assert f"{found[0].end:%F}" == f"{found[1].start:%F}" == second


def test_the_as_of_day_is_the_plants_own():
    assert periods("2026-01-05T20:00Z", zone="Asia/Tokyo")[0].start.day == 12


def test_weeks_that_change_summer_time_are_an_hour_shorter_or_longer():
    assert [each.length for each in periods("2026-03-23", zone="Europe/London")][:2] == [167, 168]
    assert periods("2026-10-19", zone="Europe/London")[0].length == 169


def test_the_repeated_hour_gives_two_different_rests_of_the_day():
    moments = ("2026-10-25T01:30+01:00", "2026-10-25T01:30+00:00")
    lengths = [periods(each, "day", "now", "Europe/London")[0].length for each in moments]
    assert lengths == [23.5, 22.5]


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    day = periods("2026-09-05T12:00", "day", zone="America/Santiago")[1]
    assert (day.start.hour, day.length) == (1, 23)
