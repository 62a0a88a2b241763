"""Replays each product's stock: what lots make of it and take of it, and what is due."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from wearplan._checker.rules import TOLERANCE, require
from wearplan._checker.supply import come_by, is_under_way, supplies_of
from wearplan._domain.bill import Need
from wearplan._domain.outcome import InventoryRow, ScheduleRow
from wearplan._domain.plant import Plant, Product
from wearplan._domain.solution import MasterLot

Flows = defaultdict[tuple[str, int], float]  # by product and period from 0; -1 is before that


def replay_stock(
    plant: Plant,
    shortfall: Mapping[str, tuple[float, ...]],
    lots: Sequence[ScheduleRow] | Sequence[MasterLot],
    slack: Mapping[str, float],
) -> Iterator[InventoryRow]:
    produced, consumed = Flows(float), Flows(float)
    for lot in lots:
        product, period = plant.items[lot.product or ""], lot.period - 1
        if isinstance(lot, ScheduleRow):
            period = plant.timelines[lot.machine].period_of_end(period, lot.end_hour)
        for name, share in ((product.name, 1.0), *product.byproducts.items()):
            produced[name, period] += share * (lot.quantity or 0.0)
    for lot, need, _ in takings(plant, lots):
        consumed[need.part, need.leaves_in(lot.period - 1)] += need.quantity * (lot.quantity or 0.0)
    for product in plant.products:
        shortfalls = shortfall.get(product.name, (0.0,) * len(plant.periods))
        yield from _replay(product, shortfalls, produced, consumed, slack[product.name])


def check_parts_are_there(
    plant: Plant,
    lots: Sequence[ScheduleRow],
    inventory: Iterable[InventoryRow],
    slack: Mapping[str, float],
) -> None:
    """As each lot starts. Lots go before customers, whose demand is due as the period ends."""
    if all(need.lead_periods for product in plant.products for need in product.parts):
        return
    rows = {(row.product, row.period - 1): row for row in inventory}
    supplies, taken = supplies_of(plant, lots), Flows(float)
    # Parts with lead periods are set aside before the period, or out of the opening stock.
    in_turn = sorted(takings(plant, lots), key=lambda each: (not each[1].lead_periods, each[2]))
    for lot, need, start in in_turn:
        if need.lead_periods:
            is_first = need.leaves_in(lot.period - 1) < 0
            taken[need.part, 0] += need.quantity * (lot.quantity or 0.0) * is_first
            continue
        key, clock = (need.part, lot.period - 1), start + TOLERANCE
        taken[key] += need.quantity * (lot.quantity or 0.0)
        there = max(rows[key].opening_stock, 0.0) + come_by(supplies[key], clock)
        there += rows[key].purchased * (clock >= plant.first_purchase(plant.items[need.part]))
        require(
            taken[key] <= there + slack[need.part],
            f"{lot.machine}, period {lot.period}: {lot.product} starts without its {need.part}",
        )


def takings(
    plant: Plant, lots: Iterable[ScheduleRow | MasterLot]
) -> Iterator[tuple[ScheduleRow | MasterLot, Need, float]]:
    """Each part that a lot takes, and when that lot starts. A batch under way has its parts."""
    needs = {product.name: product.parts for product in plant.products}
    begun = {machine.name: len(machine.under_way) for machine in plant.machines}
    for lot in (each for each in lots if needs[each.product or ""]):
        start = plant.clock(plant.periods[lot.period - 1].start)
        if isinstance(lot, ScheduleRow):
            if is_under_way(lot, begun[lot.machine]):
                continue
            start, _ = plant.timelines[lot.machine].span(lot.period - 1, lot.start_hour, 0.0)
        for need in needs[lot.product or ""]:
            opens, closes = plant.validity(need)
            yield from [(lot, need, start)] * (opens <= start + TOLERANCE < closes)


def _replay(
    product: Product, shortfalls: Iterable[float], produced: Flows, consumed: Flows, slack: float
) -> Iterator[InventoryRow]:
    name, stock = product.name, product.opening_stock
    taken = consumed.get((name, -1), 0.0)
    require(taken <= max(stock, 0.0) + slack, f"the opening stock of {name} runs out")
    flows = zip(product.demand, product.receipts, shortfalls, strict=True)
    for period, (demand, received, short) in enumerate(flows):
        where, buys = f"{name}, period {period + 1}", product.buys_in(period)
        require(short >= 0, f"{where}: a purchase is negative")
        require(buys or short <= demand + slack, f"{where}: unmet > demand")
        made, used = produced.get((name, period), 0.0), consumed.get((name, period), 0.0) + taken
        closing = stock + made + received + short - demand - used
        if abs(closing) <= slack:
            closing = 0.0
        # Only what customers ask for can be late, and no part for a lot.
        may_owe = max(-stock, 0.0) + max(demand - short * (not buys), 0.0) + slack
        is_covered = closing >= 0 or (product.backlog_cost is not None and -closing <= may_owe)
        require(is_covered, f"{where}: stock runs out")
        yield InventoryRow(
            product=name,
            period=period + 1,
            opening_stock=stock,
            demand=demand,
            produced=made,
            received=received,
            purchased=short if buys else 0.0,
            unmet=0.0 if buys else short,
            closing_stock=closing,
            consumed=used,
        )
        stock, taken = closing, 0.0
