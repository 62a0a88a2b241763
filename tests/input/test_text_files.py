# ruff: noqa: E501  (a case reads best on one line)
import re
from datetime import UTC, date, datetime, time

import pytest

from wearplan._input.settings import limits

from support.folders import PLANT

HEADER = "product,date,quantity\n"
CLEAN = [("bracket", date(2026, 1, 9), 1240.5), ("hinge", date(2026, 1, 16), 60.0)]
BERLIN = PLANT.replace('"shop"', '"shop"\ntimezone = "Europe/Berlin"')
PRODUCTS = "product,holding_cost\n"


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nArtikel;Datum;Menge\nbracket;09.01.2026;1.240,5\nhinge;16.01.2026;60\n",
        "SKU\tDue Date\tQty (pcs)\r\nbracket\t1/9/2026\t1,240.50\r\nhinge\t1/16/2026\t60\r\n".encode("utf-16"),
        b'\xef\xbb\xbf"product","date","quantity"\r"bracket","2026-01-09","1,240.5"\r"hinge","2026-01-16","60"',
        'note , Item , date , qty\n5" long, "bracket" , 9 Jan 2026, 1240.5\n"two\nlines",hinge,16 Jan 2026,60\n',
        "product|Order Date|Due Date|qty\nbracket|2025-12-01|2026-01-09|1240.5\nhinge||2026-01-16|60\n",
        "Type,product,Period,qty,,\nA,bracket,2026-01-09,1240.5,,\nB,hinge,2026-01-16 08:00,60,,\n,,,,,\n",
    ],
)  # fmt: skip
def test_saved_forms_equal_the_clean_file(stage, content):
    assert stage("demand.csv", content).rows("product", "date", "quantity") == CLEAN


@pytest.mark.parametrize("note", ["", '5" long', ' "a, b" '])
def test_rows_that_are_no_data_are_skipped_and_reported(stage, note):
    staged = stage(
        "demand.csv",
        f"""
        Open orders, January

        product,date,quantity,note
        ,,pcs,
        bracket,2026-01-09,1240.5,{note}
        bracket Total,,1240.5,

        product,date,quantity,note
        hinge,2026-01-16,60,
        Grand Total,,1300.5,
        Page 1 of 1
        """,
    )
    assert staged.rows("row_number", "product") == [(5, "bracket"), (9, "hinge")]
    said = "\n".join(staged.said("info"))
    for skipped in (
        "2 rows above",
        "units",
        "a total (rows 6, 10)",
        "blank",
        "header again",
        "footer",
        "'note'",
    ):
        assert skipped in said


def test_a_product_may_be_called_total(stage):
    routings = "product,machine,time_per_unit,setup_time,setup_cost\nTotal,press,1,1,1\n"
    staged = stage("products.csv", PRODUCTS + "Total,1\nTotal Care,2\nSum,3\n", routings=routings)
    assert staged.rows("product") == [("Total",), ("Total Care",)]


def test_codes_stay_text_and_accents_compare_equal(stage):
    names = stage("products.csv", PRODUCTS + '00123,1\n="007",1\n1e3,1\nNA,1\ne\u0301,1\n').rows(
        "product"
    )
    assert names == [("00123",), ("007",), ("1e3",), ("NA",), ("é",)]
    assert stage("products.csv", (PRODUCTS + "Öse,€1\n").encode("cp1252")).rows("product") == [
        ("Öse",)
    ]


def test_a_mapping_names_any_header(stage):
    toml = '[columns.demand]\nTeil = "product"\nquantity = "open qty"\nperiod = ""\n'
    content = "Teil,product,Period,date,Qty,Open Qty\nhinge,x,202601,2026-01-16,99,60\n"
    staged = stage("demand.csv", content, toml=toml)
    assert staged.rows("product", "period", "quantity") == [("hinge", None, 60)]


