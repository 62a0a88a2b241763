"""Teams and benches: a resource has a size, and work holds one of it from its start to its end."""

import math
from dataclasses import replace

from wearplan._domain.plan import Stop, Work
from wearplan._domain.plant import Plant
from wearplan._simulation import shifts
from wearplan._simulation.arrays import STOP, Hold, MachineState, Schedule, Shop
from wearplan._simulation.clock import EPSILON, end_on_clock, hours_by, period_of, start_on_clock
from wearplan._simulation.jit import inlined, inner
from wearplan._simulation.records import Table


@inner
def in_the_way(
    holds: Table[Hold], size: int, holder: int, start: float, end: float
) -> tuple[float, float]:
    """When a stretch of that time begins and ends in which others hold all, or infinity."""
    clashes = 0
    for each in holds[: len(holds) * (size > 0)]:
        clashes += _overlaps(each, holder, start, end)
    for one in holds[: len(holds) * (0 < size <= clashes)]:
        if _overlaps(one, holder, start, end):
            moment, busy, over = max(one.start, start) + EPSILON, 0, math.inf
            for other in holds:
                if other.start <= moment < other.end and other.holder != holder:
                    busy, over = busy + 1, min(over, other.end)
            if busy >= size:
                return one.start, over
    return math.inf, math.inf


@inlined
def _overlaps(hold: Hold, holder: int, start: float, end: float) -> bool:
    return hold.start < end - EPSILON and hold.end > start + EPSILON and hold.holder != holder


@inner
def first_gap(holds: Table[Hold], size: int, holder: int, start: float, hours: float) -> float:
    while True:
        _, first_over = in_the_way(holds, size, holder, start, start + hours)
        if first_over == math.inf:
            return start
        start = first_over


@inner
def last_gap(
    holds: Table[Hold], size: int, holder: int, earliest: float, latest: float, hours: float
) -> float:
    """The last start between two times at which one is free for long enough, or -1."""
    while latest >= earliest - EPSILON:
        last_begun, _ = in_the_way(holds, size, holder, latest, latest + hours)
        if last_begun == math.inf:
            return max(latest, earliest)
        latest = last_begun - hours
    return -1.0


@inner
def first_free_team(
    shop: Shop, schedule: Schedule, room: Table[Hold], now: MachineState, start: float, hours: float
) -> float:
    """The first hour from `start` at which a team has time for a stop."""
    calendar = shop.calendar[now.period, now.machine]
    holds = room[: _note_the_stops(shop, schedule, room, now, hours)]
    while True:
        start, end, _ = shifts.placed(shop, now, start, hours)
        comes, goes = start_on_clock(shop, calendar, start), end_on_clock(shop, calendar, end)
        _, over = in_the_way(holds, shop.teams, now.machine, comes, goes)
        if over == math.inf or start >= calendar.hours - EPSILON:
            return start
        start = max(hours_by(shop, calendar, over), start + EPSILON)


@inner
def _note_the_stops(
    shop: Shop, schedule: Schedule, holds: Table[Hold], now: MachineState, hours: float
) -> int:
    """Those of the other machines that a stop of this period could meet. Returns their number."""
    calendar, count, last = shop.calendar[now.period, now.machine], 0, now.period
    if shop.machines[now.machine].spans:
        end = shifts.end_of_regular(shop, calendar, calendar.hours, hours)
        last, _ = period_of(shop, calendar, end)
    for other, machine in enumerate(shop.machines):
        if other == now.machine:
            continue
        if machine.held_until > calendar.starts:
            count = _note(holds, count, other, 0.0, machine.held_until)
        first = last_period_with_work(schedule, other, now.period) if machine.spans else now.period
        for period in range(first, last + 1):
            there = shop.calendar[period, other]
            for stop in schedule.work[period, other][: schedule.work_counts[period, other]]:
                if stop.kind == STOP and stop.ends_in >= now.period:
                    comes = start_on_clock(shop, there, stop.start)
                    count = _note(holds, count, other, comes, end_on_clock(shop, there, stop.end))
    return count


@inlined
def _note(holds: Table[Hold], count: int, holder: int, start: float, end: float) -> int:
    hold = holds[count]
    hold.holder, hold.start, hold.end = holder, start, end
    return count + (end > start)


@inner
def last_period_with_work(schedule: Schedule, machine: int, before: int) -> int:
    """Only its work can run on into the period `before`. It is 0 where there is none."""
    period = max(before - 1, 0)
    while period and not schedule.work_counts[period, machine]:
        period -= 1
    return period


class Teams:
    """Gives stops their teams. It must be asked in the order of the clock."""

    def __init__(self, plant: Plant) -> None:
        count = min(plant.teams or 0, len(plant.machines))
        self._free = dict.fromkeys(range(1, count + 1), 0.0)
        held = sorted((m.held_until, m.held_team) for m in plant.machines if m.held_team)
        self._free |= {team: until for until, team in held}

    @property
    def first_free(self) -> float:
        return min(self._free.values(), default=0.0)

    def book(self, stop: Stop, start: float, end: float) -> Stop:
        """With the team that it had before, if that is free."""
        free = [team for team, since in self._free.items() if since <= start + 5 * EPSILON]
        team = stop.team if stop.team in free else next(iter(free or self._free), None)
        if team and end > start:
            self._free[team] = max(self._free[team], end)
        return replace(stop, team=team)


def with_teams(plant: Plant, work: Work) -> Work:
    teams, staffed = Teams(plant), {name: list(map(list, own)) for name, own in work.items()}
    stops = [
        (plant.timelines[name].span(period, each.start, each.end), activities, place, each)
        for name, periods in staffed.items()
        for period, activities in enumerate(periods)
        for place, each in enumerate(activities)
        if isinstance(each, Stop)
    ]
    for span, activities, place, stop in sorted(stops, key=lambda each: each[0]):
        activities[place] = teams.book(stop, *span)
    return {name: tuple(map(tuple, own)) for name, own in staffed.items()}
