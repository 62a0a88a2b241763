"""The tables of a plant: their columns, what each holds, and the values that it allows.

An entry here is all that a table needs to be found in any source, read, checked and staged.
A cell that could not be read is staged as NULL, and is an error among the findings.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from wearplan._input import words
from wearplan._input.words import Vocabulary

MOST_DAYS = 36_500  # of an interval or a lead time


class Holds(Enum):
    """What the cells of a column are."""

    NAME = auto()
    WORD = auto()  # of the column's vocabulary; staged as its meaning
    UNIT = auto()  # of measure; staged in one spelling
    NUMBER = auto()
    PERCENT = auto()
    WHOLE = auto()
    DATE = auto()
    TIMESTAMP = auto()  # a bare date means its first moment
    UNTIL = auto()  # a timestamp where a bare date means its last moment
    WEEKDAYS = auto()  # staged as a row for each day, Monday being 0
    CLOCK = auto()  # hours since midnight

    @property
    def is_number(self) -> bool:
        return self in (Holds.NUMBER, Holds.PERCENT, Holds.WHOLE)

    @property
    def is_date(self) -> bool:
        return self in (Holds.DATE, Holds.TIMESTAMP, Holds.UNTIL)


_STAGED_AS = {
    **dict.fromkeys((Holds.NAME, Holds.WORD, Holds.UNIT), "VARCHAR"),
    **dict.fromkeys((Holds.NUMBER, Holds.PERCENT, Holds.CLOCK), "DOUBLE"),
    **dict.fromkeys((Holds.WHOLE, Holds.WEEKDAYS), "INTEGER"),
    **dict.fromkeys((Holds.TIMESTAMP, Holds.UNTIL), "TIMESTAMPTZ"),
    Holds.DATE: "DATE",  # the last day of the day, week or month written
}
_DETAILS = {
    "first_day": "DATE",
    "clock": "TIME",  # on the plant's clocks, where a time other than midnight was written
    "untimed": "BOOLEAN",  # the cell held a date alone
    "listing": "INTEGER",  # in an indented bill, the row under which the line is listed
}


@dataclass(frozen=True)
class Column:
    """A column as wearplan names it. `headers.py` has its other names."""

    name: str
    holds: Holds = Holds.NUMBER
    required: bool = True  # the file must have the column
    filled: bool = True  # every row must have a value
    least: float | None = 0  # of a number; None: it may be negative
    details: tuple[str, ...] = ()  # what else of it is staged, of _DETAILS
    above: float | None = None  # in place of `least`, and itself not allowed
    below: float | None = None
    most: float | None = None
    counts_in: str | None = None  # its unit of time
    is_endless: bool = False  # a date such as 9999-12-31 is a blank
    words: Vocabulary | None = None
    decisive: tuple[str, ...] = ()  # the meanings with which a row counts otherwise


@dataclass(frozen=True)
class TableSpec:
    """A table, and the rules that each of its rows keeps."""

    name: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()  # no two rows agree in all of these
    needs: tuple[tuple[str, ...], ...] = ()  # a row has at least one of each group
    excludes: tuple[tuple[str, str], ...] = ()  # and never both of a pair

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def left_out(self) -> set[str]:
        """The statuses of rows that are not staged."""
        return {*self.column("status").decisive} - {"closed" if self.name in ORDERS else ""}

    @property
    def definition(self) -> str:
        """Creates its table in DuckDB."""
        types = {"row_number": "INTEGER"} | {c.name: _STAGED_AS[c.holds] for c in self.columns}
        types |= {name: _DETAILS[name] for column in self.columns for name in column.details}
        columns = ", ".join(f'"{name}" {kind}' for name, kind in types.items())
        return f"CREATE TABLE staged.{self.name} ({columns})"


def _table(
    name: str, required: Iterable[Column], optional: Iterable[Column] = (), **rules: Any
) -> TableSpec:
    """With the column `status`, which any table may have."""
    vocabulary, *decisive = _STATUSES.get(name, (words.STATUS,))
    status = Column("status", Holds.WORD, words=vocabulary, decisive=("cancelled", *decisive))
    others = (replace(each, required=False, filled=False) for each in (*optional, status))
    return TableSpec(name, (*required, *others), **rules)


def _name(name: str) -> Column:
    return Column(name, Holds.NAME)


def _hours(name: str) -> Column:
    return Column(name, counts_in="hours")


_STATUSES: dict[str, tuple[Vocabulary, *tuple[str, ...]]] = {
    **dict.fromkeys(("production", "maintenance"), (words.LOG_STATUS, "open")),
    **dict.fromkeys(("readings", "failures", "downtime"), (words.ORDER_STATUS,)),
    "commitments": (words.ORDER_STATUS, "closed"),
    "demand": (words.DEMAND_STATUS, "closed"),
    "receipts": (words.RECEIPT_STATUS, "closed"),
}
_PRODUCT, _MACHINE, _COMPONENT, _TOOL = map(_name, ("product", "machine", "component", "tool"))
_QUANTITY, _SIGNED_QUANTITY = Column("quantity"), Column("quantity", least=None)
_UNIT = Column("unit", Holds.UNIT)
_TIMESTAMP = Column("timestamp", Holds.TIMESTAMP, details=("untimed",))
_DATE, _PERIOD = Column("date", Holds.DATE), Column("period", Holds.WHOLE, least=1)
_SETUP = (_hours("setup_time"), Column("setup_cost"))
_EVENT = (_TIMESTAMP, _MACHINE, _COMPONENT)
_REASON = Column("reason", Holds.WORD, words=words.REASONS, decisive=("failure", "inspection"))
_DATE_OR_PERIOD = ("date", "period")

_ALL = (
    _table(
        "products",
        (_PRODUCT, Column("holding_cost")),
        (
            Column("purchase_cost"),
            Column("unmet_cost"),
            Column("initial_stock", least=None),
            Column("safety_stock"),
            Column("safety_cost"),
            Column("backlog_cost"),
            _name("family"),
            Column("purchase_lead_days", most=MOST_DAYS, counts_in="days"),
            _UNIT,
        ),
        unique=("product",),
    ),
    _table(
        "routings",
        (_PRODUCT, _MACHINE, *_SETUP),
        (
            _hours("time_per_unit"),
            Column("cycle_seconds", counts_in="seconds"),
            Column("min_lot"),
            Column("lot_multiple"),
            _hours("restart_time"),
            Column("restart_cost"),
            _TOOL,
            Column("per_cycle", above=0),
        ),
        unique=("product", "machine"),
        needs=(("time_per_unit", "cycle_seconds"),),
    ),
    _table(
        "tools",
        (_TOOL, _hours("time"), Column("cost")),
        (
            Column("life_cycles", above=0),
            Column("cycles_done"),
            Column("condition", least=None, most=100),
            Column("min", below=100),
            Column("every_days", above=0, most=MOST_DAYS, counts_in="days"),
            replace(_TIMESTAMP, name="last_done"),
            Column("breakdown_cost"),
            _hours("breakdown_time"),
            Column("risk", above=0, below=1),
        ),
        unique=("tool",),
    ),
    _table(
        "bom",
        (_PRODUCT, _name("part"), _SIGNED_QUANTITY),
        (
            Column("lead_periods", Holds.WHOLE),
            Column("base_quantity", above=0),
            Column("scrap", Holds.PERCENT),
            Column("valid_from", Holds.DATE, details=("first_day",), is_endless=True),
            Column("valid_to", Holds.DATE, is_endless=True),
            Column("level", Holds.NAME, details=("listing",)),
            _UNIT,
        ),
    ),
    _table(
        "byproducts",
        (_PRODUCT, _name("byproduct"), _QUANTITY),
        (_UNIT,),
        unique=("product", "byproduct"),
    ),
    _table(
        "demand",
        (_PRODUCT, _SIGNED_QUANTITY),
        (
            replace(_DATE, details=("first_day", "clock")),
            _PERIOD,
            Column("kind", Holds.WORD, words=words.KINDS, decisive=("forecast",)),
            _name("order_id"),
            Column("late_cost", counts_in="days"),
            _UNIT,
        ),
        needs=(_DATE_OR_PERIOD,),
        excludes=(_DATE_OR_PERIOD,),
    ),
    _table(
        "wear",
        (_PRODUCT, _MACHINE, _COMPONENT, Column("wear_per_unit")),
        (
            Column("band", Holds.WHOLE, least=1),
            Column("low"),
            Column("high"),
            Column("valid_from", Holds.TIMESTAMP),
        ),
        unique=("product", "machine", "component", "band", "valid_from"),
    ),
    _table("readings", (*_EVENT, Column("value", filled=False, least=None)), (_UNIT,)),
    _table("production", (_TIMESTAMP, _MACHINE, _PRODUCT, _SIGNED_QUANTITY), (_UNIT,)),
    _table("maintenance", _EVENT, (Column("steps", Holds.WHOLE, least=1), _REASON)),
    _table("failures", _EVENT),
    _table("stock", (_PRODUCT, _SIGNED_QUANTITY), (_TIMESTAMP, _name("location"), _UNIT)),
    _table("receipts", (_PRODUCT, replace(_DATE, details=("clock",)), _QUANTITY), (_UNIT,)),
    _table(
        "capacity",
        (_MACHINE, _hours("capacity")),
        (_DATE, _PERIOD),
        unique=("machine", "date", "period"),
        needs=(_DATE_OR_PERIOD,),
        excludes=(_DATE_OR_PERIOD,),
    ),
    _table(
        "shifts",
        (_MACHINE, Column("start", Holds.CLOCK), Column("end", Holds.CLOCK)),
        (
            Column("weekday", Holds.WEEKDAYS),
            replace(_DATE, details=("first_day",)),
            Column("opening_cost"),
        ),
        needs=(("weekday", "date"),),
    ),
    _table("downtime", (_MACHINE, Column("start", Holds.TIMESTAMP), Column("end", Holds.UNTIL))),
    _table(
        "changeovers",
        (_MACHINE, _name("from_product"), _name("to_product"), *_SETUP),
        unique=("machine", "from_product", "to_product"),
    ),
    _table(
        "commitments",
        (_MACHINE,),
        (
            *(_DATE, _PERIOD, _PRODUCT, _COMPONENT, _QUANTITY, _UNIT),
            Column("not_before", Holds.TIMESTAMP),
            Column("by", Holds.UNTIL),
        ),
        needs=((*_DATE_OR_PERIOD, "not_before", "by"), ("product", "component")),
        excludes=(_DATE_OR_PERIOD, ("product", "component")),
    ),
)

TABLES = {table.name: table for table in _ALL}
REQUIRED = ("products", "routings", "demand")
ORDERS = ("demand", "receipts")  # a closed row of theirs is staged as closed
LOGS = ("readings", "production", "maintenance", "failures")
OF_PARTS = ("wear", "readings", "maintenance", "failures")  # a tool may be their component
