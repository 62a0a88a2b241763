"""Makes a machine's setups, lots and stops, and only as far as the rules allow."""

import math

from wearplan._simulation import materials, shifts, steps, tools
from wearplan._simulation.arrays import (
    APPOINTMENT,
    HOURS,
    JOB,
    LOT,
    MICRO_PERIODS,
    MIN_LOT,
    PART,
    SERVICE,
    SETUP,
    STOP,
    TEAM,
    TOOL,
    WEAR,
    Current,
    Entry,
    MachineData,
    MachineState,
    PartData,
    RoutingData,
    Shop,
    Tally,
    WearData,
)
from wearplan._simulation.clock import end_on_clock, hours_by, period_of
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import NONE
from wearplan._simulation.resources import first_free_team
from wearplan._simulation.simulator import SLIVER, Simulator, refuse
from wearplan._simulation.steps import EDGE_MARGIN, EPSILON

# For searches that go step by step. Each try starts on an empty schedule, and the simulation adds
# no work of its own. After a refusal, the state is the caller's to put back.


@inner
def try_stop(sim: Simulator, now: MachineState) -> float:
    """The stop that the parts have steps in. Returns its cost, which is infinite if refused."""
    tally = _clear(sim, now)
    if steps.erases_setup(sim.shop.machines[now.machine]) and owes(now):
        call_off_stop(sim, now)
    return tally.cost if do_stop(sim, now, 0.0, 0) else math.inf


@inner
def try_setup(sim: Simulator, now: MachineState, routing: int) -> float:
    tally = _clear(sim, now)
    is_done = not owes(now) and set_up(sim, now, routing, 0.0) and not tally.breakdowns
    return tally.cost if is_done else math.inf


@inlined
def lot_that_fits(sim: Simulator, now: MachineState, wanted: float) -> float:
    """Of the running product, without a stop."""
    return _lot_size(sim, now, wanted, _units_by(sim, now, _last_hour(sim, now)))


@inlined
def try_lot(sim: Simulator, now: MachineState, units: float) -> bool:
    _clear(sim, now)
    return _do_lot(sim, now, units)


@inlined
def _clear(sim: Simulator, now: MachineState) -> Tally:
    tally = sim.schedule.tallies[now.period, now.machine]
    sim.schedule.work_counts[now.period, now.machine], tally.cost, tally.breakdowns = 0, 0.0, 0
    return tally


@inner
def make(sim: Simulator, now: MachineState, routing: int, units: float) -> float:
    """Makes as much as the period allows, and returns the rest."""
    has_tool, wanted = sim.shop.routings[routing].tool != NONE, math.inf
    while units > EPSILON:
        if now.running != routing or (has_tool and needs_a_service(sim, now, units)):
            if (has_tool and units >= wanted) or not set_up(sim, now, routing, units):
                break
            wanted = units
        units = _run_on(sim, now, units)
        if now.running == routing and not (has_tool and needs_a_service(sim, now, units)):
            break
    return units


@inner
def needs_a_service(sim: Simulator, now: MachineState, units: float) -> bool:
    """Whether the running product's tool must come off before more can be made."""
    routing, tally = sim.shop.routings[now.running], sim.schedule.tallies[now.period, now.machine]
    if routing.tool == NONE or units < SLIVER:
        return False
    tally.cost += tools.serve_before_the_run(sim, now, units)
    if tools.units_left(sim, now) >= (routing.lot_multiple or SLIVER) * (1 - 1e-9):
        return False
    refuse(now, SERVICE, routing.tool)
    return not owes(now)


@inlined
def _run_on(sim: Simulator, now: MachineState, units: float) -> float:
    """Makes the running product until the hours end or a stop erases it. Returns the rest."""
    number, routing, run = now.running, sim.shop.routings[now.running], units
    batch = routing.lot_multiple or SLIVER
    while now.running == number:
        wanted = steps.rounded_up(routing, units)
        if materials.has_needs(sim.shop, number):
            wanted = materials.wait_for_parts(sim, now, wanted, run, _last_hour(sim, now))
            if not wanted:
                break
        in_time = _units_in_time(sim, now, routing)
        lot = _lot_size(sim, now, wanted, in_time)
        if lot and _do_lot(sim, now, lot):
            units -= lot
        elif in_time < batch:
            _refuse_for_want_of_hours(sim, now)
            break
        elif not _repair(sim, now, batch, units):
            break
        if units < SLIVER:
            break
    return units


