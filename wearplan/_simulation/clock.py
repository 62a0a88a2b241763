"""Between working hours and the clock. An hour past its period's lies in a later one."""

import math

from wearplan._simulation.arrays import Calendar, PartData, Shop
from wearplan._simulation.jit import inlined, inner

EPSILON = 1e-6


@inlined
def period_of(shop: Shop, calendar: Calendar, hour: float) -> tuple[int, float]:
    """The period in which work ends that goes on up to an hour, and the hour within that."""
    period, hours = calendar.period, calendar.hours
    while hour > hours + 10 * EPSILON and period + 1 < len(shop.calendar):
        period, hour = period + 1, hour - hours
        hours = shop.calendar[period, calendar.machine].hours
    return period, hour


@inner
def _on_clock(shop: Shop, calendar: Calendar, hour: float, slack: float) -> float:
    period, hour = period_of(shop, calendar, hour)
    own = calendar if period == calendar.period else shop.calendar[period, calendar.machine]
    left, clock = hour / own.pace if own.pace else 0.0, own.starts
    for window in shop.windows[own.first_window : own.end_window]:
        if left < window[1] - window[0] + slack:
            return float(min(window[0] + max(left, 0.0), window[1]))
        left, clock = left - (window[1] - window[0]), window[1]
    return float(clock)


@inlined
def start_on_clock(shop: Shop, calendar: Calendar, hour: float) -> float:
    """When work starts at a working hour: at a break, after it."""
    return _on_clock(shop, calendar, hour, -EPSILON)


@inlined
def end_on_clock(shop: Shop, calendar: Calendar, hour: float) -> float:
    """When work ends at a working hour: at a break, before it."""
    return _on_clock(shop, calendar, hour, EPSILON)


@inner
def hours_by(shop: Shop, calendar: Calendar, clock: float) -> float:
    """Those of the period that have passed by then."""
    hours = 0.0
    for window in shop.windows[calendar.first_window : calendar.end_window]:
        if clock <= window[0]:
            break
        hours += min(clock, window[1]) - window[0]
    return float(hours * calendar.pace)


@inlined
def starts_within(opens: float, closes: float, clock: float) -> bool:
    """Whether a lot that starts then takes a part that is valid between those two."""
    return opens <= clock + 10 * EPSILON < closes


@inner
def next_due(shop: Shop, part: PartData, start: float) -> float:
    """After a job that starts then. The days between follow the plant's clocks."""
    due = start + part.every
    for change in shop.clock_changes:
        if start < change[0] <= due - max(change[1], 0.0):
            due -= change[1]
    return due


@inner
def last_start(shop: Shop, calendar: Calendar, job: PartData, due: float, hours: float) -> float:
    """The last working hour for a job by the calendar, of `hours`. Infinite if it may wait.

    One that is due during a break is done before that, unless the next would be due in it too.
    """
    if due >= calendar.resumes - EPSILON:
        return math.inf
    hour = hours_by(shop, calendar, due)
    is_over = hour >= calendar.closes - EPSILON
    reopens = calendar.resumes if is_over else start_on_clock(shop, calendar, hour)
    if reopens <= due + EPSILON:
        return min(hour, calendar.closes - hours)
    before = min(hour, calendar.closes) - max(hours, 1e-3)
    if before > -EPSILON and next_due(shop, job, start_on_clock(shop, calendar, before)) >= reopens:
        return before
    if is_over and hour >= calendar.hours - EPSILON:
        return math.inf
    return min(hour, calendar.hours - hours)
