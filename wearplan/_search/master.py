"""The master schedule: the coarse level above the plan."""

from dataclasses import replace

from wearplan._checker.check import check_master
from wearplan._domain.calendar import WorkingTime
from wearplan._domain.plan import Plan
from wearplan._domain.plant import Component, Plant
from wearplan._domain.solution import MasterLot, MasterSchedule, Options
from wearplan._domain.units import Units, tidy
from wearplan._search.refusals import refuse_bad_options, refuse_too_large
from wearplan._search.search import Search
from wearplan._search.subproblem import point_of
from wearplan._simulation.state import going_on
from wearplan._simulation.stepper import units_until
from wearplan.models.build import master_model
from wearplan.models.decode import job_counts, lots_of, shortfall_of


def master_schedule(plant: Plant, options: Options) -> MasterSchedule:
    refuse_bad_options(options)
    refuse_too_large(plant)
    left_out = tuple(rule for rule, is_used in _finer_rules(plant).items() if is_used)
    plant, units = _coarse(going_on(plant)), Units.of(plant)
    search = Search(units.restate(plant), options)
    model = master_model(search.plant)
    idle = point_of(search, model, {})
    answer = search.ask(model.matrix, search.effort(), idle.values if idle else None).answer
    values = answer.values if answer.values is not None or idle is None else idle.values
    if values is None:
        raise RuntimeError("The solver found no master schedule in the time allowed.")
    lots = [
        MasterLot(machine, product, period + 1, tidy(quantity * units.products[product]))
        for (machine, period), here in lots_of(model, values, at_least=1e-9).items()
        for product, quantity in here.items()
    ]
    shortfall = units.restore(Plan({}, shortfall_of(model, values))).shortfall
    schedule = check_master(plant, lots, job_counts(model, values), shortfall)
    bound = min(max(answer.bound * units.money, 0.0), schedule.cost)
    return replace(schedule, lower_bound=bound, seconds=search.budget.elapsed, left_out=left_out)


def _finer_rules(plant: Plant) -> dict[str, bool]:
    machines = plant.machines
    return {
        "tools": bool(plant.tools),
        "overtime and optional shifts": any(time.extras for m in machines for time in m.calendar),
        "jobs by the calendar": any(part.recurs for m in machines for part in m.components),
        "pins": any(each.pin for each in plant.commitments),
        "late costs": any(each.book and each.book.is_priced for each in plant.products),
    }


def _coarse(plant: Plant) -> Plant:
    machines = tuple(
        replace(
            each,
            calendar=tuple(map(_regular, each.calendar, each.busy_hours)),
            busy=0.0,
            routings={name: replace(routing, tool=None) for name, routing in each.routings.items()},
            components=tuple(map(_as_whole_lives, each.components)),
            stop_timing="sum",
        )
        for each in plant.machines
    )
    products = tuple(replace(each, book=None) for each in plant.products)
    plant = replace(plant, value_condition=False, work_spans_periods=False)
    return replace(plant, products=products, machines=machines, tools=())


def _regular(time: WorkingTime, busy: float) -> WorkingTime:
    return WorkingTime(time.regular_after(busy), time.windows)


def _as_whole_lives(part: Component) -> Component:
    """Steps are counted as the full maintenances they add up to, and bands by their mean rate."""
    steps = part.span / part.step if part.step else 1
    wear = {k: (part.span / units_until(part, part.max, k, part.min),) for k in part.wear}
    return replace(
        part, time=steps * part.time, cost=steps * part.cost, wear=wear, step=None, breakpoints=()
    )
