"""Firm lots and booked stops, in a period or pinned between two moments."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import combinations
from typing import NamedTuple

from wearplan._domain.calendar import Timeline
from wearplan._domain.findings import Finding, Severity
from wearplan._domain.names import amount, counted
from wearplan._domain.plant import Commitment, Machine, Pin, Plant
from wearplan._input.assembly.context import HOUR, Assembly, next_start, start_of
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.memo import CommitmentMemo
from wearplan._input.assembly.spans import Span, merge
from wearplan._simulation.state import going_on

_LEFT_OUT = {
    "past": "dated before as_of",
    "gap": 'dated before period 1: set start = "now" to plan from as_of',
    "later": "dated after the horizon",
    "open": "pinned to a time that reaches past the horizon, where there may be room for it",
}


class _Item(NamedTuple):
    machine: str
    product: str | None
    component: str | None


@dataclass
class _Window:
    """The rows that promise one item for the same time."""

    opens: float
    closes: float
    is_pinned: bool
    stated: float = 0.0  # by all of them, those before as_of too
    left: float = 0.0
    row_number: int | None = None  # the first that this cycle plans for

    @property
    def pin(self) -> tuple[float | None, float | None] | None:
        opens, closes = (at if math.isfinite(at) else None for at in (self.opens, self.closes))
        return (opens, closes) if self.is_pinned else None


class Commitments:
    """The rows of the table. Planned lots are cut where work starts or ends to count for one."""

    def __init__(
        self, assembly: Assembly, history: History, machines: Mapping[str, Machine]
    ) -> None:
        self._assembly, self._history, self._machines = assembly, history, machines
        self._known = {(each.key, each.pin): each for each in history.memo.commitments}
        rows = self._read_rows().items()
        self._windows = {item: own for item, own in rows if any(each.row_number for each in own)}
        for item, windows in self._windows.items():
            edges = (at for each in windows for at in (each.opens, each.closes))
            history.moments["machine", item.machine] += filter(math.isfinite, edges)

    def at_opening(self) -> tuple[Commitment, ...]:
        """Less what each machine has done before period 1, once the history is gathered."""
        found: list[Commitment] = []
        for item, windows in self._windows.items():
            self._take_off(item, windows)
            found += self._with_inner_windows(item, [k for k in windows if k.left])
        return tuple(sorted(found, key=lambda each: (each.file, each.row_number)))

    def _read_rows(self) -> dict[_Item, list[_Window]]:
        assembly, grain = self._assembly, self._assembly.grain
        found: dict[_Item, dict[tuple[Span, bool], _Window]] = defaultdict(dict)
        left_out: dict[str, list[int]] = defaultdict(list)
        for number, *names, quantity, day, not_before, by in assembly.rows("commitments"):
            item = _Item(*names)
            if quantity is None:
                routing = self._machines[item.machine].routings.get(item.product or "")
                quantity = routing.smallest_lot(1.0) if routing else 1.0
            opens, closes = -math.inf, math.inf
            if first := day and start_of(day, grain):
                opens, closes = map(assembly.start_of_day, (first, next_start(first, grain)))
            if (not_before or -math.inf) >= closes or (by or math.inf) <= opens:
                message = (
                    f"not_before and by leave no time in the row's period, {assembly.shown(opens)} "
                    f"to {assembly.shown(closes)}: correct them, or remove its date or period"
                )
                assembly.note("error", message, "commitments", number)
                continue
            opens, closes = max(opens, not_before or opens), min(closes, by or closes)
            stretch, is_pinned = _stretch(assembly, opens, closes), (not_before, by) != (None, None)
            if stretch == "open" and closes == math.inf:
                stretch = "horizon" if self._has_room(item, quantity, opens) else stretch
            new = _Window(opens, closes, is_pinned)
            window = found[item].setdefault(((opens, closes), is_pinned), new)
            window.stated += quantity
            if stretch == "horizon":
                window.left, window.row_number = window.left + quantity, window.row_number or number
            else:
                left_out[stretch].append(number)
        for stretch, rows in left_out.items():
            message = f"{counted(len(rows), 'row')} left out: {_LEFT_OUT[stretch]}"
            severity: Severity = "warning" if stretch == "gap" else "info"
            assembly.note(severity, message, "commitments", rows[0])
        return {item: list(windows.values()) for item, windows in found.items()}

    def _has_room(self, item: _Item, quantity: float, opens: float) -> bool:
        """Whether a pin without an end fits into the horizon. One that has opened must."""
        assembly, machine = self._assembly, self._machines[item.machine]
        setup = 0.0
        if routing := machine.routings.get(item.product or ""):
            setup, quantity = routing.setup.time, routing.smallest_lot(quantity)
        hours = setup + _least_hours(machine, item.product, item.component, quantity)
        timeline = Timeline(assembly.periods, machine.calendar)
        left = timeline.hours - timeline.hour((opens - assembly.start) / HOUR)
        return opens <= assembly.start or hours <= left + 1e-6

    def _done(self, item: _Item) -> dict[Event, float]:
        """The units or steps of an item in each of its machine's events."""
        wanted = ("lot", item.product) if item.product else ("maintenance", item.component)
        parts = (k for k in self._machines[item.machine].components if k.name == item.component)
        whole = max((math.ceil(each.span / each.step) for each in parts if each.step), default=1)
        work = self._history.work_on(item.machine)
        return {each: each.quantity or whole for each in work if (each.kind, each.item) == wanted}

    def _take_off(self, item: _Item, windows: Sequence[_Window]) -> None:
        """Work counts from a pin's not_before on, and otherwise for what the previous plan knew.

        Each unit counts once, for the window that closes first.
        """
        assembly, done = self._assembly, self._done(item)
        for window in sorted(windows, key=lambda each: (each.closes, -each.opens)):
            key = (item.machine, 0.0 if window.pin else window.closes, item.product, item.component)
            pin, stated = window.pin, window.stated
            memo = CommitmentMemo(key=key, pin=pin, since=window.opens, stated=stated, owed=stated)
            before, unposted = self._known.get((key, pin), memo if pin else None), 0.0
            if before and -math.inf < before.since <= assembly.start:
                owed = before.owed
                for event, units in done.items():
                    since = window.opens if event.is_unposted else before.since
                    # Planned work counts for the period in which it starts.
                    is_earlier = not window.is_pinned and 0 < event.began < window.opens
                    if since < event.at + event.is_untimed <= window.closes and not is_earlier:
                        taken = min(units, owed)
                        owed, done[event] = owed - taken, units - taken
                        unposted += taken * event.is_unposted  # The next cycle counts it again.
                left = round(owed + max(stated - before.stated, 0.0), 6)
                if left < window.left - 1e-6:
                    what = f"the commitment for {item.product or item.component} on {item.machine}"
                    progress = f"{amount(window.left - left)} is done before period 1"
                    message = f"of {what}, {progress} and {amount(left)} is left"
                    assembly.note("info", message, "commitments", window.row_number)
                    window.left = left
            if window.row_number:
                memo.since, memo.owed = max(window.opens, assembly.start), window.left + unposted
                assembly.memo.commitments.append(memo)

    def _with_inner_windows(self, item: _Item, windows: Sequence[_Window]) -> Iterator[Commitment]:
        """Each commitment is tested on its own, so a window also asks for those inside it.

        Windows that overlap get one around them, or a lot in the overlap would count for both.
        """
        assembly, start, end = self._assembly, self._assembly.start, self._assembly.end
        cut = [replace(w, opens=max(w.opens, start), closes=min(w.closes, end)) for w in windows]
        asked: dict[Span, _Window] = {}
        for each in sorted(cut, key=lambda each: each.is_pinned):
            asked.setdefault((each.opens, each.closes), each)
        for (opens, middle), (inner, closes) in combinations(sorted(asked), 2):
            if opens < inner < middle < closes:
                asked.setdefault((opens, closes), replace(asked[inner, closes], is_pinned=True))
        for chain in merge(asked, touching=False):
            first = asked[max(span for span in asked if span <= chain)]
            asked.setdefault(chain, replace(first, is_pinned=True))
        for (opens, closes), window in asked.items():
            quantity = sum(k.left for k in cut if opens <= k.opens and k.closes <= closes)
            period = assembly.period_of(assembly.day(opens))
            not_before, by = (
                datetime.fromtimestamp(at, assembly.zone) if start < at < end else None
                for at in (opens, closes)
            )
            place = assembly.place("commitments", window.row_number)
            pin = Pin(not_before, by) if window.is_pinned else None
            yield Commitment(item.machine, period, quantity, *item[1:], *place, pin)


