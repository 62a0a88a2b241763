"""The lists that the floor works from, one for each file in sql/report/export.

The command line reads `ListName` for its help, so the libraries are imported late.
"""

import csv
import io
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from wearplan._domain.findings import refusal
from wearplan._runtime import describe_fault, write_atomically

if TYPE_CHECKING:
    from wearplan._results.report.stored import StoredCycle

ListName = Literal[
    "dispatch",
    "maintenance",
    "purchases",
    "stock",
    "kpis",
    "shortages",
    "orders",
    "services",
    "overtime",
    "cycle",
]


def check_target(file: Path) -> None:
    if file.suffix.lower() not in (".xlsx", ".csv", ".parquet"):
        raise refusal(f"{file} must end in .xlsx, .csv or .parquet, which says what to write.")
    if file.is_dir():
        raise refusal(f"{file} is a folder. Give the name of a file.")


def write_export(cycle: "StoredCycle", file: Path, only: ListName | None) -> None:
    """A workbook holds every list, unless `only` names one. Other files hold one."""
    if file.suffix.lower() == ".xlsx":
        from wearplan._results.report.workbook import as_workbook

        names = [only] if only else get_args(ListName)
        content = as_workbook(cycle, {name: _for_spreadsheets(cycle, name) for name in names})
    elif file.suffix.lower() == ".csv":
        content = _as_csv(_for_spreadsheets(cycle, only or "dispatch"))
    else:
        content = _as_parquet(cycle, only or "dispatch")
    try:
        file.resolve().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file.resolve(), content)
    except (PermissionError, FileExistsError, NotADirectoryError) as error:
        raise refusal(
            f"{file} cannot be written: {error.strerror or describe_fault(error)}. Close it if it "
            "is open, or choose another place."
        ) from None


def _for_spreadsheets(cycle: "StoredCycle", name: ListName) -> list[list[Any]]:
    """The header, then the rows. Spreadsheets know no zones, so times are the plant's clocks'."""
    from wearplan._results.store.database import fetch

    columns, rows = fetch(cycle.db, cycle.relation(f"export/{name}"))
    return [columns, *(list(map(_plain, row)) for row in rows)]


def _as_csv(rows: list[list[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(defused, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def defused(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def _as_parquet(cycle: "StoredCycle", name: ListName) -> bytes:
    """For programs: exact values, and times with their zone."""
    from pyarrow import parquet

    buffer = io.BytesIO()
    parquet.write_table(cycle.relation(f"export/{name}").to_arrow_table(), buffer)
    return buffer.getvalue()


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None, microsecond=0)
    return round(value, 8) + 0.0 if isinstance(value, float) else value  # without solver noise
