"""Overtime and optional shifts: which stay closed, how work rests in them, and what they cost."""

import math

from wearplan._simulation import steps
from wearplan._simulation.arrays import LOT, Calendar, Entry, Extra, MachineState, Shop
from wearplan._simulation.clock import EPSILON
from wearplan._simulation.jit import inlined, inner, view
from wearplan._simulation.records import NONE, Table

ALL = -1  # as bits
_MOST = 62  # bits; a period's further extras stay open


@view
def _extras(shop: Shop, now: MachineState) -> Table[Extra]:
    calendar = shop.calendar[now.period, now.machine]
    return shop.extras[calendar.first_extra : calendar.end_extra]


@inlined
def _is_among(bits: int, place: int) -> bool:
    return place < _MOST and bool(bits >> place & 1)


@inner
def choose(shop: Shop, now: MachineState, requests: Table[Entry]) -> None:
    """Opens the cheapest extras that hold the requests, and those after all other hours."""
    machine, extras = shop.machines[now.machine], _extras(shop, now)
    for pin in shop.pins[machine.first_pin : machine.end_pin]:
        if pin.first_period <= now.period <= pin.last_period:
            return
    lacking, now.closed = _hours_lacking(shop, now, requests), ALL
    while lacking > EPSILON:
        chosen, cheapest = NONE, math.inf
        for place, extra in enumerate(extras):
            hours = min(_hours_left(now, extra), lacking)
            price = extra.cost_an_hour + extra.opening_cost / hours if hours else math.inf
            if _is_among(now.closed, place) and price < cheapest:
                chosen, cheapest = place, price
        if chosen == NONE:
            break
        now.closed &= ~(1 << chosen)
        lacking -= _hours_left(now, extras[chosen])
    _mend_the_choice(shop, now, lacking)


@inlined
def _mend_the_choice(shop: Shop, now: MachineState, lacking: float) -> None:
    extras, is_last = _extras(shop, now), True
    for place in range(min(len(extras), _MOST) - 1, -1, -1):
        if not _is_among(now.closed, place):
            is_last = False
            if lacking + _hours_left(now, extras[place]) <= EPSILON:  # a later choice holds it too
                now.closed |= 1 << place
                lacking += _hours_left(now, extras[place])
        elif is_last and extras[place].start >= shop.calendar[now.period, now.machine].closes:
            now.closed &= ~(1 << place)


@inlined
def _hours_left(now: MachineState, extra: Extra) -> float:
    return max(extra.end - max(extra.start, now.hour), 0.0)


@inner
def _hours_lacking(shop: Shop, now: MachineState, requests: Table[Entry]) -> float:
    """Of the regular ones. Where work may span, what follows the last lot needs none."""
    lacking, last = now.hour - shop.calendar[now.period, now.machine].hours, now.running
    for extra in _extras(shop, now):
        lacking += _hours_left(now, extra)
    for request in requests[: needed_in_time(shop, now, requests)]:
        if request.kind > LOT:
            lacking += request.quantity * shop.parts[request.item].time
            continue
        lacking += steps.changeover(shop, last, request.item)[0] * (request.item != last)
        lacking += request.quantity * shop.routings[request.item].time_per_unit
        last = request.item
    return lacking


@inner
def needed_in_time(shop: Shop, now: MachineState, requests: Table[Entry]) -> int:
    """How many of a period's requests are worth extra hours."""
    count = len(requests)
    if shop.machines[now.machine].spans and now.period + 1 < len(shop.calendar):
        while count and requests[count - 1].kind != LOT:
            count -= 1
    return count


@inner
def next_closed(shop: Shop, now: MachineState, hour: float) -> float:
    """The hour from which the work in hand would have to rest. It may have passed."""
    for place, extra in enumerate(_extras(shop, now)):
        if _is_among(now.closed, place) and not now.overtime and extra.end > hour + EPSILON:
            return extra.start
    return math.inf


@inner
def reopening(shop: Shop, now: MachineState, hour: float, closed: int) -> float:
    """That hour or, if it lies in extras that are `closed`, their end."""
    for place, extra in enumerate(_extras(shop, now)):
        if _is_among(closed, place) and extra.start - EPSILON <= hour < extra.end:
            hour = extra.end
    return hour


@inlined
def placed(shop: Shop, now: MachineState, start: float, hours: float) -> tuple[float, float, bool]:
    """When work that cannot be cut starts and ends, and whether it takes extra hours."""
    if not (shop.machines[now.machine].has_extras and hours):
        return start, start + hours, False
    calendar, rests = shop.calendar[now.period, now.machine], False
    if not now.overtime:
        start = reopening(shop, now, start, now.closed)
        rests = start + hours > min(next_closed(shop, now, start), calendar.hours) + 2 * EPSILON
        start = reopening(shop, now, start, ALL * rests)
    end = end_of_regular(shop, calendar, start, hours)
    return start, end if rests else start + hours, not rests and end > start + hours


@inner
def end_of_regular(shop: Shop, calendar: Calendar, start: float, hours: float) -> float:
    """Where that many hours end, if the work rests in all extras."""
    end, passed = start + hours, 0.0
    for period in range(calendar.period, len(shop.calendar)):
        own = shop.calendar[period, calendar.machine]
        for extra in shop.extras[own.first_extra : own.end_extra]:
            if passed + extra.end > start and passed + extra.start < end - 10 * EPSILON:
                end += passed + extra.end - max(passed + extra.start, start)
        passed += own.hours
        if passed >= end:
            break
    return end


@inner
def pay(shop: Shop, now: MachineState, work: Table[Entry]) -> float:
    """Of the extras that a period's work falls into, and the work that is carried into it."""
    cost = 0.0
    for extra in _extras(shop, now):
        hours = max(min(now.carried * now.carries_overtime, extra.end) - extra.start, 0.0)
        reached = extra.start + hours
        for each in work:
            if each.overtime:
                hours += max(min(each.end, extra.end) - max(each.start, reached), 0.0)
                reached = max(reached, each.end)
        cost += extra.opening_cost + hours * extra.cost_an_hour if hours > 10 * EPSILON else 0.0
    for each in work:
        now.carries_overtime = each.overtime if each.end >= now.hour else now.carries_overtime
    return cost
