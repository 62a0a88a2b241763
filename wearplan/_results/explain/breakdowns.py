"""The breakdowns to expect under each plan, and how parts and tools fare in the chosen one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from wearplan._domain.lives import FEW_FAILURES, Life, PartRisk, Risks, Scatter
from wearplan._domain.names import counted
from wearplan._domain.outcome import ScheduleRow
from wearplan._domain.outlook import Breakdowns, LifeRow, Outlook, PartOutlook
from wearplan._domain.plant import Component, Plant, Routing
from wearplan._domain.reliability import Distribution, expected_failures
from wearplan._domain.solution import Solution
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.uses import as_component, use_of, uses_by_tool
from wearplan._results.wording import figure
from wearplan._simulation.stepper import units_until, worn
from wearplan._simulation.steps import EPSILON, restored

_DAY = 86_400  # seconds
_FARTHEST = 3650  # days; no date is told beyond this
_SLIVER = 0.01  # of a life; a part with less left is worn out

_Place = tuple[str, str | None]  # a machine, or the toolroom and a tool


def look_ahead(plant: Plant, unlimited: Plant, risks: Risks, solution: Solution) -> Outlook:
    """`plant` is what was planned, and `unlimited` has its parts as they really wear."""
    parts = list(_parts(plant, unlimited, risks))
    breakdowns, outlooks = {}, []
    for approach, result in solution.results.items():
        work = _work(result.outcome.schedule)
        counts = [each.expected(work[each.place], approach == "reactive") for each in parts]
        pairs = list(zip(parts, counts, strict=True))
        cost = sum(count * each.risk.cost(each.real) for each, count in pairs)
        breakdowns[approach] = Breakdowns(float(sum(counts)), float(cost))
        if approach == "integrated":
            outlooks = [each.outlook(work[each.place], count) for each, count in pairs]
    outlooks.sort(key=lambda row: (-round(row.chance or 0, 3), row.stop_at is None, row.stop_at))
    lives = (each.life_row() for each in parts if each.risk.is_managed)
    return Outlook(tuple(lives), tuple(outlooks), breakdowns)


def _parts(plant: Plant, unlimited: Plant, risks: Risks) -> Iterator["_AgeingPart"]:
    for machine, planned in zip(unlimited.machines, plant.machines, strict=True):
        name, routings = machine.name, machine.routings
        for real, limited in zip(machine.components, planned.components, strict=True):
            risk = risks[name, real.name]
            yield _AgeingPart(unlimited, (name, None), routings, real, limited, risk)
    uses, counted_uses = (
        uses_by_tool({machine.name: machine.routings for machine in each.machines})
        for each in (unlimited, plant)
    )
    for tool, planned_tool in zip(unlimited.tools, plant.tools, strict=True):
        own, place = uses[tool.name], (TOOLROOM, tool.name)
        real, limited = as_component(tool, own), as_component(planned_tool, counted_uses[tool.name])
        yield _AgeingPart(unlimited, place, own, real, limited, risks[place])


def _work(schedule: Sequence[ScheduleRow]) -> Mapping[_Place, list[ScheduleRow]]:
    """Of each machine, and of each tool, for which a lot's product is its use."""
    work: defaultdict[_Place, list[ScheduleRow]] = defaultdict(list)
    for row in schedule:
        work[row.machine, None].append(row)
    for row in sorted((r for r in schedule if r.tool), key=lambda row: row.start_at.timestamp()):
        use = row.product and use_of(row.machine, row.product)
        work[TOOLROOM, row.tool].append(replace(row, product=use))
    return work


@dataclass
class _JobInterval:
    """A part's use from period 1's start or a job, to the next job or the horizon's end."""

    left: float  # points above min at its start
    is_first: bool = False
    age: float = 0.0
    points: float = 0.0


