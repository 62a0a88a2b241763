"""Well-sized units for a plant's quantities, conditions and money.

Solvers, the search and the simulation all work to absolute tolerances. At 1e-7 a unit, a real cost
falls below them, and a solver proves a false optimum. So they get the plant restated, which scales
the rows, the columns and the objective of every matrix made from it. Each unit is a power of two,
so restating rounds nothing.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from wearplan._domain.calendar import WorkingTime
from wearplan._domain.orders import OrderBook
from wearplan._domain.plan import Activity, Lot, Plan, Work
from wearplan._domain.plant import Changeover, Commitment, Component, Machine, Plant, Product
from wearplan._domain.tools import Tool

_WELL_SIZED = (8.0, 4096.0)


def unit_for(size: float) -> float:
    """The power of two nearest to 1 in which a size is neither small nor large."""
    least, most = _WELL_SIZED
    if size > most:
        return 2.0 ** math.ceil(math.log2(size / most))
    return 2.0 ** math.floor(math.log2(size / least)) if 1e-100 < size < least else 1.0


def product_units(plant: Plant) -> dict[str, float]:
    return {name: unit_for(size) for name, size in _sizes(plant).items()}


def tidy(quantity: float) -> float:
    """80, not 79.99999999999997; but no real digit is rounded away."""
    rounded = float(f"{quantity:.9g}")
    return rounded if math.isclose(rounded, quantity, rel_tol=1e-12) else quantity


@dataclass(frozen=True)
class Units:
    """How much of the plant's own units each restated one holds."""

    products: Mapping[str, float]
    money: float

    @classmethod
    def of(cls, plant: Plant) -> "Units":
        """Money is sized by the median cost, so that no penalty drowns the real costs."""
        sizes = _sizes(plant)
        costs = [
            sizes[product.name] * cost
            for product in plant.products
            for cost in (product.holding_cost, product.shortfall_cost * product.can_buy)
        ]
        for machine in plant.machines:
            costs += [routing.setup.cost for routing in machine.routings.values()]
            costs += [part.cost_per_point * part.span for part in machine.components]
        penalties = [sizes[product.name] * product.shortfall_cost for product in plant.products]
        typical = median([*filter(None, costs)] or [*filter(None, penalties)] or [0.0])
        return cls(product_units(plant), unit_for(typical))

    def restate(self, plant: Plant) -> Plant:
        points = {tool.name: unit_for(tool.span) for tool in plant.tools}
        return replace(
            plant,
            products=tuple(map(self._product, plant.products)),
            machines=tuple(self._machine(each, points) for each in plant.machines),
            tools=tuple(self._tool(each, points[each.name]) for each in plant.tools),
            commitments=tuple(map(self.restate_commitment, plant.commitments)),
            previous=self.restate_work(plant.previous),
            change_cost=plant.change_cost / self.money,
        )

    def restate_commitment(self, promise: Commitment) -> Commitment:
        unit = 1.0 if promise.product is None else self.products[promise.product]
        return replace(promise, quantity=promise.quantity / unit)

    def restate_work(self, work: Work) -> Work:
        return _with_quantities(work, self._restated)

    def restore(self, plan: Plan) -> Plan:
        """A plan for the restated plant, in the plant's own units."""

        def own(name: str, units: float) -> float:
            return tidy(units * self.products[name])

        shortfall = {k: tuple(own(k, units) for units in row) for k, row in plan.shortfall.items()}
        return replace(plan, work=_with_quantities(plan.work, own), shortfall=shortfall)

    def _product(self, product: Product) -> Product:
        unit = self.products[product.name]
        price = unit / self.money
        return replace(
            product,
            demand=tuple(units / unit for units in product.demand),
            receipts=tuple(units / unit for units in product.receipts),
            drawn=tuple(units / unit for units in product.drawn),
            opening_stock=product.opening_stock / unit,
            safety_stock=product.safety_stock / unit,
            holding_cost=product.holding_cost * price,
            shortfall_cost=product.shortfall_cost * price,
            backlog_cost=product.backlog_cost and product.backlog_cost * price,
            end_backlog_cost=product.end_backlog_cost * price,
            safety_cost=product.safety_cost * price,
            parts=tuple(
                replace(each, quantity=each.quantity * unit / self.products[each.part])
                for each in product.parts
            ),
            byproducts={k: n * unit / self.products[k] for k, n in product.byproducts.items()},
            lead=product.lead and replace(product.lead, unmet_cost=product.lead.unmet_cost * price),
            book=product.book and self._book(product.book, unit),
        )

    def _book(self, book: OrderBook, unit: float) -> OrderBook:
        orders = (
            replace(o, quantity=o.quantity / unit, ahead=o.ahead / unit, late_cost=late_cost)
            for o in book.orders
            for late_cost in [o.late_cost / self.money]
        )
        return OrderBook(
            tuple(orders),
            tuple(replace(each, quantity=each.quantity / unit) for each in book.arrivals),
            {p: [(day, units / unit) for day, units in days] for p, days in book.due_days.items()},
        )

    def _tool(self, tool: Tool, point: float) -> Tool:
        levels = {"condition": tool.condition, "min": tool.min, "max": tool.max}
        restated: dict[str, Any] = {key: level / point for key, level in levels.items()}
        return replace(tool, cost=tool.cost / self.money, **restated)

    def _working_time(self, time: WorkingTime) -> WorkingTime:
        money = self.money
        extras = tuple(
            replace(x, cost_an_hour=x.cost_an_hour / money, opening_cost=x.opening_cost / money)
            for x in time.extras
        )
        return replace(time, extras=extras) if extras else time

    def _machine(self, machine: Machine, points: Mapping[str, float]) -> Machine:
        routings = {
            product: replace(
                routing,
                time_per_unit=routing.time_per_unit * self.products[product],
                setup=self._changeover(routing.setup),
                restart=routing.restart and self._changeover(routing.restart),
                min_lot=routing.min_lot / self.products[product],
                lot_multiple=routing.lot_multiple / self.products[product],
                tool_wear=routing.tool_wear
                * self.products[product]
                / points.get(routing.tool or "", 1.0),
            )
            for product, routing in machine.routings.items()
        }
        return replace(
            machine,
            calendar=tuple(map(self._working_time, machine.calendar)),
            routings=routings,
            components=tuple(map(self._component, machine.components)),
            changeovers={pair: self._changeover(c) for pair, c in machine.changeovers.items()},
            run_owes=machine.run_owes / self.products.get(machine.setup or "", 1.0),
            under_way=tuple(
                replace(each, activity=_with_quantity(each.activity, self._restated))
                for each in machine.under_way
            ),
        )

    def _restated(self, product: str, units: float) -> float:
        return units / self.products[product]

    def _changeover(self, changeover: Changeover) -> Changeover:
        if self.money == 1:
            return changeover
        return Changeover(changeover.time, changeover.cost / self.money)

    def _component(self, part: Component) -> Component:
        point = unit_for(part.span)
        return replace(
            part,
            cost=part.cost / self.money,
            wear={
                product: tuple(rate * self.products.get(product, 1.0) / point for rate in rates)
                for product, rates in part.wear.items()
            },
            condition=part.condition / point,
            min=part.min / point,
            max=part.max / point,
            step=part.step and part.step / point,
            breakpoints=tuple(edge / point for edge in part.breakpoints),
        )


