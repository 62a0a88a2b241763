"""One product's cheapest lots at given prices, by Wagner and Whitin's recursion.

A lot opens with a setup, or with one that is carried in. A setup is *handed on* at the end of its
own period, and then *stays* through periods in which the machine sets up nothing else.
"""

from typing import NamedTuple

import numpy as np

from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.records import Grid, Int8, Record, Table, blank
from wearplan.models.decomposition.needs import Requirements
from wearplan.models.decomposition.tables import RelaxedShop
from wearplan.models.matrix import Floats, Indices

# How a lot finds its machine ready.
_SET_UP, _SET_UP_EARLY, _KEPT, _KEPT_ASIDE = 0, 1, 2, 3


class PeriodOffer(Record):
    """What a routing costs in a period."""

    unit: float
    setup: float
    hand: float
    stay: float
    room: float  # the units that fit
    setup_room: float  # those of them that a setup displaces
    overflow: float  # what a unit beyond them costs more


class PeriodUse(Record):
    """What the product takes of an offer."""

    made: float
    setups: Int8
    hands: Int8
    stays: Int8


class _Label(Record):
    """A lot, as the last one of a plan for the needs so far."""

    routing: int  # among the product's own; -1 before the first lot
    period: int
    way: int
    before: int  # the lot before it
    serves_from: int
    cost: float  # of that plan
    unit: float  # of one more unit, held until now
    room: float
    overflow: float
    keep: float  # of keeping its setup until now


class _PeriodStart(Record):
    """The cheapest ways to start a period, by routing."""

    cost: float  # of all earlier needs
    lot: int
    kept_cost: float  # the same, with the setup kept from an earlier lot
    kept_lot: int
    early_cost: float  # of a setup that has made nothing yet
    early_period: int  # -1 for the opening setup
    stays: float  # the sum of the earlier periods' prices


@by_reference
class Workspace(NamedTuple):
    """Room to work in, for one thread."""

    offers: Grid[PeriodOffer]  # [the product's routing, period]
    starts: Grid[_PeriodStart]
    lots: Table[_Label]
    alive: Indices  # the lots that may yet be the last before another
    bought: Floats  # by period
    stock: Floats


@by_reference
class Prices(NamedTuple):
    hour: Floats  # [machine, period]
    visit: Floats  # [routing, period]: a setup's share in the machine's visit to its family
    hand: Floats  # [family, period]
    stay: Floats


@by_reference
class LotSizing(NamedTuple):
    """The products' problems at given prices, and the lots that answer them."""

    shop: RelaxedShop
    demand: Requirements
    prices: Prices
    unit_cost: Floats  # by routing, with the maintenance that a unit causes
    unit_hours: Floats
    uses: Grid[PeriodUse]  # [routing, period]
    scratch: Workspace


def new_workspace(demand: Requirements) -> Workspace:
    products, periods = demand.products, demand.need.shape[1]
    most = int((products["end"] - products["first"]).max(initial=1))
    offers, starts = blank(PeriodOffer, most, periods), blank(_PeriodStart, most, periods)
    lots = blank(_Label, 2 * most * periods + 1)
    return Workspace(offers, starts, lots, np.zeros(len(lots), int), *np.zeros((2, periods)))


@compiled
def answer_prices(problem: LotSizing, first: int, end: int, costs: Floats, stocks: Floats) -> None:
    """Each of these products' best lots if hours were endless, and what they cost.

    `stocks` gets what they hold beyond the needs, unless it is empty.
    """
    shop, demand, prices, scratch = problem.shop, problem.demand, problem.prices, problem.scratch
    for number in range(first, end):
        product = demand.products[number]
        for row in range(product.first, product.end):
            routing = shop.routings[row]
            carries = shop.machines[routing.machine].carries
            for period in range(shop.hours.shape[1]):
                offer = scratch.offers[row - product.first, period]
                hour = prices.hour[routing.machine, period]
                unit = problem.unit_cost[row] + hour * problem.unit_hours[row]
                offer.unit = unit if shop.hours[routing.machine, period] > 0 else np.inf
                offer.setup = shop.setup_cost[row, period] + hour * routing.setup_time
                offer.setup += prices.visit[row, period]
                offer.hand = prices.hand[routing.family, period] if carries else np.inf
                offer.stay = prices.stay[routing.family, period] if carries else np.inf
        costs[number] = cheapest_lots(problem, number, is_bound=True)
        if len(stocks):
            uses = problem.uses[product.first : product.end]
            count_stock(demand.need[number], scratch.bought, uses, stocks[number])


