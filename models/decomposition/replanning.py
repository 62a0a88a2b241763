"""Each product in turn plans anew against the hours and carried setups that the others leave."""

from typing import NamedTuple

import numpy as np

from wearplan._simulation.jit import by_reference, compiled, inner
from wearplan._simulation.records import Grid, Record, Table
from wearplan.models.decomposition.needs import ProductTerms
from wearplan.models.decomposition.products import (
    LotSizing,
    PeriodOffer,
    PeriodUse,
    cheapest_lots,
    count_stock,
)
from wearplan.models.decomposition.tables import RelaxedRouting
from wearplan.models.matrix import Floats, Indices

_TINY = 1e-9  # of a quantity or an hour


class Bucket(Record):
    """A machine's period."""

    free: float  # hours
    penalty: float  # for an hour beyond them
    upkeep: float  # the share of their maintenance that lots are charged
    setups: int
    hands: int
    stays: int


@by_reference
class Loading(NamedTuple):
    buckets: Grid[Bucket]  # [machine, period]
    uses: Grid[PeriodUse]  # [routing, period]
    bought: Floats  # [product, period]


@compiled
def sweep(
    problem: LotSizing, loading: Loading, order: Indices, shares: Floats, is_final: bool
) -> None:
    """Re-plan these products, and keep what is cheaper.

    The recursion cannot split a period's need, so it sees only a product's share of each
    penalty, and what then overflows is split off afterwards. If final, setups never clash.
    """
    demand, scratch, periods = problem.demand, problem.scratch, problem.shop.hours.shape[1]
    for turn, number in enumerate(order):
        product, bought = demand.products[number], loading.bought[number]
        own = slice(product.first, product.end)
        routings, trial, uses = problem.shop.routings[own], problem.uses[own], loading.uses[own]
        _book(problem, loading, product, -1)
        _make_offers(problem, loading.buckets, product, shares[turn], is_final)
        cheapest_lots(problem, number, is_bound=False)
        _make_offers(problem, loading.buckets, product, 1.0, is_final)
        _round_lots(routings, trial)
        if _split_lots(problem, number, routings, trial):
            _round_lots(routings, trial)
            _shed_overflow(problem, number, routings, trial)
        cost = _plan_cost(problem, number, trial, scratch.bought)
        if cost <= _plan_cost(problem, number, uses, bought):
            for period in range(periods):
                bought[period] = scratch.bought[period]
                for row in range(len(uses)):
                    uses[row, period] = trial[row, period]
        _book(problem, loading, product, 1)


@inner
def _pace(routing: RelaxedRouting, with_upkeep: float, bucket: Bucket) -> float:
    upkeep = bucket.upkeep * (with_upkeep - routing.time_per_unit)
    return max(routing.time_per_unit + upkeep, 1e-100)


@inner
def _book(problem: LotSizing, loading: Loading, product: ProductTerms, sign: int) -> None:
    shop = problem.shop
    for row in range(product.first, product.end):
        routing = shop.routings[row]
        for period in range(shop.hours.shape[1]):
            use, bucket = loading.uses[row, period], loading.buckets[routing.machine, period]
            pace = _pace(routing, problem.unit_hours[row], bucket)
            bucket.free -= sign * (use.made * pace + use.setups * routing.setup_time)
            bucket.setups += sign * use.setups
            bucket.hands += sign * use.hands
            bucket.stays += sign * use.stays


