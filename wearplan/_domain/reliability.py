"""Life distributions, and what the theory of age replacement says about them.

Barlow and Proschan, Mathematical Theory of Reliability, 1965, has the economic life and the
renewal function; Xie, 1989, the recursion by which the latter is found.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]

# Cumulative hazards: from a part in a million having failed, to all but one in 150.
_HAZARDS = np.geomspace(1e-6, 5.0, 4000)
_MIDPOINTS = (np.arange(32) + 0.5) / 32
_RENEWAL_STEPS = 400


class Distribution(ABC):
    """Of the age at which a part gives out."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """The cumulative hazard: exp(-hazard) of all parts outlive that age."""

    @abstractmethod
    def age_at(self, hazard: ArrayLike) -> Floats:
        """The inverse of `hazard`."""

    def chance(self, until: float, since: float = 0.0) -> float:
        """That a part which has lasted to one age gives out before another."""
        return -math.expm1(float(self.hazard(since) - self.hazard(until))) + 0.0

    def age_by(self, chance: float, since: float = 0.0) -> float:
        """The age by which a part that has lasted to `since` gives out with that chance."""
        return float(self.age_at(self.hazard(since) - math.log1p(-chance)))


@dataclass(frozen=True)
class Weibull(Distribution):
    """With a shape above 1, an old part is likelier to fail than a new one."""

    shape: float
    scale: float

    def hazard(self, age: ArrayLike) -> Floats:
        return np.minimum(np.divide(age, self.scale), 1e6) ** self.shape

    def age_at(self, hazard: ArrayLike) -> Floats:
        return self.scale * np.power(hazard, 1 / self.shape)


@dataclass(frozen=True)
class LogStudent(Distribution):
    """A log-normal life whose spread is itself estimated, from `freedom` lives."""

    median: float
    spread: float
    freedom: float

    def hazard(self, age: ArrayLike) -> Floats:
        score = np.log(np.maximum(np.divide(age, self.median), 1e-300)) / self.spread
        hazard: Floats = -np.log(np.maximum(special.stdtr(self.freedom, -score), 1e-300))
        return hazard

    def age_at(self, hazard: ArrayLike) -> Floats:
        score = -special.stdtrit(self.freedom, np.exp(np.negative(hazard)).clip(1e-300, 1 - 1e-16))
        age: Floats = self.median * np.exp(np.clip(self.spread * score, -50, 50))
        return age


@lru_cache(1024)
def economic_life(life: Distribution, cost: float, breakdown_cost: float) -> float | None:
    """The age at which the long-run cost a unit of age is least; None: run it to failure."""
    ages, survival = life.age_at(_HAZARDS), np.exp(-_HAZARDS)
    lived = np.cumsum(np.diff(ages, prepend=0) * (survival + np.append(1, survival[:-1])) / 2)
    best = int(np.argmin((cost * survival + breakdown_cost * (1 - survival)) / lived))
    return float(ages[best]) if best < len(ages) - 1 and breakdown_cost > cost else None


def expected_failures(first: Distribution, since: float, until: float, new: Distribution) -> float:
    """Between two ages of the first part, where each that fails makes way for a new one."""
    if not (chance := first.chance(until, since)):
        return 0.0
    rest = until - first.age_at(first.hazard(since) - np.log1p(-chance * _MIDPOINTS))
    ages, renewals = _renewal_function(new)
    pace = (renewals[-1] - renewals[_RENEWAL_STEPS // 2]) / (ages[-1] / 2)
    later = np.interp(rest, ages, renewals) + pace * np.maximum(rest - ages[-1], 0)
    return chance * (1 + float(later.mean()))


@lru_cache(1024)
def _renewal_function(life: Distribution) -> tuple[Floats, Floats]:
    """The failures to expect by each age, up to where they come at an even pace."""
    ages = np.linspace(0, 10 * life.age_by(0.75), _RENEWAL_STEPS + 1)
    failed, between = (-np.expm1(-life.hazard(at)) for at in (ages, ages + ages[1] / 2))
    renewals = np.zeros(len(ages))
    for step in range(1, len(ages)):
        earlier = np.diff(renewals[:step]) @ between[step - 1 : 0 : -1]
        last = renewals[step - 1] * between[0]
        renewals[step] = (failed[step] + earlier - last) / (1 - between[0])
    return ages, renewals
