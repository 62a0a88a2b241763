"""Reads one table in two passes: the first decides each column's spelling, the second converts."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from wearplan._ingest.cells import ColumnReader
from wearplan._ingest.layout import Context, Layout
from wearplan._ingest.moments import date_readings
from wearplan._ingest.numerals import number_readings
from wearplan._ingest.report import Report, UnreadableError
from wearplan._ingest.rows import data_rows, tidy
from wearplan._ingest.spelling import Survey, decide, proven_by
from wearplan._names import quote
from wearplan._settings import limits
from wearplan._tables import Column


@dataclass
class TableReader:
    layout: Layout
    context: Context
    report: Report
    readers: dict[str, ColumnReader] = field(default_factory=dict)

    def frames(self) -> Iterator[pl.DataFrame]:
        """The table's rows, typed and long, a batch at a time."""
        layout, surveys = self.layout, self._survey()
        for column in self._columns():
            style = self._style(column, surveys) if column in surveys else None
            self.readers[column.name] = ColumnReader(
                column, self._header(column.name), style, self.context, self.report
            )
        labels = self._read_labels()
        for batch in layout.grid.batches(layout.extent(self.context.table)):
            rows = data_rows(tidy(batch), layout, self.context, self.report)
            values = [self.readers[name].read(self._cells(rows, name)) for name in layout.positions]
            frame = rows.select("row_number", *values)
            yield frame if labels is None else self._lengthen(frame, rows, labels)

    def _columns(self) -> list[Column]:
        wide = [self.layout.across, "quantity"] if self.layout.across else []
        return [self.context.table.column(name) for name in (*self.layout.positions, *wide)]

    def _header(self, column: str) -> str:
        at = self.layout.positions.get(column)
        return column if at is None else self.layout.header[at] or column

    def _cells(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        """A column's `text`, with its `row_number`, and in wide demand its `header`."""
        layout = self.layout
        if column in layout.positions:
            text = pl.col(str(layout.positions[column]))
            if column in layout.joined:
                at, between = layout.joined[column]
                text = pl.coalesce(pl.concat_str(text, pl.col(str(at)), separator=between), text)
            return rows.select("row_number", text=text)
        if column == layout.across:
            headers = {"position": map(str, layout.labels), "text": layout.labels.values()}
            return pl.DataFrame({name: list(each) for name, each in headers.items()}).with_columns(
                row_number=pl.lit(layout.header_row, pl.Int32), header="text"
            )
        names = {str(at): layout.header[at] for at in layout.labels}
        cells = rows.unpivot(
            list(names), index="row_number", variable_name="position", value_name="text"
        )
        cells = cells.filter(
            ~pl.col("text").str.contains("^[-\u2013\u2014]$")
        )  # blank, or a dash for none
        return cells.with_columns(
            header=pl.col("position").replace_strict(names, return_dtype=pl.String)
        )

    def _survey(self) -> dict[Column, Survey]:
        layout, count = self.layout, 0
        surveys = {c: Survey() for c in self._columns() if c.holds.is_number or c.holds.is_date}
        spelled = {layout.positions.get(column.name) for column in surveys}
        names = set(layout.positions.values()) - spelled
        for batch in layout.grid.batches(layout.extent(self.context.table)):
            count += batch.height * max(len(layout.labels), 1)
            if count > limits.ROWS:
                raise UnreadableError(
                    f"the table is over the limit of {limits.ROWS:,} rows: leave out the oldest"
                )
            rows = tidy(batch, [at for at in layout.used if at not in names])
            for column, survey in surveys.items():
                cells = self._cells(rows, column.name)
                if column.holds.is_date:
                    survey.add(cells, date_readings(cells["text"], self.context.this_year))
                else:
                    survey.add(cells, number_readings(cells["text"]))
        return surveys

    def _style(self, column: Column, surveys: dict[Column, Survey]) -> str | None:
        survey, is_date = surveys[column], column.holds.is_date
        key = "date_order" if is_date else "decimal"
        if not survey.readable:
            return None
        doubt = survey.doubt or {}
        if is_date:
            usual = "dmy" if "." in doubt.get("text", "") else None  # nobody writes 01.31.2026
        else:
            usual = "." if self.layout.grid.prefers_point and "." in doubt.get("text", "") else None
        setting = getattr(self.context.settings.spelling(self.context.table.name), key)
        of_file = proven_by(
            each for other, each in surveys.items() if other.holds.is_date == is_date
        )
        style = decide(survey, setting, of_file, usual)
        place = doubt.get("row_number"), doubt.get("header", self._header(column.name))
        if style is None:
            options = [each for each in survey.best if doubt[each] is not None]
            readings = " or ".join(f'{_shown(doubt[each])} ({key} = "{each}")' for each in options)
            message = (
                f"{quote(doubt['text'])} is ambiguous, and no other cell settles it: it may be "
                f"{readings}. Set {key} under [input] in plant.toml"
            )
            self.report.add("error", message, *place)
            return survey.best[0]
        if doubt.get(style) is not None and (is_date or style != usual):
            self.report.add(
                "info",
                f'read with {key} = "{style}", so {quote(doubt["text"])} is {_shown(doubt[style])}',
                *place,
            )
        return style

    def _read_labels(self) -> pl.DataFrame | None:
        """In wide demand, the product, date or period of each position."""
        across = self.layout.across
        if across is None:
            return None
        cells = self._cells(pl.DataFrame(), across)
        labels = cells.with_columns(self.readers[across].read(cells)).drop_nulls(across)
        again = labels.filter(~pl.col(across).is_first_distinct())
        self.report.each(
            "warning",
            again,
            across,
            lambda row: (
                f"{row[across]} heads an earlier column too, and they add up: remove one if it is a copy"
            ),
        )
        return labels.select("position", across)

    def _lengthen(
        self, keys: pl.DataFrame, rows: pl.DataFrame, labels: pl.DataFrame
    ) -> pl.DataFrame:
        cells = self._cells(rows, "quantity").sort("row_number", maintain_order=True)
        quantities = cells.select("row_number", "position", self.readers["quantity"].read(cells))
        long = quantities.join(labels, on="position", maintain_order="left")
        return long.join(keys, on="row_number", maintain_order="left").drop("position")


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
