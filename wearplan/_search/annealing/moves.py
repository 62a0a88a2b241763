"""Annealing's moves: small changes to what is requested of the machines.

A move need not know what is allowed. The simulation does only that, and the ledger prices the rest.
"""

import math
from random import random

from wearplan._search.annealing import edits
from wearplan._search.annealing.edits import Walk, below, few, near, requests_of
from wearplan._simulation.arrays import (
    JOB,
    LOT,
    SETUP,
    STOP,
)
from wearplan._simulation.jit import inner
from wearplan._simulation.records import NONE
from wearplan._simulation.simulator import SLIVER
from wearplan._simulation.trial import copy_rows, touch

MOVES = ("rotate", "job", "policy", "resize", "reorder", "swap", "retime", "transfer", "hand on")
_ROTATE, _JOB, _POLICY, _RESIZE, _REORDER, _SWAP, _RETIME, _TRANSFER, _HAND_ON = range(len(MOVES))


@inner
def make_move(walk: Walk, move: int, machine: int, period: int) -> None:
    count = len(requests_of(walk, machine, period))
    if move == _ROTATE:
        _rotate_periods(walk, machine, period)
    elif move == _JOB:
        _change_a_job(walk, machine, period, below(count))
    elif move == _POLICY:
        _change_the_policy(walk, machine, period)
    elif move == _RESIZE:
        _match_demand(walk, machine, period, below(count))
    elif count:
        _move_a_request(walk, move, machine, period, below(count))


@inner
def _move_a_request(walk: Walk, move: int, machine: int, period: int, place: int) -> None:
    if move == _REORDER:
        _reorder(walk, machine, period, place)
    elif move == _SWAP:
        _swap(walk, machine, period, place)
    elif requests_of(walk, machine, period)[place].kind != LOT:
        edits.remove(walk, machine, period, place)
    elif move == _RETIME:
        _retime(walk, machine, period, place)
    elif move == _TRANSFER:
        _transfer(walk, machine, period, place)
    elif move == _HAND_ON:
        _hand_on(walk, machine, period, place)


@inner
def _reorder(walk: Walk, machine: int, period: int, place: int) -> None:
    """Some requests in a row go elsewhere in their period, or into the next or the last."""
    rest = requests_of(walk, machine, period)[place:]
    length = min(few(0.5 if random() < 0.7 else 0.8), len(rest))
    copy_rows(rest, walk.in_hand, length)
    for _ in range(length):
        edits.remove(walk, machine, period, place)
    target = period if random() < 0.8 else near(walk, period, 0.2)
    count = len(requests_of(walk, machine, target))
    place, backwards = below(count + 1), random() < 0.2
    if target != period and random() < 0.5:
        place = 0 if target > period else count
    for request in walk.in_hand[:length]:
        edits.insert(walk, machine, target, place, request.kind, request.item, request.quantity)
        place += not backwards


@inner
def _swap(walk: Walk, machine: int, period: int, place: int) -> None:
    """Two requests change places. Across periods, two lots may trade the hours of the shorter."""
    other = period if random() < 0.4 else near(walk, period, 0.5 if random() < 0.7 else 0.9)
    here, there = requests_of(walk, machine, period), requests_of(walk, machine, other)
    if not len(there):
        return
    spot, routings = below(len(there)), walk.trial.sim.shop.routings
    one, two = here[place], there[spot]
    if other != period and one.kind == two.kind == LOT and random() < 0.5:
        first, second = one.item, two.item
        paces = routings[first].time_per_unit, routings[second].time_per_unit
        hours = min(one.quantity * paces[0], two.quantity * paces[1])
        hours *= 1.0 if random() < 0.4 else random() ** 2
        if hours:
            given = edits.take(walk, machine, period, place, hours / paces[0])
            got = edits.take(walk, machine, other, spot, hours / paces[1])
            edits.add(walk, second, period, got)
            edits.add(walk, first, other, given)
        return
    walk.in_hand[0] = one
    here[place] = two
    there[spot] = walk.in_hand[0]
    touch(walk.trial, period, machine)
    touch(walk.trial, other, machine)


