"""One part or tool as it really ages in a replay, with the lives that chance has in store."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from wearplan._domain.lives import PartRisk
from wearplan._domain.plan import Activity, Lot, Stop
from wearplan._domain.plant import Component, Routing
from wearplan._simulation.stepper import units_until, worn
from wearplan._simulation.steps import restored

_SLACK = 1e-6  # of the span; a plan may use up a part exactly
_PACES = (0.1, 10.0)  # the tails of a spread that few lives tell reach anywhere

TWIN = "\0"  # before the name of what a breakdown mends; no name of a plant holds it

Activities = tuple[Activity, ...]


@dataclass
class Fate:
    """The nth life of a part follows from its `seed` alone, so all approaches meet the same."""

    part: Component
    risk: PartRisk
    seed: tuple[int, ...]
    condition: float = field(init=False)
    age: float = field(init=False)  # in days, at the current period's start; it may be negative
    lives: int = 0
    lasts: float = math.inf  # the age at which the running life fails
    pace: float = 1.0  # of its wear, against the rates

    def __post_init__(self) -> None:
        self.condition, self.age = self.part.condition, self.risk.life.age if self.risk.life else 0
        self._draw()

    @property
    def by_calendar(self) -> bool:
        return bool(self.risk.life and self.risk.life.unit == "days")

    @property
    def days_left(self) -> float:
        """From the period's start."""
        return self.lasts - self.age if self.by_calendar else math.inf

    @property
    def known(self) -> PartRisk:
        """What a planner knows of it."""
        return replace(self.risk, life=self.risk.life and replace(self.risk.life, age=self.age))

    @property
    def worth(self) -> float:
        """Its condition, or the share of its life that is left if that is less."""
        if not (life := self.risk.life):
            return self.condition
        used = min(self.age / (life.planned or life.weibull.age_by(0.5)), 1.0)
        return min(self.condition, self.part.max - used * self.part.span)

    def units_left(self, part: Component, product: str, routing: Routing) -> float:
        """`part` is this one, with the rates that really hold in this period."""
        slack = _SLACK * part.span
        units = units_until(part, self.condition + slack, product, part.min) / self.pace
        ageing = self.risk.life.age_a_unit(routing) if self.risk.life else 0.0
        return min(units, max(self.lasts - self.age, 0.0) / ageing) if ageing else units

    def make(self, part: Component, product: str, routing: Routing, units: float) -> None:
        self.condition = max(worn(part, self.condition, product, units * self.pace), part.min)
        if self.risk.life:
            self.age += units * self.risk.life.age_a_unit(routing)

    def restore(self, steps: float, day: float) -> None:
        """A job that ends that many days after the period's start."""
        self.condition = restored(self.part, self.condition, steps)
        self.age, self.lives = -day if self.by_calendar else 0.0, self.lives + 1
        self._draw()

    def _draw(self) -> None:
        hazard = np.random.default_rng([*self.seed, self.lives]).exponential()
        if life := self.risk.life:
            survived = life.weibull.hazard(max(self.age, 0.0))
            self.lasts = float(life.weibull.age_at(survived + hazard))
        elif scatter := self.risk.scatter:
            self.pace = float(np.clip(1 / scatter.of_new(1.0).age_at(hazard), *_PACES))


@dataclass(frozen=True)
class Failure:
    """Where it cuts a machine's work of period 1."""

    machine: str
    fate: Fate
    twin: str
    before: Activities
    after: Activities
    hour: float

    @property
    def repair(self) -> Stop:
        return Stop({self.twin: 1}, self.hour)


def cut(
    work: Activities, place: int, routing: Routing, units: float
) -> tuple[Activities, Activities, float]:
    """Before and after that many units of a lot, and the hour then. A batch is finished."""
    lot = work[place]
    assert isinstance(lot, Lot)
    made = min(replace(routing, min_lot=0).smallest_lot(max(units, 0.0)), lot.quantity)
    done, rest = ((Lot(lot.product, n),) * (n > 0) for n in (made, lot.quantity - made))
    return work[:place] + done, rest + work[place + 1 :], lot.start + made * routing.time_per_unit
