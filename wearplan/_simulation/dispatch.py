"""Works through what is requested of the machines, and keeps their appointments in between.

Requests may leave out setups, stops and services, and may ask too much. The work is always valid,
except for what its tally then says: a last run below its min_lot, or a job that came too late.
"""

import math
from typing import NamedTuple

from wearplan._simulation import materials, shifts, steps, tools
from wearplan._simulation.activities import (
    add_due_jobs,
    call_off_stop,
    do_stop,
    finish_run,
    make,
    needs_a_service,
    owes,
    set_up,
)
from wearplan._simulation.appointments import look_ahead
from wearplan._simulation.arrays import (
    APPOINTMENT,
    HOURS,
    JOB,
    LOT,
    SETUP,
    START,
    STOP,
    Entry,
    MachineState,
    Schedule,
    Shop,
)
from wearplan._simulation.clock import EPSILON, hours_by, start_on_clock
from wearplan._simulation.jit import by_reference, inlined, inner, view
from wearplan._simulation.records import NONE, Array, Table
from wearplan._simulation.simulator import SLIVER, Appointment, Simulator, wait


@by_reference
class Group(NamedTuple):
    """Room for the machines that tools and materials tie together in a period."""

    machines: Array
    places: Array  # of their next requests
    ready: Array  # when those could start
    tools: Array
    materials: Array
    sizes: Array  # the numbers of its machines, tools and materials


@view
def requests_of(schedule: Schedule, period: int, machine: int) -> Table[Entry]:
    return schedule.requests[period, machine][: schedule.request_counts[period, machine]]


@view
def work_of(schedule: Schedule, period: int, machine: int) -> Table[Entry]:
    return schedule.work[period, machine][: schedule.work_counts[period, machine]]


@inlined
def work_alone(sim: Simulator, machine: int, period: int) -> None:
    """Carries out one machine's requests of a period, from where the state has it."""
    _work(sim, machine, period, 0, sim.schedule.request_counts[period, machine])


@inner
def work_together(sim: Simulator, group: Group, period: int) -> None:
    """The same for a group of machines: the one whose next request can start first goes on."""
    machines, places, ready = group.machines[: group.sizes[0]], group.places, group.ready
    for each, machine in enumerate(machines):
        steps.start_period(sim.shop, sim.state.machines[machine], period)
        sim.schedule.work_counts[period, machine], places[each], ready[each] = 0, 0, -1.0
    materials.open_period(sim, group.materials[: group.sizes[2]], machines, period)
    while True:
        chosen = _next_to_go(sim, group, period)
        if chosen == NONE:
            return
        machine, place = machines[chosen], places[chosen]
        requests = requests_of(sim.schedule, period, machine)
        end = len(requests) if len(machines) == 1 else _end_of_step(requests, place)
        _work(sim, machine, period, place, end)
        places[chosen], ready[chosen] = end, -1.0 if end < len(requests) else math.inf


@inner
def _next_to_go(sim: Simulator, group: Group, period: int) -> int:
    """Its place in the group, or NONE. Others' lots may have taken or made what it waits for."""
    ready = group.ready[: group.sizes[0]]
    for each, clock in enumerate(ready[: len(ready) * (len(ready) > 1)]):
        if clock < 0 or materials.BLOCKED <= clock < math.inf:
            ready[each] = _ready_at(sim, group.machines[each], period, group.places[each])
    while True:
        chosen, first = NONE, math.inf
        for each, clock in enumerate(ready):
            chosen, first = (each, clock) if clock < first else (chosen, first)
        if chosen == NONE or first < 0 or not group.sizes[2]:
            return chosen
        ready[chosen] = _ready_at(sim, group.machines[chosen], period, group.places[chosen])
        if ready[chosen] <= first:
            return chosen


@inlined
def _end_of_step(requests: Table[Entry], place: int) -> int:
    """A setup goes with the lot after it."""
    end = min(place + 1, len(requests))
    return end + (
        end < len(requests) and requests[place].kind == SETUP and requests[end].kind == LOT
    )


