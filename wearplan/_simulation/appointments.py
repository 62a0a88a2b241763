"""What a machine must do at a certain time, requested or not, and how long that can wait.

Appointments are pins and jobs by the calendar.
"""

import math

from wearplan._simulation import shifts, steps
from wearplan._simulation.arrays import LOT, STOP, Current, MachineState, PinData, Shop
from wearplan._simulation.clock import EPSILON, hours_by, last_start, start_on_clock
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import NONE, Table
from wearplan._simulation.resources import first_free_team
from wearplan._simulation.simulator import Appointment, Simulator


@inner
def look_ahead(sim: Simulator, now: MachineState, serving: int) -> int:
    """Fills the agenda with the period's appointments, and returns their number.

    The first is the next to keep, and the work in hand must end in time for it. A pin is left out
    while a lot of the routing that is `serving` would count for it.
    """
    shop, state, agenda = sim.shop, sim.state, sim.agenda
    count = _add_pins(shop, state, now, agenda, serving, sim.policy[now.machine].prompt)
    count = _add_recurring_jobs(shop, state, now, agenda, count)
    if count:
        _put_the_next_first(agenda[: count + 1])
    if count and shop.teams and agenda[0].kind == STOP:
        _leave_time_for_a_team(sim, now, agenda[0])
    now.until = agenda[0].latest if count else math.inf
    now.limit = _first_of_later_periods(shop, state, now, serving)
    return count


@inner
def _first_of_later_periods(shop: Shop, state: Current, now: MachineState, serving: int) -> float:
    """The clock by which work that runs over the period's end must be over."""
    machine, limit = shop.machines[now.machine], math.inf
    for part in state.parts[machine.first_part : machine.end_part]:
        limit = min(limit, part.due)
    for number in range(machine.first_pin, machine.end_pin):
        pin, lacks = shop.pins[number], state.pins[number].lacks
        if lacks > EPSILON and pin.last_period > now.period:
            if pin.is_lot and pin.item == serving:
                continue
            calendar = shop.calendar[pin.last_period, now.machine]
            setup, hours = _hours_for(shop, now, pin, lacks)
            latest = hours_by(shop, calendar, pin.closes) - setup - hours
            limit = min(limit, start_on_clock(shop, calendar, max(latest, 0.0)))
    return limit


@inlined
def _note(
    entry: Appointment, kind: int, item: int, pin: int, earliest: float, latest: float, hours: float
) -> None:
    entry.kind, entry.item, entry.pin = kind, item, pin
    entry.earliest, entry.latest, entry.hours = earliest, latest, hours


@inner
def _add_pins(
    shop: Shop,
    state: Current,
    now: MachineState,
    agenda: Table[Appointment],
    serving: int,
    prompt: bool,
) -> int:
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    count = 0
    for number in range(machine.first_pin, machine.end_pin):
        pin, left = shop.pins[number], state.pins[number]
        if left.lacks <= EPSILON or left.is_put_off:
            continue
        if not pin.first_period <= now.period <= pin.last_period:
            continue
        opens, closes = hours_by(shop, calendar, pin.opens), hours_by(shop, calendar, pin.closes)
        setup, hours = _hours_for(shop, now, pin, left.lacks)
        if pin.is_lot and pin.item == serving and now.hour + setup >= opens - EPSILON:
            continue
        longest = max(setup, shop.routings[pin.item].setup_time) if pin.is_lot else 0.0
        if not prompt and _can_wait(shop, now, pin, hours):
            continue
        if opens + hours <= calendar.closes:
            closes = min(closes, calendar.closes)
        earliest, latest = opens - setup, opens if prompt else max(closes - hours, opens)
        kind = LOT if pin.is_lot else STOP
        _note(agenda[count], kind, pin.item, number, earliest, latest - longest, longest + hours)
        count += 1
    return count


@inlined
def _hours_for(shop: Shop, now: MachineState, pin: PinData, lacks: float) -> tuple[float, float]:
    """Of the setup that it needs now, and of the work itself."""
    if not pin.is_lot:
        hours = lacks * shop.parts[pin.item].time
        return 0.0, steps.hours_of_jobs(shop.machines[now.machine], hours, hours)
    routing = shop.routings[pin.item]
    is_new = now.running != pin.item
    setup = steps.changeover(shop, now.last_setup, pin.item)[0] * is_new
    units = steps.rounded_up(routing, max(lacks, routing.min_lot * is_new))
    return setup, units * routing.time_per_unit


@inner
def _can_wait(shop: Shop, now: MachineState, pin: PinData, hours: float) -> bool:
    """Whether its later periods have the regular hours for all of it."""
    room = 0.0
    for period in range(now.period + 1, pin.last_period + 1):
        calendar = shop.calendar[period, now.machine]
        own = min(hours_by(shop, calendar, pin.closes), calendar.regular)
        room = room + own if pin.is_lot else max(room, own)
    return room > 0 and room >= hours + (shop.routings[pin.item].setup_time if pin.is_lot else 0.0)


@inner
def _add_recurring_jobs(
    shop: Shop, state: Current, now: MachineState, agenda: Table[Appointment], count: int
) -> int:
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    for number in range(machine.first_part, machine.end_part):
        part, job = shop.parts[number], state.parts[number]
        if part.every and not job.is_put_off:
            hours = steps.hours_of_jobs(machine, part.time, part.time)
            latest = last_start(shop, calendar, part, job.due, hours)
            if latest < math.inf:
                closes = shifts.next_closed(shop, now, latest)
                latest = closes - hours if now.hour <= closes - hours < latest else latest
                _note(agenda[count], STOP, number, NONE, 0.0, latest, hours)
                agenda[count].due, count = job.due, count + 1
    return count


@inner
def _put_the_next_first(agenda: Table[Appointment]) -> None:
    """That which must end first, with time left for all others. The last entry is a spare."""
    entries, first, latest = agenda[:-1], 0, math.inf
    for number, one in enumerate(entries):
        ends, before = one.latest + one.hours, 0.0
        first = number if ends < entries[first].latest + entries[first].hours else first
        for place, other in enumerate(entries):
            goes_before = other.latest + other.hours < ends + EPSILON * (place < number)
            before += other.hours * goes_before * (place != number)
        latest = min(latest, one.latest - before)
    opens = entries[first].earliest
    for number, one in enumerate(entries[: len(entries) * (latest < opens - EPSILON)]):
        if one.earliest < entries[first].earliest:  # there is no time for it afterwards
            first, latest = number, min(latest, opens - one.hours)
    agenda[-1] = agenda[first]
    agenda[first] = agenda[0]
    agenda[0] = agenda[-1]
    agenda[0].latest = max(latest, agenda[0].earliest)


@inner
def _leave_time_for_a_team(sim: Simulator, now: MachineState, stop: Appointment) -> None:
    start, first = stop.latest, max(now.hour, stop.earliest)
    while start > first:
        free = first_free_team(sim.shop, sim.schedule, sim.holds, now, start, stop.hours)
        if free <= stop.latest + EPSILON:
            stop.latest = free
            return
        start -= max(stop.hours, 0.25)
    stop.latest = min(stop.latest, first)
