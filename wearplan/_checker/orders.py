"""When orders are ready, and purchases needed. A product's units go to demand in due order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import accumulate

from wearplan._checker.rules import slack_of
from wearplan._checker.supply import Supplies, Supply, supplies_of, when_there
from wearplan._domain.calendar import Period, last_day
from wearplan._domain.orders import Order, OrderRow
from wearplan._domain.outcome import InventoryRow, ScheduleRow
from wearplan._domain.plant import Plant, Product

_TOLERANCE = 1e-5  # units


def needed_by(
    row: InventoryRow, period: Period, due_days: Sequence[tuple[date, float]]
) -> date | None:
    """The first due day that a period's purchase serves: it covers what all else leaves over."""
    if row.purchased <= _TOLERANCE:
        return None
    left = row.purchased + row.unmet - row.closing_stock - row.consumed
    if left <= _TOLERANCE:  # It only fills the stock, or goes into later lots.
        return last_day(period.end)
    for day, units in reversed(due_days):
        if (left := left - units) <= _TOLERANCE:
            return day
    return period.start.date()  # It serves what was due before the period.


def serve_orders(
    plant: Plant,
    schedule: Iterable[ScheduleRow],
    inventory: Iterable[InventoryRow],
    *,
    priced_only: bool = False,
) -> tuple[OrderRow, ...]:
    """In due order."""
    books = [p for p in plant.products if p.book and p.book.orders]
    books = [p for p in books if not priced_only or (p.book and p.book.is_priced)]
    if not books:
        return ()
    rows = defaultdict(list)
    for each in inventory:
        rows[each.product].append(each)
    supplies, slack = supplies_of(plant, schedule), slack_of(plant)
    queues = (_Queue(plant, p, rows[p.name], supplies, slack[p.name]) for p in books)
    return tuple(sorted((row for queue in queues for row in queue.serve()), key=lambda r: r.due))


class _Queue:
    """One product's supply and demand, both as running totals. Lots take their parts first."""

    def __init__(
        self,
        plant: Plant,
        product: Product,
        inventory: Sequence[InventoryRow],
        supplies: Supplies,
        slack: float,
    ) -> None:
        assert product.book is not None
        self._plant, self._product, self._book = plant, product, product.book
        self._inventory, self._supplies, self._slack = inventory, supplies, slack
        # What is given up is the tail of its period's demand.
        self._kept = [max(row.demand - row.unmet, 0.0) for row in inventory]
        self._served_before = list(accumulate(self._kept, initial=0.0))
        closing = [inventory[0].opening_stock, *(row.closing_stock for row in inventory)]
        self._supply = [a + b for a, b in zip(closing, self._served_before, strict=True)]

    def serve(self) -> Iterator[OrderRow]:
        for order in self._book.orders:
            ready, short = self._ready(order)
            end = self._plant.horizon.length
            days = ((end if ready is None else ready) - self._plant.clock(order.deadline)) / 24
            days = days if days > 1e-7 else 0.0
            yield OrderRow(
                order_id=order.order_id,
                product=order.product,
                due=order.due,
                quantity=order.quantity,
                ready_at=None if ready is None else self._plant.horizon.moment(ready),
                short_quantity=short,
                days_late=days,
                late_penalty=days * order.late_cost,
                late_cost=order.late_cost,
            )

    def _purchase(self, period: int) -> Iterator[Supply]:
        plant, row = self._plant, self._inventory[period]
        if day := needed_by(row, plant.periods[period], self._book.due_days.get(period, ())):
            clock = max(plant.needed_at(self._book, day), plant.first_purchase(self._product))
            yield Supply(clock, clock, row.purchased)

    def _ready(self, order: Order) -> tuple[float | None, float]:
        """On the horizon's clock; or None, and the units that it lacks."""
        own, first = order.period, max(order.ahead, 0.0)
        last = min(order.ahead + order.quantity, self._inventory[own].demand)
        before = self._served_before[own]
        supplied = min(self._kept[own], max(self._supply[own + 1 :]) - before)
        if (short := last - max(first, supplied)) > self._slack:
            return None, short
        # It is ready in the period by whose end it is covered, and stays so until it is due.
        is_covered = [units >= before + last - self._slack for units in self._supply]
        end = next((n for n in range(own + 1, len(is_covered)) if is_covered[n]), None)
        if end is None:
            return self._plant.horizon.length, 0.0
        while end and is_covered[end - 1]:
            end -= 1
        if not end:
            return 0.0, 0.0
        coming = [*self._supplies[self._product.name, end - 1], *self._purchase(end - 1)]
        clock = when_there(coming, before + last - self._supply[end - 1], self._slack)
        return min(clock, self._plant.clock(self._plant.periods[end - 1].end)), 0.0
