"""What the moves are made of: finding lots, taking units from them, and adding units to them.

The ledger knows the requests as they were last priced, and no edit since.
"""

import math
from random import random
from typing import NamedTuple

from wearplan._simulation.arrays import (
    LOT,
    Entry,
)
from wearplan._simulation.estimate import link
from wearplan._simulation.jit import by_reference, inner, view
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.simulator import SLIVER, Policy
from wearplan._simulation.steps import rounded_up
from wearplan._simulation.trial import Trial, touch


@by_reference
class Walk(NamedTuple):
    trial: Trial
    routings: Array  # sorted by product
    first_routing: Array  # where each product's begin among them
    stock: Array  # room to work one product's out
    in_hand: Table[Entry]  # room for requests on their way
    usual_policy: Table[Policy]  # room for a machine's, while others are tried


@view
def requests_of(walk: Walk, machine: int, period: int) -> Table[Entry]:
    schedule = walk.trial.tried.schedule
    return schedule.requests[period, machine][: schedule.request_counts[period, machine]]


@inner
def count_stock(walk: Walk, product: int, period: int, less: float) -> None:
    """The stock above safety as each period ends, with `less` made in one and nothing bought."""
    ledger = walk.trial.ledger
    stock = ledger.products[product].opening_stock - ledger.products[product].safety_stock
    has_flow = ledger.products[product].has_flow
    stock += ledger.flow[product, -1] if has_flow else 0.0
    for each in range(len(walk.stock)):
        stock += ledger.made[product, each] + ledger.receipts[product, each]
        stock += ledger.flow[product, each] if has_flow else 0.0
        stock -= ledger.demand[product, each] + less * (each == period)
        walk.stock[each] = stock
    walk.trial.totals[0].effort += len(walk.stock) // 32


@inner
def spare(walk: Walk, routing: int, first: int, end: int) -> float:
    """The counted units that no period from `first` up to `end` needs; negative where some lack."""
    least = math.inf
    for stock in walk.stock[first:end]:
        least = min(least, stock)
    return -rounded_up(walk.trial.sim.shop.routings[routing], -least) if first < end else 0.0


@inner
def last_made(walk: Walk, product: int, before: int) -> int:
    for period in range(before - 1, -1, -1):
        if walk.trial.ledger.made[product, period] > SLIVER:
            return period
    return NONE


@inner
def next_made(walk: Walk, product: int, after: int) -> int:
    for period in range(after + 1, len(walk.stock)):
        if walk.trial.ledger.made[product, period] > SLIVER:
            return period
    return NONE


@inner
def units_that_fit(walk: Walk, number: int, period: int) -> float:
    """Into the hours that the routing's machine has left."""
    schedule, shop = walk.trial.tried.schedule, walk.trial.sim.shop
    routing = shop.routings[number]
    if not routing.time_per_unit:
        return math.inf
    count = schedule.work_counts[period, routing.machine]
    hours = shop.calendar[period, routing.machine].hours
    hours -= schedule.work[period, routing.machine][count - 1].end if count else 0.0
    hours -= routing.setup_time * (find(walk, number, period) == NONE)
    return -rounded_up(routing, -hours / routing.time_per_unit)


@inner
def is_routed(walk: Walk, product: int) -> bool:
    return bool(walk.first_routing[product] < walk.first_routing[product + 1])


@inner
def any_routing(walk: Walk, product: int) -> int:
    first, end = walk.first_routing[product], walk.first_routing[product + 1]
    return int(walk.routings[first + below(end - first)])


@inner
def routing_used(walk: Walk, product: int, period: int) -> int:
    """One that has a lot in the period, or NONE."""
    for routing in walk.routings[walk.first_routing[product] : walk.first_routing[product + 1]]:
        if find(walk, routing, period) != NONE:
            return int(routing)
    return NONE


