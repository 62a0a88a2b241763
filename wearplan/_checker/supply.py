"""When a product's units are there: as they are made, in whole batches, or as they arrive."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wearplan._checker.rules import TOLERANCE
from wearplan._domain.calendar import Timeline
from wearplan._domain.outcome import ScheduleRow
from wearplan._domain.plant import Plant


@dataclass(frozen=True)
class Supply:
    """Units that come in between two clock hours: at once, or evenly in a machine's hours."""

    since: float
    until: float
    units: float
    hours: Timeline | None = None
    batch: float = 0.0
    lot: ScheduleRow | None = None  # that makes them

    def by(self, clock: float) -> float:
        if clock >= self.until or clock <= self.since or self.hours is None:
            return self.units * (clock >= self.until)
        first, now, last = map(self.hours.hour, (self.since, clock, self.until))
        units = self.units * (now - first) / (last - first)
        return self.batch * math.floor(units / self.batch + 1e-7) if self.batch else units

    def reaches(self, units: float, slack: float) -> float:
        if self.hours is None:
            return self.until
        units = self.batch * math.ceil((units - slack) / self.batch) if self.batch else units
        first, last = self.hours.hour(self.since), self.hours.hour(self.until)
        return self.hours.clock(first + (last - first) * units / self.units, ending=True)


Supplies = defaultdict[tuple[str, int], list[Supply]]  # by product, and period from 0


def supplies_of(plant: Plant, schedule: Iterable[ScheduleRow]) -> Supplies:
    """The lots' output, and the receipts that have a time. The others come as their period ends."""
    supplies = Supplies(list)
    machines = {machine.name: machine for machine in plant.machines}
    for lot in (row for row in schedule if row.kind == "lot"):
        machine, product = machines[lot.machine], plant.items[lot.product or ""]
        units = lot.quantity
        hours, batch = plant.timelines[lot.machine], machine.routings[product.name].lot_multiple
        since, until = hours.span(lot.period - 1, lot.start_hour, lot.end_hour)
        period = hours.period_of_end(lot.period - 1, lot.end_hour)
        if is_under_way(lot, len(machine.under_way)) or (units or 0.0) < 1.5 * batch:
            since = until
        for name, share in ((product.name, 1.0), *product.byproducts.items()):
            made = Supply(since, until, share * (units or 0.0), hours, share * batch, lot)
            supplies[name, period].append(made)
    for product in plant.products:
        for each in product.book.arrivals if product.book else ():
            clock = plant.clock(plant.periods[each.period].start) + each.clock
            supplies[product.name, each.period].append(Supply(clock, clock, each.quantity))
    return supplies


def is_under_way(row: ScheduleRow, begun: int) -> bool:
    """Whether it is one of the activities that a machine has `begun` before period 1."""
    return row.period == 1 and row.position <= begun


def come_by(supplies: Iterable[Supply], clock: float) -> float:
    return sum(each.by(clock) for each in supplies)


def when_there(supplies: Sequence[Supply], units: float, slack: float) -> float:
    """The first clock hour by which that many units have come. Infinite if they never do."""
    corners = sorted({clock for each in supplies for clock in (each.since, each.until)})
    late = next((each for each in corners if come_by(supplies, each) >= units - slack), math.inf)
    early = max((each for each in corners if each < late), default=late)
    running = [each for each in supplies if each.since <= early < late <= each.until]
    if len(running) == 1:
        lacking = units - come_by(supplies, early) + running[0].by(early)
        return min(running[0].reaches(lacking, slack), late)
    while running and late - early > TOLERANCE / 1000:
        middle = (early + late) / 2
        is_there = come_by(supplies, middle) >= units - slack / 1000
        early, late = (early, middle) if is_there else (middle, late)
    return late
