"""How promising a path is: what it has spent and will spend, and how far behind it is."""

from dataclasses import dataclass

import numpy as np

from wearplan._lookahead.outlook import Outlook
from wearplan._lookahead.paths import Paths, Runs, Stops
from wearplan._lookahead.rig import TINY, Rig
from wearplan._lookahead.taste import Taste
from wearplan._matrix import Floats, Indices
from wearplan._mechanics import EPSILON


@dataclass(frozen=True)
class Marks:
    """The cheapest paths put work off and then run out of room, so some of little stress stay."""

    cost: Floats
    stress: Floats

    def __getitem__(self, rows: Indices) -> "Marks":
        return Marks(self.cost[rows], self.stress[rows])

    def views(self) -> list[Floats]:
        return [self.cost + weight * self.stress for weight in (0.0, 0.1, 0.3, 1.0)]


class Appraiser:
    def __init__(self, rig: Rig, taste: Taste) -> None:
        self.rig, self.taste, self.outlook = rig, taste, Outlook(rig, taste)
        # Where jobs cost little or nothing, the setups give stress its scale.
        self._life_stress = np.maximum(rig.life_cost, rig.setup_cost.mean() / len(rig.step))
        self._unit_stress = rig.wear @ self._life_stress
        holding = np.mean([order.product.holding_cost for order in rig.orders])
        self._late_hour = taste.foresight * holding / (rig.unit_hours[:-1].mean() + TINY)
        self._short_unit = float(np.mean([order.product.shortfall_cost for order in rig.orders]))
        self._short_hour = self._short_unit / (rig.unit_hours[:-1].mean() + TINY)
        self._short_run = self._short_unit * rig.total[:-1].mean() / rig.periods / 10

    def of_runs(self, paths: Paths, stops: Stops, runs: Runs, period: int) -> Marks:
        rig, outlook = self.rig, self.outlook
        path, product = stops.path[runs.stop], runs.product
        made = paths.made[path, product] + runs.units
        lacking = rig.life_lacking(paths.made[stops.path], stops.left)

        def of_the_others(by_product: Floats) -> Floats:
            return np.asarray(by_product.sum(axis=1)[path] - by_product[path, product])

        after_stop = paths.spent[stops.path] + stops.jobs @ rig.job_cost + self._upkeep(lacking)
        cost = after_stop[runs.stop] + runs.setup_cost
        cost += of_the_others(outlook.read(outlook.idle[period], rig.products, paths.made))
        cost += outlook.read(outlook.running[period], product, made)
        hours, setups = self._overload(paths, stops, runs, rig.due[period], period)
        cost += hours * self._short_hour + setups * self._short_run
        if self.taste.foresight:
            cost += (
                self._overload(paths, stops, runs, rig.wished[period], period)[0] * self._late_hour
            )

        stress = of_the_others(self._behind(rig.products, paths.made, period))
        stress += self._behind(product, made, period) + self._neglect(lacking)[runs.stop]
        stress += runs.halves * self._half_stress(period)
        return Marks(cost, self.taste.hurry * stress)

    def of_openings(self, paths: Paths, period: int) -> Marks:
        """As a period opens, or as the horizon ends."""
        rig, outlook, rows = self.rig, self.outlook, np.arange(len(paths))
        idle = outlook.read(outlook.idle[period], rig.products, paths.made)
        made = paths.made[rows, paths.running]
        saving = idle[rows, paths.running] - outlook.read(
            outlook.opening[period], paths.running, made
        )
        if not rig.machine.keeps_setup and period < rig.periods:
            # The setup is worth only the share of its lot that the components still last for.
            lot = rig.wanted[period, paths.running] - made
            wear = np.clip(lot[:, None] * rig.wear[paths.running], TINY, 1)
            saving *= np.minimum(((paths.left + TINY) / wear).min(axis=1), 1)
        lacking = rig.life_lacking(paths.made, paths.left)
        cost = paths.spent + idle.sum(axis=1) - saving + self._upkeep(lacking)
        cost += self._later_overload(paths, period) * self._late_hour
        return Marks(cost, self.taste.hurry * self._neglect(lacking))

    def _upkeep(self, life_lacking: Floats) -> Floats:
        jobs = np.maximum(life_lacking, 0) * self.rig.jobs_a_life
        to_round = np.ceil(jobs - 1e-7) - jobs
        expected = jobs * (1 + self.taste.waste) + self.taste.rounding * to_round
        return np.asarray(expected @ self.rig.job_cost)

    def _to_reach(self, target: Floats, products: Indices, made: Floats) -> tuple[Floats, Floats]:
        """The hours of lots and setups, and the setups, that bring products to their target."""
        rig = self.rig
        units = np.maximum(target[products] - made, 0)
        lives = 0.0 if rig.machine.keeps_setup else units * rig.wear.max(axis=1)[products]
        setups = np.maximum(np.ceil(lives - 1e-7), units > EPSILON)
        return units * rig.unit_hours[products] + setups * rig.setup_hours[
            rig.none, products
        ], setups

    def _stop_hours(self, target: Floats, made: Floats, left: Floats) -> Floats:
        rig = self.rig
        lacking = np.maximum(np.maximum(target - made, 0) @ rig.wear - left, 0)
        return self.taste.stop_time * rig.stop_hours(np.ceil(lacking * rig.jobs_a_life - 1e-7))

    def _overload(
        self, paths: Paths, stops: Stops, runs: Runs, target: Floats, period: int
    ) -> tuple[Floats, Floats]:
        """The hours and the micro periods that the period lacks to reach a target."""
        rig, machine, path = self.rig, self.rig.machine, stops.path[runs.stop]
        hours, setups = (
            each.sum(axis=1)[path] - each[path, runs.product]
            for each in self._to_reach(target, rig.products, paths.made)
        )
        made = paths.made[path, runs.product] + runs.units
        own_hours, own_setups = self._to_reach(target, runs.product, made)
        hours += runs.ends + own_hours
        hours += self._stop_hours(target, paths.made[stops.path], stops.left)[runs.stop]
        halves = runs.halves + 0.0
        if machine.keeps_setup:
            hours -= own_setups * rig.setup_hours[rig.none, runs.product]
            halves += own_setups
        else:
            setups += own_setups
        micro_periods = np.maximum(halves // 2 + setups, np.ceil(halves / 2))
        return (
            np.maximum(hours - machine.calendar[period].hours, 0),
            np.maximum(micro_periods - (machine.micro_periods or np.inf), 0),
        )

    def _later_overload(self, paths: Paths, period: int) -> Floats:
        rig, overload = self.rig, np.zeros(len(paths))
        for last in range(period, min(period + 2, rig.periods)):
            hours = self._to_reach(rig.wished[last], rig.products, paths.made)[0].sum(axis=1)
            hours += self._stop_hours(rig.wished[last], paths.made, paths.left)
            hours -= rig.setup_hours[rig.none, paths.running]
            available = sum(each.hours for each in rig.machine.calendar[period : last + 1])
            overload = np.maximum(overload, hours - available)
        return overload

    def _behind(self, products: Indices, made: Floats, period: int) -> Floats:
        units = np.maximum(self.rig.wished[period, products] - made, 0)
        return np.asarray(units * self._unit_stress[products])

    def _neglect(self, life_lacking: Floats) -> Floats:
        return np.asarray(self.taste.care * np.maximum(life_lacking, 0) @ self._life_stress)

    def _half_stress(self, period: int) -> float:
        """Half a micro period, as its share of the period's work."""
        rig, taste = self.rig, self.taste
        work = (rig.wished[period] - (rig.wished[period - 1] if period else 0)) @ self._unit_stress
        return float(
            taste.crowding * (1 + taste.care) * work / (2 * (rig.machine.micro_periods or np.inf))
        )
