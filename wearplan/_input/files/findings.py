"""Collects the findings on one file, and keeps a flood of like ones short."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import counted, listing
from wearplan._input.settings import limits

SHOWN = 20  # findings of one kind; the rest are counted

Row = dict[str, Any]


class UnreadableError(Exception):
    """A source cannot be read any further."""

    def __init__(self, reason: str, row_number: int | None = None) -> None:
        super().__init__(reason)
        self.row_number = row_number


class UnreachableError(OSError):
    """A database could not be reached, or did not answer in time. It may on another try."""


def refuse_too_many(rows: int) -> None:
    """Called as soon as a source can tell that it has so many."""
    if rows > limits.ROWS:
        limit = f"{limits.ROWS:,} rows"
        raise UnreadableError(f"the table is over the limit of {limit}: leave out the oldest")


@dataclass
class Origin:
    """What findings call a table's source. The staged rows of several files are numbered on."""

    name: str
    parts: dict[int, str] = field(default_factory=dict)  # the rows before a file, and its name

    def place(self, row: int | None) -> tuple[str, int | None]:
        """The file that holds a staged row, and the row's number there."""
        if not (row and self.parts):
            return self.name, row
        before = max(each for each in self.parts if each < row)
        return self.parts[before], row - before

    def finding(
        self, severity: Severity, message: str, row: int | None = None, column: str | None = None
    ) -> Finding:
        return Finding(severity, message, *self.place(row), column)


@dataclass
class FileFindings:
    origin: Origin
    _findings: list[Finding] = field(default_factory=list)
    _counts: Counter[tuple[Severity, str | None, Hashable]] = field(default_factory=Counter)
    _notes: dict[tuple[Severity, str | None, str], list[pl.Series]] = field(default_factory=dict)

    def add(
        self, severity: Severity, message: str, row: int | None = None, column: str | None = None
    ) -> None:
        self._findings.append(self.origin.finding(severity, message, row, column))

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Makes an error of whatever ends the reading."""
        try:
            yield
        except UnreadableError as error:
            self.add("error", str(error), error.row_number)
        except UnreachableError:
            raise
        except OSError as error:
            remedy = "check its name and permissions"
            self.add("error", f"the file cannot be opened ({error.strerror}): {remedy}")

    def each(
        self,
        severity: Severity,
        rows: pl.DataFrame,
        column: str | None,
        say: Callable[[Row], str],
        kind: Hashable = None,
    ) -> None:
        """A finding for each row. `rows` has a row_number, and may have a header for each."""
        key = (severity, column, kind)
        for row in rows.head(max(SHOWN - self._counts[key], 0)).iter_rows(named=True):
            self.add(severity, say(row), row["row_number"], row.get("header", column))
        self._counts[key] += rows.height

    def note(
        self, severity: Severity, rows: pl.DataFrame, what: str, column: str | None = None
    ) -> None:
        """One finding for all rows of which `what` is true. `{rows}` in it becomes their count."""
        if rows.height:
            self._notes.setdefault((severity, column, what), []).append(rows["row_number"])

    @property
    def findings(self) -> list[Finding]:
        found = list(dict.fromkeys(self._findings))  # `where` may have read a cell before
        for (severity, column, _), count in self._counts.items():
            if count > SHOWN:
                message = f"{count - SHOWN:,} more like the first {SHOWN}, {count:,} in all"
                found.append(self.origin.finding(severity, message, None, column))
        for (severity, column, what), parts in self._notes.items():
            rows = pl.concat(parts).unique(maintain_order=True)
            message = what.replace("{rows}", counted(len(rows), "row"))
            if len(rows) > 1:
                message += f" (rows {listing(rows.head(8))}{', ...' if len(rows) > 8 else ''})"
            found.append(self.origin.finding(severity, message, rows[0], column))
        return found
