"""Jobs by the calendar that cannot be on time, such as several that are overdue at once."""

from dataclasses import replace

from wearplan._domain.calendar import Recurrence, Timeline
from wearplan._domain.plan import Plan, Stop
from wearplan._domain.plant import Machine, Plant
from wearplan._domain.units import Units
from wearplan._simulation.run import AS_NEEDED, Simulation
from wearplan._simulation.state import going_on

_ROOM = 1.5  # times the delay in an idle plant, since production gets in the way too


def with_keepable_dates(plant: Plant) -> Plant:
    """Where an idle plant would be late with a job, all jobs in that place get grace for it."""
    parts = (part for machine in plant.machines for part in machine.components)
    if not any(each.recurs for each in parts) and not any(each.recurs for each in plant.tools):
        return plant
    idle = going_on(plant)
    done = Simulation(Units.of(idle).restate(idle)).run_as_promised({}, AS_NEEDED).plan
    late = {machine.name: _delay_on(idle, machine, done) for machine in idle.machines}
    if plant.teams:  # Whoever comes first has the team.
        late = dict.fromkeys(late, max(late.values(), default=0.0))
    in_the_toolroom = max(
        (_delay_of_a_tool(idle, each.name, done) for each in idle.tools), default=0
    )
    return replace(
        plant,
        machines=tuple(_machine_with(each, late[each.name]) for each in plant.machines),
        tools=tuple(replace(t, recurs=_with_grace(t.recurs, in_the_toolroom)) for t in plant.tools),
    )


def _machine_with(machine: Machine, delay: float) -> Machine:
    parts = (replace(each, recurs=_with_grace(each.recurs, delay)) for each in machine.components)
    return replace(machine, components=tuple(parts)) if delay else machine


def _with_grace(recurs: Recurrence | None, delay: float) -> Recurrence | None:
    if recurs is None or delay <= recurs.grace + 1e-5:
        return recurs
    return replace(recurs, grace=_ROOM * delay)


def _delay_on(plant: Plant, machine: Machine, plan: Plan) -> float:
    hours, delay = plant.timelines[machine.name], 0.0
    for part in machine.components:
        starts = [
            hours.passed[period] + each.start
            for period, activities in enumerate(plan.work[machine.name])
            for each in activities
            if isinstance(each, Stop) and part.name in each.jobs
        ]
        delay = max(delay, _delay(plant, part.recurs, hours, starts))
    return delay


def _delay_of_a_tool(plant: Plant, name: str, plan: Plan) -> float:
    hours, tool = plant.toolroom_hours, next(each for each in plant.tools if each.name == name)
    starts = [hours.passed[each.period] + each.start for each in plan.services if each.tool == name]
    return _delay(plant, tool.recurs, hours, starts)


def _delay(plant: Plant, recurs: Recurrence | None, hours: Timeline, starts: list[float]) -> float:
    """The most working hours by which one of these jobs, or the one after them, is late."""
    if recurs is None:
        return 0.0
    dues = [plant.clock(recurs.due), *(plant.next_due(recurs, hours.clock(at)) for at in starts)]
    return max(at - hours.hour(due) for at, due in zip([*starts, hours.hours], dues, strict=True))