def pins_without_room(plant: Plant) -> Iterator[Finding]:
    """Those whose own work is too long for them. Only a search can tell of the others."""
    if not any(each.pin for each in plant.commitments):
        return
    plant = going_on(plant)
    machines = {machine.name: machine for machine in plant.machines}
    for each in (each for each in plant.commitments if each.pin):
        machine, (opens, closes) = machines[each.machine], plant.window(each)
        timeline = plant.timelines[machine.name]
        hours = max(timeline.hour(closes) - max(timeline.hour(opens), machine.busy), 0.0)
        needed = _least_hours(machine, each.product, each.component, each.quantity)
        if needed > hours + 1e-3:
            what = f"{amount(each.quantity)} {each.product}" if each.product else each.component
            message = (
                f"the pin for {what} cannot be met: the work takes {amount(needed)} hours, and "
                f"{machine.name} has {amount(hours)} between not_before and by. Move one of "
                "them, lower the quantity, or add hours"
            )
            yield Finding("error", message, each.file, each.row_number)


def _least_hours(
    machine: Machine, product: str | None, component: str | None, quantity: float
) -> float:
    if product:
        routing = replace(machine.routings[product], min_lot=0.0)  # Its run may go on outside.
        return routing.smallest_lot(quantity) * routing.time_per_unit
    return sum(quantity * part.time for part in machine.components if part.name == component)


def _stretch(assembly: Assembly, opens: float, closes: float) -> str:
    if closes <= max(assembly.as_of, assembly.start):
        return "past" if closes <= assembly.as_of else "gap"
    return "later" if opens >= assembly.end else "open" if closes > assembly.end else "horizon"
