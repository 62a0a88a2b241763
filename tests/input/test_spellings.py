# ruff: noqa: E501  (a case reads best on one line)
"""The readers of single columns: examples, and seeded property tests."""

import random
from datetime import date, datetime, timedelta

import polars as pl
import pytest

from wearplan._input.files.cells import MARKS, read_clock, read_numbers, read_weekdays
from wearplan._input.files.dates import ORDERS, date_readings, read_moments


def numbers(texts, mark="."):
    return read_numbers(pl.Series(texts, dtype=pl.String), mark).to_list()


def moments(texts, order="dmy"):
    return read_moments(pl.Series(texts, dtype=pl.String), order, 2026)


def test_numbers():
    examples = {
        "1,234.5": 1234.5, "$1,200.00": 1200, "12.5 €": 12.5, "EUR 3": 3, "-$5": -5, "$-5": -5,
        "(100)": -100, "100-": -100, "\u22127": -7, "+7": 7, "1\u00a0234": 1234, "1\u2019234.5": 1234.5,
        "1.5E+03": 1500, ".5": 0.5, "12.": 12, "12.-": 12, "1,23,456": 123456, "\uff11\uff12": 12, "007": 7,
    }  # fmt: skip
    assert numbers(list(examples)) == list(examples.values())
    assert numbers(["1.234,5", "0,5", "1,5E-2", "1.125e0"], ",") == [1234.5, 0.5, 0.015, 1.125]


def test_what_is_no_number():
    texts = ["12 pcs", "1,23", "0,125", "1 2", "5%", "inf", "NaN", "1e999", "--1", "1-2", "10²", "½", "$", "1:30", "0x1F", "1_000"]  # fmt: skip
    assert numbers(texts) == [None] * len(texts)


@pytest.mark.parametrize("mark", MARKS)
def test_any_number_in_any_style_reads_back_and_the_other_mark_never_misreads_it_unnoticed(mark):
    seeded, other = random.Random(1), ".,".replace(mark, "")
    values, texts = [], []
    for _ in range(3000):
        places = seeded.randint(0, 5)
        value = round(seeded.random() * 10 ** seeded.randint(-2, 9), places)
        marks = {ord(","): seeded.choice(["", other, " ", "\u202f", "'"]), ord("."): mark}
        text = seeded.choice(["{}", "€{}", "{} €", "CHF {}"]).format(
            f"{value:,.{places}f}".translate(marks)
        )
        sign = seeded.choice(["{}", "{}", "-{}", "({})", "{}-"])
        values.append(value if sign == "{}" else -value)
        texts.append(sign.format(text))
    assert numbers(texts, mark) == values
    for text, value, misread in zip(texts, values, numbers(texts, other), strict=True):
        # Only 1.234 and 1,234 can go both ways, and a column of those is refused.
        if misread not in (None, value):
            assert text.count(".") + text.count(",") == 1
            assert sum(map(str.isdigit, text.replace(",", ".").partition(".")[2])) == 3


@pytest.mark.parametrize(
    ("last", "texts"),
    [
        (date(2026, 3, 7), ["2026/3/7", "20260307", "7.3.26", "07-Mar-26", "7. März 2026", "March 7th, 2026", "Sat, 7 Mar 2026", "07MAR2026", "7 de marzo de 2026", "46088", "2026年3月7日", "2026-W10-6"]),
        (date(2027, 1, 3), ["2026-W53", "2026W53", "KW 53/2026", "week 53 2026", "CW53-26"]),
        (date(2028, 2, 29), ["2028-02", "02/2028", "Feb 2028", "Feb-28", "2028M02"]),
    ],
)  # fmt: skip
def test_a_day_week_or_month_ends_on_its_last_day(last, texts):
    assert moments(texts)["last"].to_list() == [last] * len(texts)


