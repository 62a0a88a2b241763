"""Lays out blocks around a known plan, and knows how many a best plan can need."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from wearplan._domain.plan import Activity, Lot, Setup, Stop, Work
from wearplan._domain.plant import Component, Machine, Plant
from wearplan._simulation.run import goes_by_the_clock
from wearplan._simulation.shop import teams_are_scarce
from wearplan._simulation.stepper import Stepper, units_until
from wearplan._simulation.steps import EPSILON
from wearplan.models.borders import by_end_period, holding_in_a_batch, longest_batch
from wearplan.models.echelons import worth_making
from wearplan.models.hours import most_stops
from wearplan.models.layout import Block, Contents, Layout, Shape, link_blocks, opens_erased
from wearplan.models.model import Model
from wearplan.models.setups import ALL_PAIRS_UP_TO, remembers_setup
from wearplan.models.wear import Scale

Filled = tuple[Shape, Sequence[Activity]]  # a block to be
BlockCount = Callable[[Machine, int], int]  # a period's blocks, given those that a plan fills


@dataclass(frozen=True)
class Draft:
    layout: Layout
    contents: Contents


def draft(plant: Plant, periods_of: Callable[[Machine], list[list[Filled]]]) -> Draft:
    layout, contents = {}, {}
    for machine in plant.machines:
        periods = periods_of(machine)
        linked = link_blocks(machine, ([shape for shape, _ in blocks] for blocks in periods))
        layout[machine.name] = linked
        for blocks, filled in zip(linked, periods, strict=True):
            contents.update({b: tuple(held) for b, (_, held) in zip(blocks, filled, strict=False)})
    return Draft(layout, contents)


def roomy_draft(plant: Plant, work: Work, count: BlockCount) -> Draft:
    """Blocks that take any product: those the work needs, and more up to `count`."""
    work = by_end_period(plant, work)

    def periods_of(machine: Machine) -> list[list[Filled]]:
        shape = Shape(tuple(machine.routings))
        periods: list[list[Filled]] = []
        for blocks in cut_into_blocks(machine, work[machine.name]):
            spare = min(count(machine, len(blocks)), most_blocks(machine)) - len(blocks)
            shapes = [
                Shape(_in_their_order(machine, held), may_stop=not (n and isinstance(held[0], Lot)))
                for n, held in enumerate(blocks)
            ]
            periods.append([*zip(shapes, blocks, strict=True), *[(shape, ())] * spare])
        return periods

    return draft(plant, periods_of)


def tight_draft(plant: Plant, work: Work) -> Draft:
    """A block for each of the work's stops, and no choice about them: a far easier model."""
    work = by_end_period(plant, work)

    def periods_of(machine: Machine) -> list[list[Filled]]:
        products, periods = tuple(machine.routings), []
        for blocks in cut_into_blocks(machine, work[machine.name]):
            filled: list[Filled] = []
            for held in blocks:
                stops = bool(held) and isinstance(held[0], Stop)
                filled.append((Shape(_in_their_order(machine, held), stops, must_stop=stops), held))
            if filled[0][0].must_stop and not machine.keeps_setup and blocks[0][0].start >= 0:
                filled.insert(0, (Shape(products, may_stop=False), ()))
            periods.append(filled)
        return periods

    return draft(plant, periods_of)


def _in_their_order(machine: Machine, held: Sequence[Activity]) -> tuple[str, ...]:
    """All its products. Where a model leaves the order of setups free, they follow this one."""
    known = (each.product for each in held if isinstance(each, Setup))
    return tuple(dict.fromkeys([*known, *machine.routings]))


def _without_resumptions(
    machine: Machine, work: Sequence[Sequence[Activity]]
) -> Iterator[tuple[Activity, ...]]:
    """The models count the setups apart that only bring a tool back."""
    running = None if opens_erased(machine) else machine.setup
    for period, activities in enumerate(work):
        running, kept = running if machine.carries_setup_into(period) else None, []
        for each in activities:
            if not (
                isinstance(each, Setup) and each.product == running and machine.tool_for(running)
            ):
                kept.append(each)
            if isinstance(each, Setup):
                running = each.product
            elif isinstance(each, Stop) and not machine.keeps_setup:
                running = None
        yield tuple(kept)


