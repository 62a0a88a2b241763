"""The working hours of the machines and the toolroom, from capacity, shifts and downtime."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from wearplan._domain.calendar import ExtraHours, Period, WorkingTime, last_day
from wearplan._domain.names import amount, counted
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly import spans
from wearplan._input.assembly.context import HOUR, Assembly, wall_time
from wearplan._input.assembly.history import History
from wearplan._input.assembly.spans import Span
from wearplan._input.settings import MachineSettings

_SPLIT = (
    "this optional shift runs over a period's end or around a regular shift, and only its longest "
    "part is offered, so that it is paid once"
)
_OVERLAPS = (
    "this optional shift overlaps another, so only its further hours are offered, at its whole "
    "opening_cost: let it start when the other ends"
)
_IN_TOOLROOM = (
    "the toolroom opens no optional shift, so this one is left out: remove its opening_cost to "
    "have it worked"
)

_Capacities = dict[tuple[str, int], tuple[int, float]]  # by machine and period: a row, its hours
_Offer = tuple[list[Span], float]  # the time that an optional shift adds to a period, and its cost


class _Shift(NamedTuple):
    row_number: int
    weekday: int
    day: date | None  # None: every week
    start: float
    end: float  # above 24 for a night shift
    opening_cost: float  # 0: it is worked in any case


def read_calendars(assembly: Assembly, history: History) -> dict[str, tuple[WorkingTime, ...]]:
    """By machine. The toolroom has one only if it ever closes."""
    shifts, rows = assembly.grouped("shifts", _Shift), _capacity_rows(assembly)
    places = list(assembly.settings.machine)
    if assembly.tools and (shifts[TOOLROOM] or history.downtime[TOOLROOM]):
        places.append(MachineSettings.model_construct(name=TOOLROOM, capacity=math.inf))
    return {k.name: _Calendar(assembly, history, k, shifts[k.name]).hours(rows) for k in places}


class _Calendar:
    """Of one machine, or of the toolroom, whose capacity is all the time that there is."""

    def __init__(
        self, assembly: Assembly, history: History, machine: MachineSettings, shifts: list[_Shift]
    ) -> None:
        self._assembly, self._history, self._machine = assembly, history, machine
        self._shifts, self._downtime = shifts, history.downtime[machine.name]
        firm = [each for each in self._shifts if not each.opening_cost]
        # `capacity` caps the shifts of every week. One for a date comes on top of those.
        self._usual = [each for each in firm if each.day is None] or firm
        self._further = [each for each in firm if each not in self._usual]

    def hours(self, rows: _Capacities) -> tuple[WorkingTime, ...]:
        periods, name, usual = self._assembly.periods, self._machine.name, self._machine.capacity
        given = [(index, *rows.get((name, index), (0, usual))) for index in range(len(periods))]
        if not self._shifts:
            return tuple(self._spread(index, capacity) for index, _, capacity in given)
        regular = [self._regular(*each) for each in given]
        self._warn_of_empty_periods()
        return tuple(map(_in_shifts, periods, regular, self._offers(regular)))

    def _spread(self, index: int, capacity: float) -> WorkingTime:
        """Without shifts. Downtime takes its share of the overtime too."""
        whole, overtime = self._whole(index), self._machine.overtime
        length, running = spans.length([whole]) / HOUR, spans.without([whole], self._downtime)
        windows = _windows(running, self._assembly.periods[index])
        pace = (capacity + overtime) / length if capacity < math.inf else 1.0
        hours = round(pace * spans.length(windows), 9)
        extra = min(round(overtime / length * spans.length(running) / HOUR, 9), hours)
        extras = (ExtraHours(extra, self._machine.overtime_cost),) if extra else ()
        return WorkingTime(hours, windows, extras)

    def _regular(self, index: int, row_number: int, capacity: float) -> list[Span]:
        usual, further = self._spans(self._usual, index), self._spans(self._further, index)
        if row_number and capacity > (hours := spans.length(usual) / HOUR) + 1e-6:
            message = (
                f"{amount(capacity)} hours are more than the {amount(hours)} that the shifts of "
                f"{self._machine.name} hold in that period, so it has {amount(hours)}: add a shift "
                "for more"
            )
            self._assembly.note("warning", message, "capacity", row_number, "capacity")
        running = spans.leading(spans.without(usual, self._downtime), capacity * HOUR)
        return spans.merge([*running, *spans.without(further, self._downtime)])

    def _offers(self, regular: list[list[Span]]) -> list[list[_Offer]]:
        """The optional shifts of each period, in order."""
        assembly, name = self._assembly, self._machine.name
        optional = [each for each in self._shifts if each.opening_cost]
        while name == TOOLROOM and optional:
            self._warn(optional.pop(0), _IN_TOOLROOM)
        offers: list[list[_Offer]] = [[] for _ in regular]
        worked = self._worked(optional, assembly.opens.date(), assembly.days[-1])
        taken_until = -math.inf
        for span, shift in sorted(worked, key=lambda each: each[0]):
            if span[0] < taken_until and span[1] > assembly.start:
                self._warn(shift, _OVERLAPS)
            free = spans.without(spans.within([span], taken_until, math.inf), self._downtime)
            taken_until = max(taken_until, span[1])
            # By period and the regular time before them: the pieces that can be worked in one go.
            parts: dict[tuple[int, int], list[Span]] = defaultdict(list)
            for index, period in enumerate(assembly.periods):
                for piece in spans.without(spans.within(free, *_span(period)), regular[index]):
                    parts[index, sum(start < piece[0] for start, _ in regular[index])].append(piece)
            if len(parts) > 1:
                self._warn(shift, _SPLIT)
            if parts:
                (index, _), longest = max(parts.items(), key=lambda part: spans.length(part[1]))
                is_open = span[0] < assembly.start and self._history.has_worked_since(name, span[0])
                offers[index].append((longest, 0.0 if is_open else shift.opening_cost))
        return offers

    def _whole(self, index: int) -> Span:
        """A period, with what has passed of it."""
        start, end = _span(self._assembly.periods[index])
        return start if index else self._assembly.period_began, end

    def _spans(self, shifts: Sequence[_Shift], index: int) -> list[Span]:
        worked = self._worked(shifts, *self._assembly.days[index : index + 2])
        return spans.within(spans.merge(span for span, _ in worked), *self._whole(index))

    def _worked(
        self, shifts: Sequence[_Shift], first: date, end: date
    ) -> Iterator[tuple[Span, _Shift]]:
        zone = self._assembly.zone
        # The night shift of the day before runs into the period.
        for day in (first + timedelta(days=n) for n in range(-1, (end - first).days)):
            for shift in shifts:
                if shift.weekday == day.weekday() and shift.day in (None, day):
                    begins, ends = (wall_time(day, at, zone) for at in (shift.start, shift.end))
                    yield (begins.timestamp(), ends.timestamp()), shift

    def _warn(self, shift: _Shift, message: str) -> None:
        self._assembly.note("warning", message, "shifts", shift.row_number, "opening_cost")

    def _warn_of_empty_periods(self) -> None:
        if any(each.day is None for each in self._usual):
            return
        periods = enumerate(self._assembly.periods)
        if empty := [period for index, period in periods if not self._spans(self._usual, index)]:
            message = (
                f"{self._machine.name} works only in its shifts, and has no regular one in "
                f"{counted(len(empty), 'period')}, the first of which ends on "
                f"{last_day(empty[0].end)}: add its shifts by weekday"
            )
            self._assembly.note("warning", message, "shifts", self._shifts[0].row_number)


def _in_shifts(period: Period, regular: list[Span], offers: Sequence[_Offer]) -> WorkingTime:
    running = spans.merge([*regular, *(span for added, _ in offers for span in added)])
    windows, extras = _windows(running, period), []
    for added, cost in offers:
        before = spans.within(running, period.start.timestamp(), added[0][0])
        hours, start = (spans.length(time) / HOUR for time in (added, before))
        extras.append(ExtraHours(hours, 0.0, cost, start))
    return WorkingTime(round(spans.length(windows), 9), windows, tuple(extras))


def _windows(running: list[Span], period: Period) -> tuple[Span, ...]:
    start, end = _span(period)
    inside = spans.within(running, start, end)
    return tuple(((first - start) / HOUR, (last - start) / HOUR) for first, last in inside)


def _span(period: Period) -> Span:
    return period.start.timestamp(), period.end.timestamp()


def _capacity_rows(assembly: Assembly) -> _Capacities:
    found: _Capacities = {}
    outside = 0
    for number, machine, day, capacity in assembly.rows("capacity"):
        if not 0 <= (period := assembly.period_of(day)) < len(assembly.periods):
            outside += 1
        elif (first := found.setdefault((machine, period), (number, capacity))[0]) != number:
            message = (
                f"row {first} already gives the hours of {machine} in the {assembly.grain} that "
                f"ends on {last_day(assembly.periods[period].end)}: keep one row with the whole "
                "period's hours, and put single days off into downtime"
            )
            assembly.note("error", message, "capacity", number, "capacity")
    if outside:
        message = f"{counted(outside, 'row')} left out: outside the horizon"
        assembly.note("info", message, "capacity")
    return found