@inner
def find(walk: Walk, routing: int, period: int) -> int:
    """The place of one of a routing's lots, or NONE."""
    machine, found = walk.trial.sim.shop.routings[routing].machine, NONE
    for place, request in enumerate(requests_of(walk, machine, period)):
        if request.item == routing and request.kind == LOT and (found == NONE or random() < 0.5):
            found = place
    return found


@inner
def take(walk: Walk, machine: int, period: int, place: int, units: float) -> float:
    """Takes units from a lot, as far as it has them, and returns those."""
    lot = requests_of(walk, machine, period)[place]
    if SLIVER < units < lot.quantity:
        units = rounded_up(walk.trial.sim.shop.routings[lot.item], units)
    if units >= lot.quantity - SLIVER:
        units = lot.quantity
        remove(walk, machine, period, place)
    elif units > SLIVER:
        lot.quantity -= units
        touch(walk.trial, period, machine)
    return units if units > SLIVER else 0.0


@inner
def take_of(walk: Walk, product: int, period: int, units: float) -> float:
    routing = routing_used(walk, product, period)
    if routing == NONE:
        return 0.0
    machine = walk.trial.sim.shop.routings[routing].machine
    return take(walk, machine, period, find(walk, routing, period), units)


@inner
def add(walk: Walk, routing: int, period: int, units: float) -> None:
    """Adds units to a routing's lot. A new lot mostly goes where it is cheapest to set up."""
    if routing == NONE or units <= SLIVER:
        return
    machine = walk.trial.sim.shop.routings[routing].machine
    requests, place = requests_of(walk, machine, period), find(walk, routing, period)
    if place != NONE and random() < 0.95:
        requests[place].quantity += units
        touch(walk.trial, period, machine)
        return
    place = below(len(requests) + 1)
    if random() < 0.8:
        place = _cheapest_place(walk, machine, period, routing)
    insert(walk, machine, period, place, LOT, routing, units)


@inner
def _cheapest_place(walk: Walk, machine: int, period: int, routing: int) -> int:
    shop, before = walk.trial.sim.shop, walk.trial.tried.machines[period, machine].running
    count, best, cheapest = len(requests_of(walk, machine, period)), 0, math.inf
    for place in range(count + 1):
        after = NONE
        if place < count or period + 1 < len(walk.stock):
            requests = requests_of(walk, machine, period + (place == count))[
                place * (place < count) :
            ]
            after = requests[0].item if len(requests) and requests[0].kind <= LOT else NONE
        detour = link(shop, before, routing) + link(shop, routing, after)
        detour -= link(shop, before, after)
        if (detour := detour * (1 + 1e-6 * random())) < cheapest:
            best, cheapest = place, detour
        before = before if after == NONE else after
    walk.trial.totals[0].effort += count // 4
    return best


@inner
def insert(
    walk: Walk, machine: int, period: int, place: int, kind: int, item: int, quantity: float
) -> None:
    schedule = walk.trial.tried.schedule
    requests, count = schedule.requests[period, machine], schedule.request_counts[period, machine]
    if count < len(requests):
        for each in range(count, min(place, count), -1):
            requests[each] = requests[each - 1]
        new = requests[min(place, count)]
        new.kind, new.item, new.quantity, new.start, new.team = kind, item, quantity, 0.0, 0
        new.undone, new.overtime, schedule.request_counts[period, machine] = 0.0, False, count + 1
        touch(walk.trial, period, machine)


@inner
def remove(walk: Walk, machine: int, period: int, place: int) -> None:
    requests = requests_of(walk, machine, period)
    for each in range(place, len(requests) - 1):
        requests[each] = requests[each + 1]
    walk.trial.tried.schedule.request_counts[period, machine] -= 1
    touch(walk.trial, period, machine)


@inner
def below(count: int) -> int:
    return int(random() * count)


@inner
def few(chance_of_more: float) -> int:
    return 1 + int(math.log(1 - random()) / math.log(chance_of_more))


@inner
def near(walk: Walk, period: int, chance_of_further: float) -> int:
    other = period + few(chance_of_further) * (1 - 2 * below(2))
    return min(max(other, 0), len(walk.stock) - 1)
