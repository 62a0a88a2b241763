"""The plant with prices in place of the rules that link its products.

| Price | On the rule |
|---|---|
| hour | Lots, setups and maintenance fit a machine's hours in a period. |
| visit | A product is set up only where its machine visits its family. |
| hand, stay | A machine carries one setup on, and keeps it only by setting up nothing else. |
| share of wear | What a component wears beyond its opening life is restored, and paid for. |
| tool | The same for a tool, whose services come whole. |
| rebate on holding | A part's echelon holds at least what sits in its users' echelons. |

At any prices, the sum of each product's and each machine's cheapest answer is a lower bound.
"""

from collections.abc import Callable, Iterable
from copy import copy
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from wearplan._domain.plant import Plant
from wearplan._simulation.jit import compiled
from wearplan._simulation.records import Grid, blank
from wearplan.models.decomposition.families import COST
from wearplan.models.decomposition.needs import relaxed_demand
from wearplan.models.decomposition.products import (
    LotSizing,
    PeriodUse,
    Prices,
    answer_prices,
    new_workspace,
)
from wearplan.models.decomposition.routes import Router, Visit
from wearplan.models.decomposition.tables import Tables
from wearplan.models.decomposition.tools import ToolServices
from wearplan.models.matrix import Floats, Mask

# The built-in `map`, or a thread pool's.
Map = Callable[[Callable[[Any], None], Iterable[Any]], Iterable[None]]

_REBATE_STEP = 0.1  # of the holding cost, for a period's need
_TASK_SIZE = 20_000  # routings times periods: a few milliseconds


class Multipliers(NamedTuple):
    """Views of a vector of prices, or of anything else that has a value for each."""

    prices: Prices
    shares: Floats  # of wear, by machine and component
    tools: Floats
    rebates: Floats  # by product and period; empty without a bill


