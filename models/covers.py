"""Rows that tighten the stock balance.

No plan breaks them, but they bring the linear relaxation close to the optimum: until a product is
next set up or running, what its echelon needs must come from stock, from outside or late.
"""

import math
from collections import defaultdict

from wearplan._domain.plant import Machine, Plant, Product
from wearplan.models.echelons import Echelons
from wearplan.models.model import Model, Term, total
from wearplan.models.setups import arrivals, last_before, longest_run

_LONGEST_WINDOW = 6


def cover_demand_until_the_next_setup(model: Model) -> None:
    setups, running = defaultdict(list), defaultdict(list)
    for _, period, blocks in model.periods():
        for block in blocks:
            for name in block.shape.settable:
                setups[period, name].append(arrivals(model, block, name))
    for machine in model.plant.machines:
        # A setup outlasts periods without hours, so it counts from the first of them.
        waiting: list[int] = []
        for period, blocks in enumerate(model.layout[machine.name]):
            waiting.append(period)
            for name in blocks[0].entering if blocks else ():
                for earlier in waiting:
                    running[earlier, name].append(last_before(model, blocks[0], name))
            waiting = [] if blocks else waiting
    echelons = Echelons(model)
    for product in model.plant.products:
        if _needs_setups(model, product.name):
            _cover(model, echelons, product, setups, running)


def _needs_setups(model: Model, product: str) -> bool:
    routed = (each for each in model.plant.machines if product in each.routings)
    return any(product not in model.free_setups[each.name] for each in routed)


def runs_come_whole(model: Model) -> None:
    """Where stops erase the setup, a run makes one life's worth at most, so demand rounds up."""
    echelons = Echelons(model)
    for product in model.plant.products:
        name = product.name
        machines = [machine for machine in model.plant.machines if name in machine.routings]
        longest = max((longest_run(machine, name) for machine in machines), default=math.inf)
        needs = echelons.needs[name]
        for first in range(len(needs)) if 0 < longest < math.inf else ():
            supply = [echelons.spare(first - 1, name)] if first else []
            runs = [_is_ready(model, machine, first, name) for machine in machines]
            needed = 0.0
            for last, need in enumerate(needs[first:][: _LONGEST_WINDOW if first else None], first):
                if need < 0:
                    break
                needed += need
                supply += [echelons.stand_ins(last, name), echelons.owed(last, name)]
                blocks = (block for each in machines for block in model.layout[each.name][last])
                runs += [model.setup_count[block, name] for block in blocks]
                whole, rest = divmod(needed, longest)
                is_wanted = need and (first or model.has_running_total(last))
                if is_wanted and whole and 1e-3 < rest / longest < 0.95:
                    model.require("whole_runs", total(supply) >= rest * (whole + 1 - total(runs)))


def _is_ready(model: Model, machine: Machine, period: int, product: str) -> Term:
    """As the machine next has hours."""
    later = (blocks[0] for blocks in model.layout[machine.name][period:] if blocks)
    return next((model.ready[block, product] for block in later), 0)


def lots_serve_demand_or_stock(model: Model) -> None:
    """Where machines share a product, a setup on one must not vouch for a lot on another."""
    echelons = Echelons(model)
    for product in model.plant.products:
        name = product.name
        machines = [machine for machine in model.plant.machines if name in machine.routings]
        needs = echelons.needs[name]
        with_setups = [each for each in machines if name not in model.free_setups[each.name]]
        for machine in with_setups if len(machines) > 1 else ():
            for (block,) in filter(None, model.layout[machine.name]):
                first, runs = block.period, model.setup[block, name] + model.ready[block, name]
                owed = echelons.owed(first - 1, name) if first else 0
                needed = 0.0
                for last, need in enumerate(needs[first : first + 2], first):
                    if need < 0:
                        break
                    needed += need
                    spare = echelons.spare(last, name)
                    model.require("serve", model.made[block, name] <= needed * runs + spare + owed)


def _cover(
    model: Model,
    echelons: Echelons,
    product: Product,
    setups: dict[tuple[int, str], list[Term]],
    running: dict[tuple[int, str], list[Term]],
) -> None:
    name, needs = product.name, echelons.needs[product.name]
    window = _window(model.plant, product, needs)
    for first in range(len(needs)):
        supply = [echelons.spare(first - 1, name)] if first else []
        chances, needed = list(running[first, name]), 0.0
        for last, need in enumerate(needs[first : first + window], first):
            if need < 0:
                break
            chances += setups[last, name]
            supply += [echelons.stand_ins(last, name), echelons.owed(last, name)]
            supply += [need * chance for chance in chances if need]
            needed += need
            if need:
                model.require("cover", total(supply) >= needed)


def _window(plant: Plant, product: Product, needs: list[float]) -> int:
    """A little more than the periods that an economic lot lasts."""
    routings = (machine.routings.get(product.name) for machine in plant.machines)
    setup_cost = max((routing.setup.cost for routing in routings if routing), default=0.0)
    asked = needs if product.name in plant.users else product.demand
    holding = product.holding_cost * sum(asked) / len(asked)
    lasts = math.sqrt(2 * setup_cost / holding) if holding > 0 else _LONGEST_WINDOW
    return min(round(lasts) + 1, _LONGEST_WINDOW)
