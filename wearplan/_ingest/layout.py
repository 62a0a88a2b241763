"""Where in a grid a table stands, and what is known about the plant while it is looked for."""

from dataclasses import dataclass, field
from functools import cached_property

from wearplan._ingest.grid import Extent, Grid
from wearplan._ingest.headers import Headers, Match
from wearplan._names import clean_name
from wearplan._settings import Settings
from wearplan._tables import Table


@dataclass(frozen=True)
class Context:
    table: Table
    settings: Settings
    this_year: int  # gives two-digit years their century
    products: frozenset[str]  # of the tables read so far

    @cached_property
    def headers(self) -> Headers:
        return Headers(self.table, self.settings.columns.get(self.table.name, {}))

    @cached_property
    def names(self) -> frozenset[str]:
        """Names that are data, even where they look like a label such as Total."""
        machines = self.settings.machine
        parts = (component.name for machine in machines for component in machine.component)
        return self.products | {machine.name for machine in machines} | set(parts)


@dataclass
class Layout:
    grid: Grid
    header_row: int  # from 1; the last one, where the header takes several
    header: list[str]
    match: Match
    joined: dict[str, tuple[int, str]] = field(
        default_factory=dict
    )  # column -> a second cell, and the text between
    across: str | None = None  # in wide demand: the column whose values are headers
    labels: dict[int, str] = field(default_factory=dict)  # those values, by position

    @property
    def positions(self) -> dict[str, int]:
        return self.match.positions

    @property
    def used(self) -> list[int]:
        return sorted(
            {*self.positions.values(), *self.labels, *(at for at, _ in self.joined.values())}
        )

    def extent(self, table: Table) -> Extent:
        numbers = {at for name, at in self.positions.items() if table.column(name).holds.is_number}
        return Extent(self.header_row + 1, len(self.header), frozenset(numbers | set(self.labels)))


def cells_below(grid: Grid, row: int, position: int) -> list[str]:
    """A sample of a column: its filled cells in the grid's head, after `row`."""
    cells = (clean_name(each[position]) for each in grid.head[row:] if position < len(each))
    return [cell for cell in cells if cell]


def mostly(truths: list[bool]) -> bool:
    return sum(truths) * 2 > len(truths)
