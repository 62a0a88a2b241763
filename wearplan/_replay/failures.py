"""Random failures on the floor.

The floor knows no chance, and one kind of job. So it is given each part that may fail as one that
never wears, with a twin whose job is the breakdown. Its work is then followed part by part, and is
carried out anew with a stop for the twin at the first failure, until none is left.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace

from wearplan._domain.findings import refusal
from wearplan._domain.lives import Risks, full_job
from wearplan._domain.plan import Activity, Lot, Plan, Stop
from wearplan._domain.plant import Component, Machine, Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._input.lives.limits import limited_machine
from wearplan._replay.fate import TWIN, Activities, Failure, Fate, cut
from wearplan._replay.tool_failures import ToolFailures
from wearplan._simulation.stepper import worn

_MOST_FAILURES = 500  # of a machine in a period
_ROOM = 1000  # spans, for the steps of a part that never wears

FirstPeriod = Mapping[str, Activities]  # by machine


@dataclass(frozen=True)
class Damage:
    """What the failures of a period came to."""

    breakdowns: int = 0
    cost: float = 0.0
    unfinished: int = 0  # of their stops, those that run on into the next period


class Failures:
    """The parts and tools that a plant states a risk for, along one approach's way."""

    def __init__(self, plant: Plant, risks: Risks, seed: int) -> None:
        self._risks = risks
        self._fates = {
            machine.name: {
                part.name: Fate(part, risk, (seed % 2**64, number, place))
                for place, part in enumerate(machine.components)
                if (risk := risks[machine.name, part.name]).is_managed
            }
            for number, machine in enumerate(plant.machines)
        }
        self._tools = ToolFailures(plant, risks, seed % 2**64)
        self._down = dict.fromkeys(self._fates, 0.0)  # the hours that a repair still takes

    @property
    def risks(self) -> Risks:
        return {**self._risks, **{key: fate.known for key, fate in self._each()}}

    @property
    def worth(self) -> dict[tuple[str, str], float]:
        return {key: fate.worth for key, fate in self._each()}

    def opened(self, plant: Plant) -> Plant:
        """With these parts as they now stand, and without the hours of unfinished repairs."""
        machines = {each.name: self._standing(each) for each in plant.machines}
        calendars = {each.name: each.calendar for each in plant.machines}
        commitments = (
            each
            for each in plant.commitments
            if machines[each.machine].calendar[each.period] == calendars[each.machine][each.period]
        )
        plant = replace(plant, machines=tuple(machines.values()), commitments=tuple(commitments))
        return self._tools.opened(plant)

    def for_the_floor(self, actual: Plant, limited: Plant | None) -> Plant:
        """`limited` is the plant that was planned; None where everything runs to failure."""
        plant = self._tools.for_the_floor(actual, limited)
        return replace(plant, machines=tuple(map(self._with_twins, plant.machines)))

    def strike(
        self, actual: Plant, plan: Plan, floor: Callable[[FirstPeriod], Plan]
    ) -> tuple[Plan, Damage]:
        """What becomes of the work of period 1. `floor` carries out wishes. Ends the period."""
        struck: dict[str, list[Failure]] = {each.name: [] for each in actual.machines}
        stuck: dict[str, Failure] = {}
        while changes := (
            dict(_without_room(plan, struck, stuck))
            or dict(self._repairs(actual, plan, struck, stuck))
        ):
            plan = floor({name: changes.get(name, own[0]) for name, own in plan.work.items()})
        self._end_period(actual, plan, stuck)
        fates = [each.fate for own in struck.values() for each in own]
        cost = sum((each.risk.cost(each.part) for each in fates), 0.0)
        return plan, Damage(len(fates), cost, len(stuck))

    def _repairs(
        self,
        actual: Plant,
        plan: Plan,
        struck: Mapping[str, list[Failure]],
        stuck: Mapping[str, Failure],
    ) -> Iterator[tuple[str, Activities]]:
        """New wishes for each machine that has a further failure."""
        machines, days = {each.name: each for each in actual.machines}, _days(actual)
        running = (m for m in actual.machines if self._fates[m.name] and m.name not in stuck)
        found = [f for m in running if (f := self._next_failure(m, plan.work[m.name][0], days))]
        if self._tools.fates:  # What one machine does to a tool changes its life on the next.
            found += self._tools.next_failures(actual, plan, stuck.values())
            found = sorted(found, key=lambda f: machines[f.machine].calendar[0].clock(f.hour))[:1]
        for failure in found:
            struck[name := failure.machine].append(failure)
            if len(struck[name]) > _MOST_FAILURES:
                raise refusal(
                    f"{failure.fate.part.name} on {name} fails over {_MOST_FAILURES} times in "
                    "one period. Check that its life is in the unit of its `age`."
                )
            later = self._still_needed(machines[name], failure)
            yield name, (*failure.before, failure.repair, *later)

    def _next_failure(self, machine: Machine, work: Activities, days: float) -> Failure | None:
        def failure(name: str, *split: *tuple[Activities, Activities, float]) -> Failure:
            return Failure(machine.name, self._fates[machine.name][name], TWIN + name, *split)

        fates = {name: copy(fate) for name, fate in self._fates[machine.name].items()}
        parts, time = {part.name: part for part in machine.components}, machine.calendar[0]
        first = max(
            (place + 1 for place, each in enumerate(work) if _is_breakdown(each)), default=0
        )
        _follow(machine, fates, work[:first], days)
        for place in range(first, len(work) + 1):
            each = work[place] if place < len(work) else None
            name = min(fates, key=lambda name: fates[name].days_left)
            left = fates[name].days_left
            hour = time.hour(24 * left) if left < days else math.inf
            if hour < math.inf and (each is None or hour <= each.start):
                return failure(name, work[:place], work[place:], hour)
            if isinstance(each, Lot):
                routing = machine.routings[each.product]
                lasts = {n: f.units_left(parts[n], each.product, routing) for n, f in fates.items()}
                if routing.time_per_unit:
                    lasts[name] = min(lasts[name], (hour - each.start) / routing.time_per_unit)
                name = min(lasts, key=lasts.__getitem__)
                if lasts[name] < each.quantity:
                    return failure(name, *cut(work, place, routing, lasts[name]))
            _follow(machine, fates, work[place : place + 1], days)
        return None

    def _still_needed(self, machine: Machine, failure: Failure) -> Activities:
        """The later work, less the failed part's next job if the new one lasts without it."""
        name, work = failure.twin.removeprefix(TWIN), list(failure.after)
        jobs = [at for at, each in enumerate(work) if isinstance(each, Stop) and name in each.jobs]
        if not jobs:
            return failure.after
        limited = limited_machine(machine, self.risks).components
        part = next(each for each in limited if each.name == name)
        condition = part.max
        for each in work[: jobs[1] if jobs[1:] else None]:
            if isinstance(each, Lot):
                condition = worn(part, condition, each.product, each.quantity)
        if condition >= part.min and isinstance(stop := work[jobs[0]], Stop):
            others = {other: steps for other, steps in stop.jobs.items() if other != name}
            work[jobs[0] : jobs[0] + 1] = [replace(stop, jobs=others)] if others else []
        return tuple(work)

    def _end_period(self, actual: Plant, plan: Plan, stuck: Mapping[str, Failure]) -> None:
        days = _days(actual)
        self._tools.end_period(actual, plan)
        for machine in actual.machines:
            _follow(machine, self._fates[machine.name], plan.work[machine.name][0], days)
            if unfinished := stuck.get(machine.name):
                fate = unfinished.fate
                fate.restore(full_job(fate.part), days)
                left = unfinished.hour + fate.risk.hours(fate.part) - machine.calendar[0].hours
                self._down[machine.name] += max(left, 0.0)
        for _, fate in self._each():
            fate.age += days * fate.by_calendar

    def go_on_repairing(self, plant: Plant) -> None:
        """For the first period of a plant that is not `opened`."""
        for machine in plant.machines:
            self._down[machine.name] = max(self._down[machine.name] - machine.calendar[0].hours, 0)

    def _standing(self, machine: Machine) -> Machine:
        fates, hours, calendar = self._fates[machine.name], self._down[machine.name], []
        for time in machine.calendar:
            calendar.append(time.after(hours) if hours > 0 else time)
            hours -= time.hours
        parts = (
            replace(part, condition=fates[part.name].condition) if part.name in fates else part
            for part in machine.components
        )
        return replace(machine, components=tuple(parts), calendar=tuple(calendar))

    def _with_twins(self, machine: Machine) -> Machine:
        """A failure asks for no minimum run, and waits for no micro period."""
        fates = self._fates[machine.name]
        twins = {TWIN + name: fate for name, fate in fates.items()} | self._tools.twins_on(machine)
        if not twins:
            return machine
        unworn = dict.fromkeys(machine.routings, (0.0,))
        parts = [
            replace(p, wear=unworn, breakpoints=(), condition=p.min, max=p.min + _ROOM * p.span)
            if p.name in fates
            else p
            for p in machine.components
        ]
        parts += [Component(k, f.risk.hours(f.part), 0.0, unworn) for k, f in twins.items()]
        return replace(
            machine,
            components=tuple(parts),
            routings={name: replace(each, min_lot=0.0) for name, each in machine.routings.items()},
            run_owes=0.0,
            micro_periods=None,
            max_parallel=machine.max_parallel or len(machine.components) or 1,
        )

    def _each(self) -> Iterator[tuple[tuple[str, str], Fate]]:
        for machine, fates in self._fates.items():
            yield from (((machine, name), fate) for name, fate in fates.items())
        yield from (((TOOLROOM, name), fate) for name, fate in self._tools.fates.items())