@inner
def _make_offers(
    problem: LotSizing, buckets: Grid[Bucket], product: ProductTerms, share: float, is_final: bool
) -> None:
    shop, prices, offers = problem.shop, problem.prices, problem.scratch.offers
    for row in range(product.first, product.end):
        routing = shop.routings[row]
        machine = shop.machines[routing.machine]
        for period in range(shop.hours.shape[1]):
            offer, bucket = offers[row - product.first, period], buckets[routing.machine, period]
            hour, hours = prices.hour[routing.machine, period], shop.hours[routing.machine, period]
            pace = _pace(routing, problem.unit_hours[row], bucket)
            free, penalty = max(bucket.free, 0.0), share * bucket.penalty
            offer.unit = problem.unit_cost[row] + hour * pace if hours > 0 else np.inf
            offer.room, offer.setup_room = free / pace, routing.setup_time / pace
            offer.overflow = penalty * pace
            offer.setup = shop.setup_cost[row, period] + prices.visit[row, period]
            offer.setup += hour * routing.setup_time
            offer.setup += penalty * max(routing.setup_time - free - _TINY, 0.0)
            if bucket.setups >= machine.most_setups:
                offer.setup += penalty * hours / machine.most_setups
            if bucket.stays:
                offer.setup += np.inf if is_final else shop.setup_cost[row, period]
            is_taken = bucket.hands > 0 or (is_final and bucket.stays > 0) or not machine.carries
            offer.hand = np.inf if is_taken else prices.hand[routing.family, period]
            is_taken = is_taken or bucket.setups + bucket.stays > 0
            offer.stay = np.inf if is_taken else prices.stay[routing.family, period]


@inner
def _plan_cost(problem: LotSizing, number: int, uses: Grid[PeriodUse], bought: Floats) -> float:
    demand, offers = problem.demand, problem.scratch.offers
    product, need, outside = demand.products[number], demand.need[number], demand.outside[number]
    cost = stock = 0.0
    for period in range(len(need)):
        stock += bought[period] - need[period]
        for own in range(len(uses)):
            use, offer = uses[own, period], offers[own, period]
            stock += use.made
            if use.made:
                cost += use.made * offer.unit + offer.overflow * _excess(offer, use)
            cost += offer.setup if use.setups else 0.0
            cost += offer.hand if use.hands else 0.0
            cost += offer.stay if use.stays else 0.0
        cost += bought[period] * outside[period]
        cost += _stock_cost(product, demand.holding[number, period], stock)
    return cost


@inner
def _stock_cost(product: ProductTerms, holding: float, stock: float) -> float:
    """`stock` is counted from the reserve."""
    if stock >= -product.tolerance:
        return holding * stock
    used = min(-stock, product.reserve)
    late = -stock - used
    backlog = product.late * late if late > product.tolerance else 0.0
    return product.reserve_cost * used + backlog


@inner
def _room(offer: PeriodOffer, has_setup: bool) -> float:
    return max(offer.room - has_setup * offer.setup_room, 0.0)


@inner
def _excess(offer: PeriodOffer, use: PeriodUse) -> float:
    excess = use.made - _room(offer, use.setups > 0)
    return excess if excess > _TINY * use.made else 0.0


@inner
def _rounded_up(units: float, multiple: float) -> float:
    return float(np.ceil(units / multiple - _TINY) * multiple) if multiple else units


@inner
def _take(use: PeriodUse, units: float) -> None:
    use.made = use.made - units if units < (1 - _TINY) * use.made else 0.0
    if not use.made and not use.hands:
        use.setups = 0


@inner
def _round_lots(routings: Table[RelaxedRouting], uses: Grid[PeriodUse]) -> None:
    """Raise lots to their multiples and runs to their minimum. Later lots shrink by as much."""
    surplus = 0.0
    for period in range(uses.shape[1]):
        for own in range(len(uses)):
            use, routing = uses[own, period], routings[own]
            if not use.made:
                continue
            wanted = use.made - surplus
            is_needless = use.setups > 0 and wanted <= _TINY * use.made
            units = 0.0 if is_needless else max(wanted, _run_owes(routing, uses[own], period))
            if units > _TINY * use.made:
                use.made = _rounded_up(units, routing.multiple)
            else:
                _take(use, use.made)
            surplus = max(use.made - wanted, 0.0)


