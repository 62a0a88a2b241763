"""Named files, patterns, the sheets of one workbook, and `where`."""

from datetime import date, datetime

import polars as pl
import pytest

from wearplan._domain.findings import InputError
from wearplan._domain.secrets import refuse_secrets
from wearplan._pipeline import read_plant

from support import SHARED, needs_shared
from support.folders import PLANT, write_plant
from support.staged import workbook

LOTS = "timestamp,machine,product,quantity\n"
PATTERN = '[source.production]\nfile = "lots_*"\n'
ORDERS = """\
Item;Due;Qty;Status;Sent Qty;Entered;Site
hinge;09.01.2026;1.000,5;open;900;30.12.2025;007
hinge;16.01.2026;20;open;20;02.01.2026;7
hinge;02.02.2026;300;on hold;0;03.01.2026;007
Total;;1.320,5;;;;
"""


def test_a_pattern_reads_all_its_files_as_one_table(stage):
    other = "Qty;Item;Line;Time\n-7;hinge;press;03.01.2026 10:00\n2,5;hinge;press;04.01.2026 10:00"
    first = LOTS + "2026-01-02 10:00,press,hinge,7\n"
    staged = stage(
        "production.csv", "x", toml=PATTERN, **{"lots_1.csv": first, "lots_2.txt": other}
    )
    assert staged.rows("quantity") == [(7,), (-7,), (2.5,)]
    assert staged.said("warning") == []
    assert "production.csv: not read: lots_* takes its place" in staged.said("info")


def test_findings_name_the_file_of_a_pattern_and_its_own_row(stage):
    files = {
        "p1.csv": "product,holding_cost\nbracket,1\nhinge,1\n",
        "p2.csv": "title\nproduct,holding_cost\nhinge,1\nlid,x\ncap,-1\n",
    }
    toml = '[source.products]\nfile = "p?.csv"'
    errors = stage("products.csv", None, toml=toml, checked=True, **files).said("error")
    assert [error.partition(":")[0] for error in errors] == [
        "p2.csv, row 4, column holding_cost",
        "p2.csv, row 3, column product",
        "p2.csv, row 5, column holding_cost",
    ]
    assert "a duplicate of row 3 of p1.csv" in errors[1]


def test_a_pattern_without_a_file_and_one_with_a_copy(stage):
    assert "lots_*: no such file" in stage("production.csv", None, toml=PATTERN).error
    twins = dict.fromkeys(("lots_1.csv", "lots_1 (2).csv"), LOTS + "2026-01-02,press,hinge,7")
    (warning,) = stage("production.csv", None, toml=PATTERN, **twins).said("warning")
    assert "it is a copy of" in warning


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("status <> 'on hold'", [1000.5, 20]),
        ("Qty > 100", [1000.5, 300]),
        ('Qty > "Sent Qty"', [1000.5, 300]),
        ("Due < '2026-01-31'", [1000.5, 20]),
        ("Entered >= DATE '2026-01-01'", [20, 300]),
        ("Site = '007' AND Item LIKE 'h%'", [1000.5, 300]),
    ],
)
def test_where_compares_numbers_and_dates_as_such(stage, condition, kept):
    staged = stage("demand.csv", ORDERS, toml=f'[source.demand]\nwhere = """{condition} """')
    assert staged.rows("quantity") == [(each,) for each in kept]
    assert "demand.csv: where leaves out 1 of 3 rows" in staged.said("info")


@pytest.mark.parametrize(
    "ends", [("9999-12-31", "2026-01-02", "1900-01-01"), ("31.12.9999", "1.1.1900", "1.1.1900")]
)
def test_where_reads_the_dates_that_mean_always_and_never(stage, ends):
    rows = ["product,period,quantity,until", *(f"hinge,1,{n},{end}" for n, end in enumerate(ends))]
    toml = "[source.demand]\nwhere = \"until > '2026-01-05'\""
    staged = stage("demand.csv", "\n".join(rows), toml=toml)
    assert staged.rows("quantity") == [(0,)]
    assert not staged.said("warning") + staged.said("error")


