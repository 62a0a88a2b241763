"""Dates and timestamps as people write them, as lists of formats for `strptime`.

Polars splits each cell into a day and a time. Few days are distinct, so Python reads those.
"""

import calendar
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl
from dateparser.languages.loader import default_loader

from wearplan._input.settings.limits import FIRST_YEAR, LAST_YEAR
from wearplan._input.words import plain

# Of `date_parts`, in which a month's name is m3. A week is read as %j, its day as %S.
_FORMATS_BY_ORDER = {
    "dmy": "%d %m %Y, %d %m %y, %d m%m %y",
    "mdy": "%m %d %Y, %m %d %y, %d m%m %y",
    "ymd": "%y %m %d, %y m%m %d",
}
_FORMATS = (
    "%Y %m %d, %Y m%m %d, %d m%m %Y, m%m %d %Y, m%m %d %y, %Y w %j %S, "
    "%Y %m, %m %Y, %Y m%m, m%m %Y, m%m %y, %Y w %j, w %j %Y, w %Y %j, %j w %Y, w %j %y, %y w %j"
)
_TIME_FORMATS = ("%F %H:%M:%S%.f %#z", "%F %I:%M:%S%.f%p %#z")
_PROGRAMS_FORMATS = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f", "%+")
_FAR_FORMATS = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%Y%m%d")
ORDERS = tuple(_FORMATS_BY_ORDER)

_DAY_AND_TIME = "^(?P<day>.+?)(?:[ ,t_]+|,? at )(?P<time>[0-9]{1,2}:[0-9]{2}.*)$"
_TIME = (
    "^(?P<minutes>[0-9]+:[0-9]{2})(?P<seconds>:[0-5][0-9][.,0-9]*)?"
    " ?(?:(?P<half>[ap])[.]?m[.]?|uhr)? ?(?P<utc>z|utc|gmt)? ?(?P<offset>[-+][0-9:]+)?$"
)
_BETWEEN = "[-./,_' \u2010-\u2015]+"
_IN_SOME_ORDER = (
    "(?:^|[^0-9:])"
    rf"([0-9]{{1,2}}{_BETWEEN}(?:[0-9]{{1,2}}|\pL{{3,}}){_BETWEEN}(?:[0-9]{{4}}|[0-9]{{2}}))"
    "(?:$|[^0-9:])"
)
_MICROSECONDS = pl.Datetime("us")
_DAY = timedelta(days=1)
_EXCEL_ZERO = datetime(1899, 12, 30)

_LANGUAGES = ("pt", "nl", "it", "es", "fr", "de", "en")  # the later outranks the earlier
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ALSO = {
    "maerz": "marz",
    "febr": "feb",
    "weds": "wed",
    "thur": "thu",
    "thurs": "thu",
    "sonnabend": "samstag",
}
_WEEK_WORDS = {"w", "wk", "week", "cw", "kw", "woche", "semaine", "semana", "sem"}
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "m", "年", "月", "日"}


class DayRange(NamedTuple):
    """A day, a week or a month."""

    first: date
    last: date


def read_moments(cells: pl.Series, order: str, this_year: int) -> pl.DataFrame:
    """Each cell's `clock` time as written, and whether that `is_utc` and not the plant's time.

    `last` is the last day of a cell without a time. Cells that are no date have no clock.
    """
    cells = _as_programs_write(cells) if cells.dtype == pl.String else cells
    moments = _any_spelling(cells, order, this_year) if cells.dtype == pl.String else _typed(cells)
    in_range = pl.col("clock").is_between(datetime(FIRST_YEAR, 1, 1), datetime(LAST_YEAR + 1, 1, 1))
    return moments.with_columns(pl.when(in_range).then(pl.col("clock", "last")))


def far_days(cells: pl.Series) -> pl.Series:
    """Dates such as 9999-12-31 and 01.01.1900, by which systems say always and never."""
    text = pl.lit(cells).cast(pl.String).str.replace(r"^0[-.0/]+0$", "1900-01-01")
    day = text.str.extract(r"^(\d{4}-?\d\d-?\d\d|\d\d?[./]\d\d?[./]\d{4})(?:$|[ T])")
    read = pl.coalesce(day.str.to_datetime(form, strict=False) for form in _FAR_FORMATS)
    return pl.select(pl.when(~read.dt.year().is_between(FIRST_YEAR, LAST_YEAR)).then(read))[:, 0]


def date_readings(text: pl.Series, this_year: int, setting: str | None) -> pl.DataFrame:
    """For each order of day, month and year, how it reads the dates in which the order matters."""

    def first_day(day: str, order: str) -> date | None:
        is_likely = order != "ymd" or order == setting or _year_first(day, this_year)
        return span.first if is_likely and (span := read_span(day, order, this_year)) else None

    unsure = text.filter(~text.str.contains("^[0-9]{4}")).unique(maintain_order=True)
    days = unsure.str.extract(_IN_SOME_ORDER).drop_nulls().unique(maintain_order=True)
    readings = (pl.Series(each, [first_day(day, each) for day in days], pl.Date) for each in ORDERS)
    return pl.DataFrame([days.alias("text"), *readings])


