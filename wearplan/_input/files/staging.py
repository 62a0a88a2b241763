"""From a plant's sources to typed tables in DuckDB."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import reduce
from itertools import chain
from operator import or_
from pathlib import Path
from typing import Self

import duckdb
import polars as pl

from wearplan._domain.cycle import InputFile
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import counted
from wearplan._domain.tools import TOOLROOM
from wearplan._input.files.findings import FileFindings, Origin, refuse_too_many
from wearplan._input.files.layout import Layout, TableContext
from wearplan._input.files.locate import locate
from wearplan._input.files.reversals import match_reversals
from wearplan._input.files.table import TableReader
from wearplan._input.settings import (
    ComponentSettings,
    Settings,
    ToolSettings,
    parse_as_of,
    read_settings,
)
from wearplan._input.sources.find import find_sources
from wearplan._input.sources.source import TableSource
from wearplan._input.tables import OF_PARTS, TABLES
from wearplan._runtime import ahead
from wearplan.sql import read_sql

_PACKED_ROWS = 1_000_000  # a long table is compressed whenever it has grown by as many


@dataclass
class Staging:
    """A plant's tables as read, but not yet checked. They are in the database `staged`."""

    settings: Settings
    as_of: datetime
    db: duckdb.DuckDBPyConnection
    origins: dict[str, Origin] = field(default_factory=dict)  # by table
    sources: list[InputFile] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    headers: dict[str, dict[str, str]] = field(default_factory=dict)  # of the tables that were read
    # By table and column, the rows that are already reported as unreadable.
    unreadable: dict[tuple[str, str], list[pl.Series]] = field(default_factory=dict)
    tools: dict[str, ToolSettings] = field(default_factory=dict)

    @property
    def parts(self) -> list[tuple[str, ComponentSettings]]:
        """All that wears, with its machine."""
        parts = [(each.name, part) for each in self.settings.machine for part in each.component]
        return parts + [(TOOLROOM, tool) for tool in self.tools.values()]

    def finding(
        self,
        severity: Severity,
        message: str,
        table: str,
        row_number: int | None = None,
        column: str | None = None,
    ) -> Finding:
        """Placed in the table's source, if it has one."""
        if table not in self.origins:
            return Finding(severity, message, None, row_number, column)
        return self.origins[table].finding(severity, message, row_number, column)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.db.close()


def ingest(
    folder: str | Path,
    as_of: str | date | datetime | None = None,
    overrides: Sequence[str] = (),
    frames: Mapping[str, object] | None = None,
) -> Staging:
    """Reads plant.toml, and then every table."""
    settings = read_settings(folder, overrides)
    return stage(settings, settle_as_of(settings, as_of), Path(folder), frames or {})


def settle_as_of(settings: Settings, asked: str | date | datetime | None) -> datetime:
    moment = asked or settings.horizon.as_of or datetime.now(UTC).replace(microsecond=0)
    return parse_as_of(moment, settings.zone)


def stage(
    settings: Settings, as_of: datetime, folder: Path | None, frames: Mapping[str, object]
) -> Staging:
    """Reads every table from its source. Only a database that is away raises."""
    found = find_sources(folder, settings, frames)
    origins = {table: Origin(found.names[table]) for table in TABLES if table in found.names}
    staging, reports = Staging(settings, as_of, _connect(settings, as_of), origins), {}
    # Routings come early: they tell a product that is called Total from a row of totals.
    first = ("tools", "routings", "products")
    for table in sorted(found.parts, key=lambda name: [name != each for each in first]):
        reports[table] = _TableStager(staging, table).read(found.parts.pop(table))
        if table == "tools":
            staging.tools = dict(_tools(staging))
        elif table in OF_PARTS and staging.tools:
            staging.db.execute(read_sql("staging/tool_rows").format(table=table))
    if {"bom", "byproducts"} & {*reports}:
        staging.db.execute(read_sql("staging/bill"))
    staging.findings = found.findings + [each for name in TABLES for each in reports.get(name, [])]
    return staging


def _connect(settings: Settings, as_of: datetime) -> duckdb.DuckDBPyConnection:
    # Without a temp_directory DuckDB never spills into the working folder.
    db = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    db.execute("SET enable_progress_bar = false")
    db.execute("SET GLOBAL TimeZone = 'UTC'")  # DuckDB has zone rules of its own; see time_zone
    db.execute("ATTACH ':memory:' AS staged (COMPRESS)")
    # Names take most of a long log's memory. Packing its numbers too would double the time.
    db.execute("SET disabled_compression_methods = 'alp,alprd,bitpacking,rle,roaring,zstd'")
    db.execute("SET VARIABLE today = ?", [as_of.date()])
    db.execute("SET VARIABLE utc_offset = ?", [as_of.utcoffset()])
    db.register("known_parts", _known_parts(settings).to_arrow())
    db.execute(";".join(each.definition for each in TABLES.values()))
    db.execute(read_sql("staging/schema"))
    return db


