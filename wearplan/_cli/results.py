"""The commands on stored cycles: `sql`, `report`, `export`, `diff` and `retract`."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, get_args

import typer

from wearplan._cli import options
from wearplan._cli.console import heading, plain, print_columns, print_table, say
from wearplan._domain.findings import refuse
from wearplan._results.report.export import ListName, check_target, defused, write_export
from wearplan._runtime import describe_fault, interruptibly

CycleOption = Annotated[
    str | None,
    typer.Option(
        "--cycle",
        metavar="N|NAME",
        help="A cycle's number, or a scenario's name.",
        show_default="the newest live cycle",
    ),
]
_MOST_ROWS = 40
_NAMES = "A cycle's number, a scenario's name, or live."


def sql(
    plant: options.PlantArgument,
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="A SELECT, or - to read it from standard input.")
    ],
    out: options.OutOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with every digit.")] = False,
    raw: Annotated[
        bool, typer.Option("--raw", help="Print CSV, and leave text such as =1+1 unguarded.")
    ] = False,
) -> None:
    """Run a read-only query on the results. SHOW TABLES lists the views."""
    from wearplan._results.store.read import run_query

    folder = options.results_folder(plant, out)
    try:
        text = sys.stdin.buffer.read().decode("utf-8-sig") if query == "-" else query
    except UnicodeDecodeError:
        refuse("The query on standard input is not UTF-8. Save it as that.")
    columns, rows = interruptibly(lambda: run_query(folder, text))
    if as_csv or raw:
        _print_csv([columns, *rows], raw=raw)
    else:
        print_columns(columns, [[_readable(value) for value in row] for row in rows])


def _print_csv(rows: Iterable[Sequence[object]], *, raw: bool) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer, is_terminal = csv.writer(sys.stdout, lineterminator="\n"), sys.stdout.isatty()
    for row in rows:
        cells = [_exact(value if raw else defused(value)) for value in row]
        writer.writerow([plain(cell).plain for cell in cells] if is_terminal else cells)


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


def report(
    plant: options.PlantArgument, out: options.OutOption = None, cycle: CycleOption = None
) -> None:
    """Write the plan as OUT/report.html; an older cycle or a scenario as OUT/report-N.html."""
    from wearplan._results.report.page import write_report

    say(f"Report: {write_report(options.results_folder(plant, out), cycle)}")


def export(
    plant: options.PlantArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .xlsx, .csv or .parquet.")],
    out: options.OutOption = None,
    cycle: CycleOption = None,
    table: Annotated[
        ListName | None,
        typer.Option(
            help="The one list to write.", show_default="all in a workbook, else dispatch"
        ),
    ] = None,
) -> None:
    """Write dispatch and maintenance lists, purchases, stock and KPIs to a file."""
    from wearplan._input.sources.claims import is_input
    from wearplan._results.report.stored import find_cycle
    from wearplan._results.store.database import open_results
    from wearplan.sql import read_sql

    check_target(file)
    with open_results(options.results_folder(plant, out)) as db:
        named = db.execute(read_sql("store/named_files")).fetchall()
        if is_input(file, plant, (pattern for (pattern,) in named)):
            refuse(
                f"{file} is where a plant keeps its input, and an export there would be read as "
                "a table. Choose another name, or another folder."
            )
        chosen = find_cycle(db, "live" if cycle is None else cycle)
        write_export(chosen, file, table)
    say(f"Wrote {chosen.label} to {file}")
    if table is None and file.suffix.lower() != ".xlsx":
        say(f"It holds the dispatch list. --table chooses: {', '.join(get_args(ListName))}.", "dim")
    if reason := chosen.why_not_live:
        say(f"This is not a live plan: {reason}.", "bold yellow")


def diff(
    plant: options.PlantArgument,
    a: Annotated[str, typer.Argument(metavar="A", help=f"Before. {_NAMES}")],
    b: Annotated[str, typer.Argument(metavar="B", help=f"After. {_NAMES}")],
    out: options.OutOption = None,
    everything: Annotated[
        bool, typer.Option("--all", help=f"Print every row, not {_MOST_ROWS} of each table.")
    ] = False,
) -> None:
    """Compare two cycles or scenarios: the cost, lots and stops that moved, and the inputs."""
    from wearplan._results.report.changes import compare
    from wearplan._results.report.stored import find_cycle
    from wearplan._results.store.database import open_results

    with open_results(options.results_folder(plant, out)) as db:
        before, after = find_cycle(db, a), find_cycle(db, b)
        sections = compare(before, after)
    say(f"{after.info.plant}: from {before.label} to {after.label}", "bold")
    if before.info.as_of != after.info.as_of:
        then, now = (f"{each.info.as_of:%Y-%m-%d %H:%M}" for each in (before, after))
        say(f"as_of moves from {then} to {now}.")
    for section in sections:
        heading(section.title)
        say(section.summary)
        shown = section.rows if everything else section.rows[:_MOST_ROWS]
        if shown:
            print_table(section.columns, shown)
        if more := len(section.rows) - len(shown):
            say(f"... and {more:,} more, which --all prints.", "dim")


def retract(
    plant: options.PlantArgument,
    cycle: Annotated[int, typer.Argument(metavar="CYCLE", help="Its cycle_id.")],
    out: options.OutOption = None,
) -> None:
    """Withdraw a live cycle. It stays stored, and no longer feeds the next."""
    from wearplan._results.store.write import retract_cycle

    folder = options.results_folder(plant, out)
    newest = interruptibly(lambda: retract_cycle(folder, cycle, say))
    say(f"Cycle {cycle} is retracted.")
    say("No cycle is live now." if newest is None else f"The newest live cycle is {newest}.")
    try:
        from wearplan._results.report.page import write_report

        say(f"Report: {write_report(folder)}")
    except Exception as error:
        say(f"The report may still show the withdrawn plan: {describe_fault(error)}", "bold yellow")
