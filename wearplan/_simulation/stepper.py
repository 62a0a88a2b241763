"""The simulation's steps one at a time, in the names of a plant, for code that is not compiled."""

from collections.abc import Iterable, Mapping
from copy import copy

from wearplan._domain.plan import Activity, Setup
from wearplan._domain.plant import Component, Machine
from wearplan._simulation import steps
from wearplan._simulation.names import Names
from wearplan._simulation.records import NONE
from wearplan._simulation.shop import opening_state, shop_of, stop_weights


def worn(component: Component, condition: float, product: str, units: float) -> float:
    return steps.wear_down(condition, units, component.wear[product], component.edges)


def units_until(component: Component, condition: float, product: str, level: float) -> float:
    """How many units bring the condition down to `level`; infinite if none do."""
    return steps.units_down_to(condition, level, component.wear[product], component.edges)


def stop_hours(machine: Machine, jobs: Mapping[str, int]) -> float:
    hours = [jobs.get(component.name, 0) * component.time for component in machine.components]
    longest, every = stop_weights(machine)
    return longest * max(hours, default=0.0) + every * sum(hours)


class Stepper:
    """Where a machine stands. It opens as the machine does."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self._names = machine, Names([machine])
        self._shop, self._state = shop_of([machine]), opening_state([machine], self._names)
        self._periods_begun = 0

    @property
    def condition(self) -> dict[str, float]:
        conditions = self._state.parts["condition"].tolist()
        return dict(zip(self._names.parts, conditions, strict=False))

    @property
    def last_setup(self) -> str | None:
        return self._names.product(self._state.machines["last_setup"][0])

    @property
    def running(self) -> str | None:
        """The last setup, unless a stop has erased it."""
        return self._names.product(self._state.machines["running"][0])

    @property
    def run_owes(self) -> float:
        return float(self._state.machines["run_owes"][0])

    @property
    def hour(self) -> float:
        return float(self._state.machines["hour"][0])

    def copy(self) -> "Stepper":
        other = copy(self)
        other._state = self._state._replace(
            machines=self._state.machines.copy(), parts=self._state.parts.copy()
        )
        return other

    def earliest_start(self, activity: Activity) -> float:
        field = "setup_may_start" if isinstance(activity, Setup) else "hour"
        return float(self._state.machines[field][0])

    def start_period(self) -> None:
        self.run_through([()])

    def apply(self, activity: Activity) -> None:
        self._follow(NONE, [activity])

    def run_through(self, periods: Iterable[Iterable[Activity]]) -> None:
        """Each period opens with the machine free, but for the hours in which it is `busy`."""
        for activities in periods:
            self._state.machines["carried"] = self.machine.busy_hours[self._periods_begun]
            self._follow(self._periods_begun, activities)
            self._periods_begun += 1

    def _follow(self, period: int, activities: Iterable[Activity]) -> None:
        rows = self._names.encode(self.machine.name, activities)
        steps.follow(self._shop, self._state, period, rows)
