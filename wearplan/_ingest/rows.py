"""Tells the rows of data from blank lines, totals, rules, footers, units and repeated headers."""

import re

import polars as pl

from wearplan._ingest.headers import wrong_unit
from wearplan._ingest.layout import Context, Layout
from wearplan._ingest.report import Report
from wearplan._names import PADDING, quote
from wearplan._tables import Holds

_TOTAL = r"(?:grand |sub[- ]?|overall )?totals?|sum|(?:gesamt|zwischen)?(?:summe|ergebnis)|gesamt|totaal|totale"
TOTAL = rf"(?i)^[*\s]*(?:{_TOTAL})(?:$|[\s:*(])|\s(?:{_TOTAL}):?$"
_ONLY_TOTAL = rf"(?i)^[*\s]*(?:{_TOTAL})[\s:*]*$"
_RULE = r"^[-=_`~+: ]{3,}$"
_FOOTER = (
    r"(?i)^(?:#\s|(?:page|seite) \d|\(?\d+ (?:rows?|records?)\b|(?:printed|generated|exported|created)\b.* "
    r"|end of |(?:source|notes?):)"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[^\w\s#-]|h|hrs?|hours?|min|minutes|s|sec|seconds|pcs?|pieces|units?|ea|each|stk|stück|"
    r"kg|g|t|l|m|mm|µm|eur|usd|gbp|chf|points?)\.?(?:\s*(?:/|per )\s*\w+)*",
    re.IGNORECASE,
)


def tidy(batch: pl.DataFrame, positions: list[int] | None = None) -> pl.DataFrame:
    """The cells without their padding, and blank ones as null."""
    cells = pl.col(pl.String) if positions is None else pl.col(list(map(str, positions)))
    stripped = cells.str.strip_chars(PADDING)
    return batch.with_columns(pl.when(stripped != "").then(stripped))


def data_rows(
    batch: pl.DataFrame, layout: Layout, context: Context, report: Report
) -> pl.DataFrame:
    """The rows of a tidy batch that hold data. The report says what the others were."""
    cells = [pl.col(name) for name in batch.columns if name != "row_number"]
    used = [pl.col(str(at)) for at in layout.used]
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    first = pl.coalesce(cells)
    is_label = ~first.is_in(list(context.names))
    skips = {
        "blank": filled == 0,
        "a total": _is_total(layout, context, cells),
        "empty in every column that is read": pl.all_horizontal(cell.is_null() for cell in used),
        "the header again": pl.all_horizontal(
            pl.col(str(at)).fill_null("") == layout.header[at] for at in layout.used
        ),
        "a rule or a footer": is_label
        & (first.str.contains(_RULE) | (filled == 1) & first.str.contains(_FOOTER)),
        "units": pl.col("row_number") == _units_row(batch, layout, context, report),
    }
    reason = pl.coalesce(pl.when(test).then(index) for index, test in enumerate(skips.values()))
    marked = batch.with_columns(skip=reason)
    if marked["skip"].count():
        for index, what in enumerate(skips):
            report.note("info", marked.filter(pl.col("skip") == index), f"skipped {{rows}}: {what}")
        batch = marked.filter(pl.col("skip").is_null()).drop("skip")
    _report_strays(batch, layout, report)
    return batch


def _is_total(layout: Layout, context: Context, cells: list[pl.Expr]) -> pl.Expr:
    """A row labelled Total that is no whole row of data: a product may be called Total Care."""
    paired = {name for pair in context.table.either for name in pair}
    columns = [context.table.column(name) for name in layout.positions]
    keys = {
        column: pl.col(str(layout.positions[column.name]))
        for column in columns
        if column.name in paired or (column.filled and not column.holds.is_number)
    }
    pattern = _ONLY_TOTAL if context.table.name == "products" else TOTAL
    labelled = {
        column: (cell.str.contains(pattern) & ~cell.is_in(list(context.names))).fill_null(False)
        for column, cell in keys.items()
    }
    blank = [cell.is_null() for cell in keys.values()]
    misplaced = [test for column, test in labelled.items() if column.holds is not Holds.NAME]
    incomplete = pl.any_horizontal(*blank, *misplaced, pl.all_horizontal(labelled.values()))
    labelled_elsewhere = pl.all_horizontal(blank) & pl.coalesce(cells).str.contains(TOTAL)
    return pl.any_horizontal(labelled.values()) & incomplete | labelled_elsewhere


def _units_row(batch: pl.DataFrame, layout: Layout, context: Context, report: Report) -> int:
    """The number of the row under the header if it holds units, else 0."""
    if batch.is_empty() or batch["row_number"][0] != layout.header_row + 1:
        return 0
    row = batch.row(0, named=True)
    numbers = [row[str(at)] for at in layout.extent(context.table).numbers if row[str(at)]]
    others = [
        row[str(at)] for at in layout.positions.values() if row[str(at)] not in (None, *numbers)
    ]
    if not numbers or not all(
        _UNIT.fullmatch(cell) and re.search(r"[^\d\s().,]", cell) for cell in numbers
    ):
        return 0
    if any(cell in context.names or re.search(r"\d", cell) for cell in others):
        return 0
    for name, at in layout.positions.items():
        if reason := wrong_unit(context.table.column(name), row[str(at)] or ""):
            report.add("error", reason, row["row_number"], layout.header[at])
    return layout.header_row + 1


def _report_strays(batch: pl.DataFrame, layout: Layout, report: Report) -> None:
    """Values without a header. Past the header's end they mean that a cell was split in two."""
    width = len(layout.header)
    if beyond := [name for name in batch.columns[1:] if int(name) >= width]:
        report.each(
            "error",
            batch.select("row_number", text=pl.coalesce(beyond)).drop_nulls(),
            None,
            lambda row: (
                f"the row has more cells than the header ({width}), and {quote(row['text'])} is left "
                'over: put quotes around a cell that holds the separator, such as "1,5"'
            ),
        )
    last_named = max(at for at, cell in enumerate(layout.header) if cell or at in layout.used)
    for at in range(min(layout.used), min(last_named + 3, width)):
        if not layout.header[at] and at not in layout.used:
            rows = batch.filter(pl.col(str(at)).is_not_null())
            report.note(
                "warning",
                rows,
                f"ignored the values of {{rows}} in column {at + 1}, which has no header",
            )
