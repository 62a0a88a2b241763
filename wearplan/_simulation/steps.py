"""How a plant behaves: what a setup, a lot and a stop take, and how each moves the state on.

Throughout, `now` is one machine's record in the state.
"""

import math
from collections.abc import Sequence

from wearplan._domain.plant import Machine
from wearplan._domain.wearing import WearingPart
from wearplan._simulation.arrays import (
    LOT,
    SETUP,
    STOP,
    Current,
    Entry,
    MachineData,
    MachineState,
    PartData,
    RoutingData,
    Shop,
    WearData,
)
from wearplan._simulation.clock import EPSILON as EPSILON
from wearplan._simulation.clock import end_on_clock, hours_by, next_due, start_on_clock
from wearplan._simulation.jit import compiled, inlined, inner
from wearplan._simulation.records import NONE, Array, Table

# A lot that should end on a band's edge ends this far above it. Below, the harsher band would
# multiply a rounding error, and again after every partial maintenance.
EDGE_MARGIN = 1e-9

Numbers = Sequence[float] | Array

# The places in a micro period.
_FIRST_STOP, _FIRST_LOT, _SECOND_STOP, _THE_SETUP, _SECOND_LOT = range(5)


@inlined
def wear_down(condition: float, units: float, rates: Numbers, edges: Numbers) -> float:
    """The condition after `units` more. `edges` fall from max to min; it may end below min."""
    last = len(rates) - 1
    for band in range(last):
        edge = edges[band + 1]
        if condition > edge:
            if rates[band] * units <= condition - edge:
                return condition - rates[band] * units
            units -= (condition - edge) / rates[band]
            condition = edge
    return condition - rates[last] * units


@inlined
def units_down_to(condition: float, level: float, rates: Numbers, edges: Numbers) -> float:
    """How many units bring the condition down to `level`; infinite if none do."""
    units, last = 0.0, len(rates) - 1
    for band in range(last + 1):
        edge = edges[band + 1]
        if condition > edge or band == last:
            if rates[band] == 0:
                return math.inf
            units += max(condition - max(edge, level), 0.0) / rates[band]
            condition = edge
            if edge <= level:
                break
    return units


@inlined
def restored(part: PartData | WearingPart, condition: float, steps: float) -> float:
    return float(min(condition + steps * part.step, part.max) if part.step else part.max)


@inlined
def steps_that_fit(part: PartData | WearingPart, condition: float) -> int:
    """The most that one job can do: whole steps up to max, or the one full maintenance."""
    if not part.step:
        return 1
    return int(max(math.floor((part.max - condition + EPSILON) / part.step), bool(part.recurs)))


@inlined
def erases_setup(machine: MachineData | Machine) -> bool:
    """Whether a stop ends the run, so that the machine must be set up again."""
    return not machine.keeps_setup


@inlined
def rounded_up(routing: RoutingData, units: float) -> float:
    """To a quantity that a lot may have."""
    multiple = routing.lot_multiple
    return float(math.ceil(units / multiple - EPSILON) * multiple) if multiple else units


@inlined
def rounded_down(routing: RoutingData, units: float) -> float:
    multiple = routing.lot_multiple
    return math.floor(units / multiple + 1e-9) * multiple if multiple else units


@inlined
def wear_of(shop: Shop, routing: int) -> range:
    """The entries of `shop.wear` for the components of its machine."""
    return range(shop.routings[routing].first_wear, shop.routings[routing].end_wear)


@inlined
def condition_after(shop: Shop, wear: WearData, condition: float, units: float) -> float:
    rates, edges = shop.rates[wear.first_rate : wear.end_rate], shop.edges[wear.first_edge :]
    return wear_down(condition, units, rates, edges)


@inlined
def units_between(shop: Shop, wear: WearData, condition: float, level: float) -> float:
    rates, edges = shop.rates[wear.first_rate : wear.end_rate], shop.edges[wear.first_edge :]
    return units_down_to(condition, level, rates, edges)


@inlined
def units_left(shop: Shop, state: Current, wear: WearData, level: float) -> float:
    return units_between(shop, wear, state.parts[wear.part].condition, level)


