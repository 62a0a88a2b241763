"""Whether a machine could make more of a product in one period of a plan, and at what cost."""

import math
from dataclasses import dataclass, replace

from wearplan._domain.calendar import WorkingTime
from wearplan._domain.names import amount, listing
from wearplan._domain.plant import Changeover, Component, Machine
from wearplan._domain.tools import Tool
from wearplan._results.explain.tools import ToolDiary
from wearplan._results.explain.usage import Margin, Span, Usage, length, without
from wearplan._simulation.stepper import stop_hours, units_until, worn
from wearplan._simulation.steps import erases_setup

_SLIVER = 1e-4  # hours, points or units


@dataclass(frozen=True)
class Room:
    """An extra lot that fits."""

    units: float
    most_units: float  # that the free hours hold
    free_hours: float
    setup_cost: float = 0.0
    stop_cost: float = 0.0
    stops: tuple[str, ...] = ()  # the components that it would bring to min
    services: int = 0  # of its tool
    overtime_cost: float = 0.0


@dataclass(frozen=True)
class Obstacle:
    too_long: str | None = None  # what the hours that are left do not hold
    rule: str | None = None  # what forbids the lot, whatever hours are left


@dataclass(frozen=True)
class FreeTime:
    """What a machine has left in a period for one product."""

    hours: float
    spans: list[Span]
    tool: ToolDiary | None = None
    lost: str | None = None  # why it cannot use the other idle hours
    unserviced: str | None = None  # why its tool has no more than its spare points


def free_time(
    product: str, machine: Machine, period: int, used: Usage, tool: ToolDiary | None, opens: float
) -> FreeTime:
    """`opens` is the period's start on the horizon's clock."""
    time, routing = machine.calendar[period], machine.routings[product]
    hours, spans, lost = time.hours - used.busy, used.idle, {}
    if tool is None or hours < _SLIVER:
        return FreeTime(hours, spans, tool)
    points = routing.tool_wear * _lot(machine, product, 1.0, used.running == product)
    for away in tool.absences(machine.name, points):
        left = without(spans, [(time.hour(away.start - opens), time.hour(away.end - opens))])
        if (taken := length(spans) - length(left)) > _SLIVER:
            spans, hours, lost[away.state] = left, hours - taken, taken
    states = sorted(lost, key=lost.__getitem__, reverse=True)
    why = " or ".join(states[:2]) + " or away at other times" * bool(states[2:])
    unserviced = tool.why_unserviced(period) if routing.tool_wear else None
    return FreeTime(hours, spans, tool, why and f"the tool {tool.tool.name} is {why}", unserviced)


def room_for(
    product: str, wanted: float, machine: Machine, period: int, usage: list[Usage], free: FreeTime
) -> Room | Obstacle:
    """A lot of the plan could be longer, or another could follow the period's work."""
    if free.hours < _SLIVER and not free.lost:
        return Obstacle()
    routing, lasts = machine.routings[product], math.inf
    if free.tool and free.unserviced:
        lasts = max(free.tool.spare(period), 0.0) / routing.tool_wear
        lasts -= (lasts + _SLIVER) % routing.lot_multiple - _SLIVER if routing.lot_multiple else 0
    least, wanted = min(wanted, 1.0), min(wanted, max(lasts, 1.0))
    found = _longer_lot(product, wanted, machine, period, free, usage[period])
    room = found or _further_lot(product, wanted, machine, period, free, usage)
    if isinstance(room, Obstacle) and room.too_long and free.lost:
        return Obstacle(rule=f"in the free hours {free.lost}")
    if isinstance(room, Obstacle) or room.most_units <= lasts:
        return room
    if lasts < max(least, room.units) - _SLIVER:
        return Obstacle(rule=free.unserviced)
    return replace(room, most_units=lasts)


def _longer_lot(
    product: str, wanted: float, machine: Machine, period: int, free: FreeTime, used: Usage
) -> Room | None:
    fits, routing = _units_in(free.hours, machine, product), machine.routings[product]
    margins = (
        used.after_lot[row.position]
        for row in used.rows
        if row.product == product and row.kind == "lot"
    )
    lasts = max((_units_spare(margin, machine, product) for margin in margins), default=0.0)
    if lasts and free.tool and routing.tool_wear:
        lasts = min(lasts, free.tool.spare(period) / routing.tool_wear)
    if min(fits, lasts) < _lot(machine, product, min(wanted, 1.0), True) - _SLIVER or lasts <= 0:
        return None
    units = min(_lot(machine, product, wanted, True), fits, lasts)
    overtime = _overtime(units * routing.time_per_unit, machine.calendar[period], free, used)
    return Room(units, fits, free.hours, overtime_cost=overtime)


