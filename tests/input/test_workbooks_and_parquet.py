import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import polars as pl
import pytest

from wearplan._input.settings import limits

from support.staged import workbook

HEADER = ["product", "date", "quantity"]
DAY = date(2026, 1, 9)


def rewritten(write, changes):
    """The workbook with its XML changed, to get what openpyxl does not write."""

    def rewrite(path):
        write(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                for old, new in changes.items():
                    content = content.replace(old, new)
                archive.writestr(name, content)

    return rewrite


def test_cells_keep_the_meaning_that_excel_shows(stage):
    rows = [
        ["Orders"],
        [],
        HEADER,
        [123, DAY, 1.125],
        ["hinge", date(2026, 2, 1), "2,5"],
        [7, 46031, 3],
    ]
    write = workbook({"A4": "00000", "B5": "mmm-yy"}, notes=[["see orders"]], orders=rows)
    assert stage("demand.xlsx", write).rows("row_number", *HEADER) == [
        (4, "00123", DAY, 1.125),
        (5, "hinge", date(2026, 2, 28), 2.5),
        (6, "7", DAY, 3),
    ]


def test_shift_times(stage):
    rows = [
        ["machine", "weekday", "start", "end"],
        ["press", "Mon", time(6, 30), timedelta(hours=24)],
        ["press", 2, time(16), 1],
    ]
    staged = stage("shifts.xlsx", workbook({"D3": "h:mm"}, shifts=rows))
    assert staged.rows("weekday", "start", "end") == [(0, 6.5, 24), (1, 16, 24)]


def test_two_fitting_sheets_need_a_choice(stage):
    write = workbook(old=[HEADER, ["hinge", DAY, 1]], new=[["SKU", DAY], ["hinge", 2]])
    assert 'sheet = "old" under [columns.demand]' in stage("demand.xlsx", write).error
    chosen = stage("demand.xlsx", write, toml='[columns.demand]\nsheet = "New"')
    assert chosen.rows("quantity") == [(2,)]
    assert (
        "did you mean 'new'?"
        in stage("demand.xlsx", write, toml='[columns.demand]\nsheet = "neww"').error
    )


@pytest.mark.parametrize(
    ("cell", "changes", "expected"),
    [
        ("#N/A", {}, "'#N/A' is a spreadsheet error"),
        ("=1+1", {}, "the formula has no saved result"),
        ("=1+1", {b"<v />": b"<v>0</v>", b"<v/>": b"<v>0</v>"}, "the formula has no saved result"),
        (DAY, {}, "'2026-01-09' is not a number"),
    ],
)
def test_a_bad_cell_is_an_error_even_in_an_optional_column(stage, cell, changes, expected):
    write = workbook(s=[["product", "holding_cost", "purchase_cost"], ["hinge", 1, cell]])
    assert (
        f"row 2, column purchase_cost: {expected}"
        in stage("products.xlsx", rewritten(write, changes)).error
    )


def test_a_computed_formula_and_a_wrongly_stated_size(stage):
    changes = {b"<v />": b"<v>2</v>", b"<v/>": b"<v>2</v>", b'ref="A1:C2"': b'ref="A1"'}
    write = rewritten(workbook(s=[HEADER, ["hinge", DAY, "=1+1"]]), changes)
    assert stage("demand.xlsx", write).rows("quantity") == [(2,)]


def test_a_workbook_that_unpacks_too_far_is_refused_unopened(stage, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2_000_000)
    write = rewritten(workbook(s=[HEADER]), {b"<sheetData>": b"<sheetData" + b" " * 3_000_000})
    assert "unpacks to 3 MB, over the limit of 2 MB" in stage("demand.xlsx", write).error


@pytest.mark.parametrize("file", ["demand.xlsx", "demand.parquet"])
def test_a_damaged_file_is_refused(stage, file):
    assert "is not a readable" in stage(file, "product,date,quantity\n").error


def test_parquet_types(stage):
    frame = pl.DataFrame(
        {
            "SKU": [123.0],
            "date": [DAY],
            "quantity": pl.Series([1.125], dtype=pl.Float32),
            "kind": pl.Series(["order"], dtype=pl.Categorical),
            "tags": [["a"]],
        }
    )
    staged = stage("demand.parquet", frame.write_parquet, toml='[input]\ndecimal = ","')
    assert staged.rows("row_number", *HEADER, "kind") == [(2, "123", DAY, 1.125, "order")]


def test_parquet_timestamps_keep_their_zone(stage):
    stamps = pl.Series([datetime(2026, 1, 2, 7)], dtype=pl.Datetime("ns")).dt.replace_time_zone(
        "Asia/Tokyo"
    )
    frame = pl.DataFrame(
        {"timestamp": stamps, "machine": "press", "component": "die", "value": [Decimal("-1.250")]}
    )
    rows = stage("readings.parquet", frame.write_parquet).rows("timestamp", "value")
    assert rows == [(datetime(2026, 1, 1, 22, tzinfo=UTC), -1.25)]


def test_a_line_break_that_excel_escapes_is_padding(stage):
    write = workbook(s=[HEADER, ["hinge_x000D_\n", DAY, "5_x000D_"]])
    assert stage("demand.xlsx", write).rows("product", "quantity") == [("hinge", 5)]
