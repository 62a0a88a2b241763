"""`wearplan init`: a press with three products, dated around today, to start from."""

import shlex
from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from random import Random
from string import Template
from typing import Annotated

import typer

from wearplan._cli.console import say
from wearplan._cli.starter.simulate import InventedPart, Logs, table, working_days
from wearplan._domain.findings import refusal

_WORKBOOK = "plant.xlsx"
_PRODUCTS = [("bracket", 0.2, 30, 150), ("hinge", 0.3, 45, 100), ("cover", 0.5, 60, 50)]
_ROUTINGS = [
    ("bracket", "press", 0.04, 1.5, 120, 1),
    ("hinge", "press", 0.05, 2, 150, 1),
    ("cover", "press", 0.1, 2.5, 180, 1),
]
_WEEKLY_DEMAND = {
    "bracket": (450, 380, 520, 400, 480, 430),
    "hinge": (260, 320, 220, 300, 340, 250),
    "cover": (120, 90, 160, 110, 80, 150),
}
_LOTS = {"bracket": 90, "hinge": 70, "cover": 35}
_DIE = InventedPart("die", {"bracket": 0.04, "hinge": 0.08, "cover": 0.2}, new=0.0, worn=0.4)


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A new or empty folder.", show_default=False)
    ],
    excel: Annotated[
        bool, typer.Option("--excel", help="Write the tables as one workbook, not as CSV files.")
    ] = False,
) -> None:
    """Write a commented starter plant, dated from today, that plans as it is."""
    names = write_starter(folder, datetime.now(UTC).date(), excel=excel)
    place = shlex.quote(str(folder))
    say(f"Wrote {', '.join(names)} to {folder}.")
    say("Replace the sample figures with your own; plant.toml explains each table. Then:")
    say(f"  wearplan check {place}")
    say(f"  wearplan plan {place}")


def write_starter(folder: Path, today: date, *, excel: bool = False) -> list[str]:
    """Write the files and return their names. A folder with a plant's files is refused."""
    _refuse_if_taken(folder)
    tables = _tables(today)
    data = {_WORKBOOK: _as_workbook(tables)} if excel else {k: tables[k].encode() for k in tables}
    contents = {"plant.toml": _settings(today, excel).encode(), **data}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        with (folder / name).open("xb") as file:
            file.write(content)
    return list(contents)


def _refuse_if_taken(folder: Path) -> None:
    from wearplan._input.tables import TABLES

    blocking = [each for each in (folder, *folder.parents) if each.exists() and not each.is_dir()]
    if blocking:
        raise refusal(f"{blocking[0]} is a file: name a new folder")
    # A table of another kind, or one that the starter lacks, would be read with the samples.
    entries = folder.iterdir() if folder.exists() else ()
    if taken := sorted(each.name for each in entries if each.stem.lower() in {"plant", *TABLES}):
        problem = f"{folder} already holds {', '.join(taken)}, and init overwrites nothing"
        raise refusal(f"{problem}: name a new folder")


def _settings(today: date, excel: bool) -> str:
    text = files(__package__).joinpath("plant.toml").read_text(encoding="utf-8")
    if not excel:
        place = "lie beside this file, as .csv, .tsv, .xlsx or .parquet"
        return Template(text).substitute(today=today, place=place, input="")
    section = f'[input]\nworkbook = "{_WORKBOOK}"\n\n'
    place = f"are the sheets of {_WORKBOOK}; a file such as demand.csv would replace one"
    return Template(text).substitute(today=today, place=place, input=section)


def _as_workbook(tables: dict[str, str]) -> bytes:
    import polars as pl
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, buffer = Workbook(), BytesIO()
    book.remove(book.active)
    for name, text in tables.items():
        frame = pl.read_csv(text.encode(), try_parse_dates=True)
        sheet = book.create_sheet(Path(name).stem)
        for row in (frame.columns, *frame.rows()):
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for header in sheet[1]:
            header.font = Font(bold=True)
            sheet.column_dimensions[header.column_letter].width = 20
    book.save(buffer)
    return buffer.getvalue()


def _tables(today: date) -> dict[str, str]:
    logs = Logs(Random(1))
    logs.run("press", _LOTS, [_DIE], working_days(today, 18))
    first_friday = today + timedelta(days=-today.weekday() % 7 + 4)
    demand = [
        (product, first_friday + timedelta(weeks=week), quantities[week])
        for week in range(6)
        for product, quantities in _WEEKLY_DEMAND.items()
    ]
    return {
        "products.csv": table("product,holding_cost,purchase_cost,initial_stock", _PRODUCTS),
        "routings.csv": table(
            "product,machine,time_per_unit,setup_time,setup_cost,lot_multiple", _ROUTINGS
        ),
        "demand.csv": table("product,date,quantity", demand),
        **logs.files(),
    }