@inner
def _ready_at(sim: Simulator, machine: int, period: int, place: int) -> float:
    """A request's own start counts too, so that timed work takes its turn as before."""
    shop, requests = sim.shop, requests_of(sim.schedule, period, machine)
    calendar, hour = shop.calendar[period, machine], sim.state.machines[machine].hour
    if place == len(requests):
        return start_on_clock(shop, calendar, hour)
    clock = start_on_clock(shop, calendar, max(hour, requests[place].start))
    lot = requests[_end_of_step(requests, place) - 1]
    if lot.kind != LOT or not materials.has_needs(shop, lot.item):
        return clock
    return materials.ready_at(sim, period, lot.item, lot.quantity, clock)


@inner
def _work(sim: Simulator, machine: int, period: int, first: int, end: int) -> None:
    """The requests between two places. The first opens the period, and the last closes it."""
    shop, now, own = sim.shop, sim.state.machines[machine], sim.shop.machines[machine]
    requests = requests_of(sim.schedule, period, machine)
    if not first:
        _open_period(sim, now, period, requests)
    tools.notice_loss(shop, sim.state, now)
    closed = now.closed
    needed = shifts.needed_in_time(shop, now, requests) if own.has_extras else end
    for place in range(first, end):
        request = requests[place]
        if sim.policy[machine].saves_setups:
            hours = _hours_of_setups(shop, now, requests[place:])
            sim.schedule.tallies[period, machine].saved_hours = hours
        if request.kind == JOB and place and requests[place - 1].kind >= STOP:
            continue
        request.undone = request.quantity * (request.kind == LOT)
        now.cut, now.cut_item = HOURS, NONE
        now.closed, now.overtime = closed if place < needed else shifts.ALL, request.overtime
        if request.overtime:  # It opens the extras from its own start on, and no earlier ones.
            reopens = shifts.reopening(shop, now, now.hour, now.closed)
            wait(now, min(reopens, request.start), START, NONE)
        _serve(sim, now, requests[place:])
    now.closed, now.overtime = closed, False
    if end == len(requests):
        _close_period(sim, now, requests)


@inlined
def _serve(sim: Simulator, now: MachineState, requests: Table[Entry]) -> None:
    """The first of them, around the appointments that come in between."""
    if _is_verbatim(sim, now):
        wait(now, requests[0].start, START, NONE)
    while True:
        is_pressed = _minds_appointments(sim, now) and _make_way(sim, now, requests)
        is_done, now.until = _carry_out(sim, now, requests), math.inf
        if is_done or not is_pressed:
            break
        _keep_appointment(sim, now, 0.0)
    requests[0].cause, requests[0].cause_item = 0 if is_done else now.cut, now.cut_item
    if requests[0].kind == LOT and len(sim.shop.flows):
        materials.close_request(sim, now.period, requests[0])


@inlined
def _is_verbatim(sim: Simulator, now: MachineState) -> bool:
    return sim.policy[now.machine].verbatim and now.period < sim.policy[now.machine].frozen


@inlined
def _minds_appointments(sim: Simulator, now: MachineState) -> bool:
    return sim.shop.machines[now.machine].has_appointments and not _is_verbatim(sim, now)


@inlined
def _open_period(sim: Simulator, now: MachineState, period: int, requests: Table[Entry]) -> None:
    machine, tally = sim.shop.machines[now.machine], sim.schedule.tallies[period, now.machine]
    steps.start_period(sim.shop, now, period)
    sim.schedule.work_counts[period, now.machine] = tally.breakdowns = 0
    tally.cost, tally.saved_hours, tally.ends_short, tally.overflows = 0.0, 0.0, False, False
    for part in sim.state.parts[machine.first_part : machine.end_part]:
        part.gave_out = part.is_put_off = part.came_unasked = False
    for pin in sim.state.pins[machine.first_pin : machine.end_pin]:
        pin.is_put_off, pin.ahead = False, 0.0
    if machine.has_extras:
        shifts.choose(sim.shop, now, requests)


