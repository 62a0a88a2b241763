"""Invent a machine's past: what it made, what its sensors read, and when it was maintained."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import cycle
from random import Random

Row = Sequence[object]

_LOTS_END = (time(10), time(14), time(18), time(22))


@dataclass(frozen=True)
class InventedPart:
    """A component whose condition runs from 100 to 0, and whose sensor from `new` to `worn`."""

    name: str
    wear: Mapping[str, float]  # points a unit
    new: float = 100.0
    worn: float = 0.0
    step: float | None = None


@dataclass
class Logs:
    random: Random
    faults: float = 0.0  # the share of readings that spike; as many again are blank
    production: list[Row] = field(default_factory=list)
    readings: list[Row] = field(default_factory=list)
    maintenance: list[Row] = field(default_factory=list)

    def run(
        self,
        machine: str,
        lots: Mapping[str, int],
        parts: Sequence[InventedPart],
        days: Sequence[date],
    ) -> None:
        """Make each product in turn for a day, in four lots of about the size given."""
        conditions = {part.name: 100.0 for part in parts}
        for day, product in zip(days, cycle(lots)):
            for end in _LOTS_END:
                stamp = f"{datetime.combine(day, end):%Y-%m-%d %H:%M}"
                units = round(lots[product] * self.random.uniform(0.7, 1.1))
                self.production.append((stamp, machine, product, units))
                for part in parts:
                    worn = part.wear[product] * units * self.random.uniform(0.9, 1.1)
                    condition = conditions[part.name] - worn
                    self.readings.append((stamp, machine, part.name, self._read(part, condition)))
                    conditions[part.name] = self._maintain(stamp, machine, part, condition)

    def files(self) -> dict[str, str]:
        return {
            "production.csv": table("timestamp,machine,product,quantity", self.production),
            "readings.csv": table("timestamp,machine,component,value", self.readings),
            "maintenance.csv": table("timestamp,machine,component,steps", self.maintenance),
        }

    def _read(self, part: InventedPart, condition: float) -> str:
        luck = self.random.random()
        if luck < self.faults:
            return ""
        condition += self.random.triangular(-2.5, 2.5) - (40 if luck > 1 - self.faults else 0)
        return f"{part.worn + (part.new - part.worn) * max(condition, -20) / 100:.3f}"

    def _maintain(self, stamp: str, machine: str, part: InventedPart, condition: float) -> float:
        if condition > self.random.uniform(15, 25):
            return condition
        steps = int((100 - condition) // part.step) if part.step else None
        self.maintenance.append((stamp, machine, part.name, steps))
        return condition + steps * part.step if steps and part.step else 100.0


def working_days(before: date, count: int) -> list[date]:
    """The last `count` days from Monday to Friday before a date, oldest first."""
    days = (before - timedelta(days=back) for back in range(2 * count + 7, 0, -1))
    return [day for day in days if day.weekday() < 5][-count:]


def table(header: str, rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()