def test_what_is_no_date():
    texts = ["2026-02-30", "2025-W53", "2025-W53-1", "Week 5", "26-Jan", "Jan 26", "5", "2026", "9999-12-31", "soon", "2026-01-05 25:00", "2026-01-05 13:00 pm", "2026-W02 10:00", "2026-01-05 10:00 XYZ"]  # fmt: skip
    assert moments(texts)["clock"].to_list() == [None] * len(texts)


def test_timestamps():
    local = ["2026-01-05T14:30", "5.1.2026 14:30 Uhr", "5/1/2026 2:30 PM", "20260105143000", "46027.6041666667"]  # fmt: skip
    utc = ["2026-01-05T14:30:00Z", "2026-01-05 15:30+01", "2026-01-05 09:00:00.000-0530", "1767623400", "1767623400000"]  # fmt: skip
    read = moments(local + utc)
    assert read["clock"].to_list() == [datetime(2026, 1, 5, 14, 30)] * 10
    assert read["is_utc"].to_list() == [False] * 5 + [True] * 5
    assert moments(["2026-01-05 24:00:00"])["clock"][0] == datetime(2026, 1, 6)


@pytest.mark.parametrize(
    ("order", "days"),
    [
        ("dmy", ["%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%A, %d %B %Y", "%Y-%m-%d"]),
        ("mdy", ["%m/%d/%Y", "%m-%d-%y", "%b %d, %Y", "%Y/%m/%d", "%G-W%V-%u"]),
        ("ymd", ["%y/%m/%d", "%Y.%m.%d", "%Y%m%d"]),
    ],
)
def test_any_timestamp_in_any_style_reads_back(order, days):
    seeded = random.Random(2)
    values = [
        datetime(1990, 1, 1) + timedelta(seconds=seeded.randrange(2 * 10**9)) for _ in range(1500)
    ]
    clocks = [" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p", ", %H:%M:%S.000"]
    texts = [value.strftime(seeded.choice(days) + seeded.choice(clocks)) for value in values]
    assert moments(texts, order)["clock"].to_list() == values
    readings = date_readings(pl.Series(texts), 2026, order)
    assert max(ORDERS, key=lambda each: readings[each].count()) == order


def test_no_text_crashes_a_reader():
    seeded = random.Random(3)
    pieces = [
        *"0123456789-./,: TWZe+()'€\u0663\u00b2\n",
        "2026",
        "31",
        "99999",
        "jan",
        "pm",
        "week",
        "mon",
    ]
    texts = ["".join(seeded.choices(pieces, k=seeded.randint(1, 9))) for _ in range(6000)]
    for mark in MARKS:
        assert read_numbers(pl.Series(texts), mark).drop_nulls().is_finite().all()
    for order in ORDERS:
        assert moments(texts, order)["clock"].dt.year().drop_nulls().is_between(1950, 2200).all()
    assert date_readings(pl.Series(texts), 2026, None).height <= len(texts)
    assert all(0 <= (read_clock(text) or 0) <= 24 for text in texts)
    assert all(set(read_weekdays(text) or ()) <= set(range(7)) for text in texts)


def test_weekdays():
    examples = {
        "Monday": [0], "tues.": [1], "Mon - Fri": [0, 1, 2, 3, 4], "Mo\u2013Mi": [0, 1, 2], "Sat, Sun": [5, 6],
        "Fri to Mon": [0, 4, 5, 6], "1-3": [0, 1, 2], "7": [6], "weekend": [5, 6], "0": None, "S": None,
    }  # fmt: skip
    assert {text: read_weekdays(text) for text in examples} == examples


def test_clock_times():
    examples = {
        "06:30": 6.5, "6": 6, "24:00": 24, "2:15 PM": 14.25, "12 am": 0, "0630": 6.5, "22h30": 22.5,
        "14:30:00": 14.5, "6,5": 6.5, "6.30": None, "0.25": None, "24:30": None, "7:75": None,
    }  # fmt: skip
    assert {text: read_clock(text) for text in examples} == examples
