"""Refuses a column that is not read, where its name or its words change what a row means."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from wearplan._domain.findings import Severity
from wearplan._domain.names import quote, squash
from wearplan._input.files.findings import FileFindings
from wearplan._input.files.headers import OPEN_QUANTITY, names_another_time
from wearplan._input.files.layout import Layout, TableContext, as_text
from wearplan._input.tables import ORDERS

_TEXT = pl.col("text").str.to_lowercase()
_IS_SET = ~_TEXT.str.contains("^(0*[.,]?0* ?%?|n|no|nein|false|falsch|null|-)$")
_FILLED = _TEXT.replace("", None)
_FLAGS_SOME = _IS_SET & ~_IS_SET.all()
_VARIES = _FILLED.drop_nulls().first() != _FILLED
_VARIES_IN_PRODUCT = _VARIES.over("product")


class _Sign(NamedTuple):
    effect: str
    tables: str  # blank: all
    header: str  # a regular expression, for the header's letters and digits
    is_affected: pl.Expr  # which of the column's distinct cells have that effect


def _amount(words: str) -> str:
    return f"^(qty|quantity|date|is)?({words})(e?menge|qty|quantity|date|on)?$"


_DELIVERED = "that some of the quantity has been delivered"
_SIGNS = (
    _Sign(
        "that some rows do not count",
        "",
        "cancel|delet|^(is)?void|storn|losch|rejection|absage|revers(al|ed)|obsolete|archived"
        "|^(is)?((in)?(active|aktiv|valid)|enabled|disabled|blocked|gesperrt|quarantined?)$",
        _FLAGS_SOME,
    ),
    _Sign(
        "that only some rows are done",
        "production maintenance commitments",
        _amount("done|closed|completed?|completion|finished|erledigt|abgeschlossen"),
        _FLAGS_SOME,
    ),
    _Sign(
        _DELIVERED,
        "demand receipts",
        _amount("delivered|geliefert|closed|completed?|erledigt") + "|deliverycomplet|endlieferung",
        _IS_SET,
    ),
    _Sign(_DELIVERED, "demand", _amount("shipped|dispatched"), _IS_SET),
    _Sign(_DELIVERED, "receipts", _amount("received|eingegangen"), _IS_SET),
    _Sign(
        _DELIVERED, "demand receipts", f"^({OPEN_QUANTITY})$", pl.col("text") != pl.col("quantity")
    ),
    _Sign(
        "that more or less is used, or at another time",
        "bom routings",
        "^(?!setup).*(scrap|ausschuss)|overage|waste|^(setup|fixed|feste)(qty|quantity|menge)"
        "|roundingmultiple|offset|^(optional|consumable)$",
        _IS_SET,
    ),
    _Sign(
        "that the figures are scaled",
        "products routings bom byproducts wear demand receipts",
        "^(base(qty|quantity)|basismenge|priceunit|preiseinheit|per|qtyperunitofmeasure)$",
        _IS_SET & ~_TEXT.str.contains("^1([.,]0*)?$"),
    ),
    _Sign(
        "that some output is lost",
        "bom routings",
        "yield|ausbeute|efficiency",
        _IS_SET & ~_TEXT.str.contains("^(100|1)([.,]0*)? ?%?$"),
    ),
    _Sign(
        "that the row expires",
        "routings byproducts wear shifts",
        "^(valid|effective|gultig)(to|until|end|bis)",
        _IS_SET & ~_TEXT.str.contains("9999|2[019]99|2154|1900|1753|0000"),
    ),
    _Sign(
        "that a product has several versions, which would add up",
        "bom demand",
        "^(alt|alternative|alternate|stucklistenalternative|scenario)(bom|no)?$|version(code)?$",
        _VARIES_IN_PRODUCT,
    ),
    _Sign(
        "that a product passes several operations, and its rows would be taken for alternatives",
        "routings",
        "^(op|oper|operation|sequence|seq|step|vorgang|vorgangs|arbeitsgang)(no|nr|number|nummer)?$",
        _VARIES_IN_PRODUCT,
    ),
    _Sign(
        "that a product has several bills, which would add up",
        "bom",
        "^(plant|werk|site|bom(no|usage|revision)?|billofmaterials?|stuckliste)$",
        _VARIES_IN_PRODUCT,
    ),
    _Sign(
        "that costs are in several currencies",
        "products routings tools",
        "currency|wahrung",
        _VARIES,
    ),
    _Sign(
        "that the quantities are of several kinds",
        "production stock",
        "^(movementtype|bewegungsart|debitcredit|sollhaben|direction|stocktype|bestandsart)",
        _VARIES,
    ),
)
_UNIT = re.compile("unit|uom|einheit")
_TELLING_WORDS = """cancelled canceled void deleted storniert gelöscht closed shipped delivered
    received completed done geliefert erledigt open offen pending inspection inspektion breakdown
    failure corrective störung""".split()  # noqa: SIM905


class UnreadColumns:
    """Gathers the telling cells of some columns, a batch at a time, and then judges them."""

    def __init__(self, positions: set[int], layout: Layout, context: TableContext) -> None:
        self._layout, self._context, self._table = layout, context, context.table
        self._signs = {at: list(self._signs_of(layout.names[at])) for at in sorted(positions)}
        self._cells: dict[int, list[pl.DataFrame]] = defaultdict(list)

    def add(self, rows: pl.DataFrame, read: pl.DataFrame) -> None:
        """`read` is what was made of `rows`."""
        if not self._signs:
            return
        figure = self._layout.positions.get("quantity")
        known = rows.select(
            "row_number",
            product=read.get_column("product", default=pl.lit("")),
            quantity=pl.lit("") if figure is None else as_text(rows[str(figure)]),
        )
        is_over = "status" in read and self._table.name in ORDERS
        for at, signs in self._signs.items():
            cells = known.with_columns(text=as_text(rows[str(at)]).fill_null(""))
            if is_over:
                cells = cells.filter(read["status"].ne_missing("closed"))
            if not (signs or _UNIT.search(squash(self._layout.names[at]))):
                cells = cells.filter(_TEXT.is_in(_TELLING_WORDS))
            self._cells[at].append(cells)

    def judge(self, report: FileFindings) -> None:
        """An error for each column that matters, at the first cell that shows it."""
        for at, parts in self._cells.items():
            cells, name = pl.concat(parts), self._layout.names[at]
            for effect, is_affected, remedy in self._tests(at, cells["text"].unique()):
                if (found := cells.filter(is_affected)).height:
                    message = (
                        f"the column is not read, and {quote(found['text'][0])} may say {effect}: "
                        f"{remedy}, or turn it off with {self._context.headers.remedy(name, '')}"
                    )
                    # The job shops of the literature come so, and are planned to measure speed.
                    severity: Severity = "warning" if name == "operation" else "error"
                    report.add(severity, message, found["row_number"][0], name)
                    break

    def _signs_of(self, header: str) -> Iterator[_Sign]:
        quantity = self._layout.positions.get("quantity")
        is_net = quantity is None or re.match(OPEN_QUANTITY, squash(self._layout.names[quantity]))
        for sign in _SIGNS:
            is_here = self._table.name in (sign.tables or self._table.name).split()
            is_settled = is_net and sign.effect == _DELIVERED
            if is_here and not is_settled and re.search(sign.header, squash(header)):
                yield sign

    def _tests(self, at: int, texts: pl.Series) -> Iterator[tuple[str, pl.Expr, str]]:
        """An effect, the cells that have it, and the remedy."""
        name, table, headers = self._layout.names[at], self._table, self._context.headers
        for sign in self._signs[at]:
            remedy = (
                "map the right column, correct the figures, or choose among the rows with where"
            )
            yield sign.effect, sign.is_affected, remedy
        if _UNIT.search(squash(name)):
            units = {table.column(each).counts_in for each in self._layout.positions}
            wanted = "hours" if "hours" in units else "days" if "days" in units else None
            odd = [each for each in texts.head(99) if wanted and names_another_time(each, wanted)]
            yield "that times are in another unit", pl.col("text").is_in(odd), "convert them"
        mapped = f'{{ column = "{name}" }}' if not self._layout.header[at] else f'"{name}"'
        for column in table.columns:
            if column.words and column.telling and headers.section.get(column.name) != "":
                odd = [w for w in _TELLING_WORDS if column.words.meaning(w) in column.telling]
                if column.name == "status" or column.name not in self._layout.positions:
                    remedy = f"map it with {column.name} = {mapped}"
                    yield f"what the row's {column.name} is", _TEXT.is_in(odd), remedy
