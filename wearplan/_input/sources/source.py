"""A source is anything with a name that yields a table's cells."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from wearplan._input.files.findings import UnreadableError
from wearplan._input.files.layout import CellGrid
from wearplan._input.settings import limits
from wearplan._input.sources.delimited import delimited_grids
from wearplan._input.sources.parquet import parquet_grids
from wearplan._input.sources.records import TypedRows
from wearplan._input.sources.workbook import workbook_grids

ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")


class TableSource(NamedTuple):
    """A file, a sheet, a query or a data frame. Nothing is read until it is asked for."""

    name: str  # what findings and the view `input_files` call it
    grids: Callable[[], list[CellGrid]]  # every way to see it as a table
    fingerprint: Callable[[], tuple[int | None, str]]  # a file's size, and a digest of the content


def file_source(name: str, path: Path, code_page: str | None = None) -> TableSource:
    """A file of any of the kinds that are read."""
    readers = {".xlsx": workbook_grids, ".xlsm": workbook_grids, ".parquet": parquet_grids}
    read = readers.get(path.suffix.lower()) or partial(delimited_grids, code_page=code_page)
    return TableSource(name, lambda: read(_fit(path)), lambda: _fingerprint(_fit(path)))


def fetched_source(name: str, form: str, fetch: Callable[[], TypedRows]) -> TableSource:
    """A query's result, or a data frame."""
    records = cache(fetch)
    return TableSource(name, lambda: [records().grid(form)], lambda: (None, records().digest()))


def _fingerprint(path: Path) -> tuple[int, str]:
    with path.open("rb") as file:
        return path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest()


def _fit(path: Path) -> Path:
    size = path.stat().st_size
    if not path.is_file():
        raise UnreadableError("this is a folder or a device: put one plain file in its place")
    if size > limits.FILE_BYTES:
        raise UnreadableError(
            f"{limits.size(size)} are over the limit of {limits.size(limits.FILE_BYTES)} a "
            "file: leave out the oldest rows"
        )
    return path
