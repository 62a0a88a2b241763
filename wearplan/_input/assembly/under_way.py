"""The batches, setups, stops and services that are not over when period 1 starts.

No log shows work before it is over, so the previous plan does, unless the files say otherwise.
"""

from collections.abc import Iterator
from dataclasses import replace

from wearplan._domain.calendar import Timeline
from wearplan._domain.names import amount, listing
from wearplan._domain.plan import Activity, Lot, Setup, Stop
from wearplan._domain.plant import Machine, UnderWay
from wearplan._domain.tools import TOOLROOM, Tool
from wearplan._input.assembly.context import HOUR, SECOND, Assembly
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.previous_plan import PlannedRow, activities_left
from wearplan._simulation.steps import EPSILON, erases_setup, units_down_to


class WorkUnderWay:
    """Decides what goes on. Services come first, as a tool in service is on no machine."""

    def __init__(self, assembly: Assembly, history: History) -> None:
        self._assembly, self._history = assembly, history
        self.tools: dict[str, Tool] = {}  # as they open, which is settled before any machine
        self._teams: set[int] = set()
        self._holders: dict[str | None, str] = {}  # by tool: the place whose work has it
        self.began: dict[tuple[str, str], float] = {}  # by machine and job
        self.batches: list[tuple[Lot, float]] = []  # each with when it began

    def service_hours(self, tool: str) -> float:
        """The hours that a tool's service still takes; 0 if none is under way."""
        now = self._assembly.start
        for each in self._history.rows[TOOLROOM]:
            has_begun = each.start < now or each.is_resumed
            if each.row.component == tool and has_begun and each.end > now and not each.is_logged:
                hours = max(each.last_hour - each.hour(now), SECOND / HOUR)
                goes_on = self._stayed(tool, TOOLROOM, each.start) and not each.is_interrupted(now)
                self._tell(f"the service of {tool}", "", hours, goes_on)
                if goes_on:
                    self._holders[tool], self.began[TOOLROOM, tool] = TOOLROOM, each.start
                    self._history.last_uses[tool][TOOLROOM] = Event(now, "maintenance", tool)
                    self._assembly.memo.under_way[TOOLROOM] = len(self._holders)
                    return hours
        return 0.0

    def on(self, machine: Machine) -> Machine:
        """The machine with what it is in the middle of."""
        now, history = self._assembly.start, self._history
        hours_off_plan = history.hours_off_plan(machine.name, history.work_on(machine.name))
        for each, work in self._begun(machine):
            activity, tool, first_hour = work.activity, each.row.tool, each.resumes_at(now)
            began = each.plan_start + HOUR * each.timeline.clock(first_hour)
            length = each.works(first_hour, each.hour(now)) + work.hours
            goes_on = (
                self._fits(machine, work)
                and hours_off_plan <= length / 2 + EPSILON
                and not each.is_interrupted(now)
                and tool not in self._holders
                and self._stayed(tool, machine.name, began)
                and self._can_finish(machine, activity, work.hours / (length or 1.0), began)
            )
            self._tell(_name(activity), f" on {machine.name}", work.hours, goes_on)
            if not goes_on:
                break
            machine = replace(machine, under_way=(*machine.under_way, work))
            self._assembly.memo.under_way[machine.name] = len(machine.under_way)
            self._holders |= {tool: machine.name} if tool else {}
            if isinstance(activity, Stop):
                self._teams |= {activity.team} if activity.team else set()
                self.began |= {(machine.name, job): each.start for job in activity.jobs}
            elif isinstance(activity, Lot):
                self.batches.append((activity, began))
                machine = replace(machine, setup=activity.product, setup_erased=False)
        return machine

    def unless_its_tool_is_taken(self, machine: Machine) -> Machine:
        """Without its setup, if work under way on another machine has the tool for it."""
        tool = machine.tool_for(machine.setup)
        if (holder := self._holders.get(tool, TOOLROOM)) in (machine.name, TOOLROOM):
            return machine
        message = f"{machine.name} loses that setup: its tool {tool} is on {holder}"
        self._assembly.note("info", message)
        return replace(machine, setup=None, setup_erased=False)

    def _begun(self, machine: Machine) -> Iterator[tuple[PlannedRow, UnderWay]]:
        """One activity at most, or a stop and the setup that overlaps it."""
        stop_ends, rows = 0.0, self._history.rows[machine.name]
        for each, activity in activities_left(self._assembly, machine, rows):
            hour, end = each.hour(self._assembly.start), each.last_hour
            overlaps = isinstance(activity, Setup) and machine.during_setup
            has_begun = activity.start < max(hour, stop_ends * overlaps - EPSILON) - EPSILON / 10
            if not (has_begun or each.is_resumed):
                return
            if isinstance(activity, Lot):
                if not each.lot_multiple or activity.quantity < each.lot_multiple * (1 - EPSILON):
                    return  # What is made of it is stock, and any plan can go on from there.
                end = activity.start + each.hours_for(each.lot_multiple)
                activity = replace(activity, quantity=each.lot_multiple)
            overtime = activity.overtime and each.in_extras(hour, end) > EPSILON
            activity = replace(activity, start=0.0, overtime=overtime)
            yield each, UnderWay(activity, each.works(hour, end))
            if not isinstance(activity, Stop) or stop_ends:
                return
            stop_ends = end

    def _fits(self, machine: Machine, work: UnderWay) -> bool:
        """Whether the machine has the hours for it: in period 1, unless work may span periods."""
        hours = Timeline(self._assembly.periods, machine.calendar)
        end = work.hours if work.activity.overtime else hours.end_of_regular(0, 0.0, work.hours)
        may_span = self._assembly.settings.horizon.work_spans_periods and machine.allows_spanning
        return end <= (hours.hours if may_span else machine.calendar[0].hours) + EPSILON

    def _stayed(self, tool: str | None, place: str, since: float) -> bool:
        return self._history.places_since(tool, Event(since + SECOND, "setup", "")) <= {place}

    def _can_finish(self, machine: Machine, activity: Activity, share: float, began: float) -> bool:
        """Whether a stop has its team, a setup is still needed, and the parts last for a batch."""
        if isinstance(activity, Stop):
            return activity.team not in self._teams
        if isinstance(activity, Setup):
            is_erased = machine.setup_erased or (bool(machine.under_way) and erases_setup(machine))
            return is_erased or machine.setup != activity.product
        product, units = activity.product, activity.quantity * share * (1 - EPSILON)
        routing = machine.routings[product]
        tool = self.tools.get(routing.tool or "")
        return (not tool or tool.condition - tool.min >= units * routing.tool_wear) and all(
            self._history.last_logged(machine.name, part.name) <= began + SECOND
            and units_down_to(part.condition, part.min, part.wear[product], part.edges) >= units
            for part in machine.components
        )

    def _tell(self, work: str, place: str, hours: float, goes_on: bool) -> None:
        plan = self._history.name
        if goes_on:
            news = f" is under way{place}, by {plan}: it goes on for {amount(hours)} more hours"
        else:
            news = f"{place} starts again: by {plan} it is under way, but the files say otherwise"
        self._assembly.note("info", work + news)


def _name(activity: Activity) -> str:
    match activity:
        case Setup(product):
            return f"the setup for {product}"
        case Stop(jobs):
            return f"the stop for {listing(jobs)}"
        case Lot(product, quantity):
            return f"a batch of {amount(quantity)} {product}"