@inner
def _retime(walk: Walk, machine: int, period: int, place: int) -> None:
    """Some lots in a row move in time or to another machine, and the lots before them adapt."""
    target, length = near(walk, period, 0.4), 1 if random() < 0.7 else few(0.7)
    elsewhere = random() < 0.3
    target = period if elsewhere and random() < 0.5 else target
    for _ in range(min(length, len(requests_of(walk, machine, period)) - place)):
        lot = requests_of(walk, machine, period)[place]
        if lot.kind != LOT:
            return
        product = walk.trial.product_of[lot.item]
        routing = edits.any_routing(walk, product) if elsewhere else lot.item
        units = edits.take(walk, machine, period, place, lot.quantity)
        edits.count_stock(walk, product, period, units)
        earlier = edits.last_made(walk, product, min(period, target))
        if earlier != NONE and target != period:
            spare = edits.spare(walk, routing, earlier, target)
            if spare < 0:
                spare = -min(-spare, units)
                edits.add(walk, edits.routing_used(walk, product, earlier), earlier, -spare)
            else:
                spare = edits.take_of(walk, product, earlier, spare)
            units += spare
        edits.add(walk, routing, target, units)


@inner
def _transfer(walk: Walk, machine: int, period: int, place: int) -> None:
    """A lot gives units to another period: all, all that can wait, all that fit, or just some."""
    lot = requests_of(walk, machine, period)[place]
    product, target, chance = walk.trial.product_of[lot.item], NONE, random()
    if chance < 0.25:
        target = edits.last_made(walk, product, period)
    elif chance < 0.5:
        target = edits.next_made(walk, product, period)
    target = near(walk, period, 0.5) if target == NONE else target
    routing = edits.routing_used(walk, product, target)
    if routing == NONE or random() < 0.05:
        routing = lot.item if random() < 0.7 else edits.any_routing(walk, product)
    units, chance = lot.quantity, random()
    if target > period:
        edits.count_stock(walk, product, period, 0.0)
        units = min(units, edits.spare(walk, routing, period, target))
    if lot.undone > SLIVER and chance < 0.5:
        units = lot.undone
    elif chance < 0.25:
        units *= random() ** 3
    elif chance < 0.45:
        units = min(units, edits.units_that_fit(walk, routing, target))
    elif chance < 0.6:
        units = _piece(walk, lot.item, period)
    edits.add(walk, routing, target, edits.take(walk, machine, period, place, units))


@inner
def _piece(walk: Walk, routing: int, period: int) -> float:
    """One of the lots that the simulation has made of a routing's requests."""
    schedule, machine = walk.trial.tried.schedule, walk.trial.sim.shop.routings[routing].machine
    units, pieces = 0.0, 0
    for each in schedule.work[period, machine][: schedule.work_counts[period, machine]]:
        if each.kind == LOT and each.item == routing:
            pieces += 1
            units = units if below(pieces) else each.quantity
    return units


@inner
def _match_demand(walk: Walk, machine: int, period: int, place: int) -> None:
    """Makes what is short, or drops what is never needed or may be cheaper to buy."""
    own, requests = walk.trial.sim.shop.machines[machine], requests_of(walk, machine, period)
    if len(requests) and requests[place].kind == LOT and random() < 0.3:
        lot = requests[place]
        edits.count_stock(walk, walk.trial.product_of[lot.item], period, 0.0)
        surplus = edits.spare(walk, lot.item, period, len(walk.stock))
        edits.take(walk, machine, period, place, surplus if surplus > SLIVER else lot.quantity)
    elif own.first_routing < own.end_routing:
        _make_up(walk, own.first_routing + below(own.end_routing - own.first_routing))


@inner
def _make_up(walk: Walk, routing: int) -> None:
    product = walk.trial.product_of[routing]
    edits.count_stock(walk, product, 0, 0.0)
    due, periods = 0, len(walk.stock)
    while due < periods and (walk.stock[due] >= -SLIVER or random() < 0.3):
        due += 1
    if due == periods:
        return
    target = edits.last_made(walk, product, due + 1)
    if target == NONE or random() < 0.5:
        target = max(due + 1 - few(0.5 if random() < 0.7 else 0.9), 0)
    used = edits.routing_used(walk, product, target)
    routing = routing if used == NONE else used
    until = edits.next_made(walk, product, due)
    until = due + 1 if random() < 0.5 else periods if until == NONE else until
    edits.add(walk, routing, target, -edits.spare(walk, routing, due, until))


