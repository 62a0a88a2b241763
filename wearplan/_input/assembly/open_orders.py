"""Where `overdue` is not set: how much of each past order that is still in the file is open."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from wearplan._domain.names import amount, listing, quote
from wearplan._input.assembly.context import TICK, Assembly, day_due
from wearplan._input.assembly.history import History, Movement
from wearplan._input.assembly.memo import DemandMemo, DemandRow

_OPEN = (
    "past orders that are still in the file are open, and due in period 1 ({}): remove those that "
    'were shipped, or set overdue = "carry" or "drop" under [horizon]'
)

_Name = tuple[str, str]  # a product, and an order's id or else its date


@dataclass
class PastOrder:
    """A past row. What is neither open nor planned was delivered before the previous plan."""

    row: DemandRow
    due: float
    open: float
    planned: float  # the previous plan had it, so it is delivered as far as the stock allowed


class OpenOrders:
    """All past demand leaves the stock when it is due. Further movements put right what has not."""

    def __init__(self, assembly: Assembly, history: History, listed: Sequence[DemandRow]) -> None:
        self._assembly, self._history = assembly, history
        self.of: dict[str, list[PastOrder]] = defaultdict(list)  # by product, in due order
        if assembly.settings.horizon.overdue:
            return
        # A plan that noted no rows is taken to have had those of today.
        before = history.memo.demand or DemandMemo(listed=[*listed] if history.previous else [])
        known, now = self._by_name(before.listed), self._by_name(listed)
        seen = {*known, *self._by_name((history.latest.demand or before).listed)}
        self._seen_at = self._plan_start = self._plan_end = assembly.now
        if known:
            moments = history.seen_at, history.start, history.ends[-1]
            self._seen_at, self._plan_start, self._plan_end = map(assembly.on_clocks, moments)
        was_open = {(product, name): units for product, name, units in before.open}
        for name in known | now:
            self._compare(name[0], known.get(name, []), was_open.get(name, 0.0), now.get(name, []))
        for orders in self.of.values():
            orders.sort(key=lambda order: order.due)
        unseen = (row for name in now.keys() - seen for row in now[name] if not row.status)
        refuse_history(assembly, "demand", [(row.due, quote(row.order_id)) for row in unseen])

    def settle(self) -> None:
        """Gives the queries the table `open_orders`, once the stocks have been moved on."""
        assembly = self._assembly
        orders = [order for own in self.of.values() for order in own if order.open > 0]
        rows = [(k.row.product, k.row.order_id, k.row.due, k.open) for k in orders]
        assembly.provide("open_orders", rows, product=str, order_id=str, due=datetime, units=float)
        units: dict[_Name, float] = defaultdict(float)
        for order in orders:
            units[_name(order.row)] += order.open
        if assembly.memo.demand:
            assembly.memo.demand.open = [(*name, each) for name, each in units.items()]
        for (product, name), each in units.items():
            case = f"{quote(name)}: {amount(each)} of {product}"
            assembly.note("warning", _OPEN, "demand", case=case)

    def _compare(
        self, product: str, known: list[DemandRow], was_open: float, rows: list[DemandRow]
    ) -> None:
        """One order, as the previous cycle knew it and as the file has it now."""
        assembly, seen_at, delivered_at = self._assembly, self._seen_at, self._plan_start + TICK
        movements = self._history.movements[product]
        done = sum(row.quantity for row in known if row.due <= seen_at) - was_open
        planned = was_open + sum(k.quantity for k in known if seen_at < k.due <= self._plan_end)
        gone = sum(row.quantity for row in known) - sum(row.quantity for row in rows)
        if gone > 1e-9:  # An order that shrinks in the file says itself what is left of it.
            shipped = min(max(gone - done, 0.0), was_open)
            movements.append(Movement("delivered", delivered_at, shipped))
            done, planned = max(done - gone, 0.0), 0.0
        for row in (row for row in rows if row.due <= assembly.now):
            left, done = max(row.quantity - done, 0.0), max(done - row.quantity, 0.0)
            own, planned = min(left, planned), max(planned - left, 0.0)
            due = assembly.in_zone(row.due).timestamp()
            self.of[product].append(PastOrder(row, due, left - own, own))
            carried = own if row.due <= seen_at else 0.0
            movements.append(Movement("open", row.due, left - own + carried))
            movements.append(Movement("delivered", delivered_at, carried))

    def _by_name(self, rows: Iterable[DemandRow]) -> dict[_Name, list[DemandRow]]:
        named = defaultdict(list)
        for row in rows:
            if row.quantity > 0 and self._assembly.may_be_open(row):
                named[_name(row)].append(row)
        return named


def refuse_history(assembly: Assembly, table: str, unseen: Iterable[tuple[datetime, str]]) -> None:
    """`unseen` are the due dates and names of rows that no cycle has seen, and that may be open."""
    if old := sorted(each for each in unseen if each[0] < assembly.now - timedelta(weeks=4)):
        message = (
            f"rows that were due over four weeks ago, from {day_due(old[0][0])} on, may be "
            f"open or history ({listing(dict.fromkeys(name for _, name in old))}): under "
            '[horizon], set overdue = "carry" if the file lists only what is open, or overdue = '
            '"drop" if past rows are done'
        )
        assembly.note("error", message, table, column="date")


def _name(row: DemandRow) -> _Name:
    return row.product, row.order_id or str(day_due(row.due))
