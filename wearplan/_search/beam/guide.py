"""The beam's guide: what a part-made plan is expected still to cost. These are estimates, no rules.

A product's quantities add up from the horizon's start. A part's whole life measures 1. A path's
*load* is the work that it has put off, valued by the maintenance that this work will cause.
"""

import math
from dataclasses import dataclass, replace
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from wearplan._domain.plan import Activity, Lot, Setup, Work
from wearplan._domain.plant import Machine, Plant
from wearplan._simulation import steps
from wearplan._simulation.arrays import MachineData, MachineState
from wearplan._simulation.jit import by_reference, compiled, inlined, inner
from wearplan._simulation.ledger import production
from wearplan._simulation.records import NONE, Array, Record, Table, blank, records
from wearplan._simulation.run import Simulation
from wearplan._simulation.simulator import Simulator
from wearplan._simulation.steps import EPSILON
from wearplan._simulation.trial import Trial
from wearplan.models.matrix import Floats

GRID = 60  # even steps of a product's whole quantity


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
    load: float = 1.0  # how much the load weighs against cost
    job_load: float = 0.3  # how much jobs still to do add to the load
    crowding: float = 0.5  # and the micro periods that are used up
    step_horizon: int = 1000  # the periods ahead for which steps provide
    # These are the machine's own: what it costs to lack an hour later or now, and a micro period.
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
            load=between(0.3, 2) * between(1, pressure),
            job_load=random.random() ** 2,
            crowding=random.random(),
            step_horizon=random.choice((0, 1, 1000, 1000)),
        )
        share = random.choice((0.3, 0.3, 1.0))
        return replace(self, **{k: v for k, v in vars(drawn).items() if random.random() < share})


class BeamProduct(Record):
    routing: int
    holding_cost: float
    shortfall_cost: float
    longest_run: float  # the units that one setup can last for
    load: float  # of a unit behind the requests


class BeamPart(Record):
    part: int
    driver: int  # its wear by the routing that wears it most
    units: float  # of that routing, in one life
    jobs: float  # that restore one life, at best
    gentle: float  # the life above which they are at their best
    gentle_level: float  # the same as a condition
    load: float  # of a whole life
    wear: float  # the lives that all products use up
    left: float  # in the state that was last appraised


class Remainder(Record):
    """What it takes to reach an aim."""

    hours: float
    setups: float
    load: float


# A product is not set up; is as the period opens; has just run; has, and may be the period's last.
IDLE, OPENING, RUNNING, LAST = range(4)
NEAR, FAR, END = range(3)  # aims: the quantities for soon, for later, and for the whole horizon


@by_reference
class Guide(NamedTuple):
    weights: Table[Weights]  # one record
    products: Table[BeamProduct]
    lives: Table[BeamPart]
    wear: Array  # by product and life
    due: Array  # by period and product, as are the next two. The last period stands twice.
    requested: Array
    carried: Array  # the requests hand its setup on as the period ends
    crowding: Array  # by period, the load of having used up all its micro periods
    grid: Array  # by product, rising quantities up to its whole
    costs: Array  # by product, period, IDLE to LAST, and place on the grid
    aims: Array  # by aim and product: the quantities that are to be reached...
    remainders: Table[Remainder]  # ...what that takes of the present path...
    needs: Array  # ...and of each life


