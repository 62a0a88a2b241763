"""Lots that fit the hours, made from prices.

Products re-plan in sweeps, under a penalty that rises wherever a period stays overloaded. Then
the hours become a hard limit and the prices fade, so that what is left over is used up.
"""

from dataclasses import dataclass

import numpy as np

from wearplan._domain.plan import Lots
from wearplan._simulation.records import Grid, blank
from wearplan.models.decomposition.dependent import DependentDemand
from wearplan.models.decomposition.families import COST
from wearplan.models.decomposition.needs import planned_demand
from wearplan.models.decomposition.products import LotSizing, PeriodUse, Prices, new_workspace
from wearplan.models.decomposition.relaxation import Relaxation
from wearplan.models.decomposition.replanning import Bucket, Loading, sweep
from wearplan.models.decomposition.routes import Router
from wearplan.models.matrix import Floats, Indices, Mask

_FIRST_PENALTY, _LAST_PENALTY = 0.005, 1000.0  # in usual prices of an hour
_FORBIDDING = 1e30
_LARGEST_MARGIN = 0.06  # of a period's hours
_LAST_GROWTH = 4.0  # of a part's surcharge, once the hours are a hard limit
_FADING = (1.0, 0.6, 0.3, 0.0)


@dataclass(frozen=True)
class LotPlan:
    """By machine and period, from 0."""

    quantities: Lots  # in the order to make them
    # The product to open set up for, even if the period before makes none of it.
    carried: dict[tuple[str, int], str]
    cost: float  # an estimate, which charges maintenance by the unit


