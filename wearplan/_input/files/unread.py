"""Refuses a column that is not read, where its name or its words change what a row means."""

import re
from collections.abc import Collection, Iterator
from itertools import chain

import polars as pl

from wearplan._domain.names import quote, squash
from wearplan._input.files.findings import FileFindings
from wearplan._input.files.headers import OPEN_QUANTITY, names_another_time
from wearplan._input.files.layout import Layout, as_text
from wearplan._input.tables import ORDERS, TABLES

_TEXT = pl.col("text").str.to_lowercase()
_IS_SET = ~_TEXT.str.contains("^(0*[.,]?0* ?%?|n|no|nein|false|falsch|null|-)$")
_FILLED = _TEXT.replace("", None)
_SAYS_YES = (_IS_SET & ~_IS_SET.all()) | _TEXT.is_in(["x", "y", "yes", "ja", "true", "wahr"])
_SAYS_NO = ~_IS_SET & _FILLED.is_not_null().any()
_IS_OTHER = pl.col("text") != pl.col("quantity")
_VARIES = _FILLED.drop_nulls().first() != _FILLED


def _amount(words: str) -> str:
    return f"^(qty|quantity|date|is)?({words})(e?menge|qty|quantity|date|on)?$"


def _is_set_but(harmless: str) -> pl.Expr:
    return _IS_SET & ~_TEXT.str.contains(harmless)


def _is_one_of(words: str) -> pl.Expr:
    return _TEXT.str.contains(f"^({words})$")


_LEFT_OUT = (
    "cancel|delet|^(is)?void|storn|losch|rejection|absage|revers(al|ed)|obsolete|archived"
    "|^(is)?(inactive|inaktiv|invalid|disabled|blocked|gesperrt|quarantined?)$"
)
_DONE = _amount("done|closed|completed?|completion|finished|erledigt|abgeschlossen")
_DELIVERED = _amount("delivered|geliefert") + f"|{_DONE}|deliverycomplet|endlieferung"
_EXTRA = "^(?!setup).*(scrap|ausschuss)|overage|waste|^(setup|fixed|feste)(qty|quantity|menge)"
_BASE = "^(base(qty|quantity)|basismenge|priceunit|preiseinheit|per|qtyperunitofmeasure)$"
_END = "^(valid|effective|gultig)(to|until|end|bis)|expir"
_SECOND_QUANTITY = (
    "^(?!.*(stock|hand|avail|total|ext|order|bestand)).*(qty|quantity|menge|(lot|batch)size)"
)
_VERSION = "^(alt|alternative|alternate|stucklistenalternative|scenario)(bom|no)?$|version(code)?$"
_BILL = "^(plant|werk|site|bom(no|usage|revision)?|billofmaterials?|stuckliste)$"
_STEP = "^(op|oper|operation|sequence|seq|step|vorgangs?|arbeitsgang)(no|nr|number|nummer)?$"
_MOVEMENT = "^(movementtype|bewegungsart|debitcredit|sollhaben|direction|stocktype|bestandsart)"
_ONE = "^1([.,]0*)?$"
_NOT_ALL_DUE = "some of the quantity has been delivered"

# What a column may say: in which tables, under which header (any, if blank), and by which cells.
_SIGNS: dict[str, list[tuple[str, str, pl.Expr]]] = {
    "some rows do not count": [
        (" ".join(TABLES), _LEFT_OUT, _SAYS_YES),
        (" ".join(TABLES), "^(is)?(active|aktiv|valid|enabled)$", _SAYS_NO),
        ("stock", "", _is_one_of("blocked|quarantined?|gesperrt|expired|damaged")),
        ("bom", "^(alt|alternative|alternate)(item)?group|usageprob|substitute", _IS_SET),
    ],
    "only some rows are done": [("production maintenance", _DONE, _SAYS_NO)],
    "the work is done": [("commitments", _DONE, _SAYS_YES)],
    "the job followed a failure": [("maintenance", "^(breakdown|ausfall)(indicator)?$", _SAYS_YES)],
    _NOT_ALL_DUE: [
        ("demand receipts", _DELIVERED, _IS_SET),
        ("demand", _amount("shipped|dispatched"), _IS_SET),
        ("receipts", _amount("received|eingegangen"), _IS_SET),
        ("demand receipts", f"^({OPEN_QUANTITY})$", _IS_OTHER),
    ],
    "more or less is used, or at another time": [
        ("bom routings", f"{_EXTRA}|roundingmultiple|offset|^(optional|consumable)$", _IS_SET),
        ("bom routings", "yield|ausbeute|efficiency", _is_set_but("^(100|1)([.,]0*)? ?%?$")),
    ],
    "the figures are scaled": [
        (" ".join(TABLES), _BASE, _is_set_but(_ONE)),
        ("bom", _SECOND_QUANTITY, _is_set_but(_ONE) & _IS_OTHER.any()),
    ],
    "the row expires": [
        ("routings bom byproducts wear shifts", _END, _is_set_but("9999|2[01]99|1900"))
    ],
    "a product has several versions, which would add up": [
        ("bom demand", _VERSION, _VARIES.over("product")),
        ("bom", _BILL, _VARIES.over("product")),
        ("bom", "^rev(ision)?$", _VARIES.over("product", "part")),
    ],
    "the rows are steps, and no alternatives": [("routings", _STEP, _VARIES.over("product"))],
    "costs are in several currencies": [("products routings tools", "currency|wahrung", _VARIES)],
    "the quantities are of several kinds": [
        ("production stock", _MOVEMENT, _VARIES),
        ("production", "", _is_one_of("consumption|scrap|reversal|verbrauch|ausschuss|storno")),
        ("demand", "", _is_one_of("returns?( order)?|credit (memo|note)|quot(e|ation)|retoure")),
        ("bom", "", _is_one_of("(by|co).?product|kuppelprodukt|substitute|alternative")),
    ],
}
# Under any header, these words tell a row's status, reason or kind.
_DECISIVE = _is_one_of(
    "cancell?ed|void|deleted|storniert|gelöscht|closed|shipped|delivered|received|completed|done"
    "|geliefert|erledigt|open|offen|pending|inspe[ck]tion|breakdown|failure|corrective|störung"
)
_FEW = 50  # a column with more distinct cells has no vocabulary


