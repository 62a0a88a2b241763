"""The working hours of the machines and the toolroom, from capacity, shifts and downtime."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from wearplan._domain.calendar import ExtraHours, Period, WorkingTime, last_day
from wearplan._domain.names import amount, counted
from wearplan._domain.tools import TOOLROOM
from wearplan._input.assembly import spans
from wearplan._input.assembly.context import Assembly, start_of, wall_time
from wearplan._input.assembly.spans import Span
from wearplan._input.settings import MachineSettings

HOUR = 3600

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


class _Shift(NamedTuple):
    row_number: int
    weekday: int
    day: date | None  # None: every week
    start: float
    end: float  # above 24 for a night shift
    opening_cost: float  # 0: it is worked in any case


class _Offer(NamedTuple):
    """The time that an optional shift adds to a period."""

    running: list[Span]
    cost: float


class Calendars:
    """Reads the three tables once, and gives each machine its hours."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._shifts: dict[str, list[_Shift]] = defaultdict(list)
        for machine, *shift in assembly.rows("shifts"):
            self._shifts[machine].append(_Shift(*shift))
        self._downtime: dict[str, list[Span]] = defaultdict(list)
        for machine, start, end in assembly.rows("downtime"):
            self._downtime[machine].append((start, end))
        self._capacity = _capacity_rows(assembly)
        self._told: set[tuple[int, str]] = set()

    def downtime(self, machine: str) -> list[Span]:
        return spans.merge(self._downtime[machine])

    def of_horizon(
        self, machine: MachineSettings, has_worked_since: Callable[[float], bool]
    ) -> tuple[WorkingTime, ...]:
        name, periods, capacities = machine.name, self._assembly.periods, []
        for index, period in enumerate(periods):
            row_number, capacity = self._capacity.get((name, index), (0, machine.capacity))
            if row_number:
                self._warn_if_beyond_shifts(name, period, capacity, row_number)
            capacities.append(capacity)
        hours = list(zip(periods, capacities, strict=True))
        if not self._shifts[name]:
            return tuple(self._spread(name, *each, machine) for each in hours)
        regular = [self._regular(name, *each) for each in hours]
        self._warn_of_empty_periods(name, periods)
        offers = self._offers(name, regular, has_worked_since)
        return tuple(map(_in_shifts, periods, regular, offers))

    def of_toolroom(self) -> tuple[WorkingTime, ...]:
        """Empty where it never closes."""
        for shift in self._shifts[TOOLROOM]:
            if shift.opening_cost:
                self._tell(shift, _IN_TOOLROOM)
        if not (self._shifts[TOOLROOM] or self._downtime[TOOLROOM]):
            return ()
        periods = self._assembly.periods
        self._warn_of_empty_periods(TOOLROOM, periods)
        hours = [(each, self._whole(each).length) for each in periods]
        if self._shifts[TOOLROOM]:
            return tuple(_in_shifts(p, self._regular(TOOLROOM, p, whole), ()) for p, whole in hours)
        return tuple(self._spread(TOOLROOM, *each) for each in hours)

    def _spread(
        self, name: str, period: Period, capacity: float, machine: MachineSettings | None = None
    ) -> WorkingTime:
        """Without shifts. Downtime takes its share of the overtime too."""
        whole, overtime = self._whole(period), machine.overtime if machine else 0.0
        running = spans.without([_span(whole)], self.downtime(name))
        windows = _windows(running, period)
        hours = round((capacity + overtime) / whole.length * spans.length(windows), 9)
        extra = min(round(overtime / whole.length * spans.length(running) / HOUR, 9), hours)
        extras = (ExtraHours(extra, machine.overtime_cost),) if machine and extra else ()
        return WorkingTime(hours, windows, extras)

    def _regular(self, machine: str, period: Period, capacity: float) -> list[Span]:
        """`capacity` caps the shifts of every week. One for a date comes on top of those."""
        whole, down = self._whole(period), self.downtime(machine)
        usual, further = self._firm_shifts(machine)
        running = spans.leading(spans.without(self._spans(usual, whole), down), capacity * HOUR)
        return spans.merge([*running, *spans.without(self._spans(further, whole), down)])

    def _firm_shifts(self, machine: str) -> tuple[list[_Shift], list[_Shift]]:
        firm = [each for each in self._shifts[machine] if not each.opening_cost]
        weekly = [each for each in firm if each.day is None]
        return (weekly, [each for each in firm if each.day]) if weekly else (firm, [])

    def _offers(
        self, machine: str, regular: list[list[Span]], has_worked_since: Callable[[float], bool]
    ) -> list[list[_Offer]]:
        """The optional shifts of each period, in order."""
        periods, down = self._assembly.periods, self.downtime(machine)
        optional = [each for each in self._shifts[machine] if each.opening_cost]
        offers: list[list[_Offer]] = [[] for _ in periods]
        worked, taken_until = (
            self._worked(optional, periods[0].start.date(), periods[-1]),
            -math.inf,
        )
        for span, shift in sorted(worked, key=lambda each: each[0]):
            if span[0] < taken_until and span[1] > self._assembly.start:
                self._tell(shift, _OVERLAPS)
            free = spans.without(spans.within([span], taken_until, math.inf), down)
            taken_until = max(taken_until, span[1])
            # By period and the regular time before them: the pieces that can be worked in one go.
            parts: dict[tuple[int, int], list[Span]] = defaultdict(list)
            for index, period in enumerate(periods):
                for piece in spans.without(spans.within(free, *_span(period)), regular[index]):
                    parts[index, sum(start < piece[0] for start, _ in regular[index])].append(piece)
            if len(parts) > 1:
                self._tell(shift, _SPLIT)
            if parts:
                (index, _), longest = max(parts.items(), key=lambda part: spans.length(part[1]))
                is_open = span[0] < self._assembly.start and has_worked_since(span[0])
                offers[index].append(_Offer(longest, 0.0 if is_open else shift.opening_cost))
        return offers

    def _whole(self, period: Period) -> Period:
        last_day = period.end.date() - timedelta(days=1)
        first_day = start_of(last_day, self._assembly.settings.horizon.period)
        first_day = min(first_day, period.start.date())
        return Period(wall_time(first_day, 0, self._assembly.settings.zone), period.end)

    def _spans(self, shifts: Sequence[_Shift], period: Period) -> list[Span]:
        worked = (span for span, _ in self._worked(shifts, period.start.date(), period))
        return spans.within(spans.merge(worked), *_span(period))

    def _worked(
        self, shifts: Sequence[_Shift], first: date, last: Period
    ) -> Iterator[tuple[Span, _Shift]]:
        zone = self._assembly.settings.zone
        # The night shift of the day before runs into the period.
        for day in (first + timedelta(days=n) for n in range(-1, (last.end.date() - first).days)):
            for shift in shifts:
                if shift.weekday == day.weekday() and shift.day in (None, day):
                    start, end = (wall_time(day, at, zone) for at in (shift.start, shift.end))
                    yield (start.timestamp(), end.timestamp()), shift

    def _tell(self, shift: _Shift, message: str) -> None:
        if (shift.row_number, message) not in self._told:
            self._told.add((shift.row_number, message))
            self._assembly.note("warning", message, "shifts", shift.row_number, "opening_cost")

    def _warn_of_empty_periods(self, machine: str, periods: Sequence[Period]) -> None:
        usual, _ = self._firm_shifts(machine)
        if not self._shifts[machine] or any(each.day is None for each in usual):
            return
        if empty := [each for each in periods if not self._spans(usual, self._whole(each))]:
            message = (
                f"{machine} works only in its shifts, and has no regular one in "
                f"{counted(len(empty), 'period')}, the first of which ends on "
                f"{last_day(empty[0].end)}: add its shifts by weekday"
            )
            self._assembly.note("warning", message, "shifts", self._shifts[machine][0].row_number)

    def _warn_if_beyond_shifts(
        self, machine: str, period: Period, capacity: float, row_number: int
    ) -> None:
        usual, _ = self._firm_shifts(machine)
        hours = spans.length(self._spans(usual, self._whole(period))) / HOUR
        if self._shifts[machine] and capacity > hours + 1e-6:
            message = (
                f"{amount(capacity)} hours are more than the {amount(hours)} that the shifts of "
                f"{machine} hold in that period, so it has {amount(hours)}: add a shift for more"
            )
            self._assembly.note("warning", message, "capacity", row_number, "capacity")


