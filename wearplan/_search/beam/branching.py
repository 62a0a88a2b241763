"""Grows the leading paths through a period, leg by leg: a stop, a setup and a lot."""

import math
from typing import NamedTuple

from wearplan._search.beam.outlook import (
    END,
    FAR,
    IDLE,
    LAST,
    NEAR,
    OPENING,
    RUNNING,
    Outlook,
    closing_cost,
    cost_ahead,
    count,
    hours_to,
    level_of,
    life_left,
    take_up,
    upkeep,
)
from wearplan._search.beam.paths import Pool, Step, leads, place_for, promote
from wearplan._simulation import steps
from wearplan._simulation.activities import lot_that_fits, try_lot, try_setup, try_stop
from wearplan._simulation.arrays import (
    MachineState,
)
from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.simulator import Simulator
from wearplan._simulation.steps import EPSILON
from wearplan._simulation.trial import copy_rows

_PATIENCE = 3  # legs in a row that bring no better end to the period
_HASTE = 1e-6  # the cost of an hour, which breaks ties
_STOPPED, _SET_UP = range(2)  # rows of `Beam.hand`
LOT_SIZES = 5


@by_reference
class Beam(NamedTuple):
    sim: Simulator
    outlook: Outlook
    chosen: Pool  # the paths that grow next
    longer: Pool
    ends: Pool  # any path may end the period after any leg
    hand: Pool  # room for the leg that is being tried
    trail: Table[Step]
    sizes: Array  # room for the lots that were tried
    salt: Array  # random weights for the keys: by order, by life, and two more


@compiled
def work_period(beam: Beam, period: int) -> int:
    """From the paths that open a period to those that open the next. Returns the legs tried."""
    outlook, best, failures, tried, opens = beam.outlook, math.inf, 0, 0, True
    orders, last = len(outlook.orders), len(outlook.due) - 1
    if period == 0:
        steps.start_period(beam.sim.shop, beam.chosen.machines[0], period)
    while beam.chosen.size[0]:
        copy_rows(outlook.requested[period + 1], outlook.aims[NEAR], orders)
        copy_rows(outlook.requested[min(period + 2, last)], outlook.aims[FAR], orders)
        cost = math.inf
        for place in range(beam.chosen.size[0]):
            cost = min(cost, _close(beam, place, period))
        failures = 0 if cost < best - 1e-4 or math.isinf(best) else failures + 1
        best = min(best, cost)
        if failures == _PATIENCE:
            break
        copy_rows(outlook.due[period], outlook.aims[NEAR], orders)
        copy_rows(outlook.requested[period], outlook.aims[FAR], orders)
        for place in range(beam.chosen.size[0]):
            tried += _try_stops(beam, place, opens)
        promote(beam.longer, beam.chosen, beam.trail, period)
        opens = False
    promote(beam.ends, beam.chosen, beam.trail, period)
    return tried


@inner
def _try_stops(beam: Beam, place: int, opens: bool) -> int:
    """None; one for the most urgent part, for the two most urgent, ...; or with the most worn."""
    sim, outlook, hand = beam.sim, beam.outlook, beam.hand
    now, jobs = _resume(beam, beam.chosen, place), hand.jobs[_STOPPED]
    ahead = take_up(outlook, sim, now.period, beam.chosen.made[place])
    parallel = sim.shop.machines[now.machine].jobs_per_stop * (not beam.chosen.paths[place].idles)
    _choose_steps(beam, beam.chosen.made[place], now.period)
    tried = _try_orders(beam, place, ahead, 0.0, 0, opens)
    for by_wear in range(1 + (1 < parallel < len(jobs))):
        for served in range(1, parallel + 1):
            now = _resume(beam, beam.chosen, place)
            if not _add_a_job(beam, by_wear > 0 and served > 1):
                break
            for number, life in enumerate(outlook.lives):
                sim.state.parts[life.part].steps = jobs[number]
            cost = try_stop(sim, now)
            if cost < math.inf and not (by_wear and served == 1):
                tried += _try_orders(beam, place, ahead, cost, served, True)
        for number in range(len(jobs)):
            jobs[number] = 0.0
    return tried


