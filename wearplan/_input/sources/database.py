"""The result of a query, fetched once and within a time limit, in a transaction that only reads."""

import re
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any
from urllib.parse import quote as percent_encoded
from urllib.parse import unquote, urlencode

import polars as pl
import pyarrow as pa
from sqlalchemy import URL, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError

from wearplan._domain.names import quote
from wearplan._domain.secrets import resolve, without_secrets
from wearplan._input.files.findings import UnreachableError, UnreadableError, refuse_too_many
from wearplan._input.sources.records import (
    BATCH_CELLS,
    TypedRows,
    by_position,
    from_arrow,
    from_values,
    packed,
)
from wearplan._runtime import ahead, interruptibly

_CONNECT_SECONDS = 10
_MYSQL_TIMESTAMP = 7  # its code for the type that it hands over in the session's zone
_READ_ONLY = {
    "postgresql": "SET TRANSACTION READ ONLY; SET LOCAL statement_timeout = {milliseconds}",
    "mysql": "SET time_zone = '+00:00'; START TRANSACTION READ ONLY",
    "mariadb": "SET time_zone = '+00:00'; START TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "sqlite": "PRAGMA query_only = ON",
}
_TEXT_OR_COMMENT = re.compile(
    r"""(\b[eE]'(?:\\.|[^'\\])*'|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]['"`;$]*\]|(?<!\w)(\$\w*\$).*?\2)"""
    r"|--[^\n]*|/\*.*?\*/",
    re.DOTALL,
)
# A write may follow WITH, hide in SELECT ... INTO, or on SQL Server need no semicolon before it.
_WRITES = re.compile(
    r"(?i)(?<![\w.@#$])(?:into|update|delete|drop|alter|create|grant|revoke|exec|execute|commit"
    r"|(?:insert|truncate)(?!\s*\())(?![\w.])"
)
# The first @ after the password ends it, so the rest of it would be shown as the host's name.
_SPLIT_PASSWORD = re.compile(r"[^/]*//[^:/]*:(?:[^@]*@.*@|\d+/[^@]*\?[^@]*=[^@]*@)", re.DOTALL)
# SQLSTATE classes and SQLite's codes that blame the query, so that trying again is of no use.
_BAD_QUERY = re.compile("0A|21|22|25|3F|42|SQLITE_(ERROR|READONLY|NOTADB)")
# The driver adds the 30 years between PostgreSQL's epoch and Arrow's, so infinity wraps around.
_INFINITY = {
    "date": -(2**31) - 1 + 10_957,
    **dict.fromkeys(("timestamp", "timestamptz"), -(2**63) - 1 + 10_957 * 86_400_000_000),
}


def query_records(name: str, url: str, query: str, seconds: float, folder: Path) -> TypedRows:
    fetch = _Fetch(_address(url, folder), _one_select(query), seconds)
    try:
        return interruptibly(fetch.records, seconds)
    except UnreadableError:
        raise
    except (ImportError, NoSuchModuleError) as error:
        raise UnreadableError(_no_driver(fetch.url, error)) from None
    except Exception as error:  # each driver has errors of its own
        cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
        reason, is_late = fetch.words_of(cause), time.monotonic() >= fetch.deadline
        if not is_late and _blames_the_query(cause):
            raise UnreadableError(f"the query failed ({reason}): correct it") from None
        if is_late:
            reason = f"no complete answer in {seconds:g} s; timeout under [{name}] allows more"
        # Raised outside this block, so that no log finds the driver's error behind it.
        failure = UnreachableError(
            f"{name}: the database {fetch.place} could not be read: {reason}"
        )
    raise failure


def _address(setting: str, folder: Path) -> URL:
    try:
        text = re.sub("^postgres://", "postgresql://", resolve(setting))
        url = None if _SPLIT_PASSWORD.match(text) else make_url(text)
    except LookupError as error:
        raise UnreadableError(str(error)) from None
    except (ArgumentError, ValueError):
        url = None
    if url is None or "@" in f"{url.host}{url.database if url.host else ''}":
        raise UnreadableError(
            "the url is not a SQLAlchemy URL: write one such as postgresql://USER:PASSWORD@HOST/"
            "DATABASE or sqlite:///FILE, with %40 for an @ in the password"
        )
    if url.get_backend_name() == "postgresql" and url.drivername != "postgresql+pg8000":
        usual = {"connect_timeout": str(_CONNECT_SECONDS), "client_encoding": "utf8"}
        return url.update_query_dict({**usual, **url.query})
    if url.get_backend_name() != "sqlite" or not url.database or "uri" in url.query:
        return url
    # Opened only to read, a wrong path creates no file. With its slashes encoded, the path of a
    # network share is not taken for a host, which SQLite refuses.
    path = percent_encoded(str((folder / url.database).absolute()), safe="")
    return url.set(database=f"file:{path}").update_query_dict({"mode": "ro", "uri": "true"})


