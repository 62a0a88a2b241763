"""Finds a table in a file: the sheet, the separator, the header row and the columns."""

import re
from itertools import islice

from wearplan._domain.names import counted, listing, nearest, quote, squash, suggest
from wearplan._input.files.findings import FileFindings, UnreadableError
from wearplan._input.files.headers import WEEK_HEADERS, split_unit, wrong_unit
from wearplan._input.files.layout import CellGrid, Layout, TableContext, mostly
from wearplan._input.files.rows import TOTAL
from wearplan._input.files.wide import wide_layout
from wearplan._input.settings import limits
from wearplan._input.tables import Holds

_WORDS = (Holds.NAME, Holds.WORD, Holds.UNIT, Holds.WEEKDAYS)


def locate(grids: list[CellGrid], context: TableContext, report: FileFindings) -> Layout:
    """The table's layout. What is passed over goes into the report."""
    grids = _allowed_sheets(grids, context)
    _refuse_letters_past_the_end(grids, context)
    closest = [layout for grid in grids if (layout := _closest_header(grid, context))]
    found = [layout for layout in closest if not context.headers.missing(layout.positions)]
    if context.table.name == "demand":
        long = [layout.grid for layout in found]
        others = (grid for grid in grids if grid not in long and (grid.sheet or not long))
        found += [layout for grid in others if (layout := wide_layout(grid, context))]
    if not found:
        raise _no_header(grids, closest, context)
    if len(found) > 1 and found[0].grid.sheet:
        sheets = [str(layout.grid.sheet) for layout in found]
        raise UnreadableError(
            f"the sheets {listing(map(quote, sheets))} could each hold the table: "
            f"choose with {context.headers.remedy('sheet', sheets[0])}"
        )
    layout = max(found, key=lambda each: len(each.used))
    _refine(layout)
    _refuse_doubts(layout)
    _report_unused(layout, report)
    return layout


def _allowed_sheets(grids: list[CellGrid], context: TableContext) -> list[CellGrid]:
    wanted = context.headers.mapping.get("sheet")
    sheets = {grid.sheet: grid for grid in grids if grid.sheet}
    if wanted and sheets:
        named = [grid for name, grid in sheets.items() if squash(name) == squash(wanted)]
        if not named:
            raise UnreadableError(f"there is no sheet {quote(wanted)}: {suggest(wanted, sheets)}")
        return [sheets[wanted]] if wanted in sheets else named
    visible = [grid for grid in grids if not grid.hidden]
    return [grid for grid in visible if squash(grid.sheet or "") == context.table.name] or visible


def _closest_header(grid: CellGrid, context: TableContext) -> Layout | None:
    """The first row with all the columns needed, or else the one with the most."""
    best = None
    for row, cells in enumerate(grid.head, start=1):
        if len(cells) > limits.COLUMNS:
            reason = f"the row is over the limit of {limits.COLUMNS:,} columns"
            raise UnreadableError(f"{reason}: write a row for each value", row)
        layout = Layout(context, grid, row, cells, context.headers.match(cells))
        if not context.headers.missing(layout.positions):
            is_headed = len(layout.positions) > len(context.headers.lettered)
            return layout if is_headed else _above_first_values(grid, context)
        if len(layout.positions) > len(best.positions if best else context.headers.lettered):
            best = layout
    return best


def _refuse_letters_past_the_end(grids: list[CellGrid], context: TableContext) -> None:
    width = max((len(row) for grid in grids for row in grid.head), default=0)
    for name, at in context.headers.lettered.items():
        if at >= width:
            raise UnreadableError(
                f"{name} is to be column {at + 1}, and the file has {counted(width, 'column')}: "
                f"correct its letter under [columns.{context.table.name}] in plant.toml"
            )


def _above_first_values(grid: CellGrid, context: TableContext) -> Layout | None:
    """Where letters name all that is needed, the header is known by the rows that follow it."""
    lettered, width = context.headers.lettered, max(map(len, grid.head))
    if max(lettered.values()) >= width:
        return None
    figures = [
        at for name, at in lettered.items() if context.table.column(name).holds not in _WORDS
    ]
    above = []
    for row, cells in enumerate(grid.head, start=1):
        cells = cells + [""] * (width - len(cells))
        if sum(map(bool, cells)) > 1:
            if any(_is_value(cells[at], context) for at in figures):
                break
            above.append(Layout(context, grid, row, cells, context.headers.match(cells)))
    headless = Layout(context, grid, 0, [""] * width, context.headers.match([]))
    return max(
        above, key=lambda each: (len(each.positions), sum(map(bool, each.header))), default=headless
    )


