"""Time zones, periods, and where in them a machine's working hours fall."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from importlib.resources import files
from itertools import accumulate, pairwise
from typing import Any
from zoneinfo import ZoneInfo

from wearplan._domain.findings import refuse
from wearplan._domain.validity import check_amounts

_TOLERANCE = 1e-6


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        return time_zone, (self.key,)


@cache
def time_zone(name: str) -> ZoneInfo:
    """A zone by the rules of the package tzdata, which are the only ones that wearplan uses.

    The system, Polars and DuckDB each carry rules of another age. Where a country has changed its
    clocks since, one's midnight is the other's 23:00, and a date moves by a day.
    """
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as rules:
        return _PackagedZone.from_file(rules, name)


def zone_names() -> set[str]:
    return set(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()) - {"Factory"}


def last_day(end: datetime) -> date:
    """The day before a midnight, even if that was stored under other rules for its zone."""
    return (end - timedelta(hours=12)).date()


@dataclass(frozen=True)
class Period:
    """A stretch of the horizon. Both ends carry the plant's time zone; the end is exclusive."""

    start: datetime
    end: datetime

    def __post_init__(self) -> None:
        if self.start.tzinfo is None or self.end.tzinfo is None:
            refuse(f"The period from {self.start} lacks a time zone. Give both its ends one.")
        if self.length <= 0:
            refuse(f"The period from {self.start} ends on {self.end}. Let it end after its start.")

    @property
    def length(self) -> float:
        """Hours that really pass: 167 or 169 in a week that changes summer time."""
        return (self.end.timestamp() - self.start.timestamp()) / 3600

    def moment(self, clock: float) -> datetime:
        """The time, to the second, when `clock` hours of the period have passed."""
        at = min(self.start.timestamp() + round(clock * 3600), self.end.timestamp())
        return datetime.fromtimestamp(at, self.start.tzinfo)


@dataclass(frozen=True)
class ExtraHours:
    """Overtime, or an optional shift."""

    hours: float
    cost_an_hour: float = 0.0
    opening_cost: float = 0.0  # once, if any work falls into them
    start: float | None = None  # a working hour of the period; None: among its last hours

    def __post_init__(self) -> None:
        check_amounts("Overtime", self, "hours", "cost_an_hour", "opening_cost")


@dataclass(frozen=True)
class WorkingTime:
    """A machine's hours in one period, spread evenly over the windows in which it is open.

    Windows are sorted, disjoint (from, to) pairs in clock hours since the period's start.
    """

    hours: float
    windows: tuple[tuple[float, float], ...]
    extras: tuple[ExtraHours, ...] = ()  # among these hours, in order

    def __post_init__(self) -> None:
        if not 0 <= self.hours < math.inf:
            refuse(f"A period has {self.hours} working hours. Give a finite number, 0 or more.")
        edges = (0.0, *(edge for window in self.windows for edge in window))
        in_order = all(one <= other < math.inf for one, other in pairwise(edges))
        if not in_order or (self.hours and not self.pace):
            refuse(
                f"{self.hours:g} working hours cannot lie in the windows {self.windows}. "
                "Give (from, to) pairs of hours that rise from 0."
            )
        if sum(each.hours for each in self.extras) > self.hours + _TOLERANCE:
            refuse(f"A period's overtime is more than its {self.hours:g} hours, which include it.")

    @cached_property
    def regular(self) -> float:
        return max(self.hours - sum(each.hours for each in self.extras), 0.0)

    def extra_spans(self) -> Iterator[tuple[ExtraHours, float, float]]:
        """Each with the working hours at which it starts and ends."""
        end = self.hours - sum(each.hours for each in self.extras if each.start is None)
        for each in self.extras:
            start = end if each.start is None else each.start
            end += each.hours * (each.start is None)
            yield each, start, start + each.hours

    @cached_property
    def pace(self) -> float:
        """Working hours for each open clock hour: 1 with shifts, usually less without."""
        open_hours = sum(end - start for start, end in self.windows)
        return self.hours / open_hours if open_hours else 0.0

    def clock(self, hour: float, *, ending: bool = False) -> float:
        """When a working hour falls. At a break, work ends before it and starts after it."""
        pace = self.pace
        if not pace:
            return 0.0
        left = hour / pace
        for start, end in self.windows:
            if left < end - start + (_TOLERANCE if ending else -_TOLERANCE):
                return min(start + max(left, 0.0), end)
            left -= end - start
        return self.windows[-1][1]

    def regular_after(self, hour: float) -> float:
        """The regular hours that are left once that many working hours have passed."""
        extra = sum(max(end - max(start, hour), 0.0) for _, start, end in self.extra_spans())
        return max(self.hours - hour - extra, 0.0)

    @cached_property
    def closes(self) -> float:
        """The working hour at which the last regular one ends."""
        hour = self.hours
        for _, start, end in reversed([*self.extra_spans()]):
            hour = start if end > hour - _TOLERANCE else hour
        return hour

    def hour(self, clock: float) -> float:
        """The working hours that have passed by a clock hour."""
        return self.pace * sum(max(0.0, min(clock, end) - start) for start, end in self.windows)


