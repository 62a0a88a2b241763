"""The tables of a plant: their columns, what each holds, and the values that it allows.

An entry here is all that a table needs to be found in any source, read, checked and staged.
A cell that could not be read is staged as NULL, and is an error among the findings.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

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
    telling: tuple[str, ...] = ()  # the meanings with which a row counts otherwise


@dataclass(frozen=True)
class Table:
    """A table, and the rules that each of its rows keeps."""

    name: str
    columns: tuple[Column, ...]
    required: bool = False
    unique: tuple[str, ...] = ()  # no two rows agree in all of these
    needs: tuple[tuple[str, ...], ...] = ()  # a row has at least one of each group
    excludes: tuple[tuple[str, str], ...] = ()  # and never both of a pair

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def left_out(self) -> set[str]:
        """The statuses of rows that are not staged."""
        return {*self.column("status").telling} - {"closed" if self.name in ORDERS else ""}

    @property
    def definition(self) -> str:
        """Creates its table in DuckDB."""
        types = {"row_number": "INTEGER"} | {c.name: _STAGED_AS[c.holds] for c in self.columns}
        types |= {name: _DETAILS[name] for column in self.columns for name in column.details}
        columns = ", ".join(f'"{name}" {kind}' for name, kind in types.items())
        return f"CREATE TABLE staged.{self.name} ({columns})"


def _optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=False, filled=False) for column in columns)


def _hours(name: str) -> Column:
    return Column(name, counts_in="hours")


def _with_status(table: Table) -> Table:
    vocabulary, *telling = _STATUSES.get(table.name, (words.STATUS,))
    status = Column("status", Holds.WORD, words=vocabulary, telling=("cancelled", *telling))
    return replace(table, columns=table.columns + _optional(status))


_STATUSES: dict[str, tuple[Vocabulary, *tuple[str, ...]]] = {
    **dict.fromkeys(("production", "maintenance"), (words.LOG_STATUS, "open")),
    **dict.fromkeys(("readings", "failures", "downtime"), (words.ORDER_STATUS,)),
    "commitments": (words.ORDER_STATUS, "closed"),
    "demand": (words.DEMAND_STATUS, "closed"),
    "receipts": (words.RECEIPT_STATUS, "closed"),
}
(_UNIT,) = _optional(Column("unit", Holds.UNIT))
_PRODUCT = Column("product", Holds.NAME)
_MACHINE = Column("machine", Holds.NAME)
_COMPONENT = Column("component", Holds.NAME)
_TOOL = Column("tool", Holds.NAME)
_QUANTITY = Column("quantity")
_SIGNED_QUANTITY = Column("quantity", least=None)
_TIMESTAMP = Column("timestamp", Holds.TIMESTAMP, details=("untimed",))
_DATE = Column("date", Holds.DATE)
_SETUP = (_hours("setup_time"), Column("setup_cost"))
_PERIOD = Column("period", Holds.WHOLE, least=1)
_WHEN = _optional(_DATE, _PERIOD)
_REASON = Column("reason", Holds.WORD, words=words.REASONS, telling=("failure", "inspection"))
_DATE_OR_PERIOD = ("date", "period")

_ALL = (
    Table(
        "products",
        (
            _PRODUCT,
            Column("holding_cost"),
            *_optional(
                Column("purchase_cost"),
                Column("unmet_cost"),
                Column("initial_stock", least=None),
                Column("safety_stock"),
                Column("safety_cost"),
                Column("backlog_cost"),
                Column("family", Holds.NAME),
                _UNIT,
                Column("purchase_lead_days", most=MOST_DAYS, counts_in="days"),
            ),
        ),
        required=True,
        unique=("product",),
    ),
    Table(
        "routings",
        (
            _PRODUCT,
            _MACHINE,
            *_optional(
                _hours("time_per_unit"),
                Column("cycle_seconds", counts_in="seconds"),
            ),
            *_SETUP,
            *_optional(
                Column("min_lot"),
                Column("lot_multiple"),
                _hours("restart_time"),
                Column("restart_cost"),
                _TOOL,
                Column("per_cycle", above=0),
            ),
        ),
        required=True,
        unique=("product", "machine"),
        needs=(("time_per_unit", "cycle_seconds"),),
    ),
    Table(
        "tools",
        (
            _TOOL,
            _hours("time"),
            Column("cost"),
            *_optional(
                Column("life_cycles", above=0),
                Column("cycles_done"),
                Column("condition", least=None, most=100),
                Column("min", below=100),
                Column("every_days", above=0, most=MOST_DAYS, counts_in="days"),
                Column("last_done", Holds.TIMESTAMP, details=("untimed",)),
                Column("breakdown_cost"),
                _hours("breakdown_time"),
                Column("risk", above=0, below=1),
            ),
        ),
        unique=("tool",),
    ),
    Table(
        "bom",
        (
            _PRODUCT,
            Column("part", Holds.NAME),
            _SIGNED_QUANTITY,
            *_optional(
                Column("lead_periods", Holds.WHOLE),
                Column("base_quantity", above=0),
                Column("scrap", Holds.PERCENT),
                Column("valid_from", Holds.DATE, details=("first_day",), is_endless=True),
                Column("valid_to", Holds.DATE, is_endless=True),
                Column("level", Holds.NAME, details=("listing",)),
                _UNIT,
            ),
        ),
    ),
    Table(
        "byproducts",
        (_PRODUCT, Column("byproduct", Holds.NAME), _QUANTITY, _UNIT),
        unique=("product", "byproduct"),
    ),
    Table(
        "demand",
        (
            _PRODUCT,
            *_optional(replace(_DATE, details=("first_day", "clock")), _PERIOD),
            _SIGNED_QUANTITY,
            *_optional(
                Column("kind", Holds.WORD, words=words.KINDS), Column("order_id", Holds.NAME)
            ),
            *_optional(Column("late_cost", counts_in="days"), _UNIT),
        ),
        required=True,
        needs=(_DATE_OR_PERIOD,),
        excludes=(_DATE_OR_PERIOD,),
    ),
    Table(
        "wear",
        (
            _PRODUCT,
            _MACHINE,
            _COMPONENT,
            Column("wear_per_unit"),
            *_optional(
                Column("band", Holds.WHOLE, least=1),
                Column("low"),
                Column("high"),
                Column("valid_from", Holds.TIMESTAMP),
            ),
        ),
        unique=("product", "machine", "component", "band", "valid_from"),
    ),
    Table(
        "readings",
        (_TIMESTAMP, _MACHINE, _COMPONENT, Column("value", filled=False, least=None), _UNIT),
    ),
    Table("production", (_TIMESTAMP, _MACHINE, _PRODUCT, _SIGNED_QUANTITY, _UNIT)),
    Table(
        "maintenance",
        (
            _TIMESTAMP,
            _MACHINE,
            _COMPONENT,
            *_optional(Column("steps", Holds.WHOLE, least=1), _REASON),
        ),
    ),
    Table("failures", (_TIMESTAMP, _MACHINE, _COMPONENT)),
    Table(
        "stock",
        (_PRODUCT, _SIGNED_QUANTITY, *_optional(_TIMESTAMP, Column("location", Holds.NAME), _UNIT)),
    ),
    Table("receipts", (_PRODUCT, replace(_DATE, details=("clock",)), _QUANTITY, _UNIT)),
    Table(
        "capacity",
        (_MACHINE, *_WHEN, _hours("capacity")),
        unique=("machine", "date", "period"),
        needs=(_DATE_OR_PERIOD,),
        excludes=(_DATE_OR_PERIOD,),
    ),
    Table(
        "shifts",
        (
            _MACHINE,
            *_optional(
                Column("weekday", Holds.WEEKDAYS),
                replace(_DATE, details=("first_day",)),
            ),
            Column("start", Holds.CLOCK),
            Column("end", Holds.CLOCK),
            *_optional(Column("opening_cost")),
        ),
        needs=(("weekday", "date"),),
    ),
    Table("downtime", (_MACHINE, Column("start", Holds.TIMESTAMP), Column("end", Holds.UNTIL))),
    Table(
        "changeovers",
        (_MACHINE, Column("from_product", Holds.NAME), Column("to_product", Holds.NAME), *_SETUP),
        unique=("machine", "from_product", "to_product"),
    ),
    Table(
        "commitments",
        (
            _MACHINE,
            *_WHEN,
            *_optional(_PRODUCT, _COMPONENT, _QUANTITY, _UNIT),
            *_optional(Column("not_before", Holds.TIMESTAMP), Column("by", Holds.UNTIL)),
        ),
        needs=((*_DATE_OR_PERIOD, "not_before", "by"), ("product", "component")),
        excludes=(_DATE_OR_PERIOD, ("product", "component")),
    ),
)

TABLES = {table.name: _with_status(table) for table in _ALL}
ORDERS = ("demand", "receipts")  # a closed row of theirs is staged as closed
LOGS = ("readings", "production", "maintenance", "failures")
OF_PARTS = ("wear", "readings", "maintenance", "failures")  # a tool may be their component
