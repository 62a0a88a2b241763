"""A product's stock, from the last moment at which it is known up to period 1."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wearplan._domain.names import amount
from wearplan._domain.outcome import InventoryRow
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.counts import Count, warn_of_doubtful_counts
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.memo import StockMemo
from wearplan._input.assembly.open_orders import PastOrder

_TOLERANCE = 1e-6

# What moves stock: the direction, and how a finding names it.
_MOVEMENTS = {
    "production": (1, "logged as made"),
    "yielded": (1, "logged as a by-product"),
    "late": (1, "logged beyond what it had assumed"),
    "planned": (1, "made as planned"),
    "planned yield": (1, "yielded as planned"),
    "receipts": (1, "received"),
    "bought": (1, "bought as planned"),
    "unmet": (1, "left unmet as planned"),
    "used": (-1, "used by logged lots"),
    "planned use": (-1, "used as planned"),
    "taken": (-1, "taken by a batch under way"),
    "demand": (-1, "due"),
    "open": (1, "of that still open"),
    "delivered": (-1, "for orders that were open"),
    "forecast": (-1, "forecast and taken as shipped"),
    "shipped": (-1, "shipped, which demand no longer lists"),
    "early": (-1, "shipped early, which demand no longer lists"),
}
_USES = "used", "planned use", "taken"
_SHIPMENTS = "demand", "delivered", "forecast", "shipped", "early"
_ASSUMED_SHIPMENTS = {
    "forecast": "no order says what was shipped, so past forecasts stand for it",
    "early": "orders left the file before they were due, and count as shipped, not cancelled",
}


class Stock:
    """Starts from a count, else from the previous plan's opening stock, else from initial_stock."""

    def __init__(
        self,
        assembly: Assembly,
        history: History,
        product: Mapping[str, Any],
        count: Count | None,
        orders: list[PastOrder],
    ) -> None:
        self._assembly, self._history, self._product = assembly, history, product
        self.name, self._orders = product["product"], orders
        self.planned = planned = history.inventory[self.name]
        self.before = before = history.memo.stock.get(self.name, StockMemo())
        self._memo = memo = assembly.memo.stock[self.name] = StockMemo()
        memo.count = (count.at, count.units) if count else None
        is_old = bool(planned) and memo.count == before.count
        memo.is_count_outdated = is_old and before.is_count_outdated
        # Only the previous opening holds what older plans filled in after an old count.
        is_held = is_old and (memo.is_count_outdated or history.production_logged <= history.start)
        self.count = None if is_held else count
        history.moments["product", self.name] += [self.count.at] if self.count else []
        self._start("initial_stock", "products", product["initial_stock"] or 0.0, assembly.as_of)
        self.period = 0  # the previous plan's, from 0
        self.uncovered = 0.0  # demand from before period 1 that is now due in it
        self.bought_early = 0.0  # of the previous plan's purchase for the period under way
        self.late = 0.0  # logged since, for a time in which the previous opening trusted a plan
        was_ahead = (before.assumed_since or 0.0) >= history.seen_at - 1
        self.is_revised = not before.assumed or (history.is_complete and was_ahead)
        if self.count and not (planned and self.count.at > history.start):
            self._start(self.count.name, "stock", self.count.units, self.count.at)
        elif planned:
            units = planned[0].opening_stock - before.unshipped - before.received + before.taken
            self._start(f"the opening stock of {history.name}", "", units, -math.inf)
            self._in_period["demand"] = before.unshipped
            self._move("late", -before.assumed * self.is_revised)

    def logged_span(self) -> tuple[float, float, float | None, float]:
        """The moments that logged_movements.sql needs: after them, a lot is not in the stock."""
        logged, assumed, unknown_at = self.since, self.since, None
        if not self.table:
            logged = self.before.logged_until or self._history.start
            assumed = self.before.assumed_since or logged
            unknown_at = logged if logged >= self._history.seen_at else None
        return assumed, logged, unknown_at, self.count.at if self.count else self._assembly.as_of

    def roll(self, logged: Iterable[Event], booked: Mapping[int, float]) -> None:
        """Applies all that happened. `booked` is what the plan's closing stocks lack, by period."""
        history, name = self._history, self.name
        events = [*history.events["product", name], *logged, *self._dated()]
        for period, (end, row) in enumerate(zip(history.ends, self.planned, strict=False)):
            if end <= self._assembly.start:
                closing = max(row.closing_stock + booked.get(period, 0.0), 0.0)
                events.append(Event(end, "period end", name, closing))
        if self.count and not self.table:
            events.append(Event(self.count.at, "count", name))
        for event in sorted(events, key=lambda event: event.order):
            self._apply(event)

    def _dated(self) -> Iterator[Event]:
        """The movements by a date that the stock does not start with."""
        assembly, history = self._assembly, self._history
        demand = receipts = assembly.on_clocks(self.since if self.table else history.seen_at)
        if not (self.table or history.memo.receipts):
            receipts = max(demand, assembly.on_clocks(history.start))
        for kind, due, units, _, open_until in history.movements[self.name]:
            if (open_until or due) > (receipts if kind == "receipts" else demand):
                yield Event(due.replace(tzinfo=assembly.zone).timestamp(), kind, self.name, units)

    def _apply(self, event: Event) -> None:
        """Moves on by a movement, a count or the end of one of the previous plan's periods."""
        units = event.quantity or 0.0
        if event.kind == "period end":
            self._close_period(event.at, units)
        elif event.kind == "count" and self.count:
            self._keep_open(-self.level, event.at)
            self._start(self.count.name, "stock", self.count.units, self.count.at)
        elif event.kind == "late" and not self.is_revised:
            self.late += units
        elif event.kind == "early":
            self._early += units
        elif event.at > self.since:
            self._move(event.kind, units)
            if event.kind.startswith("planned") and event.at <= self._assembly.as_of:
                self.is_filled_in = True

    def take(self, units: float, began: float) -> None:
        """A batch under way has its parts, so a count taken since it began does not hold them."""
        self._memo.taken += units
        if self.since <= began:
            self._move("taken", units)

    def opening(self, gap: float, received: float, overdue: float) -> tuple[float, float]:
        """The stock when period 1 starts, and how much of the `overdue` receipts it has used.

        `gap` is due, and `received` arrives, between as_of and period 1.
        """
        assembly, history, memo, moves = self._assembly, self._history, self._memo, self._in_period
        past_due = 0.0  # past its date, but the previous plan has until period 1 ends to meet it
        if self.period < len(self.planned) and assembly.start not in history.ends:
            row, used = self.planned[self.period], sum(moves[kind] for kind in _USES)
            self.bought_early = self._move("bought", max(min(row.purchased, used, -self.level), 0))
            past_due = min(max(moves["demand"] + moves["forecast"], 0.0), row.demand)
        # What left the file before its time was cancelled, as far as no stock was there to ship.
        self._move("early", min(self._early, max(self.level + gap, 0.0)))
        self._move("open", self._keep_open(-self.level - gap, math.inf))
        arrived = self._move("receipts", min(overdue, max(-self.level - gap - past_due, 0.0)))
        level = round(self.level, 9) if abs(self.level) > _TOLERANCE else 0.0
        may_be_late = self._product["backlog_cost"] is not None
        # A backlog that the previous plan foresaw stays one: this cycle opens as that closed.
        movable = past_due if may_be_late and history.previous else past_due + gap
        if level < 0 and movable:
            self.uncovered = min(-level, movable)
            when = "earlier in the period" if past_due else "between as_of and period 1"
            message = (
                f"{amount(self.uncovered)} of {self.name}, due {when}, are not covered by "
                "stock or planned production: they are due in period 1"
            )
            assembly.note("warning", message, "demand")
        stock = self._checked(round(level + self.uncovered, 9), may_be_late)
        known_at, total = self.since if self.table else history.start, self.moves
        memo.assumed_since = min(max(known_at, history.production_logged), assembly.start)
        memo.assumed = total["planned"] + total["planned yield"] - total["planned use"]
        memo.unshipped, memo.received = self.uncovered - gap, received + arrived
        memo.is_count_outdated |= any(each.open for each in self._orders)
        self._report(stock)
        return stock, arrived

    def _report(self, stock: float) -> None:
        """Tells the sum behind the opening stock, and what it assumes."""
        note, history, name = self._assembly.note, self._history, self.name
        if self.table != "products" or any(self.moves.values()):
            story = f"{amount(self._units)} from {self._origin}"
            for kind, (sign, words) in _MOVEMENTS.items():
                if abs(units := self.moves[kind]) > 1e-9:
                    direction = "plus" if sign * units > 0 else "less"
                    story += f", {direction} {amount(abs(units))} {words}"
            note("info", f"opening stock of {name} is {amount(stock)}: {story}", self.table)
        else:
            message = "opening stock is initial_stock, or 0 without one, for {}"
            note("info", message, "products", case=name)
        history.filled_in["production"] += [f"the stock of {name}"] * self.is_filled_in
        if self.late and not self.table and abs(self.late - self.before.assumed) > _TOLERANCE:
            message = (
                f"the log now shows other units than {history.name} took as made before its start, "
                "for {}; the opening stock still rests on the plan's: count it"
            )
            case = f"{name} ({amount(self.late)}, not {amount(self.before.assumed)})"
            note("warning", message, "production", case=case)
        for kind, doubt in _ASSUMED_SHIPMENTS.items():
            if self.moves[kind] > 1e-9:
                case = f"{amount(self.moves[kind])} of {name}"
                note("warning", doubt + " ({}): count the stock", "demand", case=case)
        if self.since < self._assembly.as_of and history.previous and not history.memo.demand:
            message = (
                f"{history.name} did not note its demand, so rows that have left the file since "
                "are not taken as shipped, and the opening stock may be wrong: count {}"
            )
            note("warning", message, "demand", case=name)

    def on_order(self, row: InventoryRow) -> float:
        """A plan's purchase. Without a table of receipts, what it receives was an older plan's."""
        is_assumed = self._product["purchase_lead_days"] and not self._assembly.file("receipts")
        return row.purchased + (row.received if is_assumed else 0.0)

    def _start(self, origin: str, table: str, units: float, since: float) -> None:
        """`table` is none where the previous plan hands the stock over."""
        self._origin, self.table, self._units, self.since = origin, table, units, since
        self.level, self._early, self.is_filled_in = units, 0.0, False
        self.moves: dict[str, float] = defaultdict(float)
        self._in_period: dict[str, float] = defaultdict(float)

    def _move(self, kind: str, units: float) -> float:
        self.level += _MOVEMENTS[kind][0] * units
        self.moves[kind] += units
        self._in_period[kind] += units
        return units

    def _close_period(self, end: float, closing: float) -> None:
        """What the plan bought or gave up counts, as far as the files leave a need for it."""
        row, self.period = self.planned[self.period], self.period + 1
        if end > self.since:
            self._move("bought", min(self.on_order(row), max(closing - self.level, 0.0)))
            if end <= self._assembly.as_of:
                unmet = self._move("unmet", min(row.unmet, max(closing - self.level, 0.0)))
                self._keep_open(unmet, end)
        self._in_period.clear()
        for order in self._orders if self.level > -_TOLERANCE else ():
            order.planned *= order.due > end

    def _keep_open(self, lacking: float, moment: float) -> float:
        """Leaves so many units of the orders due by a moment undelivered, the latest first."""
        kept = 0.0
        for order in reversed(self._orders):
            if order.due <= moment and (units := min(order.planned, lacking - kept)) > _TOLERANCE:
                order.planned -= units
                order.open += units
                kept += units
        return kept

    def _checked(self, stock: float, may_be_late: bool) -> float:
        shipped = sum(self.moves[kind] for kind in _SHIPMENTS)
        backlog = max(shipped, 0.0) + max(-self._units, 0.0)  # the most that customers can be owed
        if stock < 0 and not may_be_late:
            message = (
                f"the stock of {self.name} works out at {amount(stock)}, so it opens at 0: count "
                'it, log what was made, or set overdue = "carry" if that demand is still open'
            )
            self._assembly.note("warning", message, self.table)
            return 0.0
        if (used := self.moves["used"]) and stock + backlog < -_TOLERANCE:
            message = (
                f"logged lots used {amount(used)} of {self.name}, which is more than there was, so "
                f"it opens with a backlog of {amount(-stock)}: count it, or log what was made and "
                "received"
            )
            self._assembly.note("warning", message, self.table)
        return stock


def roll_stocks(assembly: Assembly, history: History, stocks: Mapping[str, Stock]) -> None:
    """Moves each on to period 1, once the history is gathered."""
    moments = dict.fromkeys(("logged_since", "logged_until", "unknown_at", "counted_at"), float)
    ledgers = [(name, *stock.logged_span()) for name, stock in stocks.items()]
    assembly.provide("ledgers", ledgers, product=str, **moments)
    logged = defaultdict(list)
    for name, at, kind, units in assembly.rows("logged_movements", ends=history.ends):
        logged[name].append(Event(at, kind, name, units))
    # A plan's closing stock lacks the parts that it has booked out for lots not yet made.
    booked: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    ends = [end for end in history.ends if end <= assembly.start]
    for lot in history.lots:
        for need in history.bill.parts_on(lot.row.product or "", lot.row.start_at.date()):
            for period in range(max(need.leaves_in(lot.row.period - 1), 0), len(ends)):
                unmade = lot.units_by(math.inf) - lot.units_by(ends[period])
                booked[need.part][period] += need.quantity * unmade
    for name, stock in stocks.items():
        stock.roll(logged[name], booked[name])
    warn_of_doubtful_counts(assembly, history, {k: n.count for k, n in stocks.items() if n.count})