@inner
def _run_owes(routing: RelaxedRouting, uses: Table[PeriodUse], period: int) -> float:
    """What this period's lot must be at least, if it is the last of its run."""
    if not routing.min_lot or uses[period].hands or uses[period].stays:
        return 0.0
    owes = routing.min_lot
    while not uses[period].setups:
        if not period:
            return 0.0
        period -= 1
        owes -= uses[period].made
    return max(owes, 0.0)


@inner
def _split_lots(
    problem: LotSizing, number: int, routings: Table[RelaxedRouting], uses: Grid[PeriodUse]
) -> bool:
    """Move what overflows to where there is room, while that pays. False if nothing overflowed."""
    need, outside = problem.demand.need[number], problem.demand.outside[number]
    scratch, overflowed = problem.scratch, False
    for period in range(len(need)):
        for own in range(len(uses)):
            use, offer = uses[own, period], scratch.offers[own, period]
            while _excess(offer, use) > 0:
                overflowed, excess = True, _excess(offer, use)
                units = min(_rounded_up(excess, routings[own].multiple), use.made)
                limit = min(offer.overflow * excess / units, outside[period] - offer.unit)
                count_stock(need, scratch.bought, uses, scratch.stock)
                if not _move_units(problem, number, own, period, units, limit):
                    break
    return overflowed


@inner
def _move_units(
    problem: LotSizing, number: int, source: int, period: int, most: float, limit: float
) -> bool:
    """Make some of these units where each costs least, if that is less than `limit` more."""
    product, holding = problem.demand.products[number], problem.demand.holding[number]
    routings, scratch = problem.shop.routings[product.first :], problem.scratch
    uses = problem.uses[product.first : product.end]
    best, best_own, best_period, best_units = limit, -1, 0, 0.0
    for own in range(len(uses)):
        multiple = routings[own].multiple
        for other in range(len(scratch.stock)):
            use, offer = uses[own, other], scratch.offers[own, other]
            is_ready = use.setups > 0 or _is_carried_in(routings[own], uses[own], other)
            room = _room(offer, use.setups > 0 or not is_ready) - use.made
            units = min(most, -_rounded_up(-room, multiple))
            may_run = is_ready or room >= routings[own].min_lot
            if units <= _TINY * max(most, use.made) or not may_run:
                continue
            cost = units * (offer.unit - scratch.offers[source, period].unit)
            cost += 0.0 if is_ready else offer.setup
            change = units if other < period else -units
            for between in range(min(period, other), max(period, other)):
                stock, rate = scratch.stock[between], holding[between]
                before = _stock_cost(product, rate, stock)
                cost += _stock_cost(product, rate, stock + change) - before
                only_rises = other < period and product.late == np.inf
                if cost == np.inf or (only_rises and cost > best * units):
                    break
            if cost < best * units:
                best, best_own, best_period, best_units = cost / units, own, other, units
    if best_own < 0:
        return False
    target = uses[best_own, best_period]
    if not _is_carried_in(routings[best_own], uses[best_own], best_period):
        target.setups = 1
    target.made += best_units
    _take(uses[source, period], best_units)
    return True


@inner
def _is_carried_in(routing: RelaxedRouting, uses: Table[PeriodUse], period: int) -> bool:
    if period == 0:
        return routing.is_opening
    return bool(uses[period - 1].hands + uses[period - 1].stays)


@inner
def _shed_overflow(
    problem: LotSizing, number: int, routings: Table[RelaxedRouting], uses: Grid[PeriodUse]
) -> None:
    """Do without the units that cost more in penalties."""
    outside, scratch = problem.demand.outside[number], problem.scratch
    for own in range(len(uses)):
        for period in range(len(outside)):
            use, offer = uses[own, period], scratch.offers[own, period]
            excess = _excess(offer, use)
            units = min(_rounded_up(excess, routings[own].multiple), use.made)
            if use.made - units < _run_owes(routings[own], uses[own], period):
                units = use.made
            if excess and offer.overflow * excess > units * (outside[period] - offer.unit):
                scratch.bought[period] += units
                _take(use, units)
