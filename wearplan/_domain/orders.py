"""Customers' orders, and how a plan serves them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Literal

# (product, period from 1) -> the days on which its demand is due, in order, with their units
DueDays = Mapping[tuple[str, int], Sequence[tuple[date, float]]]


@dataclass(frozen=True)
class Arrival:
    """A receipt by the clock, since its period is too coarse to promise an order by."""

    period: int  # from 0
    clock: float  # hours from the period's start to its time of day, else to its day's end
    quantity: float


@dataclass(frozen=True)
class Order:
    """A demand row with an order_id, and its place in the queue for its product."""

    order_id: str
    product: str
    due: date
    quantity: float
    period: int  # from 0: the period whose demand holds it
    ahead: float  # that period's units served before it; negative where it is covered already
    late_cost: float = 0.0  # a day
    # From when it is late: its time of day if it has one, else the end of its due day.
    deadline: datetime = field(kw_only=True)


@dataclass(frozen=True)
class OrderBook:
    """One product's orders, and what else tells when they are ready."""

    orders: tuple[Order, ...]
    arrivals: tuple[Arrival, ...] = ()
    # Period from 0 -> the days on which its demand is due, in order, with their units.
    due_days: Mapping[int, Sequence[tuple[date, float]]] = field(default_factory=dict)

    @cached_property
    def deadlines(self) -> Mapping[date, datetime]:
        """The first of each due day."""
        last_first = sorted(self.orders, key=lambda each: -each.deadline.timestamp())
        return {each.due: each.deadline for each in last_first}

    @property
    def is_priced(self) -> bool:
        return any(each.late_cost for each in self.orders)


@dataclass(frozen=True)
class OrderRow:
    """An order, as a plan serves it."""

    order_id: str
    product: str
    due: date
    quantity: float
    ready_at: datetime | None  # when its last unit is there; None where part of it is short
    short_quantity: float  # unmet, or still a backlog when the horizon ends
    days_late: float  # from its deadline; up to the horizon's end if it is never ready
    late_penalty: float = 0.0
    late_cost: float = 0.0  # a day
    reason: str | None = None

    @property
    def is_late(self) -> bool:
        return self.ready_at is None or self.days_late > 0


@dataclass(frozen=True)
class ShortageRow:
    """What a plan does not make in time, and why."""

    product: str
    period: int  # from 1
    quantity: float  # bought or unmet in the period, plus the backlog at its end
    reason: str
    needed_by: date | None = None  # the first due day that a purchase serves
    order_by: date | None = None


SourceKind = Literal["stock", "receipt", "purchase", "lot", "byproduct"]


@dataclass(frozen=True)
class PegRow:
    """The units of a product or part that one source gives to an order."""

    order_id: str
    product: str
    due: date
    level: int  # in the bill, from 0
    item: str
    source: SourceKind
    machine: str | None
    period: int | None  # from 1; None for the opening stock
    position: int | None
    quantity: float
