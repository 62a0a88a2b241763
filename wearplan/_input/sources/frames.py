"""Polars, pandas and Arrow tables that the caller holds in memory."""

from collections.abc import Mapping
from typing import Any

import polars as pl
import pyarrow as pa

from wearplan._input.files.findings import UnreadableError, refuse_too_many
from wearplan._input.sources.records import (
    BATCH_CELLS,
    TypedRows,
    by_position,
    from_arrow,
    from_values,
    plainly_typed,
)


def rereadable(tables: Mapping[str, Any]) -> dict[str, object]:
    """A stream yields its rows once, and a second try would take it for an empty table."""
    return {name: pa.table(each) if _is_stream(each) else each for name, each in tables.items()}


def _is_stream(table: object) -> bool:
    return hasattr(table, "__arrow_c_stream__") and not hasattr(table, "__len__")


def frame_records(table: Any) -> TypedRows:
    names, columns = _columns(table.collect() if isinstance(table, pl.LazyFrame) else table)
    frame = by_position(columns)
    refuse_too_many(frame.height)
    return TypedRows(names, lambda: frame.iter_slices(BATCH_CELLS // max(frame.width, 1)))


def _columns(table: Any) -> tuple[list[str], list[pl.Series]]:
    import pandas as pd

    if isinstance(table, pl.DataFrame):
        return table.columns, list(map(plainly_typed, table))
    if isinstance(table, pd.DataFrame):
        # An index is data only where it has a name, as after `set_index` or `groupby`.
        levels = [name for name in table.index.names if name is not None and name not in table]
        table = table.reset_index(levels) if levels else table
        columns = (table.iloc[:, at] for at in range(table.shape[1]))
        return list(map(str, table.columns)), list(map(from_values, columns))
    is_column = isinstance(table, pl.Series | pd.Series | pa.ChunkedArray)
    if is_column or not hasattr(table, "__arrow_c_stream__"):
        kind = type(table).__name__
        raise UnreadableError(f"a {kind} is not a table: pass a Polars, pandas or Arrow table")
    arrow = pa.table(table)
    return arrow.column_names, list(map(from_arrow, arrow.columns))
