"""Demand period by period, and the orders in it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import groupby

from wearplan._domain.names import amount, counted, listing
from wearplan._domain.orders import Order
from wearplan._input.assembly.context import Assembly, day_due, is_untimed, next_start, start_of
from wearplan._input.assembly.departures import LONGEST_SPAN
from wearplan._input.assembly.history import History, Movement
from wearplan._input.assembly.memo import DemandRow

_SPANS = ("day", "week", "month")  # in the order in which orders use forecasts up
_USED, _LAPSED = "are used up by orders", "have lapsed unused"
_SHIPPED = "are past, and stand for shipments"


class Demand:
    """One product's: its firm rows, and what orders have left of its forecasts.

    `rows` are those in the file, and those that have left it. `has_orders` is whether any row
    tells what was shipped.
    """

    def __init__(self, assembly: Assembly, rows: Sequence[DemandRow], has_orders: bool) -> None:
        self._assembly = assembly
        self.periods = [0.0] * len(assembly.periods)
        self.overdue = 0.0  # dated before as_of, where the plant carries it
        self.gap = 0.0  # due after as_of and before period 1
        self.days: dict[int, dict[date, float]] = defaultdict(lambda: defaultdict(float))
        self.movements: list[Movement] = []
        self.excess_returns: list[tuple[date, str, float]] = []
        self.forecast_uses: dict[str, float] = defaultdict(float)
        units: dict[datetime, float] = defaultdict(float)
        firm = ((row.due, row.quantity) for row in rows if not (row.span or row.left_at))
        for due, quantity in (*firm, *self._left_of_forecasts(rows, has_orders)):
            units[due] += quantity
        dues = (due for due in sorted(units) if day_due(due) < assembly.days[-1])
        for _, own in groupby(dues, lambda due: start_of(day_due(due), assembly.grain)):
            self._add_period(rows[0].product, {due: units[due] for due in own})
        self.periods = [max(round(each, 9), 0.0) for each in self.periods]
        self.overdue, self.gap = round(self.overdue, 9), max(round(self.gap, 9), 0.0)

    def _add_period(self, product: str, rows: Mapping[datetime, float]) -> None:
        """Returns net within their period, so one that as_of cuts in two counts all of it once."""
        assembly, net, carries = self._assembly, 0.0, self._assembly.carries_overdue
        for due, quantity in rows.items():
            units, net = max(net + quantity, 0.0) - max(net, 0.0), net + quantity
            if due > assembly.opens:
                period = assembly.period_of(day_due(due))
                self.periods[period] += units
                if units > 0:
                    self.days[period][day_due(due)] += units
            elif due <= assembly.now and carries:
                self.overdue += units
            else:
                self.gap += units * (due > assembly.now)
                untimed = is_untimed(due) and not carries
                self.movements.append(Movement("demand", due, units, untimed))
        if net < -1e-9 and (carries or due > assembly.now):
            self.excess_returns.append((day_due(due), product, -net))

    def _left_of_forecasts(
        self, rows: Sequence[DemandRow], has_orders: bool
    ) -> Iterator[tuple[datetime, float]]:
        """What orders leave of each, spread over its days from the as-of day on."""
        assembly = self._assembly
        orders: dict[date, float] = defaultdict(float)
        forecasts: dict[tuple[str, date], list[DemandRow]] = defaultdict(list)
        for row in rows:
            if row.span:
                forecasts[row.span, start_of(day_due(row.due), row.span)].append(row)
            elif row.kind == "order":
                orders[day_due(row.due)] += row.quantity
        for span, first in sorted(forecasts, key=lambda each: _SPANS.index(each[0])):
            end, own = next_start(first, span), forecasts[span, first]
            if not has_orders:
                own = list(self._unshipped(own, _start(end)))
            forecast, days = sum(row.quantity for row in own), _days(first, end)
            ordered = sum(orders.get(day, 0.0) for day in days)
            for day in orders.keys() & days if forecast > 0 else ():
                orders[day] *= 1 - forecast / ordered if ordered > forecast else 0.0
            left = max(forecast - ordered, 0.0)
            if _start(end) <= assembly.now:
                if own and _start(first) > assembly.now - LONGEST_SPAN:  # Its orders were read.
                    self.forecast_uses[_LAPSED] += left
            elif own and first < assembly.days[-1]:
                self.forecast_uses[_USED] += max(min(forecast, ordered), 0.0)
                shares = _shares(max(first, assembly.now.date()), end, assembly.grain)
                yield from ((due, (forecast if forecast < 0 else left) * k) for due, k in shares)

    def _unshipped(self, forecasts: Sequence[DemandRow], end: datetime) -> Iterator[DemandRow]:
        """A forecast stands for what was shipped once its span is over; one of several, its day."""
        is_daily = len({row.due for row in forecasts}) > 1
        for row in forecasts:
            if (until := row.due if is_daily else end) > self._assembly.now:
                yield row
            else:
                self.forecast_uses[_SHIPPED] += row.quantity
                self.movements.append(Movement("forecast", row.due, row.quantity, open_until=until))


def _start(day: date) -> datetime:
    return datetime.combine(day, time())


@cache
def _days(first: date, end: date) -> list[date]:
    return [first + timedelta(n) for n in range((end - first).days)]


@cache
def _shares(first: date, end: date, grain: str) -> list[tuple[datetime, float]]:
    """When the last of these days in each period ends, and that period's share of them."""
    periods = (list(own) for _, own in groupby(_days(first, end), lambda k: start_of(k, grain)))
    return [(_start(own[-1] + timedelta(1)), len(own) / (end - first).days) for own in periods]


