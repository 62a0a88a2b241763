"""Checks across rows and tables.

Each file in sql/staging/checks is one check. Its query finds the offending rows. Its first line
has the severity, the tables, and the columns, of which a finding names the first. The comment
below that is the message, which is filled in from the row.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime
from functools import partial
from graphlib import CycleError, TopologicalSorter
from importlib.resources import files
from itertools import pairwise, takewhile

import polars as pl

from wearplan import sql
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import listing, quote
from wearplan._input.files.findings import Row
from wearplan._input.files.staging import Staging
from wearplan._input.tables import LOGS, REQUIRED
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


def check_across(staging: Staging, found: TableFindings) -> None:
    """Adds the findings of every check whose tables could be read."""
    for name in sorted(each.name for each in (files(sql) / "staging" / "checks").iterdir()):
        _run(read_sql(f"staging/checks/{name.removesuffix('.sql')}"), staging, found)
    for table in staging.headers.keys() - {*LOGS, *_MAY_BE_EMPTY}:
        if not sum(each.row_count or 0 for each in staging.sources if each.table_name == table):
            remedy = f"add the plant's {table}" + ", or remove it" * (table not in REQUIRED)
            severity: Severity = "error" if table in ("products", "routings") else "warning"
            found.add(severity, table, f"there is a header and no row that counts: {remedy}")
    if "bom" in staging.headers:
        _check_loops(staging, found)


def _run(query: str, staging: Staging, found: TableFindings) -> None:
    heading, *message = (line[3:] for line in takewhile(lambda s: s[:2] == "--", query.split("\n")))
    kind, tables, columns = (each.split(", ") for each in re.split(" in |: ", heading))
    severity: Severity = "error" if kind == ["error"] else "warning"
    unread = {*staging.origins, *REQUIRED} - {*staging.headers}
    if unread and re.search(rf"staged\.({'|'.join(unread)}|made|phantoms)\b", query):
        return
    for table in (each for each in tables if columns[0] in staging.headers.get(each, ())):
        rows = staging.db.sql(query.replace("{table}", table)).pl()
        say = partial(_fill_in, " ".join(message).replace("{table}", table), staging)
        found.each(severity, table, columns, rows, say, query)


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


def _fill_in(message: str, staging: Staging, row: Row) -> str:
    zone = staging.settings.zone
    moments = {name: at.astimezone(zone) for name, at in row.items() if isinstance(at, datetime)}
    return message.format_map({**row, **moments})


def why_it_would_slide(staging: Staging) -> tuple[Finding, ...]:
    """An error for each table that `serve` must refuse."""
    findings = []
    for table, row in staging.db.execute(read_sql("staging/undated")).fetchall():
        if table == "stock":
            findings.append(staging.finding("error", _UNDATED_COUNT, table, row, "timestamp"))
        elif staging.settings.horizon.as_of is None:
            findings.append(staging.finding("error", _UNANCHORED_PERIOD, table, row, "period"))
    return tuple(findings)
