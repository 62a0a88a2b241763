"""One approach's stock from cycle to cycle: what it holds, what is on its way, and what it owes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wearplan._checker.check import check
from wearplan._checker.orders import serve_orders
from wearplan._checker.rules import slack_of
from wearplan._checker.stock import check_parts_are_there, replay_stock
from wearplan._domain.orders import Arrival, Order
from wearplan._domain.outcome import InventoryRow, Outcome, ScheduleRow
from wearplan._domain.plant import Plant, Product
from wearplan._replay.execution import Leg, forgiving, schedule_of
from wearplan._replay.windows import stretch
from wearplan._simulation.shop import timed_materials
from wearplan._simulation.state import output, takings, with_arrivals


class Deliveries:
    """All by product."""

    def __init__(self, plant: Plant) -> None:
        self._stock = {each.name: each.opening_stock for each in plant.products}
        self._batches = defaultdict[str, list[Arrival]](list)  # that are under way
        self._ordered = defaultdict[str, list[Arrival]](list)
        self._wanted: list[InventoryRow] = []  # the last plan's purchases, from its period 2 on
        self._backlog = defaultdict[str, tuple[Order, ...]](tuple)
        self._given_up = 0.0  # the price a day of the orders that will never be ready

    @property
    def units(self) -> dict[str, float]:
        """In stock, or in a batch under way."""
        return {k: n + sum(a.quantity for a in self._batches[k]) for k, n in self._stock.items()}

    def order(self, plant: Plant) -> None:
        """Buys what the last plan wanted, where this cycle would be too late to ask for it."""
        for row in self._wanted:
            if not plant.items[row.product].buys_in(row.period - 2):
                self._ordered[row.product].append(Arrival(row.period - 2, 0.0, row.purchased))

    def opens(self, plant: Plant) -> Plant:
        """With what is on its way as receipts, and the late orders ahead of all others."""

        def opened(product: Product) -> Product:
            name, book = product.name, product.book
            book = book and replace(book, orders=self._backlog[name] + book.orders)
            product = replace(product, opening_stock=self._stock[name], book=book)
            return with_arrivals(plant, product, self._batches[name] + self._ordered[name])

        return replace(plant, products=tuple(map(opened, plant.products)))

    def serve(
        self, plant: Plant, schedule: Sequence[ScheduleRow], inventory: Sequence[InventoryRow]
    ) -> tuple[int, float]:
        """The orders that fall due in period 1 and are late, and the price of its days late."""
        first, hours = stretch(plant, 0, 1), plant.timelines
        lots = (row for row in schedule if row.kind == "lot")
        ended = (row for row in lots if not hours[row.machine].period_of_end(0, row.end_hour))
        rows, slack = serve_orders(first, ended, inventory), slack_of(plant)
        late = sum(row.is_late for row in rows) - sum(map(len, self._backlog.values()))
        penalty = sum(row.late_penalty for row in rows) + self._given_up * first.horizon.length / 24
        for product, row in zip(first.products, inventory, strict=True):
            orders = product.book.orders if product.book else ()
            penalty += sum(o.late_cost * min(plant.clock(o.deadline), 0) / 24 for o in orders)
            self._backlog[product.name] = tuple(self._open(orders, row, slack[product.name]))
        return max(late, 0), max(penalty, 0.0)

    def end_period(
        self, legs: Sequence[Leg], inventory: Sequence[InventoryRow], planned: Outcome
    ) -> list[InventoryRow]:
        """Returns the rows with a batch as made when it ends, and an order as bought on arrival."""
        self._wanted = [row for row in planned.inventory if row.period > 1 and row.purchased]
        self._stock, rows = {row.product: row.closing_stock for row in inventory}, []
        for need, period, units in takings(legs[-1].plant, legs[-1].plan.work):
            self._stock[need.part] += units * (need.leaves_in(period) <= 0 < period)  # Set aside.
        for leg in legs:
            for name, arrivals in output(leg.plant, leg.done.work).items():
                self._batches[name] += [each for each in arrivals if each.period]
        for row in inventory:
            made, bought = _arrive(self._batches[row.product]), _arrive(self._ordered[row.product])
            row = replace(row, produced=row.produced + made, purchased=row.purchased + bought)
            rows.append(replace(row, received=row.received - made - bought))
        return rows

    def _open(self, orders: Sequence[Order], row: InventoryRow, slack: float) -> Iterator[Order]:
        """What is given up is the tail of the demand, and a backlog comes just before that."""
        kept = max(row.demand - row.unmet, 0.0)
        for order in orders:
            last = min(order.ahead + order.quantity, row.demand) - kept
            if last > slack:
                self._given_up += order.late_cost
            elif last > row.closing_stock + slack:
                yield replace(order, ahead=last - order.quantity)


def inventory_of(actual: Plant, legs: Sequence[Leg], planned: Outcome) -> list[InventoryRow]:
    """Of period 1. What the plan meant to buy or give up counts as far as there is a need."""
    outcome = check(forgiving(legs[-1].plant), legs[-1].plan)
    shortfall, timed = dict(legs[-1].plan.shortfall), timed_materials(actual)
    for row, meant in zip(outcome.inventory, planned.inventory, strict=True):
        if row.period == 1:
            name, (least, *later) = row.product, shortfall[row.product]
            need = least + max(meant.closing_stock, 0.0) - row.closing_stock
            units = min(meant.purchased + meant.unmet, need)
            if not actual.items[name].buys_in(0):
                units = min(units, row.demand)
            elif name in timed:  # It was bought before a failure kept lots from taking it.
                units = max(units, *(leg.plan.shortfall[name][0] for leg in legs))
            shortfall[name] = (max(units, least), *later)
    lots = [row for row in (*schedule_of(legs[:-1]), *outcome.schedule) if row.kind == "lot"]
    inventory = list(replay_stock(actual, shortfall, lots, slack_of(actual)))
    check_parts_are_there(actual, lots, inventory, slack_of(actual))
    return [row for row in inventory if row.period == 1]


def _arrive(arrivals: list[Arrival]) -> float:
    """Moves them on by a period, and returns the units that came in it."""
    units = sum(each.quantity for each in arrivals if not each.period)
    arrivals[:] = [replace(each, period=each.period - 1) for each in arrivals if each.period]
    return units