def _year_first(day: str, this_year: int) -> bool:
    """In 2026, 26/01/13 may start with its year. 13/01/26 does not, unless plant.toml says so."""
    first, *_, last = (abs(int(each) - this_year % 100) for each in re.findall("[0-9]+", day))
    return first < last - 1


def in_utc(moments: pl.DataFrame, zone: ZoneInfo) -> tuple[pl.Series, pl.Series]:
    """The moments in UTC, and which of them a change of summer time skips or repeats."""
    clock, is_utc = moments["clock"], moments["is_utc"]
    before = _offsets(clock, zone.utcoffset)
    after = _offsets(clock, lambda shown: zone.utcoffset(shown.replace(fold=1)))
    utc = clock.zip_with(is_utc, clock - before).dt.replace_time_zone("UTC")
    return utc, ((before != after) & ~is_utc).fill_null(False)


def on_the_clocks(moments: pl.DataFrame, zone: ZoneInfo) -> pl.Series:
    """What the plant's clocks show at the moments."""
    clock, is_utc = moments["clock"], moments["is_utc"]
    if not is_utc.any():
        return clock
    offsets = _offsets(clock, lambda utc: zone.fromutc(utc.replace(tzinfo=zone)).utcoffset())
    return (clock + offsets).zip_with(is_utc, clock)


def _offsets(clock: pl.Series, offset_at: Callable[[datetime], timedelta | None]) -> pl.Series:
    """Polars has zone rules of its own, which may be older. On most days one offset holds."""
    clock = clock.clip(datetime(FIRST_YEAR - 1, 1, 1), datetime(LAST_YEAR + 1, 12, 31))
    days, span = clock.dt.truncate("1d"), pl.Duration("us")
    changing = [d for d in days.drop_nulls().unique() if offset_at(d) != offset_at(d + _DAY)]
    moments = clock.zip_with(days.is_in(changing), days)
    distinct = moments.drop_nulls().unique()
    offsets = pl.Series(list(map(offset_at, distinct)), dtype=span)
    return moments.replace_strict(distinct, offsets, default=None, return_dtype=span)


def _as_programs_write(text: pl.Series) -> pl.Series:
    """Typed, if all are dates or timestamps in one form of ISO 8601. This is the quick way."""
    if text.str.contains("^[0-9]{4}-[0-9]{2}-[0-9]{2}$").all():
        return text.str.to_date("%Y-%m-%d", strict=False)
    is_iso = text.str.contains("^[0-9]{4}-[0-9]{2}-[0-9]{2}.[0-9]{2}:[0-9]{2}:[0-5]").all()
    for form in _PROGRAMS_FORMATS if is_iso else ():
        with suppress(pl.exceptions.PolarsError):
            text.drop_nulls().head(1).str.to_datetime(form)
            return text.str.to_datetime(form, time_unit="us", cache=False)
    return text


def _typed(column: pl.Series) -> pl.DataFrame:
    is_utc = isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone is not None
    if is_utc:
        column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    moments = column.cast(_MICROSECONDS, strict=False).to_frame("clock")
    last = column if column.dtype == pl.Date else pl.lit(None, pl.Date)
    return moments.with_columns(last=last, is_utc=pl.lit(is_utc))


def _any_spelling(text: pl.Series, order: str, this_year: int) -> pl.DataFrame:
    if text.str.contains("[^ -~]").any():
        text = text.str.normalize("NFKC").str.replace_all("\u2212", "-")
    compact = r"^([0-9]{8})[t _]?([0-9]{2})([0-9]{2})([0-9]{2})"
    text = text.str.to_lowercase().str.replace(compact, "${1} ${2}:${3}:${4}")
    parts = text.str.extract_groups(_DAY_AND_TIME).struct.unnest()
    counted, is_unix = _counted(text)
    days = parts["day"].fill_null(text).set(counted.is_not_null(), None)
    spans = [(d, *s) for d in days.drop_nulls().unique() if (s := read_span(d, order, this_year))]
    known = pl.DataFrame(spans, {"day": pl.String, "first": pl.Date, "last": pl.Date}, orient="row")
    first, is_day = pl.col("first").cast(_MICROSECONDS), pl.col("time").is_null()
    timed = pl.when(pl.col("first") == pl.col("last")).then(first + pl.col("since"))
    return (
        parts.with_columns(day=days)
        .join(known, on="day", how="left", maintain_order="left")
        .join(_times(parts["time"].unique()), on="time", how="left", maintain_order="left")
        .select(
            clock=pl.when(is_day).then(first).otherwise(timed).fill_null(counted),
            last=pl.when(is_day).then("last"),
            is_utc=pl.col("is_utc").fill_null(is_unix),
        )
    )


