"""Replays each tool across the machines and the toolroom: one life, and one place at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from wearplan._checker.rules import TOLERANCE, Due, is_in_range, require
from wearplan._checker.supply import is_under_way
from wearplan._domain.outcome import ConditionPoint, ConditionRow, ScheduleRow
from wearplan._domain.plan import Plan, Stop
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM, Tool


class Whereabouts:
    """When each tool is put to use, and where. A machine asks it whether its setup still stands."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._uses: defaultdict[str | None, list[tuple[float, str]]] = defaultdict(list)
        for service in plan.services:
            start = plant.toolroom_hours.passed[service.period] + service.start
            self._uses[service.tool].append((plant.toolroom_hours.clock(start), TOOLROOM))
        for tool in plant.tools:
            self._uses[tool.name] += [(0.0, TOOLROOM)] * bool(tool.in_service)
        for machine in plant.machines if plant.tools else ():
            periods = zip(plant.periods, machine.calendar, plan.work[machine.name], strict=False)
            begun = [(0.0, each.activity) for each in machine.under_way]
            planned = [
                (plant.clock(period.start) + time.clock(each.start), each)
                for period, time, activities in periods
                for each in activities
            ]
            for clock, each in begun + planned:
                if not isinstance(each, Stop) and each.product in machine.routings:
                    self._uses[machine.tool_for(each.product)].append((clock, machine.name))

    def places(self, tool: str, after: float, until: float) -> set[str]:
        return {place for clock, place in self._uses[tool] if after < clock <= until}


class ToolReplay:
    """Follows all tools through the machines' schedule, and adds the toolroom's own."""

    def __init__(self, plant: Plant, plan: Plan, machines: Sequence[ScheduleRow]) -> None:
        self.plant, self.hours = plant, plant.toolroom_hours
        self.machines = {machine.name: machine for machine in plant.machines}
        self.schedule = list(self._services(plan))
        self.conditions: list[ConditionRow] = []
        self.curve: list[ConditionPoint] = []
        self._check_benches()
        rows = defaultdict(list)
        for row in (*machines, *self.schedule):
            rows[row.tool].append(row)
        for tool in plant.tools:
            in_order = sorted(rows[tool.name], key=lambda row: self._span(row)[0])
            self._check_places(tool, in_order)
            self._check_dates(tool, [row for row in in_order if row.kind == "maintenance"])
            self._wear(tool, in_order)

    def _services(self, plan: Plan) -> Iterator[ScheduleRow]:
        tools = {tool.name: tool for tool in self.plant.tools}
        require(all(each.tool in tools for each in plan.services), "a service has no tool")
        services = [(0, 0.0, tool.in_service, tool) for tool in tools.values() if tool.in_service]
        begun = len(services)
        for each in sorted(plan.services, key=lambda each: (each.period, each.start)):
            services.append((each.period, each.start, tools[each.tool].time, tools[each.tool]))
        positions: defaultdict[int, int] = defaultdict(int)
        for number, (period, start, hours, tool) in enumerate(services):
            first = self.hours.passed[period] + start
            ends_in_time = start >= 0 and first + hours <= self.hours.hours + TOLERANCE
            require(number < begun or ends_in_time, f"the toolroom has no hours for {tool.name}")
            positions[period] += 1
            row = ScheduleRow(
                machine=TOOLROOM,
                period=period + 1,
                position=positions[period],
                kind="maintenance",
                product=None,
                component=tool.name,
                quantity=1,
                cost=tool.cost,
                start_hour=start,
                end_hour=start + hours,
                start_at=self.plant.periods[0].start,
                end_at=self.plant.periods[0].start,
                team=None,
                tool=tool.name,
            )
            starts, ends = map(self.plant.horizon.moment, self._span(row))
            yield replace(row, start_at=starts, end_at=ends)

    def _span(self, row: ScheduleRow) -> tuple[float, float]:
        """On the horizon's clock. The row's own moments are rounded to the second."""
        hours = self.hours if row.machine == TOOLROOM else self.plant.timelines[row.machine]
        return hours.span(row.period - 1, row.start_hour, row.end_hour)

    def _check_benches(self) -> None:
        toolroom, passed = self.plant.toolroom, self.hours.passed
        spans = [
            (passed[row.period - 1] + row.start_hour, passed[row.period - 1] + row.end_hour)
            for row in self.schedule
        ]
        others = [*spans, *toolroom.taken]
        opens = [start for start, _ in others if start > TOLERANCE or not self._begun_only(spans)]
        for moment in opens if toolroom.benches else ():
            busy = sum(start <= moment < end - TOLERANCE for start, end in others)
            require(busy <= (toolroom.benches or 0), "the toolroom has too few benches")

    def _begun_only(self, spans: Sequence[tuple[float, float]]) -> bool:
        """More services may be under way than there are benches, and no plan can help that."""
        begun = sum(bool(tool.in_service) for tool in self.plant.tools)
        return sum(start <= TOLERANCE < end for start, end in spans) <= begun

    def _check_places(self, tool: Tool, rows: Sequence[ScheduleRow]) -> None:
        """A lot needs its setup, so nothing can come between the rows of one run."""
        holders = [m.name for m in self.plant.machines if m.tool_for(m.setup) == tool.name]
        if rows and rows[0].machine not in holders:
            is_free = self._span(rows[0])[0] >= tool.free_at - 10 * TOLERANCE
            require(is_free, f"{tool.name} is used before it is free")
        for one, other in pairwise(rows):
            is_apart = self._span(one)[1] <= self._span(other)[0] + 10 * TOLERANCE
            is_one_hold = one.machine == other.machine != TOOLROOM
            require(is_apart or is_one_hold, f"{tool.name} is in two places")

    def _check_dates(self, tool: Tool, services: Sequence[ScheduleRow]) -> None:
        if tool.recurs:
            due = Due(self.plant, tool.recurs, self.hours, f"the service of {tool.name}")
            for row in services[bool(tool.in_service) :]:
                due.meet(self.hours.passed[row.period - 1] + row.start_hour)
            due.end()

    def _wear(self, tool: Tool, rows: Sequence[ScheduleRow]) -> None:
        condition, closing = tool.condition, {}
        for row in (each for each in rows if each.kind != "setup"):
            before = condition
            if row.product is None:
                condition = tool.max
            else:
                machine = self.machines[row.machine]
                condition -= machine.routings[row.product].tool_wear * (row.quantity or 0.0)
                lasts = is_under_way(row, len(machine.under_way)) or is_in_range(tool, condition)
                require(lasts, f"{tool.name} passes its min")
                condition = max(condition, tool.min)
            closing[row.period] = condition
            self.curve += [
                ConditionPoint(TOOLROOM, tool.name, row.period, row.start_at, before),
                ConditionPoint(TOOLROOM, tool.name, row.period, row.end_at, condition),
            ]
        condition = tool.condition
        for period in range(1, len(self.plant.periods) + 1):
            opening, condition = condition, closing.get(period, condition)
            self.conditions.append(ConditionRow(TOOLROOM, tool.name, period, opening, condition))
