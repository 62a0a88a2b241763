"""What happened before period 1: the logs up to their ends, and the previous plan beyond them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from wearplan._domain.names import amount
from wearplan._domain.outcome import PreviousPlan
from wearplan._input.assembly.bill import Bill
from wearplan._input.assembly.calendars import Calendars
from wearplan._input.assembly.context import INSTANT, SECOND, Assembly, Routings
from wearplan._input.assembly.memo import Memo
from wearplan._input.assembly.previous_plan import PlannedRow, planned_rows

# By ("machine", name), ("tool", name) or ("product", name): when something is known of it.
# The logs are read from the first of these moments, and planned lots are cut at each.
Moments = defaultdict[tuple[str, str | None], list[float]]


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
    """How far the logs reach, and what the previous plan had.

    `memo` is the previous plan's. `latest` is that of the newest live cycle before as_of, which may
    have planned this same horizon.
    """

    def __init__(
        self,
        assembly: Assembly,
        previous: PreviousPlan | None,
        latest_memo: str,
        calendars: Calendars,
        routings: Routings,
    ) -> None:
        self._assembly, self._routings, self.previous = assembly, routings, previous
        self.memo = Memo.model_validate_json((previous and previous.memo) or "{}")
        self.latest = Memo.model_validate_json(latest_memo) if latest_memo else self.memo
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
        if previous:
            for each in planned_rows(previous, self.memo, calendars, routings, self._last_logged):
                self.rows[each.row.machine].append(each)
        self.filled_in: dict[str, list[str]] = defaultdict(list)  # the opening values, by log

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

    def work(self, moments: Moments, bill: Bill) -> Iterator[Event]:
        """The setups, lots and jobs: as logged, and as planned where the logs end."""
        for name, product, is_erased in self.previous.opening_setups if self.previous else ():
            opening = Event(self.start - INSTANT, "setup", product, machine=name)
            yield replace(opening, tool=self._tool(name, product))
            if is_erased:
                yield replace(opening, kind="maintenance", item="")
        logged: dict[str, list[Event]] = defaultdict(list)
        for event in self._logged(moments):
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
                planned += self._planned(each, since, moments, bill)
            yield from planned
            if self.is_complete:
                last_logged = self.last_logged(machine)
                events = (
                    k for each in run for k in self._planned(each, last_logged, moments, bill)
                )
                unposted = [event for event in events if event.at <= assembly.as_of]
                yield from self._believed(machine, run, unposted, [*logged[machine], *planned])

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
        routings = self._routings.get(machine, {}).items()
        return sum(abs(units[name]) * each.time_per_unit for name, each in routings)

    def _tool(self, machine: str, product: str) -> str | None:
        routing = self._routings.get(machine, {}).get(product)
        return routing.tool if routing else None

    def _logged(self, moments: Moments) -> Iterator[Event]:
        assembly = self._assembly
        since = {key: min(own) for key, own in moments.items() if own and key[0] != "product"}
        for machine, routings in self._routings.items() if self.previous else ():
            last = self._last_logged.get((machine, None), math.inf)  # It tells the setup.
            for key in {("machine", machine), *(("tool", k.tool) for k in routings.values())}:
                since[key] = min(since.get(key, math.inf), self.start, last)
        rows = assembly.rows(
            "logged_work",
            kinds=[kind for kind, _ in since],
            names=[name for _, name in since],
            moments=[assembly.midnight(at) for at in since.values()],
            seen_at=self.seen_at,
        )
        return (Event(*row) for row in rows)

    def _planned(
        self, each: PlannedRow, since: float, moments: Moments, bill: Bill
    ) -> Iterator[Event]:
        """A row as far as it comes after the log, which for lots and setups ends at `since`."""
        row, now = each.row, self._assembly.start
        event = Event(each.end, row.kind, row.product or row.component or "", row.quantity)
        event = replace(event, machine=row.machine, tool=row.tool, began=each.start)
        if row.kind != "lot":
            since = self.maintenance_logged if row.kind == "maintenance" else since
            if since < each.end <= now and not (each.is_logged or each.is_interrupted()):
                yield event
        else:
            parts = (need.part for need in bill.parts[event.item])
            keys = [("product", k) for k in (event.item, *parts, *bill.byproducts[event.item])]
            cuts = {
                at
                for key in (("machine", row.machine), ("tool", row.tool), *keys)
                for at in moments[key]
            }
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
        is_due = any(each not in lots for each in over) or not (
            lots or assembly.as_of < self.ends[0]
        )
        if self.last_logged(machine) < self.seen_at and not is_due:
            for at, product, units in self.memo.unposted.get(machine, ()):
                events.append(
                    Event(at, "lot", product, units, machine, self._tool(machine, product))
                )
        hours = sum(each.last_hour - each.first_hour for each in run)
        if self.hours_off_plan(machine, [*known, *events]) > hours / 2 + 1e-3:
            return []
        if made := [(k.at, k.item, k.quantity or 0.0) for k in events if k.kind == "lot"]:
            total = amount(sum(units for _, _, units in made))
            message = (
                f"{total} units of {made[0][1]} on {machine} are not logged yet, and count as made"
            )
            assembly.note("info", f"{message}: by {self.name}, their lot is running", "production")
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
    run += (
        k for k in takewhile(lambda k: k.row.kind != "lot", begun[::-1]) if k.row.kind == "setup"
    )
    return run[::-1]
