"""The format of the results database, its views, and the way from any older format to this one.

A view is a file in sql/views. Its first line says what a row is, and each column of its last SELECT
carries its meaning as a comment. Both are stored in the database, where any client shows them.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from wearplan._domain.findings import refusal
from wearplan.sql import read_sql

MIGRATIONS = sorted(
    f"migrations/{each.name.removesuffix('.sql')}"
    for each in files("wearplan.sql").joinpath("migrations").iterdir()
)
FORMAT = len(MIGRATIONS)
# Columns that mean the same wherever they stand without a comment.
SHARED_COLUMNS = {
    "cycle_id": "The cycle; later cycles have higher numbers.",
    "master_id": "The master schedule; later ones have higher numbers.",
    "replay_id": "The replay; later ones have higher numbers.",
    "approach": "integrated, sequential, independent, reactive or preventive.",
    "period": "The period, from 1.",
    "period_start": "When the period starts.",
    "period_end": "When the period ends, which is when the next one starts.",
    "machine": "The machine's name, or toolroom where the row is about a tool.",
    "component": "The component's name, or the tool's.",
    "product": "The product's name.",
}

# What a `latest_` view follows, by the view's name or else by its first column.
_NEWEST = {
    "checks": ("newest cycle of any status", "SELECT max(cycle_id) FROM store.cycles"),
    "cycle_id": ("newest live cycle", "SELECT max(cycle_id) FROM cycles WHERE is_live"),
    "master_id": ("newest master schedule", "SELECT max(master_id) FROM store.masters"),
    "replay_id": ("newest replay", "SELECT max(replay_id) FROM store.replays"),
}

_COLUMN = re.compile(r"^    (?:.*? AS )?(\w+),?(?: +-- (.+))?$", re.MULTILINE)


@dataclass(frozen=True)
class Header:
    """What a results database says about itself. Every format keeps these columns."""

    format: int
    views_digest: str | None
    plant: str | None
    timezone: str | None

    @property
    def is_current(self) -> bool:
        return self.format == FORMAT and self.views_digest == views_digest()


def read_header(db: DuckDBPyConnection, path: Path) -> Header:
    """Refuses a database that is not ours, or that a newer release wrote."""
    columns = ", ".join(each.name for each in fields(Header))
    try:
        header = Header(*db.execute(f"SELECT {columns} FROM store.folder").fetchall()[0])
    except duckdb.CatalogException:
        raise refusal(
            f"{path} does not hold wearplan's results. Move it away, or choose another --out."
        ) from None
    if header.format > FORMAT:
        raise refusal(
            f"{path} has format {header.format}, from a newer release of wearplan; this one reads "
            f"up to format {FORMAT}. Nothing was changed. Upgrade wearplan, or use another --out."
        )
    return header


def migrate(db: DuckDBPyConnection, format_now: int) -> None:
    """Bring the tables up from `format_now` (0: an empty database) and rebuild the views."""
    for name in MIGRATIONS[format_now:]:
        db.execute(read_sql(name))
    db.execute(_script())
    db.execute("UPDATE store.folder SET format = ?, views_digest = ?", [FORMAT, views_digest()])


@dataclass(frozen=True)
class View:
    name: str
    about: str
    query: str
    columns: Mapping[str, str]  # name -> meaning

    def latest(self) -> "View":
        key = next(iter(self.columns))
        newest, its_id = _NEWEST.get(self.name) or _NEWEST[key]
        query = f"SELECT * FROM {self.name} WHERE {key} = ({its_id})"
        return View(f"latest_{self.name}", f"{self.name}, for the {newest}.", query, self.columns)

    def statements(self) -> Iterator[str]:
        yield f"CREATE OR REPLACE VIEW {self.name} AS {self.query}"
        yield f"COMMENT ON VIEW {self.name} IS {quoted(self.about)}"
        for column, meaning in self.columns.items():
            yield f'COMMENT ON COLUMN {self.name}."{column}" IS {quoted(meaning)}'


def quoted(text: str) -> str:
    """An SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def read_views() -> list[View]:
    """Every view but the `latest_` ones; `cycles` is first because others read it."""
    folder = files("wearplan.sql").joinpath("views")
    names = [each.name.removesuffix(".sql") for each in folder.iterdir()]
    return [_read_view(name) for name in sorted(names, key=lambda name: (name != "cycles", name))]


def _read_view(name: str) -> View:
    heading, query = read_sql(f"views/{name}").split("\n", 1)
    select_list = f"\n{query}".rsplit("\nSELECT\n", 1)[1].split("\nFROM ", 1)[0]
    columns = {name: note or SHARED_COLUMNS[name] for name, note in _COLUMN.findall(select_list)}
    return View(name, heading.removeprefix("-- "), query, columns)


@cache
def _script() -> str:
    views = read_views()
    latest = [view.latest() for view in views]
    return ";\n".join(statement for view in views + latest for statement in view.statements())


def views_digest() -> str:
    """Changes whenever a release changes a view, so that stored views can be brought up to date."""
    return hashlib.sha256(_script().encode()).hexdigest()
