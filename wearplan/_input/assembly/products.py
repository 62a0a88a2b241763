"""Products, with their demand, stock, receipts, parts and costs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from wearplan._domain.names import amount, listing
from wearplan._domain.orders import Arrival, Order, OrderBook
from wearplan._domain.outcome import InventoryRow
from wearplan._domain.plant import Product, PurchaseLead
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.calendars import HOUR
from wearplan._input.assembly.context import SECOND, Assembly, wall_time
from wearplan._input.assembly.counts import read_counts
from wearplan._input.assembly.demand import read_books, read_demand, read_due_days
from wearplan._input.assembly.departures import LONGEST_SPAN, note_departures
from wearplan._input.assembly.history import History
from wearplan._input.assembly.open_orders import OpenOrders
from wearplan._input.assembly.receipts import Receipts
from wearplan._input.assembly.stock import Stock, report_stocks

_SAFETY_TIMES_HOLDING = 10


class Products:
    """Reads demand and receipts, and offers the `stocks` that a `PlantState` moves on."""

    def __init__(self, assembly: Assembly, history: History, bill: Bill) -> None:
        self._assembly, self._history, self._bill = assembly, history, bill
        self._rows = {row["product"]: row for row in assembly.records("products")}
        self.blank_unmet = {k for k, row in self._rows.items() if row["unmet_cost"] is None}
        self.blank_late: set[Order] = set()
        counts, seen_at = (
            read_counts(assembly),
            min(history.start, history.memo.as_of or assembly.as_of),
        )
        known_at = dict.fromkeys(self._rows, seen_at) | {
            k: min(n.at, seen_at) for k, n in counts.items()
        }
        since = {name: assembly.on_clocks(known_at[name]) - LONGEST_SPAN for name in self._rows}
        self._orders = OpenOrders(
            assembly, history, note_departures(assembly, history.latest, since)
        )
        self._receipts = Receipts(assembly, history, since)
        self._demand = read_demand(assembly, [*self._orders.movements, *self._receipts.movements])
        self.due_days = read_due_days(assembly)
        planned: dict[str, list[InventoryRow]] = defaultdict(list)
        for each in history.previous.inventory if history.previous else ():
            planned[each.product].append(each)
        self.stocks = {
            name: Stock(
                assembly, history, row, counts.get(name), planned[name], self._orders.of[name]
            )
            for name, row in self._rows.items()
        }

    def at_opening(self) -> tuple[Product, ...]:
        """Once the stocks have been moved on. Prices that the plant leaves blank are still 0."""
        assembly, demand, receipts = self._assembly, self._demand, self._receipts
        opening, used, covered = {}, {}, {}
        for name, stock in self.stocks.items():
            gap = demand[name].gap
            opening[name], used[name] = stock.opening(
                gap, receipts.in_gap[name], receipts.overdue[name]
            )
            covered[name] = gap - stock.uncovered
        report_stocks(assembly, self._history, self.stocks)
        receipts.expect_overdue(used)
        self._add_what_is_on_order()
        self._orders.settle()
        parts = {need.part: None for needs in self._bill.parts.values() for need in needs}
        books, self.blank_late = read_books(
            assembly, covered, self.due_days, receipts.arrivals, parts
        )
        self._warn_of_idle_prices()
        return tuple(self._product(name, opening[name], books.get(name)) for name in self._rows)

    def _product(self, name: str, opening_stock: float, book: OrderBook | None) -> Product:
        row, due, stock = self._rows[name], self._demand[name], self.stocks[name]
        can_buy, safety_stock = row["purchase_cost"] is not None, row["safety_stock"] or 0.0
        safety_cost = row["safety_cost"]
        if safety_cost is None:
            safety_cost = _SAFETY_TIMES_HOLDING * row["holding_cost"] if safety_stock else 0.0
        carried = due.overdue + stock.uncovered + sum(each.open for each in self._orders.of[name])
        receipts = [0.0] * len(due.periods)
        for each in self._receipts.arrivals[name]:
            receipts[each.period] += each.quantity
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
            parts=tuple(self._bill.parts[name]),
            byproducts=self._bill.byproducts[name],
            lead=self._lead(row),
            book=book,
            lead_days=(row["purchase_lead_days"] or 0.0) * can_buy,
        )

    def _lead(self, row: Mapping[str, Any]) -> PurchaseLead | None:
        assembly = self._assembly
        if not row["purchase_lead_days"] or row["purchase_cost"] is None:
            return None
        day = (assembly.now + timedelta(days=row["purchase_lead_days"])).date()
        arrives = wall_time(day, 0, assembly.settings.zone).timestamp()
        if arrives <= assembly.start:
            return None
        period = sum(each.end.timestamp() <= arrives for each in assembly.periods)
        began = assembly.periods[period - 1].end.timestamp() if period else assembly.start
        return PurchaseLead(period, (arrives - began) / HOUR, row["unmet_cost"] or 0.0)

    def _add_what_is_on_order(self) -> None:
        """The previous plan's purchases that it is now too late to order. A table outranks them."""
        assembly, history, cases = self._assembly, self._history, []
        first_uses: dict[tuple[str, int], float] = {}  # by part and the previous plan's period
        for each in (k for rows in history.rows.values() for k in rows if k.row.kind == "lot"):
            for need in (
                self._bill.parts[each.row.product or ""] if each.end > assembly.start else ()
            ):
                key = need.part, each.row.period
                first_uses[key] = min(first_uses.get(key, math.inf), each.start - SECOND)
        for name, row in self._rows.items():
            lead, arrivals = self._lead(row), self._receipts.arrivals[name]
            ordered = list(self._on_order(self.stocks[name], lead, first_uses)) if lead else []
            units = sum(k.quantity for k in ordered) - sum(k.quantity for k in arrivals)
            cases += [f"{amount(units)} of {name}"] if units > 1e-6 else []
            arrivals += [] if assembly.file("receipts") else ordered
        if cases:
            is_listed = assembly.file("receipts")
            taken = "are not listed, so they will not come" if is_listed else "are taken as ordered"
            message = (
                f"purchases that {history.name} had to order by now {taken} ({listing(cases)}): "
                "list what is on order in receipts"
            )
            assembly.note("warning", message, "receipts")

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

    def _warn_of_idle_prices(self) -> None:
        assembly, prices = self._assembly, ("purchase_cost", "unmet_cost")
        both = (row for row in self._rows.values() if None not in map(row.get, prices))
        if idle := [row for row in both if not row["purchase_lead_days"]]:
            message = (
                f"unmet_cost is not used for {listing(row['product'] for row in idle)}, because "
                "whatever is short is bought at purchase_cost: remove one of the two"
            )
            assembly.note("warning", message, "products", idle[0]["row_number"], "unmet_cost")