@inner
def _rotate_periods(walk: Walk, machine: int, period: int) -> None:
    """The requests of some periods jump over those of the next, for periods that hold few lots."""
    ahead, behind = few(0.55), few(0.85)
    if random() < 0.5:
        ahead, behind = behind, ahead
    end = period + ahead + behind
    if end <= len(walk.stock):
        _reverse_periods(walk, machine, period, period + ahead - 1)
        _reverse_periods(walk, machine, period + ahead, end - 1)
        _reverse_periods(walk, machine, period, end - 1)
        for each in range(period, end):
            touch(walk.trial, each, machine)


@inner
def _reverse_periods(walk: Walk, machine: int, first: int, last: int) -> None:
    requests, counts = walk.trial.tried.schedule.requests, walk.trial.tried.schedule.request_counts
    while first < last:
        one, other = (first, machine), (last, machine)
        copy_rows(requests[one], walk.in_hand, counts[one])
        copy_rows(requests[other], requests[one], counts[other])
        copy_rows(walk.in_hand, requests[other], counts[one])
        counts[one], counts[other] = counts[other], counts[one]
        first, last = first + 1, last - 1


@inner
def _hand_on(walk: Walk, machine: int, period: int, place: int) -> None:
    """A lot's run spans the end of a period, as a bare setup or with some of its units."""
    routing, other = requests_of(walk, machine, period)[place].item, period + 1 - 2 * below(2)
    if not 0 <= other < len(walk.stock):
        return
    units = edits.take(walk, machine, period, place, math.inf)
    there, moved = edits.find(walk, routing, other), 0.0
    if other > period and (there == NONE or random() < 0.5):
        edits.count_stock(walk, walk.trial.product_of[routing], period, 0.0)
        moved = min(max(edits.spare(walk, routing, period, other), 0.0), units)
    units -= moved
    moved += 0.0 if there == NONE else edits.take(walk, machine, other, there, math.inf)
    first, second = min(period, other), max(period, other)
    before, after = (units, moved) if other > period else (moved, units)
    requests = requests_of(walk, machine, first)
    end = len(requests)
    if end and requests[end - 1].kind == SETUP:
        end -= 1
        edits.remove(walk, machine, first, end)
    edits.insert(walk, machine, first, end, LOT if before > SLIVER else SETUP, routing, before)
    if after > SLIVER:
        edits.insert(walk, machine, second, 0, LOT, routing, after)


@inner
def _change_a_job(walk: Walk, machine: int, period: int, place: int) -> None:
    shop, requests = walk.trial.sim.shop, requests_of(walk, machine, period)
    own = shop.machines[machine]
    if own.first_part == own.end_part:
        return
    number = own.first_part + below(own.end_part - own.first_part)
    if len(requests) and requests[place].kind >= STOP and random() < 0.7:
        job = requests[place]
        if shop.parts[job.item].step and random() < 0.7:
            job.quantity = max(job.quantity + few(0.7) * (1 - 2 * below(2)), 1)
        else:
            job.item = number
        touch(walk.trial, period, machine)
        return
    part = shop.parts[number]
    steps = math.ceil((part.max - part.min) / part.step * random() ** 2) if part.step else 1
    kind = JOB if random() < 0.9 else STOP
    edits.insert(walk, machine, period, below(len(requests) + 1), kind, number, float(steps))


@inner
def _change_the_policy(walk: Walk, machine: int, period: int) -> None:
    policy, shop = walk.trial.sim.policy[machine], walk.trial.sim.shop
    requests, which = requests_of(walk, machine, period), below(4)
    if shop.machines[machine].has_extras and len(requests) and random() < 0.7:
        request = requests[below(len(requests))]
        request.overtime = not request.overtime
        touch(walk.trial, period, machine)
        return
    if len(shop.flows) and random() < 0.5:
        policy.overlaps, policy.buys = random() < 0.5, random() < 0.3
    elif len(walk.trial.tools) and random() < 0.5:
        policy.tools_early = min(max(1.6 * random() - 0.3, 0.0), 1.0)
    elif shop.machines[machine].first_pin < shop.machines[machine].end_pin and random() < 0.3:
        policy.prompt = not policy.prompt
    elif which == 0:
        policy.early = min(max(1.6 * random() - 0.3, 0.0), 1.0)
    elif which == 1:
        policy.along = max(random() - 0.3, 0.0)
    elif which == 2:
        policy.sparing = not policy.sparing
    else:
        policy.gentle_bands = few(0.5) - 1
    for each in range(len(walk.stock)):
        touch(walk.trial, each, machine)
