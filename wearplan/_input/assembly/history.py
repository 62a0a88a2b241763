"""What happened before period 1: the logs up to their ends, and the previous plan beyond them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise, takewhile
from typing import NamedTuple

from wearplan._domain.names import amount, listing
from wearplan._domain.outcome import InventoryRow, PreviousPlan
from wearplan._domain.plant import Routing
from wearplan._input.assembly import spans
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.context import INSTANT, SECOND, Assembly
from wearplan._input.assembly.memo import Memo
from wearplan._input.assembly.previous_plan import PlannedRow, Routings, planned_rows

Place = tuple[str, str | None]  # "machine", "tool" or "product", and its name


class Movement(NamedTuple):
    """Units that a date moves into or out of stock. Its times are on the plant's clocks."""

    kind: str
    due: datetime
    units: float
    is_untimed: bool = False  # it happened at some time of that day
    open_until: datetime | None = None  # when cycles stop planning for it, if not when it is due


@dataclass(frozen=True, eq=False, slots=True)
class Event:
    """Something that happened at one moment."""

    at: float
    kind: str  # setup, lot, maintenance, reversal, reading, count, period end, or a stock movement
    item: str  # the product, component or tool
    quantity: float | None = None  # units, steps or points; None: a full maintenance
    machine: str = ""
    tool: str | None = None
    is_logged: bool = False
    is_untimed: bool = False  # logged with a date alone, and placed at its midnight
    is_unposted: bool = False  # part of a running lot, which the log will show when it is over
    began: float = 0.0  # of planned work

    @property
    def order(self) -> tuple[float, int]:
        """At one moment a logged lot comes first, and a count or a logged job last."""
        ranks = {"lot": -1, "maintenance": 2} if self.is_logged else {"period end": 1, "count": 2}
        return self.at, ranks.get(self.kind, 0)


