"""Stops: which components they serve, how long they last, and the teams that they wait for.

Where teams are scarce, a stop has a start time and a team, which is in one place at a time.
"""

import math
from functools import partial
from itertools import combinations, pairwise

from wearplan._domain.calendar import WorkingTime
from wearplan._domain.plant import Component
from wearplan._simulation.shop import jobs_per_stop, teams_are_scarce
from wearplan._simulation.stepper import stop_hours
from wearplan._simulation.steps import EPSILON
from wearplan.models.layout import Block, Start
from wearplan.models.model import Model, Term, total


def choose_jobs(model: Model) -> None:
    """Steps, or full maintenances: in one stop, or in a whole period of the period model."""
    jobs = model.jobs.integer(lambda start, b, c: start[b].steps(c))
    for block in model.blocks:
        for component in block.machine.components if block.shape.may_stop else ():
            most = math.inf if model.relaxed else _most_steps(component)
            jobs.add((block, component.name), upper=most, cost=component.cost)


def jobs_share_a_stop(model: Model) -> None:
    stop = model.stop.integer(lambda start, b: start[b].stop is not None)
    for block in model.blocks:
        machine = block.machine
        if not block.shape.may_stop or not machine.components:
            continue
        if len(machine.components) == 1 and machine.components[0].step is None:
            model.has_stop[block] = model.jobs[block, machine.components[0].name]
            model.has_stop[block].setlb(int(block.shape.must_stop))
            continue
        model.has_stop[block] = stop.add(block, lower=block.shape.must_stop, upper=1)
        if (parallel := jobs_per_stop(machine)) < len(machine.components):
            served = total(_served(model, block, component) for component in machine.components)
            model.require("max_parallel", served <= parallel * stop[block])
        else:
            for component in machine.components:
                steps = model.jobs[block, component.name]
                model.require("in_a_stop", steps <= _most_steps(component) * stop[block])


def time_stops(model: Model) -> None:
    longest = model.longest
    for block in model.blocks:
        machine = block.machine
        if not block.shape.may_stop or not machine.components:
            continue
        hours = [each.time * model.jobs[block, each.name] for each in machine.components]
        parallel = jobs_per_stop(machine)
        if machine.stop_timing == "sum":
            model.stop_hours[block] = total(hours)
            continue
        model.stop_hours[block] = longest.add(block)
        for job in hours:
            model.require("longest", longest[block] >= job)
        model.require("longest", parallel * longest[block] >= total(hours))
        if machine.stop_timing == "mixed":
            model.stop_hours[block] += total(hours) / (2 * parallel)


def _served(model: Model, block: Block, component: Component) -> Term:
    steps = model.jobs[block, component.name]
    if component.step is None:
        return steps
    family = model.served.integer(lambda start, b, c: start[b].steps(c) > 0)
    served = family.add((block, component.name), upper=1)
    model.require("in_a_stop", steps <= _most_steps(component) * served)
    return served


def _most_steps(component: Component) -> int:
    return math.floor((component.span + EPSILON) / component.step) if component.step else 1


def teams_have_the_hours(model: Model) -> None:
    if not teams_are_scarce(model.plant):
        return
    for period in range(len(model.plant.periods)):
        blocks = _stopping_blocks(model, period)
        needed = total(
            (model.stop_hours[b] - model.late_hours[b]) / b.machine.calendar[period].pace
            for b in blocks
        )
        available = (model.plant.teams or 0) * hall_clock(blocks).hours
        model.require("team_hours", needed <= available)


def stops_wait_for_a_team(model: Model) -> None:
    if not teams_are_scarce(model.plant):
        return
    _time_the_blocks(model)
    for period in range(len(model.plant.periods)):
        blocks = _stopping_blocks(model, period)
        hall = hall_clock(blocks)
        visits = {block: _visit(model, block, hall) for block in blocks}
        _assign_teams(model, blocks)
        _wait_for_held_teams(model, period, blocks)
        for one, other in combinations(blocks, 2):
            if one.machine is not other.machine:
                _keep_apart(model, one, other, visits, hall.hours)


def _stopping_blocks(model: Model, period: int) -> list[Block]:
    machines = (machine for machine in model.plant.machines if machine.components)
    blocks = (block for machine in machines for block in model.layout[machine.name][period])
    return [block for block in blocks if block.shape.may_stop]