def new_guide(
    simulation: Simulation, trial: Trial, requests: Work, machine: Machine, weights: Weights
) -> Guide:
    """For planning this machine anew, given a trial of the requests."""
    shop, periods = simulation.shop, len(machine.calendar)
    own = shop.machines[simulation.names.machines[machine.name]]
    routings = np.arange(own["first_routing"], own["end_routing"])
    numbers = trial.product_of[routings]
    due, requested = _quantities(simulation.plant, trial, numbers, requests, machine)
    total = np.maximum(due[-1], requested[-1])
    lives, wear = _lives(trial, own, machine)
    lives["wear"] = total @ wear
    job_costs, setups = shop.parts["cost"][lives["part"]], shop.routings["setup_cost"][routings]
    # Where jobs cost little or nothing, the setups give the load its scale.
    lives["load"] = np.maximum(lives["jobs"] * job_costs, setups.mean() / max(len(lives), 1))

    products = blank(BeamProduct, len(routings))
    products["routing"], products["load"] = routings, wear @ lives["load"]
    for field in ("holding_cost", "shortfall_cost"):
        products[field] = trial.ledger.products[field][numbers]
    with np.errstate(divide="ignore"):
        products["longest_run"] = 1 / (wear.max(axis=1, initial=0) * steps.erases_setup(machine))

    # What it costs to lack an hour or a micro period, for a product like the average one.
    pace = 1 / max(shop.routings["time_per_unit"][routings].mean(), 1e-12)
    own_weights = vars(weights) | {
        "late_hour": weights.foresight * products["holding_cost"].mean() * pace,
        "short_hour": products["shortfall_cost"].mean() * pace,
        "short_run": products["shortfall_cost"].mean() * total.mean() / periods / 10,
    }
    _, *handed_on = accumulate(requests[machine.name], _last_product, initial=machine.setup or "")
    # The cost leaps just below what is due, and interpolation must not smear that.
    just_short = np.maximum(due - total / GRID / 20, 0)
    grid = np.vstack([np.linspace(0, total, GRID), due[:-1], requested[:-1], just_short[:-1]])
    aims = np.zeros((3, len(routings)))
    aims[END] = total
    guide = Guide(
        records(Weights, [own_weights]),
        products,
        lives,
        wear,
        due,
        requested,
        np.array([[name == last for name in machine.routings] for last in handed_on], bool)
        & machine.setup_carryover,
        weights.crowding
        * (1 + weights.job_load)
        * np.diff(requested @ products["load"], prepend=0),
        np.ascontiguousarray(np.sort(grid.T)),
        np.zeros((len(routings), periods + 1, LAST + 1, len(grid))),
        aims,
        blank(Remainder, 3),
        np.zeros((3, len(lives))),
    )
    _fill_costs(guide, trial.sim)
    return guide


def _quantities(
    plant: Plant, trial: Trial, products: Array, requests: Work, machine: Machine
) -> tuple[Floats, Floats]:
    """What is due from the machine by each period, and what is requested of it."""
    ledger = trial.ledger

    def made(work: Work) -> Floats:
        units = production(plant, work)
        return np.cumsum([units[name] for name in machine.routings], axis=1).T

    everywhere, here = made(requests), made({machine.name: requests[machine.name]})
    kinds = ledger.products[products]
    need = np.cumsum((ledger.demand - ledger.receipts)[products], axis=1).T - kinds["opening_stock"]
    # Safety stock, and demand that may be late, count as far as the requests provide for them.
    wanted = np.minimum(need + kinds["safety_stock"], everywhere)
    rest = np.maximum(np.maximum(need * ~kinds["may_wait"], wanted) - (everywhere - here), 0.0)
    due = np.maximum.accumulate(rest)
    return np.vstack([due, due[-1:]]).copy(), np.vstack([here, here[-1:]]).copy()


def _lives(trial: Trial, own: MachineData, machine: Machine) -> tuple[Table[BeamPart], Floats]:
    """The parts' lives, and the share of each that a unit of each product wears."""
    first_wear = trial.sim.shop.routings["first_wear"][own["first_routing"] :]
    lives = blank(BeamPart, len(machine.components))
    wear = np.zeros((len(machine.routings), len(lives)))
    for number, (part, life) in enumerate(zip(machine.components, lives, strict=True)):
        rates = [part.wear[name] for name in machine.routings]
        units = [steps.units_down_to(part.max, part.min, each, part.edges) for each in rates]
        wear[:, number], most = np.divide(1, units), int(np.argmin(units))
        life["part"], life["jobs"], life["units"] = own["first_part"] + number, 1, units[most]
        life["driver"] = first_wear[most] + number if math.isfinite(units[most]) else NONE
        if part.step and life["driver"] != NONE:
            life["jobs"] = min(rates[most]) * units[most] / part.step
            gentlest = len(rates[most]) - int(np.argmin(rates[most][::-1]))
            life["gentle_level"] = level = part.edges[gentlest] + steps.EDGE_MARGIN
            below = steps.units_down_to(part.edges[gentlest], part.min, rates[most], part.edges)
            life["gentle"] = below / units[most] if level > part.min + steps.EPSILON else 0.0
    return lives, wear


def _last_product(last: str, activities: tuple[Activity, ...]) -> str:
    return next((e.product for e in reversed(activities) if isinstance(e, Lot | Setup)), last)


