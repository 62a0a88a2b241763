"""Fit one component's log: set the faults aside, and regress what is left."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_banded

from wearplan._input.wear.course import Course, Equations
from wearplan._input.wear.log import Flags, Floats, Log
from wearplan._input.wear.regression import Regression, Sample, regress
from wearplan._input.wear.screen import Screen, plausible, resolution, robust_rates

_ROUNDS = 12


@dataclass(frozen=True)
class Fit:
    """The rates of one log, with the readings that they rest on."""

    log: Log  # without the spikes
    spikes: Log
    sample: Sample
    regression: Regression
    tolerance: float  # points that the sensor's rounding can explain

    @property
    def breaks(self) -> Flags:
        breaks: Flags = self.sample.equations.known & ~self.sample.used
        return breaks

    @property
    def unconfirmed(self) -> Flags:
        """Readings that no equation ties to another, and which may be spikes."""
        linked = self.sample.used & (self.sample.equations.carry > 0)
        alone: Flags = ~self.sample.used & ~np.append(linked[1:], False)
        return alone

    @property
    def recoveries(self) -> Flags:
        """Breaks that look like maintenance."""
        log, equations = self.log, self.sample.equations
        if log.step:
            return self.breaks & (equations.residual < -log.step / 2)
        looks_new = log.depth < 1.5 * equations.wear + 0.15 * log.span
        return self.breaks & looks_new & (equations.residual < -0.1 * log.span)

    @property
    def units(self) -> Floats:
        """What the rates rest on: units between usable readings, by product and band."""
        units: Floats = self.sample.used @ self.sample.equations.design
        return units

    def add_up(self, steps: Floats, chosen: Flags) -> Floats:
        """What the chosen equations' errors come to at each reading, since its life began."""
        continues = chosen & np.roll(chosen, 1) & (np.diff(self.sample.life, prepend=-1) == 0)
        carry = self.sample.equations.carry * continues
        chain = np.array([np.ones(len(chosen)), -np.roll(carry, -1)])
        totals: Floats = solve_banded((1, 0), chain, steps * chosen)
        return totals


def fit_log(log: Log) -> Fit:
    """`log` needs a reading and a product."""
    tolerance = resolution(log)
    kept, rates = _drop_spikes(log, tolerance)
    course = Course.of(log.with_readings(kept))
    sample, regression = _regress_between_shifts(course, rates, tolerance)
    return Fit(course.log, log.with_readings(~kept), sample, regression, tolerance)


def reads_during_lots(log: Log) -> bool:
    """Whether the readings show a lot's wear before the lot is logged as finished."""
    if np.isin(log.read_at, log.lots.at).mean() > 0.8:
        return False
    # Between two log rows, the first and the last reading differ most.
    rows_before = np.searchsorted(log.lots.at, log.read_at, side="right")
    is_first = np.diff(rows_before, prepend=-1) > 0
    ends = log.with_readings(is_first | np.append(is_first[1:], True))
    if len(ends.depth) < 5 + len(log.products):
        return False
    ends = replace(ends, edges=())
    return _misfit(ends.with_running_lots()) < 0.95 * _misfit(ends) - 1e-4 * log.span


def _misfit(log: Log) -> float:
    course = Course.of(log)
    equations = _robust_equations(course, _first_guess(course), resolution(log))
    return float(np.minimum(np.abs(equations.residual), 0.15 * log.span).mean())


def _first_guess(course: Course) -> Floats:
    """One rate for everything: the median, where possible away from any maintenance."""
    log = course.log
    is_job, count = course.product < 0, len(log.depth)
    units = np.bincount(course.reading, course.amount * ~is_job, count)
    restored = np.bincount(course.reading, course.amount * is_job, count)
    rise = log.depth - np.where(course.renewed, 0.0, np.roll(log.depth, 1)) + restored
    usable = (units > 0) & (rise > 0)
    if (usable & (restored == 0)).sum() >= 3:
        usable &= restored == 0
    rate = np.median(rise[usable] / units[usable]) if usable.any() else 0.0
    return np.full(len(log.products) * log.bands, rate)


def _robust_equations(course: Course, rates: Floats, tolerance: float) -> Equations:
    log = course.log
    for _ in range(4 if log.edges else 1):
        equations = course.equations(rates, log.depth)
        rates = _capped(robust_rates(equations, log.span, tolerance), equations, log.bands)
    return course.equations(rates, log.depth)


def _drop_spikes(log: Log, tolerance: float) -> tuple[Flags, Floats]:
    kept = np.ones(len(log.depth), dtype=bool)
    course = Course.of(log)
    rates = _first_guess(course)
    for _ in range(2):
        equations = _robust_equations(course, rates, tolerance)
        rates, spikes = equations.rates, Screen(equations, course.log, tolerance).spikes()
        if not spikes.any():
            break
        kept[kept] = ~spikes
        course = Course.of(log.with_readings(kept))
    return kept, rates


def _regress_between_shifts(
    course: Course, rates: Floats, tolerance: float
) -> tuple[Sample, Regression]:
    """Regress and look for shifts by turns, until neither changes."""
    log = course.log
    is_linear = not log.edges and not (course.product < 0).any()
    equations = course.equations(rates, log.depth)
    shifts = np.zeros(len(log.depth), dtype=bool)
    sample = _sample(equations, Screen(equations, log, tolerance).breaks(), log)
    regression = regress(sample, log.depth)
    for _ in range(_ROUNDS):
        rates = _capped(regression.rates, equations, log.bands)
        equations = course.equations(rates, regression.depth)
        screen = Screen(equations, log, tolerance)
        found = screen.small_shifts(regression) & sample.used
        shifts |= found
        before, sample = sample, _sample(equations, screen.breaks() | shifts, log)
        is_same = np.array_equal(before.used, sample.used)
        moved = np.abs(equations.wear - before.equations.wear).sum()
        if is_same and (is_linear or moved <= _negligible(regression, equations)):
            break
        # Hidden shifts passed for drift, so the variances are judged anew once they are out.
        is_rescaled = found.sum() > 0.001 * len(found)
        regression = regress(sample, log.depth, None if is_rescaled else regression.variances)
    return sample, regress(sample, log.depth)


def _capped(rates: Floats, equations: Equations, bands: int) -> Floats:
    """A band that one jump crosses whole would get fewer units and a higher rate every round."""
    units = equations.design.reshape(-1, len(rates) // bands, bands).sum(axis=2)
    rise = np.abs(equations.rise) @ (units > 0)
    ceiling: Floats = np.repeat(100 * rise / (units.sum(axis=0) + 1e-12), bands)
    return np.minimum(rates, ceiling)


def _negligible(regression: Regression, equations: Equations) -> float:
    """A change in the total wear that is small beside its standard error."""
    return 0.05 * float((equations.design @ np.sqrt(np.diag(regression.covariance))).sum())


def _sample(equations: Equations, broken: Flags, log: Log) -> Sample:
    starts_life = equations.serviced | ~equations.known | (broken & ~plausible(equations, log.span))
    used = equations.known & ~broken
    return Sample(equations, used, np.cumsum(starts_life), log.span)
