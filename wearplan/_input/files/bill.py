"""Gives each line of a bill its product, where the file shows that only by its layout."""

from functools import cache
from typing import NamedTuple

import polars as pl

from wearplan._domain.names import quote, squash
from wearplan._input.files.cells import MARKS, read_numbers
from wearplan._input.files.findings import FileFindings, UnreadableError
from wearplan._input.files.headers import PLAIN_QUANTITIES
from wearplan._input.files.layout import Layout


def _level(cell: pl.Expr) -> pl.Expr:
    """Of 2, 2.0 or ..2, and of 0.1, which Excel makes of .1."""
    whole = cell.cast(pl.String).str.replace("([0-9])[.,]0+$", "${1}")
    return whole.str.extract("^(?:[.*_ -]*|0[.,])([0-9]{1,2})$").cast(pl.Int32)


def repeat_products(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """A blank product repeats the one above, as does all that is written only beside products."""
    cell = {name: pl.col(str(at)) for name, at in layout.positions.items()}
    if "product" not in cell:
        return rows
    is_named = cell["product"].is_not_null() | _level(cell.get("level", pl.lit(""))).eq_missing(0)
    named, rest = rows.filter(is_named), rows.filter(~is_named)
    of_product = ("product", "base_quantity", "status")
    of_line = [str(at) for name, at in layout.positions.items() if name not in of_product]
    shared = [
        each.name
        for each in named.drop("row_number", *of_line)
        if not each.null_count() and not rest[each.name].count()
    ]
    is_heading = cell["part"].is_null() & cell["quantity"].is_null() & is_named
    repeated = pl.col({*shared, str(layout.positions["product"])}).first().over(is_named.cum_sum())
    rows = rows.with_columns(repeated, is_heading=is_heading)
    if "base_quantity" in cell:
        heads = named.filter(cell["base_quantity"].is_not_null())
        _refuse_second_bills(heads, layout, is_named_once=rest.height > 0)
        rows = rows.with_columns(cell["base_quantity"].forward_fill().over(cell["product"]))
    return rows.filter(~pl.col("is_heading")).drop("is_heading")


def _refuse_second_bills(heads: pl.DataFrame, layout: Layout, is_named_once: bool) -> None:
    """A product has one plain Quantity, and one that heads its lines does so once."""
    at = layout.positions["base_quantity"]
    product, base = pl.col(str(layout.positions["product"])), pl.col(str(at))
    is_plain = squash(layout.header[at]) in PLAIN_QUANTITIES
    is_other = (base != base.first().over(product)) & is_plain
    is_second = is_other | (~product.is_first_distinct() & is_named_once)
    for number, name in heads.filter(is_second).select("row_number", product).rows():
        raise UnreadableError(
            f"a second bill of {quote(name)} begins here, and both would count: remove one. If "
            f'{quote(layout.header[at])} is no base, set base_quantity = "" under [columns.bom]',
            number,
        )


class _Line(NamedTuple):
    row_number: int
    level: int
    product: str | None
    part: str | None
    quantity: str | None
    base_quantity: str | None


def nest(rows: pl.DataFrame, layout: Layout, report: FileFindings) -> pl.DataFrame:
    """The lines of an indented bill, each with its `product` and the `listing` that it is in.

    A sub-assembly is listed again wherever it is used. A listing is known by the row above it.
    """
    lines = _lines(rows, layout)
    firsts = {line.product: line.level for line in reversed(lines) if line.product != line.part}
    top = min((level for product, level in firsts.items() if product), default=None)
    # A product column holds either each line's own product, or the one at the top of its tree.
    is_own = any(level != top for product, level in firsts.items() if product)
    is_for_children = any(line.base_quantity is None for line in lines) and not is_own
    path: list[_Line] = []
    nested: list[tuple[int, str | None, int | None, str | None]] = []
    for line, below in zip(lines, [*lines[1:], None], strict=False):
        path = [each for each in path if each.level < line.level]
        above = path[-1] if path and path[-1].level == line.level - 1 else None
        path.append(line)
        if line.product not in (None, line.part) and (line.level == top or is_own):
            is_listed = above and above.part == line.product and line.level != top
            listing = above.row_number if above and is_listed else 0 if line.level == top else None
            nested.append((line.row_number, line.product, listing, line.base_quantity))
        elif above:
            base = (above if is_for_children else line).base_quantity
            nested.append((line.row_number, above.part, above.row_number, base))
        elif len(path) > 1 or not _is_top(line, below):
            message = (
                f"no product stands one level above {quote(line.part)}: add a row for it, or if "
                "this is the product itself, give it level 0 and a quantity of 1"
            )
            report.add("error", message, line.row_number, layout.header[layout.positions["level"]])
    schema = {"row_number": pl.Int32, "product": str, "listing": pl.Int32, "base_quantity": str}
    placed = pl.DataFrame(nested, schema, orient="row")
    return rows.join(placed, "row_number", maintain_order="left")


def _is_top(line: _Line, below: _Line | None) -> bool:
    has_parts = below is not None and below.level > line.level
    return (has_parts or not line.level) and _is_one_or_none(line.quantity or "0")


@cache
def _is_one_or_none(quantity: str) -> bool:
    return any(read_numbers(pl.Series([quantity]), mark)[0] in (0, 1) for mark in MARKS)


def _lines(rows: pl.DataFrame, layout: Layout) -> list[_Line]:
    cell = {name: pl.col(str(at)).cast(pl.String) for name, at in layout.positions.items()}
    level = _level(cell["level"])
    for number, text in rows.filter(level.is_null()).select("row_number", cell["level"]).rows():
        raise UnreadableError(
            f"{quote(text or '')} is not a level: write 0 for a product, 1 for its parts and 2 for "
            'theirs, or turn the column off with level = "" under [columns.bom]',
            number,
        )
    product = cell.get("product", pl.lit(None, pl.String))
    cell |= {"level": level, "part": pl.coalesce(cell["part"], product)}
    fields = (cell.get(name, pl.lit(None)).alias(name) for name in _Line._fields[1:])
    return list(map(_Line._make, rows.select("row_number", *fields).iter_rows()))