def read_demand(
    assembly: Assembly, history: History, listed: Sequence[DemandRow], departed: Sequence[DemandRow]
) -> dict[str, Demand]:
    """By product. It answers for one without rows too."""
    with_orders = {name for (name,) in assembly.rows("with_past_orders")}
    with_orders |= {row.product for row in departed if not row.span}
    rows = defaultdict(list)
    for row in (*listed, *departed):
        rows[row.product].append(row)
    demands = {name: Demand(assembly, own, name in with_orders) for name, own in rows.items()}
    for name, demand in demands.items():
        history.movements[name] += demand.movements
    return defaultdict(lambda: Demand(assembly, (), False), demands)


def read_orders(
    assembly: Assembly, covered: Mapping[str, float]
) -> tuple[dict[str, list[Order]], set[Order]]:
    """Each product's orders, and those without a price.

    `covered` is the demand before period 1 that each product's stock has already met.
    """
    orders, blank = defaultdict(list), set()
    rows = assembly.rows("orders", late_cost=assembly.settings.horizon.late_cost)
    for order_id, product, day, due, units, in_file, late_cost in rows:
        period = max(assembly.period_of(day), 0)
        ahead = in_file - (covered[product] if period == 0 else 0.0)
        place = order_id, product, day, units, period, ahead
        orders[product].append(Order(*place, late_cost or 0.0, deadline=assembly.in_zone(due)))
        if late_cost is None:
            blank.add(orders[product][-1])
    return orders, blank


def report_demand(assembly: Assembly, demands: Collection[Demand], is_idle: bool) -> None:
    """Says what became of the rows. `is_idle` is that nothing is due in the horizon."""
    stretches = {row["stretch"]: row for row in assembly.records("demand_coverage")}
    past = {
        "carry": 'carried into period 1: dated before as_of, and overdue = "carry"',
        "drop": 'left out as history: dated before as_of, and overdue = "drop"',
        None: "left out as history, but for open orders: dated before as_of",
    }
    treatments = {
        "past": past[assembly.settings.horizon.overdue],
        "gap": "due before period 1: taken from stock and planned production, else due in period 1",
        "later": "left out: dated after the horizon",
    }
    for name, how in treatments.items():
        if found := stretches.get(name):
            extent = f"{amount(found['units'])} units, {found['first_day']} to {found['last_day']}"
            assembly.note("info", f"{counted(found['rows'], 'row')} ({extent}) {how}", "demand")
    uses = {k: sum(each.forecast_uses[k] for each in demands) for k in (_USED, _LAPSED, _SHIPPED)}
    if parts := [f"{amount(units)} units {use}" for use, units in uses.items() if units]:
        assembly.note("info", f"of the forecasts, {'; '.join(parts)}", "demand")
    if (file := stretches[None])["returns"]:
        message = (
            f"{counted(file['returns'], 'row')} with a negative quantity, "
            f"{amount(file['returned'])} units in all, read as returns: each is netted within its "
            "period"
        )
        assembly.note("warning", message, "demand", file["first_return"], "quantity")
    if excess := sorted(case for each in demands for case in each.excess_returns):
        cases = listing(f"{product} by {amount(units)} on {day}" for day, product, units in excess)
        message = (
            f"returns exceed their period's demand, which is then 0, for {cases}: "
            "list returned units that can be sold again in receipts"
        )
        assembly.note("warning", message, "demand", column="quantity")
    if is_idle:
        first, last = file["first_day"], file["last_day"]
        covers = f"covers {first} to {last}" if first else "has no rows"
        message = (
            f"no demand falls in the horizon, {assembly.opens.date()} to "
            f"{assembly.days[-1] - timedelta(1)}; the file {covers}: add demand, or plan from "
            "another date with --as-of"
        )
        assembly.note("warning", message, "demand")
