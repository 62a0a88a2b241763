"""What a part-made plan is expected still to cost. These are estimates, and no rules.

An order is one product's work on the machine, in quantities that add up from the horizon's start.
A part's whole life measures 1.
"""

import math
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from wearplan._simulation import steps
from wearplan._simulation.arrays import (
    MachineState,
)
from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.records import NONE, Array, Record, Table
from wearplan._simulation.simulator import Simulator
from wearplan._simulation.steps import EPSILON


@dataclass(frozen=True)
class Weights:
    """No one set of weights suits all plants, so each try draws its own."""

    lag: float = 0.7  # a unit behind the requests for a period, in holding costs
    lead: float = 0.1  # and a unit ahead of them
    waste: float = 0.1  # the share of each later life that will be thrown away
    rounding: float = 0.5  # 1: later jobs count whole; 0: in fractions
    run: float = 1.0  # the share of the longest run that a later run will get
    stop_time: float = 1.0  # the hours that later stops will take, over the least they could
    foresight: float = 3.0  # a unit of the requests that will find no hours, in holding costs
    hurry: float = 1.0  # how much stress weighs against cost
    care: float = 0.3  # how much jobs still to do add to the stress
    crowding: float = 0.5  # and the period's places that are used up
    stocks_up: int = 1000  # the periods ahead for which steps provide
    # These are the machine's own: what it costs to lack an hour later or now, and a place.
    late_hour: float = 0.0
    short_hour: float = 0.0
    short_run: float = 0.0

    def varied(self, random: Random, *, is_pressed: bool) -> "Weights":
        """`is_pressed`: lots do not fit, so saving life and hours counts for more than money."""

        def between(low: float, high: float) -> float:
            return math.exp(random.uniform(math.log(low), math.log(high)))

        pressure = between(1, 300) if is_pressed else 1.0
        drawn = Weights(
            lag=between(0.15, 2) * between(1, pressure**0.5),
            lead=random.choice((0.0, random.uniform(0, 0.5))),
            waste=between(0.03, 0.3) * pressure,
            rounding=random.random(),
            run=random.choice((1.0, random.uniform(0.7, 1))),
            stop_time=random.uniform(0.8, 1.5),
            foresight=random.choice((0.0, between(0.5, 10))),
            hurry=between(0.3, 2) * between(1, pressure),
            care=random.random() ** 2,
            crowding=random.random(),
            stocks_up=random.choice((0, 1, 1000, 1000)),
        )
        share = random.choice((0.3, 0.3, 1.0))
        return replace(self, **{k: v for k, v in vars(drawn).items() if random.random() < share})


class Item(Record):
    routing: int
    holding_cost: float
    shortfall_cost: float
    longest_run: float  # the units that one setup can last for
    stress: float  # of a unit behind the requests


class Life(Record):
    part: int
    driver: int  # of the routing that wears it most, whose units measure its life
    units: float
    jobs: float  # that restore one life, at best
    gentle: float  # the life above which they are at their best
    gentle_level: float  # the same as a condition
    stress: float
    wear: float  # by all orders
    left: float  # in the state that was last appraised


class Burden(Record):
    hours: float
    setups: float
    stress: float


# An order is not set up; is as the period opens; has just run; and may be the period's last.
IDLE, OPENING, RUNNING, LAST = range(4)
NEAR, FAR, END = range(3)  # aims


@by_reference
class Outlook(NamedTuple):
    weights: Table[Weights]  # one record
    orders: Table[Item]
    lives: Table[Life]
    wear: Array  # by order and life
    due: Array  # by period and order, as are the next two. The last period stands twice.
    requested: Array
    carried: Array  # the requests hand its setup on as the period ends
    crowding: Array  # by period, the stress of having used up all its places
    grid: Array  # by order, rising quantities up to its whole
    costs: Array  # by order, period, IDLE to LAST, and place on the grid
    aims: Array  # by aim and order: the quantities that are to be reached...
    burdens: Table[Burden]  # ...what that takes of the path in hand...
    needs: Array  # ...and of each life


@compiled
def fill_costs(outlook: Outlook, sim: Simulator) -> None:
    """What each order will cost in setups and stock if it is alone, after Wagner and Whitin."""
    for number, order in enumerate(outlook.orders):
        grid, costs = outlook.grid[number], outlook.costs[number]
        routing = sim.shop.routings[order.routing]
        longest = order.longest_run * outlook.weights[0].run
        for period in range(len(costs) - 2, -1, -1):
            now, later, due = costs[period], costs[period + 1], outlook.due[period, number]
            is_carried, settled = outlook.carried[period, number], _place_on(grid, due)
            goes_through = period > 0 and outlook.carried[period - 1, number]
            for place, made in enumerate(grid):
                closing, after = closing_cost(outlook, number, period, made), max(place, settled)
                now[RUNNING, place] = closing + later[IDLE, after]
                now[LAST, place] = closing + later[OPENING if is_carried else IDLE, after]
            for place, made in enumerate(grid):
                dropped = handed_on = anew = math.inf
                for end in range(place, len(grid)):
                    lot = grid[end] - made
                    restarts = routing.restart_cost * max(math.ceil(lot / longest - 1 - 1e-6), 0)
                    dropped = min(dropped, restarts + now[RUNNING, end])
                    handed_on = min(handed_on, restarts + now[LAST, end])
                    if is_carried or lot >= routing.min_lot - EPSILON or end == len(grid) - 1:
                        anew = min(anew, restarts + now[LAST, end])
                idle = now[IDLE, place] = min(now[RUNNING, place], routing.setup_cost + anew)
                now[OPENING, place] = min(idle, handed_on if goes_through else dropped)
                if longest < math.inf:  # its lot has ended where it had to
                    dropped, handed_on = idle, now[LAST, place]
                now[RUNNING, place], now[LAST, place] = min(idle, dropped), min(idle, handed_on)