@dataclass(frozen=True)
class _AgeingPart:
    plant: Plant
    place: _Place
    routings: Mapping[str, Routing]
    real: Component
    limited: Component
    risk: PartRisk

    @property
    def _is_inspection(self) -> bool:
        """Nothing wears it, so it has only a date."""
        wears = any(
            any(rates) for each in (self.real, self.limited) for rates in each.wear.values()
        )
        return bool(self.real.recurs) and not (wears or self.risk.life or self.risk.scatter)

    def expected(self, work: Sequence[ScheduleRow], to_failure: bool) -> float:
        if not (self.risk.life or self.risk.scatter or to_failure):
            return 0.0
        total = 0.0
        for each in self._intervals(work, to_failure):
            wears_out = math.ceil((each.points - each.left) / self.real.span - EPSILON)
            certain = max(wears_out, 0) if to_failure and not self.risk.scatter else 0
            course = self._course(each)
            total += max(expected_failures(*course) if course else 0.0, certain)
        return total

    def outlook(self, work: Sequence[ScheduleRow], expected: float) -> PartOutlook:
        chance = None
        if course := self._course(next(self._intervals(work, False))):
            first, since, until, _ = course
            chance = first.chance(until, since)
        stops = (row.start_at for row in work if row.component == self.real.name)
        return PartOutlook(
            machine=self.place[0],
            component=self.real.name,
            condition=None
            if self._is_inspection
            else min(self.real.condition, self.limited.condition),
            runs_out_at=self._runs_out(work),
            stop_at=next(stops, None),
            chance=chance,
            expected_breakdowns=expected,
            basis="It goes by the calendar." if self._is_inspection else _basis(self.risk),
        )

    def life_row(self) -> LifeRow:
        risk, life = self.risk, self.risk.life
        seen = risk.failures, risk.suspensions
        names, reserve = (self.place[0], self.real.name), self.limited.min - self.real.min
        if not life:
            if not risk.scatter:
                return LifeRow(*names, "none", *seen)
            return LifeRow(*names, "sensor", *seen, risk.by_sensor(self.real), reserve)
        return LifeRow(
            *names,
            life.source,
            *seen,
            risk=life.planned and round(life.weibull.chance(life.planned), 12),
            reserve=reserve if risk.scatter else None,
            age_unit=life.unit,
            age=life.age,
            shape=life.weibull.shape,
            scale=life.weibull.scale,
            shape_low=life.shape_low,
            shape_high=life.shape_high,
            planned_life=life.planned,
        )

    def _intervals(self, work: Sequence[ScheduleRow], to_failure: bool) -> Iterator[_JobInterval]:
        """Where a part runs `to_failure`, only its booked and its dated jobs are done."""
        part, life = self.real, self.risk.life
        own = (self.place[0], part.name)
        booked = {c.period + 1 for c in self.plant.commitments if (c.machine, c.component) == own}
        condition, began = part.condition, self.plant.periods[0].start
        interval = _JobInterval(condition - part.min, is_first=True)
        for row in work:
            if row.kind == "lot" and row.product and row.quantity:
                after = worn(part, condition, row.product, row.quantity)
                interval.points, condition = interval.points + condition - after, after
                if life:
                    interval.age += row.quantity * life.age_a_unit(self.routings[row.product])
            elif row.component == part.name:
                condition = restored(part, condition, row.quantity or 1)
                is_dated = part.recurs and interval.points < interval.left - _SLIVER * part.span
                if not to_failure or row.period in booked or is_dated:
                    booked.discard(row.period)
                    yield self._ended(interval, began, row.start_at)
                    interval, began = _JobInterval(condition - part.min), row.end_at
        yield self._ended(interval, began, self.plant.periods[-1].end)

    def _ended(self, interval: _JobInterval, start: datetime, end: datetime) -> _JobInterval:
        if self.risk.life and self.risk.life.unit == "days":
            interval.age = max(end.timestamp() - start.timestamp(), 0.0) / _DAY
        return interval

    def _course(
        self, interval: _JobInterval
    ) -> tuple[Distribution, float, float, Distribution] | None:
        """The part's life, its ages at both ends of the interval, and the life of a new one."""
        if life := self.risk.life:
            since = life.age if interval.is_first else 0.0
            return life.weibull, since, since + interval.age, life.weibull
        if not (scatter := self.risk.scatter):
            return None
        new = scatter.of_new(self.real.span)
        if not interval.is_first:
            return scatter.of_new(interval.left), 0.0, interval.points, new
        return (
            scatter.of_running(interval.left),
            scatter.unseen,
            scatter.unseen + interval.points,
            new,
        )

    def _runs_out(self, work: Sequence[ScheduleRow]) -> datetime | None:
        """When it reaches its limit or its date. Past the horizon, wear goes on at its mean."""
        days = self._days_until_min(work)
        if recurs := self.limited.recurs:
            days = min(days, self.plant.clock(recurs.due) / 24)
        return None if abs(days) > _FARTHEST else self.plant.moment(24 * days)

    def _days_until_min(self, work: Sequence[ScheduleRow]) -> float:
        part, condition = self.limited, self.limited.condition
        for row in work:
            if row.kind == "lot" and row.product and row.quantity:
                share = units_until(part, condition, row.product, part.min) / row.quantity
                if share <= 1 + EPSILON:
                    hour = row.start_hour + min(share, 1) * (row.end_hour - row.start_hour)
                    hours = self.plant.timelines[row.machine]
                    return hours.clock(hours.passed[row.period - 1] + hour, ending=share > 0) / 24
                condition = worn(part, condition, row.product, row.quantity)
        if condition >= part.condition:
            return math.inf
        horizon = self.plant.horizon.length / 24
        return horizon * (part.condition - part.min) / (part.condition - condition)


def _basis(risk: PartRisk) -> str:
    """How good the knowledge of a part's life is, in plain words."""
    if risk.life:
        return _of_life(risk.life, risk.failures, risk.failures + risk.suspensions)
    return _of_scatter(risk.scatter) if risk.scatter else "Unknown: its wear is taken as exact."


def _of_life(life: Life, failures: int, lives: int) -> str:
    typical = f"half fail by {figure(life.weibull.age_by(0.5), 3)} {life.unit}"
    if life.source == "given":
        verdict = f"Given: {typical}."
    elif life.source == "assumed":
        verdict = f"A cautious guess: only {failures or 'none'} of {lives:,} lives failed."
    else:
        is_narrow = (life.shape_high or math.inf) < 1.7 * (life.shape_low or 0)
        grade = "Rough" if failures < FEW_FAILURES else "Good" if is_narrow else "Fair"
        verdict = f"{grade}: {counted(failures, 'failure')} in {lives:,} lives; {typical}."
    return verdict + " Maintenance by age does not pay." * (life.weibull.shape <= 1)


def _of_scatter(scatter: Scatter) -> str:
    error = f"{math.sqrt(scatter.variance):.0%}"
    if scatter.lives < 3:
        verdict = f"A guess: too few lives were measured, so about {error} off is assumed."
    else:
        grade = "Rough" if scatter.variance > 0.15**2 else "Fair" if scatter.freedom < 8 else "Good"
        verdict = f"{grade}: {scatter.lives:,} measured lives were about {error} off the rates."
    if faster := round(scatter.pace - 1, 2):
        verdict += f" This one wears {abs(faster):.0%} {'faster' if faster > 0 else 'slower'}."
    return verdict
