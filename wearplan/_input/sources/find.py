"""Which source each table has: a frame, its [source] section, a file of its name, or a sheet."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import listing, nearest, quote, squash, suggest
from wearplan._input.files.findings import FileFindings, Origin
from wearplan._input.files.layout import CellGrid
from wearplan._input.settings import Settings
from wearplan._input.sources.frames import frame_records
from wearplan._input.sources.source import ENDINGS, TableSource, fetched_source, file_source
from wearplan._input.tables import REQUIRED, TABLES

_LIKE_TABLES = {*ENDINGS, "", ".txt", ".xls", ".xlsm", ".xlsb", ".ods", ".json", ".gz", ".zip"}


@dataclass
class Sources:
    """What was found for each table, and what is missing, doubled or nearly named right."""

    names: dict[str, str] = field(default_factory=dict)  # for a pattern, the pattern
    parts: dict[str, list[TableSource]] = field(default_factory=dict)  # none: a finding says why
    findings: list[Finding] = field(default_factory=list)

    def add(self, table: str, *sources: TableSource, pattern: str = "") -> None:
        self.names[table] = pattern if len(sources) > 1 else sources[0].name
        self.parts[table] = list(sources)

    def refuse(self, table: str, name: str, message: str) -> None:
        self.names[table] = name
        self.note("error", message, name)

    def note(self, severity: Severity, message: str, name: str) -> None:
        self.findings.append(Finding(severity, message, name))


def find_sources(folder: Path | None, settings: Settings, frames: Mapping[str, object]) -> Sources:
    """Without a folder, only what the settings name is read, from the working folder."""
    found, base = Sources(), folder or Path()
    _add_frames(found, frames)
    named = _add_sections(found, settings, base)
    workbook = settings.input.workbook
    if folder:
        _add_files(found, folder, {*named, folder / (workbook or "")}, settings.input.encoding)
    if workbook and not _add_sheets(found, file_source(workbook, base / workbook), settings):
        return found
    _report_missing(found, settings, has_folder=bool(folder))
    return found


def _add_frames(found: Sources, frames: Mapping[str, object]) -> None:
    for table, frame in frames.items():
        name = f"tables[{table!r}]"
        if table in TABLES:
            found.add(table, fetched_source(name, "a data frame", partial(frame_records, frame)))
        else:
            found.note("error", f"unknown table: {suggest(str(table), TABLES)}", name)


def _add_sections(found: Sources, settings: Settings, folder: Path) -> list[Path]:
    """Returns the files that the sections name."""
    named: list[Path] = []
    for table, section in settings.source.items():
        name, paths = f"source.{table}", _matching(section.file, folder) if section.file else {}
        named += paths.values()
        if table in found.names:
            continue
        if section.url and section.query:
            from wearplan._input.sources.database import query_records  # SQLAlchemy is slow to load

            query = (name, section.url, section.query, section.timeout, folder)
            found.add(table, fetched_source(name, "a query", partial(query_records, *query)))
        elif section.file and paths:
            files = (file_source(*each, settings.input.encoding) for each in paths.items())
            found.add(table, *files, pattern=section.file)
        elif section.file:
            remedy = f"export it, or correct file under [{name}] in plant.toml"
            found.refuse(table, section.file, f"no such file is in {str(folder)!r}: {remedy}")
    return named


def _matching(pattern: str, folder: Path) -> dict[str, Path]:
    """By name. Files that start with ~ or a point are the locks and drafts of other programs."""
    if os.path.isfile(folder / pattern):  # noqa: PTH113, as it raises for no name
        return {pattern: folder / pattern}
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    paths = {_shown(name): folder / name for name in names}
    return {name: path for name, path in paths.items() if path.is_file() and path.name[0] != "~"}


def _add_files(found: Sources, folder: Path, named: set[Path], code_page: str | None) -> None:
    files: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        table, ending = path.stem.strip().lower(), path.suffix.lower()
        is_table = table in TABLES and ending in ENDINGS
        if is_table and table not in found.names:
            files.setdefault(table, []).append(path)
        elif path in named or path.name.startswith((".", "~")):
            continue
        elif is_table:
            found.note("info", f"not read: {found.names[table]} takes its place", path.name)
        elif ending in _LIKE_TABLES and path.is_file():
            _report_stray(found, path)
    for table, (path, *others) in files.items():
        if others:
            names = listing(each.name for each in (path, *others))
            message = f"{names} are all the {table} table: keep one in the folder"
            found.refuse(table, path.name, message)
        else:
            found.add(table, file_source(path.name, path, code_page))


def _report_stray(found: Sources, path: Path) -> None:
    ending, file = path.suffix.lower(), _shown(path.name)
    if table := _table_like(path.name.partition(".")[0]):
        remedy = (
            f"name it {table}{ending}" if ending in ENDINGS else f"save it as {table}.csv or .xlsx"
        )
        found.note("warning", f"not read: if it is the {table} table, {remedy}", file)
    elif ending in ENDINGS:
        found.note("info", "not read: no table has this name", file)


def _add_sheets(found: Sources, book: TableSource, settings: Settings) -> bool:
    """Whether the workbook could be opened."""
    report, grids = FileFindings(Origin(book.name)), list[CellGrid]()
    with report.catching():
        grids = book.grids()
    found.findings += report.findings
    sheets = {grid.sheet: _sheet(book, grid) for grid in grids if grid.sheet}
    if grids and not sheets:
        found.note("error", "this is no workbook: name an .xlsx file under [input]", book.name)
    unused = dict(sheets)
    for table in (each for each in TABLES if sheets and each not in found.names):
        chosen = settings.columns.get(table, {}).get("sheet")
        wanted = str(chosen or table)
        titles = [title for title in sheets if squash(title) == squash(wanted)]
        if titles:
            title = wanted if wanted in titles else titles[0]
            found.add(table, sheets[title])
            unused.pop(title, None)
        elif chosen:
            message = f"there is no sheet {quote(wanted)}: {suggest(wanted, sheets)}"
            found.refuse(table, book.name, message)
    for title, sheet in unused.items():
        _report_unused(found, title, sheet.name)
    return bool(sheets)


def _sheet(book: TableSource, grid: CellGrid) -> TableSource:
    shown = [replace(grid, hidden=False)]
    return TableSource(f"{book.name}, sheet {grid.sheet}", lambda: shown, book.fingerprint)


def _report_unused(found: Sources, title: str, name: str) -> None:
    table = _table_like(title)
    if table is None:
        found.note("info", "not read: no table has this name", name)
    elif table in found.names:
        found.note("info", f"not read: the {table} table is {found.names[table]}", name)
    else:
        remedy = f'name it {table}, or set sheet = "{title}" under [columns.{table}] in plant.toml'
        found.note("warning", f"not read: if it is the {table} table, {remedy}", name)


def _report_missing(found: Sources, settings: Settings, has_folder: bool) -> None:
    for table in (each for each in TABLES if each not in found.names):
        if table not in REQUIRED:
            for key in ("columns", "values", "source"):
                if table in getattr(settings, key):
                    message = "has no file to apply to: add it, or remove the section"
                    found.note("warning", f"[{key}.{table}] {message}", "plant.toml")
        elif workbook := settings.input.workbook:
            found.note("error", f"the sheet is missing: add one named {table}", workbook)
        elif has_folder:
            message = f"the file is missing: add {table}.csv, .tsv, .xlsx or .parquet"
            found.note("error", message, f"{table}.csv")
        else:
            found.note("error", "the table is missing: add it", f"tables[{table!r}]")


def _table_like(name: str) -> str | None:
    words = re.findall("[a-z]+", name.lower())
    guesses = (nearest(each, TABLES, cutoff=0.8) for each in ("".join(words), *words))
    return next(filter(None, guesses), None)


def _shown(name: str) -> str:
    return name.encode(errors="replace").decode()  # It may be in another encoding.
