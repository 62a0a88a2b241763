"""The files of a results folder.

Any DuckDB client that has a file open keeps writers out of it. So wearplan writes to a private
database, under a lock, and then puts a copy in place of `wearplan.duckdb`. Every file appears by
rename, so a kill or a full disk leaves either the old one or the new one.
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
from duckdb import DuckDBPyConnection
from filelock import FileLock

from wearplan._domain.calendar import time_zone
from wearplan._domain.findings import refusal
from wearplan._results.store.schema import Header, migrate, quoted, read_header


class StoreError(OSError):
    """The results could not be read or written. Earlier cycles are as they were."""


class NotPublishedError(StoreError):
    """The write is safe in the private database, and the next one will publish it."""


def published_path(out: Path) -> Path:
    return out / "wearplan.duckdb"


def private_path(out: Path) -> Path:
    return out / ".wearplan" / "private.duckdb"


@contextmanager
def open_results(out: Path) -> Iterator[DuckDBPyConnection]:
    """The published results, in the plant's time zone. No query can write, or touch a file."""
    refuse_without_results(out)
    with _read(published_path(out)) as db:
        yield db


def fetch(db: DuckDBPyConnection) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The last query's columns and rows. Moments are on the plant's clocks, by our zone rules."""
    columns, types = ([str(each[field]) for each in db.description] for field in (0, 1))
    rows = db.fetchall()
    if "TIMESTAMP WITH TIME ZONE" not in types:
        return columns, rows
    zone = time_zone(db.execute("SELECT timezone FROM store.folder").fetchall()[0][0] or "UTC")

    def local(value: Any) -> Any:
        return value.astimezone(zone) if isinstance(value, datetime) and value.tzinfo else value

    return columns, [tuple(map(local, row)) for row in rows]


def refuse_without_results(out: Path) -> None:
    if not published_path(out).is_file():
        raise refusal(f"There are no results in {out}. Run `wearplan plan` first, or check --out.")


@contextmanager
def open_newest(out: Path) -> Iterator[DuckDBPyConnection | None]:
    """Like `open_results`, but with any cycle that is not published yet. None without results."""
    private, published = private_path(out), published_path(out)
    with ExitStack() as stack:
        db = stack.enter_context(_read(published)) if published.exists() else None
        if private.exists() and (
            not db or _log_of(private).exists() or _is_newer(private, published)
        ):
            with suppress(PermissionError):
                stack.enter_context(FileLock(private.with_name("lock")))
            db = stack.enter_context(_read(private))
        yield db


def check_writable(out: Path) -> None:
    """Lets a run end before its solves, where it could not store them."""
    for wanted in (out.resolve(), private_path(out.resolve()).parent):
        folder = next(each for each in (wanted, *wanted.parents) if os.access(each, os.F_OK))
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise StoreError(
                f"The results cannot be written to {out}: {folder} is not a folder that you may "
                "write to. Mend that, or choose another --out."
            )


def _is_newer(path: Path, other: Path) -> bool:
    return path.stat().st_mtime_ns > other.stat().st_mtime_ns


@contextmanager
def _read(path: Path) -> Iterator[DuckDBPyConnection]:
    with ExitStack() as stack:
        db = stack.enter_context(_snapshot(path))
        header = read_header(db, path)
        if not header.is_current:
            # Reading changes nothing, so another release's results are migrated in a copy.
            db = stack.enter_context(_migrated_copy(path))
        db.execute("SET TimeZone = ?", [header.timezone or "UTC"])
        db.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield db


@contextmanager
def transaction(out: Path) -> Iterator[DuckDBPyConnection]:
    """The private database, for one write that lands whole or not at all and is then published."""
    private = private_path(out)
    check_writable(out)
    published = _published_header(out)
    try:
        private.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(private.with_name("lock")):
            if not private.exists():
                _create_private(out)
            with _connect(private) as db:
                header = read_header(db, private)
                _refuse_if_behind(out, header, published)
                db.begin()
                if not header.is_current:
                    migrate(db, header.format)
                yield db
                db.execute("UPDATE store.folder SET revision = revision + 1")
                db.commit()
                _publish(db, out)
    except StoreError:
        raise
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"Nothing was stored in {out}, and earlier cycles are as they were: {error}"
        ) from error


@contextmanager
def _connect(path: Path, *, read_only: bool = False) -> Iterator[DuckDBPyConnection]:
    # `duckdb.connect(path)` would hand back a replaced file while this process has it open.
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "storage_compatibility_version": "v1.0.0",  # so that DuckDB 1.x opens the results
        "temp_directory": "",
    }
    with duckdb.connect(config=config) as db:
        mode = "READ_ONLY" if read_only else "READ_WRITE"
        db.execute(f"ATTACH {quoted(str(path.resolve()))} AS wearplan (TYPE duckdb, {mode})")
        db.execute("USE wearplan; SET enable_progress_bar = false")
        yield db


@contextmanager
def _scratch_copy(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        yield Path(shutil.copyfile(path, Path(scratch, path.name)))


@contextmanager
def _snapshot(path: Path) -> Iterator[DuckDBPyConnection]:
    """Reads a copy where a client has opened the file for writing, or has left its log behind."""
    with ExitStack() as stack:
        try:
            db = stack.enter_context(_connect(path, read_only=True))
        except duckdb.Error:
            copy = stack.enter_context(_scratch_copy(path))
            try:
                db = stack.enter_context(_connect(copy, read_only=True))
            except duckdb.Error as error:
                raise refusal(
                    f"{path} is damaged, or is not a database that this release can open. Move it "
                    f"away, or choose another --out. DuckDB says: {error}"
                ) from None
        yield db


@contextmanager
def _migrated_copy(path: Path) -> Iterator[DuckDBPyConnection]:
    with _scratch_copy(path) as copy:
        with _connect(copy) as db:
            migrate(db, read_header(db, path).format)
        with _connect(copy, read_only=True) as db:
            yield db


def _published_header(out: Path) -> Header | None:
    path = published_path(out)
    if not path.exists():
        return None
    try:
        with _snapshot(path) as db:
            return read_header(db, path)
    except OSError:
        return None  # A client's hold on the file must not stop a cycle.


def _refuse_if_behind(out: Path, private: Header, published: Header | None) -> None:
    if published and published.revision > private.revision:
        raise refusal(
            f"{published_path(out)} holds results that wearplan's own copy lacks, so it was put "
            f"there from elsewhere. To go on from it, delete {private_path(out).parent}."
        )


def _create_private(out: Path) -> None:
    """Starts from the published file if there is one, as after a move or a restore."""
    private = private_path(out)
    draft = private.with_name("draft.duckdb")
    for leftover in (draft, _log_of(draft), _log_of(private)):
        leftover.unlink(missing_ok=True)
    if published_path(out).exists():
        shutil.copyfile(published_path(out), draft)
    else:
        with _connect(draft) as db:
            db.begin()
            migrate(db, 0)
            db.commit()
            db.execute("CHECKPOINT")
    _move_into_place(draft, private)


def _publish(db: DuckDBPyConnection, out: Path) -> None:
    private, published = private_path(out), published_path(out)
    draft = private.with_name("draft.duckdb")
    try:
        db.execute("CHECKPOINT")
        db.close()
        shutil.copyfile(private, draft)
        # A client's log belongs to the old file, and would make the new one unopenable.
        _log_of(published).unlink(missing_ok=True)
        _move_into_place(draft, published)
    except (OSError, duckdb.Error) as error:
        draft.unlink(missing_ok=True)
        raise NotPublishedError(
            f"The results are stored, but {published} could not be replaced and will show them "
            f"only after the next run: {error}"
        ) from error


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _move_into_place(draft: Path, target: Path) -> None:
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.replace(target)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