@inlined
def _close_period(sim: Simulator, now: MachineState, requests: Table[Entry]) -> None:
    shop, schedule, policy = sim.shop, sim.schedule, sim.policy[now.machine]
    machine, run_ends = shop.machines[now.machine], steps.runs_end_with_period(shop, now)
    tally = schedule.tallies[now.period, now.machine]
    tally.saved_hours = 0.0
    while True:
        is_pressed = _minds_appointments(sim, now) and look_ahead(sim, now, NONE) > 0
        if owes(now) and (run_ends or (not len(requests) and now.period >= policy.frozen)):
            finish_run(sim, now)
        now.until = math.inf
        if not is_pressed:
            break
        _keep_appointment(sim, now, math.inf)
    tally.ends_short = run_ends and owes(now)
    if tally.ends_short and now.running != NONE and shop.routings[now.running].tool != NONE:
        sim.state.parts[shop.routings[now.running].tool].is_owed = False
    if machine.has_appointments:
        steps.note_overdue_jobs(shop, sim.state, now)
    if machine.has_extras:
        tally.overtime_cost = shifts.pay(shop, now, work_of(schedule, now.period, now.machine))
        tally.cost += tally.overtime_cost
    steps.carry_over(shop, now)
    if policy.catches_up and now.period + 1 < len(shop.calendar):
        _put_off_what_is_undone(schedule, now.machine, now.period)


@inlined
def _carry_out(sim: Simulator, now: MachineState, requests: Table[Entry]) -> bool:
    """The first of the requests. False if something of it is left."""
    request = requests[0]
    if request.kind == LOT:
        if request.start > now.hour:
            _wait_for_the_border(sim, now, request)
        request.undone = make(sim, now, request.item, request.undone)
        return request.undone < SLIVER
    if request.kind >= STOP:
        return _stop_as_requested(sim, now, requests)
    has_lot = len(requests) > 1 and requests[1].kind == LOT and requests[1].item == request.item
    lot = requests[1].quantity if has_lot else 0.0
    # Only the service of its tool calls for a setup of the running product.
    is_meant = _is_verbatim(sim, now) and sim.shop.routings[request.item].tool != NONE
    if request.item != now.running or is_meant or needs_a_service(sim, now, max(lot, SLIVER)):
        return set_up(sim, now, request.item, lot)
    return True


@inner
def _wait_for_the_border(sim: Simulator, now: MachineState, lot: Entry) -> None:
    """A batch keeps a start at which it ends in a later period, so as not to be early."""
    routing, calendar = sim.shop.routings[lot.item], sim.shop.calendar[now.period, now.machine]
    hours, is_ready = routing.batch_hours, now.running == lot.item
    spans = sim.shop.machines[now.machine].spans and sim.policy[now.machine].spans
    is_last = now.period + 1 == len(sim.shop.calendar)
    if spans and lot.start < calendar.closes < lot.start + hours - EPSILON:
        may_wait = lot.quantity < 1.5 * routing.lot_multiple and now.until == math.inf
        if may_wait and not is_last and (is_ready or set_up(sim, now, lot.item, lot.undone)):
            wait(now, lot.start, START, NONE)


@inner
def _stop_as_requested(sim: Simulator, now: MachineState, requests: Table[Entry]) -> bool:
    """The stop that the requests begin with. Jobs that would follow it at once join it."""
    shop, end, jobs = sim.shop, 0, 0
    if steps.erases_setup(shop.machines[now.machine]) and owes(now):  # noqa: SIM102
        if not finish_run(sim, now):
            return False
    while end < len(requests) and (not end or requests[end].kind == JOB):
        part, job = shop.parts[requests[end].item], sim.state.parts[requests[end].item]
        job.steps = min(int(requests[end].quantity), steps.steps_that_fit(part, job.condition))
        if job.came_unasked or (job.gave_out and not sim.policy[now.machine].repeats):
            job.steps, job.gave_out, job.came_unasked = 0, False, False
        job.urgency, end, jobs = math.inf, end + 1, jobs + (job.steps > 0)
    if sim.policy[now.machine].early and end < len(requests) and requests[end].kind == LOT:
        add_due_jobs(sim, now, requests[end].item, 0.0, requests[end].quantity, True)
    # A requested start is kept only where it may be the wait for a team.
    return do_stop(sim, now, requests[0].start if shop.teams else 0.0, requests[0].team) or not jobs


