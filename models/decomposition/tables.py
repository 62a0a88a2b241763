"""A plant as the arrays that the decomposition's kernels read.

Whatever the bound reads here errs on the cheap side, so that it holds for every plan.
Routings are numbered product by product, and families across all machines.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearplan._domain.calendar import WorkingTime
from wearplan._domain.plan import Setup
from wearplan._domain.plant import Component, Machine, Plant
from wearplan._simulation.jit import by_reference
from wearplan._simulation.records import Record, Table, blank
from wearplan.models.borders import holding_in_a_batch, longest_batch
from wearplan.models.dates import late_already, latest_starts
from wearplan.models.decomposition.bill import Links, ProductStructure
from wearplan.models.decomposition.families import COST, TIME, Families, find_families
from wearplan.models.matrix import Floats, Indices, Mask
from wearplan.models.setups import longest_setups

MOST_FAMILIES = 8  # a machine's route is found over all their subsets


class RelaxedRouting(Record):
    product: int
    machine: int
    family: int
    time_per_unit: float
    setup_time: float
    min_lot: float
    multiple: float
    is_opening: bool


class RelaxedMachine(Record):
    first: int  # its families
    count: int
    opening: int  # the family set up, from `first`; `count` for none
    most_setups: float  # in a period
    carries: bool


@by_reference
class RelaxedShop(NamedTuple):
    routings: Table[RelaxedRouting]
    machines: Table[RelaxedMachine]
    hours: Floats  # [machine, period], with overtime
    setup_cost: Floats  # [routing, period]; infinite where there is no time for one
    extra: Floats  # [machine, COST or TIME, from, to]: between families


@dataclass(frozen=True)
class WearRates:
    """By machine and component, or by routing and component, padded with zeros."""

    least: Floats  # points a unit, in the gentlest band
    usual: Floats
    cost: Floats  # a point
    least_hours: Floats  # a point, if stops overlap all that they can
    usual_hours: Floats
    life: Floats  # points above `min` at the start
    span: Floats


class Tables:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        numbers = {product.name: number for number, product in enumerate(plant.products)}
        pairs = sorted(
            (numbers[name], number)
            for number, machine in enumerate(plant.machines)
            for name in machine.routings
        )
        self.keys = [(plant.machines[m].name, plant.products[p].name) for p, m in pairs]
        self.number = {key: number for number, key in enumerate(self.keys)}
        self.routed: list[Indices] = [
            np.array([self.number[machine.name, name] for name in machine.routings], np.int64)
            for machine in plant.machines
        ]
        self.shop = self._shop(np.array(pairs, np.int64).reshape(-1, 2))
        self.wear, self.bill = self._wear(), ProductStructure(plant)
        self.job_hours = np.zeros_like(self.shop.hours)  # of the jobs by the calendar
        self.unavoidable = self._price_changes() + self._add_recurring_jobs() + late_already(plant)
        calendars = [machine.calendar for machine in plant.machines]
        self.regular = self._by_period(
            [list(map(WorkingTime.regular_after, m.calendar, m.busy_hours)) for m in plant.machines]
        )
        self.extra_hours = (self.shop.hours - self.regular).round(9).clip(min=0.0)
        self._add_borders()
        self.extra_rate = self._by_period([list(map(_extra_rate, own)) for own in calendars])
        most = self.regular.max(axis=1, initial=0.0, keepdims=True)
        self.most_hours: Floats = np.where(most > 0, most, 1.0)
        self._add_products(numbers)

    def _add_borders(self) -> None:
        """By machine, the most hours that a period can borrow from the next and from the last."""
        plant, spans = self.plant, [self.plant.spans(each) for each in self.plant.machines]
        setups = [max(longest_setups(each).values(), default=0.0) for each in plant.machines]
        self.late: Floats = np.multiply(setups, spans)
        self.early: Floats = np.multiply([longest_batch(each) for each in plant.machines], spans)
        for machine in plant.machines if plant.users else ():
            held = (holding_in_a_batch(plant, machine, product) for product in machine.routings)
            self.unavoidable -= max(held, default=0.0) * (len(plant.periods) - 1)

    def _add_products(self, numbers: Mapping[str, int]) -> None:
        """All by product and period."""
        items, periods = self.plant.products, np.arange(len(self.plant.periods))
        flows = self._by_period([each.demand for each in items])
        flows -= self._by_period([each.receipts for each in items])
        opening = np.array([k.opening_stock for k in items], float)[:, None]
        self.own_holding = np.array([k.holding_cost for k in items], float)  # by product alone
        since = np.array([k.lead.period if k.lead else 0 for k in items], int)[:, None]
        self.opening: Floats = opening[:, 0]
        self.lacking: Floats = flows.cumsum(axis=1) - opening  # at its end, if nothing is made
        self.buys: Mask = (periods >= since) & np.array([k.can_buy for k in items], bool)[:, None]
        prices = np.array([(k.shortfall_cost_in(0), k.shortfall_cost) for k in items], float)
        self.shortfall = np.take_along_axis(prices.reshape(-1, 2), 1 * (periods >= since), axis=1)
        self.holding = self.bill.nested(self.own_holding[:, None] + 0 * flows)
        rows = [
            (numbers[k.name], numbers[b], 0, n) for k in items for b, n in k.byproducts.items() if n
        ]
        self.yields = Links.of(rows)  # with by-products for the parts

    def usual_cost(self, need: Floats) -> Floats:
        """About what it costs to make a unit without its parts, at that need a period."""
        shop, costs = self.shop, np.where(self.buys.any(axis=1), self.shortfall[:, -1], np.inf)
        product, setup = shop.routings["product"], shop.setup_cost.min(axis=1)
        lot = np.divide(setup, need[product], out=np.zeros_like(setup), where=need[product] > 0)
        costs[product] = np.inf
        np.minimum.at(costs, product, lot + self.a_unit(self.wear.usual, self.wear.cost))
        return np.where(np.isinf(costs), 0.0, costs) + self.holding[:, 0] + 1e-12

    def a_unit(self, wear: Floats, a_point: Floats) -> Floats:
        """What a unit takes by each routing, given what a point of each component takes."""
        return np.asarray((wear * a_point[self.shop.routings["machine"]]).sum(axis=1))

    def unit_hours(self, wear: Floats, hours_a_point: Floats) -> Floats:
        """The hours of a unit by each routing, with the maintenance that it causes."""
        return np.asarray(self.a_unit(wear, hours_a_point) + self.shop.routings["time_per_unit"])

    def _shop(self, pairs: Indices) -> RelaxedShop:
        plant, periods = self.plant, range(len(self.plant.periods))
        found = [find_families(machine, MOST_FAMILIES) for machine in plant.machines]
        most = max((families.count for families in found), default=1)
        shop = RelaxedShop(
            routings=blank(RelaxedRouting, len(pairs)),
            machines=blank(RelaxedMachine, len(found)),
            hours=self._by_period([list(map(m.free_hours, periods)) for m in plant.machines]),
            setup_cost=np.zeros((len(pairs), len(plant.periods))),
            extra=np.zeros((len(found), 2, most + 1, most)),
        )
        shop.routings["product"], shop.routings["machine"] = pairs.T
        for number, families in enumerate(found):
            self._add_machine(shop, number, families)
        return shop

    def _add_machine(self, shop: RelaxedShop, number: int, families: Families) -> None:
        machine, rows, count = self.plant.machines[number], self.routed[number], families.count
        routings, first = machine.routings.values(), shop.machines["count"][:number].sum()
        # An erased setup counts as carried over: restarts are left out.
        running = machine.setup if machine.carries_setup_into(0) else None
        is_opening = [name == running for name in machine.routings]
        opening = families.of[is_opening.index(True)] if any(is_opening) else count
        most_setups = machine.micro_periods or np.inf
        shop.machines[number] = first, count, opening, most_setups, machine.setup_carryover
        shop.extra[number, :, : count + 1, :count] = families.extra
        for field, values in {
            "family": first + families.of,
            "time_per_unit": [each.time_per_unit for each in routings],
            "setup_time": families.way_in[TIME],
            "min_lot": [each.min_lot for each in routings],
            "multiple": [each.lot_multiple for each in routings],
            "is_opening": is_opening,
        }.items():
            shop.routings[field][rows] = values
        quickest = families.way_in[TIME] + families.extra[TIME].min(axis=0)[families.of]
        hours = shop.hours[number]
        fits = (hours > 0) & ((quickest[:, None] <= hours + 1e-6) | self.plant.spans(machine))
        shop.setup_cost[rows] = np.where(fits, families.way_in[COST][:, None], np.inf)

    def _wear(self) -> WearRates:
        machines = self.plant.machines
        most = max((len(machine.components) for machine in machines), default=0)
        rates, parts = np.zeros((2, len(self.keys), most)), np.zeros((5, len(machines), most))
        for number, machine in enumerate(machines):
            for place, part in enumerate(machine.components):
                bands = np.array([part.wear[name] for name in machine.routings], float)
                bands = bands.reshape(-1, len(part.edges) - 1)
                rates[:, self.routed[number], place] = bands.min(axis=1), bands.mean(axis=1)
                hours, life = _hours_a_point(machine, part), part.condition - part.min
                parts[:, number, place] = part.cost_per_point, *hours, life, part.span
        return WearRates(*rates, *parts)

    def _add_recurring_jobs(self) -> float:
        """Returns the cost of those that the calendar calls for. Their life counts as there."""
        plant, cost = self.plant, 0.0
        for number, machine in enumerate(plant.machines):
            for place, part in enumerate(machine.components):
                if part.recurs:
                    hours = plant.timelines[machine.name]
                    for hour in latest_starts(plant, part.recurs, hours):
                        self.job_hours[number, hours.place(hour)[0]] += part.time
                        self.wear.life[number, place] += part.step or part.span
                        cost += part.cost
        return cost

    def _price_changes(self) -> float:
        """Work `change_cost` into the setups' prices, and return what no plan can avoid."""
        plant, unavoidable = self.plant, 0.0
        for machine, rows in zip(plant.machines, self.routed, strict=True):
            previous = plant.previous.get(machine.name, ()) if plant.change_cost else ()
            for period, work in enumerate(previous[: len(plant.periods)]):
                costs = self.shop.setup_cost[:, period]
                costs[rows] += plant.change_cost
                planned = Counter(each.product for each in work if isinstance(each, Setup))
                for name in (name for name in planned if name in machine.routings):
                    row, restart = self.number[machine.name, name], machine.changeover(name, name)
                    cost = costs[row] - plant.change_cost
                    either_way = min(cost, restart.cost, planned[name] * plant.change_cost)
                    costs[row] = max(cost - either_way, 0.0)
                    unavoidable += either_way
        return unavoidable

    def _by_period(self, rows: list[Any]) -> Floats:
        return np.array(rows, float).reshape(len(rows), len(self.plant.periods))


def _extra_rate(time: WorkingTime) -> float:
    """The least that an hour beyond the regular ones can cost."""
    rates = (x.cost_an_hour + x.opening_cost / x.hours for x in time.extras if x.hours)
    return min(rates, default=np.inf)


def _hours_a_point(machine: Machine, part: Component) -> tuple[float, float]:
    """The least hours that restoring a point takes from other work, and the usual ones."""
    points = part.step or part.span
    parallel = machine.max_parallel or len(machine.components)
    longest = 1 / min(parallel, len(machine.components))
    least, usual = {
        "sum": (1.0, 1.0),
        "longest": (longest, (1 + longest) / 2),
        "mixed": (longest + 0.5 / parallel, (1 + longest) / 2 + 0.5 / parallel),
    }[machine.stop_timing]
    if machine.during_setup:
        return 0.0, usual * part.time / points / 2
    return least * part.time / points, usual * part.time / points
