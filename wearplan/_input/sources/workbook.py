"""Excel workbooks. openpyxl keeps error cells and row numbers, which faster readers lose."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from wearplan._input.files.findings import UnreadableError
from wearplan._input.files.layout import HEAD_ROWS, UNCOMPUTED, CellGrid, Extent, numbered
from wearplan._input.settings import limits

_SHEET_ROWS = 1_048_576
_ESCAPED = re.compile("_x(00[01][0-9A-Fa-f])_")  # how a workbook stores a control character


def workbook_grids(path: Path) -> list[CellGrid]:
    """A grid for each sheet."""
    with _refusing_damage():
        book = _Workbook(path)
        return [
            CellGrid(
                f"sheet {sheet.title!r}",
                list(islice(book.rows(sheet.title), HEAD_ROWS)),
                cache(partial(book.batches, sheet.title)),
                sheet=sheet.title,
                hidden=sheet.sheet_state != "visible",
            )
            for sheet in book.values.worksheets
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


class _Workbook:
    """A workbook's values and, if it has any, its formulas. It holds no file open."""

    def __init__(self, path: Path) -> None:
        from openpyxl import load_workbook

        with zipfile.ZipFile(path) as archive:
            # zipfile unpacks no more than a part declares, so the sum can be trusted.
            size = sum(part.file_size for part in archive.infolist())
            if size > limits.WORKBOOK_BYTES:
                raise UnreadableError(
                    f"the workbook unpacks to {limits.size(size)}, over the limit of "
                    f"{limits.size(limits.WORKBOOK_BYTES)}: save the table as CSV or Parquet"
                )
            has_formulas = _holds(archive, "worksheets/", rb"<(\w+:)?f[ >/]")
            # Then a program wrote it, with 0 in place of each formula's result.
            self._never_calculated = _holds(archive, "workbook.xml", b'fullCalcOnLoad="1"')
        data, load = path.read_bytes(), partial(load_workbook, read_only=True, keep_links=False)
        self.values = load(BytesIO(data), data_only=True)
        self._formulas = load(BytesIO(data)) if has_formulas else None

    def batches(self, title: str, extent: Extent) -> list[pl.DataFrame]:
        frames, row = [], extent.first_row
        schema = dict.fromkeys(map(str, range(extent.width)), pl.String)
        with _refusing_damage():
            rows = islice(self.rows(title, extent), row - 1, None)
            while batch := list(islice(rows, 500_000 // extent.width)):
                frames.append(numbered(pl.DataFrame(batch, schema, orient="row"), row))
                row += len(batch)
        return frames

    def rows(self, title: str, extent: Extent | None = None) -> Iterator[list[str]]:
        width = extent.width if extent else None
        written = _cells(self._formulas[title], width) if self._formulas else None
        for cells in _cells(self.values[title], width):
            texts = [_text(cell, at, extent) for at, cell in enumerate(cells)]
            for at, source in enumerate(next(written) if written else ()):
                if source.data_type == "f" and self._lacks_result(cells[at]):
                    texts[at] = UNCOMPUTED
            yield texts + [""] * ((width or 0) - len(texts))

    def _lacks_result(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")  # "str": the result is empty text
        return self._never_calculated and cell.value == 0


def _holds(archive: zipfile.ZipFile, in_name: str, pattern: bytes) -> bool:
    """Whether any part with such a name has the pattern."""
    for name in (each for each in archive.namelist() if in_name in each):
        with archive.open(name) as part:
            tail = b""
            while block := part.read(1 << 20):
                if re.search(pattern, tail + block):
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
