"""Why an order is late, in one sentence. It follows what the order's lots have waited for."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from wearplan._checker.orders import serve_orders
from wearplan._domain.names import amount, listing
from wearplan._domain.orders import OrderRow, ShortageRow
from wearplan._domain.outcome import ScheduleRow
from wearplan._domain.plan import Cause
from wearplan._results import wording
from wearplan._results.explain.causes import Causes
from wearplan._results.explain.pegging import Pegging, origin_of
from wearplan._results.explain.what_if import WhatIf

_MINUTE = 1 / 60  # hours
_STAGES = 4  # of the bill that one sentence follows


class Delays:
    """Times are hours on the plant's clock."""

    def __init__(self, what_if: WhatIf, causes: Causes, pegging: Pegging) -> None:
        self._what_if, self._causes, self._pegging = what_if, causes, pegging
        self._plant, self._schedule = plant, schedule = what_if.plant, what_if.outcome.schedule
        self._ends = [plant.clock(each.end) for each in plant.periods]
        self._machines = {machine.name: machine for machine in plant.machines}
        self._rows = defaultdict[tuple[str, int], list[ScheduleRow]](list)  # by machine and period
        for row in schedule:
            self._rows[row.machine, row.period].append(row)

    def explain(self, shortages: Iterable[ShortageRow]) -> tuple[OrderRow, ...]:
        """All orders, in due order."""
        plant, short = self._plant, {(row.product, row.period - 1): row for row in shortages}
        books = (product.book for product in plant.products if product.book)
        orders = sorted((each for book in books for each in book.orders), key=lambda k: k.due)
        rows = serve_orders(plant, self._schedule, self._what_if.outcome.inventory)

        def reason(row: OrderRow, due: float) -> str:
            period = min(bisect_left(self._ends, due - _MINUTE), len(self._ends) - 1)
            ready = math.inf if row.ready_at is None else plant.clock(row.ready_at)
            if ready > self._ends[period] and (shortage := short.get((row.product, period))):
                return shortage.reason.partition(": ")[2]
            if row.ready_at is None:
                return f"the plan neither makes nor buys {wording.in_units(row.short_quantity)}."
            if due <= 0:
                return f"it was overdue when the plan began, on {wording.day(plant.horizon.start)}."
            return ", and ".join(self._within(period, row, due, ready)) + "."

        return tuple(
            replace(row, reason=reason(row, plant.clock(order.deadline))) if row.is_late else row
            for row, order in zip(rows, orders, strict=True)
        )

    def _within(self, period: int, order: OrderRow, due: float, ready: float) -> Iterator[str]:
        """For an order that is ready in the period in which it is due."""
        plant, product, units = self._plant, self._plant.items[order.product], order.quantity
        supplies = self._pegging.supplies.get((order.product, period), [])
        coming = [k for k in supplies if k.since - _MINUTE <= ready <= k.until + _MINUTE]
        if any(not each.lot for each in coming):
            yield f"it waits for a receipt on {self._day(ready)}"
        elif coming and (lot := min(coming, key=lambda each: each.since).lot):
            yield from self._on_the_machine(lot, due, ready)
            units = sum(each.by(ready) - each.by(due) for each in supplies) or units
        elif product.buys_in(period) and abs(plant.first_purchase(product) - ready) < _MINUTE:
            yield f"its purchase cannot arrive before {self._moment(ready)}"
        else:
            yield f"its last units come in only on {self._moment(ready)}"
        if period < plant.frozen:
            yield "the plan is frozen then"
        elif period and self._what_if.machines[order.product]:
            yield self._why_not_earlier(order, period, units)

    def _on_the_machine(self, lot: ScheduleRow, due: float, ready: float) -> Iterator[str]:
        plant, name, hours = self._plant, lot.machine, self._plant.timelines[lot.machine]
        opens, rows = hours.passed[lot.period - 1], self._rows[name, lot.period]
        until = hours.hour(ready) - opens
        there, own = hours.hour(due) - opens, _hours(_of_its_product(lot, rows), until)
        start = plant.periods[lot.period - 1].start
        when = wording.during(start, plant.moment(plant.end_of(plant.moment(due - _MINUTE).date())))
        if (moment := plant.moment(due)).time() != moment.time().min:
            when += f" before {moment:%H:%M}"
        if there <= 0:
            yield f"{name} has no working hours {when}"
        elif own > there + _MINUTE:
            needs = f"{lot.product} needs {wording.units(own)} up to this order"
            yield f"{name} has {wording.units(there)} working hours {when}, but {needs}"
        if wait := self._wait(lot, _STAGES):
            yield wait
        elif there > 0 and own <= there + _MINUTE:
            yield self._other_work(lot)

    def _wait(self, lot: ScheduleRow, stages: int) -> str | None:
        """The last wait of the lot's run, by the trace."""
        rows = self._rows[lot.machine, lot.period]
        for row in reversed([row for row in rows if row.position <= lot.position]):
            if row.product not in (None, lot.product):
                break
            if row.waited_for and (cause := self._trace(row)):
                return self._waited_for(cause, row, stages)
        return None

    def _trace(self, row: ScheduleRow) -> Cause | None:
        """Rows count work under way among their positions, and a plan does not hold it."""
        begun = len(self._machines[row.machine].under_way) * (row.period == 1)
        work = self._what_if.plan.work[row.machine][row.period - 1]
        return work[row.position - begun - 1].waited_for if row.position > begun else None

    def _waited_for(self, cause: Cause, row: ScheduleRow, stages: int) -> str:
        name, until = cause.name or "", wording.clock(row.start_at)
        if cause.kind == "part":
            return self._part(name, row, stages)
        if cause.kind in ("tool", "service") and (
            away := self._causes.tools.away(name, row.machine, row.start_at)
        ):
            return f"its tool {name} is {away}"
        if cause.kind == "appointment" and row.product:
            return f"its lot is pinned to start on {until} or later"
        stop = f" to stop for {row.component}" if row.component else ""
        return f"{row.machine} waits for {cause} until {until}{stop}"

    def _part(self, name: str, lot: ScheduleRow, stages: int) -> str:
        """Where the last of it comes from and, if that is a lot, why that is no sooner."""
        taken = (each for each, _ in reversed(self._pegging.parts.get(origin_of(lot), [])))
        origin = next((each for each in taken if each.item == name), None)
        until = wording.clock(lot.start_at)
        if origin and (maker := self._pegging.lots.get(origin)):
            end = wording.clock(min(maker.end_at, lot.start_at, key=self._plant.clock))
            words = f"{maker.machine} makes its part {name} until {end}"
            if stages and (wait := self._wait(maker, stages - 1)):
                return f"{words}, and for {name} {wait}"
            before = self._rows[maker.machine, maker.period][: maker.position]
            is_behind = any(row.product != maker.product for row in before)
            return f"{words}, as {self._other_work(maker)}" if is_behind else words
        kind = origin.kind if origin else "delivery"
        return f"its lot waits for a {kind} of its part {name} until {until}"

    def _other_work(self, lot: ScheduleRow) -> str:
        before = [row for row in self._rows[lot.machine, lot.period] if row.position < lot.position]
        others = [row for row in before if row.product not in (None, lot.product)]
        jobs = [row for row in before if row.component]
        spent = {
            f"makes {listing(dict.fromkeys(row.product for row in others), 3)}": _hours(others),
            f"stops for {listing(dict.fromkeys(row.component for row in jobs), 3)}": _hours(jobs),
            "ends earlier work": self._what_if.hours.carried[lot.machine, lot.period - 1],
        }
        own = _hours(_of_its_product(lot, before))
        spent["stands idle"] = lot.start_hour - own - sum(spent.values())
        uses = [f"{what} ({wording.units(h)} h)" for what, h in spent.items() if h > _MINUTE]
        first = f"first {' and '.join(uses)}, so it " if uses else ""
        return f"{lot.machine} {first}starts the lot on {wording.clock(lot.start_at)}"

    def _why_not_earlier(self, order: OrderRow, period: int, units: float) -> str:
        units = math.ceil(round(units, 2)) if units > 10 else units
        answer = self._what_if.more(self._plant.items[order.product], units, period - 1, units)
        before = f"before {wording.day(self._plant.periods[period].start)}"
        if (best := answer.best) is None:
            return f"no more can be made {before}: {', and '.join(self._causes.of(answer))}"
        if best.pays:
            return f"the search found no cheaper plan that makes it {before}"
        return (
            f"being late costs {amount(best.saving)} against {amount(best.cost)} for making "
            f"{wording.in_units(best.units)} {before}"
        )

    def _moment(self, clock: float) -> str:
        return wording.clock(self._plant.moment(clock))

    def _day(self, clock: float) -> str:
        """Midnight is the end of the day before."""
        return wording.day(self._plant.moment(clock) - timedelta(seconds=1))


def _of_its_product(lot: ScheduleRow, rows: Sequence[ScheduleRow]) -> list[ScheduleRow]:
    return [row for row in rows if row.product == lot.product]


def _hours(rows: Iterable[ScheduleRow], until: float = math.inf) -> float:
    """That these rows take before a working hour. The jobs of one stop count once."""
    spans = {row.position: (row.start_hour, row.end_hour) for row in rows}.values()
    return sum(max(min(end, until) - start, 0.0) for start, end in spans)