@inner
def count_stock(need: Floats, bought: Floats, uses: Grid[PeriodUse], stocks: Floats) -> None:
    stock = 0.0
    for period in range(len(need)):
        stock += bought[period] - need[period]
        for own in range(len(uses)):
            stock += uses[own, period].made
        stocks[period] = stock


@inner
def cheapest_lots(problem: LotSizing, number: int, is_bound: bool) -> float:
    """Take the best of the offers, write that into `uses`, and return its cost.

    The recursion remembers the last lot only. For a bound it must also allow for a setup kept
    aside on another machine, so any machine is then ready for the price of keeping it so.
    """
    shop, demand, scratch = problem.shop, problem.demand, problem.scratch
    product, need, outside = demand.products[number], demand.need[number], demand.outside[number]
    count, lots, holding = product.end - product.first, scratch.lots, demand.holding[number]
    none = lots[0]
    none.routing, none.period, none.serves_from = -1, -1, 0
    none.cost, none.unit, none.room, none.overflow, none.keep = 0.0, np.inf, 0.0, 0.0, np.inf
    scratch.alive[0], alive, opened = 0, 1, 1
    for period in range(len(need)):
        older = alive
        for own in range(count):
            is_opening = shop.routings[product.first + own].is_opening
            _find_starts(scratch, older, own, period, is_opening, is_bound)
            if scratch.offers[own, period].unit < np.inf:
                added = _open_lots(scratch, opened, own, period, need, outside, product.late)
                for _ in range(added):
                    scratch.alive[alive] = opened
                    alive, opened = alive + 1, opened + 1
        alive = _pass_period(
            scratch, older, alive, period, need[period], outside[period], holding[period]
        )
    last = scratch.alive[0]
    for place in range(1, alive):
        if lots[scratch.alive[place]].cost < lots[last].cost:
            last = scratch.alive[place]
    _trace_back(problem, number, last)
    return float(lots[last].cost)


@inlined
def _find_starts(
    scratch: Workspace, alive: int, own: int, period: int, is_opening: bool, is_bound: bool
) -> None:
    start = scratch.starts[own, period]
    if period == 0:
        start.early_cost, start.early_period, start.stays = 0.0 if is_opening else np.inf, -1, 0.0
    else:
        earlier, offer = scratch.starts[own, period - 1], scratch.offers[own, period - 1]
        start.stays = earlier.stays + offer.stay
        start.early_cost, start.early_period = earlier.early_cost + offer.stay, earlier.early_period
        if offer.setup + offer.hand < start.early_cost:
            start.early_cost, start.early_period = offer.setup + offer.hand, period - 1
    start.cost = start.kept_cost = np.inf
    for place in range(alive):
        lot = scratch.lots[scratch.alive[place]]
        if lot.cost < start.cost:
            start.cost, start.lot = lot.cost, scratch.alive[place]
        keep = np.inf
        if lot.routing == own:
            keep = lot.keep
        elif is_bound and lot.period > 0 and start.stays < np.inf:
            offer = scratch.offers[own, lot.period - 1]
            keep = min(offer.hand, offer.stay) + start.stays - scratch.starts[own, lot.period].stays
        if lot.cost + keep < start.kept_cost:
            start.kept_cost, start.kept_lot = lot.cost + keep, scratch.alive[place]


@inlined
def _open_lots(
    scratch: Workspace, at: int, own: int, period: int, need: Floats, outside: Floats, late: float
) -> int:
    """Add the period's best lot with a setup, and its best without one if that may pay."""
    offer, set_up, carried = scratch.offers[own, period], scratch.lots[at], scratch.lots[at + 1]
    early = scratch.starts[own, period].early_cost
    set_up.cost = carried.cost = np.inf
    owed = units = stays = 0.0
    for since in range(period, -1, -1):
        start = scratch.starts[own, since]
        if since < period:
            cost = need[since] * min(offer.unit + late * (period - since), outside[since])
            then = scratch.offers[own, since]
            in_time = then.setup + need[since] * then.unit + _over(then, need[since])
            if late == np.inf or cost > in_time:
                break
            owed, units, stays = owed + cost, units + need[since], stays + then.stay
        room = offer.room - offer.setup_room
        cost = start.cost + offer.setup + owed + offer.overflow * max(units - max(room, 0.0), 0.0)
        _keep_if_cheaper(set_up, cost, _SET_UP, start.lot, since, room - units)
        cost, room = owed + _over(offer, units), offer.room - units
        way = _KEPT if scratch.lots[start.kept_lot].routing == own else _KEPT_ASIDE
        _keep_if_cheaper(carried, start.kept_cost + stays + cost, way, start.kept_lot, since, room)
        _keep_if_cheaper(carried, start.cost + early + cost, _SET_UP_EARLY, start.lot, since, room)
    set_up.routing = carried.routing = own
    set_up.period = carried.period = period
    set_up.unit = carried.unit = offer.unit
    set_up.overflow = carried.overflow = offer.overflow
    set_up.keep, carried.keep = offer.hand, offer.stay
    spared = max(offer.overflow * offer.setup_room, 0.0) + max(offer.hand - offer.stay, 0.0)
    return 2 if carried.cost < np.inf and not carried.cost - spared >= set_up.cost else 1


