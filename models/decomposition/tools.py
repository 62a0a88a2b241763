"""Tools at a price for each point of wear: each buys whole services, and sells their life."""

import numpy as np

from wearplan.models.decomposition.needs import Requirements
from wearplan.models.decomposition.tables import Tables
from wearplan.models.matrix import Floats
from wearplan.models.tools import services_by_the_calendar


class ToolServices:
    """Arrays go by tool, with one more that never wears for the routings that have none."""

    def __init__(self, tables: Tables, demand: Requirements) -> None:
        plant, product = tables.plant, tables.shop.routings["product"]
        numbers: dict[str | None, int] = {tool.name: n for n, tool in enumerate(plant.tools)}
        self._tool, self._wear = np.full(len(product), len(numbers)), np.zeros(len(product))
        for machine, rows in zip(plant.machines, tables.routed, strict=True) if numbers else ():
            routings = machine.routings.values()
            self._tool[rows] = [numbers.get(each.tool, len(numbers)) for each in routings]
            self._wear[rows] = [each.tool_wear * bool(each.tool) for each in routings]
        table = [
            (t.cost, t.span, max(t.condition - t.min, 0.0), services_by_the_calendar(plant, t))
            for t in plant.tools
        ]
        self._cost, self._span, self._life, self._least = np.array([*table, (0, 1, 0, 0)], float).T
        self._is_valued = plant.value_condition
        self.cost_per_point: Floats = self._cost / self._span
        rates = np.zeros((len(self._cost), len(demand.need)))
        np.maximum.at(rates, (self._tool, product), self._wear)
        # No answer makes more than is needed.
        self._most = rates @ demand.need.sum(axis=1)
        self.first_prices = self._first_prices(rates, demand)

    def _first_prices(self, rates: Floats, demand: Requirements) -> Floats:
        """The last service is shared by fewer points, unless those are cheaper to go without."""
        if self._is_valued or not rates[:-1].size:
            return self.cost_per_point
        beyond = self._most - self._life - self._least * self._span
        last = self._cost / np.maximum(self._span - -beyond % self._span, 1e-9 * self._span)
        outside = np.divide(
            demand.outside[:, -1], rates, out=np.full(rates.shape, np.inf), where=rates > 0
        )
        has_rival = ((rates > 0) & ((rates > 0).sum(axis=0) > 1)).any(axis=1)
        alone = np.maximum(np.minimum(last, outside.min(axis=1)), self.cost_per_point)
        return np.where(beyond > 0, np.where(has_rival, self.cost_per_point, alone), 0.0)

    def units(self) -> Floats:
        """For each price, about how far it must move to save a point."""
        prices = np.maximum(self.first_prices, self.cost_per_point)
        return np.asarray(prices / np.maximum(self._most, self._span) * (not self._is_valued))

    def a_unit(self, prices: Floats) -> Floats:
        """By routing."""
        return np.asarray(prices[self._tool] * self._wear)

    def answer(self, prices: Floats, made: Floats, excess: Floats) -> float:
        """The services' cost less what the life sells for. `made` has each routing's units."""
        if self._is_valued:  # every point is then paid for in full
            return float(-self.cost_per_point @ self._life)
        enough = np.ceil((self._most - self._life) / self._span - 1e-9)
        counts = np.maximum([0 * enough, enough - 1, enough], self._least)
        sold = np.minimum(self._life + counts * self._span, self._most)
        costs = self._cost * counts - prices * sold
        best = costs.argmin(axis=0), np.arange(len(prices))
        excess[:] = np.bincount(self._tool, made * self._wear, len(prices)) - sold[best]
        return float(costs[best].sum())
