"""What moves stock before period 1."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime

from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.stock import Stock


def movements_of(lot: Event, day: date, bill: Bill) -> Iterator[Event]:
    """What a planned lot makes, yields and uses."""
    units = lot.quantity or 0.0
    yield Event(lot.at, "planned", lot.item, units)
    for name, share in bill.byproducts[lot.item].items():
        yield Event(lot.at, "planned yield", name, share * units)
    for need in bill.parts_on(lot.item, day):
        yield Event(lot.at, "planned use", need.part, need.quantity * units)


def stock_events(
    assembly: Assembly, history: History, stocks: Mapping[str, Stock], bill: Bill
) -> Iterator[Event]:
    """The counts, the files' movements, and the ends of the previous plan's periods."""
    rows = [_starting_points(assembly, history, stock) for stock in stocks.values()]
    dates = dict.fromkeys(("demand_since", "receipts_since", "counted"), datetime)
    moments = dict.fromkeys(("logged_since", "logged_until", "unknown_at", "counted_at"), float)
    assembly.provide("ledgers", rows, product=str, is_handed_over=bool, **dates, **moments)
    shown = [assembly.on_clocks(end) for end in history.ends]
    for name, kind, at, due, units in assembly.rows(
        "movements", ends=history.ends, end_times=shown
    ):
        yield Event(at or due.replace(tzinfo=assembly.settings.zone).timestamp(), kind, name, units)
    ends = [end for end in history.ends if end <= assembly.start]
    booked = _booked_early(history, bill, ends)
    for name, stock in stocks.items():
        for period, (end, row) in enumerate(zip(ends, stock.planned, strict=False)):
            yield Event(end, "period end", name, max(row.closing_stock + booked[name, period], 0.0))
        if stock.count and not stock.table:
            yield Event(stock.count.at, "count", name)


def _booked_early(history: History, bill: Bill, ends: list[float]) -> dict[tuple[str, int], float]:
    """By part and period: what the plan's closing stock lacks, as lots not yet made will use it."""
    booked: dict[tuple[str, int], float] = defaultdict(float)
    for each in (k for rows in history.rows.values() for k in rows if k.row.kind == "lot"):
        for need in bill.parts_on(each.row.product or "", each.row.start_at.date()):
            for period in range(max(need.leaves_in(each.row.period - 1), 0), len(ends)):
                unmade = each.units_by(math.inf) - each.units_by(ends[period])
                booked[need.part, period] += need.quantity * unmade
    return booked


def _starting_points(assembly: Assembly, history: History, stock: Stock) -> tuple[object, ...]:
    """The moments after which the rows of each file are not yet in a stock."""
    demand = receipts = logged = assumed = stock.since
    if not stock.table:
        logged = stock.before.logged_until or history.start
        assumed, demand = stock.before.assumed_since or logged, history.seen_at
        receipts = demand if history.memo.receipts else max(demand, history.start)
    counted = stock.count.at if stock.count else assembly.as_of
    unknown_at = logged if not stock.table and logged >= history.seen_at else None
    dates = map(assembly.on_clocks, (demand, receipts, counted))
    return stock.name, not stock.table, *dates, assumed, logged, unknown_at, counted
