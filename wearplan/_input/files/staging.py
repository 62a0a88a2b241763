"""From a plant's sources to typed tables in DuckDB."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Self

import duckdb
import polars as pl

from wearplan._domain.cycle import InputFile
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import counted
from wearplan._input.files.findings import FileFindings, Origin, too_many_rows
from wearplan._input.files.layout import Layout, TableContext
from wearplan._input.files.locate import locate
from wearplan._input.files.reversals import match_reversals
from wearplan._input.files.table import TableReader
from wearplan._input.files.tools import Tools, move_to_toolroom, parts_of, read_tools, table_for
from wearplan._input.settings import ComponentSettings, Settings, limits, parse_as_of, read_settings
from wearplan._input.sources.find import find_sources
from wearplan._input.sources.source import Source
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
    # For the tables that could be read, by column: its header, and the rows reported as unreadable.
    headers: dict[str, dict[str, str]] = field(default_factory=dict)
    unreadable: dict[str, dict[str, list[pl.Series]]] = field(default_factory=dict)
    tools: Tools | None = None  # None: the plant has no such table

    @property
    def parts(self) -> list[tuple[str, ComponentSettings]]:
        return parts_of(self.settings, self.tools or {})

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

    def close(self) -> None:
        self.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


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
    staging, reports = Staging(settings, as_of, _connect(), origins), {}
    staging.db.execute("SET VARIABLE today = ?", [as_of.date()])
    staging.db.execute("SET VARIABLE utc_offset = ?", [as_of.utcoffset()])
    # Routings come early: they tell a product that is called Total from a row of totals.
    first = ("tools", "routings", "products")
    products: frozenset[str] = frozenset()
    for table in sorted(found.parts, key=lambda name: [name != each for each in first]):
        reports[table] = _TableStager(staging, table, products).read(found.parts.pop(table))
        if table in ("routings", "products"):
            named = staging.db.execute(read_sql("staging/product_names")).fetchall()
            products = frozenset(name for (name,) in named)
        if table == "tools":
            staging.tools = read_tools(staging.db, settings)
        elif table in OF_PARTS and staging.tools:
            move_to_toolroom(staging.db, table, settings)
    if {"bom", "byproducts"} & {*reports}:
        staging.db.execute(read_sql("staging/bill"))
    staging.findings = found.findings + [each for name in TABLES for each in reports.get(name, [])]
    return staging


def _connect() -> duckdb.DuckDBPyConnection:
    # Without a temp_directory DuckDB never spills into the working folder.
    db = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    db.execute("SET enable_progress_bar = false")
    db.execute("SET GLOBAL TimeZone = 'UTC'")  # DuckDB has zone rules of its own; see time_zone
    db.execute("ATTACH ':memory:' AS staged (COMPRESS)")
    # Names take most of a long log's memory. Packing its numbers too would double the time.
    db.execute("SET disabled_compression_methods = 'alp,alprd,bitpacking,rle,roaring,zstd'")
    db.execute(";".join(each.definition for each in TABLES.values()))
    db.execute(read_sql("staging/schema"))
    return db


class _TableStager:
    """Fills one staged table from its sources, of which only a pattern has several."""

    def __init__(self, staging: Staging, table: str, products: frozenset[str]) -> None:
        self._staging, self._table = staging, table
        self._context = TableContext(
            table_for(table, staging.tools),
            staging.settings,
            staging.as_of,
            products,
            staging.tools,
        )
        self._readers: list[TableReader] = []
        self._first_with: dict[str, str] = {}  # digest -> source
        self._last_row = self._count = 0

    def read(self, sources: list[Source]) -> list[Finding]:
        findings, db = [], self._staging.db
        for source in sources:
            report = FileFindings(Origin(source.name))
            with report.catching():
                findings.append(Finding("info", self._add(source, report), source.name))
            findings += report.findings
        if len(self._readers) < len(sources):
            db.execute(f"TRUNCATE staged.{self._table}")
            del self._staging.unreadable[self._table]
            return findings
        self._staging.headers[self._table] = {
            name: each.header for reader in self._readers for name, each in reader.readers.items()
        }
        report = FileFindings(self._staging.origins[self._table])
        if self._table == "production":
            match_reversals(db, self._staging.as_of.timestamp(), report)
        return findings + report.findings

    def _add(self, source: Source, report: FileFindings) -> str:
        """Adds a source's rows, and says what was read."""
        staging, table, before = self._staging, self._table, self._last_row
        unreadable = staging.unreadable.setdefault(table, {})
        size, digest = source.fingerprint()
        staging.sources.append(InputFile(source.name, size, digest, table_name=table))
        staging.origins[table].parts[before] = source.name
        layout = locate(source.grids(), self._context, report)
        reader = TableReader(layout, self._context, report)
        count = sum(self._insert(frame, before) for frame in ahead(reader.frames()) if frame.height)
        for name, each in reader.readers.items():
            unreadable.setdefault(name, []).extend(rows + before for rows in each.unreadable)
        if count and (first := self._first_with.setdefault(digest, source.name)) != source.name:
            report.add("warning", f"it is a copy of {first}, and both count: remove one")
        staging.sources[-1] = replace(staging.sources[-1], row_count=count)
        self._readers.append(reader)
        return _summary(layout, {name: each.header for name, each in reader.readers.items()}, count)

    def _insert(self, frame: pl.DataFrame, before: int) -> int:
        self._count += frame.height
        if self._count > limits.ROWS:
            raise too_many_rows()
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
