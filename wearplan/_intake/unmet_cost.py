"""The default price of unmet demand: just dearer than any way of making the unit.

A larger price would change no plan, but it would drown the real costs in the objective and its gap.
"""

import math
from collections.abc import Collection, Mapping, Sequence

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
        setup, hour = _dearest_setup(machine), _dearest_hour(machine, by_name)
        setup_cost = setup.cost + change_cost + setup.time * hour
        for name in making.keys() & machine.routings.keys():
            cost = _extra_run(by_name[name], machine, setup_cost, hour)
            making[name] = max(making[name], cost)
    return {name: math.floor(cost + _waiting(by_name[name])) + 1.0 for name, cost in making.items()}


def _extra_run(product: Product, machine: Machine, setup_cost: float, hour: float) -> float:
    """The most that a run for one unit can cost, where an hour of the machine is worth `hour`."""
    routing, need = machine.routings[product.name], _smallest_need(product)
    units = smallest_lot(routing, need)
    cost = units * (routing.time_per_unit * hour + product.holding_cost * len(product.demand))
    setups = 2 if len(machine.routings) > 1 else 1  # to the product, and back from it
    for part in machine.components:
        wear = units * max(part.wear.get(product.name, (0.0,)))
        cost += math.ceil(wear / (part.step or part.span)) * (part.cost + part.time * hour)
        if not machine.keeps_setup:
            setups += math.ceil(wear / part.span)
    return (cost + setups * setup_cost) / need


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


def _dearest_hour(machine: Machine, products: Mapping[str, Product]) -> float:
    """What it can cost to free an hour of a full machine by buying another product instead."""
    prices = (
        products[name].shortfall_cost / routing.time_per_unit
        for name, routing in machine.routings.items()
        if products[name].can_buy and routing.time_per_unit
    )
    return max(prices, default=0.0)
