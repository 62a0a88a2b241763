"""`wearplan sql`: a read-only query on the results."""

import csv
import sys
from datetime import datetime
from typing import Annotated

import typer

from wearplan._cli import options
from wearplan._cli.console import plain, print_columns
from wearplan._processes import interruptibly


def sql(
    plant: options.PlantArgument,
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="A SELECT, or - to read it from standard input.")
    ],
    out: options.OutOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with exact values.")] = False,
) -> None:
    """Run a read-only query on the results. SHOW TABLES lists the views."""
    from wearplan._store.query import run_query

    folder = options.results_folder(plant, out)
    text = sys.stdin.read() if query == "-" else query
    columns, rows = interruptibly(lambda: run_query(folder, text))
    if as_csv:
        clean = (lambda cell: plain(cell).plain) if sys.stdout.isatty() else str
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([clean(_exact(value)) for value in row] for row in rows)
    else:
        print_columns(columns, [[_readable(value) for value in row] for row in rows])


def _exact(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _readable(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.6g}" if abs(value) < 1 else f"{round(value, 4):.15g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return _exact(value)