@inlined
def _units_in_time(sim: Simulator, now: MachineState, routing: RoutingData) -> float:
    """The most that the next lot may have. Only a single batch may meet a border."""
    shop, last = sim.shop, _last_hour(sim, now)
    machine, batch = shop.machines[now.machine], routing.lot_multiple * (routing.batch_hours > 0)
    if machine.has_extras and now.closed and not now.overtime:
        least = max(routing.time_per_unit * (routing.lot_multiple - batch or SLIVER), EPSILON)
        closes = shifts.next_closed(shop, now, now.hour)
        while closes < min(now.hour + least - 1e-9, last):
            now.hour = shifts.reopening(shop, now, max(closes, now.hour), now.closed)
            now.setup_may_start, closes = now.hour, shifts.next_closed(shop, now, now.hour)
        if closes < last:
            return max(_units_by(sim, now, closes), batch)
    return max(_units_by(sim, now, last), batch * (machine.spans and now.hour < last))


@inlined
def _units_by(sim: Simulator, now: MachineState, hour: float) -> float:
    pace = sim.shop.routings[now.running].time_per_unit
    return max(hour - now.hour, 0.0) / pace if pace else math.inf


@inlined
def _lot_size(sim: Simulator, now: MachineState, wanted: float, most: float) -> float:
    shop = sim.shop
    routing = shop.routings[now.running]
    wanted, steepest = steps.rounded_up(routing, wanted), routing.time_per_unit
    for each in steps.wear_of(shop, now.running):
        most = min(most, _units_until_due(sim, now, shop.wear[each]))
        steepest = max(steepest, shop.wear[each].steepest)
    if routing.tool != NONE:
        most, steepest = min(most, tools.units_left(sim, now)), max(steepest, routing.tool_wear)
    if len(sim.quotas):
        most, steepest = min(most, _quota_left(sim, now, now.running)), math.inf
    if routing.is_pinned:
        wanted = min(wanted, _units_to_a_pins_edge(sim, now))
    if wanted <= most or (wanted - most) * steepest <= EPSILON:
        return wanted
    return steps.rounded_down(routing, most) if routing.lot_multiple or most >= SLIVER else 0.0


@inner
def _quota_left(sim: Simulator, now: MachineState, routing: int) -> float:
    at, units = (now.period, now.machine), float(sim.quotas[now.period, routing])
    for each in sim.schedule.work[at][: sim.schedule.work_counts[at]]:
        units -= each.quantity * (each.kind == LOT and each.item == routing)
    if units < (sim.shop.routings[routing].lot_multiple or SLIVER):
        refuse(now, PART, NONE)
    return max(units, 0.0)


@inner
def _units_to_a_pins_edge(sim: Simulator, now: MachineState) -> float:
    """A lot counts for a pin only if it lies wholly within it, so it is cut there."""
    shop, routing, units = sim.shop, sim.shop.routings[now.running], math.inf
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    for number in range(machine.first_pin, machine.end_pin * (routing.time_per_unit > 0)):
        pin = shop.pins[number]
        if pin.is_lot and pin.item == now.running and sim.state.pins[number].lacks > EPSILON:
            before = (hours_by(shop, calendar, pin.opens) - now.hour) / routing.time_per_unit
            within = (hours_by(shop, calendar, pin.closes) - now.hour) / routing.time_per_unit
            for edge in (steps.rounded_up(routing, before), -steps.rounded_up(routing, -within)):
                units = min(units, edge) if edge > SLIVER else units
    return units


@inner
def set_up(sim: Simulator, now: MachineState, number: int, lot: float) -> bool:
    """Sets up for a lot, after the stops that it needs. False if that cannot be done."""
    if owes(now) and not finish_run(sim, now):
        return False
    shop = sim.shop
    routing = shop.routings[number]
    unbroken = _unbroken(shop, number)
    least = max(unbroken, (routing.lot_multiple or SLIVER) if lot else 0.0) * (1 - 1e-9)
    if lot and len(sim.quotas) and _quota_left(sim, now, number) < least:
        return False
    if lot and materials.has_needs(shop, number):
        wanted = max(least, min(routing.min_lot, lot))
        if materials.units_supplied(sim, now, number, wanted) < wanted:
            return False
    if _is_any_due(sim, now, number, least, max(lot, least)):
        is_first = True
        while _break_down(sim, now, number, least, max(lot, least), is_first):
            is_first = False
    if unbroken and not _lasts_for(shop, sim.state, now, number, unbroken):
        return False
    if routing.tool != NONE:
        least = max(least, steps.rounded_up(routing, routing.min_lot) * (1 - 1e-9))
        return _set_up_with_a_tool(sim, now, number, least, max(lot, least))
    return _do_setup(sim, now, number, now.setup_may_start, False)


