"""Rates and their intervals, by generalised least squares.

A reading is off for three reasons: the sensor's noise, wear that scatters from lot to lot and so
drifts, and a life that runs faster or slower as a whole. Short logs cannot say how large each is,
so intervals are averaged over a grid of their sizes, weighted by the restricted likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse, special

from wearplan._input.wear.course import Equations
from wearplan._input.wear.log import Flags, Floats, Ints, running_sum

_LEAST_FREEDOM = 3  # degrees of freedom below which a log cannot show its own noise

_DRIFTS = (0.0, 1e-3, 1e-2, 0.1, 0.5, 3.0, 30.0, 1e9)  # variance a step, over the sensor's
_LIFE_SHARES = np.append(0.0, np.logspace(-1.5, 6.5, 17))  # variance, over a life's own error
LIFE_SPREAD = 0.08  # the prior's mean for how far lives differ
ASSUMED_NOISE = 0.02  # of the span, in a log that is too short to show it
_EXACT = 1e-9  # of the span: no noise is taken to be smaller


@dataclass(frozen=True)
class Sample:
    """The equations to fit, and the life that each belongs to."""

    equations: Equations
    used: Flags
    life: Ints
    span: float

    @property
    def worked(self) -> Flags:
        """The equations used in which something was made."""
        worked: Flags = self.used & self.equations.design.any(axis=1)
        return worked


@dataclass(frozen=True)
class Variances:
    """Of the drift and of a life's pace, both over the sensor's."""

    drift: float
    life_variance: float


@dataclass(frozen=True)
class Regression:
    """The rates with their intervals, and the readings without their noise."""

    rates: Floats
    low: Floats
    high: Floats
    covariance: Floats
    precision: Floats  # of each rate, were all the others known
    variances: Variances
    freedom: int  # equations beyond those that the rates need
    depth: Floats  # the filtered depth at each reading
    shift: Floats  # the lasting change of level that would best explain each equation
    shift_score: Floats  # and that change in standard errors

    @property
    def shows_noise(self) -> bool:
        return self.freedom >= _LEAST_FREEDOM


@dataclass(frozen=True)
class _Candidates:
    """The rates, in units of the prior's spread, under each of several variances."""

    variances: list[Variances]
    mean: Floats
    precision: Floats  # along `axes`
    axes: Floats
    noise: Floats  # variance
    log_weight: Floats


def regress(sample: Sample, depth: Floats, variances: Variances | None = None) -> Regression:
    """Fit under given variances, or under their whole grid. `depth` holds the readings."""
    problem = _Problem(sample)
    if variances:
        grid = [problem.candidates(variances.drift, variances.life_variance)]
    else:
        grid = [problem.candidates(drift) for drift in _DRIFTS]
    best = max(grid, key=lambda each: each.log_weight.max())
    place = int(best.log_weight.argmax())
    axes, precision = best.axes[place], best.precision[place]
    rates = problem.non_negative(best.mean[place], axes, precision)
    low, high = problem.interval(grid, rates) if variances is None else (rates, rates)
    covariance = (axes / precision) @ axes.T * np.outer(problem.spread, problem.spread)
    alone = axes**2 @ precision / problem.spread**2
    variances = best.variances[place]
    noise, shift, information = problem.smooth(variances, rates)
    score = shift * np.sqrt(information / best.noise[place])
    return Regression(
        rates, low, high, covariance, alone, variances, problem.freedom, depth - noise, shift, score
    )


