"""Replays one machine's setups, lots and stops, and says no where a rule is broken."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Literal

from wearplan._checker.rules import TOLERANCE, Due, is_in_range, require
from wearplan._checker.tools import Whereabouts
from wearplan._domain.outcome import ConditionPoint, ConditionRow, OvertimeRow, ScheduleRow
from wearplan._domain.plan import Activity, Lot, Setup, Stop
from wearplan._domain.plant import Changeover, Component, Machine, Plant, UnderWay
from wearplan._domain.tools import TOOLROOM


class MachineReplay:
    """Follows a machine through its periods, and raises at the first rule that is broken."""

    def __init__(
        self, plant: Plant, machine: Machine, slack: Mapping[str, float], tools: Whereabouts
    ) -> None:
        self.machine = machine
        self.slack = slack  # the tolerance in each product's own units
        self.plant, self.tools, self.hours = plant, tools, plant.timelines[machine.name]
        self.busy_until = max((each.end for each in plant.under_way(machine)), default=machine.busy)
        self.dues = {
            part.name: Due(plant, part.recurs, self.hours, f"{part.name} on {machine.name}")
            for part in machine.components
            if part.recurs
        }
        for due in self.dues.values() if machine.under_way else ():
            due.put_off_until(self.busy_until)
        self.components = {component.name: component for component in machine.components}
        self.condition = {component.name: component.condition for component in machine.components}
        self.last_setup = machine.setup
        self.running = None if machine.setup_erased else machine.setup
        self.run_owes = machine.run_owes
        self.tool_used_at = -1.0  # on the horizon's clock
        self.period = self.position = 0
        self.is_under_way = False
        self.has_extras = any(each.extras for each in machine.calendar)
        self.in_overtime: list[tuple[float, float]] = []  # in working hours since period 1
        self.schedule: list[ScheduleRow] = []
        self.conditions: list[ConditionRow] = []
        self.curve: list[ConditionPoint] = []
        self.moments: dict[tuple[int, float, bool], datetime] = {}

    def replay(self, work: Sequence[Sequence[Activity]]) -> None:
        self._require(len(work) == len(self.plant.periods), "the plan must cover every period")
        for self.period, activities in enumerate(work):
            opening = dict(self.condition)
            self._replay_period(activities)
            self.busy_until -= self.machine.calendar[self.period].hours
            self.conditions += [
                ConditionRow(self.machine.name, name, self.period + 1, opening[name], closing)
                for name, closing in self.condition.items()
            ]
        self._end_run()
        for due in self.dues.values():
            due.end()

    def overtime(self) -> Iterator[OvertimeRow]:
        """The overtime and the optional shifts into which the replayed work falls."""
        for period, time in enumerate(self.machine.calendar if self.in_overtime else ()):
            self.period, passed = period, self.hours.passed[period]
            for extra, first, last in time.extra_spans():
                hours, reached = 0.0, passed + first
                for start, end in self.in_overtime:  # A setup may overlap a stop.
                    hours += max(min(end, passed + last) - max(start, reached), 0.0)
                    reached = max(reached, end)
                if hours > TOLERANCE:
                    span = self._moment(first, False), self._moment(last, True)
                    cost = extra.opening_cost + hours * extra.cost_an_hour
                    yield OvertimeRow(self.machine.name, self.period + 1, *span, hours, cost)

    def _replay_period(self, activities: Sequence[Activity]) -> None:
        hours = self.machine.calendar[self.period].hours
        self._require(hours > 0 or not activities, "there is work in a period without hours")
        if not self.machine.setup_carryover and (self.period or not self.machine.mid_period):
            self._end_run()
            self.last_setup = None
        under_way = () if self.period else self.machine.under_way
        for self.position, work in enumerate(under_way, 1):
            self._finish(work)
        before: Activity | None = None
        for self.position, activity in enumerate(activities, len(under_way) + 1):
            earliest = max(self.busy_until, 0.0)
            if (
                isinstance(activity, Setup)
                and isinstance(before, Stop)
                and self.machine.during_setup
            ):
                earliest = before.start
            self._require(activity.start >= earliest - TOLERANCE, "two activities overlap")
            end = self._carry_out(activity)
            if end > hours + TOLERANCE:
                ends_in_time = self.hours.passed[self.period] + end <= self.hours.hours + TOLERANCE
                may_span = self.plant.spans(self.machine) and activity.start < hours
                self._require(may_span and ends_in_time, "the work exceeds the hours")
            self.busy_until, before = max(self.busy_until, end), activity
        if self.machine.micro_periods is not None:
            used = micro_periods_used(activities, self.machine.keeps_setup)
            self._require(used <= self.machine.micro_periods, f"it takes {used} micro periods")

    def _finish(self, work: UnderWay) -> None:
        """A reading may hold some of this work already, so conditions end at their limits."""
        self.is_under_way, self.run_owes = True, 0.0
        self._carry_out(replace(work.activity, start=0.0), work.hours)
        self.is_under_way, self.run_owes = False, 0.0

    def _carry_out(self, activity: Activity, hours: float | None = None) -> float:
        """Returns the hour at which it ends."""
        if isinstance(activity, Lot):
            return self._make(activity, hours)
        if isinstance(activity, Setup):
            return self._set_up(activity, hours)
        return self._maintain(activity, hours)

    def _end_of(self, activity: Activity, hours: float) -> float:
        start = activity.start
        if self.has_extras and not activity.overtime:
            return self.hours.end_of_regular(self.period, start, hours)
        if self.has_extras:
            passed = self.hours.passed[self.period]
            self.in_overtime.append((passed + start, passed + start + hours))
        return start + hours

    def _set_up(self, setup: Setup, hours: float | None) -> float:
        product = setup.product
        self._require(product in self.machine.routings, f"{product} has no routing")
        away = self._places_of_the_tool(setup)
        self._require(product != self.running or bool(away), f"{product} is set up already")
        self._end_run()
        changeover = self.machine.changeover(self.last_setup, product)
        if away - {TOOLROOM}:
            whole = self.machine.routings[product].setup
            changeover = Changeover(
                max(changeover.time, whole.time), max(changeover.cost, whole.cost)
            )
        self.last_setup = self.running = product
        self.run_owes = self.machine.routings[product].min_lot
        hours = changeover.time if hours is None else hours
        end = self._end_of(setup, hours)
        self._record("setup", setup, hours, end, product=product, cost=changeover.cost)
        return end

    def _places_of_the_tool(self, work: Setup | Lot) -> set[str]:
        """If the work uses the last setup's tool: where that has been in the meantime."""
        machine, tool = self.machine, self.machine.tool_for(work.product)
        if tool is None:
            return set()
        clock = self.hours.starts[self.period] + machine.calendar[self.period].clock(work.start)
        before, self.tool_used_at = self.tool_used_at, clock
        if tool != machine.tool_for(self.last_setup) or self.is_under_way:
            return set()
        return self.tools.places(tool, before, clock) - {machine.name}

    def _end_run(self) -> None:
        is_done = self.run_owes <= self.slack.get(self.last_setup or "", TOLERANCE)
        self._require(is_done, f"a run of {self.running} is below its min_lot")
        self.running, self.run_owes = None, 0.0

    def _make(self, lot: Lot, hours: float | None) -> float:
        self._require(lot.product == self.running, f"{lot.product} is not set up")
        self._require(not self._places_of_the_tool(lot), f"{lot.product} has lost its tool")
        self._require(lot.quantity > 0, f"a lot of {lot.product} is empty")
        routing = self.machine.routings[lot.product]
        hours = lot.quantity * routing.time_per_unit if hours is None else hours
        end, slack = self._end_of(lot, hours), self.slack[lot.product]
        if routing.lot_multiple:
            whole = round(lot.quantity / routing.lot_multiple) * routing.lot_multiple
            self._require(abs(lot.quantity - whole) <= slack, "a lot is no whole multiple")
        in_one_go = min(lot.start + hours, self.machine.calendar[self.period].hours)
        is_one_batch = routing.batch_hours and lot.quantity <= routing.lot_multiple + slack
        is_whole = end <= in_one_go + TOLERANCE or bool(is_one_batch) or self.is_under_way
        self._require(is_whole, "the work exceeds the hours")
        self.run_owes -= lot.quantity
        for component in self.machine.components:
            self._wear(component, lot, (end - lot.start) / lot.quantity)
        self._record("lot", lot, hours, end, product=lot.product, quantity=lot.quantity)
        return end

    def _wear(self, component: Component, lot: Lot, time_per_unit: float) -> None:
        name, made = component.name, 0.0
        self._trace(name, lot.start)
        lower_edges = (*component.breakpoints, float("-inf"))
        for rate, edge in zip(component.wear[lot.product], lower_edges, strict=True):
            if self.condition[name] <= edge:
                continue
            after = self.condition[name] - rate * (lot.quantity - made)
            if after >= edge:
                self.condition[name] = after
                break
            made += (self.condition[name] - edge) / rate
            self.condition[name] = edge
            self._trace(name, lot.start + made * time_per_unit, ending=True)
        lasts = self.is_under_way or is_in_range(component, self.condition[name])
        self._require(lasts, f"{name} passes its min")
        self.condition[name] = max(self.condition[name], component.min)
        self._trace(name, lot.start + lot.quantity * time_per_unit, ending=True)

    def _maintain(self, stop: Stop, hours: float | None) -> float:
        self._require(bool(stop.jobs), "a stop has no job")
        self._require(stop.jobs.keys() <= self.components.keys(), "a job has no component")
        if not self.machine.keeps_setup:
            self._end_run()
        hours = self._stop_hours(stop) if hours is None else hours
        end = self._end_of(stop, hours)
        for name, steps in stop.jobs.items():
            self._trace(name, stop.start)
            self._restore(self.components[name], steps)
            if name in self.dues and not self.is_under_way:
                self.dues[name].meet(self.hours.passed[self.period] + stop.start)
            self._trace(name, end, ending=True)
            cost = steps * self.components[name].cost
            self._record("maintenance", stop, hours, end, job=name, quantity=steps, cost=cost)
        return end

    def _restore(self, component: Component, steps: int) -> None:
        name = component.name
        self._require(steps >= 1 and steps == int(steps), f"{name} needs whole steps")
        if component.step is None:
            self._require(steps == 1, f"{name} is maintained in full, once a stop")
            self.condition[name] = component.max
            return
        after = self.condition[name] + steps * component.step
        fits = self.is_under_way or is_in_range(component, after)
        fits |= steps == 1 and component.recurs is not None
        self._require(fits, f"{name} is maintained past its max")
        self.condition[name] = min(after, component.max)

    def _stop_hours(self, stop: Stop) -> float:
        jobs = [steps * self.components[name].time for name, steps in stop.jobs.items()]
        if self.machine.stop_timing == "sum":
            return sum(jobs)
        parallel = self.machine.max_parallel or len(self.components)
        self._require(len(jobs) <= parallel, "a stop serves more than max_parallel components")
        if self.machine.stop_timing == "longest":
            return max(jobs)
        return max(jobs) + sum(jobs) / (2 * parallel)

    def _trace(self, component: str, hour: float, *, ending: bool = False) -> None:
        at, condition = self._moment(hour, ending), self.condition[component]
        self.curve.append(
            ConditionPoint(self.machine.name, component, self.period + 1, at, condition)
        )

    def _record(
        self,
        kind: Literal["setup", "lot", "maintenance"],
        activity: Activity,
        hours: float,
        end: float,
        *,
        product: str | None = None,
        job: str | None = None,
        quantity: float | None = None,
        cost: float = 0.0,
    ) -> None:
        start = activity.start
        starts = self._moment(start, False)
        ends = max(starts, self._moment(end, True), key=datetime.timestamp)
        self.schedule.append(
            ScheduleRow(
                machine=self.machine.name,
                period=self.period + 1,
                position=self.position,
                kind=kind,
                product=product,
                component=job,
                quantity=quantity,
                cost=cost,
                start_hour=start,
                end_hour=end,
                start_at=starts,
                end_at=ends,
                team=activity.team if isinstance(activity, Stop) else None,
                tool=self.machine.tool_for(product),
                rest_hours=end - start - hours if end > start + hours + TOLERANCE else 0.0,
                waited_for=str(activity.waited_for) if activity.waited_for else None,
            )
        )

    def _moment(self, hour: float, ending: bool) -> datetime:
        """Remembered, as rows and curves ask for the same few again and again."""
        if (key := (self.period, hour, ending)) not in self.moments:
            period, passed = self.hours.period_of_end(self.period, hour), self.hours.passed
            hour -= passed[period] - passed[self.period]
            clock = self.machine.calendar[period].clock(hour, ending=ending)
            self.moments[key] = self.plant.periods[period].moment(clock)
        return self.moments[key]

    def _require(self, holds: bool, broken_rule: str) -> None:
        if not holds:
            require(holds, f"{self.machine.name}, period {self.period + 1}: {broken_rule}")


def micro_periods_used(activities: Sequence[Activity], keeps_setup: bool) -> int:
    """The fewest micro periods, each of stop | lot | stop | setup | lot, that hold the work."""
    places = {Stop: (0, 2) if keeps_setup else (2,), Lot: (1, 4), Setup: (3,)}
    used, place = 0, 4
    for activity in activities:
        later = [each for each in places[type(activity)] if each > place]
        used += not later
        place = later[0] if later else places[type(activity)][0]
    return used
