"""What must be made of each product, for its own demand and for all that it goes into.

An echelon is a product's stock together with what sits in later stages, after Clark and Scarf.
In every plan, and at each period's end:

    all units made so far + all stand-ins so far = all needs so far + spare - owed

where none of the terms is negative. So rows that hold for one stage hold for a whole echelon.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from wearplan._domain.plant import Plant, Product, each_period, lacking
from wearplan.models.model import Model, Term, total


class Echelons:
    def __init__(self, model: Model) -> None:
        self._model, plant = model, model.plant
        self._last, self._by_product = len(plant.periods) - 1, by_products(model)
        self._products, self._unknown = plant.items, set[str]()
        self.needs: dict[str, list[float]] = {}  # net of what is there anyway, in each period
        self._unavoidable: dict[str, list[float]] = {}  # stock above safety
        # By product: its units in one of each later product, made that many periods later.
        self._members: dict[str, defaultdict[tuple[str, int], float]] = {}
        for product in reversed(plant.parts_first):
            self._add(product)

    def _add(self, product: Product) -> None:
        members = self._members[product.name] = defaultdict(float, {(product.name, 0): 1.0})
        lacks = lacking(product, product.safety_stock)
        for user, need in self._model.plant.users.get(product.name, ()):
            for (name, lead), units in self._members[user.name].items():
                members[name, lead + need.lead_periods] += need.quantity * units
            totals = list(accumulate(self.needs[user.name]))
            for period in range(len(lacks)):
                lacks[period] += need.quantity * totals[min(period + need.lead_periods, self._last)]
        supplied = [max(units, 0.0) for units in lacks]
        within = (self._products[name] for name, _ in members)
        if not any(each.backlog_cost is not None or each.safety_stock for each in within):
            supplied = list(accumulate(supplied, max))
        self.needs[product.name] = each_period(supplied)
        users = self._model.plant.users.get(product.name, ())
        if any(need.is_dated or user.name in self._unknown for user, need in users):
            # Its needs depend on when lots start. No row is written for a negative one.
            self._unknown.add(product.name)
            self.needs[product.name] = [-1.0] * len(supplied)
        self._unavoidable[product.name] = [a - b for a, b in zip(supplied, lacks, strict=True)]

    def spare(self, period: int, product: str) -> Term:
        stock, below = self._model.stock, self._model.below_safety
        return total(
            units
            * (
                stock[at, k]
                + below[at, k]
                - self._products[k].safety_stock
                - self._unavoidable[k][at]
            )
            for at, k, units in self._later(period, product)
        )

    def owed(self, period: int, product: str) -> Term:
        backlog, below = self._model.backlog, self._model.below_safety
        later = self._later(period, product)
        return total(units * (backlog[at, k] + below[at, k]) for at, k, units in later)

    def stand_ins(self, period: int, product: str) -> Term:
        """What takes the place of a unit not made: it is bought, unmet or a by-product."""
        return total(
            units * (self._model.short[at, name] + total(self._by_product[at, name]))
            for (name, lead), units in self._members[product].items()
            for at in range(period + lead if period else 0, min(period + lead, self._last) + 1)
        )

    def _later(self, period: int, product: str) -> Iterator[tuple[int, str, float]]:
        for (name, lead), units in self._members[product].items():
            yield min(period + lead, self._last), name, units


def by_products(model: Model) -> defaultdict[tuple[int, str], list[Term]]:
    shares = {each.name: each.byproducts for each in model.plant.products}
    coming = defaultdict(list)
    for (block, product), quantity in model.made.items():
        for name, share in shares[product].items():
            coming[block.period, name].append(share * quantity)
    return coming


def worth_making(plant: Plant) -> dict[str, list[float]]:
    """The most of each product from each period on, before the rules for lots add to it.

    To make more than is wanted may pay, where it uses up parts that would lie in stock.
    """
    forced, spare = _forced(plant), dict[str, float]()
    using_up: dict[str, float] = {}
    yields = {name for each in plant.products for name in each.byproducts}
    for each in plant.parts_first:
        left = (spare[need.part] / need.quantity for need in each.parts if need.quantity)
        using_up[each.name] = math.inf if each.byproducts else max(left, default=0.0)
        there = max(each.opening_stock, 0.0) + sum(max(units, 0.0) for units in each.receipts)
        spare[each.name] = there + forced[each.name] + using_up[each.name]
        spare[each.name] += math.inf if each.name in yields else 0.0
    most: dict[str, list[float]] = {}
    for each in reversed(plant.parts_first):
        most[each.name] = own = [units + using_up[each.name] for units in _still_wanted(each)]
        for user, need in plant.users.get(each.name, ()):
            for period, units in enumerate(
                most[user.name][need.lead_periods :] * bool(need.quantity)
            ):
                own[period] += need.quantity * (units + forced[user.name])
    return most


def _still_wanted(product: Product) -> list[float]:
    asked = [due - min(got, 0.0) for due, got in zip(product.demand, product.receipts, strict=True)]
    if product.backlog_cost is not None:
        return [sum(asked) + product.safety_stock - min(product.opening_stock, 0)] * len(asked)
    return [units + product.safety_stock for units in accumulate(asked[::-1])][::-1]


def _forced(plant: Plant) -> defaultdict[str, float]:
    """How far commitments and the rules for lots can push a product's total beyond that."""
    forced: defaultdict[str, float] = defaultdict(float)
    for each in plant.commitments:
        forced[each.product or ""] += each.quantity
    for machine in plant.machines:
        runs = len(plant.periods) * (len(machine.routings) + 2)
        for name, routing in machine.routings.items():
            forced[name] += runs * (routing.min_lot + routing.lot_multiple)
    return forced