def _counted(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The moments that Excel's days or Unix seconds count, and which of them are the latter."""
    is_excel = text.str.contains(r"^[0-9]{5}[.,][0-9]*[1-9][0-9]*$")
    is_unix = text.str.contains(r"^1[0-9]{9}(?:\.[0-9]+|[0-9]{3})?$").fill_null(False)
    number = pl.lit(text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False))
    excel = (number * 86400).round() + (_EXCEL_ZERO - datetime(1970, 1, 1)).total_seconds()
    unix = pl.when(number > 1e11).then(number / 1000).otherwise(number)
    seconds = pl.when(is_excel).then(excel).when(is_unix).then(unix)
    return pl.select((seconds * 1e6).round().cast(pl.Int64).cast(_MICROSECONDS))[:, 0], is_unix


def _times(text: pl.Series) -> pl.DataFrame:
    """Each `time` as the time `since` midnight, less its offset if it `is_utc`."""
    time = pl.col("minutes") + pl.col("seconds").fill_null(":00").str.replace(",", ".")
    offset = pl.col("offset").fill_null("+00").str.replace("^(.)(.(?::?..)?)$", "${1}0${2}")
    time = pl.when(pl.col("half") == "a").then(time.str.replace("^0+:", "12:")).otherwise(time)
    half = (pl.col("half") + "m").fill_null("")
    stamp = ("1970-01-01 " + time + half + " " + offset).str.replace("1 24:00:00", "2 00:00:00")
    read = (stamp.str.to_datetime(form, time_unit="us", strict=False) for form in _TIME_FORMATS)
    return (
        text.str.extract_groups(_TIME)
        .struct.unnest()
        .select(
            time=text,
            since=pl.coalesce(read).dt.epoch("us").cast(pl.Duration("us")),
            is_utc=pl.coalesce("utc", "offset").is_not_null(),
        )
    )


@lru_cache(maxsize=100_000)
def read_span(text: str, order: str, this_year: int) -> DayRange | None:
    """The days that `text` means, where bare numbers stand in the given order."""
    if serial := re.fullmatch(r"([0-9]{5})([.,]0+)?", text):
        text = f"{_EXCEL_ZERO + timedelta(int(serial[1])):%F}"
    parts = date_parts(re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})(\.0)?$", r"\1 \2 \3", text))
    shape = re.sub("[0-9]+", "n", re.sub("[0-9]{4}", "Y", parts))
    for form in f"{_FORMATS_BY_ORDER[order]}, {_FORMATS}".split(", "):
        lacks_year = form == "m%m %y" and not re.search("[-']", text)  # Jan 26, unlike Jan-26
        if re.sub("%.", "n", re.sub("%Y", "Y", form)) == shape and not lacks_year:
            with suppress(ValueError):
                span = _span(datetime.strptime(parts, form), form, this_year)
                return span if FIRST_YEAR <= span.first.year <= LAST_YEAR else None
    return None


def _span(day: datetime, form: str, this_year: int) -> DayRange:
    nearest = this_year + (day.year - this_year + 50) % 100 - 50
    year = nearest if "%y" in form else day.year
    if "%j" in form:
        ends = (day.second, day.second) if "%S" in form else (1, 7)
        return DayRange(*(date.fromisocalendar(year, day.timetuple().tm_yday, d) for d in ends))
    first = day.date().replace(year=year)
    is_month = form.count(" ") == 1
    last = first.replace(day=calendar.monthrange(year, day.month)[1]) if is_month else first
    return DayRange(first, last)


def date_parts(text: str) -> str:
    """`Sat, 7 March 2026` as `7 m3 2026`, and `KW 10` as `w 10`. Blank for other words."""
    parts: list[str] = []
    for word in re.findall(r"[0-9]+|[^\W\d_]+|[^\s\-./,_']", plain(text[:60])):
        if (month := _numbered(_MONTHS).get(word)) is not None:
            parts.append(f"m{month + 1}")
        elif word in _WEEK_WORDS or re.fullmatch("[0-9]{1,2}|[0-9]{4}", word):
            parts.append(word if word.isdigit() else "w")
        elif word not in _FILLERS and (parts or weekday_number(word) is None):
            return ""
    return " ".join(parts)


def without_time(text: str) -> str:
    return re.sub(r"[ T]+\d{1,2}:\d\d.*", "", text)


def weekday_number(word: str) -> int | None:
    """Monday is 0. Two letters are read as English or German only: `ma` and `do` are ambiguous."""
    return _numbered(_WEEKDAYS, _LANGUAGES if len(word) > 2 else ("de", "en")).get(word)


@cache
def _numbered(english: str, languages: tuple[str, ...] = _LANGUAGES) -> dict[str, int]:
    """The place of each of these names, by its translations and their abbreviations."""
    places = {
        plain(name).strip("."): place
        for language in languages
        for place, word in enumerate(english.split())
        for name in default_loader.get_locale(language).info[word]
        if len(name) > (2 if english == _MONTHS else 1)
    }
    return places | {word: places[known] for word, known in _ALSO.items() if known in places}