@inlined
def _choose_steps(beam: Beam, made: Array, period: int) -> None:
    """A full maintenance unless the part lasts to the end; steps as far as they will be used."""
    sim, outlook, useful = beam.sim, beam.outlook, beam.hand.jobs[_SET_UP]
    until = period + outlook.weights[0].stocks_up
    for number, life in enumerate(outlook.lives):
        part, condition = sim.shop.parts[life.part], sim.state.parts[life.part].condition
        need, useful[number] = outlook.needs[END, number], 0.0
        if part.step and until < len(outlook.due) - 2:
            need = 0.0
            for order in range(len(made)):
                units = (
                    max(outlook.requested[until, order], outlook.due[until, order]) - made[order]
                )
                need += max(units, 0.0) * outlook.wear[order, number]
            need += life.gentle * (need > 0)
        if need > life_left(sim, life) + 1e-9 and condition < part.max:
            lacking = (level_of(sim, life, need) - condition) / (part.step or part.max)
            useful[number] = min(math.ceil(lacking - 1e-7), steps.steps_that_fit(part, condition))


@inlined
def _add_a_job(beam: Beam, by_wear: bool) -> bool:
    jobs, useful, first, least = beam.hand.jobs[_STOPPED], beam.hand.jobs[_SET_UP], NONE, math.inf
    for number, life in enumerate(beam.outlook.lives):
        if useful[number] > 0 and not jobs[number]:
            lasts = life_left(beam.sim, life) / (1.0 if by_wear else life.wear)
            first, least = (number, lasts) if lasts < least else (first, least)
    if first != NONE:
        jobs[first] = useful[first]
    return first != NONE


@inner
def _try_orders(
    beam: Beam, place: int, ahead: float, stop_cost: float, served: int, may_go_on: bool
) -> int:
    """After the stop in hand, if any: nothing more, or any order that is wanted soon."""
    sim, outlook, path = beam.sim, beam.outlook, beam.chosen.paths[place]
    leg, made = beam.hand.paths[_STOPPED], beam.chosen.made[place]
    now, tried = sim.state.machines[beam.chosen.machines[place].machine], 0
    period, machine = now.period, sim.shop.machines[now.machine]
    _note(beam, beam.hand, _STOPPED, now)
    has_room = served < machine.jobs_per_stop
    leg.stop_start = sim.schedule.work[period, now.machine][0].start
    leg.trail, leg.spent = path.trail, path.spent + stop_cost
    leg.cost, leg.stress = upkeep(outlook, sim)  # which no lot lowers
    if served:
        leg.routing, leg.units, leg.idles = NONE, 0.0, has_room
        _offer(beam, now, made, ahead)
    for number, order in enumerate(outlook.orders):
        soon = max(outlook.requested[period + 1, number], outlook.due[period + 1, number])
        is_running = order.routing == beam.hand.machines[_STOPPED].running
        if may_go_on if is_running else made[number] < soon - EPSILON:
            now = _resume(beam, beam.hand, _STOPPED)
            cost = 0.0 if is_running else try_setup(sim, now, order.routing)
            if cost < math.inf:
                leg.routing, leg.spent = order.routing, path.spent + stop_cost + cost
                rest = ahead - cost_ahead(outlook, number, period, IDLE, made[number])
                may_idle = not (is_running or path.idles)
                tried += _try_lots(beam, now, number, made, rest, may_idle, has_room)
    return tried


