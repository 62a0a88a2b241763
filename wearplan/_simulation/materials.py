"""A lot takes all its parts as it starts, and waits until they are there.

Lots are served in the order in which they are simulated, so no later one can take what an earlier
one counts on. Parts with lead periods are set aside before, and only the ledger sees them.
"""

import math

from wearplan._simulation import steps, supply
from wearplan._simulation.arrays import LOT, PART, Entry, Flow, MachineState, Shop
from wearplan._simulation.clock import EPSILON, hours_by, start_on_clock, starts_within
from wearplan._simulation.jit import inlined, inner, view
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.simulator import SLIVER, Simulator, refuse, wait

BLOCKED = 1e12  # a clock hour after all others
_SLACK = 2 * EPSILON  # units, within the ledger's and the checker's tolerance
_TRANSFER_LOTS = 4  # of a run, at most


@view
def needs_of(shop: Shop, routing: int) -> Table[Flow]:
    return shop.flows[shop.routings[routing].first_need : shop.routings[routing].first_output]


@view
def outputs_of(shop: Shop, routing: int) -> Table[Flow]:
    return shop.flows[shop.routings[routing].first_output : shop.routings[routing].end_output]


@inlined
def has_needs(shop: Shop, routing: int) -> bool:
    return shop.routings[routing].first_need < shop.routings[routing].first_output


@inlined
def _is_valid(need: Flow, clock: float) -> bool:
    return starts_within(need.opens, need.closes, clock)


@inlined
def _is_dated(need: Flow) -> bool:
    return need.opens > -math.inf or need.closes < math.inf


@inner
def open_period(sim: Simulator, materials: Array, machines: Array, period: int) -> None:
    """For machines that have done nothing yet, and all the materials that they take or yield."""
    schedule = sim.schedule
    for material in materials:
        stock = schedule.stocks[material, period]
        count = supply.gather(sim.shop, schedule, sim.inflows, material, period)
        stock.supply, stock.pending = supply.come_by(sim.shop, sim.inflows[:count], math.inf), 0
        stock.taken = stock.asked = stock.missed = stock.early_draw = 0.0
        stock.draw = stock.fixed_draw
    for machine in machines[: len(machines) * (len(materials) > 0)]:
        for each in schedule.requests[period, machine][: schedule.request_counts[period, machine]]:
            if each.kind == LOT:
                for output in outputs_of(sim.shop, each.item):
                    schedule.stocks[output.material, period].pending += 1


@inner
def close_request(sim: Simulator, period: int, lot: Entry) -> None:
    for output in outputs_of(sim.shop, lot.item):
        sim.schedule.stocks[output.material, period].pending -= 1
    for need in needs_of(sim.shop, lot.item):
        if lot.cause == PART and lot.cause_item == need.material:
            sim.schedule.stocks[need.material, period].missed += need.units * lot.undone


@inner
def ready_at(sim: Simulator, period: int, routing: int, units: float, clock: float) -> float:
    """When a lot could start. `BLOCKED` or later while its parts await other lots' turns."""
    for need in needs_of(sim.shop, routing):
        stock = sim.schedule.stocks[need.material, period]
        lacking = stock.taken + need.units * units - max(stock.opening, 0.0) - stock.supply
        if stock.pending > 0 and lacking > _SLACK and _is_valid(need, clock):
            return BLOCKED + sim.shop.materials[need.material].rank
    return _when_there(sim, period, routing, units, clock, True)[0]


@inner
def units_supplied(sim: Simulator, now: MachineState, routing: int, wanted: float) -> float:
    """Of those wanted, as far as their parts come within the period or can be bought."""
    calendar, units = sim.shop.calendar[now.period, now.machine], wanted
    clock = start_on_clock(sim.shop, calendar, now.hour)
    for need in needs_of(sim.shop, routing):
        stock = sim.schedule.stocks[need.material, now.period]
        stock.asked = max(stock.asked, stock.taken + need.units * wanted)
        most = (max(stock.opening, 0.0) + stock.supply - stock.taken + _SLACK) / need.units
        can_buy = sim.shop.materials[need.material].bought_from < calendar.ends
        if most < units and _is_valid(need, clock) and not can_buy:
            units = max(most - _SLACK / need.units, 0.0)
            refuse(now, PART, need.material)
    return units


@inner
def are_in_stock(sim: Simulator, now: MachineState, units: float) -> bool:
    """Whether the period opened with the parts for more of the running product, on any day."""
    for need in needs_of(sim.shop, now.running):
        stock = sim.schedule.stocks[need.material, now.period]
        if stock.taken + need.units * units > stock.opening or _is_dated(need):
            return False
    return True