def _one_select(query: str) -> str:
    """Without its last semicolon. A second statement could end the transaction, and write."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: ("_" if found[1] else " ") * len(found[0]), query)
    bare = bare.rstrip("; \t\r\n")
    if ";" in bare or not re.match(r"(?i)[\s(]*(select|with|values|table)\b", bare):
        raise UnreadableError(f"queries only read, and {quote(query.strip())} is not one SELECT")
    if write := _WRITES.search(bare):
        raise UnreadableError(
            f"queries only read, and this one has {write[0].upper()}: remove it, or put it in "
            "quotes if it is a name"
        )
    return query[: len(bare)]


def _blames_the_query(error: BaseException) -> bool:
    codes = (getattr(error, name, None) for name in ("sqlstate", "pgcode", "sqlite_errorname"))
    if code := next(filter(None, codes), None):
        return bool(_BAD_QUERY.match(code))
    # The first are PEP 249's names. While rows arrive, Arrow passes on only the server's words.
    is_named = type(error).__name__ in ("ProgrammingError", "DataError")
    return is_named or bool(re.search("]: ERROR: +(?!cancel|deadlock| )", str(error)))


def _no_driver(url: URL, error: Exception) -> str:
    is_postgres = url.get_backend_name() == "postgresql"
    remedy = "install wearplan with the extra 'postgres'" if is_postgres else "install it"
    return f"there is no driver for {quote(url.drivername)} ({error}): {remedy}"


class _Fetch:
    """One try at a query."""

    def __init__(self, url: URL, query: str, seconds: float) -> None:
        self.url, self.query, self.seconds = url, query, seconds
        self.deadline = time.monotonic() + seconds
        self.names: list[str] = []  # of the columns, once the query has run

    @property
    def place(self) -> str:
        url = self.url
        bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database)
        return (
            bare.render_as_string() if url.host else repr(unquote(url.database or url.drivername))
        )

    def words_of(self, error: BaseException) -> str:
        words = without_secrets(str(error))
        hidden = [values[0] for key, values in self.url.normalized_query.items() if "pass" in key]
        for secret in filter(None, (self.url.password, *hidden)):
            words = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", words)
        return " ".join(words.partition("\nQuery was")[0].split())[:400]

    def records(self) -> TypedRows:
        batches = packed(self._batches())
        return TypedRows(self.names, batches)

    def _batches(self) -> Iterator[pl.DataFrame]:
        guards = _READ_ONLY.get(self.url.get_backend_name(), "")
        guards = guards.format(milliseconds=ceil(1000 * self.seconds))
        with closing(self._connect()) as connection, closing(connection.cursor()) as cursor:
            for guard in filter(None, guards.split(";")):
                cursor.execute(guard)
            fetch = self._columns if self.url.drivername == "postgresql" else self._rows
            rows = 0
            for batch in fetch(cursor):
                refuse_too_many(rows := rows + batch.height)
                if time.monotonic() > self.deadline:
                    raise TimeoutError
                yield batch

    def _connect(self) -> Any:
        """A connection as PEP 249 has it. Closing it rolls back."""
        if self.url.drivername == "postgresql":  # ten times as quick as SQLAlchemy's drivers
            from adbc_driver_postgresql.dbapi import connect

            parts = self.url.translate_connect_args(username="user", database="dbname")
            query = urlencode(parts | dict(self.url.query), doseq=True, quote_via=percent_encoded)
            return connect(f"postgresql://?{query}")
        connection: Any = create_engine(self.url, poolclass=NullPool).raw_connection()
        if self.url.get_backend_name() == "sqlite":
            connection.set_progress_handler(lambda: time.monotonic() > self.deadline, 100_000)
        return connection

    def _columns(self, cursor: Any) -> Iterator[pl.DataFrame]:
        cursor.execute("SELECT 10 ^ scale(1::money::numeric)")
        convert = partial(_from_postgres, cents=cursor.fetchall()[0][0])
        self._execute(cursor)
        for batch in ahead(cursor.fetch_record_batch()):
            yield by_position(map(convert, batch.schema, batch.columns))

    def _rows(self, cursor: Any) -> Iterator[pl.DataFrame]:
        is_mysql = self.url.get_backend_name() in ("mysql", "mariadb")
        in_utc = [is_mysql and code == _MYSQL_TIMESTAMP for code in self._execute(cursor)]
        while rows := cursor.fetchmany(BATCH_CELLS // len(self.names) // 4):
            columns = zip(map(from_values, zip(*rows, strict=True)), in_utc, strict=True)
            yield by_position(
                each.dt.replace_time_zone("UTC") if is_utc and each.dtype == pl.Datetime else each
                for each, is_utc in columns
            )

    def _execute(self, cursor: Any) -> list[object]:
        """Returns the driver's code for each column's type."""
        cursor.execute(self.query)
        self.names = [each[0] for each in cursor.description]
        return [each[1] for each in cursor.description]


def _from_postgres(field: pa.Field, array: pa.Array, cents: float) -> pl.Series:
    """Mends what Arrow's driver hands over as PostgreSQL stores it."""
    kind = field.metadata[b"POSTGRESQL:type"].decode()
    if kind == "money":
        return from_arrow(array).cast(pl.Decimal(38, 4)) / int(cents)
    if kind in _INFINITY:
        counts = from_arrow(array.view(f"int{array.type.bit_width}"))
        return from_arrow(
            counts.replace(_INFINITY[kind], -_INFINITY[kind]).to_arrow().view(array.type)
        )
    if kind == "numeric":
        digits = from_arrow(array.storage)
        is_exact = digits.str.strip_chars("-0.").str.len_bytes() <= 15  # else a code, and no figure
        return digits.cast(pl.Float64, strict=False) if is_exact.all() else digits
    return from_arrow(array)
