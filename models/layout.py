"""How periods are cut into blocks, and a known plan as it is seen block by block.

A block opens with an optional stop. The running product may then go on, and any number of others
may be set up and made. So a period needs about as many blocks as stops, whatever the products.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from wearplan._domain.plan import Activity, Lot, Setup, Stop
from wearplan._domain.plant import Machine
from wearplan._simulation.stepper import Stepper


@dataclass(frozen=True)
class Shape:
    """What a block may hold."""

    settable: tuple[str, ...]
    may_stop: bool = True
    must_stop: bool = False
    single: bool = False  # one setup at most, and no lot before it
    kept: bool = False  # its setup must take place
    micro: bool = False  # it is half of one of the thesis's micro periods


@dataclass(eq=False)
class Block:
    machine: Machine = field(repr=False)
    period: int
    time: float  # the period, plus the block's place in it as a fraction
    shape: Shape
    entering: tuple[str, ...]  # the products that may have been set up last as it starts
    previous: "Block | None" = field(repr=False)
    inherits: bool  # the setup state passes to it, from the previous block or from the opening
    heir: "Block | None" = field(default=None, repr=False)  # the block that inherits from it

    @property
    def products(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.entering + self.shape.settable))

    @property
    def leaving(self) -> tuple[str, ...]:
        return self.shape.settable if self.shape.kept else self.products


# Machine -> the blocks of each period. A period without hours has none.
Layout = Mapping[str, tuple[tuple[Block, ...], ...]]

# The activities in each block, in order.
Contents = Mapping[Block, tuple[Activity, ...]]


def link_blocks(
    machine: Machine, periods: Iterable[Iterable[Shape]]
) -> tuple[tuple[Block, ...], ...]:
    linked: list[tuple[Block, ...]] = []
    previous = None
    entering = tuple(product for product in machine.routings if product == machine.setup)
    for period, shapes in enumerate(map(tuple, periods)):
        blocks = []
        for place, shape in enumerate(shapes if machine.free_hours(period) else ()):
            inherits = place > 0 or machine.carries_setup_into(period)
            time = period + place / len(shapes)
            block = Block(machine, period, time, shape, entering * inherits, previous, inherits)
            if previous and inherits:
                previous.heir = block
            blocks.append(block)
            previous, entering = block, block.leaving
        linked.append(tuple(blocks))
    return tuple(linked)


def opens_erased(machine: Machine) -> bool:
    """Where only a service of its tool can have erased the setup, the models resume that."""
    return machine.setup_erased and not (machine.keeps_setup and machine.tool_for(machine.setup))


def all_blocks(layout: Layout) -> list[Block]:
    return [block for periods in layout.values() for blocks in periods for block in blocks]


def blocks_of(layout: Layout, machine: Machine) -> list[Block]:
    return [block for blocks in layout[machine.name] for block in blocks]


@dataclass
class Passage:
    """What happens in one block, and the machine's state on the way."""

    activities: tuple[Activity, ...]
    before: Stepper
    after_stop: Stepper
    after: Stepper

    @cached_property
    def stop(self) -> Stop | None:
        return next((each for each in self.activities if isinstance(each, Stop)), None)

    @cached_property
    def setups(self) -> Counter[str]:
        """How often each product is set up, in the order of their first setups."""
        return Counter(each.product for each in self.activities if isinstance(each, Setup))

    @cached_property
    def changeovers(self) -> set[tuple[str | None, str]]:
        return set(zip([self.before.last_setup, *self.setups], self.setups, strict=False))

    @cached_property
    def opens_with_setup(self) -> bool:
        work = (each for each in self.activities if not isinstance(each, Stop))
        return isinstance(next(work, None), Setup)

    @cached_property
    def peak(self) -> dict[str, float]:
        """Each component's highest condition."""
        state, peak = self.before.copy(), dict(self.before.condition)
        for activity in self.activities:
            state.apply(activity)
            peak = {name: max(each, state.condition[name]) for name, each in peak.items()}
        return peak

    @property
    def starts_early(self) -> bool:
        """Before its period does."""
        return any(each.start < 0 for each in self.activities[:1])

    def made(self, product: str) -> float:
        lots = (each for each in self.activities if isinstance(each, Lot))
        return sum(lot.quantity for lot in lots if lot.product == product)

    def steps(self, component: str) -> int:
        stops = (each for each in self.activities if isinstance(each, Stop))
        return sum(stop.jobs.get(component, 0) for stop in stops)


class Start(dict[Block, Passage]):
    def __init__(self, layout: Layout, contents: Contents) -> None:
        self._periods = max(map(len, layout.values()), default=0)
        for periods in layout.values():
            if not (first := next(filter(None, periods), None)):
                continue
            machine = first[0].machine
            state = Stepper(
                replace(machine, setup_erased=False)
                if machine.setup_erased and not opens_erased(machine)
                else machine
            )
            for blocks in periods:
                state.start_period()
                for block in blocks:
                    self[block] = _pass_through(state, contents.get(block, ()))

    @cached_property
    def production(self) -> defaultdict[str, list[float]]:
        """Each product's units in each period."""
        made: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * self._periods)
        for block, passage in self.items():
            for lot in passage.activities:
                if isinstance(lot, Lot):
                    made[lot.product][block.period] += lot.quantity
        return made


def _pass_through(state: Stepper, activities: tuple[Activity, ...]) -> Passage:
    before = after_stop = state.copy()
    for place, activity in enumerate(activities):
        state.apply(activity)
        if place == 0 and isinstance(activity, Stop):
            after_stop = state.copy()
    return Passage(activities, before, after_stop, state.copy())