def _sizes(plant: Plant) -> dict[str, float]:
    """The most that is asked of each product at once; failing that, the most that there is."""
    asked = {p.name: max(*p.demand, p.safety_stock, -p.opening_stock) for p in plant.products}
    for promise in plant.commitments:
        if promise.product is not None:
            asked[promise.product] = max(asked[promise.product], promise.quantity)
    for product in reversed(plant.parts_first) if plant.users else ():
        for need in product.parts:
            asked[need.part] = max(asked[need.part], need.quantity * asked[product.name])
    there = {p.name: max(*p.receipts, p.opening_stock) for p in plant.products}
    for machine in plant.machines:
        for name, routing in machine.routings.items():
            there[name] = max(there[name], routing.min_lot, routing.lot_multiple)
    return {name: size or there[name] for name, size in asked.items()}


def _with_quantities(work: Work, quantity: Callable[[str, float], float]) -> Work:
    return {
        machine: tuple(tuple(_with_quantity(each, quantity) for each in own) for own in periods)
        for machine, periods in work.items()
    }


def _with_quantity(activity: Activity, quantity: Callable[[str, float], float]) -> Activity:
    if isinstance(activity, Lot):
        units = quantity(activity.product, activity.quantity)
        return activity if units == activity.quantity else replace(activity, quantity=units)
    return activity
