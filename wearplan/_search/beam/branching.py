"""Grows the leading paths through a period. A child adds a stop, a setup and a lot to its path."""

import math
from typing import NamedTuple

from wearplan._search.beam.guide import (
    END,
    FAR,
    IDLE,
    LAST,
    NEAR,
    OPENING,
    RUNNING,
    Guide,
    closing_cost,
    cost_ahead,
    count,
    hours_to,
    level_of,
    life_left,
    take_up,
    upkeep,
)
from wearplan._search.beam.paths import Pool, TrailEntry, leads, place_for, promote
from wearplan._simulation import steps
from wearplan._simulation.activities import lot_that_fits, try_lot, try_setup, try_stop
from wearplan._simulation.arrays import MachineState
from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.simulator import Simulator
from wearplan._simulation.steps import EPSILON
from wearplan._simulation.trial import copy_rows

_PATIENCE = 3  # generations in a row that bring no better end to the period
_HASTE = 1e-6  # the cost of an hour, which breaks ties
_STOPPED, _SET_UP = range(2)  # rows of `Beam.scratch`
LOT_SIZES = 5


@by_reference
class Beam(NamedTuple):
    sim: Simulator
    guide: Guide
    chosen: Pool  # the paths that grow next
    longer: Pool
    ends: Pool  # any path may end the period as it stands
    scratch: Pool  # room for the child that is being tried
    trail: Table[TrailEntry]
    sizes: Array  # room for the lots that were tried
    salt: Array  # random weights for the keys: by product, by life, and two more


@compiled
def work_period(beam: Beam, period: int) -> int:
    """From the paths that open a period to those that open the next. Returns the children tried."""
    guide, best, failures, tried, opens = beam.guide, math.inf, 0, 0, True
    products, last = len(guide.products), len(guide.due) - 1
    if period == 0:
        steps.start_period(beam.sim.shop, beam.chosen.machines[0], period)
    while beam.chosen.size[0]:
        copy_rows(guide.requested[period + 1], guide.aims[NEAR], products)
        copy_rows(guide.requested[min(period + 2, last)], guide.aims[FAR], products)
        cost = math.inf
        for place in range(beam.chosen.size[0]):
            cost = min(cost, _close(beam, place, period))
        failures = 0 if cost < best - 1e-4 or math.isinf(best) else failures + 1
        best = min(best, cost)
        if failures == _PATIENCE:
            break
        copy_rows(guide.due[period], guide.aims[NEAR], products)
        copy_rows(guide.requested[period], guide.aims[FAR], products)
        for place in range(beam.chosen.size[0]):
            tried += _try_stops(beam, place, opens)
        promote(beam.longer, beam.chosen, beam.trail, period)
        opens = False
    promote(beam.ends, beam.chosen, beam.trail, period)
    return tried


@inner
def _try_stops(beam: Beam, place: int, opens: bool) -> int:
    """None; one for the most urgent part, for the two most urgent, ...; or with the most worn."""
    sim, guide, scratch = beam.sim, beam.guide, beam.scratch
    now, jobs = _resume(beam, beam.chosen, place), scratch.jobs[_STOPPED]
    ahead = take_up(guide, sim, now.period, beam.chosen.made[place])
    parallel = sim.shop.machines[now.machine].jobs_per_stop * (not beam.chosen.paths[place].idles)
    _choose_steps(beam, beam.chosen.made[place], now.period)
    tried = _try_products(beam, place, ahead, 0.0, 0, opens)
    for by_wear in range(1 + (1 < parallel < len(jobs))):
        for served in range(1, parallel + 1):
            now = _resume(beam, beam.chosen, place)
            if not _add_a_job(beam, by_wear > 0 and served > 1):
                break
            for number, life in enumerate(guide.lives):
                sim.state.parts[life.part].steps = jobs[number]
            cost = try_stop(sim, now)
            if cost < math.inf and not (by_wear and served == 1):
                tried += _try_products(beam, place, ahead, cost, served, True)
        for number in range(len(jobs)):
            jobs[number] = 0.0
    return tried


@inlined
def _choose_steps(beam: Beam, made: Array, period: int) -> None:
    """A full maintenance unless the part lasts to the end; steps as far as they will be used."""
    sim, guide, useful = beam.sim, beam.guide, beam.scratch.jobs[_SET_UP]
    until = period + guide.weights[0].step_horizon
    for number, life in enumerate(guide.lives):
        part, condition = sim.shop.parts[life.part], sim.state.parts[life.part].condition
        need, useful[number] = guide.needs[END, number], 0.0
        if part.step and until < len(guide.due) - 2:
            need = 0.0
            for product in range(len(made)):
                wanted = max(guide.requested[until, product], guide.due[until, product])
                need += max(wanted - made[product], 0.0) * guide.wear[product, number]
            need += life.gentle * (need > 0)
        if need > life_left(sim, life) + 1e-9 and condition < part.max:
            lacking = (level_of(sim, life, need) - condition) / (part.step or part.max)
            useful[number] = min(math.ceil(lacking - 1e-7), steps.steps_that_fit(part, condition))