@inlined
def _try_lots(
    beam: Beam,
    now: MachineState,
    number: int,
    made: Array,
    rest: float,
    may_idle: bool,
    has_room: bool,
) -> int:
    sim, outlook, leg, before = beam.sim, beam.outlook, beam.hand.paths[_STOPPED], made[number]
    _note(beam, beam.hand, _SET_UP, now)
    count(outlook, sim, number, before, -1.0)
    standing, tried = RUNNING if outlook.burdens[NEAR].setups > 0.5 else LAST, 0
    for size in range(LOT_SIZES):
        wanted = max(_lot_end(beam, size, number, before, now.period) - before, now.run_owes)
        units = lot_that_fits(sim, now, wanted) if wanted > EPSILON else 0.0
        is_new = units > 0 or may_idle
        for known in beam.sizes[:tried]:
            is_new &= abs(known - units) > EPSILON
        if not is_new:
            continue
        beam.sizes[tried], tried, made[number] = units, tried + 1, before + units
        ahead = rest + cost_ahead(outlook, number, now.period, standing, made[number])
        stress = outlook.weights[0].hurry * (leg.stress + outlook.burdens[FAR].stress)
        # Most legs are out of the race before their lot is made.
        if leads(beam.longer, leg.spent + ahead + leg.cost - EPSILON, stress):
            if not units or try_lot(sim, now, units):
                leg.units, leg.idles = units, has_room and not units
                count(outlook, sim, number, made[number], 1.0)
                _offer(beam, now, made, ahead)
                count(outlook, sim, number, made[number], -1.0)
            _resume(beam, beam.hand, _SET_UP)
    made[number] = before
    count(outlook, sim, number, before, 1.0)
    return tried


@inlined
def _lot_end(beam: Beam, size: int, number: int, made: float, period: int) -> float:
    """What is due now or next; all; what is requested, or as much as the gentle bands hold."""
    sim, outlook = beam.sim, beam.outlook
    if size < 2:
        return float(outlook.due[period + size, number])
    end = outlook.aims[END if size == 2 else FAR, number]
    for each, life in enumerate(outlook.lives[: len(outlook.lives) * (size == 4)]):
        if life.gentle and sim.state.parts[life.part].condition > life.gentle_level + EPSILON:
            driver = sim.shop.wear[
                steps.wear_of(sim.shop, outlook.orders[number].routing).start + each
            ]
            end = min(end, made + steps.units_left(sim.shop, sim.state, driver, life.gentle_level))
    return float(end)


@inner
def _offer(beam: Beam, now: MachineState, made: Array, ahead: float) -> None:
    """Appraises the leg in hand, and keeps its path if that leads."""
    sim, outlook, leg = beam.sim, beam.outlook, beam.hand.paths[_STOPPED]
    weights, hours = outlook.weights[0], sim.shop.calendar[now.period, now.machine].hours
    cost, stress = upkeep(outlook, sim)
    cost += leg.spent + ahead + _HASTE * now.hour
    stress += outlook.burdens[FAR].stress
    stress += outlook.crowding[now.period] * steps.places_taken(sim.shop, now)
    stress *= weights.hurry
    if not leads(beam.longer, cost, stress):
        return
    for aim, price in ((NEAR, weights.short_hour), (FAR, weights.late_hour)):
        lacking, goes_on = now.hour + hours_to(outlook, sim, now, aim) - hours, False
        if now.running != NONE:
            number = now.running - outlook.orders[0].routing
            goes_on = outlook.orders[number].longest_run == math.inf
            goes_on &= made[number] < outlook.aims[aim, number] - EPSILON
            lacking -= sim.shop.routings[now.running].setup_time * goes_on
        cost += price * max(lacking, 0.0)
        if aim == NEAR:
            setups = round(outlook.burdens[aim].setups) - goes_on
            cost += weights.short_run * steps.places_lacking(sim.shop, now, setups, goes_on)
    _keep(beam, beam.longer, now, made, cost, stress)


