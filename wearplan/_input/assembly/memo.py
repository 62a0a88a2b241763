"""What a cycle's assembly leaves for the next one, so that nothing is lost or counted twice.

It is stored as JSON with each cycle, and later releases read it: add fields with a default, and
rename none. Moments are seconds since 1970.
"""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from pydantic import AliasChoices, BaseModel, Field

from wearplan._domain.calendar import WorkingTime


class StockMemo(BaseModel):
    """How a product's opening stock came about."""

    count: tuple[float, float] | None = None  # the latest count known: when, and how many
    is_count_outdated: bool = False  # orders have been open since, and shipped at other times
    logged_until: float | None = None  # production logged up to here is in it; None: to period 1
    assumed_since: float | None = None  # from here to period 1, a plan stood in for the log...
    assumed: float = 0.0  # ...with these units
    # What the next cycle takes out of it again, as it goes by its own files from as_of on:
    unshipped: float = 0.0  # demand that was moved into period 1, less that due before period 1
    received: float = 0.0  # receipts that had not been seen to arrive
    taken: float = 0.0  # is put back: the lots of batches under way take it when they end


class GaugeMemo(BaseModel):
    """How a part's opening condition or age came about."""

    # As it really is; a planned life or a reserve may change the plan's.
    opening: float | None = Field(default=None, validation_alias=AliasChoices("opening", "age"))
    unit: str = ""  # of an age
    # The latest reading or full maintenance known.
    measured_at: float | None = Field(
        default=None, validation_alias=AliasChoices("measured_at", "logged_job_at")
    )
    is_set_aside: bool = False  # that was a job, and nothing told what was made after it
    assumed_job_at: float | None = None  # the last job since that was planned but not logged
    lots_since: float | None = None  # the wear of lots logged after this is in the opening value


class DateMemo(BaseModel):
    """The last job of a part that recurs by the calendar."""

    began: float | None = None  # the last job that is over
    assumed_until: float | None = None  # when that ended, if it was planned but not logged
    is_guessed: bool = False  # no job is known, and `began` is when the part was first planned
    under_way_since: float | None = None


class CounterMemo(BaseModel):
    """What the row of a tool said."""

    stated: tuple[float | None, float]  # a tool's cycles_done and condition
    changed_at: float | None = None  # the as_of of the cycle that last found others


class CommitmentMemo(BaseModel):
    """What was left of a commitment."""

    key: tuple[str, float, str | None, str | None]  # machine, period's end, product, component
    pin: tuple[float | None, float | None] | None = None  # then the key has 0 for its period
    since: float  # when that period starts
    stated: float  # the sum of its rows in the file
    owed: float  # what was still to do from `since` on


class DemandRow(NamedTuple):
    """Rows of demand that agree in all but their quantity. Its times are on the plant's clocks."""

    product: str
    order_id: str | None
    kind: str | None
    span: str | None  # what a forecast covers: "day", "week" or "month"; None for other rows
    due: datetime
    quantity: float
    left_at: datetime | None = None  # when it is taken to have left the stock
    status: str | None = None


class DemandMemo(BaseModel):
    """The rows of demand that a later cycle may need to know."""

    listed: list[DemandRow] = []  # in the file
    departed: list[DemandRow] = []  # no longer in it, or closed
    open: list[tuple[str, str, float]] = []  # of past orders: product, order and units


class Receipt(NamedTuple):
    """The receipts of one product and date. Its times are on the plant's clocks."""

    product: str
    due: datetime
    quantity: float
    arrived_at: datetime | None


class ReceiptsMemo(BaseModel):
    """The receipts that a later cycle may need to know."""

    listed: list[Receipt] = []  # in the file
    left: list[Receipt] = []  # no longer in it


class Memo(BaseModel):
    """All of it. Format 1 has no `demand`, and format 2 no `receipts`."""

    as_of: float | None = None
    calendars: dict[str, tuple[WorkingTime, ...]] = {}  # by machine
    stock: dict[str, StockMemo] = {}  # by product
    conditions: defaultdict[str, dict[str, GaugeMemo]] = defaultdict(dict)  # by machine, then part
    ages: defaultdict[str, dict[str, GaugeMemo]] = defaultdict(dict)  # likewise
    dates: defaultdict[str, dict[str, DateMemo]] = defaultdict(dict)  # likewise
    counters: dict[str, CounterMemo] = {}  # by tool
    demand: DemandMemo | None = None
    receipts: ReceiptsMemo | None = None
    commitments: list[CommitmentMemo] = []
    under_way: dict[str, int] = {}  # by machine: how many of its first activities began earlier
    # By machine: when a running lot made how much of which product, that no log showed yet.
    unposted: dict[str, list[tuple[float, str, float]]] = {}
