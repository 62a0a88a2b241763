"""Where a plan puts each machine's hours, and the state in which it leaves each period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from wearplan._domain.outcome import Outcome, ScheduleRow
from wearplan._domain.plan import Activity, Lot, Setup, Stop
from wearplan._domain.plant import Component, Machine, Plant
from wearplan._simulation.stepper import Stepper

_GAP = 1e-4  # hours; anything shorter is the solver's rounding

Span = tuple[float, float]  # from and to, in a period's working hours


@dataclass
class Margin:
    """Each component's condition at a point of the plan, and how much no later lot needs."""

    condition: dict[str, float] = field(default_factory=dict)
    spare: dict[str, float] = field(default_factory=dict)


@dataclass
class Usage:
    """One machine in one period."""

    idle: list[Span] = field(default_factory=list)
    rows: list[ScheduleRow] = field(default_factory=list)
    # By the kind of row, or "wait" for a team.
    hours: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    after_lot: dict[int, Margin] = field(default_factory=dict)  # by position
    at_end: Margin = field(default_factory=Margin)
    last_setup: str | None = None  # at the end
    running: str | None = None  # the last setup, unless a stop has erased it

    @cached_property
    def busy(self) -> float:
        return sum(self.hours.values())

    @cached_property
    def served(self) -> list[str]:
        return [row.component for row in self.rows if row.component]


class MachineUsage(dict[str, list[Usage]]):
    """A machine is followed through the plan when it is first asked for."""

    def __init__(self, plant: Plant, outcome: Outcome) -> None:
        self._machines = {each.name: each for each in plant.machines}
        self._rows: defaultdict[tuple[str, int], list[ScheduleRow]] = defaultdict(list)
        for row in outcome.schedule:
            self._rows[row.machine, row.period - 1].append(row)

    def __missing__(self, name: str) -> list[Usage]:
        machine, periods = self._machines[name], []
        for period, time in enumerate(machine.calendar):
            rows = self._rows.get((name, period), [])
            idle = without([(0.0, time.hours)], ((row.start_hour, row.end_hour) for row in rows))
            periods.append(Usage(idle, rows))
        _follow(machine, periods)
        return self.setdefault(name, periods)


def without(spans: list[Span], taken: Iterable[Span]) -> list[Span]:
    for first, last in taken:
        if last > first:
            pieces = (
                piece
                for start, end in spans
                for piece in ((start, min(end, first)), (max(start, last), end))
            )
            spans = [(start, end) for start, end in pieces if end > start + _GAP]
    return spans


def length(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans)


def _activities(rows: list[ScheduleRow]) -> Iterator[tuple[ScheduleRow, Activity]]:
    for _, (row, *more) in groupby(rows, key=lambda row: row.position):
        if row.product is None:
            jobs = {each.component or "": round(each.quantity or 1) for each in (row, *more)}
            yield row, Stop(jobs, row.start_hour, row.team)
        elif row.quantity is None:
            yield row, Setup(row.product, row.start_hour)
        else:
            yield row, Lot(row.product, row.quantity, row.start_hour)


def _follow(machine: Machine, periods: list[Usage]) -> None:
    state, trail = Stepper(machine), list[Margin | Stop]()
    for used in periods:
        state.start_period()
        hour = 0.0
        for row, activity in _activities(used.rows):
            if isinstance(activity, Stop):
                used.hours["wait"] += max(activity.start - hour, 0.0)
                trail.append(activity)
            used.hours[row.kind] += max(row.end_hour - max(row.start_hour, hour), 0.0)
            hour = max(hour, row.end_hour)
            state.apply(activity)
            if isinstance(activity, Lot):
                trail.append(used.after_lot.setdefault(row.position, Margin(state.condition)))
        used.at_end = Margin(state.condition)
        used.last_setup, used.running = state.last_setup, state.running
        trail.append(used.at_end)
    for part in machine.components:
        _add_spare(part, trail)


def _add_spare(part: Component, trail: list[Margin | Stop]) -> None:
    lowest = part.max
    for each in reversed(trail):
        if isinstance(each, Margin):
            lowest = min(lowest, each.condition[part.name])
            each.spare[part.name] = lowest - part.min
        elif part.name in each.jobs and not part.step:
            lowest = part.max  # it hides from later lots whatever was used before it