@inner
def _set_up_with_a_tool(
    sim: Simulator, now: MachineState, number: int, least: float, lot: float
) -> bool:
    shop, state, schedule = sim.shop, sim.state, sim.schedule
    tool, booked = shop.routings[number].tool, schedule.service_count[0]
    remounts = tools.was_elsewhere(shop, state, now, number)
    start = tools.fetch(sim, now, number, least, lot)
    if start > now.setup_may_start:
        is_served = schedule.service_count[0] > booked or state.parts[tool].machine == now.machine
        now.wait, now.wait_item = SERVICE if is_served else TOOL, tool
    if not _do_setup(sim, now, number, start, remounts):
        tools.put_back(state, schedule, tool, booked)
        return False
    tools.mount(shop, state, now, _last_entry(sim, now))
    cost = (schedule.service_count[0] - booked) * shop.parts[tool].cost
    schedule.tallies[now.period, now.machine].cost += cost
    return True


@inlined
def _do_setup(
    sim: Simulator, now: MachineState, routing: int, start: float, remounts: bool
) -> bool:
    hours, cost = steps.setup_terms(sim.shop, now, routing, remounts)
    if not _record(sim, now, SETUP, routing, 0.0, start, hours):
        return False
    steps.set_up(sim.shop, now, routing, _last_entry(sim, now).end)
    sim.schedule.tallies[now.period, now.machine].cost += cost
    return True


@inlined
def _unbroken(shop: Shop, number: int) -> float:
    """The units that a new run must make before any stop."""
    routing = shop.routings[number]
    erases = steps.erases_setup(shop.machines[routing.machine])
    return steps.rounded_up(routing, routing.min_lot) if erases else 0.0


@inlined
def owes(now: MachineState) -> bool:
    return now.run_owes > EPSILON


@inner
def finish_run(sim: Simulator, now: MachineState) -> bool:
    if now.running != NONE:
        _run_on(sim, now, now.run_owes)
    return not owes(now) or refuse(now, MIN_LOT, NONE)


@inner
def _lasts_for(shop: Shop, state: Current, now: MachineState, routing: int, units: float) -> bool:
    for each in steps.wear_of(shop, routing):
        wear = shop.wear[each]
        after = steps.condition_after(shop, wear, state.parts[wear.part].condition, units)
        if after < shop.parts[wear.part].min - EPSILON:
            return refuse(now, WEAR, wear.part)
    return True


@inlined
def _due_at(sim: Simulator, now: MachineState, part: PartData) -> float:
    """The condition at which the policy calls for a job."""
    gentle = sim.policy[now.machine].gentle_bands
    if not part.step or not 0 < gentle <= part.bands:
        return part.min
    edge = float(sim.shop.edges[part.first_edge + gentle]) + EDGE_MARGIN
    return max(part.min, min(edge, part.max - part.step))


@inlined
def _units_until_due(sim: Simulator, now: MachineState, wear: WearData) -> float:
    level = _due_at(sim, now, sim.shop.parts[wear.part])
    return steps.units_left(sim.shop, sim.state, wear, level)


@inlined
def _is_due(sim: Simulator, now: MachineState, wear: WearData, least: float, lot: float) -> bool:
    """Whether a part needs a job before a lot, of which `least` units must go without a stop."""
    part, lasts = sim.shop.parts[wear.part], _units_until_due(sim, now, wear)
    left = sim.state.parts[wear.part].condition - part.min
    is_low = left < sim.policy[now.machine].early * (part.max - part.min)
    return lasts < least or (lasts < lot * (1 - 1e-9) and is_low)


@inlined
def _is_any_due(sim: Simulator, now: MachineState, routing: int, least: float, lot: float) -> bool:
    is_due = False
    for each in steps.wear_of(sim.shop, routing):
        is_due |= _is_due(sim, now, sim.shop.wear[each], least, lot)
    return is_due


