"""Recognises wide demand: products, or dates, weeks, months or periods, across the columns."""

import re
from itertools import pairwise, zip_longest

from wearplan._ingest.aliases import ranks
from wearplan._ingest.days import ORDERS, plain, read_span, shape_of
from wearplan._ingest.grid import Grid
from wearplan._ingest.layout import Context, Layout, cells_below, mostly
from wearplan._ingest.rows import TOTAL
from wearplan._names import clean_name, squash

_PERIOD = re.compile(r"(?:p|t|periode?)?[ _]?([0-9]{1,3})", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T]\d{1,2}:\d\d.*")


def wide_layout(grid: Grid, context: Context) -> Layout | None:
    rows = range(1, len(grid.head) + 1)
    for find in (_products_across, _dates_across):
        found = [layout for row in rows if (layout := find(grid, row, context))]
        if found:
            return max(found, key=lambda layout: len(layout.labels))
    return None


def _products_across(grid: Grid, row: int, context: Context) -> Layout | None:
    header = [clean_name(cell) for cell in grid.head[row - 1]]
    if context.products and context.products.isdisjoint(header):
        return None
    match = context.headers.match(["" if cell in context.products else cell for cell in header])
    if {"product", "quantity"} & set(match.positions):
        return None
    if not {"date", "period"} & set(match.positions):
        if (
            not header
            or header[0]
            or not mostly([_is_date(each, context) for each in cells_below(grid, row, 0)])
        ):
            return None
        match.positions["date"] = 0  # an empty corner above a column of dates
    calendar = {*ranks("demand", "date"), "year", "jahr", "weekday"}

    def is_product(at: int, cell: str) -> bool:
        """An unknown name above numbers counts too: the checks refuse it, so nothing is lost."""
        if cell in context.products:
            return True
        if (
            not cell
            or at in match.positions.values()
            or squash(cell) in calendar
            or re.search(TOTAL, cell)
        ):
            return False
        return mostly([not re.search(r"[^\W\d_e]", each) for each in cells_below(grid, row, at)])

    labels = {at: cell for at, cell in enumerate(header) if is_product(at, cell)}
    return Layout(grid, row, header, match, across="product", labels=labels) if labels else None


def _dates_across(grid: Grid, row: int, context: Context) -> Layout | None:
    own = [clean_name(cell) for cell in grid.head[row - 1]]
    if not context.products.isdisjoint(own[:1]):
        return None
    above = [clean_name(cell) for cell in grid.head[row - 2]] if row > 1 else []
    across, labels = _time_labels(own, above, context)
    if not labels:
        return None
    # The name of the product column may stand a row higher, beside the years.
    header = [cell or higher for cell, higher in zip_longest(own, above[: len(own)], fillvalue="")]
    match = context.headers.match(["" if at in labels else cell for at, cell in enumerate(header)])
    if "quantity" in match.positions and match.positions["quantity"] > min(labels):
        return None
    match.positions = {
        k: at for k, at in match.positions.items() if k in ("product", "kind", "order_id")
    }
    match.rivals = {k: cells for k, cells in match.rivals.items() if k in match.positions}
    if "product" not in match.positions:
        if header[0] or not mostly(
            [each in context.products for each in cells_below(grid, row, 0)]
        ):
            return None
        match.positions["product"] = 0  # an empty corner above a column of products
    return Layout(grid, row, header, match, across=across, labels=labels)


def _time_labels(own: list[str], above: list[str], context: Context) -> tuple[str, dict[int, str]]:
    """The cells that name a time, also those that name it wrongly: they are refused later."""
    shapes = {at: shape_of(plain(_MIDNIGHT.sub("", cell))) for at, cell in enumerate(own) if cell}
    undated = {
        at: int(numbers[0]) for at, (shape, numbers) in shapes.items() if shape in ("Wn", "M")
    }
    years = _years(undated, above)
    dates = {
        at: f"{own[at]} {years[at]}" if at in years else own[at]
        for at, (shape, _) in shapes.items()
        if at in undated or _is_date(own[at], context) or _resembles_date(shape, own[at])
    }
    if dates:
        return "date", dates
    periods = {at: found[1] for at, cell in enumerate(own) if (found := _PERIOD.fullmatch(cell))}
    rising = all(int(one) < int(other) for one, other in pairwise(periods.values()))
    return "period", periods if rising else {}


def _resembles_date(shape: str, cell: str) -> bool:
    return len(shape) > 1 and "?" not in shape and not re.fullmatch(r"-?\d+[.,]\d+", cell)


def _is_date(cell: str, context: Context) -> bool:
    day = _MIDNIGHT.sub("", cell)
    return any(read_span(day, order, context.this_year) for order in ORDERS)


def _years(numbers: dict[int, int], above: list[str]) -> dict[int, int]:
    """The year of each week or month, from the row above, which may give it only here and there."""
    stated = {at: int(cell) for at, cell in enumerate(above) if re.fullmatch(r"(19|2\d)\d\d", cell)}
    turns, previous, laps = 0, 0, {}
    for at, number in numbers.items():
        turns += number < previous
        laps[at], previous = turns, number
    anchors = [at for at in numbers if at in stated]
    if not anchors:
        return {}
    years, anchor = {}, anchors[0]
    for at in numbers:
        anchor = at if at in stated else anchor
        years[at] = stated[anchor] + laps[at] - laps[anchor]
    return years
