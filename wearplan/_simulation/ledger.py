"""The ledger: each product's stock, what lots make and take of it, and what that costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearplan._domain.plan import Lot, Plan, Work
from wearplan._domain.plant import Plant, Product
from wearplan._simulation.arrays import PartData, Stock
from wearplan._simulation.clock import starts_within
from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.records import Array, Grid, Record, Table, blank, records, table
from wearplan._simulation.shop import starts
from wearplan._simulation.steps import EPSILON

_ENOUGH = 5 * EPSILON  # a part may lack as much, which is within the checker's tolerance


class ProductData(Record):
    holding_cost: float
    shortfall_cost: float
    can_buy: bool
    bought_from: int  # the period; what is short before it is unmet...
    unmet_cost: float  # ...at this price
    opening_stock: float
    may_wait: bool
    backlog_cost: float
    end_backlog_cost: float
    safety_stock: float
    safety_cost: float
    first_link: int
    end_link: int
    is_dated: bool  # its parts depend on the day on which a lot starts
    has_flow: bool  # it is a part, also for work that is not the plan's, or a by-product
    starving_cost: float  # steers a search away from lots that lack a unit of it
    echelon_cost: float  # of holding it, beyond that of its parts


class Link(Record):
    """What a unit of one product does to another's stock. Parts are negative."""

    product: int
    other: int
    lead: int  # a part leaves that many periods before the lot starts
    units: float
    opens: float  # on the clock, for the lot's start
    closes: float


@by_reference
class Ledger(NamedTuple):
    products: Table[ProductData]
    links: Table[Link]
    demand: Array  # by product and period, as are the next six
    receipts: Array
    made: Array
    short: Array  # bought or unmet
    stocks: Grid[Stock]  # the schedule's
    flow: Array  # by the links, with one more period, numbered -1, for the opening stock
    starved: Array  # alike: what lots take of a part that is not there. No valid plan has any.
    closing: Array  # by period, the stock of the product that was settled last


def ledger_of(plant: Plant) -> Ledger:
    numbers = {product.name: number for number, product in enumerate(plant.products)}
    links = [_links(plant, each, numbers) for each in plant.products]
    edges = starts(map(len, links))
    rows = (
        vars(each)
        | {"may_wait": each.backlog_cost is not None, "has_flow": min(each.receipts) < 0}
        | {"is_dated": any(need.is_dated for need in each.parts)}
        | {"bought_from": each.lead and each.lead.period, "unmet_cost": each.shortfall_cost_in(0)}
        | {"first_link": edges[n], "end_link": edges[n + 1], "echelon_cost": each.holding_cost}
        for n, each in enumerate(plant.products)
    )
    products, periods = len(plant.products), len(plant.periods)
    ledger = Ledger(
        records(ProductData, rows),
        table(Link, (link for own in links for link in own)),
        np.array([each.demand for each in plant.products], float).reshape(products, periods),
        np.array([each.receipts for each in plant.products], float).reshape(products, periods),
        made=np.zeros((products, periods)),
        short=np.zeros((products, periods)),
        stocks=blank(Stock, 0, periods),
        flow=np.zeros((products, periods + 1)),
        starved=np.zeros((products, periods + 1)),
        closing=np.zeros(periods),
    )
    kinds = ledger.products
    user, other, units = (ledger.links[k] for k in ("product", "other", "units"))
    kinds["has_flow"][other] = True
    np.add.at(kinds["echelon_cost"], user, units * kinds["holding_cost"][other])
    _price_starving(ledger)
    return ledger


def _links(plant: Plant, product: Product, numbers: Mapping[str, int]) -> list[tuple[float, ...]]:
    own, parts = numbers[product.name], (each for each in product.parts if each.quantity)
    return [
        *((own, numbers[k.part], k.lead_periods, -k.quantity, *plant.validity(k)) for k in parts),
        *((own, numbers[k], 0, units, -np.inf, np.inf) for k, units in product.byproducts.items()),
    ]