def _known_parts(settings: Settings) -> pl.DataFrame:
    """Lets the queries see plant.toml: a row for each machine, and one for each component."""
    rows: list[tuple[str, str | None, int | None]] = []
    for machine in settings.machine:
        rows.append((machine.name, None, None))
        rows += [(machine.name, part.name, len(part.breakpoints) + 1) for part in machine.component]
    return pl.DataFrame(rows, {"machine": str, "component": str, "bands": pl.Int32}, orient="row")


def _tools(staging: Staging) -> Iterator[tuple[str, ToolSettings]]:
    """As staged, and so not checked yet."""
    for row in staging.db.sql("FROM staged.tools WHERE tool IS NOT NULL").pl().to_dicts():
        if row["last_done"]:
            moment = row["last_done"].astimezone(staging.settings.zone)
            row["last_done"] = moment.date() if row["untimed"] else moment
        given = {key: row[key] for key in ToolSettings.model_fields if row.get(key) is not None}
        yield row["tool"], ToolSettings.model_construct(name=row["tool"], **given)


def _context(staging: Staging, name: str) -> TableContext:
    """With the names that plant.toml and the tables before this one give."""
    table, settings = TABLES[name], staging.settings
    if name in OF_PARTS and "tools" in staging.origins:  # A tool's rows need no machine.
        columns = (replace(c, required=False) if c.name == "machine" else c for c in table.columns)
        table = replace(table, columns=tuple(columns))
    products = frozenset(chain(*staging.db.execute(read_sql("staging/product_names")).fetchall()))
    parts = ((machine, part.name) for machine, part in staging.parts)
    names = products.union((machine.name for machine in settings.machine), *parts)
    return TableContext(table, settings, staging.as_of, products, names)


class _TableStager:
    """Fills one staged table from its sources, of which only a pattern has several."""

    def __init__(self, staging: Staging, table: str) -> None:
        self._staging, self._table, self._context = staging, table, _context(staging, table)
        self._headers: list[dict[str, str]] = []  # of each source that could be read
        self._first_with: dict[str, str] = {}  # digest -> source
        self._last_row = self._count = 0

    def read(self, sources: list[TableSource]) -> list[Finding]:
        findings, db = [], self._staging.db
        for source in sources:
            report = FileFindings(Origin(source.name))
            with report.catching():
                findings.append(Finding("info", self._add(source, report), source.name))
            findings += report.findings
        if len(self._headers) < len(sources):
            db.execute(f"TRUNCATE staged.{self._table}")
            return findings
        self._staging.headers[self._table] = reduce(or_, self._headers)
        report = FileFindings(self._staging.origins[self._table])
        if self._table == "production":
            match_reversals(db, self._staging.as_of.timestamp(), report)
        return findings + report.findings

    def _add(self, source: TableSource, report: FileFindings) -> str:
        """Adds a source's rows, and says what was read."""
        staging, table, before = self._staging, self._table, self._last_row
        size, digest = source.fingerprint()
        staging.sources.append(InputFile(source.name, size, digest, table_name=table))
        staging.origins[table].parts[before] = source.name
        layout = locate(source.grids(), self._context, report)
        reader = TableReader(layout, report)
        count = sum(self._insert(frame, before) for frame in ahead(reader.frames()) if frame.height)
        for name, each in reader.readers.items():
            numbers = (rows + before for rows in each.unreadable)
            staging.unreadable.setdefault((table, name), []).extend(numbers)
        if count and (first := self._first_with.setdefault(digest, source.name)) != source.name:
            report.add("warning", f"it is a copy of {first}, and both count: remove one")
        staging.sources[-1] = replace(staging.sources[-1], row_count=count)
        self._headers.append(reader.headers)
        return _summary(layout, reader.headers, count)

    def _insert(self, frame: pl.DataFrame, before: int) -> int:
        self._count += frame.height
        refuse_too_many(self._count)
        frame = frame.with_columns(pl.col("row_number") + before)
        self._last_row = frame["row_number"][-1]
        insert = read_sql("staging/insert_shifts" if "weekday" in frame else "staging/insert")
        self._staging.db.register("parsed", frame.to_arrow())
        self._staging.db.execute(insert.format(table=self._table))
        self._staging.db.unregister("parsed")
        if self._count // _PACKED_ROWS > (self._count - frame.height) // _PACKED_ROWS:
            self._staging.db.execute("CHECKPOINT staged")
        return frame.height


def _summary(layout: Layout, headers: dict[str, str], count: int) -> str:
    details = [layout.grid.form]
    if layout.across:
        details.append(f"wide, with {counted(len(layout.labels), layout.across)} across")
    details += [f"{name} from {header!r}" for name, header in headers.items() if header != name]
    return f"read {counted(count, 'value' if layout.across else 'row')} ({'; '.join(details)})"
