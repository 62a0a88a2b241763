"""CSV and TSV files, with any usual separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from io import StringIO
from itertools import chain, islice
from pathlib import Path

import polars as pl

from wearplan._input.files.findings import UnreadableError, refuse_too_many
from wearplan._input.files.layout import HEAD_ROWS, CellGrid, Extent, numbered
from wearplan._input.settings import limits
from wearplan._input.settings.encoding import UndecodableError, encoding_of
from wearplan._input.sources.records import BATCH_CELLS, by_position, packed

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SPARE = 2  # fields read beyond the header's, to notice rows that are too long


def delimited_grids(path: Path, code_page: str | None) -> list[CellGrid]:
    """The file as each separator splits it. The header will tell which is right."""
    data = path.read_bytes()
    refuse_too_many(data.count(b"\n") - HEAD_ROWS)
    try:
        encoding = encoding_of(data, code_page)
    except UndecodableError as error:
        raise UnreadableError(str(error), error.line) from None
    text = next(_TextFile(path, encoding, ",").blocks(), "")
    if not text.strip():
        raise UnreadableError("the file is empty: export it again, or remove it")
    declared = re.match(r'"?sep=([ -~\t])"?\W*\n', text, flags=re.IGNORECASE)
    separators = [declared[1]] if declared else [each for each in _SEPARATORS if each in text]
    return [_TextFile(path, encoding, each).grid() for each in separators or [","]]


@dataclass(frozen=True)
class _TextFile:
    path: Path
    encoding: str
    separator: str

    def grid(self) -> CellGrid:
        head: list[list[str]] = []
        with suppress(csv.Error):  # it is met again, and reported, when the rows are read
            head += islice(self._rows(strict=False), HEAD_ROWS)
        parse = cache(lambda extent: packed(self._batches(extent)))  # for all passes over them
        between = _SEPARATORS.get(self.separator, repr(self.separator))
        form = f"{self.encoding}, separated by {between}"
        return CellGrid(
            form, head, lambda extent: parse(extent)(), prefers_point=self.separator == ","
        )

    def blocks(self) -> Iterator[str]:
        """Whole lines, about a megabyte at a time."""
        with self.path.open(encoding=self.encoding) as file:
            while block := file.read(limits.MEGABYTE):
                if len(rest := file.readline(limits.LINE_BYTES)) == limits.LINE_BYTES:
                    limit = limits.size(limits.LINE_BYTES)
                    raise UnreadableError(f"a line is over the limit of {limit}: is this a table?")
                yield (block + rest).removeprefix("\ufeff")

    def _rows(self, strict: bool, skipped: int = 0) -> Iterator[list[str]]:
        between = re.escape(self.separator)
        # A strict reader would refuse spaces after a closing quote.
        padding = re.compile(f'(?m)"(?<=[^"\\n{between}]") +(?=$|{between})')
        lines = chain.from_iterable(StringIO(padding.sub('"', each)) for each in self.blocks())
        read = partial(csv.reader, lines, delimiter=self.separator, skipinitialspace=True)
        list(islice(read(), skipped))  # A title may have stray quotes.
        return read(strict=strict)

    def _batches(self, extent: Extent) -> Iterator[pl.DataFrame]:
        row, width = extent.first_row, extent.width + _SPARE
        # Polars takes one text a row many times quicker than a list. No \r is left in a cell.
        rows = map("\r".join, self._rows(strict=True, skipped=row - 1))
        while True:
            batch: list[str] = []
            try:
                batch += islice(rows, BATCH_CELLS // width)
            except csv.Error as error:
                raise UnreadableError(
                    f'a quote (") opens a cell and does not close it ({error}): '
                    'close it, and double each quote inside a cell ("")',
                    row + len(batch),
                ) from None
            if not batch:
                return
            cells = pl.Series(batch).str.split_exact("\r", width - 1).struct.unnest()
            yield numbered(by_position(cells), row)
            row += len(batch)
