# ruff: noqa: E501  (a case reads best on one line)
"""Columns that change what a row means: statuses, reasons, units, and those that are not read."""

import re
from datetime import date

import polars as pl
import pytest

from wearplan import InputError, load_plant

from support.folders import PLANT, write_plant

ORDER, JOB = "hinge,2026-01-09", "2026-01-02,press,die"
HEADERS = {
    "demand": "product,date,quantity",
    "receipts": "product,date,quantity",
    "maintenance": "timestamp,machine,component",
    "failures": "timestamp,machine,component",
    "production": "timestamp,machine,product,quantity",
    "stock": "product,quantity",
}
ROWS = {"demand": f"{ORDER},5", "receipts": f"{ORDER},5", "maintenance": JOB, "failures": JOB}
ROWS |= {"production": "2026-01-02,press,hinge,5", "stock": "hinge,5"}


def with_column(table, header, cells):
    """The file and its content: one row for each of the cells, which bars separate."""
    rows = (f"{ROWS[table]},{cell}" for cell in cells.split("|"))
    return f"{table}.csv", "\n".join([f"{HEADERS[table]},{header}", *rows])


@pytest.mark.parametrize(
    ("table", "cells", "kept"),
    [
        ("demand", "Open|CANCELLED|Shipped||storniert", {2: "open", 4: "closed", 5: None}),
        ("receipts", "shipped|Received|canceled", {2: "open", 3: "closed"}),
        ("maintenance", "Completed|Cancelled|In Progress|REL TECO CNF PRC|REL NMAT", {2: "closed", 5: "closed"}),
        ("production", "done|Released|cancel|", {2: "closed", 5: None}),
        ("failures", "open|closed|void", {2: "open", 3: "closed"}),
        ("demand", "Z4|z4", {2: None, 3: None}),
    ],
)  # fmt: skip
def test_a_status_decides_whether_a_row_counts(stage, table, cells, kept):
    staged = stage(*with_column(table, "Status", cells))
    assert dict(staged.rows("row_number", "status")) == kept


def test_cancelled_rows_are_counted_and_not_checked(stage):
    staged = stage("demand.csv", f"product,date,qty,status\n{ORDER},1,\nx,,?,void\ny,,,void", checked=True)  # fmt: skip
    assert staged.rows("quantity") == [(1,)]
    assert any(
        "left out 2 rows with a status that means cancelled" in s for s in staged.said("info")
    )


@pytest.mark.parametrize(
    ("toml", "kept"),
    [
        ('[values.demand]\nstatus = { 10 = "open", 90 = "cancelled", "part ok" = "open" }', [2, 4]),
        ("[source.demand]\nwhere = \"Status <> '90'\"", [2, 4]),
        ('[columns.demand]\nstatus = ""', [2, 3, 4]),
    ],
)
def test_unknown_statuses_are_refused_until_they_are_settled(stage, toml, kept):
    file = with_column("demand", "Status", "10|90|Part OK")
    assert 'status = { 10 = "MEANING", 90 = "MEANING", "Part OK" = "MEANING" } under [values.demand]' in stage(*file).error  # fmt: skip
    assert stage(*file, toml=toml).rows("row_number") == [(each,) for each in kept]


def test_stored_codes_and_names_take_the_plants_own_words_too(stage):
    frame = pl.DataFrame({"item": "H-1", "period": 1, "qty": [1, 2], "status": [1, 9]})
    toml = '[values.demand]\nstatus = { 1 = "open", 9 = "void" }\nproduct = { H-1 = "hinge" }'
    assert stage("demand.parquet", frame.write_parquet, toml=toml).rows("product", "quantity") == [("hinge", 1)]  # fmt: skip


def test_a_state_may_be_part_of_an_address(stage):
    assert len(stage(*with_column("demand", "State", "TX|NY")).rows("quantity")) == 2
    assert len(stage(*with_column("demand", "State", "sale|cancel")).rows("quantity")) == 1


def test_a_cancelled_job_does_not_move_the_next_one(tmp_path):
    log = "Date,Asset,Component,Status\n2025-12-20 09:00,press,die,Completed\n2026-01-02 09:00,press,die,Cancelled"
    plant = load_plant(write_plant(tmp_path, PLANT + "every_days = 28", maintenance=log))
    assert plant.machines[0].components[0].recurs.due.date() == date(2026, 1, 17)


def test_reasons_are_read_in_the_words_of_maintenance_systems(stage):
    reasons = {
        "Un-planned": "failure", "unplanned repair": "failure", "Störung": "failure", "Bearing failure": "failure",
        "PREVENTIVE MAINTENANCE": "planned", "condition-based": "planned", "Service": "planned", "minor repair": "repair",
        "Inspection": "inspection", "Routine inspection": "inspection", "Replacement": None, "PM01": "failure",
    }  # fmt: skip
    toml = '[values.maintenance]\nreason = { PM01 = "failure" }'
    staged = stage(*with_column("maintenance", "Order Type", "|".join(reasons)), toml=toml)
    assert staged.rows("reason") == [(each,) for each in reasons.values()]


@pytest.mark.parametrize(
    "text", ["Out of service", "not planned", "no failure", "planned after failure", "Service/Inspection", "PM02"]
)  # fmt: skip
def test_a_reason_in_doubt_is_refused(stage, text):
    error = stage(*with_column("maintenance", "reason", f"planned|{text}")).error
    assert f"row 3, column reason: {text!r} is not a reason" in error
    assert "under [values.maintenance]" in error


