"""The format of the results database, its views, and the way from any older format to this one.

A view is a file in sql/views. Its first line says what a row is, and each column of its last SELECT
carries its meaning as a comment. Both are stored in the database, where any client shows them.
A view that gives a `period` gets that period's start and end beside it.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from wearplan._domain.findings import refusal
from wearplan.sql import read_sql


def _names_in(folder: str) -> list[str]:
    return sorted(
        each.name.removesuffix(".sql") for each in (files("wearplan.sql") / folder).iterdir()
    )


MIGRATIONS = _names_in("migrations")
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
_BORROWED_COLUMNS = re.compile(r"    \* -- as in (\w+), from (\w+) on")


@dataclass(frozen=True)
class Header:
    """What a results database says about itself. Every format keeps these columns."""

    format: int
    views_digest: str | None
    timezone: str | None

    @property
    def is_current(self) -> bool:
        return self.format == FORMAT and self.views_digest == views_digest()


def read_header(db: DuckDBPyConnection, path: Path) -> Header:
    """Refuses a database that is not ours, or that a newer release wrote."""
    try:
        [row] = db.execute("SELECT format, views_digest, timezone FROM store.folder").fetchall()
    except duckdb.CatalogException:
        raise refusal(
            f"{path} does not hold wearplan's results. Move it away, or choose another --out."
        ) from None
    if (header := Header(*row)).format > FORMAT:
        raise refusal(
            f"{path} has format {header.format}, from a newer release of wearplan; this one reads "
            f"up to format {FORMAT}. Nothing was changed. Upgrade wearplan, or use another --out."
        )
    return header


def migrate(db: DuckDBPyConnection, format_now: int) -> None:
    """Bring the tables up from `format_now` (0: an empty database) and rebuild the views."""
    for name in MIGRATIONS[format_now:]:
        db.execute(read_sql(f"migrations/{name}"))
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


@cache
def read_views() -> Mapping[str, View]:
    """Every view but the `latest_` ones; `cycles` is first because others read it."""
    names = sorted(_names_in("views"), key=lambda name: name != "cycles")
    return {name: _read_view(name) for name in names}


def _read_view(name: str) -> View:
    heading, query = _BORROWED_COLUMNS.sub(_borrow, read_sql(f"views/{name}")).split("\n", 1)
    notes = _COLUMN.findall(_select_list(f"\n{query}"))
    names = [column for column, _ in notes]
    if "period" in names and "period_start" not in names:
        after = names.index("period") + 1
        notes[after:after] = ("period_start", ""), ("period_end", "")
        listed = ", ".join(f'"{column}"' for column, _ in notes)
        periods = "master_periods" if names[0] == "master_id" else "periods"
        query = f"SELECT {listed} FROM ({query}) JOIN store.{periods} USING ({names[0]}, period)"
    columns = {column: note or SHARED_COLUMNS[column] for column, note in notes}
    return View(name, heading.removeprefix("-- "), query, columns)


def _select_list(query: str) -> str:
    return query.rsplit("\nSELECT\n", 1)[1].split("\nFROM ", 1)[0]


def _borrow(asked: re.Match[str]) -> str:
    """Another view's columns with their meanings, from the one that is named to the last."""
    columns = _select_list(read_sql(f"views/{asked[1]}"))
    return columns[columns.index(f"    {asked[2]},") :]


@cache
def _script() -> str:
    views = list(read_views().values())
    latest = [view.latest() for view in views]
    return ";\n".join(statement for view in views + latest for statement in view.statements())


def views_digest() -> str:
    """Changes whenever a release changes a view, so that stored views can be brought up to date."""
    return hashlib.sha256(_script().encode()).hexdigest()
