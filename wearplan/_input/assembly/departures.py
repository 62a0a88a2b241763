"""The demand that an earlier cycle knew and that has left the file since: it was shipped.

An export of open orders, or of the forecasts still ahead, forgets what is done. So each cycle notes
the rows that it saw, and the next one compares.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from datetime import datetime, timedelta

from wearplan._domain.names import listing, quote
from wearplan._input.assembly.context import INSTANT, TICK, Assembly, day_due, is_untimed, start_of
from wearplan._input.assembly.history import History, Movement
from wearplan._input.assembly.memo import DemandMemo, DemandRow

# A row bears on no forecast further away: a month's, by way of a week's that overlaps it.
LONGEST_SPAN = timedelta(days=38)


def known_demand(
    assembly: Assembly, history: History, since: Mapping[str, datetime]
) -> tuple[list[DemandRow], list[DemandRow]]:
    """The rows that the file lists, and those that have left it.

    `since` is how far back each product's stock and forecasts can need a row.
    """
    assembly.provide("demand_since", list(since.items()), product=str, moment=datetime)
    rows = [DemandRow(*row) for row in assembly.rows("listed_demand")]
    listed, latest = [row for row in rows if row.status != "closed"], history.latest
    before = latest.demand or DemandMemo()
    known = [
        row
        for row in before.listed
        if row.product in since and (row.due > since[row.product] or assembly.may_be_open(row))
    ]
    departed = [row for row in _not_back(assembly, before, listed) if row.product in since]
    departed += _departures(assembly, known, listed, latest.as_of or assembly.as_of)
    departed = list(_with_closed(assembly, departed, [k for k in rows if k.status == "closed"]))
    for row in departed:
        if row.left_at and not row.span:
            kind = "shipped" if row.due <= assembly.now or row.status == "closed" else "early"
            untimed = is_untimed(row.due) and day_due(row.left_at) == day_due(row.due)
            movement = Movement(kind, row.left_at, row.quantity, untimed)
            history.movements[row.product].append(movement)

    # A product's last order stays, to show that its forecasts do not stand alone.
    last_orders = {row.product: row for row in departed if not row.span}
    end = assembly.on_clocks(assembly.end) + LONGEST_SPAN
    assembly.memo.demand = DemandMemo.model_construct(
        listed=[row for row in listed if row.quantity and row.due <= end],
        departed=[
            row
            for row in departed
            if max(row.due, row.left_at or row.due) > since[row.product]
            or row is last_orders.get(row.product)
        ],
    )
    return listed, departed


def _name(row: DemandRow) -> Hashable:
    return row.product, row.order_id or (row.kind, row.due)


def _with_closed(
    assembly: Assembly, departed: list[DemandRow], closed: list[DemandRow]
) -> Iterator[DemandRow]:
    """Closed rows have left too, also those that no cycle saw while they were open."""
    known: dict[Hashable, float] = dict.fromkeys(map(_name, closed), 0.0)
    for row in departed:
        if _name(row) in known:
            known[_name(row)] += row.quantity
        yield row._replace(status="closed") if _name(row) in known else row
    for row in closed:
        units = row.quantity - known[_name(row)]
        known[_name(row)] = max(-units, 0.0)
        if units > 1e-9:
            yield row._replace(quantity=units, left_at=min(row.due, assembly.now))


def _not_back(assembly: Assembly, before: DemandMemo, listed: list[DemandRow]) -> list[DemandRow]:
    """The earlier departures, without those that the file lists again."""
    back = set(map(_name, listed)) - set(map(_name, before.listed))
    if orders := {row.order_id for row in before.departed if row.order_id and _name(row) in back}:
        message = (
            f"{listing(map(quote, sorted(orders)))} had left the file and counted as shipped, and "
            "came back: count the stock, which may be too low"
        )
        assembly.note("warning", message, "demand")
    return [row for row in before.departed if _name(row) not in back]


def _departures(
    assembly: Assembly, known: list[DemandRow], listed: list[DemandRow], seen_at: float
) -> Iterator[DemandRow]:
    """What is missing of the rows that were `known` at `seen_at`, with when it left."""
    grain, now = assembly.grain, assembly.now
    last_begun = start_of(assembly.day(assembly.start - INSTANT), grain)
    ids = {(row.product, row.order_id) for row in known if row.order_id}
    first_listed: dict[bool, datetime] = dict(assembly.rows("first_listed"))

    def group(row: DemandRow) -> Hashable:
        """Within which a date may move: an order's own rows, or else a period's."""
        first = start_of(day_due(row.due), row.span or grain)
        first = max(first, last_begun) if assembly.carries_overdue and not row.span else first
        order = row.product, row.order_id
        return order if order in ids else (row.product, row.span, first)

    def was_shipped(row: DemandRow, dates: set[datetime]) -> bool:
        """Whether a row that shrank or went was shipped, and not corrected or put off."""
        if row.order_id and not dates:
            return True
        if assembly.may_be_open(row):
            return start_of(day_due(row.due), grain) <= last_begun
        if row.due > now or row.due in dates:
            return False
        # A file that keeps older rows would have kept this one, had it been shipped.
        is_oldest = row.due < first_listed.get(bool(row.span), datetime.max)
        return bool(row.order_id) or row.kind == "order" or is_oldest

    missing: dict[Hashable, float] = defaultdict(float)
    dates: dict[Hashable, set[datetime]] = defaultdict(set)
    for row in known:
        missing[group(row)] += row.quantity
    for row in listed:
        missing[group(row)] -= row.quantity
        dates[group(row)].add(row.due)
    for row in sorted(known, key=lambda row: row.due in dates[group(row)]):
        units = min(row.quantity, missing[group(row)])
        if units > 1e-9 * abs(row.quantity) and was_shipped(row, dates[group(row)]):
            missing[group(row)] -= units
            yield row._replace(quantity=units, left_at=_left_at(assembly, row, seen_at))


def _left_at(assembly: Assembly, row: DemandRow, seen_at: float) -> datetime:
    """When it was due, if it can have left then; else just after it was last seen."""
    just_after = assembly.on_clocks(seen_at) + TICK
    if row.due > assembly.now:
        return just_after
    if not assembly.carries_overdue:
        return row.due
    return max(row.due - is_untimed(row.due) * (timedelta(days=1) - TICK), just_after)
