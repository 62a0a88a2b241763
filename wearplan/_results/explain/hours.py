"""What a plan spends each machine's hours on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from wearplan._domain.names import listing
from wearplan._domain.outcome import ScheduleRow
from wearplan._domain.plan import Cause
from wearplan._domain.plant import Machine, Plant
from wearplan._results import wording

_USES = {"lot": "production", "setup": "setups", "maintenance": "stops"}
_FOR_A_TEAM, _OTHER_WAITS = "waiting for a maintenance team", "other waits"
_ROUNDING = 1e-4  # hours


class MachineHours:
    """Work that runs over a period's end takes hours of each period that it meets."""

    def __init__(self, plant: Plant, schedule: Iterable[ScheduleRow]) -> None:
        self._spent = defaultdict[tuple[str, int], defaultdict[str, float]](
            lambda: defaultdict(float)
        )
        self._served = defaultdict[tuple[str, int], list[str]](list)
        self.carried = defaultdict[tuple[str, int], float](float)  # by work of earlier periods
        reached = defaultdict[str, float](float)  # A setup may overlap a stop, as do its jobs.
        for row in (row for row in schedule if row.machine in plant.timelines):
            hours, first = plant.timelines[row.machine], row.period - 1
            opens = hours.passed[first]
            since, start = max(reached[row.machine], opens), opens + row.start_hour
            if row.waited_for and start > since:
                wait = _FOR_A_TEAM if row.waited_for == str(Cause("team")) else _OTHER_WAITS
                self._spent[row.machine, first][wait] += start - since
            start, end = max(start, since), opens + row.end_hour
            share = 1 - row.rest_hours / (row.end_hour - row.start_hour or 1)
            for period in range(first, hours.period_of_end(first, row.end_hour) + 1):
                opens = hours.passed[period]
                within = min(end, opens + hours.calendar[period].hours) - max(start, opens)
                self._spent[row.machine, period][_USES[row.kind]] += share * max(within, 0.0)
                if period > first:
                    self.carried[row.machine, period] += max(within, 0.0)
                if row.component:
                    self._served[row.machine, period].append(row.component)
            reached[row.machine] = max(since, end)

    def free(self, machine: Machine, period: int) -> float:
        """The working hours without work, and without a wait for a team."""
        spent = self._spent[machine.name, period]
        hours = machine.calendar[period].hours - sum(
            spent[use] for use in (*_USES.values(), _FOR_A_TEAM)
        )
        return hours if hours > _ROUNDING else 0.0

    def is_idle(self, machine: Machine, period: int) -> bool:
        """Whether it has no work at all then."""
        return not any(self._spent[machine.name, period].values())

    def account(self, machines: Sequence[Machine], periods: range) -> str:
        """Such as "of 168 hours, 162 go to production, 6 to setups"."""
        keys = [(machine.name, period) for machine in machines for period in periods]
        hours = sum(machine.calendar[period].hours for machine in machines for period in periods)
        served = listing(dict.fromkeys(name for key in keys for name in self._served[key]), 3)
        uses = [
            f"{wording.units(spent)} to {use}" + f" for {served}" * (use == "stops")
            for use in (*_USES.values(), _FOR_A_TEAM, _OTHER_WAITS)
            if (spent := sum(self._spent[key][use] for key in keys)) > _ROUNDING
        ]
        told = ", ".join(uses).replace(" to ", " go to ", 1)
        return f"of {wording.units(hours)} hours, {told or 'none are used'}"