@inlined
def _add_a_job(beam: Beam, by_wear: bool) -> bool:
    jobs, useful = beam.scratch.jobs[_STOPPED], beam.scratch.jobs[_SET_UP]
    first, least = NONE, math.inf
    for number, life in enumerate(beam.guide.lives):
        if useful[number] > 0 and not jobs[number]:
            lasts = life_left(beam.sim, life) / (1.0 if by_wear else life.wear)
            first, least = (number, lasts) if lasts < least else (first, least)
    if first != NONE:
        jobs[first] = useful[first]
    return first != NONE


@inner
def _try_products(
    beam: Beam, place: int, ahead: float, stop_cost: float, served: int, may_go_on: bool
) -> int:
    """After the stop that was tried, if any: nothing more, or any product that is wanted soon."""
    sim, guide, path = beam.sim, beam.guide, beam.chosen.paths[place]
    child, made = beam.scratch.paths[_STOPPED], beam.chosen.made[place]
    now, tried = sim.state.machines[beam.chosen.machines[place].machine], 0
    period, machine = now.period, sim.shop.machines[now.machine]
    _note(beam, beam.scratch, _STOPPED, now)
    has_room = served < machine.jobs_per_stop
    child.stop_start = sim.schedule.work[period, now.machine][0].start
    child.trail, child.spent = path.trail, path.spent + stop_cost
    child.cost, child.load = upkeep(guide, sim)  # which no lot lowers
    if served:
        child.routing, child.units, child.idles = NONE, 0.0, has_room
        _offer(beam, now, made, ahead)
    for number, product in enumerate(guide.products):
        soon = max(guide.requested[period + 1, number], guide.due[period + 1, number])
        is_running = product.routing == beam.scratch.machines[_STOPPED].running
        if may_go_on if is_running else made[number] < soon - EPSILON:
            now = _resume(beam, beam.scratch, _STOPPED)
            cost = 0.0 if is_running else try_setup(sim, now, product.routing)
            if cost < math.inf:
                child.routing, child.spent = product.routing, path.spent + stop_cost + cost
                rest = ahead - cost_ahead(guide, number, period, IDLE, made[number])
                may_idle = not (is_running or path.idles)
                tried += _try_lots(beam, now, made, rest, may_idle, has_room)
    return tried


@inlined
def _try_lots(
    beam: Beam, now: MachineState, made: Array, rest: float, may_idle: bool, has_room: bool
) -> int:
    sim, guide, child = beam.sim, beam.guide, beam.scratch.paths[_STOPPED]
    number = child.routing - guide.products[0].routing
    before = made[number]
    _note(beam, beam.scratch, _SET_UP, now)
    count(guide, sim, number, before, -1.0)
    standing, tried = RUNNING if guide.remainders[NEAR].setups > 0.5 else LAST, 0
    for size in range(LOT_SIZES):
        wanted = max(_lot_end(beam, size, number, before, now.period) - before, now.run_owes)
        units = lot_that_fits(sim, now, wanted) if wanted > EPSILON else 0.0
        is_new = units > 0 or may_idle
        for known in beam.sizes[:tried]:
            is_new &= abs(known - units) > EPSILON
        if not is_new:
            continue
        beam.sizes[tried], tried, made[number] = units, tried + 1, before + units
        ahead = rest + cost_ahead(guide, number, now.period, standing, made[number])
        load = guide.weights[0].load * (child.load + guide.remainders[FAR].load)
        # Most children are out of the race before their lot is made.
        if leads(beam.longer, child.spent + ahead + child.cost - EPSILON, load):
            if not units or try_lot(sim, now, units):
                child.units, child.idles = units, has_room and not units
                count(guide, sim, number, made[number], 1.0)
                _offer(beam, now, made, ahead)
                count(guide, sim, number, made[number], -1.0)
            _resume(beam, beam.scratch, _SET_UP)
    made[number] = before
    count(guide, sim, number, before, 1.0)
    return tried


@inlined
def _lot_end(beam: Beam, size: int, number: int, made: float, period: int) -> float:
    """What is due now or next; all; what is requested, or as much as the gentle bands hold."""
    sim, guide = beam.sim, beam.guide
    if size < 2:
        return float(guide.due[period + size, number])
    end = guide.aims[END if size == 2 else FAR, number]
    for each, life in enumerate(guide.lives[: len(guide.lives) * (size == 4)]):
        if life.gentle and sim.state.parts[life.part].condition > life.gentle_level + EPSILON:
            first = steps.wear_of(sim.shop, guide.products[number].routing).start
            driver = sim.shop.wear[first + each]
            end = min(end, made + steps.units_left(sim.shop, sim.state, driver, life.gentle_level))
    return float(end)