def _without_room(
    plan: Plan, struck: Mapping[str, list[Failure]], stuck: dict[str, Failure]
) -> Iterator[tuple[str, Activities]]:
    """A machine that cannot mend its last failure in the period ends its work there."""
    for name, failures in struck.items():
        mended = sum(map(_is_breakdown, plan.work[name][0]))
        if name not in stuck and mended < len(failures):
            del failures[mended + 1 :]
            stuck[name] = failures[-1]
            yield name, failures[-1].before


def _days(plant: Plant) -> float:
    return plant.periods[0].length / 24


def _follow(machine: Machine, fates: Mapping[str, Fate], work: Activities, days: float) -> None:
    parts = [(part, fates[part.name]) for part in machine.components if part.name in fates]
    for each in work:
        for part, fate in parts:
            if isinstance(each, Lot):
                fate.make(part, each.product, machine.routings[each.product], each.quantity)
            elif isinstance(each, Stop) and part.name in each.jobs:
                fate.restore(each.jobs[part.name], machine.calendar[0].clock(each.start) / 24)
            elif isinstance(each, Stop) and TWIN + part.name in each.jobs:
                day = machine.calendar[0].clock(each.start + fate.risk.hours(part)) / 24
                # On an idle machine, the floor does at once what is only due later.
                due = min(fate.days_left, days) if fate.by_calendar else 0.0
                fate.restore(full_job(part), max(day, due))


def _is_breakdown(activity: Activity) -> bool:
    return isinstance(activity, Stop) and any(name.startswith(TWIN) for name in activity.jobs)
