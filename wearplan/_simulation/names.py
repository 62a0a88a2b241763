"""Between a plant's names and the numbers in the arrays."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

from wearplan._domain.plan import Activity, Cause, Lot, Setup, Stop
from wearplan._domain.plant import Machine, Product
from wearplan._domain.tools import Tool
from wearplan._simulation.arrays import CAUSES, JOB, LOT, PART, SETUP, STOP, Entry
from wearplan._simulation.records import NONE, Table, table


class Names:
    """Turns activities into records, and back."""

    def __init__(
        self, machines: Sequence[Machine], tools: Sequence[Tool] = (), items: Sequence[Product] = ()
    ) -> None:
        self.machines = {machine.name: number for number, machine in enumerate(machines)}
        self.products = [product for machine in machines for product in machine.routings]
        self.parts = [part.name for machine in machines for part in machine.components]
        self.tools = {tool.name: number for number, tool in enumerate(tools, len(self.parts))}
        self.parts += self.tools
        self.materials = {product.name: number for number, product in enumerate(items)}
        self._materials, routing, part = list(self.materials), count(), count()
        self._routings = {m.name: {k: next(routing) for k in m.routings} for m in machines}
        self._parts = {m.name: {c.name: next(part) for c in m.components} for m in machines}

    def item(self, machine: str, product: str | None, component: str | None = None) -> int:
        if product is not None:
            return self._routings[machine][product]
        return NONE if component is None else self._parts[machine][component]

    def product(self, routing: int) -> str | None:
        return None if routing == NONE else self.products[routing]

    def cause(self, number: int, item: int) -> Cause | None:
        if not (kind := CAUSES[number]):
            return None
        names = self._materials if number == PART else self.parts
        return Cause(kind, None if item == NONE else names[item])

    def encode(self, machine: str, activities: Iterable[Activity]) -> Table[Entry]:
        routings, parts = self._routings[machine], self._parts[machine]
        rows = []

        def add(kind: int, team: int, item: int, amount: float, each: Activity) -> None:
            rows.append((kind, each.overtime, 0, team, 0, 0, item, amount, each.start, each.end, 0))

        for each in activities:
            if isinstance(each, Lot):
                add(LOT, 0, routings[each.product], each.quantity, each)
            elif isinstance(each, Setup):
                add(SETUP, 0, routings[each.product], 0.0, each)
            else:
                # A plant without wear has no parts, but its previous plan has stops.
                for place, name in enumerate(filter(parts.__contains__, each.jobs)):
                    add(JOB if place else STOP, each.team or 0, parts[name], each.jobs[name], each)
        entries: Table[Entry] = table(Entry, rows)
        return entries

    def decode(self, rows: Table[Entry]) -> tuple[Activity, ...]:
        activities: list[Activity] = []
        jobs: dict[str, int] = {}
        for kind, overtime, cause, team, _, why, item, amount, start, end, _ in rows.tolist():
            trace: dict[str, Any] = {"end": end}
            if overtime or cause:
                trace |= {"overtime": overtime, "waited_for": self.cause(cause, why)}
            if kind == LOT:
                activities.append(Lot(self.products[item], amount, start, **trace))
            elif kind == SETUP:
                activities.append(Setup(self.products[item], start, **trace))
            else:
                if kind == STOP:
                    activities.append(Stop(jobs := {}, start, team or None, **trace))
                jobs[self.parts[item]] = round(amount)
        return tuple(activities)
