"""From a plant's folder to typed tables in DuckDB."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import polars as pl

from wearplan._findings import Finding
from wearplan._settings import Settings, parse_as_of, read_settings
from wearplan.sql import read_sql


@dataclass
class Staging:
    folder: Path
    settings: Settings
    as_of: datetime
    db: duckdb.DuckDBPyConnection
    files: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def close(self) -> None:
        self.db.close()

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def ingest(
    folder: str | Path, as_of: str | date | datetime | None = None, overrides: Sequence[str] = ()
) -> Staging:
    settings = read_settings(folder, overrides)
    moment = parse_as_of(as_of or settings.horizon.as_of or datetime.now(UTC), settings.timezone)
    db = duckdb.connect(config={"autoinstall_known_extensions": False})
    db.execute("SET GLOBAL TimeZone = ?", [settings.timezone])
    db.execute(read_sql("staging/schema"))
    staging = Staging(Path(folder), settings, moment, db)
    for (table,) in db.execute("SELECT table_name FROM duckdb_tables()").fetchall():
        path = staging.folder / f"{table}.csv"
        if not path.exists():
            continue
        frame = pl.read_csv(path, infer_schema=False).with_row_index("row_number", 2)
        if table == "demand" and "Date" in frame.columns:
            frame = frame.unpivot(
                index=["row_number", "Date"], variable_name="product", value_name="quantity"
            )
        if table == "shifts":
            days = dict(
                zip(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], range(7), strict=True)
            )
            day = pl.col("weekday").str.to_lowercase().str.head(3).replace_strict(days)
            parts = pl.col("start", "end").str.split(":").cast(pl.List(pl.Float64))
            frame = frame.with_columns(
                day, parts.list.eval(pl.element().first() + pl.element().last() / 60).list.first()
            )
        db.register("parsed", frame)
        db.execute(f"INSERT INTO staged.{table} BY NAME FROM parsed")
        db.unregister("parsed")
        staging.files[table] = path.name
    return staging