@inlined
def closing_cost(outlook: Outlook, number: int, period: int, made: float) -> float:
    """Holding and shortage, and a little for straying from the requests, which know the hours."""
    order, weights = outlook.orders[number], outlook.weights[0]
    spare, ahead = made - outlook.due[period, number], made - outlook.requested[period, number]
    held = max(spare, 0.0) + max(weights.lead * ahead, -weights.lag * ahead)
    return float(order.holding_cost * held + order.shortfall_cost * max(-spare, 0.0))


@inlined
def cost_ahead(outlook: Outlook, number: int, period: int, standing: int, made: float) -> float:
    grid, costs = outlook.grid[number], outlook.costs[number, period, standing]
    place = _place_on(grid, made)
    if place == len(grid) - 1:
        return float(costs[place])
    share = (made - grid[place]) / (grid[place + 1] - grid[place])
    return float(costs[place] + share * (costs[place + 1] - costs[place]))


@inner
def take_up(outlook: Outlook, sim: Simulator, period: int, made: Array) -> float:
    """Counts a path's burdens afresh. Returns its orders' costs ahead, with none set up."""
    for aim, burden in enumerate(outlook.burdens):
        burden.hours = burden.setups = burden.stress = 0.0
        for life in range(len(outlook.lives)):
            outlook.needs[aim, life] = 0.0
    cost = 0.0
    for number in range(len(made)):
        count(outlook, sim, number, made[number], 1.0)
        cost += cost_ahead(outlook, number, period, IDLE, made[number])
    return cost


@inlined
def count(outlook: Outlook, sim: Simulator, number: int, made: float, sign: float) -> None:
    """Adds the rest of an order to the burdens, or takes it out."""
    order = outlook.orders[number]
    routing = sim.shop.routings[order.routing]
    for aim, burden in enumerate(outlook.burdens):
        units = outlook.aims[aim, number] - made
        if units > EPSILON:
            runs = max(math.ceil(units / order.longest_run - 1e-7), 1)
            burden.hours += sign * (units * routing.time_per_unit + runs * routing.setup_time)
            burden.setups += sign * runs
            burden.stress += sign * units * order.stress
            for life in range(len(outlook.lives)):
                outlook.needs[aim, life] += sign * units * outlook.wear[number, life]


@inlined
def upkeep(outlook: Outlook, sim: Simulator) -> tuple[float, float]:
    """The cost and the stress of the jobs still to come. Notes the lives that are left."""
    weights, cost, stress = outlook.weights[0], 0.0, 0.0
    for number, life in enumerate(outlook.lives):
        part, condition = sim.shop.parts[life.part], sim.state.parts[life.part].condition
        life.left = life_left(sim, life)
        lacking = max(outlook.needs[END, number] - life.left, 0.0)
        jobs = lacking * life.jobs
        jobs += weights.waste * jobs + weights.rounding * (math.ceil(jobs - 1e-7) - jobs)
        climb = min(lacking, life.gentle - life.left)
        if climb > 0:  # back through the harsh bands
            jobs += (level_of(sim, life, life.left + climb) - condition) / part.step
            jobs -= climb * life.jobs
        cost, stress = cost + jobs * part.cost, stress + weights.care * lacking * life.stress
    return cost, stress


@inlined
def hours_to(outlook: Outlook, sim: Simulator, now: MachineState, aim: int) -> float:
    """Of lots, setups and stops, with the lives that `upkeep` has noted."""
    longest = together = 0.0
    for number, life in enumerate(outlook.lives):
        jobs = math.ceil(max(outlook.needs[aim, number] - life.left, 0.0) * life.jobs - 1e-7)
        hours = jobs * sim.shop.parts[life.part].time
        longest, together = max(longest, hours), together + hours
    stops = steps.hours_of_jobs(sim.shop.machines[now.machine], longest, together)
    return float(outlook.burdens[aim].hours + outlook.weights[0].stop_time * stops)


@inlined
def life_left(sim: Simulator, life: Life) -> float:
    if life.driver == NONE:
        return 1.0
    driver, part = sim.shop.wear[life.driver], sim.shop.parts[life.part]
    return float(steps.units_left(sim.shop, sim.state, driver, part.min) / life.units)


@inlined
def level_of(sim: Simulator, life: Life, left: float) -> float:
    """The condition at which that much life is left."""
    shop, driver = sim.shop, sim.shop.wear[life.driver]
    rates, edges = shop.rates[driver.first_rate : driver.end_rate], shop.edges[driver.first_edge :]
    return steps.wear_down(shop.parts[life.part].max, max(1 - left, 0.0) * life.units, rates, edges)


@inlined
def _place_on(grid: Array, made: float) -> int:
    """The last that is not above it."""
    place, count = 0, len(grid)
    while count > 1:
        half = count // 2
        place, count = place + half * (grid[place + half] <= made), count - half
    return place
