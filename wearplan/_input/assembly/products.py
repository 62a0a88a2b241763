"""Products, with their demand, stock, receipts, parts and costs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from wearplan._domain.names import amount
from wearplan._domain.orders import Arrival, Order, OrderBook
from wearplan._domain.plan import Lot
from wearplan._domain.plant import Product, PurchaseLead
from wearplan._input.assembly.context import HOUR, SECOND, Assembly
from wearplan._input.assembly.counts import read_counts
from wearplan._input.assembly.demand import read_demand, read_orders, report_demand
from wearplan._input.assembly.departures import LONGEST_SPAN, known_demand
from wearplan._input.assembly.history import History
from wearplan._input.assembly.open_orders import OpenOrders
from wearplan._input.assembly.receipts import Receipts
from wearplan._input.assembly.stock import Stock, roll_stocks

_SAFETY_TIMES_HOLDING = 10
_IDLE_PRICE = (
    "unmet_cost is not used for {}, because whatever is short is bought at purchase_cost: remove "
    "one of the two"
)


class Products:
    """Reads counts, demand and receipts. `due_days` are only for what can be bought."""

    def __init__(self, assembly: Assembly, history: History) -> None:
        self._assembly, self._history = assembly, history
        self._rows = rows = {row["product"]: row for row in assembly.records("products")}
        self.blank_unmet = {name for name, row in rows.items() if row["unmet_cost"] is None}
        self.blank_late: set[Order] = set()
        self.due_days: dict[tuple[str, int], list[tuple[date, float]]] = {}
        counts = read_counts(assembly)
        known_at = min(history.start, history.memo.as_of or assembly.as_of)
        since = dict.fromkeys(rows, known_at) | {k: min(n.at, known_at) for k, n in counts.items()}
        needed = {name: assembly.on_clocks(since[name]) - LONGEST_SPAN for name in rows}
        listed, departed = known_demand(assembly, history, needed)
        self._orders = orders = OpenOrders(assembly, history, listed)
        self._receipts = Receipts(assembly, history, needed)
        self._demand = read_demand(assembly, history, listed, departed)
        self._stocks = {
            name: Stock(assembly, history, row, counts.get(name), orders.of[name])
            for name, row in rows.items()
        }
        self._parts = {need.part for needs in history.bill.parts.values() for need in needs}

    def at_opening(self, batches: Iterable[tuple[Lot, float]]) -> tuple[Product, ...]:
        """`batches` are under way, each since its moment. Blank prices are still 0."""
        assembly, history, receipts = self._assembly, self._history, self._receipts
        stocks, opening, covered = self._stocks, {}, {}
        roll_stocks(assembly, history, stocks)
        for batch, began in batches:
            for need in history.bill.parts_on(batch.product, assembly.day(began)):
                stocks[need.part].take(need.quantity * batch.quantity, began)
        for name, stock in stocks.items():
            gap = self._demand[name].gap
            opening[name], used = stock.opening(gap, receipts.in_gap[name], receipts.overdue[name])
            covered[name] = gap - stock.uncovered
            receipts.expect_overdue(name, used)
        self._add_what_is_on_order()
        self._orders.settle()
        orders, self.blank_late = read_orders(assembly, covered)
        products = tuple(self._product(name, opening[name], orders[name]) for name in stocks)
        report_demand(assembly, self._demand.values(), not any(any(k.demand) for k in products))
        return products

    def _product(self, name: str, opening_stock: float, orders: list[Order]) -> Product:
        row, due, arrivals = self._rows[name], self._demand[name], self._receipts.arrivals[name]
        can_buy, safety_stock = row["purchase_cost"] is not None, row["safety_stock"] or 0.0
        if can_buy and row["unmet_cost"] is not None and not row["purchase_lead_days"]:
            place = "products", row["row_number"], "unmet_cost"
            self._assembly.note("warning", _IDLE_PRICE, *place, case=name)
        safety_cost = row["safety_cost"]
        if safety_cost is None:
            safety_cost = _SAFETY_TIMES_HOLDING * row["holding_cost"] if safety_stock else 0.0
        still_open = sum(each.open for each in self._orders.of[name])
        carried = due.overdue + self._stocks[name].uncovered + still_open
        receipts = [0.0] * len(due.periods)
        for each in arrivals:
            receipts[each.period] += each.quantity
        days = {period: list(own.items()) for period, own in due.days.items() if can_buy}
        self.due_days |= {(name, period + 1): own for period, own in days.items()}
        has_book = orders or (arrivals and name in self._parts)
        return Product(
            name=name,
            holding_cost=row["holding_cost"],
            demand=(due.periods[0] + carried, *due.periods[1:]),
            receipts=tuple(receipts),
            shortfall_cost=row["purchase_cost"] if can_buy else row["unmet_cost"] or 0.0,
            can_buy=can_buy,
            opening_stock=opening_stock,
            backlog_cost=row["backlog_cost"],
            safety_stock=safety_stock,
            safety_cost=safety_cost,
            family=row["family"],
            parts=tuple(self._history.bill.parts[name]),
            byproducts=self._history.bill.byproducts[name],
            lead=self._lead(row),
            book=OrderBook(tuple(orders), tuple(arrivals), days) if has_book else None,
            lead_days=(row["purchase_lead_days"] or 0.0) * can_buy,
        )

    def _lead(self, row: Mapping[str, Any]) -> PurchaseLead | None:
        assembly = self._assembly
        if not row["purchase_lead_days"] or row["purchase_cost"] is None:
            return None
        day = (assembly.now + timedelta(days=row["purchase_lead_days"])).date()
        arrives = assembly.start_of_day(day)
        if arrives <= assembly.start:
            return None
        period = assembly.period_of(day)
        began = assembly.periods[period - 1].end.timestamp() if period else assembly.start
        return PurchaseLead(period, (arrives - began) / HOUR, row["unmet_cost"] or 0.0)

    def _add_what_is_on_order(self) -> None:
        """The previous plan's purchases that it is now too late to order. A table outranks them."""
        assembly, history = self._assembly, self._history
        is_listed = assembly.file("receipts")
        first_uses: dict[tuple[str, int], float] = {}  # by part and the previous plan's period
        for lot in (each for each in history.lots if each.end > assembly.start):
            for need in history.bill.parts[lot.row.product or ""]:
                key = need.part, lot.row.period
                first_uses[key] = min(first_uses.get(key, math.inf), lot.start - SECOND)
        taken = "are not listed, so they will not come" if is_listed else "are taken as ordered"
        message = (
            f"purchases that {history.name} had to order by now {taken} ({{}}): list what is on "
            "order in receipts"
        )
        for name, row in self._rows.items():
            lead, arrivals = self._lead(row), self._receipts.arrivals[name]
            ordered = list(self._on_order(self._stocks[name], lead, first_uses)) if lead else []
            units = sum(k.quantity for k in ordered) - sum(k.quantity for k in arrivals)
            if units > 1e-6:
                assembly.note("warning", message, "receipts", case=f"{amount(units)} of {name}")
            arrivals += [] if is_listed else ordered

    def _on_order(
        self, stock: Stock, lead: PurchaseLead, first_uses: Mapping[tuple[str, int], float]
    ) -> Iterator[Arrival]:
        """Each comes when a lot was to need it, or else at its period's end."""
        planned = dict(zip(self._history.ends, stock.planned, strict=False))
        for index, period in enumerate(self._assembly.periods[: lead.period + 1]):
            if row := planned.get(period.end.timestamp()):
                needed = first_uses.get((stock.name, row.period), period.end.timestamp())
                clock = max(needed - period.start.timestamp(), 0.0) / HOUR
                units = stock.on_order(row) - stock.bought_early * (not index)
                if units > 1e-9 and (index < lead.period or clock + 2 * SECOND / HOUR < lead.clock):
                    yield Arrival(index, clock, units)
