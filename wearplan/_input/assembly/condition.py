"""The condition of a component or a tool when period 1 starts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from wearplan._domain.lives import Scatter
from wearplan._domain.names import amount
from wearplan._domain.wear import KnownCondition
from wearplan._input.assembly.context import DAY, INSTANT
from wearplan._input.assembly.gauge import Gauge, KnownValue, StatedPart
from wearplan._input.assembly.history import Event
from wearplan._input.assembly.memo import GaugeMemo
from wearplan._input.wear.derive import depth_of
from wearplan._simulation.steps import wear_down


class Condition(Gauge):
    """In points. `rates` are by machine and product, for each band."""

    what, longest_silence = "condition", 30 * DAY

    def __init__(
        self,
        part: StatedPart,
        rates: Mapping[tuple[str, str], tuple[float, ...]],
        known: KnownCondition | None,
    ) -> None:
        self._rates, self._known, self._given = rates, known, part.given
        self._edges = part.given.max, *part.given.breakpoints, part.given.min
        self._earlier: list[Event] = []  # from the start of the origin's day up to the origin
        measured = None
        if known:
            at = known.at.timestamp()
            table = "readings" if known.source == "reading" else "maintenance"
            measured = KnownValue(
                f"the {known.source} of {part.assembly.shown(at)}", table, known.condition, at
            )
        before = part.recall(part.history.memo.conditions, GaugeMemo())
        if before.opening is None:
            before.opening = part.history.opening_conditions.get(part.key)
        super().__init__(part, before, measured, _stated(part))
        part.note(part.assembly.memo.conditions, self.memo)
        self._midnight = self._assembly.midnight(self.origin.at)

    def after(self, value: float, event: Event) -> float:
        if event.kind == "reading":
            return event.quantity or 0.0
        if event.kind == "maintenance":
            points = (event.quantity or math.inf) * (self._given.step or math.inf)
            return min(value + points, self._given.max)
        # A product that the machine no longer makes has no rate: assume the worst one.
        rates = self._rates.get((event.machine, event.item)) or max(
            self._rates.values(), default=(0.0,)
        )
        return min(wear_down(value, event.quantity or 0.0, rates, self._edges), self._given.max)

    def apply(self, event: Event) -> None:
        if self._midnight <= event.at <= self.origin.at and event.kind != "reversal":
            self._earlier.append(event)
        super().apply(event)

    def opening(self) -> float:
        """The condition when period 1 starts, once all events are applied."""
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
        rivals, (machine, name) = list(self._earlier), self._part.key
        rows = self._assembly.rows(
            "logged_readings", machine=machine, component=name, since=self._midnight
        )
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
        for job in jobs:
            lots = [
                k for k in self.events if k.kind == "lot" and self._history.is_unordered(k, job)
            ]
            rest = [each for each in self.events if each not in lots]
            for at in (rest.index(job), rest.index(job) + 1) if lots else ():
                yield job.at, rest[:at] + lots + rest[at:]


def _stated(part: StatedPart) -> KnownValue:
    given = part.given
    if part.table == "plant":
        return KnownValue(
            "plant.toml (condition, else max)", "plant", given.condition, part.stated_at
        )
    if part.is_in_production_log and not given.states_condition:
        began = part.history.first_logged - INSTANT
        return KnownValue("the start of the production log", "production", given.max, began)
    a_cycle = (each.tool_wear * each.per_cycle for each in part.routings.values())
    worn = max(a_cycle, default=given.wear_by_life(1.0, 0.0)) * (part.cycles_done or 0.0)
    left = min(given.condition, given.max - worn)
    return KnownValue("its row (condition or cycles_done, else new)", "tools", left, part.stated_at)
