"""Carries out a plan's first period against the actual demand and wear.

The simulation knows no chance. So a period is carried out in legs: each ends at a failure, and the
next goes on from the `State` that it leaves, with the failed machine busy with its repair.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from wearplan._checker.check import check
from wearplan._domain.calendar import Recurrence
from wearplan._domain.findings import refuse
from wearplan._domain.orders import Arrival
from wearplan._domain.outcome import Outcome, ScheduleRow
from wearplan._domain.plan import Activity, Plan, Stop, Work
from wearplan._domain.plant import Machine, Plant, Product
from wearplan._domain.solution import Result
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.units import Units
from wearplan._replay.failures import age, cut, first_failure, repair, still_needed
from wearplan._replay.lives import Lives, wearing_parts, without_drawn_wear
from wearplan._simulation.run import AS_NEEDED, REACTIVE, Simulation
from wearplan._simulation.simulator import Policy
from wearplan._simulation.state import State, output, still_owed, takings, with_arrivals

_MOST_FAILURES = 500  # of a part in a period


@dataclass(frozen=True)
class Leg:
    """A stretch of period 1, up to a failure or to the period's end."""

    plant: Plant  # as it opens
    plan: Plan  # as it would go on; later periods tell which parts and tools to make ready
    done: Plan
    outcome: Outcome  # of what is done, without the stock
    repairs: list[tuple[str, float]]  # that end it, each with its machine and its cost


def carry_out(
    actual: Plant, believed: Plant, planned: Result, lives: Lives
) -> tuple[list[Leg], int]:
    """Moves the lives on. Also counts the breakdowns of parts and tools that have none."""
    is_reactive, units = planned.approach == "reactive", Units.of(actual)
    requests = _booked_stops_only(actual, planned.plan.work) if is_reactive else planned.plan.work
    policy = replace(REACTIVE if is_reactive else AS_NEEDED, repeats=False)
    plant = without_drawn_wear(actual, None if is_reactive else believed, lives)
    legs = list(_legs(plant, believed, requests, policy, lives))
    trial = Simulation(units.restate(plant)).trial(units.restate_work(requests), policy)
    unasked, stops = trial.tried.schedule.tallies["breakdowns"][0].tolist(), stops_of(legs)
    # A repair may have kept a machine from some of these stops.
    parts = sum(map(min, unasked, (stops[each.name] for each in plant.machines)))
    foreseen = _worn_out(believed, () if is_reactive else planned.outcome.schedule)
    tools = _worn_out(actual, schedule_of(legs)) - foreseen
    return legs, parts + sum(n for name, n in tools.items() if (TOOLROOM, name) not in lives)


def _legs(
    plant: Plant, believed: Plant, requests: Work, policy: Policy, lives: Lives
) -> Iterator[Leg]:
    units, limits, times = Units.of(plant), wearing_parts(believed), Counter[tuple[str, str]]()
    only_if_short = dict.fromkeys(plant.items, (0.0,) * len(plant.periods))
    while True:
        simulation = Simulation(units.restate(plant))
        plan = units.restore(
            simulation.run(units.restate_work(requests), policy, only_if_short).plan
        )
        first = first_failure(plant, plan, lives)
        done, rest = cut(plant, plan, first)
        # A further life may end within a batch that has begun.
        further = age(plant, done, lives, first.clock if first else 0.0)
        failures = {each.part: each for each in (*further, first) if each}
        repairs = [
            (k.machine, lives[part].risk.cost(lives[part].part)) for part, k in failures.items()
        ]
        yield Leg(plant, plan, done, check(_without_stock(forgiving(plant)), done), repairs)
        if first is None:
            return
        plant = _going_on(plant, done, first.clock)
        for part, failure in failures.items():
            times[part] += 1
            if times[part] > _MOST_FAILURES:
                refuse(
                    f"{part[1]} on {failure.machine} fails over {_MOST_FAILURES} times in one "
                    "period. Check that its life is in the unit of its `age`."
                )
            plant = repair(plant, failure, lives[part])
            if part[0] != TOOLROOM:
                rest[failure.machine] = still_needed(rest[failure.machine], limits[part])
        requests = {name: (tuple(rest[name]), *own[1:]) for name, own in requests.items()}