@inner
def wait_for_parts(
    sim: Simulator, now: MachineState, wanted: float, run: float, last_hour: float
) -> float:
    """Waits for those of the next lot of a `run`, and returns the units that it may then have.

    It is a transfer lot if the policy says so, or if the whole would start too late to be made.
    """
    shop, policy, number = sim.shop, sim.policy[now.machine], now.running
    calendar, routing = shop.calendar[now.period, now.machine], shop.routings[number]
    most = steps.rounded_down(routing, units_supplied(sim, now, number, wanted))
    if most < min(SLIVER, wanted):
        return 0.0
    clock = start_on_clock(shop, calendar, now.hour)
    latest = last_hour - most * routing.time_per_unit
    lot, buys = most, policy.buys
    ready, material = _when_there(sim, now.period, number, lot, clock, buys)
    if ready > clock and (policy.overlaps or hours_by(shop, calendar, ready) > latest + EPSILON):
        lot = min(steps.rounded_up(routing, run / _TRANSFER_LOTS), most)
        ready, material = _when_there(sim, now.period, number, lot, clock, buys)
        if hours_by(shop, calendar, ready) > latest + EPSILON:
            whole, _ = _when_there(sim, now.period, number, most, clock, True)
            ready, material = _when_there(sim, now.period, number, lot, clock, True)
            lot = most if whole <= ready else lot
    if ready > clock:
        hour = hours_by(shop, calendar, ready)
        if hour > last_hour or start_on_clock(shop, calendar, hour) < ready - 2 * EPSILON:
            refuse(now, PART, material)
            return 0.0
        wait(now, hour, PART, material)
        clock = start_on_clock(shop, calendar, now.hour)
    units = steps.rounded_down(routing, _units_there(sim, now, lot, most, clock))
    return units if units >= min(SLIVER, wanted) else 0.0


@inner
def _when_there(
    sim: Simulator, period: int, routing: int, units: float, clock: float, buys: bool
) -> tuple[float, int]:
    """For a lot that could start at `clock`, and the part that comes last.

    Unless it `buys` what it can, it buys only what will not come.
    """
    ready, last = clock, NONE
    for need in needs_of(sim.shop, routing):
        stock = sim.schedule.stocks[need.material, period]
        material = sim.shop.materials[need.material]
        lacking = stock.taken + need.units * units - max(stock.opening, 0.0)
        if lacking <= _SLACK or not _is_valid(need, clock):
            continue
        count = supply.gather(sim.shop, sim.schedule, sim.inflows, need.material, period)
        own = min(lacking, stock.supply)
        comes = supply.when_there(sim.shop, sim.inflows[:count], own, _SLACK) if own > 0 else clock
        if lacking > stock.supply + _SLACK and material.bought_from < math.inf:
            comes = material.bought_from if buys else max(comes, material.bought_from)
        elif buys:
            comes = min(comes, material.bought_from)
        ready, last = (comes, need.material) if comes > ready else (ready, last)
    return ready, last


@inner
def _units_there(sim: Simulator, now: MachineState, lot: float, most: float, clock: float) -> float:
    """Up to `most`. Only the first `lot` of them may have parts bought for them."""
    for need in needs_of(sim.shop, now.running):
        stock = sim.schedule.stocks[need.material, now.period]
        there = max(stock.opening, 0.0) - stock.taken
        if there + _SLACK < need.units * most and _is_valid(need, clock):
            there += _come_by(sim, need.material, now.period, clock)
            if sim.shop.materials[need.material].bought_from <= clock + 2 * EPSILON:
                there = max(there, need.units * lot)
            if there + _SLACK < need.units * most:
                is_the_lot = -_SLACK <= there - need.units * lot < need.units * SLIVER
                most = min(lot if is_the_lot else there / need.units, most)
                refuse(now, PART, need.material)
    return max(most, 0.0)


@inlined
def _come_by(sim: Simulator, material: int, period: int, clock: float) -> float:
    count = supply.gather(sim.shop, sim.schedule, sim.inflows, material, period)
    return supply.come_by(sim.shop, sim.inflows[:count], clock + 2 * EPSILON)


@inner
def book(sim: Simulator, now: MachineState, units: float, start: float, ends_in: int) -> None:
    """A lot of the running product takes its parts, and its output is on its way."""
    shop, stocks = sim.shop, sim.schedule.stocks
    clock = start_on_clock(shop, shop.calendar[now.period, now.machine], start)
    for need in needs_of(shop, now.running):
        if _is_valid(need, clock):
            stock = stocks[need.material, now.period]
            draw = stock.taken = stock.taken + need.units * units
            if draw > max(stock.opening, 0.0):
                draw -= _come_by(sim, need.material, now.period, clock)
            stock.draw = max(stock.draw, draw)
            if clock + 2 * EPSILON < shop.materials[need.material].bought_from:
                stock.early_draw = max(stock.early_draw, draw)
    for output in outputs_of(shop, now.running):
        stocks[output.material, now.period].supply += output.units * units * (ends_in == now.period)