@pytest.mark.parametrize(
    ("condition", "warnings"), [("state = 'open'", 1), ("lower(state) = 'open'", 0)]
)
def test_where_warns_when_spelling_alone_decides(stage, condition, warnings):
    rows = "product,period,quantity,state\nhinge,1,1,open\nhinge,1,2,Open\nhinge,1,4,closed"
    said = stage("demand.csv", rows, toml=f'[source.demand]\nwhere = "{condition}"').said("warning")
    assert len(said) == warnings
    assert all("row 3, column state: where takes 'Open' and 'open'" in each for each in said)


def test_rows_left_out_are_not_checked_and_a_blank_verdict_is_warned_of(stage):
    rows = "product,date,quantity,state\nx,never,?,void\nhinge,2026-01-09,4,\nhinge,2026-01-09,?,ok"
    staged = stage("demand.csv", rows, toml="[source.demand]\nwhere = \"state <> 'void'\"")
    assert "row 4, column quantity" in staged.error
    assert "row 3: left out 1 row for which where is neither" in staged.said("warning")[0]


@pytest.mark.parametrize("blank", ["", "NULL"])
@pytest.mark.parametrize(
    "test", ["closed < quantity", "closed <> 'x'", "closed > DATE '2026-01-05'", "year(closed) = 1"]
)
def test_where_compares_a_column_of_blanks_with_anything(stage, test, blank):
    rows = f"product,period,quantity,closed\nhinge,1,4,{blank}"
    toml = f'[source.demand]\nwhere = "{test} OR closed IS NULL"'
    assert stage("demand.csv", rows, toml=toml).rows("quantity") == [(4,)]


def test_a_pin_whose_dates_are_stored_as_midnights_is_doubted(stage):
    pins = pl.DataFrame({"machine": "press", "product": "hinge", "by": [datetime(2026, 1, 7)]})
    (warning,) = stage("commitments.parquet", pins.write_parquet).said("warning")
    assert "row 2, column by: took 00:00 as the day's start" in warning


def test_where_sees_typed_columns_on_the_plants_clocks(stage):
    entered = pl.Series([datetime(2026, 1, 1, hour) for hour in (14, 16)]).dt.replace_time_zone(
        "UTC"
    )
    frame = pl.DataFrame(
        {"product": "hinge", "period": 1, "qty": [1, 2], "at": entered, "on": True}
    )
    staged = stage(
        "demand.parquet",
        frame.write_parquet,
        plant='timezone = "Asia/Tokyo"' + PLANT,
        toml="""[source.demand]\nwhere = '"on" AND day("at") = 2'""",
    )
    assert staged.rows("row_number", "quantity") == [(3, 2)]


@pytest.mark.parametrize(
    "condition", ["Stat = 1", "Status =", "(FROM 'wear.csv') IS NULL", "Status"]
)
def test_a_condition_that_cannot_be_applied_lists_the_headers(stage, condition):
    error = stage("demand.csv", ORDERS, toml=f'[source.demand]\nwhere = "{condition}"').error
    assert "cannot be applied" in error
    assert "'Sent Qty'" in error


@needs_shared
def test_the_open_orders_of_a_frepple_export(stage):
    path = SHARED / "data" / "demand" / "frepple_netting.xlsx"
    toml = f"""
        [source.demand]
        file = '{path}'
        where = "Status = 'open'"
        [columns.demand]
        sheet = "sales order"
    """
    assert sum(units for (units,) in stage("demand.csv", None, toml=toml).rows("quantity")) == 1390


