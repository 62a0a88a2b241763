"""Turns a column of text into numbers, dates, weekdays or names, or says why a cell has none."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import time, timedelta
from typing import Any

import polars as pl

from wearplan._domain.names import CONTROL, clean_name, counted, listing, quote, squash
from wearplan._input.files.dates import (
    ORDERS,
    date_parts,
    far_days,
    in_utc,
    on_the_clocks,
    read_moments,
    read_span,
    weekday_number,
    without_time,
)
from wearplan._input.files.findings import FileFindings
from wearplan._input.files.headers import WEEK_HEADERS, as_key
from wearplan._input.files.layout import UNCOMPUTED, TableContext, as_text
from wearplan._input.settings.limits import FIRST_YEAR, LAST_YEAR
from wearplan._input.tables import Column, Holds
from wearplan._input.words import UNITS, plain

_EXCEL_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0]+!|GETTING_DATA)|#{3,}")
_NO_READING = r"(?i)^(?:nan|na|n/a|null|none|\\N|-)$"
_DATABASE_NULL = r"^(?:NULL|\\N)$"
_LONGEST_NAME = 500
_UNUSUAL_NAME = f"[^ -~]|^[#=]|^[ -~]{{{_LONGEST_NAME}}}"
_WANTED = {
    Holds.NAME: f"a name: use at most {_LONGEST_NAME} characters, and no control characters",
    Holds.NUMBER: "a number: write one such as 1234.5, without a unit",
    Holds.PERCENT: "a percentage: write one such as 2.5",
    Holds.WHOLE: "a whole number: write one such as 3",
    Holds.WEEKDAYS: "a weekday: write Mon, Mon-Fri, or 1 for Monday to 7 for Sunday",
    Holds.CLOCK: "a time of day: write one from 00:00 to 24:00, such as 06:30",
}

MARKS = (".", ",")

_BEYOND_DOUBT = r"^-?(?:[0-9]{1,20}(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?|0\.[0-9]+|[0-9]+\.[0-9]+e0)$"
_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN"
    r"|TRY|ZAR|[Ee]uro|kr\.?|Fr\.|Rs\.?|zł|Kč)"
)

_GROUPS = {
    **dict.fromkeys(("daily", "all", "everyday", "alldays", "taglich"), "mon-sun"),
    **dict.fromkeys(("weekdays", "weekday", "workdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends", "wochenende"), "sat-sun"),
}
_CLOCK = re.compile(
    r"([0-9]{1,2})(?:[:h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?)? ?(?:([ap])\.?m\.?|h|uhr)?"
)


@dataclass
class ColumnReader:
    """Reads one column, a batch at a time, and reports the cells that it cannot."""

    column: Column
    header: str
    style: Callable[[], str | None]  # its decimal mark or date order; asked only in doubt
    context: TableContext
    report: FileFindings
    unreadable: list[pl.Series] = field(default_factory=list)  # row numbers

    def read(self, cells: pl.DataFrame) -> list[pl.Series]:
        """The values of `cells`, a frame of `row_number` and `text`, and then their details."""
        cells, column = self._without_placeholders(cells), self.column
        if column.is_endless:
            is_near = far_days(cells["text"]).is_null()
            cells = cells.with_columns(pl.when(is_near).then("text"))
        read = self._dates(cells) if column.holds.is_date else self._values(cells).to_frame("value")
        values = read["value"].alias(column.name)
        if values.null_count() > cells["text"].null_count():
            self._refuse(cells.filter(values.is_null() & cells["text"].is_not_null()))
        values = values.replace("", None) if column.words else values
        return [values, *(read[detail] for detail in column.details if detail in read)]

    def _refuse(self, failed: pl.DataFrame) -> None:
        failed = failed.with_columns(as_text(failed["text"]))
        self.unreadable.append(failed["row_number"])
        if not (words := self.column.words):
            self.report.each("error", failed, self.header, lambda row: self._why(row["text"]))
            return
        name, table = self.column.name, self.context.table.name
        unknown = failed["text"].unique(maintain_order=True)
        pairs = ", ".join(f'{as_key(each[:60])} = "MEANING"' for each in unknown.head(8))
        message = (
            f"{listing(map(quote, unknown))} is not a {name} that wearplan knows, in "
            f"{counted(failed.height, 'row')}: add {name} = {{ {pairs} }} under [values.{table}] "
            f"in plant.toml, each with its meaning ({listing(words.meanings)}), or turn the column "
            f"off with {self.context.headers.remedy(name, '')}"
        )
        self.report.add("error", message, failed["row_number"][0], self.header)

    def _without_placeholders(self, cells: pl.DataFrame) -> pl.DataFrame:
        pattern = _NO_READING if self.column.required else _DATABASE_NULL
        text = cells["text"]
        if self.column.filled or text.dtype != pl.String or not text.str.contains(pattern).any():
            return cells
        is_blank = pl.col("text").str.contains(pattern)
        what = "took a placeholder such as NULL for a blank in {rows}"
        self.report.note("warning", cells.filter(is_blank), what, self.header)
        return cells.with_columns(pl.when(~is_blank).then("text"))

    def _values(self, cells: pl.DataFrame) -> pl.Series:
        text, holds = cells["text"], self.column.holds
        if holds.is_number:
            if text.dtype != pl.String:
                numbers = _doubles(text)
            elif text.str.contains(_BEYOND_DOUBT).all():
                numbers = text.cast(pl.Float64) + 0.0
            else:
                numbers = read_numbers(text, self.style() or ".")
            if holds is Holds.WHOLE:
                broken = (numbers % 1 != 0).fill_null(False)
                return numbers.set(broken, None).cast(pl.Int32, strict=False)
            return numbers
        words = self.column.words
        read, dtype = (words.meaning, pl.String) if words else _READERS[holds]
        distinct = text.drop_nulls().unique()
        if holds is Holds.NAME and not distinct.str.contains(_UNUSUAL_NAME).any():
            return text
        values = distinct.to_frame().with_columns(value=pl.Series(map(read, distinct), dtype=dtype))
        return cells.join(values, on="text", how="left", maintain_order="left")["value"]

    def _dates(self, cells: pl.DataFrame) -> pl.DataFrame:
        holds, zone = self.column.holds, self.context.settings.zone
        written, order = cells["text"], None
        if written.dtype == pl.String:
            written = self._as_headed(written)
            order = None if written.str.contains("^[0-9]{4}").all() else self.style()
        moments = read_moments(written, order or "dmy", self.context.this_year)
        clock, last = pl.col("clock"), pl.col("last")
        if holds is Holds.DATE:
            shown = pl.lit(on_the_clocks(moments, zone))
            return moments.select(
                value=pl.coalesce(last, shown.dt.date()),
                first_day=shown.dt.date(),
                # Databases write every date with the time 00:00.
                clock=pl.when(shown.dt.time() != time()).then(shown.dt.time()),
            )
        if holds is Holds.UNTIL:
            what = "an end without a time includes that whole day, in {rows}"
            self.report.note("info", cells.filter(moments["last"].is_not_null()), what, self.header)
            if self.column.name == "by" and written.dtype == pl.Datetime:
                self._doubt_midnights(cells)
            after = (last + timedelta(days=1)).cast(pl.Datetime("us"))
            moments = moments.with_columns(clock=pl.coalesce(after, clock))
        utc, unclear = in_utc(moments, zone)
        what = (
            f"the clocks of {zone.key} skip or repeat the time in {{rows}}, read with the offset "
            "from before the change: add the offset, or check the timezone in plant.toml"
        )
        self.report.note("warning", cells.filter(unclear), what, self.header)
        return moments.select(value=utc, untimed=last.is_not_null())

    def _doubt_midnights(self, cells: pl.DataFrame) -> None:
        """pandas and some databases keep a date as its midnight, which is a day too early here."""
        if (cells["text"].dt.time() == time()).all():
            what = "took 00:00 as the day's start in {rows}: for its end, give dates or text"
            self.report.note("warning", cells.drop_nulls("text"), what, self.header)

    def _as_headed(self, text: pl.Series) -> pl.Series:
        """Under the header Week, 2026-05, 202605 and 05.2026 are a week, and not May."""
        header = squash(self.header)
        if header not in (*WEEK_HEADERS, "month"):
            return text
        plain = "${year}-${part}" if header == "month" else "${year}-W${part}"
        year, part = "(?P<year>20[0-9]{2})", "(?P<part>[0-9]{1,2})"
        for pattern in (f"^{year}[-./ ]?{part}$", f"^{part}[-./ ]{year}$"):
            text = text.str.replace(pattern, plain)
        return text

    def _why(self, text: str) -> str:
        holds = self.column.holds
        if text == UNCOMPUTED:
            return "the formula has no saved result: recalculate the workbook in Excel and save it"
        if _EXCEL_ERROR.fullmatch(text):
            return f"{quote(text)} is a spreadsheet error: mend the formula, or type the value"
        if holds.is_date:
            return f"{quote(text)} {self._why_no_date(text)}"
        if holds.is_number:
            readable = [mark for mark in MARKS if read_numbers(pl.Series([text]), mark).count()]
            if readable and (self.style() or ".") not in readable:
                return f"{quote(text)} {self._misfit('decimal mark', 'decimal', readable[0])}"
            text = re.sub(r"(?<=\d)e0$", "", text)
        return f"{quote(text)} is not {_WANTED[holds]}"

    def _why_no_date(self, text: str) -> str:
        day, year = without_time(text), self.context.this_year
        orders = [order for order in ORDERS if read_span(day, order, year)]
        parts = date_parts(day)
        if orders and (self.style() or "dmy") not in orders:
            return self._misfit("date order", "date_order", orders[0])
        if orders:
            return (
                "has a time that cannot be read: write 2026-01-31 14:30, or 2026-01-31 14:30+01:00"
            )
        if re.fullmatch(r"(w |m?\d\d? )?m?\d\d?", parts):
            return (
                "has no year: write 2026-01-31, 2026-W05 or 2026-01, "
                "or count the horizon's periods in a column named period"
            )
        if "w" in parts:
            return "is not an ISO week: only some years have a week 53. Write one such as 2026-W05"
        return f"is not a date between {FIRST_YEAR} and {LAST_YEAR}: write one such as 2026-01-31"

    def _misfit(self, what: str, key: str, own_style: str) -> str:
        cells = "dates" if self.column.holds.is_date else "numbers"
        return (
            f"does not fit the column's {what} {self.style()!r}: "
            f"write all its {cells} alike, or set {self.context.headers.remedy(key, own_style)}"
        )


def _read_name(text: str) -> str | None:
    if _EXCEL_ERROR.fullmatch(text) or re.search(CONTROL, text) or len(text) > _LONGEST_NAME:
        return None
    guarded = re.fullmatch('="(.+)"', text)  # how exports keep Excel from dropping leading zeros
    return clean_name(guarded[1] if guarded else text)


def _doubles(numbers: pl.Series) -> pl.Series:
    """A decimal or a short float means the digits that it shows: 1.1, and not 1.10000002."""
    is_exact = numbers.dtype == pl.Float64 or numbers.dtype.is_integer()
    return (numbers if is_exact else numbers.cast(pl.String)).cast(pl.Float64) + 0.0


def read_numbers(text: pl.Series, mark: str) -> pl.Series:
    """The numbers in `text` where `mark` is the decimal mark; null where there is none."""
    text = _bare(text)
    is_number = text.str.contains(_pattern(mark))
    # No number has both an exponent and thousands marks, so there either mark is the decimal one.
    is_scientific = text.str.contains(r"^-?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)[eE][-+]?[0-9]+$")
    if not (is_number | is_scientific).any():
        return pl.repeat(None, len(text), dtype=pl.Float64, eager=True)
    if text.str.contains("[, ']" if mark == "." else "[., ']").any():
        digits = text.str.replace_all(f"[^-0-9{mark}]", "")
        text = text.zip_with(is_scientific, digits).str.replace(",", ".", literal=True)
    number = text.cast(pl.Float64, strict=False) + 0.0  # adding turns -0 into 0
    is_read = ((is_number | is_scientific) & number.is_finite()).fill_null(False)
    return number.set(~is_read, None)


def number_readings(text: pl.Series) -> pl.DataFrame:
    """For each decimal mark, how it reads the values in which the mark matters."""
    marked = text.filter(text.str.contains("[.,]") & ~text.str.contains("[0-9.,][eE][-+]?[0-9]"))
    return pl.DataFrame({"text": marked, **{mark: read_numbers(marked, mark) for mark in MARKS}})


def _pattern(mark: str) -> str:
    other = "," if mark == "." else r"\."
    grouped = [f"[1-9][0-9]{{0,2}}(?:{each}[0-9]{{3}})+" for each in (other, " ", "'")]
    if mark == ".":
        grouped.append("[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # lakh and crore
    return f"^-?(?:(?:[0-9]+|{'|'.join(grouped)})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)$"


def _bare(text: pl.Series) -> pl.Series:
    """Without its currency, and with a plain minus in front where it is negative."""
    if not text.str.contains("[^-0-9.,e]|-$").any():
        return text
    return (
        text.str.replace_all(r"[\p{No}]", "?")  # or normalising would make 102 of 10 squared
        .str.normalize("NFKC")
        .str.replace_all("[\u2212\u2013]", "-")
        .str.replace_all("\u2019", "'")
        .str.replace(f"^([-+(]?) ?{_CURRENCY} ?", "${1}")
        .str.replace(f" ?{_CURRENCY}([-)]?)$", "${1}")
        .str.replace(r"([0-9])[.,]--?$", "${1}")  # 12,- is a round price
        .str.replace(r"^\( ?(.*?) ?\)$", "-${1}")
        .str.replace(r"^(.*[0-9]) ?-$", "-${1}")
        .str.replace(r"^(?:\+|(-)) ?([0-9.,])", "${1}${2}")
    )


def read_weekdays(text: str) -> list[int] | None:
    """The days of `Mon`, `Mon-Fri`, `Sat, Sun` or `1-5`, with Monday as 0."""
    text = plain(_GROUPS.get(squash(text), text))
    text = re.sub(r"\s*(-|\.\.|\bto\b|\bthrough\b|\bbis\b)\s*", "-", text)
    days: set[int] = set()
    for part in re.split(r"(?:[\s,;/+&]|\band\b)+", text):
        ends = [_weekday(word.rstrip(".")) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return None
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return sorted(days)


def _weekday(word: str) -> int | None:
    if re.fullmatch(r"[1-7](\.0)?", word):
        return int(word[0]) - 1  # as ISO 8601 counts
    return weekday_number(word[:-1] if word.endswith(("days", "tags")) else word)


def read_clock(text: str) -> float | None:
    """Hours since midnight, from 0 to 24."""
    text = plain(text)
    if re.fullmatch("[0-9]{3,4}", text):
        text = f"{text[:-2]}:{text[-2:]}"
    if found := _CLOCK.fullmatch(text):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4] and hour > 12:
            return None
        hour = hour % 12 + 12 * (found[4] == "p") if found[4] else hour
        hours = hour + minute / 60 + second / 3600
    # 6.5 is half past six. 6.30 might be too, and 0.25 might be Excel's 06:00, so they are refused.
    elif re.fullmatch(r"[0-9]{1,2}[.,]0+|[1-9][0-9]?[.,](5|25|75)", text):
        hours = float(text.replace(",", "."))
    else:
        return None
    return hours if hours <= 24 else None


_READERS: dict[Holds, tuple[Callable[[str], Any], Any]] = {
    Holds.NAME: (_read_name, pl.String),
    Holds.UNIT: (lambda text: UNITS.meaning(text) or plain(text), pl.String),
    Holds.WEEKDAYS: (read_weekdays, pl.List(pl.Int32)),
    Holds.CLOCK: (read_clock, pl.Float64),
}