def _in_shifts(period: Period, regular: list[Span], offers: Sequence[_Offer]) -> WorkingTime:
    running = spans.merge([*regular, *(span for each in offers for span in each.running)])
    windows = _windows(running, period)
    extras = []
    for each in offers:
        before = spans.within(running, period.start.timestamp(), each.running[0][0])
        hours, start = (spans.length(time) / HOUR for time in (each.running, before))
        extras.append(ExtraHours(hours, 0.0, each.cost, start))
    return WorkingTime(round(spans.length(windows), 9), windows, tuple(extras))


def _windows(running: list[Span], period: Period) -> tuple[Span, ...]:
    start, end = _span(period)
    inside = spans.within(running, start, end)
    return tuple(((first - start) / HOUR, (last - start) / HOUR) for first, last in inside)


def _span(period: Period) -> Span:
    return period.start.timestamp(), period.end.timestamp()


def _capacity_rows(assembly: Assembly) -> dict[tuple[str, int], tuple[int, float]]:
    """The row number and the hours, by machine and period."""
    found: dict[tuple[str, int], tuple[int, float]] = {}
    outside = 0
    for row_number, machine, period, capacity in assembly.rows("capacity"):
        if not 0 <= period < len(assembly.periods):
            outside += 1
        elif (machine, period) in found:
            message = (
                f"row {found[machine, period][0]} already gives the hours of {machine} in the "
                f"{assembly.settings.horizon.period} that ends on "
                f"{assembly.periods[period].end.date() - timedelta(days=1)}: keep one row with the "
                "whole period's hours, and put single days off into downtime"
            )
            assembly.note("error", message, "capacity", row_number, "capacity")
        else:
            found[machine, period] = (row_number, capacity)
    if outside:
        assembly.note(
            "info", f"{counted(outside, 'row')} left out: outside the horizon", "capacity"
        )
    return found