@inlined
def changeover(shop: Shop, last: int, routing: int) -> tuple[float, float]:
    """The hours and the cost of setting up a routing, where `last` was set up before it."""
    own = shop.routings[routing]
    machine = shop.machines[own.machine]
    if last == routing:
        return own.restart_time, own.restart_cost
    if last == NONE or machine.first_changeover == NONE:
        return own.setup_time, own.setup_cost
    row = (last - machine.first_routing) * (machine.end_routing - machine.first_routing)
    pair = shop.changeovers[machine.first_changeover + row + routing - machine.first_routing]
    return pair.time, pair.cost


@inlined
def setup_terms(shop: Shop, now: MachineState, routing: int, remounts: bool) -> tuple[float, float]:
    """The next setup's hours and cost. It `remounts` the last one's tool if that was elsewhere."""
    hours, cost = changeover(shop, now.last_setup, routing)
    if remounts:
        whole = shop.routings[routing]
        return max(hours, whole.setup_time), max(cost, whole.setup_cost)
    return hours, cost


@inner
def stop_length(shop: Shop, state: Current, now: MachineState) -> float:
    """The hours of the stop that the machine's parts have steps in."""
    machine, longest, together = shop.machines[now.machine], 0.0, 0.0
    for part in range(machine.first_part, machine.end_part):
        hours = state.parts[part].steps * shop.parts[part].time
        longest, together = max(longest, hours), together + hours
    return hours_of_jobs(machine, longest, together)


@inlined
def hours_of_jobs(machine: MachineData, longest: float, together: float) -> float:
    """More jobs than one stop holds are taken to share out evenly."""
    longest = max(longest, together / max(machine.jobs_per_stop, 1))
    return float(machine.longest_job_counts * longest + machine.every_job_counts * together)


@inlined
def start_period(shop: Shop, now: MachineState, period: int) -> None:
    now.period, now.hour, now.setup_may_start = period, now.carried, now.carried
    now.micro_periods, now.place, now.wait = 0, _SECOND_LOT, 0
    now.until, now.limit, now.closed, now.overdue = math.inf, math.inf, 0, 0.0
    machine = shop.machines[now.machine]
    if not (machine.setup_carryover or (machine.mid_period and period == 0)):
        now.last_setup, now.running, now.run_owes = NONE, NONE, 0.0


@inlined
def carry_over(shop: Shop, now: MachineState) -> None:
    """The work that the period leaves unfinished takes the first hours of the next."""
    hours = now.hour - shop.calendar[now.period, now.machine].hours
    now.carried = hours if hours > 5 * EPSILON else 0.0


@inlined
def runs_end_with_period(shop: Shop, now: MachineState) -> bool:
    return bool(
        not shop.machines[now.machine].setup_carryover or now.period == len(shop.calendar) - 1
    )


@inlined
def take_place(shop: Shop, now: MachineState, kind: int) -> bool:
    """Takes the next place in a micro period, unless the period has none left."""
    machine = shop.machines[now.machine]
    first = last = _THE_SETUP
    if kind == LOT:
        first, last = _FIRST_LOT, _SECOND_LOT
    elif kind != SETUP:
        first, last = _SECOND_STOP if erases_setup(machine) else _FIRST_STOP, _SECOND_STOP
    if last <= now.place:
        if 0 < machine.micro_periods <= now.micro_periods:
            return False
        now.micro_periods, now.place = now.micro_periods + 1, NONE
    now.place = first if first > now.place else last
    return True


@inlined
def places_taken(shop: Shop, now: MachineState) -> float:
    """As a share of the period's; 0 where it has any number."""
    most = shop.machines[now.machine].micro_periods
    return float((now.micro_periods - 0.5 * (now.place <= _FIRST_LOT)) / most) if most else 0.0