def shortage_cost(ledger: Ledger) -> float:
    """What it last found bought, unmet or lacking for lots."""
    kinds, periods = ledger.products, np.arange(len(ledger.closing))
    is_early = periods < kinds["bought_from"][:, None]
    prices = np.where(is_early, kinds["unmet_cost"][:, None], kinds["shortfall_cost"][:, None])
    return float(
        (prices * ledger.short).sum() + kinds["starving_cost"] @ ledger.starved.sum(axis=1)
    )


def cap_shortages(ledger: Ledger, real: Table[ProductData], most: Array) -> None:
    """Takes the `real` products' prices for those, but each product's `most` a unit at most."""
    for price in ("shortfall_cost", "unmet_cost"):
        ledger.products[price] = np.minimum(real[price], most)
    _price_starving(ledger)


def _price_starving(ledger: Ledger) -> None:
    """Dearer than to go without whatever is made of the part."""
    kinds, links = ledger.products, ledger.links[ledger.links["units"] < 0]
    worth = np.maximum(kinds["shortfall_cost"], kinds["unmet_cost"])
    prices = 1.5 * worth * kinds["has_flow"]
    while len(links):
        before = prices.copy()
        unit = np.maximum(worth, prices)[links["product"]] / -links["units"]
        np.maximum.at(prices, links["other"], 1.5 * unit)
        if np.array_equal(before, prices):
            break
    kinds["starving_cost"] = prices


def production(plant: Plant, work: Work) -> defaultdict[str, list[float]]:
    """The units of each product's lots that end in each period, over all machines."""
    made: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * len(plant.periods))
    for machine, periods in work.items():
        hours = plant.timelines[machine]
        for period, activities in enumerate(periods):
            for each in activities:
                if isinstance(each, Lot):
                    made[each.product][hours.period_of_end(period, each.end)] += each.quantity
    return made


def flows(plant: Plant, made: Mapping[str, Sequence[float]]) -> defaultdict[str, list[float]]:
    """What lots within those periods yield of by-products and take of parts, whatever their dates.

    The last entry is for the opening stock.
    """
    flow: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * (len(plant.periods) + 1))
    for product in plant.products:
        is_linked = product.name in made and (product.parts or product.byproducts)
        for period, units in enumerate(made[product.name] if is_linked else ()):
            for need in product.parts:
                flow[need.part][need.leaves_in(period)] -= need.quantity * units
            for name, share in product.byproducts.items():
                flow[name][period] += share * units
    return flow


def settle(plant: Plant, work: Work, chosen: Mapping[str, Sequence[float]]) -> Plan:
    """Covers each shortage of a model's work when it falls due, on top of those `chosen`."""
    ledger, made = ledger_of(plant), production(plant, work)
    flow = flows(plant, made)
    for number, product in enumerate(plant.products):
        ledger.made[number], ledger.flow[number] = made[product.name], flow[product.name]
        ledger.short[number] = chosen[product.name]
    settle_some(ledger, 0, len(plant.products), False)
    return Plan(work, shortfall_of(plant, ledger))


def shortfall_of(plant: Plant, ledger: Ledger) -> dict[str, tuple[float, ...]]:
    rows = zip(plant.products, ledger.short.tolist(), strict=True)
    return {product.name: tuple(row) for product, row in rows}


@inlined
def book(
    ledger: Ledger, product: int, period: int, ends_in: int, clock: float, units: float
) -> None:
    """A lot that starts in `period`, at a clock that only matters if the product `is_dated`."""
    kind = ledger.products[product]
    ledger.made[product, ends_in] += units
    for link in ledger.links[kind.first_link : kind.end_link]:
        if starts_within(link.opens, link.closes, clock):
            ledger.flow[link.other, period_of_flow(link, period, ends_in)] += units * link.units


@inlined
def period_of_flow(link: Link, period: int, ends_in: int) -> int:
    return ends_in if link.units >= 0 else max(period - link.lead, -1)


@compiled
def settle_some(ledger: Ledger, first: int, end: int, afresh: bool) -> None:
    for product in range(first, end):
        settle_product(ledger, product, afresh)