class History:
    """How far the logs reach, what the previous plan had, and the events that follow from both.

    `memo` is the previous plan's. `latest` is that of the newest live cycle before as_of, which may
    have planned this same horizon. Whoever knows a value at some moment adds that to `moments`
    before `gather`: the logs are read from the first, and planned lots are cut at each.
    """

    def __init__(
        self, assembly: Assembly, previous: PreviousPlan | None, latest: str, routings: Routings
    ) -> None:
        self._assembly, self.routings, self.previous = assembly, routings, previous
        self.bill, self.downtime = Bill(assembly), assembly.grouped("downtime", lambda *span: span)
        self.downtime |= {name: spans.merge(own) for name, own in self.downtime.items()}
        self.uses: dict[Place, dict[tuple[str, str], Routing]] = defaultdict(dict)
        for machine, own in routings.items():
            for product, routing in own.items():
                for place in ("machine", machine), ("tool", routing.tool):
                    self.uses[place][machine, product] = routing
        self.memo = Memo.model_validate_json((previous and previous.memo) or "{}")
        self.latest = Memo.model_validate_json(latest) if latest else self.memo
        self.name = f"the previous plan (cycle {previous.cycle_id})" if previous else ""
        self.start = previous.periods[0].start.timestamp() if previous else math.inf
        self.seen_at = self.memo.as_of or -math.inf  # when that plan's cycle read the files
        self.ends = [each.end.timestamp() for each in previous.periods] if previous else []
        opened = (row for row in (previous.conditions if previous else ()) if row.period == 1)
        self.opening_conditions = {(row.machine, row.component): row.opening for row in opened}

        logs = assembly.rows("log_ends")
        made = {machine: first for log, machine, first, _ in logs if log == "production"}
        self.logged_machines, self.first_logged = set(made), min(made.values(), default=math.inf)
        self.is_complete = assembly.settings.input.logs == "complete"
        reach = assembly.as_of - INSTANT if self.is_complete else -math.inf
        self.production_logged, self.maintenance_logged = (
            max([reach, *(last for log, _, _, last in logs if log == wanted)])
            for wanted in ("production", "maintenance")
        )
        self._last_logged = {(name, job): at for name, job, at in assembly.rows("last_rows")}

        self.rows: dict[str, list[PlannedRow]] = defaultdict(list)  # by machine, in order
        self.inventory: dict[str, list[InventoryRow]] = defaultdict(list)  # by product
        if previous:
            rows = planned_rows(previous, self.memo, self.downtime, routings, self._last_logged)
            for each in rows:
                self.rows[each.row.machine].append(each)
            for row in previous.inventory:
                self.inventory[row.product].append(row)
        self.lots = [each for rows in self.rows.values() for each in rows if each.row.kind == "lot"]

        self.moments: dict[Place, list[float]] = defaultdict(list)
        self.events: dict[Place, list[Event]] = defaultdict(list)  # in order
        self.last_uses: dict[str | None, dict[str, Event]] = defaultdict(dict)  # by tool and place
        self.movements: dict[str, list[Movement]] = defaultdict(list)  # by product
        self.filled_in: dict[str, list[str]] = defaultdict(list)  # the opening values, by log

    def gather(self) -> None:
        """Lists the `events` of each machine and tool, and what planned lots did to each stock."""
        for event in sorted(self._work(), key=lambda event: event.order):
            self.events["machine", event.machine].append(event)
            self.events["tool", event.tool].append(event)
            if event.kind != "reversal":
                self.last_uses[event.tool][event.machine] = event
            if event.kind == "lot" and not event.is_logged:  # The log's lots move stock in sums.
                for each in self._movements_of(event):
                    self.events["product", each.item].append(each)

    def work_on(self, machine: str) -> list[Event]:
        """Its setups, lots and jobs."""
        return [each for each in self.events["machine", machine] if each.kind != "reversal"]

    def places_since(self, tool: str | None, event: Event) -> set[str]:
        """Those in which a tool was, or may have been, from an event on."""
        uses = self.last_uses[tool].items() if tool else ()
        return {place for place, use in uses if use.at >= event.at or self.is_unordered(use, event)}

    def last_logged(self, machine: str, component: str | None = None) -> float:
        """When the component last had a job or, without one, the machine a lot."""
        return float(self._last_logged.get((machine, component), -math.inf))

    def has_worked_since(self, machine: str, moment: float) -> bool:
        """Before period 1, by the logs or beyond them by the previous plan."""
        logged = [at for (name, _), at in self._last_logged.items() if name == machine]
        working = (each for each in self.rows[machine] if not each.row.rest_hours)
        begun = (each.end for each in working if each.start < self._assembly.start)
        return any(
            at > moment for at in (*logged, *(t for t in begun if t > self.production_logged))
        )

    def is_unordered(self, one: Event, other: Event) -> bool:
        """Whether the logs leave open which of two events came first."""
        is_vague = one.is_logged and other.is_logged and (one.is_untimed or other.is_untimed)
        return is_vague and self._assembly.day(one.at) == self._assembly.day(other.at)

    def hours_off_plan(self, machine: str, events: Sequence[Event]) -> float:
        """The work by which a machine's lots differ from the previous plan's up to period 1."""
        units: dict[str | None, float] = defaultdict(float)
        for _, product, quantity in self.memo.unposted.get(machine, ()):
            units[product] += quantity
        for each in self.rows[machine]:
            units[each.row.product] += each.units_by(self._assembly.start)
        for event in events:
            if event.kind == "lot" and (event.at > self.start or not event.is_logged):
                units[event.item] -= event.quantity or 0.0
        routings = self.routings.get(machine, {}).items()
        return sum(abs(units[name]) * each.time_per_unit for name, each in routings)

    def warn_of_gaps(self) -> None:
        """Says where the logs fall short, once the opening values are known."""
        assembly = self._assembly
        known_until = max(*self.ends, self.production_logged) if self.ends else assembly.start
        if assembly.day(known_until) < assembly.day(assembly.start) - timedelta(days=1):
            message = (
                f"neither the production log nor {self.name} covers the time from "
                f"{assembly.shown(known_until)} to period 1, so nothing is taken as made in it: "
                "bring the log up to date, or add a count and a reading"
            )
            assembly.note("warning", message, "production")
        over = {k.row.kind for rows in self.rows.values() for k in rows if k.end <= assembly.as_of}
        for log, kind, end in (
            ("production", "lot", self.production_logged),
            ("maintenance", "maintenance", self.maintenance_logged),
        ):
            if assembly.file(log) and self.filled_in[log] and not self.is_complete:
                reach = f"ends on {assembly.shown(end)}" if end > -math.inf else "has no row"
                message = (
                    f"the log {reach}, so the work that {self.name} had after that is taken as "
                    f"done, in {listing(dict.fromkeys(self.filled_in[log]))}: bring the log up to "
                    'date, or set logs = "complete" under [input] if nothing more was done'
                )
                assembly.note("warning", message, log)
            elif self.is_complete and not assembly.file(log) and kind in over:
                message = (
                    f'logs = "complete", and there is no {log} log, so the {log} in {self.name} is '
                    "taken as not done: add the log, or remove the key"
                )
                assembly.note("warning", message, "plant")

    def _work(self) -> Iterator[Event]:
        """The setups, lots and jobs: as logged, and as planned where the logs end."""
        for name, product, is_erased in self.previous.opening_setups if self.previous else ():
            opening = Event(self.start - INSTANT, "setup", product, machine=name)
            yield replace(opening, tool=self._tool(name, product))
            if is_erased:
                yield replace(opening, kind="maintenance", item="")
        logged: dict[str, list[Event]] = defaultdict(list)
        for event in self._logged():
            logged[event.machine].append(event)
            yield event
        assembly = self._assembly
        ending = {machine for (machine,) in assembly.rows("logged_at_as_of")}
        for machine, rows in self.rows.items():
            begun = [each for each in rows if each.start <= assembly.start]
            run = _last_run(begun, assembly.as_of, machine in ending) if self.is_complete else []
            planned: list[Event] = []
            for each in begun:
                since = assembly.as_of if each in run else self.production_logged
                planned += self._planned(each, since)
            yield from planned
            if self.is_complete:
                last_logged = self.last_logged(machine)
                events = (k for each in run for k in self._planned(each, last_logged))
                unposted = [event for event in events if event.at <= assembly.as_of]
                yield from self._believed(machine, run, unposted, [*logged[machine], *planned])

    def _movements_of(self, lot: Event) -> Iterator[Event]:
        """What a planned lot makes, yields and uses."""
        units = lot.quantity or 0.0
        yield Event(lot.at, "planned", lot.item, units)
        for name, share in self.bill.byproducts[lot.item].items():
            yield Event(lot.at, "planned yield", name, share * units)
        for need in self.bill.parts_on(lot.item, self._assembly.day(lot.began or lot.at)):
            yield Event(lot.at, "planned use", need.part, need.quantity * units)

    def _tool(self, machine: str, product: str) -> str | None:
        routing = self.routings.get(machine, {}).get(product)
        return routing.tool if routing else None

    def _logged(self) -> Iterator[Event]:
        since = {place: min(own) for place, own in self.moments.items() if own}
        for machine, routings in self.routings.items() if self.previous else ():
            last = self._last_logged.get((machine, None), math.inf)  # It tells the setup.
            for place in {("machine", machine), *(("tool", k.tool) for k in routings.values())}:
                since[place] = min(since.get(place, math.inf), self.start, last)
        days = [(*place, self._assembly.midnight(at)) for place, at in since.items()]
        self._assembly.provide("work_since", days, kind=str, name=str, moment=float)
        return (Event(*row) for row in self._assembly.rows("logged_work", seen_at=self.seen_at))

    def _planned(self, each: PlannedRow, since: float) -> Iterator[Event]:
        """A row as far as it comes after the log, which for lots and setups ends at `since`."""
        row, now = each.row, self._assembly.start
        event = Event(each.end, row.kind, row.product or row.component or "", row.quantity)
        event = replace(event, machine=row.machine, tool=row.tool, began=each.start)
        if row.kind != "lot":
            since = self.maintenance_logged if row.kind == "maintenance" else since
            if since < each.end <= now and not (each.is_logged or each.is_interrupted()):
                yield event
        else:
            parts = (need.part for need in self.bill.parts[event.item])
            stocks = event.item, *parts, *self.bill.byproducts[event.item]
            places = ("machine", row.machine), ("tool", row.tool), *(("product", k) for k in stocks)
            cuts = {at for place in places for at in self.moments[place]}
            first, last = max(since, each.start - 1), min(each.end, now)
            inner = sorted(at for at in {*cuts, self._assembly.as_of} if first < at < last)
            for begin, end in pairwise([first, *inner, last]):
                if (units := each.made(begin, end)) > 0:
                    yield replace(event, at=end, quantity=units)

    def _believed(
        self, machine: str, run: list[PlannedRow], events: list[Event], known: list[Event]
    ) -> list[Event]:
        """With what earlier cycles took the run to have made; none if the log belies them."""
        assembly, lots = self._assembly, [each for each in run if each.row.kind == "lot"]
        over = (k for k in self.rows[machine] if k.row.kind == "lot" and k.end <= assembly.as_of)
        is_due = any(k not in lots for k in over) or (not lots and assembly.as_of >= self.ends[0])
        if self.last_logged(machine) < self.seen_at and not is_due:
            for at, product, units in self.memo.unposted.get(machine, ()):
                tool = self._tool(machine, product)
                events.append(Event(at, "lot", product, units, machine, tool))
        hours = sum(each.last_hour - each.first_hour for each in run)
        if self.hours_off_plan(machine, [*known, *events]) > hours / 2 + 1e-3:
            return []
        if made := [(k.at, k.item, k.quantity or 0.0) for k in events if k.kind == "lot"]:
            total = amount(sum(units for _, _, units in made))
            news = f"{total} units of {made[0][1]} on {machine} are not logged yet"
            reason = f"by {self.name}, their lot is running"
            assembly.note("info", f"{news}, and count as made: {reason}", "production")
        # A lot that is over by period 1 is handed on like any other planned work.
        if not made or assembly.start > assembly.as_of or (lots and lots[-1].end <= assembly.start):
            return events
        assembly.memo.unposted[machine] = made
        return [replace(each, is_unposted=True) for each in events]


def _last_run(rows: Sequence[PlannedRow], as_of: float, ends_now: bool) -> list[PlannedRow]:
    """What even a complete log cannot show yet: the run going on at as_of, and the setup before it.

    A run is the lots of one product in one period. `ends_now` counts one that ends at as_of.
    """
    begun = [each for each in rows if each.start < as_of or each.end <= as_of or each.is_resumed]
    run = []
    if begun and begun[-1].row.kind == "lot" and begun[-1].end > as_of - SECOND * ends_now:
        last = "lot", begun[-1].row.product, begun[-1].row.period
        while begun and (begun[-1].row.kind, begun[-1].row.product, begun[-1].row.period) == last:
            run.append(begun.pop())
    before = takewhile(lambda each: each.row.kind != "lot", reversed(begun))
    run += (each for each in before if each.row.kind == "setup")
    return run[::-1]
