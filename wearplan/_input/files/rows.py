"""Tells the rows of data from blank lines, totals, rules, footers, units and repeated headers."""

import polars as pl

from wearplan._domain.names import PADDING, quote
from wearplan._input.files.findings import FileFindings, Row
from wearplan._input.files.headers import is_unit, wrong_unit
from wearplan._input.files.layout import Layout, as_text
from wearplan._input.tables import Column, Holds

_TOTAL = (
    "(?:grand |sub[- ]?|overall )?totals?|sum|totaal|totale"
    "|gesamt|(?:gesamt|zwischen)?(?:summe|ergebnis)"
)
TOTAL = rf"(?i)^[*\s]*(?:{_TOTAL})(?:$|[\s:*(])|\s(?:{_TOTAL}):?$"
_ONLY_TOTAL = rf"(?i)^[*\s]*(?:{_TOTAL})[\s:*]*$"
_RULE = r"^[-=_`~+: ]{3,}$|^```"
_FOOTER = (
    r"(?i)^(?:#\s|(?:page|seite) \d|\(?\d+ (?:rows?|records?)\b|end of |(?:source|notes?):"
    r"|(?:printed|generated|exported|created)\b.* )"
)


def tidy(cells: pl.DataFrame) -> pl.DataFrame:
    """The cells without their padding, and blank ones as null."""
    text = pl.col(pl.String)
    return cells.with_columns(text.str.strip_chars(PADDING)).with_columns(text.replace("", None))


def data_rows(batch: pl.DataFrame, layout: Layout, report: FileFindings) -> pl.DataFrame:
    """The rows of a tidy batch that hold data. The report says what the others were."""
    suspects = batch.filter(~_is_plainly_data(batch, layout))
    if suspects.height:
        suspects = suspects.with_columns(map(as_text, suspects.drop("row_number")))
        units = _units_row(suspects, layout, report)
        skips = {**_skips(layout), "units": pl.col("row_number") == units}
        reason = pl.coalesce(pl.when(test).then(pl.lit(what)) for what, test in skips.items())
        skipped = suspects.select("row_number", reason=reason).drop_nulls()
        for (what,), rows in skipped.group_by("reason", maintain_order=True):
            report.note("info", rows, f"skipped {{rows}}: {what}")
        batch = batch.join(skipped, on="row_number", how="anti", maintain_order="left")
    _report_strays(batch, layout, report)
    return batch


def _keys(layout: Layout) -> dict[Column, pl.Expr]:
    """The cells that say what a row is about."""
    paired = {name for group in layout.context.table.needs for name in group}
    paired -= {"time_per_unit", "cycle_seconds"}
    return {
        column: pl.col(str(at))
        for column, at in layout.columns.items()
        if column.name in paired or (column.filled and not column.holds.is_number)
    }


def _is_plainly_data(batch: pl.DataFrame, layout: Layout) -> pl.Expr:
    """A quick test that spares nearly all rows of a long file the others."""
    return pl.all_horizontal(
        cell.is_in(list(layout.context.names))
        if column.holds is Holds.NAME
        else cell.str.contains("^[0-9]")
        if batch.schema[cell.meta.output_name()] == pl.String
        else cell.is_not_null()
        for column, cell in _keys(layout).items()
    ).fill_null(False)


def _skips(layout: Layout) -> dict[str, pl.Expr]:
    cells = pl.exclude("row_number")
    filled, first = pl.sum_horizontal(cells.is_not_null()), pl.coalesce(cells)
    used = {at: pl.col(str(at)) for at in layout.used}
    is_remark = first.str.contains(_RULE) | (filled == 1) & first.str.contains(_FOOTER)
    return {
        "blank": filled == 0,
        "a total": _is_total(layout, first),
        "empty in every column that is read": pl.all_horizontal(c.is_null() for c in used.values()),
        "the header again": pl.all_horizontal(
            cell.fill_null("") == layout.header[at] for at, cell in used.items()
        ),
        "a rule or a footer": is_remark & ~first.is_in(list(layout.context.names)),
    }


def _is_total(layout: Layout, first: pl.Expr) -> pl.Expr:
    """A row labelled Total that is no whole row of data: a product may be called Total Care."""
    keys, table, names = _keys(layout), layout.context.table.name, list(layout.context.names)

    def says(cell: pl.Expr, pattern: str) -> pl.Expr:
        return (cell.str.contains(pattern) & ~cell.is_in(names)).fill_null(False)

    pattern = _ONLY_TOTAL if table == "products" else TOTAL
    labelled = {column: says(cell, pattern) for column, cell in keys.items()}
    blank = [cell.is_null() for cell in keys.values()]
    is_no_data = pl.any_horizontal(
        *blank,
        *(test for column, test in labelled.items() if column.holds is not Holds.NAME),
        *(says(cell, _ONLY_TOTAL) for cell in keys.values() if table != "routings"),
        pl.all_horizontal(labelled.values()),
    )
    labelled_elsewhere = pl.all_horizontal(blank) & first.str.contains(TOTAL)
    return pl.any_horizontal(labelled.values()) & is_no_data | labelled_elsewhere


def _units_row(batch: pl.DataFrame, layout: Layout, report: FileFindings) -> int:
    """The number of the row under the header if it holds units, else 0."""
    row = batch.row(0, named=True)
    cells = [row[str(at)] for at in layout.used if row[str(at)]]
    is_next = row["row_number"] == layout.header_row + 1
    if not (is_next and layout.context.names.isdisjoint(cells) and all(map(is_unit, cells))):
        return 0
    for column, at in layout.columns.items():
        if reason := wrong_unit(column, row[str(at)] or ""):
            report.add("error", reason, row["row_number"], layout.header[at])
    return layout.header_row + 1


def _report_strays(batch: pl.DataFrame, layout: Layout, report: FileFindings) -> None:
    """Values without a header. Past the header's end they mean that a cell was split in two."""
    width = len(layout.header)

    def too_long(row: Row) -> str:
        return (
            f"the row has more cells than the header's {width}, and {quote(row['text'])} is left "
            'over: put quotes around a cell that holds the separator, such as "1,5"'
        )

    for at in range(min(layout.used), batch.width - 1):
        if at >= width:
            left_over = batch.select("row_number", text=str(at)).drop_nulls()
            report.each("error", left_over, None, too_long)
            batch = batch.filter(pl.col(str(at)).is_null()) if left_over.height else batch
        elif layout.header_row and not layout.header[at] and at not in layout.used:
            what = f"ignored the values of {{rows}} in column {at + 1}, which has no header"
            report.note("warning", batch.filter(pl.col(str(at)).is_not_null()), what)
