"""A Weibull life from censored observations, and the age at which to service the part."""

import math
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearplan._domain.lives import FEW_FAILURES, LifeSource
from wearplan._domain.reliability import Weibull, economic_life
from wearplan._input.wear.log import Flags, Floats

FEWEST_FAILURES = 3  # to tell a shape

_ASSUMED_SHAPE = 2.0  # mild wear-out; it gives shorter limits than the steeper shapes of tools
_SHAPES = (0.1, 40.0)  # failures at one age alone have no likeliest shape
_Z_95, _Z_80_ONE_SIDED = 1.959964, 0.841621


@dataclass(frozen=True)
class Observations:
    """Lives of one type. Those that did not fail were cut short by a job, or are still running."""

    ages: Floats
    failed: Flags
    finished: int

    @classmethod
    def pooled(cls, parts: list[Self]) -> Self:
        ages, failed = [each.ages for each in parts], [each.failed for each in parts]
        finished = sum(each.finished for each in parts)
        return cls(np.concatenate(ages), np.concatenate(failed), finished)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def suspensions(self) -> int:
        return len(self.ages) - self.failures


@dataclass(frozen=True)
class WeibullFit:
    """A life, with how well it is known."""

    weibull: Weibull
    source: LifeSource
    covariance: Floats | None = None  # of the logarithms of shape and scale
    longest: float | None = None  # the oldest age seen, where failures are few

    @property
    def shape_interval(self) -> tuple[float | None, float | None]:
        if self.covariance is None:
            return None, None
        factor = math.exp(_Z_95 * math.sqrt(self.covariance[0, 0]))
        return self.weibull.shape / factor, self.weibull.shape * factor

    def planned_life(
        self, cost: float, breakdown_cost: float | None, risk: float | None
    ) -> float | None:
        """The lower of the economic life and the life at that risk; None if no job pays."""
        if self.weibull.shape <= 1:
            return None
        ages = [self.weibull.age_by(risk)] if risk else []
        if breakdown_cost is not None:
            ages += filter(None, [economic_life(self.weibull, cost, breakdown_cost)])
        if not ages or self.longest is None:
            return min(ages, default=None)
        return min(self._lower_bound(min(ages)), self.longest)

    def _lower_bound(self, age: float) -> float:
        """What a quantile of the life is at least, with 80% confidence."""
        if self.covariance is None:
            return age
        gradient = np.array([-math.log(age / self.weibull.scale), 1.0])
        return age * math.exp(-_Z_80_ONE_SIDED * math.sqrt(gradient @ self.covariance @ gradient))


def fit_weibull(seen: Observations) -> WeibullFit:
    """By maximum likelihood. With too few failures for that, the shape is assumed (Weibayes)."""
    longest = float(seen.ages.max())
    ages = seen.ages / longest
    if seen.failures < FEWEST_FAILURES:
        scale = _scale_for(_ASSUMED_SHAPE, ages, seen.failures + 1)  # as if one more were imminent
        return WeibullFit(Weibull(_ASSUMED_SHAPE, scale * longest), "assumed", longest=longest)
    from scipy.stats import CensoredData, weibull_min

    data = CensoredData.right_censored(ages, ~seen.failed)
    start = _scale_for(_ASSUMED_SHAPE, ages, seen.failures)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of equal ages
        shape = weibull_min.fit(data, _ASSUMED_SHAPE, floc=0, scale=start)[0]
    shape = float(np.clip(shape, *_SHAPES))
    scale = _scale_for(shape, ages, seen.failures)
    return WeibullFit(
        Weibull(shape, scale * longest),
        "estimated",
        _covariance(shape, ages / scale, seen.failures),
        longest if seen.failures < FEW_FAILURES else None,
    )


def _scale_for(shape: float, ages: Floats, failures: int) -> float:
    return float(((ages**shape).sum() / failures) ** (1 / shape))


def _covariance(shape: float, ages: Floats, failures: int) -> Floats:
    """The inverse of the observed information. `ages` are in units of the scale."""
    hazards, logs = ages**shape, shape * np.log(ages)
    cross = -shape * hazards @ logs
    information = np.array([[failures + hazards @ logs**2, cross], [cross, shape**2 * failures]])
    return np.linalg.inv(information)
