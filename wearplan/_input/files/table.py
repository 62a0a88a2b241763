"""Reads one table. First it decides which rows count and how each column is spelt."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import polars as pl

from wearplan._domain.findings import Severity
from wearplan._domain.names import PADDING
from wearplan._input.files.bill import nest, repeat_products
from wearplan._input.files.cells import ColumnReader
from wearplan._input.files.findings import FileFindings, Origin, Row
from wearplan._input.files.layout import Layout, as_text
from wearplan._input.files.rows import data_rows, tidy
from wearplan._input.files.spelling import SpellingSurvey
from wearplan._input.files.unread import UnreadColumns
from wearplan._input.files.where import Where
from wearplan._input.tables import Holds

_DASH = "^[-\u2013\u2014]$"  # how a formatted sheet shows zero


class TableReader:
    """Reads one source of a table, and reports what it finds on the way."""

    def __init__(self, layout: Layout, report: FileFindings) -> None:
        self.layout, self.context, self.report = layout, layout.context, report
        self.headers = {name: layout.header[at] or name for name, at in layout.positions.items()}
        if "level" in self.headers:
            self.headers.setdefault("product", "product")
        if layout.across:
            self.headers |= {layout.across: layout.across, "quantity": "quantity"}
        self.readers = {name: self._reader(name) for name in self.headers}
        section = self.context.settings.source.get(self.context.table.name)
        self._where = Where(section.where, layout, report) if section and section.where else None

    def frames(self) -> Iterator[pl.DataFrame]:
        """The table's rows, typed and long, a batch at a time."""
        layout = self.layout
        labels = self._read_labels(layout.across) if layout.across else None
        left_out = self._left_out()
        unread = UnreadColumns(layout, self._where.named if self._where else ())
        down = [name for name in self.readers if not layout.across or name in layout.positions]
        for rows in self._rows(self.report):
            if "level" in layout.positions:
                rows = nest(rows, layout, self.report)
            if left_out.height:
                rows = rows.join(left_out, "row_number", "anti", maintain_order="left")
            values = (self.readers[name].read(self._cells(rows, name)) for name in down)
            frame = rows.select("row_number", "^listing$", *chain.from_iterable(values))
            unread.add(rows, frame)
            yield frame if labels is None else self._lengthen(frame, rows, labels)
        unread.judge(self.report)

    def _reader(self, name: str) -> ColumnReader:
        column, header = self.context.table.column(name), self.headers[name]
        report = _discarded() if name == "status" else self.report  # see _by_status
        return ColumnReader(column, header, lambda: self._styles.get(name), self.context, report)

    def _rows(self, report: FileFindings, as_written: bool = False) -> Iterator[pl.DataFrame]:
        batches = (data_rows(tidy(each), self.layout, report) for each in self.layout.batches())
        if self.context.table.name != "bom" or as_written:
            yield from batches
        elif whole := list(batches):
            yield repeat_products(pl.concat(whole, how="vertical_relaxed"), self.layout)

    def _left_out(self) -> pl.DataFrame:
        """The row numbers that `where` or a status leaves out."""
        where, status = self._where, self.layout.positions.get("status")
        wanted = {*(where.named if where else ()), status} - {None}
        as_written = bool(where and where.asks_for_blank(self.layout.positions.get("product")))
        batches = self._rows(_discarded(), as_written) if where or wanted else ()
        if not (parts := [b.select("row_number", *map(str, wanted)) for b in batches if b.height]):
            return pl.DataFrame()
        rows = pl.concat(parts, how="vertical_relaxed")
        kept = where.kept(rows) if where else rows
        if status is not None:
            kept = self._by_status(kept, is_vetted=bool(where and status in where.named))
        return rows.select("row_number").join(kept, "row_number", "anti")

    def _by_status(self, rows: pl.DataFrame, is_vetted: bool) -> pl.DataFrame:
        """The rows that count. An unknown word is refused only if it tells rows apart."""
        cells, reader = self._cells(rows, "status"), self.readers["status"]
        is_decisive = not is_vetted and cells["text"].str.to_lowercase().n_unique() > 1
        (statuses,) = (replace(reader, report=self.report) if is_decisive else reader).read(cells)
        is_out = statuses.is_in(self.context.table.left_out).fill_null(False)
        for status in sorted(statuses.filter(is_out).unique()):
            what = f"left out {{rows}} with a status that means {status}"
            severity: Severity = "warning" if is_out.all() else "info"
            self.report.note(severity, rows.filter(statuses == status), what, reader.header)
        return rows.filter(~is_out)

    @cached_property
    def _styles(self) -> dict[str, str | None]:
        """Each column's decimal mark or date order. It takes a pass over the whole source."""
        surveys = {
            name: SpellingSurvey(each.column.holds, each.header, self.context)
            for name, each in self.readers.items()
            if each.column.holds.is_number or each.column.holds.is_date
        }
        for batch in self.layout.batches():
            for name, survey in surveys.items():
                survey.add(self._cells(batch, name))
        return {
            name: survey.decide(list(surveys.values()), self.layout.grid.prefers_point, self.report)
            for name, survey in surveys.items()
        }

    def _cells(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        """A column's `text`, with its `row_number`, and in wide demand its `header`."""
        layout = self.layout
        if column == layout.across:
            labels = {"position": [*map(str, layout.labels)], "text": [*layout.labels.values()]}
            row_number = pl.lit(layout.header_row, pl.Int32)
            return pl.DataFrame(labels).with_columns(row_number=row_number, header="text")
        if column not in rows and column not in layout.positions:
            return self._quantities(rows)
        text = pl.col(column if column in rows else str(layout.positions[column]))
        if column == "location":
            places = [text, *map(str, layout.sublocations)]
            text = pl.concat_str(places, separator=" ", ignore_nulls=True).replace("", None)
        if column in layout.joined:
            at, between = layout.joined[column]
            rest = pl.col(str(at)).str.strip_prefix("W")
            text = pl.coalesce(text.str.strip_suffix(" 00:00:00") + between + rest, text)
        return self._translated(rows.select("row_number", text=text), column)

    def _translated(self, cells: pl.DataFrame, column: str) -> pl.DataFrame:
        """With what [values.TABLE] says of the column, and without the sign of a percentage."""
        table, text = self.context.table, pl.col("text")
        if own := self.context.settings.values.get(table.name, {}).get(column):
            meanings = {word.lower(): meaning or None for word, meaning in own.items()}
            word = text.str.strip_chars(PADDING).str.to_lowercase()
            cells = cells.with_columns(as_text(cells["text"])).with_columns(
                word.replace_strict(meanings, default=text, return_dtype=pl.String)
            )
        if table.column(column).holds is Holds.PERCENT and cells["text"].dtype == pl.String:
            return cells.with_columns(text.str.replace(r"\s*%\s*$", ""))
        return cells

    def _quantities(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The filled cells of wide demand, row by row."""
        headers = {str(at): self.layout.header[at] for at in self.layout.labels}
        return (
            rows.unpivot(
                list(headers), index="row_number", variable_name="position", value_name="text"
            )
            .filter(~pl.col("text").str.contains(_DASH))
            .sort("row_number", maintain_order=True)
            .with_columns(header=pl.col("position").replace_strict(headers, return_dtype=pl.String))
        )

    def _read_labels(self, across: str) -> pl.DataFrame:
        """In wide demand, the product, date or period of each position."""

        def repeated(row: Row) -> str:
            return f"{row[across]} heads an earlier column too, and they add up: remove any copy"

        cells = self._cells(pl.DataFrame(), across)
        labels = cells.with_columns(self.readers[across].read(cells)).drop_nulls(across)
        copies = labels.filter(~pl.col(across).is_first_distinct())
        self.report.each("warning", copies, across, repeated)
        return labels.drop("text", "row_number", "header")

    def _lengthen(
        self, keys: pl.DataFrame, rows: pl.DataFrame, labels: pl.DataFrame
    ) -> pl.DataFrame:
        cells = self._quantities(rows)
        quantities = cells.select("row_number", "position", *self.readers["quantity"].read(cells))
        long = quantities.join(labels, on="position", maintain_order="left")
        return long.join(keys, on="row_number", maintain_order="left").drop("position")


def _discarded() -> FileFindings:
    """For a pass over rows whose findings another pass reports."""
    return FileFindings(Origin(""))