def hall_clock(blocks: list[Block]) -> WorkingTime:
    """A clock that runs while any of the machines is open, so that common breaks cost no rows."""
    windows: list[tuple[float, float]] = []
    for start, end in sorted({w for b in blocks for w in b.machine.calendar[b.period].windows}):
        if windows and start <= windows[-1][1]:
            windows[-1] = (windows[-1][0], max(end, windows[-1][1]))
        else:
            windows.append((start, end))
    return WorkingTime(sum(end - start for start, end in windows), tuple(windows))


def _time_the_blocks(model: Model) -> None:
    begins = model.begins
    for machine, period, blocks in model.periods():
        hours = machine.calendar[period].hours
        times = [begins.add(each, lower=machine.busy_hours[period], upper=hours) for each in blocks]
        for block, (begin, following) in zip(blocks, pairwise([*times, hours]), strict=True):
            own = model.block_hours[block] - model.early[block]
            model.require("in_turn", begin + own <= following)


def _visit(model: Model, block: Block, hall: WorkingTime) -> tuple[Term, Term]:
    """A stop's start and end on the hall's clock, with the machine's own breaks added."""
    calendar = block.machine.calendar[block.period]
    begins = model.begins[block]
    ends = begins + model.stop_hours[block]
    opens = hall.hour(calendar.windows[0][0])
    start, end = opens + begins / calendar.pace, opens + ends / calendar.pace
    starts_after = model.starts_after.integer(partial(_seen_after, ending=False))
    ends_after = model.ends_after.integer(partial(_seen_after, ending=True))
    for (_, closes), (reopens, _) in pairwise(calendar.windows):
        pause, hour = hall.hour(reopens) - hall.hour(closes), calendar.hour(closes)
        if pause > EPSILON:
            late_start = starts_after.add((block, hour), upper=1)
            late_end = ends_after.add((block, hour), upper=1)
            model.require("break", begins >= hour * late_start)
            model.require("break", ends <= hour + (calendar.hours - hour) * late_end)
            start, end = start + pause * late_start, end + pause * late_end
    return start, end


def _assign_teams(model: Model, blocks: list[Block]) -> None:
    team = model.team.integer(_seen_team)
    teams = model.plant.teams or 0
    for block in blocks if teams > 1 else ():
        chosen = total(team.add((block, number), upper=1) for number in range(1, teams + 1))
        model.require("one_team", chosen == model.has_stop[block])


def _wait_for_held_teams(model: Model, period: int, blocks: list[Block]) -> None:
    began = model.plant.clock(model.plant.periods[period].start)
    for holder in model.plant.machines:
        for block in blocks if holder.held_team and holder.held_until > began else ():
            alone = model.plant.teams == 1
            needs_it = model.has_stop[block] if alone else model.team[block, holder.held_team or 0]
            free_at = block.machine.calendar[period].hour(holder.held_until - began)
            model.require("held_team", model.begins[block] >= free_at * needs_it)


def _keep_apart(
    model: Model, one: Block, other: Block, visits: dict[Block, tuple[Term, Term]], length: float
) -> None:
    if model.plant.teams == 1:
        apart = 2 - model.has_stop[one] - model.has_stop[other]
    else:
        apart = model.apart.add((one, other), upper=1)
        for number in range(1, (model.plant.teams or 0) + 1):
            both = model.team[one, number] + model.team[other, number]
            model.require("same_team", apart <= 2 - both)
    first = model.goes_first.integer(_seen_first).add((one, other), upper=1)
    (one_starts, one_ends), (other_starts, other_ends) = visits[one], visits[other]
    model.require("one_place", one_ends <= other_starts + length * (1 - first + apart))
    model.require("one_place", other_ends <= one_starts + length * (first + apart))


def _seen_team(start: Start, block: Block, number: int) -> bool:
    stop = start[block].stop
    return stop is not None and stop.team == number


def _seen_first(start: Start, one: Block, other: Block) -> bool:
    def clock(block: Block) -> float:
        passage = start[block]
        hour = passage.stop.start if passage.stop else passage.before.hour
        return block.machine.calendar[block.period].clock(hour)

    return clock(one) < clock(other)


def _seen_after(start: Start, block: Block, hour: float, *, ending: bool) -> bool:
    stop = start[block].stop
    if stop is None:
        return ending
    if ending:
        return stop.start + stop_hours(block.machine, stop.jobs) > hour + EPSILON
    return stop.start >= hour - EPSILON
