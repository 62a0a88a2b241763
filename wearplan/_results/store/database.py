"""The files of a results folder, and how they are opened.

Any DuckDB client that has a file open keeps writers out of it. So wearplan never writes to
`wearplan.duckdb`: `publish.py` replaces it, and keeps a private copy of what it put there.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from wearplan._domain.calendar import time_zone
from wearplan._domain.findings import refuse
from wearplan._results.store.schema import migrate, quoted, read_header
from wearplan.sql import read_sql


class StoreError(OSError):
    """The results could not be read or written. Earlier cycles are as they were."""


def published_path(out: Path) -> Path:
    """The file that users open, back up and restore."""
    return out / "wearplan.duckdb"


def private_path(out: Path) -> Path:
    """What wearplan last wrote."""
    return out / ".wearplan" / "private.duckdb"


def unpublished_mark(out: Path) -> Path:
    """An empty file that exists while the private copy has yet to be published."""
    return private_path(out).with_name("unpublished")


def log_of(path: Path) -> Path:
    """Where a client keeps the changes that are not yet in the file."""
    return path.with_name(f"{path.name}.wal")


@contextmanager
def open_results(out: Path) -> Iterator[DuckDBPyConnection]:
    """The published results, in the plant's time zone. No query can write, or touch a file."""
    refuse_without_results(out)
    with _read(published_path(out)) as db:
        yield db


@contextmanager
def open_newest(out: Path) -> Iterator[DuckDBPyConnection | None]:
    """Like `open_results`, but with any cycle that is not published yet. None without results."""
    path, private = published_path(out), private_path(out)
    if private.exists() and (
        not can_read(path) or (unpublished_mark(out).exists() and history(path) < history(private))
    ):
        path = private
    with ExitStack() as stack:
        yield stack.enter_context(_read(path)) if path.exists() else None


def value(db: DuckDBPyConnection, query: str, parameters: object = None) -> Any:
    """The one cell that a query gives."""
    return db.execute(query, parameters).fetchall()[0][0]


def fetch(
    db: DuckDBPyConnection, result: DuckDBPyConnection | DuckDBPyRelation
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A query's columns and rows. Moments are on the plant's clocks, by our zone rules."""
    columns, types = ([str(each[field]) for each in result.description] for field in (0, 1))
    rows = result.fetchall()
    if "TIMESTAMP WITH TIME ZONE" not in types:
        return columns, rows
    zone = time_zone(value(db, "SELECT timezone FROM store.folder") or "UTC")

    def local(cell: Any) -> Any:
        return cell.astimezone(zone) if isinstance(cell, datetime) and cell.tzinfo else cell

    return columns, [tuple(map(local, row)) for row in rows]


def refuse_without_results(out: Path) -> None:
    """For the commands that only make sense after a first cycle."""
    if not published_path(out).is_file():
        refuse(f"There are no results in {out}. Run `wearplan plan` first, or check --out.")


def check_writable(out: Path) -> None:
    """Lets a run end before its solves, where it could not store them."""
    for wanted in (out.resolve(), private_path(out.resolve()).parent):
        folder = next(each for each in (wanted, *wanted.parents) if os.access(each, os.F_OK))
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise StoreError(
                f"The results cannot be written to {out}: {folder} is not a folder that you may "
                "write to. Mend that, or choose another --out."
            )


def can_read(path: Path) -> bool:
    """On Windows, nobody can while a client has the file open for writing."""
    with suppress(OSError), path.open("rb"):
        return True
    return False


def history(path: Path) -> set[int]:
    """The moments of all writes to a database. A backup's are some of the original's."""
    with _snapshot(path) as db:
        read_header(db, path)
        return {moment for (moment,) in db.execute(read_sql("store/history")).fetchall()}


@contextmanager
def connect(path: Path, *, read_only: bool = False) -> Iterator[DuckDBPyConnection]:
    """Unlike `duckdb.connect(path)`, it never hands back a replaced file that is still open."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "storage_compatibility_version": "v1.0.0",  # so that DuckDB 1.x opens the results
        "default_block_size": 16384,  # the usual one makes the smallest results 12 MB
        "temp_directory": "",
    }
    with duckdb.connect(config=config) as db:
        mode = "READ_ONLY" if read_only else "READ_WRITE"
        db.execute(f"ATTACH {quoted(str(path.resolve()))} AS wearplan (TYPE duckdb, {mode})")
        db.execute("USE wearplan; SET enable_progress_bar = false")
        yield db


def copy_database(path: Path, copy: Path) -> None:
    """With what a client has in its log, unless that log belongs to a file that was replaced."""
    shutil.copyfile(path, copy)
    with suppress(FileNotFoundError, duckdb.Error):
        shutil.copyfile(log_of(path), log_of(copy))
        with connect(copy) as db:
            db.execute("CHECKPOINT")
    log_of(copy).unlink(missing_ok=True)


@contextmanager
def _read(path: Path) -> Iterator[DuckDBPyConnection]:
    with ExitStack() as stack:
        db = stack.enter_context(_snapshot(path))
        header = read_header(db, path)
        if not header.is_current:
            # Reading changes nothing, so another release's results are migrated in a copy.
            copy = stack.enter_context(_scratch_copy(path))
            with connect(copy) as db:
                migrate(db, read_header(db, path).format)
            db = stack.enter_context(connect(copy, read_only=True))
        db.execute("SET TimeZone = ?", [header.timezone or "UTC"])
        # Without external access, a query could still write to the database's own files.
        db.execute("SET enable_external_access = false; SET disabled_filesystems = LocalFileSystem")
        db.execute("SET lock_configuration = true")
        yield db


@contextmanager
def _scratch_copy(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        copy_database(path, Path(scratch, path.name))
        yield Path(scratch, path.name)


@contextmanager
def _snapshot(path: Path) -> Iterator[DuckDBPyConnection]:
    """Reads a copy where a client has opened the file for writing, or has left its log behind."""
    with ExitStack() as stack:
        try:
            db = stack.enter_context(connect(path, read_only=True))
        except duckdb.Error:
            copy = stack.enter_context(_scratch_copy(path))
            try:
                db = stack.enter_context(connect(copy, read_only=True))
            except duckdb.Error as error:
                refuse(
                    f"{path} is damaged, or is not a database that this release can open. Move it "
                    f"away, or choose another --out. DuckDB says: {error}"
                )
        yield db