def test_sheets_stand_in_for_the_tables_without_a_file(stage, tmp_path):
    header, day = ["product", "date", "quantity"], date(2026, 1, 9)
    sheets = {"Orders": [header, ["hinge", day, "?"]], "products": [], "stocks": [], "notes": []}
    workbook(**sheets)(tmp_path / "erp.xlsx")
    toml = '[input]\nworkbook = "erp.xlsx"\n'
    assert "erp.xlsx: the sheet is missing" in stage("demand.csv", None, toml=toml).error
    staged = stage("demand.csv", None, toml=toml + '[columns.demand]\nsheet = "orders"')
    assert staged.error.startswith("erp.xlsx, sheet Orders, row 2, column quantity")
    (warning,) = staged.said("warning")
    assert "sheet stocks: not read: if it is the stock table" in warning
    assert "cannot be opened" in stage("demand.csv", None, toml=toml.replace("erp", "x")).error


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ('[source.demnd]\nfile = "a"', "did you mean 'demand'?"),
        ('[source.demand]\nfiel = "a"', "did you mean 'file'?"),
        ('[source.demand]\nsheet = "a"', "it belongs under [columns.demand]"),
        ('[source.demand]\nfile = "a"\nurl = "env:A"', "keep file or url"),
        ('[source.demand]\nquery = "SELECT 1"', "add url"),
        ('[source.demand]\nurl = "env:A"', "add the SELECT"),
        ('[source.demand]\nurl = "u:hunter2@db"', "this is no URL"),
        ('[source.demand]\nurl = ["db://u:hunter2@db"]', "write text"),
        ("[source.demand]\nurl = db://u:hunter2@db", "not valid TOML"),
        ("[source.demand]\nurl = Server=db;Pwd=hunter2", "not valid TOML"),
        ("[source.demand]", "the section is empty"),
    ],
)
def test_a_faulty_section_is_refused_without_its_password(tmp_path, toml, expected):
    with pytest.raises(InputError) as raised:
        read_plant(write_plant(tmp_path, PLANT + toml))
    assert expected in str(raised.value)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    "override",
    [
        "source.demand.url=Driver={ODBC};Server=db;UID=erp;PWD=hunter2",
        "source.demand.uri=host=db password = hunter2",
        "source.demand.url=erp/hunter2@db",
        "source.demand.url=jdbc:sqlserver://db;secret=hunter2",
        "source.demand={ query = 'SELECT 1', url = 'erp:hunter2@db' }",
    ],
)
def test_no_override_is_stored_with_a_password(override):
    with pytest.raises(InputError, match="env:NAME") as raised:
        refuse_secrets([override])
    assert "hunter2" not in str(raised.value)
    harmless = ("env:ERP_URL", "sqlite:///erp.db", '"postgresql://db/erp"', "")
    refuse_secrets(f"source.demand.url={each}" for each in harmless)


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("Due >= '13/03/26'", [100.5]),
        ("Due < '13/03/26'", [900]),
        ("'13/03/26' > Due", [900]),
        ("Due BETWEEN '1 Mar 2026' AND '10/03/26' OR Due IN ('01/04/26')", [900]),
        ("Qty > '100,75'", [900]),
        ("Code = '1.10'", [900]),
        ("Code <> 'X' AND Code LIKE '%0' AND Code > '1'", [900]),
        ("Due > current_date + 65 AND Due > today() + 65", [100.5]),
    ],
)
def test_where_reads_a_literal_as_the_columns_own_cells(stage, condition, kept):
    rows = "product;Due;Qty;Code\nhinge;06/03/26;900;1.10\nhinge;20/03/26;100,5;1.1\n"
    staged = stage("demand.csv", rows, toml=f'[source.demand]\nwhere = "{condition}"')
    assert staged.rows("quantity") == [(each,) for each in kept]


def test_where_refuses_a_date_that_nothing_settles(stage):
    toml = "[source.demand]\nwhere = \"Due > '01/02/2026'\""
    assert "ambiguous" in stage("demand.csv", "item,Due,qty\nhinge,2026-01-09,1", toml=toml).error


def test_where_knows_a_column_without_a_header_by_its_letter(stage):
    rows = "hinge,2026-01-09,10,,,open\nhinge,2026-01-09,99,,,closed"
    toml = '[columns.demand]\nproduct.column = "A"\ndate.column = "B"\nquantity.column = "C"\n'
    assert 'status = { column = "F" }' in stage("demand.csv", rows, toml=toml).error
    toml += "[source.demand]\nwhere = \"F = 'open'\""
    assert stage("demand.csv", rows, toml=toml).rows("quantity") == [(10,)]
