"""When a product's units are there: as they are made, in whole batches, or as they arrive."""

import math

from wearplan._simulation.arrays import LOT, Calendar, Entry, Flow, Inflow, Schedule, Shop
from wearplan._simulation.clock import EPSILON, end_on_clock, hours_by, start_on_clock
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import Table
from wearplan._simulation.resources import last_period_with_work

SLACK = 1e-5  # units


@inner
def gather(shop: Shop, schedule: Schedule, room: Table[Inflow], product: int, period: int) -> int:
    """Notes all that comes in during a period but purchases, and returns the number of entries."""
    material, count = shop.materials[product], 0
    for source in shop.sources[material.first_source : material.end_source]:
        routing, first = shop.routings[source.routing], period
        if routing.batch_hours and shop.machines[routing.machine].spans:
            first = last_period_with_work(schedule, routing.machine, period)
        for begun in range(first, period + 1, max(period - first, 1)):
            at = begun, routing.machine
            for lot in schedule.work[at][: schedule.work_counts[at]]:
                if lot.item == source.routing and lot.kind == LOT and lot.ends_in == period:
                    _note_the_lot(shop, shop.calendar[at], room[count], lot, source)
                    count += 1
    for arrival in shop.arrivals[material.first_arrival : material.end_arrival]:
        if arrival.period == period:
            room[count], count = arrival, count + 1
    return count


@inlined
def _note_the_lot(shop: Shop, calendar: Calendar, inflow: Inflow, lot: Entry, source: Flow) -> None:
    multiple = shop.routings[lot.item].lot_multiple
    begins = start_on_clock(shop, calendar, lot.start)
    inflow.period, inflow.machine, inflow.start = calendar.period, calendar.machine, lot.start
    inflow.until = max(end_on_clock(shop, calendar, lot.end), begins)
    inflow.since = inflow.until if lot.quantity < 1.5 * multiple else begins
    inflow.units, inflow.batch = source.units * lot.quantity, source.units * multiple
    inflow.rate = inflow.units / (lot.end - lot.start) if lot.end > lot.start else 0.0


@inlined
def _units_by(shop: Shop, inflow: Inflow, clock: float) -> float:
    if clock >= inflow.until or clock <= inflow.since:
        return inflow.units * (clock >= inflow.until)
    hours = hours_by(shop, shop.calendar[inflow.period, inflow.machine], clock) - inflow.start
    units = hours * inflow.rate
    return inflow.batch * math.floor(units / inflow.batch + 1e-7) if inflow.batch else units


@inner
def come_by(shop: Shop, inflows: Table[Inflow], clock: float) -> float:
    units = 0.0
    for inflow in inflows:
        units += _units_by(shop, inflow, clock)
    return units


@inner
def when_there(shop: Shop, inflows: Table[Inflow], units: float, slack: float) -> float:
    """The first clock hour by which that many units have come. Infinite if they never do."""
    early, late = -math.inf, math.inf
    for inflow in inflows:
        for corner in (inflow.since, inflow.until):
            if early < corner < late:
                is_there = come_by(shop, inflows, corner) >= units - slack
                early, late = (early, corner) if is_there else (corner, late)
    running, only = 0, 0
    for number, inflow in enumerate(inflows):
        if inflow.since <= early and late <= inflow.until:
            running, only = running + 1, number
    if running == 1:
        lot = inflows[only]
        units += _units_by(shop, lot, early) - come_by(shop, inflows, early)
        units = lot.batch * math.ceil((units - slack) / lot.batch) if lot.batch else units
        hour = min(lot.start + units / lot.rate, lot.start + lot.units / lot.rate)
        return min(end_on_clock(shop, shop.calendar[lot.period, lot.machine], hour), late)
    while running and late - early > EPSILON / 100:
        middle = (early + late) / 2
        is_there = come_by(shop, inflows, middle) >= units - slack / 1000
        early, late = (early, middle) if is_there else (middle, late)
    return late