@inner
def add_due_jobs(
    sim: Simulator, now: MachineState, routing: int, least: float, lot: float, at_setup: bool
) -> bool:
    """Adds to the stop being made up the jobs that are due, and those that come along."""
    shop, policy, is_any_due = sim.shop, sim.policy[now.machine], False
    for each in steps.wear_of(shop, routing):
        wear = shop.wear[each]
        part, job = shop.parts[wear.part], sim.state.parts[wear.part]
        if job.steps or job.condition >= part.max - EPSILON:
            continue
        is_due = _is_due(sim, now, wear, least, lot if at_setup else 0.0)
        if is_due or job.condition - part.min < policy.along * (part.max - part.min):
            job.steps = steps.steps_that_fit(part, job.condition)
            if policy.sparing and part.step:
                after = steps.condition_after(shop, wear, job.condition, lot)
                lacking = (_due_at(sim, now, part) - after) / part.step
                job.steps = min(job.steps, max(math.ceil(lacking - EPSILON), int(is_due)))
            job.urgency = is_due + 1 / (1 + _units_until_due(sim, now, wear))
            is_any_due |= is_due and job.steps > 0
    return is_any_due


@inner
def _repair(sim: Simulator, now: MachineState, batch: float, lot: float) -> bool:
    """If it is a part that keeps the running product from its next batch."""
    _lasts_for(sim.shop, sim.state, now, now.running, batch)
    restarts = sim.policy[now.machine].restarts and not owes(now)
    if steps.erases_setup(sim.shop.machines[now.machine]) and not restarts:
        return False
    return _break_down(sim, now, now.running, batch, lot, False)


@inner
def _break_down(
    sim: Simulator, now: MachineState, routing: int, least: float, lot: float, at_setup: bool
) -> bool:
    if not add_due_jobs(sim, now, routing, least, lot, at_setup):
        call_off_stop(sim, now)
        return False
    for each in steps.wear_of(sim.shop, routing):
        job = sim.state.parts[sim.shop.wear[each].part]
        job.gave_out |= job.steps > 0
    stopped = do_stop(sim, now, 0.0, 0)
    sim.schedule.tallies[now.period, now.machine].breakdowns += stopped
    if not stopped and now.cut == HOURS:
        _lasts_for(sim.shop, sim.state, now, routing, least)
    return stopped


@inner
def do_stop(sim: Simulator, now: MachineState, not_before: float, team: int) -> bool:
    """The stop that the parts have steps in. `team` is only handed on, to be asked first."""
    shop, state, schedule = sim.shop, sim.state, sim.schedule
    machine, at = shop.machines[now.machine], (now.period, now.machine)
    work, count = schedule.work[at], schedule.work_counts[at]
    jobs = _keep_the_urgent_jobs(state, machine)
    if jobs and count + jobs < len(work):
        start, hours = max(now.hour, not_before), steps.stop_length(shop, state, now)
        if shop.teams and shop.calendar[at].hours:
            start = first_free_team(shop, schedule, sim.holds, now, start, hours)
            if start > shifts.placed(shop, now, now.hour, hours)[0] + EPSILON and not now.wait:
                now.wait, now.wait_item = TEAM, NONE
        if _record(sim, now, STOP, NONE, 0.0, start, hours):
            stop = work[count]
            stop.team, first = team, count
            for part in range(machine.first_part, machine.end_part):
                if state.parts[part].steps:
                    work[count] = stop
                    job = work[count]
                    job.kind = STOP if count == first else JOB
                    job.item, job.quantity, count = part, state.parts[part].steps, count + 1
            schedule.work_counts[at] = count
            schedule.tallies[at].cost += steps.maintain(shop, state, now, stop.start, stop.end)
            return True
    elif jobs:
        schedule.tallies[at].overflows = True
    call_off_stop(sim, now)
    return False


@inner
def _keep_the_urgent_jobs(state: Current, machine: MachineData) -> int:
    """Drops the jobs that one stop cannot hold, and counts the others."""
    parts = state.parts[machine.first_part : machine.end_part]
    while True:
        jobs, last = 0, NONE
        for number, part in enumerate(parts):
            if part.steps:
                jobs += 1
                last = number if last == NONE or part.urgency <= parts[last].urgency else last
        if jobs <= machine.jobs_per_stop:
            return jobs
        parts[last].steps = 0


@inlined
def call_off_stop(sim: Simulator, now: MachineState) -> None:
    machine = sim.shop.machines[now.machine]
    for part in sim.state.parts[machine.first_part : machine.end_part]:
        part.steps = 0


