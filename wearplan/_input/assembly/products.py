"""Products, with their demand, stock, parts and costs."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from wearplan._domain.names import amount, listing
from wearplan._domain.orders import OrderBook
from wearplan._domain.plant import Product, PurchaseLead
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.calendars import HOUR
from wearplan._input.assembly.context import Assembly
from wearplan._input.assembly.demand import Demand, ProductDemand, read_receipts
from wearplan._input.assembly.opening_stock import OpeningStock, on_order
from wearplan._input.assembly.past import Past

Row = dict[str, Any]

_SAFETY_TIMES_HOLDING = 10


def read_products(
    assembly: Assembly,
    past: Past,
    rows: list[Row],
    demand: Demand,
    stocks: Mapping[str, OpeningStock],
    bill: Bill,
    books: Mapping[str, OrderBook],
) -> tuple[Product, ...]:
    """An unmet unit that the table gives no price is still free: see `with_default_costs`."""
    receipts = read_receipts(assembly)
    leads = {row["product"]: lead for row in rows if (lead := _lead(assembly, row))}
    _add_what_is_on_order(assembly, past, rows, leads, stocks, receipts)
    idle = [
        row
        for row in rows
        if None not in (row["purchase_cost"], row["unmet_cost"]) and not row["purchase_lead_days"]
    ]
    if idle:
        message = (
            f"unmet_cost is not used for {listing(row['product'] for row in idle)}, because "
            "whatever is short is bought at purchase_cost: remove one of the two"
        )
        assembly.note("warning", message, "products", idle[0]["row_number"], "unmet_cost")
    return tuple(
        replace(
            _product(row, demand[name], receipts[name], stocks[name]),
            parts=tuple(bill.parts[name]),
            byproducts=bill.byproducts[name],
            lead=leads.get(name),
            book=books.get(name),
        )
        for row in rows
        for name in [row["product"]]
    )


def _product(row: Row, due: ProductDemand, receipts: list[float], opening: OpeningStock) -> Product:
    can_buy, safety_stock = row["purchase_cost"] is not None, row["safety_stock"] or 0.0
    safety_cost = row["safety_cost"]
    if safety_cost is None:
        safety_cost = _SAFETY_TIMES_HOLDING * row["holding_cost"] if safety_stock else 0.0
    return Product(
        name=row["product"],
        holding_cost=row["holding_cost"],
        demand=(due.periods[0] + due.overdue + opening.uncovered, *due.periods[1:]),
        receipts=tuple(receipts),
        shortfall_cost=row["purchase_cost"] if can_buy else row["unmet_cost"] or 0.0,
        can_buy=can_buy,
        opening_stock=opening.stock,
        backlog_cost=row["backlog_cost"],
        safety_stock=safety_stock,
        safety_cost=safety_cost,
        family=row["family"],
        lead_days=(row["purchase_lead_days"] or 0.0) * can_buy,
    )


def _lead(assembly: Assembly, row: Row) -> PurchaseLead | None:
    if not row["purchase_lead_days"] or row["purchase_cost"] is None:
        return None
    ordered = assembly.now.replace(tzinfo=assembly.settings.zone)
    arrives = (ordered + timedelta(days=row["purchase_lead_days"])).timestamp()
    if arrives <= assembly.start:
        return None
    period = sum(each.end.timestamp() <= arrives for each in assembly.periods)
    began = assembly.periods[period - 1].end.timestamp() if period else assembly.start
    return PurchaseLead(period, (arrives - began) / HOUR, row["unmet_cost"] or 0.0)


def _add_what_is_on_order(
    assembly: Assembly,
    past: Past,
    rows: list[Row],
    leads: Mapping[str, PurchaseLead],
    stocks: Mapping[str, OpeningStock],
    receipts: Mapping[str, list[float]],
) -> None:
    """The previous plan's purchases that it is now too late to order. A table outranks the plan."""
    if not (past.previous and leads):
        return
    places = {period.end.timestamp(): index for index, period in enumerate(assembly.periods)}
    by_name = {row["product"]: row for row in rows}
    expected: dict[str, dict[int, float]] = {name: {} for name in leads}
    for each in past.previous.inventory:
        index = places.get(past.previous.periods[each.period - 1].end.timestamp())
        if (name := each.product) in leads and index is not None and index < leads[name].period:
            units = on_order(assembly, by_name[name], each)
            expected[name][index] = max(units - stocks[name].bought_early * (not index), 0.0)
    is_listed, cases = bool(assembly.file("receipts")), []
    for name, due in expected.items():
        if (units := sum(due.values()) - sum(receipts[name])) > 1e-6:
            cases.append(f"{amount(units)} of {name}")
        for index in () if is_listed else due:
            receipts[name][index] += due[index]
    if cases:
        fate = "are not listed, so they will not come" if is_listed else "are taken as ordered"
        message = (
            f"purchases that {past.name} had to order by now {fate} ({listing(cases)}): "
            "list what is on order in receipts"
        )
        assembly.note("warning", message, "receipts")
