"""Tools: a balance of life for each period, across the machines. Only the simulation times them.

A service counts in the period of the setup that follows it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from wearplan._domain.plant import Plant
from wearplan._domain.tools import Tool
from wearplan.models.dates import latest_starts
from wearplan.models.echelons import Echelons
from wearplan.models.layout import Block, Start
from wearplan.models.model import Model, Term, total
from wearplan.models.stops import hall_clock

Use = tuple[Block, str]  # a block, and a product that takes the tool there


@dataclass(frozen=True)
class _Used:
    tool: Tool
    product: str  # the first, whose neighbourhoods free the tool
    uses: list[list[Use]]  # in each period

    def key(self, period: int) -> tuple[int, str, str]:
        return period, self.product, self.tool.name


def _each_tool(model: Model) -> Iterator[_Used]:
    plant = model.plant
    uses: defaultdict[str | None, list[list[Use]]] = defaultdict(
        lambda: [[] for _ in plant.periods]
    )
    for block, product in model.made if plant.tools else ():
        uses[block.machine.tool_for(product)][block.period].append((block, product))
    for tool in plant.tools:
        products = (product for period in uses[tool.name] for _, product in period)
        yield _Used(tool, next(products, plant.products[0].name), uses[tool.name])


def services_by_the_calendar(plant: Plant, tool: Tool) -> int:
    starts = latest_starts(plant, tool.recurs, plant.toolroom_hours) if tool.recurs else ()
    return sum(1 for _ in starts)


def tools_wear_and_are_serviced(model: Model) -> None:
    used = {each.tool.name: each for each in _each_tool(model)}
    services = model.services.integer(
        lambda start, t, _, name: _seen_services(start, used[name])[t]
    )
    count = model.all_services.integer(
        lambda start, _, __, name: sum(_seen_services(start, used[name]))
    )
    for each in used.values():
        tool, own = each.tool, []
        life: Term = max(tool.condition - tool.min, 0.0)
        for period, uses in enumerate(each.uses):
            if uses:
                own.append(services.add(each.key(period), cost=tool.cost))
                life = _balance_life(model, each, period, life)
        last = each.key(len(each.uses) - 1)
        if own:
            model.require("all_services", count.add(last, everywhere=True) == total(own))
        if tool.recurs:
            idle = model.idle_services.add(last, cost=tool.cost)
            least = services_by_the_calendar(model.plant, tool)
            model.require("recurs", total(own) + idle >= least)
            closing = model.tool_life.add((-1, *last[1:]), upper=tool.span, everywhere=True)
            model.require("tool_life", closing <= life + tool.span * idle)
            life = closing
        model.costs.append(-model.plant.value_condition * tool.cost_per_point * life)


def _balance_life(model: Model, each: _Used, period: int, before: Term) -> Term:
    span, uses, services = each.tool.span, each.uses[period], model.services[each.key(period)]
    mounts = total(model.setup_count[use] + _resumed(model, *use) for use in uses)
    after = model.tool_life.add(each.key(period), upper=span)
    spent = after + _worn(model, uses)
    model.require("tool_life", spent <= before + span * services)
    model.require("service_needs_setup", services <= mounts)
    # What a tool has left before a service is lost, unless an earlier run of the period takes it.
    runs = mounts + total(model.ready[use] for use in uses)
    for block, product in uses:
        if product in block.shape.settable:
            model.require("one_life", spent <= span * (1 + runs - model.setup[block, product]))
    return after


def _resumed(model: Model, block: Block, product: str) -> Term:
    """The setups of a product that only a service of its tool calls for."""
    ways = block.machine.changeover(product, product), block.machine.changeover(None, product)
    count = model.resumed.add((block, product), cost=min(way.cost for way in ways))
    model.setup_hours[block] += min(way.time for way in ways) * count
    return count


def _worn(model: Model, uses: list[Use]) -> Term:
    return total(b.machine.routings[k].tool_wear * model.made[b, k] for b, k in uses)


def tools_are_in_one_place(model: Model) -> None:
    for each in _each_tool(model):
        for period, uses in enumerate(each.uses):
            if len({block.machine.name for block, _ in uses}) > 1:
                held = total(
                    (
                        routing.time_per_unit * model.made[b, k]
                        - routing.batch_hours * model.begun[b, k]
                    )
                    / b.machine.calendar[period].pace
                    for b, k in uses
                    for routing in [b.machine.routings[k]]
                )
                model.require("one_place", held <= hall_clock([block for block, _ in uses]).hours)


def benches_have_the_hours(model: Model) -> None:
    plant, tools, needed = model.plant, list(_each_tool(model)), list[Term]()
    for period, hours in enumerate(
        accumulate(each.hours for each in plant.toolroom_hours.calendar)
    ):
        if tools and plant.toolroom.benches:
            needed += [each.tool.time * model.services[each.key(period)] for each in tools]
            if model.has_running_total(period):
                model.require("bench_hours", total(needed) <= plant.toolroom.benches * hours)


def services_come_whole(model: Model) -> None:
    """The needs that only one tool can meet take whole lives of it, so they round up."""
    echelons, rates = Echelons(model), _least_wear(model.plant)
    for each in _each_tool(model):
        tool, own = each.tool, rates[each.tool.name]
        beyond, outside, services = tool.min - tool.condition, list[Term](), list[Term]()
        for period in range(len(each.uses)):
            beyond += sum(rate * echelons.needs[k][period] for k, rate in own.items())
            outside += [rate * echelons.stand_ins(period, k) for k, rate in own.items()]
            services.append(model.services[each.key(period)])
            whole, rest = divmod(beyond, tool.span)
            if beyond > 0 and 1e-3 < rest / tool.span < 0.95 and model.has_running_total(period):
                owed = total(rate * echelons.owed(period, k) for k, rate in own.items())
                model.require(
                    "whole_lives", total(outside) + owed >= rest * (whole + 1 - total(services))
                )


def _least_wear(plant: Plant) -> defaultdict[str, dict[str, float]]:
    """By tool, and for each product that cannot be made without it."""
    ways = defaultdict(list)
    for machine in plant.machines:
        for product, routing in machine.routings.items():
            ways[product].append(routing)
    rates: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for product, routings in ways.items():
        if (tool := routings[0].tool) and all(each.tool == tool for each in routings):
            rates[tool][product] = min(each.tool_wear for each in routings)
    return rates


def _seen_services(start: Start, each: _Used) -> list[int]:
    """Before each run that the tool would not last, and within those that outlast it even so."""
    wear = [
        sum(b.machine.routings[k].tool_wear * start[b].made(k) for b, k in uses)
        for uses in each.uses
    ]
    mounts = [any(k in start[b].setups for b, k in uses) for uses in each.uses]
    span, life, counts = each.tool.span, each.tool.condition - each.tool.min, []
    for period, worn in enumerate(wear):
        end = next((n for n in range(period + 1, len(wear)) if mounts[n]), len(wear))
        run = sum(wear[period:end])
        early = mounts[period] and math.ceil((run - life) / span - 1e-6) > max(
            math.ceil(run / span - 1e-6) - 1, 0
        )
        life = (span if early else life) - worn
        within = max(math.ceil(-life / span - 1e-6), 0)
        life += within * span
        counts.append(early + within)
    return counts
