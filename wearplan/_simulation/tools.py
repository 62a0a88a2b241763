"""How tools behave: a machine waits for one, wears it, and has it serviced when it must.

A service is booked only once a run needs it, in hours when the tool lay idle before that run. It
takes the last free bench, so that bookings made out of turn seldom get in each other's way.
"""

import math

from wearplan._simulation import steps
from wearplan._simulation.arrays import (
    Current,
    Entry,
    Hold,
    MachineState,
    PartData,
    PartState,
    Schedule,
    Shop,
)
from wearplan._simulation.clock import (
    EPSILON,
    end_on_clock,
    hours_by,
    last_start,
    next_due,
    start_on_clock,
)
from wearplan._simulation.jit import compiled, inlined, inner, view
from wearplan._simulation.records import NONE, Table
from wearplan._simulation.resources import first_gap, last_gap
from wearplan._simulation.simulator import Simulator

_TICK = 1e-3  # the least hours between two places, so that their order is never in doubt


@inlined
def notice_loss(shop: Shop, state: Current, now: MachineState) -> None:
    """A run is over once another machine has taken its tool."""
    tool = NONE if now.running == NONE else shop.routings[now.running].tool
    if tool != NONE and state.parts[tool].machine != now.machine:
        now.running = NONE


@inlined
def was_elsewhere(shop: Shop, state: Current, now: MachineState, routing: int) -> bool:
    """Whether a setup would have kept the last one's tool on, had that not been taken away."""
    tool = shop.routings[routing].tool
    is_same = now.last_setup != NONE and shop.routings[now.last_setup].tool == tool
    return is_same and state.parts[tool].machine != now.machine


@inlined
def _lasts(shop: Shop, routing: int, condition: float) -> float:
    """The units that a routing's tool has left at a condition."""
    wear = shop.wear[shop.routings[routing].end_wear]
    return steps.units_between(shop, wear, condition, shop.parts[wear.part].min)


@inner
def units_left(sim: Simulator, now: MachineState) -> float:
    """Of the running product, before its tool needs a service."""
    shop, routing = sim.shop, sim.shop.routings[now.running]
    units = _lasts(shop, now.running, sim.state.parts[routing.tool].condition)
    if shop.parts[routing.tool].every:
        calendar = shop.calendar[now.period, now.machine]
        clock = start_on_clock(shop, calendar, now.hour)
        leaves = _last_chance(sim, routing.tool, clock)
        if leaves < clock + _TICK:
            return 0.0
        if leaves < calendar.ends and routing.time_per_unit:
            hours = hours_by(shop, calendar, leaves) - now.hour
            units = min(units, hours / routing.time_per_unit)
    return max(units, 0.0)


@inner
def fetch(sim: Simulator, now: MachineState, number: int, least: float, lot: float) -> float:
    """The hour at which a setup can have its tool, fit for `least` units; infinite for never.

    `mount` or `put_back` must follow. A setup for the running product always follows a service.
    """
    shop, schedule, early = sim.shop, sim.schedule, sim.policy[now.machine].tools_early
    routing, calendar = shop.routings[number], shop.calendar[now.period, now.machine]
    kind, tool = shop.parts[routing.tool], sim.state.parts[routing.tool]
    sim.state.parts[-1], booked = tool, schedule.service_count[0]
    life, is_here = _lasts(shop, number, kind.max), tool.machine == now.machine
    if (tool.is_owed and not is_here) or least > life * (1 + 1e-8):
        return math.inf
    ready = start_on_clock(shop, calendar, now.setup_may_start)
    wanted = max(ready, tool.free_at)
    just_in_time = hours_by(shop, shop.toolroom[0], wanted) - max(kind.time, _TICK)
    serve_by_the_calendar(sim, routing.tool, now.period, just_in_time)
    left = _lasts(shop, number, tool.condition)
    must = left < least or (now.running == number and schedule.service_count[0] == booked)
    pays = left < early * life and _spares_a_break(left, lot, life)
    if kind.every:
        hours = routing.setup_time + (lot if early else least) * routing.time_per_unit
        end = min(hours_by(shop, calendar, wanted) + hours, calendar.hours)
        leaves = _last_chance(sim, routing.tool, wanted)
        is_soon = tool.due < wanted + kind.every / 2
        pays |= is_soon and leaves < end_on_clock(shop, calendar, end) + _TICK
    is_served = (must or pays) and _service(sim, routing.tool, now.period, just_in_time)
    if must and not is_served:
        return math.inf
    if is_here and schedule.service_count[0] == booked and tool.free_at <= ready + 2 * _TICK:
        return now.setup_may_start
    hour = max(now.setup_may_start, hours_by(shop, calendar, tool.free_at))
    return hour if start_on_clock(shop, calendar, hour) >= tool.free_at - EPSILON else math.inf


@inlined
def put_back(state: Current, schedule: Schedule, tool: int, booked: int) -> None:
    state.parts[tool], schedule.service_count[0] = state.parts[-1], booked


@inner
def mount(shop: Shop, state: Current, now: MachineState, setup: Entry) -> None:
    tool = state.parts[shop.routings[now.running].tool]
    tool.idle_from, tool.machine, tool.run_units = tool.free_at, now.machine, 0.0
    tool.mounted_at = start_on_clock(shop, shop.calendar[now.period, now.machine], setup.start)
    use(shop, state, now, 0.0, setup)


@inner
def use(shop: Shop, state: Current, now: MachineState, units: float, work: Entry) -> None:
    tool = state.parts[shop.routings[now.running].tool]
    calendar = shop.calendar[now.period, now.machine]
    tool.run_units, tool.is_owed = tool.run_units + units, now.run_owes > EPSILON
    begins = start_on_clock(shop, calendar, work.start)
    tool.free_at = max(end_on_clock(shop, calendar, work.end), begins + _TICK, tool.free_at)


