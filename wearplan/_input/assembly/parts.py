"""The condition and the age of each component and tool: a last known value, and the work since."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from wearplan._domain.lives import Life, PartRisk, Scatter
from wearplan._domain.names import amount, counted
from wearplan._domain.wear import KnownCondition
from wearplan._input.assembly.context import DAY, INSTANT, WEEK, Assembly
from wearplan._input.assembly.history import Event, History
from wearplan._input.assembly.memo import CounterMemo, GaugeMemo
from wearplan._input.settings import ToolSettings
from wearplan._input.wear.derive import Wear, depth_of
from wearplan._input.wear.uses import Key, name_of
from wearplan._simulation.steps import wear_down

_UNDATED = (
    "{}: no job is logged that began the running life, so it is taken as new: log its last job, or "
    "give the share of its planned life that is left as `condition`"
)
_OVERDUE = "{}: the planned life is used up, so a job is due as soon as there is room for it"

_Rates = Mapping[str, tuple[float, ...]]  # by product, for each band


class Part:
    """A component or a tool. `routings` are those that wear it, by machine and product."""

    def __init__(
        self, assembly: Assembly, history: History, key: Key, rates: _Rates, wear: Wear
    ) -> None:
        self.assembly, self.history, self.key, self.name = assembly, history, key, name_of(key)
        self.given = given = assembly.parts[key]
        self.table, self.row_number, self.cycles_done = "plant", None, None
        self.place = "machine", key[0]
        self.is_in_production_log = key[0] in history.logged_machines
        self.restated_at: float | None = None  # when a cycle last found its counter changed
        if isinstance(given, ToolSettings):
            self.table, self.row_number = "tools", given.row_number
            self.place, self.cycles_done = ("tool", given.name), given.cycles_done
            self.is_in_production_log = bool(history.logged_machines)
            stated = given.cycles_done, given.condition
            if (before := history.latest.counters.get(given.name)) and given.states_condition:
                self.restated_at = before.changed_at if before.stated == stated else assembly.as_of
            assembly.memo.counters[key[1]] = CounterMemo(stated=stated, changed_at=self.restated_at)
        self.stated_at, self.routings = self.restated_at or assembly.as_of, history.uses[self.place]
        self._risk, known = wear.risks[key], wear.states.get(key)
        # Without a rate or a reading, only its age or its date tells its condition.
        is_timed = not rates and (self._risk.life or given.every_days)
        has_condition = not is_timed or (known and known.last_reading_at)
        self._condition = _Condition(self, rates, known) if has_condition else None
        self._age = _Age(self, self._risk.life) if self._risk.life else None

    @cached_property
    def events(self) -> list[Event]:
        """Its lots, their reversals and its own jobs, once the history is gathered."""
        events, job = self.history.events[self.place], ("maintenance", self.given.name)
        return [k for k in events if k.kind in ("lot", "reversal") or (k.kind, k.item) == job]

    def opening_condition(self) -> float:
        return self._condition.opening() if self._condition else self.given.max

    def risk(self) -> PartRisk:
        """With its age, and its wear since the last reading. Comes after `opening_condition`."""
        risk = self._risk
        if risk.scatter and self._condition:
            risk = replace(risk, scatter=self._condition.since_reading(risk.scatter))
        return replace(risk, life=self._age.opening()) if self._age else risk

    def is_logged_since(self, moment: float) -> bool:
        """Whether the production log tells what was made with it since, if only nothing."""
        if self.history.is_complete and self.assembly.file("production"):
            return True
        # A silence of over a week is a hole in the records, not a machine at rest.
        is_current = self.history.production_logged > min(moment, self.assembly.as_of - WEEK)
        return is_current and self.is_in_production_log


class _Known(NamedTuple):
    """A known value, from which the later events count."""

    name: str
    table: str  # none, where the previous plan hands it over
    value: float
    at: float


class _Gauge(ABC):
    """A figure that lots move and jobs reset."""

    what: str
    longest_silence: float  # from a job to the production log's first row
    is_moved_by_lots = True

    def __init__(
        self, part: Part, before: GaugeMemo, measured: _Known | None, stated: _Known
    ) -> None:
        self._part, self._assembly, self._history = part, part.assembly, part.history
        self._before, self.memo = before, GaugeMemo()
        self._subject = f"opening {self.what} of {part.name}"
        self.origin = self._origin(measured, stated)
        part.history.moments[part.place].append(self.origin.at)

    @abstractmethod
    def after(self, value: float, event: Event) -> float:
        """The value after a lot, its reversal or a job."""

    @cached_property
    def events(self) -> list[Event]:
        """Those that the origin does not hold."""
        return list(filter(self._is_news, self._part.events))

    @cached_property
    def value(self) -> float:
        return self._rolled(self.events)

    def _is_news(self, event: Event) -> bool:
        history = self._history
        if event.kind == "reversal":
            return not self.origin.table and event.at > (self._before.lots_since or math.inf)
        if self.origin.table:
            return event.at > self.origin.at
        # A lot stamped at the previous plan's very start came before it, and a job after it.
        is_first = event.kind == "lot" and not event.is_untimed
        known_until = max(history.seen_at - INSTANT, history.start - INSTANT * (not is_first))
        return event.at > known_until or not event.is_logged

    def _origin(self, measured: _Known | None, stated: _Known) -> _Known:
        part, history, before, memo = self._part, self._history, self._before, self.memo
        name, restated_at = f"the opening {self.what} of {history.name}", part.restated_at or 0.0
        handed = None if before.opening is None else _Known(name, "", before.opening, history.start)
        is_job = measured is not None and measured.table == "maintenance"
        if measured is None or (is_job and measured.at < restated_at):
            return stated if restated_at > history.seen_at else handed or stated
        at = memo.measured_at = measured.at
        is_old = before.measured_at == at
        # Where older plans filled in since, only the previous opening knows the rest.
        is_behind = self.is_moved_by_lots and history.production_logged <= history.start
        is_behind |= history.maintenance_logged < (before.assumed_job_at or -math.inf)
        memo.is_set_aside = is_old and before.is_set_aside and history.first_logged > at
        is_logged = part.is_logged_since(at)
        is_told = is_logged and history.first_logged < at + self.longest_silence
        is_usable = is_told or at > history.start - WEEK or not (is_job and self.is_moved_by_lots)
        if handed and is_old and (is_behind or memo.is_set_aside or not is_usable):
            return handed
        if is_usable:
            return measured
        is_stated = part.given.states_condition and (self.what == "age" or not is_logged)
        origin = handed or (stated if is_stated else measured)
        memo.is_set_aside = origin is not measured
        until = f" and before {self._assembly.day(history.first_logged)}" if is_logged else ""
        remedy = "log that production" + ", or add a reading" * (self.what == "condition")
        self._warn(
            f"is taken from {origin.name}, {'though' if origin is measured else 'because'} nothing "
            f"tells what was made after {measured.name}{until}: {remedy}"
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
            is_assumed = not each.is_logged and each.at <= assembly.as_of
            if is_assumed and (is_job or self.is_moved_by_lots):
                log = "maintenance" if is_job else "production"
                self._history.filled_in[log].append(f"the {self.what} of {self._part.name}")
            if is_job and not (self._part.given.step and each.quantity):
                break

    def _warn(self, what: str, table: str = "maintenance") -> None:
        row_number = self._part.row_number if table == "tools" else None
        self._assembly.note("warning", f"{self._subject} {what}", table, row_number)


class _Condition(_Gauge):
    """In points."""

    what, longest_silence = "condition", 30 * DAY

    def __init__(self, part: Part, rates: _Rates, known: KnownCondition | None) -> None:
        self._known, self._given, (machine, name) = known, part.given, part.key
        self._edges = part.given.max, *part.given.breakpoints, part.given.min
        self._rates = {
            use: (routing.tool_wear,) if part.table == "tools" else rates[use[1]]
            for use, routing in (part.routings.items() if rates else ())
        }
        measured = None
        if known:
            at = known.at.timestamp()
            origin = f"the {known.source} of {part.assembly.shown(at)}"
            table = "readings" if known.source == "reading" else "maintenance"
            measured = _Known(origin, table, known.condition, at)
        before = part.history.memo.conditions[machine].get(name, GaugeMemo())
        if before.opening is None:
            before.opening = part.history.opening_conditions.get(part.key)
        super().__init__(part, before, measured, _stated(part))
        part.assembly.memo.conditions[machine][name] = self.memo

    def after(self, value: float, event: Event) -> float:
        if event.kind == "reading":
            return event.quantity or 0.0
        if event.kind == "maintenance":
            points = (event.quantity or math.inf) * (self._given.step or math.inf)
            return min(value + points, self._given.max)
        # A product that the machine no longer makes has no rate: assume the worst one.
        rates = self._rates.get((event.machine, event.item))
        rates = rates or max(self._rates.values(), default=(0.0,))
        return min(wear_down(value, event.quantity or 0.0, rates, self._edges), self._given.max)

    def opening(self) -> float:
        """The condition when period 1 starts."""
        opening, slack = self._within(self.value), 1e-6 * (self._given.max - self._given.min)
        self._conclude(amount(opening))
        self.memo.opening = self._within(self.memo.opening or 0.0)
        if self.value < opening - slack:
            self._warn(
                f"works out at {amount(self.value)}, below its min, so it opens at "
                f"{amount(opening)}: inspect it, or log the maintenance that was done",
                self.origin.table,
            )
        jobs = [each for each in self.events if each.is_logged and each.kind == "maintenance"]
        for at, events in (*self._around_origin(), *self._around(jobs[-3:])):
            if abs((other := self._within(self._rolled(events))) - opening) > slack:
                self._warn(
                    f"is {amount(opening)}, with a date alone taken as midnight, but may be "
                    f"{amount(other)}: the readings, lots and jobs of {self._assembly.day(at)} "
                    "cannot be ordered. Give each row of that same day its time",
                    "maintenance" if self._assembly.file("maintenance") else self.origin.table,
                )
                break
        done_at = jobs[-1].at if jobs else math.inf
        if done_at < self._history.start and not self._part.is_logged_since(done_at):
            self._warn(
                f"counts the maintenance of {self._assembly.shown(done_at)}, though nothing "
                "tells what was made after it: log that production, or add a reading"
            )
        return opening

    def since_reading(self, scatter: Scatter) -> Scatter:
        """With the points that were worn since a sensor last saw the part."""
        known, opening = self._known, self._within(self.value)
        is_read = known and known.source == "reading"
        if known and is_read and (self.memo.lots_since or 0) <= known.at.timestamp():
            return replace(scatter, unseen=max(known.condition - opening, 0.0))
        return replace(scatter, pace_variance=None, unseen=self._given.max - opening)

    def _within(self, condition: float) -> float:
        return min(max(condition, self._given.min), self._given.max)

    def _around_origin(self) -> Iterator[tuple[float, list[Event]]]:
        """The events as they may also have gone on the day of the origin."""
        origin, is_unordered = self.origin, self._history.is_unordered
        kind = {"readings": "reading", "maintenance": "maintenance"}.get(origin.table)
        if not kind:
            return
        since, (machine, name) = self._assembly.midnight(origin.at), self._part.key
        earlier = (each for each in self._part.events if since <= each.at <= origin.at)
        rivals = [each for each in earlier if each.kind != "reversal"]
        rows = self._assembly.rows("logged_readings", machine=machine, component=name, since=since)
        for at, value, untimed in rows:
            points = self._given.max - depth_of(self._given, np.array([value]))[0]
            rivals.append(Event(at, "reading", name, points, is_logged=True, is_untimed=untimed))
        own = (each for each in reversed(rivals) if (each.at, each.kind) == (origin.at, kind))
        anchor = next(own, Event(origin.at, kind, name))
        unsure = [each for each in rivals if each is not anchor and is_unordered(each, anchor)]
        for later in ("maintenance", "lot", "reading")[: 2 if kind == "reading" else 3]:
            yield origin.at, [each for each in unsure if each.kind == later] + self.events
        yield origin.at, [each for each in self.events if not is_unordered(each, anchor)]

    def _around(self, jobs: list[Event]) -> Iterator[tuple[float, list[Event]]]:
        """The same, if a later job came before or after all the lots of its day."""
        is_unordered = self._history.is_unordered
        for job in jobs:
            lots = [each for each in self.events if each.kind == "lot" and is_unordered(each, job)]
            rest = [each for each in self.events if each not in lots]
            for at in (rest.index(job), rest.index(job) + 1) if lots else ():
                yield job.at, rest[:at] + lots + rest[at:]


class _Age(_Gauge):
    """In the unit of its life, since the last job."""

    what, longest_silence = "age", WEEK

    def __init__(self, part: Part, life: Life) -> None:
        self._life, self.is_moved_by_lots, given = life, life.unit != "days", part.given
        at, measured = part.history.last_logged(*part.key), None
        if at > -math.inf:
            measured = _Known(f"the job of {part.assembly.shown(at)}", "maintenance", 0.0, at)
        used = (given.max - given.condition) / (given.max - given.min)
        name = f"{part.assembly.file(part.table)} (condition, else new)"
        age = used * (life.planned or life.weibull.age_by(0.5))
        if life.unit == "cycles" and part.cycles_done is not None:
            name, age = "cycles_done", part.cycles_done
        before = part.history.memo.ages[part.key[0]].get(given.name, GaugeMemo())
        before = before if before.unit == life.unit else GaugeMemo()
        super().__init__(part, before, measured, _Known(name, part.table, age, part.stated_at))
        part.assembly.memo.ages[part.key[0]][given.name] = self.memo

    def after(self, value: float, event: Event) -> float:
        if event.kind == "maintenance":
            return 0.0
        # A product that the machine no longer makes counts as its slowest.
        routing = self._part.routings.get((event.machine, event.item))
        own = [routing] if routing else self._part.routings.values()
        return value + (event.quantity or 0.0) * max(map(self._life.age_a_unit, own), default=0.0)

    def opening(self) -> Life:
        """The life, with its age when period 1 starts."""
        life, part, age = self._life, self._part, self.value
        self.memo.unit = life.unit
        if not self.is_moved_by_lots:
            jobs = (each.at for each in self.events if each.kind == "maintenance")
            age += (self._assembly.start - max(jobs, default=self.origin.at)) / DAY
        self._conclude(f"{amount(age)} {life.unit}")
        if not self.is_moved_by_lots:
            self.memo.opening = age
        if life.planned and self.origin.table == part.table and not part.given.states_condition:
            self._assembly.note("warning", _UNDATED, "maintenance", case=part.name)
        elif life.planned and age > life.planned * (1 + 1e-6):
            self._assembly.note("warning", _OVERDUE, "maintenance", case=part.name)
        return replace(life, age=age)


def _stated(part: Part) -> _Known:
    given = part.given
    if part.table == "plant":
        return _Known("plant.toml (condition, else max)", "plant", given.condition, part.stated_at)
    if part.is_in_production_log and not given.states_condition:
        began = part.history.first_logged - INSTANT
        return _Known("the start of the production log", "production", given.max, began)
    a_cycle = (each.tool_wear * each.per_cycle for each in part.routings.values())
    worn = max(a_cycle, default=given.wear_by_life(1.0, 0.0)) * (part.cycles_done or 0.0)
    left = min(given.condition, given.max - worn)
    return _Known("its row (condition or cycles_done, else new)", "tools", left, part.stated_at)


def _summary(events: list[Event]) -> str:
    parts = []
    for is_logged, word in ((True, "logged"), (False, "planned")):
        own = [event for event in events if event.is_logged == is_logged]
        if units := sum(event.quantity or 0.0 for event in own if event.kind != "maintenance"):
            parts.append(f"{amount(units)} {word} units")
        if jobs := sum(event.kind == "maintenance" for event in own):
            parts.append(counted(jobs, f"{word} maintenance job"))
    return f", rolled forward by {' and '.join(parts)}" if parts else ""
