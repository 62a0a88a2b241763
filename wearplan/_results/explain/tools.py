"""Where a plan has each tool, and when it could not serve a machine. Times are clock hours."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from wearplan._domain.outcome import Outcome, ScheduleRow
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM, Tool
from wearplan._results import wording

_SLIVER = 1e-3  # hours or points; a row's moments are rounded to the second


@dataclass(frozen=True)
class Absence:
    start: float
    end: float
    place: str | None  # None: it is worn out, or held by work that is not the plan's
    state: str  # completes "the tool is"


class ToolDiary:
    """One tool's way through a plan."""

    def __init__(
        self, plant: Plant, tool: Tool, rows: list[ScheduleRow], benches: "_Benches"
    ) -> None:
        self.tool, self._plant, self._benches = tool, plant, benches
        self._rows = sorted(rows, key=lambda row: row.start_at.timestamp())

    def absences(self, machine: str, points: float) -> Iterator[Absence]:
        """When the machine cannot have it with that many points left."""
        yield from (each for each in self._holds if each.place != machine)
        if until := self.tool.free_at:
            yield Absence(0.0, until, None, f"in use until {self._moment(until)}")
        worn_at = 0.0 if self.tool.condition - self.tool.min < points - _SLIVER else None
        for row, left in zip(self._rows, self._left, strict=True):
            if row.kind == "maintenance" and worn_at is not None:
                yield self._worn_out(worn_at, self._plant.clock(row.start_at))
            if left >= points - _SLIVER:
                worn_at = None
            elif worn_at is None or row.kind != "setup":
                worn_at = self._plant.clock(row.end_at)
        if worn_at is not None:
            yield self._worn_out(worn_at, math.inf)

    def stays_on(self, machine: str, period: int) -> bool:
        """Whether nothing has taken it off that machine by the period's end."""
        rows = [row for row in self._rows if row.period <= period + 1]
        return not rows or rows[-1].machine == machine

    def spare(self, period: int) -> float:
        """The points at the period's end that no later lot needs."""
        spare = self.tool.condition - self.tool.min
        for row, left in zip(self._rows, self._left, strict=True):
            if row.period > period + 1 and row.kind == "maintenance":
                break
            spare = left
        return spare

    def why_unserviced(self, period: int) -> str | None:
        """Why no further service could give it more than those points. None if one could."""
        plant, hours = self._plant, self._plant.toolroom_hours
        since, until = 0.0, plant.clock(plant.periods[period].end)
        for row in self._rows:
            if row.kind != "maintenance":
                until = max(until, plant.clock(row.end_at))
            elif row.period <= period:
                since = plant.clock(row.end_at)
            elif row.period == period + 1:
                return None
            else:
                break
        start = self._benches.first_free(hours.hour(since), self.tool.time)
        if start + self.tool.time <= hours.hour(until) + _SLIVER:
            return None
        is_open = hours.hour(since) + self.tool.time <= hours.hour(until) + _SLIVER
        return (
            f"the tool {self.tool.name} would need a further service by {self._moment(until)}, "
            f"for which the toolroom has {'no bench free' if is_open else 'too few hours'}"
        )

    @cached_property
    def _left(self) -> list[float]:
        """The points above min after each row."""
        routings = {machine.name: machine.routings for machine in self._plant.machines}
        left, trail = self.tool.condition - self.tool.min, []
        for row in self._rows:
            if row.product is None:
                left = self.tool.span
            else:
                left -= routings[row.machine][row.product].tool_wear * (row.quantity or 0.0)
            trail.append(left)
        return trail

    @cached_property
    def _holds(self) -> list[Absence]:
        holds: list[Absence] = []
        for row in self._rows:
            start, end = self._plant.clock(row.start_at), self._plant.clock(row.end_at)
            if row.kind == "lot":  # Its run began with a setup, or before period 1.
                start = holds.pop().start if holds else 0.0
            where = "in service" if row.machine == TOOLROOM else f"on {row.machine}"
            holds.append(Absence(start, end, row.machine, f"{where} until {self._moment(end)}"))
        return holds

    def _worn_out(self, since: float, planned: float) -> Absence:
        """Until the planned service starts, or the earliest possible one has ended."""
        hours = self._plant.toolroom_hours
        first = hours.hour(since)
        start = self._benches.first_free(first, self.tool.time)
        fits = start + self.tool.time <= hours.hours + _SLIVER
        end = hours.clock(start + self.tool.time, ending=True) if fits else math.inf
        worn = Absence(since, min(end, planned), None, f"worn out from {self._moment(since)}")
        if planned < end:
            return replace(worn, state=worn.state + self._wait(since, planned))
        service = f"a service of {wording.units(self.tool.time)} h"
        if start > first + _SLIVER:
            when = f"before {self._moment(hours.clock(start))}" if fits else "in time"
            why = f"no bench free for {service} {when}"
        else:
            why = f"no time for {service} before {self._moment(end)}"
            why = why if fits else f"too few hours for {service}"
        return replace(worn, state=f"{worn.state}, and the toolroom has {why}")

    def _wait(self, since: float, planned: float) -> str:
        """A night or a weekend before a longer wait goes unmentioned."""
        hours = self._plant.toolroom_hours
        first = hours.hour(since)
        opens, words = min(hours.clock(first), planned), ""
        if opens - since > max(planned - opens, _SLIVER):
            words = f" with the toolroom closed until {self._moment(opens)}"
        if not words or planned > opens + _SLIVER:
            is_full = self._benches.first_free(first, _SLIVER) > first + _SLIVER
            awaited = "a bench" if is_full and planned > opens + _SLIVER else "its service"
            words += f" and waits for {awaited} until {self._moment(planned)}"
        return words

    def _moment(self, clock: float) -> str:
        return wording.clock(self._plant.horizon.moment(min(clock, self._plant.horizon.length)))


class _Benches:
    """In the toolroom's working hours."""

    def __init__(self, plant: Plant, services: list[ScheduleRow]) -> None:
        passed, changes = plant.toolroom_hours.passed, []
        spans = [
            (passed[row.period - 1] + row.start_hour, passed[row.period - 1] + row.end_hour)
            for row in services
        ]
        for start, end in (*spans, *plant.toolroom.taken):
            changes += [(start, 1), (end, -1)]
        self._full: list[tuple[float, float]] = []
        changes.sort()
        busy = 0
        for (hour, change), (until, _) in pairwise(changes):
            busy += change
            if busy >= (plant.toolroom.benches or math.inf) and until > hour + _SLIVER:
                self._full.append((hour, until))

    def first_free(self, hour: float, hours: float) -> float:
        for start, end in self._full:
            if start >= hour + hours - _SLIVER / 2:
                break
            hour = max(hour, end)
        return hour


def tool_diaries(plant: Plant, outcome: Outcome) -> dict[str, ToolDiary]:
    rows = defaultdict(list)
    for row in outcome.schedule:
        rows[row.tool].append(row)
    services = [row for row in outcome.schedule if row.tool and row.kind == "maintenance"]
    benches = _Benches(plant, services)
    return {each.name: ToolDiary(plant, each, rows[each.name], benches) for each in plant.tools}
