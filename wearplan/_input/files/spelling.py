"""Decides how a column writes its numbers or dates: the decimal mark, or the order of a date."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations

import polars as pl

from wearplan._domain.names import quote
from wearplan._input.files.cells import number_readings
from wearplan._input.files.dates import date_readings
from wearplan._input.files.findings import FileFindings, Row
from wearplan._input.files.layout import TableContext
from wearplan._input.files.rows import tidy
from wearplan._input.tables import Holds


@dataclass
class SpellingSurvey:
    """What the cells of one column say about the styles that it might be written in."""

    holds: Holds
    header: str
    context: TableContext
    readable: Counter[str] = field(default_factory=Counter)  # style -> values that it reads
    doubts: dict[tuple[str, str], Row] = field(default_factory=dict)  # read differently by a pair

    @property
    def key(self) -> str:
        """The setting that states the style."""
        return "date_order" if self.holds.is_date else "decimal"

    @property
    def setting(self) -> str | None:
        spelling = self.context.settings.spelling(self.context.table.name)
        return spelling.date_order if self.holds.is_date else spelling.decimal

    @property
    def best(self) -> list[str]:
        """The styles that read the most values."""
        most = max(self.readable.values(), default=0)
        return [style for style, count in self.readable.items() if count == most]

    def add(self, cells: pl.DataFrame) -> None:
        """Count a batch of `row_number` and `text`."""
        if cells["text"].dtype != pl.String:
            return
        if self.holds.is_number:
            distinct = cells.select("text").unique(maintain_order=True)
            readings = number_readings(tidy(distinct)["text"])
        else:
            readings = date_readings(cells["text"], self.context.this_year, self.setting)
        styles = readings.columns[1:]
        self.readable.update({style: readings[style].count() for style in styles})
        for one, other in combinations(styles, 2):
            differing = readings.filter(pl.col(one) != pl.col(other))
            if differing.height and (one, other) not in self.doubts:
                self.doubts[one, other] = _placed(differing.row(0, named=True), cells)

    def decide(
        self, neighbours: list["SpellingSurvey"], prefers_point: bool, report: FileFindings
    ) -> str | None:
        """The style to read the column in. `neighbours` are all columns of its file."""
        setting, best = self.setting, self.best
        ties = [doubt for pair, doubt in self.doubts.items() if {*pair} <= {*best}]
        if not self.doubts or not (ties or setting or len(best) == 1):
            return setting if setting in best else next(iter(best), None)
        doubt = (ties or list(self.doubts.values()))[0]
        alike = (each.best for each in neighbours if each.key == self.key)
        proven = {styles[0] for styles in alike if len(styles) == 1}
        of_file = proven.pop() if len(proven) == 1 else None
        usual = self._usual(doubt["text"], prefers_point)
        if usual and usual == of_file:
            style = usual  # a plainly written file stays so, whatever is set for the others
        else:
            likely = best if len(best) == 1 else [each for each in (of_file, usual) if each in best]
            style = setting or next(iter(likely), None) or ""
        self._report(style, doubt, style == usual == ".", report)
        return style or best[0]

    def _usual(self, text: str, prefers_point: bool) -> str | None:
        if self.holds.is_date:
            return "dmy" if "." in text else None  # nobody writes 01.31.2026
        return "." if prefers_point and "." in text else None

    def _report(self, style: str, doubt: Row, is_plain: bool, report: FileFindings) -> None:
        place, text = (doubt["row_number"], doubt.get("header", self.header)), quote(doubt["text"])
        if not style:
            readings = {each: doubt[each] for each in self.best if doubt[each] is not None}
            options = " or ".join(f'{_shown(v)} ({self.key} = "{k}")' for k, v in readings.items())
            message = f"{text} is ambiguous, and no other cell settles it: it may be {options}"
            report.add("error", f"{message}. Set {self.key} under [input] in plant.toml", *place)
        elif doubt[style] is not None and not is_plain:
            message = f'read with {self.key} = "{style}", so {text} is {_shown(doubt[style])}'
            report.add("info", message, *place)


def _placed(doubt: Row, cells: pl.DataFrame) -> Row:
    """With the row of the first cell that holds the doubtful text."""
    there = tidy(cells).filter(pl.col("text").str.contains(doubt["text"], literal=True))
    exact = there.filter(pl.col("text") == doubt["text"])
    return (exact if exact.height else there).row(0, named=True) | doubt


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