@inlined
def _over(offer: PeriodOffer, units: float) -> float:
    return offer.overflow * max(units - offer.room, 0.0)


@inlined
def _keep_if_cheaper(
    lot: _Label, cost: float, way: int, before: int, since: int, room: float
) -> None:
    if cost < lot.cost:
        lot.cost, lot.before, lot.serves_from, lot.room = cost, before, since, max(room, 0.0)
        lot.way = way


@inlined
def _pass_period(
    scratch: Workspace,
    older: int,
    alive: int,
    period: int,
    need: float,
    outside: float,
    holding: float,
) -> int:
    """Serve the period's need from each lot, and drop those that a new one beats for good."""
    leader = 0
    for place in range(alive):
        lot = scratch.lots[scratch.alive[place]]
        if lot.unit < outside:
            over = max(need - lot.room, 0.0)
            lot.cost += need * lot.unit + over * min(lot.overflow, outside - lot.unit)
            lot.room -= need - over
        else:
            lot.cost += need * outside
        lot.unit += holding
        if place >= older:
            if leader == 0 or lot.cost < scratch.lots[leader].cost:
                leader = scratch.alive[place]
        elif lot.routing >= 0:
            lot.keep += scratch.offers[lot.routing, period].stay
    best, kept = scratch.lots[leader], 0
    for place in range(alive):
        lot = scratch.lots[scratch.alive[place]]
        lead = lot.cost - best.cost - best.overflow * max(lot.room - best.room, 0.0)
        may_lead = leader == 0 or place >= older or lot.unit < best.unit or lead < 0
        if lot.cost < np.inf and may_lead:
            scratch.alive[kept] = scratch.alive[place]
            kept += 1
    return kept


@inner
def _trace_back(problem: LotSizing, number: int, last: int) -> None:
    demand, scratch, uses = problem.demand, problem.scratch, problem.uses
    product, need, outside = demand.products[number], demand.need[number], demand.outside[number]
    holding, end = demand.holding[number], len(need)
    for row in range(product.first, product.end):
        for period in range(end):
            use = uses[row, period]
            use.made, use.setups, use.hands, use.stays = 0.0, 0, 0, 0
    for period in range(end):
        scratch.bought[period] = need[period]
    while last:
        lot = scratch.lots[last]
        own, held = uses[product.first + lot.routing], 0.0
        for period in range(lot.serves_from, end):
            wait = held if period >= lot.period else product.late * (lot.period - period)
            held += holding[period] if period >= lot.period else 0.0
            if scratch.offers[lot.routing, lot.period].unit + wait < outside[period]:
                own[lot.period].made += need[period]
                scratch.bought[period] = 0.0
        if lot.way == _SET_UP:
            own[lot.period].setups += 1
        else:
            _trace_carry(scratch, lot, own)
        last, end = lot.before, lot.serves_from


@inner
def _trace_carry(scratch: Workspace, lot: _Label, uses: Table[PeriodUse]) -> None:
    before = scratch.lots[lot.before]
    if lot.way == _SET_UP_EARLY:
        since, is_handed = scratch.starts[lot.routing, lot.period].early_period, True
        if since >= 0:
            uses[since].setups += 1
    elif lot.way == _KEPT:
        since, is_handed = before.period, before.way == _SET_UP
    else:
        since = before.period - 1
        offer = scratch.offers[lot.routing, since]
        is_handed = offer.hand < offer.stay
    for period in range(max(since, 0), lot.period):
        if period == since and is_handed:
            uses[period].hands += 1
        else:
            uses[period].stays += 1
