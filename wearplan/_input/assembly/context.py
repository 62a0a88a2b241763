"""One assembly of a `Plant`: its place in time, its way to the staged tables, and its findings."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any, TypeVar

import polars as pl

from wearplan._domain.calendar import Period
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import listing
from wearplan._input.assembly.memo import DemandRow, Memo
from wearplan._input.files.staging import Staging
from wearplan._input.settings import Settings, parse_as_of
from wearplan.sql import read_sql

INSTANT = 1e-3  # seconds; less than any log can tell apart
SECOND = 1.0  # a plan's times are rounded to it
HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
TICK = timedelta(microseconds=1)

_Row = TypeVar("_Row")


class Assembly:
    """Collects the findings and the memo while a `Plant` is put together.

    Moments are seconds since 1970: datetimes of one zone compare by their clock faces, which is
    wrong in the hour that the end of summer time repeats.
    """

    def __init__(self, staging: Staging) -> None:
        self._staging, self.settings = staging, staging.settings
        self.zone, self.grain = self.settings.zone, self.settings.horizon.period
        self.carries_overdue = self.settings.horizon.overdue == "carry"
        self.tools = staging.tools or {}
        self.parts = {(machine, part.name): part for machine, part in staging.parts}
        self.periods = horizon(self.settings, staging.as_of)
        # The first day of each whole period, and the day after the horizon.
        self.days = [first_day(self.settings, staging.as_of), *(k.end.date() for k in self.periods)]
        self.as_of = staging.as_of.timestamp()
        self.start, self.end = self.periods[0].start.timestamp(), self.periods[-1].end.timestamp()
        self.period_began = self.start_of_day(self.days[0])  # before `start`, if period 1 is a rest
        self.now, self.opens = self.on_clocks(self.as_of), self.on_clocks(self.start)
        self.memo = Memo(as_of=self.as_of)
        self._notes: dict[Finding | str, tuple[Finding, list[str]]] = {}
        self._prepare()

    def may_be_open(self, row: DemandRow) -> bool:
        """Whether a row of demand can still be open once it is past."""
        if overdue := self.settings.horizon.overdue:
            return overdue == "carry" and not row.span
        return not row.span and bool(row.order_id or row.status)

    def rows(self, query: str, **parameters: object) -> list[tuple[Any, ...]]:
        """The result of a file in sql/assembly."""
        return self._staging.db.execute(read_sql(f"assembly/{query}"), parameters).fetchall()

    def records(self, query: str) -> list[dict[str, Any]]:
        """The same, with the columns' names."""
        frame: pl.DataFrame = self._staging.db.sql(read_sql(f"assembly/{query}")).pl()
        return frame.to_dicts()

    def grouped(self, query: str, kind: Callable[..., _Row]) -> dict[str, list[_Row]]:
        """The same, by the name in the first column. It answers for any name."""
        groups = defaultdict(list)
        for name, *rest in self.rows(query):
            groups[name].append(kind(*rest))
        return groups

    def provide(self, name: str, rows: Sequence[Sequence[object]], /, **columns: type) -> None:
        """Lets the queries see a table."""
        self._staging.db.register(name, pl.DataFrame(rows, columns, orient="row").to_arrow())

    def file(self, table: str) -> str | None:
        return self.place(table)[0]

    def place(self, table: str, row_number: int | None = None) -> tuple[str | None, int | None]:
        """The source that holds a staged row, and the row's number there."""
        if origin := self._staging.origins.get(table):
            return origin.place(row_number)
        return "plant.toml" if table == "plant" else None, row_number

    def note(
        self,
        severity: Severity,
        message: str,
        table: str = "",
        row_number: int | None = None,
        column: str | None = None,
        case: str | None = None,
    ) -> None:
        """Says a thing once. All cases of one message are listed at its `{}`, and its first row."""
        finding = Finding(severity, message, *self.place(table, row_number), column)
        _, cases = self._notes.setdefault(message if case else finding, (finding, []))
        cases += [case] if case else []

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            replace(each, message=each.message.replace("{}", listing(cases))) if cases else each
            for each, cases in self._notes.values()
        )

    def on_clocks(self, moment: float) -> datetime:
        """What the plant's clocks show. Demand and receipts are placed so, without a zone."""
        return datetime.fromtimestamp(moment, self.zone).replace(tzinfo=None)

    def in_zone(self, shown: datetime) -> datetime:
        """When the plant's clocks show that time, to the second."""
        return shown.replace(microsecond=0, tzinfo=self.zone)

    def day(self, moment: float) -> date:
        return self.on_clocks(moment).date()

    def start_of_day(self, day: date) -> float:
        return wall_time(day, 0, self.zone).timestamp()

    def midnight(self, moment: float, days_later: int = 0) -> float:
        return self.start_of_day(self.day(moment) + timedelta(days_later))

    def period_of(self, day: date) -> int:
        """From 0. It is -1 before the horizon, and the number of periods after it."""
        return bisect_right(self.days, day) - 1

    def shown(self, moment: float) -> str:
        return f"{self.on_clocks(moment):%Y-%m-%d %H:%M}"

    def _prepare(self) -> None:
        settings = self.settings
        anchor = parse_as_of(settings.horizon.as_of or self._staging.as_of, settings.timezone)
        variables = {
            "as_of": self.as_of,
            "grain": self.grain,
            "anchor_day": first_day(settings, anchor),
            "now": self.now,
            "overdue": settings.horizon.overdue,
            "start": self.opens,
            "start_day": self.opens.date(),
            "end_day": self.days[-1],
        }
        for name, value in variables.items():
            self._staging.db.execute(f"SET VARIABLE {name} = ?", [value])
        self.rows("prepare")


def horizon(settings: Settings, as_of: datetime) -> tuple[Period, ...]:
    """With `start = "next"`, a run at 06:00 on a Monday still plans the rest of that week."""
    days = [first_day(settings, as_of)]
    for _ in range(settings.horizon.periods):
        days.append(next_start(days[-1], settings.horizon.period))
    edges = [wall_time(day, 0, settings.zone) for day in days]
    if as_of.timestamp() > edges[0].timestamp():
        edges[0] = as_of.astimezone(settings.zone)
    return tuple(Period(start, end) for start, end in pairwise(edges))


def first_day(settings: Settings, as_of: datetime) -> date:
    """The first day of the calendar day, week or month that period 1 lies in."""
    today = as_of.astimezone(settings.zone).date()
    current = start_of(today, settings.horizon.period)
    if current == today or settings.horizon.start == "now":
        return current
    return next_start(current, settings.horizon.period)


def start_of(day: date, span: str) -> date:
    """The first day of the day, week or month that holds `day`."""
    return day - timedelta(days={"day": 0, "week": day.weekday(), "month": day.day - 1}[span])


def wall_time(day: date, hours: float, zone: tzinfo) -> datetime:
    """When the plant's clocks show `hours` past that day's midnight."""
    shown = datetime.combine(day, time(), zone) + timedelta(hours=hours)
    # By way of UTC, a clock time that summer time skips becomes one that exists.
    return shown.astimezone(UTC).astimezone(zone)


def next_start(start: date, period: str) -> date:
    """The first day of the day, week or month that follows."""
    if period == "month":
        return (start + timedelta(days=31)).replace(day=1)
    return start + timedelta(days=7 if period == "week" else 1)


def day_due(due: datetime) -> date:
    """A row is due an instant after its time of day or, without one, as its day ends."""
    return (due - TICK).date()


def is_untimed(due: datetime) -> bool:
    return due.time() == time()
