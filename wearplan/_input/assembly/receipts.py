"""Receipts: which have arrived, which are overdue, and which are still to come."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from wearplan._domain.names import amount, counted
from wearplan._domain.orders import Arrival
from wearplan._input.assembly.context import HOUR, TICK, Assembly, day_due, is_untimed
from wearplan._input.assembly.history import History, Movement
from wearplan._input.assembly.memo import Receipt, ReceiptsMemo
from wearplan._input.assembly.open_orders import refuse_history

_COUNT = ": count the stock"
_EARLY = "receipts left the file before they were due, and count as arrived ({})" + _COUNT
_MOVED = "past receipts left the file, and count as put off to a new row's date ({})" + _COUNT
_UPDATE = ": remove those that have arrived, and give the others their new date"
_EXPECTED = "past receipts that are still in the file are expected at once ({})" + _UPDATE
_USED = (
    "past receipts are still in the file, but have been used, and count as arrived ({})" + _UPDATE
)


class Receipts:
    """`since` is how far back each product's stock can need them."""

    def __init__(self, assembly: Assembly, history: History, since: Mapping[str, datetime]) -> None:
        self._assembly, self._history = assembly, history
        self.overdue: dict[str, float] = defaultdict(float)  # by product, as are the next two
        self.in_gap: dict[str, float] = defaultdict(float)  # between as_of and period 1
        self.arrivals: dict[str, list[Arrival]] = defaultdict(list)
        self._seen_at = assembly.on_clocks(history.latest.as_of or assembly.as_of)
        before = history.latest.receipts or ReceiptsMemo()
        # A cycle that noted no receipts took all as arrived that were due before its period 1.
        is_unnoted = history.previous and not history.latest.receipts
        settled = assembly.on_clocks(history.start) if is_unnoted else datetime.min
        listed = list(self._read(before.listed, settled, since))
        left = [*before.left, *self._left(before.listed, listed)]
        left = [
            k for k in left if k.arrived_at and k.arrived_at > since.get(k.product, datetime.max)
        ]
        assembly.memo.receipts = ReceiptsMemo.model_construct(listed=listed, left=left)
        for product, _, units, arrived_at in (*listed, *left):
            if arrived_at:
                self._receive(product, arrived_at, units)

    def expect_overdue(self, product: str, used: float) -> None:
        """They arrive as period 1 starts, but for the units that were `used` and so have come."""
        self._doubt(_USED, product, used)
        if (units := self.overdue[product] - used) > 0:
            self._doubt(_EXPECTED, product, units)
            self.arrivals[product].insert(0, Arrival(0, 0.0, units))

    def _read(
        self, known: Sequence[Receipt], settled: datetime, since: Mapping[str, datetime]
    ) -> Iterator[Receipt]:
        """Sorts the rows by when they come, and returns those that a later cycle must know."""
        assembly, unseen, later = self._assembly, [], 0
        by_date = {(each.product, each.due): each for each in known}
        for product, due, status, units, is_open, rows in assembly.rows("receipts"):
            seen, arrived_at = by_date.get((product, due)), None
            is_history = not is_open or due <= settled or (seen and seen.arrived_at)
            if status == "closed" or (due <= assembly.now and is_history):
                arrived_at = self._arrival(seen) if seen else min(due, assembly.now)
            elif due <= assembly.now:
                self.overdue[product] += units
                unseen += [] if seen or status else [(due, product)]
            elif due <= assembly.opens:
                self.in_gap[product] += units
                self._receive(product, due, units)
            elif (period := assembly.period_of(day_due(due))) < len(assembly.periods):
                began = assembly.periods[period].start.timestamp()
                clock = (assembly.in_zone(due).timestamp() - began) / HOUR
                self.arrivals[product].append(Arrival(period, clock, units))
            else:
                later += rows
            if is_open or max(arrived_at or datetime.max, due) > since[product]:
                yield Receipt(product, due, units, arrived_at)
        if not assembly.settings.horizon.overdue:
            refuse_history(assembly, "receipts", unseen)
        if later:
            message = f"{counted(later, 'row')} left out: dated after the horizon"
            assembly.note("info", message, "receipts")

    def _left(self, known: Sequence[Receipt], listed: Sequence[Receipt]) -> Iterator[Receipt]:
        """The rows that have shrunk or gone, unless they only have a new date."""
        rows = {(each.product, each.due): each for each in listed}
        kept = {each: rows.pop((each.product, each.due), None) for each in known}
        new = [(each.product, each.quantity) for each in rows.values() if each.due > self._seen_at]
        # Where deliveries of one size recur, a further one is no sign that another has moved.
        recurring = {(row.product, row.quantity) for row in kept.values() if row}
        for each, row in kept.items():
            like, is_past = (each.product, each.quantity), each.due <= self._assembly.now
            units = each.quantity - (row.quantity if row else 0)
            if not (row or each.arrived_at) and like in new and like not in recurring:
                new.remove(like)
                self._doubt(_MOVED, each.product, units * is_past)
            elif units > 1e-9 and not (row and (row.arrived_at or each.arrived_at)):
                self._doubt(_EARLY, each.product, units * (not (is_past or each.arrived_at)))
                yield each._replace(quantity=units, arrived_at=self._arrival(each))

    def _arrival(self, known: Receipt) -> datetime:
        """When it was due, if it can have come then; else just after it was last seen."""
        is_on_time = self._seen_at < known.due <= self._assembly.now
        return known.arrived_at or (known.due if is_on_time else self._seen_at + TICK)

    def _receive(self, product: str, at: datetime, units: float) -> None:
        self._history.movements[product].append(Movement("receipts", at, units, is_untimed(at)))

    def _doubt(self, message: str, product: str, units: float) -> None:
        if units > 1e-9:
            self._assembly.note(
                "warning", message, "receipts", case=f"{amount(units)} of {product}"
            )
