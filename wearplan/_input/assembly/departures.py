"""The demand that an earlier cycle knew and that has left the file since: it was shipped.

An export of open orders, or of the forecasts still ahead, forgets what is done. So each cycle notes
the rows that it saw, and the next one compares.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from datetime import date, datetime, timedelta

from wearplan._domain.names import listing, quote
from wearplan._input.assembly.context import INSTANT, TICK, Assembly, start_of
from wearplan._input.assembly.memo import DemandMemo, DemandRow, Memo

LONGEST_SPAN = timedelta(days=32)  # a row bears on no forecast further away


def note_departures(
    assembly: Assembly, latest: Memo, since: Mapping[str, datetime]
) -> list[DemandRow]:
    """Gives the queries the table `departed`, and returns the rows that are still listed.

    `latest` is the memo of the newest cycle before as_of, and `since` how far back each product's
    stock and forecasts can need a row.
    """
    found = assembly.rows("listed_demand", products=list(since), moments=list(since.values()))
    rows = [DemandRow(*row) for row in found]
    listed, before = [row for row in rows if row.status != "closed"], latest.demand or DemandMemo()
    known = [
        row
        for row in before.listed
        if row.product in since and (row.due > since[row.product] or assembly.may_be_open(row))
    ]
    departed = [row for row in _not_back(assembly, before, listed) if row.product in since]
    departed += _departures(assembly, known, listed, latest.as_of or assembly.as_of)
    departed = list(_with_closed(assembly, departed, [k for k in rows if k.status == "closed"]))
    texts = dict.fromkeys(("product", "order_id", "kind", "span"), str)
    assembly.provide(
        "departed", departed, **texts, due=datetime, quantity=float, left_at=datetime, status=str
    )

    # A product's last order stays, to show that its forecasts do not stand alone.
    last_orders = {row.product: row for row in departed if not row.span}
    end = assembly.periods[-1].end.replace(tzinfo=None) + LONGEST_SPAN
    assembly.memo.demand = DemandMemo.model_construct(
        listed=[row for row in listed if row.quantity and row.due <= end],
        departed=[
            row
            for row in departed
            if max(row.due, row.left_at or row.due) > since[row.product]
            or row is last_orders.get(row.product)
        ],
    )
    return listed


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
        units, known[_name(row)] = (
            row.quantity - known[_name(row)],
            max(known[_name(row)] - row.quantity, 0.0),
        )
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
    grain, now = assembly.settings.horizon.period, assembly.now
    last_begun = start_of(assembly.day(assembly.start - INSTANT), grain)
    ids = {(row.product, row.order_id) for row in known if row.order_id}
    first_listed: dict[bool, datetime] = dict(assembly.rows("first_listed"))

    def group(row: DemandRow) -> Hashable:
        """Within which a date may move: an order's own rows, or else a period's."""
        first = start_of(_day(row), row.span or grain)
        first = max(first, last_begun) if assembly.carries_overdue and not row.span else first
        order = row.product, row.order_id
        return order if order in ids else (row.product, row.span, first)

    def was_shipped(row: DemandRow, dates: set[datetime]) -> bool:
        """Whether a row that shrank or went was shipped, and not corrected or put off."""
        if row.order_id and not dates:
            return True
        if assembly.may_be_open(row):
            return start_of(_day(row), grain) <= last_begun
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
    is_untimed = row.due.date() > _day(row)
    return max(row.due - is_untimed * (timedelta(days=1) - TICK), just_after)


def _day(row: DemandRow) -> date:
    return (row.due - TICK).date()
