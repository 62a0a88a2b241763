"""What ties a plan to people: commitments, and the setups of the previous plan."""

from typing import NamedTuple

import numpy as np

from wearplan._domain.plan import Setup
from wearplan._domain.plant import Plant
from wearplan._simulation.arrays import LOT, SETUP, STOP, Current, Entry, Shop
from wearplan._simulation.jit import by_reference, inner
from wearplan._simulation.names import Names
from wearplan._simulation.records import NONE, Array, Record, Table, records
from wearplan._simulation.shop import pins_of
from wearplan._simulation.steps import EPSILON


class CommitmentData(Record):
    period: int  # its last
    machine: int
    is_lot: bool
    item: int
    pin: int  # or NONE
    quantity: float
    lacks: float


@by_reference
class Promises(NamedTuple):
    commitments: Table[CommitmentData]
    change_cost: float
    previous: Array  # setups, by period and routing
    shared_periods: Array  # by machine


def promises_of(plant: Plant, names: Names) -> Promises:
    pins = {id(each): number for number, each in enumerate(pins_of(plant))}
    commitments = (
        vars(each)
        | {"machine": names.machines[each.machine], "is_lot": each.product is not None}
        | {"item": names.item(each.machine, each.product, each.component)}
        | {"period": plant.periods_of(each)[-1], "pin": pins.get(id(each), NONE)}
        for each in plant.commitments
    )
    priced = plant.previous if plant.change_cost else {}
    previous = np.zeros((len(plant.periods) * bool(priced), len(names.products)), np.int32)
    shared = np.zeros(len(plant.machines), int)
    for machine, periods in priced.items():
        shared[names.machines[machine]] = len(periods)
        for period, activities in enumerate(periods[: len(previous)]):
            for setup in (each for each in activities if isinstance(each, Setup)):
                previous[period, names.item(machine, setup.product, None)] += 1
    return Promises(
        records(CommitmentData, commitments), float(plant.change_cost), previous, shared
    )


@inner
def change_penalty(
    shop: Shop, promises: Promises, machine: int, period: int, work: Table[Entry]
) -> float:
    """For the setups that a machine's work of a period adds to the previous plan's, or drops."""
    if period >= promises.shared_periods[machine]:
        return 0.0
    unmatched, own, changes = promises.previous[period], shop.machines[machine], 0
    for each in work:
        if each.kind == SETUP:
            unmatched[each.item] -= 1
    for routing in range(own.first_routing, own.end_routing):
        changes += abs(unmatched[routing])
    for each in work:
        if each.kind == SETUP:
            unmatched[each.item] += 1
    return promises.change_cost * changes


@inner
def unkept(
    promises: Promises, state: Current, machine: int, period: int, work: Table[Entry]
) -> float:
    """From 1 to 2 for each commitment that the work breaks, by how much it lacks."""
    broken = 0.0
    for promise in promises.commitments:
        if promise.machine == machine and promise.period == period:
            is_pinned = promise.pin != NONE
            promise.lacks = state.pins[promise.pin].lacks if is_pinned else promise.quantity
            promise.lacks -= 10 * EPSILON
            for each in work[: 0 if is_pinned else len(work)]:
                if each.item == promise.item and (
                    each.kind == LOT if promise.is_lot else each.kind >= STOP
                ):
                    promise.lacks -= each.quantity
            broken += 1 + promise.lacks / promise.quantity if promise.lacks > 0 else 0.0
    return broken