@inner
def settle_product(ledger: Ledger, number: int, afresh: bool) -> float:
    """Covers a product's shortages, `afresh` or on top of those booked. Returns all its costs."""
    product, short, demand = ledger.products[number], ledger.short[number], ledger.demand[number]
    made, receipts = ledger.made[number], ledger.receipts[number]
    if afresh and product.may_wait:
        _give_up_lasting_backlog(ledger, number)
    stock, cost, is_drawn = product.opening_stock, 0.0, product.has_flow and len(ledger.stocks) > 0
    if product.has_flow:
        stock = _feed(ledger, number, -1, stock + ledger.flow[number, -1], min(stock, 0.0), 0.0)
    for period in range(len(short)):
        # Only what customers ask for can be late.
        least, early = min(stock, 0.0) - demand[period] if product.may_wait else 0.0, 0.0
        lacking = 0.0 if afresh and not product.may_wait else short[period]
        if is_drawn:  # Lots may need it before the period's supply has come.
            drawn, on_hand = ledger.stocks[number, period], max(stock, 0.0)
            early = (drawn.early_draw if buys_in(product, period) else drawn.draw) - on_hand
            if buys_in(product, period) and drawn.draw > on_hand + _ENOUGH:
                lacking = max(lacking, drawn.draw - on_hand)
        stock += made[period] + receipts[period] - demand[period]
        stock += ledger.flow[number, period] if product.has_flow else 0.0
        if stock < 0 or lacking:
            lacking, buys = max(lacking, least - stock), buys_in(product, period)
            lacking = lacking if buys else min(lacking, demand[period])
            lacking = lacking if lacking > EPSILON else 0.0
            stock += lacking
            least += lacking * (product.may_wait and not buys)
            cost += lacking * (product.shortfall_cost if buys else product.unmet_cost)
        if product.has_flow:
            stock = _feed(ledger, number, period, stock, least, early)
        short[period], ledger.closing[period], on_hand = lacking, stock, max(stock, 0.0)
        cost += product.holding_cost * on_hand + product.backlog_cost * (on_hand - stock)
        cost += product.safety_cost * max(product.safety_stock - on_hand, 0.0)
    cost += product.end_backlog_cost * max(-stock, 0.0) * product.may_wait
    for units in ledger.starved[number, : len(ledger.starved[number]) * product.has_flow]:
        cost += product.starving_cost * units
    return float(cost)


@inlined
def buys_in(product: ProductData, period: int) -> bool:
    return bool(product.can_buy and period >= product.bought_from)


@inlined
def _feed(
    ledger: Ledger, number: int, period: int, stock: float, least: float, early: float
) -> float:
    """Notes what lots lack of a part, then or `early`. Returns the stock without the first."""
    lacking = max(least - stock, early)
    ledger.starved[number, period] = lacking if lacking > _ENOUGH else 0.0
    return max(stock, least)


@inlined
def lacked(ledger: Ledger, part: int, period: int) -> float:
    """The units for want of which lots were cut, or are not valid."""
    missed = ledger.stocks[part, period].missed if len(ledger.stocks) else 0.0
    return float(ledger.starved[part, period] + missed)


@inner
def _give_up_lasting_backlog(ledger: Ledger, number: int) -> None:
    """The backlog that would never clear, where buying it beats waiting for the horizon's end."""
    product, short = ledger.products[number], ledger.short[number]
    stock, periods = product.opening_stock + ledger.flow[number, -1], len(short)
    for period in range(periods):
        stock += ledger.made[number, period] + ledger.receipts[number, period]
        stock += ledger.flow[number, period] if product.has_flow else 0.0
        short[period] = stock = stock - ledger.demand[number, period]
    for period in range(periods - 2, -1, -1):
        short[period] = max(short[period], short[period + 1])  # the most that it will ever have
    given_up = 0.0
    for period in range(periods):
        price = product.shortfall_cost if buys_in(product, period) else product.unmet_cost
        pays = price < product.backlog_cost * (periods - period) + product.end_backlog_cost
        short[period] = max(-short[period] - given_up, 0.0) if pays else 0.0
        given_up += short[period]


@inner
def condition_credit(part: PartData, condition: float) -> float:
    """What the points above min would cost to restore."""
    return float(part.cost / (part.step or part.max - part.min) * (condition - part.min))
