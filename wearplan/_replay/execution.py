"""Carries out a plan's first period against the actual demand and wear."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from wearplan._checker.check import check
from wearplan._domain.calendar import Recurrence
from wearplan._domain.outcome import Outcome
from wearplan._domain.plan import Activity, Plan, Stop, Work
from wearplan._domain.plant import Plant
from wearplan._domain.solution import Result
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.units import Units
from wearplan._replay.failures import Damage, Failures, FirstPeriod
from wearplan._replay.world import stretch
from wearplan._simulation.ledger import flows, production, settle
from wearplan._simulation.run import AS_NEEDED, REACTIVE, Simulation, simulate


@dataclass(frozen=True)
class Execution:
    """Only period 1 happened. The later ones tell which parts and tools it had to make ready."""

    plant: Plant  # as the floor had it
    plan: Plan
    outcome: Outcome
    damage: Damage


def carry_out(actual: Plant, believed: Plant, planned: Result, failures: Failures) -> Execution:
    is_reactive = planned.approach == "reactive"
    wishes = (
        _with_booked_stops_only(actual, planned.plan.work) if is_reactive else planned.plan.work
    )
    habits = replace(REACTIVE if is_reactive else AS_NEEDED, repeats=False)
    plant = failures.for_the_floor(actual, None if is_reactive else believed)
    units = Units.of(plant)
    floor = Simulation(units.restate(plant))

    def run(first: FirstPeriod) -> Plan:
        whole = {name: (first[name], *periods[1:]) for name, periods in wishes.items()}
        return units.restore(floor.run(units.restate_work(whole), habits).plan)

    done, damage = failures.strike(actual, run({k: own[0] for k, own in wishes.items()}), run)
    plan = settle(plant, done.work, _shortfalls(actual, done.work, planned.outcome), done.services)
    outcome = check(_forgiving(plant), plan)
    parts = simulate(stretch(floor.plant, 0, 1), units.restate_work(wishes), habits).breakdowns
    foreseen = Counter[str]() if is_reactive else _worn_out(believed, planned.outcome)
    tools = _worn_out(plant, outcome) - foreseen
    unplanned = parts + sum(
        n for name, n in tools.items() if (TOOLROOM, name) not in failures.worth
    )
    return Execution(
        plant, plan, outcome, replace(damage, breakdowns=damage.breakdowns + unplanned)
    )


def _with_booked_stops_only(plant: Plant, work: Work) -> Work:
    """A reactive plan only foresees its other stops: they come when the wear brings them.

    The floor keeps pins and jobs by the calendar unasked.
    """

    def kept(machine: str, period: int, activities: Iterable[Activity]) -> Iterator[Activity]:
        here = (c for c in plant.commitments if (c.machine, c.period) == (machine, period))
        booked = {each.component for each in here if not each.pin}
        for each in activities:
            if not isinstance(each, Stop):
                yield each
            elif booked & each.jobs.keys():
                booked -= each.jobs.keys()
                yield each

    return {
        name: tuple(tuple(kept(name, *each)) for each in enumerate(periods))
        for name, periods in work.items()
    }


def _shortfalls(actual: Plant, work: Work, planned: Outcome) -> dict[str, list[float]]:
    """What the plan meant to buy or give up, as far as the actual demand leaves a need for it."""
    made = production(work, len(actual.periods))
    flow = flows(actual, made)
    rows = {row.product: row for row in planned.inventory if row.period == 1}
    chosen = {}
    for product in actual.products:
        name, row = product.name, rows[product.name]
        stock = product.opening_stock + flow[name][-1] + product.receipts[0]
        need = max(row.closing_stock, 0.0) + product.demand[0] - stock
        first = max(min(row.purchased + row.unmet, need - made[name][0] - flow[name][0]), 0.0)
        chosen[name] = [first] + [0.0] * (len(actual.periods) - 1)
    return chosen


def _forgiving(plant: Plant) -> Plant:
    """A breakdown may keep the floor from a promise or a date, but from no other rule."""

    def lax(recurs: Recurrence | None) -> Recurrence | None:
        return recurs and replace(recurs, grace=1e12)

    machines = (
        replace(each, components=tuple(replace(p, recurs=lax(p.recurs)) for p in each.components))
        for each in plant.machines
    )
    tools = tuple(replace(each, recurs=lax(each.recurs)) for each in plant.tools)
    return replace(plant, machines=tuple(machines), tools=tools, commitments=())


def _worn_out(plant: Plant, outcome: Outcome) -> Counter[str]:
    """How often in period 1 a lot leaves each tool too little for a further batch."""
    tools = {each.name: each for each in plant.tools}
    routings = {machine.name: machine.routings for machine in plant.machines}
    left = {name: each.condition - each.min for name, each in tools.items()}
    rows = (row for row in outcome.schedule if row.period == 1 and row.kind != "setup")
    times = Counter[str]()
    for row in sorted(rows, key=lambda row: row.start_at.timestamp()):
        if row.tool and row.product:
            routing, slack = routings[row.machine][row.product], 1e-5 * tools[row.tool].span
            left[row.tool] -= routing.tool_wear * (row.quantity or 0.0)
            batch = routing.tool_wear * routing.lot_multiple
            times[row.tool] += bool(routing.tool_wear) and left[row.tool] < max(
                batch - slack, slack
            )
        elif row.tool:
            left[row.tool] = tools[row.tool].span
    return times