@compiled
def _fill_costs(guide: Guide, sim: Simulator) -> None:
    """What each product will cost in setups and stock if it is alone, after Wagner and Whitin."""
    for number, product in enumerate(guide.products):
        grid, costs = guide.grid[number], guide.costs[number]
        routing = sim.shop.routings[product.routing]
        longest = product.longest_run * guide.weights[0].run
        for period in range(len(costs) - 2, -1, -1):
            now, later, due = costs[period], costs[period + 1], guide.due[period, number]
            is_carried, settled = guide.carried[period, number], _place_on(grid, due)
            goes_through = period > 0 and guide.carried[period - 1, number]
            for place, made in enumerate(grid):
                closing, after = closing_cost(guide, number, period, made), max(place, settled)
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
def closing_cost(guide: Guide, number: int, period: int, made: float) -> float:
    """Holding and shortage, and a little for straying from the requests, which know the hours."""
    product, weights = guide.products[number], guide.weights[0]
    spare, ahead = made - guide.due[period, number], made - guide.requested[period, number]
    held = max(spare, 0.0) + max(weights.lead * ahead, -weights.lag * ahead)
    return float(product.holding_cost * held + product.shortfall_cost * max(-spare, 0.0))


@inlined
def cost_ahead(guide: Guide, number: int, period: int, standing: int, made: float) -> float:
    grid, costs = guide.grid[number], guide.costs[number, period, standing]
    place = _place_on(grid, made)
    if place == len(grid) - 1:
        return float(costs[place])
    share = (made - grid[place]) / (grid[place + 1] - grid[place])
    return float(costs[place] + share * (costs[place + 1] - costs[place]))


@inner
def take_up(guide: Guide, sim: Simulator, period: int, made: Array) -> float:
    """Counts a path's remainders afresh. Returns its products' costs ahead, with none set up."""
    for aim, remainder in enumerate(guide.remainders):
        remainder.hours = remainder.setups = remainder.load = 0.0
        for life in range(len(guide.lives)):
            guide.needs[aim, life] = 0.0
    cost = 0.0
    for number in range(len(made)):
        count(guide, sim, number, made[number], 1.0)
        cost += cost_ahead(guide, number, period, IDLE, made[number])
    return cost


@inlined
def count(guide: Guide, sim: Simulator, number: int, made: float, sign: float) -> None:
    """Adds the rest of a product to the remainders, or takes it out."""
    product = guide.products[number]
    routing = sim.shop.routings[product.routing]
    for aim, remainder in enumerate(guide.remainders):
        units = guide.aims[aim, number] - made
        if units > EPSILON:
            runs = max(math.ceil(units / product.longest_run - 1e-7), 1)
            remainder.hours += sign * (units * routing.time_per_unit + runs * routing.setup_time)
            remainder.setups += sign * runs
            remainder.load += sign * units * product.load
            for life in range(len(guide.lives)):
                guide.needs[aim, life] += sign * units * guide.wear[number, life]


@inlined
def upkeep(guide: Guide, sim: Simulator) -> tuple[float, float]:
    """The cost and the load of the jobs still to come. Notes the lives that are left."""
    weights, cost, load = guide.weights[0], 0.0, 0.0
    for number, life in enumerate(guide.lives):
        part, condition = sim.shop.parts[life.part], sim.state.parts[life.part].condition
        life.left = life_left(sim, life)
        lacking = max(guide.needs[END, number] - life.left, 0.0)
        jobs = lacking * life.jobs
        jobs += weights.waste * jobs + weights.rounding * (math.ceil(jobs - 1e-7) - jobs)
        climb = min(lacking, life.gentle - life.left)
        if climb > 0:  # back through the harsh bands
            jobs += (level_of(sim, life, life.left + climb) - condition) / part.step
            jobs -= climb * life.jobs
        cost, load = cost + jobs * part.cost, load + weights.job_load * lacking * life.load
    return cost, load


@inlined
def hours_to(guide: Guide, sim: Simulator, now: MachineState, aim: int) -> float:
    """Of lots, setups and stops, with the lives that `upkeep` has noted."""
    longest = together = 0.0
    for number, life in enumerate(guide.lives):
        jobs = math.ceil(max(guide.needs[aim, number] - life.left, 0.0) * life.jobs - 1e-7)
        hours = jobs * sim.shop.parts[life.part].time
        longest, together = max(longest, hours), together + hours
    stops = steps.hours_of_jobs(sim.shop.machines[now.machine], longest, together)
    return float(guide.remainders[aim].hours + guide.weights[0].stop_time * stops)


@inlined
def life_left(sim: Simulator, life: BeamPart) -> float:
    if life.driver == NONE:
        return 1.0
    driver, part = sim.shop.wear[life.driver], sim.shop.parts[life.part]
    return float(steps.units_left(sim.shop, sim.state, driver, part.min) / life.units)


@inlined
def level_of(sim: Simulator, life: BeamPart, left: float) -> float:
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
