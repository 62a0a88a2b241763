"""Which cell of a header row is which column of a table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from wearplan._ingest.aliases import ranks
from wearplan._names import clean_name, listing, quote, squash
from wearplan._tables import Column, Holds, Table

_UNIT = re.compile(
    r"\s*[(\[]([^()\[\]]*)[)\]]\s*$|[ _](?:in[ _])?(h|hrs|hours|eur|usd|pcs|min|minutes|sec|seconds|\W)$",
    re.I,
)
_NOT_HOURS = re.compile(
    r"\b(min|mins|minutes?|minuten|s|secs?|seconds?|sek|ms|d|days?|shifts?)\b|/\s*h", re.I
)
_SCALED = re.compile(r"000|\b100\b|\b(k|thousands?|tsd|millions?|mio|cents?|year|p\.a)\b", re.I)


@dataclass
class Match:
    """The columns found in one row."""

    positions: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)  # column -> equally good cells
    passed_over: dict[int, str] = field(default_factory=dict)  # cell -> the column it might be


@dataclass(frozen=True)
class Headers:
    table: Table
    mapping: Mapping[str, str]  # from [columns.TABLE]; an empty header turns a column off

    @cached_property
    def _ranks(self) -> dict[str, dict[str, int]]:
        """Column -> squashed header -> rank. A mapped header belongs to its column alone."""
        mapped = {
            c.name: squash(self.mapping[c.name])
            for c in self.table.columns
            if c.name in self.mapping
        }
        found = {}
        for column in self.table.columns:
            usual = ranks(self.table.name, column.name).items()
            found[column.name] = {name: rank for name, rank in usual if name not in mapped.values()}
        return found | {column: {name: 0} if name else {} for column, name in mapped.items()}

    def match(self, cells: list[str]) -> Match:
        names = [(squash(cell), squash(_UNIT.sub("", cell))) for cell in map(clean_name, cells)]
        match = Match()
        for column, known in self._ranks.items():
            found = {
                at: known.get(whole, known.get(bare)) for at, (whole, bare) in enumerate(names)
            }
            ranked = {at: rank for at, rank in found.items() if rank is not None}
            if not ranked:
                continue
            best = [at for at, rank in ranked.items() if rank == min(ranked.values())]
            best = [at for at in best if clean_name(cells[at]) == self.mapping.get(column)] or best
            match.positions[column] = best[0]
            match.passed_over |= {
                at: column for at, rank in ranked.items() if rank == 1 and at not in best
            }
            if len(best) > 1:
                match.rivals[column] = best
        return match

    def missing(self, found: Mapping[str, object]) -> list[str]:
        """The columns that a file must have and `found` lacks."""
        needed = [c.name for c in self.table.columns if c.required or self.mapping.get(c.name)]
        pairs = [pair for pair in self.table.either if not {*pair} & {*found, *needed}]
        return [name for name in needed if name not in found] + [
            " or ".join(pair) for pair in pairs
        ]

    def remedy(self, column: str, header: str = "HEADER") -> str:
        """The key that settles which header a column has."""
        return f'{column} = "{header}" under [columns.{self.table.name}] in plant.toml'

    def rivalry(self, column: str, headers: list[str]) -> str:
        both = f"{listing(map(quote, headers))} could each be the {column} column"
        if len(set(headers)) == 1:
            return f"{both}: rename all but one"
        return f"{both}: choose with {self.remedy(column, headers[0])}"


def unit_of(header: str) -> str:
    found = _UNIT.search(header)
    return found[1] or found[2] or "" if found else ""


def wrong_unit(column: Column, unit: str) -> str | None:
    """Why numbers in this unit would be misread, if they would."""
    if column.holds is Holds.HOURS and _NOT_HOURS.search(unit):
        return f"the unit is {quote(unit)}, and times are read as hours: convert the column"
    is_share = "%" in unit and column.name.endswith("cost")
    if column.holds.is_number and (_SCALED.search(unit) or is_share):
        return f"the unit is {quote(unit)}, and values are read unscaled, for one unit and period: convert the column"
    return None