class UnreadColumns:
    """Gathers the cells that may matter, a batch at a time, and then judges them."""

    def __init__(self, layout: Layout, in_where: Collection[int]) -> None:
        """Of the columns that are not read, it takes those of which plant.toml says nothing."""
        self._layout, self._headers = layout, layout.context.headers
        self._table, known = layout.context.table, {*layout.used, *in_where}
        self._cells: dict[int, list[pl.DataFrame]] = {
            at: []
            for at, name in enumerate(layout.names)
            if at not in known and squash(name) not in self._headers.turned_off
            if layout.header[at] or not layout.header_row
        }

    def add(self, rows: pl.DataFrame, read: pl.DataFrame) -> None:
        """`read` is what was made of `rows`."""
        figure = self._layout.positions.get("quantity")
        blanks = {name: pl.lit("") for name in ("product", "part") if name not in read}
        quantity = pl.lit("") if figure is None else as_text(rows[str(figure)])
        known = read.with_columns(**blanks, quantity=quantity)
        known = known.select("row_number", "product", "part", "quantity")
        for at, kept in self._cells.items():
            cells = known.with_columns(text=as_text(rows[str(at)]).fill_null(""))
            if "status" in read and self._table.name in ORDERS:
                cells = cells.filter(read["status"].ne_missing("closed"))
            signs = list(self._signs(at))
            if not any(header for _, header, _ in signs):
                is_odd = pl.any_horizontal(_DECISIVE, *(is_affected for *_, is_affected in signs))
                cells = cells.unique("text", keep="first", maintain_order=True)
                cells = cells.filter(is_odd | (pl.int_range(pl.len()) < _FEW))
            kept.append(cells)

    def judge(self, report: FileFindings) -> None:
        """An error for each column that matters, at the first cell that shows it."""
        for at, cells in ((at, pl.concat(parts)) for at, parts in self._cells.items() if parts):
            name = self._layout.names[at]
            for is_affected, why in chain(self._by_header(at, cells), self._by_words(at, cells)):
                if (found := cells.filter(is_affected)).height:
                    message = (
                        f"the column is not read, and {quote(found['text'][0])} may say {why}, or "
                        f"turn it off with {self._headers.remedy(name, '')}"
                    )
                    report.add("error", message, found["row_number"][0], name)
                    break

    def _signs(self, at: int) -> Iterator[tuple[str, str, pl.Expr]]:
        names, quantity = self._layout.names, self._layout.positions.get("quantity")
        is_net = quantity is None or re.match(OPEN_QUANTITY, squash(names[quantity]))
        for effect, signs in _SIGNS.items():
            for tables, header, is_affected in () if is_net and effect == _NOT_ALL_DUE else signs:
                is_off = header == _SECOND_QUANTITY and "base_quantity" in self._headers.section
                is_here = self._table.name in tables.split() and not is_off
                if is_here and re.search(header, squash(names[at])):
                    yield effect, header, is_affected

    def _by_header(self, at: int, cells: pl.DataFrame) -> Iterator[tuple[pl.Expr, str]]:
        """The cells that matter, and why, with the remedy."""
        for effect, _, is_affected in self._signs(at):
            yield is_affected, f"that {effect}: correct the rows, choose some with where"
        units = {column.counts_in for column in self._layout.columns}
        wanted = next((each for each in ("hours", "days") if each in units), None)
        if wanted and re.search("unit|uom|einheit", squash(self._layout.names[at])):
            odd = [each for each in cells["text"].unique() if names_another_time(each, wanted)]
            yield pl.col("text").is_in(odd), "that times are in another unit: convert them"

    def _by_words(self, at: int, cells: pl.DataFrame) -> Iterator[tuple[pl.Expr, str]]:
        """The same, for cells that read as a status, or as a reason or kind that is missing."""
        name, read = self._layout.names[at], self._layout.positions
        mapped = f'"{name}"' if self._layout.header[at] else f'{{ column = "{name}" }}'
        few = cells["text"].unique(maintain_order=True).head(_FEW)
        texts = {*few, *cells.filter(_DECISIVE)["text"]}
        for column in self._table.columns:
            is_status = column.name == "status"
            is_off = self._headers.section.get(column.name) == ""
            if not column.words or is_off or (column.name in read and not is_status):
                continue
            meanings = {text: column.words.meaning(text) for text in texts if text}
            is_named = is_status and "status" in squash(name)
            is_alike = is_named or (len(meanings) > 1 and None not in meanings.values())
            odd = [text for text, meaning in meanings.items() if meaning in column.decisive]
            why = f"what the row's {column.name} is: map it with {column.name} = {mapped}"
            yield pl.col("text").is_in(odd) & (is_alike | _DECISIVE), why
            if is_named and "status" not in read:
                yield _VARIES, why