@pytest.mark.parametrize(
    ("table", "header", "harmless", "telling"),
    [
        ("demand", "Deleted", "no|", "|X"),
        ("demand", "Reason for rejection", "|", "|Too expensive"),
        ("demand", "Shipped Qty", "0|0.0", "0|2"),
        ("demand", "Open Qty", "5|5", "5|3"),
        ("demand", "Remark", "rush|", "rush|Cancelled"),
        ("demand", "Forecast version", "A|A", "A|B"),
        ("demand", "Overall Status", "A|A", "A|C"),
        ("demand", "Document Type", "Sale|Sale", "Sale|Return"),
        ("demand", "Order Type", "Order|Order", "Order|Forecast"),
        ("maintenance", "Bearbeitungsstand", "fertig|fertig", "fertig|geplant"),
        ("maintenance", "Breakdown", "|", "|X"),
        ("stock", "Quality", "A|B", "A|Blocked"),
        ("receipts", "Delivery completed", "|", "|X"),
        ("receipts", "Quantity Received", "0|", "0|5"),
        ("maintenance", "Completed", "yes|yes", "yes|no"),
        ("maintenance", "Activity", "swap|swap", "swap|Inspection"),
        ("production", "Movement Type", "101|101", "101|102"),
        ("stock", "Blocked", "0|0", "0|1"),
    ],
)
def test_an_unread_column_that_changes_the_meaning_is_refused(
    stage, table, header, harmless, telling
):
    assert len(stage(*with_column(table, header, harmless)).rows("row_number")) == 2
    file = with_column(table, header, telling)
    error = stage(*file).error
    assert f"row 3, column {header}: the column is not read" in error
    toml = f"[columns.{table}]\n" + re.search("turn it off with (.*) under", error)[1]
    staged = stage(*file, toml=toml)
    assert (len(staged.rows("row_number")), staged.said("warning")) == (2, [])


def test_what_was_shipped_may_stand_beside_the_open_quantity_or_a_closed_row(stage):
    content = f"product,date,Qty,Shipped,Open Qty\n{ORDER},5,2,3"
    toml = '[columns.demand]\nquantity = "Open Qty"'
    assert stage("demand.csv", content, toml=toml).rows("quantity") == [(3,)]
    assert (
        len(stage(*with_column("demand", "Shipped,Status", "5,closed|0,open")).rows("status")) == 2
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Time Unit", "MIN", "times are in another unit"),
        ("Base Quantity", "100", "the figures are scaled"),
        ("Valid To", "2025-12-31", "the row expires"),
        ("cycle_seconds,per_cycle", "3600,4", "3600 seconds a cycle are 0.25 hours a unit"),
        ("Mould", "M1", "unknown tool 'M1'"),
    ],
)
def test_a_routing_in_doubt_is_refused(stage, header, cells, expected):
    content = (
        f"product,machine,time_per_unit,setup_time,setup_cost,{header}\nhinge,press,0.5,1,1,{cells}"
    )
    assert expected in stage("routings.csv", content, checked=True).error


def test_a_routing_may_give_both_times_if_they_agree(stage):
    content = "product,machine,time_per_unit,cycle_seconds,cavities,setup_time,setup_cost,Time Unit\nhinge,press,0.0014,20,4,1,1,H"
    assert stage("routings.csv", content, checked=True).rows("per_cycle") == [(4,)]


def test_a_product_has_one_unit_in_all_tables(stage):
    assert len(stage(*with_column("demand", "UoM", "EA|Stk|pcs|"), checked=True).rows("unit")) == 4
    file = with_column("demand", "UoM", "EA|box")
    assert "row 3, column UoM: 'hinge' is counted in 'box' here" in stage(*file, checked=True).error
    for toml in ('[values.demand]\nunit = { box = "EA" }', '[columns.demand]\nUoM = ""'):
        assert len(stage(*file, toml=toml, checked=True).rows("quantity")) == 2
    products = "product,holding_cost,Base Unit\nhinge,1,kg\nbracket,1,kg"
    staged = stage(*with_column("stock", "Unit", "t"), products=products, checked=True, demand=HEADERS["demand"])  # fmt: skip
    assert "in 'kg' in products" in staged.error


def test_a_shifts_date_counts_beside_its_weekday(stage):
    header = "machine,weekday,date,start,end\n"
    staged = stage("shifts.csv", header + "press,Sat,2026-01-10,6,14", checked=True)
    assert staged.rows("weekday", "date") == [(None, date(2026, 1, 10))]
    assert "is a Saturday" in stage("shifts.csv", header + "press,Mon-Sat,2026-01-10,6,14", checked=True).error  # fmt: skip


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ('[[machine]]\nname = "toolroom"\ncapacity = 1', "that name is the toolroom's"),
        ('[values.maintenance]\nreason = { PM01 = "bad" }', "'bad' is no reason: write one of"),
        ('[values.maintenance]\nreson = { PM01 = "failure" }', "did you mean 'reason'?"),
        ('[input]\nencoding = "klingon"', "is no code page"),
    ],
)
def test_faulty_settings_are_refused(tmp_path, toml, expected):
    with pytest.raises(InputError, match=re.escape(expected)):
        load_plant(write_plant(tmp_path, PLANT + toml))


def test_operations_are_not_taken_for_alternatives(stage):
    content = "product,operation,machine,time_per_unit,setup_time,setup_cost\nhinge,10,press,1,1,1\nhinge,20,drill,1,1,1"
    assert "row 3, column operation: the column is not read" in stage("routings.csv", content).error
