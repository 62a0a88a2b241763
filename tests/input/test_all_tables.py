# ruff: noqa: E501  (a case reads best on one line)
"""Every table in every format, and the public demand files against their control totals."""

import io
import shutil

import polars as pl
import pytest

from wearplan._input.files.staging import ingest
from wearplan._input.tables import TABLES
from wearplan.validations.gate import validate

from support import SHARED, needs_shared
from support.folders import write_plant
from support.staged import workbook

CLEAN = {
    "products": "product,holding_cost,purchase_cost,unmet_cost,initial_stock,safety_stock,safety_cost,backlog_cost,family,purchase_lead_days\nhinge,0.5,9,99,-3,2,1,4,steel,10\npin,1,,,,,,,,",
    "routings": "product,machine,time_per_unit,setup_time,setup_cost,min_lot,lot_multiple,restart_time,restart_cost,tool,per_cycle,cycle_seconds\nhinge,press,0.125,2,30,10,5,1,3,,,\npin,press,,1,1,,,,,M1,4,22.5",
    "tools": "tool,time,cost,life_cycles,cycles_done,condition,min,every_days,last_done,breakdown_cost,breakdown_time,risk\nM1,4.5,300,5000,120,90,5,30,2025-12-24 06:30:00,900,12,0.1",
    "bom": "product,part,quantity,lead_periods,base_quantity,scrap,valid_from,valid_to,level\nhinge,pin,0.5,0,10,2.5,2025-12-24,2027-01-20,1",
    "byproducts": "product,byproduct,quantity\npin,hinge,0.25",
    "demand": "product,date,period,quantity,kind,order_id,late_cost\nhinge,2026-01-19,,40.5,order,A1,50\npin,,2,-3,,,",
    "wear": "product,machine,component,wear_per_unit,band,low,high,valid_from\nhinge,press,die,0.5,1,0.4,0.6,2025-12-24 06:00:00",
    "readings": "timestamp,machine,component,value\n2025-12-24 06:30:00,press,die,-0.5\n2025-12-24 07:00:00,press,die,",
    "production": "timestamp,machine,product,quantity\n2025-12-24 06:30:00,press,hinge,12",
    "maintenance": "timestamp,machine,component,steps,reason\n2025-12-24 06:30:00,press,die,1,failure",
    "failures": "timestamp,machine,component\n2025-12-24 06:30:00,press,die",
    "stock": "product,quantity,timestamp,location\nhinge,7,2025-12-31 12:00:00,B1",
    "receipts": "product,date,quantity\nhinge,2026-01-20,5",
    "capacity": "machine,date,period,capacity\npress,2026-01-20,,80.5\npress,,1,0",
    "shifts": "machine,weekday,date,start,end,opening_cost\npress,Mon-Tue,,22:00:00,06:00:00,\npress,,2026-01-17,06:00:00,14:00:00,400",
    "downtime": "machine,start,end\npress,2026-01-16 10:00:00,2026-01-17 12:00:00",
    "changeovers": "machine,from_product,to_product,setup_time,setup_cost\npress,steel,pin,1.5,20",
    "commitments": "machine,date,period,product,component,quantity,not_before,by\npress,2026-01-20,,hinge,,50,,\npress,,2,,die,,,\npress,,,pin,,5,2026-01-13 06:00:00,2026-01-14 18:00:00",
}  # fmt: skip

WRITERS = {
    "tsv": lambda frame, path: frame.write_csv(path, separator="\t"),
    "csv": lambda frame, path: frame.write_csv(
        path,
        separator=";",
        decimal_comma=True,
        date_format="%d.%m.%Y",
        datetime_format="%d.%m.%Y %H:%M",
    ),
    "xlsx": lambda frame, path: workbook(data=[frame.columns, *frame.rows()])(path),
    "parquet": lambda frame, path: frame.write_parquet(path),
}


def contents(staging):
    return {table: staging.db.table(f"staged.{table}").pl().rows() for table in TABLES}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with ingest(write_plant(tmp_path_factory.mktemp("clean"), **CLEAN)) as staging:
        yield staging


def test_a_plant_with_every_column_passes_the_gate(clean):
    assert [each for each in (*clean.findings, *validate(clean)) if each.severity != "info"] == []
    for name, table in TABLES.items():
        staged = clean.db.table(f"staged.{name}").pl()
        named = ["row_number", *(column.name for column in table.columns)]
        assert staged.columns == named + [
            each for column in table.columns for each in column.details
        ]
        assert all(staged[name].count() for name in named if name not in ("status", "unit"))


@pytest.mark.parametrize("ending", WRITERS)
def test_every_format_equals_the_clean_files(tmp_path, clean, ending):
    write_plant(tmp_path, **dict.fromkeys(CLEAN))
    for table, text in CLEAN.items():
        frame = pl.read_csv(io.StringIO(text), try_parse_dates=True)
        WRITERS[ending](frame, tmp_path / f"{table}.{ending}")
    with ingest(tmp_path) as staging:
        assert [str(each) for each in staging.findings if each.severity != "info"] == []
        assert contents(staging) == contents(clean)


@needs_shared
@pytest.mark.parametrize(
    ("file", "values", "total"),
    [
        ("supplygraph_orders.csv", 221 * 41, 7_753_183.794),
        ("order_lines.csv", 1_998, 24_820_563),
        ("weekly_parts.xlsx", 500 * 150, 391_325.462),
        ("invoice_lines.csv", 3_108, 26_814),
    ],
)
def test_public_files_give_their_control_totals(stage, file, values, total):
    source = SHARED / "data" / "demand" / file
    products = (SHARED / "plants" / "fmcg" / "products.csv").read_text()
    staged = stage(
        f"demand{source.suffix}", lambda path: shutil.copy(source, path), products=products
    )
    quantities = [each for (each,) in staged.rows("quantity")]
    assert (len(quantities), sum(quantities)) == (values, pytest.approx(total, abs=1e-3))


@needs_shared
def test_the_sales_orders_are_found_among_many_sheets(stage):
    source = SHARED / "data" / "demand" / "frepple_workbook.xlsx"
    staged = stage("demand.xlsx", lambda path: shutil.copy(source, path))
    assert len(staged.rows("product", "date", "quantity")) == 59
