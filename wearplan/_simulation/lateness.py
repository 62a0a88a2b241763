"""How late a product's orders are, given when its lots come off the machines."""

from typing import NamedTuple

import numpy as np

from wearplan._domain.plant import Plant
from wearplan._simulation import supply
from wearplan._simulation.jit import by_reference, inner
from wearplan._simulation.ledger import Ledger, buys_in
from wearplan._simulation.records import NONE, Array, Record, Table, table
from wearplan._simulation.shop import starts
from wearplan._simulation.simulator import Simulator
from wearplan._simulation.supply import SLACK

_ORDERS, _DAYS = range(2)


class OrderData(Record):
    period: int
    first: float  # its places among the units of its period's demand
    last: float
    due: float
    late_cost: float


class DueDay(Record):
    period: int
    ends: float
    needed: float  # when a purchase for it comes
    units: float


@by_reference
class Orders(NamedTuple):
    """Those whose lateness has a price. The first two are listed product by product."""

    orders: Table[OrderData]
    due_days: Table[DueDay]
    edges: Array  # for each of these two, where each product's begin
    ends: Array  # of the periods
    first_days: Array  # when they end, in each period
    served: Array  # room for one product: before each period, the demand that is not given up...
    supplied: Array  # ...and what has come in, less what lots have taken


def orders_of(plant: Plant) -> Orders:
    books = [each.book if each.book and each.book.is_priced else None for each in plant.products]
    orders = [
        [
            (each.period, each.ahead, each.ahead + each.quantity, due, each.late_cost)
            for each in (book.orders if book else ())
            if each.late_cost
            for due in [plant.clock(each.deadline)]
        ]
        for book in books
    ]
    days = [
        [
            (period, plant.end_of(day), plant.needed_at(book, day), units)
            for period, own in book.due_days.items()
            for day, units in own
        ]
        if book
        else []
        for book in books
    ]
    return Orders(
        table(OrderData, (row for own in orders for row in own)),
        table(DueDay, (row for own in days for row in own)),
        np.array([starts(map(len, each)) for each in (orders, days)]),
        np.array([plant.clock(each.end) for each in plant.periods]),
        np.array([plant.end_of(each.start.date()) for each in plant.periods]),
        *np.zeros((2, len(plant.periods) + 1)),
    )


@inner
def has_orders(book: Orders, product: int) -> bool:
    return bool(book.edges[_ORDERS, product] < book.edges[_ORDERS, product + 1])


@inner
def late_penalty(sim: Simulator, book: Orders, ledger: Ledger, product: int) -> float:
    """Of the product that the ledger has just settled."""
    demand, served, supplied = ledger.demand[product], book.served, book.supplied
    supplied[0] = ledger.products[product].opening_stock
    for period in range(len(demand)):
        unmet = ledger.short[product, period] * (not buys_in(ledger.products[product], period))
        served[period + 1] = served[period] + max(demand[period] - unmet, 0.0)
        supplied[period + 1] = ledger.closing[period] + served[period + 1]
    cost, gathered, count = 0.0, NONE, 0
    for order in book.orders[book.edges[_ORDERS, product] : book.edges[_ORDERS, product + 1]]:
        last = min(order.last, demand[order.period])
        end = _covered_by(book, order, last)
        ready = book.ends[min(end, len(demand)) - 1] if end else 0.0
        if 0 < end <= len(demand) and ready > order.due:
            if gathered != end:
                gathered, count = end, _gather(sim, book, ledger, product, end - 1)
            inflows, units = sim.inflows[:count], served[order.period] + last - supplied[end - 1]
            if supply.come_by(sim.shop, inflows, order.due) >= units:
                continue
            ready = min(ready, supply.when_there(sim.shop, inflows, units, SLACK))
        cost += order.late_cost * max(ready - order.due, 0.0) / 24
    return cost


@inner
def _covered_by(book: Orders, order: OrderData, last: float) -> int:
    """After how many periods an order is covered for good. One more than there are, for never."""
    end, kept = order.period + 1, book.served[order.period + 1] - book.served[order.period]
    units = book.served[order.period] + last - SLACK
    if last - max(order.first, kept) > SLACK:
        return len(book.supplied)
    while end < len(book.supplied) and book.supplied[end] < units:
        end += 1
    while 0 < end < len(book.supplied) and book.supplied[end - 1] >= units:
        end -= 1
    return end


@inner
def _gather(sim: Simulator, book: Orders, ledger: Ledger, product: int, period: int) -> int:
    """Notes all that comes in during a period, and returns the number of entries."""
    count, bought = supply.gather(sim.shop, sim.schedule, sim.inflows, product, period), 0.0
    if buys_in(ledger.products[product], period):
        bought = ledger.short[product, period]
    if bought <= SLACK:
        return count
    taken = -ledger.made[product, period] - ledger.flow[product, period]
    taken -= ledger.flow[product, -1] * (period == 0)
    for inflow in sim.inflows[:count]:
        taken += inflow.units * (inflow.machine != NONE)
    clock = _needed_by(book, product, period, bought - ledger.closing[period] - taken)
    purchase = sim.inflows[count]
    purchase.since = purchase.until = max(clock, sim.shop.materials[product].bought_from)
    purchase.units = bought
    return count + 1


@inner
def _needed_by(book: Orders, product: int, period: int, left: float) -> float:
    """For the first due day among those of a period's last `left` units."""
    days = book.due_days[book.edges[_DAYS, product] : book.edges[_DAYS, product + 1]]
    ends = book.ends[period] if left <= SLACK else book.first_days[period]
    for day in days[::-1][: len(days) * (left > SLACK)]:
        left -= day.units * (day.period == period)
        if left <= SLACK:
            return day.needed
    for day in days:
        if day.ends == ends:
            return day.needed
    return float(ends)