@pytest.mark.parametrize(
    ("cells", "toml", "expected"),
    [
        ("01/02/2026;1", '[input]\ndate_order = "mdy"', (date(2026, 1, 2), 1)),
        ("01.02.2026;1.200", '[input]\ndecimal = ","', (date(2026, 2, 1), 1200)),
        ("31/01/2026;1,5", '[input]\ndate_order = "mdy"\ndecimal = "."', (date(2026, 1, 31), 1.5)),
        (
            "26/01/02;1",
            '[input]\ndate_order = "mdy"\n[columns.demand]\ndate_order = "ymd"',
            (date(2026, 1, 2), 1),
        ),
    ],
)
def test_settings_settle_what_cells_leave_open(stage, cells, toml, expected):
    staged = stage("demand.csv", f"product;date;quantity\nhinge;{cells}\n", toml=toml)
    assert staged.rows("date", "quantity") == [expected]


def test_the_last_row_decides_for_the_whole_column(stage):
    content = (
        "product;date;quantity\n" + "hinge;01/02/2026;1.200\n" * 250_000 + "hinge;01/13/2026;0,5\n"
    )
    assert stage("demand.csv", content).frame.select("date", "quantity").row(0) == (
        date(2026, 1, 2),
        1200,
    )


def test_a_clean_file_keeps_its_points_beside_files_with_commas(stage):
    staged = stage("products.csv", PRODUCTS + "a,1.125\nb,0.5\n", toml='[input]\ndecimal = ","')
    assert staged.rows("holding_cost") == [(1.125,), (0.5,)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            HEADER + "hinge,01/02/2026,1",
            "row 2, column date: '01/02/2026' is ambiguous.*Set date_order",
        ),
        (HEADER + "hinge,26-01-13,1", "is ambiguous.*2026-01-13"),
        (
            HEADER + 'hinge,2026-01-09,"1,200"',
            "row 2, column quantity: '1,200' is ambiguous.*Set decimal",
        ),
        (
            HEADER + "hinge,13/01/2026,1\nhinge,14/01/2026,1\nhinge,01/15/2026,1",
            "row 4.*date order 'dmy'",
        ),
        (
            HEADER + 'hinge,2026-01-09,1.5\nhinge,2026-01-09,2.5\nhinge,2026-01-09,"3,5"',
            "row 4.*decimal mark",
        ),
        (HEADER + "hinge,2026-01-09,12,5", "row 2: the row has more cells.*'5'"),
        (HEADER + 'hinge,2026-01-09,1\n"hinge,2026-01-09,1\nhinge,2026-01-09,1', "row 3: a quote"),
        (
            HEADER + "hinge,2026-01-09,#REF!",
            "row 2, column quantity: '#REF!' is a spreadsheet error",
        ),
        (HEADER + "hinge,2025-W53,1", "'2025-W53' is not an ISO week"),
        ("product,week,quantity\nhinge,5,1", "'5' has no year"),
        ("product,period,quantity\nhinge,1.5,1", "'1.5' is not a whole number"),
        ("SKU,Item,date,qty\na,b,2026-01-09,1", r"'SKU', 'Item' could each be.*\[columns.demand\]"),
        (
            "product,date,quantty\nhinge,2026-01-09,1",
            'missing column quantity.*quantity = "quantty"',
        ),
        ("product,date,Qty (1000)\nhinge,2026-01-09,1", "the unit is '1000'"),
        ("hinge,2026-01-09,1", "no header row"),
        (
            "Report\nWas;Wann;Wieviel\nhinge;2026-01-09;1",
            "row 2: missing columns product.*has 'Was', 'Wann'",
        ),
        ("", "the file is empty"),
        (b"PK\x03\x04\x14\x00\x08\x00\xb5", "correct its ending if it is a workbook"),
        (HEADER.encode() + b"\x81\x8d,2026-01-09,1", "row 2: the file is not text in"),
    ],
)
def test_refusals_name_their_cause(stage, content, expected):
    assert re.search(expected, stage("demand.csv", content).error)


def test_minutes_are_not_taken_for_hours(stage):
    content = "product,machine,time_per_unit,Setup time (min),setup_cost\nhinge,press,1,90,1\n"
    assert "times are read as hours" in stage("routings.csv", content).error


