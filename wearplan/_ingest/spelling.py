"""Decides the decimal mark or the date order of a whole column, or finds that nothing does."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import polars as pl


@dataclass
class Survey:
    """What the cells of one column say about the styles that it might be written in."""

    readable: Counter[str] = field(default_factory=Counter)  # style -> cells that it reads
    doubt: dict[str, Any] | None = None  # a cell that two styles read differently

    def add(self, cells: pl.DataFrame, readings: pl.DataFrame) -> None:
        """Count a batch. `readings` has a `text`, and a column for each style that reads it."""
        styles = [name for name in readings.columns if name != "text"]
        self.readable.update({style: readings[style].count() for style in styles})
        if self.doubt is None:
            differing = readings.filter(pl.min_horizontal(styles) != pl.max_horizontal(styles))
            if differing.height:
                doubt = differing.row(0, named=True)
                there = cells.filter(pl.col("text").str.contains(doubt["text"], literal=True))
                exact = there.filter(pl.col("text") == doubt["text"])
                self.doubt = (exact if exact.height else there).row(0, named=True) | doubt

    @property
    def best(self) -> list[str]:
        """The styles that read the most cells."""
        most = max(self.readable.values(), default=0)
        return [style for style, count in self.readable.items() if count == most]

    @property
    def proven(self) -> str | None:
        return self.best[0] if len(self.best) == 1 else None


def proven_by(surveys: Iterable[Survey]) -> str | None:
    """The style of a file: the one that its columns prove, if they agree."""
    styles = {survey.proven for survey in surveys} - {None}
    return styles.pop() if len(styles) == 1 else None


def decide(
    survey: Survey, setting: str | None, of_file: str | None, usual: str | None
) -> str | None:
    """The style to read a column in; None where cells would differ and nothing settles it."""
    if survey.doubt is None:
        # Two-digit years in front are only surveyed where likely, so the setting has to count.
        if setting in survey.best or setting == "ymd":
            return setting
        return survey.best[0]
    if usual and usual == of_file:
        return usual
    if setting:
        return setting
    return survey.proven or next((each for each in (of_file, usual) if each in survey.best), None)