@inner
def _make_way(sim: Simulator, now: MachineState, requests: Table[Entry]) -> bool:
    """Keeps the appointments that go before the first request. True if another may cut it short."""
    request, next_up = requests[0], sim.agenda[0]
    is_work = request.kind <= LOT
    if request.start > now.hour and (not is_work or sim.shop.routings[request.item].is_pinned):
        # Timed work has waited for its appointment, and does so again.
        while look_ahead(sim, now, NONE) and next_up.latest < request.start - 100 * EPSILON:
            _keep_appointment(sim, now, math.inf)
        wait(now, min(request.start, now.until), APPOINTMENT, NONE)
    while look_ahead(sim, now, request.item if is_work else NONE):
        if not is_work and next_up.kind == STOP and _is_among(next_up.item, requests):
            wait(now, next_up.earliest, APPOINTMENT, NONE)
            now.until = math.inf
            return False
        if not _goes_first(sim, now, next_up, requests):
            break
        _keep_appointment(sim, now, 0.0)
    if request.kind == LOT and sim.shop.routings[request.item].is_pinned:
        _share_with_pins(sim, now, requests)
    return bool(now.until < math.inf)


@inlined
def _is_among(part: int, requests: Table[Entry]) -> bool:
    """Whether the stop that the requests begin with serves a part."""
    for place, request in enumerate(requests):
        if place and request.kind != JOB:
            break
        if request.item == part:
            return True
    return False


@inner
def _goes_first(
    sim: Simulator, now: MachineState, next_up: Appointment, requests: Table[Entry]
) -> bool:
    """Rather than set up for a lot that the appointment would tear down again."""
    shop, request = sim.shop, requests[0]
    if next_up.latest <= now.hour + EPSILON:
        return True
    if request.kind > LOT or request.item == now.running:
        return False
    routing = shop.routings[request.item]
    lot = requests[min(int(request.kind == SETUP), len(requests) - 1)]
    units = request.undone if request.kind == LOT else lot.quantity * (lot.kind == LOT)
    room = next_up.latest - now.hour - steps.changeover(shop, now.last_setup, request.item)[0]
    if room >= max(units, routing.min_lot) * routing.time_per_unit:
        return False
    if room < max(routing.min_lot, routing.lot_multiple) * routing.time_per_unit:
        return True
    if next_up.pin != NONE:
        return bool(now.hour >= next_up.earliest)
    calendar = shop.calendar[now.period, now.machine]
    given_up = next_up.due - start_on_clock(shop, calendar, now.hour)
    is_soon = given_up < sim.policy[now.machine].early * shop.parts[next_up.item].every / 2
    return bool(is_soon and steps.erases_setup(shop.machines[now.machine]))


@inner
def _share_with_pins(sim: Simulator, now: MachineState, requests: Table[Entry]) -> None:
    """A requested lot stands for a pinned one: one made already, or still to come in the period."""
    shop, request, machine = sim.shop, requests[0], sim.shop.machines[now.machine]
    calendar, is_last = shop.calendar[now.period, now.machine], True
    for later in requests[1:]:
        is_last &= later.kind != LOT or later.item != request.item
    setup = steps.changeover(shop, now.last_setup, request.item)[0] * (now.running != request.item)
    for number in range(machine.first_pin, machine.end_pin):
        pin, left = shop.pins[number], sim.state.pins[number]
        if not pin.is_lot or pin.item != request.item:
            continue
        units, opens = max(left.ahead, 0.0), hours_by(shop, calendar, pin.opens)
        if is_last and not left.ahead and pin.last_period == now.period:
            beyond = (request.undone - left.lacks) * shop.routings[request.item].time_per_unit
            units = left.lacks * (now.hour + setup + max(beyond, 0.0) < opens - 100 * EPSILON)
        units = min(units, request.undone)
        request.undone, left.ahead = request.undone - units, left.ahead - units