def _is_value(cell: str, context: TableContext) -> bool:
    return bool(re.fullmatch(r"[\W\d]*\d.*", cell)) or context.is_date(cell)


def _unknown_header(grids: list[CellGrid], context: TableContext) -> Layout | None:
    """The fullest row that holds words only, and none of them a name of the plant's."""
    wordy = (
        Layout(context, grid, row, cells, context.headers.match([]))
        for grid in grids
        for row, cells in enumerate(grid.head, start=1)
        if any(cells) and not any(c in context.names or _is_value(c, context) for c in cells)
    )
    return max(wordy, key=lambda each: sum(map(bool, each.header)), default=None)


def _no_header(
    grids: list[CellGrid], closest: list[Layout], context: TableContext
) -> UnreadableError:
    headers = context.headers
    best = max(closest, key=lambda layout: len(layout.positions), default=None)
    best = best or _unknown_header(grids, context)
    missing = headers.missing(best.positions if best else headers.lettered)
    first = missing[0].split()[0]
    names = [
        f"{name} ({quote(headers.mapping[name])})" if name in headers.mapping else name
        for name in missing
    ]
    reason = f"missing {'column' if len(names) == 1 else 'columns'} {listing(names)}"
    if best is None:
        rows = (row for grid in grids for row in grid.head if any(row))
        start = listing(map(quote, filter(None, next(rows, [])))) or "nothing"
        return UnreadableError(
            f"{reason}: no header row was found, and the file starts with {start}. "
            f"Add a header row, or name yours with {headers.remedy(first)}"
        )
    spare = [cell for at, cell in enumerate(best.header) if cell and at not in best.used]
    like = nearest(headers.mapping.get(first, first), spare) or "HEADER"
    is_wide = context.table.name == "demand" and {"product", "quantity"} <= set(missing)
    present = listing(map(quote, filter(None, best.header)), 12)
    return UnreadableError(
        f"{reason}: the header ({best.grid.form}) has {present}"
        f"{', and none of them is a known product' if is_wide else ''}. "
        f"Add what is missing, or name your header with {headers.remedy(first, like)}",
        best.header_row,
    )


def _refuse_doubts(layout: Layout) -> None:
    reasons = [
        layout.context.headers.rivalry(column, [layout.header[at] for at in cells])
        for column, cells in layout.match.rivals.items()
        if column in layout.positions
    ]
    for column, at in layout.columns.items():
        if reason := wrong_unit(column, split_unit(layout.header[at])[1]):
            reasons.append(f"in {quote(layout.header[at])} {reason}")
    if reasons:
        raise UnreadableError("; ".join(reasons), layout.header_row)


def _report_unused(layout: Layout, report: FileFindings) -> None:
    row, used, headers = layout.header_row, set(layout.used), layout.context.headers
    if row > 1:
        skipped = counted(row - 1, "row")
        report.add("info", f"skipped {skipped} above the header (title, blank or sep=)", 1)
    unused = {at: cell for at, cell in enumerate(layout.header) if cell and at not in used}
    if unused:
        ignored = listing(map(quote, unused.values()), 20)
        report.add("info", f"ignored the other columns: {ignored}", row)
    for at, cell in islice(unused.items(), 200):
        is_off = squash(cell) in headers.turned_off
        if not is_off and (remedy := _if_it_was_meant(at, cell, layout)):
            report.add("warning", f"not read: {remedy}", row, cell)
    known = {*map(squash, layout.names), *(squash(each.name) for each in headers.table.columns)}
    for key, header in headers.mapping.items():
        if not header and squash(key) not in known:
            message = f"plant.toml turns {quote(key)} off, and no column has that name: correct it"
            report.add("warning", message, row)


def _if_it_was_meant(at: int, cell: str, layout: Layout) -> str | None:
    """What to do about an unused column that looks as if it should be read."""
    if layout.across:
        is_among = min(layout.labels) < at < max(layout.labels) and not re.search(TOTAL, cell)
        return f"if it holds demand, head it with a {layout.across}" if is_among else None
    headers = layout.context.headers
    taken = {*layout.positions, *headers.section}
    absent = [column.name for column in headers.table.columns if column.name not in taken]
    like = layout.match.passed_over.get(at) or nearest(cell.replace(" ", "_"), absent, cutoff=0.85)
    if like in (None, "unit"):
        return None
    return f"if it is the {like} column, say so with {headers.remedy(str(like), cell)}"