def whole_periods(plant: Plant, layout: Layout, work: Work) -> dict[Block, tuple[Activity, ...]]:
    """The work as the period model's contents."""
    work = by_end_period(plant, work, only_lots=True)
    return {
        blocks[0]: activities
        for name, periods in layout.items()
        for first, *_ in islice(filter(None, periods), 1)
        for blocks, activities in zip(
            periods, _without_resumptions(first.machine, work[name]), strict=True
        )
        if blocks
    }


def most_blocks(machine: Machine) -> int:
    """More could not be filled: stops are limited, and nothing else would end a block."""
    if not only_stops_end_blocks(machine):
        return 10**6
    if not machine.components:
        return 1
    return int(min(most_stops(machine) + 1, 10**6))


def cut_into_blocks(
    machine: Machine, work: Sequence[Sequence[Activity]], *, single: bool = False
) -> list[list[list[Activity]]]:
    """Each period's activities in as few blocks as the model allows; `single`: a setup each."""
    state, banded = Stepper(machine), _banded(machine)
    periods = []
    for activities in _without_resumptions(machine, work):
        state.start_period()
        blocks: list[list[Activity]] = [[]]
        opened_with = state.last_setup
        for whole in activities:
            for activity, at_edge in _cut_at_edges(state, banded, whole):
                if blocks[-1] and (
                    at_edge or _needs_own_block(machine, blocks[-1], opened_with, activity, single)
                ):
                    blocks.append([])
                    opened_with = state.last_setup
                blocks[-1].append(activity)
                state.apply(activity)
        periods.append(blocks)
    return periods


def _needs_own_block(
    machine: Machine, block: list[Activity], opened_with: str | None, new: Activity, single: bool
) -> bool:
    if not isinstance(new, Setup):
        return isinstance(new, Stop)
    if all(isinstance(each, Stop) for each in block):
        return False
    if single or any(isinstance(each, Setup) and each.product == new.product for each in block):
        return True
    must_stay_apart = remembers_setup(machine) or machine.routings[new.product].min_lot > 0
    return must_stay_apart and new.product == opened_with


def _banded(machine: Machine) -> list[Component]:
    """The components whose band edges end a block."""
    return [each for each in machine.components if not Scale.of(each).is_faithful]


def _cut_at_edges(
    state: Stepper, banded: list[Component], activity: Activity
) -> Iterator[tuple[Activity, bool]]:
    """The parts of a lot that each stay in one band. The caller moves the state on in between."""
    if not isinstance(activity, Lot) or not banded:
        yield activity, False
        return
    left = activity.quantity
    while left > EPSILON:
        edges = [(c, state.condition[c.name], edge) for c in banded for edge in c.breakpoints]
        ahead = [
            units_until(component, condition, activity.product, edge)
            for component, condition, edge in edges
            if condition > edge + EPSILON
        ]
        units = min([left, *ahead])
        at_edge = any(abs(condition - edge) <= EPSILON for _, condition, edge in edges)
        yield replace(activity, quantity=units), at_edge
        left -= units


def blocks_of_runs(work: Work, wear_free: Work, machine: Machine) -> list[list[Filled]]:
    """A block for each setup and each stop, and spare ones where a stop may break into a run."""
    periods = []
    cut = cut_into_blocks(machine, work[machine.name], single=True)
    for blocks, planned in zip(cut, wear_free[machine.name], strict=True):
        filled: list[Filled] = []
        for held, following in zip(blocks, [*blocks[1:], None], strict=True):
            product = next((each.product for each in held if isinstance(each, Setup)), None)
            shape = Shape((product,), single=True, kept=True) if product else Shape(())
            filled.append((shape, held))
            if following is None or (machine.keeps_setup and _has_setup(following)):
                filled += [(Shape(()), ())] * _spare_blocks(machine, held, planned)
        periods.append(filled)
    return periods