@inner
def serve_before_the_run(sim: Simulator, now: MachineState, lot: float) -> float:
    """Where a run turns out longer than its tool lasts, and there was time. Returns the cost."""
    shop, routing, toolroom = sim.shop, sim.shop.routings[now.running], sim.shop.toolroom[0]
    kind, tool = shop.parts[routing.tool], sim.state.parts[routing.tool]
    life = _lasts(shop, now.running, kind.max)
    opened_with = _lasts(shop, now.running, tool.condition) + tool.run_units
    is_low = opened_with < sim.policy[now.machine].tools_early * life
    if not (is_low and _spares_a_break(opened_with, tool.run_units + lot, life)):
        return 0.0
    earliest, hours = hours_by(shop, toolroom, tool.idle_from), max(kind.time, _TICK)
    latest = hours_by(shop, toolroom, tool.mounted_at) - hours
    start = last_gap(_services(sim.schedule), shop.benches, routing.tool, earliest, latest, hours)
    if start < 0 or not _book(sim, routing.tool, now.period, start, earliest):
        return 0.0
    wear, tool.idle_from = shop.wear[routing.end_wear], tool.mounted_at
    tool.condition = steps.condition_after(shop, wear, kind.max, tool.run_units)
    return kind.cost


@inner
def serve_by_the_calendar(sim: Simulator, number: int, period: int, until: float) -> None:
    """Books the services that an idle tool must start before an hour of the toolroom's."""
    shop, kind, tool = sim.shop, sim.shop.parts[number], sim.state.parts[number]
    while kind.every and _last_start(shop, kind, tool) < until:
        due = tool.due
        if not _service(sim, number, period, until) or tool.due <= due:
            break
    if kind.every and until == math.inf:
        _note_if_overdue(shop, kind, tool, shop.toolroom[0].hours)


@inlined
def _note_if_overdue(shop: Shop, kind: PartData, tool: PartState, hour: float) -> None:
    late = hour - hours_by(shop, shop.toolroom[0], tool.due) - kind.grace
    tool.overdue += 1 + late / shop.toolroom[0].hours if late > 10 * EPSILON else 0.0


@inlined
def _spares_a_break(left: float, lot: float, life: float) -> bool:
    """Whether a service before a run means one fewer during it. All are in units."""
    return math.ceil((lot - left) / life - 1e-9) > max(math.ceil(lot / life - 1 - 1e-9), 0)


@inner
def _last_start(shop: Shop, kind: PartData, tool: PartState) -> float:
    toolroom = shop.toolroom[0]
    if hours_by(shop, toolroom, tool.due) >= toolroom.hours - EPSILON:
        return math.inf
    return last_start(shop, toolroom, kind, tool.due, max(kind.time, _TICK))


@inner
def _last_chance(sim: Simulator, number: int, clock: float) -> float:
    """When a tool must leave its machine for a bench, if it is in use at `clock`."""
    shop, kind, toolroom = sim.shop, sim.shop.parts[number], sim.shop.toolroom[0]
    latest, hours = _last_start(shop, kind, sim.state.parts[number]), max(kind.time, _TICK)
    if latest == math.inf:
        return math.inf
    earliest = hours_by(shop, toolroom, clock)
    start = last_gap(_services(sim.schedule), shop.benches, number, earliest, latest, hours)
    return clock if start < 0 else start_on_clock(shop, toolroom, start)


@inner
def _service(sim: Simulator, number: int, period: int, by: float) -> bool:
    """Books one that starts by that hour of the toolroom's or, failing that, as soon as it can."""
    shop, toolroom, booked = sim.shop, sim.shop.toolroom[0], _services(sim.schedule)
    kind, tool = shop.parts[number], sim.state.parts[number]
    earliest, hours = hours_by(shop, toolroom, tool.free_at), max(kind.time, _TICK)
    latest = min(by, _last_start(shop, kind, tool)) if kind.every else by
    start = last_gap(booked, shop.benches, number, earliest, latest, hours)
    if start < 0:
        start = first_gap(booked, shop.benches, number, earliest, hours)
    if start + hours > toolroom.hours + EPSILON or not _book(sim, number, period, start, earliest):
        return False
    tool.condition, tool.free_at = kind.max, end_on_clock(shop, toolroom, start + hours)
    return True


@inner
def _book(sim: Simulator, number: int, period: int, start: float, earliest: float) -> bool:
    shop, schedule, count = sim.shop, sim.schedule, sim.schedule.service_count[0]
    if count == len(schedule.services):
        return False
    kind, tool, new = shop.parts[number], sim.state.parts[number], schedule.services[count]
    new.holder, new.period = number, period
    new.start, new.end = start, start + max(kind.time, _TICK)
    new.earliest, schedule.service_count[0] = earliest, count + 1
    if kind.every:
        _note_if_overdue(shop, kind, tool, start)
        tool.due = next_due(shop, kind, start_on_clock(shop, shop.toolroom[0], start))
    return True


@view
def _services(schedule: Schedule) -> Table[Hold]:
    return schedule.services[: schedule.service_count[0]]


@compiled
def bring_forward(shop: Shop, services: Table[Hold]) -> None:
    """Moves services, which are in order, to their first free bench: that leaves time to spare."""
    for each in services:
        if each.holder != NONE and not shop.parts[each.holder].every:
            hours = each.end - each.start
            start = first_gap(services, shop.benches, each.holder, each.earliest, hours)
            each.start = min(start, each.start)
            each.end = each.start + hours
