"""What is known about wear when a cycle starts. Conditions and rates are in condition points."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from wearplan._domain.findings import Severity
from wearplan._domain.names import quote
from wearplan._domain.plant import Component, Plant, Routing, due
from wearplan._domain.tools import TOOLROOM

if TYPE_CHECKING:
    import polars as pl

RateSource = Literal["given", "estimated", "fallback", "life"]

# The most stops that a component may need: in a horizon, or else for each hour of its machine.
_MOST_STOPS, _MOST_STOPS_AN_HOUR = 10_000, 10


@dataclass(frozen=True)
class WearRate:
    """A rate that plans use. `low` to `high` is its 95% interval, where one is known."""

    machine: str
    component: str
    product: str
    band: int  # from 1
    wear_per_unit: float
    low: float | None
    high: float | None
    source: RateSource


def rates_as_planned(rates: Iterable[WearRate], plant: Plant) -> Iterator[WearRate]:
    """With the rates that a planned life sets, and without the bands that lie in a reserve."""
    known = {(each.machine, each.component, each.product, each.band): each for each in rates}
    wear = {(m.name, part.name): part.wear for m in plant.machines for part in m.components}
    wear |= {(TOOLROOM, tool): own for tool, own in _tool_rates(plant).items()}
    for (machine, part), own in wear.items():
        for product, planned in own.items():
            for band, value in enumerate(planned, 1):
                key = machine, part, product, band
                is_own = key in known and known[key].wear_per_unit == value
                yield known[key] if is_own else WearRate(*key, value, None, None, "life")


def _tool_rates(plant: Plant) -> dict[str, dict[str, tuple[float, ...]]]:
    """By tool and product, on the machine where it is highest."""
    rates: dict[str, dict[str, tuple[float, ...]]] = {tool.name: {} for tool in plant.tools}
    for machine in plant.machines if plant.tools else ():
        for product, routing in machine.routings.items():
            if routing.tool:
                own = rates[routing.tool]
                own[product] = max(own.get(product, ()), (routing.tool_wear,))
    return rates


@dataclass(frozen=True)
class KnownCondition:
    """A condition after every log row stamped at or before `at`. It may lie below min."""

    at: datetime
    condition: float
    source: Literal["reading", "maintenance"]
    last_reading_at: datetime | None


@dataclass(frozen=True)
class KnownWear:
    """The rates, the last known conditions, and the readings with their fit."""

    rates: tuple[WearRate, ...]  # for every routed product, component and band
    states: Mapping[tuple[str, str], KnownCondition]  # by machine and component
    trace: "pl.DataFrame"  # machine, component, timestamp, reading, fitted, is_outlier


@dataclass(frozen=True)
class HastyWear:
    """A component that wears out so often that a rate is probably in the wrong unit."""

    severity: Severity
    machine: str
    component: str
    product: str  # the one that wears it most
    rate: float
    stops: float

    def __str__(self) -> str:
        limit = ", which is over the limit" if self.severity == "error" else ""
        return (
            f"the wear rate of {quote(self.product)} on {quote(self.component)} of "
            f"{quote(self.machine)} is {self.rate:g} points a unit, so demand needs "
            f"{self.stops:,.0f} stops{limit}: check that it is in condition points for one unit"
        )


def most_needed(plant: Plant) -> dict[str, float]:
    """The units that a plan may have to make of each product: for demand, promises and lots."""
    needed = {product.name: due(product, product.safety_stock)[-1] for product in plant.products}
    for each in plant.commitments:
        if each.product:
            needed[each.product] += each.quantity
    for product in reversed(plant.parts_first) if plant.users else plant.products:
        for name, share in product.byproducts.items():
            needed[product.name] = max(needed[product.name], needed[name] / share if share else 0)
        for need in product.parts:
            needed[need.part] += need.quantity * needed[product.name]
    return needed


def hasty_wear(plant: Plant) -> Iterator[HastyWear]:
    """Errors for components and tools over the limit, and warnings from a tenth of it."""
    needed, tools = most_needed(plant), {tool.name: tool for tool in plant.tools}
    services: dict[str, dict[str, float]] = {name: {} for name in tools}
    most_hours = 0.0
    for machine in plant.machines:
        hours = sum(each.hours for each in machine.calendar)
        units = {k: _most_units(each, needed[k], hours) for k, each in machine.routings.items()}
        for part in machine.components:
            stops = {k: n / _life(part, k) for k, n in units.items() if n and all(part.wear[k])}
            yield from _if_hasty(machine.name, part.name, stops, part.wear, hours)
        for product, routing in machine.routings.items():
            if routing.tool:
                lives = units[product] * routing.tool_wear / tools[routing.tool].span
                services[routing.tool][product] = max(services[routing.tool].get(product, 0), lives)
        most_hours = max(most_hours, hours)
    for tool, rates in _tool_rates(plant).items():
        yield from _if_hasty(TOOLROOM, tool, services[tool], rates, most_hours)


def outlasted_parts(plant: Plant) -> Iterator[tuple[str, str, str, float]]:
    """Machine, product, part and the units that it lasts, where that is less than one batch."""
    spans = {tool.name: tool.span for tool in plant.tools}
    for machine in plant.machines:
        for product, routing in machine.routings.items():
            worn = (part for part in machine.components if all(part.wear[product]))
            lives = [(part.name, _life(part, product)) for part in worn]
            if routing.tool and routing.tool_wear:
                lives.append((routing.tool, spans[routing.tool] / routing.tool_wear))
            for name, units in lives:
                if units < routing.lot_multiple * (1 - 1e-9):
                    yield machine.name, product, name, units


def _most_units(routing: Routing, needed: float, hours: float) -> float:
    most = hours / routing.time_per_unit if routing.time_per_unit else math.inf
    return min(routing.smallest_lot(needed), most) if needed else 0.0


def _life(part: Component, product: str) -> float:
    bands = zip(pairwise(part.edges), part.wear[product], strict=True)
    return sum((high - low) / rate for (high, low), rate in bands)


def _if_hasty(
    machine: str,
    part: str,
    stops: Mapping[str, float],
    rates: Mapping[str, tuple[float, ...]],
    hours: float,
) -> Iterator[HastyWear]:
    limit = max(_MOST_STOPS, _MOST_STOPS_AN_HOUR * hours)
    if (total := sum(stops.values())) > limit / 10:
        product = max(stops, key=stops.__getitem__)
        severity: Severity = "error" if total > limit else "warning"
        yield HastyWear(severity, machine, part, product, min(rates[product]), total)
