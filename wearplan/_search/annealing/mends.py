"""Further edits that save a move which has made things worse."""

import math
from random import random

from wearplan._search.annealing import edits
from wearplan._search.annealing.edits import Walk, below, requests_of
from wearplan._simulation.arrays import (
    LOT,
    PART,
    SETUP,
)
from wearplan._simulation.jit import inner
from wearplan._simulation.ledger import lacked
from wearplan._simulation.records import NONE
from wearplan._simulation.simulator import SLIVER


@inner
def mend(walk: Walk) -> bool:
    """Makes up for what a move has made too much for a period or a part. False if nothing was."""
    trial, schedule = walk.trial, walk.trial.tried.schedule
    for each in trial.periods[: trial.totals[0].periods_touched]:
        period, machine = divmod(each, schedule.request_counts.shape[1])
        hours = 0.0
        for request in requests_of(walk, machine, period):
            if request.kind == LOT and request.undone > SLIVER and request.cause != PART:
                hours += request.undone * trial.sim.shop.routings[request.item].time_per_unit
        if hours and _give_up_hours(walk, machine, period, hours):
            return True
        cost = schedule.tallies[period, machine].cost
        kept = trial.kept.schedule.tallies[period, machine]
        if cost > kept.cost and _spare_a_restart(walk, machine, period):
            return True
    return len(trial.ledger.links) > 0 and _feed_the_lots(walk)


@inner
def _feed_the_lots(walk: Walk) -> bool:
    """Each part that lots now lack is made in time, out of its later lots if it has any."""
    trial, is_fed = walk.trial, False
    for part in trial.products[: trial.totals[0].products_touched]:
        if trial.ledger.products[part].has_flow and edits.is_routed(walk, part):
            for period in range(len(walk.stock)):
                if lacked(trial.ledger, part, period):
                    _feed(walk, part, period)
                    is_fed = True
                    break
    return is_fed


@inner
def _feed(walk: Walk, part: int, period: int) -> None:
    later, units = edits.next_made(walk, part, period), 0.0
    for each in range(period, len(walk.stock) if later == NONE else later):
        units += lacked(walk.trial.ledger, part, each)
    routing = NONE if later == NONE else edits.routing_used(walk, part, later)
    target = edits.last_made(walk, part, period + 1)
    if target == NONE or (target < period and random() < 0.5):
        target = period
        units = math.inf if routing != NONE and random() < 0.5 else units
    if routing != NONE:
        taken = edits.take_of(walk, part, later, units)
        units = taken if units == math.inf else max(taken, units)
    used = edits.routing_used(walk, part, target)
    routing = edits.any_routing(walk, part) if routing == NONE else routing
    edits.add(walk, routing if used == NONE else used, target, units)


@inner
def _give_up_hours(walk: Walk, machine: int, period: int, hours: float) -> bool:
    """Of a few lots, the one whose units go most cheaply to its product's next or last lot."""
    trial, requests = walk.trial, requests_of(walk, machine, period)
    cheapest, chosen, target, given = math.inf, NONE, NONE, 0.0
    for _ in range(min(len(requests) - 1, 4)):
        place = below(len(requests))
        lot = requests[place]
        if lot.kind != LOT or not trial.sim.shop.routings[lot.item].time_per_unit:
            continue
        units = hours / trial.sim.shop.routings[lot.item].time_per_unit
        other = _home_for(walk, lot.item, period, units, lot.undone)
        holding = trial.ledger.products[trial.product_of[lot.item]].holding_cost
        cost = (period - other) * units * holding
        if other != NONE and units <= lot.quantity + SLIVER and cost < cheapest:
            cheapest, chosen, target, given = cost, place, other, units
    if chosen != NONE:
        _pass_on(walk, machine, period, chosen, given, target)
    return chosen != NONE


@inner
def _spare_a_restart(walk: Walk, machine: int, period: int) -> bool:
    """Where the simulation set a product up again to finish a lot, one of the two pieces goes."""
    schedule, last, before = walk.trial.tried.schedule, NONE, NONE
    work = schedule.work[period, machine][: schedule.work_counts[period, machine]]
    for place in range(len(work) - 1):
        again, rest = work[place], work[place + 1]
        if again.kind == LOT:
            last, before = place, last
        elif again.kind == SETUP and last != NONE and again.item == work[last].item:
            lead = work[last].quantity
            if rest.kind != LOT or random() < 0.2:
                continue
            if before != NONE and random() * (lead + rest.quantity) > lead:
                # The lot before it takes its place. What that has too much is mended next.
                return _draw_forward(walk, work[before].item, period, 3 * lead)
            requested = edits.find(walk, rest.item, period)
            other = _home_for(walk, rest.item, period, rest.quantity, 0.0)
            if other != NONE and requested != NONE:
                _pass_on(walk, machine, period, requested, rest.quantity, other)
                return True
    return False


@inner
def _draw_forward(walk: Walk, routing: int, period: int, units: float) -> bool:
    product = walk.trial.product_of[routing]
    later = edits.next_made(walk, product, period)
    if later != NONE:
        edits.add(walk, routing, period, edits.take_of(walk, product, later, units))
    return later != NONE


@inner
def _home_for(walk: Walk, routing: int, period: int, units: float, undone: float) -> int:
    """The period of the product's next lot if the units can wait for it, or else of its last."""
    product = walk.trial.product_of[routing]
    later = edits.next_made(walk, product, period)
    edits.count_stock(walk, product, period, -undone)
    if later != NONE and edits.spare(walk, routing, period, later) >= units - SLIVER:
        return later
    return edits.last_made(walk, product, period)


@inner
def _pass_on(walk: Walk, machine: int, period: int, place: int, units: float, other: int) -> None:
    product = walk.trial.product_of[requests_of(walk, machine, period)[place].item]
    units = edits.take(walk, machine, period, place, units)
    edits.add(walk, edits.routing_used(walk, product, other), other, units)
