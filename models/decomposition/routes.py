"""One machine's cheapest route through families and periods, where visits earn prizes.

In each period the machine either stays with the product that it has, or sets up some families,
one after another, and hands the last one on. Without changeovers there is one family.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wearplan._simulation.jit import by_reference, compiled, inner
from wearplan._simulation.records import Grid, Record, Table, blank
from wearplan.models.decomposition.families import COST, TIME
from wearplan.models.decomposition.products import Prices
from wearplan.models.decomposition.tables import RelaxedMachine, RelaxedShop
from wearplan.models.matrix import Floats, Mask


class _Prize(Record):
    """What the machine earns, by family and period."""

    visit: float
    hand: float
    stay: float


class Visit(Record):
    """What it then does."""

    place: int  # from 1; 0 for no visit
    hands: bool
    stays: bool


class _Transition(Record):
    cost: float
    hours: float


class _Step(Record):
    cost: float
    before: int  # the family visited before the last


class _Tour(Record):
    cost: float
    visited: int  # a set of bits; 0 if it stayed
    last: int


@by_reference
class _Routes(NamedTuple):
    prizes: Grid[_Prize]
    visits: Grid[Visit]
    hours: Floats
    ways: Table[Grid[_Transition]]  # [period, from, to]: the cheapest, detours included
    steps: Table[Grid[_Step]]  # [period, families visited, the last of them]
    ends: Grid[_Tour]  # [period, family as it starts]


class Router:
    """Routes all machines. The last routes are in `visits`, and their extra hours in `hours`."""

    def __init__(self, shop: RelaxedShop, required: Mask | None = None) -> None:
        self.shop, self.required = shop, required  # visits, by family and period
        periods, most, counts = shop.hours.shape[1], shop.extra.shape[3], shop.machines["count"]
        self.prizes, self.visits = (blank(kind, counts.sum(), periods) for kind in (_Prize, Visit))
        self.hours = np.zeros_like(shop.hours)
        self.cells = int((counts**2 << counts).sum()) * periods // 50  # as a measure of effort
        family, rows = shop.routings["family"], np.arange(len(shop.routings))
        self._members = csr_array((np.ones(len(rows)), (family, rows)), (counts.sum(), len(rows)))
        ways, ends = (
            blank(_Transition, periods, most + 1, most),
            blank(_Tour, periods + 1, most + 1),
        )
        steps = blank(_Step, periods, 1 << most, most)
        self._routes = _Routes(self.prizes, self.visits, self.hours, ways, steps, ends)

    def route_at(self, prices: Prices) -> float:
        """The machines earn what the products would pay. Returns their cost less their prizes."""
        self.prizes["visit"] = self._members @ prices.visit
        self.prizes["hand"], self.prizes["stay"] = prices.hand, prices.stay
        if self.required is None:
            return self.route(prices.hour)
        big_m = self.big_m(prices.hour)
        self.prizes["visit"][self.required] += big_m
        return self.route(prices.hour) + big_m * int(self.required.sum())

    def big_m(self, hour: Floats) -> float:
        """A prize that is worth any detour."""
        extra = self.shop.extra
        return 4 * float(extra[:, COST].max() + hour.max() * extra[:, TIME].max())

    def route(self, hour: Floats) -> float:
        """The same for the present `prizes`."""
        return _route_all(self.shop, hour, self._routes)


@compiled
def _route_all(shop: RelaxedShop, hour: Floats, routes: _Routes) -> float:
    cost = 0.0
    for number in range(len(shop.machines)):
        cost += _cheapest_route(shop, number, hour[number], routes)
    return cost


@inner
def _cheapest_route(shop: RelaxedShop, number: int, hour: Floats, routes: _Routes) -> float:
    machine, periods = shop.machines[number], len(hour)
    count, ends, prizes = machine.count, routes.ends, routes.prizes
    for family in range(count + 1):
        ends[0, family].cost = 0.0 if family == machine.opening else np.inf
    for period in range(periods):
        for family in range(count + 1):
            prize = prizes[machine.first + family, period].stay if family < count else 0.0
            end = ends[period + 1, family]
            end.cost, end.visited = ends[period, family].cost - prize, 0
        if shop.hours[number, period] > 0:
            _find_ways(shop.extra[number], count, hour[period], routes.ways[period])
            _visit_families(machine, period, routes)
        if not machine.carries:
            _forget_setup(ends[period + 1], count)
    last = _cheapest(ends[periods], count + 1)
    cost = ends[periods, last].cost
    for period in range(periods - 1, -1, -1):
        last = _trace_period(machine, period, last, routes, routes.hours[number])
    return cost


@inner
def _find_ways(extra: Floats, count: int, hour: float, ways: Grid[_Transition]) -> None:
    for source in range(count + 1):
        for target in range(count):
            way = ways[source, target]
            way.hours = extra[TIME, source, target]
            way.cost = extra[COST, source, target] + hour * way.hours
    for via in range(count):
        for source in range(count + 1):
            for target in range(count):
                there, on, way = ways[source, via], ways[via, target], ways[source, target]
                if there.cost + on.cost < way.cost:
                    way.cost, way.hours = there.cost + on.cost, there.hours + on.hours


@inner
def _visit_families(machine: RelaxedMachine, period: int, routes: _Routes) -> None:
    """Held and Karp's recursion over the sets of families."""
    count, ways, steps = machine.count, routes.ways[period], routes.steps[period]
    for visited in range(1, 1 << count):
        for last in range(count):
            if not visited >> last & 1:
                continue
            rest, best, before = visited ^ 1 << last, np.inf, 0
            for source in range(count if rest else count + 1):
                if rest and not rest >> source & 1:
                    continue
                cost = steps[rest, source].cost if rest else routes.ends[period, source].cost
                if cost + ways[source, last].cost < best:
                    best, before = cost + ways[source, last].cost, source
            step, prize = steps[visited, last], routes.prizes[machine.first + last, period]
            step.cost, step.before = best - prize.visit, before
            for final in range(count):
                if final == last or visited >> final & 1:
                    end = routes.ends[period + 1, final]
                    cost = step.cost + ways[last, final].cost
                    cost -= routes.prizes[machine.first + final, period].hand
                    if cost < end.cost:
                        end.cost, end.visited, end.last = cost, visited, last


@inner
def _cheapest(ends: Table[_Tour], count: int) -> int:
    best = 0
    for family in range(1, count):
        if ends[family].cost < ends[best].cost:
            best = family
    return best


@inner
def _forget_setup(ends: Table[_Tour], count: int) -> None:
    best, none = ends[_cheapest(ends, count + 1)], ends[count]
    none.cost, none.visited, none.last = best.cost, best.visited, best.last
    for family in range(count):
        ends[family].cost = np.inf


@inner
def _trace_period(
    machine: RelaxedMachine, period: int, final: int, routes: _Routes, load: Floats
) -> int:
    """Returns the family that the period starts with."""
    end, ways, visits = routes.ends[period + 1, final], routes.ways[period], routes.visits
    for family in range(machine.count):
        visit = visits[machine.first + family, period]
        visit.place = 0
        visit.hands = family == final and end.visited != 0
        visit.stays = family == final and end.visited == 0
    visited, last, place = end.visited, end.last if end.visited else final, 0
    load[period] = ways[last, final].hours if visited and final < machine.count else 0.0
    for family in range(machine.count):
        place += visited >> family & 1
    while visited:
        before = routes.steps[period][visited, last].before
        visits[machine.first + last, period].place = place
        load[period] += ways[before, last].hours
        visited, last, place = visited ^ 1 << last, before, place - 1
    return last
