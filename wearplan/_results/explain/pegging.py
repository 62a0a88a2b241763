"""Which stock, receipts, purchases and lots serve each order, through all stages.

Each product's units are used first in, first out. A lot takes those that are there as it starts,
and purchases last. What is left goes to the period's demand, and then to lots whose parts have
lead periods. An order has the same share of a lot's parts as it has of the lot.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from wearplan._checker.rules import TOLERANCE, slack_of
from wearplan._checker.stock import takings
from wearplan._checker.supply import Supply, supplies_of
from wearplan._domain.orders import Order, PegRow, SourceKind
from wearplan._domain.outcome import InventoryRow, Outcome, ScheduleRow
from wearplan._domain.plant import Plant, Product


class Origin(NamedTuple):
    """Where units of a product or part come from."""

    item: str
    kind: SourceKind
    machine: str | None = None
    period: int | None = None  # from 1; a lot's is the one in which it starts
    position: int | None = None


Share = tuple[Origin, float]  # with the units that it gives


@dataclass
class _Parcel:
    origin: Origin
    supply: Supply
    used: float = 0.0


class Pegging:
    """The flow of units through a plan."""

    def __init__(self, plant: Plant, outcome: Outcome) -> None:
        self._plant, self._slack = plant, slack_of(plant)
        self.supplies = supplies_of(plant, outcome.schedule)
        self._inventory = defaultdict[str, list[InventoryRow]](list)
        for row in outcome.inventory:
            self._inventory[row.product].append(row)
        self.lots: dict[Origin, ScheduleRow] = {}  # by-products too
        self.parts = defaultdict[Origin, list[Share]](list)  # of each lot, in the order taken
        self.first_uses: dict[Origin, date] = {}  # by a lot that takes it as it starts
        # By part, period and whether they set it aside then: when which lot starts, and its units.
        self._takers = defaultdict[tuple[str, int, bool], list[tuple[float, ScheduleRow, float]]](
            list
        )
        lots = (row for row in outcome.schedule if row.kind == "lot")
        for lot, need, start in sorted(takings(plant, lots), key=lambda each: each[2]):
            assert isinstance(lot, ScheduleRow)
            key = need.part, need.leaves_in(lot.period - 1), bool(need.lead_periods)
            self._takers[key].append((start, lot, need.quantity * (lot.quantity or 0.0)))
        self._delivered: dict[str, tuple[list[Share], list[float]]] = {}  # with running totals
        for product in (each for each in plant.products if each.book or each.name in plant.users):
            shares = list(self._hand_out(product))
            self._delivered[product.name] = shares, [*accumulate((n for _, n in shares), initial=0)]

    def rows(self) -> Iterator[PegRow]:
        """Order by order, in due order."""
        orders = [order for each in self._plant.products if each.book for order in each.book.orders]
        for order in sorted(orders, key=lambda order: order.due):
            level, shares = 0, list(self._serving(order))
            while shares:
                totals = defaultdict[Origin, float](float)
                for origin, units in shares:
                    totals[origin] += units
                for origin, units in totals.items():
                    yield PegRow(order.order_id, order.product, order.due, level, *origin, units)
                level, shares = level + 1, list(self._parts_of(totals.items()))

    def _serving(self, order: Order) -> Iterator[Share]:
        """The origins of the product itself, in the order of their arrival."""
        rows, (shares, totals) = self._inventory[order.product], self._delivered[order.product]
        before = max(-rows[0].opening_stock, 0.0) + sum(map(_kept, rows[: order.period]))
        first = before + max(order.ahead, 0.0)
        last = before + min(order.ahead + order.quantity, _kept(rows[order.period]))
        if (covered := min(-order.ahead, order.quantity)) > 0:
            yield Origin(order.product, "stock"), covered
        for index in range(max(bisect_right(totals, first) - 1, 0), len(shares)):
            if totals[index] >= last:
                return
            units = min(totals[index + 1], last) - max(totals[index], first)
            if units > self._slack[order.product]:
                yield shares[index][0], units

    def _parts_of(self, shares: Iterable[Share]) -> Iterator[Share]:
        for lot, units in shares:
            for origin, taken in self.parts.get(lot, ()):
                yield origin, taken * units / (self.lots[lot].quantity or units)

    def _hand_out(self, product: Product) -> Iterator[Share]:
        """Gives the lots their parts, and yields what goes to the product's own demand."""
        name, opening = product.name, product.opening_stock
        shelf = [_Parcel(Origin(name, "stock"), Supply(0.0, 0.0, max(opening, 0.0)))]
        self._feed(shelf, name, -1, sets_aside=True)
        for period, row in enumerate(self._inventory[name]):
            shelf += self._coming_in(row)
            self._feed(shelf, name, period, sets_aside=False)
            owed = max(-row.opening_stock, 0.0) + _kept(row) - max(-row.closing_stock, 0.0)
            yield from self._take(shelf, owed, math.inf)
            self._feed(shelf, name, period, sets_aside=True)

    def _feed(self, shelf: list[_Parcel], part: str, period: int, *, sets_aside: bool) -> None:
        for start, lot, units in self._takers.get((part, period, sets_aside), ()):
            shares = self._take(shelf, units, math.inf if sets_aside else start + TOLERANCE)
            self.parts[origin_of(lot)] += shares
            for origin, _ in () if sets_aside else shares:
                self.first_uses.setdefault(origin, lot.start_at.date())

    def _take(self, shelf: list[_Parcel], units: float, clock: float) -> list[Share]:
        """The first of those that are there by then."""
        shares, slack = [], self._slack[shelf[0].origin.item] if shelf else 0.0
        for parcel in shelf:
            if units <= slack:
                break
            if (taken := min(units, parcel.supply.by(clock) - parcel.used)) > slack:
                parcel.used, units = parcel.used + taken, units - taken
                shares.append((parcel.origin, taken))
        shelf[:] = [each for each in shelf if each.supply.units - each.used > slack]
        return shares

    def _coming_in(self, row: InventoryRow) -> Iterator[_Parcel]:
        """A receipt without a time comes as its period ends."""
        name, end = row.product, self._plant.clock(self._plant.periods[row.period - 1].end)
        timed = self.supplies.get((name, row.period - 1), [])
        others = row.received - sum(each.units for each in timed if not each.lot)
        for each in sorted([*timed, Supply(end, end, others)], key=lambda each: each.since):
            origin = Origin(name, "receipt", period=row.period)
            if lot := each.lot:
                kind: SourceKind = "lot" if lot.product == name else "byproduct"
                self.lots[origin := origin_of(lot)._replace(item=name, kind=kind)] = lot
            if each.units > 0:
                yield _Parcel(origin, each)
        if row.purchased:
            yield _Parcel(Origin(name, "purchase", period=row.period), Supply(0, 0, row.purchased))


def origin_of(lot: ScheduleRow) -> Origin:
    """A lot, as the origin of its own product."""
    return Origin(lot.product or "", "lot", lot.machine, lot.period, lot.position)


def _kept(row: InventoryRow) -> float:
    """What is given up is the tail of its period's demand."""
    return max(row.demand - row.unmet, 0.0)
