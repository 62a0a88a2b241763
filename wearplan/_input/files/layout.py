"""A source as a grid of cells, whatever its format, and where in it a table stands."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import polars as pl

from wearplan._domain.names import clean_name
from wearplan._input.files.dates import ORDERS, read_span, without_time
from wearplan._input.files.headers import HeaderMatch, Headers
from wearplan._input.settings import Settings
from wearplan._input.tables import Column, Holds, TableSpec

HEAD_ROWS = 200  # the header is looked for in these
UNCOMPUTED = "#UNCOMPUTED!"  # stands for a formula whose result was not saved


@dataclass(frozen=True)
class Extent:
    """The part of a grid that holds the table."""

    first_row: int
    width: int
    numbers: frozenset[int]  # the positions of columns of numbers
    percents: frozenset[int]  # those among them in which 25% is 25


@dataclass
class CellGrid:
    """`batches` yields frames of `row_number` and a column for each position: "0", "1", ...

    A column is text, unless the source gives it a type. A stored number that becomes text gets an
    exponent (`1.234e0`) in the columns of numbers, so that its point is no thousands mark.
    """

    form: str  # for the user: "UTF-8, separated by ';'"
    head: list[list[str]]  # the first rows, from row 1
    batches: Callable[[Extent], Iterable[pl.DataFrame]]
    sheet: str | None = None
    hidden: bool = False
    prefers_point: bool = False  # written by a program, or with commas between the fields

    def __post_init__(self) -> None:
        self.head = [list(map(clean_name, row)) for row in self.head]

    def below(self, row: int, position: int) -> list[str]:
        """A sample of a column: its filled cells in the head, after `row`."""
        cells = (each[position] for each in self.head[row:] if position < len(each))
        return list(filter(None, cells))


def numbered(frame: pl.DataFrame, first_row: int) -> pl.DataFrame:
    return frame.with_row_index("row_number", first_row).cast({"row_number": pl.Int32})


def as_text(column: pl.Series, among_numbers: bool = False) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        return as_text(column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)) + "Z"
    if column.dtype == pl.Duration:
        minutes = column.dt.total_minutes()
        parts = (minutes // 60, minutes % 60, column.dt.total_seconds() % 60)
        hour, minute, second = (part.cast(pl.String).str.zfill(2) for part in parts)
        return hour + ":" + minute + ":" + second
    try:
        text = column.cast(pl.String)
    except pl.exceptions.PolarsError:  # lists and bytes: an error only if the column is used
        return pl.repeat("#VALUE!", len(column), eager=True).alias(column.name)
    if not column.dtype.is_numeric():
        return text
    text = text.str.strip_suffix(".0")
    return text.zip_with(text.str.contains("[eNn]"), text + "e0") if among_numbers else text


@dataclass(frozen=True)
class TableContext:
    """What is known of the plant while one of its tables is read."""

    table: TableSpec
    settings: Settings
    as_of: datetime
    products: frozenset[str]  # of the tables read so far
    names: frozenset[str]  # all that are data, even where they look like a label such as Total

    @cached_property
    def headers(self) -> Headers:
        return Headers(self.table, self.settings.columns.get(self.table.name, {}))

    @property
    def this_year(self) -> int:
        return self.as_of.year

    def is_date(self, cell: str) -> bool:
        return any(read_span(without_time(cell), order, self.this_year) for order in ORDERS)

    def product_headed(self, header: str) -> str | None:
        """The product that a header names. As in every header, case and spacing do not count."""
        return header if header in self.products else self._loosely.get(_loose(header))

    @cached_property
    def _loosely(self) -> dict[str, str]:
        spellings = Counter(map(_loose, self.products))
        return {_loose(name): name for name in self.products if spellings[_loose(name)] == 1}


@dataclass
class Layout:
    """Where in a grid the table and its columns stand."""

    context: TableContext
    grid: CellGrid
    header_row: int  # from 1; the last one, where the header takes several; 0 without one
    header: list[str]
    match: HeaderMatch
    # A column that goes on in a second cell: that cell, and the text to put between them.
    joined: dict[str, tuple[int, str]] = field(default_factory=dict)
    sublocations: list[int] = field(default_factory=list)  # as Bin is beside Warehouse
    across: str | None = None  # in wide demand: the column whose values are headers
    labels: dict[int, str] = field(default_factory=dict)  # those values, by position

    def __post_init__(self) -> None:
        # A column that is named by its letter may lie past the header's last cell.
        lacking = max(self.positions.values(), default=0) + 1 - len(self.header)
        self.header = self.header + [""] * lacking

    @property
    def positions(self) -> dict[str, int]:
        return self.match.positions

    @property
    def columns(self) -> dict[Column, int]:
        return {self.context.table.column(name): at for name, at in self.positions.items()}

    @cached_property
    def names(self) -> list[str]:
        """A column without a header goes by its letter."""
        return [cell or letter_of(at) for at, cell in enumerate(self.header)]

    @property
    def used(self) -> list[int]:
        joined = (at for at, _ in self.joined.values())
        return sorted({*self.positions.values(), *self.labels, *self.sublocations, *joined})

    def extent(self) -> Extent:
        holds = {at: column.holds for column, at in self.columns.items()}
        numbers = frozenset(at for at in holds if holds[at].is_number).union(self.labels)
        percents = frozenset(at for at in holds if holds[at] is Holds.PERCENT)
        # Spreadsheets pad a header with empty cells, at times by the thousand.
        named = max(*self.used, *(at for at, cell in enumerate(self.header) if cell), 0) + 1
        width = min(len(self.header), named + 1) if self.header_row else len(self.header)
        return Extent(self.header_row + 1, width, numbers, percents)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Numbers and dates stay typed where the table wants them. What else it reads is text."""
        extent = self.extent()
        wanted = {at: c.holds for c, at in self.columns.items() if c.name not in self.joined}
        for batch in self.grid.batches(extent):
            yield batch.with_columns(
                as_text(batch[str(at)], at in extent.numbers)
                for at in self.used
                if not (at in wanted and _is_ready(batch[str(at)], wanted[at]))
            )


def letter_of(position: int) -> str:
    """A for 0, and AA for 26."""
    return (letter_of(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def _is_ready(column: pl.Series, holds: Holds) -> bool:
    """NaN goes through text, to be a blank or an error as it is in a file."""
    if column.dtype.is_numeric():
        return holds.is_number and (not column.dtype.is_float() or column.is_finite().all())
    return holds.is_date and column.dtype in (pl.Date, pl.Datetime)


def _loose(name: str) -> str:
    return "".join(name.casefold().split())


def mostly(tests: Iterable[object]) -> bool:
    passed = [bool(test) for test in tests]
    return sum(passed) * 2 > len(passed)