@inlined
def places_lacking(shop: Shop, now: MachineState, setups: int, stops: int) -> int:
    """The micro periods lacking for more setups, after stops that break into the present lot."""
    most = shop.machines[now.machine].micro_periods
    halves = 2 * now.micro_periods - (now.place <= _FIRST_LOT) + stops
    return int(max(max(halves // 2 + setups, (halves + 1) // 2) - most, 0)) if most else 0


@inlined
def set_up(shop: Shop, now: MachineState, routing: int, end: float) -> None:
    now.hour = now.setup_may_start = max(now.hour, end)
    now.last_setup = now.running = routing
    now.run_owes = shop.routings[routing].min_lot


@inlined
def make(
    shop: Shop, state: Current, now: MachineState, routing: int, units: float, end: float
) -> None:
    own, now.hour = shop.routings[routing], max(now.hour, end)
    now.setup_may_start, now.run_owes = now.hour, max(now.run_owes - units, 0.0)
    for wear in shop.wear[own.first_wear : own.end_wear + (own.tool != NONE)]:
        part = state.parts[wear.part]
        after = condition_after(shop, wear, part.condition, units)
        part.condition = max(after, shop.parts[wear.part].min)


@inner
def maintain(shop: Shop, state: Current, now: MachineState, start: float, end: float) -> float:
    """Makes the stop that the machine's parts have steps in, and returns its cost."""
    machine, cost, now.hour = shop.machines[now.machine], 0.0, max(now.hour, end)
    now.setup_may_start = start if machine.during_setup else now.hour
    if erases_setup(machine):
        now.running = NONE
    for number in range(machine.first_part, machine.end_part):
        part, job = shop.parts[number], state.parts[number]
        if job.steps:
            cost += job.steps * part.cost
            if machine.has_appointments:
                count_for_pins(shop, state, now, False, number, job.steps, start)
                _restart_the_calendar(shop, state, now, number, start)
            job.condition, job.steps = restored(part, job.condition, job.steps), 0
    return cost


@inner
def count_for_pins(
    shop: Shop,
    state: Current,
    now: MachineState,
    is_lot: bool,
    item: int,
    amount: float,
    start: float,
) -> None:
    """The work from `start` until now counts for those that it lies wholly within."""
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    begins = start_on_clock(shop, calendar, start)
    ends = max(end_on_clock(shop, calendar, now.hour), begins)
    for number in range(machine.first_pin, machine.end_pin):
        pin = shop.pins[number]
        is_within = pin.opens - 1e-4 <= begins and ends <= pin.closes + 1e-4
        if pin.is_lot == is_lot and pin.item == item and is_within:
            state.pins[number].lacks = max(state.pins[number].lacks - amount, 0.0)


@inner
def _restart_the_calendar(
    shop: Shop, state: Current, now: MachineState, part: int, start: float
) -> None:
    if shop.parts[part].every:
        _note_if_overdue(shop, state, now, part, start)
        begins = start_on_clock(shop, shop.calendar[now.period, now.machine], start)
        state.parts[part].due = next_due(shop, shop.parts[part], begins)


@inner
def _note_if_overdue(shop: Shop, state: Current, now: MachineState, part: int, hour: float) -> None:
    due, late = state.parts[part].due, -shop.parts[part].grace
    for period in range(now.period, -1, -1):
        calendar = shop.calendar[period, now.machine]
        if calendar.ends <= due:
            break
        late += (hour if period == now.period else calendar.hours) - hours_by(shop, calendar, due)
    if late > 10 * EPSILON:
        now.overdue, now.overdue_part = now.overdue + 1 + late / (late + 24), part


@inlined
def note_overdue_jobs(shop: Shop, state: Current, now: MachineState) -> None:
    """As a period ends."""
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    for part in range(machine.first_part, machine.end_part):
        if shop.parts[part].every:
            _note_if_overdue(shop, state, now, part, calendar.hours)


@compiled
def follow(shop: Shop, state: Current, period: int, activities: Table[Entry]) -> None:
    """Moves the only machine on by activities that have their starts. It asks nothing.

    A `period` of NONE goes on in the present one.
    """
    now = state.machines[0]
    if period != NONE:
        start_period(shop, now, period)
    for place, each in enumerate(activities):
        if each.kind == SETUP:
            set_up(shop, now, each.item, each.start + setup_terms(shop, now, each.item, False)[0])
        elif each.kind == LOT:
            hours = each.quantity * shop.routings[each.item].time_per_unit
            make(shop, state, now, each.item, each.quantity, each.start + hours)
        else:
            state.parts[each.item].steps = int(each.quantity)
            if place + 1 == len(activities) or activities[place + 1].kind <= STOP:
                maintain(shop, state, now, each.start, each.start + stop_length(shop, state, now))
