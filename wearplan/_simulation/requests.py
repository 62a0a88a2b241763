"""Shapes requests before they are simulated. Pins need no request."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wearplan._domain.plan import Activity, Lot, Setup, Stop, Work
from wearplan._domain.plant import Commitment, Machine, Plant
from wearplan._simulation.stepper import stop_hours

_Step = tuple[Activity, float]  # with the hours that it takes


def started_in_time(plant: Plant, work: Work) -> Work:
    """Requests for work that is listed by the period in which it should be over.

    Where a period cannot hold its work, the first setups, stops and batches move to the one before.
    """
    machines = (each for each in plant.machines if plant.spans(each) and each.name in work)
    return {**work, **{each.name: _pulled_forward(each, work[each.name]) for each in machines}}


def _pulled_forward(
    machine: Machine, work: Sequence[Sequence[Activity]]
) -> tuple[tuple[Activity, ...], ...]:
    periods, early, has_moved = [], list[_Step](), False
    for period, own in reversed([*enumerate(_with_setups(machine, work))]):
        time, steps = machine.calendar[period], own + early
        if early and isinstance(batch := early[-1][0], Lot):  # so that it is not over too soon
            steps[-1] = replace(batch, start=max(time.closes - early[-1][1], 0.0)), early[-1][1]
        lacking = sum(hours for _, hours in steps) - time.regular_after(machine.busy_hours[period])
        early = []
        while period and lacking > 1e-5 and steps and (step := _take_first(machine, steps)):
            early.append((step[0], min(step[1], lacking)))
            lacking, has_moved = lacking - step[1], True
        periods.append(tuple(each for each, _ in steps))
    return tuple(reversed(periods)) if has_moved else tuple(map(tuple, work))


def _with_setups(machine: Machine, work: Sequence[Sequence[Activity]]) -> Iterator[list[_Step]]:
    last, running = machine.setup, None if machine.setup_erased else machine.setup
    for activities in work:
        steps: list[_Step] = []
        for each in activities:
            if isinstance(each, Stop):
                steps.append((each, stop_hours(machine, each.jobs)))
                running = running if machine.keeps_setup else None
                continue
            if each.product != running:
                hours = machine.changeover(last, each.product).time
                if machine.during_setup and steps and isinstance(steps[-1][0], Stop):
                    hours = max(hours - steps[-1][1], 0.0)
                steps.append((each if isinstance(each, Setup) else Setup(each.product), hours))
                last = running = each.product
            if isinstance(each, Lot):
                steps.append((each, each.quantity * machine.routings[last or ""].time_per_unit))
        yield steps


def _take_first(machine: Machine, steps: list[_Step]) -> _Step | None:
    """Takes off what cannot be cut, if the steps begin with that."""
    first, hours = steps[0]
    if isinstance(first, Lot):
        routing = machine.routings[first.product]
        if not (batch := routing.batch_hours):
            return None
        if math.ceil(first.quantity / routing.lot_multiple - 1e-6) > 1:
            steps[0] = replace(first, quantity=first.quantity - routing.lot_multiple), hours - batch
            return Lot(first.product, routing.lot_multiple), batch
    steps.pop(0)
    return replace(first, start=0.0), hours


def with_commitments(plant: Plant, requests: Work, *, urgent: bool = False) -> Work:
    """Missing lots and stops go last in their period; if `urgent`, all promised ones go first."""
    periods = {
        machine.name: [list(each) for each in requests.get(machine.name, ())]
        for machine in plant.machines
    }
    for promise in (each for each in plant.commitments if not each.pin):
        own = periods[promise.machine]
        own += [[] for _ in range(promise.period + 1 - len(own))]
        activities = own[promise.period]
        missing = _missing(plant, promise, activities)
        if not urgent:
            activities += missing
            continue
        promised = [each for each in activities if _amount(promise, each)]
        activities[:] = promised + missing + [each for each in activities if each not in promised]
    return {name: tuple(map(tuple, own)) for name, own in periods.items()}


def with_stops_put_off(requests: Work, promises: Sequence[Commitment]) -> Work:
    """The stops that keep these promises each move one place later in their period."""
    periods = {name: [list(each) for each in own] for name, own in requests.items()}
    for promise in (each for each in promises if not each.pin):
        activities = periods[promise.machine][promise.period]
        for place in reversed(range(len(activities) - 1)):
            if promise.component and _amount(promise, activities[place]):
                activities.insert(place + 1, activities.pop(place))
    return {name: tuple(map(tuple, own)) for name, own in periods.items()}


def _amount(promise: Commitment, activity: Activity) -> float:
    if isinstance(activity, Lot) and activity.product == promise.product:
        return activity.quantity
    return activity.jobs.get(promise.component or "", 0) if isinstance(activity, Stop) else 0


def _missing(plant: Plant, promise: Commitment, activities: Sequence[Activity]) -> list[Activity]:
    lacking = promise.quantity - sum(_amount(promise, each) for each in activities)
    if lacking <= 1e-6:
        return []
    if promise.product is not None:
        return [Lot(promise.product, lacking)]
    machine = next(each for each in plant.machines if each.name == promise.machine)
    component = next(each for each in machine.components if each.name == promise.component)
    if component.step is None:
        return [Stop({component.name: 1})] * round(lacking)
    return [Stop({component.name: round(lacking)})]