def stops_of(legs: Iterable[Leg]) -> Counter[str]:
    """By machine, but for repairs. The toolroom's are its services."""
    jobs = ((n, row) for n, leg in enumerate(legs) for row in leg.outcome.schedule if row.component)
    return Counter(stop[0] for stop in {(row.machine, n, row.position) for n, row in jobs})


def schedule_of(legs: Iterable[Leg]) -> list[ScheduleRow]:
    """All that began in period 1, but for repairs."""
    return [row for leg in legs for row in leg.outcome.schedule]


def forgiving(plant: Plant) -> Plant:
    """A breakdown may break a commitment, a date or a min_lot, but no other rule."""

    def lax(recurs: Recurrence | None) -> Recurrence | None:
        return recurs and replace(recurs, grace=1e12)

    def machine(each: Machine) -> Machine:
        parts = tuple(replace(part, recurs=lax(part.recurs)) for part in each.components)
        routings = {name: replace(own, min_lot=0.0) for name, own in each.routings.items()}
        return replace(each, components=parts, routings=routings, run_owes=0.0)

    tools = tuple(replace(each, recurs=lax(each.recurs)) for each in plant.tools)
    return replace(plant, machines=tuple(map(machine, plant.machines)), tools=tools, commitments=())


def _without_stock(plant: Plant) -> Plant:
    none = (0.0,) * len(plant.periods)
    return replace(plant, products=tuple(Product(k, 0.0, none, none, 0.0) for k in plant.items))


def _going_on(plant: Plant, done: Plan, clock: float) -> Plant:
    """The plant from that moment of period 1 on."""
    made, taken = output(plant, done.work), defaultdict[str, float](float)
    for need, _, units in takings(plant, done.work):
        taken[need.part] += units

    def stocked(product: Product) -> Product:
        units = taken[product.name]
        at_hand = min(units, max(product.opening_stock, 0.0))
        later = [Arrival(0, 0.0, at_hand - units)] * (units > at_hand)  # out of what came in
        product = replace(product, opening_stock=product.opening_stock - at_hand)
        return with_arrivals(plant, product, made[product.name] + later)

    after = State.after(plant, done, 1).opens(plant)
    machines = (
        replace(k, busy=max(k.busy, k.calendar[0].hour(clock)), mid_period=True, run_owes=0.0)
        for k in after.machines
    )
    products, owed = tuple(map(stocked, plant.products)), tuple(still_owed(plant, done, 0))
    return replace(after, machines=tuple(machines), products=products, commitments=owed)


def _booked_stops_only(plant: Plant, work: Work) -> Work:
    """A reactive plan's other stops come with the wear, or unasked by a pin or the calendar."""

    def kept(machine: str, period: int, activities: Iterable[Activity]) -> Iterator[Activity]:
        here = (c for c in plant.commitments if (c.machine, c.period) == (machine, period))
        booked = {each.component for each in here if not each.pin}
        for each in activities:
            if not isinstance(each, Stop):
                yield each
            elif booked & each.jobs.keys():
                booked -= each.jobs.keys()
                yield each

    return {k: tuple(tuple(kept(k, *each)) for each in enumerate(own)) for k, own in work.items()}


def _worn_out(plant: Plant, schedule: Iterable[ScheduleRow]) -> Counter[str]:
    """How often in period 1 a lot leaves each tool too little for a further batch."""
    tools = {each.name: each for each in plant.tools}
    routings = {machine.name: machine.routings for machine in plant.machines}
    left, times = {name: each.condition - each.min for name, each in tools.items()}, Counter[str]()
    rows = (row for row in schedule if row.period == 1 and row.kind != "setup")
    for row in sorted(rows, key=lambda row: row.start_at.timestamp()):
        if row.tool and row.product:
            routing, slack = routings[row.machine][row.product], 1e-5 * tools[row.tool].span
            left[row.tool] -= routing.tool_wear * (row.quantity or 0.0)
            least = max(routing.tool_wear * routing.lot_multiple - slack, slack)
            times[row.tool] += bool(routing.tool_wear) and left[row.tool] < least
        elif row.tool:
            left[row.tool] = tools[row.tool].span
    return times
