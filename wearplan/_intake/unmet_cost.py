"""The default price of unmet demand: just dearer than any way of making the unit.

A larger price would change no plan, but it would drown the real costs in the objective and its gap.
"""

import math
from collections.abc import Collection, Sequence

from wearplan._intake.commitments import smallest_lot
from wearplan._plant import Changeover, Machine, Product

_SMALLEST_NEED = 0.01  # a need for less is rounding, and not worth a setup


def default_unmet_costs(
    names: Collection[str],
    products: Sequence[Product],
    machines: Sequence[Machine],
    change_cost: float,
) -> dict[str, float]:
    by_name = {product.name: product for product in products}
    making = dict.fromkeys(names, 0.0)
    for machine in machines:
        dearest = _dearest_setup(machine)
        setup = Changeover(dearest.time, dearest.cost + change_cost)
        bought = [by_name[name] for name in machine.routings if by_name[name].can_buy]
        for name in making.keys() & machine.routings.keys():
            need = _smallest_need(by_name[name])
            hours, cost = _extra_run(by_name[name], need, machine, setup)
            making[name] = max(making[name], (cost + _freeing(hours, machine, bought)) / need)
    return {name: math.floor(cost + _waiting(by_name[name])) + 1.0 for name, cost in making.items()}


def _extra_run(
    product: Product, need: float, machine: Machine, setup: Changeover
) -> tuple[float, float]:
    """The most hours and money that a run of its own can take."""
    routing = machine.routings[product.name]
    units = smallest_lot(routing, need)
    hours, cost = units * routing.time_per_unit, units * product.holding_cost * len(product.demand)
    setups = 2 if len(machine.routings) > 1 else 1  # to the product, and back from it
    for part in machine.components:
        wear = units * max(part.wear.get(product.name, (0.0,)))
        jobs = math.ceil(wear / (part.step or part.span))
        hours, cost = hours + jobs * part.time, cost + jobs * part.cost
        if not machine.keeps_setup:
            setups += math.ceil(wear / part.span)
    return hours + setups * setup.time, cost + setups * setup.cost


def _smallest_need(product: Product) -> float:
    """One unit, or the fraction of one that some period lacks: that must pay for a run too."""
    stock, needs = product.opening_stock, [1.0]
    for demand, received in zip(product.demand, product.receipts, strict=True):
        stock += received - demand
        if stock < -_SMALLEST_NEED / 2:
            needs.append(max(-stock, _SMALLEST_NEED))
        stock = max(stock, 0.0)
    return min(needs)


def _waiting(product: Product) -> float:
    """What a unit costs if it is kept, or late and below safety stock, for the whole horizon."""
    rate = max(product.holding_cost, (product.backlog_cost or 0.0) + product.safety_cost)
    return rate * len(product.demand)


def _dearest_setup(machine: Machine) -> Changeover:
    setups = [
        Changeover(0.0, 0.0),
        *machine.changeovers.values(),
        *(routing.setup for routing in machine.routings.values()),
        *(routing.restart for routing in machine.routings.values() if routing.restart),
    ]
    return Changeover(max(each.time for each in setups), max(each.cost for each in setups))


def _freeing(hours: float, machine: Machine, others: Sequence[Product]) -> float:
    """The most that it costs to free hours of a full machine, by buying other products instead."""
    paces = ((each, machine.routings[each.name].time_per_unit) for each in others)
    dearest = max((hours / pace * each.shortfall_cost for each, pace in paces if pace), default=0.0)
    return min(dearest, sum(each.shortfall_cost * sum(each.demand) for each in others))