@pytest.mark.parametrize(
    ("unit", "is_refused"), [("days", False), ("weeks", True), ("working days", True)]
)
def test_other_times_are_not_taken_for_days(stage, unit, is_refused):
    toml = f'[columns.products]\npurchase_lead_days = "Lead ({unit})"'
    staged = stage("products.csv", f"product,holding_cost,Lead ({unit})\na,1,5", toml=toml)
    assert ["read as days" in each for each in staged.said("error")] == [True] * is_refused


def test_a_misspelt_optional_column_is_pointed_out(stage):
    (warning,) = stage("products.csv", "product,holding_cost,safty_stock\na,1,5\n").said("warning")
    assert 'safety_stock = "safty_stock"' in warning


@pytest.mark.parametrize(
    "columns", ["Year,Week\nhinge,1,2026,2", "KW\nhinge,1,02.2026", "Week\nhinge,1,202602"]
)
def test_weeks_under_their_own_header(stage, columns):
    assert stage("demand.csv", f"product,qty,{columns}\n").rows("date") == [(date(2026, 1, 11),)]


def test_timestamps_across_changes_of_summer_time(stage):
    stamps = [
        "2025-07-01 12:00",
        "2025-07-01T12:00Z",
        "2025-03-30 02:30",
        "2025-10-26 02:30",
        "2025-10-26 02:30+01:00",
    ]
    content = "timestamp,machine,component\n" + "".join(f"{each},press,die\n" for each in stamps)
    staged = stage("maintenance.csv", content, plant=BERLIN)
    utc = [f"{each.astimezone(UTC):%H:%M}" for (each,) in staged.rows("timestamp")]
    assert utc == ["10:00", "12:00", "01:30", "00:30", "01:30"]
    assert "(rows 4, 5)" in staged.said("warning")[0]


def test_a_demand_timestamp_falls_on_the_plants_day(stage):
    staged = stage("demand.csv", HEADER + "hinge,2026-01-11T23:30:00Z,1\n", plant=BERLIN)
    assert staged.rows("date") == [(date(2026, 1, 12),)]


def test_readings_with_date_and_time_apart_and_gaps(stage):
    content = "Date,Time,machine,component,value\n2026-01-02,06:30,press,die,NaN\n2026-01-02,07:00,press,die,\n"
    staged = stage("readings.csv", content)
    assert staged.rows("timestamp", "value")[0] == (datetime(2026, 1, 2, 6, 30, tzinfo=UTC), None)
    assert "placeholder" in staged.said("warning")[0]


def test_a_holiday_includes_its_last_day(stage):
    ((start, end),) = stage("downtime.csv", "machine,from,to\npress,2026-01-06,2026-01-07\n").rows(
        "start", "end"
    )
    assert (start.day, end.day, end.hour) == (6, 8, 0)


def test_shifts_get_a_row_for_each_day(stage):
    staged = stage(
        "shifts.csv", "machine,weekday,start,end\npress,Sat-Sun,22:00,6:00\npress,Mon,16:00,24:00\n"
    )
    assert staged.rows("weekday", "start", "end") == [(5, 22, 6), (6, 22, 6), (0, 16, 24)]


def test_files_that_are_doubled_or_nearly_named_right(stage):
    others = {
        "demand.tsv": HEADER,
        "reading.csv": "x",
        "stock.xls": "x",
        "~$demand.xlsx": "x",
        "products": None,
    }
    staged = stage("demand.csv", HEADER, **others)
    assert [each.split(":")[0] for each in staged.said("error")] == ["demand.csv", "products.csv"]
    assert [each.split(", ")[1] for each in staged.said("warning")] == [
        "name it readings.csv",
        "save it as stock.csv or .xlsx",
    ]