def _has_setup(activities: Sequence[Activity]) -> bool:
    return any(isinstance(each, Setup) for each in activities)


def _spare_blocks(machine: Machine, held: Sequence[Activity], planned: Sequence[Activity]) -> int:
    """As many as the run could need if it had no stop yet, and one where it may grow."""
    if not machine.components or not machine.keeps_setup:
        return 1 if machine.components else 0
    products = {each.product for each in held if isinstance(each, Lot | Setup)}
    lots = [each for each in planned if isinstance(each, Lot) and each.product in products]
    lives = (
        lot.quantity / units_until(part, part.max, lot.product, part.min)
        for lot in lots
        for part in machine.components
    )
    return 1 + min(int(max(lives, default=0.0)), 20)


def only_stops_end_blocks(machine: Machine) -> bool:
    """False where a band's edge, or a product's return, may need a block of its own."""
    runs_differ = remembers_setup(machine) or any(r.min_lot for r in machine.routings.values())
    return not runs_differ and all(Scale.of(each).is_faithful for each in machine.components)


def spare_blocks_come_last(model: Model) -> None:
    for machine, _, blocks in model.periods():
        if not only_stops_end_blocks(machine):
            continue
        for block, following in pairwise(blocks[1:]):
            model.require("in_order", model.has_stop[following] <= model.has_stop[block])
        for block in blocks[1:]:
            for product in block.shape.settable:
                model.require("in_order", model.setup[block, product] <= model.has_stop[block])


def blocks_enough(plant: Plant, machine: Machine) -> float:
    """A number of blocks a period that holds a best plan; infinite where none is known."""
    scales = [Scale.of(each) for each in machine.components]
    if goes_by_the_clock(plant) or not all(scale.is_exact for scale in scales):
        return math.inf
    if machine.changeovers and len(machine.routings) > ALL_PAIRS_UP_TO:
        return math.inf
    if teams_are_scarce(plant) and (
        plant.spans(machine) or not all(k.time for k in machine.components)
    ):
        return math.inf  # the model books a team for all of a stop, even one that takes no time
    if any(holding_in_a_batch(plant, machine, product) for product in machine.routings):
        return math.inf
    if machine.micro_periods is not None:
        return min(most_blocks(machine), 2 * machine.micro_periods + 1)
    if not only_stops_end_blocks(machine) or plant.change_cost or plant.commitments:
        return math.inf
    return 1 + sum(_most_jobs(plant, machine, each) for each in machine.components)


def _most_jobs(plant: Plant, machine: Machine, component: Component) -> float:
    """A job restores a step at least; two lives in a row that fit into one need no stop between."""
    hours = max(working.hours for working in machine.calendar) + longest_batch(machine)
    rates = {product: max(rates) for product, rates in component.wear.items()}
    routings = machine.routings
    units = {k: hours / r.time_per_unit for k, r in routings.items() if r.time_per_unit}
    wear = max((rates[k] * units.get(k, math.inf) for k in routings if rates[k]), default=0.0)
    if component.step:
        return (wear + component.span) // component.step if math.isfinite(wear) else math.inf
    if not any(routing.lot_multiple for routing in routings.values()):
        wanted = worth_making(plant)
        wear = min(wear, sum(rates[k] * wanted[k][0] for k in routings if rates[k]))
    return 2 * wear // component.span + 2 if math.isfinite(wear) else math.inf


def micro_period_blocks(machine: Machine) -> list[list[Filled]]:
    """Two blocks a micro period, and the published start: product k is set up in the k-th."""
    products = tuple(machine.routings)
    before = Shape((), may_stop=machine.keeps_setup, micro=True)
    after = Shape(products, single=True, micro=True)
    blocks: list[Filled] = []
    for number in range(machine.micro_periods or max(len(products), 3)):
        blocks += [(before, ()), (after, [Setup(each) for each in products[number : number + 1]])]
    return [blocks] * len(machine.calendar)
