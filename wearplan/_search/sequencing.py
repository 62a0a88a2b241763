"""Puts each period's lots in an order that the simulation can run."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from random import Random

from wearplan._domain.plan import Activity, Lot, Lots, Setup, Work
from wearplan._domain.plant import Machine, Plant, due, each_period

# (machine, period) -> the product that the period should open set up for
Carried = Mapping[tuple[str, int], str]


def sequence(plant: Plant, lots: Lots, carried: Carried, shuffle: Random | None = None) -> Work:
    """Start with the running product, end with the one to carry on, and change over cheaply.

    But parts go before what is made of them.
    """
    stages: Counter[str] = Counter()  # the most that must come before a product in its period
    made = {name for machine in plant.machines for name in machine.routings}
    for each in plant.parts_first if plant.users else ():
        waits_for = (
            need.part for need in each.parts if not need.lead_periods and need.part in made
        )
        stages[each.name] = max((stages[part] + 1 for part in waits_for), default=0)
    return {each.name: _sequence(each, lots, carried, stages, shuffle) for each in plant.machines}


def lot_for_lot(plant: Plant, ahead: int = 0) -> Lots:
    """Each period's net need, down the bill, on the machine that then has the most hours left.

    What is no part is made that many periods `ahead`.
    """
    periods, machines = range(len(plant.periods)), defaultdict(list)
    lots: Lots = {(each.name, period): {} for each in plant.machines for period in periods}
    left = {(each.name, t): each.free_hours(t) for each in plant.machines for t in periods}
    taken = {each.name: list(each.demand) for each in plant.products}
    for machine in plant.machines:
        for name in machine.routings:
            machines[name].append(machine)
    for product in (each for each in reversed(plant.parts_first) if machines[each.name]):
        name = product.name
        needs = each_period(due(replace(product, demand=tuple(taken[name])), product.safety_stock))
        for period, units in ((t, units) for t, units in enumerate(needs) if units > 1e-6):
            period = max(period - ahead * (name not in plant.users), 0)
            # A period without hours has its lots made in the last one with some.
            while period and not any(each.free_hours(period) for each in machines[name]):
                period -= 1
            hours = {m.name: units * m.routings[name].time_per_unit for m in machines[name]}
            chosen = max(hours, key=lambda machine: left[machine, period] - hours[machine])
            lots[chosen, period][name] = lots[chosen, period].get(name, 0.0) + units
            left[chosen, period] -= hours[chosen]
            for need in product.parts:
                taken[need.part][max(need.leaves_in(period), 0)] += need.quantity * units
    return lots


def _sequence(
    machine: Machine, lots: Lots, carried: Carried, stages: Counter[str], shuffle: Random | None
) -> tuple[tuple[Activity, ...], ...]:
    periods, last = [], machine.setup
    for period in range(len(machine.calendar)):
        here = lots[machine.name, period]
        last = last if machine.carries_setup_into(period) else None
        first = [last] if last in here else []
        between = [product for product in here if product not in first]
        if shuffle:
            shuffle.shuffle(between)
        final = carried.get((machine.name, period + 1))
        between = _cheap_order(machine, last, [p for p in between if p != final], final)
        order = [*first, *between, *([final] if final in here and final not in first else [])]
        order.sort(key=stages.__getitem__)
        requests: list[Activity] = [Lot(product, here[product]) for product in order]
        last = order[-1] if order else last
        if final is not None and final not in order[-1:]:
            requests.append(Setup(final))
            last = final
        periods.append(tuple(requests))
    return tuple(periods)


def _cheap_order(
    machine: Machine, before: str | None, products: list[str], after: str | None
) -> list[str]:
    """Cheapest insertion between a fixed first and last product."""
    if not machine.changeovers:
        return products

    def cost(source: str | None, target: str | None) -> tuple[float, float]:
        if target is None:
            return 0.0, 0.0
        changeover = machine.changeover(source, target)
        return changeover.cost, changeover.time

    def detour(product: str, place: int) -> tuple[float, ...]:
        left, right = path[place - 1], path[place]
        legs = zip(cost(left, product), cost(product, right), cost(left, right), strict=True)
        return tuple(into + onward - direct for into, onward, direct in legs)

    path = [before, after]
    for product in products:
        path.insert(min(range(1, len(path)), key=lambda place: detour(product, place)), product)
    return [product for product in path[1:-1] if product is not None]