def test_file_names_ignore_case(stage):
    assert stage("Demand.CSV", HEADER + "hinge,2026-01-09,1\n").rows("quantity") == [(1,)]


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 3), ("FILE_BYTES", 150), ("COLUMNS", 5)])
def test_limits(stage, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    staged = stage("demand.csv", "product,date,quantity,,,\n" + "hinge,2026-01-09,1,,,\n" * 9)
    assert "over the limit" in staged.error
    assert staged.frame.is_empty()


def test_a_flood_of_like_errors_is_counted(stage):
    errors = stage("demand.csv", HEADER + "hinge,2026-01-09,many\n" * 500).said("error")
    assert (len(errors), errors[-1].endswith("480 more like the first 20, 500 in all")) == (
        21,
        True,
    )


@pytest.mark.parametrize(
    ("content", "letters"),
    [
        ("Orders 2026\n,SKU,Qty\n2026-01-09,bracket,1240.5\n2026-01-16,hinge,60\n", "date=A"),
        ("item,date,date,qty\nbracket,x,2026-01-09,1240.5\nhinge,x,2026-01-16,60\n", "date=c"),
        ("item,date\nbracket,2026-01-09,1240.5\nhinge,2026-01-16,60\n", "quantity=C"),
        ("2026 orders\nWas;Wann;Wieviel\nbracket;09.01.2026;1240,5\nhinge;16.01.2026;60\n", "product=A date=B quantity=C"),
        ("bracket,Jan 9 2026,1240.5,x\nhinge,Jan 16 2026,60,y\n", "product=A date=B quantity=C"),
        ("when?,bracket,hinge\n2026-01-09,1240.5,\n2026-01-16,,60\n", "date=A"),
    ],
)  # fmt: skip
def test_a_mapping_names_a_column_by_its_letter(stage, content, letters):
    lines = (
        f'{key} = {{ column = "{letter}" }}' for key, letter in re.findall(r"(\w+)=(\w)", letters)
    )
    staged = stage("demand.csv", content, toml="\n".join(["[columns.demand]", *lines]))
    assert (staged.rows("product", "date", "quantity"), staged.said("warning")) == (CLEAN, [])


def test_a_letter_past_the_last_column_is_refused(stage):
    toml = '[columns.demand]\ndate = { column = "AB" }'
    assert "column 28, and the file has 3" in stage("demand.csv", HEADER, toml=toml).error


def test_demand_keeps_its_span_and_its_time_of_day(stage):
    content = "product,Date,Time,qty\nhinge,2026-02,,1\nhinge,2026-01-09,14:30,1\nhinge,2026-01-09,00:00,1\n"
    assert stage("demand.csv", content).rows("first_day", "date", "clock") == [
        (date(2026, 2, 1), date(2026, 2, 28), None),
        (date(2026, 1, 9), date(2026, 1, 9), time(14, 30)),
        (date(2026, 1, 9), date(2026, 1, 9), None),
    ]


def test_a_reversal_of_more_than_was_posted_is_warned_of(stage):
    content = (
        "timestamp,machine,product,quantity\n2026-01-02,press,hinge,-7\n2026-01-02,press,hinge,5\n"
    )
    (warning,) = stage("production.csv", content, checked=True).said("warning")
    assert "row 2: it reverses 2 more of 'hinge'" in warning


@pytest.mark.parametrize("cut", [b"gr\xc3", b"gr\xc3\nlid,1,", "Öse".encode("cp1252")])
def test_a_broken_character_is_refused_with_its_row(stage, cut):
    content = "product,holding_cost,site\nhinge,1,Süd\nbracket,1,".encode() + cut
    assert "row 3: the file is not text in utf-8" in stage("products.csv", content).error


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łożysko", "cp1250"), ("Těsnění", "cp1250"), ("Вал", "cp1251"), ("ボルト", "cp932"), ("Gehäuse", "cp850"), ("Dişli", "cp1254")],
)  # fmt: skip
def test_another_code_page_is_refused_until_it_is_named(stage, name, encoding):
    content = f"{PRODUCTS}{name},1\n".encode(encoding)
    assert "row 2: the file is not text in" in stage("products.csv", content).error
    toml = f'[input]\nencoding = "{encoding}"'
    assert stage("products.csv", content, toml=toml).rows("product") == [(name,)]


def test_western_names_are_not_taken_for_another_code_page(stage):
    names = ["Größe „a“", "pièce créée", "botão Ø12", "Låg 90° m³", "L\u2019écrou £5", "SÃO", "Più"]
    content = PRODUCTS + "".join(f"{name},1\n" for name in names)
    assert stage("products.csv", content.encode("cp1252")).rows("product") == [(n,) for n in names]
