"""Find what wear does not explain: spikes, lasting shifts, and a sensor that is stuck."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from wearplan._input.wear.course import Equations
from wearplan._input.wear.log import Flags, Floats, Log
from wearplan._input.wear.regression import Regression

_RECOVERY = 0.1  # of the span: a condition that improves by more was probably maintained
_SPIKE, _BURST, _SHIFT = 0.999, 0.9999, 0.99997  # how sure each finding must be
_LONGEST_BURST = 3  # readings

_Kind = TypeVar("_Kind", bound=np.generic)


def resolution(log: Log) -> float:
    """The largest residual that rounding could cause, which is never a fault."""
    levels = np.diff(np.unique(log.depth.round(9)))
    worked = np.bincount(log.lot_readings, minlength=len(log.depth) + 1)[1:-1] > 0
    is_coarse = (np.diff(log.depth)[worked] == 0).sum() > 0.2 * worked.sum()
    widest = (0.1 if is_coarse else 0.02) * log.span
    return max(0.005 * log.span, 1.5 * min(float(levels.min(initial=widest)), widest))


def plausible(equations: Equations, span: float) -> Flags:
    """The equations in which the condition does not improve by much."""
    return equations.known & (equations.rise > -_RECOVERY * span)


def robust_rates(equations: Equations, span: float, tolerance: float) -> Floats:
    """Rates by least absolute deviations, which a minority of wild readings cannot move."""
    used = plausible(equations, span) & equations.design.any(axis=1)
    design, rise, rates = equations.design[used], equations.rise[used], equations.rates
    if not used.any():
        return rates
    # Two lives that an unlogged maintenance joins make a long step, which must not weigh more.
    wear = design @ rates
    reach = 1 / (wear + np.median(wear) + 1e-100)
    for _ in range(12):
        residual = rise - design @ rates
        weighted = design.T * (reach / np.maximum(np.abs(residual), tolerance / 3))
        gram = weighted @ design
        ridge = np.diag(1e-6 * np.diag(gram) + 1e-100)
        rates = rates + np.linalg.solve(gram + ridge, weighted @ residual)
    return np.maximum(rates, 0.0)


@dataclass(frozen=True)
class Screen:
    """Tests the equations of one log for faults."""

    equations: Equations
    log: Log
    tolerance: float

    def spikes(self) -> Flags:
        """Up to three readings in a row that leave the level to which the next one returns."""
        residual, linked = self.equations.residual, self.equations.carry > 0
        spikes = np.zeros(len(residual), dtype=bool)
        scale, freedom = self._scale(0.5)
        bridge, unbroken = residual, self.equations.known
        for width in range(1, _LONGEST_BURST + 1):
            back = _ahead(residual, width)
            bridge, unbroken = bridge + back, unbroken & _ahead(linked, width)
            size = np.minimum(np.abs(residual), np.abs(back))
            limit = self._limit(scale, freedom, _SPIKE if width == 1 else _BURST)
            found: Flags = unbroken & (residual * back < 0) & (size > limit)
            found &= np.abs(bridge) < np.maximum(size / 2, np.minimum(size, limit))
            # The good readings between two spikes look like a spike themselves.
            found &= ~_behind(spikes, 1) & ~_ahead(spikes, width)
            found &= ~(_behind(found, 1) & _ahead(found, 1))
            for offset in range(width):
                spikes |= _behind(found, offset)
        return spikes | self._spikes_taken_for_wear(self._limit(scale, freedom, _BURST))

    def breaks(self) -> Flags:
        """Equations across which the level jumps, or during which the sensor stood still."""
        limit = self._limit(*self._scale(0.8), _SHIFT)
        jumps = self._faults(np.abs(self.equations.residual) > limit)
        # Wear is never undone, and that needs no long log to judge.
        undone = self.equations.rise < -np.minimum(limit, 2.5 * _RECOVERY * self.log.span)
        return (jumps | undone | self._stuck()) & self.equations.known

    def small_shifts(self, regression: Regression) -> Flags:
        """Shifts that hide in the noise of two readings, but show in those around them."""
        score = np.abs(regression.shift_score)
        limit = special.stdtrit(max(regression.freedom - 1, 1), _SHIFT)
        found: Flags = (score > limit) & (score == ndimage.maximum_filter1d(score, 15))
        found &= np.abs(regression.shift) > max(self.tolerance, 0.02 * self.log.span)
        return self._faults(found)

    def _scale(self, quantile: float) -> tuple[Floats, int]:
        """Each residual's usual size, which may grow with the wear; and the degrees of freedom."""
        equations = self.equations
        used = plausible(equations, self.log.span)
        fitted = min(int(equations.design[used].any(axis=0).sum()), int(used.sum()))
        freedom, wear = int(used.sum()) - fitted, equations.wear
        if freedom < 2:
            return np.full(len(wear), np.inf), 1
        relative = wear / (wear[used].mean() + 1e-100)
        shapes = np.sqrt(1 + np.array([[0.0], [0.3], [2.0], [20.0]]) * relative**2)
        sizes = np.sort(np.abs(equations.residual[used]) / shapes[:, used], axis=1)[:, fitted:]
        usual = sizes[:, [freedom // 2]] + 1e-6 * self.log.span
        misfit = 2 * np.log1p((sizes / usual) ** 2 / 5).mean(axis=1) + np.log(usual[:, 0])
        best = np.argmin(misfit + np.log(shapes[:, used]).mean(axis=1))
        size = sizes[best, int(quantile * (freedom - 1))]
        return shapes[best] * size / special.ndtri((1 + quantile) / 2), freedom

    def _limit(self, scale: Floats, freedom: int, certainty: float) -> Floats:
        errors = special.stdtrit(max(freedom / 2, 4), certainty)
        limit: Floats = np.maximum(errors * scale, self.tolerance)
        return limit

    def _faults(self, suspects: Flags) -> Flags:
        return suspects & ~self._change_of_pace(suspects) & ~self._running_in()

    def _running_in(self) -> Flags:
        """Where new parts lose some condition at once, that is life used up."""
        equations, span = self.equations, self.log.span
        wear, residual = equations.wear, equations.residual
        is_new: Flags = (wear > 0) & (self.log.depth - equations.rise < 0.05 * span)
        if not is_new.any() or np.median(residual[is_new] / wear[is_new]) < 0.25:
            return np.zeros_like(is_new)
        lasts = _ahead(equations.carry > 0, 1) & (_ahead(residual, 1) > -residual / 2)
        return is_new & lasts & (residual > 0) & (residual < 0.4 * span)

    def _change_of_pace(self, suspects: Flags) -> Flags:
        """Neighbours with like residuals show wear that runs faster or slower: no fault."""
        wear, rise = self.equations.wear, self.equations.rise
        is_wear = (rise > -self.tolerance) & (rise < np.maximum(10 * wear, 0.05 * self.log.span))
        worked = np.flatnonzero(wear > 0)
        excess = (rise[worked] / wear[worked] - 1) * is_wear[worked]
        following = _ahead(excess, 1)
        alike = 3 * excess * following > np.maximum(excess**2, following**2)
        run = np.cumsum(~_behind(alike, 1))
        length = np.zeros(len(wear), dtype=np.int64)
        length[worked] = np.bincount(run)[run]
        # Two alike may be chance, unless that keeps happening.
        is_habit = (suspects & (length == 2)).sum() > 0.03 * len(worked)
        return length >= (2 if is_habit else 3)

    def _stuck(self) -> Flags:
        """Three or more repeats of one value while wear goes on, and the jump that catches up."""
        equations = self.equations
        linked = equations.carry > 0
        repeats = linked & (np.abs(equations.rise) < 1e-9 * self.log.span)
        run = np.cumsum(~_behind(repeats, 1))  # each with the equation after it
        missed = np.bincount(run, equations.wear * repeats)
        lots = np.bincount(run, (equations.wear > 0) & repeats)
        # Wear that goes on from the repeated value has really paused.
        paused = np.bincount(run, linked & ~repeats & (np.abs(equations.rise) < missed[run] / 2))
        stuck: Flags = ((missed > 2.5 * self.tolerance) & (lots >= 3) & (paused == 0))[run]
        return stuck & linked

    def _spikes_taken_for_wear(self, limit: Floats) -> Flags:
        """A spike beside a rare product's lot moves that rate, and then shows only once."""
        equations = self.equations
        made = equations.design > 0
        is_rare = made[:, made.sum(axis=0) <= 2].sum(axis=1) > 0
        rise, jumps = equations.rise, np.abs(equations.residual) > limit
        undone = np.minimum(rise, _ahead(rise, 1)) < -limit
        found: Flags = (is_rare & _ahead(jumps, 1)) | (jumps & _ahead(is_rare, 1))
        found &= undone & (rise + _ahead(rise, 1) > 0)
        return found & equations.known & _ahead(equations.carry > 0, 1)


def _ahead(values: NDArray[_Kind], count: int) -> NDArray[_Kind]:
    """What comes `count` places after each value; zero past the end."""
    moved = np.zeros_like(values)
    moved[: max(len(values) - count, 0)] = values[count:]
    return moved


def _behind(values: NDArray[_Kind], count: int) -> NDArray[_Kind]:
    return _ahead(values[::-1], count)[::-1]