@inner
def _keep_appointment(sim: Simulator, now: MachineState, not_before: float) -> None:
    """The first on the agenda. What cannot be kept is put off for the rest of the period."""
    shop, next_up = sim.shop, sim.agenda[0]
    calendar, now.until, now.limit = shop.calendar[now.period, now.machine], math.inf, math.inf
    closed, now.closed = now.closed, 0
    if next_up.kind == LOT:
        left = sim.state.pins[next_up.pin]
        units, left.is_put_off = left.lacks, True
        if units > EPSILON:
            if now.running != next_up.item and (not owes(now) or finish_run(sim, now)):
                wait(now, next_up.earliest, APPOINTMENT, NONE)
                set_up(sim, now, next_up.item, units)
            wait(now, hours_by(shop, calendar, shop.pins[next_up.pin].opens), APPOINTMENT, NONE)
            left.ahead += units - make(sim, now, next_up.item, units)
    elif next_up.pin != NONE:
        left = sim.state.pins[next_up.pin]
        lacks = left.lacks
        if lacks > EPSILON:
            _stop_by_appointment(sim, now, math.ceil(lacks - EPSILON), next_up.earliest)
        left.is_put_off = left.lacks >= lacks
    elif sim.state.parts[next_up.item].due == next_up.due:
        job = sim.state.parts[next_up.item]
        _stop_by_appointment(sim, now, 1, min(not_before, next_up.latest))
        job.is_put_off = job.due <= next_up.due
    now.closed = closed


@inner
def _stop_by_appointment(sim: Simulator, now: MachineState, most: int, not_before: float) -> None:
    """Jobs by the calendar that would need a stop of their own right after it come along."""
    shop, state, next_up = sim.shop, sim.state, sim.agenda[0]
    machine, calendar = shop.machines[now.machine], shop.calendar[now.period, now.machine]
    if steps.erases_setup(machine) and owes(now) and not finish_run(sim, now):
        return
    job, reach = state.parts[next_up.item], max(now.hour, not_before) + next_up.hours
    job.steps = min(most, steps.steps_that_fit(shop.parts[next_up.item], job.condition))
    job.urgency = math.inf
    for number in range(machine.first_part, machine.end_part * (next_up.pin == NONE)):
        part, other = shop.parts[number], state.parts[number]
        if part.every and number != next_up.item and other.due < calendar.resumes:
            hours = steps.hours_of_jobs(machine, part.time, part.time)
            due = min(hours_by(shop, calendar, other.due), calendar.closes)
            if due <= reach + hours + EPSILON <= calendar.hours + 2 * EPSILON:
                other.steps, other.urgency, reach = 1, -other.due, reach + hours
    count = sim.schedule.work_counts[now.period, now.machine]
    if not job.steps:
        call_off_stop(sim, now)
    elif do_stop(sim, now, not_before, 0):
        end = sim.schedule.work_counts[now.period, now.machine]
        for done in sim.schedule.work[now.period, now.machine][count:end]:
            state.parts[done.item].came_unasked = True


@inner
def _hours_of_setups(shop: Shop, now: MachineState, requests: Table[Entry]) -> float:
    """Within the period: the last may have run over its end before."""
    hours, last, calendar = 0.0, now.last_setup, shop.calendar[now.period, now.machine]
    for request in requests:
        if request.kind == SETUP:
            beyond = max(request.end - calendar.hours, 0.0)
            hours += max(steps.changeover(shop, last, request.item)[0] - beyond, 0.0)
            last = request.item
    return hours


@inner
def _put_off_what_is_undone(schedule: Schedule, machine: int, period: int) -> None:
    requests = requests_of(schedule, period, machine)
    later = schedule.requests[period + 1, machine]
    count = schedule.request_counts[period + 1, machine]
    undone = 0
    for request in requests:
        undone += request.kind == LOT and request.undone > SLIVER
    if count + undone > len(later):
        schedule.tallies[period, machine].overflows = True
    elif undone:
        for place in range(count - 1, -1, -1):
            later[place + undone] = later[place]
        schedule.request_counts[period + 1, machine], place = count + undone, 0
        for request in requests:
            if request.kind == LOT and request.undone > SLIVER:
                later[place] = request
                later[place].quantity, later[place].start, place = request.undone, 0.0, place + 1
