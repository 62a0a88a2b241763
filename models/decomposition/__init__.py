"""Price-directed decomposition: a lower bound and lots for a plant of any size, with no solver."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearplan._domain.plant import Plant
from wearplan.models.decomposition.ascent import Ascent
from wearplan.models.decomposition.dive import Campaigns, dive
from wearplan.models.decomposition.lots import Fitting, LotPlan
from wearplan.models.decomposition.relaxation import Map, Relaxation

_WORK_A_CELL = 3e-4  # for one routing and period
_WORK_A_STEP = 0.2


class Decomposition:
    """There is a bound, and there are lots, from the start. Each `step` makes them better."""

    def __init__(self, plant: Plant) -> None:
        self._relaxation = relaxation = Relaxation(_without_dated_parts(plant))
        self._ascent = Ascent(relaxation, relaxation.first_prices())
        self._campaigns: Campaigns | None = None
        cells = relaxation.shop.setup_cost.size + relaxation.router.cells
        self.work_a_step = _WORK_A_STEP + _WORK_A_CELL * cells  # in about milliseconds

    @property
    def bound(self) -> float:
        """No valid plan has a lower objective."""
        tables = self._relaxation.tables
        parts, tools = tables.wear.cost * tables.wear.span, tables.plant.tools
        worth = parts.sum() + sum(each.cost for each in tools)
        return max(self._ascent.bound, 0.0 - float(worth) * tables.plant.value_condition)

    @property
    def has_converged(self) -> bool:
        """More steps would hardly raise the bound."""
        return self._ascent.has_converged

    @property
    def family_size(self) -> float:
        """The mean, on machines with several families. Diving pays where it is well above 1."""
        shop = self._relaxation.shop
        several = shop.machines["count"] > 1
        families = shop.machines["count"][several].sum()
        return float(several[shop.routings["machine"]].sum() / max(families, 1))

    def step(self, spread: Map = map) -> None:
        """Update the prices once. `spread` may be a thread pool's `map`; the result is the same."""
        self._ascent.step(spread)

    def dive(self, seed: int, steps: int, goes_on: Callable[[], bool], spread: Map = map) -> float:
        """Look for better campaigns of families, which `lots` then follows. Returns their cost.

        Args:
            seed: The same seed gives the same campaigns.
            steps: Updates of the prices for each round of visits that is settled.
            goes_on: Asked after each round.
            spread: As for `step`.
        """
        random = np.random.default_rng(seed)
        self._campaigns = dive(self._ascent, self._campaigns, random, steps, goes_on, spread)
        return self._campaigns.cost

    def lots(self, seed: int = 0, margin: float = 0.0, sweeps: int = 30) -> LotPlan:
        """Lots that fit the hours, at the best prices so far. What they leave out is not made.

        Args:
            seed: The same seed gives the same lots, and another gives others.
            margin: Each unit is charged its maintenance, but stops come in lumps. This many jobs
                of each component are left room for in each period.
            sweeps: How gently overload is squeezed out. A few will do for a first plan.
        """
        relaxation, prices = self._relaxation, self._ascent.prices
        if campaigns := self._campaigns:
            relaxation, prices = relaxation.requiring(campaigns.visits), campaigns.prices
        return Fitting(relaxation, prices, seed, margin).run(sweeps)


def _without_dated_parts(plant: Plant) -> Plant:
    """No lot takes them, and they cost nothing to hold, so that no plan gets dearer."""
    dated = {need.part for each in plant.products for need in each.parts if need.is_dated}
    products = (
        replace(
            each,
            parts=tuple(need for need in each.parts if not need.is_dated),
            holding_cost=each.holding_cost * (each.name not in dated),
        )
        for each in plant.products
    )
    return replace(plant, products=tuple(products)) if dated else plant
