"""The prices of an unmet unit, a last backlog and a late order, where the plant gives none.

Each is just high enough. A larger one would change no plan, but drown the real costs in the
objective and its gap.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from wearplan._domain.orders import Order
from wearplan._domain.plant import Changeover, Machine, Plant, Product
from wearplan._domain.wear import most_needed
from wearplan._simulation.steps import erases_setup

_ROUNDING = 0.01  # of a unit or of the smallest demand: a need for less is not worth a setup
_MOST_OF_GIVING_UP = 0.9


def with_default_costs(
    plant: Plant, blank_unmet: Collection[str], blank_late: Collection[Order], *, end_backlog: bool
) -> tuple[Product, ...]:
    """The plant's products, with a price for the products and orders named as blank."""
    dearest = _Dearest(plant)

    def priced(product: Product) -> Product:
        has_backlog = end_backlog and product.backlog_cost is not None
        is_blank = product.name in blank_unmet and (product.lead or not product.can_buy)
        need = _smallest_need(product) if has_backlog or is_blank else 0.0
        making = dearest.getting(product, need) / need if need else 0.0
        if has_backlog:
            making = math.floor(making or product.shortfall_cost * product.can_buy) + 1.0
            product = replace(product, end_backlog_cost=making)
        if is_blank:
            cost = math.floor(max(making, product.shortfall_cost) + _waiting(product)) + 1.0
            if product.lead:
                product = replace(product, lead=replace(product.lead, unmet_cost=cost))
            else:
                product = replace(product, shortfall_cost=cost)
        if product.book:
            orders = (
                replace(each, late_cost=dearest.late_cost(product, each))
                if each in blank_late
                else each
                for each in product.book.orders
            )
            product = replace(product, book=replace(product.book, orders=tuple(orders)))
        return product

    return tuple(map(priced, plant.products))


class _Rival(NamedTuple):
    """What it can cost to take a machine's hours from a product: it is bought, early or late."""

    name: str
    an_hour: float
    in_all: float
    moving: float  # a run on another machine


