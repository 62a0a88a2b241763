"""Excel workbooks. openpyxl keeps error cells and row numbers, which faster readers lose."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from wearplan._input.files.findings import UnreadableError
from wearplan._input.files.layout import HEAD_ROWS, UNCOMPUTED, Extent, Grid, numbered
from wearplan._input.settings import limits

_SHEET_ROWS = 1_048_576
_ESCAPED = re.compile("_x(00[01][0-9A-Fa-f])_")  # how a workbook stores a control character
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def workbook_grids(path: Path) -> list[Grid]:
    """A grid for each sheet."""
    with _refusing_damage():
        book = _Book.inspect(path)
        with book.open(values=True) as values, book.open(values=False) as formulas:
            return [
                Grid(
                    f"sheet {sheet.title!r}",
                    list(islice(book.rows(values, formulas, sheet.title), HEAD_ROWS)),
                    cache(partial(book.batches, sheet.title)),
                    sheet=sheet.title,
                    hidden=sheet.sheet_state != "visible",
                )
                for sheet in values.worksheets
            ]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except (UnreadableError, PermissionError):
        raise
    except Exception as error:  # a damaged file fails anywhere in the zip and XML readers
        raise UnreadableError(
            f"this is not a readable .xlsx workbook ({str(error)[:100]}): "
            "open it in Excel and save it as .xlsx, without a password"
        ) from None


@dataclass(frozen=True)
class _Book:
    path: Path
    has_formulas: bool
    never_calculated: bool  # a program wrote it, with 0 in place of each formula's result

    @classmethod
    def inspect(cls, path: Path) -> "_Book":
        with zipfile.ZipFile(path) as archive:
            # zipfile unpacks no more than a part declares, so the sum can be trusted.
            size = sum(part.file_size for part in archive.infolist())
            if size > limits.WORKBOOK_BYTES:
                raise UnreadableError(
                    f"the workbook unpacks to {limits.size(size)}, over the limit of "
                    f"{limits.size(limits.WORKBOOK_BYTES)}: save the table as CSV or Parquet"
                )
            sheets = [name for name in archive.namelist() if "worksheets/" in name]
            books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            return cls(
                path,
                any(_holds(archive, name, _FORMULA) for name in sheets),
                any(_holds(archive, name, re.compile(b'fullCalcOnLoad="1"')) for name in books),
            )

    @contextmanager
    def open(self, *, values: bool) -> Iterator[Any]:
        """The workbook with its values, or with its formulas; None if it has none."""
        from openpyxl import load_workbook

        if not values and not self.has_formulas:
            yield None
            return
        with self.path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=values, keep_links=False)
            with closing(book):
                yield book

    def batches(self, title: str, extent: Extent) -> list[pl.DataFrame]:
        frames, row = [], extent.first_row
        schema = dict.fromkeys(map(str, range(extent.width)), pl.String)
        with (
            _refusing_damage(),
            self.open(values=True) as values,
            self.open(values=False) as formulas,
        ):
            rows = islice(self.rows(values, formulas, title, extent), row - 1, None)
            while batch := list(islice(rows, 500_000 // extent.width)):
                frames.append(numbered(pl.DataFrame(batch, schema, orient="row"), row))
                row += len(batch)
        return frames

    def rows(
        self, values: Any, formulas: Any, title: str, extent: Extent | None = None
    ) -> Iterator[list[str]]:
        width = extent.width if extent else None
        written = _cells(formulas[title], width) if formulas else None
        for cells in _cells(values[title], width):
            texts = [_text(cell, at, extent) for at, cell in enumerate(cells)]
            for at, source in enumerate(next(written) if written else ()):
                if source.data_type == "f" and self._lacks_result(cells[at]):
                    texts[at] = UNCOMPUTED
            yield texts + [""] * ((width or 0) - len(texts))

    def _lacks_result(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")  # "str": the result is empty text
        return self.never_calculated and cell.value == 0


def _holds(archive: zipfile.ZipFile, name: str, pattern: re.Pattern[bytes]) -> bool:
    with archive.open(name) as part:
        tail = b""
        while block := part.read(1 << 20):
            if pattern.search(tail + block):
                return True
            tail = block[-32:]
    return False


def _cells(sheet: Any, width: int | None) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a size that cuts the table short
    return islice(sheet.iter_rows(max_col=width), _SHEET_ROWS)


def _text(cell: Any, at: int, extent: Extent | None) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time | timedelta):
        return _time_text(value, cell.number_format)
    if isinstance(value, str | bool):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), str(value))
    if extent and at in extent.percents and "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
        value = round(100 * value, 12)
    text = repr(value).removesuffix(".0")
    if extent and at in extent.numbers:
        return f"{text}e0" if "." in text and "e" not in text else text
    # A code typed as 00123 is stored as 123, with a format that shows the zeros.
    return text.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else text


def _time_text(value: date | time | timedelta, number_format: str) -> str:
    if isinstance(value, datetime) and value.date() in (date(1900, 1, 1), date(1904, 1, 2)):
        value = value - datetime.combine(value.date(), time()) + timedelta(days=1)  # from 24:00
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    shown = re.sub(r'\[.*?\]|".*?"', "", number_format.lower())
    if isinstance(value, datetime) and value.time() == time() and "h" not in shown:
        is_month = value.day == 1 and "y" in shown and "d" not in shown  # typed as Jan 2026
        return f"{value:%Y-%m}" if is_month else f"{value:%Y-%m-%d}"
    return str(value)
