"""A source is anything with a name that yields a table's cells."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

from wearplan._input.files.findings import UnreadableError
from wearplan._input.files.layout import Grid
from wearplan._input.settings import limits
from wearplan._input.sources.delimited import delimited_grids
from wearplan._input.sources.parquet import parquet_grids
from wearplan._input.sources.records import Records
from wearplan._input.sources.workbook import workbook_grids

ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")


class Source(Protocol):
    @property
    def name(self) -> str:
        """What findings and the view `input_files` call it."""

    def grids(self) -> list[Grid]:
        """Every way to see it as a table."""

    def fingerprint(self) -> tuple[int | None, str]:
        """Its size in bytes, if it is a file, and a digest that changes when it does."""


@dataclass(frozen=True)
class File:
    """A file of any of the kinds that are read."""

    name: str
    path: Path
    code_page: str | None = None

    def grids(self) -> list[Grid]:
        self._refuse_if_unfit()
        ending = self.path.suffix.lower()
        if ending in (".xlsx", ".xlsm"):
            return workbook_grids(self.path)
        if ending == ".parquet":
            return parquet_grids(self.path)
        return delimited_grids(self.path, self.code_page)

    def fingerprint(self) -> tuple[int, str]:
        self._refuse_if_unfit()
        with self.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            return file.tell(), digest

    def _refuse_if_unfit(self) -> None:
        size = self.path.stat().st_size
        if not self.path.is_file():
            raise UnreadableError("this is a folder or a device: put one plain file in its place")
        if size > limits.FILE_BYTES:
            raise UnreadableError(
                f"{limits.size(size)} are over the limit of {limits.size(limits.FILE_BYTES)} a "
                "file: leave out the oldest rows"
            )


@dataclass(frozen=True)
class Sheet:
    book: File
    grid: Grid

    @property
    def name(self) -> str:
        return f"{self.book.name}, sheet {self.grid.sheet}"

    def grids(self) -> list[Grid]:
        return [replace(self.grid, hidden=False)]

    def fingerprint(self) -> tuple[int, str]:
        return self.book.fingerprint()


@dataclass(frozen=True)
class Fetched:
    """A query's result, or a data frame."""

    name: str
    form: str
    fetch: Callable[[], Records]

    @cached_property
    def _records(self) -> Records:
        return self.fetch()

    def grids(self) -> list[Grid]:
        return [self._records.grid(self.form)]

    def fingerprint(self) -> tuple[None, str]:
        return None, self._records.digest()
