"""The previous plan's rows: how far each should have got by a moment, and what is left of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from wearplan._domain.calendar import Timeline
from wearplan._domain.outcome import PreviousPlan, ScheduleRow
from wearplan._domain.plan import Activity, Lot, Setup, Stop, Work
from wearplan._domain.plant import Machine, Routing
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly import spans
from wearplan._input.assembly.context import HOUR, INSTANT, SECOND, Assembly
from wearplan._input.assembly.memo import Memo
from wearplan._input.assembly.spans import Span

Routings = Mapping[str, Mapping[str, Routing]]  # by machine and product


@dataclass(frozen=True, eq=False)
class PlannedRow:
    """A row of the previous plan. Its hours are working hours since that plan's start."""

    row: ScheduleRow
    timeline: Timeline  # its machine's, as planned
    plan_start: float
    first_hour: float
    last_hour: float
    end: float  # when it and everything before it is over
    downtime: list[Span]  # as it is known now
    lot_multiple: float
    is_resumed: bool  # it is the rest of what was under way when that plan began
    last_logged: float  # its machine's last logged lot or, for a job, its component's last job

    @property
    def start(self) -> float:
        """When it was to begin."""
        return self.row.start_at.timestamp()

    @property
    def is_logged(self) -> bool:
        """Whether it is a job that the log has, though it may be stamped before its planned end."""
        return self.row.kind == "maintenance" and self.last_logged > self.start - SECOND

    def hour(self, moment: float) -> float:
        """The working hours that have passed by a moment."""
        return self.timeline.hour((moment - self.plan_start) / HOUR)

    def hours_for(self, units: float) -> float:
        """The hours that so many units of a lot take."""
        return (self.last_hour - self.first_hour) * units / (self.row.quantity or 1.0)

    def in_extras(self, first: float, last: float) -> float:
        """The hours of overtime and optional shifts between two hours."""
        periods = zip(self.timeline.passed, self.timeline.calendar, strict=True)
        extras = ((at + a, at + b) for at, time in periods for _, a, b in time.extra_spans())
        return spans.length(spans.within(extras, first, last))

    def works(self, first: float, last: float) -> float:
        """The hours that it works between two of its hours."""
        return max(last - first - (self.in_extras(first, last) if self.row.rest_hours else 0), 0.0)

    def units_by(self, moment: float, *, nearest: bool = False) -> float:
        """How far a lot should have got: pro rata in working hours, and in whole multiples."""
        quantity, hours = self.row.quantity or 0.0, self.last_hour - self.first_hour
        if moment >= self.end or hours <= 0:
            return quantity * (moment >= self.end)
        units = quantity * min(max((self.hour(moment) - self.first_hour) / hours, 0.0), 1.0)
        if self.lot_multiple:
            return self.lot_multiple * math.floor(units / self.lot_multiple + nearest / 2 + 1e-9)
        return units

    def made(self, since: float, until: float) -> float:
        """The units of a lot made between two moments; none in downtime the plan did not know."""
        running = spans.without([(since, until)], self.downtime if self.is_interrupted() else [])
        # A batch that was logged a little before its planned end is not made again at that end.
        logged = self.units_by(self.last_logged, nearest=True)
        return sum(
            max(self.units_by(end), logged) - max(self.units_by(start), logged)
            for start, end in running
        )

    def resumes_at(self, moment: float) -> float:
        """The hour at which what is left of it begins, if a part-made batch is lost."""
        made = self.units_by(moment) if self.row.kind == "lot" else 0.0
        return self.first_hour + self.hours_for(made)

    def is_interrupted(self, by: float = math.inf) -> bool:
        """Whether its machine was down in its hours, up to a moment."""
        lost = [(self.hour(start), self.hour(end)) for start, end in self.downtime]
        last = min(self.last_hour, self.hour(by))
        return spans.length(spans.within(lost, self.first_hour, last)) > 1e-6


