"""Checks across rows and tables. Each finds its offenders with a query in sql/staging/checks."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import polars as pl

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import listing, quote
from wearplan._input.files.findings import Row
from wearplan._input.files.staging import Staging
from wearplan._input.tables import LOGS, TABLES
from wearplan.sql import read_sql
from wearplan.validations.findings import TableFindings

_MOST_LOOPS = 20
_MAY_BE_EMPTY = ("demand", "receipts", "capacity", "downtime", "commitments")

_UNDATED_COUNT = (
    "this count has no timestamp, so every scheduled run would take it as new: "
    "add a timestamp column that says when it was counted"
)
_UNANCHORED_PERIOD = (
    "rows by period count from each run's own horizon, so they would slide along with a "
    "schedule: give dates, or set as_of under [horizon] in plant.toml to fix period 1"
)


@dataclass(frozen=True)
class CrossCheck:
    """A query that finds the offending rows of a table, and what to say of each."""

    query: str
    table: str
    columns: tuple[str, ...]  # the finding names the first, and a file without it is not checked
    message: str  # filled in from the offending row
    severity: Severity = "error"
    leans_on: tuple[str, ...] = ()  # it is left out where one of these could not be read


_CHECKS = (
    CrossCheck(
        "negative_opening",
        "products",
        ("initial_stock", "backlog_cost"),
        "{initial_stock:.15g} is negative: write 0 or more, or give {product!r} a backlog_cost",
    ),
    CrossCheck(
        "negative_count",
        "stock",
        ("quantity",),
        "{quantity:.15g} is negative: write 0 or more, or give {product!r} a backlog_cost",
        leans_on=("products",),
    ),
    CrossCheck(
        "unrouted_product",
        "products",
        ("product",),
        "{product!r} has demand and no routing, so it cannot be made: "
        "add one, unless it is only bought",
        "warning",
        leans_on=("routings",),
    ),
    CrossCheck(
        "unrouted_wear",
        "wear",
        ("product",),
        "{product!r} has no routing on {machine!r}, so this rate is not used: "
        "add one, or remove the row",
        "warning",
        leans_on=("routings",),
    ),
    CrossCheck(
        "unrouted_commitment",
        "commitments",
        ("product",),
        "{product!r} has no routing on {machine!r}: add one, or commit another machine",
        leans_on=("routings",),
    ),
    CrossCheck(
        "unrouted_changeover",
        "changeovers",
        ("from_product",),
        "{machine!r} does not make {name!r}, so this changeover is not used: "
        "add a routing, or remove the row",
        "warning",
        leans_on=("products", "routings"),
    ),
    CrossCheck(
        "band_out_of_range",
        "wear",
        ("band",),
        "band {band} does not exist: the last band of {component!r} is {bands}. "
        "Correct it, or add breakpoints in plant.toml",
    ),
    CrossCheck(
        "rate_outside_interval",
        "wear",
        ("wear_per_unit",),
        "{wear_per_unit:.15g} is {side} ({bound:.15g}): keep low <= wear_per_unit <= high",
    ),
    CrossCheck(
        "broken_steps",
        "commitments",
        ("quantity",),
        "{quantity:.15g} is no number of steps: "
        "book {component!r} with a whole number from 1, or a blank",
    ),
    CrossCheck(
        "backward_downtime",
        "downtime",
        ("end",),
        "the end {end:%Y-%m-%d %H:%M} is not after the start {start:%Y-%m-%d %H:%M}: "
        "correct one of them",
    ),
    CrossCheck(
        "backward_pin",
        "commitments",
        ("by",),
        "{by:%Y-%m-%d %H:%M} is not after not_before, {not_before:%Y-%m-%d %H:%M}: "
        "correct one of them",
    ),
    CrossCheck(
        "booked_tool",
        "commitments",
        ("component",),
        "{component!r} is a tool, and a service cannot be booked: "
        "remove the row, and date the service with every_days and last_done in tools",
    ),
    CrossCheck(
        "long_shift_date",
        "shifts",
        ("date",),
        "{first_day} to {date} is more than a day: write a row for each day",
    ),
    CrossCheck(
        "wrong_weekday",
        "shifts",
        ("weekday",),
        "{date} is a {date:%A}, and the row names another day: correct one, or leave one blank",
    ),
    CrossCheck(
        "two_paces",
        "routings",
        ("cycle_seconds", "time_per_unit", "per_cycle"),
        "{cycle_seconds:.15g} seconds a cycle are {by_cycle:.4g} hours a unit, and not "
        "{time_per_unit:.15g}: correct one of them or per_cycle, or leave one blank",
    ),
    *(
        CrossCheck(
            "mixed_units",
            table.name,
            ("unit",),
            "{name!r} is counted in {unit!r} here, and in {usual!r} in {usual_in}: convert the "
            f"quantities, or if both are one unit, say so with unit under [values.{table.name}] in "
            f'plant.toml. unit = "" under [columns.{table.name}] turns the column off',
        )
        for table in TABLES.values()
        if any(column.name == "unit" for column in table.columns)
    ),
    CrossCheck(
        "backward_validity",
        "bom",
        ("valid_to",),
        "{valid_to} is before valid_from, {first_day}: correct one of them",
    ),
    CrossCheck(
        "dated_byproduct",
        "bom",
        ("quantity",),
        "a negative line is a by-product, which cannot begin or end on a later day: "
        "remove its valid_from and valid_to",
    ),
    CrossCheck(
        "unlike_listings",
        "bom",
        ("level",),
        "{product!r} is listed here with other parts or quantities than at row {first_row}: "
        "export the quantities for one unit of each line's own product",
    ),
    CrossCheck(
        "stocked_phantom",
        "bom",
        ("product",),
        "{product!r} has no routing and no purchase_cost, so its parts pass through, and its own "
        "stock and receipts are not used: give it one of the two if they should be",
        "warning",
        leans_on=("products", "routings"),
    ),
    CrossCheck(
        "idle_late_cost",
        "demand",
        ("late_cost",),
        "{late_cost:.15g} is not used, as only an order can be late: give the row an order_id",
        "warning",
    ),
    CrossCheck(
        "idle_tool",
        "tools",
        ("tool",),
        "no routing names {tool!r}, so nothing wears it: name it in the routings' tool column",
        "warning",
        leans_on=("routings",),
    ),
    CrossCheck(
        "endless_service",
        "tools",
        ("every_days",),
        "{every_days:.15g} days are no longer than the service itself: raise it",
    ),
    CrossCheck(
        "untooled_wear",
        "wear",
        ("product",),
        "no routing of {product!r} names the tool {component!r}, so this rate is not used: "
        "name it there, or remove the row",
        "warning",
        leans_on=("routings", "tools"),
    ),
    CrossCheck(
        "unobtainable_part",
        "bom",
        ("part",),
        "{part!r} can be neither made nor bought, so only its stock and receipts go into "
        "{product!r}: give it a routing or a purchase_cost",
        "warning",
        leans_on=("products", "routings"),
    ),
    *(
        CrossCheck(
            "idle_bill",
            table,
            ("product",),
            "{product!r} has no routing, so its rows here are not used: add one",
            "warning",
            leans_on=("routings",),
        )
        for table in ("bom", "byproducts")
    ),
    CrossCheck(
        "own_byproduct",
        "byproducts",
        ("byproduct",),
        "{product!r} cannot be its own by-product: "
        "remove the row, and give the units a shot as per_cycle in routings",
    ),
    CrossCheck(
        "idle_lead_days",
        "products",
        ("purchase_lead_days",),
        "{product!r} cannot be bought, so its lead time is not used: give it a purchase_cost",
        "warning",
    ),
)


def check_across(staging: Staging, found: TableFindings) -> None:
    _register_parts(staging)
    for check in _CHECKS:
        is_there = check.columns[0] in staging.headers.get(check.table, ())
        if is_there and {*check.leans_on} <= {*staging.headers}:
            query = read_sql(f"staging/checks/{check.query}").format(table=check.table)
            rows = staging.db.sql(query).pl()
            say = partial(_fill_in, check.message, staging.settings.zone)
            found.each(check.severity, check.table, check.columns, rows, say, check)
    for table in staging.headers.keys() - {*LOGS, *_MAY_BE_EMPTY}:
        if not sum(each.row_count or 0 for each in staging.sources if each.table_name == table):
            remedy = f"add the plant's {table}" + ", or remove it" * (not TABLES[table].required)
            severity: Severity = "error" if table in ("products", "routings") else "warning"
            found.add(severity, table, f"there is a header and no row that counts: {remedy}")
    if "bom" in staging.headers:
        _check_loops(staging, found)


def _check_loops(staging: Staging, found: TableFindings) -> None:
    """One finding for each loop, at its last row, which is then left out to find the next."""
    query = "SELECT product, part, row_number FROM staged.bom WHERE quantity >= 0 OR part = product"
    bill = staging.db.sql(query).pl().drop_nulls()
    rows: dict[str, dict[str, int]] = defaultdict(dict)
    for product, part, row_number in bill.iter_rows():
        rows[product][part] = row_number
    loops: list[tuple[int, str]] = []
    while len(loops) < _MOST_LOOPS and (loop := _a_loop(rows)):
        numbers = {rows[product][part]: (product, part) for product, part in pairwise(loop)}
        product, part = numbers[max(numbers)]
        chain = " needs ".join(map(quote, loop if len(loop) < 12 else [*loop[:9], "...", loop[0]]))
        where = f"{'rows' if len(numbers) > 1 else 'row'} {listing(map(str, sorted(numbers)))}"
        loops.append((rows[product].pop(part), f"{chain}, in {where}"))
    offenders = pl.DataFrame(loops, {"row_number": pl.Int32, "loop": pl.String}, orient="row")
    say = "the bill has a loop: {loop}. Correct or remove one of them".format_map
    found.each("error", "bom", ("part",), offenders, say, "loop")


def _a_loop(parts: Mapping[str, Collection[str]]) -> list[str]:
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def _fill_in(message: str, zone: tzinfo, row: Row) -> str:
    moments = {name: at.astimezone(zone) for name, at in row.items() if isinstance(at, datetime)}
    return message.format_map({**row, **moments})


def _register_parts(staging: Staging) -> None:
    """Lets the queries see plant.toml: a row for each machine, and one for each component."""
    rows: list[tuple[str, str | None, int | None]] = []
    for machine in staging.settings.machine:
        rows.append((machine.name, None, None))
        rows += [(machine.name, part.name, len(part.breakpoints) + 1) for part in machine.component]
    schema = {"machine": pl.String, "component": pl.String, "bands": pl.Int32}
    staging.db.register("known_parts", pl.DataFrame(rows, schema, orient="row").to_arrow())
    staging.db.execute(read_sql("staging/checks/prepare"))


def why_it_would_slide(staging: Staging) -> tuple[Finding, ...]:
    """An error for each table that `serve` must refuse."""
    findings = []
    for table, row_number in staging.db.execute(read_sql("staging/checks/undated")).fetchall():
        if table == "stock":
            findings.append(
                staging.finding("error", _UNDATED_COUNT, table, row_number, "timestamp")
            )
        elif staging.settings.horizon.as_of is None:
            findings.append(
                staging.finding("error", _UNANCHORED_PERIOD, table, row_number, "period")
            )
    return tuple(findings)