@inlined
def _do_lot(sim: Simulator, now: MachineState, units: float) -> bool:
    shop, start, routing = sim.shop, now.hour, sim.shop.routings[now.running]
    hours, lot = units * routing.time_per_unit, _last_entry(sim, now)
    placed = shifts.placed(shop, now, start, hours)
    is_unbroken = placed[1] == start + hours <= _last_hour(sim, now) + 2 * EPSILON
    if is_unbroken and _goes_on(sim, now, lot, units):
        lot.quantity, lot.end = lot.quantity + units, start + hours
        lot.overtime = lot.overtime or placed[2]
    elif _record(sim, now, LOT, now.running, units, start, hours):
        lot = _last_entry(sim, now)
        start = lot.start
    else:
        return False
    steps.make(shop, sim.state, now, now.running, units, lot.end)
    if routing.is_pinned:
        steps.count_for_pins(shop, sim.state, now, True, now.running, units, start)
    if routing.tool != NONE:
        tools.use(shop, sim.state, now, units, lot)
    if routing.first_need < routing.end_output:
        materials.book(sim, now, units, start, lot.ends_in)
    return True


@inlined
def _goes_on(sim: Simulator, now: MachineState, last: Entry, units: float) -> bool:
    """Whether more units are part of the last lot. Not if their own start matters."""
    routing = sim.shop.routings[now.running]
    if not sim.schedule.work_counts[now.period, now.machine] or last.kind != LOT:
        return False
    has_rested = last.end > last.start + last.quantity * routing.time_per_unit + EPSILON
    if last.end < now.hour or has_rested or routing.is_pinned:
        return False
    return not materials.has_needs(sim.shop, now.running) or materials.are_in_stock(sim, now, units)


@inlined
def _record(
    sim: Simulator,
    now: MachineState,
    kind: int,
    item: int,
    amount: float,
    start: float,
    hours: float,
) -> bool:
    """Enters an activity in the schedule, if there is room for it."""
    shop, schedule, at = sim.shop, sim.schedule, (now.period, now.machine)
    calendar, count, ends_in = shop.calendar[at], schedule.work_counts[at], now.period
    start, end, overtime = shifts.placed(shop, now, start, hours)
    last = min(calendar.hours, now.until) if kind == SETUP else _last_hour(sim, now)
    if not calendar.hours or end > last + 2 * EPSILON:
        ends_in = _period_to_end_in(sim, now, start, end) if last >= calendar.hours else NONE
        if ends_in == NONE:
            return _refuse_for_want_of_hours(sim, now)
    if count == len(schedule.work[at]):
        schedule.tallies[at].overflows = True
        return False
    if not steps.take_place(shop, now, kind):
        return refuse(now, MICRO_PERIODS, NONE)
    row = schedule.work[at][count]
    row.kind, row.item, row.quantity, row.start, row.end = kind, item, amount, start, end
    row.overtime, row.ends_in = overtime, ends_in
    row.cause, row.cause_item = now.wait, now.wait_item
    schedule.work_counts[at], now.wait = count + 1, 0
    return True


@inner
def _period_to_end_in(sim: Simulator, now: MachineState, start: float, end: float) -> int:
    """For work that would run over its period's end, or NONE if it may not."""
    shop, calendar = sim.shop, sim.shop.calendar[now.period, now.machine]
    may_span = shop.machines[now.machine].spans and sim.policy[now.machine].spans
    if not may_span or start >= calendar.hours - 100 * EPSILON:
        return NONE
    period, hour = period_of(shop, calendar, end)
    if hour > shop.calendar[period, now.machine].hours + 2 * EPSILON:
        return NONE
    is_in_time = now.limit == math.inf or end_on_clock(shop, calendar, end) <= now.limit
    return period if is_in_time else NONE


@inlined
def _refuse_for_want_of_hours(sim: Simulator, now: MachineState) -> bool:
    """What the work has waited for is to blame, if anything."""
    if now.wait:
        cause, now.wait = now.wait, 0
        return refuse(now, cause, now.wait_item)
    is_pressed = now.until < sim.shop.calendar[now.period, now.machine].hours
    return refuse(now, APPOINTMENT if is_pressed else HOURS, NONE)


@inlined
def _last_entry(sim: Simulator, now: MachineState) -> Entry:
    at = now.period, now.machine
    return sim.schedule.work[at][int(sim.schedule.work_counts[at]) - 1]


@inlined
def _last_hour(sim: Simulator, now: MachineState) -> float:
    at = now.period, now.machine
    return min(sim.shop.calendar[at].hours - sim.schedule.tallies[at].saved_hours, now.until)
