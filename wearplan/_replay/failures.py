"""Finds where a drawn life ends in period 1, cuts the work there, and has the part repaired."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from wearplan._domain.plan import Activity, Lot, Plan, Stop
from wearplan._domain.plant import Component, Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._replay.lives import DrawnLife, Lives, routing_of
from wearplan._simulation.resources import Teams
from wearplan._simulation.shop import teams_are_scarce
from wearplan._simulation.state import Timed, timed, uses_of_tools
from wearplan._simulation.stepper import worn
from wearplan._simulation.steps import EPSILON

Sequences = dict[str, list[Activity]]  # by machine


class Failure(NamedTuple):
    """A machine stops at `clock`, within a `lot` once that many of its `units` are made."""

    clock: float
    machine: str
    part: tuple[str, str]  # its place and name
    lot: Lot | None = None
    units: float = 0.0


def first_failure(plant: Plant, plan: Plan, lives: Lives) -> Failure | None:
    """In period 1, if the plan is followed."""
    copies = {key: copy(life) for key, life in lives.items()}
    failures = age(plant, plan, copies, plant.periods[0].length)
    return min(failures, key=lambda each: each.clock, default=None)


def age(plant: Plant, plan: Plan, lives: Lives, until: float) -> Iterator[Failure]:
    """Moves each life on through period 1, up to its failure if it has one.

    Outside a lot, only a component fails: by the calendar, before `until`.
    """
    tools = uses_of_tools(plant, plan, 1)
    for (place, name), life in lives.items():
        is_tool = place == TOOLROOM
        for work in tools[name] if is_tool else timed(plant, place, plan.work[place][:1]):
            if not is_tool and life.fails_at <= work.start:
                continue
            if isinstance(lot := work.activity, Lot):
                units = life.units_left(work.place, lot.product, routing_of(plant, work, lot))
                units = min(units, _units_by(plant, work, lot, life.fails_at))
                if units < lot.quantity:
                    end = _first_units(plant, work, lot, units).end
                    clock = plant.timelines[work.place].span(0, lot.start, end)[1]
                    yield Failure(clock, work.place, (place, name), lot, units)
                    break
            life.follow(plant, work)
        else:
            if not is_tool and life.fails_at < until:
                yield Failure(life.fails_at, place, (place, name))


def cut(plant: Plant, plan: Plan, failure: Failure | None) -> tuple[Plan, Sequences]:
    """The work of period 1 that has begun by then, and the rest. A batch is finished."""
    clock = failure.clock if failure else math.inf
    begun: Sequences = {name: [] for name in plan.work}
    rest: Sequences = {name: [] for name in plan.work}
    for name, (own, *_) in plan.work.items():
        struck = next((n for n, each in enumerate(own) if failure and each is failure.lot), -1)
        for place, (each, work) in enumerate(zip(own, timed(plant, name, [own]), strict=True)):
            if place > struck and work.start > clock - EPSILON:
                rest[name].append(each)
            elif place >= struck and isinstance(each, Lot):
                units = _units_by(plant, work, each, clock)
                units = failure.units if failure and place == struck else units
                first = _first_units(plant, work, each, units)
                begun[name] += [first] * (first.quantity > 0)
                left = each.quantity - first.quantity
                rest[name] += [replace(each, quantity=left)] * (left > 0)
            else:
                begun[name].append(each)
    idle, hours = ((),) * (len(plant.periods) - 1), plant.toolroom_hours
    services = (k for k in plan.services if not k.period and hours.clock(k.start) < clock)
    return Plan({k: (tuple(own), *idle) for k, own in begun.items()}, {}, tuple(services)), rest


def repair(plant: Plant, failure: Failure, life: DrawnLife) -> Plant:
    """Makes the part new, and returns the plant with the repair as work that is not the plan's."""
    hours, teams = plant.timelines[failure.machine], Teams(plant)
    machines = {each.name: each for each in plant.machines}
    down, is_scarce = machines[failure.machine], teams_are_scarce(plant)
    start = max(down.busy, hours.hour(teams.first_free) * is_scarce)
    end = hours.end_of_regular(0, start, life.risk.hours(life.part))
    over = max(hours.clock(end, ending=True), failure.clock) + max(end - hours.hours, 0.0)
    life.restore(math.inf, over)
    if is_scarce:
        team = teams.book(Stop({}, team=down.held_team), hours.clock(start), over).team
        for each in (each for each in plant.machines if each.held_team == team):
            machines[each.name] = replace(each, held_team=None, held_until=0.0)
        down = replace(down, held_team=team, held_until=over)
    is_erased = down.setup_erased or bool(down.setup and not down.keeps_setup)
    machines[down.name] = replace(down, busy=end, setup_erased=is_erased)
    tools = (
        replace(k, condition=k.max, free_at=over) if (TOOLROOM, k.name) == failure.part else k
        for k in plant.tools
    )
    return replace(plant, machines=tuple(machines.values()), tools=tuple(tools))


def still_needed(work: Sequence[Activity], part: Component) -> list[Activity]:
    """Less the next job on a part that is new, if that keeps its limit without it."""
    stops = [(n, k) for n, k in enumerate(work) if isinstance(k, Stop) and part.name in k.jobs]
    condition = part.max
    for each in work[: stops[1][0] if stops[1:] else None]:
        if isinstance(each, Lot):
            condition = worn(part, condition, each.product, each.quantity)
    if not stops or condition < part.min:
        return list(work)
    place, stop = stops[0]
    others = {name: steps for name, steps in stop.jobs.items() if name != part.name}
    return [*work[:place], *[replace(stop, jobs=others)] * bool(others), *work[place + 1 :]]


def _units_by(plant: Plant, work: Timed, lot: Lot, clock: float) -> float:
    if clock >= work.end or clock <= work.start:
        return lot.quantity * (clock >= work.end)
    hours = plant.timelines[work.place].hour(clock) - lot.start
    return lot.quantity * hours / (lot.end - lot.start)


def _first_units(plant: Plant, work: Timed, lot: Lot, units: float) -> Lot:
    """In whole batches."""
    routing = replace(routing_of(plant, work, lot), min_lot=0.0)
    if (made := routing.smallest_lot(units)) > lot.quantity * (1 - 1e-9):
        return lot
    return replace(lot, quantity=made, end=lot.start + made * routing.time_per_unit)