def planned_rows(
    previous: PreviousPlan,
    memo: Memo,
    downtime: Mapping[str, list[Span]],
    routings: Routings,
    last_logged: Mapping[tuple[str, str | None], float],
) -> Iterator[PlannedRow]:
    """Each machine's rows in their order."""
    timelines = {name: Timeline(previous.periods, own) for name, own in memo.calendars.items()}
    end: dict[str, float] = defaultdict(lambda: -math.inf)
    for row in sorted(previous.schedule, key=lambda row: (row.period, row.position)):
        machine, passed = row.machine, timelines[row.machine].passed[row.period - 1]
        # Work that takes no time at a period's very start still belongs to that period.
        earliest = previous.periods[row.period - 1].start.timestamp() + INSTANT
        ends = max(row.end_at.timestamp(), earliest)
        end[machine] = ends if machine == TOOLROOM else max(end[machine], ends)
        routing = routings.get(machine, {}).get(row.product or "")
        yield PlannedRow(
            replace(row, tool=routing.tool) if routing else row,
            timelines[machine],
            previous.periods[0].start.timestamp(),
            passed + row.start_hour,
            passed + row.end_hour,
            end[machine],
            spans.within(downtime[machine], row.start_at.timestamp(), ends),
            routing.lot_multiple if routing else 0.0,
            row.period == 1 and row.position <= memo.under_way.get(machine, 0),
            last_logged.get((machine, row.component), -math.inf),
        )


def activities_left(
    assembly: Assembly, machine: Machine, rows: Iterable[PlannedRow]
) -> Iterator[tuple[PlannedRow, Activity]]:
    """What is not over when period 1 starts and can still be done, each with its first row."""
    now, teams = assembly.start, assembly.settings.maintenance.teams
    parts = {part.name for part in machine.components}
    left = (
        each
        for each in rows
        if each.end > now
        and not each.is_logged
        and (each.row.component in parts or each.row.product in machine.routings)
    )
    for _, (first, *others) in groupby(left, lambda each: (each.row.period, each.row.position)):
        row, start, overtime = first.row, first.resumes_at(now), not first.row.rest_hours
        if row.product is None:
            jobs = {k.row.component or "": round(k.row.quantity or 1) for k in (first, *others)}
            yield first, Stop(jobs, start, teams and min(row.team or 1, teams), overtime=overtime)
        elif row.kind == "setup":
            yield first, Setup(row.product, start, overtime=overtime)
        elif (units := (row.quantity or 0.0) - first.units_by(now)) > 1e-9:
            yield first, Lot(row.product, units, start, overtime=overtime)


def shared_work(
    assembly: Assembly,
    previous: PreviousPlan | None,
    rows: Mapping[str, Sequence[PlannedRow]],
    machines: Iterable[Machine],
) -> Work:
    """What is left of the previous plan, in the leading periods of this horizon that it has too."""
    starts = {period.start.timestamp() for period in assembly.periods}
    earlier = {
        period.end.timestamp(): number
        for number, period in enumerate(previous.periods if previous else (), 1)
        if period.start.timestamp() <= assembly.start or period.start.timestamp() in starts
    }
    ends = (period.end.timestamp() for period in assembly.periods)
    numbers = [earlier[end] for end in takewhile(earlier.__contains__, ends)]
    work = {}
    for machine in machines if numbers else ():
        periods: dict[int, list[Activity]] = {number: [] for number in numbers}
        left = list(activities_left(assembly, machine, rows[machine.name]))
        gone = left[0][0].hour(assembly.start) if left else 0.0
        if left and not machine.under_way:  # What has begun and does not go on starts again.
            gone = min(gone, left[0][1].start)
        for (_, whole), begun in zip(left, machine.under_way, strict=False):
            if isinstance(whole, Lot) and isinstance(batch := begun.activity, Lot):
                rest = replace(whole, quantity=whole.quantity - batch.quantity, start=begun.hours)
                periods[numbers[0]] += [rest] if rest.quantity > batch.quantity / 2 else []
        for each, activity in left[len(machine.under_way) :]:
            if each.row.period <= numbers[0]:
                periods[numbers[0]].append(replace(activity, start=max(activity.start - gone, 0.0)))
            elif each.row.period in periods:
                periods[each.row.period].append(replace(activity, start=each.row.start_hour))
        work[machine.name] = tuple(map(tuple, periods.values()))
    return work