@inner
def _close(beam: Beam, place: int, period: int) -> float:
    """Ends a path's period, and returns what it is then expected to cost."""
    sim, outlook, shop = beam.sim, beam.outlook, beam.sim.shop
    now, leg, made = _resume(beam, beam.chosen, place), beam.hand.paths[_STOPPED], beam.hand.made[0]
    if now.run_owes > EPSILON and steps.runs_end_with_period(shop, now):
        return math.inf
    leg.trail, leg.spent = beam.chosen.paths[place].trail, beam.chosen.paths[place].spent
    leg.routing, leg.idles = NONE, False
    for number, units in enumerate(beam.chosen.made[place]):
        leg.spent += closing_cost(outlook, number, period, units)
        made[number] = max(units, outlook.due[period, number])
    steps.carry_over(shop, now)
    steps.start_period(shop, now, period + 1)
    ahead = take_up(outlook, sim, period + 1, made)
    cost, stress = upkeep(outlook, sim)
    cost += leg.spent + ahead + _HASTE * beam.chosen.machines[place].hour
    hours, lacking = -now.hour, 0.0
    if now.running != NONE:
        cost -= _worth_of_setup(beam, now, made)
        hours += shop.routings[now.running].setup_time
    for aim, calendar in enumerate(shop.calendar[period + 1 : period + 3]):
        hours += calendar[now.machine].hours
        lacking = max(lacking, hours_to(outlook, sim, now, aim) - hours)
    cost += outlook.weights[0].late_hour * lacking
    _keep(beam, beam.ends, now, made, cost, outlook.weights[0].hurry * stress)
    return float(cost)


@inlined
def _worth_of_setup(beam: Beam, now: MachineState, made: Array) -> float:
    """Where runs end at stops, it counts for the share of its lot that the parts last for."""
    outlook, period, share = beam.outlook, now.period, 1.0
    number = now.running - outlook.orders[0].routing
    if outlook.orders[number].longest_run < math.inf:
        lot = max(outlook.requested[period, number], outlook.due[period, number]) - made[number]
        for each, life in enumerate(outlook.lives):
            need = min(lot * outlook.wear[number, each], 1.0)
            share = min(share, life.left / need) if need > life.left else share
    idle = cost_ahead(outlook, number, period, IDLE, made[number])
    return share * (idle - cost_ahead(outlook, number, period, OPENING, made[number]))


@inner
def _keep(
    beam: Beam, pool: Pool, now: MachineState, made: Array, cost: float, stress: float
) -> None:
    if not leads(pool, cost, stress):
        return
    salt, key = beam.salt, now.running * beam.salt[-1]
    key += steps.places_taken(beam.sim.shop, now) * salt[-2]
    for number, units in enumerate(made):
        key += units * salt[number]
    for number, life in enumerate(beam.outlook.lives):
        key += beam.sim.state.parts[life.part].condition * salt[len(made) + number]
    place = place_for(pool, cost, stress, round(1e5 * key))
    if place != NONE:
        path, leg = pool.paths[place], beam.hand.paths[_STOPPED]
        path.spent, path.trail, path.idles = leg.spent, leg.trail, leg.idles
        path.stop_start, path.routing, path.units = leg.stop_start, leg.routing, leg.units
        _note(beam, pool, place, now)
        copy_rows(made, pool.made[place], len(made))
        copy_rows(beam.hand.jobs[_STOPPED], pool.jobs[place], pool.jobs.shape[1])


@inlined
def _note(beam: Beam, pool: Pool, place: int, now: MachineState) -> None:
    pool.machines[place] = now
    for number, life in enumerate(beam.outlook.lives):
        pool.conditions[place, number] = beam.sim.state.parts[life.part].condition


@inlined
def _resume(beam: Beam, pool: Pool, place: int) -> MachineState:
    """Puts the simulation where a path stands."""
    state, machine = beam.sim.state, pool.machines[place].machine
    state.machines[machine] = pool.machines[place]
    for number, life in enumerate(beam.outlook.lives):
        state.parts[life.part].condition = pool.conditions[place, number]
    return state.machines[machine]
