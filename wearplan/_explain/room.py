"""Whether a machine could make more of a product in one period of a plan, and at what cost."""

import math
from dataclasses import dataclass

from wearplan._explain.usage import Usage
from wearplan._intake.commitments import smallest_lot
from wearplan._mechanics import stop_hours, worn
from wearplan._names import listing
from wearplan._plan import Stop
from wearplan._plant import Changeover, Component, Machine
from wearplan._wording import amount

_SLIVER = 1e-4  # hours, points or units


@dataclass(frozen=True)
class Room:
    """An extra lot that fits."""

    units: float
    free_hours: float
    setup_cost: float
    stop_cost: float
    stops: tuple[str, ...]  # the components that it would bring to min


@dataclass(frozen=True)
class Obstacle:
    too_long: str | None = None  # what the hours that are left do not hold
    rule: str | None = None  # what forbids the lot, whatever hours are left


def room_for(
    product: str, wanted: float, machine: Machine, period: int, usage: list[Usage]
) -> Room | Obstacle:
    used, routing = usage[period], machine.routings[product]
    free = machine.calendar[period].hours - used.busy
    if free < _SLIVER:
        return Obstacle()
    is_set_up = used.running == product or any(row.product == product for row in used.rows)
    setup = Changeover(0.0, 0.0) if is_set_up else machine.changeover(used.last_setup, product)
    least = _lot(machine, product, min(wanted, 1.0), is_set_up)
    if obstacle := _obstacle(product, least, setup, machine, period, used):
        return obstacle
    fits = (free - setup.time) / routing.time_per_unit if routing.time_per_unit else math.inf
    units = max(min(_lot(machine, product, wanted, is_set_up), fits), least)
    jobs = {
        part.name: count
        for part in machine.components
        if (count := _jobs(part, used.condition[part.name], used.spare[part.name], product, units))
    }
    setup_cost = setup.cost + (0.0 if is_set_up else _way_back(product, machine, period, usage))
    if jobs and is_set_up and not machine.keeps_setup:
        setup_cost += machine.changeover(product, product).cost
    stop_cost = sum(part.cost * jobs.get(part.name, 0) for part in machine.components)
    return Room(units, free, setup_cost, stop_cost, tuple(jobs))


def _obstacle(
    product: str, units: float, setup: Changeover, machine: Machine, period: int, used: Usage
) -> Obstacle | None:
    calendar = machine.calendar[period]
    free, work = calendar.hours - used.busy, units * machine.routings[product].time_per_unit
    if free < setup.time + work - _SLIVER:
        needs = [f"a setup of {amount(setup.time)} h"] if setup.time else []
        lot = f"its smallest lot, {amount(units)} units" if units > 1 else "one more unit"
        return Obstacle(" and ".join([*needs, lot]))
    jobs = {}
    for part in machine.components:
        condition = used.condition[part.name]
        if count := _jobs(part, condition, condition - part.min, product, units):
            jobs[part.name] = count
    if not jobs:
        return None
    hours = stop_hours(machine, jobs)
    if not machine.keeps_setup and not setup.time:
        setup = machine.changeover(product, product)
    lost = max(hours, setup.time) if machine.during_setup else hours + setup.time
    stop = f"the stop for {listing(jobs)} that more would need"
    if free < lost + work - _SLIVER:
        return Obstacle(f"{stop} ({amount(lost)} h in all)")
    start = used.diary.first_free(Stop(jobs, used.busy), hours, calendar).start
    if start + lost + work > calendar.hours + _SLIVER:
        return Obstacle(rule=f"no maintenance team is free in time for {stop}")
    return None


def _lot(machine: Machine, product: str, wanted: float, is_set_up: bool) -> float:
    routing = machine.routings[product]
    if not is_set_up:
        return smallest_lot(routing, wanted)
    multiple = routing.lot_multiple
    return multiple * math.ceil(wanted / multiple - 1e-9) if multiple else wanted


def _jobs(part: Component, condition: float, spare: float, product: str, units: float) -> int:
    """The steps, or full maintenances, that more units call for beyond the spare condition."""
    lacking = condition - worn(part, condition, product, units) - spare
    return math.ceil(lacking / (part.step or part.span)) if lacking > _SLIVER else 0


def _way_back(product: str, machine: Machine, period: int, usage: list[Usage]) -> float:
    """The cost of setting up again, where the plan counts on carrying its setup over."""
    following = next((used.rows[0] for used in usage[period + 1 :] if used.rows), None)
    if following is None or following.kind != "lot" or following.product is None:
        return 0.0
    return machine.changeover(product, following.product).cost