class Timeline:
    """A calendar across the horizon. Working hours and clock hours both count from period 1."""

    def __init__(self, periods: Sequence[Period], calendar: Sequence[WorkingTime]) -> None:
        self.calendar, origin = calendar, periods[0].start.timestamp()
        self.starts = [(each.start.timestamp() - origin) / 3600 for each in periods]
        *self.passed, self.hours = accumulate((each.hours for each in calendar), initial=0.0)

    def place(self, hour: float, *, ending: bool = False) -> tuple[int, float]:
        """The period in which a working hour falls, and the hours since that began."""
        if ending or hour > self.hours - _TOLERANCE:
            period = max(bisect_left(self.passed, min(hour, self.hours) - _TOLERANCE) - 1, 0)
        else:
            period = bisect_right(self.passed, hour + _TOLERANCE) - 1
        return period, max(hour - self.passed[period], 0.0)

    def clock(self, hour: float, *, ending: bool = False) -> float:
        period, hour = self.place(hour, ending=ending)
        return self.starts[period] + self.calendar[period].clock(hour, ending=ending)

    def hour(self, clock: float) -> float:
        period = max(bisect_right(self.starts, clock) - 1, 0)
        return self.passed[period] + self.calendar[period].hour(clock - self.starts[period])

    def period_of_end(self, period: int, end: float) -> int:
        """Of an activity that starts in `period`, and ends that many working hours into it."""
        if end <= self.calendar[period].hours + 10 * _TOLERANCE:
            return period
        return self.place(self.passed[period] + end - 9 * _TOLERANCE, ending=True)[0]

    def span(self, period: int, start: float, end: float) -> tuple[float, float]:
        """From when to when that activity goes on."""
        last = self.period_of_end(period, end)
        end -= self.passed[last] - self.passed[period]
        begins = self.starts[period] + self.calendar[period].clock(start)
        return begins, max(self.starts[last] + self.calendar[last].clock(end, ending=True), begins)

    def end_of_regular(self, period: int, start: float, hours: float) -> float:
        """Where that many hours end, if the work rests during overtime and optional shifts."""
        end = start + hours
        for later in range(period, len(self.calendar) * (hours > 0)):
            if (passed := self.passed[later] - self.passed[period]) >= end:
                break
            for _, opens, closes in self.calendar[later].extra_spans():
                if passed + closes > start and passed + opens < end - 10 * _TOLERANCE:
                    end += passed + closes - max(passed + opens, start)
        return end


@dataclass(frozen=True)
class Recurrence:
    """A job by the calendar. One that is due while all is closed may be the first thing after."""

    every_days: float  # from the start of one job to the start of the next, at most
    due: datetime  # the first one's latest start, which may be past
    grace: float = 0.0  # working hours by which jobs may be late, where nothing else is possible

    def __post_init__(self) -> None:
        check_amounts("A recurring job", self, "every_days", "grace")
        if not self.every_days:
            refuse("A job cannot recur every 0 days. Give every_days above 0.")

    def after_a_job(self, start: datetime) -> "Recurrence":
        """The days are the calendar's, so they follow the plant's clocks through summer time."""
        due = (start + timedelta(self.every_days)).timestamp()
        return replace(self, due=datetime.fromtimestamp(due, start.tzinfo))
