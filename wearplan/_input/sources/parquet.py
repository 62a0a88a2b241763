"""Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from wearplan._input.files.findings import UnreadableError, refuse_too_many
from wearplan._input.files.layout import CellGrid
from wearplan._input.settings import limits
from wearplan._input.sources.records import BATCH_CELLS, TypedRows, by_position, from_arrow


def parquet_grids(path: Path) -> list[CellGrid]:
    with _open(path) as file:
        refuse_too_many(file.metadata.num_rows)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        if sum(group.total_byte_size for group in groups) > limits.FILE_BYTES:
            raise UnreadableError(
                f"the file unpacks to over the limit of {limits.size(limits.FILE_BYTES)}: "
                "leave out old rows and unused columns"
            )
        return [TypedRows(file.schema_arrow.names, partial(_batches, path)).grid("Parquet")]


@contextmanager
def _open(path: Path) -> Iterator[pq.ParquetFile]:
    with path.open("rb") as source:
        try:
            yield pq.ParquetFile(source)
        except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
            reason = f"this is not a readable Parquet file ({str(error)[:100]}): export it again"
            raise UnreadableError(reason) from None


def _batches(path: Path) -> Iterator[pl.DataFrame]:
    with _open(path) as file:
        for batch in file.iter_batches(BATCH_CELLS // max(len(file.schema_arrow), 1)):
            yield by_position(map(from_arrow, batch.columns))
