"""From quantities to valid plans: the floor runs them under several habits."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from random import Random

from wearplan._floor.commitments import with_commitments
from wearplan._floor.habits import Budget, Habits
from wearplan._floor.run import run_floor
from wearplan._plan import Plan, Work
from wearplan._plant import Plant
from wearplan._search.rough_lots import Lots, rough_lots
from wearplan._search.search import Search
from wearplan._search.sequencing import Carried, sequence

CAREFUL = Habits(early=0.25, along=0.25, catches_up=False)


def first_plans(search: Search) -> None:
    """Plans that need no solver: the previous one, and one from rough lot sizes."""
    plant = search.plant
    rough = sequence(plant, rough_lots(plant))
    offer_wishes(search, rough, CAREFUL)
    if any(plant.previous.values()):
        known = {name: plant.previous.get(name, ()) for name in rough}
        offer_wishes(search, {m: known[m] + rough[m][len(known[m]) :] for m in rough}, CAREFUL)


def offer_wishes(search: Search, wishes: Work, habits: Habits) -> tuple[float, Plan]:
    plant = search.plant
    plan = run_floor(plant, with_commitments(plant, wishes), habits).plan
    cost = search.offer(plan)
    if plant.commitments and cost == float("inf"):
        plan = run_floor(plant, with_commitments(plant, wishes, urgent=True), habits).plan
        cost = search.offer(plan)
    return cost, plan


def realise(
    search: Search, lots: Lots, carried: Carried, budget: Budget, tries: int, until: float
) -> list[Plan]:
    """Plans of the lots, the most promising first."""
    plans = []
    for habits in islice(_habits(search.plant, budget, search.random), tries):
        wishes = sequence(search.plant, lots, carried, search.random)
        plans.append(offer_wishes(search, wishes, habits))
        if not search.goes_on(until):
            break
    return [plan for _, plan in sorted(plans, key=lambda each: promise(search.plant, *each))]


def promise(plant: Plant, cost: float, plan: Plan) -> float:
    """The cost, if what is short could be made earlier instead; often it can."""
    for product in plant.products:
        for period, short in enumerate(plan.shortfall[product.name]):
            made_earlier = product.holding_cost * (period + 1 if period else 4 * len(plant.periods))
            cost -= short * max(
                product.shortfall_cost - made_earlier - EXTRA * product.holding_cost, 0.0
            )
    return cost


import os

EXTRA = float(os.environ.get("WP_EXTRA", 4))


def _habits(plant: Plant, budget: Budget, random: Random) -> Iterator[Habits]:
    """The habits that follow the period model most closely, then others at random."""
    machines = [machine for machine in plant.machines if machine.components]
    parts = [component for machine in machines for component in machine.components]
    bands = max((len(each.edges) - 1 for each in parts if each.step), default=1)
    plain = Habits(catches_up=False, budget=budget, spends_budget=True)
    yield plain
    if any(each.step is None for each in parts):
        erases = not all(machine.keeps_setup for machine in machines)
        yield replace(plain, early=float(erases), strict=True, spends_budget=False)
    while parts:
        strict = any(each.step is None for each in parts) and random.random() < 0.4
        yield Habits(
            early=random.choice(
                (0.0, 1.0, random.random(), random.random() / 3, random.random() / 15)
            ),
            along=random.choice((0.0, random.random() / 2, random.random() / 4)),
            tops_up=random.random() < 0.5,
            gentle_bands=random.randrange(bands),
            catches_up=False,
            budget=budget if strict or random.random() < 0.8 else None,
            spends_budget=random.random() < 0.5,
            strict=strict,
        )
