"""Tables whose columns have names and types: Parquet files, query results and data frames.

The column names count as row 1, as they would in a spreadsheet.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from numbers import Number
from typing import Any, cast
from uuid import UUID

import polars as pl
import pyarrow as pa

from wearplan._input.files.layout import HEAD_ROWS, CellGrid, Extent, as_text, numbered

BATCH_CELLS = 1_000_000

_MIXED = pl.Struct({"text": pl.String, "is_number": pl.Boolean})  # a column of several types


@dataclass(frozen=True)
class TypedRows:
    names: Sequence[str]
    batches: Callable[[], Iterable[pl.DataFrame]]  # their columns are named "0", "1", ...

    def grid(self, form: str) -> CellGrid:
        head = [list(self.names)]
        if (first := next(iter(self.batches()), None)) is not None:
            texts = pl.DataFrame([as_text(_unmixed(each)) for each in first.head(HEAD_ROWS)])
            head += map(list, texts.fill_null("").rows())
        return CellGrid(form, head, self._numbered, prefers_point=True)

    def _numbered(self, extent: Extent) -> Iterator[pl.DataFrame]:
        row = 2
        for batch in self.batches():
            columns = (_unmixed(each, at in extent.numbers) for at, each in enumerate(batch))
            yield numbered(by_position(columns), row).slice(max(extent.first_row - row, 0))
            row += batch.height

    def digest(self) -> str:
        """The same for the same rows in any order, since a query promises none."""
        total = sum(batch.hash_rows().cast(pl.Int128).sum() for batch in self.batches())
        return hashlib.sha256(repr((list(self.names), total)).encode()).hexdigest()


def by_position(columns: Iterable[pl.Series]) -> pl.DataFrame:
    """Headers may be blank or doubled, and a frame's names may not."""
    return pl.DataFrame([column.alias(str(at)) for at, column in enumerate(columns)])


def packed(batches: Iterable[pl.DataFrame]) -> Callable[[], Iterator[pl.DataFrame]]:
    """Keeps them compressed, to be read again: a long log would otherwise be in memory twice."""
    kept = [each.write_ipc_stream(None, compression="lz4").getvalue() for each in batches]
    return lambda: map(pl.read_ipc_stream, kept)


def from_arrow(array: pa.Array | pa.ChunkedArray) -> pl.Series:
    """Also for the types and values that Polars lacks."""
    if isinstance(array.type, pa.BaseExtensionType):
        return from_values(array.to_pylist())
    if pa.types.is_interval(array.type):
        spans = [
            each and timedelta(30 * each.months + each.days, each.nanoseconds / 1e9)
            for each in array.to_pylist()
        ]
        return pl.Series(spans, dtype=pl.Duration)
    if pa.types.is_decimal256(array.type):
        array = array.cast(pa.string()).cast(pa.float64())
    if pa.types.is_time64(array.type):
        since_midnight = from_arrow(array.cast(pa.int64()).cast(pa.duration(array.type.unit)))
        if (since_midnight == timedelta(hours=24)).any():
            return since_midnight
    if pa.types.is_timestamp(array.type) and array.type.tz:  # Polars may not know the zone
        array = array.cast(pa.timestamp(array.type.unit, "UTC"))
    return plainly_typed(cast(pl.Series, pl.from_arrow(array)))


def from_values(values: Any) -> pl.Series:
    """Python's objects. Where they are of several types, as SQLite allows, all become text."""
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        array = None
    if array is not None and not isinstance(array.type, pa.BaseExtensionType):
        return from_arrow(array)
    if any(map(_is_blank, values)):
        return from_values([None if _is_blank(value) else value for value in values])
    cells = {"text": map(_text, values), "is_number": (isinstance(v, Number) for v in values)}
    return pl.DataFrame({k: list(v) for k, v in cells.items()}, _MIXED.to_schema()).to_struct()


def _is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def _unmixed(column: pl.Series, among_numbers: bool = False) -> pl.Series:
    """A stored number gets its exponent, as `CellGrid` asks."""
    if column.dtype != _MIXED:
        return column
    text, is_number = column.struct.unnest().rename({"text": column.name})
    if not among_numbers:
        return text
    return text.zip_with(~is_number | text.str.contains("[eEnN]").fill_null(True), text + "e0")


def _text(value: object) -> str | None:
    if value is None or (isinstance(value, float) and str(value) == "nan"):
        return None
    if isinstance(value, bytes) and len(value) == 16:
        return str(UUID(bytes=value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def plainly_typed(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Object:
        return from_values(column.to_list())
    if column.dtype == pl.Date:  # Databases know infinity, which Polars cannot show.
        return column.clip(date.min, date.max)
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_unit != "ns":
        ends = pl.Series([datetime.min, datetime.max], dtype=pl.Datetime(column.dtype.time_unit))
        return column.to_physical().clip(*ends.to_physical()).cast(column.dtype)
    is_text = column.dtype in (pl.Categorical, pl.Enum, pl.Null)
    return column.cast(pl.String) if is_text else column