class Fitting:
    """One try at lots."""

    def __init__(self, relaxation: Relaxation, vector: Floats, seed: int, margin: float) -> None:
        self.relaxation, self.tables = relaxation, relaxation.tables
        self.random = np.random.default_rng(seed)
        self.prices, shares, tools, rebates = relaxation.split(vector.copy())
        shop, wear = relaxation.shop, self.tables.wear
        self.machine: Indices = shop.routings["machine"]
        self.tool_cost = relaxation.tools.a_unit(np.minimum(tools, relaxation.tools.cost_per_point))
        upkeep = self.tables.a_unit(wear.usual, shares * wear.cost) + self.tool_cost
        self.unit_cost = upkeep + self._cost_of_parts(upkeep)
        self.unit_hours = self.tables.unit_hours(wear.usual, wear.usual_hours)
        self.firm = self._firm_lots()
        self.firm_setups = np.nan_to_num(shop.setup_cost[self.firm > 0], posinf=0.0).sum()
        self.shop = shop._replace(setup_cost=np.where(self.firm > 0, 0.0, shop.setup_cost))
        self.demand = planned_demand(self.tables)
        firm = self._by_product(self.firm)
        self.dependent = DependentDemand(self.tables, self.demand, firm, rebates)
        self.overtime_rate = np.zeros_like(shop.hours)  # where it has been called for
        self.spare_hours = self.tables.extra_hours.copy()  # and where not
        self.scratch = new_workspace(self.demand)
        uses, self.trial = blank(PeriodUse, 2, *shop.setup_cost.shape)
        self.loading = Loading(self._buckets(margin), uses, self.demand.need.copy())
        self.router = Router(shop, relaxation.router.required)
        self.route_hours = np.zeros_like(shop.hours)
        counts = shop.machines["count"]
        self.has_families = np.repeat(counts > 1, counts)
        self.way_in = shop.setup_cost.max(axis=1, initial=0, where=shop.setup_cost < np.inf)
        detours = shop.extra[:, COST].clip(min=0).sum(axis=(1, 2)) / counts**2
        self.detour = detours[self.machine, None]

    def _cost_of_parts(self, upkeep: Floats) -> Floats:
        """By routing: what they are bought for, and the maintenance that they cause."""
        tables, product = self.tables, self.tables.shop.routings["product"]
        price = np.where(tables.buys[:, -1], tables.shortfall[:, -1], np.inf)
        own = np.where(np.isinf(price), 0.0, price)
        own[product] = upkeep
        return np.asarray((tables.bill.worth(own, price)[0] - own)[product])

    def _by_product(self, units: Floats) -> Floats:
        total = np.zeros_like(self.tables.lacking)
        np.add.at(total, self.tables.shop.routings["product"], units)
        return total

    def _firm_lots(self) -> Floats:
        plant, number = self.tables.plant, self.tables.number
        firm = np.zeros_like(self.relaxation.shop.setup_cost)
        for machine in plant.machines:
            if machine.run_owes > 0 and (machine.name, machine.setup) in number:
                period = next((t for t, each in enumerate(machine.calendar) if each.hours), 0)
                firm[number[machine.name, machine.setup or ""], period] = machine.run_owes
        for each in plant.commitments:
            if each.product is not None:
                at = number[each.machine, each.product], each.period
                firm[at] = max(firm[at], each.quantity)
        return firm

    def _buckets(self, margin: float) -> Grid[Bucket]:
        shop, wear = self.shop, self.tables.wear
        buckets: Grid[Bucket] = blank(Bucket, *shop.hours.shape)
        buckets["free"] = self.tables.regular - self.tables.job_hours
        # The opening life needs no maintenance. Wear is taken to go with the hours.
        so_far = shop.hours.cumsum(axis=1) / shop.hours.sum(axis=1, keepdims=True).clip(min=1e-9)
        worn = self.relaxation.worn[:, :, None] * so_far[:, None]
        caused, needed = (
            np.diff((wear.usual_hours[:, :, None] * points).sum(axis=1), prepend=0.0)
            for points in (worn, (worn - wear.life[:, :, None]).clip(min=0.0))
        )
        np.divide(needed, caused, out=buckets["upkeep"], where=caused > 0)
        is_firm = self.firm > 0
        hours = self.firm * self.unit_hours[:, None]
        hours += is_firm * shop.routings["setup_time"][:, None]
        np.subtract.at(buckets["free"], self.machine, hours)
        np.add.at(buckets["setups"], self.machine, is_firm)
        jobs = [sum(each.time for each in m.components) for m in self.tables.plant.machines]
        lumps = np.minimum(np.array(jobs).reshape(-1, 1), _LARGEST_MARGIN * shop.hours)
        buckets["free"] -= margin * lumps * (buckets["upkeep"] > 0)
        return buckets

    def run(self, sweeps: int) -> LotPlan:
        buckets, everyone = self.loading.buckets, np.arange(len(self.demand.products))
        usual, mean = self.relaxation.usual_hour, self.prices.hour.mean(axis=1, keepdims=True)
        buckets["penalty"] = _FIRST_PENALTY * usual + mean / 2
        growth = (_LAST_PENALTY / _FIRST_PENALTY) ** (1 / sweeps)
        self.router.route_at(self.prices)
        for turn in range(sweeps):
            is_settled = self.router.required is not None
            self._follow_routes(detours=3.0 if is_settled else min(1.0, (turn + 1) / 5))
            crowded = self._crowded()
            if turn and not (self._surcharge_parts(growth) or crowded.any()):
                break
            buckets["penalty"][crowded] *= growth
            self._call_for_overtime(crowded & (buckets["penalty"] >= self.tables.extra_rate))
            self._sweep(self._products_in(crowded) if turn % 4 else everyone)
            self._reroute()
        buckets["penalty"] = _FORBIDDING * usual
        self._follow_routes(detours=np.inf)
        self._call_for_overtime(self._crowded())
        self._sweep(self._products_in(self._crowded()), is_final=True)
        for fade in _FADING:
            self._surcharge_parts(_LAST_GROWTH)
            self._sweep(everyone, fade, is_final=True)
        for _ in range(sweeps // 2):
            if not self._surcharge_parts(_LAST_GROWTH):
                break
            self._sweep(everyone, 0.0, is_final=True)
        return self._lots()

    def _call_for_overtime(self, buckets: Mask) -> None:
        buckets = buckets & (self.spare_hours > 0)
        self.loading.buckets["free"][buckets] += self.spare_hours[buckets]
        self.overtime_rate[buckets] = self.tables.extra_rate[buckets]
        self.spare_hours[buckets] = 0.0

    def _surcharge_parts(self, growth: float) -> bool:
        """A part is stuck where its machine lacks hours, and had none to spare before."""
        if not self.tables.bill:
            return False
        made, free = self.loading.uses["made"], self.loading.buckets["free"] + self.spare_hours
        is_behind = (free < -1e-7) & (free.cumsum(axis=1) < -1e-7)
        is_stuck = self._by_product(made * is_behind[self.machine]) > 0
        return self.dependent.surcharge(self._made(), self.loading.bought, is_stuck, growth)

    def _made(self) -> Floats:
        return self._by_product(self.loading.uses["made"] + self.firm)

    def _reroute(self) -> None:
        """The shortest routes that visit all families with a setup."""
        family, uses, prizes = self.shop.routings["family"], self.loading.uses, self.router.prizes
        if not self.has_families.any():
            return
        prizes[:] = 0.0
        rows, periods = np.nonzero((uses["setups"] > 0) | (self.firm > 0))
        prizes["visit"][family[rows], periods] = self.router.big_m(self.prices.hour)
        for field in ("hand", "stay"):
            rows, periods = np.nonzero(uses[field + "s"])
            prizes[field][family[rows], periods] = self.way_in[rows]
        self.router.route(self.prices.hour)

    def _follow_routes(self, detours: float) -> None:
        """Price setups off the routes at this share of a detour, and carry none there."""
        shop, visits, family = self.shop, self.router.visits, self.shop.routings["family"]
        self.loading.buckets["free"] += self.route_hours - self.router.hours
        self.route_hours = self.router.hours.copy()
        ends = visits["hands"] | visits["stays"]
        is_open = (visits["place"] > 0) | ends | ~self.has_families[:, None]
        is_open[:, 1:] |= ends[:, :-1]
        is_open[family[shop.routings["is_opening"]], 0] = True
        detour = self.detour * detours if detours < np.inf else np.inf
        self.off_route = np.where(is_open[family] | (self.firm > 0), 0.0, detour)
        self.no_carry = np.where(ends | ~self.has_families[:, None], 0.0, np.inf)

    def _crowded(self) -> Mask:
        buckets = self.loading.buckets
        too_many = buckets["setups"] > self.shop.machines["most_setups"][:, None]
        clash = buckets["stays"] * buckets["setups"] > 0
        return np.asarray((buckets["free"] < -1e-7) | too_many | clash)

    def _products_in(self, buckets: Mask) -> Indices:
        uses, chosen = self.loading.uses, buckets[self.machine]
        is_there = chosen & ((uses["made"] > 0) | (uses["setups"] + uses["stays"] > 0))
        return np.unique(self.shop.routings["product"][is_there.any(axis=1)])

    def _sweep(self, products: Indices, fade: float = 1.0, *, is_final: bool = False) -> None:
        if not self.dependent.is_linked:
            self._replan(products, fade, is_final)
            return
        for level in self.dependent.levels:
            self.dependent.follow(self._made())
            # Needs and surcharges may have changed for any of them.
            self._replan(np.flatnonzero(level), fade, is_final)

    def _replan(self, products: Indices, fade: float, is_final: bool) -> None:
        order = self.random.permutation(products)
        shares = self.random.choice((1.0, 1.0, 0.1), len(order))
        if is_final:
            shares = np.where(shares < 1, shares / _FORBIDDING, 1.0)
        hour, _, hand, stay = self.prices
        prices = Prices(
            np.maximum(fade * hour, self.overtime_rate),
            self.off_route,
            fade * hand + self.no_carry,
            fade * stay + self.no_carry,
        )
        costs = prices, self.unit_cost, self.unit_hours
        problem = LotSizing(self.shop, self.demand, *costs, self.trial, self.scratch)
        sweep(problem, self.loading, order, shares, is_final)

    def _cost(self) -> float:
        shop, demand, uses, wear = self.shop, self.demand, self.loading.uses, self.tables.wear
        stock = (self._by_product(uses["made"]) + self.loading.bought - demand.need).cumsum(axis=1)
        late = demand.products["late"]
        late = np.where(np.isfinite(late), late, demand.products["reserve_cost"].clip(min=0))
        worn, made = np.zeros_like(wear.life), (uses["made"] + self.firm).sum(axis=1)
        np.add.at(worn, self.machine, made[:, None] * wear.usual)
        overtime = (self.tables.extra_hours - self.loading.buckets["free"]).clip(min=0.0)
        parts = (
            shop.setup_cost[uses["setups"] > 0].sum() + self.firm_setups,
            self.tables.own_holding @ (stock.clip(min=0) + demand.kept).sum(axis=1)
            - late @ stock.clip(max=0).sum(axis=1),
            (self.loading.bought * demand.outside).sum(),
            (wear.cost * (worn - wear.life).clip(min=0)).sum(),
            self.tool_cost @ made + (self.overtime_rate * overtime).sum(),
            self.tables.unavoidable,
            self._route_cost(),
        )
        return float(sum(parts))

    def _route_cost(self) -> float:
        if not self.has_families.any():
            return 0.0
        self._reroute()
        visits, prizes = self.router.visits, self.router.prizes
        cost = self.router.route(0 * self.prices.hour) + prizes["visit"][visits["place"] > 0].sum()
        cost += prizes["hand"][visits["hands"]].sum()
        return float(cost + prizes["stay"][visits["stays"]].sum())

    def _lots(self) -> LotPlan:
        cost = self._cost()
        plant, keys, uses = self.tables.plant, self.tables.keys, self.loading.uses
        periods = range(len(plant.periods))
        quantities: Lots = {(each.name, t): {} for each in plant.machines for t in periods}
        goes_on = uses["hands"] + uses["stays"] > 0
        came_in = np.column_stack([self.shop.routings["is_opening"], goes_on[:, :-1]])
        made = uses["made"] + self.firm
        rows, at = np.nonzero(made)
        place = self.router.visits["place"][self.shop.routings["family"][rows], at]
        rank = np.where(came_in[rows, at], -1, np.where(goes_on[rows, at], np.inf, place))
        rows, at = (each[np.argsort(rank, kind="stable")] for each in (rows, at))
        lots = zip(rows.tolist(), at.tolist(), made[rows, at].tolist(), strict=True)
        for row, period, units in lots:
            machine, product = keys[row]
            quantities[machine, period][product] = units
        carried = {(keys[r][0], t): keys[r][1] for r, t in np.argwhere(came_in).tolist() if t}
        return LotPlan(quantities, carried, cost)
