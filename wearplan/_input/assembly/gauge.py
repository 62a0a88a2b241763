"""What a condition and an age have in common: a last known value, and the events since."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple, TypeVar

from wearplan._domain.names import amount, counted
from wearplan._domain.plant import Routing
from wearplan._input.assembly.context import INSTANT, WEEK, Assembly
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.memo import CounterMemo, GaugeMemo
from wearplan._input.settings import ComponentSettings, ToolSettings
from wearplan._input.wear.uses import name_of

_Memo = TypeVar("_Memo")


class StatedPart:
    """A component or a tool as its plant states it. `routings` are by machine and product."""

    def __init__(
        self,
        assembly: Assembly,
        history: History,
        machine: str,
        given: ComponentSettings,
        routings: Mapping[tuple[str, str], Routing],
    ) -> None:
        self.assembly, self.history, self.given, self.routings = assembly, history, given, routings
        self.key, self.name = (machine, given.name), name_of((machine, given.name))
        self.is_in_production_log = machine in history.logged_machines
        self.table, self.row_number, self.cycles_done = "plant", None, None
        self.restated_at: float | None = None  # when a cycle last found its counter changed
        if isinstance(given, ToolSettings):
            self.is_in_production_log = bool(history.logged_machines)
            self.table, self.row_number = "tools", given.row_number
            self.cycles_done = given.cycles_done
            stated = given.cycles_done, given.condition
            if (before := history.latest.counters.get(given.name)) and given.states_condition:
                self.restated_at = before.changed_at if before.stated == stated else assembly.as_of
            assembly.memo.counters[given.name] = CounterMemo(
                stated=stated, changed_at=self.restated_at
            )
        self.stated_at = self.restated_at or assembly.as_of

    def recall(self, memos: Mapping[str, Mapping[str, _Memo]], default: _Memo) -> _Memo:
        """Its own, from memos by machine and part."""
        return memos.get(self.key[0], {}).get(self.key[1], default)

    def note(self, memos: dict[str, dict[str, _Memo]], memo: _Memo) -> None:
        """Adds its own to those."""
        memos.setdefault(self.key[0], {})[self.key[1]] = memo

    def is_logged_since(self, moment: float) -> bool:
        """Whether the production log tells what was made with it since, if only nothing."""
        if self.history.is_complete and self.assembly.file("production"):
            return True
        # A silence of over a week is a hole in the records, not a machine at rest.
        is_current = self.history.production_logged > min(moment, self.assembly.as_of - WEEK)
        return is_current and self.is_in_production_log


class KnownValue(NamedTuple):
    """A known value, from which the later events count."""

    name: str
    table: str  # none, where the previous plan hands it over
    value: float
    at: float


class Gauge(ABC):
    """A figure that lots move and jobs reset."""

    what: str
    longest_silence: float  # from a job to the production log's first row
    is_moved_by_lots = True

    def __init__(
        self, part: StatedPart, before: GaugeMemo, measured: KnownValue | None, stated: KnownValue
    ) -> None:
        self._part, self._assembly, self._history = part, part.assembly, part.history
        self._before, self.memo = before, GaugeMemo()
        self.origin = self._origin(measured, stated)
        self.value, self.events = self.origin.value, list[Event]()

    @abstractmethod
    def after(self, value: float, event: Event) -> float:
        """The value after a lot, its reversal or a job."""

    def apply(self, event: Event) -> None:
        """Moves on by an event, unless the origin holds it already."""
        history = self._history
        if event.kind == "reversal":
            is_news = not self.origin.table and event.at > (self._before.lots_since or math.inf)
        elif self.origin.table:
            is_news = event.at > self.origin.at
        else:  # A lot stamped at the previous plan's very start came before it, and a job after it.
            is_first = event.kind == "lot" and not event.is_untimed
            known_until = max(history.seen_at - INSTANT, history.start - INSTANT * (not is_first))
            is_news = event.at > known_until or not event.is_logged
        if is_news:
            self.value = self.after(self.value, event)
            self.events.append(event)

    def _origin(self, measured: KnownValue | None, stated: KnownValue) -> KnownValue:
        part, history, before, memo = self._part, self._history, self._before, self.memo
        name, restated_at = f"the opening {self.what} of {history.name}", part.restated_at or 0.0
        handed = (
            None if before.opening is None else KnownValue(name, "", before.opening, history.start)
        )
        is_job = measured is not None and measured.table == "maintenance"
        if measured is None or (is_job and measured.at < restated_at):
            return stated if restated_at > history.seen_at else handed or stated
        at = memo.measured_at = measured.at
        is_old = before.measured_at == at
        # Where older plans filled in since, only the previous opening knows the rest.
        is_behind = self.is_moved_by_lots and history.production_logged <= history.start
        is_behind |= history.maintenance_logged < (before.assumed_job_at or -math.inf)
        memo.is_set_aside = is_old and before.is_set_aside and history.first_logged > at
        if handed and is_old and (is_behind or memo.is_set_aside):
            return handed
        is_logged = part.is_logged_since(at)
        is_told = is_logged and history.first_logged < at + self.longest_silence
        if is_told or at > history.start - WEEK or not (is_job and self.is_moved_by_lots):
            return measured
        if handed and is_old:
            return handed
        is_stated = part.given.states_condition and (self.what == "age" or not is_logged)
        origin = handed or (stated if is_stated else measured)
        memo.is_set_aside = origin is not measured
        until = f" and before {self._assembly.day(history.first_logged)}" if is_logged else ""
        self._warn(
            f"is taken from {origin.name}, {'though' if origin is measured else 'because'} nothing "
            f"tells what was made after {measured.name}{until}: log that production"
            + ", or add a reading"
            * (self.what == "condition")
        )
        return origin

    def _rolled(self, events: Iterable[Event]) -> float:
        return reduce(self.after, events, self.origin.value)

    def _conclude(self, opening: str) -> None:
        """Tells the sum behind the opening value, and notes what the next cycle must know."""
        origin, events, assembly = self.origin, self.events, self._assembly
        story = f"{amount(origin.value)} from {origin.name}{_summary(events)}"
        assembly.note("info", f"{self._subject} is {opening}: {story}", origin.table)
        jobs = [each for each in events if each.kind == "maintenance"]
        inherited = GaugeMemo() if origin.table else self._before
        assumed = (each.at for each in jobs if not each.is_logged)
        self.memo.assumed_job_at = max(assumed, default=inherited.assumed_job_at)
        self.memo.lots_since = jobs[-1].at if jobs else inherited.lots_since or origin.at
        self.memo.opening = self._rolled(each for each in events if not each.is_unposted)
        for each in reversed(events):
            is_job = each.kind == "maintenance"
            if (
                not each.is_logged
                and each.at <= assembly.as_of
                and (is_job or self.is_moved_by_lots)
            ):
                log = "maintenance" if is_job else "production"
                self._history.filled_in[log].append(f"the {self.what} of {self._part.name}")
            if is_job and not (self._part.given.step and each.quantity):
                break

    @property
    def _subject(self) -> str:
        return f"opening {self.what} of {self._part.name}"

    def _warn(self, what: str, table: str = "maintenance") -> None:
        row_number = self._part.row_number if table == "tools" else None
        self._assembly.note("warning", f"{self._subject} {what}", table, row_number)


def _summary(events: list[Event]) -> str:
    parts = []
    for is_logged, word in ((True, "logged"), (False, "planned")):
        own = [event for event in events if event.is_logged == is_logged]
        if units := sum(event.quantity or 0.0 for event in own if event.kind != "maintenance"):
            parts.append(f"{amount(units)} {word} units")
        if jobs := sum(event.kind == "maintenance" for event in own):
            parts.append(counted(jobs, f"{word} maintenance job"))
    return f", rolled forward by {' and '.join(parts)}" if parts else ""
