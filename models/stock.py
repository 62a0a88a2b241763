"""Stock, purchases, unmet demand, backlog and safety stock, and what lots take of their parts."""

import math
from collections import defaultdict
from functools import partial

from wearplan._domain.plant import Plant, Product
from wearplan._simulation.ledger import flows
from wearplan.models.borders import first_period_of
from wearplan.models.echelons import by_products
from wearplan.models.layout import Block, Start
from wearplan.models.model import Model, Term, total


def balance_stock(model: Model) -> None:
    stock, backlog, short = model.stock, model.backlog, model.short
    coming, taken = by_products(model), defaultdict(list)
    for (block, name), quantity in model.made.items():
        coming[block.period, name].append(quantity)
        for number, need in enumerate(model.plant.items[name].parts):
            units = _units_that_take(model, block, name, number) if need.is_dated else quantity
            taken[need.leaves_in(block.period), need.part].append(need.quantity * units)
    for product in model.plant.products:
        name = product.name
        model.ties |= {(name, k) for k in (*product.byproducts, *(n.part for n in product.parts))}
        opening: Term = product.opening_stock - total(taken[-1, name])
        model.require("opening_parts", total(taken[-1, name]) <= max(product.opening_stock, 0.0))
        for period, demand in enumerate(product.demand):
            most = math.inf if product.buys_in(period) else demand
            arrives = short.add((period, name), upper=most, cost=product.shortfall_cost_in(period))
            arrives += total(coming[period, name]) + product.receipts[period]
            closing = stock.add((period, name), cost=product.holding_cost)
            if product.backlog_cost is not None:
                cost = product.end_backlog_cost * (period == len(product.demand) - 1)
                closing -= backlog.add((period, name), cost=product.backlog_cost + cost)
            leaves = demand + total(taken[period, name])
            model.require("balance", opening + arrives - leaves == closing)
            opening = closing


def _units_that_take(model: Model, block: Block, product: str, number: int) -> Term:
    """Of a lot, for a dated part. If its dates change while the lot may start, any of them."""
    plant, machine, made = model.plant, block.machine, model.made[block, product]
    hours = machine.routings[product].batch_hours * plant.spans(machine)
    first = plant.clock(plant.periods[first_period_of(machine, block.period, hours)].start)
    last = plant.clock(plant.periods[block.period].end)
    opens, closes = plant.validity(plant.items[product].parts[number])
    if not machine.routings[product].time_per_unit:  # Such a lot may start as its period ends.
        last += 1e-3
    if opens <= first and last <= closes:
        return made
    if closes <= first or last <= opens:
        return 0
    model.require("taken", model.taken.add((block, product, number)) <= made)
    return model.taken[block, product, number]


def parts_are_never_late(model: Model) -> None:
    """A backlog grows by what customers ask for, and no more."""
    for product in model.plant.products:
        name, owed = product.name, max(-product.opening_stock, 0.0)
        is_part = name in model.plant.users or min(product.receipts) < 0
        for period, demand in enumerate(
            product.demand * (product.backlog_cost is not None and is_part)
        ):
            unmet = 0 if product.buys_in(period) else model.short[period, name]
            model.require("in_time", model.backlog[period, name] <= owed + demand - unmet)
            owed = model.backlog[period, name]


def keep_safety_stock(model: Model) -> None:
    below = model.below_safety
    late = model.late.integer(partial(_seen_late, model.plant))
    for product in model.plant.products:
        name, safety = product.name, product.safety_stock
        for period in range(len(product.demand)) if safety else ():
            missing = below.add((period, name), upper=safety, cost=product.safety_cost)
            model.require("safety", model.stock[period, name] + missing >= safety)
            if _would_hold_stock_while_late(product):
                is_late = late.add((period, name), upper=1)
                most = sum(product.demand[: period + 1]) - min(product.opening_stock, 0)
                model.require("late", model.backlog[period, name] <= most * is_late)
                model.require("late", missing >= safety * is_late)


def _would_hold_stock_while_late(product: Product) -> bool:
    """Owing a unit and holding it at once must not be a way round the safety cost."""
    if product.backlog_cost is None:
        return False
    return product.safety_cost > product.holding_cost + product.backlog_cost


def _seen_late(plant: Plant, start: Start, period: int, name: str) -> bool:
    product = next(each for each in plant.products if each.name == name)
    flow = flows(plant, start.production)[name]
    own = (start.production[name], product.receipts, flow, [-units for units in product.demand])
    return product.opening_stock + flow[-1] + sum(sum(each[: period + 1]) for each in own) < -1e-6
