"""The preventive baseline: a shop that reads its counters at every setup."""

from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from wearplan._domain.plan import Activity, Lot, Plan, Setup, Stop, Work
from wearplan._domain.plant import Component, Machine, Plant
from wearplan._simulation.stepper import units_until, worn
from wearplan._simulation.steps import EPSILON, restored, steps_that_fit


def serviced_at_setups(plant: Plant, wear_free: Plan) -> Work:
    """Adds a job before each setup whose run a part would not last.

    Where a run outlasts a part even so, the simulation stops at the limit.
    """
    return {each.name: _with_jobs(each, wear_free.work[each.name]) for each in plant.machines}


def _with_jobs(
    machine: Machine, periods: Sequence[Sequence[Activity]]
) -> tuple[tuple[Activity, ...], ...]:
    work = [(period, each) for period, own in enumerate(periods) for each in own]
    activities = [each for _, each in work]
    jobs: list[dict[str, int]] = [{} for _ in work]
    for part in machine.components:
        for place, steps in _jobs_on(part, activities):
            jobs[place][part.name] = steps
    at_once = machine.max_parallel if machine.stop_timing != "sum" else None
    requests: list[list[Activity]] = [[] for _ in periods]
    for (period, activity), due in zip(work, jobs, strict=True):
        waiting = iter(due.items())
        while together := dict(islice(waiting, at_once)):
            requests[period].append(Stop(together))
        requests[period].append(activity)
    return tuple(map(tuple, requests))


def _jobs_on(part: Component, activities: Sequence[Activity]) -> Iterator[tuple[int, int]]:
    """The place of each setup at which the part is serviced, and the steps."""
    condition = part.condition
    for place, each in enumerate(activities):
        if isinstance(each, Stop) and part.name in each.jobs:
            condition = restored(part, condition, each.jobs[part.name])
        elif isinstance(each, Lot):
            condition = _after_lot(part, condition, each)
        elif isinstance(each, Setup) and condition < part.max - EPSILON:
            units = _units_of_run(part, islice(activities, place + 1, None))
            lasts = worn(part, condition, each.product, units) >= part.min - EPSILON
            if not lasts and (steps := steps_that_fit(part, condition)):
                condition = restored(part, condition, steps)
                yield place, steps


def _units_of_run(part: Component, later: Iterator[Activity]) -> float:
    """Up to the next setup, or to a booked job on the part."""

    def goes_on(each: Activity) -> bool:
        return isinstance(each, Lot) or (isinstance(each, Stop) and part.name not in each.jobs)

    return sum(each.quantity for each in takewhile(goes_on, later) if isinstance(each, Lot))


def _after_lot(part: Component, condition: float, lot: Lot) -> float:
    units = lot.quantity
    if worn(part, condition, lot.product, units) < part.min - EPSILON:
        units -= units_until(part, condition, lot.product, part.min)
        condition = restored(part, part.min, steps_that_fit(part, part.min))
        life = units_until(part, condition, lot.product, part.min)
        units = units % life or life
    return worn(part, condition, lot.product, units)