class _Dearest:
    """The most that further units can cost."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._products = plant, plant.items
        self._tools = {tool.name: tool for tool in plant.tools}
        self._setups = {machine.name: _dearest_setup(machine) for machine in plant.machines}
        self._makers: dict[str, list[Machine]] = defaultdict(list)
        self._tool_setups: dict[str, dict[str, float]] = defaultdict(dict)
        for machine in plant.machines:
            for name, routing in machine.routings.items():
                self._makers[name].append(machine)
                if routing.tool:
                    self._tool_setups[routing.tool][machine.name] = self._setups[machine.name].cost
        self._yielded_by = {each.name: [(each, 1.0)] for each in plant.products}  # and how much
        for product in plant.products:
            for name, share in product.byproducts.items():
                self._yielded_by[name].append((product, share))
        self._needed = most_needed(plant)
        self._rivals = {machine.name: self._rivals_on(machine) for machine in plant.machines}
        self._overtime = {machine.name: _dearest_overtime(machine) for machine in plant.machines}
        self._parts: dict[str, tuple[float, float]] = {}  # the cost of the first unit, and of more
        for part in (each for each in plant.parts_first if each.name in plant.users):
            many = max(self._needed[part.name], 2.0)
            first, all_of_them = self.getting(part, 1.0), self.getting(part, many)
            price = part.shortfall_cost * part.can_buy + part.holding_cost * len(plant.periods)
            self._parts[part.name] = first, max((all_of_them - first) / (many - 1), price)
        self._holding_an_hour = {each.name: self._dearest_holding(each) for each in plant.machines}
        self._earlier: dict[str, tuple[float, float]] = {}
        for product in plant.parts_first:
            self._earlier[product.name] = self._making_earlier(product)

    def getting(self, product: Product, need: float) -> float:
        """By a run of its own, or of a product that yields it."""
        runs = ((each, need / share) for each, share in self._yielded_by[product.name])
        costs = (self._making(k, units, m) for k, units in runs for m in self._makers[k.name])
        return max(costs, default=0.0)

    def late_cost(self, product: Product, order: Order) -> float:
        """Above what a day's delay can save in setups and holding, and below giving it up."""
        setups, holding = self._earlier[product.name]
        lots = (m.routings[product.name].min_lot for m in self._makers[product.name])
        saving = setups + holding * max(order.quantity, *lots, 0.0) * (order.period + 1)
        giving_up = product.shortfall_cost_in(0) if not product.buys_in(0) else math.inf
        return min(math.floor(saving) + 1.0, _MOST_OF_GIVING_UP * giving_up * order.quantity)

    def _making_earlier(self, product: Product) -> tuple[float, float]:
        """An earlier run's setups, and a period's holding of a unit or of what it displaces."""
        setups, holding = 0.0, product.holding_cost
        for machine in self._makers[product.name]:
            setups = max(setups, 2 * (self._setups[machine.name].cost + self._plant.change_cost))
            hours = machine.routings[product.name].time_per_unit
            holding = max(holding, hours * self._holding_an_hour[machine.name])
        holding += sum(n * self._products[k].holding_cost for k, n in product.byproducts.items())
        for need in product.parts:
            its_setups, its_holding = self._earlier[need.part]
            setups, holding = setups + its_setups, holding + need.quantity * its_holding
        return setups, holding

    def _making(self, product: Product, need: float, machine: Machine) -> float:
        hours, cost = self._extra_run(product, need, machine, self._plant.change_cost)
        rivals = [each for each in self._rivals[machine.name] if each.name != product.name]
        an_hour, opening = self._overtime[machine.name]
        cost += _freeing(hours, rivals) + hours * an_hour + opening
        units = machine.routings[product.name].smallest_lot(need)
        for each in product.parts:
            first, further = self._parts.get(each.part, (0.0, 0.0))
            cost += first + further * each.quantity * units
        return cost

    def _extra_run(
        self, product: Product, need: float, machine: Machine, change_cost: float = 0.0
    ) -> tuple[float, float]:
        """The most hours and money that a run of its own can take."""
        routing, setup = machine.routings[product.name], self._setups[machine.name]
        units = routing.smallest_lot(need)
        yielded = (n * self._products[k].holding_cost for k, n in product.byproducts.items())
        hours = units * routing.time_per_unit
        cost = units * (product.holding_cost + sum(yielded)) * len(product.demand)
        setups = 2 if len(machine.routings) > 1 else 1  # to the product, and back from it
        for part in machine.components:
            wear = units * max(part.wear.get(product.name, (0.0,)))
            jobs = math.ceil(wear / (part.step or part.span))
            hours, cost = hours + jobs * part.time, cost + jobs * part.cost
            if erases_setup(machine):
                setups += math.ceil(wear / part.span)
        if routing.tool:
            tool, places = self._tools[routing.tool], self._tool_setups[routing.tool]
            services = math.ceil(units * routing.tool_wear / tool.span)
            back = max((each for name, each in places.items() if name != machine.name), default=0)
            setups, cost = setups + services, cost + services * tool.cost + back
        return hours + setups * setup.time, cost + setups * (setup.cost + change_cost)

    def _dearest_holding(self, machine: Machine) -> float:
        """A period's, of what it makes in an hour."""
        paces = ((name, each.time_per_unit) for name, each in machine.routings.items())
        return max((self._products[k].holding_cost / t for k, t in paces if t), default=0.0)

    def _rivals_on(self, machine: Machine) -> list[_Rival]:
        rivals = []
        for name, routing in machine.routings.items():
            product = self._products[name]
            if not routing.time_per_unit:
                continue
            price = max(product.shortfall_cost, _waiting(product))
            others = (each for each in self._makers[name] if each is not machine)
            runs = (self._extra_run(product, _unit(product), each) for each in others)
            moving = max((cost for _, cost in runs), default=0.0)
            units = self._needed[name] if name in self._plant.users else sum(product.demand)
            rivals.append(_Rival(name, price / routing.time_per_unit, price * units, moving))
        return rivals


def _dearest_overtime(machine: Machine) -> tuple[float, float]:
    """An hour of it, and opening all of a period's optional shifts."""
    rates = (extra.cost_an_hour for time in machine.calendar for extra in time.extras)
    openings = (sum(extra.opening_cost for extra in time.extras) for time in machine.calendar)
    return max(rates, default=0.0), max(openings)


def _unit(product: Product) -> float:
    """One unit, unless a period never takes that much: then it is counted in too large a one."""
    most = max(product.demand)
    return most / 100 if 0 < most < 1 else 1.0


def _smallest_need(product: Product) -> float:
    """One unit, or the fraction of one that some period lacks: that must pay for a run too."""
    stock, needs, noise = product.opening_stock, [_unit(product)], 1e-6 * max(product.demand)
    least = _ROUNDING * min([*needs, *(units for units in product.demand if units > noise)])
    for demand, received in zip(product.demand, product.receipts, strict=True):
        stock += received - demand
        if stock < -least / 2:
            needs.append(max(-stock, least))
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


def _freeing(hours: float, rivals: Sequence[_Rival]) -> float:
    """The most that it costs to free hours of a full machine."""
    dearest = hours * max((each.an_hour for each in rivals), default=0.0)
    moving = max((each.moving for each in rivals), default=0.0)
    return min(dearest, sum(each.in_all for each in rivals)) + moving