class _Problem:
    def __init__(self, sample: Sample) -> None:
        equations, self.used, self.span = sample.equations, sample.used, sample.span
        design = equations.design * self.used[:, None]
        self.rates, self.carry = equations.rates, equations.carry * self.used
        units, rise = design.sum(), equations.rise[self.used].sum()
        self.pooled = max(float(rise / units), 0.0) if units > 0 else 0.0  # one rate for all
        # The prior is weak. It only decides between products that the log cannot tell apart.
        least = 0.01 * self.span / max(units, 1e-12)
        self.spread = 2 * np.maximum(self.rates, max(self.pooled, least))
        self.drift_weight = _drift_weight(design @ self.spread, sample)
        residual, wear = equations.residual * self.used, design @ self.rates
        self.columns = np.asfortranarray(np.column_stack([design * self.spread, residual, wear]))
        gram = self.columns[:, :-2].T @ self.columns[:, :-2]
        sizes = np.sqrt(np.diag(gram)) + 1e-100
        self.rank = int((np.linalg.eigvalsh(gram / np.outer(sizes, sizes)) > 1e-10).sum())
        self.freedom = int(self.used.sum()) - self.rank
        self.life = sample.life

    def candidates(self, drift: float, life_variance: float | None = None) -> _Candidates:
        factor = self._factor(drift)
        white = linalg.lapack.dtbtrs(factor, self.columns, uplo="L")[0]
        by_life = sparse.csc_array((white[:, -1], self.life, np.arange(len(white) + 1))) @ white
        own = by_life[:, -1]
        if life_variance is not None:
            between = np.array([life_variance])
        elif own.any() and self.freedom:
            between = _LIFE_SHARES * np.count_nonzero(own) / own.sum()
        else:
            between = np.zeros(1)
        shrink = between[:, None] / (1 + between[:, None] * own)
        gram = white.T @ white - np.array([(by_life.T * each) @ by_life for each in shrink])

        strength, axes = np.linalg.eigh(gram[:, :-2, :-2])
        informed = (np.arange(len(self.rates)) >= len(self.rates) - self.rank) & (strength > 0)
        strength = strength * informed
        pull = np.einsum("gij,gi->gj", axes, gram[:, :-2, -2]) * informed
        squares = gram[:, -2, -2] - (pull**2 / np.where(informed, strength, 1)).sum(axis=1)
        squares = np.maximum(squares, 0.0) * (self.freedom > 0)
        noise = squares / max(self.freedom, 1)
        # With a perfect sensor, the lives' share would otherwise run off the end of the grid.
        noise = np.maximum(noise, max(1e-3 * noise[0], (_EXACT * self.span) ** 2 / (1 + drift)))
        precision = strength / noise[:, None] + 1
        prior = np.einsum("gij,i->gj", axes, (self.pooled - self.rates) / self.spread)
        mean = np.einsum("gij,gj->gi", axes, (pull / noise[:, None] + prior) / precision)

        log_determinant = 2 * np.log(factor[0, self.used]).sum()
        log_determinant += np.log1p(between[:, None] * own).sum(axis=1)
        deviance = log_determinant + np.log(precision).sum(axis=1)
        deviance += self.used.sum() * np.log(noise) + squares / noise
        log_weight = _log_prior(np.sqrt(between * noise)) - deviance / 2
        variances = [Variances(drift, float(each)) for each in between]
        return _Candidates(variances, mean, precision, axes, noise, log_weight)

    def non_negative(self, mean: Floats, axes: Floats, precision: Floats) -> Floats:
        scaled = self.rates / self.spread + mean
        if scaled.min() < -1e-9:
            root = (axes * np.sqrt(precision / precision.max())).T
            scaled = optimize.lsq_linear(root, root @ scaled, (0, np.inf), method="bvls").x
        return np.where(scaled > 1e-9, scaled * self.spread, 0.0)

    def interval(self, grid: list[_Candidates], rates: Floats) -> tuple[Floats, Floats]:
        log_weight = np.concatenate([each.log_weight for each in grid])
        likely = log_weight > log_weight.max() - 8
        mean = np.concatenate([each.mean for each in grid])[likely] * self.spread + self.rates
        variance = np.concatenate([self._variance(each) for each in grid])[likely]
        weight = special.softmax(log_weight[likely])
        error = np.sqrt(variance) * self.spread
        low, high = _mixture_interval(weight, mean, error, max(self.freedom, _LEAST_FREEDOM))
        # A rate that is held at zero keeps the interval's whole upper half.
        return np.clip(low, 0, rates), np.maximum(high, rates + (high - low) / 2 * (low < 0))

    def smooth(self, variances: Variances, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Each reading's noise, and each equation's best lasting shift with its information."""
        factor = self._factor(variances.drift)
        left = self.columns[:, -2] - self.columns[:, :-2] @ ((rates - self.rates) / self.spread)
        both = np.column_stack([left, self.columns[:, -1]])
        left, wear = linalg.lapack.dtbtrs(factor, both, uplo="L")[0].T
        shrink = 1 + variances.life_variance * np.bincount(self.life, wear**2)
        pace = variances.life_variance * np.bincount(self.life, wear * left) / shrink
        left = (left - pace[self.life] * wear)[:, None]
        pull = linalg.lapack.dtbtrs(factor, left, uplo="L", trans="T")[0][:, 0]
        # The diagonal of a tridiagonal inverse follows from factoring it from both ends.
        diagonal, beside = self._bands(variances.drift)
        mirrored = np.array([diagonal[::-1], np.roll(beside[::-1], -1)])
        backward = linalg.cholesky_banded(mirrored, lower=True)[0, ::-1]
        information = 1 / np.maximum(factor[0] ** 2 + backward**2 - diagonal, 1e-9)
        return pull - np.roll(self.carry * pull, -1), pull / information, information

    def _variance(self, candidates: _Candidates) -> Floats:
        precision = candidates.precision
        if self.freedom < _LEAST_FREEDOM:
            assumed = (ASSUMED_NOISE * self.span) ** 2 / (1 + candidates.variances[0].drift)
            precision = 1 + (precision - 1) * np.minimum(candidates.noise / assumed, 1)[:, None]
        variance: Floats = np.einsum("gij,gj->gi", candidates.axes**2, 1 / precision)
        return variance

    def _bands(self, drift: float) -> Floats:
        """The equations' covariance: neighbours share the noise of the reading between them."""
        diagonal = 1 + self.carry**2 + drift * self.drift_weight
        return np.array([diagonal, -np.roll(self.carry, -1) * self.used])

    def _factor(self, drift: float) -> Floats:
        factor: Floats = linalg.cholesky_banded(self._bands(drift), lower=True, check_finite=False)
        return factor


def _drift_weight(wear: Floats, sample: Sample) -> Floats:
    """Drift grows with the wear in a step, and towards a life's end.

    Where wear is curved, that keeps the fit close to the whole life, not just its last reading.
    """
    so_far = running_sum(wear, sample.life) - wear / 2
    age = np.clip(so_far / (np.bincount(sample.life, wear)[sample.life] + 1e-100), 0, 1)
    weight: Floats = wear / (1 - 0.9 * age**2)
    return weight / max(float(weight.sum() / max(sample.used.sum(), 1)), 1e-100) + 0.01


def _log_prior(spreads: Floats) -> Floats:
    """The exponential prior's mass around each of the rising spreads between lives."""
    bounds = np.concatenate([[0.0], (spreads[1:] + spreads[:-1]) / 2, [np.inf]])
    bounds = np.maximum.accumulate(bounds) / LIFE_SPREAD
    log_mass: Floats = np.log(-np.expm1(-np.diff(bounds)) + 1e-12) - bounds[:-1]
    return log_mass


def _mixture_interval(weight: Floats, mean: Floats, error: Floats, freedom: int) -> Floats:
    """The 2.5% and 97.5% points of a mixture of t distributions, found by halving."""
    levels = np.array([[0.025], [0.975]])
    own = mean[:, None] + special.stdtrit(freedom, levels) * error[:, None]
    below, above = own.min(axis=0), own.max(axis=0)
    for _ in range(12):
        middle = (below + above) / 2
        shares = special.stdtr(freedom, (middle - mean[:, None]) / error[:, None])
        is_low = np.tensordot(weight, shares, axes=1) < levels
        below, above = np.where(is_low, middle, below), np.where(is_low, above, middle)
    points: Floats = (below + above) / 2
    return points
