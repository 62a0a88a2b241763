"""Recognises wide demand: products, or dates, weeks, months or periods, across the columns."""

import re
from itertools import pairwise, zip_longest

from wearplan._domain.names import squash
from wearplan._input.files.dates import date_parts, without_time
from wearplan._input.files.headers import ranks
from wearplan._input.files.layout import CellGrid, Layout, TableContext, mostly
from wearplan._input.files.rows import TOTAL

_PERIOD = re.compile(r"(?:p|t|periode?)?[ _]?([0-9]{1,3})", re.IGNORECASE)
_CALENDAR = {*ranks("demand", "date"), "year", "jahr", "weekday"}
_OF_A_ROW = ("product", "kind", "order_id", "status", "unit")  # where the times run across


def wide_layout(grid: CellGrid, context: TableContext) -> Layout | None:
    for find in (_products_across, _dates_across):
        layouts = (find(grid, row, context) for row in range(1, len(grid.head) + 1))
        if found := [layout for layout in layouts if layout and layout.labels]:
            return max(found, key=lambda layout: len(layout.labels))
    return None


def _products_across(grid: CellGrid, row: int, context: TableContext) -> Layout | None:
    header = grid.head[row - 1]
    known = {at: name for at, cell in enumerate(header) if (name := context.product_headed(cell))}
    if context.products and not known:
        return None
    match = context.headers.match(["" if at in known else cell for at, cell in enumerate(header)])
    if {"product", "quantity"} & set(match.positions):
        return None
    if not {"date", "period"} & set(match.positions):
        if header[:1] != [""] or not mostly(map(context.is_date, grid.below(row, 0))):
            return None
        match.positions["date"] = 0  # an empty corner above a column of dates

    def is_unknown_product(at: int, cell: str) -> bool:
        """A name above numbers. The checks will refuse it, so that its demand is not lost."""
        is_other = at in match.positions.values() or squash(cell) in _CALENDAR
        is_text = (re.search(r"[^\W\d_eE]", each) for each in grid.below(row, at))
        return bool(cell) and not (is_other or re.search(TOTAL, cell) or mostly(is_text))

    labels = {
        at: known.get(at, cell)
        for at, cell in enumerate(header)
        if at in known or is_unknown_product(at, cell)
    }
    return Layout(context, grid, row, header, match, across="product", labels=labels)


def _dates_across(grid: CellGrid, row: int, context: TableContext) -> Layout | None:
    own, above = grid.head[row - 1], grid.head[row - 2] if row > 1 else []
    # The name of the product column may stand a row higher, beside the years.
    header = [cell or higher for cell, higher in zip_longest(own, above[: len(own)], fillvalue="")]
    match = context.headers.match(header)
    if "product" not in match.positions:
        if own[:1] != [""] or not mostly(c in context.products for c in grid.below(row, 0)):
            return None
        match.positions["product"] = 0  # an empty corner above a column of products
    across, labels = _time_labels(own, above, context)
    if "date" in match.positions and match.positions["date"] not in labels and len(labels) < 2:
        return None  # a long table that lacks its quantity
    match.positions = {name: at for name, at in match.positions.items() if name in _OF_A_ROW}
    return Layout(context, grid, row, header, match, across=across, labels=labels)


def _time_labels(
    own: list[str], above: list[str], context: TableContext
) -> tuple[str, dict[int, str]]:
    """The cells that name a time, also those that name it wrongly: they are refused later."""
    parts = {at: date_parts(without_time(cell)) for at, cell in enumerate(own) if cell}
    undated = {at: int(p[1:]) for at, p in parts.items() if re.fullmatch(r"(w |m)\d\d?", p)}
    years = _years(undated, above)
    dates = {
        at: f"{own[at]} {years[at]}" if at in years else own[at]
        for at in parts
        if at in undated or context.is_date(own[at]) or _resembles_date(parts[at], own[at])
    }
    if dates:
        return "date", dates
    periods = {at: found[1] for at, cell in enumerate(own) if (found := _PERIOD.fullmatch(cell))}
    rising = all(int(one) < int(other) for one, other in pairwise(periods.values()))
    return "period", periods if rising else {}


def _resembles_date(parts: str, cell: str) -> bool:
    return " " in parts and not re.fullmatch(r"-?\d+[.,]\d+", cell)


def _years(numbers: dict[int, int], above: list[str]) -> dict[int, int]:
    """The year of each week or month, from the row above, which may give only some of them."""
    stated = {at: int(cell) for at, cell in enumerate(above) if re.fullmatch(r"(19|2\d)\d\d", cell)}
    anchor = next((at for at in numbers if at in stated), None)
    if anchor is None:
        return {}
    new_years, previous, passed = 0, 0, {}
    for at, number in numbers.items():
        new_years += number < previous
        passed[at], previous = new_years, number
    years = {}
    for at in numbers:
        anchor = at if at in stated else anchor
        years[at] = stated[anchor] + passed[at] - passed[anchor]
    return years