@inner
def _offer(beam: Beam, now: MachineState, made: Array, ahead: float) -> None:
    """Appraises the child, and keeps its path if that leads."""
    sim, guide, child = beam.sim, beam.guide, beam.scratch.paths[_STOPPED]
    weights, hours = guide.weights[0], sim.shop.calendar[now.period, now.machine].hours
    cost, load = upkeep(guide, sim)
    cost += child.spent + ahead + _HASTE * now.hour
    load += guide.remainders[FAR].load
    load += guide.crowding[now.period] * steps.places_taken(sim.shop, now)
    load *= weights.load
    if not leads(beam.longer, cost, load):
        return
    for aim, price in ((NEAR, weights.short_hour), (FAR, weights.late_hour)):
        lacking, goes_on = now.hour + hours_to(guide, sim, now, aim) - hours, False
        if now.running != NONE:
            number = now.running - guide.products[0].routing
            goes_on = guide.products[number].longest_run == math.inf
            goes_on &= made[number] < guide.aims[aim, number] - EPSILON
            lacking -= sim.shop.routings[now.running].setup_time * goes_on
        cost += price * max(lacking, 0.0)
        if aim == NEAR:
            setups = round(guide.remainders[aim].setups) - goes_on
            cost += weights.short_run * steps.places_lacking(sim.shop, now, setups, goes_on)
    _keep(beam, beam.longer, now, made, cost, load)


@inner
def _close(beam: Beam, place: int, period: int) -> float:
    """Ends a path's period, and returns what it is then expected to cost."""
    sim, guide, shop = beam.sim, beam.guide, beam.sim.shop
    now = _resume(beam, beam.chosen, place)
    child, made = beam.scratch.paths[_STOPPED], beam.scratch.made[0]
    if now.run_owes > EPSILON and steps.runs_end_with_period(shop, now):
        return math.inf
    child.trail, child.spent = beam.chosen.paths[place].trail, beam.chosen.paths[place].spent
    child.routing, child.idles = NONE, False
    for number, units in enumerate(beam.chosen.made[place]):
        child.spent += closing_cost(guide, number, period, units)
        made[number] = max(units, guide.due[period, number])
    steps.carry_over(shop, now)
    steps.start_period(shop, now, period + 1)
    ahead = take_up(guide, sim, period + 1, made)
    cost, load = upkeep(guide, sim)
    cost += child.spent + ahead + _HASTE * beam.chosen.machines[place].hour
    hours, lacking = -now.hour, 0.0
    if now.running != NONE:
        cost -= _worth_of_setup(beam, now, made)
        hours += shop.routings[now.running].setup_time
    for aim, calendar in enumerate(shop.calendar[period + 1 : period + 3]):
        hours += calendar[now.machine].hours
        lacking = max(lacking, hours_to(guide, sim, now, aim) - hours)
    cost += guide.weights[0].late_hour * lacking
    _keep(beam, beam.ends, now, made, cost, guide.weights[0].load * load)
    return float(cost)


@inlined
def _worth_of_setup(beam: Beam, now: MachineState, made: Array) -> float:
    """Where runs end at stops, it counts for the share of its lot that the parts last for."""
    guide, period, share = beam.guide, now.period, 1.0
    number = now.running - guide.products[0].routing
    if guide.products[number].longest_run < math.inf:
        lot = max(guide.requested[period, number], guide.due[period, number]) - made[number]
        for each, life in enumerate(guide.lives):
            need = min(lot * guide.wear[number, each], 1.0)
            share = min(share, life.left / need) if need > life.left else share
    idle = cost_ahead(guide, number, period, IDLE, made[number])
    return share * (idle - cost_ahead(guide, number, period, OPENING, made[number]))


@inner
def _keep(beam: Beam, pool: Pool, now: MachineState, made: Array, cost: float, load: float) -> None:
    if not leads(pool, cost, load):
        return
    salt, key = beam.salt, now.running * beam.salt[-1]
    key += steps.places_taken(beam.sim.shop, now) * salt[-2]
    for number, units in enumerate(made):
        key += units * salt[number]
    for number, life in enumerate(beam.guide.lives):
        key += beam.sim.state.parts[life.part].condition * salt[len(made) + number]
    place = place_for(pool, cost, load, round(1e5 * key))
    if place != NONE:
        path, child = pool.paths[place], beam.scratch.paths[_STOPPED]
        path.spent, path.trail, path.idles = child.spent, child.trail, child.idles
        path.stop_start, path.routing, path.units = child.stop_start, child.routing, child.units
        _note(beam, pool, place, now)
        copy_rows(made, pool.made[place], len(made))
        copy_rows(beam.scratch.jobs[_STOPPED], pool.jobs[place], pool.jobs.shape[1])


@inlined
def _note(beam: Beam, pool: Pool, place: int, now: MachineState) -> None:
    pool.machines[place] = now
    for number, life in enumerate(beam.guide.lives):
        pool.conditions[place, number] = beam.sim.state.parts[life.part].condition


@inlined
def _resume(beam: Beam, pool: Pool, place: int) -> MachineState:
    """Puts the simulation where a path stands."""
    state, machine = beam.sim.state, pool.machines[place].machine
    state.machines[machine] = pool.machines[place]
    for number, life in enumerate(beam.guide.lives):
        state.parts[life.part].condition = pool.conditions[place, number]
    return state.machines[machine]
