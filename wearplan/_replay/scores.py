"""Scores the periods that were carried out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from statistics import fmean, stdev

from scipy.special import stdtrit

from wearplan._checker.check import price
from wearplan._domain.lives import Risks
from wearplan._domain.plant import Plant
from wearplan._domain.replay import Replay, ReplayMean, ReplayPeriod, ReplayScore, ReplayTotal
from wearplan._domain.solution import Approach, relative_gap
from wearplan._input.lives.limits import limited_parts
from wearplan._replay.execution import schedule_of, stops_of
from wearplan._replay.lives import draw_lives, wearing_parts
from wearplan._replay.trajectory import PeriodDone


class Valuation:
    """What stock and condition are worth, so that no approach gains by running them down."""

    def __init__(self, plant: Plant, risks: Risks) -> None:
        self._unit, self._parts = _unit_values(limited_parts(plant, risks)), wearing_parts(plant)
        stock = self.stock({each.name: each.opening_stock for each in plant.products})
        conditions = {key: part.condition for key, part in self._parts.items()}
        conditions |= {key: life.worth for key, life in draw_lives(plant, risks, 0).items()}
        self.opening = stock + self.condition(conditions)

    def stock(self, units: Mapping[str, float]) -> float:
        """Of these units, by product."""
        return sum(self._unit[product] * each for product, each in units.items())

    def condition(self, points: Mapping[tuple[str, str], float]) -> float:
        """Of these conditions, by place and part."""
        return sum(p.cost_per_point * (points[key] - p.min) for key, p in self._parts.items())


def score_period(
    approach: Approach, cycle: int, done: PeriodDone, value: Valuation
) -> ReplayPeriod:
    """Work is paid for in the period in which it begins."""
    plant, schedule, inventory = done.legs[0].plant, schedule_of(done.legs), done.inventory
    repairs = [cost for leg in done.legs for _, cost in leg.repairs]
    costs = price(replace(plant, value_condition=False), schedule, inventory, (), 0)
    costs = replace(
        costs,
        maintenance_cost=costs.maintenance_cost + sum(repairs),
        overtime_cost=sum(leg.outcome.costs.overtime_cost for leg in done.legs),
        unmet_penalty=sum(plant.items[k.product].shortfall_cost_in(0) * k.unmet for k in inventory),
    )
    demand = sum(row.demand for row in inventory)
    late = [min(max(-row.closing_stock, 0.0), row.demand) for row in inventory]
    missed = sum(
        min(row.purchased + row.unmet + units, row.demand)
        for row, units in zip(inventory, late, strict=True)
    )
    return ReplayPeriod(
        approach=approach,
        period=cycle,
        period_start=plant.periods[0].start,
        period_end=plant.periods[0].end,
        total_cost=costs.total_cost,
        setup_cost=costs.setup_cost,
        holding_cost=costs.holding_cost,
        maintenance_cost=costs.maintenance_cost,
        purchase_cost=costs.purchase_cost,
        backlog_cost=costs.backlog_cost,
        overtime_cost=costs.overtime_cost,
        unmet_penalty=costs.unmet_penalty,
        late_penalty=done.late_penalty,
        late_orders=done.late_orders,
        demand=demand,
        produced=sum(row.produced for row in inventory),
        purchased=sum(row.purchased for row in inventory),
        unmet=sum(row.unmet for row in inventory),
        late=sum(late),
        service=1 - missed / demand if demand else 1.0,
        stops=stops_of(done.legs).total() + len(repairs),
        breakdowns=done.worn_out + len(repairs),
        breakdown_cost=sum(repairs, 0.0),
        plan_changes=done.plan_changes,
        closing_stock_value=value.stock(done.stock),
        closing_condition_value=value.condition(done.conditions),
    )


def score_approach(
    periods: Sequence[ReplayPeriod], value: Valuation, integrated: ReplayTotal | None
) -> ReplayTotal:
    """`integrated` is what it is compared with; None for the integrated approach itself."""
    sums = {
        each.name: sum(getattr(row, each.name) for row in periods) for each in fields(ReplayScore)
    }
    served, last = sum(row.service * row.demand for row in periods), periods[-1]
    sums["service"] = served / sums["demand"] if sums["demand"] else 1.0
    sums["closing_stock_value"] = last.closing_stock_value
    sums["closing_condition_value"] = last.closing_condition_value
    gained = last.closing_stock_value + last.closing_condition_value - value.opening
    net_cost = sums["total_cost"] + sums["unmet_penalty"] + sums["late_penalty"] - gained
    extra_cost = relative_gap(net_cost, integrated.net_cost if integrated else net_cost)
    return ReplayTotal(**sums, approach=last.approach, net_cost=net_cost, extra_cost=extra_cost)


def mean_scores(replays: Sequence[Replay]) -> Iterator[ReplayMean]:
    """Over several seeds. Approaches met the same lives, so they are compared seed by seed."""
    own = [each.totals[0].net_cost for each in replays]
    for totals in zip(*(each.totals for each in replays), strict=True):
        names = ["net_cost", *(each.name for each in fields(ReplayScore))]
        scores = {name: [getattr(each, name) for each in totals] for name in names}
        if (base := fmean(own)) > 0:
            pairs = zip(scores["net_cost"], own, strict=True)
            scores["extra_cost"] = [(cost - ours) / base for cost, ours in pairs]
        for name, values in scores.items():
            mean, count = fmean(values), len(values)
            error = float(stdtrit(count - 1, 0.975)) * stdev(values) / math.sqrt(count)
            yield ReplayMean(totals[0].approach, name, mean, mean - error, mean + error, count)


def _unit_values(plant: Plant) -> dict[str, float]:
    """What replacing a unit costs: its parts, its wear and its share of an economic lot's setup."""
    used = {each.name: sum(each.demand) for each in plant.products}
    for product in reversed(plant.parts_first):
        for need in product.parts:
            used[need.part] += need.quantity * used[product.name]
    byproducts = {name for each in plant.products for name in each.byproducts}
    a_point = {tool.name: tool.cost_per_point for tool in plant.tools}
    values: dict[str, float] = {}
    for product in plant.parts_first:
        name, costs = product.name, []
        demand = used[name] / len(plant.periods)
        parts = sum(need.quantity * values[need.part] for need in product.parts)
        for machine in (each for each in plant.machines if name in each.routings):
            routing, lot = machine.routings[name], used[name]
            if product.holding_cost:
                lot = min(lot, math.sqrt(2 * demand * routing.setup.cost / product.holding_cost))
            lot = routing.smallest_lot(max(lot, demand))
            wear = sum(fmean(c.wear[name]) * c.cost_per_point for c in machine.components)
            wear += routing.tool_wear * a_point.get(routing.tool or "", 0.0)
            costs.append(parts + wear + (routing.setup.cost / lot if lot else 0.0))
        comes_free = name in byproducts and not costs
        values[name] = 0.0 if comes_free else min([product.shortfall_cost, *costs])
    return values