def _further_lot(
    product: str, wanted: float, machine: Machine, period: int, free: FreeTime, usage: list[Usage]
) -> Room | Obstacle:
    used, routing, tool = usage[period], machine.routings[product], free.tool
    is_set_up = used.running == product and (not tool or tool.stays_on(machine.name, period))
    setup = Changeover(0.0, 0.0) if is_set_up else machine.changeover(used.last_setup, product)
    least = _lot(machine, product, min(wanted, 1.0), is_set_up)
    obstacle = _outlasts_a_part(product, least, machine, tool.tool if tool else None)
    if obstacle := obstacle or _obstacle(product, least, setup, machine, period, free.hours, used):
        return obstacle
    fits = max(_units_in(free.hours - setup.time, machine, product), least)
    units = min(_lot(machine, product, wanted, is_set_up), fits)
    condition, spare = used.at_end.condition, used.at_end.spare
    jobs = {
        part.name: count
        for part in machine.components
        if (count := _jobs(part, condition[part.name], spare[part.name], product, units))
    }
    lacking = units * routing.tool_wear - tool.spare(period) if tool else 0.0
    services = math.ceil(lacking / tool.tool.span) if tool and lacking > _SLIVER else 0
    setup_cost = setup.cost + (0.0 if is_set_up else _way_back(product, machine, period, usage))
    if is_set_up and (services or (jobs and erases_setup(machine))):
        setup_cost += machine.changeover(product, product).cost
    stop_cost = sum(part.cost * jobs.get(part.name, 0) for part in machine.components)
    hours = setup.time + units * routing.time_per_unit
    overtime = _overtime(hours, machine.calendar[period], free, used)
    return Room(units, fits, free.hours, setup_cost, stop_cost, tuple(jobs), services, overtime)


def _overtime(hours: float, time: WorkingTime, free: FreeTime, used: Usage) -> float:
    """What it costs to fill the first of the free hours."""

    def within(spans: list[Span], first: float, last: float) -> float:
        return length(without(spans, [(-math.inf, first), (last, math.inf)]))

    cost = 0.0
    for extra, first, last in time.extra_spans():
        taken = min(hours - within(free.spans, 0.0, first), within(free.spans, first, last))
        if taken > _SLIVER:
            is_open = within(used.idle, first, last) < extra.hours - _SLIVER
            cost += taken * extra.cost_an_hour + (0.0 if is_open else extra.opening_cost)
    return cost


def _units_in(hours: float, machine: Machine, product: str) -> float:
    pace = machine.routings[product].time_per_unit
    return hours / pace if pace else math.inf


def _units_spare(margin: Margin, machine: Machine, product: str) -> float:
    lasting = (
        units_until(part, condition, product, condition - margin.spare[part.name])
        for part in machine.components
        for condition in [margin.condition[part.name]]
    )
    return min(lasting, default=math.inf)


def _outlasts_a_part(
    product: str, least: float, machine: Machine, tool: Tool | None
) -> Obstacle | None:
    """No stop can fall within a multiple, nor within a min_lot if it erases the setup."""
    routing = machine.routings[product]
    in_one_run = routing.min_lot and erases_setup(machine)
    unbroken = least if in_one_run else routing.lot_multiple
    lives = [
        (part.name, units_until(part, part.max, product, part.min), unbroken)
        for part in machine.components
    ]
    if tool and routing.tool_wear:  # A service always ends the run.
        unbroken = least if routing.min_lot else routing.lot_multiple
        lives.append((tool.name, tool.span / routing.tool_wear, unbroken))
    for name, life, units in lives:
        if life < units - _SLIVER:
            lot = f"the smallest lot, {amount(units)} units"
            return Obstacle(rule=f"{lot}, is more than the {amount(life)} that {name} lasts")
    return None


def _obstacle(
    product: str,
    units: float,
    setup: Changeover,
    machine: Machine,
    period: int,
    free: float,
    used: Usage,
) -> Obstacle | None:
    work = units * machine.routings[product].time_per_unit
    if free < setup.time + work - _SLIVER:
        needs = [f"a setup of {amount(setup.time)} h"] if setup.time else []
        lot = f"its smallest lot, {amount(units)} units" if units > 1 else "one more unit"
        return Obstacle(" and ".join([*needs, lot]))
    jobs = {}
    for part in machine.components:
        condition = used.at_end.condition[part.name]
        if count := _jobs(part, condition, condition - part.min, product, units):
            jobs[part.name] = count
    if not jobs:
        return None
    hours = stop_hours(machine, jobs)
    if erases_setup(machine) and not setup.time:
        setup = machine.changeover(product, product)
    lost = max(hours, setup.time) if machine.during_setup else hours + setup.time
    stop = f"the stop for {listing(jobs)} that more would need"
    if free < lost + work - _SLIVER:
        return Obstacle(f"{stop} ({amount(lost)} h in all)")
    return None


def _lot(machine: Machine, product: str, wanted: float, is_set_up: bool) -> float:
    routing = machine.routings[product]
    if not is_set_up:
        return routing.smallest_lot(wanted)
    multiple = routing.lot_multiple
    return multiple * math.ceil(wanted / multiple - 1e-9) if multiple else wanted


def _jobs(part: Component, condition: float, spare: float, product: str, units: float) -> int:
    """The steps, or full maintenances, that more units call for beyond the spare condition."""
    lacking = condition - worn(part, condition, product, units) - spare
    return math.ceil(lacking / (part.step or part.span)) if lacking > _SLIVER else 0


def _way_back(product: str, machine: Machine, period: int, usage: list[Usage]) -> float:
    """The cost of setting up again, where the plan counts on carrying its setup over."""
    later = (row for used in usage[period + 1 :] for row in used.rows if row.product)
    following = next(later, None)
    if following is None or following.kind != "lot" or following.product is None:
        return 0.0
    return machine.changeover(product, following.product).cost
