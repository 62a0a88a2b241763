"""Parts and tools as they really age in a replay, each of their lives drawn at random."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from wearplan._domain.lives import PartRisk, Risks
from wearplan._domain.plan import Lot, Stop
from wearplan._domain.plant import Component, Machine, Plant, Routing
from wearplan._domain.tools import TOOLROOM
from wearplan._domain.uses import as_component, use_of, uses_by_tool
from wearplan._simulation.state import Timed
from wearplan._simulation.stepper import units_until, worn
from wearplan._simulation.steps import restored

_SLACK = 1e-6  # of the span; a plan may use up a part exactly
_PACES = (0.1, 10.0)  # the tails of a spread that few lives tell reach anywhere
_ROOM = 1000  # spans, for the steps of a part that never wears


@dataclass
class DrawnLife:
    """The nth life of a part follows from its `seed` alone, so all approaches meet the same."""

    place: str  # its machine, or TOOLROOM
    part: Component  # with the rates that really hold in this period
    risk: PartRisk
    seed: tuple[int, int]
    condition: float = field(init=False)
    age: float = field(init=False)  # in days: at this period's start, so it may be negative
    jobs: int = 0
    lasts: float = math.inf  # the age at which it fails
    pace: float = 1.0  # of its wear, against the rates

    def __post_init__(self) -> None:
        self.condition, self.age = self.part.condition, self.risk.life.age if self.risk.life else 0
        self._draw()

    @property
    def by_calendar(self) -> bool:
        """Whether its age is in days."""
        return bool(self.risk.life and self.risk.life.unit == "days")

    @property
    def fails_at(self) -> float:
        """By the calendar, on this period's clock."""
        return 24 * (self.lasts - self.age) if self.by_calendar else math.inf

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

    def units_left(self, machine: str, product: str, routing: Routing) -> float:
        """Until it fails by use."""
        condition = self.condition + _SLACK * self.part.span
        units = units_until(self.part, condition, self._use(machine, product), self.part.min)
        ageing = self.risk.life.age_a_unit(routing) if self.risk.life else 0.0
        return min(units / self.pace, (self.lasts - self.age) / ageing if ageing else math.inf)

    def follow(self, plant: Plant, work: Timed) -> None:
        """Moves it on by an activity of its machine or, for a tool, by a use or a service."""
        match work.activity:
            case Lot(product, units) as lot:
                use, life = self._use(work.place, product), self.risk.life
                condition = worn(self.part, self.condition, use, units * self.pace)
                self.condition = max(condition, self.part.min)
                self.age += units * life.age_a_unit(routing_of(plant, work, lot)) if life else 0
            case Stop(jobs) if self.part.name in jobs:
                self.restore(jobs[self.part.name], work.start)
            case None:
                self.restore(1, work.end)

    def restore(self, steps: float, clock: float) -> None:
        """A job, after which its next life begins at `clock`."""
        self.condition = restored(self.part, self.condition, steps)
        self.age, self.jobs = -clock / 24 * self.by_calendar, self.jobs + 1
        self._draw()

    def _use(self, machine: str, product: str) -> str:
        return use_of(machine, product) if self.place == TOOLROOM else product

    def _draw(self) -> None:
        hazard = np.random.default_rng([*self.seed, self.jobs]).exponential()
        if life := self.risk.life:
            survived = life.weibull.hazard(max(self.age, 0.0))
            self.lasts = float(life.weibull.age_at(survived + hazard))
        elif scatter := self.risk.scatter:
            self.pace = float(np.clip(1 / scatter.of_new(1.0).age_at(hazard), *_PACES))


Lives = Mapping[tuple[str, str], DrawnLife]  # by place and name


def draw_lives(plant: Plant, risks: Risks, seed: int) -> Lives:
    """For the parts and tools that the plant states a risk for."""
    return {
        key: DrawnLife(key[0], part, risks[key], (seed % 2**64, number))
        for number, (key, part) in enumerate(wearing_parts(plant).items())
        if risks[key].is_managed
    }


def without_drawn_wear(actual: Plant, planned: Plant | None, lives: Lives) -> Plant:
    """The plant to simulate. Such tools are still serviced by the limits as `planned`, if any."""

    def unlimited(machine: Machine, known: Machine) -> Machine:
        parts = (
            replace(part, condition=part.min, max=part.min + _ROOM * part.span)
            if (machine.name, part.name) in lives
            else part
            for part in machine.components
        )
        counted = {k: each for k, each in known.routings.items() if (TOOLROOM, each.tool) in lives}
        return replace(machine, components=tuple(parts), routings={**machine.routings, **counted})

    plant = with_wear_times(actual, dict.fromkeys(lives, 0.0))
    known = planned or plant
    machines = tuple(map(unlimited, plant.machines, known.machines))
    return replace(plant, machines=machines, tools=known.tools)


def with_wear_times(plant: Plant, factors: Mapping[tuple[str, str], float]) -> Plant:
    """With a factor on the rates of those components and tools."""

    def scaled(machine: Machine) -> Machine:
        parts = (
            replace(part, wear={k: tuple(factor * n for n in own) for k, own in part.wear.items()})
            for part in machine.components
            for factor in [factors.get((machine.name, part.name), 1.0)]
        )
        routings = {
            name: replace(k, tool_wear=k.tool_wear * factors.get((TOOLROOM, k.tool or ""), 1.0))
            for name, k in machine.routings.items()
        }
        return replace(machine, components=tuple(parts), routings=routings)

    return replace(plant, machines=tuple(map(scaled, plant.machines)))


def wearing_parts(plant: Plant) -> dict[tuple[str, str], Component]:
    """Its components and tools, by place and name."""
    uses = uses_by_tool({machine.name: machine.routings for machine in plant.machines})
    tools = {(TOOLROOM, each.name): as_component(each, uses[each.name]) for each in plant.tools}
    return {(m.name, part.name): part for m in plant.machines for part in m.components} | tools


def routing_of(plant: Plant, work: Timed, lot: Lot) -> Routing:
    """On the machine that does that work."""
    return next(each for each in plant.machines if each.name == work.place).routings[lot.product]
