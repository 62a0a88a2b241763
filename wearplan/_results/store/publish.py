"""One write to the results, which loses nothing that anybody has put there.

Under a lock, it drafts on a copy of `wearplan.duckdb`, so that users' own tables and a restored
backup carry on. The draft becomes the private copy, and then replaces the published file. Both
appear by rename, so a kill or a full disk leaves either the old file or the new one.
"""

import filecmp
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock

from wearplan._results.store.database import (
    StoreError,
    can_read,
    check_writable,
    connect,
    copy_database,
    history,
    log_of,
    private_path,
    published_path,
    unpublished_mark,
)
from wearplan._results.store.schema import migrate, quoted, read_header

Tell = Callable[[str], None]  # hears what the user must be told


class NotPublishedError(StoreError):
    """The write is safe in the private copy, and the next one will publish it."""


@contextmanager
def transaction(out: Path, tell: Tell) -> Iterator[DuckDBPyConnection]:
    """The results, for one write that lands whole or not at all and is then published."""
    private, published = private_path(out), published_path(out)
    draft = private.with_name("draft.duckdb")
    check_writable(out)
    try:
        if not private.exists() and published.exists():
            history(published)  # refuses a stranger's file before anything is made beside it
        private.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(private.with_name("lock")):
            drafted_from = _modified(published)
            try:
                with _drafting(out, draft, tell) as db:
                    yield db
                unpublished_mark(out).touch()
                log_of(private).unlink(missing_ok=True)
                _move_into_place(draft, private)
                _publish(out, draft, drafted_from, tell)
            finally:
                draft.unlink(missing_ok=True)
                log_of(draft).unlink(missing_ok=True)
    except StoreError:
        raise
    except (OSError, duckdb.DatabaseError) as error:
        raise StoreError(
            f"Nothing was stored in {out}, and earlier cycles are as they were: {error}"
        ) from error


@contextmanager
def _drafting(out: Path, draft: Path, tell: Tell) -> Iterator[DuckDBPyConnection]:
    private, published = private_path(out), published_path(out)
    sources = [path for path in (published, private) if can_read(path)]
    was_changed = len(sources) == 2 and not filecmp.cmp(published, private, shallow=False)
    theirs, ours = map(history, sources) if was_changed else (set[int](), set[int]())
    goes_on_from_ours = theirs == ours or (theirs < ours and unpublished_mark(out).exists())
    draft.unlink(missing_ok=True)
    log_of(draft).unlink(missing_ok=True)
    if sources:
        copy_database(sources[0], draft)
    with connect(draft) as db:
        if was_changed and goes_on_from_ours:
            _copy_tables(private, db)
        header = read_header(db, sources[0]) if sources else None
        db.begin()
        if was_changed or not (header and header.is_current):
            migrate(db, header.format if header else 0)
        yield db
        db.execute("COMMIT; CHECKPOINT")
    if ours - theirs and not goes_on_from_ours:
        aside = out / f"wearplan-before-restore-{datetime.now():%Y%m%d-%H%M%S-%f}.duckdb"
        shutil.copyfile(private, aside)
        tell(
            f"{published} was restored or replaced, and the results go on from it. Those that it "
            f"lacks are kept in {aside}."
        )


def _copy_tables(source: Path, db: DuckDBPyConnection) -> None:
    """Puts the source's schema `store` in the place of the database's own."""
    db.execute(f"ATTACH {quoted(str(source.resolve()))} AS source (READ_ONLY)")
    tables = "SELECT table_name, sql FROM duckdb_tables() WHERE database_name = 'source'"
    for name, create in db.execute(f"{tables} AND schema_name = 'store'").fetchall():
        table = 'store."{}"'.format(name.replace('"', '""'))
        db.execute(f"DROP TABLE IF EXISTS {table}; {create}")
        db.execute(f"INSERT INTO {table} FROM source.{table}")
    db.execute("DETACH source")


def _publish(out: Path, draft: Path, drafted_from: int | None, tell: Tell) -> None:
    published = published_path(out)
    try:
        shutil.copyfile(private_path(out), draft)
        if _modified(published) != drafted_from:
            raise OSError("a client has just written to it")
        kept = _keep_while_held(published)
        _move_into_place(draft, published)
        log_of(published).unlink(missing_ok=True)  # The draft has what was in it.
    except OSError as error:
        raise NotPublishedError(
            f"The results are stored, but {published} could not be replaced and will show them "
            f"only after the next run: {error}"
        ) from error
    unpublished_mark(out).unlink()
    if kept:
        tell(
            f"A client has {published} open for writing. Until it reconnects, it writes to {kept}."
        )


def _keep_while_held(published: Path) -> Path | None:
    """A second name for the file that a client may yet write to, which would else vanish.

    The name has the file's time in it, so one that the client has left unchanged can go.
    """

    def name_of(path: Path) -> Path:
        return path.with_name(f"wearplan-replaced-{_modified(path)}.duckdb")

    for earlier in published.parent.glob("wearplan-replaced-*.duckdb"):
        if earlier == name_of(earlier) and not _is_held(earlier):
            earlier.unlink()
    if not (can_read(published) and _is_held(published)):
        return None
    with suppress(FileExistsError):
        name_of(published).hardlink_to(published)
    return name_of(published)


def _is_held(path: Path) -> bool:
    with suppress(duckdb.Error), connect(path, read_only=True):
        return False
    return True


def _modified(path: Path) -> int | None:
    return path.stat().st_mtime_ns if can_read(path) else None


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
