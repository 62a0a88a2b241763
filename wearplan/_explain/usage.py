"""Where a plan puts each machine's hours, and the state in which it leaves each period."""

from collections import defaultdict
from dataclasses import dataclass, field

from wearplan._floor.teams import Diary
from wearplan._outcome import Outcome, ScheduleRow
from wearplan._plan import Stop
from wearplan._plant import Machine, Plant

_GAP = 1e-4  # hours; anything shorter is the solver's rounding


@dataclass
class Usage:
    """One machine in one period."""

    diary: Diary  # the teams' visits to all machines
    rows: list[ScheduleRow] = field(default_factory=list)
    hours: dict[str, float] = field(
        default_factory=lambda: defaultdict(float)
    )  # by kind, or "wait"
    last_setup: str | None = None  # at the period's end, as are the rest
    running: str | None = None
    condition: dict[str, float] = field(default_factory=dict)
    spare: dict[str, float] = field(default_factory=dict)  # points that later lots do not need

    @property
    def busy(self) -> float:
        return sum(self.hours.values())


def machine_usage(plant: Plant, outcome: Outcome) -> dict[str, list[Usage]]:
    diaries = [Diary(plant.teams) for _ in plant.periods]
    machines = {machine.name: machine for machine in plant.machines}
    usage = {name: [Usage(diary) for diary in diaries] for name in machines}
    for row in outcome.schedule:
        usage[row.machine][row.period - 1].rows.append(row)
        if row.kind == "maintenance":
            calendar = machines[row.machine].calendar[row.period - 1]
            visit = Stop({}, row.start_hour, row.team)
            diaries[row.period - 1].book(visit, row.end_hour - row.start_hour, calendar)
    for name, periods in usage.items():
        _add_hours(machines[name], periods)
        _add_setups(machines[name], periods)
    _add_conditions(plant, outcome, usage)
    return usage


def _add_hours(machine: Machine, periods: list[Usage]) -> None:
    for used, calendar in zip(periods, machine.calendar, strict=True):
        hour = 0.0
        for row in used.rows:
            if row.kind == "maintenance" and row.start_hour > hour + _GAP:
                idle_from, idle_until = calendar.clock(hour), calendar.clock(row.start_hour)
                visits = used.diary.visits.get(row.team or 0, ())
                if any(a < idle_until - _GAP and b > idle_from + _GAP for a, b in visits):
                    used.hours["wait"] += row.start_hour - hour
            used.hours[row.kind] += max(row.end_hour - max(row.start_hour, hour), 0.0)
            hour = max(hour, row.end_hour)


def _add_setups(machine: Machine, periods: list[Usage]) -> None:
    last, running = machine.setup, None if machine.setup_erased else machine.setup
    for used in periods:
        if not machine.setup_carryover:
            last = running = None
        for row in used.rows:
            if row.product is not None:
                last = running = row.product
            elif not machine.keeps_setup:
                running = None
        used.last_setup, used.running = last, running


def _add_conditions(plant: Plant, outcome: Outcome, usage: dict[str, list[Usage]]) -> None:
    for row in outcome.conditions:
        usage[row.machine][row.period - 1].condition[row.component] = row.closing
    curves: dict[tuple[str, str, int], list[float]] = defaultdict(list)
    for point in outcome.condition_curve:
        curves[point.machine, point.component, point.period].append(point.condition)
    for machine in plant.machines:
        for part in machine.components:
            lowest = part.max
            for number, used in reversed(list(enumerate(usage[machine.name], 1))):
                lowest = min(lowest, used.condition[part.name])
                used.spare[part.name] = lowest - part.min
                for condition in reversed(curves[machine.name, part.name, number]):
                    # A full maintenance hides from later lots whatever was used before it.
                    is_renewed = part.step is None and condition >= part.max
                    lowest = part.max if is_renewed else min(lowest, condition)