class Relaxation:
    """All prices lie in one vector, which `split` takes apart."""

    def __init__(self, plant: Plant) -> None:
        self.tables = tables = Tables(plant)
        self.shop = shop = tables.shop
        self.router = Router(shop)
        families = self.router.visits.shape
        self._stocks = np.zeros((len(plant.products) * bool(tables.bill), len(plant.periods)))
        shapes = [shop.hours.shape, shop.setup_cost.shape, families, families]
        shapes += [tables.wear.cost.shape, (1, len(plant.tools) + 1), self._stocks.shape]
        edges = np.cumsum([0, *(rows * columns for rows, columns in shapes)]).tolist()
        self._layout = list(zip(starmap(slice, pairwise(edges)), shapes, strict=True))
        self.size: int = edges[-1]
        self.worn = np.zeros_like(tables.wear.cost)  # points, in the last answer
        self._machine = shop.routings["machine"]
        self._uses = blank(PeriodUse, *shop.setup_cost.shape)
        self._costs = np.zeros(len(plant.products))
        self._setup_cost = shop.setup_cost.max(axis=1, initial=0, where=shop.setup_cost < np.inf)
        self._set_demand(np.zeros(len(plant.products), bool))
        edges = np.linspace(0, len(plant.products), 2 + self._uses.size // _TASK_SIZE).astype(int)
        self._tasks = [(a, b, new_workspace(self.demand)) for a, b in pairwise(edges.tolist())]
        if self.demand.products["reserve"].any():
            self._choose_reserves()
        self._setup_worth = self._worth_of_setups()
        # What setups are worth for each of a machine's hours: the natural unit of an hour's price.
        worth = np.bincount(self._machine, self._setup_worth, len(shop.machines))[:, None]
        self.usual_hour = worth / tables.most_hours

    def requiring(self, visits: Mask) -> "Relaxation":
        """The same, for plans that make these visits. It shares the room to work in."""
        restricted = copy(self)
        restricted.router = Router(self.shop, visits)
        return restricted

    def split(self, vector: Floats) -> Multipliers:
        *prices, shares, tools, rebates = [vector[at].reshape(shape) for at, shape in self._layout]
        return Multipliers(Prices(*prices), shares, tools[0], rebates)

    def confine(self, vector: Floats, before: Floats) -> None:
        """Keeps prices that have moved where they give a bound, and halts them at overtime's."""
        tables, (prices, shares, _, rebates) = self.tables, self.split(vector)
        np.minimum(shares, 1.0, out=shares)
        if tables.extra_hours.any():
            rate, old = tables.extra_rate, self.split(before).prices.hour
            crosses = (np.minimum(old, prices.hour) < rate) & (rate < np.maximum(old, prices.hour))
            prices.hour[crosses] = rate[crosses]
        if rebates.size:
            tables.bill.keep_nested(tables.holding, rebates)

    def drop_what_is_confined(self, vector: Floats, excess: Floats) -> None:
        """An excess says nothing of the way to go, if its price can rise no further."""
        prices, broken = self.split(vector), self.split(excess)
        broken.shares[(prices.shares == 1) & (broken.shares > 0)] = 0.0
        if prices.rebates.size:
            is_spent = self.demand.holding <= 1e-9 * self.tables.holding
            broken.rebates[is_spent & (broken.rebates > 0)] = 0.0

    def first_prices(self) -> Floats:
        vector, shop = np.zeros(self.size), self.shop
        prices, shares, tools, _ = self.split(vector)
        dearest = np.zeros(len(prices.hand))
        carries = shop.machines["carries"][self._machine]
        np.maximum.at(dearest, shop.routings["family"], self._setup_cost * carries)
        prices.hand[:, :-1] = prices.stay[:, :-1] = 0.4 * dearest[:, None]
        shares[:], tools[:] = 1.0, self.tools.first_prices
        return vector

    def units(self) -> Floats:
        """For each price, about how far it must move to mend its rule by one."""
        vector, wear, family = np.zeros(self.size), self.tables.wear, self.shop.routings["family"]
        units, shares, tools, rebates = self.split(vector)
        members = np.bincount(family, minlength=len(units.hand)).clip(min=1)
        usual = np.bincount(family, self._setup_worth, len(members)) / members
        units.hour[:] = 0.5 * self.usual_hour / self.tables.most_hours
        units.visit[:] = ((self._setup_worth + usual[family]) / np.sqrt(members[family]))[:, None]
        units.hand[:] = units.stay[:] = (1.5 * usual / np.sqrt(members))[:, None]
        if not self.tables.plant.value_condition:  # with it, every point is paid for in full
            worth = wear.cost * np.maximum(self.worn, wear.span)
            np.divide(1.0, worth, out=shares, where=worth > 0)
        tools[:] = self.tools.units()
        if rebates.size:
            need = self.demand.need.mean(axis=1, keepdims=True) * self.tables.bill.is_part[:, None]
            np.divide(_REBATE_STEP * self.tables.holding, need, out=rebates, where=need > 0)
        return vector

    def answer(self, vector: Floats, excess: Floats, spread: Map = map) -> float:
        """The bound at these prices. `excess` gets by how much each priced rule is broken."""
        tables, wear, (prices, shares, tools, _) = self.tables, self.tables.wear, self.split(vector)
        broken, unrestored, worn_out, overdrawn = self.split(excess)
        problem = self._answer_products(vector, spread)
        cost = self._costs.sum() + tables.unavoidable + self.router.route_at(prices)
        spare = tables.regular + self._hours_from_life(prices.hour, shares)
        spare += self._hours_across_borders(prices.hour)
        np.subtract(self.router.hours, spare, out=broken.hour)
        self.worn = np.zeros_like(self.worn)
        _count_uses(problem, wear.least, self.router.visits, broken, self.worn)
        unrestored[:] = wear.cost * (self.worn - wear.life)
        cost += self._buy_overtime(prices.hour, broken.hour) if tables.extra_hours.any() else 0.0
        if tables.plant.tools:
            cost += self.tools.answer(tools, self._uses["made"].sum(axis=1), worn_out)
        if overdrawn.size:
            held = self._stocks.clip(min=0.0)
            overdrawn[:] = tables.bill.taken(held) - held - self.demand.kept
        return float(cost - (prices.hour * spare).sum() - (shares * wear.cost * wear.life).sum())

    def _buy_overtime(self, hour: Floats, lacking: Floats) -> float:
        """Takes it off the hours that are lacking, and returns its cost less its worth."""
        rate, most = self.tables.extra_rate, self.tables.extra_hours
        lacking -= np.where(hour > rate, most, (hour == rate) * lacking.clip(0.0, most))
        return float(-((hour - rate).clip(min=0.0) * most).sum())

    def _hours_from_life(self, hour: Floats, shares: Floats) -> Floats:
        """Lots are charged their maintenance, but it may run a life ahead, in cheaper hours."""
        wear = self.tables.wear
        hours, life = shares * wear.least_hours, np.zeros((len(hour), hour.shape[1] + 1))
        life[:, 0] = (hours * wear.life).sum(axis=1)
        life[:, 1:-1] = (hours * wear.span).sum(axis=1)[:, None] * (hour[:, 1:] > hour[:, :-1])
        return life[:, :-1] - life[:, 1:]

    def _hours_across_borders(self, hour: Floats) -> Floats:
        """A setup may end in a cheaper period after its own, and a batch begin in one before."""
        tables, later = self.tables, np.zeros((len(hour), hour.shape[1] + 1))
        later[:, 1:-1] = tables.late[:, None] * (hour[:, 1:] < hour[:, :-1])
        later[:, 1:-1] -= tables.early[:, None] * (hour[:, 1:] > hour[:, :-1])
        return later[:, 1:] - later[:, :-1]

    def _answer_products(self, vector: Floats, spread: Map) -> LotSizing:
        tables, wear, held = self.tables, self.tables.wear, self._held
        prices, shares, tools, rebates = self.split(vector)
        if rebates.size:
            self.demand.holding[:] = tables.bill.echelon(tables.holding - rebates).clip(min=0)
            held = held - (rebates * self.demand.kept).sum(axis=1)
        cost = tables.a_unit(wear.least, shares * wear.cost) + self.tools.a_unit(tools)
        hours = tables.unit_hours(wear.least, shares * wear.least_hours)
        shared = self.shop, self.demand, prices, cost, hours, self._uses
        tasks = [(LotSizing(*shared, scratch), first, end) for first, end, scratch in self._tasks]

        def answer(task: tuple[LotSizing, int, int]) -> None:
            answer_prices(*task, self._costs, self._stocks)

        list((spread if len(tasks) > 1 else map)(answer, tasks))
        self._costs += held
        return tasks[0][0]

    def _set_demand(self, keeps_reserve: Mask) -> None:
        self.demand = relaxed_demand(self.tables, keeps_reserve)
        self.tools = ToolServices(self.tables, self.demand)
        self._held = (self.tables.holding * self.demand.kept).sum(axis=1)

    def _choose_reserves(self) -> None:
        """Safety stock is left out, or needed but allowed to be late: whichever costs more."""

        def costs(keeps_reserve: Mask) -> Floats:
            self._set_demand(keeps_reserve)
            self._answer_products(self.first_prices(), map)
            return self._costs.copy()

        everywhere = np.ones(len(self._costs), bool)
        choices = [costs(everywhere) > costs(~everywhere)]
        choices += [everywhere, ~everywhere] * bool(self.tables.bill)  # a choice reaches the parts
        self._set_demand(max(choices, key=lambda each: costs(each).sum()))

    def _worth_of_setups(self) -> Floats:
        """The scale of a setup, by routing: its price, or holding a period's need."""
        shop, demand = self.shop, self.demand
        product, family = shop.routings["product"], shop.routings["family"]
        entry = shop.extra[:, COST].sum(axis=(1, 2)).clip(min=0) / shop.machines["count"] ** 2
        setup = self._setup_cost + entry[self._machine] / np.bincount(family)[family]
        need = demand.need.mean(axis=1)[product]
        worth = np.maximum(setup, self.tables.holding[product, 0] * need)
        if not worth.any():
            worth = need * demand.outside[product, 0]
        return np.where(worth > 0, worth, worth.mean() if worth.any() else 1.0)


@compiled
def _count_uses(
    problem: LotSizing, wear: Floats, visits: Grid[Visit], broken: Prices, worn: Floats
) -> None:
    """Set what the products take against what the machines' routes give."""
    shop, uses, periods = problem.shop, problem.uses, problem.shop.hours.shape[1]
    for family in range(len(visits)):
        for period in range(periods):
            broken.hand[family, period] = -1.0 * visits[family, period].hands
            broken.stay[family, period] = -1.0 * visits[family, period].stays
    for row in range(len(shop.routings)):
        routing, made = shop.routings[row], 0.0
        for period in range(periods):
            use = uses[row, period]
            made += use.made
            hours = use.made * problem.unit_hours[row] + use.setups * routing.setup_time
            broken.hour[routing.machine, period] += hours
            broken.visit[row, period] = use.setups - (visits[routing.family, period].place > 0)
            broken.hand[routing.family, period] += use.hands
            broken.stay[routing.family, period] += use.stays
        for part in range(wear.shape[1]):
            worn[routing.machine, part] += made * wear[row, part]