def _refine(layout: Layout) -> None:
    """Corrects what the headers alone suggest, by the cells below them and the headers beside."""
    meanings = (_vague_headers, _unit_of_the_quantity, _by_is_a_moment, _period_holds_dates)
    for rule in (*meanings, _date_and_time, _year_and_week, _locations):
        rule(layout)


def _by_is_a_moment(layout: Layout) -> None:
    """Beside a date or a period, a column called By may say who booked the row."""
    is_spare = _guessed(layout, "by", "by") and {"date", "period"} & {*layout.positions}
    if is_spare and mostly(not re.search(r"\d.*\d", cell) for cell in _sample(layout, "by")):
        del layout.positions["by"]


def _vague_headers(layout: Layout) -> None:
    """A column called Type or State may be about anything, unless it has a word that we know."""
    own = layout.context.settings.values.get(layout.context.table.name, {})
    for name, header in (("kind", "type"), ("status", "state")):
        if _guessed(layout, name, header) and name not in own:
            words = layout.context.table.column(name).words
            if not (words and any(map(words.meaning, _sample(layout, name)))):
                del layout.positions[name]


def _unit_of_the_quantity(layout: Layout) -> None:
    """Of several units of measure, the quantity's is the next one after it."""
    if rivals := layout.match.rivals.pop("unit", None):
        after = (at for at in rivals if at > layout.positions.get("quantity", 0))
        layout.positions["unit"] = next(after, rivals[-1])


def _period_holds_dates(layout: Layout) -> None:
    """A column called Period may hold 2026-W05; one called Week may only repeat the period."""
    if "period" not in layout.positions:
        return
    dated = mostly(re.search(r"\d{4}|\w[-/]\w", cell) for cell in _sample(layout, "period"))
    if dated:
        layout.positions.setdefault("date", layout.positions.pop("period"))
    elif _guessed(layout, "date", *WEEK_HEADERS, "month", "day"):
        del layout.positions["date"]


def _date_and_time(layout: Layout) -> None:
    day, clock = _find(layout, "date", "datum"), _find(layout, "time", "uhrzeit", "zeit")
    is_open = _guessed(layout, "timestamp", "date", "datum", "time")
    if is_open and day is not None and clock is not None:
        layout.positions["timestamp"], layout.joined["timestamp"] = day, (clock, " ")
        layout.match.rivals.pop("timestamp", None)
    elif _guessed(layout, "date", "date", "datum") and clock is not None:
        times = layout.grid.below(layout.header_row, clock)
        is_due = "clock" in layout.context.table.column("date").details
        if is_due and all(re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}", each) for each in times):
            layout.joined["date"] = (clock, " ")


def _locations(layout: Layout) -> None:
    """Warehouse and Bin are no rivals: together they say where a count was taken."""
    match = layout.match
    if "location" in layout.positions and "location" not in layout.context.headers.section:
        others = {at for at, column in match.passed_over.items() if column == "location"}
        layout.sublocations = sorted(others | set(match.rivals.pop("location", [])[1:]))


def _year_and_week(layout: Layout) -> None:
    year = _find(layout, "year", "jahr")
    if year is None or "date" not in layout.positions:
        return
    at = layout.positions["date"]
    header = squash(layout.header[at])
    if header in (*WEEK_HEADERS, "month") and mostly(len(c) <= 3 for c in _sample(layout, "date")):
        between = "-" if header == "month" else "-W"
        layout.positions["date"], layout.joined["date"] = year, (at, between)


def _guessed(layout: Layout, column: str, *headers: str) -> bool:
    """Whether a column was found under one of these headers, and not by plant.toml."""
    is_guess = column in layout.positions and column not in layout.context.headers.section
    return is_guess and squash(layout.header[layout.positions[column]]) in headers


def _find(layout: Layout, *headers: str) -> int | None:
    free = (at for at in range(len(layout.header)) if at not in layout.labels)
    return next((at for at in free if squash(layout.header[at]) in headers), None)


def _sample(layout: Layout, column: str) -> list[str]:
    return layout.grid.below(layout.header_row, layout.positions[column])
