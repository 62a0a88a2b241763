"""What each product needs in each period, and what it costs to go without.

For the bound, all of it errs on the cheap side.
"""

from typing import NamedTuple

import numpy as np

from wearplan._simulation.jit import by_reference
from wearplan._simulation.records import Record, Table, blank
from wearplan.models.decomposition.tables import Tables
from wearplan.models.matrix import Floats, Mask


class ProductTerms(Record):
    first: int  # its routings
    end: int
    late: float  # a unit and period; infinite where nothing may be late
    at_end: float  # a unit that is still late as the horizon ends
    reserve: float  # safety stock that is part of the needs, and may be used up
    reserve_cost: float  # what that costs, a unit and period
    tolerance: float  # a quantity too small to count


@by_reference
class Requirements(NamedTuple):
    products: Table[ProductTerms]
    need: Floats  # [product, period], beyond stock and receipts; the next three alike
    outside: Floats  # the price of a needed unit that is never made
    holding: Floats
    kept: Floats  # the stock, if just the needs are met


def relaxed_demand(tables: Tables, keeps_reserve: Mask) -> Requirements:
    """Needs that cost no more than the real ones.

    A product that keeps its reserve needs its safety stock too, but may be late with it.
    """
    products, bill, lacking = _products(tables), tables.bill, tables.lacking.copy()
    keeps_reserve = keeps_reserve & (products["reserve"] > 0)
    using_up = np.where(keeps_reserve, products["reserve_cost"], np.inf)
    late = np.minimum(products["late"], using_up)
    may_wait = np.isfinite(late)

    def due() -> Floats:
        wanted = lacking + (keeps_reserve * products["reserve"])[:, None]
        return np.where(
            may_wait[:, None],
            np.minimum.accumulate(wanted[:, ::-1], axis=1)[:, ::-1],  # a receipt ends a backlog
            np.maximum.accumulate(wanted, axis=1),
        ).clip(min=0.0)

    for links in bill.downwards:
        lacking += bill.taken(due(), links)
        np.logical_or.at(may_wait, links.part, may_wait[links.user])
    need, outside = np.diff(due(), axis=1, prepend=0.0), _least_prices(tables, late)
    at_end = np.where(keeps_reserve, 0.0, products["at_end"])
    if bill:
        late, at_end, outside = _shared_with_parts(tables, need, late, at_end, outside)
    products["late"], products["tolerance"] = late, 1e-9 * need.sum(axis=1)
    holding = bill.echelon(tables.holding).clip(min=0.0)
    outside = _unless_never(outside, late, at_end)
    return Requirements(products, need, outside, holding, due() - lacking)


def _least_prices(tables: Tables, late: Floats) -> Floats:
    """A unit may be given up sooner, or bought later. By-products may come for nothing."""
    prices = np.minimum.accumulate(tables.shortfall, axis=1)
    for period in range(prices.shape[1] - 2, -1, -1):
        prices[:, period] = np.minimum(prices[:, period], late + prices[:, period + 1])
    prices[tables.yields.part] = 0.0
    return prices


def _shared_with_parts(
    tables: Tables, need: Floats, late: Floats, at_end: Floats, outside: Floats
) -> tuple[Floats, Floats, Floats]:
    items, bill = tables.plant.products, tables.bill
    usual = tables.usual_cost(need.mean(axis=1))
    worth = bill.worth(usual, np.where(tables.buys.any(axis=1), outside[:, -1], np.inf))
    only_for_lots = bill.is_part & [not (each.can_buy or any(each.demand)) for each in items]
    only_for_lots[tables.yields.part] = False
    least, passed_on = bill.split(np.where(only_for_lots, np.inf, outside.min(axis=1)), *worth)
    outside = np.where(bill.is_part[:, None], least[:, None], outside) - passed_on[:, None]
    late, at_end = (np.subtract(*bill.split(each, *worth)).clip(min=0.0) for each in (late, at_end))
    return late, at_end, outside.clip(min=0.0)


def _unless_never(outside: Floats, late: Floats, at_end: Floats) -> Floats:
    """A unit may also stay a backlog to the end."""
    return np.minimum(late[:, None] * np.arange(outside.shape[1], 0, -1) + at_end[:, None], outside)


def planned_demand(tables: Tables) -> Requirements:
    """Without needs yet. No part is late, or short unless it can be bought."""
    products, is_part = _products(tables), tables.bill.is_part
    products["late"][is_part] = np.inf
    outside = tables.shortfall.copy()
    for links in tables.bill.downwards:
        worth = 1.5 * outside[links.user].max(axis=1) / links.units
        np.maximum.at(outside, links.part, worth[:, None] * ~tables.buys[links.part])
    holding = np.outer(tables.own_holding, np.ones(outside.shape[1]))
    outside = _unless_never(outside, products["late"], products["at_end"])
    return Requirements(products, np.zeros_like(outside), outside, holding, np.zeros_like(outside))


def set_needs(demand: Requirements, lacking: Floats) -> None:
    """What lots should cover, with safety stock, given what is missing at each period's end."""
    due = np.maximum.accumulate(lacking + demand.products["reserve"][:, None], axis=1).clip(min=0.0)
    demand.need[:], demand.kept[:] = np.diff(due, axis=1, prepend=0.0), due - lacking
    demand.products["tolerance"] = 1e-9 * due[:, -1]


def _products(tables: Tables) -> Table[ProductTerms]:
    items = tables.plant.products
    products: Table[ProductTerms] = blank(ProductTerms, len(items))
    edges = np.searchsorted(tables.shop.routings["product"], np.arange(len(items) + 1))
    products["first"], products["end"] = edges[:-1], edges[1:]
    products["late"] = [np.inf if k.backlog_cost is None else k.backlog_cost for k in items]
    products["at_end"] = [np.inf if k.backlog_cost is None else k.end_backlog_cost for k in items]
    products["reserve_cost"] = [each.safety_cost - each.holding_cost for each in items]
    products["reserve"] = (products["reserve_cost"] > 0) * [each.safety_stock for each in items]
    return products
