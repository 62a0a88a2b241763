"""One assembly of a `Plant`: its place in time, and its way to the staged tables."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any

import polars as pl

from wearplan._domain.calendar import Period
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.plant import Routing
from wearplan._input.assembly.memo import DemandRow, Memo
from wearplan._input.files.staging import Staging
from wearplan._input.settings import Settings, parse_as_of
from wearplan.sql import read_sql

INSTANT = 1e-3  # seconds; less than any log can tell apart
SECOND = 1.0  # a plan's times are rounded to it
DAY = 86_400
WEEK = 7 * DAY
TICK = timedelta(microseconds=1)

Routings = Mapping[str, Mapping[str, Routing]]  # by machine and product
# What moves stock by a date: the product, the kind, when on the plant's clocks, and the units.
Movement = tuple[str, str, datetime, float]


class Assembly:
    """Collects the findings and the memo while a `Plant` is put together.

    Moments are seconds since 1970: datetimes of one zone compare by their clock faces, which is
    wrong in the hour that the end of summer time repeats.
    """

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self.settings = staging.settings
        self.tools = staging.tools or {}
        self.parts = {(machine, part.name): part for machine, part in staging.parts}
        self.periods = horizon(staging.settings, staging.as_of)
        self.as_of = staging.as_of.timestamp()
        self.now = self.on_clocks(self.as_of)
        self.start = self.periods[0].start.timestamp()
        first_midnight = wall_time(first_day(self.settings, staging.as_of), 0, self.settings.zone)
        self.period_began = first_midnight.timestamp()  # before `start`, if period 1 is a rest
        self.carries_overdue = self.settings.horizon.overdue == "carry"
        self.findings: list[Finding] = []
        self.memo = Memo(as_of=self.as_of)
        self._prepare()

    def may_be_open(self, row: DemandRow) -> bool:
        """Whether a row of demand can still be open once it is past."""
        if overdue := self.settings.horizon.overdue:
            return overdue == "carry" and not row.span
        return not row.span and bool(row.order_id or row.status)

    def rows(self, query: str, **parameters: object) -> list[tuple[Any, ...]]:
        return self._staging.db.execute(read_sql(f"assembly/{query}"), parameters).fetchall()

    def records(self, query: str) -> list[dict[str, Any]]:
        result = self._staging.db.execute(read_sql(f"assembly/{query}"))
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def provide(self, name: str, rows: Sequence[Sequence[object]], /, **columns: type) -> None:
        """Lets the queries see a table."""
        self._staging.db.register(name, pl.DataFrame(rows, columns, orient="row").to_arrow())

    def set(self, variable: str, value: object) -> None:
        self._staging.db.execute(f"SET VARIABLE {variable} = ?", [value])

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
    ) -> None:
        self.findings.append(Finding(severity, message, *self.place(table, row_number), column))

    def on_clocks(self, moment: float) -> datetime:
        """What the plant's clocks show. Demand and receipts are placed so, without a zone."""
        return datetime.fromtimestamp(moment, self.settings.zone).replace(tzinfo=None)

    def in_zone(self, shown: datetime) -> datetime:
        """When the plant's clocks show that time, to the second."""
        return shown.replace(microsecond=0, tzinfo=self.settings.zone)

    def day(self, moment: float) -> date:
        return self.on_clocks(moment).date()

    def midnight(self, moment: float, days_later: int = 0) -> float:
        return wall_time(self.day(moment), 24 * days_later, self.settings.zone).timestamp()

    def shown(self, moment: float) -> str:
        return f"{self.on_clocks(moment):%Y-%m-%d %H:%M}"

    def _prepare(self) -> None:
        settings, db = self.settings, self._staging.db
        anchor = parse_as_of(settings.horizon.as_of or self._staging.as_of, settings.timezone)
        variables = {
            "as_of": self.as_of,
            "grain": settings.horizon.period,
            "anchor_day": first_day(settings, anchor),
            "now": self.now,
            "carry": self.carries_overdue,
            "overdue": settings.horizon.overdue,
            "start": self.on_clocks(self.start),
            "start_day": self.periods[0].start.date(),
            "end_day": self.periods[-1].end.date(),
        }
        for name, value in variables.items():
            self.set(name, value)
        db.execute("SET VARIABLE stride = ?::INTERVAL", [f"1 {settings.horizon.period}"])
        db.execute(read_sql("assembly/prepare"))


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
