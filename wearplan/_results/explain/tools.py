"""Where a plan has a tool while a machine wants it, in words that follow "the tool is"."""

from collections import defaultdict
from datetime import datetime

from wearplan._domain.calendar import Period
from wearplan._domain.outcome import Outcome, ScheduleRow
from wearplan._domain.plant import Plant
from wearplan._domain.tools import TOOLROOM
from wearplan._results import wording

_ROUNDING = 1e-3  # hours; a row's moments are rounded to the second


class ToolUses:
    """Each tool's setups, lots and services, by the clock."""

    def __init__(self, plant: Plant, outcome: Outcome) -> None:
        self._plant, self.tools = plant, {tool.name: tool for tool in plant.tools}
        self._rows = defaultdict[str | None, list[ScheduleRow]](list)
        uses = (row for row in outcome.schedule if row.tool)
        for row in sorted(uses, key=lambda row: row.start_at.timestamp()):
            self._rows[row.tool].append(row)

    def away(self, name: str, machine: str, moment: datetime) -> str | None:
        """If the last that happens to it before that moment is not on that machine."""
        *_, used, last = None, None, *self._before(name, moment)
        if last is None and (clock := self.tools[name].free_at):
            return f"in use until {wording.clock(self._plant.moment(clock))}"
        if last is None or last.machine == machine:
            return None
        until = wording.clock(last.end_at)
        if last.machine != TOOLROOM:
            return f"on {last.machine} until {until}"
        since = used.end_at if used else self._plant.horizon.start
        if not (waits := self._wait(self._plant.clock(since), last)):
            return f"in service until {until}"
        return f"worn out from {wording.clock(since)}{waits}, and is then in service until {until}"

    def worn_out(self, name: str, period: Period) -> str:
        """With why no service can end in that period."""
        *_, last = None, *self._before(name, period.end)
        since = last.end_at if last else self._plant.horizon.start
        return f"worn out from {wording.clock(since)}, and {self._toolroom(name, since, period)}"

    def lacks_a_service(self, name: str, period: Period) -> str:
        """A whole clause."""
        why = self._toolroom(name, period.start, period)
        return f"the tool {name} would need a further service, and {why}"

    def _toolroom(self, name: str, since: datetime, period: Period) -> str:
        plant, hours = self._plant, self.tools[name].time
        first, last = (plant.toolroom_hours.hour(plant.clock(k)) for k in (since, period.end))
        has_hours = plant.toolroom.benches and last - first >= hours
        lacks = "no bench free" if has_hours else "too few hours"
        return f"the toolroom has {lacks} for a service of {wording.units(hours)} h"

    def _before(self, name: str, moment: datetime) -> list[ScheduleRow]:
        return [row for row in self._rows[name] if row.start_at.timestamp() < moment.timestamp()]

    def _wait(self, since: float, service: ScheduleRow) -> str:
        """A night or a weekend before a longer wait goes unmentioned."""
        plant, hours = self._plant, self._plant.toolroom_hours
        starts, words = plant.clock(service.start_at), ""
        opens = min(hours.clock(hours.hour(since)), starts)
        if opens - since > max(starts - opens, _ROUNDING):
            words = f" with the toolroom closed until {wording.clock(plant.moment(opens))}"
        if starts > opens + _ROUNDING:
            awaited = "a bench" if plant.toolroom.benches else "its service"
            words += f" and waits for {awaited} until {wording.clock(service.start_at)}"
        return words
