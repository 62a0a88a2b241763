"""What is known of when each part gives out. The search sees none of it, only the limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from wearplan._domain.plant import Routing
from wearplan._domain.reliability import LogStudent, Weibull, economic_life
from wearplan._domain.wearing import WearingPart

AgeUnit = Literal["cycles", "hours", "days"]
LifeSource = Literal["given", "estimated", "assumed"]

FEW_FAILURES = 10  # with fewer, a fit is treated with caution


@dataclass(frozen=True)
class Life:
    """A life that is counted in age."""

    weibull: Weibull
    unit: AgeUnit
    source: LifeSource
    planned: float | None  # the age at which it is serviced; None: it runs to failure
    shape_low: float | None = None  # the shape's 95% interval
    shape_high: float | None = None
    age: float = 0.0  # when period 1 starts

    def age_a_unit(self, routing: Routing) -> float:
        cycles = 1 / routing.per_cycle
        return {"cycles": cycles, "hours": routing.time_per_unit, "days": 0.0}[self.unit]


@dataclass(frozen=True)
class Scatter:
    """How far a part with a sensor strays from its rates. Variances are of logarithms."""

    lives: int  # that it was learnt from
    freedom: float
    variance: float  # of a whole life's pace, with the error of the rates
    noise: float = 0.0  # of a reading, in points
    # What the running life's own readings add:
    pace: float = 1.0  # the factor on the usual rates, which plans then use
    pace_variance: float | None = None  # None: it has no readings
    drift: float = 0.0  # the variance within a life, over a stretch of one point
    unseen: float = 0.0  # points worn since the last reading or job, when period 1 starts

    def unlearnt(self) -> "Scatter":
        """With the running life taken for any other."""
        return replace(self, pace=1.0, pace_variance=None)

    def of_new(self, points: float) -> LogStudent:
        """The planned points after which a later life has really lost that many."""
        return LogStudent(max(points, 1e-9) * self.pace, math.sqrt(self.variance), self.freedom)

    def of_running(self, left: float) -> LogStudent:
        """The same for the points that the running life has left, from `unseen` points ago."""
        points = max(left + self.unseen, self.noise, 1e-9)
        if self.pace_variance is None:
            return self.of_new(points)
        variance = self.pace_variance + self.drift / points + (self.noise / points) ** 2
        return LogStudent(points, min(math.sqrt(variance), 1.0), self.freedom)


@dataclass(frozen=True)
class PartRisk:
    """A part gives out by its `life`, else by its `scatter`, else exactly at its min."""

    is_managed: bool = False  # the plant asks for any of this; otherwise it is only reported
    risk: float | None = None
    breakdown_cost: float | None = None
    breakdown_time: float | None = None
    life: Life | None = None
    scatter: Scatter | None = None
    failures: int = 0  # lives of its type that ended in one
    suspensions: int = 0  # and that did not, or not yet

    def cost(self, part: WearingPart) -> float:
        return full_job(part) * part.cost if self.breakdown_cost is None else self.breakdown_cost

    def hours(self, part: WearingPart) -> float:
        return full_job(part) * part.time if self.breakdown_time is None else self.breakdown_time

    def by_sensor(self, part: WearingPart) -> float | None:
        """The chance of wearing out that a life may run: the stated one, or the economic one."""
        chances = [self.risk] if self.risk else []
        if self.scatter and self.breakdown_cost:
            life = self.scatter.of_new(part.span)
            if points := economic_life(life, full_job(part) * part.cost, self.breakdown_cost):
                chances.append(life.chance(points))
        return min(chances, default=None)


Risks = Mapping[tuple[str, str], PartRisk]  # by machine and component


def full_job(part: WearingPart) -> int:
    """The steps of a job on a part that is worn out."""
    return math.floor(part.span / part.step + 1e-6) if part.step else 1
