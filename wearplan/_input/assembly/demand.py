"""Demand period by period, and the orders in it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from wearplan._domain.names import amount, counted, listing
from wearplan._domain.orders import Arrival, DueDays, Order, OrderBook
from wearplan._input.assembly.context import Assembly, Movement


@dataclass
class ProductDemand:
    """In each period, and before the first."""

    periods: list[float]
    overdue: float = 0.0  # dated before as_of, where the plant carries it
    gap: float = 0.0  # due after as_of and before period 1


Demand = Mapping[str, ProductDemand]  # answers for a product without rows too


class _Stretch(NamedTuple):
    rows: int
    units: float
    first_day: date
    last_day: date
    returns: int
    returned_units: float | None
    first_return: int | None


def read_demand(assembly: Assembly, movements: Sequence[Movement]) -> Demand:
    """By product. The table `departed` must be there."""
    assembly.provide(
        "other_movements", movements, product=str, source=str, due=datetime, quantity=float
    )
    assembly.rows("forecasts")
    for (span,) in assembly.rows("forecast_spans"):
        assembly.set("span", span)
        assembly.rows("use_up_forecasts")
    assembly.rows("net_demand")
    products: dict[str, ProductDemand] = defaultdict(
        lambda: ProductDemand([0.0] * len(assembly.periods))
    )
    for product, stretch, period, quantity in assembly.rows("demand"):
        if stretch == "horizon":
            products[product].periods[period] = max(quantity, 0.0)
        elif stretch == "gap":
            products[product].gap = max(quantity, 0.0)
        elif assembly.carries_overdue:
            products[product].overdue = quantity
    stretches = {name: _Stretch(*rest) for name, *rest in assembly.rows("demand_coverage")}
    _report_rows_outside(assembly, stretches)
    _report_forecasts(assembly)
    _report_returns(assembly, stretches)
    return products


def read_books(
    assembly: Assembly,
    covered: Mapping[str, float],
    due_days: DueDays,
    arrivals: Mapping[str, Sequence[Arrival]],
    parts: Collection[str],
) -> tuple[dict[str, OrderBook], set[Order]]:
    """The books of products with orders and of parts with receipts, and the orders without a price.

    `covered` is the demand before period 1 that each product's stock has already met.
    """
    orders: dict[str, list[Order]] = defaultdict(list)
    blank = set()
    rows = assembly.rows("orders", late_cost=assembly.settings.horizon.late_cost)
    for order_id, product, day, due, units, period, in_file, late_cost in rows:
        ahead = in_file - (covered[product] if period == 0 else 0.0)
        place = order_id, product, day, units, period, ahead
        orders[product].append(Order(*place, late_cost or 0.0, deadline=assembly.in_zone(due)))
        if late_cost is None:
            blank.add(orders[product][-1])
    periods = range(len(assembly.periods))
    books = {
        name: OrderBook(
            tuple(orders[name]),
            tuple(arrivals.get(name, ())),
            {p: due_days[name, p + 1] for p in periods if (name, p + 1) in due_days},
        )
        for name in [*orders, *(name for name in parts if arrivals.get(name))]
    }
    return books, blank


def read_due_days(assembly: Assembly) -> DueDays:
    """Of the products that can be bought."""
    days = defaultdict(list)
    for product, period, day, units in assembly.rows("due_days"):
        days[product, period].append((day, units))
    return dict(days)


def _report_rows_outside(assembly: Assembly, stretches: Mapping[str, _Stretch]) -> None:
    past = {
        "carry": 'carried into period 1: dated before as_of, and overdue = "carry"',
        "drop": 'left out as history: dated before as_of, and overdue = "drop"',
        None: "left out as history, but for open orders: dated before as_of",
    }
    treatments = {
        "past": past[assembly.settings.horizon.overdue],
        "gap": "due before period 1: taken from stock and planned production, else due in period 1",
        "later": "left out: dated after the horizon",
    }
    for name, how in treatments.items():
        if found := stretches.get(name):
            extent = f"{amount(found.units)} units, {found.first_day} to {found.last_day}"
            assembly.note("info", f"{counted(found.rows, 'row')} ({extent}) {how}", "demand")


def _report_forecasts(assembly: Assembly) -> None:
    uses = ("are used up by orders", "have lapsed unused", "are past, and stand for shipments")
    told = zip(assembly.rows("forecast_uses")[0], uses, strict=True)
    if parts := [f"{amount(units)} units {use}" for units, use in told if units]:
        assembly.note("info", f"of the forecasts, {'; '.join(parts)}", "demand")


def _report_returns(assembly: Assembly, stretches: Mapping[str, _Stretch]) -> None:
    found = [each for each in stretches.values() if each.returns]
    if not found:
        return
    message = (
        f"{counted(sum(each.returns for each in found), 'row')} with a negative quantity, "
        f"{amount(sum(each.returned_units or 0 for each in found))} units in all, read as "
        "returns: each is netted within its period"
    )
    first_row = min(each.first_return or 0 for each in found)
    assembly.note("warning", message, "demand", first_row, "quantity")
    if excess := assembly.rows("excess_returns"):
        cases = listing(f"{product} by {amount(units)} on {day}" for product, day, units in excess)
        message = (
            f"returns exceed their period's demand, which is then 0, for {cases}: "
            "list returned units that can be sold again in receipts"
        )
        assembly.note("warning", message, "demand", column="quantity")


def warn_of_no_demand(assembly: Assembly) -> None:
    """Names the dates that the file does cover."""
    first, last = (
        assembly.periods[0].start.date(),
        assembly.periods[-1].end.date() - timedelta(days=1),
    )
    days = [day for row in assembly.rows("demand_coverage") for day in row[3:5]]
    covers = f"covers {min(days)} to {max(days)}" if days else "has no rows"
    message = (
        f"no demand falls in the horizon, {first} to {last}; the file {covers}: "
        "add demand, or plan from another date with --as-of"
    )
    assembly.note("warning", message, "demand")
